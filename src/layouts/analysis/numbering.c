#include "layouts/analysis/numbering.h"

#include "layouts/layout.h"
#include <limits.h>

enum { LOW_BITS_MOST = 8, LOST_MOST = 4, READING_LIMIT = 48 };

// A way to read the lowest bits of a number: as many as tell a track's sectors apart.
typedef struct Reading {
    uint8_t count, columns[LOW_BITS_MOST];
    uint8_t flips;
    bool low_bit_first;
    size_t fit;
} Reading;

typedef struct Candidate {
    SectorNumbers numbers;
    uint64_t order; // differs between two that would make different images
    int points;
} Candidate;

typedef struct Inquiry {
    const IdTable *table;
    const Specimen *specimen;
    const Counter *cylinder;
    IdSet among;
    size_t most; // IDs on one track
    int spare_byte;
    uint8_t spare;
    Reading readings[READING_LIMIT];
    size_t reading_count;
    Candidate best, rival;
    uint32_t expected[SPOT_LIMIT];
    uint8_t nth[SPOT_LIMIT]; // each ID's number, less its track's first
} Inquiry;

static size_t track_end(const IdTable *table, size_t first) {
    size_t end = first;
    while (end < table->count && table->spots[end].strip == table->spots[first].strip)
        end++;
    return end;
}

// ---- Spares ----

// Controllers number a spare FE or FF, in a byte that is otherwise small.
static void set_spares_aside(Inquiry *inquiry) {
    enum { SPARE_LEAST = 0xfe, SHARE = 4 };
    const IdTable *table = inquiry->table;
    inquiry->spare_byte = -1;
    for (size_t byte = 0; byte < table->length && inquiry->spare_byte < 0; byte++) {
        size_t spares = 0;
        size_t small = 0;
        size_t changes = 0;
        uint8_t spare = UINT8_MAX;
        for (size_t id = 0; id < table->count; id++) {
            const uint8_t value = table->bytes[id][byte];
            spares += value >= SPARE_LEAST;
            small += value < 0x80;
            changes += id && value != table->bytes[id - 1][byte];
            spare &= value >= SPARE_LEAST ? value : UINT8_MAX;
        }
        if (spares && spares + small == table->count && SHARE * spares < table->count && 2 * changes > table->count) {
            inquiry->spare_byte = (int)byte;
            inquiry->spare = spare;
        }
    }
    for (size_t first = 0, end = 0; first < table->count; first = end) {
        size_t count = 0;
        end = track_end(table, first);
        for (size_t id = first; id < end; id++) {
            if (inquiry->spare_byte >= 0 && table->bytes[id][inquiry->spare_byte] >= SPARE_LEAST)
                continue;
            id_set_add(&inquiry->among, id);
            count++;
        }
        inquiry->most = MAX(inquiry->most, count);
    }
}

// ---- The lowest bits ----

static unsigned read_low(const IdTable *table, const Reading *reading, size_t id) {
    unsigned value = 0;
    for (unsigned i = 0; i < reading->count; i++)
        value |= id_bit(table, id, reading->columns[i]) << i;
    return value ^ reading->flips;
}

// How many IDs have a number of their own, and how many of those have the next one on their track too.
static size_t fit_of(const Inquiry *inquiry, const Reading *reading) {
    const IdTable *table = inquiry->table;
    const unsigned values = 1U << reading->count;
    size_t fit = 0;
    for (size_t first = 0, end = 0; first < table->count; first = end) {
        bool seen[1 << LOW_BITS_MOST] = {false};
        size_t distinct = 0;
        size_t followed = 0;
        end = track_end(table, first);
        for (size_t id = first; id < end; id++)
            seen[read_low(table, reading, id)] |= id_set_has(&inquiry->among, id);
        for (unsigned value = 0; value < values; value++) {
            distinct += seen[value];
            followed += seen[value] && seen[(value + 1) % values];
        }
        fit += 2 * distinct + MIN(followed, distinct - (distinct > 0));
    }
    return fit;
}

// Keeps those that fit best.
static void enter_reading(Inquiry *inquiry, Reading reading) {
    reading.fit = fit_of(inquiry, &reading);
    size_t at = MIN(inquiry->reading_count, (size_t)READING_LIMIT - 1);
    if (inquiry->reading_count == READING_LIMIT && inquiry->readings[at].fit >= reading.fit)
        return;
    inquiry->reading_count = at + 1;
    for (; at > 0 && inquiry->readings[at - 1].fit < reading.fit; at--)
        inquiry->readings[at] = inquiry->readings[at - 1];
    inquiry->readings[at] = reading;
}

// Plain, inverted, and XORed with whatever makes the first ID after index say 0 or 1.
static void enter_flips(Inquiry *inquiry, Reading reading) {
    const unsigned first = read_low(inquiry->table, &reading, 0);
    const unsigned all = (1U << reading.count) - 1;
    const unsigned flips[] = {0, all, first, first ^ 1};
    for (size_t i = 0; i < COUNT(flips); i++) {
        reading.flips = (uint8_t)flips[i];
        if (i < 2 || (flips[i] != 0 && flips[i] != all))
            enter_reading(inquiry, reading);
    }
}

static bool changes_within_tracks(const Inquiry *inquiry, unsigned column) {
    const IdTable *table = inquiry->table;
    size_t tracks = 0;
    size_t changing = 0;
    for (size_t first = 0, end = 0; first < table->count; first = end, tracks++) {
        bool seen[2] = {false, false};
        end = track_end(table, first);
        for (size_t id = first; id < end; id++)
            seen[id_bit(table, id, column)] |= id_set_has(&inquiry->among, id);
        changing += seen[0] && seen[1];
    }
    return 3 * changing > tracks;
}

// A number takes neighbours among the columns that change, from its lowest bit up. They are counted round, for one that
// is split in two.
static void enter_readings(Inquiry *inquiry, bool low_bit_first) {
    uint8_t changing[COLUMN_LIMIT];
    unsigned count = 0;
    for (unsigned byte = (unsigned)inquiry->table->length; byte-- > 0;) {
        for (unsigned bit = 0; bit < 8; bit++) {
            const unsigned column = 8 * byte + (low_bit_first ? 7 - bit : bit);
            if (changes_within_tracks(inquiry, column))
                changing[count++] = (uint8_t)column;
        }
    }
    const unsigned needed = 64 - (unsigned)__builtin_clzll(inquiry->most - 1);
    for (unsigned bits = needed; bits <= MIN(MIN(needed + 1, count), (unsigned)LOW_BITS_MOST); bits++) {
        for (unsigned first = 0; first < count; first++) {
            Reading reading = {.count = (uint8_t)bits, .low_bit_first = low_bit_first};
            for (unsigned i = 0; i < bits; i++)
                reading.columns[i] = changing[(first + i) % count];
            enter_flips(inquiry, reading);
        }
    }
}

// ---- The whole number ----

static uint32_t track_base(const Inquiry *inquiry, const SectorNumbers *numbers, size_t id) {
    const Strip *strip = &inquiry->specimen->strips[inquiry->table->spots[id].strip];
    const uint32_t cylinder = numbers->reckoning == BY_DISK ? strip->cylinder : 0;
    return numbers->reckoning == BY_TRACK ? 0 : (cylinder * inquiry->specimen->heads + strip->head) * numbers->sectors;
}

// For each number that a track might begin with, how many IDs then have one of its numbers. Returns the most.
static size_t count_covered(const Inquiry *inquiry, const Reading *reading, const SectorNumbers *numbers,
                            size_t *covered) {
    const unsigned values = 1U << reading->count;
    size_t having[1 << LOW_BITS_MOST] = {0};
    size_t most = 0;
    for (size_t id = 0; id < inquiry->table->count; id++)
        having[(read_low(inquiry->table, reading, id) - track_base(inquiry, numbers, id)) % values] +=
            id_set_has(&inquiry->among, id);
    for (unsigned first = 0; first < values; first++) {
        covered[first] = 0;
        for (unsigned n = 0; n < numbers->sectors; n++)
            covered[first] += having[(first + n) % values];
        most = MAX(most, covered[first]);
    }
    return most;
}

static Counter find_counter(Inquiry *inquiry, const Reading *reading, const SectorNumbers *numbers, unsigned first) {
    IdSet among = {0};
    for (size_t id = 0; id < inquiry->table->count; id++) {
        const uint32_t base = track_base(inquiry, numbers, id);
        const uint32_t nth = (read_low(inquiry->table, reading, id) - base - first) % (1U << reading->count);
        inquiry->nth[id] = (uint8_t)nth;
        inquiry->expected[id] = base + nth;
        if (nth < numbers->sectors && id_set_has(&inquiry->among, id))
            id_set_add(&among, id);
    }
    return counter_find(inquiry->table, &among, inquiry->expected, false);
}

// Lost IDs make a track seem to have fewer sectors than it has.
static SectorNumbers count_sectors(const Inquiry *inquiry, const Reading *reading) {
    const unsigned values = 1U << reading->count;
    const size_t most = MIN(inquiry->most + LOST_MOST, values);
    size_t covered[1 << LOW_BITS_MOST];
    SectorNumbers best = {0};
    SectorNumbers tried = {.low_bit_first = reading->low_bit_first};
    for (tried.sectors = (uint32_t)inquiry->most; tried.sectors <= most; tried.sectors++) {
        for (tried.reckoning = BY_TRACK; tried.reckoning < RECKONINGS; tried.reckoning++) {
            tried.covered = count_covered(inquiry, reading, &tried, covered);
            if (tried.covered > best.covered)
                best = tried;
        }
    }
    return best;
}

// ---- Choosing among readings that give the same set of numbers ----

// Interleave puts each number the same count of places after the last, and seldom more than half a turn.
static int points_for_strides(const Inquiry *inquiry) {
    enum { REGULAR_POINTS = 8 };
    const IdTable *table = inquiry->table;
    size_t strides[SECTORS_LIMIT] = {0};
    size_t all = 0;
    for (size_t first = 0, end = 0; first < table->count; first = end) {
        size_t places[SECTORS_LIMIT] = {0}; // counted from 1
        end = track_end(table, first);
        for (size_t id = first; id < end; id++)
            places[inquiry->nth[id]] = id - first + 1;
        for (size_t n = 0; n + 1 < SECTORS_LIMIT; n++) {
            if (!places[n] || !places[n + 1])
                continue;
            strides[(places[n + 1] + end - first - places[n]) % (end - first) % SECTORS_LIMIT]++;
            all++;
        }
    }
    size_t usual = 0;
    for (size_t stride = 1; stride < SECTORS_LIMIT; stride++)
        usual = strides[stride] > strides[usual] ? stride : usual;
    return (int)(REGULAR_POINTS * strides[usual] / MAX(all, (size_t)1)) + (usual == 1) + (2 * usual <= inquiry->most);
}

// The bits above a number in its byte are usually 0, or 1 where it is inverted.
static unsigned count_blanks_above(const Inquiry *inquiry, const SectorNumbers *numbers) {
    const Counter *counter = &numbers->counter;
    const unsigned top = counter->columns[counter->count - 1];
    const size_t blank = counter->inverted & 1 ? id_set_count(&inquiry->among) : 0;
    const unsigned above = numbers->low_bit_first ? top % 8 : 7 - top % 8;
    for (unsigned i = 1; i <= above; i++)
        if (id_table_ones(inquiry->table, &inquiry->among, numbers->low_bit_first ? top - i : top + i) != blank)
            return 0;
    return above;
}

static int points_for(const Inquiry *inquiry, const SectorNumbers *numbers) {
    enum { SLIGHT = 1, SOME = 2, MUCH = 3, STRONG = 5, EACH_BIT = 6 };
    const Counter *counter = &numbers->counter;
    const Counter *cylinder = inquiry->cylinder;
    const bool is_inverted = counter->inverted == (1U << counter->count) - 1;
    const int up = numbers->low_bit_first ? -1 : 1;
    int points = points_for_strides(inquiry);
    points += !counter->inverted ? MUCH : is_inverted ? 0 : -STRONG;
    points += numbers->low_bit_first ? 0 : MUCH;
    points += counter->offset <= 1 ? STRONG : 0;
    points += inquiry->nth[0] == 0 ? MUCH : 0;
    points += SOME * (int)MIN(count_blanks_above(inquiry, numbers), 3U);
    points += counter->columns[0] % 8 == (numbers->low_bit_first ? 7 : 0) ? MUCH : 0;
    // A bit that stands apart may be a flag that happens to fit, as one on a track's last sector does.
    for (unsigned i = 1; i < counter->count; i++) {
        const bool begins_byte = i % 8 == 0 && counter->columns[i] % 8 == counter->columns[0] % 8;
        points += begins_byte || counter->columns[i] == counter->columns[i - 1] + up ? EACH_BIT : -SLIGHT;
    }
    points -= MUCH * (int)(numbers->sectors - inquiry->most);
    points -= (int)((id_set_count(&inquiry->among) - numbers->covered) * 4 * EACH_BIT / inquiry->specimen->count);
    if (cylinder->count)
        points += (cylinder->inverted & 1) == is_inverted ? SLIGHT : 0;
    if (cylinder->count > 1)
        points += cylinder->columns[1] == cylinder->columns[0] + up ? STRONG : 0;
    return points;
}

// Keeps the best, and the best of those that would give another image.
static void enter_candidate(Inquiry *inquiry, const SectorNumbers *numbers) {
    Candidate candidate = {
        .numbers = *numbers, .order = numbers->low_bit_first, .points = points_for(inquiry, numbers)};
    for (size_t id = 0; id < inquiry->table->count; id++)
        candidate.order = seeded(candidate.order, id_set_has(&inquiry->among, id) ? inquiry->nth[id] : 0);
    if (candidate.points > inquiry->best.points) {
        if (candidate.order != inquiry->best.order)
            inquiry->rival = inquiry->best;
        inquiry->best = candidate;
    } else if (candidate.order != inquiry->best.order && candidate.points > inquiry->rival.points) {
        inquiry->rival = candidate;
    }
}

// Where a track has every value of the lowest bits, any might be its first.
static void try_reading(Inquiry *inquiry, const Reading *reading, size_t least_covered) {
    size_t covered[1 << LOW_BITS_MOST];
    SectorNumbers numbers = count_sectors(inquiry, reading);
    if (numbers.covered < least_covered)
        return;
    count_covered(inquiry, reading, &numbers, covered);
    for (unsigned first = 0; first < 1U << reading->count; first++) {
        if (covered[first] != numbers.covered)
            continue;
        numbers.counter = find_counter(inquiry, reading, &numbers, first);
        if (numbers.counter.count && numbers.counter.is_whole)
            enter_candidate(inquiry, &numbers);
    }
}

bool numbering_find(const IdTable *table, const Specimen *specimen, const Counter *cylinder, SectorNumbers *found) {
    enum { MARGIN = 2, STRAY_SHARE = 8 };
    Inquiry inquiry = {
        .table = table, .specimen = specimen, .cylinder = cylinder, .best.points = INT_MIN, .rival.points = INT_MIN};
    set_spares_aside(&inquiry);
    const size_t members = id_set_count(&inquiry.among);
    *found = (SectorNumbers){.sectors = 1, .covered = members, .spare_byte = -1};
    // One sector to a track needs no number, but then nearly every track must have its own.
    if (inquiry.most < 2)
        return 4 * members >= 3 * specimen->count;
    enter_readings(&inquiry, false);
    enter_readings(&inquiry, true);
    // A lost ID costs the right reading more than it costs a wrong one.
    const size_t slack = inquiry.readings[0].fit / 16 + 1;
    for (const Reading *reading = inquiry.readings; reading < inquiry.readings + inquiry.reading_count; reading++)
        if (reading->fit + slack >= inquiry.readings[0].fit && reading->fit >= 2 * members)
            try_reading(&inquiry, reading, members - members / STRAY_SHARE);
    if (!inquiry.best.numbers.counter.count)
        return false;
    *found = inquiry.best.numbers;
    found->spare_byte = inquiry.spare_byte;
    found->spare = inquiry.spare;
    found->has_rival = inquiry.rival.points + MARGIN > inquiry.best.points;
    return true;
}
