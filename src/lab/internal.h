// What the lab's files share.
//
// Invariants:
//   L1  What exists, and which medium is in which drive, changes only under the lab's lock. So whoever has that lock
//       can enter anything that is in a registry.
//   L2  Such a change is stored first, and then made in memory, where it cannot fail.
//   L3  A Disk is used only under its medium's lock. A Controller is used only under its own lock and those of all its
//       media, so a change of medium or of write protection needs the controller's lock too.
//   L4  controller->media[unit] is a medium exactly if that medium's `controller` and `unit` say so, and its Disk is in
//       that drive of the Controller. `lock_order` has the same media, by id.
//   L5  A registry holds one reference to each of its objects, and is sorted by serial. An object is in one from when
//       it is whole until it is `removed`.
//   L6  While nobody has entered a medium, `dirty` is set if its Disk has changes that the store has not, and the
//       committer is then due.
#pragma once

#include "lab/bundle.h"
#include "lab/lab.h"
#include "os/alarm.h"
#include "os/writer_lock.h"
#include "store/store.h"
#include <assert.h>

enum { LOG_LINES = 64, LOG_LINE_LIMIT = 768, AWAKE_MEDIA = 24 };

struct LabObject {
    Lab *lab;
    LabKind kind;
    char name[NAME_LIMIT + 1];
    uint32_t serial;
    int64_t id;              // in the store
    unsigned references;     // under the registry's lock
    LabObject *next_by_name; // likewise
    Mutex lock;
    bool removed; // changes under this lock and the lab's
};

typedef struct LabMedium {
    LabObject object;
    Disk *disk;
    StoredMedium *stored;
    struct LabController *controller; // or NULL
    unsigned unit;
    int64_t draft;                   // within revision_finish(): the medium whose tracks come with the next record
    NewController *new_controller;   // within lab_add_disk(): the one that comes with the next record
    atomic_bool dirty, flush_wanted; // the committer sees these with no lock
} LabMedium;

typedef struct LabController {
    LabObject object;
    Controller *controller;
    LabMedium *media[DRIVE_LIMIT];
    LabMedium *lock_order[DRIVE_LIMIT + 1]; // ends with NULL
    Condition wakeup;                       // of transfers that pause
    atomic_bool paced;                      // the ticker sees this with no lock
} LabController;

typedef struct Registry {
    LabObject *items[MEDIA_LIMIT];
    size_t count;
    LabObject *by_name[MEDIA_LIMIT]; // lists, by a hash
} Registry;

struct Lab {
    Store *store;
    Path database;
    WriterLock writer;
    bool read_only, media_only;
    Mutex lock;

    Mutex registry_lock; // for these, the references and the log
    Registry registries[2];
    uint32_t serial;
    uint32_t awake[AWAKE_MEDIA]; // serials of the media last used outside a drive, the latest first
    char log[LOG_LINES][LOG_LINE_LIMIT];
    uint64_t logged;

    Alarm committer, ticker;
    Time last_flush; // these are the committer's own
    bool commit_failed, has_prepared;
};

// Each allows NULL.
static inline LabMedium *as_medium(const LabObject *object) {
    assert(!object || object->kind == LAB_MEDIUM);
    return (LabMedium *)object;
}

static inline LabController *as_controller(const LabObject *object) {
    assert(!object || object->kind == LAB_CONTROLLER);
    return (LabController *)object;
}

// ---- objects.c. Each comes with one reference, and is in no registry. ----

int medium_object(Lab *lab, int64_t id, const char *name, const Geometry *geometry, LabMedium **out, Error *error);
int controller_object(Lab *lab, const char *name, const char *keys, LabController **out, Error *error);
// Refuses a change in a read-only lab, and while the host has no room for earlier ones.
int lab_admit(Lab *lab, Error *error);

// ---- registry.c. Hold the lab's lock. ----

// Refuses a name that is malformed or taken, and one thing too many.
int registry_check_name(Lab *lab, LabKind kind, const char *name, Error *error);
// The registry takes over the caller's reference.
void registry_add(Lab *lab, LabObject *object);
// Marks a locked object as removed. The registry's reference is then the caller's.
void registry_remove(Lab *lab, LabObject *object);

// ---- entering.c ----

// For what cannot have been removed: see L1.
void enter_surely(LabObject *object);
// Fails if it is in use, or has been removed.
bool enter_if_free(LabController *controller);
// Waits until whoever is using it has done. That comes before taking the lab's lock, so that one busy controller does
// not hold up changes to the others. Each allows one that does not exist.
void await_object(LabObject *object);
void await_named(Lab *lab, LabKind kind, const char *name);
// Adds to this thread's LabTouches.
void touch(const LabObject *object);
// The controller that a medium is in, or else the medium. Hold the lab's lock.
LabObject *outermost(LabMedium *medium);

// ---- resting.c ----

// A medium that is in no drive has been used, and left. The one that was used longest ago gives up its memory.
void note_awake(Lab *lab, uint32_t serial);

// ---- drives.c. These work in memory alone. ----

// Puts a medium into an empty drive. Both have been entered, unless the lab is still being opened.
void seat_medium(LabController *controller, unsigned unit, LabMedium *medium);
// Empties a drive of a controller that has been entered, and leaves its medium.
void eject_medium(LabController *controller, unsigned unit);

// ---- changes.c ----

// Takes the lab's lock, or refuses a read-only lab.
int change_begin(Lab *lab, Error *error);
// Returns `code`.
int change_end(Lab *lab, int code);

// ---- flaws.c ----

// Adds the lines of inspect/defect_lines.h, durably. If it refuses, no trace of them is left. Have nothing entered.
int add_flaw_list(LabMedium *medium, const Text *lines, Error *error);

// ---- revision.c. Have nothing entered. ----

// Tracks that are put into revision->draft become the medium's in revision_finish(), if that has not changed by then.
int revision_begin(Revision *revision, Lab *lab, const char *name, Error *error);
uint64_t revision_fingerprint(const Track *track);
// Refuses if a track is not the one that was mended.
int revision_expect(const Revision *revision, uint32_t place, uint64_t fingerprint, Error *error);
// With no layout the medium keeps its own. Write protection does not hinder it.
int revision_finish(const Revision *revision, const Layout *layout, Error *error);
void revision_close(Revision *revision);

// ---- commit.c ----

// Commits what is dirty, and when nothing is, shrinks the database.
void committer_ring(void *context);
void committer_soon(Lab *lab);
// Lets the store do what waits for a quiet moment, and comes back when it asks.
void committer_rest(Lab *lab);
// Before a medium is unlocked: keeps L6.
void committer_note(LabMedium *medium);

// ---- ticker.c ----

void ticker_ring(void *context);
// Finishes every parked request with EINTR.
void ticker_interrupt(Lab *lab);
