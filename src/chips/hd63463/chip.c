// The chip as its board sees it: registers, pins and events.
#include "chips/hd63463/model.h"

_Static_assert((int)HD63463_DONE == (int)PIN_OWN, "DONE is the chip's first pin of its own");

static void configure(void *state, bool is_variant, Options *options) {
    static const char *const widths[] = {"8", "16", NULL};
    (void)is_variant;
    ((Hdc *)state)->width = (uint8_t)(1 + options_choice(options, "bus", widths, 0));
}

static int accepts(const void *state, const Geometry *geometry, Error *error) {
    (void)state;
    const bool smd = geometry->interface == INTERFACE_SMD;
    if (!smd && (geometry->interface != INTERFACE_ST506 || geometry->encoding != ENCODING_MFM))
        return FAIL(error, EMEDIUMTYPE, "the hd63463 cannot drive %s with %s; use st506 with mfm, or smd",
                    interface_name(geometry->interface), encoding_name(geometry->encoding));
    return 0;
}

// "Serial data transfer rate", in the list of features.
static uint32_t rated_rate(const Geometry *geometry) {
    enum { RATED_NRZ = 20000000, RATED_MFM = 10000000 };
    return geometry->encoding == ENCODING_NRZ ? RATED_NRZ : RATED_MFM;
}

// The buffers are RAM, and keep what they hold.
static void reset(void *state, Board *board) {
    enum { RESET_CLKS = 150 }; // at most, by the datasheet's "Others"
    Hdc *chip = state;
    Hdc fresh = {.width = chip->width, .due = NEVER};
    hd63463_release_drive(chip, board);
    memcpy(fresh.dbuf, chip->dbuf, sizeof fresh.dbuf);
    memcpy(fresh.loads, chip->loads, sizeof fresh.loads);
    *chip = fresh;
    // Nobody could see it in instant time, and a new chip's clock is to start at 0.
    if (!board->instant) {
        chip->str = STR_BSY;
        schedule(chip, STEP_RESET, board->now + (Time)RESET_CLKS * CLK);
    }
}

static void end_reset(Hdc *chip, Board *board) {
    (void)board;
    chip->str = 0;
    schedule(chip, STEP_IDLE, NEVER);
}

// ---- Registers ----

static unsigned window_size(const Hdc *chip) {
    return chip->window == WINDOW_PB ? PB_SIZE : DBUF_SIZE;
}

static bool dtr_connected(const Hdc *chip) {
    return !(chip->str & STR_BSY) && chip->pointer < window_size(chip);
}

static uint16_t peek_dtr(const Hdc *chip) {
    const uint8_t *bytes = chip->window == WINDOW_PB ? chip->pb : chip->dbuf[chip->window - WINDOW_DBUF0];
    return dtr_connected(chip) ? (uint16_t)load_be(bytes + chip->pointer, chip->width) : 0;
}

static bool selects_dtr(const Hdc *chip, Cycle cycle) {
    return cycle.address >> (chip->width - 1) & RS_DATA;
}

// The chip has no byte strobes: on a 16-bit bus a byte cycle at DTR moves a word, of which the computer has one half.
static unsigned lane_shift(const Hdc *chip, Cycle cycle) {
    return cycle.width < chip->width && cycle.address % 2 ? 8 : 0;
}

static uint16_t read_cycle(void *state, Board *board, Cycle cycle) {
    (void)board;
    Hdc *chip = state;
    if (!selects_dtr(chip, cycle))
        return chip->width == 2 && cycle.width == 2 ? (uint16_t)(chip->str << 8) : chip->str;
    const uint16_t value = peek_dtr(chip);
    if (dtr_connected(chip))
        chip->pointer += chip->width;
    return value >> lane_shift(chip, cycle);
}

static void write_cycle(void *state, Board *board, Cycle cycle, uint16_t value) {
    Hdc *chip = state;
    // The datasheet gives reset no shortest time, so a computer that does not wait for it loses nothing.
    if (chip->step == STEP_RESET)
        end_reset(chip, board);
    if (!selects_dtr(chip, cycle)) {
        hd63463_command(chip, board, (uint8_t)value);
    } else if (dtr_connected(chip) && (chip->window != WINDOW_PB || !(chip->str & STR_CPR))) {
        uint8_t *bytes = chip->window == WINDOW_PB ? chip->pb : chip->dbuf[chip->window - WINDOW_DBUF0];
        store_be(bytes + chip->pointer, chip->width, (uint32_t)value << lane_shift(chip, cycle));
        chip->pointer += chip->width;
    } else {
        chip->lost_parameter = true;
    }
}

// Parameters, on the 8-bit bus.
static bool write_run(void *state, Board *board, uint16_t address, const uint8_t *values, size_t count) {
    (void)board;
    Hdc *chip = state;
    const bool takes_parameters =
        chip->step == STEP_IDLE && chip->window == WINDOW_PB && !(chip->str & (STR_BSY | STR_CPR));
    if (chip->width != 1 || address != RS_DATA || !takes_parameters || chip->pointer + count > PB_SIZE)
        return false;
    memcpy(chip->pb + chip->pointer, values, count);
    chip->pointer += count;
    return true;
}

static uint16_t peek(const void *state, const Board *board, const Register *reg) {
    (void)board;
    const Hdc *chip = state;
    return reg->access == ACCESS_BOTH ? peek_dtr(chip) : reg->access == ACCESS_READ ? chip->str : chip->cmr;
}

static Reach reach(const void *state, Cycle cycle, Access access) {
    static const char *const buffers[] = {[WINDOW_DBUF0] = "dbuf0", [WINDOW_DBUF1] = "dbuf1"};
    const Hdc *chip = state;
    const bool is_busy = chip->str & STR_BSY && (chip->step != STEP_RESET || access == ACCESS_READ);
    Reach reach = {.place = cycle, .kind = REACH_NOTHING, .high_first = true};
    if (!selects_dtr(chip, cycle))
        return (Reach){.place = cycle};
    if (is_busy)
        reach.words = "the chip is busy";
    else if (chip->pointer >= window_size(chip))
        reach.words = "dtr has come to the end of its block";
    else if (chip->window == WINDOW_PB && access == ACCESS_WRITE && chip->str & STR_CPR)
        reach.words = "CPR is set, so recall must come first";
    if (reach.words)
        return reach;
    reach.kind = REACH_DATA;
    reach.words = chip->window != WINDOW_PB ? buffers[chip->window] : chip->str & STR_CPR ? "results" : "parameters";
    return reach;
}

static PioCycle pio_cycle(const void *state) {
    const Hdc *chip = state;
    return (PioCycle){RS_DATA * chip->width, chip->width, true};
}

// Without CPR the parameter block waits for parameters, and holds no results.
static PioOffer pio_offer(const void *state) {
    const Hdc *chip = state;
    const bool has_data = chip->window != WINDOW_PB || chip->str & STR_CPR;
    return dtr_connected(chip) && has_data ? PIO_DATA : PIO_NOTHING;
}

// ---- Pins and time ----

static uint32_t pins(const void *state) {
    const Hdc *chip = state;
    // Each mask in OM1 is in the place of its bit in STR.
    const bool irq = chip->str & ~chip->specify[OM1] & (STR_CED | STR_SED | STR_DER);
    return (irq ? PIN_IRQ : 0) | (wants_dma(chip) && !chip->dma.resting ? PIN_DREQ : 0);
}

static void set_pin(void *state, Board *board, uint32_t bit, bool level) {
    if (bit == HD63463_DONE && level)
        hd63463_done(state, board);
}

static Time next_event(const void *state) {
    const Hdc *chip = state;
    return chip->dma.resting ? 0 : chip->due;
}

static void event(void *state, Board *board) {
    static Action *const steps[STEP_DRAIN + 1] = {
        [STEP_START] = hd63463_start,       [STEP_END] = hd63463_end,     [STEP_STEPPED] = hd63463_stepped,
        [STEP_SETTLE] = hd63463_settle,     [STEP_POLL] = hd63463_poll,   [STEP_LOCATE] = hd63463_locate,
        [STEP_SEARCH] = hd63463_search,     [STEP_GATE] = hd63463_gate,   [STEP_READ] = hd63463_read,
        [STEP_WRITE] = hd63463_write,       [STEP_ID] = hd63463_store_id, [STEP_FORMAT] = hd63463_format_sector,
        [STEP_LAST_GAP] = hd63463_last_gap, [STEP_PULSE] = hd63463_pulse, [STEP_RESET] = end_reset,
    };
    Hdc *chip = state;
    if (chip->dma.resting)
        chip->dma.resting = false;
    else if (steps[chip->step])
        steps[chip->step](chip, board);
}

Waiting hd63463_waiting(const void *state) {
    const Hdc *chip = state;
    if (wants_dma(chip))
        return WAIT_DMA;
    if (chip->step == STEP_IDLE && chip->window != WINDOW_PB)
        return WAIT_PIO;
    if (chip->step == STEP_IDLE)
        return chip->pointer && !(chip->str & STR_CPR) ? WAIT_PARAMETERS : WAIT_NONE;
    if (chip->step == STEP_POLL && !chip->seeking)
        return WAIT_COMPUTER;
    return chip->step >= STEP_PULSE && chip->step <= STEP_POLL ? WAIT_SEEK : WAIT_DISK;
}

static const char *command(const void *state) {
    const Hdc *chip = state;
    return chip->step == STEP_IDLE || chip->step == STEP_RESET ? NULL : hd63463_command_name(chip);
}

static unsigned selected(const void *state) {
    return unit_of(state);
}

static Time write_gate_from(void *state, Board *board) {
    Hdc *chip = state;
    if (chip->step == STEP_WRITE)
        return chip->block ? 0 : hd63463_block_start(chip, board);
    if (chip->step == STEP_FORMAT || chip->step == STEP_LAST_GAP)
        return chip->blocks ? 0 : chip->written_to;
    return NEVER;
}

const ChipType hd63463_chip = {
    .name = "hd63463",
    .keys = "[bus=8|16]",
    .default_medium = "cylinders=615 heads=4",
    .size = sizeof(Hdc),
    .layouts = hd63463_layouts,
    .configure = configure,
    .shape = hd63463_shape,
    .accepts = accepts,
    .rated_rate = rated_rate,
    .reset = reset,
    .read = read_cycle,
    .write = write_cycle,
    .write_run = write_run,
    .reach = reach,
    .peek = peek,
    .pio_cycle = pio_cycle,
    .pio_offer = pio_offer,
    .dma_read = hd63463_dma_read,
    .dma_write = hd63463_dma_write,
    .dma_read_ahead = hd63463_dma_read_ahead,
    .dma_write_ahead = hd63463_dma_write_ahead,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .waiting = hd63463_waiting,
    .catch_up = hd63463_catch_up,
    .drive_changed = hd63463_drive_changed,
    .selected = selected,
    .write_gate_from = write_gate_from,
    .command = command,
    .explain = hd63463_explain,
    .lessons = &hd63463_lessons,
};
