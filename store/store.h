// The database: media, controllers and attachments by name, and tracks and flaws behind the medium's Backing.
// Any thread may call. docs/database.md describes the file.
#pragma once

#include "base/progress.h"
#include "base/source.h"
#include "medium/medium.h"

enum { STORE_VERSION = 2 };
enum { STORE_DESCRIPTION_LIMIT = 16 << 10 }; // bytes

typedef enum StoreMode {
    STORE_WRITE,    // the one writer, which holds the lock of os/writer_lock.h
    STORE_READ,     // the database as it is now, whatever a writer does later
    STORE_SNAPSHOT, // the same, but writable: changes go to a temporary file. With no path it starts empty
    STORE_BUILD,    // a new database, which appears under its name only in store_finish_build()
} StoreMode;

typedef struct Store Store;
typedef struct StoredMedium StoredMedium;

// For a program in which nothing else uses SQLite, before all else. Its connections then share no lock on memory.
void store_claim_sqlite(void);

// Whether there is nothing at this path but, at most, an empty file.
bool store_is_missing(const char *path);
// Refuses a file that is not a database of ours that this version can read. It creates and changes nothing.
int store_probe(const char *path, Error *error);
// The same, but the file may be missing if one could be made under that name.
int store_probe_to_write(const char *path, Error *error);
// The same, for a file that store_backup() is to replace.
int store_probe_to_replace(const char *path, Error *error);

// Gives the disk the reserve of a database that nobody has open, so that there is room for its writer's lock.
void store_spare_room(const char *path);

// A writer brings an older format up to this one, whole or not at all. The other modes read it as it is.
int store_open(const char *path, StoreMode mode, Store **out, Error *error);
// Commits what is queued. Release every StoredMedium first.
int store_close(Store *store, Error *error);
// Closes a STORE_BUILD store and gives it its name. store_close() throws it away instead.
int store_finish_build(Store *store, Error *error);

// Starts a thread that loads the next tracks of a medium that is being read in order.
int store_read_ahead(Store *store, Error *error);

// Freed pages are used again, and given back to the host only here, since that moves others. It does a few milliseconds
// of this, and returns whether more is worth doing. store_close() does it too.
bool store_shrink(Store *store);

// Does what waits for a quiet moment: a writer leaves its database as one whole file, and a reader gets out of the way
// of a writer that wants to. It returns how soon to call again, or NEVER; whoever calls it once must keep to that.
Time store_rest(Store *store);

// Checks a STORE_READ store and copies it, in place of any database at `path`. Hold that path's writer lock.
int store_backup(Store *store, const char *path, const Progress *progress, Error *error);

// ---- What a store shows, as a stream for another process ----

typedef struct StoreView StoreView;
enum { STORE_NO_MEDIUM = 0, STORE_EVERY_MEDIUM = -1 };

// It commits the queue. The stream has the whole catalogue and all flaws, and the tracks of the medium with this id.
int store_begin_view(Store *store, int64_t medium, StoreView **out, Error *error);
// *done is 0 at the end.
int store_read_view(StoreView *view, uint8_t *data, size_t count, size_t *done, Error *error);
// NULL is allowed.
void store_end_view(StoreView *view);
// The other end: a STORE_READ store in a temporary file. The database at `path` only lends its mode to a backup.
int store_open_view(const char *path, const ByteSource *source, Store **out, Error *error);

// ---- Saved tracks and flaws wait in a queue ----

// Commits the queue, durably. If that fails, the queue stays, less any tracks that a full disk had room for.
int store_commit(Store *store, Error *error);
// The same, but the sync of a large commit goes on beside the caller. Follow it soon with store_commit(), which waits
// for that sync, and tells how it went.
int store_start_commit(Store *store, Error *error);
// Refuses a change if the file has lost its name, or if the last commit failed and another try fails too.
int store_admit(Store *store, Error *error);
size_t store_backlog(Store *store);
// The writer's lock: between these two nothing is committed but by the caller's own store_commit().
void store_hold(Store *store);
void store_release(Store *store);

// ---- The catalogue. Each change commits the queue first, and is durable on return. ----

typedef struct MediumRow {
    int64_t id;
    const char *name, *geometry;
    bool write_protect;
    // A layout has a chip and its keys, a description, or both.
    const char *chip, *layout; // both NULL if no chip's keys tell it
    const char *description;   // NULL if there is none
    const char *origin;        // likewise
} MediumRow;

typedef struct StoreVisitor {
    int (*medium)(void *context, const MediumRow *row, Error *error);
    int (*controller)(void *context, int64_t id, const char *name, const char *keys, Error *error);
    int (*attachment)(void *context, int64_t controller, int64_t drive, int64_t medium, Error *error);
} StoreVisitor;

// In that order. The visitor may call only store_open_medium().
int store_list(Store *store, const StoreVisitor *visitor, void *context, Error *error);

// With no name the medium is being imported: it is not listed, and the next writer removes it.
int store_add_medium(Store *store, const char *name, const char *geometry, int64_t *id, Error *error);
// Sets its name, write protection, layout and origin, all at once.
int store_update_medium(Store *store, const MediumRow *row, Error *error);
// The same, and with that it takes the tracks of another, unless that is 0.
int store_revise_medium(Store *store, const MediumRow *row, int64_t tracks_of, Error *error);
// A controller that is added together with a medium: it has the same name, and that medium in its first drive.
typedef struct NewController {
    const char *keys;
    int64_t id; // is filled in
} NewController;

// store_update_medium(), and in the same transaction such a controller.
int store_publish_disk(Store *store, const MediumRow *row, NewController *controller, Error *error);
// With no name the clone is as one that is being imported.
int store_clone_medium(Store *store, int64_t from, const char *name, int64_t *id, Error *error);
int store_revert_medium(Store *store, int64_t id, int64_t from, Error *error);
int store_remove_medium(Store *store, int64_t id, Error *error);

int store_add_controller(Store *store, const char *name, const char *keys, int64_t *id, Error *error);
int store_remove_controller(Store *store, int64_t id, Error *error);
// Medium 0 empties the drive.
int store_attach(Store *store, int64_t controller, unsigned drive, int64_t medium, Error *error);

// SQLite's own check of the file, and ours of every table but the recordings.
int store_check(Store *store, Error *error);
// The recordings, those too that no medium shows any more.
int store_check_tracks(Store *store, const Progress *progress, Error *error);

// ---- One medium's tracks and flaws ----

// NULL if memory is short.
StoredMedium *store_open_medium(Store *store, int64_t id, const Geometry *geometry);
// Whatever of it is still queued is dropped.
void store_close_medium(StoredMedium *medium);
// Finds out where its tracks are, so that its first read need not. A failure is left for that read to find.
void store_prepare_medium(StoredMedium *medium);
// Frees what it keeps only for speed. Call it as a load or a save.
void store_rest_medium(StoredMedium *medium);
// Forgets what it has saved since its last commit.
void store_drop_queued(StoredMedium *medium);
Backing store_backing(StoredMedium *medium);
