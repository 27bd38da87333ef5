#include "machine/internal.h"

void machine_on_activity(Machine *machine, ActivityCallback callback, void *context) {
    machine->observer = (Observer){.callback = callback, .context = context, .unit = UNSET};
    machine->observer.chips_unit = machine->type->selected(machine->chip);
    machine_watch_drives(machine);
    machine_expect_cuts(machine);
}

static void tell(const Machine *machine, Activity activity) {
    // The callback may have taken itself away.
    if (machine->observer.callback)
        machine->observer.callback(machine->observer.context, &activity);
}

static Activity activity_of(const Drive *drive, ActivityKind kind, Time from, Time until) {
    return (Activity){.kind = kind,
                      .unit = drive->unit,
                      .cylinder = drive->state.cylinder,
                      .head = drive->state.head,
                      .from_cylinder = drive->state.cylinder,
                      .from = from,
                      .until = until};
}

// `cylinder` is where the heads were at that time.
static void tell_selection(Machine *machine, const Drive *drive, uint32_t cylinder, Time at) {
    Observer *observer = &machine->observer;
    if (observer->unit == drive->unit && observer->head == drive->state.head)
        return;
    observer->unit = drive->unit;
    observer->head = drive->state.head;
    Activity selection = activity_of(drive, ACTIVITY_SELECT, at, at);
    selection.cylinder = cylinder;
    selection.from_cylinder = cylinder;
    tell(machine, selection);
}

void machine_notice_selection(Machine *machine) {
    const unsigned unit = machine->type->selected(machine->chip);
    if (unit == machine->observer.chips_unit)
        return;
    machine->observer.chips_unit = unit;
    const Drive *drive = &machine->board.drives[unit];
    tell_selection(machine, drive, drive->state.cylinder, machine->board.now);
}

void machine_tell_activity(Machine *machine, const Drive *drive, DriveEvent event, Time from, Time to) {
    const uint32_t origin = event == DRIVE_SEEK ? drive->state.seek_origin : drive->state.cylinder;
    tell_selection(machine, drive, origin, MIN(from, machine->board.now));
    if (event != DRIVE_SEEK && event != DRIVE_READ && event != DRIVE_WRITE)
        return;
    const ActivityKind gate = event == DRIVE_READ ? ACTIVITY_READ : ACTIVITY_WRITE;
    Activity activity = activity_of(drive, event == DRIVE_SEEK ? ACTIVITY_SEEK : gate, from, to);
    activity.from_cylinder = origin;
    if (event == DRIVE_SEEK)
        activity.from = drive->state.seek_start;
    tell(machine, activity);
}
