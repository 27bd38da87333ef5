#include "drive/drive.h"

static void report(const Drive *drive, DriveEvent event, Time from, Time to, uint32_t value) {
    if (drive->on_event)
        drive->on_event(drive->context, drive, event, from, to, value);
}

static void leave_track(Drive *drive) {
    drive->head_valid = false;
    drive->head.memory = (HeadMemory){.read_end = NO_CELL, .write_end = NO_CELL};
}

static void start_afresh(Drive *drive) {
    const DriveState old = drive->state;
    drive->state = (DriveState){.not_ready = old.not_ready,
                                .write_fault = old.write_fault,
                                .seek_error = old.seek_error,
                                .seeks = old.seeks,
                                .loads = old.loads + 1,
                                .supply = old.supply,
                                .is_timed = old.is_timed,
                                .cut_at = old.cut_at};
    leave_track(drive);
}

void drive_load(Drive *drive, Medium *medium) {
    start_afresh(drive);
    drive->medium = medium;
    drive->period = medium ? geometry_period(&medium->geometry) : 0;
    if (medium)
        medium_restart_draws(medium);
}

void drive_disarm(Drive *drive) {
    Supply *supply = &drive->state.supply;
    *supply = (Supply){.off = supply->off, .sectors = supply->sectors, .lapsed = supply->lapsed};
    drive->state.is_timed = false;
    drive->state.cut_at = 0;
}

void drive_arm_after(Drive *drive, uint64_t sectors, uint32_t byte) {
    drive_disarm(drive);
    drive->state.supply.counts = true;
    drive->state.supply.after = sectors;
    drive->state.supply.byte = byte;
}

void drive_arm_at(Drive *drive, Time at) {
    drive_disarm(drive);
    drive->state.is_timed = true;
    drive->state.cut_at = at;
}

void drive_power_off(Drive *drive) {
    drive_disarm(drive);
    drive->state.supply.off = true;
    drive->state.supply.lapsed = true;
}

void drive_power_on(Drive *drive) {
    drive->state.supply.off = false;
    start_afresh(drive);
}

void drive_restore(Drive *drive, const DriveState *state, const HeadMemory *memory) {
    drive->state = *state;
    drive->head.memory = *memory;
    drive->head_valid = false;
}

Time drive_index_from(const Drive *drive, Time from) {
    return drive_ready(drive) ? (from + drive->period - 1) / drive->period * drive->period : NEVER;
}

// Straight lines through the three published figures; the average seek is a third of the stroke.
static Time seek_time(const Geometry *geometry, uint32_t distance) {
    const uint64_t third = MAX(2U, geometry->cylinders / 3), stroke = MAX(third + 1, geometry->cylinders - 1);
    if (distance <= third)
        return MICROSECOND * geometry->seek_track +
               MICROSECOND * (geometry->seek_average - geometry->seek_track) * (MAX(distance, 1U) - 1) / (third - 1);
    return MICROSECOND * geometry->seek_average +
           MICROSECOND * (geometry->seek_stroke - geometry->seek_average) * (distance - third) / (stroke - third);
}

// The heads arrive no sooner than their speed allows, nor than one track's time after the last pulse.
static void move(Drive *drive, Time now, Time last_pulse, uint32_t cylinder) {
    DriveState *state = &drive->state;
    const Geometry *geometry = &drive->medium->geometry;
    if (cylinder == state->cylinder)
        return;
    if (now >= state->seek_end) {
        state->seek_origin = state->cylinder;
        state->seek_start = now;
        state->seeks++;
    }
    const uint32_t distance = MAX(cylinder, state->seek_origin) - MIN(cylinder, state->seek_origin);
    const Time travelled = state->seek_start + seek_time(geometry, distance);
    state->seek_end = MAX(travelled, last_pulse + MICROSECOND * geometry->seek_track);
    state->cylinder = cylinder;
    leave_track(drive);
    report(drive, DRIVE_SEEK, now, state->seek_end, cylinder);
}

static bool can_move(const Drive *drive) {
    return drive_ready(drive) && !drive->state.seek_error;
}

void drive_step(Drive *drive, Time now, bool inward, uint32_t count, Time interval) {
    if (!can_move(drive) || !count)
        return;
    const Geometry *geometry = &drive->medium->geometry;
    const uint32_t from = drive->state.cylinder, room = inward ? geometry->cylinders - 1 - from : from;
    const uint32_t steps = MIN(count, room);
    drive->state.overrun = inward && count > room && geometry->interface != INTERFACE_FLOPPY;
    move(drive, now, now + (count - 1) * interval, inward ? from + steps : from - steps);
}

void drive_seek(Drive *drive, Time now, uint32_t cylinder) {
    if (!can_move(drive))
        return;
    if (cylinder >= drive->medium->geometry.cylinders)
        drive->state.overrun = true;
    else if (!drive->state.overrun)
        move(drive, now, now, cylinder);
}

void drive_recalibrate(Drive *drive, Time now) {
    drive->state.overrun = false;
    drive_seek(drive, now, 0);
}

void drive_select_head(Drive *drive, Time now, uint32_t head) {
    if (head == drive->state.head)
        return;
    drive->state.head = head;
    leave_track(drive);
    report(drive, DRIVE_SELECT, now, now, head);
}

static Time cell_time(const Drive *drive, Cell cell) {
    const uint32_t length = drive->head.length;
    return cell / length * drive->period + (cell % length * drive->period + length - 1) / length;
}

void drive_report_gate(void *context, bool writing, Cell from, Cell to) {
    const Drive *drive = context;
    report(drive, writing ? DRIVE_WRITE : DRIVE_READ, cell_time(drive, from), cell_time(drive, to), 0);
}

void drive_open_head(Drive *drive) {
    Head *head = &drive->head;
    head_open(head, drive->medium, drive->state.cylinder, drive->state.head, HEAD_CHIP);
    drive->head_valid = true;
    drive->head_epoch = drive->medium->epoch;
    drive->timed_cell = drive->timed_at = 0;
    drive->turn_cell = drive->turn_at = 0;
    head->settled = drive_cell_at(drive, drive->state.seek_end);
    head->fault = &drive->state.tripped;
    head->supply = &drive->state.supply;
    head->context = drive;
}
