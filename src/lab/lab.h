// One database at work: its media and controllers by name, their locks, and the threads that keep real time and commit.
// Any thread may call. internal.h has the invariants, and base/lock_order.h the order of the locks.
#pragma once

#include "base/parse.h"
#include "base/progress.h"
#include "base/source.h"
#include "controller/pacing.h"

enum { MEDIA_LIMIT = 4096, CONTROLLER_LIMIT = 256 };

struct Mutex;
typedef struct Lab Lab;

// A Disk or a Controller, with a name and a lock. It is freed when its last reference is put.
typedef struct LabObject LabObject;
typedef enum LabKind { LAB_MEDIUM, LAB_CONTROLLER } LabKind;

// ---- The database ----

typedef enum LabMode { LAB_WRITE, LAB_READ_ONLY, LAB_SNAPSHOT } LabMode;

typedef struct LabConfig {
    const char *database; // from path_resolve(). NULL, with LAB_SNAPSHOT, gives an empty lab that is kept nowhere
    LabMode mode;
    bool empty;              // a database that has to be created gets no controllers and media
    const char *mount_point; // told to others who want to write; or NULL
    // For one thread that brings Controllers of its own. The database's are left alone, so no medium is in a drive,
    // and a Disk may be used without entering it.
    bool media_only;
    const ByteSource *view;   // with LAB_READ_ONLY: the stream of another lab's LabView, to read in place of the file
    struct WriterLock *taken; // with LAB_WRITE: the database's lock, if the caller has it. The lab takes it over
} LabConfig;

bool lab_is_missing(const char *database);
// ENOENT if it is, for those who must not create one.
int lab_refuse_missing(const char *database, Error *error);

// For a program in which nothing else uses SQLite, before all else. It makes that a little faster.
void lab_claim_sqlite(void);
// LAB_WRITE creates a missing database.
int lab_open(const LabConfig *config, Lab **out, Error *error);
// Without the threads, nothing is committed until it is synced, and real time moves only when a controller is entered.
int lab_start_threads(Lab *lab, Error *error);
// Parked requests finish with EINTR.
void lab_stop_threads(Lab *lab);
// Saves everything. All references must have been put.
int lab_close(Lab *lab, Error *error);

// Finds damage to the file, and to any table but that of the tracks' cells. The second finds that.
int lab_check(Lab *lab, Error *error);
int lab_check_tracks(Lab *lab, const Progress *progress, Error *error);

// Copies a database as it is now, whoever has it open, if it is sound. What was at `copy` is replaced, whole or not at
// all, unless it is being written or is no database of ours. Both paths are from path_resolve(). `view` is NULL, or a
// lab that was opened from a view of the database, and is copied in its place.
int lab_backup(const char *database, Lab *view, const char *copy, const Progress *progress, Error *error);

// The last refusals, for `errors`.
void lab_log(Lab *lab, const char *path, const Error *error);
void lab_print_log(Lab *lab, Text *out);
void lab_clear_log(Lab *lab);

// ---- What it shows just now, as a stream for another process ----

typedef struct StoreView LabView;

// As it was opened; or "".
const char *lab_database(const Lab *lab);
// With nothing entered.
int lab_view_all(Lab *lab, bool with_tracks, LabView **out, Error *error);
// With the tracks of this medium alone, which has been entered.
int lab_view_medium(LabObject *medium, LabView **out, Error *error);
// *done is 0 at the end.
int lab_read_view(LabView *view, uint8_t *data, size_t count, size_t *done, Error *error);
// NULL is allowed.
void lab_end_view(LabView *view);

// ---- Finding things. Each gives a reference, or NULL. ----

LabObject *lab_find(Lab *lab, LabKind kind, const char *name);
LabObject *lab_find_serial(Lab *lab, LabKind kind, uint32_t serial);
// The next after `previous`, which it puts, from the oldest on. Start with NULL.
LabObject *lab_next(Lab *lab, LabKind kind, LabObject *previous);
// A medium, or a refusal.
int lab_get_medium(Lab *lab, const char *name, LabObject **medium, Error *error);
// NULL is allowed.
void lab_put(LabObject *object);

// ---- What never changes. The Disk or the Controller is NULL for the other kind. ----

const char *lab_name(const LabObject *object);
// Never used twice in one lab.
uint32_t lab_serial(const LabObject *object);
Disk *lab_disk(const LabObject *object);
Controller *lab_controller(const LabObject *object);

// ---- Using one. Entering is ENOENT, and there is nothing to leave, once it has been removed. ----

// Locks it, and a controller's media too. A controller in real time catches up.
int lab_enter(LabObject *object, Error *error);
// Sees to it that what has changed is committed, and that real time goes on; then unlocks.
void lab_leave(LabObject *object);

// The same for a medium together with the controller that it is in: for a change that the chip must be told of.
int lab_enter_with_drive(LabObject *medium, Error *error);
void lab_leave_with_drive(LabObject *medium);

// A set of objects, in which several may share a bit.
typedef uint64_t LabTouches;
// For NULL, that of the log.
LabTouches lab_touch_of(const LabObject *object);
// All that this thread can have changed since it last asked.
LabTouches lab_take_touches(void);

// The medium in a drive of a controller that has been entered, or NULL. It is no reference.
const LabObject *lab_medium_in(const LabObject *controller, unsigned unit);

// ---- With nothing entered ----

// Make changes durable: a medium's, or those of the media in a controller; or all.
int lab_sync(LabObject *object, Error *error);
int lab_sync_all(Lab *lab, Error *error);

// Takes over a request; it may finish before this returns.
void lab_park(LabObject *controller, Parked *parked);
// A Turn's pause: leaves an entered controller, and enters it again, even if it has been removed meanwhile. `outer`, if
// given, is a lock that the caller took before, and is let go for as long.
void lab_pause(LabObject *object, Time until, struct Mutex *outer);
// Has the parked requests looked at again.
void lab_wake(Lab *lab);

// A trimmed line of ctl. `progress` may be NULL.
int lab_command(Lab *lab, char *line, const Progress *progress, Error *error);
// A controller and a medium of one name, attached, formatted and all zeros; or nothing. Others go on meanwhile.
int lab_add_disk(Lab *lab, const char *name, const char *keys, const Progress *progress, Error *error);
int lab_add_medium(Lab *lab, const char *name, const Geometry *geometry, Error *error);
int lab_add_controller(Lab *lab, const char *name, const char *keys, Error *error);
int lab_clone(Lab *lab, const char *from, const char *name, Error *error);
int lab_revert(Lab *lab, const char *name, const char *from, Error *error);
int lab_remove(Lab *lab, const char *name, Error *error);
// With no name it empties the drive.
int lab_attach(LabObject *controller, unsigned unit, const char *name, Error *error);
