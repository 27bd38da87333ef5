#include "exchange/sizing.h"

#include "controller/catalogue.h"
#include "layouts/keys.h"
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

enum { SECTOR = 512, USUAL_CYLINDERS = 1024, PERCENT = 100 };

// The kinds of hard disk, as keys of `medium`. NRZ comes first, as it is the quickest to make and to use. Tracks are
// loaded whole, so short ones come before long ones, and those turn slowly to keep within every chip's rating.
static const char *const KINDS[] = {"rate=10000000 interface=esdi",
                                    "rate=10000000 interface=smd sector_bytes=600",
                                    "rate=15000000 interface=esdi",
                                    "rate=15000000 interface=smd sector_bytes=600",
                                    "rate=15000000 interface=esdi rpm=1800",
                                    "rate=15000000 interface=smd sector_bytes=600 rpm=1800",
                                    "rate=15000000 interface=esdi rpm=860",
                                    "rate=15000000 interface=smd sector_bytes=600 rpm=860",
                                    "rate=5000000",
                                    "rate=10000000",
                                    "rate=10000000 rpm=1800",
                                    "rate=10000000 rpm=575"};

size_t sizing_kinds(void) {
    return COUNT(KINDS);
}

// With `adopting`, the layout is cut down to the cylinders and heads that the chip reaches.
static int plan_kind(const char *name, size_t kind, Grid grid, bool adopting, Recorder *recorder, Error *error) {
    char line[128];
    ChipFacts chip;
    snprintf(line, sizeof line, "cylinders=%u heads=%u %s", grid.cylinders, grid.heads, KINDS[kind]);
    TRY(catalogue_find(name, &chip, error));
    const bool is_variant = chip.variant && strcasecmp(name, chip.variant) == 0;
    snprintf(recorder->chip, sizeof recorder->chip, "%s", is_variant ? chip.variant : chip.name);
    TRY(geometry_parse(&recorder->geometry, line, error));
    recorder->layout = layout_unset(&recorder->geometry);
    recorder->layout.sectors = grid.sectors;
    recorder->layout.sector_size = grid.sector_size;
    return layout_plan(&recorder->layout, chip.layouts, &recorder->geometry, adopting, error);
}

int sizing_plan(const char *chip, size_t kind, Grid grid, Recorder *recorder, Error *error) {
    TRY(plan_kind(chip, kind, grid, false, recorder, error));
    return recorder_check_drive(recorder, error);
}

Grid sizing_reach(const char *chip, size_t kind, uint32_t sector_size) {
    Grid grid = {.cylinders = CYLINDER_LIMIT, .heads = HEAD_LIMIT, .sectors = UNSET, .sector_size = sector_size};
    Recorder recorder;
    Error no;
    if (plan_kind(chip, kind, grid, true, &recorder, &no))
        return (Grid){0};
    grid.cylinders = recorder.layout.cylinders;
    grid.heads = recorder.layout.heads;
    if (sizing_plan(chip, kind, grid, &recorder, &no))
        return (Grid){0};
    grid.sectors = recorder.layout.sectors;
    return grid;
}

// The most that a chip can put on any medium.
static uint64_t limit_of(const char *chip) {
    uint64_t limit = 0;
    for (size_t kind = 0; kind < COUNT(KINDS); kind++)
        limit = MAX(limit, grid_bytes(sizing_reach(chip, kind, SECTOR)));
    return limit;
}

static void prefer_larger(const char *name, const char **chip, uint64_t *limit) {
    const uint64_t own = name ? limit_of(name) : 0;
    if (own > *limit) {
        *chip = name;
        *limit = own;
    }
}

// It is the default, so that disks of every size behave alike.
static const char *furthest_chip(void) {
    const char *chip = NULL;
    uint64_t limit = 0;
    for (size_t i = 0; i < catalogue_count(); i++) {
        prefer_larger(catalogue_chip(i).name, &chip, &limit);
        prefer_larger(catalogue_chip(i).variant, &chip, &limit);
    }
    return chip;
}

static uint32_t oddness(Grid grid) {
    return MAX(grid.cylinders, (uint32_t)USUAL_CYLINDERS) - MIN(grid.cylinders, (uint32_t)USUAL_CYLINDERS);
}

// The smaller; or the one with fuller tracks; or with the more usual number of cylinders.
static bool is_better(Grid grid, Grid other) {
    if (!other.cylinders)
        return true;
    if (grid_bytes(grid) != grid_bytes(other))
        return grid_bytes(grid) < grid_bytes(other);
    if (grid.sectors != other.sectors)
        return grid.sectors > other.sectors;
    return oddness(grid) < oddness(other);
}

// `most` holds the size. Tracks are left less than half full only where nothing else comes within 1% of it.
static Grid fit_grid(Grid most, uint64_t size) {
    Grid best = {0};
    for (uint32_t sectors = most.sectors; sectors; sectors--) {
        if (2 * sectors < most.sectors && grid_bytes(best) - size <= size / PERCENT)
            break;
        for (uint32_t heads = 1; heads <= most.heads; heads++) {
            const uint64_t cylinder = (uint64_t)heads * sectors * SECTOR;
            const uint64_t cylinders = (size + cylinder - 1) / cylinder;
            const Grid grid = {
                .cylinders = (uint32_t)cylinders, .heads = heads, .sectors = sectors, .sector_size = SECTOR};
            if (cylinders <= most.cylinders && is_better(grid, best))
                best = grid;
        }
    }
    return best;
}

static int choose(const char *chip, uint64_t size, Recorder *recorder, Error *error) {
    for (size_t kind = 0; kind < COUNT(KINDS); kind++) {
        const Grid most = sizing_reach(chip, kind, SECTOR);
        if (grid_bytes(most) >= size)
            return sizing_plan(chip, kind, fit_grid(most, size), recorder, error);
    }
    const uint64_t limit = limit_of(chip);
    const char *furthest = furthest_chip();
    error_set(error, ERANGE, "the %s reaches %" PRIu64 " bytes (%" PRIu64 "M) at most; lower size", chip, limit,
              limit >> 20);
    if (limit_of(furthest) >= size)
        error_append(error, ", or use chip=%s", furthest);
    return ERANGE;
}

int sizing_choose(const char *keys, Recorder *recorder, Error *error) {
    Options options;
    options_parse(&options, keys, error);
    const char *size_word = options_text(&options, "size");
    const char *chip = options_text(&options, "chip");
    TRY(options_end(&options));
    if (!size_word)
        return FAIL(error, EINVAL, "the size is missing; give one like size=64M or size=1G");
    uint64_t size = 0;
    ChipFacts facts;
    TRY(parse_size(size_word, "size", &size, error));
    if (!size)
        return FAIL(error, ERANGE, "size: a disk cannot be empty; give one like size=64M or size=1G");
    if (chip)
        TRY(catalogue_find(chip, &facts, error));
    return choose(chip ? chip : furthest_chip(), size, recorder, error);
}
