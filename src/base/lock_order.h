// The order in which a thread takes the project's locks. Every mutex_lock() asserts it.
#pragma once

typedef enum LockRank {
    RANK_FILE,       // one open file of the tree
    RANK_MEMO,       // what the tree remembers of one file's contents
    RANK_LAB,        // changes to what exists, and to what is in which drive
    RANK_CONTROLLER, // one at a time
    RANK_MEDIUM,     // several, by their ids
    RANK_WRITER,     // the store's connection that writes
    RANK_READER,     // the store's connection that reads
    RANK_QUEUE,      // the store's tracks that wait for a commit
    RANK_LEAF,       // nothing is locked under one of these
} LockRank;
