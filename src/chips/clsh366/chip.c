// The board as the rest of the project sees it: the chip, with its microcontroller run whenever it has cause to.
#include "chips/clsh366/model.h"

// How long instant time follows a user's sequencer program, in turns.
enum { TURNS_WITHOUT_DATA = 3, TURNS_IN_ALL = 512 };

static Mcu mcu_of(Clsh366 *chip, Board *board) {
    return (Mcu){&chip->firmware, chip, board};
}

static void tell_firmware_of_drives(Clsh366 *chip, Board *board) {
    const Mcu mcu = mcu_of(chip, board);
    if (chip->has_firmware)
        clsh366_firmware_drives_changed(&mcu);
}

static void serve(Clsh366 *chip, Board *board) {
    if (chip->sequencer.met_fault) {
        chip->sequencer.met_fault = false;
        tell_firmware_of_drives(chip, board);
    }
    if (chip->has_firmware && (clsh366_int(chip) || chip->firmware.in_reset)) {
        const Mcu mcu = mcu_of(chip, board);
        clsh366_firmware_interrupt(&mcu);
    }
}

static int accepts(const void *self, const Geometry *geometry, Error *error) {
    (void)self;
    if (geometry->interface == INTERFACE_FLOPPY)
        return FAIL(error, EMEDIUMTYPE, "the CL-SH366 drives no floppies; use an st506, esdi or smd medium");
    return 0;
}

// That of the 1-bit NRZ interface, which our board has.
static uint32_t rated_rate(const Geometry *geometry) {
    enum { RATED_RATE = 40000000 };
    (void)geometry;
    return RATED_RATE;
}

static void reset(void *self, Board *board) {
    Clsh366 *chip = self;
    const Mcu mcu = mcu_of(chip, board);
    if (chip->sequencer.running) {
        clsh366_sequencer_catch_up(chip, board);
        clsh366_sequencer_start(chip, board, WCS_STOP);
    }
    clsh366_reset_registers(chip);
    chip->inputs = 0;
    clsh366_write_port(chip, board, PORT_SELECT, 0);
    chip->firmware.timer_due = NEVER;
    if (chip->has_firmware)
        clsh366_firmware_boot(&mcu);
}

static uint16_t read_cycle(void *self, Board *board, Cycle cycle) {
    clsh366_sequencer_catch_up(self, board);
    const uint16_t value = cycle.space == SPACE_BUS ? clsh366_pc_read(self, board, cycle)
                                                    : clsh366_local_read(self, board, (uint8_t)cycle.address);
    serve(self, board);
    return value;
}

static void write_cycle(void *self, Board *board, Cycle cycle, uint16_t value) {
    clsh366_sequencer_catch_up(self, board);
    if (cycle.space == SPACE_BUS)
        clsh366_pc_write(self, cycle, value);
    else
        clsh366_local_write(self, board, (uint8_t)cycle.address, (uint8_t)value);
    serve(self, board);
}

static Reach reach(const void *self, Cycle cycle, Access access) {
    if (cycle.space == SPACE_BUS)
        return clsh366_pc_reach(self, cycle, access);
    const bool is_data = cycle.address == R_SCHEDULED_DATA || cycle.address == R_BUFFER_DATA;
    return (Reach){.place = cycle, .kind = is_data ? REACH_DATA : REACH_REGISTER};
}

static uint16_t peek(const void *self, const Board *board, const Register *reg) {
    return reg->space == SPACE_BUS ? clsh366_pc_peek(self, board, reg->address, reg->access)
                                   : clsh366_local_peek(self, board, (uint8_t)reg->address);
}

static PioCycle pio_cycle(const void *self) {
    const Clsh366 *chip = self;
    return (PioCycle){is_xt(chip) ? XT_DATA : AT_DATA, chip->slot == SLOT_AT16 && clsh366_moves_words(chip) ? 2 : 1,
                      false};
}

static PioOffer pio_offer(const void *self) {
    return clsh366_pc_has_data(self) ? PIO_DATA : PIO_NOTHING;
}

// A user who plays the microcontroller may have a transfer running meanwhile.
static bool pio_drops(const void *self) {
    const Clsh366 *chip = self;
    return chip->has_firmware;
}

static size_t dma(Clsh366 *chip, Board *board, uint8_t *to, const uint8_t *from, size_t count) {
    clsh366_sequencer_catch_up(chip, board);
    const size_t moved = clsh366_pc_dma(chip, to, from, count);
    serve(chip, board);
    return moved;
}

static size_t dma_read(void *self, Board *board, uint8_t *data, size_t count) {
    return dma(self, board, data, NULL, count);
}

static size_t dma_write(void *self, Board *board, const uint8_t *data, size_t count) {
    return dma(self, board, NULL, data, count);
}

static uint32_t pins(const void *self) {
    const Clsh366 *chip = self;
    const bool hostint = is_set(chip, R_MODE, R77_HOST_INT) && is_set(chip, R_MODE, R77_INT) && !drives_ba16(chip) &&
                         chip->reg[R_PC_EVENTS] & chip->reg[R_PC_ENABLE];
    return (clsh366_irq(chip) ? PIN_IRQ : 0) | (clsh366_dreq(chip) ? PIN_DREQ : 0) | (clsh366_int(chip) ? PIN_INT : 0) |
           (hostint ? PIN_HOSTINT : 0) | (output_level(chip) ? PIN_OUTPUT : 0) | cable_pins(chip) |
           chip->pc.cycle_pins | chip->inputs;
}

static void set_pin(void *self, Board *board, uint32_t bit, bool level) {
    Clsh366 *chip = self;
    if (level == (bool)(chip->inputs & bit))
        return;
    clsh366_sequencer_catch_up(chip, board);
    chip->inputs ^= bit;
    if (bit == PIN_HRST && level)
        clsh366_pc_reset(chip, true);
    if (bit == PIN_INPUT1 && level && !is_set(chip, R_MODE, R77_OUTPUT) && !is_set(chip, R_ECC, R71_RESET))
        chip->reg[R_DISK_EVENTS] |= R7D_INPUT;
    const bool takes_input2 = !drives_ba16(chip) && !is_set(chip, R_MODE, R77_HOST_INT);
    if (bit == PIN_INPUT2 && takes_input2 && level == is_set(chip, R_ECC, R71_INPUT2_RISING))
        chip->sequencer.input2_edge = true;
    clsh366_sequencer_look_again(chip, board, false);
    serve(chip, board);
}

static Time next_event(const void *self) {
    const Clsh366 *chip = self;
    if (chip->pc.dreq_rests)
        return 0;
    return MIN(MIN(chip->sequencer.due, chip->firmware.timer_due), MIN(chip->pulse_due, chip->seek_due));
}

static void event(void *self, Board *board) {
    Clsh366 *chip = self;
    if (chip->pc.dreq_rests) {
        chip->pc.dreq_rests = false;
    } else if (chip->pulse_due <= board->now || chip->seek_due <= board->now) {
        const bool arrived = chip->seek_due <= board->now;
        clsh366_latch_pulses(chip, board);
        clsh366_watch_drives(chip, board);
        if (arrived)
            tell_firmware_of_drives(chip, board);
    } else if (chip->sequencer.due <= board->now) {
        clsh366_sequencer_event(chip, board);
    } else if (chip->firmware.timer_due <= board->now) {
        const Mcu mcu = mcu_of(chip, board);
        clsh366_firmware_timer(&mcu);
    }
    serve(chip, board);
}

Waiting clsh366_waiting(const void *self) {
    const Clsh366 *chip = self;
    const bool at_work = chip->sequencer.running || chip->firmware.timer_due != NEVER;
    const Waiting moving = chip->seek_due != NEVER ? WAIT_SEEK : at_work ? WAIT_DISK : WAIT_NONE;
    // A user who plays the microcontroller waits for the disk, whatever the PC has been offered.
    if (moving && !chip->has_firmware)
        return moving;
    if (clsh366_dreq(chip))
        return WAIT_DMA;
    if (chip->pc.transferring)
        return WAIT_PIO;
    if (is_xt(chip) && is_set(chip, R_PC_STATUS, X55_LRTRNS))
        return is_set(chip, R_PC_STATUS, X55_IO) ? WAIT_COMPUTER : WAIT_PARAMETERS;
    return clsh366_in_pc_reset(chip) ? WAIT_COMPUTER : moving;
}

static bool runs_away(const void *self, const Board *board) {
    const Clsh366 *chip = self;
    const Sequencer *s = &chip->sequencer;
    const Time turn = board->drives[selected_unit(chip)].period;
    const Time settled = board->drives[selected_unit(chip)].state.seek_end;
    return s->running && (board->now > MAX(s->last_data, settled) + TURNS_WITHOUT_DATA * turn ||
                          board->now > MAX(s->prompted, settled) + TURNS_IN_ALL * turn);
}

static void catch_up(void *self, Board *board) {
    clsh366_sequencer_catch_up(self, board);
}

static void drive_changed(void *self, Board *board, unsigned unit) {
    Clsh366 *chip = self;
    if (unit == selected_unit(chip)) {
        drive_select_head(&board->drives[unit], board->now, chip->reg[PORT_SELECT] & P00_HEAD);
        clsh366_sequencer_look_again(chip, board, true);
    }
    clsh366_watch_drives(chip, board);
    tell_firmware_of_drives(chip, board);
    serve(chip, board);
}

static const char *command(const void *self) {
    const Clsh366 *chip = self;
    if (chip->has_firmware)
        return clsh366_firmware_command(&chip->firmware);
    return chip->sequencer.running ? "sequencer" : NULL;
}

static size_t used_size(const void *self) {
    const Clsh366 *chip = self;
    return offsetof(Clsh366, ram) + chip->ram_size + chip->ram_size / 8;
}

static unsigned selected(const void *self) {
    return selected_unit(self);
}

static Time write_gate_from(void *self, Board *board) {
    const Sequencer *s = &((const Clsh366 *)self)->sequencer;
    (void)board;
    if (!s->write_gate)
        return NEVER;
    return (s->word.control & CONTROL_GATE) == GATE_WRITE_ON && !s->done ? s->at : 0;
}

const ChipType clsh366_chip = {
    .name = "clsh366",
    .keys =
        "[host=at|xt] [bus=16|8] [firmware=builtin|none] [ram=64k|8k|32k|128k|256k|512k|1m|4m] [iochrdy=wired|open] "
        "[ata_model=TEXT] [ata_serial=TEXT] [drive_type=N] [switches=N]",
    .default_medium = "cylinders=400 heads=4 rate=7500000 encoding=rll27",
    .size = sizeof(Clsh366),
    .layouts = clsh366_layouts,
    .configure = clsh366_configure,
    .shape = clsh366_shape,
    .accepts = accepts,
    .rated_rate = rated_rate,
    .reset = reset,
    .read = read_cycle,
    .write = write_cycle,
    .reach = reach,
    .peek = peek,
    .pio_cycle = pio_cycle,
    .pio_offer = pio_offer,
    .pio_drops = pio_drops,
    .dma_read = dma_read,
    .dma_write = dma_write,
    .pins = pins,
    .set_pin = set_pin,
    .next_event = next_event,
    .event = event,
    .waiting = clsh366_waiting,
    .runs_away = runs_away,
    .catch_up = catch_up,
    .drive_changed = drive_changed,
    .used_size = used_size,
    .selected = selected,
    .write_gate_from = write_gate_from,
    .command = command,
    .explain = clsh366_explain,
    .lessons = &clsh366_lessons,
};
