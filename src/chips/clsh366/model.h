// The Cirrus Logic CL-SH366, on a board with buffer RAM, a data separator, ports to two drives, and a microcontroller.
//
// Modelled: every register on both sides; the sequencer, which interprets the control store; CRC, ECC and the
// corrector; the buffer manager, with parity; the AT and XT interfaces with PIO, DMA, auto-commands, resets, master and
// slave, and power-down. The microcontroller (firmware/) takes no time, and has only what local.h declares.
//
// Only stored: clock dividers, DRAM timing and refresh, pull-ups, pin polarity, and the width of NRZ.
// Wait states, scheduled accesses and corrections take no time.
#pragma once

#include "chips/clsh366/firmware/firmware.h"
#include "chips/clsh366/local.h"
#include "chips/clsh366/track.h"
#include "codes/rs88.h"

enum { RAM_LIMIT = 4 << 20, POINTER_MASK = 0x3fffff, STACK_DEPTH = 8, SPLIT_DEPTH = 8, SECTOR_LIMIT = 0x1000 };
enum {
    PIN_INT = PIN_OWN,
    PIN_HOSTINT = PIN_OWN << 1,
    PIN_OUTPUT = PIN_OWN << 2,
    PIN_HRST = PIN_OWN << 3,
    PIN_INPUT1 = PIN_OWN << 4,
    PIN_INPUT2 = PIN_OWN << 5,
    PIN_PDIAG = PIN_OWN << 6,
    PIN_DASP = PIN_OWN << 7,
    PIN_IOCS16 = PIN_OWN << 8,
    PIN_IOCHRDY = PIN_OWN << 9
};

// The buffers that a board may have: the value of `ram`, and the KB.
#define RAM_CHOICES(X)                                                                                                 \
    X("64k", 64) X("8k", 8) X("32k", 32) X("128k", 128) X("256k", 256) X("512k", 512) X("1m", 1024) X("4m", 4096)

// Places in Clsh366.reg for what has no address of its own.
enum { SHADOW_53 = 0x10, SHADOW_71 = 0x11, WCS_LATCH = 0x12, XT_TYPE = 0x13, UNDECODED = 0x1f };

// In the order of their registers, four addresses apart from 20H.
typedef enum Pointer {
    POINTER_DISK,
    POINTER_HOST,
    POINTER_STOP,
    POINTER_AUTO,
    POINTER_START,
    POINTER_END,
    POINTERS
} Pointer;

// What registers 27H and 54H make of a pointer's bits.
typedef struct AddressMasks {
    uint32_t segment; // those that count and are compared
    uint32_t driven;  // those that reach the address lines
    uint32_t fitted;  // those that the board has RAM for
} AddressMasks;

typedef enum Slot { SLOT_AT16, SLOT_AT8, SLOT_XT, SLOTS } Slot;

// An access through register 68H that waits for a buffer cycle.
typedef enum Scheduled { SCHEDULED_NONE, SCHEDULED_READ, SCHEDULED_WRITE } Scheduled;

typedef struct Word {
    uint8_t next, control, count, data;
} Word;

// What a word does with the bytes that pass.
typedef enum Role { ROLE_PLAIN, ROLE_MARK, ROLE_TRANSFER, ROLE_CHECK, ROLE_READ_ON } Role;

// How it comes to its end.
typedef enum Phase {
    PHASE_COUNT,     // after `length` bytes
    PHASE_LOOP,      // it jumps to itself, and nothing can change before `due`
    PHASE_SYNC,      // the sync byte comes at `due`
    PHASE_HUNT,      // it has not come by `due`, and the hunt goes on
    PHASE_TIMED_OUT, // the sync timer runs out at `due`
} Phase;

// The CRC or ECC generator.
typedef struct Generator {
    bool is_crc, running, frozen;
    uint16_t crc;
    Rs88 ecc;
    uint32_t covered;     // bytes so far
    uint32_t before_data; // those that came before the first one transferred
    uint32_t stored;      // those that went into the buffer,
    uint32_t address;     // from here
    bool has_data;
    uint8_t bytes[RS88_CHECK_BYTES]; // the check bytes, as read or to be written
} Generator;

// Bytes that were decoded in one piece at the sync, since that is much quicker than a word at a time.
typedef struct Lookahead {
    uint16_t count, used;
    uint8_t bytes[544];
} Lookahead;

typedef struct Sequencer {
    bool running;
    Time at;  // the present word has been carried out this far
    Time due; // its end; NEVER while stopped, or while the drive gives no clock
    uint8_t address;
    Word word;
    Role role;
    Phase phase;
    uint32_t length, done; // bytes
    bool read_gate, write_gate, synchronized;
    Sync sync;         // the next byte is a sync byte of this kind
    Time second_index; // NEVER unless the two-index counter is armed
    bool rearms;       // no word has armed it since the start
    Time prompted;     // when it was started, or last had news from outside
    Time last_data;    // that, or the start of its last transfer
    bool input2_edge;

    uint8_t flags;      // of the present sector's ID
    uint32_t remaining; // bytes of its data,
    bool counts_down;   // which has begun
    uint32_t written;   // and so many have been written
    uint16_t splits[SPLIT_DEPTH];
    uint8_t splits_in, splits_out;
    bool split_half; // the next byte completes a split count

    Lookahead ahead;
    Generator check;
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    uint8_t stack[STACK_DEPTH], stack_top;
    bool met_fault; // its write has raised the drive's fault, and the board has yet to act on that
} Sequencer;

typedef struct PcInterface {
    uint8_t control;   // AT: the fixed disk register. XT: port 3
    bool transferring; // BTRNS
    bool past_stop;    // only the check bytes of a long command are left,
    uint8_t tail;      // this many
    bool stop_loaded, locked, power_locked, irq, moved_data;
    uint8_t file_index;  // XT: the next byte of a register transfer
    bool half_word;      // single-transfer DMA has moved one byte of a word
    bool dreq_rests;     // it has moved all of it, and DREQ is down until the next event
    uint32_t cycle_pins; // IOCS16 and IOCHRDY, as they were in the PC's last cycle
} PcInterface;

struct Clsh366 {
    // How the board was built.
    Slot slot;
    uint8_t ram_choice;
    uint32_t ram_size;
    bool has_firmware, iochrdy_open;
    uint8_t switches; // what the buffer's data bus reads while nothing drives it
    uint32_t inputs;  // the input pins that are asserted

    uint8_t reg[0x80];
    uint32_t pointers[POINTERS];
    AddressMasks masks;
    Scheduled scheduled;
    Sequencer sequencer;
    PcInterface pc;
    Time pulses_seen; // index and sector pulses have been latched up to here
    Time pulse_due;   // the next one that would interrupt
    Time seek_due;    // the next SEEK COMPLETE
    Firmware firmware;

    Word wcs[WCS_WORDS];
    uint8_t ram[RAM_LIMIT + RAM_LIMIT / 8]; // ram_size bytes, then their parity bits; the rest is never touched
};

static inline bool is_set(const Clsh366 *chip, uint8_t address, uint8_t bits) {
    return chip->reg[address] & bits;
}

static inline void put_bits(Clsh366 *chip, uint8_t address, uint8_t bits, bool on) {
    chip->reg[address] = (uint8_t)(on ? chip->reg[address] | bits : chip->reg[address] & ~bits);
}

static inline bool is_xt(const Clsh366 *chip) {
    return is_set(chip, R_PC_MODE, R58_XT);
}

static inline unsigned selected_unit(const Clsh366 *chip) {
    return is_set(chip, PORT_SELECT, P00_DRIVE_1);
}

static inline bool output_level(const Clsh366 *chip) {
    return is_set(chip, R_MODE, R77_OUTPUT) && chip->sequencer.word.control & CONTROL_OUTPUT;
}

// INPUT1 and OUTPUT are one pin.
static inline bool input1_level(const Clsh366 *chip) {
    return is_set(chip, R_MODE, R77_OUTPUT) ? output_level(chip) : chip->inputs & PIN_INPUT1;
}

// INPUT2, HOSTINT and the top address line of a 128K SRAM are one pin too.
static inline bool drives_ba16(const Clsh366 *chip) {
    return (chip->reg[R_BUFFER_MODE] & (R27_SRAM_128K | R27_DRAM)) == R27_SRAM_128K;
}

// PDIAG and DASP, which either drive on the cable may assert. DASP's pin may be the corrector's clock instead.
static inline uint32_t cable_pins(const Clsh366 *chip) {
    const bool dasp = is_set(chip, R_AUX1, R4F_DASP) && is_set(chip, R_CLOCK, R7F_CORRECTOR_CLOCK);
    return (chip->inputs & (PIN_PDIAG | PIN_DASP)) | (is_set(chip, R_AUX1, R4F_PDIAG) ? PIN_PDIAG : 0) |
           (dasp ? PIN_DASP : 0);
}

static inline bool has_parity(const Clsh366 *chip) {
    return is_set(chip, R_BUFFER_MODE, R27_DRAM) && is_set(chip, SHADOW_53, S53_PARITY);
}

static inline bool has_buffer_clock(const Clsh366 *chip) {
    return !is_set(chip, R_CLOCK, R7F_NO_BUFFER_CLOCK);
}

// Suppression does not keep an ID from being written out of the buffer (section 4.2.2.2).
static inline bool disk_reaches_buffer(const Clsh366 *chip) {
    const bool writes_id = chip->sequencer.write_gate && chip->sequencer.check.is_crc;
    return !chip->pc.locked && has_buffer_clock(chip) && (writes_id || !is_set(chip, R_OPERATION, R7A_SUPPRESS));
}

static inline uint32_t sector_length_of(const Clsh366 *chip) {
    const uint32_t length = (uint32_t)load_be(chip->reg + R_LENGTH, 2);
    return length ? length : SECTOR_LIMIT;
}

static inline SyncRule sync_rule_of(const Clsh366 *chip) {
    return (SyncRule){is_set(chip, R_MODE, R77_HARD_SECTOR), chip->reg[R_SYNC],
                      (uint8_t)(0xff << (7 - (chip->reg[R_CLOCK] & 7)))};
}

// The bits of register 69H that an ID's flags set.
static inline uint8_t sector_status_of(uint8_t flags) {
    return (flags & FLAG_DEFECT ? R69_DEFECT : 0) | (flags & FLAG_END_OF_TRACK ? R69_END_OF_TRACK : 0);
}

// The two-index counter goes on while the sequencer stands.
static inline bool two_index_ran_out(const Clsh366 *chip, Time now) {
    return !chip->sequencer.running && chip->sequencer.second_index <= now;
}

// ---- chip.c, describe.c, keys.c ----

void clsh366_configure(void *self, bool is_variant, Options *options);
Waiting clsh366_waiting(const void *self);
const Shape *clsh366_shape(const void *self);
void clsh366_explain(const void *self, const Board *board, Text *out);
extern const struct Lessons clsh366_lessons;

// ---- guide.c ----

#define ATA_ERROR_BITS "BBK UNC - IDNF - ABRT TK0NF AMNF"

extern const Guide clsh366_at_guide, clsh366_xt_guide;
extern const Term clsh366_senses[];

// ---- local.c ----

uint8_t clsh366_local_peek(const Clsh366 *chip, const Board *board, uint8_t address);
void clsh366_reset_registers(Clsh366 *chip);

// ---- board.c ----

uint8_t clsh366_drive_signals(const Clsh366 *chip, const Board *board);
void clsh366_write_port(Clsh366 *chip, Board *board, uint8_t address, uint8_t value);
// R7D_INDEX and R7D_SECTOR, for pulses that have come and are not yet latched.
uint8_t clsh366_new_pulses(const Clsh366 *chip, const Board *board);
void clsh366_latch_pulses(Clsh366 *chip, const Board *board);
// Works out pulse_due and seek_due.
void clsh366_watch_drives(Clsh366 *chip, const Board *board);

// ---- buffer.c ----

// Works out the masks, after register 27H or 54H has changed.
void clsh366_size_buffer(Clsh366 *chip);
// The RAM at a pointer: cuts *count to the bytes that lie together there, and moves the pointer past them.
uint8_t *clsh366_buffer_take(Clsh366 *chip, uint32_t *pointer, size_t *count);
uint8_t *clsh366_buffer_byte(Clsh366 *chip, uint32_t pointer);
// Where a pointer is after so many bytes.
uint32_t clsh366_buffer_after(const Clsh366 *chip, uint32_t pointer, size_t count);
// Reads bytes of the RAM as the chip does, which gives the switches while MOE is disabled. `error` is as below.
void clsh366_buffer_fetch(Clsh366 *chip, uint8_t *to, const uint8_t *bytes, size_t count, uint8_t error);
// For bytes of the RAM that have been written, or that are read. `error` is the reader's bit of register 27H.
void clsh366_store_parity(Clsh366 *chip, const uint8_t *bytes, size_t count);
void clsh366_check_parity(Clsh366 *chip, const uint8_t *bytes, size_t count, uint8_t error);
// Bytes from the host pointer to the stop pointer, inclusive, if the buffer's end does not come between.
size_t clsh366_bytes_to_stop(const Clsh366 *chip);
void clsh366_reset_pointers(Clsh366 *chip, bool bounds_too);

// ---- counters.c ----

// Bytes of the present word that have passed the head, but are not yet carried out. A bus cycle leaves none; a look
// without one gives them to the others as `due`.
uint32_t clsh366_bytes_due(const Clsh366 *chip, Time now);
uint8_t clsh366_sync_count(const Clsh366 *chip, const Board *board);
uint8_t clsh366_word_count(const Clsh366 *chip, const Board *board, uint32_t due);
uint16_t clsh366_sector_remaining(const Clsh366 *chip, uint32_t due);
uint32_t clsh366_disk_pointer(const Clsh366 *chip, uint32_t due);
// Registers 49H to 4CH.
void clsh366_write_word(Clsh366 *chip, Board *board, uint8_t place, uint8_t value);

// ---- pc.c ----

uint16_t clsh366_pc_read(Clsh366 *chip, const Board *board, Cycle cycle);
Reach clsh366_pc_reach(const Clsh366 *chip, Cycle cycle, Access access);
void clsh366_pc_write(Clsh366 *chip, Cycle cycle, uint16_t value);
uint8_t clsh366_pc_peek(const Clsh366 *chip, const Board *board, uint16_t address, Access access);
// Moves bytes that DREQ asks for into `to`, or else from `from`, and returns how many.
size_t clsh366_pc_dma(Clsh366 *chip, uint8_t *to, const uint8_t *from, size_t count);
void clsh366_start_transfer(Clsh366 *chip);
void clsh366_pc_reset(Clsh366 *chip, bool by_pin);
uint8_t clsh366_pc_status(const Clsh366 *chip);
void clsh366_write_pc_status(Clsh366 *chip, uint8_t value);
bool clsh366_in_pc_reset(const Clsh366 *chip);
// Whether a read of the data port would take a byte of a transfer.
bool clsh366_pc_has_data(const Clsh366 *chip);
bool clsh366_moves_words(const Clsh366 *chip);
bool clsh366_irq(const Clsh366 *chip);
bool clsh366_dreq(const Clsh366 *chip);

// ---- sequencer.c ----

void clsh366_sequencer_start(Clsh366 *chip, Board *board, uint8_t address);
void clsh366_sequencer_event(Clsh366 *chip, Board *board);
void clsh366_sequencer_run_to_now(Clsh366 *chip, Board *board);

// Carries out the part of the present word that has passed under the head. Every cycle of either bus begins with it.
static inline void clsh366_sequencer_catch_up(Clsh366 *chip, Board *board) {
    if (chip->sequencer.due != NEVER)
        clsh366_sequencer_run_to_now(chip, board);
}

void clsh366_sequencer_plan_again(Clsh366 *chip, Board *board);

// Something has changed that a loop, or with `new_track` a hunt or a stalled word, may be waiting for.
static inline void clsh366_sequencer_look_again(Clsh366 *chip, Board *board, bool new_track) {
    Sequencer *s = &chip->sequencer;
    s->prompted = s->last_data = board->now;
    if (s->running && (new_track || s->phase == PHASE_LOOP))
        clsh366_sequencer_plan_again(chip, board);
}

// An index edge from register 77H, for the two-index counter.
void clsh366_count_index(Clsh366 *chip, Board *board);
// The first pulse after a cell that a branch on index would see.
Cell clsh366_pulse_after(const Clsh366 *chip, const Head *head, Cell cell);

// ---- branch.c: the address that follows the present word, which has just ended ----

uint8_t clsh366_branch(Clsh366 *chip, const Head *head);

// ---- fields.c ----

void clsh366_begin_sector(Clsh366 *chip);
void clsh366_start_check(Generator *check);
// At a sync byte: decodes as much as the field is likely to have. The head stays.
void clsh366_look_ahead(Sequencer *s, Head *head);
// Carries out words from this address for as long as each only looks at one of those bytes. Returns the next address.
uint8_t clsh366_read_header(Clsh366 *chip, Head *head, uint8_t address);
void clsh366_begin_check_bytes(Clsh366 *chip);
// The next bytes of the present word. `jotting` gets them for the trace, or is NULL.
void clsh366_move_bytes(Clsh366 *chip, Head *head, uint32_t count, Jotting *jotting);
// Sets the error flags from the check bytes that were read.
void clsh366_judge_field(Clsh366 *chip);
void clsh366_correct_field(Clsh366 *chip);
