// The UM83C001: a formatter with a fixed order of sixteen fields, whose lengths are registers.
//
// Modelled: every register and command, the four codes and four kinds of sectoring, the data latch with its
// byte-by-byte handshake, and a board with a DMA channel, STOP, the head and drive latches and a crystal. Not modelled:
// the UM83C002 and its RAM, the PLO and its phase detector (they are ideal), the shapes of the read and write signals,
// the READ GATE and ENABLE ADDRESS MARK pins as files, and a tape transport.
//
// A step that reads looks ahead, and what it saw shows when its time comes. A step that writes records what has passed.
#pragma once

#include "chips/um83c001/track.h"
#include "machine/chip.h"

// What is done when `due` comes, and which step leads to which. [X] may be left out, and X+ comes at least once. No
// step seeks: the computer makes each step pulse itself.
//
//   search              SEARCH -> COMPARE_ID+             one for each ID; at the second index, NOT_FOUND -> IDLE
//   READ DATA           search -> END_SECTOR -> IDLE      for each further sector, END_SECTOR -> COMPARE_ID+
//   WRITE DATA          search -> WRITE_DATA -> END_SECTOR -> IDLE                    and likewise
//   READ ID             SEARCH -> END_READ_ID -> IDLE
//
//   FORMAT, and         AWAIT_INDEX -> AT_INDEX -> FORMAT_DATA -> END_FORMATTED -> FINISH -> IDLE
//   WRITE FIRST SECTOR                                 ^               |
//                                                      +- [FORMAT_ID] -+    the next sector, at its pulse if it has one
//   WRITE IMMEDIATE     BEGIN_TRACK -> FORMAT_DATA, and on as above
//   WRITE NEXT SECTOR   search -> AFTER_SECTOR -> [FORMAT_ID] -> FORMAT_DATA, and on as above
//   WRITE GAP IMMEDIATE WRITE_TO_INDEX -> FINISH -> IDLE
//
// The step before FORMAT_DATA writes the ID. FINISH comes at index, which ends the last gap or cuts a sector short;
// END_FORMATTED leads straight to IDLE after an error, or if TRANSFER_COUNT runs out first. READ DATA IMMEDIATE begins
// with SEARCH_FROM_GAP. A change of track starts a wait afresh: RESUME_SEARCH, AWAIT_INDEX, FORMAT_NEXT or
// WRITE_TO_INDEX. Where nobody can look, stride.h does the work of several steps at once.
typedef enum Step {
    STEP_IDLE,
    STEP_SEARCH,
    STEP_SEARCH_FROM_GAP,
    STEP_RESUME_SEARCH,
    STEP_COMPARE_ID,
    STEP_NOT_FOUND,
    STEP_WRITE_DATA,
    STEP_END_SECTOR,
    STEP_END_READ_ID,
    STEP_AWAIT_INDEX,
    STEP_AT_INDEX,
    STEP_BEGIN_TRACK,
    STEP_AFTER_SECTOR,
    STEP_FORMAT_NEXT,
    STEP_FORMAT_ID,
    STEP_FORMAT_DATA,
    STEP_END_FORMATTED,
    STEP_WRITE_TO_INDEX,
    STEP_FINISH,
} Step;

// The bits of a command that number it.
enum { OP_NUMBER = 15 };

typedef enum Flow { FLOW_NONE, FLOW_TO_COMPUTER, FLOW_TO_DISK, FLOW_COMPARE } Flow;

// The bytes of one field that pass through the data latch. They lie in `field` from 1.
typedef struct Handshake {
    Flow flow;
    Time first;           // when the first is requested
    uint32_t next, count; // how many have been requested, and will be
    uint32_t size;        // to the disk: the last byte is repeated up to here
    bool request;         // byte next - 1 waits for the computer
} Handshake;

// An ID or a data field with all that surrounds it, on its way to the disk; or just 00, if `size` is 0.
typedef struct Record {
    bool open;
    Time start, end;
    uint32_t esdi_mark, lead, marks, size, check, post; // bytes, in that order; the identifier follows the marks
    bool is_data;
    bool computer_check; // WRITE LONG
    bool cut;            // by index
    uint32_t recorded;
} Record;

// The field counter counts on from a known place, and stays at `hold`.
typedef struct Counting {
    Time from;
    Field field, hold;
} Counting;

typedef struct Period {
    Time from, until;
} Period;

typedef struct Um83c001 {
    // These two are kept over reset.
    uint32_t xtal; // 0: the cell rate of the medium
    EsdiMode esdi_mode;

    uint8_t reg[DISK_DATA + 1], pointer;
    uint8_t errors; // CONTROLLER_STATUS
    bool id_matched;
    Period last_sector; // while DISK_LAST_SECTOR shows
    uint64_t syndrome;
    bool irq, stop, write_gate;
    Time synchronized; // when the last access has reached the disk side; NEVER if it has

    uint8_t op; // the low bits of the command in flight
    Step step;
    Time at;          // where on the disk that step starts
    Time due;         // the same, unless a byte is requested sooner
    Time first_index; // of a search
    bool index_seen;  // it came before the track changed
    Time give_up;     // a search's second index pulse, or the one that ends a format
    bool turning;     // as this step began; if not, the chip runs on its crystal alone and records nothing
    bool on_rate;     // and the clock is the medium's
    Time byte_time;   // in 65536ths of a nanosecond
    uint8_t errors_ahead;
    uint64_t syndrome_ahead;
    uint32_t sectors_left, gap;
    bool first_sector;
    Counting counting[2];
    Id id;
    Handshake handshake;
    Record record;

    uint8_t field[1 + DATA_LIMIT + CHECK_LIMIT + POST_LIMIT]; // from the identifier; last, as reset leaves it
} Um83c001;

// The values of ID_START (register 13) count along these.
static const uint8_t ID_SOURCES[] = {FE_BYTE, CYLINDER_HI, CYLINDER_LO, HEAD, SECTOR, SECTOR_SIZE};
enum { ID_START_MASK = 7, ID_START_SECTOR = 4 };

static inline Time bytes_time(const Um83c001 *chip, uint32_t bytes) {
    return bytes * chip->byte_time >> 16;
}

// The time of a cell is rounded up, so allow for a nanosecond.
static inline uint64_t bytes_between(const Um83c001 *chip, Time from, Time to) {
    return to < from ? 0 : (MIN(to - from + 1, UINT64_C(1) << 47) << 16) / MAX(chip->byte_time, 1U);
}

static inline unsigned selected_unit(const Um83c001 *chip) {
    return chip->reg[DRIVE_LATCH] % BOARD_DRIVES;
}

// board.c
void um83c001_drive_latches(const Um83c001 *chip, Board *board);
void um83c001_set_step(Um83c001 *chip, Board *board, uint8_t value);
// The same for many values at once, or false if they must go one by one.
bool um83c001_step_run(Um83c001 *chip, Board *board, const uint8_t *values, size_t count);
void um83c001_finish_seek(const Um83c001 *chip, Board *board);
uint8_t um83c001_seek_pins(const Um83c001 *chip, const Board *board);
uint8_t um83c001_ready_pins(const Um83c001 *chip, const Board *board);
bool um83c001_on_rate(const Um83c001 *chip, const Geometry *geometry);
Time um83c001_write_clocks(const Um83c001 *chip, const Board *board, unsigned count);
// The selected head at a time, with the chip's code; NULL if the disk is not turning.
Head *um83c001_head(const Um83c001 *chip, Board *board, Time at);
// Sets turning, on_rate and byte_time.
void um83c001_tune(Um83c001 *chip, const Drive *drive);

// sequencer.c
void um83c001_command(Um83c001 *chip, Board *board, uint8_t value);
void um83c001_run_step(Um83c001 *chip, Board *board);
// Another track is under the head, or none.
void um83c001_track_changed(Um83c001 *chip, Board *board);
const char *um83c001_command_name(const Um83c001 *chip);
Field um83c001_field(const Um83c001 *chip, Time now);
// The chip's own bits of DISK_STATUS.
uint8_t um83c001_disk_status(const Um83c001 *chip, Time now);

// sectors.c
// After a burst of DMA that nobody follows: moves whole further sectors `to` the computer or else `from` it, up to
// `count` bytes. Returns how many.
size_t um83c001_stride(Um83c001 *chip, Board *board, uint8_t *to, const uint8_t *from, size_t count);

// transfer.c
void um83c001_begin_transfer(Um83c001 *chip, Flow flow, Time first, uint32_t count, uint32_t size);
// As if all its bytes had moved in time, to or from `field`.
void um83c001_end_transfer(Um83c001 *chip);
void um83c001_byte_due(Um83c001 *chip, Board *board);
uint8_t um83c001_read_latch(Um83c001 *chip);
void um83c001_write_latch(Um83c001 *chip, uint8_t value);
size_t um83c001_dma_read(void *self, Board *board, uint8_t *data, size_t count);
size_t um83c001_dma_write(void *self, Board *board, const uint8_t *data, size_t count);
size_t um83c001_dma_read_ahead(void *self, Board *board, uint8_t *data, size_t count);
size_t um83c001_dma_write_ahead(void *self, Board *board, const uint8_t *data, size_t count);

// writer.c: records what has passed the head by now; and the same, and ends the record.
void um83c001_record(Um83c001 *chip, Board *board);
void um83c001_end_record(Um83c001 *chip, Board *board);

static inline uint32_t record_identifier_at(const Record *record) {
    return record->esdi_mark + record->lead + record->marks;
}

static inline uint32_t record_bytes(const Record *record) {
    return record_identifier_at(record) + 1 + record->size + record->check + record->post;
}

// describe.c. Under regs/indirect/ a read register has this added to its number, as a write register has the same.
enum { INDIRECT_READ = 0x100 };
extern const Shape um83c001_shape;
void um83c001_explain(const void *self, const Board *board, Text *out);
void um83c001_print_parameters(const void *self, const Board *board, Text *out);
extern const struct Lessons um83c001_lessons;

// guide.c
extern const Guide um83c001_guide;

extern const LayoutType *const um83c001_layouts[];
