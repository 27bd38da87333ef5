// What the readers and writers of other people's files share.
#pragma once

#include "base/failure.h"
#include <stdio.h>

// Told of each track done. It may refuse, which stops the work.
typedef struct Progress {
    int (*step)(void *context, uint64_t done, uint64_t total, Error *error);
    void *context;
} Progress;

static inline int progress_step(const Progress *progress, uint64_t done, uint64_t total, Error *error) {
    return progress ? progress->step(progress->context, done, total, error) : 0;
}

// All `count` bytes, or a refusal that says that the file ends within `what`.
int input_read(FILE *file, uint64_t offset, void *data, size_t count, const char *what, Error *error);
int input_size(FILE *file, uint64_t *size, Error *error);
// Refuses the size that a header claims, if no medium can have it.
int input_check_size(uint64_t cylinders, uint64_t heads, Error *error);
int output_write(FILE *file, const void *data, size_t count, Error *error);
