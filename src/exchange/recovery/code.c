#include "exchange/recovery/code.h"

enum { CONTEXT = 8, BODY = WORD_CELLS - 2 * CONTEXT };
#define BODY_MASK (((UINT64_C(1) << BODY) - 1) << CONTEXT)
#define CLOCK_CELLS UINT64_C(0xaaaaaaaaaaaaaa)

Code code_of(Encoding encoding) {
    if (encoding_is_rll(encoding))
        return CODE_RLL;
    return encoding == ENCODING_FM ? CODE_FM : CODE_MFM;
}

uint32_t code_shortest(Code code) {
    static const uint32_t shortest[CODES] = {1, 1, 2, 2, 3};
    return shortest[code];
}

uint32_t code_longest(Code code) {
    static const uint32_t longest[CODES] = {8, 2, 4, 4, 8};
    return longest[code];
}

// ---- Guessing. A track is judged in blocks, so that a damaged part does not outweigh the rest. ----

enum { BLOCK_INTERVALS = 256, TOO_LONG = 9 };
// A block may break its code this often, at marks and write splices; and must use an interval this often for it to
// count.
enum { TOLERATED = 8, USED = 6 };

typedef struct Block {
    uint32_t intervals[TOO_LONG + 1], total;
    // In MFM an interval of four cells runs between data cells, so all of them start on cells of one parity.
    uint32_t parity, changes;
} Block;

typedef struct Census {
    uint32_t blocks[CODES];          // that can be of this code alone
    uint32_t rll_threes, rll_blocks; // in all that keep the limits of RLL
} Census;

static uint32_t count_between(const Block *block, uint32_t shortest, uint32_t longest) {
    uint32_t count = 0;
    for (uint32_t cells = shortest; cells <= longest; cells++)
        count += block->intervals[cells];
    return count;
}

static uint32_t count_outside(const Block *block, Code code) {
    return block->total - count_between(block, code_shortest(code), code_longest(code));
}

static Code code_of_block(const Block *block) {
    const uint32_t *const of = block->intervals;
    if (count_outside(block, CODE_FM) <= TOLERATED && of[1] > TOLERATED && of[2] >= USED)
        return CODE_FM;
    if (count_outside(block, CODE_MFM) + block->changes / 2 <= TOLERATED && of[2] >= USED) {
        if (of[3] >= USED)
            return CODE_MFM;
        if (of[4] >= USED)
            return CODE_FM_DOUBLED;
    }
    const uint32_t long_ones = count_between(block, 5, 8);
    if (count_outside(block, CODE_RLL) <= TOLERATED && long_ones >= USED && block->total - long_ones >= USED)
        return CODE_RLL;
    return CODE_NONE;
}

static void end_block(Block *block, Census *census) {
    census->blocks[code_of_block(block)]++;
    if (count_outside(block, CODE_RLL) <= TOLERATED) {
        census->rll_threes += block->intervals[3];
        census->rll_blocks++;
    }
    *block = (Block){.parity = block->parity};
}

static Census take_census(const Track *track) {
    Census census = {0};
    Block block = {0};
    uint32_t last = 0;
    for (uint32_t first = 0; first < track->length; first += 32) {
        const uint32_t count = MIN(32U, track->length - first);
        uint32_t cells = (uint32_t)cells_get(track->cells, first, count) << (32 - count);
        while (cells) {
            const uint32_t offset = (uint32_t)__builtin_clz(cells);
            const uint32_t interval = first + offset - last;
            cells ^= 0x80000000U >> offset;
            last += interval;
            block.intervals[MIN(interval, (uint32_t)TOO_LONG)]++;
            if (interval == 4 && last % 2 != block.parity) {
                block.parity = last % 2;
                block.changes++;
            }
            if (++block.total == BLOCK_INTERVALS)
                end_block(&block, &census);
        }
    }
    return census;
}

Code code_guess(const Track *track) {
    // Some MFM data have no interval of three cells, but the IDs between them have.
    enum { MFM_WEIGHT = 16 };
    Census census = take_census(track);
    uint32_t *const blocks = census.blocks;
    if (blocks[CODE_MFM] * MFM_WEIGHT > blocks[CODE_FM_DOUBLED]) {
        blocks[CODE_MFM] += blocks[CODE_FM_DOUBLED];
        blocks[CODE_FM_DOUBLED] = 0;
    }
    // MFM in cells of half its own keeps the limits of RLL, but has no interval of three.
    if (census.rll_threes < census.rll_blocks)
        blocks[CODE_RLL] = 0;
    Code best = CODE_NONE;
    blocks[CODE_NONE] = 0;
    for (Code code = CODE_FM; code < CODES; code++)
        if (blocks[code] > blocks[best])
            best = code;
    return best;
}

// ---- Faults ----

uint64_t code_word(const Track *track, uint64_t at) {
    const uint32_t offset = (uint32_t)(at % track->length);
    const uint32_t part = MIN((uint32_t)WORD_CELLS, track->length - offset);
    return cells_get(track->cells, offset, part) << (WORD_CELLS - part) | cells_get(track->cells, 0, WORD_CELLS - part);
}

static uint64_t wrong_intervals(Code code, uint64_t word) {
    uint64_t near = 0;
    for (uint32_t cells = 1; cells < code_shortest(code); cells++)
        near |= word >> cells;
    uint64_t blank = ~word;
    for (uint32_t cells = 1; cells < code_longest(code); cells *= 2)
        blank &= blank >> cells;
    if (code == CODE_FM_DOUBLED)
        near |= word >> 3 & ~(word >> 2);
    return ((word & near) | blank) & BODY_MASK;
}

uint64_t code_faults_in(Code code, uint64_t word) {
    if (code == CODE_MFM)
        return (word ^ ~(word << 1 | word >> 1)) & CLOCK_CELLS & BODY_MASK;
    if (code == CODE_FM)
        return ~word & CLOCK_CELLS & BODY_MASK;
    return wrong_intervals(code, word);
}

static uint32_t count_faults(uint64_t (*find)(Code, uint64_t), Code code, const Track *track, uint64_t from,
                             uint32_t cells) {
    uint32_t count = 0;
    for (uint32_t done = 0; done < cells; done += BODY) {
        const uint32_t beyond = BODY - MIN((uint32_t)BODY, cells - done);
        const uint64_t faults = find(code, code_word(track, from + done + track->length - CONTEXT));
        if (faults)
            count += (uint32_t)__builtin_popcountll(faults >> (CONTEXT + beyond));
    }
    return count;
}

uint32_t code_faults(Code code, const Track *track, uint64_t from, uint32_t cells) {
    return count_faults(code_faults_in, code, track, from, cells);
}

// With whichever cells as clock cells suit the word better.
static uint64_t fewest_faults(Code code, uint64_t word) {
    const uint64_t faults = code_faults_in(code, word);
    const uint64_t others = faults ? code_faults_in(code, word >> 1) : 0;
    return __builtin_popcountll(others) < __builtin_popcountll(faults) ? others : faults;
}

uint32_t code_strain(Code code, const Track *track) {
    return count_faults(fewest_faults, code, track, 0, track->length);
}

// ---- Repeats ----

// How far on the word at this place next occurs, or 0.
static uint32_t next_occurrence(const Track *track, uint32_t at) {
    const uint64_t word = cells_get(track->cells, at, WORD_CELLS);
    const size_t end = track->length - WORD_CELLS;
    Pattern pattern;
    pattern_init(&pattern, (uint16_t)(word >> (WORD_CELLS - 16)), 0xffff);
    for (size_t other = at + 1; other < end && (other = pattern_find(&pattern, track->cells, other, end)) < end;
         other++)
        if (cells_get(track->cells, other, WORD_CELLS) == word)
            return (uint32_t)(other - at);
    return 0;
}

uint32_t code_period(const Track *track, uint32_t from, uint32_t least) {
    // The loop may gain or lose a few cells at each write splice.
    enum { STEP = 24, WITNESSES = 3, SLACK = 64, SEARCH_LIMIT = 64 };
    uint32_t period = 0;
    uint32_t witnesses = 0;
    uint64_t searched = 0;
    const uint64_t limit = (uint64_t)SEARCH_LIMIT * track->length;
    for (uint32_t at = from; (uint64_t)at + least + WORD_CELLS < track->length && searched < limit; at += STEP) {
        const uint32_t distance = next_occurrence(track, at);
        searched += distance ? distance : track->length;
        if (distance < least)
            continue;
        if (distance + SLACK < period || distance > period + SLACK) {
            period = distance;
            witnesses = 0;
        }
        if (++witnesses == WITNESSES)
            return period;
    }
    return 0;
}
