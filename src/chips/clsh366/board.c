// The chip cannot seek or select a head. The board gives its microcontroller four ports for that.
#include "chips/clsh366/model.h"

uint8_t clsh366_drive_signals(const Clsh366 *chip, const Board *board) {
    const Drive *drive = &board->drives[selected_unit(chip)];
    if (!drive->medium)
        return 0;
    return P03_PRESENT | (drive_write_protected(drive) ? P03_PROTECTED : 0) | (drive_track0(drive) ? P03_TRACK_0 : 0) |
           (drive_seek_error(drive) ? P03_SEEK_ERROR : 0) | (drive_ready(drive) ? P03_READY : 0) |
           (drive_write_fault(drive) ? P03_FAULT : 0) |
           (drive_seek_complete(drive, board->now) ? P03_SEEK_COMPLETE : 0);
}

void clsh366_write_port(Clsh366 *chip, Board *board, uint8_t address, uint8_t value) {
    if (address == PORT_SELECT && (value ^ chip->reg[PORT_SELECT]) & P00_DRIVE_1)
        clsh366_latch_pulses(chip, board);
    chip->reg[address] = value;
    Drive *drive = &board->drives[selected_unit(chip)];
    if (address == PORT_CYL_HIGH)
        return;
    if (address == PORT_SELECT)
        drive_select_head(drive, board->now, value & P00_HEAD);
    else if (address == PORT_CYL_LOW)
        drive_seek(drive, board->now, (uint32_t)load_be(chip->reg + PORT_CYL_HIGH, 2));
    else
        drive_recalibrate(drive, board->now);
    clsh366_watch_drives(chip, board);
    clsh366_sequencer_look_again(chip, board, true);
}

// When the first sector pulse after a time comes, on the pin that soft sector mode uses for marks.
static Time sector_pulse_after(const Clsh366 *chip, const Drive *drive, Time after) {
    if (!is_set(chip, R_MODE, R77_HARD_SECTOR) || !drive_ready(drive))
        return NEVER;
    const Geometry *geometry = &drive->medium->geometry;
    const uint64_t sectors = geometry_hard_sectors(geometry), track = geometry_track_bytes(geometry);
    if (sectors < 2)
        return NEVER;
    const Time offset = after % drive->period, pitch = geometry->sector_bytes * drive->period;
    const uint64_t number = offset * track / pitch + 1;
    return after - offset +
           (number < sectors ? (number * pitch + track - 1) / track : drive->period + (pitch + track - 1) / track);
}

uint8_t clsh366_new_pulses(const Clsh366 *chip, const Board *board) {
    const Drive *drive = &board->drives[selected_unit(chip)];
    if (is_set(chip, R_ECC, R71_RESET))
        return 0;
    return (drive_index_from(drive, chip->pulses_seen + 1) <= board->now ? R7D_INDEX : 0) |
           (sector_pulse_after(chip, drive, chip->pulses_seen) <= board->now ? R7D_SECTOR : 0);
}

void clsh366_latch_pulses(Clsh366 *chip, const Board *board) {
    const uint8_t pulses = clsh366_new_pulses(chip, board);
    chip->reg[R_DISK_EVENTS] |= pulses;
    chip->reg[R_OPERATION] |= pulses;
    chip->pulses_seen = board->now;
}

void clsh366_watch_drives(Clsh366 *chip, const Board *board) {
    const Drive *drive = &board->drives[selected_unit(chip)];
    chip->pulse_due = chip->seek_due = NEVER;
    if (is_set(chip, R_DISK_ENABLE, R7D_INDEX))
        chip->pulse_due = drive_index_from(drive, board->now + 1);
    if (is_set(chip, R_DISK_ENABLE, R7D_SECTOR))
        chip->pulse_due = MIN(chip->pulse_due, sector_pulse_after(chip, drive, board->now));
    for (unsigned unit = 0; unit < UNITS; unit++) {
        const Drive *seeking = &board->drives[unit];
        if (seeking->state.seek_end > board->now)
            chip->seek_due = MIN(chip->seek_due, drive_seek_complete_at(seeking));
    }
}
