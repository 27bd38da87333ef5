// A drive: spindle, positioner and the signals on its cable, on emulated time. All spindles are at index at time 0.
#pragma once

#include "drive/esdi.h"
#include "medium/head.h"

typedef enum DriveEvent {
    DRIVE_SEEK,    // from, to: the motion; value: the cylinder
    DRIVE_SELECT,  // value: the head
    DRIVE_COMMAND, // value: an ESDI command word
    DRIVE_READ,    // from, to: a field under read gate
    DRIVE_WRITE,   // from, to: under write gate
} DriveEvent;

// Plain data, saved with the chip's state.
typedef struct DriveState {
    uint32_t cylinder, head; // while seeking, where the heads are going
    uint32_t seek_origin;
    Time seek_start, seek_end;
    bool overrun;                            // sent past the last cylinder, and not yet brought back
    bool not_ready, write_fault, seek_error; // set by the user
    bool tripped; // a write has met a write_fault flaw. That is a write fault too, until it is cleared
    uint64_t seeks;
    uint32_t loads; // counts changes of medium, during each of which the drive was not ready
    Esdi esdi;
    Supply supply;
    bool is_timed; // a cut of the power is armed,
    Time cut_at;   // for this time
} DriveState;

typedef struct Drive {
    Medium *medium; // NULL in an empty drive
    DriveState state;
    unsigned unit;
    Time period; // of one turn
    void (*on_event)(void *context, const struct Drive *drive, DriveEvent event, Time from, Time to, uint32_t value);
    void *context;

    Head head;
    bool head_valid;
    uint64_t head_epoch;
    Cell timed_cell; // the last conversion between a cell and its time
    Time timed_at;
    Cell turn_cell; // the index before that cell, and its time
    Time turn_at;
} Drive;

// Changes the medium, or with NULL empties the drive. The heads are on cylinder 0, and the user's faults and the power
// stay.
void drive_load(Drive *drive, Medium *medium);

// Puts back what was saved of `state` and `head.memory`.
void drive_restore(Drive *drive, const DriveState *state, const HeadMemory *memory);

// ---- Power. At most one cut is armed. ----

void drive_arm_after(Drive *drive, uint64_t sectors, uint32_t byte);
void drive_arm_at(Drive *drive, Time at);
void drive_disarm(Drive *drive);
void drive_power_off(Drive *drive);
// As after drive_load(), but the flaws go on counting their draws.
void drive_power_on(Drive *drive);

// ---- The cable's signals ----

// It has a medium, and power.
static inline bool drive_is_live(const Drive *drive) {
    return drive->medium && !drive->state.supply.off;
}

static inline bool drive_ready(const Drive *drive) {
    return drive_is_live(drive) && !drive->state.not_ready && !drive->state.esdi.stopped;
}

static inline bool drive_write_protected(const Drive *drive) {
    return drive->medium && drive->medium->write_protect;
}

static inline bool drive_write_fault(const Drive *drive) {
    return drive->state.write_fault || drive->state.tripped;
}

// SMD's Fault Clear.
static inline void drive_clear_fault(Drive *drive) {
    drive->state.write_fault = false;
    drive->state.tripped = false;
}

// The positioner has failed: the user said so, or it was sent past the last cylinder.
static inline bool drive_seek_error(const Drive *drive) {
    return drive->state.seek_error || drive->state.overrun;
}

// When SEEK COMPLETE comes or came; NEVER in a seek error, or if the drive is not live.
static inline Time drive_seek_complete_at(const Drive *drive) {
    return !drive_is_live(drive) || drive_seek_error(drive) ? NEVER : drive->state.seek_end;
}

static inline bool drive_seek_complete(const Drive *drive, Time now) {
    return drive_seek_complete_at(drive) <= now;
}

static inline bool drive_track0(const Drive *drive) {
    return drive_is_live(drive) && drive->state.cylinder == 0 && !drive->state.seek_error;
}

// The same for a computer that watches the line during a seek: the heads must be within their last track's travel.
static inline bool drive_track0_at(const Drive *drive, Time now) {
    return drive_track0(drive) && drive->state.seek_end <= now + MICROSECOND * drive->medium->geometry.seek_track;
}

// The first index pulse at or after `from`; NEVER if the drive is not ready.
Time drive_index_from(const Drive *drive, Time from);

// ---- The positioner ----

// `count` step pulses, the first now and then one each `interval`. Pulses are buffered: those that come while the heads
// move make one longer seek. Stepping out stops at cylinder 0. Stepping in past the last cylinder is a seek error until
// the next step out, but a floppy's heads just stop. With the user's seek error set, the heads do not move.
void drive_step(Drive *drive, Time now, bool inward, uint32_t count, Time interval);

// A seek by cylinder number, as on SMD and ESDI. Past the last cylinder the heads stay, in a seek error.
void drive_seek(Drive *drive, Time now, uint32_t cylinder);

// Returns to cylinder 0, which ends a seek error of the drive's own.
void drive_recalibrate(Drive *drive, Time now);

void drive_select_head(Drive *drive, Time now, uint32_t head);

// ---- Reading and writing. A chip comes here at each of its steps, so this is inline. ----

// For drive_head().
void drive_open_head(Drive *drive);
void drive_report_gate(void *context, bool writing, Cell from, Cell to);

// When a cell of the present track comes under the head. Call drive_head() first. NEVER for NO_CELL.
static inline Time drive_time_of(Drive *drive, Cell cell) {
    if (cell == NO_CELL)
        return NEVER;
    const uint32_t length = drive->head.length;
    // Most cells lie in the same turn as the one before, which spares a division.
    if (cell - drive->turn_cell >= length) {
        drive->turn_cell = cell - cell % length;
        drive->turn_at = cell / length * drive->period;
    }
    drive->timed_cell = cell;
    drive->timed_at = drive->turn_at + ((cell - drive->turn_cell) * drive->period + length - 1) / length;
    return drive->timed_at;
}

// The cell that is under the head at a time. Call drive_head() first. NO_CELL for NEVER.
static inline Cell drive_cell_at(const Drive *drive, Time at) {
    if (at == drive->timed_at)
        return drive->timed_cell;
    const uint32_t length = drive->head.length;
    if (at - drive->turn_at < drive->period)
        return drive->turn_cell + (at - drive->turn_at) * length / drive->period;
    return at == NEVER ? NO_CELL : at / drive->period * length + at % drive->period * length / drive->period;
}

// The selected head, placed where the disk is at time `at`; NULL if the drive is not ready. The pointer is for this
// call into the chip alone: keep times in the chip's state, not cells, as tracks differ in length. Asking for the time
// at which the head stopped continues the same read or write.
static inline Head *drive_head(Drive *drive, Time at) {
    if (!drive_ready(drive))
        return NULL;
    if (!drive->head_valid || drive->head_epoch != drive->medium->epoch)
        drive_open_head(drive);
    Head *head = &drive->head;
    head->encoding = drive->medium->geometry.encoding;
    head->can_write = !drive->medium->write_protect && !drive_write_fault(drive);
    head->stop = drive->state.supply.limit ? drive->state.supply.limit : NO_CELL;
    head->on_gate = drive->on_event ? drive_report_gate : NULL;
    head->at = drive_cell_at(drive, at);
    return head;
}

// The time at which the head stands.
static inline Time drive_head_time(Drive *drive) {
    return drive_time_of(drive, drive->head.at);
}
