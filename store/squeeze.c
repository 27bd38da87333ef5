// LZ4 spends most of its time in data that has no repeats, and a track that is full of such data has just one kind:
// each sector's gaps and marks are those of the sector before. So for such a track the matches are looked for at that
// one distance alone. Every other track, and the end of this one, is left to the library.
#include "store/squeeze.h"

#include <lz4.h>

enum { WORD = 8, HALF = WORD / 2 };
// From LZ4's block format. A block must end with literals, so some bytes are always left for the library.
enum { SHORTEST_MATCH = 4, NIBBLE_LIMIT = 15, BYTE_LIMIT = 255, FARTHEST_MATCH = 65535, END_ROOM = 32 };
// A data field has at least so many bytes with no run among them, if it is noise.
enum { SHORTEST_FIELD = 100 };
// Of so many samples of noise, about 101 are different, and hardly any is the same as the byte after it.
enum { SAMPLES = 128, FEWEST_VALUES = 88, MOST_PAIRS = 4 };

size_t squeeze_bound(size_t size) {
    return (size_t)LZ4_compressBound((int)size) + END_ROOM;
}

// The first bytes are the top ones.
static uint64_t difference(const uint8_t *at, size_t distance) {
    return load_be64(at) ^ load_be64(at - distance);
}

typedef struct Match {
    size_t start, end;
} Match;

// The next bytes that are the same as those `distance` before, and surely any seven. It is empty if there are none.
static Match find_match(const uint8_t *from, size_t at, size_t limit, size_t distance) {
    const size_t least = at;
    for (; at + WORD <= limit; at += WORD) {
        uint64_t here;
        uint64_t before;
        memcpy(&here, from + at, WORD);
        memcpy(&before, from + at - distance, WORD);
        if (!(uint32_t)(here ^ before) || !((here ^ before) >> 32))
            break;
    }
    if (at + WORD > limit)
        return (Match){limit, limit};
    Match match = {.start = difference(from + at, distance) >> 32 ? at + HALF : at};
    match.end = match.start + HALF;
    while (match.start > least && from[match.start - 1] == from[match.start - 1 - distance])
        match.start--;
    for (; match.end + WORD <= limit; match.end += WORD) {
        const uint64_t bits = difference(from + match.end, distance);
        if (bits)
            return (Match){match.start, match.end + (size_t)__builtin_clzll(bits) / 8};
    }
    return match;
}

// A splice may end a run a byte sooner or later, so the marks and the ID around it decide.
static size_t refine_pitch(const uint8_t *from, size_t first, size_t rough) {
    enum { BEFORE = 48, AFTER = 4, PLAY = 2 };
    size_t best = 0;
    unsigned most = 0;
    for (size_t pitch = rough - PLAY; pitch <= rough + PLAY && pitch <= FARTHEST_MATCH; pitch++) {
        unsigned equal = 0;
        for (size_t at = first - MIN(first, (size_t)BEFORE); at < first + AFTER; at++)
            equal += from[at] == from[at + pitch];
        if (equal > most) {
            most = equal;
            best = pitch;
        }
    }
    return best;
}

// The distance between the first two data fields, each of which follows a run of equal bytes; or 0.
static size_t find_pitch(const uint8_t *from, size_t limit) {
    size_t first = 0;
    for (Match run = find_match(from, 1, limit, 1), next; run.end < limit; run = next) {
        next = find_match(from, run.end, limit, 1);
        if (next.start - run.end < SHORTEST_FIELD)
            continue;
        if (first)
            return refine_pitch(from, first, run.end - first);
        first = run.end;
    }
    return 0;
}

// Whether the library would find nothing in the bytes that are not matched at this distance.
static bool rest_is_noise(const uint8_t *from, size_t limit, size_t pitch) {
    enum { MOST_TRIES = 2 * SAMPLES };
    uint64_t seen[256 / 64] = {0};
    unsigned samples = 0;
    unsigned values = 0;
    unsigned pairs = 0;
    const uint64_t span = limit - pitch - HALF;
    // The golden ratio spreads them evenly, whatever the pitch.
    for (uint32_t n = 0, fraction = 0; n < MOST_TRIES && samples < SAMPLES; n++, fraction += UINT32_C(0x9e3779b9)) {
        const uint8_t *at = from + pitch + (span * fraction >> 32);
        const bool counts = at[0] != *(at - pitch);
        const uint64_t bit = (uint64_t)counts << at[0] % 64;
        samples += counts;
        values += (bit & ~seen[at[0] / 64]) != 0;
        pairs += counts && at[0] == at[1];
        seen[at[0] / 64] |= bit;
    }
    return values >= FEWEST_VALUES && pairs <= MOST_PAIRS;
}

// What a length has beyond its nibble.
static uint8_t *put_length(uint8_t *to, size_t length) {
    if (length < NIBBLE_LIMIT)
        return to;
    for (length -= NIBBLE_LIMIT; length >= BYTE_LIMIT; length -= BYTE_LIMIT)
        *to++ = BYTE_LIMIT;
    *to++ = (uint8_t)length;
    return to;
}

static uint8_t *put_sequence(uint8_t *to, const uint8_t *literals, size_t count, size_t distance, size_t length) {
    const size_t more = length - SHORTEST_MATCH;
    *to++ = (uint8_t)(MIN(count, (size_t)NIBBLE_LIMIT) << 4 | MIN(more, (size_t)NIBBLE_LIMIT));
    to = put_length(to, count);
    memcpy(to, literals, count);
    store_le(to + count, 2, distance);
    return put_length(to + count + 2, more);
}

// Writes sequences for the bytes before `limit`, up to the end of a match. Sets `done` to how many those are.
static uint8_t *put_sectors(uint8_t *to, const uint8_t *from, size_t limit, size_t pitch, size_t *done) {
    size_t at = 0;
    // The first sector has none before it, but it has runs.
    for (Match run; (run = find_match(from, MAX(at, 1U), pitch, 1)).start < pitch; at = run.end)
        to = put_sequence(to, from + at, run.start - at, 1, run.end - run.start);
    for (Match match; (match = find_match(from, MAX(at, pitch), limit, pitch)).start < limit; at = match.end) {
        // The sectors have ended, or are no longer evenly spaced.
        if (match.start - MAX(at, pitch) > pitch)
            break;
        to = put_sequence(to, from + at, match.start - at, pitch, match.end - match.start);
    }
    *done = at;
    return to;
}

size_t squeeze(uint8_t *to, const uint8_t *from, size_t size) {
    const size_t limit = size > 2 * END_ROOM ? size - END_ROOM : 0;
    const size_t pitch = find_pitch(from, limit);
    uint8_t *end = to;
    size_t done = 0;
    if (pitch && pitch < limit / 2 && rest_is_noise(from, limit, pitch))
        end = put_sectors(to, from, limit, pitch, &done);
    // A block may follow a match, as its own matches reach back no further than its start.
    const int room = (int)(squeeze_bound(size) - (size_t)(end - to));
    return (size_t)(end - to) +
           (size_t)LZ4_compress_default((const char *)from + done, (char *)end, (int)(size - done), room);
}
