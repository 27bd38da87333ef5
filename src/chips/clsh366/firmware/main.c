// Start-up, resets, and the interrupt handler.
#include "chips/clsh366/firmware/parts.h"

#include "chips/clsh366/track.h"

enum { PC_EVENTS = R50_RESET | R50_SELECTION | R50_DONE, ROUNDS = 8 };

uint8_t clsh366_signals_of(const Mcu *mcu, unsigned unit) {
    const uint8_t selection = in(mcu, PORT_SELECT);
    if ((bool)(selection & P00_DRIVE_1) == unit)
        return in(mcu, PORT_DRIVE);
    out(mcu, PORT_SELECT, selection ^ P00_DRIVE_1);
    const uint8_t signals = in(mcu, PORT_DRIVE);
    out(mcu, PORT_SELECT, selection);
    return signals;
}

static void show_drive(const Mcu *mcu, unsigned unit) {
    const Task task = mcu->fw->job.task;
    uint8_t signals = clsh366_signals_of(mcu, unit);
    // The PC is shown only the seeks that it asked for, as drivers take data without DSC for an error.
    if ((task == TASK_READ || task == TASK_WRITE) && signals & P03_READY && !(signals & P03_SEEK_ERROR))
        signals |= P03_SEEK_COMPLETE;
    out(mcu, R_DRIVE0 + unit, signals & (P03_READY | P03_FAULT | P03_SEEK_COMPLETE));
}

void clsh366_show_drives(const Mcu *mcu) {
    const Firmware *fw = mcu->fw;
    for (unsigned unit = 0; unit < UNITS && !fw->rom.xt; unit++) {
        // Selecting the other drive would take the sequencer off its track.
        if (!fw->job.task || unit == fw->unit)
            show_drive(mcu, unit);
    }
}

// Returns whether the medium or its layout is a new one.
static bool learn_unit(const Mcu *mcu, unsigned number) {
    const Drive *drive = &mcu->board->drives[number];
    Unit *unit = &mcu->fw->units[number];
    Layout spare;
    const Layout *layout = rom_layout(mcu, number, &spare);
    const uint64_t print = layout_fingerprint(layout);
    if (print == unit->layout_print && drive->state.loads == unit->loads)
        return false;
    unit->layout_print = print;
    unit->loads = drive->state.loads;
    unit->capacity = drive->medium && !is_split(layout) ? clsh366_sectors_that_fit(&drive->medium->geometry) : 0;
    // Nothing tells the PC of the change, so it goes on counting in the way that it chose.
    if (!unit->translated) {
        unit->heads = layout->heads;
        unit->sectors = layout->sectors;
    }
    return true;
}

void clsh366_firmware_boot(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    *fw = (Firmware){.rom = fw->rom, .timer_due = NEVER};
    out(mcu, R_UNLOCK, 0);
    out(mcu, R_BUFFER_RESET, 0);
    out(mcu, R_TRANSFER, 0);
    out(mcu, R_PC_MODE, fw->rom.xt ? R58_XT : R58_PIO | (fw->rom.wide ? R58_16_BIT : 0));
    out(mcu, R_AUX1, USUAL_AUX1);
    out(mcu, R_PC_ENABLE, PC_EVENTS);
    clsh366_load_formatter(mcu);
    for (unsigned unit = 0; unit < UNITS; unit++) {
        fw->units[unit] = (Unit){.span = UINT8_MAX, .dma_mode = ATA_MODE_MULTIWORD};
        learn_unit(mcu, unit);
    }
    clsh366_show_drives(mcu);
    protocol_of(fw)->reset(mcu);
}

// The event stays up for as long as the reset lasts, so it is masked and polled.
static void follow_reset(const Mcu *mcu) {
    if (!mcu->fw->in_reset) {
        clsh366_job_abandon(mcu);
        out(mcu, R_PC_ENABLE, 0);
        // On an XT, 56H is the drive type.
        for (unsigned unit = 0; unit < UNITS && !mcu->fw->rom.xt; unit++)
            out(mcu, R_DRIVE0 + unit, 0);
        mcu->fw->timer_due = NEVER;
        mcu->fw->in_reset = true;
    }
    in(mcu, R_PC_EVENTS);
    if (!(in(mcu, R_PC_EVENTS) & R50_RESET))
        clsh366_firmware_boot(mcu);
}

static void handle_events(const Mcu *mcu) {
    const Protocol *protocol = protocol_of(mcu->fw);
    const uint8_t events = in(mcu, R_PC_EVENTS);
    if (events & R50_RESET || mcu->fw->in_reset) {
        follow_reset(mcu);
    } else if (events & R50_SELECTION) {
        out(mcu, R_UNLOCK, 0);
        protocol->selected(mcu);
    } else if (events & R50_DONE && mcu->fw->job.piece) {
        clsh366_job_pc_done(mcu);
    } else if (events & R50_DONE && protocol->exchanged) {
        protocol->exchanged(mcu);
    } else {
        clsh366_job_disk_event(mcu);
    }
}

void clsh366_firmware_interrupt(const Mcu *mcu) {
    unsigned rounds = ROUNDS;
    do
        handle_events(mcu);
    while (--rounds && clsh366_int(mcu->chip));
}

void clsh366_firmware_timer(const Mcu *mcu) {
    mcu->fw->timer_due = NEVER;
    protocol_of(mcu->fw)->timed_out(mcu);
}

void clsh366_firmware_drives_changed(const Mcu *mcu) {
    bool is_new[UNITS];
    for (unsigned unit = 0; unit < UNITS; unit++)
        is_new[unit] = learn_unit(mcu, unit);
    if (mcu->fw->in_reset)
        return;
    clsh366_show_drives(mcu);
    clsh366_job_drive_changed(mcu, is_new[mcu->fw->unit]);
}

const char *clsh366_firmware_command(const Firmware *fw) {
    return fw->in_reset ? NULL : protocol_of(fw)->command(fw);
}
