// What the store's files share. base/lock_order.h has the order of its locks: writer, reader, queue.
//
// Invariants:
//   S1  A track's newest cells are in pending[place] if that is set, and otherwise in the database. A job leaves the
//       queue only once it has been committed, or its medium is closed.
//   S2  `backlog` is the cost of all jobs that exist, and a medium's `jobs` is how many are its own. Those that are
//       being committed count, though they are off the list.
//   S3  Jobs are committed in the order of the list, and only by the holder of the writer's lock.
//   S4  A change to the catalogue holds the writer's lock from before its own commit of the queue. So no job that was
//       saved before a clone or a revert is committed after it.
//   S5  A medium's `chain` is right whenever chain_changes equals the store's layer_changes, which moves only under the
//       locks of both connections, together with the commit that changes the layers.
//   S6  A track that is read ahead is never older than S1 says: saving it voids its slot, and a change of layers voids
//       them all.
//   S7  A parent layer's id is below its child's. That comes from a file, so it is checked, not asserted.
#pragma once

#include "store/pack.h"
#include "store/sql.h"
#include "store/store.h"
#include <assert.h>

// A saved track, a track's flaws, or both, waiting for a commit.
typedef struct Job {
    struct Job *next;
    StoredMedium *medium;
    uint32_t place;
    bool has_track, has_flaws;
    bool superseded; // a later job in the same transaction has this track
    FlawList flaws;
    Row row;
    uint8_t data[];
} Job;

typedef struct Ahead Ahead;

// Room for one thread to pack and unpack in.
typedef struct Scratch {
    Text packed, plain;
} Scratch;

static inline void scratch_free(Scratch *scratch) {
    text_free(&scratch->packed);
    text_free(&scratch->plain);
}

struct Store {
    StoreMode mode;
    char *path;
    // Reading has its own connection so that it goes on during a commit.
    Sql writer, reader;
    Sql *index;              // the one that shows what has been committed
    int64_t base_recordings; // snapshot: recordings up to this one are the reader's
    uint64_t layer_changes;  // under both locks
    uint64_t transactions;   // under the writer's
    atomic_size_t cached_bytes;
    Ahead *ahead; // or NULL

    Mutex queue_lock;
    Job *first, **last;
    size_t backlog; // bytes, those being committed included
    bool failing;   // the last commit
};

struct StoredMedium {
    Store *store;
    int64_t id;
    Geometry geometry;
    Job **pending;               // by place: the newest job with that track. Under the queue's lock
    size_t jobs;                 // likewise
    Scratch scratch;             // under the medium's lock
    uint32_t next_place, streak; // likewise: how many tracks it has just loaded in order

    Text chain; // int64_t layers, its own first. Under the index's lock
    uint64_t chain_changes;

    uint64_t transaction; // the one in which these two were looked up. Under the writer's lock
    int64_t layer, defect_map;
};

// Makes the tables in an empty database.
void schema_create(Sql *sql);
// Refuses another program's database, and a newer format.
void schema_check(Sql *sql, const char *path);
// Copies every table but the recordings.
void schema_copy_catalogue(Sql *to, Sql *from);

// Frees what no medium uses any more, and joins layers that only one does. Within a transaction.
void layers_collect(Sql *sql);
// A new, empty layer that shows what this medium shows now. Within a transaction.
int64_t layers_branch(Sql *sql, int64_t medium);

// As much of store_shrink() as leaves the next mount little to wait for.
void shrink_to_close(Store *store);

// The writer's lock: what is saved between these two goes into one transaction.
void store_hold(Store *store);
void store_release(Store *store);

void queue_drop(const StoredMedium *medium);
int queue_save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error);

// A track as it was last saved, committed or not.
int load_newest(StoredMedium *medium, uint32_t place, Scratch *scratch, Track *track, Error *error);

// Each of these allows NULL. Taking exchanges the caller's track for one that has been loaded ahead, if there is one.
bool ahead_take(Ahead *ahead, StoredMedium *medium, uint32_t place, Track *track);
// Call once a track has been saved.
void ahead_void(Ahead *ahead, const StoredMedium *medium, uint32_t place);
// Forgets everything, and returns once no medium is being touched. Hold none of the store's locks.
void ahead_cancel(Ahead *ahead);
void ahead_stop(Ahead *ahead);
