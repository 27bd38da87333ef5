// What the readers and writers of other people's files share.
#pragma once

#include "base/progress.h"
#include <stdio.h>

// The most that is taken from a pipe, and the most that gzip may unpack to.
enum { STREAM_GIB = 8 };
#define STREAM_LIMIT ((uint64_t)STREAM_GIB << 30)

// The bytes that come next, in a pipe too. *done is less than `count` only at the end.
int input_next(FILE *file, void *data, size_t count, size_t *done, Error *error);
// All `count` bytes, or a refusal that says that the file ends within `what`.
int input_read(FILE *file, uint64_t offset, void *data, size_t count, const char *what, Error *error);
int input_size(FILE *file, uint64_t *size, Error *error);
// Refuses the size that a header claims, if no medium can have it.
int input_check_size(uint64_t cylinders, uint64_t heads, Error *error);
int output_write(FILE *file, const void *data, size_t count, Error *error);
