// A Controller is a chip on its board, our driver for it, and the Disks in its drives. Every front end attaches,
// formats, reads and writes through it. It has no name, lock or SQL. One thread at a time, with its Disks.
#pragma once

#include "base/progress.h"
#include "controller/disk.h"
#include "machine/machine.h"

enum { RETRY_LIMIT = 255 };

typedef struct Controller Controller;

// `keys` are those of `controller` in ctl, chip= among them.
int controller_create(const char *keys, Controller **out, Error *error);
// Its Disks are ejected, not destroyed. NULL is allowed.
void controller_destroy(Controller *controller);

// For bus cycles, pins, buffers and time.
Machine *controller_machine(const Controller *controller);
// Those keys, with chip= and retries= first, and a blank between two.
void controller_print_keys(const Controller *controller, Text *out);

// ---- Drives. Everywhere but in the first of these, `unit` must be one that it has. ----

int controller_check_unit(const Controller *controller, unsigned unit, Error *error);

// Refuses a Disk that is in another drive (EBUSY), or that the chip cannot be cabled to.
int controller_check_attach(const Controller *controller, unsigned unit, const Disk *disk, Error *error);
// Puts in one that has passed that check, or with NULL empties the drive.
void controller_seat(Controller *controller, unsigned unit, Disk *disk);
// Both.
int controller_attach(Controller *controller, unsigned unit, Disk *disk, Error *error);

// NULL if the drive is empty.
Disk *controller_disk(const Controller *controller, unsigned unit);
// The layout of the Disk in a drive if this chip drives it, and otherwise NO_LAYOUT.
const Layout *controller_layout(const Controller *controller, unsigned unit);
// Refuse an empty drive; and that, or a Disk without such a layout.
int controller_need_disk(const Controller *controller, unsigned unit, Error *error);
int controller_need_layout(const Controller *controller, unsigned unit, Error *error);

// disk_set_date(), for it and its Disks.
void controller_set_date(Controller *controller, Time date);
// When a drive was last filled or emptied.
Time controller_seat_date(const Controller *controller, unsigned unit);
Notes *controller_notes(Controller *controller);

// The sum of disk_changes().
uint64_t controller_changes(const Controller *controller);
// disk_flush() on each.
int controller_flush(Controller *controller, Error *error);

// A chip cannot be told that the host failed it: it sees a blank track, or loses what it wrote to memory. Whoever gave
// it bus cycles or time asks here afterwards. The functions below do so themselves.
int controller_take_fault(Controller *controller, Error *error);

// Keeps our driver off the chip, for a computer that cannot know of it: a transfer between two of that one's cycles
// would send its next command to another sector. EBUSY if it has been claimed already.
int controller_claim(Controller *controller, Error *error);
// A command that was left in flight is ended by a reset.
void controller_release(Controller *controller);

// ---- Through our driver ----

// Whether a line of `format` is the beginning of that file's own output, which is still to be completed.
bool controller_format_is_partial(const Controller *controller, unsigned unit, const char *line);
// A line of `format`. One that is cut short, by a crash too, leaves no layout.
int controller_format(Controller *controller, unsigned unit, const char *line, Error *error);
// The same with a layout of this chip's that is planned already.
int controller_format_as(Controller *controller, unsigned unit, const Layout *layout, Error *error);
// The same on a new Disk, with zeros in every sector. Recording the layout is left to the caller.
int controller_format_zeros(Controller *controller, unsigned unit, const Layout *layout, const Progress *progress,
                            Error *error);
// The lines of `format`.
void controller_print_format(const Controller *controller, unsigned unit, Text *out);

// In bytes: 0 without a layout.
uint64_t controller_size(const Controller *controller, unsigned unit);
// Any bytes within that. A transfer stops at the first sector that fails.
int controller_read(Controller *controller, unsigned unit, uint64_t offset, uint8_t *data, size_t count, Error *error);
int controller_write(Controller *controller, unsigned unit, uint64_t offset, const uint8_t *data, size_t count,
                     Error *error);

// The bus script with which the driver sets up a controller like this one, for this drive.
int controller_print_setup(const Controller *controller, unsigned unit, Text *out, Error *error);

// Each sector counts once, under its last outcome.
typedef struct Stats {
    uint64_t sectors_read, sectors_written, corrected, uncorrectable, not_found, retries, seeks;
} Stats;

const Stats *controller_stats(const Controller *controller, unsigned unit);
void controller_reset_stats(Controller *controller, unsigned unit);

// ---- Scripts ----

// Runs a trimmed line of `bus`, and overwrites it. What it reads is kept, after that of earlier lines unless `first`.
int controller_run_line(Controller *controller, char *line, bool first, Error *error);
const Text *controller_script_output(const Controller *controller);
