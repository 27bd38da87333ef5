// The words that people put in and around a table of flaws, sorted by what they mean.
#pragma once

#include "exchange/lists/text.h"

typedef enum Word {
    WORD_CYLINDER = 1 << 0,
    WORD_HEAD = 1 << 1,
    WORD_SIDE = 1 << 2, // the head, unless another column is
    WORD_BFI = 1 << 3,
    WORD_POSITION = 1 << 4,
    WORD_OFFSET = 1 << 5, // the place, unless another column is
    WORD_INDEX = 1 << 6,
    WORD_LENGTH = 1 << 7,
    WORD_SIZE = 1 << 8, // the length, if it has a unit
    WORD_BYTE = 1 << 9,
    WORD_BYTES = 1 << 10,
    WORD_BIT = 1 << 11,
    WORD_BITS = 1 << 12,
    WORD_HEX = 1 << 13,
    WORD_DECIMAL = 1 << 14,
    WORD_OTHER_UNIT = 1 << 15,
    WORD_COUNT = 1 << 16,
    WORD_NUMBER = 1 << 17,
    WORD_SECTOR = 1 << 18,
    WORD_END = 1 << 19,
    WORD_LINK = 1 << 20,   // it ties two words into one name
    WORD_FLAW = 1 << 21,   // it adds nothing to a name
    WORD_REMARK = 1 << 22, // it names a column that says nothing of a flaw's place
    WORD_TOTAL = 1 << 23,
    WORD_PROSE = 1 << 24, // sentences have it, and headings do not
    WORD_TAIL = 1 << 25,  // it ends a name, as in "Found on"
    WORD_UNKNOWN = 1 << 26,

    WORDS_BYTE = WORD_BYTE | WORD_BYTES,
    WORDS_BIT = WORD_BIT | WORD_BITS,
    WORDS_UNIT = WORDS_BYTE | WORDS_BIT,
    WORDS_BASE = WORD_HEX | WORD_DECIMAL,
    WORDS_HEAD = WORD_HEAD | WORD_SIDE,
    WORDS_PLACE = WORD_BFI | WORD_POSITION | WORD_OFFSET,
    WORDS_OF_FLAWS = WORD_CYLINDER | WORDS_HEAD | WORDS_PLACE | WORDS_UNIT | WORD_LENGTH,
} Word;

// A set of Words.
typedef uint32_t Words;

// Words end where letters do, and at the capitals of "ByteOffset".
Words words_in(Span text);

// Whether there are some, and all are among `allowed`.
static inline bool words_only(Words words, Words allowed) {
    return words && !(words & ~allowed);
}

static inline bool words_name_a_track(Words words) {
    return (words & WORD_CYLINDER) && (words & WORDS_HEAD);
}
