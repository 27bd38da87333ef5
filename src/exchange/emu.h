// What the reader and the writer of .emu files share.
#pragma once

#include "exchange/file_type.h"

enum { TRACK_MAGIC = 0x12345678, TRACK_HEADER = 12 };

// The file has no place for the encoding or the speed, so ours are kept in the note.
static const char NOTE[] = "platterfs medium: ";

// Each word has its first cell in bit 31, and is stored low byte first.
static inline void swap_words(uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at += 4)
        store_le(bytes + at, 4, load_be(bytes + at, 4));
}
