#include "detect.h"

#include "layout_text.h"
#include <strings.h>

// Sector numbers that lie further apart than this are not of one series: 254, say, names a spare.
enum { SERIES_GAP = 4 };

static int sample_track(Medium *medium, uint32_t place, Sample *sample, Error *error) {
    for (size_t i = 0; i < sample->count; i++)
        if (sample->places[i] == place)
            return 0;
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    const uint8_t *cells = cached->track.cells;
    if (cells[0] || memcmp(cells, cells + 1, cached->track.length / 8 - 1) != 0)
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

static int tally_track(Medium *medium, const Scheme *scheme, uint32_t place, bool misplaced, Tally *tally,
                       Error *error) {
    Scan scan;
    uint32_t slots[SECTORS_LIMIT] = {0}, count = 0; // counted from 1
    TRY(scan_begin(&scan, medium, scheme, place / medium->geometry.heads, place % medium->geometry.heads, HEAD_RECORDED,
                   error));
    while (scan_next(&scan)) {
        const uint32_t number = scan.sector.id.sector;
        if (!(misplaced ? scan.sector.id_ok : scan_id_belongs(&scan)) || scan.sector.flagged ||
            number >= SECTORS_LIMIT || slots[number])
            continue;
        slots[number] = ++count;
        tally->numbers[number]++;
        scan_data(&scan);
        if (scan.sector.size == scheme->layout.sector_size) {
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
    given.sector_size = or_default(given.sector_size, variant->sector_size);
    given.check = given.check == CHECK_UNSET ? variant->check : given.check;
    for (size_t i = 0; i < LAYOUT_EXTRAS; i++)
        given.extra[i] = or_default(given.extra[i], variant->extra[i]);
    return given;
}

int detect_layout(Medium *medium, const Sample *sample, const ChipType *chip, Layout *layout, uint32_t *good,
                  Error *error) {
    const Geometry *geometry = &medium->geometry;
    const Layout given = *layout;
    *good = 0;
    for (unsigned n = 0;; n++) {
        Layout variant = layout_unset(geometry);
        if (!chip->format->variant(geometry, n, &variant))
            return 0;
        Scheme scheme = {chip, overlay(given, &variant)};
        Error unfit;
        Tally tally = {0};
        if (layout_plan(&scheme.layout, chip, geometry, true, &unfit))
            continue;
        for (size_t i = 0; i < sample->count; i++)
            TRY(tally_track(medium, &scheme, sample->places[i], sample->misplaced, &tally, error));
        if (tally.good <= *good)
            continue;
        scheme.layout = overlay(given, &variant);
        count_sectors(&tally, &scheme.layout);
        if (!layout_plan(&scheme.layout, chip, geometry, true, &unfit) && most_in_range(&tally, &scheme.layout)) {
            *layout = scheme.layout;
            *good = tally.good;
        }
    }
}

int detect_scheme(Medium *medium, const Sample *sample, const ChipType *const *chips, Scheme *scheme, Error *error) {
    *scheme = (Scheme){0};
    for (uint32_t best = 0; *chips; chips++) {
        Layout layout = layout_unset(&medium->geometry);
        uint32_t good = 0;
        TRY(detect_layout(medium, sample, *chips, &layout, &good, error));
        if (good > best) {
            best = good;
            *scheme = (Scheme){*chips, layout};
        }
    }
    return 0;
}

int detect_adopt(Medium *medium, const ChipType *chip, Layout *layout, Error *error) {
    Sample sample;
    Layout found = layout_unset(&medium->geometry), planned = *layout;
    found.cylinders = layout->cylinders;
    found.heads = layout->heads;
    uint32_t good = 0, most = 0;
    TRY(detect_sample(medium, &sample, error));
    TRY(detect_layout(medium, &sample, chip, layout, &good, error));
    TRY(detect_layout(medium, &sample, chip, &found, &most, error));
    // A wrong code agrees with a sector now and then, by chance.
    if (good && 8 * good >= most)
        return 0;
    if (!most) {
        TRY(layout_plan(&planned, chip, &medium->geometry, true, error));
        return FAIL(error, EMEDIUMTYPE, "the %s reads no sector here; format the medium, or see tracks/*/*/map",
                    chip->name);
    }
    Text keys = {0};
    layout_print(&found, ' ', &keys);
    layout_print_extras(&found, chip, ' ', &keys);
    error_set(error, EMEDIUMTYPE, "no sector reads with those keys; the tracks have %sso leave them out",
              text_string(&keys));
    text_free(&keys);
    return EMEDIUMTYPE;
}

int detect_format_line(Medium *medium, const char *line, Scheme *scheme, bool *adopt, Error *error) {
    Options options;
    options_parse(&options, strcasecmp(line, "default") == 0 ? "" : line, error);
    *adopt = options_number(&options, "adopt", 0, 1, 0);
    layout_take(&scheme->layout, scheme->chip, &medium->geometry, &options);
    TRY(options_end(&options));
    return *adopt ? detect_adopt(medium, scheme->chip, &scheme->layout, error)
                  : layout_plan(&scheme->layout, scheme->chip, &medium->geometry, false, error);
}
