#include "layouts/series.h"

// Sector numbers that lie further apart than this are not of one series: 254, say, names a spare.
enum { SERIES_GAP = 4 };

static void add_strides(Series *series, const Roll *roll) {
    uint32_t slots[SECTORS_LIMIT] = {0}; // counted from 1
    for (uint32_t i = 0; i < roll->count; i++)
        slots[roll->entries[i].number] = i + 1;
    for (uint32_t number = 0; number + 1 < SECTORS_LIMIT; number++)
        if (slots[number] && slots[number + 1])
            series->strides[(slots[number + 1] + roll->count - slots[number]) % roll->count]++;
}

void series_add(Series *series, const Roll *roll) {
    if (!roll->count)
        return;
    if (!series->tracks++)
        series->lowest = roll->entries[0].number;
    for (const RollEntry *entry = roll->entries; entry < roll->entries + roll->count; entry++) {
        series->lowest = MIN(series->lowest, entry->number);
        series->highest = MAX(series->highest, entry->number);
        series->numbers[entry->number]++;
        if (!series->leads[entry->number])
            series->sizes[entry->number] = entry->size;
        series->leads[entry->number] += series->sizes[entry->number] == entry->size ? 1 : -1;
    }
    series->sure_places[MIN(roll->count + roll->sure_holes, (uint32_t)SECTORS_LIMIT)]++;
    series->likely_places[MIN(roll->count + roll->likely_holes, (uint32_t)SECTORS_LIMIT)]++;
    series->holes_at_index += roll->holes_at_index;
    add_strides(series, roll);
}

bool series_takes(const Series *series, const Roll *roll) {
    bool overlaps = false;
    int agreeing = 0;
    for (const RollEntry *entry = roll->entries; entry < roll->entries + roll->count; entry++) {
        overlaps |= entry->number >= series->lowest && entry->number <= series->highest;
        if (series->numbers[entry->number])
            agreeing += series->sizes[entry->number] == entry->size ? 1 : -1;
    }
    return overlaps && agreeing >= 0;
}

// Damage only hides places, so of two middle ones it is the higher.
static uint32_t median(const uint32_t tracks_with[SECTORS_LIMIT + 1], uint32_t tracks) {
    uint32_t places = 0;
    for (uint32_t below = tracks_with[0]; places < SECTORS_LIMIT && 2 * below <= tracks;)
        below += tracks_with[++places];
    return places;
}

uint32_t series_places(const Series *series) {
    return series->tracks ? median(series->likely_places, series->tracks) : 0;
}

static bool is_common(const Series *series, uint32_t most, uint32_t number) {
    return 2 * series->numbers[number] > most;
}

// The longest series of the numbers that most tracks have. *others is how many such lie outside it.
static Numbering common_numbers(const Series *series, uint32_t *others) {
    const uint32_t places = series_places(series);
    uint32_t most = 0;
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++)
        most = MAX(most, series->numbers[number]);
    Numbering best = {0};
    uint32_t best_members = 0;
    uint32_t all = 0;
    for (uint32_t number = 0, start = 0, members = 0, previous = 0; number < SECTORS_LIMIT; number++) {
        if (!is_common(series, most, number))
            continue;
        // A wide scratch takes many numbers out of the middle, but leaves their places.
        if (!members || (number - previous > SERIES_GAP && number - start >= places)) {
            start = number;
            members = 0;
        }
        previous = number;
        all++;
        if (++members > best_members) {
            best_members = members;
            best = (Numbering){.first = start, .count = number - start + 1};
        }
    }
    *others = all - best_members;
    return best;
}

static bool is_seen_among(const Series *series, uint32_t from, uint32_t to) {
    for (uint32_t number = from; number < MIN(to, (uint32_t)SECTORS_LIMIT); number++)
        if (series->numbers[number])
            return true;
    return false;
}

// Towards numbers that some track has; or else the lowest is taken to be the first after index, and to be 0 or 1.
static bool grows_down(const Series *series, Numbering numbering, uint32_t lacking, uint32_t grown_down) {
    const uint32_t end = numbering.first + numbering.count;
    if (!numbering.first || end == SECTORS_LIMIT)
        return numbering.first != 0;
    if (is_seen_among(series, numbering.first - MIN(lacking, numbering.first), numbering.first))
        return true;
    if (is_seen_among(series, end, end + lacking))
        return false;
    return 2 * series->holes_at_index > (2 * grown_down + 1) * series->tracks || numbering.first - 2 < lacking;
}

Numbering series_usual(const Zone *zone) {
    return (Numbering){
        .first = zone->first_sector, .count = zone->sectors, .has_spares = scheme_has(&zone->scheme, SAYS_SPARE)};
}

Numbering series_settle(const Series *series, Numbering usual) {
    uint32_t others = 0;
    Numbering numbering = common_numbers(series, &others);
    const bool is_usual = numbering.first == usual.first && numbering.count == usual.count;
    uint32_t places = is_usual ? median(series->sure_places, series->tracks) : series_places(series);
    places -= is_usual && usual.has_spares && places;
    // Damage that runs on into the last gap looks like one more sector, where there is room for one.
    const bool is_within =
        numbering.first >= usual.first && numbering.first + numbering.count < usual.first + usual.count;
    if (is_within && places == usual.count + 1 && median(series->sure_places, series->tracks) < places)
        places--;
    for (const uint32_t first = numbering.first; series->tracks && numbering.count + others < places; numbering.count++)
        numbering.first -= grows_down(series, numbering, places - others - numbering.count, first - numbering.first);
    numbering.interleave = 1;
    for (uint32_t stride = 2; stride < numbering.count; stride++)
        if (series->strides[stride] > series->strides[numbering.interleave])
            numbering.interleave = stride;
    return numbering;
}
