// What this folder's files share.
#pragma once

#include "chips/driver.h"
#include "controller/controller.h"
#include "controller/pacing.h"
#include "controller/pins.h"
#include "controller/turns.h"
#include "machine/internal.h"
#include <assert.h>

// A Disk is in a drive exactly if controller->disks[unit] is that Disk. The drive then has its medium, and the board
// a pointer to its layout, if the chip drives that.
struct Disk {
    Medium *medium;
    Layout layout;
    bool write_protect;
    DiskKeeper keeper;
    struct Shelf *shelf;    // what it shares with its clones; or NULL
    Controller *controller; // or NULL
    unsigned unit;
    Notes notes;
    char origin[ORIGIN_LIMIT + 1];
};

enum { TRUE_SPEED = 1000000 };

typedef struct Pacing {
    Time (*wall_clock)(void); // or NULL
    bool running;             // emulated time has followed the wall's since the last visit,
    Time wall_origin;         // and as that showed this,
    int64_t origin;           // it was to be here
    uint64_t speed;           // emulated time for each TRUE_SPEED of the wall's
    Time visited_at;          // emulated, as this visit began
    bool owed;                // the time that this visit's work took is to be waited for, not skipped
    Parked *parked;
    Turn *turns;  // the first has the bus
    Time reached; // emulated; the wall clock is known to be so far
    bool wakeup;
} Pacing;

typedef enum LogOp { LOG_READ, LOG_WRITE, LOG_FLUSH } LogOp;

typedef struct LogEntry {
    Time at, took;
    uint32_t lba, count;
    uint32_t failed_lba; // or UNSET
    uint8_t op, outcome; // a LogOp and an Outcome
    uint8_t length;      // of its line, once that has been measured
} LogEntry;

typedef struct Log {
    LogEntry *entries; // a ring; NULL until the first
    uint64_t added, edits;
    uint64_t measured, size; // those of the first so many that are still kept have lines of this size
    bool has_gap;
} Log;

struct Controller {
    Machine *machine;
    Disk *disks[DRIVE_LIMIT];
    Stats stats[DRIVE_LIMIT];
    Log logs[DRIVE_LIMIT];
    Time date, seated_at[DRIVE_LIMIT];
    Notes notes;

    const Driver *driver;
    void *driver_state;
    unsigned retries;
    bool is_claimed;
    bool is_set_up;
    Target target; // for which the chip is set up. It points to these copies, as a Disk may leave in mid-transfer
    Geometry target_geometry;
    Layout target_layout;

    Pacing pacing;
    Text script_output;

    Watcher *watchers;
    PinCallback on_pin;
    void *pin_context;
};

int catalogue_find_driver(const char *name, const Driver **driver, bool *is_variant, Error *error);

// Tells the chip that a Disk's layout or write protection may have changed.
void controller_show_layout(Controller *controller, unsigned unit);

void log_add(Log *log, const LogEntry *entry);
void log_free(Log *log);

// The emulated time that the wall clock shows; and when, on that clock, to come back for an emulated time.
Time pacing_wall_time(const Pacing *pacing);
Time pacing_wall_moment(const Pacing *pacing, Time due);
void pacing_set_speed(Pacing *pacing, uint64_t speed);

// Call before a drive's medium, or all that is on it, becomes another: a transfer that is paused must not go on there.
void turns_stop_transfer(Controller *controller, unsigned unit);
bool turns_is_void(const Controller *controller);

// ---- transfer.c, for format.c and setup.c ----

// Refuses a drive whose Disk the driver cannot work on such a controller.
int driver_check_usable(const Controller *controller, unsigned unit, Error *error);
// The same, and a drive that it cannot use just now.
int driver_check(const Controller *controller, unsigned unit, bool writing, Error *error);
// Has the driver set the chip up for a drive and the board's layout for it, unless it still is.
Outcome driver_set_up(Controller *controller, unsigned unit);
// EIO, with the cause.
int driver_refuse(Outcome outcome, Chs at, Error *error);
