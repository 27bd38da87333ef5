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
// A longer run among the first sectors is taken for a field of one byte, as a format leaves. That track is not noise.
enum { LONGEST_GAP = 240 };
// Of so many samples of noise, about 101 are different, and hardly any is the same as the byte after it. Some will be
// from the gap after the last sector.
enum { SAMPLES = 128, FEWEST_VALUES = 84, MOST_PAIRS = 14 };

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
static inline Match find_match(const uint8_t *from, size_t at, size_t limit, size_t distance) {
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
    enum { BEFORE = 28, AROUND = 32, PLAY = 2 };
    const uint8_t *around = from + first - MIN(first, (size_t)BEFORE);
    size_t best = 0;
    unsigned most = 0;
    for (size_t pitch = rough - PLAY; pitch <= rough + PLAY && pitch <= FARTHEST_MATCH; pitch++) {
        uint8_t equal = 0;
        for (size_t i = 0; i < AROUND; i++)
            equal += around[i] == around[i + pitch];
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
        if (run.end - run.start > LONGEST_GAP)
            return 0;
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
    uint8_t seen[256] = {0};
    unsigned samples = 0;
    unsigned pairs = 0;
    const uint64_t span = limit - pitch - HALF;
    // The golden ratio spreads them evenly, whatever the pitch.
    for (uint32_t n = 0, fraction = 0; n < MOST_TRIES && samples < SAMPLES; n++, fraction += UINT32_C(0x9e3779b9)) {
        const uint8_t *at = from + pitch + (span * fraction >> 32);
        const uint8_t byte = at[0];
        const bool counts = byte != *(at - pitch);
        samples += counts;
        pairs += counts & (byte == at[1]);
        seen[byte] |= counts;
    }
    unsigned values = 0;
    for (size_t byte = 0; byte < sizeof seen; byte++)
        values += seen[byte];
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

// Where there is none soon, a data field has begun, and most of it is passed over. `field` is its length, or 0.
static Match find_next_match(const uint8_t *from, size_t at, size_t limit, size_t pitch, size_t field) {
    enum { SOON = 24 };
    const size_t near = MIN(at + SOON, limit);
    if (field && find_match(from, at, near, pitch).start == near)
        at = MIN(at + field - WORD, limit);
    return find_match(from, at, limit, pitch);
}

// Writes sequences for the bytes before `limit`, up to the end of a match. Sets `done` to how many those are.
static uint8_t *put_sectors(uint8_t *to, const uint8_t *from, size_t limit, size_t pitch, size_t *done) {
    size_t at = 0;
    // The first sector has none before it, but it has runs.
    for (Match run; (run = find_match(from, MAX(at, 1U), pitch, 1)).start < pitch; at = run.end)
        to = put_sequence(to, from + at, run.start - at, 1, run.end - run.start);
    for (size_t field = 0;;) {
        const size_t start = MAX(at, pitch);
        const Match match = find_next_match(from, start, limit, pitch, field);
        // The sectors have ended, or are no longer evenly spaced.
        if (match.start >= limit || match.start - start > pitch)
            break;
        if (match.start - start >= SHORTEST_FIELD)
            field = field ? MIN(field, match.start - start) : match.start - start;
        to = put_sequence(to, from + at, match.start - at, pitch, match.end - match.start);
        at = match.end;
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
