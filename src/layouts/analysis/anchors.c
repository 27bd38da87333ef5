#include "layouts/analysis/anchors.h"

#include <stdlib.h>

enum { PREAMBLE_LEAST = 12, NRZ_PREAMBLE_LEAST = 24 };

// ---- Finding them ----

static void add(Anchors *anchors, const Specimen *specimen, uint16_t strip, uint32_t cell, uint32_t run) {
    const bool is_in_turn = cell - INDEX_CELL < specimen->strips[strip].length;
    if (is_in_turn && anchors->count - anchors->starts[strip] < STRIP_ANCHOR_LIMIT)
        anchors->spots[anchors->count++] = (Spot){.cell = cell, .strip = strip, .run = (uint16_t)MIN(run, UINT16_MAX)};
}

// The first reversal after `cell`, or `end`.
static uint32_t next_reversal(const Strip *strip, uint32_t cell, uint32_t end) {
    enum { STRIDE = 56 };
    for (cell++; cell < end; cell += STRIDE) {
        const uint64_t cells = cells_get(strip->cells, cell, STRIDE);
        if (cells)
            return MIN(cell + (uint32_t)__builtin_clzll(cells) - (64 - STRIDE), end);
    }
    return end;
}

// The anchor is the first cell that is not as the run would have it.
static void find_preambles(Anchors *anchors, const Specimen *specimen, uint16_t number) {
    const Strip *strip = &specimen->strips[number];
    const uint32_t end = INDEX_CELL + strip->length + 16;
    uint32_t interval = 0;
    uint32_t run = 0;
    for (uint32_t last = 0, cell = 0; (cell = next_reversal(strip, last, end)) < end; last = cell) {
        if (specimen->encoding == ENCODING_NRZ) {
            if (cell - last > NRZ_PREAMBLE_LEAST)
                add(anchors, specimen, number, cell, cell - last - 1);
            continue;
        }
        if (run >= PREAMBLE_LEAST && cell - last != interval)
            add(anchors, specimen, number, MIN(cell, last + interval), run);
        run = cell - last == interval ? run + 1 : 1;
        interval = cell - last;
    }
}

// Reversals four cells apart are both data, so two such pairs are an even number of cells apart.
bool cells_break_mfm(uint64_t cells) {
    const uint64_t even = UINT64_C(0x5555555555555555);
    if (!cells)
        return false;
    cells >>= __builtin_ctzll(cells);
    const uint64_t after_three_blanks = cells & ~(cells >> 1 | cells >> 2 | cells >> 3);
    const uint64_t longest = after_three_blanks & cells >> 4;
    const int too_long = __builtin_popcountll(after_three_blanks & ~longest) - 1;
    return (cells & cells >> 1) || too_long > 0 || ((longest & even) && (longest & ~even));
}

// Of several that lie together only the first is taken.
static void find_violations(Anchors *anchors, const Specimen *specimen, uint16_t number) {
    enum { SEEN = 13, APART = 64 };
    const Strip *strip = &specimen->strips[number];
    const uint32_t end = INDEX_CELL + strip->length + SEEN;
    uint32_t last = 0;
    for (uint32_t cell = SEEN; (cell = next_reversal(strip, cell, end)) < end;) {
        if (!cells_break_mfm(cells_get(strip->cells, cell + 1 - SEEN, SEEN)))
            continue;
        if (cell - last > APART)
            add(anchors, specimen, number, cell + 1 - SEEN, 0);
        last = cell;
    }
}

// Seven blank cells are the most, and are never followed by just two. Marks have that, or eight.
static void find_rll_violations(Anchors *anchors, const Specimen *specimen, uint16_t number) {
    enum { SEVEN_AND_TWO = 0x809, EIGHT = 0x804, SEEN = 12, INSIDE = 4 };
    const Strip *strip = &specimen->strips[number];
    const uint32_t end = INDEX_CELL + strip->length;
    for (uint32_t cell = 0; (cell = next_reversal(strip, cell, end)) < end;)
        if (cells_get(strip->cells, cell, SEEN) == SEVEN_AND_TWO || cells_get(strip->cells, cell, SEEN) == EIGHT)
            add(anchors, specimen, number, cell + INSIDE, 0);
}

static void find_fillers(Anchors *anchors, const Specimen *specimen, uint16_t number) {
    enum { STRIDE = 32 };
    const Strip *strip = &specimen->strips[number];
    const uint32_t period = (uint32_t)specimen_byte_cells(specimen);
    uint32_t run = 0;
    for (uint32_t cell = period; cell < INDEX_CELL + strip->length; cell += STRIDE) {
        const uint64_t unlike = cells_get(strip->cells, cell, STRIDE) ^ cells_get(strip->cells, cell - period, STRIDE);
        const uint32_t alike = unlike ? (uint32_t)__builtin_clzll(unlike) - (64 - STRIDE) : STRIDE;
        run += alike;
        if (unlike && run >= 3 * period)
            add(anchors, specimen, number, cell + alike, 0);
        if (unlike)
            run = (uint32_t)__builtin_ctzll(unlike);
    }
}

void anchors_find(Anchors *anchors, const Specimen *specimen, AnchorKind kind) {
    anchors->count = 0;
    anchors->starts[0] = 0;
    for (size_t strip = 0; strip < specimen->count; strip++) {
        if (kind == AFTER_PREAMBLE)
            find_preambles(anchors, specimen, (uint16_t)strip);
        else if (kind == AFTER_FILLER)
            find_fillers(anchors, specimen, (uint16_t)strip);
        else if (specimen->encoding == ENCODING_MFM)
            find_violations(anchors, specimen, (uint16_t)strip);
        else if (encoding_is_rll(specimen->encoding))
            find_rll_violations(anchors, specimen, (uint16_t)strip);
        anchors->starts[strip + 1] = anchors->count;
    }
}

size_t anchors_after(const Anchors *anchors, Spot spot) {
    size_t low = anchors->starts[spot.strip];
    size_t high = anchors->starts[spot.strip + 1];
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (anchors->spots[middle].cell > spot.cell)
            high = middle;
        else
            low = middle + 1;
    }
    return low < anchors->starts[spot.strip + 1] ? low : anchors->starts[spot.strip];
}

// ---- Grouping them ----

// Adds the commonest patterns of `count` cells, each with `opens` and without.
static size_t add_commonest(const Anchors *anchors, const Specimen *specimen, uint8_t count, size_t wanted,
                            Likeness *found) {
    enum { SEED = 2, LEAST = 3 };
    uint32_t patterns[SPOT_LIMIT];
    const size_t taken = MIN(anchors->count, COUNT(patterns));
    for (size_t i = 0; i < taken; i++) {
        const size_t index = taken == anchors->count ? i : seeded(SEED, i) % anchors->count;
        patterns[i] = (uint32_t)specimen_cells(specimen, anchors->spots[index], 0, count);
    }
    qsort(patterns, taken, sizeof *patterns, compare_uint32);
    size_t added = 0;
    // Each round takes the commonest of those that come after the last one taken.
    for (uint64_t ceiling = UINT64_MAX; added < 2 * wanted;) {
        uint64_t best = 0;
        for (size_t first = 0, end = 0; first < taken; first = end) {
            while (end < taken && patterns[end] == patterns[first])
                end++;
            const uint64_t rank = (uint64_t)(end - first) << 32 | patterns[first];
            best = rank < ceiling ? MAX(best, rank) : best;
        }
        if (best >> 32 < LEAST)
            break;
        ceiling = best;
        found[added++] = (Likeness){.cells = (uint32_t)best, .count = count, .opens = true};
        found[added++] = (Likeness){.cells = (uint32_t)best, .count = count};
    }
    return added;
}

size_t anchors_group(const Anchors *anchors, const Specimen *specimen, Likeness found[PATTERN_LIMIT]) {
    enum { SHORT_RUN = 24, LONG_RUN = 56 };
    const uint8_t byte = (uint8_t)specimen_byte_cells(specimen);
    size_t count = add_commonest(anchors, specimen, byte, 5, found);
    count += add_commonest(anchors, specimen, 2 * byte, 3, found + count);
    count += add_commonest(anchors, specimen, byte / 2, 2, found + count);
    found[count++] = (Likeness){.least_run = SHORT_RUN, .opens = true};
    found[count++] = (Likeness){.least_run = SHORT_RUN};
    found[count++] = (Likeness){.least_run = LONG_RUN, .opens = true};
    found[count++] = (Likeness){.least_run = LONG_RUN};
    return count;
}

bool anchors_match(const Specimen *specimen, Spot spot, Likeness likeness) {
    return spot.run >= likeness.least_run && specimen_cells(specimen, spot, 0, likeness.count) == likeness.cells;
}

void anchors_select(const Anchors *anchors, const Specimen *specimen, Likeness likeness, Stream *stream) {
    stream->count = 0;
    for (size_t strip = 0; strip < specimen->count; strip++) {
        Spot alike[STRIP_ANCHOR_LIMIT];
        size_t count = 0;
        for (size_t i = anchors->starts[strip]; i < anchors->starts[strip + 1]; i++)
            if (anchors_match(specimen, anchors->spots[i], likeness))
                alike[count++] = anchors->spots[i];
        // A track that is cut short would seem to have fewer sectors.
        if (stream->count + count > SPOT_LIMIT)
            continue;
        for (size_t i = 0; i < count; i++) {
            const uint32_t before = specimen_distance(specimen, alike[(i + count - 1) % count], alike[i]);
            const uint32_t after = specimen_distance(specimen, alike[i], alike[(i + 1) % count]);
            if (!likeness.opens || before > after + after / 4)
                stream->spots[stream->count++] = alike[i];
        }
    }
}

uint32_t stream_pitch(const Stream *stream, const Specimen *specimen, unsigned quarters) {
    uint32_t distances[SPOT_LIMIT];
    size_t count = 0;
    for (size_t i = 1; i < stream->count; i++)
        if (stream->spots[i].strip == stream->spots[i - 1].strip)
            distances[count++] = stream->spots[i].cell - stream->spots[i - 1].cell;
    qsort(distances, count, sizeof *distances, compare_uint32);
    return count ? distances[(count - 1) * quarters / 4] : specimen->longest;
}
