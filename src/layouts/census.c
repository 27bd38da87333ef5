#include "layouts/census.h"

#include "layouts/places.h"
#include "layouts/ranking.h"
#include "layouts/rules.h"
#include <stdlib.h>

enum {
    FAMILY_LIMIT = 12,
    NO_FAMILY = UINT8_MAX,
    // A track that no reader reads is tried with every known description, until that has failed so often.
    SEARCH_LIMIT = 8,
};

// Tracks that are alike.
typedef struct Family {
    uint8_t reader, zone; // which of the census's readers, and of its zones
    Series series;
    TrackRange tracks;
    uint64_t bytes;
} Family;

typedef struct Census {
    Medium *medium;
    Layout readers[ZONE_LIMIT]; // the description, and those that odd tracks were found to have
    size_t reader_count;
    unsigned failed_searches;
    Family families[FAMILY_LIMIT];
    size_t family_count;
    TrackNote *notes; // by place
    Ranking ranking;
    CensusResult *result;
} Census;

// ---- Numbering that runs on ----

typedef struct Extent {
    uint32_t lowest, end; // both 0 if there are no numbers
} Extent;

static int measure_heads(Census *census, const Sample *sample, Extent *extents, Error *error) {
    enum { CYLINDERS = 4 };
    const uint32_t heads = census->medium->geometry.heads;
    for (size_t i = 0; i < MIN(sample->count, (size_t)CYLINDERS); i++) {
        const uint32_t cylinder = sample->places[i * sample->count / MIN(sample->count, (size_t)CYLINDERS)] / heads;
        for (uint32_t head = 0; head < heads; head++) {
            Roll roll;
            Extent *extent = &extents[head];
            TRY(roll_call(census->medium, census->readers, cylinder * heads + head, &roll, error));
            for (const RollEntry *entry = roll.entries; entry < roll.entries + roll.count; entry++) {
                extent->lowest = extent->end ? MIN(extent->lowest, entry->number) : entry->number;
                extent->end = MAX(extent->end, entry->number + 1U);
            }
        }
    }
    return 0;
}

// How far each head's numbers lie beyond the last one's, if they follow on; or else 0.
static int find_run(Census *census, const Sample *sample, uint32_t *run, Error *error) {
    const Zone *zone = census->readers[0].description.zones;
    const uint32_t heads = census->medium->geometry.heads;
    Extent extents[HEAD_LIMIT] = {0};
    *run = zone->run_on && (zone->given & GIVEN_SECTORS) ? zone->sectors : 0;
    if (*run || heads < 2 || ((zone->given & GIVEN_RUN_ON) && !zone->run_on) || scheme_has(&zone->scheme, SAYS_BLOCK))
        return 0;
    TRY(measure_heads(census, sample, extents, error));
    uint32_t widest = 0;
    uint32_t first = SECTORS_LIMIT;
    uint32_t end = 0;
    for (uint32_t head = 0; head < heads; head++)
        widest = MAX(widest, extents[head].end - extents[head].lowest);
    for (uint32_t head = 0; head < heads; head++) {
        if (!extents[head].end || extents[head].lowest < head * widest)
            return 0;
        first = MIN(first, extents[head].lowest - head * widest);
        end = MAX(end, extents[head].end - head * widest);
    }
    *run = end - first == widest ? widest : 0;
    return 0;
}

// ---- The tracks ----

static int search_for_reader(Census *census, uint32_t place, Roll *roll, size_t *reader, Error *error) {
    Medium *medium = census->medium;
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    if (census->reader_count == ZONE_LIMIT || census->failed_searches == SEARCH_LIMIT ||
        !track_has_flux(&cached->track))
        return 0;
    TRY(ranking_of_known(medium, &(Sample){.places = {place}, .count = 1}, NULL, &census->ranking, error));
    // One sector may pass a wrong check by chance.
    if (!census->ranking.count || census->ranking.candidates[0].score.solid < 2) {
        census->failed_searches++;
        return 0;
    }
    *reader = census->reader_count++;
    Description *found = &census->ranking.candidates[0].description;
    const uint32_t heads = medium->geometry.heads;
    found->zones[0] = *description_zone(found, place / heads, place % heads);
    found->zone_count = 1;
    layout_describe(&census->readers[*reader], found, &medium->geometry);
    return roll_call(medium, &census->readers[*reader], place, roll, error);
}

// With the first reader that reads any data there, or else with the description.
static int call_track(Census *census, uint32_t place, bool may_be_odd, Roll *roll, size_t *reader, Error *error) {
    for (*reader = 0; *reader < (may_be_odd ? census->reader_count : 1); ++*reader) {
        TRY(roll_call(census->medium, &census->readers[*reader], place, roll, error));
        if (roll->score.bytes)
            return 0;
    }
    *reader = 0;
    TRY(roll_call(census->medium, census->readers, place, roll, error));
    return may_be_odd ? search_for_reader(census, place, roll, reader, error) : 0;
}

static uint8_t join_family(Census *census, size_t reader, size_t zone, const Roll *roll, Chs at) {
    Family *family = census->families;
    Family *const end = census->families + census->family_count;
    while (family < end && !(family->reader == reader && family->zone == zone && series_takes(&family->series, roll)))
        family++;
    if (family == census->families + FAMILY_LIMIT)
        return NO_FAMILY;
    if (family == end) {
        census->family_count++;
        family->reader = (uint8_t)reader;
        family->zone = (uint8_t)zone;
        family->tracks = (TrackRange){.first_cylinder = (uint16_t)at.cylinder, .head = (uint8_t)at.head};
    }
    family->tracks.last_cylinder = (uint16_t)at.cylinder;
    family->tracks.head = family->tracks.head == at.head ? (uint8_t)at.head : EVERY_HEAD;
    series_add(&family->series, roll);
    for (uint32_t i = 0; i < roll->count; i++)
        family->bytes += roll->entries[i].size;
    return (uint8_t)(family - census->families);
}

static int note_track(Census *census, uint32_t place, uint32_t run, bool may_be_odd, Error *error) {
    const Description *description = &census->readers[0].description;
    const Chs at = {.cylinder = place / census->medium->geometry.heads, .head = place % census->medium->geometry.heads};
    const size_t zone = (size_t)(description_zone(description, at.cylinder, at.head) - description->zones);
    Roll roll;
    size_t reader = 0;
    TRY(call_track(census, place, may_be_odd && !zone, &roll, &reader, error));
    for (uint32_t i = 0; !reader && !zone && i < roll.count; i++)
        roll.entries[i].number = (uint8_t)(roll.entries[i].number - at.head * run);
    census->notes[place] = (TrackNote){.has_ids = roll.count != 0,
                                       .is_usual = !reader && !zone,
                                       .family = roll.count ? join_family(census, reader, zone, &roll, at) : NO_FAMILY,
                                       .spares = (uint16_t)roll.spares,
                                       .good = roll.count,
                                       .named = roll.named,
                                       .highest = roll.highest,
                                       .hash = (uint32_t)roll.hash};
    census->result->spares += roll.spares;
    census->result->other_marks += roll.other_marks;
    census->result->unplaced += roll.score.foreign;
    return 0;
}

// ---- Zones ----

static const Family *largest_of(const Census *census, size_t zone) {
    const Family *largest = NULL;
    for (const Family *family = census->families; family < census->families + census->family_count; family++)
        if (!family->reader && family->zone == zone && (!largest || family->bytes > largest->bytes))
            largest = family;
    return largest;
}

// A sector that no track has is taken to be like the one before it. Sizes beyond the limit of runs are left out.
static void fit_sizes(Zone *zone, const Series *series) {
    uint32_t size = series->sizes[series->lowest];
    zone->size_run_count = 0;
    for (uint32_t number = zone->first_sector; number < zone->first_sector + zone->sectors; number++) {
        size = series->numbers[number] ? series->sizes[number] : size;
        if (zone->size_run_count && zone->size_runs[zone->size_run_count - 1].size == size)
            zone->size_runs[zone->size_run_count - 1].count++;
        else if (zone->size_run_count < SIZE_RUN_LIMIT)
            zone->size_runs[zone->size_run_count++] = (SizeRun){.count = 1, .size = (uint16_t)size};
    }
    if (zone->size_run_count == 1)
        zone_set_size(zone, zone->size_runs[0].size);
}

// Returns the interleave.
static uint32_t fit_zone(Zone *zone, const Series *series, bool trusts_usual) {
    const Numbering usual = series_usual(zone);
    Numbering found = series_settle(series, usual);
    const uint32_t end = found.first + found.count;
    const bool is_within_usual = found.first >= usual.first && end <= usual.first + usual.count;
    const bool has_usual_size = series->sizes[series->lowest] == zone_size(zone, 0);
    if (!scheme_has(&zone->scheme, SAYS_BLOCK) && !(trusts_usual && is_within_usual && has_usual_size)) {
        if (!(zone->given & GIVEN_FIRST_SECTOR))
            zone->first_sector = (uint16_t)found.first;
        if (!(zone->given & GIVEN_SECTORS))
            zone->sectors = (uint16_t)(MAX(end, zone->first_sector + 1U) - zone->first_sector);
        zone->first_sector = (uint16_t)MIN(zone->first_sector, SECTORS_LIMIT - zone->sectors);
    }
    if (!(zone->given & GIVEN_SIZE))
        fit_sizes(zone, series);
    return MIN(found.interleave, MAX(zone->sectors - 1U, 1U));
}

// Tracks that have only some of the usual sectors are damaged, not odd.
static bool is_odd(const Family *family, const Zone *usual) {
    const Series *series = &family->series;
    const bool is_within =
        series->lowest >= usual->first_sector && series->highest < usual->first_sector + usual->sectors;
    return family->reader || !is_within ||
           series->sizes[series->lowest] != zone_size(usual, series->lowest - usual->first_sector);
}

static bool has_range_to_itself(const Census *census, const Family *family) {
    const uint32_t heads = census->medium->geometry.heads;
    for (uint32_t place = family->tracks.first_cylinder * heads; place < (family->tracks.last_cylinder + 1U) * heads;
         place++) {
        const TrackNote *note = &census->notes[place];
        const bool is_within = family->tracks.head == EVERY_HEAD || family->tracks.head == place % heads;
        if (is_within && note->has_ids && note->family != family - census->families)
            return false;
    }
    return true;
}

static bool keeps_rule_of_heads(const Census *census, const Family *family, const Description *description) {
    const Geometry *geometry = &census->medium->geometry;
    for (uint32_t place = 0; description->id_head_count && place < geometry_tracks(geometry); place++) {
        const TrackNote *note = &census->notes[place];
        if (note->family == family - census->families &&
            note->named.head != description->id_heads[place % geometry->heads])
            return false;
    }
    return true;
}

static void add_zone(const Census *census, const Family *family, Description *description) {
    Zone *zone = &description->zones[description->zone_count++];
    *zone = census->readers[family->reader].description.zones[0];
    zone->tracks = family->tracks;
    zone->given = 0;
    zone->run_on = false;
    zone->cylinder_offset = description->zones[0].cylinder_offset;
    // Another program formatted these tracks, and need not have shared the quirk of the usual ones.
    if (!keeps_rule_of_heads(census, family, description))
        zone->scheme.values[SAYS_HEAD] = (BitList){0};
    fit_zone(zone, &family->series, false);
}

static void fit_zones(const Census *census, Description *description, bool trusts_usual) {
    const size_t given = description->zone_count;
    for (size_t zone = 0; zone < given; zone++) {
        const Family *family = largest_of(census, zone);
        const uint32_t interleave = family ? fit_zone(&description->zones[zone], &family->series, trusts_usual) : 0;
        if (!zone && !description->interleave)
            description->interleave = (uint8_t)interleave;
    }
}

static void add_zones(const Census *census, Description *description) {
    for (const Family *family = census->families; family < census->families + census->family_count; family++)
        if (!family->zone && family != largest_of(census, 0) && description->zone_count < ZONE_LIMIT &&
            is_odd(family, description->zones) && has_range_to_itself(census, family))
            add_zone(census, family, description);
}

// ---- The whole ----

static void count_placed(const Census *census, CensusResult *result) {
    const Geometry *geometry = &census->medium->geometry;
    const Layout *layout = &result->layout;
    result->silent_heads = UINT64_MAX >> (HEAD_LIMIT - layout->heads);
    for (uint32_t place = 0; place < geometry_tracks(geometry); place++) {
        const TrackNote *note = &census->notes[place];
        const TrackPlan plan = layout_track(layout, place / geometry->heads, place % geometry->heads);
        const bool is_own = plan.exists && plan_is_named_by(layout, &plan, note->named);
        const bool has_numbers = note->named.sector >= plan.first && note->highest.sector < plan.first + plan.sectors;
        if (note->has_ids)
            result->silent_heads &= ~(UINT64_C(1) << plan.head);
        if (is_own && (has_numbers || layout->description.slip))
            result->placed += note->good;
        else if (plan.exists || layout->description.step < 2)
            result->unplaced += note->good;
    }
    result->has_twin_head =
        rules_find_twin_head(geometry, census->notes, &result->twin_heads[0], &result->twin_heads[1]);
}

// A description that gives its counts says what each track is to have; and one that reads nothing has no exceptions.
static int allows_odd_tracks(const Census *census, const Sample *sample, bool *allows, Error *error) {
    const bool gives_counts = (census->readers[0].description.zones[0].given & GIVEN_COUNTS) == GIVEN_COUNTS;
    *allows = false;
    for (size_t i = 0; i < sample->count && !gives_counts && !*allows; i++) {
        Roll roll;
        TRY(roll_call(census->medium, census->readers, sample->places[i], &roll, error));
        *allows = roll.score.bytes != 0;
    }
    return 0;
}

static int take(Census *census, const Sample *sample, Description *description, bool trusts_usual,
                const Progress *progress, Error *error) {
    const Geometry *geometry = &census->medium->geometry;
    bool may_be_odd = false;
    uint32_t run = 0;
    layout_describe(&census->readers[census->reader_count++], description, geometry);
    TRY(allows_odd_tracks(census, sample, &may_be_odd, error));
    TRY(find_run(census, sample, &run, error));
    for (uint32_t place = 0; place < geometry_tracks(geometry); place++) {
        TRY(note_track(census, place, run, may_be_odd, error));
        TRY(progress_step(progress, place, geometry_tracks(geometry), error));
    }
    description->zones[0].run_on |= run != 0;
    fit_zones(census, description, trusts_usual && !run);
    rules_fit(description, geometry, census->notes);
    if (may_be_odd)
        add_zones(census, description);
    for (size_t i = 0; i < description->zone_count; i++)
        if (!description->zones[i].sectors || !description->zones[i].size_run_count)
            return FAIL(error, EMEDIUMTYPE, "it finds no ID on the tracks, so it must give sectors= and sector_size=");
    layout_describe(&census->result->layout, description, geometry);
    count_placed(census, census->result);
    return 0;
}

int census_take(Medium *medium, const Sample *sample, const Description *description, bool trusts_usual,
                const Progress *progress, CensusResult *result, Error *error) {
    Description fitted = *description;
    Census *census = calloc(1, sizeof *census);
    TrackNote *notes = calloc(geometry_tracks(&medium->geometry), sizeof *notes);
    *result = (CensusResult){0};
    int code = census && notes ? 0 : FAIL_MEMORY(error);
    if (!code) {
        census->medium = medium;
        census->notes = notes;
        census->result = result;
        code = take(census, sample, &fitted, trusts_usual, progress, error);
    }
    free(notes);
    free(census);
    return code;
}

// Noise has something like an ID now and then.
static int is_blank_cylinder(Medium *medium, const Layout *layout, uint32_t cylinder, bool *is_blank, Error *error) {
    *is_blank = true;
    for (uint32_t head = 0; head < layout->heads && *is_blank; head++) {
        const TrackPlan plan = layout_nth_track(layout, cylinder * layout->heads + head);
        Roll roll;
        TRY(roll_call(medium, layout, medium_place(medium, plan.cylinder, plan.head), &roll, error));
        *is_blank = !roll.count && !roll.spares && roll.bad_ids <= layout->sectors / 2;
    }
    return 0;
}

int census_trim(Medium *medium, Layout *layout, uint32_t least, uint32_t *count, Error *error) {
    uint32_t cylinders = layout->cylinders;
    bool is_blank = true;
    for (; cylinders > 0; cylinders--) {
        TRY(is_blank_cylinder(medium, layout, cylinders - 1, &is_blank, error));
        if (!is_blank)
            break;
    }
    // A medium that is blank throughout is yet to be filled.
    *count = is_blank ? 0 : layout->cylinders - MIN(MAX(cylinders, least), layout->cylinders);
    layout->cylinders -= *count;
    if (*count && layout_is_described(layout))
        layout->description.cylinders = (uint16_t)layout->cylinders;
    return 0;
}
