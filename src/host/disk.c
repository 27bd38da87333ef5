#include "disk.h"

#include "script.h"
#include <stdlib.h>

int host_create(const char *keys, Host **out, Error *error) {
    Options options;
    options_parse(&options, keys, error);
    const char *name = options_text(&options, "chip");
    const unsigned retries = (unsigned)options_number(&options, "retries", 0, RETRY_LIMIT, 0);
    if (options.code)
        return options.code;
    const Driver *driver = NULL;
    bool is_variant = false;
    if (!name)
        return FAIL(error, EINVAL, "the chip is missing; add chip=%s, or another that ctl lists",
                    CATALOG[0]->chip->name);
    TRY(catalog_find(name, &driver, &is_variant, error));
    Host *host = calloc(1, sizeof *host);
    int code = host && (host->self = calloc(1, driver->size)) ? 0 : FAIL_MEMORY(error);
    if (!code)
        code = machine_create(driver->chip, is_variant, &options, &host->machine, error);
    if (code) {
        host_destroy(host);
        return code;
    }
    host->driver = driver;
    host->retries = retries;
    *out = host;
    return 0;
}

void host_destroy(Host *host) {
    if (!host)
        return;
    machine_destroy(host->machine);
    free(host->self);
    free(host);
}

uint64_t disk_size(const Host *host, unsigned unit) {
    const Layout *layout = &host->machine->board.layouts[unit];
    return layout_total(layout) * layout->sector_size;
}

static int refuse(Outcome outcome, Chs at, Error *error) {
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
        return FAIL(error, EIO, "the drive reports a write fault; write write_fault=0 to its status");
    case OUTCOME_SEEK_ERROR:
        return FAIL(error, EIO, "the drive cannot seek to cylinder %u; write seek_error=0 to its status", at.cylinder);
    default:
        return FAIL(error, EIO, "the chip gave the driver an answer that it does not know; see state");
    }
}

static int check_driver(const Host *host, unsigned unit, Error *error) {
    const Geometry *geometry = &host->machine->board.drives[unit].medium->geometry;
    return host->driver->usable ? host->driver->usable(host->machine, unit, geometry, error) : 0;
}

int disk_check(const Host *host, unsigned unit, bool writing, Error *error) {
    Machine *machine = host->machine;
    const Drive *drive = &machine->board.drives[unit];
    if (!drive->medium)
        return FAIL(error, ENOMEDIUM, DRIVE_IS_EMPTY);
    if (writing && drive_write_protected(drive))
        return FAIL(error, EROFS, MEDIUM_IS_PROTECTED);
    TRY(check_driver(host, unit, error));
    const char *command = machine->type->command(machine->chip);
    if (command)
        return FAIL(error, EBUSY, "the command %s is in flight; finish it, or write 1 to pins/reset", command);
    return 0;
}

static Outcome set_up(Host *host, unsigned unit) {
    Machine *machine = host->machine;
    if (host->is_set_up && !machine->touched && host->target.unit == unit)
        return OUTCOME_OK;
    host->target = (Target){unit, machine->board.drives[unit].medium->geometry, machine->board.layouts[unit]};
    memset(host->self, 0, host->driver->size);
    machine->touched = false;
    const Outcome outcome = host->driver->setup(host->self, machine, &host->target);
    host->is_set_up = outcome == OUTCOME_OK;
    return outcome;
}

// One call of the driver. A failure of the host comes before anything that the chip made of it.
static int attempt(Host *host, unsigned unit, Chs at, uint32_t count, uint8_t *to, const uint8_t *from,
                   Transfer *transfer, Error *error) {
    Machine *machine = host->machine;
    *transfer = (Transfer){0, set_up(host, unit)};
    const uint64_t seeks = machine->board.drives[unit].state.seeks;
    if (transfer->outcome == OUTCOME_OK)
        *transfer = to ? host->driver->read(host->self, machine, &host->target, at, count, to)
                       : host->driver->write(host->self, machine, &host->target, at, count, from);
    host->stats[unit].seeks += machine->board.drives[unit].state.seeks - seeks;
    if (transfer->outcome == OUTCOME_OK ? !transfer->done || transfer->done > count : transfer->done >= count)
        *transfer = (Transfer){0, OUTCOME_CONFUSED};
    if (transfer->outcome >= OUTCOME_NOT_READY)
        host->is_set_up = false;
    return machine_take_fault(machine, error);
}

// Whole sectors, read into `to` or else written from `from`.
static int move_sectors(Host *host, unsigned unit, uint64_t lba, size_t count, uint8_t *to, const uint8_t *from,
                        Error *error) {
    const Layout *layout = &host->machine->board.layouts[unit];
    const uint32_t per_cylinder = layout->heads * layout->sectors;
    Stats *stats = &host->stats[unit];
    unsigned tries = 0;
    for (size_t done = 0; done < count;) {
        const uint32_t run = (uint32_t)MIN(count - done, per_cylinder - (lba + done) % per_cylinder);
        const size_t offset = done * layout->sector_size;
        Transfer transfer;
        TRY(attempt(host, unit, layout_locate(layout, lba + done), run, to ? to + offset : NULL,
                    to ? NULL : from + offset, &transfer, error));
        const uint32_t good = transfer.done + (transfer.outcome == OUTCOME_CORRECTED);
        *(to ? &stats->sectors_read : &stats->sectors_written) += good;
        stats->corrected += transfer.outcome == OUTCOME_CORRECTED;
        done += good;
        if (good)
            tries = 0;
        if (transfer.outcome <= OUTCOME_CORRECTED)
            continue;
        if (transfer.outcome < OUTCOME_NOT_READY && tries++ < host->retries) {
            stats->retries++;
            continue;
        }
        stats->uncorrectable += transfer.outcome == OUTCOME_UNCORRECTABLE;
        stats->not_found += transfer.outcome == OUTCOME_NOT_FOUND;
        return refuse(transfer.outcome, layout_locate(layout, lba + done), error);
    }
    return 0;
}

static int move_bytes(Host *host, unsigned unit, uint64_t offset, uint8_t *to, const uint8_t *from, size_t count,
                      Error *error) {
    const uint32_t size = host->machine->board.layouts[unit].sector_size;
    for (size_t done = 0, part; done < count; done += part) {
        const uint64_t lba = (offset + done) / size;
        const size_t skip = (offset + done) % size;
        part = skip ? 0 : (count - done) / size * size;
        if (part) {
            TRY(move_sectors(host, unit, lba, part / size, to ? to + done : NULL, to ? NULL : from + done, error));
            continue;
        }
        uint8_t sector[SECTOR_SIZE_LIMIT];
        part = MIN(count - done, size - skip);
        TRY(move_sectors(host, unit, lba, 1, sector, NULL, error));
        if (to)
            memcpy(to + done, sector + skip, part);
        if (from) {
            memcpy(sector + skip, from + done, part);
            TRY(move_sectors(host, unit, lba, 1, NULL, sector, error));
        }
    }
    return 0;
}

static int transfer_bytes(Host *host, unsigned unit, uint64_t offset, uint8_t *to, const uint8_t *from, size_t count,
                          Error *error) {
    TRY(disk_check(host, unit, !to, error));
    if (offset > disk_size(host, unit) || count > disk_size(host, unit) - offset)
        return FAIL(error, ENOSPC, "that is past the end of the disk; see its format");
    machine_begin_driver(host->machine);
    const int code = move_bytes(host, unit, offset, to, from, count, error);
    machine_end_driver(host->machine);
    return code;
}

int disk_read(Host *host, unsigned unit, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    return count ? transfer_bytes(host, unit, offset, data, NULL, count, error) : 0;
}

int disk_write(Host *host, unsigned unit, uint64_t offset, const uint8_t *data, size_t count, Error *error) {
    return transfer_bytes(host, unit, offset, NULL, data, count, error);
}

static int format_tracks(Host *host, unsigned unit, const Layout *layout, bool *began, Error *error) {
    uint8_t order[SECTORS_LIMIT];
    layout_order(layout, order);
    Outcome outcome = set_up(host, unit);
    Chs at = {0};
    for (uint32_t track = 0; outcome == OUTCOME_OK && track < layout->cylinders * layout->heads; track++) {
        at = layout_locate(layout, (uint64_t)track * layout->sectors);
        outcome = host->driver->format_track(host->self, host->machine, &host->target, at.cylinder, at.head, order);
        *began |= outcome == OUTCOME_OK;
        TRY(machine_take_fault(host->machine, error));
    }
    return outcome == OUTCOME_OK ? 0 : refuse(outcome, at, error);
}

int disk_format(Host *host, unsigned unit, const Layout *layout, bool *began, Error *error) {
    Machine *machine = host->machine;
    *began = false;
    TRY(disk_check(host, unit, true, error));
    Medium *medium = machine->board.drives[unit].medium;
    const Layout old = machine->board.layouts[unit];
    machine_set_layout(machine, unit, layout);
    medium->replace_damaged = true;
    machine_begin_driver(machine);
    const int code = format_tracks(host, unit, layout, began, error);
    machine_end_driver(machine);
    medium->replace_damaged = false;
    if (code)
        machine_set_layout(machine, unit, *began ? NULL : &old);
    return code;
}

// The driver runs on a twin with a blank medium, so that asking disturbs nothing.
int disk_setup_script(const Host *host, unsigned unit, Text *out, Error *error) {
    const Machine *machine = host->machine;
    const Medium *medium = machine->board.drives[unit].medium;
    if (!medium)
        return disk_check(host, unit, false, error);
    if (!disk_size(host, unit))
        return FAIL(error, EMEDIUMTYPE, MEDIUM_HAS_NO_LAYOUT);
    TRY(check_driver(host, unit, error));
    Text keys = {0};
    for (unsigned i = 0; i < machine->keys.count; i++)
        text_printf(&keys, "%s=%s ", machine->keys.pairs[i].key, machine->keys.pairs[i].value);
    Host *twin = NULL;
    Medium *blank = medium_create(&medium->geometry, NULL);
    int code = blank && !keys.failed ? host_create(text_string(&keys), &twin, error) : FAIL_MEMORY(error);
    if (!code) {
        machine_attach(twin->machine, unit, blank, &machine->board.layouts[unit]);
        twin->machine->board.drives[unit].state.cylinder = machine->board.drives[unit].state.cylinder;
        twin->machine->trace_driver = true;
        code = machine_start_trace(twin->machine, error);
    }
    if (!code) {
        machine_begin_driver(twin->machine);
        set_up(twin, unit);
        script_print_trace(twin->machine, false, out);
    }
    host_destroy(twin);
    medium_destroy(blank);
    text_free(&keys);
    return code;
}
