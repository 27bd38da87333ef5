// One drive of a database, as the nbdkit plugin serves it. It goes through the same files as a mount would.
#pragma once

#include "fs/lab_tree.h"
#include "os/writer_lock.h"

typedef struct Served {
    // What was asked for. The last two may be NULL.
    char database[PATH_MAX];
    const char *drive, *defects, *power;
    bool snapshot;

    Text flaw_lines; // that are still to be added
    WriterLock lock; // between served_prepare() and served_start()
    Lab *lab;
    Tree *tree;
    File *disk;
    char medium[NAME_LIMIT + 1];
    uint64_t size;
    uint32_t sector_size;
    bool is_read_only;
} Served;

// Finds all that can be refused, while the user can still be told. Neither SQLite nor a thread survives a fork, so it
// closes the database again, and keeps only the writer's lock.
int served_prepare(Served *served, Error *error);
int served_start(Served *served, Error *error);
// Saves everything. It may be called at any time, and twice.
int served_stop(Served *served, Error *error);

// All of the bytes, or a refusal.
int served_move(Served *served, bool writing, uint8_t *data, size_t count, uint64_t offset, Error *error);
