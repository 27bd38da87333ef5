// One database at work: its media and controllers by name, their locks, and the threads that keep real time and commit.
// This is what the daemon and the tool are built on. Any thread may call.
//
// Locks are taken in the order: the lab's (for changes to what exists and what is attached), one controller's, media's
// (by id), the store's.
#pragma once

#include "disk.h"
#include "parse.h"
#include "scan.h"
#include <pthread.h>

enum { MEDIA_LIMIT = 4096, CONTROLLER_LIMIT = 256 };

typedef struct Lab Lab;

typedef enum LabMode { LAB_WRITE, LAB_READ_ONLY, LAB_SNAPSHOT } LabMode;

typedef struct LabConfig {
    const char *database; // from lab_resolve(). NULL, with LAB_SNAPSHOT, gives an empty lab that is kept nowhere
    LabMode mode;
    bool empty;              // a database that has to be created gets no controllers and media
    const char *mount_point; // told to others who want to write; or NULL
} LabConfig;

// What media and controllers have in common. Each is freed when its last reference is put.
typedef struct LabObject {
    Lab *lab;
    char name[NAME_LIMIT + 1];
    uint32_t serial; // never used twice in one lab
    int64_t id;      // in the store
    unsigned references;
    pthread_mutex_t lock; // for all below, but for what never changes
    bool removed;
} LabObject;

typedef struct LabMedium {
    LabObject object;
    Medium *medium;
    struct StoredMedium *stored;
    Scheme scheme;
    bool write_protect;               // as the user set it; a read-only lab protects every medium
    struct LabController *controller; // where it is attached; changed under the lab's lock too
    unsigned unit;
    atomic_bool dirty, flush_wanted;
    Text picture; // of the medium after `picture_changes` changes
    uint64_t picture_changes;
} LabMedium;

// Asks to be told, once, of the next change of a pin.
typedef struct Watcher {
    struct Watcher *next;
    uint32_t bit;
    void (*notify)(struct Watcher *watcher); // called with the controller locked
} Watcher;

typedef enum ParkKind { PARK_DMA_READ, PARK_DMA_WRITE, PARK_UNTIL } ParkKind;

// A request that waits for real time.
typedef struct Parked {
    struct Parked *next;
    ParkKind kind;
    uint8_t *data;
    size_t count, done;
    Time until;
    atomic_bool interrupted;                         // set it, then call lab_wake()
    void (*finish)(struct Parked *parked, int code); // called once, with the controller locked
} Parked;

typedef struct LabController {
    LabObject object;
    Host *host;
    LabMedium *media[DRIVE_LIMIT];
    LabMedium *lock_order[DRIVE_LIMIT + 1]; // the same by id, then NULL
    Text bus_output;
    uint64_t pin_changes[32];
    Watcher *watchers;
    Parked *parked;
    atomic_bool real; // its clock follows the wall's,
    int64_t origin;   // which showed this at emulated time 0
    Time locked_at;
    bool pacing; // set while locked: the time that the work took is to be waited for, not skipped
} LabController;

// ---- The database ----

// The absolute path of a database, which need not exist yet.
int lab_resolve(const char *database, char *resolved /* PATH_MAX */, Error *error);
// Whether a daemon has it mounted for writing, and where.
bool lab_mounted_at(const char *database, char *mount_point /* PATH_MAX */);
bool lab_is_missing(const char *database);

// LAB_WRITE creates a missing database.
int lab_open(const LabConfig *config, Lab **out, Error *error);
// Without the threads, nothing is committed until lab_sync(), and real time moves only when a controller is locked.
int lab_start_threads(Lab *lab, Error *error);
// Parked requests finish with EINTR.
void lab_stop_threads(Lab *lab);
// Saves everything. All references must have been put.
int lab_close(Lab *lab, Error *error);

// SQLite's check of the file.
int lab_check(Lab *lab, Error *error);
// Refuses a change in a read-only lab, and while the host has no room for earlier ones.
int lab_check_writable(Lab *lab, Error *error);
// Makes one medium's changes durable, or with NULL all. Hold no lock.
int lab_sync(Lab *lab, LabMedium *medium, Error *error);
// The same for the media in a controller.
int lab_sync_controller(LabController *controller, Error *error);

// Every chip; ends with NULL.
const ChipType *const *lab_chips(const Lab *lab);

// The last refusals, for `errors`.
void lab_log(Lab *lab, const char *path, const Error *error);
void lab_print_log(Lab *lab, Text *out);
void lab_clear_log(Lab *lab);

// ---- Finding things. Each gives a reference, or NULL. ----

typedef enum LabKind { LAB_MEDIUM, LAB_CONTROLLER } LabKind;

LabObject *lab_find(Lab *lab, LabKind kind, const char *name);
LabObject *lab_find_serial(Lab *lab, LabKind kind, uint32_t serial);
// The oldest that is newer than `serial`; start with 0.
LabObject *lab_next(Lab *lab, LabKind kind, uint32_t serial);
// The same for a medium, with a refusal.
int lab_get_medium(Lab *lab, const char *name, LabMedium **medium, Error *error);
void lab_put_medium(LabMedium *medium);
void lab_put_controller(LabController *controller);

// ---- Locking. ENOENT, and nothing is locked, once the thing has been removed. ----

int lab_lock_medium(LabMedium *medium, Error *error);
void lab_unlock_medium(LabMedium *medium);
// With its media. A controller in real time catches up first.
int lab_lock_controller(LabController *controller, Error *error);
void lab_unlock_controller(LabController *controller);

// ---- Changes to what exists. Hold no lock. ----

// A trimmed line of ctl.
int lab_command(Lab *lab, char *line, Error *error);
int lab_add_medium(Lab *lab, const char *name, const Geometry *geometry, Error *error);
int lab_add_controller(Lab *lab, const char *name, const char *keys, Error *error);
int lab_clone(Lab *lab, const char *from, const char *name, Error *error);
int lab_revert(Lab *lab, const char *name, const char *from, Error *error);
int lab_remove(Lab *lab, const char *name, Error *error);
// With no name it empties the drive.
int lab_attach(LabController *controller, unsigned unit, const char *name, Error *error);
int lab_protect(LabMedium *medium, bool write_protect, Error *error);

// ---- With the controller locked ----

// A line of `format`.
int lab_format(LabController *controller, unsigned unit, const char *line, Error *error);
// The same with a layout that is planned already.
int lab_format_as(LabController *controller, unsigned unit, const Layout *layout, Error *error);
// Records the layout of a medium in it, or of a locked one that is in none.
int lab_record_layout(LabMedium *medium, const Scheme *scheme, Error *error);
// Reading `format`.
void lab_print_format(const LabController *controller, unsigned unit, Text *out);
void lab_watch(LabController *controller, Watcher *watcher);

// ---- With the medium locked ----

// Reading `info`, with each pair followed by `separator`.
void lab_print_medium(const LabMedium *medium, char separator, Text *out);
// Its own layout, or else the one that this track seems to have.
int lab_track_scheme(LabMedium *medium, uint32_t cylinder, uint32_t head, Scheme *scheme, Error *error);

// ---- With no lock, on a controller that may have been removed ----

void lab_unwatch(LabController *controller, Watcher *watcher);
// Takes over a request; it may finish before this returns.
void lab_park(LabController *controller, Parked *parked);
// Has the parked requests looked at again.
void lab_wake(Lab *lab);
