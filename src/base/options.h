// The key=value pairs of one line. Ask for each key that you know, then call options_end(): the first refusal is kept
// until then, and a key that nobody asked for is refused with the list of those that were.
#pragma once

#include "base/failure.h"

enum { OPTIONS_LIMIT = 40 };

typedef struct Options {
    struct {
        const char *key, *value;
        bool used;
    } pairs[OPTIONS_LIMIT];
    unsigned count;
    const char *known[OPTIONS_LIMIT];
    unsigned known_count;
    char text[2048];
    Error *error;
    int code;
} Options;

void options_parse(Options *options, const char *line, Error *error);

// Adds a pair whose value may have blanks in it. Both strings must outlast the Options.
void options_add(Options *options, const char *key, const char *value);

// Each returns `fallback` (options_text: NULL) when the key is absent or its value is refused.
const char *options_text(Options *options, const char *key);
uint64_t options_number(Options *options, const char *key, uint64_t min, uint64_t max, uint64_t fallback);
unsigned options_choice(Options *options, const char *key, const char *const choices[], unsigned fallback);

bool options_has(const Options *options, const char *key);

// For a file that takes its own output, which `shown` is. Takes each pair whose key is there and has not been asked
// for, and refuses one whose value is not the one shown. Returns whether there was any.
bool options_match(Options *options, const char *shown);

// Refuses the line, unless something has already.
void options_refuse(Options *options, int code, const char *format, ...) PRINTF_LIKE(3, 4);

int options_end(Options *options);
