// What the store's files share. Locks are taken in the order writer, reader, queue.
#pragma once

#include "pack.h"
#include "sql.h"
#include "store.h"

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

    pthread_mutex_t queue_lock;
    Job *first, **last;
    size_t backlog; // bytes, those being committed included
    bool failing;   // the last commit
};

struct StoredMedium {
    Store *store;
    int64_t id;
    Geometry geometry;
    Job **pending; // by place: the newest job with that track. Under the queue's lock
    Text scratch;  // under the medium's lock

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

void queue_drop(Store *store, const StoredMedium *medium);
int queue_save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error);
