#include "layouts/detect.h"

#include "layouts/keys.h"
#include "layouts/series.h"
#include "layouts/type.h"

// A wrong code agrees with a sector now and then, by chance. Keys must read one in so many of what the best ones read.
enum { CHANCE_SHARE = 8 };

static int sample_track(Medium *medium, uint32_t place, Sample *sample, Error *error) {
    for (size_t i = 0; i < sample->count; i++)
        if (sample->places[i] == place)
            return 0;
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    if (track_has_flux(&cached->track))
        sample->places[sample->count++] = place;
    return 0;
}

int detect_sample(Medium *medium, Sample *sample, Error *error) {
    const uint32_t tracks = geometry_tracks(&medium->geometry);
    const uint32_t heads = medium->geometry.heads;
    *sample = (Sample){0};
    // From the first track to the last, turning through the heads from the highest down.
    TRY(sample_track(medium, 0, sample, error));
    for (uint32_t i = 0; i + 1 < SAMPLE_LIMIT; i++) {
        const uint32_t cylinder = (medium->geometry.cylinders - 1) * (SAMPLE_LIMIT - 1 - i) / (SAMPLE_LIMIT - 1);
        TRY(sample_track(medium, medium_place(medium, cylinder, heads - 1 - i % heads), sample, error));
    }
    for (uint32_t place = 0; place < tracks && sample->count < SAMPLE_LIMIT; place++)
        TRY(sample_track(medium, place, sample, error));
    return 0;
}

Sample detect_few(const Sample *sample) {
    enum { FEW = 3 };
    Sample few = {.count = MIN(sample->count, (size_t)FEW), .misplaced = sample->misplaced};
    for (size_t i = 0; i < few.count; i++)
        few.places[i] = sample->places[(2 * i + 1) * sample->count / 2 / few.count];
    return few;
}

typedef struct Tally {
    uint32_t good;
    uint32_t padded, padded_end; // as in a Roll
    Series series;
} Tally;

static bool has_size(const Roll *roll, uint32_t size) {
    for (uint32_t i = 0; i < roll->count; i++)
        if (roll->entries[i].size == size)
            return true;
    return false;
}

static int tally_track(Medium *medium, const Layout *layout, uint32_t place, bool misplaced, Tally *tally,
                       Error *error) {
    Roll roll;
    TRY(roll_call(medium, layout, place, &roll, error));
    const bool is_own = medium_place(medium, roll.named.cylinder, roll.named.head) == place;
    if (!(is_own || misplaced) || !has_size(&roll, layout->sector_size))
        return 0;
    tally->good += (uint32_t)(misplaced ? roll.score.bytes / layout->sector_size : roll.score.in_place);
    tally->padded += roll.padded;
    tally->padded_end = MAX(tally->padded_end, roll.padded_end);
    series_add(&tally->series, &roll);
    return 0;
}

static void count_sectors(const Series *series, Layout *layout) {
    const Numbering found = series_settle(series, (Numbering){0});
    const uint32_t end = found.first + found.count;
    layout->first_sector = or_default(layout->first_sector, found.first);
    layout->sectors = or_default(layout->sectors, MAX(end, layout->first_sector + 1) - layout->first_sector);
    layout->interleave = or_default(layout->interleave, found.interleave < layout->sectors ? found.interleave : 1);
}

// How many IDs have numbers that the layout has.
static uint32_t count_within(const Series *series, const Layout *layout) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < layout->sectors; i++)
        count += series->numbers[layout->first_sector + i];
    return count;
}

// What the user gave, and the variant for the rest.
static Layout overlay(Layout given, const Layout *variant) {
    given.type = variant->type;
    given.sector_size = or_default(given.sector_size, variant->sector_size);
    given.check = or_default(given.check, variant->check);
    for (size_t i = 0; i < LAYOUT_OWN_KEYS; i++)
        given.own[i] = or_default(given.own[i], variant->own[i]);
    return given;
}

static bool can_be_adopted(Layout *layout, const Geometry *geometry) {
    Error unfit;
    return !layout_plan(layout, NULL, geometry, true, &unfit);
}

// The best so far.
typedef struct Leader {
    Layout *layout;
    uint32_t good;
    const Sample *first; // tracks of which a layout must read something for the rest to be tried; or NULL
    uint32_t padded_end; // of the last that was tried, if most of what passed its check was padded; or 0
} Leader;

// Makes `wanted`, completed, the leader if it reads more sectors.
static int try_layout(Medium *medium, const Sample *sample, Layout wanted, Leader *leader, Error *error) {
    Layout planned = wanted;
    leader->padded_end = 0;
    if (!can_be_adopted(&planned, &medium->geometry))
        return 0;
    Tally tally = {0};
    for (size_t i = 0; leader->first && i < leader->first->count && !tally.good && !tally.padded; i++)
        TRY(tally_track(medium, &planned, leader->first->places[i], sample->misplaced, &tally, error));
    if (leader->first && !tally.good && !tally.padded)
        return 0;
    tally = (Tally){0};
    for (size_t i = 0; i < sample->count; i++)
        TRY(tally_track(medium, &planned, sample->places[i], sample->misplaced, &tally, error));
    if (tally.padded > tally.good)
        leader->padded_end = tally.padded_end;
    if (tally.good <= leader->good)
        return 0;
    count_sectors(&tally.series, &wanted);
    if (!can_be_adopted(&wanted, &medium->geometry))
        return 0;
    const uint32_t good = MIN(tally.good, count_within(&tally.series, &wanted));
    if (good > leader->good) {
        *leader->layout = wanted;
        leader->good = good;
    }
    return 0;
}

// Sectors that pass only for the zeros after them are shorter: their check bytes are the last that are not zeros.
static int try_shorter(Medium *medium, const Sample *sample, Layout wanted, Leader *leader, Error *error) {
    enum { CHECK_BYTES_MOST = 16 };
    const uint32_t end = leader->padded_end;
    for (wanted.sector_size = MAX(end, CHECK_BYTES_MOST + 1U) - CHECK_BYTES_MOST; wanted.sector_size <= end;
         wanted.sector_size++)
        TRY(try_layout(medium, sample, wanted, leader, error));
    return 0;
}

static int try_variants(Medium *medium, const Sample *sample, LayoutList types, const Layout *given, Leader *leader,
                        Error *error) {
    for (; *types; types++) {
        if (given->type && given->type != *types)
            continue;
        for (unsigned n = 0;; n++) {
            Layout variant = layout_unset(&medium->geometry);
            variant.type = *types;
            if (!variant.type->variant(&medium->geometry, n, &variant))
                break;
            TRY(try_layout(medium, sample, overlay(*given, &variant), leader, error));
            if (leader->padded_end && given->sector_size == UNSET)
                TRY(try_shorter(medium, sample, overlay(*given, &variant), leader, error));
        }
    }
    return 0;
}

int detect_layout(Medium *medium, const Sample *sample, LayoutList types, Layout *layout, uint32_t *good,
                  Error *error) {
    const Layout given = *layout;
    const Sample few = detect_few(sample);
    Leader leader = {.layout = layout, .first = few.count < sample->count ? &few : NULL};
    TRY(try_variants(medium, sample, types, &given, &leader, error));
    if (!leader.good && leader.first) {
        leader.first = NULL;
        TRY(try_variants(medium, sample, types, &given, &leader, error));
    }
    *good = leader.good;
    return 0;
}

int detect_adopt(Medium *medium, LayoutList types, const char *chip, Layout *layout, Error *error) {
    Layout planned = *layout;
    Layout found = layout_unset(&medium->geometry);
    found.cylinders = layout->cylinders;
    found.heads = layout->heads;
    Sample sample;
    uint32_t good = 0;
    uint32_t most = 0;
    TRY(detect_sample(medium, &sample, error));
    TRY(detect_layout(medium, &sample, types, layout, &good, error));
    TRY(detect_layout(medium, &sample, types, &found, &most, error));
    if (good && CHANCE_SHARE * good >= most)
        return 0;
    if (!most) {
        TRY(layout_plan(&planned, types, &medium->geometry, true, error));
        return FAIL(error, EMEDIUMTYPE, "the %s reads no sector here; format the medium, or see tracks/*/*/map", chip);
    }
    Text keys = {0};
    layout_print(&found, false, ' ', &keys);
    error_set(error, EMEDIUMTYPE, "no sector reads with those keys; the tracks have %sso leave them out",
              text_string(&keys));
    text_free(&keys);
    return EMEDIUMTYPE;
}
