#include "inspect/defects.h"

#include "base/parse.h"
#include "layouts/scan.h"
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

// One line being applied.
typedef struct Line {
    DefectEdit *edit;
    Medium *medium;
    const Layout *layout;
    Options options;
    Error *error;
} Line;

typedef struct Range {
    uint32_t first, last;
} Range;

void defects_keep(DefectEdit *edit) {
    for (uint32_t place = 0; place < edit->tracks; place++)
        flaws_free(&edit->before[place]);
    free(edit->before);
    free(edit->changed);
    *edit = (DefectEdit){0};
}

void defects_undo(DefectEdit *edit, Disk *disk) {
    Medium *medium = disk_medium(disk);
    for (uint32_t place = 0; edit->reloads == medium->reloads && place < edit->tracks; place++)
        if (edit->changed[place])
            medium_swap_flaws(medium, place, &edit->before[place]);
    defects_keep(edit);
}

static int remember(DefectEdit *edit, Medium *medium, uint32_t place, Error *error) {
    if (!edit->tracks || edit->reloads != medium->reloads) {
        const uint32_t tracks = geometry_tracks(&medium->geometry);
        defects_keep(edit);
        edit->reloads = medium->reloads;
        edit->before = calloc(tracks, sizeof *edit->before);
        edit->changed = calloc(tracks, sizeof *edit->changed);
        if (!edit->before || !edit->changed) {
            defects_keep(edit);
            return FAIL_MEMORY(error);
        }
        edit->tracks = tracks;
    }
    if (!edit->changed[place])
        TRY(flaws_copy(&edit->before[place], &medium->flaws[place], error));
    edit->changed[place] = true;
    return 0;
}

int defects_clear(DefectEdit *edit, Disk *disk, Error *error) {
    Medium *medium = disk_medium(disk);
    TRY(disk_admit(disk, error));
    TRY(medium_load_flaws(medium, error));
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++) {
        if (!medium->flaws[place].count)
            continue;
        FlawList none = {0};
        TRY(remember(edit, medium, place, error));
        medium_swap_flaws(medium, place, &none);
        flaws_free(&none);
    }
    return 0;
}

static int add(Line *line, uint32_t cylinder, uint32_t head, const Flaw *flaw) {
    Medium *medium = line->medium;
    const uint32_t place = medium_place(medium, cylinder, head);
    uint32_t bits = 8 * geometry_track_bytes(&medium->geometry);
    if (flaw->bit >= bits || flaw->bits > bits) {
        CachedTrack *cached = NULL; // an imported track may be longer
        TRY(medium_track(medium, place, &cached, line->error));
        const uint32_t per_bit = encoding_cells_per_bit(medium->geometry.encoding);
        bits = MAX(bits, (cached->track.length + per_bit - 1) / per_bit);
    }
    if (flaw->bit >= bits)
        return FAIL(line->error, ERANGE, "byte=%u is beyond the track; it has %u bytes", flaw->bit / 8, bits / 8);
    if (flaw->bits > bits)
        return FAIL(line->error, ERANGE, "bits=%u is longer than the track; it has %u bits", flaw->bits, bits);
    TRY(remember(line->edit, medium, place, line->error));
    return medium_add_flaw(medium, place, flaw, line->error);
}

static uint32_t take(Line *line, const char *key, uint32_t min, uint32_t max, uint32_t fallback) {
    return (uint32_t)options_number(&line->options, key, min, max, fallback);
}

static void require(Line *line, const char *key) {
    if (!options_has(&line->options, key))
        options_refuse(&line->options, EINVAL, "%s is missing; add %s=N", key, key);
}

// N or N-M.
static Range take_range(Line *line, const char *key, uint32_t min, uint32_t max, Range fallback) {
    const char *word = options_text(&line->options, key);
    if (!word)
        return fallback;
    char low[64];
    const size_t length = strcspn(word, "-");
    snprintf(low, sizeof low, "%.*s", (int)length, word);
    uint64_t first = 0, last = 0;
    int code = parse_number(length < sizeof low ? low : word, key, min, max, &first, line->error);
    if (!code)
        code = parse_number(word[length] ? word + length + 1 : low, key, first, max, &last, line->error);
    line->options.code = code;
    return code ? fallback : (Range){(uint32_t)first, (uint32_t)last};
}

static uint32_t take_chance(Line *line) {
    const char *word = options_text(&line->options, "p");
    if (!word)
        return CERTAIN / 2;
    // By hand, as strtod() follows the locale of a program that embeds us.
    uint64_t chance = 0, unit = CERTAIN;
    const char *at = word;
    for (; *at >= '0' && *at <= '9'; at++)
        chance = MIN(chance * 10 + (uint64_t)(*at - '0') * CERTAIN, UINT64_C(2) * CERTAIN);
    for (at += *at == '.'; *at >= '0' && *at <= '9'; at++)
        chance += (uint64_t)(*at - '0') * (unit /= 10);
    if (*at || !strpbrk(word, "0123456789"))
        options_refuse(&line->options, EINVAL, "p: '%.40s' is not a share; write it like 0.3", word);
    else if (chance > CERTAIN)
        options_refuse(&line->options, ERANGE, "p: %.40s is out of range; use 0 to 1", word);
    return (uint32_t)chance;
}

// `seed` belongs to weak flaws alone, unless the line has its own use for it.
static Flaw take_kind(Line *line, FlawKind fallback, bool seeded_line) {
    Flaw flaw = {.kind = (FlawKind)options_choice(&line->options, "kind", FLAW_KINDS, fallback)};
    const uint32_t chance = take_chance(line);
    const uint64_t seed = options_number(&line->options, "seed", 0, UINT64_MAX, 0);
    if (flaw.kind == FLAW_WEAK)
        flaw.chance = chance;
    else if (options_has(&line->options, "p") || (!seeded_line && options_has(&line->options, "seed")))
        options_refuse(&line->options, EINVAL, "p and seed belong to weak flaws; add kind=weak");
    flaw.seed = seed;
    return flaw;
}

static int add_scatter(Line *line) {
    const Geometry *geometry = &line->medium->geometry;
    const uint32_t track_bits = 8 * geometry_track_bytes(geometry);
    const uint32_t count = take(line, "count", 1, FLAW_LIMIT, 0);
    const Range bits = take_range(line, "bits", 1, track_bits, (Range){8, 8});
    const Range cylinders = take_range(line, "cyl", 0, geometry->cylinders - 1, (Range){0, geometry->cylinders - 1});
    const Range heads = take_range(line, "head", 0, geometry->heads - 1, (Range){0, geometry->heads - 1});
    Flaw flaw = take_kind(line, FLAW_FLIP, true);
    require(line, "count");
    TRY(options_end(&line->options));
    const uint64_t seed = flaw.seed;
    // Users keep these lines instead of the flaws: the order of the draws must never change.
    const Range ranges[] = {cylinders, heads, {0, track_bits - 1}, bits};
    for (uint64_t i = 0; i < count; i++) {
        uint32_t drawn[COUNT(ranges)];
        for (size_t k = 0; k < COUNT(ranges); k++)
            drawn[k] = ranges[k].first + (uint32_t)(seeded(seed, 5 * i + k) % (ranges[k].last - ranges[k].first + 1));
        flaw.bit = drawn[2];
        flaw.bits = drawn[3];
        flaw.seed = flaw.kind == FLAW_WEAK ? seeded(seed, 5 * i + 4) >> 32 : 0;
        TRY(add(line, drawn[0], drawn[1], &flaw));
    }
    return 0;
}

static int add_by_byte(Line *line, bool scratch) {
    const Geometry *geometry = &line->medium->geometry;
    const Range cylinders = take_range(line, "cyl", 0, geometry->cylinders - 1, (Range){0, 0});
    const Range heads = take_range(line, "head", 0, geometry->heads - 1, (Range){0, 0});
    const uint32_t byte = take(line, "byte", 0, TRACK_CELLS_LIMIT / 8, 0), bit = take(line, "bit", 0, 7, 0);
    const uint32_t bits = take(line, "bits", 1, TRACK_CELLS_LIMIT, 8);
    Flaw flaw = take_kind(line, FLAW_FLIP, false);
    TRY(options_end(&line->options));
    if (!scratch && !options_has(&line->options, "byte"))
        return FAIL(line->error, EINVAL, "the place is missing; give lba=N, or cyl=N head=N with sector=N or byte=N");
    if (!scratch && (cylinders.first != cylinders.last || heads.first != heads.last))
        return FAIL(line->error, EINVAL, "a flaw lies on one track; start the line with scratch for a range");
    require(line, "cyl");
    require(line, "head");
    require(line, "byte");
    TRY(line->options.code);
    flaw.bit = 8 * byte + bit;
    flaw.bits = bits;
    for (uint32_t cylinder = cylinders.first; cylinder <= cylinders.last; cylinder++)
        for (uint32_t head = heads.first; head <= heads.last; head++)
            TRY(add(line, cylinder, head, &flaw));
    return 0;
}

// A flaw as the line gives it, relative to a field: from its first byte, or with flaw.bits 0, all of it and its mark.
static int add_on_sector(Line *line, Chs at, bool on_id, Flaw flaw) {
    Scan scan;
    const Sector *sector = &scan.sector;
    bool found = false;
    if (on_id) {
        TRY(scan_begin(&scan, line->medium, line->layout, at.cylinder, at.head, HEAD_RECORDED, line->error));
        while (!found && scan_next(&scan))
            found = sector->id.sector == at.sector && scan_id_belongs(&scan);
    }
    if (!found)
        TRY(scan_find(&scan, line->medium, line->layout, at, HEAD_RECORDED, line->error));
    const uint32_t per_bit = encoding_cells_per_bit(scan.head.encoding);
    const Cell end = on_id ? sector->id_end : sector->data_end;
    Cell start = on_id ? sector->id_mark : sector->data_mark;
    if (flaw.bits) {
        const Cell first = on_id ? sector->id_start : sector->data_start;
        start = first + (Cell)flaw.bit * per_bit;
        if (start >= end)
            return FAIL(line->error, ERANGE, "offset=%u is beyond the field; with its check it has %u bytes",
                        flaw.bit / 8, (unsigned)(end - first) / per_bit / 8);
    } else {
        flaw.bits = (uint32_t)MIN(end - start, scan.head.length) / per_bit;
    }
    flaw.bit = (uint32_t)(start % scan.head.length) / per_bit;
    return add(line, at.cylinder, at.head, &flaw);
}

static int add_by_sector(Line *line) {
    static const char *const fields[] = {"data", "id", NULL};
    Options *options = &line->options;
    const Layout *layout = line->layout;
    if (!layout->type)
        return FAIL(line->error, EMEDIUMTYPE,
                    "the medium has no layout, so no sectors; format or adopt it, or use byte=");
    const uint64_t total = layout_total(layout);
    Chs at;
    if (options_has(options, "lba")) {
        at = layout_locate(layout, options_number(options, "lba", 0, total - 1, 0));
    } else {
        at.cylinder = take(line, "cyl", 0, layout->cylinders - 1, 0);
        at.head = take(line, "head", 0, layout->heads - 1, 0);
        at.sector = take(line, "sector", layout->first_sector, layout->first_sector + layout->sectors - 1,
                         layout->first_sector);
        require(line, "cyl");
        require(line, "head");
    }
    const uint64_t lba = layout_lba(layout, at);
    const uint32_t count = take(line, "count", 1, (uint32_t)MIN(total - lba, (uint64_t)FLAW_LIMIT), 1);
    const bool on_id = options_choice(options, "field", fields, 0);
    const uint32_t offset = take(line, "offset", 0, TRACK_BYTES_LIMIT, 0), bit = take(line, "bit", 0, 7, 0);
    const uint32_t bits =
        take(line, "bits", 1, TRACK_CELLS_LIMIT, options_has(options, "offset") || options_has(options, "bit") ? 8 : 0);
    Flaw flaw = take_kind(line, bits ? FLAW_FLIP : FLAW_DROPOUT, false);
    TRY(options_end(options));
    flaw.bit = 8 * offset + bit;
    flaw.bits = bits;
    for (uint32_t i = 0; i < count; i++)
        TRY(add_on_sector(line, layout_locate(layout, lba + i), on_id, flaw));
    return 0;
}

static bool starts_with(char **text, const char *verb) {
    const size_t length = strlen(verb);
    if (strncasecmp(*text, verb, length) != 0 || !strchr(" \t", (*text)[length]))
        return false;
    *text += length;
    return true;
}

int defects_add(DefectEdit *edit, Disk *disk, char *line, Error *error) {
    Medium *medium = disk_medium(disk);
    TRY(disk_admit(disk, error));
    TRY(medium_load_flaws(medium, error));
    const bool scatter = starts_with(&line, "scatter");
    const bool scratch = !scatter && starts_with(&line, "scratch");
    Line parsed;
    parsed.edit = edit;
    parsed.medium = medium;
    parsed.layout = disk_layout(disk);
    parsed.error = error;
    options_parse(&parsed.options, line, error);
    TRY(parsed.options.code);
    if (scatter)
        return add_scatter(&parsed);
    if (!scratch && (options_has(&parsed.options, "lba") || options_has(&parsed.options, "sector")))
        return add_by_sector(&parsed);
    return add_by_byte(&parsed, scratch);
}
