// Where a stream of bytes comes from.
#pragma once

#include "base/failure.h"

typedef struct ByteSource {
    // All of them, or a refusal.
    int (*read)(void *context, uint8_t *data, size_t count, Error *error);
    void *context;
} ByteSource;
