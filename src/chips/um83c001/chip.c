// The two ports, the registers behind them, and the pins.
#include "chips/um83c001/model.h"

_Static_assert((int)PIN_BUSY == (int)PIN_OWN, "the chip's own pins follow the common ones");

enum { SYNCHRONIZING_CLOCKS = 5 };

static void configure(void *self, bool is_variant, Options *options) {
    (void)is_variant;
    static const char *const modes[] = {[ESDI_MODE_SERIAL] = "serial", [ESDI_MODE_STEP] = ESDI_STEP_MODE_NAME, NULL};
    Um83c001 *chip = self;
    chip->xtal = (uint32_t)options_number(options, "xtal", XTAL_MIN, XTAL_MAX, 0);
    chip->esdi_mode = (EsdiMode)options_choice(options, "esdi", modes, ESDI_MODE_SERIAL);
}

static const Shape *shape(const void *self) {
    (void)self;
    return &um83c001_shape;
}

static int accepts(const void *self, const Geometry *geometry, Error *error) {
    (void)self;
    if (geometry->interface == INTERFACE_SMD)
        return FAIL(error, EMEDIUMTYPE, "the um83c001 has no SMD interface; use a medium of st506, esdi or floppy");
    return 0;
}

// Table 5 limits XTAL and PLO, which run at the rate of the cells.
static uint32_t rated_rate(const Geometry *geometry) {
    enum { RATED_CELL_RATE = 30000000 };
    return RATED_CELL_RATE / encoding_cells_per_bit(geometry->encoding);
}

static void reset(void *self, Board *board) {
    Um83c001 *chip = self;
    um83c001_end_record(chip, board);
    um83c001_set_step(chip, board, 0);
    memset((uint8_t *)chip + offsetof(Um83c001, reg), 0, offsetof(Um83c001, field) - offsetof(Um83c001, reg));
    chip->at = chip->due = chip->synchronized = NEVER;
    um83c001_drive_latches(chip, board);
}

static uint8_t status(const Um83c001 *chip, const Board *board) {
    uint8_t value = um83c001_seek_pins(chip, board) | (chip->errors ? STATUS_ERROR : 0);
    if (chip->step != STEP_IDLE)
        value |= STATUS_BUSY | STATUS_DISK_OP | (chip->write_gate ? STATUS_WRITE_GATE : 0);
    if (chip->synchronized != NEVER && !board->instant)
        value |= STATUS_BUSY;
    if (chip->handshake.request)
        value |= chip->handshake.flow == FLOW_TO_COMPUTER ? STATUS_DATA_AVAILABLE : STATUS_DATA_REQUESTED;
    return value;
}

static uint8_t register_value(const Um83c001 *chip, const Board *board, unsigned number) {
    switch (number) {
    case DISK_STATUS:
        return um83c001_ready_pins(chip, board) | um83c001_disk_status(chip, board->now);
    case CONTROLLER_STATUS:
        return chip->errors;
    case COUNT_NOW:
        return chip->reg[TRANSFER_COUNT];
    case SECTOR_NOW:
        return chip->reg[SECTOR];
    case DISK_DATA:
        return chip->reg[DISK_DATA];
    default:
        number -= SYNDROME;
        return number < SYNDROME_BYTES ? (uint8_t)(chip->syndrome >> 8 * (SYNDROME_BYTES - 1 - number)) : 0;
    }
}

static uint8_t read_register(Um83c001 *chip, Board *board, unsigned number) {
    if (number == DISK_STATUS)
        um83c001_finish_seek(chip, board);
    return number == DISK_DATA ? um83c001_read_latch(chip) : register_value(chip, board, number);
}

// STEP and the latches may put another track under the head of a command in flight.
static void write_drive_line(Um83c001 *chip, Board *board, unsigned number, uint8_t value) {
    const bool disturbs = chip->step != STEP_IDLE && value != chip->reg[number];
    if (disturbs)
        um83c001_record(chip, board);
    if (number == STEP) {
        um83c001_set_step(chip, board, value);
    } else {
        chip->reg[number] = value;
        um83c001_drive_latches(chip, board);
    }
    if (disturbs)
        um83c001_track_changed(chip, board);
}

static void write_register(Um83c001 *chip, Board *board, unsigned number, uint8_t value) {
    if (number == STEP || number == HEAD_LATCH || number == DRIVE_LATCH)
        write_drive_line(chip, board, number, value);
    else if (number == DISK_DATA)
        um83c001_write_latch(chip, value);
    else if (number < DISK_DATA)
        chip->reg[number] = value;
    if (number == DISK_OP)
        um83c001_command(chip, board, value);
}

static unsigned pointed_at(const Um83c001 *chip) {
    return chip->pointer & DISK_DATA ? DISK_DATA : chip->pointer & (DISK_DATA - 1U);
}

// Every byte that is written, to the pointer too, has to reach the write clock's side (the text of register 17).
static void synchronize(Um83c001 *chip, const Board *board) {
    chip->synchronized = board->instant ? NEVER : board->now + um83c001_write_clocks(chip, board, SYNCHRONIZING_CLOCKS);
}

static void after_access(Um83c001 *chip, const Board *board, bool increments) {
    if (increments && chip->pointer & AUTO_INCREMENT && !(chip->pointer & DISK_DATA))
        chip->pointer++;
    synchronize(chip, board);
}

// Two write registers are read back at other numbers.
static unsigned read_number(unsigned address) {
    return address == TRANSFER_COUNT ? COUNT_NOW : address == SECTOR ? SECTOR_NOW : address & ~(unsigned)INDIRECT_READ;
}

static uint16_t read_cycle(void *self, Board *board, Cycle cycle) {
    Um83c001 *chip = self;
    if (cycle.space != SPACE_BUS)
        return read_register(chip, board, read_number(cycle.address));
    if (cycle.address % 2 == PORT_ADDRESS) {
        um83c001_finish_seek(chip, board);
        chip->irq = false;
        return status(chip, board);
    }
    const uint8_t value = read_register(chip, board, pointed_at(chip));
    after_access(chip, board, true);
    return value;
}

static void write_cycle(void *self, Board *board, Cycle cycle, uint16_t value) {
    Um83c001 *chip = self;
    if (cycle.space != SPACE_BUS) {
        write_register(chip, board, cycle.address, (uint8_t)value);
    } else if (cycle.address % 2 == PORT_ADDRESS) {
        chip->pointer = (uint8_t)value;
        synchronize(chip, board);
    } else {
        const unsigned number = pointed_at(chip);
        write_register(chip, board, number, (uint8_t)value);
        after_access(chip, board, number != STEP);
    }
}

// A seek is hundreds of writes to STEP, and a command follows a row of registers.
static bool write_run(void *self, Board *board, uint16_t address, const uint8_t *values, size_t count) {
    Um83c001 *chip = self;
    const unsigned number = pointed_at(chip);
    if (!board->instant || chip->step != STEP_IDLE || chip->synchronized != NEVER || address % 2 != PORT_DATA)
        return false;
    if (number == STEP)
        return um83c001_step_run(chip, board, values, count);
    if (!(chip->pointer & AUTO_INCREMENT) || number < CYLINDER_HI || number + count > DISK_OP)
        return false;
    for (size_t i = 0; i < count; i++)
        write_register(chip, board, number + (unsigned)i, values[i]);
    chip->pointer += count;
    return true;
}

static uint16_t peek(const void *self, const Board *board, const Register *reg) {
    const Um83c001 *chip = self;
    if (reg->space == SPACE_BUS)
        return reg->address == PORT_ADDRESS ? status(chip, board) : register_value(chip, board, pointed_at(chip));
    return reg->address & INDIRECT_READ ? register_value(chip, board, read_number(reg->address))
                                        : chip->reg[reg->address];
}

// The register, as regs/indirect/ has it, that a read of this number gives.
static uint16_t read_address(unsigned number) {
    if (number == COUNT_NOW)
        return TRANSFER_COUNT;
    if (number == SECTOR_NOW)
        return SECTOR;
    return (uint16_t)(number == DISK_DATA ? DISK_DATA : INDIRECT_READ | number);
}

static Reach reach(const void *self, Cycle cycle, Access access) {
    const Um83c001 *chip = self;
    if (cycle.space == SPACE_BUS && cycle.address % 2 == PORT_ADDRESS)
        return (Reach){.place = cycle, .kind = access == ACCESS_WRITE ? REACH_POINTER : REACH_REGISTER};
    uint16_t address = cycle.address;
    if (cycle.space == SPACE_BUS)
        address = access == ACCESS_WRITE ? (uint16_t)pointed_at(chip) : read_address(pointed_at(chip));
    Reach reach = {.place = {SPACE_INDIRECT, address, 1}};
    if (address == DISK_DATA)
        reach.kind = REACH_DATA;
    else if (address == STEP)
        reach.kind = REACH_LINES;
    return reach;
}

static PioOffer pio_offer(const void *self) {
    const Um83c001 *chip = self;
    const bool available = chip->handshake.request && chip->handshake.flow == FLOW_TO_COMPUTER;
    return available && pointed_at(chip) == DISK_DATA ? PIO_DATA : PIO_NOTHING;
}

static uint32_t pins(const void *self) {
    const Um83c001 *chip = self;
    return chip->irq * PIN_IRQ | chip->handshake.request * PIN_DREQ | (chip->step != STEP_IDLE) * PIN_BUSY |
           chip->write_gate * PIN_WRITE_GATE | chip->stop * PIN_STOP;
}

static void set_pin(void *self, Board *board, uint32_t bit, bool level) {
    (void)board;
    if (bit == PIN_STOP)
        ((Um83c001 *)self)->stop = level;
}

static Time next_event(const void *self) {
    const Um83c001 *chip = self;
    return MIN(chip->due, chip->synchronized);
}

static void event(void *self, Board *board) {
    Um83c001 *chip = self;
    if (chip->synchronized <= chip->due)
        chip->synchronized = NEVER;
    else if (chip->handshake.flow != FLOW_NONE)
        um83c001_byte_due(chip, board);
    else
        um83c001_run_step(chip, board);
}

static Waiting waiting(const void *self) {
    const Um83c001 *chip = self;
    return chip->step == STEP_IDLE ? WAIT_NONE : chip->handshake.request ? WAIT_DMA : WAIT_DISK;
}

static void catch_up(void *self, Board *board) {
    um83c001_record(self, board);
}

static void drive_changed(void *self, Board *board, unsigned unit) {
    if (unit != selected_unit(self))
        return;
    um83c001_drive_latches(self, board);
    um83c001_track_changed(self, board);
}

static const char *command(const void *self) {
    return um83c001_command_name(self);
}

static unsigned selected(const void *self) {
    return selected_unit(self);
}

static Time write_gate_from(void *self, Board *board) {
    const Um83c001 *chip = self;
    (void)board;
    return chip->write_gate ? chip->record.start : NEVER;
}

const ChipType um83c001_chip = {
    .name = "um83c001",
    .keys = "[xtal=HZ] [esdi=serial|step]",
    .default_medium = "cylinders=400 heads=4 rate=7500000 encoding=rll27",
    .size = sizeof(Um83c001),
    .layouts = um83c001_layouts,
    .configure = configure,
    .shape = shape,
    .accepts = accepts,
    .rated_rate = rated_rate,
    .reset = reset,
    .read = read_cycle,
    .write = write_cycle,
    .write_run = write_run,
    .reach = reach,
    .peek = peek,
    .dma_read = um83c001_dma_read,
    .dma_write = um83c001_dma_write,
    .dma_read_ahead = um83c001_dma_read_ahead,
    .dma_write_ahead = um83c001_dma_write_ahead,
    .pio_offer = pio_offer,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .waiting = waiting,
    .catch_up = catch_up,
    .drive_changed = drive_changed,
    .selected = selected,
    .write_gate_from = write_gate_from,
    .command = command,
    .explain = um83c001_explain,
    .lessons = &um83c001_lessons,
};
