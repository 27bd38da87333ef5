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

void clsh366_show_drives(const Mcu *mcu) {
    const Firmware *fw = mcu->fw;
    for (unsigned unit = 0; unit < UNITS && !fw->xt; unit++) {
        // Selecting the other drive would take the sequencer off its track.
        if (!fw->job.task || unit == fw->unit)
            out(mcu, R_DRIVE0 + unit, clsh366_signals_of(mcu, unit) & (P03_READY | P03_FAULT | P03_SEEK_COMPLETE));
    }
}

// Returns whether the layout is a new one.
static bool learn_unit(const Mcu *mcu, unsigned number) {
    const Medium *medium = mcu->board->drives[number].medium;
    Unit *unit = &mcu->fw->units[number];
    const Layout layout = rom_layout(mcu, number);
    unit->capacity = medium && !is_split(&layout) ? clsh366_sectors_that_fit(&medium->geometry) : 0;
    const uint64_t print = layout_fingerprint(&layout);
    if (print == unit->layout_print)
        return false;
    unit->layout_print = print;
    unit->heads = layout.heads;
    unit->sectors = layout.sectors;
    return true;
}

static void start_afresh(const Mcu *mcu) {
    Firmware *fw = mcu->fw;
    *fw = (Firmware){.xt = fw->xt, .wide = fw->wide};
    out(mcu, R_UNLOCK, 0);
    out(mcu, R_BUFFER_RESET, 0);
    out(mcu, R_TRANSFER, 0);
    out(mcu, R_PC_MODE, fw->xt ? R58_XT : R58_PIO | (fw->wide ? R58_16_BIT : 0));
    out(mcu, R_AUX1, USUAL_AUX1);
    out(mcu, R_PC_ENABLE, PC_EVENTS);
    clsh366_load_formatter(mcu);
    for (unsigned unit = 0; unit < UNITS; unit++)
        learn_unit(mcu, unit);
    clsh366_show_drives(mcu);
    protocol_of(fw)->reset(mcu);
}

void clsh366_firmware_boot(const Mcu *mcu, bool xt, bool wide) {
    mcu->fw->xt = xt;
    mcu->fw->wide = wide;
    start_afresh(mcu);
}

// The event stays up for as long as the reset lasts, so it is masked and polled.
static void follow_reset(const Mcu *mcu) {
    if (!mcu->fw->in_reset) {
        clsh366_job_abandon(mcu);
        out(mcu, R_PC_ENABLE, 0);
        out(mcu, R_DRIVE0, 0);
        out(mcu, R_DRIVE1, 0);
        mcu->fw->in_reset = true;
    }
    in(mcu, R_PC_EVENTS);
    if (!(in(mcu, R_PC_EVENTS) & R50_RESET))
        start_afresh(mcu);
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

void clsh366_firmware_drives_changed(const Mcu *mcu) {
    bool is_new[UNITS];
    for (unsigned unit = 0; unit < UNITS; unit++)
        is_new[unit] = learn_unit(mcu, unit);
    clsh366_show_drives(mcu);
    clsh366_job_drive_changed(mcu, is_new[mcu->fw->unit]);
}

const char *clsh366_firmware_command(const Firmware *fw) {
    return fw->in_reset ? NULL : protocol_of(fw)->command(fw);
}
