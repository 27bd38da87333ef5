// The drives on a chip's cable: what is in them, and their signals as text.
#include "machine/internal.h"

void machine_catch_up(Machine *machine) {
    machine->type->catch_up(machine->chip, &machine->board);
}

static const char *words_for(const Drive *drive) {
    if (!drive->medium)
        return "is empty";
    if (!drive_is_live(drive))
        return "has no power";
    if (!drive_ready(drive))
        return "is not ready";
    if (drive_write_fault(drive))
        return "has a write fault";
    if (drive_seek_error(drive))
        return "has a seek error";
    return drive_write_protected(drive) ? "is ready, and write-protected" : "is ready";
}

static void note_drive(Machine *machine, unsigned unit) {
    const char *words = words_for(&machine->board.drives[unit]);
    if (words == machine->drive_words[unit])
        return;
    machine->drive_words[unit] = words;
    Remark *remark = trace_add_remark(machine->trace, VOICE_DRIVE, machine->board.now);
    remark->unit = (uint8_t)unit;
    remark->format = words;
}

void machine_tell_chip(Machine *machine, unsigned unit) {
    if (machine->trace)
        note_drive(machine, unit);
    if (machine->type->drive_changed)
        machine->type->drive_changed(machine->chip, &machine->board, unit);
}

void machine_drive_changed(Machine *machine, unsigned unit) {
    machine->touched |= machine->is_paused;
    machine_tell_chip(machine, unit);
    machine_after_access(machine);
}

void machine_set_layout(Machine *machine, unsigned unit, const Layout *layout) {
    Drive *drive = &machine->board.drives[unit];
    machine->board.layouts[unit] = layout ? layout : &NO_LAYOUT;
    drive->state.supply.lapsed |= drive_write_protected(drive);
    machine_drive_changed(machine, unit);
}

void machine_attach(Machine *machine, unsigned unit, Medium *medium, const Layout *layout) {
    machine_catch_up(machine);
    drive_load(&machine->board.drives[unit], medium);
    machine_set_layout(machine, unit, layout);
}

void machine_reselect_drive(Machine *machine, unsigned unit) {
    DriveState *state = &machine->board.drives[unit].state;
    if (!state->tripped)
        return;
    state->tripped = false;
    machine_drive_changed(machine, unit);
}

void machine_print_drive(const Machine *machine, unsigned unit, Text *out) {
    const Drive *drive = &machine->board.drives[unit];
    text_printf(out, "cylinder=%u\n", drive->state.cylinder);
    text_printf(out, "head=%u\n", drive->state.head);
    text_printf(out, "ready=%d\n", drive_ready(drive));
    text_printf(out, "seek_complete=%d\n", drive_seek_complete(drive, machine->board.now));
    text_printf(out, "track0=%d\n", drive_track0(drive));
    text_printf(out, "write_protect=%d\n", drive_write_protected(drive));
    text_printf(out, "write_fault=%d\n", drive_write_fault(drive));
    text_printf(out, "seek_error=%d\n", drive_seek_error(drive));
    machine_print_cut(machine, unit, out);
}

int machine_set_drive_faults(Machine *machine, unsigned unit, const char *line, Error *error) {
    Drive *drive = &machine->board.drives[unit];
    Options options;
    Text shown = {0};
    options_parse(&options, line, error);
    const uint32_t ready = (uint32_t)options_number(&options, "ready", 0, 1, UNSET);
    const uint32_t seek_error = (uint32_t)options_number(&options, "seek_error", 0, 1, UNSET);
    const uint32_t write_fault = (uint32_t)options_number(&options, "write_fault", 0, 1, UNSET);
    machine_print_drive(machine, unit, &shown);
    // A copy of `status` says ready=0 of an empty drive, seek_error=1 after a step too far, and write_fault=1 after a
    // flaw. None is a fault that the user wants to keep.
    const bool is_copy = options_match(&options, text_string(&shown));
    text_free(&shown);
    TRY(options_end(&options));
    machine_catch_up(machine);
    DriveState state = drive->state;
    if (ready != UNSET && !(is_copy && ready == drive_ready(drive)))
        state.not_ready = !ready;
    if (write_fault != UNSET && !(is_copy && write_fault == drive_write_fault(drive))) {
        state.write_fault = write_fault;
        state.tripped = false;
    }
    if (ready == 1)
        state.esdi.stopped = false;
    if (seek_error != UNSET && !(is_copy && seek_error == drive_seek_error(drive))) {
        state.seek_error = seek_error;
        state.overrun = false;
    }
    drive->state = state;
    drive->state.supply.lapsed |= !drive_ready(drive) || drive_write_fault(drive);
    machine_drive_changed(machine, unit);
    return 0;
}
