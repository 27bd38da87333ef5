// What the rules of a channel code say about cells, with no layout: which code they keep, and where they break it.
#pragma once

#include "medium/geometry.h"
#include "medium/track.h"

typedef enum Code {
    CODE_NONE,       // blank, filler or noise
    CODE_FM,         // intervals of 1 and 2 cells
    CODE_FM_DOUBLED, // FM in cells of half its own: 2 and 4
    CODE_MFM,        // 2, 3 and 4
    CODE_RLL,        // 3 to 8
    CODES,
} Code;

Code code_of(Encoding encoding);
// Its shortest and its longest interval, in cells.
uint32_t code_shortest(Code code);
uint32_t code_longest(Code code);

// The code that a track keeps, wherever it holds more than one repeated interval.
Code code_guess(const Track *track);

// A word is WORD_CELLS cells, the first in the highest bit.
enum { WORD_CELLS = 56 };
// The word that starts here. A track is a ring.
uint64_t code_word(const Track *track, uint64_t at);
// The cells of a word that break the code. The word starts on a clock cell. Its first and last 8 cells are context.
uint64_t code_faults_in(Code code, uint64_t word);
// How many cells of a stretch break the code. The stretch starts on a clock cell.
uint32_t code_faults(Code code, const Track *track, uint64_t from, uint32_t cells);

// The same for a whole track, whose clock cells are not known.
uint32_t code_strain(Code code, const Track *track);

// How many cells after `from` the cells come round again, judged by stretches that occur only once in a turn; or 0.
uint32_t code_period(const Track *track, uint32_t from, uint32_t least);
