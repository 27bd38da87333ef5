// The Hitachi HD63463, with CLK at 8 MHz.
//
//   computer: RS, D0-15 (or D0-7), IRQ, DREQ, DACK, DONE, RES
//   drives:   four ST506 with MFM and soft sectors, or eight SMD with NRZ and hard sectors
//
// Modelled: every command and error code, both bus widths, PIO and both kinds of DMA, both CRCs, the ECC with automatic
// correction, step rates, parallel seeks, the time-over, and overruns.
// Not modelled: the length of bus cycles; write current, precompensation and data strobes, which cells cannot show;
// the multiplexing of the drive pins; and the faults under the datasheet's "Limitation on use".
//
// The chip looks ahead for marks and IDs, but moves a buffer of data at the moment when its last byte has passed the
// head. So nothing shows early, and a sector of 256 bytes takes one event. While nobody can look, ahead.c takes a
// track's good sectors with none.
#pragma once

#include "chips/hd63463/track.h"
#include "machine/chip.h"

// The bytes that parameters and results are made of. FLAG to SECTOR are in the order of an ID.
typedef enum Field {
    FIELD_END,
    ZERO,
    US,
    PHA,
    FLAG,
    CYLH, // LCA or NCA
    CYLL,
    LHA,
    SECTOR, // LSA or PSA
    OFFSET,
    SCNTH,
    SCNTL,
    POFFH,
    POFFL,
    VUL,
    DST0,
    DST1,
    DST2,
    DST3,
    EA0,
    EA1,
    EP0,
    EP1,
    EP2,
    FIELD_COUNT,
} Field;

// What happens when `due` comes, and which step leads to which. [X] may be left out; X* comes any number of times,
// and X+ at least once.
//
//   Seek, Recalibrate   START -> PULSE* -> STEPPED -> SETTLE* -> IDLE     SMD has no PULSE, a parallel seek no SETTLE
//   Polling             START -> POLL* -> IDLE
//
//   Read Data           START -> [BUFFER] -> LOCATE -> SEARCH* -> [GATE] -> READ+ -> [DRAIN] -> IDLE
//                                   ^                    ^          |        |
//                                   |                    +----------|--------+    the next sector, on any head
//                                   +-------------------------------+             DMA is late for a 256-byte sector
//   Write Data          the same, with WRITE for READ, and no DRAIN
//
//   Read ID, Find ID    START -> LOCATE -> SEARCH+ -> ID -> (SEARCH* -> ID)* -> [DRAIN] -> IDLE
//   Write Format        START -> [GATHER -> LOCATE] -> FORMAT+ -> LAST_GAP -> IDLE
//
// A search begins within the step before it, and each SEARCH looks a turn further. An error leads to [DRAIN] -> IDLE
// from any step: at once, or through END if it was seen ahead of the head, as a time-over is.
typedef enum Step {
    STEP_IDLE,
    STEP_RESET,    // the chip has initialized itself
    STEP_START,    // the command has been decoded
    STEP_END,      // it ends with `ssb`
    STEP_PULSE,    // step pulses are to be handed to the drive
    STEP_STEPPED,  // the last of them has gone
    STEP_SETTLE,   // the seek of a normal Seek or Recalibrate may have ended
    STEP_POLL,     // some drive's seek may have ended, or its status changed
    STEP_LOCATE,   // the search for a sector begins
    STEP_SEARCH,   // and goes on
    STEP_GATE,     // its ID has passed, and its buffer must be ready now
    STEP_READ,     // a buffer's worth of data has passed
    STEP_WRITE,    // likewise
    STEP_ID,       // an ID has passed that is to be stored
    STEP_FORMAT,   // the room for a new sector has passed
    STEP_LAST_GAP, // write gate closes, just after index or a sector pulse
    // These wait for DMA alone:
    STEP_BUFFER, // for one buffer
    STEP_GATHER, // for all the IDs to be formatted
    STEP_DRAIN,  // for the last bytes, and then the command ends with `ssb`
} Step;

// Traits of a command.
enum {
    SETS_CED = 1,
    SELECTS = 2,        // it addresses a drive
    HARD_ONLY = 4,      // it is a Skew command
    WRITES = 8,         // on the disk
    PHYSICAL = 16,      // it counts sectors from index, and matches no ID
    TO_COMPUTER = 32,   // its data goes into the buffers
    FROM_COMPUTER = 64, // or comes out of them
    IDS_ONLY = 128,     // it stores IDs
};

// The buffers take turns: block n of a command's data is in DBUF(n mod 2).
typedef struct Dma {
    bool active, to_computer;
    bool stopped;                   // by DONE
    bool resting;                   // in cycle steal, DREQ has dropped after a cycle
    uint32_t moved, granted, total; // blocks that the computer has moved, may move by now, and may move in all
    uint16_t offset;                // within the computer's block
} Dma;

typedef enum Window { WINDOW_PB, WINDOW_DBUF0, WINDOW_DBUF1 } Window;

typedef struct Hdc {
    uint8_t width; // of the bus, in bytes
    uint8_t str, cmr;
    Window window;    // what DTR shows,
    uint16_t pointer; // and where
    uint8_t pb[PB_SIZE], dbuf[2][DBUF_SIZE];

    bool specified, floating; // after Specify; after Test
    uint8_t specify[PB_SIZE];
    Recording recording;

    uint8_t seeking;           // units whose seek has not been seen to end
    uint8_t monitored;         // units at whose every error Polling ends
    uint32_t loads[SMD_UNITS]; // each drive's count of media, as last seen
    uint16_t cylinders[SMD_UNITS];
    Time seek_deadlines[SMD_UNITS];
    bool fault_latch; // WFLT has been asserted since Check Drive last saw it negated

    // The command in flight, or the last one.
    uint8_t command, traits, given; // its row in the table; the parameter bytes that it got
    Opcode opcode;
    uint8_t fields[FIELD_COUNT];
    Step step;
    Time due;
    Ssb ssb;
    uint8_t noticed;     // SED and DER, to be shown at its end
    bool was_polling;    // when it came
    bool lacked_recall;  // CPR was still set then
    bool lost_parameter; // DTR has been written in vain since

    uint16_t pulses; // step pulses that the drive has yet to get,
    Time next_pulse; // from this time on,
    bool inward;     // and their direction

    Time deadline;      // of the search for an ID
    Time written_to;    // while formatting
    uint16_t skip;      // IDs to let pass
    uint8_t passed;     // hard sectors that Find ID has passed over since it last stored an ID
    bool after_id;      // the last mark was that of an ID let pass
    uint16_t id_offset; // of the next ID in the buffers
    uint8_t id[SMD_ID_SIZE];
    uint8_t block;   // of the present sector
    uint32_t blocks; // that the disk side has moved
    uint32_t check, syndrome;
    bool wants_check_ecc; // the syndrome is that of a DEE, and has not been used
    bool differs;
    Dma dma;
} Hdc;

typedef void Action(Hdc *chip, Board *board);

static inline bool on_smd(const Hdc *chip) {
    return chip->specify[OM0] & OM0_DIF;
}

// How many bytes a Specify needs that starts so.
static inline unsigned specify_size(const uint8_t *pb) {
    return pb[OM0] & OM0_DIF ? LCCH : PB_SIZE;
}

static inline bool has_legal_rl(const uint8_t *pb) {
    return (pb[SH_RL] & RL_MASK) >= RL_MIN && (pb[SH_RL] & RL_MASK) <= RL_MAX;
}

static inline bool has_legal_to(const uint8_t *pb) {
    return pb[TO_NCH] >> TO_SHIFT;
}

static inline unsigned unit_of(const Hdc *chip) {
    return chip->fields[US] & (on_smd(chip) ? SMD_UNITS - 1 : ST506_UNITS - 1);
}

static inline Drive *drive_of(const Hdc *chip, Board *board) {
    return &board->drives[unit_of(chip)];
}

static inline bool is_polled(const Hdc *chip, unsigned unit) {
    return (chip->seeking | chip->monitored) >> unit & 1;
}

static inline uint32_t sectors_left(const Hdc *chip) {
    return (uint32_t)chip->fields[SCNTH] << 8 | chip->fields[SCNTL];
}

static inline void count_down(Hdc *chip) {
    store_be(chip->fields + SCNTH, 2, sectors_left(chip) - 1);
}

static inline uint64_t wanted_id(const Hdc *chip) {
    return load_be(chip->fields + FLAG, SMD_ID_SIZE);
}

static inline Time time_over(const Hdc *chip) {
    return (Time)(chip->specify[TO_NCH] >> TO_SHIFT) * TO_CLKS * CLK;
}

static inline void schedule(Hdc *chip, Step step, Time due) {
    chip->step = step;
    chip->due = due;
}

static inline void end_at(Hdc *chip, Ssb ssb, Time due) {
    chip->ssb = ssb;
    schedule(chip, STEP_END, due);
}

static inline bool wants_dma(const Hdc *chip) {
    return chip->dma.moved < chip->dma.granted;
}

// Whether the disk side may use its next buffer.
static inline bool buffer_ready(const Hdc *chip) {
    const Dma *dma = &chip->dma;
    if (!dma->active || dma->stopped)
        return true;
    if (dma->to_computer)
        return chip->blocks < dma->moved + COUNT(chip->dbuf);
    return chip->blocks < dma->moved;
}

// After DONE: whether the disk side has no data of the computer's left to use.
static inline bool owes_no_sector(const Hdc *chip) {
    return chip->dma.to_computer || chip->blocks >= chip->dma.moved;
}

static inline uint8_t *disk_buffer(Hdc *chip) {
    return chip->dbuf[chip->blocks % 2];
}

static inline uint8_t *computer_place(Hdc *chip) {
    return chip->dbuf[chip->dma.moved % 2] + chip->dma.offset;
}

// Lets the computer at the buffer that the disk side has finished with.
static inline void release_buffer(Hdc *chip) {
    Dma *dma = &chip->dma;
    chip->blocks++;
    if (dma->active && !dma->stopped)
        dma->granted = MIN(dma->granted + 1, dma->total);
}

// IDs lie packed in the two buffers, and more than fit go round again.
static inline uint8_t *next_id_byte(Hdc *chip) {
    const unsigned offset = chip->id_offset++;
    return &chip->dbuf[offset / DBUF_SIZE % 2][offset % DBUF_SIZE];
}

// chip.c
Waiting hd63463_waiting(const void *state);

// describe.c
const Shape *hd63463_shape(const void *state);
void hd63463_explain(const void *state, const Board *board, Text *out);
void hd63463_print_parameters(const void *state, const Board *board, Text *out);
extern const struct Lessons hd63463_lessons;

// guide.c
#define OM0_BITS "SECT MOD DIF PADP ECD CRCP CRCI ACOR"
#define OM1_BITS "DTM BRST CEDM SEDM DERM - AMEX PSK"
extern const Guide hd63463_guide;
extern const Term hd63463_results[];

// A command as the computer sees it. Each order is a list of Field, which ends with FIELD_END.
typedef struct Syntax {
    const char *name;
    Opcode opcode;
    uint8_t traits;
    const uint8_t *parameters, *results;
} Syntax;

static inline unsigned order_size(const uint8_t *order) {
    return (unsigned)strlen((const char *)order);
}

// commands.c
// False if the table has no such row.
bool hd63463_syntax(const Hdc *chip, unsigned row, Syntax *syntax);
void hd63463_command(Hdc *chip, Board *board, uint8_t opcode);
void hd63463_catch_up(void *state, Board *board);
const char *hd63463_command_name(const Hdc *chip);
// Ends the command, once the computer has taken what was read.
void hd63463_finish(Hdc *chip, const Board *board, Ssb ssb);
Action hd63463_start;
// Negates the drive outputs, for Abort or a reset: stepping and writing stop where they are.
Action hd63463_release_drive;

// drives.c
Action hd63463_seek, hd63463_recalibrate, hd63463_pulse, hd63463_cut_steps, hd63463_stepped;
Action hd63463_check_drive, hd63463_latch_fault;
void hd63463_drive_changed(void *state, Board *board, unsigned unit);
bool hd63463_answers(const Hdc *chip, const Drive *drive);
// After recording: whether the drive has raised a fault meanwhile, in which case the command has been ended.
bool hd63463_write_faulted(Hdc *chip, Board *board);
// Reads a drive's status, and returns its error. An ST506 write fault is one only if `heeds_wflt`; an SMD fault is
// cleared.
Ssb hd63463_sense(const Hdc *chip, Drive *drive, bool heeds_wflt);
// Makes the checks that open a disk access, and selects the head. False if that has settled the command.
bool hd63463_begin_access(Hdc *chip, Board *board);
// Selects head PHA, or ends the command.
bool hd63463_select_head(Hdc *chip, Board *board);
// The selected head at a time; or NULL, and the command has ended.
Head *hd63463_head(Hdc *chip, Board *board, Time at);

// polling.c
Action hd63463_settle, hd63463_begin_polling, hd63463_poll, hd63463_disable_polling;
void hd63463_note_seek_end(Hdc *chip, unsigned unit);
// Ends a seek or a polling with what it has found at this unit.
void hd63463_end_watch(Hdc *chip, Board *board, unsigned unit, Ssb ssb);

// search.c
Action hd63463_locate, hd63463_search, hd63463_read_ids, hd63463_store_id;
// How long an SMD drive takes to offset its heads, if this command asks it to.
Time hd63463_offset_delay(const Hdc *chip, Board *board);
// Looks for the next sector, from where the head is now.
void hd63463_search_on(Hdc *chip, Board *board, Head *head);

// sectors.c
Action hd63463_transfer, hd63463_gate, hd63463_read, hd63463_write, hd63463_end, hd63463_cut_write;
// Goes on from the end of the wanted ID.
void hd63463_open_data(Hdc *chip, Board *board, Head *head);
// Counts the sector at whose end the head is, and goes on to the next or ends the command.
void hd63463_next_sector(Hdc *chip, Board *board, Head *head);
// The head, at the start of the block that ends when `due` comes.
Head *hd63463_head_at_block(Hdc *chip, Board *board);
bool hd63463_in_data_field(Hdc *chip, Board *board);
// When the block began that ends as `due` comes; NEVER if the disk stands.
Time hd63463_block_start(const Hdc *chip, Board *board);

// formatting.c
Action hd63463_write_format, hd63463_format_sector, hd63463_last_gap, hd63463_cut_format;
// Goes on from the pulse at which the next new sector, or gap 1, begins.
void hd63463_format_from(Hdc *chip, Board *board, Head *head);

// dma.c
Action hd63463_move_buffer, hd63463_done;
// Opens the channel for `total` blocks, of which the computer may move `granted` at once.
void hd63463_open_dma(Hdc *chip, uint32_t granted, uint32_t total);
size_t hd63463_dma_read(void *state, Board *board, uint8_t *data, size_t count);
size_t hd63463_dma_write(void *state, Board *board, const uint8_t *data, size_t count);

// ahead.c
size_t hd63463_dma_read_ahead(void *state, Board *board, uint8_t *data, size_t count);
size_t hd63463_dma_write_ahead(void *state, Board *board, const uint8_t *data, size_t count);
