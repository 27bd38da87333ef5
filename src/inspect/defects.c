#include "inspect/defects.h"

#include "base/parse.h"
#include "controller/catalogue.h"
#include "layouts/find.h"
#include "layouts/scan.h"
#include <stdio.h>
#include <strings.h>

// One line being applied.
typedef struct Line {
    DefectEdit *edit;
    Medium *medium;
    const Layout *layout;
    Options options;
    bool removes;
    Error *error;
} Line;

typedef struct Range {
    uint32_t first, last;
} Range;

// ---- What a line does at one place ----

// A line `remove`, on one track.
typedef struct Removal {
    const Line *line;
    const Flaw *like; // what the line says, in those keys that it has
    uint32_t length;  // of the track
} Removal;

static bool is_to_go(const Flaw *flaw, void *context) {
    const Removal *removal = context;
    const Flaw *like = removal->like;
    if (like->bits) {
        const Mark at = medium_flaw_cells(removal->line->medium, flaw, removal->length);
        const Mark place = medium_flaw_cells(removal->line->medium, like, removal->length);
        if (!ring_overlap(removal->length, at.cell, at.cells, place.cell, place.cells))
            return false;
    }
    const struct {
        const char *key;
        bool is_equal;
    } keys[] = {{"kind", flaw->kind == like->kind},
                {"p", flaw->chance == like->chance},
                {"seed", flaw->seed == like->seed},
                {"after", flaw->after == like->after},
                {"times", flaw->times == like->times}};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (!keys[i].is_equal && options_has(&removal->line->options, keys[i].key))
            return false;
    return true;
}

// With like->bits 0, anywhere on the track.
static int remove_touching(Line *line, uint32_t place, const Flaw *like) {
    Medium *medium = line->medium;
    CachedTrack *cached = NULL;
    if (!medium_flaws(medium, place)->count)
        return 0;
    // A track whose stored form is damaged counts as blank, as it does when its flaws are shown.
    const int code = medium_track(medium, place, &cached, line->error);
    if (code && code != EUCLEAN)
        return code;
    Removal removal = {.line = line, .like = like, .length = code ? medium->blank.length : cached->track.length};
    return defect_edit_remove(line->edit, medium, place, is_to_go, &removal, line->error);
}

static int apply(Line *line, uint32_t cylinder, uint32_t head, const Flaw *flaw) {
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
    if (line->removes)
        return remove_touching(line, place, flaw);
    return defect_edit_add(line->edit, medium, place, flaw, line->error);
}

// ---- Keys ----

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
    uint64_t chance = 0;
    if (!parse_decimal(word, CERTAIN, &chance))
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

// For a line that draws nothing.
static Flaw take_flaw(Line *line, FlawKind fallback) {
    Flaw flaw = take_kind(line, fallback, false);
    flaw.after = take(line, "after", 0, FLAW_DRAW_LIMIT, 0);
    flaw.times = take(line, "times", 1, FLAW_DRAW_LIMIT, 0);
    return flaw;
}

static int need_layout(const Line *line) {
    if (line->layout->type)
        return 0;
    return FAIL(line->error, EMEDIUMTYPE, "the medium has no layout, so no sectors; format or adopt it, or use byte=");
}

static Range take_lbas(Line *line) {
    return take_range(line, "lba", 0, (uint32_t)(layout_total(line->layout) - 1), (Range){0, 0});
}

static uint32_t bit_at(const Scan *scan, Cell cell) {
    return (uint32_t)(cell % scan->head.length) / encoding_cells_per_bit(scan->head.encoding);
}

// ---- scatter ----

// Users keep these lines instead of the flaws: the order of the draws must never change. Each flaw has five.
enum { DRAW_CYLINDER, DRAW_HEAD, DRAW_BIT, DRAW_BITS, DRAW_SEED, DRAWS, DRAW_LBA = DRAW_CYLINDER };
// Its times come from a sequence of their own, so that they move no flaw.
enum { DRAW_AFTER, DRAW_TIMES, TIME_DRAWS };

static uint32_t draw(Range range, uint64_t seed, uint64_t n) {
    return range.first + (uint32_t)(seeded(seed, n) % ((uint64_t)range.last - range.first + 1));
}

// The flaw's bits are the sector's, which in FM among MFM are longer than the medium's.
static int apply_at_cell(Line *line, const Scan *scan, Cell cell, Flaw *flaw) {
    flaw->bit = bit_at(scan, cell);
    flaw->bits *= scan->byte_cells / head_byte_cells(&scan->head);
    return apply(line, scan->cylinder, scan->number, flaw);
}

// Places the flaw wholly within the data bytes of a sector.
static int scatter_on_sector(Line *line, uint32_t lba, Flaw flaw, uint64_t seed, uint64_t n) {
    const Chs at = layout_locate(line->layout, lba);
    Scan scan;
    TRY(scan_find(&scan, line->medium, line->layout, at, HEAD_RECORDED, line->error));
    const uint32_t room = 8 * scan.sector.size;
    if (flaw.bits > room)
        return FAIL(line->error, ERANGE, "bits=%u is longer than the sector at lba %u; it has %u bits", flaw.bits, lba,
                    room);
    const Cell bit = draw((Range){0, room - flaw.bits}, seed, n);
    return apply_at_cell(line, &scan, scan.sector.data_start + bit * scan.byte_cells / 8, &flaw);
}

static int scatter(Line *line) {
    const Geometry *geometry = &line->medium->geometry;
    const bool by_lba = options_has(&line->options, "lba");
    if (by_lba)
        TRY(need_layout(line));
    const uint32_t track_bits = 8 * geometry_track_bytes(geometry);
    const uint32_t count = take(line, "count", 1, FLAW_LIMIT, 0);
    const Range bits = take_range(line, "bits", 1, track_bits, (Range){8, 8});
    const Range cylinders = take_range(line, "cyl", 0, geometry->cylinders - 1, (Range){0, geometry->cylinders - 1});
    const Range heads = take_range(line, "head", 0, geometry->heads - 1, (Range){0, geometry->heads - 1});
    const Range lbas = take_lbas(line);
    Flaw flaw = take_kind(line, FLAW_FLIP, true);
    const Range after = take_range(line, "after", 0, FLAW_DRAW_LIMIT, (Range){0, 0});
    const Range times = take_range(line, "times", 1, FLAW_DRAW_LIMIT, (Range){0, 0});
    require(line, "count");
    if (by_lba && (options_has(&line->options, "cyl") || options_has(&line->options, "head")))
        options_refuse(&line->options, EINVAL, "lba does not go with cyl or head; leave out the one or the other");
    TRY(options_end(&line->options));
    const uint64_t seed = flaw.seed;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t n = DRAWS * i;
        flaw.bits = draw(bits, seed, n + DRAW_BITS);
        flaw.seed = flaw.kind == FLAW_WEAK ? seeded(seed, n + DRAW_SEED) >> 32 : 0;
        flaw.after = draw(after, ~seed, TIME_DRAWS * i + DRAW_AFTER);
        flaw.times = draw(times, ~seed, TIME_DRAWS * i + DRAW_TIMES);
        if (by_lba) {
            TRY(scatter_on_sector(line, draw(lbas, seed, n + DRAW_LBA), flaw, seed, n + DRAW_BIT));
        } else {
            flaw.bit = draw((Range){0, track_bits - 1}, seed, n + DRAW_BIT);
            TRY(apply(line, draw(cylinders, seed, n + DRAW_CYLINDER), draw(heads, seed, n + DRAW_HEAD), &flaw));
        }
    }
    return 0;
}

// ---- A place by its byte ----

static int apply_by_byte(Line *line, bool scratch) {
    const Geometry *geometry = &line->medium->geometry;
    Options *options = &line->options;
    const bool whole_tracks = line->removes && !options_has(options, "byte") && !options_has(options, "bit") &&
                              !options_has(options, "bits") && options_has(options, "cyl");
    const Range cylinders = take_range(line, "cyl", 0, geometry->cylinders - 1, (Range){0, 0});
    const Range heads = take_range(line, "head", 0, geometry->heads - 1, (Range){0, 0});
    const uint32_t byte = take(line, "byte", 0, TRACK_CELLS_LIMIT / 8, 0);
    const uint32_t bit = take(line, "bit", 0, 7, 0);
    const uint32_t bits = take(line, "bits", 1, TRACK_CELLS_LIMIT, whole_tracks ? 0 : 8);
    Flaw flaw = take_flaw(line, FLAW_FLIP);
    TRY(options_end(options));
    if (!scratch && !whole_tracks && !options_has(options, "byte"))
        return FAIL(line->error, EINVAL, "the place is missing; give lba=N, or cyl=N head=N with sector=N or byte=N");
    if (!scratch && !line->removes && (cylinders.first != cylinders.last || heads.first != heads.last))
        return FAIL(line->error, EINVAL, "a flaw lies on one track; start the line with scratch for a range");
    require(line, "cyl");
    require(line, "head");
    if (!whole_tracks)
        require(line, "byte");
    TRY(options->code);
    flaw.bit = 8 * byte + bit;
    flaw.bits = bits;
    for (uint32_t cylinder = cylinders.first; cylinder <= cylinders.last; cylinder++)
        for (uint32_t head = heads.first; head <= heads.last; head++)
            TRY(apply(line, cylinder, head, &flaw));
    return 0;
}

// ---- A place by its sector ----

// Gives the flaw all of a field and its mark. One that spoils writes needs more, for a write to change nothing: a chip
// may begin the field sooner than the last writer did, and the field's last RLL word runs on into the pad.
static void cover_field(const Scan *scan, bool on_id, bool for_writes, Flaw *flaw) {
    enum { RLL_MARGIN = 8 }; // bits
    const Sector *sector = &scan->sector;
    const uint32_t per_bit = encoding_cells_per_bit(scan->head.encoding);
    Cell start = on_id ? sector->id_mark : sector->data_mark;
    Cell end = on_id ? sector->id_end : sector->data_end;
    if (for_writes) {
        if (!on_id)
            start = MIN(start, sector->id_end + per_bit - 1);
        start -= start % scan->head.length % per_bit;
        end += encoding_is_rll(scan->head.encoding) ? RLL_MARGIN * per_bit : per_bit - 1;
    }
    flaw->bit = bit_at(scan, start);
    flaw->bits = (uint32_t)MIN(end - start, scan->head.length) / per_bit;
}

// A flaw as the line gives it, relative to a field: from its first byte, or with flaw.bits 0, all of it and its mark.
static int apply_on_sector(Line *line, Chs at, bool on_id, Flaw flaw) {
    Scan scan;
    const Sector *sector = &scan.sector;
    bool found = false;
    const bool may_slip = line->layout->description.slip;
    if (line->removes && !may_slip &&
        !medium_flaws(line->medium, medium_place(line->medium, at.cylinder, at.head))->count)
        return 0;
    if (on_id && !may_slip) {
        TRY(scan_begin(&scan, line->medium, line->layout, at.cylinder, at.head, HEAD_RECORDED, line->error));
        while (!found && scan_next(&scan))
            found = sector->id.sector == at.sector && scan_id_belongs(&scan);
    }
    if (!found)
        TRY(scan_find(&scan, line->medium, line->layout, at, HEAD_RECORDED, line->error));
    if (!flaw.bits) {
        cover_field(&scan, on_id, flaw_spoils_writes(&flaw) && !line->removes, &flaw);
        return apply(line, scan.cylinder, scan.number, &flaw);
    }
    const uint32_t per_bit = scan.byte_cells / 8;
    const Cell first = on_id ? sector->id_start : sector->data_start;
    const Cell end = on_id ? sector->id_end : sector->data_end;
    const Cell start = first + (Cell)flaw.bit * per_bit;
    if (start >= end)
        return FAIL(line->error, ERANGE, "offset=%u is beyond the field; with its check it has %u bytes", flaw.bit / 8,
                    (unsigned)(end - first) / per_bit / 8);
    return apply_at_cell(line, &scan, start, &flaw);
}

// The lowest and the highest number that a track has. If it has none, any.
static Range sector_numbers(const Layout *layout, Chs at) {
    Range range = {UINT32_MAX, 0};
    for (at.sector = 0; at.sector < 2 * SECTORS_LIMIT; at.sector++)
        if (layout_has(layout, at))
            range = (Range){MIN(range.first, at.sector), at.sector};
    return range.first <= range.last ? range : (Range){0, UINT32_MAX};
}

// Sectors in the order of the image, until there have been so many or their LBAs pass the last.
typedef struct Sectors {
    Chs first;
    uint32_t count, last_lba;
} Sectors;

static Chs take_sector(Line *line) {
    const Layout *layout = line->layout;
    const Chs last = layout_locate(layout, layout_total(layout) - 1);
    Chs at = {0};
    at.cylinder = take(line, "cyl", 0, last.cylinder, 0);
    at.head = take(line, "head", 0, layout->heads - 1, 0);
    const Range numbers = sector_numbers(layout, at);
    at.sector = take(line, "sector", numbers.first, numbers.last, numbers.first);
    require(line, "cyl");
    require(line, "head");
    if (layout_has(layout, at))
        return at;
    options_refuse(&line->options, ERANGE, "cylinder %u head %u has no sector %u; see the track's map", at.cylinder,
                   at.head, at.sector);
    return layout_locate(layout, 0);
}

// From a first one on, or for `remove` a range of LBAs too.
static Sectors take_sectors(Line *line) {
    const Layout *layout = line->layout;
    const uint32_t total = (uint32_t)layout_total(layout);
    const bool by_lba = options_has(&line->options, "lba");
    if (by_lba && line->removes && !options_has(&line->options, "count")) {
        const Range lbas = take_lbas(line);
        return (Sectors){.first = layout_locate(layout, lbas.first), .count = UINT32_MAX, .last_lba = lbas.last};
    }
    const uint32_t given = by_lba ? take(line, "lba", 0, total - 1, 0) : 0;
    const Chs first = by_lba ? layout_locate(layout, given) : take_sector(line);
    const uint32_t lba = by_lba ? given : (uint32_t)layout_lba(layout, first);
    const uint32_t most = line->removes ? total - lba : MIN(total - lba, (uint32_t)FLAW_LIMIT);
    const uint32_t count = take(line, "count", 1, most, 1);
    if (by_lba)
        return (Sectors){.first = first, .count = UINT32_MAX, .last_lba = lba + count - 1};
    return (Sectors){.first = first, .count = count, .last_lba = total - 1};
}

// A sector that the medium's layout does not find may still be in the track's map: a spare, or one of another layout.
static int find_listed(Line *line, Layout *layout, Sectors *sectors, bool *is_listed) {
    const Geometry *geometry = &line->medium->geometry;
    const KnownLayouts known = catalogue_layouts();
    Options *options = &line->options;
    *is_listed = false;
    if (options_has(options, "lba") || !options_has(options, "cyl") || !options_has(options, "head"))
        return 0;
    Chs at = {0};
    at.cylinder = take(line, "cyl", 0, geometry->cylinders - 1, 0);
    at.head = take(line, "head", 0, geometry->heads - 1, 0);
    at.sector = take(line, "sector", 0, UINT16_MAX, 0);
    TRY(options->code);
    bool is_own = true;
    Scan scan;
    Error unlisted;
    if (layout_has(line->layout, at) && !scan_find(&scan, line->medium, line->layout, at, HEAD_RECORDED, &unlisted))
        return 0;
    const uint32_t place = medium_place(line->medium, at.cylinder, at.head);
    TRY(find_on_track(line->medium, place, line->layout, known.types, layout, &is_own, line->error));
    *is_listed = !scan_find(&scan, line->medium, layout, at, HEAD_RECORDED, &unlisted);
    *sectors = (Sectors){.first = at, .count = *is_listed ? take(line, "count", 1, SECTORS_LIMIT, 1) : 0};
    return 0;
}

static int apply_on_listed(Line *line, const Layout *layout, Sectors sectors, bool on_id, Flaw flaw) {
    const Layout *own = line->layout;
    int code = 0;
    line->layout = layout;
    for (; !code && sectors.count; sectors.count--, sectors.first.sector++)
        code = apply_on_sector(line, sectors.first, on_id, flaw);
    line->layout = own;
    return code;
}

static int apply_by_sector(Line *line) {
    static const char *const fields[] = {"data", "id", NULL};
    Options *options = &line->options;
    Layout of_track;
    Sectors sectors;
    bool is_listed = false;
    TRY(find_listed(line, &of_track, &sectors, &is_listed));
    if (!is_listed) {
        TRY(need_layout(line));
        sectors = take_sectors(line);
    }
    const bool on_id = options_choice(options, "field", fields, 0);
    const uint32_t offset = take(line, "offset", 0, TRACK_BYTES_LIMIT, 0);
    const uint32_t bit = take(line, "bit", 0, 7, 0);
    const uint32_t bits =
        take(line, "bits", 1, TRACK_CELLS_LIMIT, options_has(options, "offset") || options_has(options, "bit") ? 8 : 0);
    Flaw flaw = take_flaw(line, bits ? FLAW_FLIP : FLAW_DROPOUT);
    TRY(options_end(options));
    flaw.bit = 8 * offset + bit;
    flaw.bits = bits;
    if (is_listed)
        return apply_on_listed(line, &of_track, sectors, on_id, flaw);
    Chs at = sectors.first;
    do
        TRY(apply_on_sector(line, at, on_id, flaw));
    while (--sectors.count && layout_advance(line->layout, &at) && layout_lba(line->layout, at) <= sectors.last_lba);
    return 0;
}

// ---- A line ----

static bool starts_with(char **text, const char *verb) {
    const size_t length = strlen(verb);
    if (strncasecmp(*text, verb, length) != 0 || !strchr(" \t", (*text)[length]))
        return false;
    *text += length + strspn(*text + length, " \t");
    return true;
}

int defects_add(DefectEdit *edit, Disk *disk, char *line, Error *error) {
    Medium *medium = disk_medium(disk);
    TRY(disk_admit(disk, error));
    TRY(medium_load_flaws(medium, error));
    const bool removes = starts_with(&line, "remove");
    const bool scatters = starts_with(&line, "scatter");
    const bool scratch = !scatters && starts_with(&line, "scratch");
    if (removes && scatters)
        return FAIL(error, EINVAL, "scatter names no place to remove; give lba=A-B, or cyl=A-B head=A-B");
    Line parsed;
    parsed.removes = removes;
    parsed.edit = edit;
    parsed.medium = medium;
    parsed.layout = disk_layout(disk);
    parsed.error = error;
    options_parse(&parsed.options, line, error);
    TRY(parsed.options.code);
    if (scatters)
        return scatter(&parsed);
    if (!scratch && (options_has(&parsed.options, "lba") || options_has(&parsed.options, "sector")))
        return apply_by_sector(&parsed);
    return apply_by_byte(&parsed, scratch);
}
