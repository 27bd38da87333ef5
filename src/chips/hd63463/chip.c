// The chip as its board sees it: registers, pins and events.
#include "chips/hd63463/model.h"

_Static_assert((int)HD63463_DONE == (int)PIN_OWN, "DONE is the chip's first pin of its own");

#define STR_BITS "BSY CPR CED SED DER ABN POL -"

// By the bytes in the bus, less one.
static const Register REGISTERS[2][3] = {
    {
        {"str", SPACE_BUS, RS_CONTROL, 1, ACCESS_READ, STR_BITS},
        {"cmr", SPACE_BUS, RS_CONTROL, 1, ACCESS_WRITE, NULL},
        {"dtr", SPACE_BUS, RS_DATA, 1, ACCESS_BOTH, NULL},
    },
    {
        {"str", SPACE_BUS, RS_CONTROL, 1, ACCESS_READ, STR_BITS},
        {"cmr", SPACE_BUS, RS_CONTROL, 1, ACCESS_WRITE, NULL},
        {"dtr", SPACE_BUS, 2 * RS_DATA, 2, ACCESS_BOTH, NULL},
    },
};

static const Buffer BUFFERS[] = {
    {"dbuf0", offsetof(Hdc, dbuf[0]), DBUF_SIZE},
    {"dbuf1", offsetof(Hdc, dbuf[1]), DBUF_SIZE},
    {"pb", offsetof(Hdc, pb), PB_SIZE},
};

static const Pin PINS[] = {
    {"reset", PIN_RESET, true},
    {"irq", PIN_IRQ, false},
    {"dreq", PIN_DREQ, false},
    {"done", HD63463_DONE, true},
};

#define SHAPE(width)                                                                                                   \
    {                                                                                                                  \
        .registers = REGISTERS[(width)-1], .register_count = COUNT(REGISTERS[0]), .buffers = BUFFERS,                  \
        .buffer_count = COUNT(BUFFERS), .pins = PINS, .pin_count = COUNT(PINS), .drives = SMD_UNITS,                   \
        .bus_width = (width), .port_span = 2 * (width), .has_pio = true, .pio_address = RS_DATA * (width),             \
        .has_dma = true                                                                                                \
    }
static const Shape SHAPES[2] = {SHAPE(1), SHAPE(2)};

static void configure(void *state, bool is_variant, Options *options) {
    static const char *const widths[] = {"8", "16", NULL};
    (void)is_variant;
    ((Hdc *)state)->width = (uint8_t)(1 + options_choice(options, "bus", widths, 0));
}

static const Shape *shape(const void *state) {
    return &SHAPES[((const Hdc *)state)->width - 1];
}

static int accepts(const void *state, const Geometry *geometry, Error *error) {
    (void)state;
    const bool smd = geometry->interface == INTERFACE_SMD;
    const uint32_t fastest = smd ? 20000000 : 10000000;
    if (!smd && (geometry->interface != INTERFACE_ST506 || geometry->encoding != ENCODING_MFM))
        return FAIL(error, EMEDIUMTYPE, "the hd63463 cannot drive %s with %s; use st506 with mfm, or smd",
                    interface_name(geometry->interface), encoding_name(geometry->encoding));
    if (geometry->rate > fastest)
        return FAIL(error, EMEDIUMTYPE, "the medium is too fast for the hd63463; use rate=%u or less", fastest);
    return 0;
}

// The buffers are RAM, and keep what they hold.
static void reset(void *state, Board *board) {
    Hdc *chip = state, fresh = {.width = chip->width, .due = NEVER};
    hd63463_release_drive(chip, board);
    memcpy(fresh.dbuf, chip->dbuf, sizeof fresh.dbuf);
    *chip = fresh;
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

// The chip has no byte strobes: on a 16-bit bus a byte cycle at DTR moves a word, of which the host has one half.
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
    if (!selects_dtr(chip, cycle)) {
        hd63463_command(chip, board, (uint8_t)value);
    } else if (dtr_connected(chip) && (chip->window != WINDOW_PB || !(chip->str & STR_CPR))) {
        uint8_t *bytes = chip->window == WINDOW_PB ? chip->pb : chip->dbuf[chip->window - WINDOW_DBUF0];
        store_be(bytes + chip->pointer, chip->width, (uint32_t)value << lane_shift(chip, cycle));
        chip->pointer += chip->width;
    }
}

static uint16_t peek(const void *state, const Board *board, const Register *reg) {
    (void)board;
    const Hdc *chip = state;
    return reg->access == ACCESS_BOTH ? peek_dtr(chip) : reg->access == ACCESS_READ ? chip->str : chip->cmr;
}

static PioCycle pio_cycle(const void *state) {
    const Hdc *chip = state;
    return (PioCycle){RS_DATA * chip->width, chip->width, true};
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
        [STEP_LAST_GAP] = hd63463_last_gap, [STEP_PULSE] = hd63463_pulse,
    };
    Hdc *chip = state;
    if (chip->dma.resting)
        chip->dma.resting = false;
    else if (steps[chip->step])
        steps[chip->step](chip, board);
}

static Waiting waiting(const void *state) {
    const Hdc *chip = state;
    if (wants_dma(chip))
        return WAIT_DMA;
    if (chip->step == STEP_IDLE && chip->window != WINDOW_PB)
        return WAIT_PIO;
    if (chip->step == STEP_IDLE)
        return chip->pointer && !(chip->str & STR_CPR) ? WAIT_PARAMETERS : WAIT_NONE;
    if (chip->step == STEP_POLL && !chip->seeking)
        return WAIT_HOST;
    return chip->step >= STEP_PULSE && chip->step <= STEP_POLL ? WAIT_SEEK : WAIT_DISK;
}

static void drive_changed(void *state, Board *board, unsigned unit) {
    Hdc *chip = state;
    const bool on_disk = chip->step == STEP_END || (chip->step >= STEP_LOCATE && chip->step < STEP_DRAIN);
    hd63463_latch_fault(chip, board);
    if (chip->step == STEP_SETTLE || chip->step == STEP_POLL) {
        chip->due = board->now;
    } else if (on_disk && unit == unit_of(chip)) {
        // Another medium under a head that is reading or writing: READY must have dropped in between.
        const bool swapped = chip->step >= STEP_GATE && chip->step <= STEP_LAST_GAP && !board->drives[unit].head_valid;
        const Ssb ssb = swapped ? SSB_NRY : hd63463_drive_fault(chip, board);
        if (ssb)
            hd63463_finish(chip, ssb);
    }
}

// ---- state ----

static const char *command(const void *state) {
    const Hdc *chip = state;
    return chip->step == STEP_IDLE ? NULL : hd63463_command_name(chip);
}

static const char *ssb_meaning(Ssb ssb) {
    static const char *const meanings[] = {
        "no error",
        "ABT, it was aborted",
        "IVC, there is no such command",
        "PER, its parameters were too few or not allowed",
        "NIN, Specify must come first",
        "RTS, Test must come before Specify",
        "NUS, the unit is not in CUL, has the other interface, or Test floated the pins",
        "WFL, the drive has a write fault or is write-protected",
        "NRY, the drive is empty or not ready",
        "NSC, the seek never ended, so recalibrate",
        "ISE, the drive is still seeking, so poll first",
        "INC, the cylinder is beyond NC",
        "ISR, SL=0xff needs PSK",
        "SKE, the drive has a seek error, so recalibrate",
        "OVR, DMA was too late",
        "IPH, the head is beyond NH",
        "DEE, the data has an error that Check ECC may locate",
        "DCE, the data has a CRC error",
        "ECR, the data was corrected",
        "DFE, the data cannot be corrected",
        "NHT, the data differs",
        "ICE, an ID has a CRC error",
        "TOV, no such ID was found on the track under the heads",
        "NIA, an ID's mark is missing",
        "NDA, the data's mark is missing",
        "NWR, the drive is write-protected",
    };
    return meanings[ssb / 4];
}

static void hint(const Hdc *chip, Text *out) {
    const Waiting wait = waiting(chip);
    if (wait == WAIT_DMA)
        text_printf(out, "%s dma: %u bytes are left in this buffer; or write 1 to pins/done",
                    chip->dma.to_host ? "read" : "write to", (unsigned)(DBUF_SIZE - chip->dma.offset));
    else if (wait == WAIT_PIO)
        text_printf(out, "a buffer is open: move its data through dtr or pio, then write 0x08 (Recall) to cmr");
    else if (wait == WAIT_PARAMETERS)
        text_printf(out, "write any further parameters to dtr, then the opcode to cmr");
    else if (wait == WAIT_HOST)
        text_printf(out, "no drive is seeking: write 0x18 (Polling Disable) to cmr");
    else if (wait != WAIT_NONE)
        text_printf(out, "the chip needs time: advance the clock, or write 0xf0 (Abort) to cmr");
    else if (chip->str & STR_CPR)
        text_printf(out, "%s ended with SSB 0x%02x (%s): read the results from dtr, then write 0x08 (Recall) to cmr",
                    hd63463_command_name(chip), chip->ssb, ssb_meaning(chip->ssb));
    else if (!chip->specified)
        text_printf(out, "write the parameters of Specify to dtr, then 0xe8 to cmr; drive0/setup has an example");
    else if (chip->seeking)
        text_printf(out, "a seek has not been seen to end: write 0x10 (Polling) to cmr to wait for it");
    else
        text_printf(out, "write a command's parameters to dtr, then its opcode to cmr");
}

static void explain(const void *state, const Board *board, Text *out) {
    static const char *const windows[] = {"pb", "dbuf0", "dbuf1"};
    (void)board;
    const Hdc *chip = state;
    text_printf(out, "window=%s\npointer=%u\nspecify=", windows[chip->window], chip->pointer);
    if (chip->specified)
        text_hex(out, chip->specify, on_smd(chip) ? LCCH : PB_SIZE);
    else
        text_printf(out, "none");
    text_printf(out, "\nvul=0x%02x\nhint=", chip->fields[VUL]);
    hint(chip, out);
    text_printf(out, "\n");
}

const ChipType hd63463_chip = {
    .name = "hd63463",
    .keys = "[bus=8|16]",
    .default_medium = "cylinders=615 heads=4",
    .size = sizeof(Hdc),
    .layouts = hd63463_layouts,
    .configure = configure,
    .shape = shape,
    .accepts = accepts,
    .reset = reset,
    .read = read_cycle,
    .write = write_cycle,
    .peek = peek,
    .pio_cycle = pio_cycle,
    .dma_read = hd63463_dma_read,
    .dma_write = hd63463_dma_write,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .waiting = waiting,
    .drive_changed = drive_changed,
    .command = command,
    .explain = explain,
};
