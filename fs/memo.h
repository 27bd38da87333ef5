// What the tree remembers of a file between two looks. It lasts as long as the file's subject.
#pragma once

#include "fs/node.h"

typedef struct Memo {
    struct Memo *next;
    unsigned kind;
    uint32_t unit, index;

    // Under the tree's memo_lock.
    uint64_t edition;
    Time date; // 0 until the first look

    Mutex lock; // for these, during a look
    Survey *survey;
    Sight sight;
} Memo;

// NULL if memory is short.
Memo *memo_of(const File *file);

// The date of the contents that have this edition. If they are new, that is `changed`.
Time memo_date(const File *file, Memo *memo, uint64_t edition, Time changed);
