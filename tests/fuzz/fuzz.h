// A fuzz target: libFuzzer's entry, or runner.c's. It aborts on anything that must never happen.
#pragma once

#include "controller/controller.h"
#include "machine/internal.h"
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// Adds well-formed input number n, from which others are bred. False when there are no more.
bool fuzz_seed(unsigned n, Text *out);

#define REQUIRE(condition)                                                                                             \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "%s:%d: %s does not hold\n", __FILE__, __LINE__, #condition);                              \
            abort();                                                                                                   \
        }                                                                                                              \
    } while (0)

// The input, a few bytes at a time; zeros after its end.
typedef struct Bytes {
    const uint8_t *data;
    size_t size;
} Bytes;

static inline uint32_t take(Bytes *bytes, unsigned count) {
    count = (unsigned)MIN(count, bytes->size);
    const uint32_t value = (uint32_t)load_le(bytes->data, count);
    bytes->data += count;
    bytes->size -= count;
    return value;
}

static inline Bytes take_some(Bytes *bytes, size_t count) {
    const Bytes some = {bytes->data, MIN(count, bytes->size)};
    bytes->data += some.size;
    bytes->size -= some.size;
    return some;
}

// A controller with a small formatted medium in drive 0, of one of the kinds in benches.c.
typedef struct Bench {
    Controller *controller;
    Machine *machine;
    Disk *disk;
    Medium *medium;
    Layout layout; // as planned, whether or not the chip could format it
} Bench;

extern const unsigned BENCH_KINDS;
Bench bench_create(unsigned kind);
void bench_destroy(Bench *bench);
