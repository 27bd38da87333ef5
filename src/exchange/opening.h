// A file as it comes, perhaps through a pipe or in gzip, made into one that can be read at any place.
#pragma once

#include "exchange/foreign.h"
#include "exchange/input.h"

// A pipe or a gzip gives at most this much of a file that has no magic.
enum { RAW_STREAM_GIB = 1 };
// A blank disk packs as well as a bomb does, so gzip may always give this much, and beyond it so many bytes for each.
enum { GZIP_FREE_MIB = 512, GZIP_RATIO_LIMIT = 64 };

typedef struct Opening {
    // From the caller:
    bool as_it_is;                           // take no notice of its first bytes
    bool is_not_packed;                      // though it may begin as if it were
    bool (*has_magic)(const uint8_t *start); // of a type that is read
    FILE *(*make_scratch)(void);             // as tmpfile(); only a pipe and gzip need it

    FILE *file;                   // the caller's own, or `scratch`
    FILE *scratch;                // a copy, where one was needed
    uint8_t start[FOREIGN_BYTES]; // with zeros after the end of a shorter file
    bool cut_short;               // the gzip was; what it gave is right
} Opening;

// Reads from where `file` stands. It refuses a type that foreign.h knows. Call opening_end() whatever happens.
int opening_begin(Opening *opening, FILE *file, Error *error);
void opening_end(Opening *opening);
