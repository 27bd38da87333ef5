#include "drive/drive.h"

enum { FAULTS = ESDI_BAD_PARITY | ESDI_BAD_COMMAND | ESDI_SEEK_FAULT | ESDI_WRITE_FAULT };

// Cells need no time to lock onto, but a formatter plans its track from these, so they are of a usual size.
enum { GAP_AFTER_PULSE = 12, GAP_BYTES = 16, PLO_BYTES = 11 };

// What ESDI_REQUEST_STATUS would answer.
static uint16_t esdi_status(const Drive *drive) {
    const Esdi *esdi = &drive->state.esdi;
    return esdi->faults | (esdi->cleared ? 0 : ESDI_POWER_ON) | (drive_ready(drive) ? 0 : ESDI_SPINDLE_STOPPED) |
           (drive_write_protected(drive) ? ESDI_WRITE_PROTECTED : 0) | (drive_seek_error(drive) ? ESDI_SEEK_FAULT : 0) |
           (drive_write_fault(drive) ? ESDI_WRITE_FAULT : 0);
}

bool esdi_attention(const Drive *drive) {
    return drive_is_live(drive) && esdi_status(drive) & FAULTS;
}

bool esdi_command_complete(const Drive *drive, Time now) {
    const Esdi *esdi = &drive->state.esdi;
    return drive_is_live(drive) && !esdi->bits && !esdi->acknowledge && !esdi->answering &&
           drive->state.seek_end <= now;
}

static bool configuration(const Geometry *geometry, uint16_t word, uint16_t *answer) {
    const uint32_t items[] = {
        [ESDI_GENERAL] = geometry->sector_bytes ? ESDI_HARD_SECTORED : ESDI_SOFT_SECTORED,
        [ESDI_CYLINDERS] = geometry->cylinders,
        [ESDI_HEADS] = geometry->heads,
        [ESDI_TRACK_BYTES] = geometry_track_bytes(geometry),
        [ESDI_SECTOR_BYTES] = geometry->sector_bytes,
        [ESDI_SECTORS] = geometry_hard_sectors(geometry),
        [ESDI_GAP_BYTES] = GAP_AFTER_PULSE << 8 | GAP_BYTES,
        [ESDI_PLO_BYTES] = PLO_BYTES,
        [ESDI_STATUS_WORDS] = 0,
    };
    const unsigned item = word >> 8 & 15;
    if (item >= COUNT(items) || word & 0xff)
        return false;
    *answer = (uint16_t)MIN(items[item], UINT16_MAX);
    return true;
}

// The drive knows its size, so it refuses a cylinder that it lacks, and needs no recalibration afterwards.
static void seek(Drive *drive, Time now, uint32_t cylinder) {
    if (!drive_ready(drive) || drive_seek_error(drive) || cylinder >= drive->medium->geometry.cylinders)
        drive->state.esdi.faults |= ESDI_SEEK_FAULT;
    else
        drive_seek(drive, now, cylinder);
}

// A drive that comes up to speed finds cylinder 0. One that is turning already does nothing.
static void start_motor(Drive *drive, Time now) {
    if (!drive->state.esdi.stopped)
        return;
    drive->state.esdi.stopped = false;
    drive_recalibrate(drive, now);
}

const char *esdi_command_name(uint16_t word) {
    switch (word) {
    case ESDI_RECALIBRATE:
        return "recalibrate";
    case ESDI_REQUEST_STATUS:
        return "request status";
    case ESDI_CLEAR_STATUS:
        return "clear status";
    case ESDI_STOP_MOTOR:
        return "stop the motor";
    case ESDI_START_MOTOR:
        return "start the motor";
    default:
        break;
    }
    if ((word & 0xf000) == ESDI_SEEK)
        return "seek";
    return (word & 0xf000) == ESDI_REQUEST_CONFIGURATION ? "request configuration" : "none that it knows";
}

bool esdi_command(Drive *drive, Time now, uint16_t word, uint16_t *answer) {
    Esdi *esdi = &drive->state.esdi;
    if (!drive_is_live(drive))
        return false;
    if (drive->on_event)
        drive->on_event(drive->context, drive, DRIVE_COMMAND, now, now, word);
    if (word == ESDI_REQUEST_STATUS) {
        *answer = esdi_status(drive);
        return true;
    }
    if ((word & 0xf000) == ESDI_REQUEST_CONFIGURATION && configuration(&drive->medium->geometry, word, answer))
        return true;
    if ((word & 0xf000) == ESDI_SEEK) {
        seek(drive, now, word);
    } else if (word == ESDI_RECALIBRATE) {
        drive->state.overrun = false;
        seek(drive, now, 0);
    } else if (word == ESDI_CLEAR_STATUS) {
        esdi->faults = 0;
        esdi->cleared = true;
        drive->state.tripped = false;
    } else if (word == ESDI_STOP_MOTOR) {
        esdi->stopped = true;
    } else if (word == ESDI_START_MOTOR) {
        start_motor(drive, now);
    } else {
        esdi->faults |= ESDI_BAD_COMMAND;
    }
    return false;
}

static void end_frame(Drive *drive, Time now) {
    Esdi *esdi = &drive->state.esdi;
    const uint32_t frame = esdi->shift;
    uint16_t answer = 0;
    esdi->bits = 0;
    esdi->shift = 0;
    if (esdi->answering) {
        esdi->answering = false;
    } else if (!__builtin_parity(frame)) {
        esdi->faults |= ESDI_BAD_PARITY;
    } else if (esdi_command(drive, now, (uint16_t)(frame >> 1), &answer)) {
        esdi->answering = true;
        esdi->shift = esdi_frame(answer);
    }
}

void esdi_set_lines(Drive *drive, Time now, bool request, bool command_data) {
    Esdi *esdi = &drive->state.esdi;
    if (!drive_is_live(drive) || request == esdi->acknowledge)
        return;
    esdi->acknowledge = request;
    esdi->status_data = request && esdi->answering && esdi->shift >> (ESDI_FRAME_BITS - 1) & 1;
    if (request)
        esdi->shift = esdi->shift << 1 | command_data;
    else if (++esdi->bits >= ESDI_FRAME_BITS)
        end_frame(drive, now);
}
