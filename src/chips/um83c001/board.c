// What lies between the chip and the drives: the latches, the status pins and the crystal.
#include "chips/um83c001/model.h"

enum { XTAL_WITHOUT_MEDIUM = 10000000 };

// In step mode an ESDI drive has the positioning and status lines of ST506, and only its data is ESDI's.
static bool is_serial(const Um83c001 *chip, const Drive *drive) {
    return drive->medium && drive->medium->geometry.interface == INTERFACE_ESDI && chip->esdi_mode == ESDI_MODE_SERIAL;
}

void um83c001_drive_latches(const Um83c001 *chip, Board *board) {
    drive_select_head(&board->drives[selected_unit(chip)], board->now, chip->reg[HEAD_LATCH] % BOARD_HEADS);
}

void um83c001_set_step(Um83c001 *chip, Board *board, uint8_t value) {
    Drive *drive = &board->drives[selected_unit(chip)];
    const bool high = value & 1, rises = high && !(chip->reg[STEP] & 1), inward = chip->reg[DIRECTION] & DIRECTION_IN;
    chip->reg[STEP] = value;
    if (is_serial(chip, drive))
        esdi_set_lines(drive, board->now, high, inward);
    else if (rises)
        drive_step(drive, board->now, inward, 1, 0);
}

// How often bit 0 rises from one value to the next. Eight are taken at a time, and the product adds their bits up.
static uint32_t count_rises(const uint8_t *values, size_t count) {
    const uint64_t low_bits = UINT64_MAX / UINT8_MAX;
    uint32_t rises = 0;
    size_t i = 1;
    for (; i + 8 <= count; i += 8)
        rises += (uint32_t)((load_be64(values + i) & ~load_be64(values + i - 1) & low_bits) * low_bits >> 56);
    for (; i < count; i++)
        rises += values[i] & ~values[i - 1] & 1;
    return rises;
}

bool um83c001_step_run(Um83c001 *chip, Board *board, const uint8_t *values, size_t count) {
    Drive *drive = &board->drives[selected_unit(chip)];
    // Where a step takes no time, each is a seek of its own.
    if (!count || !drive->medium || is_serial(chip, drive) || !drive->medium->geometry.seek_track)
        return false;
    const uint32_t rises = (values[0] & ~chip->reg[STEP] & 1) + count_rises(values, count);
    chip->reg[STEP] = values[count - 1];
    drive_step(drive, board->now, chip->reg[DIRECTION] & DIRECTION_IN, rises, 0);
    return true;
}

void um83c001_finish_seek(const Um83c001 *chip, Board *board) {
    const Time end = drive_seek_complete_at(&board->drives[selected_unit(chip)]);
    if (board->instant && chip->step == STEP_IDLE && end != NEVER)
        board->now = MAX(board->now, end);
}

uint8_t um83c001_seek_pins(const Um83c001 *chip, const Board *board) {
    const Drive *drive = &board->drives[selected_unit(chip)];
    const bool pin25 = is_serial(chip, drive) ? drive->state.esdi.status_data : drive_seek_complete(drive, board->now);
    const bool pin26 = is_serial(chip, drive) ? drive->state.esdi.acknowledge : drive_track0_at(drive, board->now);
    return (pin25 ? STATUS_SEEK_COMPLETE : 0) | (pin26 ? STATUS_TRACK0 : 0);
}

// The chip has no pin for WRITE FAULT, ATTENTION or COMMAND COMPLETE, so the board gates them into its two spare ones.
uint8_t um83c001_ready_pins(const Um83c001 *chip, const Board *board) {
    const Drive *drive = &board->drives[selected_unit(chip)];
    const bool fault = is_serial(chip, drive) ? esdi_attention(drive) : drive_write_fault(drive);
    const bool ready = drive_ready(drive) && (!is_serial(chip, drive) || esdi_command_complete(drive, board->now));
    return (drive->medium && !fault ? DISK_SELECTED : 0) | (ready ? DISK_READY : 0);
}

static uint64_t crystal(const Um83c001 *chip, const Drive *drive) {
    return chip->xtal ? chip->xtal : drive->medium ? geometry_cell_rate(&drive->medium->geometry) : XTAL_WITHOUT_MEDIUM;
}

bool um83c001_on_rate(const Um83c001 *chip, const Geometry *geometry) {
    const unsigned divisor = chip->reg[CLOCK_DIVIDER] + 1U;
    return chip->xtal ? chip->xtal == (uint64_t)geometry_cell_rate(geometry) * divisor : divisor == 1;
}

Time um83c001_write_clocks(const Um83c001 *chip, const Board *board, unsigned count) {
    return SECOND * count * (chip->reg[CLOCK_DIVIDER] + 1U) / crystal(chip, &board->drives[selected_unit(chip)]);
}

Head *um83c001_head(const Um83c001 *chip, Board *board, Time at) {
    Head *head = drive_head(&board->drives[selected_unit(chip)], at);
    if (head)
        head->encoding = recording_code(chip->reg);
    return head;
}

void um83c001_tune(Um83c001 *chip, const Drive *drive) {
    const uint64_t cells = (uint64_t)encoding_cells_per_bit(recording_code(chip->reg)) * 8 << 16;
    chip->turning = drive_ready(drive);
    chip->on_rate = chip->turning && um83c001_on_rate(chip, &drive->medium->geometry);
    chip->byte_time = chip->on_rate ? drive->period * cells / drive->head.length
                                    : SECOND * cells * (chip->reg[CLOCK_DIVIDER] + 1U) / crystal(chip, drive);
}
