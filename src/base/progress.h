// How long work reports to whoever asked for it, who may then stop it.
#pragma once

#include "base/failure.h"

typedef struct Progress {
    // It may refuse, which stops the work.
    int (*step)(void *context, uint64_t done, uint64_t total, Error *error);
    void *context;
} Progress;

// NULL is allowed.
static inline int progress_step(const Progress *progress, uint64_t done, uint64_t total, Error *error) {
    return progress ? progress->step(progress->context, done, total, error) : 0;
}
