#include "layouts/detect.h"

#include "layouts/keys.h"
#include "layouts/scan.h"

// Sector numbers that lie further apart than this are not of one series: 254, say, names a spare.
enum { SERIES_GAP = 4 };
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
    *sample = (Sample){0};
    // The + i turns through the heads.
    for (uint32_t i = 0; i < SAMPLE_LIMIT; i++)
        TRY(sample_track(medium, (i * (tracks / SAMPLE_LIMIT) + i) % tracks, sample, error));
    for (uint32_t place = 0; place < tracks && sample->count < SAMPLE_LIMIT; place++)
        TRY(sample_track(medium, place, sample, error));
    return 0;
}

typedef struct Tally {
    uint32_t good, corrected;
    uint32_t tracks;                 // with an ID of their own
    uint32_t numbers[SECTORS_LIMIT]; // on how many of them each sector number is
    uint32_t strides[SECTORS_LIMIT]; // how often the next number is that many slots on
} Tally;

static int tally_track(Medium *medium, const Layout *layout, uint32_t place, bool misplaced, Tally *tally,
                       Error *error) {
    Scan scan;
    uint32_t slots[SECTORS_LIMIT] = {0}, count = 0; // counted from 1
    const uint32_t heads = medium->geometry.heads;
    TRY(scan_begin(&scan, medium, layout, place / heads, place % heads, HEAD_RECORDED, error));
    while (scan_next(&scan)) {
        const uint32_t number = scan.sector.id.sector;
        if (!(misplaced ? scan.sector.id_ok : scan_id_belongs(&scan)) || scan.sector.flagged ||
            number >= SECTORS_LIMIT || slots[number])
            continue;
        slots[number] = ++count;
        tally->numbers[number]++;
        scan_data(&scan);
        if (scan.sector.size == layout->sector_size) {
            tally->good += scan.sector.data == DATA_OK;
            tally->corrected += scan.sector.data == DATA_CORRECTED;
        }
    }
    tally->tracks += count != 0;
    for (uint32_t number = 0; count && number + 1 < SECTORS_LIMIT; number++)
        if (slots[number] && slots[number + 1])
            tally->strides[(slots[number + 1] + count - slots[number]) % count]++;
    return 0;
}

// The longest series of the sector numbers that most tracks have.
static void find_series(const Tally *tally, uint32_t *first, uint32_t *last) {
    uint32_t most = 0, best = 0, start = 0, members = 0, previous = 0;
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++)
        most = MAX(most, tally->numbers[number]);
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++) {
        if (2 * tally->numbers[number] <= most)
            continue;
        if (!members || number - previous > SERIES_GAP) {
            start = number;
            members = 0;
        }
        previous = number;
        if (++members > best) {
            best = members;
            *first = start;
            *last = number;
        }
    }
}

static void count_sectors(const Tally *tally, Layout *layout) {
    uint32_t first = 0, last = 0, stride = 1;
    find_series(tally, &first, &last);
    layout->first_sector = or_default(layout->first_sector, first);
    layout->sectors = or_default(layout->sectors, MAX(last, layout->first_sector) - layout->first_sector + 1);
    for (uint32_t other = 2; other < layout->sectors; other++)
        if (tally->strides[other] > tally->strides[stride])
            stride = other;
    layout->interleave = or_default(layout->interleave, stride);
}

static uint32_t most_in_range(const Tally *tally, const Layout *layout) {
    uint32_t most = 0;
    for (uint32_t i = 0; i < layout->sectors; i++)
        most = MAX(most, tally->numbers[layout->first_sector + i]);
    return most;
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

// Makes `wanted`, completed, the best if it reads more than *good sectors.
static int try_layout(Medium *medium, const Sample *sample, Layout wanted, Layout *best, uint32_t *good, Error *error) {
    Layout planned = wanted;
    if (!can_be_adopted(&planned, &medium->geometry))
        return 0;
    Tally tally = {0};
    for (size_t i = 0; i < sample->count; i++)
        TRY(tally_track(medium, &planned, sample->places[i], sample->misplaced, &tally, error));
    if (tally.good <= *good)
        return 0;
    count_sectors(&tally, &wanted);
    if (can_be_adopted(&wanted, &medium->geometry) && most_in_range(&tally, &wanted)) {
        *best = wanted;
        *good = tally.good;
    }
    return 0;
}

int detect_layout(Medium *medium, const Sample *sample, LayoutList types, Layout *layout, uint32_t *good,
                  Error *error) {
    const Layout given = *layout;
    *good = 0;
    for (; *types; types++) {
        if (given.type && given.type != *types)
            continue;
        for (unsigned n = 0;; n++) {
            Layout variant = layout_unset(&medium->geometry);
            variant.type = *types;
            if (!variant.type->variant(&medium->geometry, n, &variant))
                break;
            TRY(try_layout(medium, sample, overlay(given, &variant), layout, good, error));
        }
    }
    return 0;
}

// Leaves the layout alone if none reads a sector.
static int detect_unaided(Medium *medium, const Sample *sample, LayoutList types, Layout *layout, Error *error) {
    Layout found = layout_unset(&medium->geometry);
    uint32_t good = 0;
    TRY(detect_layout(medium, sample, types, &found, &good, error));
    if (good)
        *layout = found;
    return 0;
}

int detect_any(Medium *medium, LayoutList types, Layout *layout, Error *error) {
    Sample sample;
    *layout = NO_LAYOUT;
    TRY(detect_sample(medium, &sample, error));
    return detect_unaided(medium, &sample, types, layout, error);
}

int detect_on_track(Medium *medium, uint32_t cylinder, uint32_t head, const Layout *own, LayoutList types,
                    Layout *layout, Error *error) {
    Scan scan;
    *layout = *own;
    TRY(scan_begin(&scan, medium, own, cylinder, head, HEAD_RECORDED, error));
    while (scan_next(&scan))
        if (scan.sector.id_ok)
            return 0;
    const Sample sample = {.places = {medium_place(medium, cylinder, head)}, .count = 1, .misplaced = true};
    return detect_unaided(medium, &sample, types, layout, error);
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
