// Starts and clears a machine's trace, and hands what its drives do to the trace and to the observer.
#include "machine/internal.h"

static void tell_esdi_command(Trace *trace, const Drive *drive, Time at, uint16_t word) {
    Remark *remark = trace_add_remark(trace, VOICE_DRIVE, at);
    remark->unit = (uint8_t)drive->unit;
    remark->format = "takes the ESDI command 0x%04x: %s";
    remark->values[0].number = word;
    remark->values[1].words = esdi_command_name(word);
}

static void trace_drive(void *context, const Drive *drive, DriveEvent event, Time from, Time to, uint32_t value) {
    static const TraceKind kinds[] = {[DRIVE_SEEK] = TRACE_SEEK,
                                      [DRIVE_SELECT] = TRACE_SELECT,
                                      [DRIVE_READ] = TRACE_READ_GATE,
                                      [DRIVE_WRITE] = TRACE_WRITE_GATE};
    Trace *trace = context;
    if (event == DRIVE_COMMAND) {
        tell_esdi_command(trace, drive, from, (uint16_t)value);
        return;
    }
    TraceEntry *entry = trace_last(trace, kinds[event]);
    const bool goes_on = event >= DRIVE_READ && entry && entry->which == drive->unit && entry->until == from;
    if (!goes_on)
        entry = trace_add(trace, kinds[event], from);
    entry->which = (uint8_t)drive->unit;
    entry->value = value;
    entry->until = to;
}

static void on_drive_event(void *context, const Drive *drive, DriveEvent event, Time from, Time to, uint32_t value) {
    Machine *machine = context;
    if (machine_tracing(machine))
        trace_drive(machine->trace, drive, event, from, to, value);
    if (machine->observer.callback)
        machine_tell_activity(machine, drive, event, from, to);
}

void machine_watch_drives(Machine *machine) {
    machine->board.trace = machine->driving && !machine->trace_driver ? NULL : machine->trace;
    machine->board.traces_firmware = machine->trace && machine->trace_driver;
    const bool is_wanted = machine_tracing(machine) || machine->observer.callback;
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        machine->board.drives[unit].on_event = is_wanted ? on_drive_event : NULL;
        machine->board.drives[unit].context = machine;
    }
}

int machine_start_trace(Machine *machine, Error *error) {
    if (!(machine->trace = trace_create()))
        return FAIL_MEMORY(error);
    machine_clear_trace(machine);
    machine_watch_drives(machine);
    return 0;
}

int machine_start_trace_late(Machine *machine, Error *error) {
    TRY(machine_start_trace(machine, error));
    trace_add_remark(machine->trace, VOICE_CHIP, machine->board.now)->format =
        "the trace begins here, as it was not asked for before";
    return 0;
}

void machine_trace_driver(Machine *machine, bool traced) {
    machine->trace_driver = traced;
    machine_watch_drives(machine);
}

void machine_clear_trace(Machine *machine) {
    trace_clear(machine->trace);
    trace_add(machine->trace, TRACE_PINS, machine->board.now)->value = machine->pins;
}
