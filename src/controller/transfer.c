// Reading and writing through the driver: retries, partial sectors, and the counting of both.
#include "controller/internal.h"

#include <inttypes.h>

// Where the bytes of a transfer go, or else where they come from.
typedef struct Span {
    uint8_t *to;
    const uint8_t *from;
} Span;

static Span span_at(Span span, size_t offset) {
    return span.to ? (Span){.to = span.to + offset} : (Span){.from = span.from + offset};
}

int driver_refuse(Outcome outcome, Chs at, Error *error) {
    switch (outcome) {
    case OUTCOME_UNCORRECTABLE:
        return FAIL(error, EIO, "cylinder %u head %u sector %u has no good data; see the track's map, and defects",
                    at.cylinder, at.head, at.sector);
    case OUTCOME_NOT_FOUND:
        return FAIL(error, EIO, "cylinder %u head %u sector %u was not found; see the track's map, and defects",
                    at.cylinder, at.head, at.sector);
    case OUTCOME_NOT_READY:
        return FAIL(error, EIO, "the drive is not ready; write ready=1 to its status");
    case OUTCOME_WRITE_FAULT:
        return FAIL(
            error, EIO,
            "the drive reports a write fault; write write_fault=0 to its status, or see defects for kind=write_fault");
    case OUTCOME_SEEK_ERROR:
        return FAIL(error, EIO, "the drive cannot seek to cylinder %u; write seek_error=0 to its status", at.cylinder);
    case OUTCOME_NO_POWER:
        return FAIL(error, EIO, "the drive has no power; write on to its power");
    case OUTCOME_INTERRUPTED:
        return FAIL(error, EIO, "a reset, or a change to the drive, came in mid-transfer; try again");
    default:
        return FAIL(error, EIO, "the chip gave the driver an answer that it does not know; see state");
    }
}

int driver_check_usable(const Controller *controller, unsigned unit, Error *error) {
    if (!controller->driver->usable)
        return 0;
    return controller->driver->usable(controller->machine, unit, disk_geometry(controller->disks[unit]), error);
}

int driver_check(const Controller *controller, unsigned unit, bool writing, Error *error) {
    const Machine *machine = controller->machine;
    if (turns_is_void(controller))
        return driver_refuse(OUTCOME_INTERRUPTED, (Chs){0}, error);
    TRY(controller_need_disk(controller, unit, error));
    if (writing)
        TRY(disk_admit_write(controller->disks[unit], error));
    TRY(driver_check_usable(controller, unit, error));
    if (!machine_has_power(machine, unit))
        return driver_refuse(OUTCOME_NO_POWER, (Chs){0}, error);
    if (controller->is_claimed)
        return FAIL(error, EBUSY,
                    "a guest has the chip; end it first, or look with tracks/, platter export or a clone");
    if (machine->is_paused)
        return FAIL(error, EBUSY, "a transfer is in flight; wait for its end");
    const char *command = machine->type->command(machine->chip);
    if (command)
        return FAIL(error, EBUSY, "the command %s is in flight; finish it, or write 1 to pins/reset", command);
    return 0;
}

// Makes this drive the target. A change of medium or of layout touches the machine too, so that is never stale.
static void aim(Controller *controller, unsigned unit) {
    if (controller->is_set_up && !controller->machine->touched && controller->target.unit == unit)
        return;
    controller->is_set_up = false;
    controller->target_geometry = *disk_geometry(controller->disks[unit]);
    controller->target_layout = *controller->machine->board.layouts[unit];
    controller->target =
        (Target){.unit = unit, .geometry = &controller->target_geometry, .layout = &controller->target_layout};
}

Outcome driver_set_up(Controller *controller, unsigned unit) {
    Machine *machine = controller->machine;
    machine_reselect_drive(machine, unit);
    if (turns_is_void(controller))
        return OUTCOME_INTERRUPTED;
    aim(controller, unit);
    if (controller->is_set_up)
        return OUTCOME_OK;
    memset(controller->driver_state, 0, controller->driver->size);
    machine->touched = false;
    handover_begin(machine);
    const Outcome outcome = controller->driver->setup(controller->driver_state, machine, &controller->target);
    handover_end(machine);
    controller->is_set_up = outcome == OUTCOME_OK;
    return outcome;
}

static bool makes_sense(Transfer transfer, uint32_t count) {
    if (transfer.outcome == OUTCOME_OK)
        return transfer.done > 0 && transfer.done <= count;
    return transfer.done < count;
}

// What has become of a drive that lapsed, or was taken from the driver.
static Outcome drive_outcome(const Drive *drive) {
    if (drive->state.supply.off)
        return OUTCOME_NO_POWER;
    if (drive->medium && !drive_ready(drive))
        return OUTCOME_NOT_READY;
    return drive->medium && drive_write_fault(drive) ? OUTCOME_WRITE_FAULT : OUTCOME_INTERRUPTED;
}

// Not every chip can tell that a drive failed it, or at which sector. `recorded` is how many the drive has taken whole.
static Transfer amend_write(const Drive *drive, Transfer told, uint32_t count, uint64_t recorded) {
    const bool lapsed = drive->state.supply.lapsed;
    if (!lapsed && told.outcome != OUTCOME_WRITE_FAULT && told.outcome != OUTCOME_INTERRUPTED)
        return told;
    const Outcome found = lapsed ? drive_outcome(drive) : OUTCOME_INTERRUPTED;
    const bool chip_knows = found == OUTCOME_INTERRUPTED && told.outcome == OUTCOME_WRITE_FAULT;
    return (Transfer){.done = (uint32_t)MIN(recorded, count - 1U), .outcome = chip_knows ? told.outcome : found};
}

// A chip may take a whole field as it begins, so the last that it gave does not count.
static Transfer amend_read(const Drive *drive, Transfer told) {
    if (!drive->state.supply.lapsed || drive_ready(drive))
        return told;
    return (Transfer){.done = told.done - (told.outcome == OUTCOME_OK), .outcome = drive_outcome(drive)};
}

// One call of the driver. A failure of the host comes before anything that the chip made of it.
static int attempt(Controller *controller, unsigned unit, Chs at, uint32_t count, Span span, Transfer *transfer,
                   Error *error) {
    const Driver *driver = controller->driver;
    Machine *machine = controller->machine;
    Drive *drive = &machine->board.drives[unit];
    const uint64_t recorded = drive->state.supply.sectors;
    drive->state.supply.lapsed = drive->state.supply.off;
    *transfer = (Transfer){.outcome = driver_set_up(controller, unit)};
    const uint64_t seeks = drive->state.seeks;
    if (transfer->outcome == OUTCOME_OK && span.to)
        *transfer = driver->read(controller->driver_state, machine, &controller->target, at, count, span.to);
    else if (transfer->outcome == OUTCOME_OK)
        *transfer = driver->write(controller->driver_state, machine, &controller->target, at, count, span.from);
    controller->stats[unit].seeks += drive->state.seeks - seeks;
    if (machine_reconnect(machine))
        *transfer = (Transfer){.outcome = OUTCOME_INTERRUPTED};
    else if (!makes_sense(*transfer, count))
        *transfer = (Transfer){.outcome = OUTCOME_CONFUSED};
    if (span.to)
        *transfer = amend_read(drive, *transfer);
    else
        *transfer = amend_write(drive, *transfer, count, drive->state.supply.sectors - recorded);
    if (transfer->outcome >= OUTCOME_NOT_READY)
        controller->is_set_up = false;
    return controller_take_fault(controller, error);
}

// One read or write, and its line of the log.
typedef struct Job {
    Controller *controller;
    unsigned unit;
    const Layout *layout; // the target's, as the Disk may leave in mid-transfer
    LogEntry entry;
} Job;

static int fail_at(Job *job, Outcome outcome, uint64_t lba, Error *error) {
    job->entry.outcome = (uint8_t)outcome;
    job->entry.failed_lba = (uint32_t)lba;
    driver_refuse(outcome, layout_locate(job->layout, lba), error);
    error_append(error, " (lba %" PRIu64 ")", lba);
    return EIO;
}

static int move_sectors(Job *job, uint64_t lba, size_t count, Span span, Error *error) {
    Controller *controller = job->controller;
    const unsigned unit = job->unit;
    const Layout *layout = job->layout;
    const uint32_t per_cylinder = layout->heads * layout->sectors;
    Stats *stats = &controller->stats[unit];
    unsigned tries = 0;
    for (size_t done = 0; done < count;) {
        const uint32_t run = (uint32_t)MIN(count - done, per_cylinder - (lba + done) % per_cylinder);
        const Span rest = span_at(span, done * layout->sector_size);
        Transfer transfer;
        TRY(attempt(controller, unit, layout_locate(layout, lba + done), run, rest, &transfer, error));
        const bool corrected = transfer.outcome == OUTCOME_CORRECTED;
        const uint32_t good = transfer.done + corrected;
        if (span.to)
            stats->sectors_read += good;
        else
            stats->sectors_written += good;
        stats->corrected += corrected;
        if (corrected)
            job->entry.outcome = OUTCOME_CORRECTED;
        done += good;
        if (good)
            tries = 0;
        if (transfer.outcome <= OUTCOME_CORRECTED)
            continue;
        if (transfer.outcome < OUTCOME_NOT_READY && tries < controller->retries) {
            tries++;
            stats->retries++;
            continue;
        }
        stats->uncorrectable += transfer.outcome == OUTCOME_UNCORRECTABLE;
        stats->not_found += transfer.outcome == OUTCOME_NOT_FOUND;
        return fail_at(job, transfer.outcome, lba + done, error);
    }
    return 0;
}

// The chip moves only whole sectors, so a write reads the rest of this one first.
static int move_part(Job *job, uint64_t lba, size_t skip, size_t count, Span span, Error *error) {
    uint8_t sector[SECTOR_SIZE_LIMIT];
    TRY(move_sectors(job, lba, 1, (Span){.to = sector}, error));
    if (span.to) {
        memcpy(span.to, sector + skip, count);
        return 0;
    }
    assert(span.from);
    memcpy(sector + skip, span.from, count);
    return move_sectors(job, lba, 1, (Span){.from = sector}, error);
}

static int move_bytes(Job *job, uint64_t offset, size_t count, Span span, Error *error) {
    const uint32_t size = job->layout->sector_size;
    for (size_t done = 0; done < count;) {
        const uint64_t lba = (offset + done) / size;
        const size_t skip = (offset + done) % size;
        const size_t whole = skip ? 0 : (count - done) / size;
        const size_t part = whole ? whole * size : MIN(count - done, size - skip);
        if (whole)
            TRY(move_sectors(job, lba, whole, span_at(span, done), error));
        else
            TRY(move_part(job, lba, skip, part, span_at(span, done), error));
        done += part;
    }
    return 0;
}

static int run(Job *job, uint64_t offset, size_t count, Span span, Error *error) {
    Machine *machine = job->controller->machine;
    if (turns_is_void(job->controller))
        return fail_at(job, OUTCOME_INTERRUPTED, job->entry.lba, error);
    if (!machine_has_power(machine, job->unit))
        return fail_at(job, OUTCOME_NO_POWER, job->entry.lba, error);
    job->controller->pacing.owed = true;
    machine_begin_driver(machine);
    const int code = move_bytes(job, offset, count, span, error);
    machine_end_driver(machine);
    if (code && job->entry.failed_lba == UNSET)
        job->entry.outcome = OUTCOME_HOST_FAULT;
    return code;
}

static int transfer(Controller *controller, unsigned unit, uint64_t offset, size_t count, Span span, Error *error) {
    const int refusal = driver_check(controller, unit, !span.to, error);
    const uint64_t size = controller_size(controller, unit);
    const bool fits = offset <= size && count <= size - offset;
    // EIO is the drive's doing, and so belongs in its log.
    if (refusal && (refusal != EIO || !fits || !count))
        return refusal;
    if (!fits)
        return FAIL(error, ENOSPC, "that is past the end of the disk; see its format");
    if (!count)
        return 0;
    aim(controller, unit);
    Job job = {.controller = controller, .unit = unit, .layout = controller->target.layout};
    const uint64_t first = offset / job.layout->sector_size;
    const uint64_t last = (offset + count - 1) / job.layout->sector_size;
    job.entry = (LogEntry){.at = machine_now(controller->machine),
                           .op = span.to ? LOG_READ : LOG_WRITE,
                           .lba = (uint32_t)first,
                           .count = (uint32_t)(last - first + 1),
                           .failed_lba = UNSET};
    const int code = run(&job, offset, count, span, error);
    job.entry.took = machine_now(controller->machine) - job.entry.at;
    log_add(&controller->logs[unit], &job.entry);
    return code;
}

uint64_t controller_size(const Controller *controller, unsigned unit) {
    return layout_bytes(controller_layout(controller, unit));
}

int controller_read(Controller *controller, unsigned unit, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    return count ? transfer(controller, unit, offset, count, (Span){.to = data}, error) : 0;
}

int controller_write(Controller *controller, unsigned unit, uint64_t offset, const uint8_t *data, size_t count,
                     Error *error) {
    return transfer(controller, unit, offset, count, (Span){.from = data}, error);
}
