// Unpacks gzip as a stream. Only gzip.c knows zlib.
#pragma once

#include "exchange/input.h"

typedef struct Gzip Gzip;

bool gzip_identify(const uint8_t *start, size_t count);

// `start` has the bytes that were read from the file already, and must last as long as the Gzip.
int gzip_begin(FILE *file, const uint8_t *start, size_t count, Gzip **out, Error *error);
// NULL is allowed.
void gzip_end(Gzip *gzip);

// The next bytes, of one member after another. *done is less than `count` only at the end.
int gzip_read(Gzip *gzip, uint8_t *data, size_t count, size_t *done, Error *error);

// How many bytes of the file it has used.
uint64_t gzip_packed(const Gzip *gzip);
// At the end: whether that was within a member, or at bytes that are none.
bool gzip_is_cut_short(const Gzip *gzip);
