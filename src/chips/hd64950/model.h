// The Hitachi HD64950S file data processor: a formatter that runs the computer's program of up to 32 words against
// NRZ bits.
//
// Modelled: the direct and indirect registers, and which of them a command bars; the 5 direct, 32 format and 8
// supplementary commands; the CRC, and the ECC with any polynomial; STECC; both buffers; DMA as slave and master, in
// bursts or stolen cycles, and DONE; the four timers; the port, wired to one ESDI drive.
//
// Not modelled: the timing of bus cycles, and so WAIT; the byte lanes of the 16-bit DMA bus; the drive's PLL, so read
// gate only shows in waveforms; the few bits by which the shift register delays data.
#pragma once

#include "chips/hd64950/track.h"
#include "machine/chip.h"

// What can fall due. Of two at the same time, the earlier in this list comes first.
typedef enum Due {
    DUE_DREQ, // DREQ returns after a gap
    DUE_WORD, // the word in hand ends
    DUE_TMB,
    DUE_TMC,
    DUE_STECC,
    DUE_TMA,
    DUE_TMD,
    DUE_SEEK,
    DUES,
} Due;

// No real program takes this long between two cycles of the computer, but one can take 64 times longer.
enum { RUNAWAY_TURNS = 1024 };

// The word in hand. As it begins, it finds the stretch of track that it will work on; the work is done as it ends.
typedef struct Word {
    uint8_t code;    // FMTB1
    uint8_t pattern; // FMTB2; in a word that hunts, the byte that it took for the sync byte
    uint16_t length;
    uint32_t cells; // in that stretch
    uint8_t error;  // STR1 bits that it ends with, in place of any work
    bool again;     // what it waits for has not come in a turn
    bool starts_dma;
} Word;

typedef struct Sequencer {
    Word word;
    uint64_t crc, ecc;    // the check registers
    uint8_t late_error;   // VER or FLG from a field's last two bytes, for the check that follows
    uint8_t retried;      // STR1 bits of the errors retried since START or the last jump
    uint8_t turn;         // the buffer that is on the disk's side
    bool turn_ends;       // when this word ends well
    bool wrote_data;      // and not yet its check bytes
    Time period, started; // the period is 0 while the disk stands
    Time next_index;
} Sequencer;

typedef struct Cursor {
    uint8_t buffer;
    uint16_t address;
} Cursor;

typedef enum Flow { FLOW_NONE, FLOW_TO_COMPUTER, FLOW_FROM_COMPUTER } Flow;

typedef struct Dma {
    Flow flow;    // it stays when HBSY ends, since a command starts DMA only once
    bool guarded; // the disk shares the buffers, and neither side may overtake the other
    bool full[2];
    uint8_t turn; // the buffer that is on the computer's side
    Cursor cursor;
    bool dack;
} Dma;

typedef struct Fdp {
    uint8_t ar, cend, cmr;
    uint8_t command; // the last one that was accepted
    uint8_t reg[REG_SPAN];
    uint8_t fmtb_read, fmtb_written; // a bit for each of FMTB1-3
    Time due[DUES];
    Time timer_tick[2]; // of TMA and TMD, in periods of CLK
    Sequencer sequencer;
    Dma dma;
    Trap trap; // what STECC will show
    // Reset leaves the rest alone.
    uint8_t buffers[2][BUFFER_BYTES];
    uint8_t program[PROGRAM_WORDS][WORD_BYTES];
    Crc ecc; // tables for PLY0-6, as they were at START
} Fdp;

static inline uint16_t reg16(const Fdp *fdp, unsigned low) {
    return (uint16_t)(fdp->reg[low] | fdp->reg[low + 1] << 8);
}

static inline void set_reg16(Fdp *fdp, unsigned low, uint32_t value) {
    store_le(fdp->reg + low, 2, value);
}

static inline bool runs_program(const Fdp *fdp) {
    return fdp->cend & CEND_BSY && fdp->command == CMR_START;
}

static inline Time clocks_time(uint64_t clocks) {
    return (clocks * MICROSECOND + CLK_MHZ - 1) / CLK_MHZ;
}

// Periods of CLK in one tick of TMA, TMC or TMD.
static inline uint64_t timer_tick(const Fdp *fdp, unsigned timer) {
    return UINT64_C(128) << 4 * (fdp->reg[REG_TCR] >> 2 * (timer - REG_TMA) & 3);
}

// ---- describe.c ----

extern const Shape hd64950_shape;
void hd64950_explain(const void *chip, const Board *board, Text *out);
extern const struct Lessons hd64950_lessons;

// ---- guide.c ----

extern const Guide hd64950_guide;

// ---- registers.c ----

uint16_t hd64950_read(void *chip, Board *board, Cycle cycle);
void hd64950_write(void *chip, Board *board, Cycle cycle, uint16_t value);
PioOffer hd64950_buffer_offer(const Fdp *fdp, unsigned address);
Reach hd64950_reach(const void *chip, Cycle cycle, Access access);
uint16_t hd64950_peek(const void *chip, const Board *board, const Register *reg);
void hd64950_drive_port(Fdp *fdp, Board *board);

// ---- commands.c ----

void hd64950_command(Fdp *fdp, Board *board, uint8_t value);
// Of the last command that was accepted.
const char *hd64950_command_name(const Fdp *fdp);
// Ends the command. Any status bit makes that an abnormal end, which stops DMA too.
void hd64950_finish(Fdp *fdp, uint8_t str1, uint8_t str2);
// TMA or TMD has run out. That is an error, but stops nothing.
void hd64950_overflow(Fdp *fdp, uint8_t str2);
void hd64950_done(Fdp *fdp, Board *board);
void hd64950_end_stecc(Fdp *fdp, Board *board);
void hd64950_show_ecc(Fdp *fdp, uint64_t value);

// ---- sequencer.c ----

void hd64950_start(Fdp *fdp, Board *board);
// Takes the word at FBP in hand, at the head. That is NULL if the disk stands.
void hd64950_begin_word(Fdp *fdp, Drive *drive, Head *head);
void hd64950_jump(Fdp *fdp, Time now);
void hd64950_end_word(Fdp *fdp, Board *board);
// Does as much of the word in hand as has passed the head by now, since the program is about to stop.
void hd64950_cut_word(Fdp *fdp, Board *board);
// The same for a write, if the program may go on: the word stays in hand, with all its work still to do.
void hd64950_catch_up(void *chip, Board *board);
void hd64950_end_by_tmb(Fdp *fdp, Board *board);
void hd64950_end_by_tmc(Fdp *fdp, Board *board);
void hd64950_follow_spindle(Fdp *fdp, Board *board);
Time hd64950_write_gate_from(void *chip, Board *board);
// CEND, with the bits that depend on how far the word in hand has come.
uint8_t hd64950_cend(const Fdp *fdp, const Board *board);

// ---- words.c ----

// One word's go at the track.
typedef struct Pass {
    Fdp *fdp;
    Head *head;
    Word *word;
    unsigned traits;
    Cell stop;        // nothing is written or stored from here on
    Jotting *jotting; // gets what is read or written, for the trace; or NULL
} Pass;

enum {
    IS_FIELD = 1 << 0, // type B: a sync byte and what follows, with a length of 11 bits
    IS_ID = 1 << 1,
    IS_CRC = 1 << 2,
    IS_ECC = 1 << 3,
    READS = 1 << 4,
    WRITES = 1 << 5,
    VERIFIES = 1 << 6,
    FILLS_BUFFER = 1 << 7,
    EMPTIES_BUFFER = 1 << 8,
    SEARCHES = 1 << 9, // the words that the datasheet lists under SNF
    IS_CHECK = IS_CRC | IS_ECC,
    USES_BUFFER = FILLS_BUFFER | EMPTIES_BUFFER,
};

typedef struct Opcode {
    const char *name;
    // Leaves the head where the work starts, and returns where the word ends.
    Cell (*place)(const Pass *pass);
    // Returns STR1 bits. NULL if the word only lets the track pass.
    uint8_t (*work)(const Pass *pass);
    unsigned traits;
} Opcode;

extern const Opcode hd64950_opcodes[32];

// Where the word in hand, which is one that writes and whose work starts at the head, will raise write gate; or
// NO_CELL.
Cell hd64950_write_start(const Fdp *fdp, const Head *head);

static inline const Opcode *opcode_of(uint8_t fmtb1) {
    return &hd64950_opcodes[fmtb1 >> 3];
}

// Whether the word in hand will jump, if it ends well.
static inline bool jumps(const Fdp *fdp) {
    return (fdp->sequencer.word.code & SUP_MASK) == SUP_JMP && fdp->reg[REG_LPCNT];
}

// Whether the word in hand will be retried, if it ends with these bits of STR1.
static inline bool will_retry(const Fdp *fdp, uint8_t error) {
    const uint8_t sup = fdp->sequencer.word.code & SUP_MASK;
    return error && error != STR1_FLG && (sup == SUP_RTY || sup == SUP_JRSR);
}

// Of the word that follows a good end.
static inline unsigned next_traits(const Fdp *fdp) {
    const unsigned next = jumps(fdp) ? fdp->reg[REG_JMPP] : (fdp->reg[REG_FBP] + 1U) % PROGRAM_WORDS;
    return opcode_of(fdp->program[next][0])->traits;
}

static inline void preset_checks(Fdp *fdp) {
    fdp->sequencer.crc = fdp->reg[REG_MDR2] & MDR2_CRCI ? UINT16_MAX : 0;
    fdp->sequencer.ecc = fdp->reg[REG_MDR2] & MDR2_ECCI ? crc_ones(&fdp->ecc) : 0;
}

// What the supplementary command of the word at this place does as that begins.
static inline void set_pointers(Fdp *fdp, unsigned place) {
    const uint8_t sup = fdp->program[place][0] & SUP_MASK;
    if (sup == SUP_JPS || sup == SUP_JRS || sup == SUP_JRSR)
        fdp->reg[REG_JMPP] = (uint8_t)place;
    if (sup == SUP_RPS || sup == SUP_JRS || sup == SUP_JRSR)
        fdp->reg[REG_RTYP] = (uint8_t)place;
}

// IDINC. INCR has no bits but the ID registers'.
static inline void step_id(Fdp *fdp) {
    for (unsigned left = fdp->reg[REG_INCR]; left; left &= left - 1)
        fdp->reg[REG_IDR0 + __builtin_ctz(left)]++;
}

// ---- loop.c. Call these only if nobody can look meanwhile. ----

// Between two words, may do several that follow: it then moves FBP, the head and `now` on.
void hd64950_run_loop(Fdp *fdp, Board *board, Head *head);
size_t hd64950_dma_read_ahead(void *chip, Board *board, uint8_t *data, size_t count);
size_t hd64950_dma_write_ahead(void *chip, Board *board, const uint8_t *data, size_t count);

// ---- dma.c ----

void hd64950_begin_dma(Fdp *fdp, Flow flow, bool guarded);
// DMAW.
void hd64950_prefetch(Fdp *fdp);
// Whether the disk may have its buffer, for data that flows this way. It starts DMA if nothing has.
bool hd64950_claim_buffer(Fdp *fdp, Flow flow);
// The disk has done with its buffer.
void hd64950_pass_turn(Fdp *fdp);
void hd64950_fill_buffer(Fdp *fdp, const uint8_t *data, size_t count);
void hd64950_empty_buffer(Fdp *fdp, uint8_t *data, size_t count);
size_t hd64950_dma_read(void *chip, Board *board, uint8_t *data, size_t count);
size_t hd64950_dma_write(void *chip, Board *board, const uint8_t *data, size_t count);

static inline bool wants_dma(const Fdp *fdp) {
    const Dma *dma = &fdp->dma;
    if (!(fdp->cend & CEND_HBSY))
        return false;
    const bool must_be_full = dma->flow == FLOW_TO_COMPUTER;
    return !dma->guarded || dma->full[dma->turn] == must_be_full;
}

// ---- layouts.c ----

extern const LayoutType *const hd64950_layouts[];
