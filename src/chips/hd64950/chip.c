// What the chip tells the rest of the project: its keys, pins and events.
#include "chips/hd64950/model.h"

#include "chips/hd64950/story.h"

// The key only tells our driver what to put in B8: the registers are always 8 bits wide.
static void configure(void *chip, bool is_variant, Options *options) {
    static const char *const widths[] = {"8", "16", NULL};
    (void)is_variant;
    options_choice(options, "bus", widths, 1);
    ((Fdp *)chip)->due[DUE_WORD] = NEVER;
}

static const Shape *shape(const void *chip) {
    (void)chip;
    return &hd64950_shape;
}

static int accepts(const void *chip, const Geometry *geometry, Error *error) {
    (void)chip;
    if (geometry->interface != INTERFACE_ESDI)
        return FAIL(error, EMEDIUMTYPE, "the hd64950 is cabled for ESDI, not %s; use a medium with interface=esdi",
                    interface_name(geometry->interface));
    return 0;
}

// "HDD transfer rate", in the list of features.
static uint32_t rated_rate(const Geometry *geometry) {
    enum { RATED_RATE = 15000000 };
    (void)geometry;
    return RATED_RATE;
}

static void reset(void *chip, Board *board) {
    Fdp *fdp = chip;
    hd64950_cut_word(fdp, board);
    memset(fdp, 0, offsetof(Fdp, buffers));
    for (size_t i = 0; i < DUES; i++)
        fdp->due[i] = NEVER;
    hd64950_drive_port(fdp, board);
}

static PioCycle pio_cycle(const void *chip) {
    const Fdp *fdp = chip;
    return (PioCycle){.address = fdp->reg[REG_MDR1] & MDR1_DRBF ? BUS_BUF1 : BUS_BUF0, .width = 1};
}

static PioOffer pio_offer(const void *chip) {
    return hd64950_buffer_offer(chip, pio_cycle(chip).address);
}

static uint32_t pins(const void *chip) {
    const Fdp *fdp = chip;
    const bool dreq = wants_dma(fdp) && fdp->due[DUE_DREQ] == NEVER && !(fdp->reg[REG_MDR1] & MDR1_MST);
    return (fdp->cend & CEND_INT ? PIN_IRQ : 0) | (dreq ? PIN_DREQ : 0) | (fdp->dma.dack ? HD64950_PIN_DACK : 0);
}

static void set_pin(void *chip, Board *board, uint32_t bit, bool level) {
    if (bit == HD64950_PIN_DONE && level)
        hd64950_done(chip, board);
}

// ---- Events ----

static void tma_runs_out(Fdp *fdp, Board *board) {
    TELL(board, remark_now(board, "tma runs out (TOA)"));
    hd64950_overflow(fdp, STR2_TOA);
}

static void tmd_runs_out(Fdp *fdp, Board *board) {
    TELL(board, remark_now(board, "tmd runs out (TOD)"));
    hd64950_overflow(fdp, STR2_TOD);
}

static inline Time earlier(Time a, Time b) {
    return MIN(a, b);
}

// This follows every cycle, and most of those come while no command runs.
static Time next_event(const void *chip) {
    const Fdp *fdp = chip;
    const Time *due = fdp->due;
    const Time next = earlier(earlier(due[DUE_DREQ], due[DUE_SEEK]), earlier(due[DUE_TMA], due[DUE_TMD]));
    if (!(fdp->cend & CEND_BSY))
        return next;
    return earlier(next, earlier(earlier(due[DUE_WORD], due[DUE_STECC]), earlier(due[DUE_TMB], due[DUE_TMC])));
}

static void event(void *chip, Board *board) {
    static void (*const handlers[DUES])(Fdp *, Board *) = {
        [DUE_WORD] = hd64950_end_word,   [DUE_TMB] = hd64950_end_by_tmb, [DUE_TMC] = hd64950_end_by_tmc,
        [DUE_STECC] = hd64950_end_stecc, [DUE_TMA] = tma_runs_out,       [DUE_TMD] = tmd_runs_out,
    };
    Fdp *fdp = chip;
    for (size_t i = 0; i < DUES; i++) {
        if (fdp->due[i] > board->now)
            continue;
        fdp->due[i] = NEVER;
        const bool was_busy = fdp->cend & CEND_BSY;
        if (handlers[i])
            handlers[i](fdp, board);
        if (was_busy && !(fdp->cend & CEND_BSY))
            TELL(board, hd64950_tell_end(fdp, board));
        return;
    }
}

static Waiting waiting(const void *chip) {
    const Fdp *fdp = chip;
    if (wants_dma(fdp))
        return WAIT_DMA;
    if (fdp->cend & CEND_BSY)
        return WAIT_DISK;
    if (fdp->cend & CEND_HBSY)
        return WAIT_COMPUTER;
    return fdp->due[DUE_SEEK] == NEVER ? WAIT_NONE : WAIT_SEEK;
}

static bool runs_away(const void *chip, const Board *board) {
    const Fdp *fdp = chip;
    return board->now - board->cycle_start > RUNAWAY_TURNS * fdp->sequencer.period && fdp->due[DUE_WORD] != NEVER;
}

static void drive_changed(void *chip, Board *board, unsigned unit) {
    (void)unit;
    hd64950_drive_port(chip, board);
    hd64950_follow_spindle(chip, board);
}

static const char *command(const void *chip) {
    const Fdp *fdp = chip;
    return fdp->cend & (CEND_BSY | CEND_HBSY) ? hd64950_command_name(fdp) : NULL;
}

static unsigned selected(const void *chip) {
    (void)chip;
    return 0;
}

const ChipType hd64950_chip = {
    .name = "hd64950",
    .keys = "[bus=16|8]",
    .default_medium = "cylinders=306 heads=4 rate=10000000 encoding=nrz sectoring=hard sector_bytes=612",
    .size = sizeof(Fdp),
    .layouts = hd64950_layouts,
    .configure = configure,
    .shape = shape,
    .accepts = accepts,
    .rated_rate = rated_rate,
    .reset = reset,
    .read = hd64950_read,
    .write = hd64950_write,
    .reach = hd64950_reach,
    .peek = hd64950_peek,
    .pio_cycle = pio_cycle,
    .pio_offer = pio_offer,
    .dma_read = hd64950_dma_read,
    .dma_write = hd64950_dma_write,
    .dma_read_ahead = hd64950_dma_read_ahead,
    .dma_write_ahead = hd64950_dma_write_ahead,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .waiting = waiting,
    .runs_away = runs_away,
    .catch_up = hd64950_catch_up,
    .drive_changed = drive_changed,
    .selected = selected,
    .write_gate_from = hd64950_write_gate_from,
    .command = command,
    .explain = hd64950_explain,
    .lessons = &hd64950_lessons,
};
