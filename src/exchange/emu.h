// What the reader and the writer of .emu files share.
#pragma once

#include "exchange/file_type.h"

enum { TRACK_MAGIC = 0x12345678, TRACK_HEADER = 12 };

// The file has no place for the encoding or the speed, so ours are the last line of the note.
static const char NOTE[] = "platterfs medium: ";

// That line, or NULL.
static inline const char *emu_own_note(const char *note) {
    const char *end_of_others = strrchr(note, '\n');
    const char *line = end_of_others ? end_of_others + 1 : note;
    return strncmp(line, NOTE, strlen(NOTE)) == 0 ? line : NULL;
}

// Each word has its first cell in bit 31, and is stored low byte first.
static inline void swap_words(uint8_t *bytes, size_t count) {
    size_t at = 0;
    for (; at + 8 <= count; at += 8) {
        uint64_t pair;
        memcpy(&pair, bytes + at, sizeof pair);
        pair = __builtin_bswap64(pair << 32 | pair >> 32);
        memcpy(bytes + at, &pair, sizeof pair);
    }
    if (at < count)
        store_le(bytes + at, 4, load_be(bytes + at, 4));
}
