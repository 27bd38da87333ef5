// The Am9580A and Am9590: a controller that fetches commands from the computer's memory, and puts results there.
//
// Modelled: the registers on either bus; the bus master with its timing, data maps and time-outs; all 18 commands and
// their options; every fault type and status code; relocation; retries and correction; implied and overlapped seeks.
// Not modelled: other bus masters, precompensation and write current, and of an external ECC circuit all but ECCERR.
//
// One step is pending at a time. The two sector buffers let the disk and the bus work at once, so each keeps its own
// time (disk_at, bus_at), and a step may begin its work a little in the past. It ends, and shows, when it is due.
// While nobody can look, ahead.c takes a track's good sectors with no steps.
#pragma once

#include "chips/am9580/track.h"
#include "machine/chip.h"

#define CLK UINT64_C(100) // 10 MHz

enum { PIN_ECCERR = PIN_OWN };

// Which step leads to which. [X] may be left out; X* comes any number of times, and X+ at least once. A step may do
// the next one's work at once, with no event between them.
//
//   an IOPB    FETCH -> SELECTED -> its command -> DESELECT -> END -> NEXT_IOPB -> FETCH or STOPPED
//   dma        (MAP_ENTRY* -> BURSTS)+
//   position   [SEEK+ -> LOOK_AHEAD*] -> ARRIVE+ -> ON_TRACK
//   restore    RESTORE -> RETURN -> TRACK0+ -> position
//   search     is part of the step before it. On a wrong track: SRB -> restore, once; on a relocated one: VECTOR ->
//              position. The command then goes on as from its own `position`
//
//   Seek       position -> FINISH
//   Restore    restore -> FINISH
//   Read       position -> search -> READ_FIELD -> dma -> DELIVERED -> [SRB] -> NEXT_SECTOR
//                 ^         ^  ^         |                                        |  |
//                 |         |  +---------+ a reread                               |  |
//                 |         +-----------------------------------------------------+  |    the next sector
//                 +------------------------------------------------------------------+    the next track
//   Write      position -> dma -> LOADED -> search -> WRITE_FIELD -> NEXT_SECTOR -> dma or position
//   Format     dma -> ORDER_LOADED -> (position -> FORMAT_SECTOR+)+
//
// A command that uses no drive has no SELECTED or DESELECT. A fatal error leads from any step to SRB -> END.
typedef enum Step {
    STEP_STOPPED,
    // chain.c
    STEP_FETCH,
    STEP_SRB,
    STEP_END,
    STEP_NEXT_IOPB,
    STEP_TIME_OUT,
    // dma.c
    STEP_MAP_ENTRY,
    STEP_BURSTS,
    // drives.c
    STEP_SELECTED,
    STEP_DESELECT,
    STEP_ESDI_SENT,
    STEP_ESDI_COMPLETE,
    STEP_SEEK,
    STEP_LOOK_AHEAD,
    STEP_ARRIVE,
    STEP_RESTORE,
    STEP_RETURN,
    STEP_TRACK0,
    STEP_ON_TRACK,
    // search.c
    STEP_VECTOR,
    STEP_ID_READ,
    STEP_ID_DUMPED,
    STEP_FINISH,
    // transfer.c
    STEP_LOADED,
    STEP_WRITE_FIELD,
    STEP_READ_FIELD,
    STEP_DELIVERED,
    STEP_NEXT_SECTOR,
    // formatting.c
    STEP_ORDER_LOADED,
    STEP_FORMAT_SECTOR,
    // buffers.c
    STEP_DPB_LOADED,
    STEP_BUFFER_LOADED,
    STEP_BUFFER_DONE,
    STEP_SYNDROME_LOADED,
    STEP_MOVE_OUT,
    STEPS,
} Step;

// A place in memory that moves on, straight or along a data map.
typedef struct Stream {
    uint32_t address, next_entry;
    uint16_t left; // of the entry
    bool mapped, has_next, masked;
} Stream;

typedef enum Direction { FROM_MEMORY, TO_MEMORY, COMPARE } Direction;
enum { STREAM_MAIN, STREAM_MOVE_TO };

typedef struct Dma {
    Stream streams[2];
    uint8_t stream;
    Direction direction;
    uint16_t done, count, piece;
    bool differs;
    Step then;
    uint8_t bytes[BUFFER_SIZE + CHECK_LIMIT]; // what is on its way
} Dma;

// What the chip knows of a drive.
typedef struct Unit {
    uint16_t cylinder;
    bool moved; // so the heads must settle
} Unit;

// All that starts afresh with each IOPB.
typedef struct Job {
    uint8_t iopb[IOPB_SIZE];
    uint8_t dpb[DPB_SIZE]; // a checked copy, which writes to buffers/ cannot reach
    Recording recording;
    Place place;   // the sector in hand
    Place target;  // the track on which it lies, which relocation changes
    uint16_t left; // sectors or tracks, with the one in hand
    bool failed, terminated;

    SrbCode watch;  // what a fault of the drive would be reported as; 0 while none is selected
    uint32_t loads; // the drive's, when it was selected
    uint8_t passed; // good IDs of this track, up to the skew
    bool sought_again, relocated;
    Time deadline; // for SEEK COMPLETE
    uint32_t ahead;
    uint8_t looks, claimed; // IOPBs looked at; a bit for each drive that an earlier one uses

    bool loaded; // Write: the buffer holds the sector
    uint8_t mark, rereads;
    SrbCode verdict; // to report once the data is delivered, or 0
    uint8_t check[CHECK_LIMIT];
    Time spare_free; // when the other buffer could first be used

    uint8_t slot;
    Time index_at;
} Job;

typedef struct Hdc {
    bool is_9590, byte_bus;
    uint64_t memory_size;
    uint8_t buffers[2][BUFFER_SIZE];
    bool eccerr; // the input pin

    // Reset clears the rest.
    uint8_t dpbs[UNITS][DPB_SIZE], syndromes[SYNDROME_SIZE];
    uint8_t current; // buffer
    uint16_t command, mode, srl;
    uint32_t nbp, srp;
    uint32_t first_iopb, srbs; // for `parameters`: where the chain began, and the SRBs since the computer set srp
    Cft cft;
    bool irq, stopping;

    Step step, resume; // resume: STEP_STOPPED if there is nothing to resume
    Time due, disk_at, bus_at;
    Unit units[UNITS];
    uint8_t motor;   // a bit for the floppy that is turning
    Time still_till; // FW
    Job job;
    Dma dma;
    uint8_t srb[SRB_SIZE], last_srb[SRB_SIZE]; // on its way; written
    Time srb_at;                               // when its cause comes, or came
    bool has_written_srb;
    bool chain_has_srb; // since Start Chain
    Step after_srb;
    uint8_t order[2 * SECTORS_LIMIT]; // Format's map
    Id id;
} Hdc;

typedef void Action(Hdc *chip, Board *board);

enum { NEEDS_DPB = 1, USES_DRIVE = 2, SEEKS = 4, WRITES = 8, MAPS = 16, RECORDS = 32 };

// Traits of an SRB's code.
enum { HAS_TRACK = 1, HAS_HEAD = 2, HAS_SECTOR = 4, OF_TRACK = 3, OF_SECTOR = 7, NOT_FATAL = 8 };

typedef struct Command {
    const char *name;
    unsigned traits;
    Action *start;    // with its drive selected
    Action *on_track; // with the heads on job.target
} Command;

static inline void schedule(Hdc *chip, Step step, Time due) {
    chip->step = step;
    chip->due = due;
}

static inline bool is_busy(const Hdc *chip) {
    return chip->step != STEP_STOPPED;
}

// Locked out, or waiting for memory with no time-out.
static inline bool is_stalled(const Hdc *chip) {
    return is_busy(chip) && chip->due == NEVER;
}

static inline bool option(const Hdc *chip, unsigned bit) {
    return chip->job.iopb[IOPB_OPTIONS] & bit;
}

static inline Opcode opcode_of(const Hdc *chip) {
    return chip->job.iopb[IOPB_CODE];
}

static inline uint32_t iopb_field(const Hdc *chip, unsigned offset, unsigned bytes) {
    return (uint32_t)load_le(chip->job.iopb + offset, bytes);
}

static inline unsigned unit_of(const Hdc *chip) {
    return chip->job.iopb[IOPB_DRIVE] % UNITS;
}

static inline Drive *drive_of(const Hdc *chip, Board *board) {
    return &board->drives[unit_of(chip)];
}

static inline uint8_t *buffer_of(Hdc *chip) {
    return chip->buffers[chip->current];
}

static inline uint8_t data_mark(const Hdc *chip) {
    return option(chip, OPT_DM) ? chip->job.iopb[IOPB_MARK] : chip->job.recording.data_mark;
}

// The sectors that go by at the start of each track: one while it is verified, one while relocation is looked for.
static inline unsigned skew(const Hdc *chip) {
    return option(chip, OPT_RD) ? 1 : 2;
}

static inline Cell search_limit(const Head *head) {
    enum { SEARCH_TURNS = 2 };
    return head->at + (Cell)SEARCH_TURNS * head->length;
}

// What the ID of the sector in hand must say.
static inline Place wanted_place(const Job *job) {
    return (Place){.track = job->target.track, .head = job->target.head, .sector = job->place.sector};
}

static inline bool interrupts_at_sectors(const Hdc *chip) {
    return (chip->mode & (MODE_IM1 | MODE_IM0)) == (MODE_IM1 | MODE_IM0);
}

static inline unsigned dpb_cylinders(const uint8_t *dpb) {
    return (unsigned)load_le(dpb + DPB_CYLINDERS, 2);
}

static inline bool is_blank(const uint8_t *block, size_t size) {
    return !block[0] && memcmp(block, block + 1, size - 1) == 0;
}

// Whether SRB_EXTRA has the drive's lines.
static inline bool srb_has_lines(SrbCode code) {
    return (code >= SRB_SELECTION_FAULT && code <= SRB_DRIVE_TRAP) || code == SRB_RESTORE_FAULT ||
           code == SRB_CHANNEL_ERROR || code == SRB_DESELECT_FAULT;
}

static inline bool implies_seeks(const Hdc *chip) {
    return (chip->mode & MODE_SEEKS) != SEEKS_BUFFERED;
}

static inline bool may_interrupt(const Hdc *chip) {
    return (chip->mode & (MODE_IM1 | MODE_IM0)) != MODE_IM1;
}

// Whether an external ECC circuit judges the data fields. On a floppy ECCERR has no function (Table 1).
static inline bool heeds_eccerr(const Recording *recording) {
    return recording->code == CODE_EXTERNAL && !recording->floppy;
}

// From the end of the check bytes to the verdict: ECCERR is sampled at the end of postamble 2.
static inline unsigned verdict_delay(const Recording *recording) {
    return heeds_eccerr(recording) ? recording->postamble2 : 0;
}

// ---- describe.c ----

const Shape *am9580_shape(const void *state);
void am9580_explain(const void *state, const Board *board, Text *out);
// The names of the bits in the options of an IOPB with that code.
const char *am9580_option_bits(uint8_t code);
void am9580_print_parameters(const void *state, const Board *board, Text *out);
extern const struct Lessons am9580_lessons;

// ---- guide.c ----

extern const Guide am9580_guide;
extern const Term am9580_fault_types[];

// ---- chain.c ----

// NULL for an unknown code.
const Command *am9580_command(unsigned code);
const char *am9580_srb_name(SrbCode code);
unsigned am9580_srb_traits(SrbCode code);
// Which byte of the block is illegal, and why; or NULL.
const char *am9580_dpb_fault(const Hdc *chip, const uint8_t *dpb);
void am9580_run(Hdc *chip, Board *board, Step step);
void am9580_stop(Hdc *chip, Cft cft, Step resume);
// Obeys an Idle command, if one has come.
bool am9580_idles(Hdc *chip);
// Has an SRB written at that time, naming job.place; the caller may add to chip->srb. A fatal one ends the IOPB.
void am9580_warn(Hdc *chip, Board *board, Time at, SrbCode code, Step then);
void am9580_fail(Hdc *chip, Board *board, Time at, SrbCode code);
Action am9580_begin_iopb, am9580_finish;

// ---- dma.c ----

Time am9580_bus_time(const Hdc *chip, unsigned bytes);
bool am9580_in_memory(const Hdc *chip, uint32_t address, unsigned bytes);
// If not, the chip times out, or waits for ever.
bool am9580_reaches(Hdc *chip, Board *board, uint32_t address, unsigned bytes, Cft time_out);
Stream am9580_stream(uint32_t address, bool mapped);
// Moves dma.bytes along dma.stream, from bus_at on.
void am9580_dma(Hdc *chip, Board *board, Direction direction, unsigned count, Step then);
Action am9580_map_entry, am9580_bursts;

// From memory, for the current buffer. Where a data map masks bytes out, dma.bytes has the buffer's own.
static inline void am9580_dma_for_buffer(Hdc *chip, Board *board, unsigned count, Step then) {
    Dma *dma = &chip->dma;
    if (dma->streams[STREAM_MAIN].mapped) {
        const unsigned size = chip->job.recording.size;
        memcpy(dma->bytes, buffer_of(chip), size);
        memset(dma->bytes + size, 0, CHECK_LIMIT);
    }
    am9580_dma(chip, board, FROM_MEMORY, count, then);
}

// ---- drives.c ----

bool am9580_drive_looks_well(const Hdc *chip, Board *board);
// Each of these two has failed the IOPB if it gives false or NULL.
bool am9580_drive_is_well(Hdc *chip, Board *board);
Head *am9580_head(Hdc *chip, Board *board, Time at);
// Reports a seek error, with what the ID said.
void am9580_misplaced(Hdc *chip, Board *board, Time at, SrbCode code, Place found, Step then);
// Moves job.place to the next track. False if that is off the disk.
bool am9580_next_track(Hdc *chip);
// Brings the heads to job.place, or to job.target.
Action am9580_position, am9580_approach;
Action am9580_select, am9580_selected, am9580_deselect, am9580_seek, am9580_look_ahead, am9580_arrive, am9580_on_track;
Action am9580_start_restore, am9580_restore, am9580_return, am9580_track0;
Action am9580_esdi_channel, am9580_esdi_sent, am9580_esdi_complete;

// ---- search.c ----

// Hunts from disk_at for the ID of job.place, and gives the head just after it. With NULL, another step is pending.
Head *am9580_search(Hdc *chip, Board *board);
// The head where the ID of the IOPB's physical sector ends, or should.
Head *am9580_pass_id(Hdc *chip, Board *board);
Action am9580_vector, am9580_verify_track, am9580_read_id, am9580_id_read, am9580_id_dumped;

// ---- transfer.c ----

Action am9580_start_transfer, am9580_transfer, am9580_read_physical, am9580_loaded, am9580_write_field;
Action am9580_read_field, am9580_delivered, am9580_next_sector;
// The head is where write gate opens.
void am9580_record_field(Hdc *chip, Head *head);

// ---- ahead.c ----

Time am9580_run_ahead(void *state, Board *board);

// ---- formatting.c ----

Action am9580_format_tracks, am9580_order_loaded, am9580_relocate, am9580_await_index, am9580_format_sector;
// The head is at index. Returns whether the sector in hand fits its slot.
bool am9580_record_slot(Hdc *chip, Head *head);

// ---- buffers.c ----

Action am9580_load_dpb, am9580_dpb_loaded, am9580_dump_dpb, am9580_load_buffer, am9580_buffer_loaded;
Action am9580_dump_buffer, am9580_buffer_done, am9580_load_syndrome, am9580_syndrome_loaded, am9580_dump_syndrome;
Action am9580_correct_buffer, am9580_move_data, am9580_move_out;
