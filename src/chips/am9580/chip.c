// The chip as its board sees it: registers, pins and events.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

static void configure(void *state, bool is_variant, Options *options) {
    static const char *const widths[] = {"16", "8", NULL};
    Hdc *chip = state;
    chip->is_9590 = is_variant;
    chip->byte_bus = options_choice(options, "bus", widths, 0);
    chip->memory_size = options_number(options, "memory", MEMORY_MIN, UINT64_C(1) << 32, UINT64_C(1) << 32);
}

static uint64_t memory_size(const void *state) {
    return ((const Hdc *)state)->memory_size;
}

static int accepts(const void *state, const Geometry *geometry, Error *error) {
    const Hdc *chip = state;
    if (!am9580_records_on(geometry))
        return FAIL(error, EMEDIUMTYPE, "the %s cannot drive %s with %s; use ST506 with MFM, a floppy%s",
                    chip->is_9590 ? "am9590" : "am9580", interface_name(geometry->interface),
                    encoding_name(geometry->encoding), chip->is_9590 ? ", ESDI or SMD" : "");
    if (geometry->encoding == ENCODING_NRZ && !chip->is_9590)
        return FAIL(error, EMEDIUMTYPE, "the am9580 has no %s interface; make a controller with chip=am9590",
                    geometry->interface == INTERFACE_ESDI ? "ESDI" : "SMD");
    return 0;
}

// The faster grade of RD/REFCLK, in the switching characteristics.
static uint32_t rated_rate(const Geometry *geometry) {
    enum { RATED_RATE = 15000000 };
    (void)geometry;
    return RATED_RATE;
}

static void catch_up(void *state, Board *board) {
    Hdc *chip = state;
    const bool formats = chip->step == STEP_FORMAT_SECTOR;
    if (!formats && chip->step != STEP_WRITE_FIELD)
        return;
    const Time start = formats ? chip->job.index_at : chip->disk_at;
    Drive *drive = drive_of(chip, board);
    Head *head = start < board->now ? drive_head(drive, start) : NULL;
    if (!head)
        return;
    const Cell now = drive_cell_at(drive, board->now);
    head->stop = MIN(head->stop, now);
    if (formats)
        am9580_record_slot(chip, head);
    else
        am9580_record_field(chip, head);
}

// READY holds the computer until initialization is over, so it is never seen to take time.
static void reset(void *state, Board *board) {
    Hdc *chip = state;
    catch_up(chip, board);
    memset((uint8_t *)state + offsetof(Hdc, dpbs), 0, sizeof *chip - offsetof(Hdc, dpbs));
    chip->mode = MODE_UNLOCKED;
    am9580_stop(chip, CFT_RESET, STEP_STOPPED);
}

// ---- Registers ----

static void go_on(Hdc *chip, Board *board, Step step) {
    chip->disk_at = chip->bus_at = board->now;
    schedule(chip, step, board->now);
}

// Start and Resume withdraw the last stop's interrupt, so that it is not taken for the end of this chain.
static void obey(Hdc *chip, Board *board, unsigned command) {
    const bool has_effect = is_busy(chip) || command != CMD_IDLE;
    if (command == CMD_RESET) {
        reset(chip, board);
    } else if (is_busy(chip)) {
        chip->stopping |= command == CMD_IDLE;
        if (is_stalled(chip))
            am9580_idles(chip);
    } else if (command == CMD_START) {
        chip->irq = false;
        chip->first_iopb = chip->nbp;
        chip->chain_has_srb = false;
        if (chip->nbp)
            am9580_begin_iopb(chip, board);
        else
            am9580_stop(chip, CFT_NULL, STEP_STOPPED);
    } else if (command == CMD_RESUME) {
        chip->irq = false;
        if (chip->resume)
            go_on(chip, board, chip->resume);
        else
            am9580_stop(chip, CFT_ILLEGAL_RESUME, STEP_STOPPED);
    }
    if (has_effect && !is_busy(chip))
        TELL(board, am9580_tell_stop(chip, board));
}

static uint16_t word_at(const Hdc *chip, unsigned address) {
    const uint16_t words[REG_SPAN / 2] = {
        is_busy(chip) ? STATUS_BUSY : am9580_stopped(chip->cft),
        chip->mode,
        (uint16_t)chip->nbp,
        chip->nbp >> 16,
        (uint16_t)chip->srp,
        chip->srp >> 16,
        chip->srl,
    };
    return words[address % REG_SPAN / 2];
}

static uint16_t read_cycle(void *state, Board *board, Cycle cycle) {
    (void)board;
    Hdc *chip = state;
    if (cycle.address / 2 == REG_STATUS)
        chip->irq = false;
    return word_at(chip, cycle.address) >> (cycle.width == 1 ? cycle.address % 2 * 8 : 0);
}

static uint32_t merge(uint32_t old, uint32_t value, uint32_t lanes, unsigned shift) {
    return (old & ~(lanes << shift)) | (value & lanes) << shift;
}

static void write_cycle(void *state, Board *board, Cycle cycle, uint16_t value) {
    Hdc *chip = state;
    const unsigned address = cycle.address & ~1U, lanes = cycle.width == 1 ? 0xff : 0xffff;
    const unsigned shift = cycle.width == 1 ? cycle.address % 2 * 8 : 0;
    if (address == REG_COMMAND) {
        chip->command = merge(chip->command, value, lanes, shift);
        if (!shift)
            obey(chip, board, value & CMD_MASK);
    } else if (address == REG_MODE) {
        chip->mode = merge(chip->mode, value, lanes, shift);
        if (!may_interrupt(chip))
            chip->irq = false;
        if (is_stalled(chip))
            go_on(chip, board, chip->step);
    } else if (address <= REG_NBP_HI) {
        chip->nbp = merge(chip->nbp, value, lanes, shift + 8 * (address - REG_NBP_LO));
        chip->first_iopb = 0;
    } else if (address <= REG_SRP_HI) {
        chip->srp = merge(chip->srp, value, lanes, shift + 8 * (address - REG_SRP_LO));
        chip->srbs = 0;
    } else if (address == REG_SRL) {
        chip->srl = merge(chip->srl, value, lanes, shift);
    }
}

static uint16_t peek(const void *state, const Board *board, const Register *reg) {
    (void)board;
    const Hdc *chip = state;
    const uint16_t word = reg->access == ACCESS_WRITE ? chip->command : word_at(chip, reg->address);
    return reg->width == 1 ? word >> reg->address % 2 * 8 & 0xff : word;
}

static uint32_t pins(const void *state) {
    const Hdc *chip = state;
    return (chip->irq ? PIN_IRQ : 0) | (chip->eccerr ? PIN_ECCERR : 0);
}

static void set_pin(void *state, Board *board, uint32_t bit, bool level) {
    (void)board;
    if (bit == PIN_ECCERR)
        ((Hdc *)state)->eccerr = level;
}

// ---- Time ----

static Time next_event(const void *state) {
    return ((const Hdc *)state)->due;
}

static void event(void *state, Board *board) {
    Hdc *chip = state;
    am9580_run(chip, board, chip->step);
    if (!is_busy(chip))
        TELL(board, am9580_tell_stop(chip, board));
}

static Waiting waiting(const void *state) {
    const Hdc *chip = state;
    if (chip->due == NEVER)
        return is_busy(chip) ? WAIT_COMPUTER : WAIT_NONE;
    return chip->step >= STEP_SEEK && chip->step <= STEP_ON_TRACK ? WAIT_SEEK : WAIT_DISK;
}

// A search has its result before the disk has turned that far. Until then the SRB is only foreseen.
static bool is_reporting(const Hdc *chip, Time now) {
    return chip->step == STEP_TIME_OUT || (chip->step == STEP_SRB && now >= chip->srb_at);
}

// A fault aborts the IOPB at once, unless an SRB is on its way: then the next step meets it.
static void drive_changed(void *state, Board *board, unsigned unit) {
    Hdc *chip = state;
    if (!chip->job.watch || unit != unit_of(chip))
        return;
    if (is_busy(chip) && !is_reporting(chip, board->now))
        am9580_drive_is_well(chip, board);
}

static const char *command(const void *state) {
    const Hdc *chip = state;
    const Command *present = am9580_command(opcode_of(chip));
    return !is_busy(chip) ? NULL : present ? present->name : "start_chain";
}

static unsigned selected(const void *state) {
    return unit_of(state);
}

static Time write_gate_from(void *state, Board *board) {
    const Hdc *chip = state;
    (void)board;
    if (chip->step == STEP_FORMAT_SECTOR)
        return chip->job.index_at;
    return chip->step == STEP_WRITE_FIELD ? chip->disk_at : NEVER;
}

const ChipType am9580_chip = {
    .name = "am9580",
    .variant = "am9590",
    .keys = "[bus=16|8] [memory=BYTES]",
    .default_medium = "cylinders=615 heads=4",
    .size = sizeof(Hdc),
    .layouts = am9580_layouts,
    .configure = configure,
    .shape = am9580_shape,
    .accepts = accepts,
    .rated_rate = rated_rate,
    .reset = reset,
    .read = read_cycle,
    .write = write_cycle,
    .peek = peek,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .run_ahead = am9580_run_ahead,
    .waiting = waiting,
    .catch_up = catch_up,
    .drive_changed = drive_changed,
    .memory_size = memory_size,
    .selected = selected,
    .write_gate_from = write_gate_from,
    .command = command,
    .explain = am9580_explain,
    .lessons = &am9580_lessons,
};
