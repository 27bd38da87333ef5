// A growing string of text or bytes. Start from {0}. A failed allocation is remembered, so check once at the end.
#pragma once

#include "base/failure.h"

typedef struct Text {
    char *data; // ends with a NUL that is not counted; NULL while nothing has been added
    size_t length, capacity;
    bool failed;
} Text;

// Adds `length` bytes for the caller to fill, or returns NULL.
uint8_t *text_extend(Text *text, size_t length);
void text_append(Text *text, const void *data, size_t length);
void text_printf(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_hex(Text *text, const uint8_t *data, size_t length);
// value / scale, where that is a power of ten, with no more places than it needs.
void text_decimal(Text *text, uint64_t value, uint32_t scale);
// Takes a separator off the end.
void text_drop_last(Text *text);
void text_clear(Text *text);
void text_free(Text *text);

static inline const char *text_string(const Text *text) {
    return text->data ? text->data : "";
}

static inline int text_check(const Text *text, Error *error) {
    return text->failed ? FAIL_MEMORY(error) : 0;
}
