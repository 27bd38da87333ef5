// Looking holds a Disk only for as long as it takes to copy a few tracks, and does the work on the copies.
#pragma once

#include "base/progress.h"
#include "controller/disk.h"

// How a look gets at its Disk. Each function is optional: without them the caller has it to itself.
typedef struct Looker {
    Disk *disk;
    int (*enter)(void *context, Error *error);
    void (*leave)(void *context);
    void *context;
    const Progress *progress;
} Looker;

static inline int looker_enter(const Looker *looker, Error *error) {
    return looker->enter ? looker->enter(looker->context, error) : 0;
}

static inline void looker_leave(const Looker *looker) {
    if (looker->leave)
        looker->leave(looker->context);
}

// What a look at a whole Disk found, kept so that the next costs only what has changed. Each view has its own, which
// starts as NULL, and serves one look at a time.
typedef struct Survey Survey;
void survey_free(Survey *survey);

// What such a view would show, short of the bytes themselves.
typedef struct Sight {
    uint64_t size;
    uint64_t edition; // it changes when they do
} Sight;
