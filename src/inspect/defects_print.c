#include "inspect/defects.h"

#include "inspect/survey.h"
#include "layouts/scan.h"
#include <inttypes.h>

// As many as a comment names; a flaw that hits more says so.
enum { NAMED_FIELDS = 3 };

static void print_odds(const Flaw *flaw, Text *out) {
    uint32_t fraction = flaw->chance % CERTAIN;
    int places = 9;
    for (; places > 1 && fraction % 10 == 0; places--)
        fraction /= 10;
    text_printf(out, " p=%u.%0*u seed=%" PRIu64, flaw->chance / CERTAIN, places, fraction, flaw->seed);
}

static void print_flaw(uint32_t cylinder, uint32_t head, const Flaw *flaw, Text *out) {
    text_printf(out, "cyl=%u head=%u byte=%u bit=%u bits=%u kind=%s", cylinder, head, flaw->bit / 8, flaw->bit % 8,
                flaw->bits, FLAW_KINDS[flaw->kind]);
    if (flaw->kind == FLAW_WEAK)
        print_odds(flaw, out);
    if (flaw->after)
        text_printf(out, " after=%u", flaw->after);
    if (flaw->times)
        text_printf(out, " times=%u", flaw->times);
}

static bool hits(uint32_t length, Mark flaw, Cell from, Cell to) {
    return ring_overlap(length, flaw.cell, flaw.cells, (uint32_t)(from % length), (uint32_t)(to - from));
}

static void print_hits(const Scan *scan, const Sector *sectors, size_t count, Mark flaw, Text *out) {
    const Layout *layout = scan->layout;
    unsigned named = 0;
    for (size_t i = 0; i < count; i++) {
        const Sector *sector = &sectors[i];
        const bool id = hits(scan->head.length, flaw, sector->id_mark, sector->id_end);
        const bool data =
            sector->data != DATA_MISSING && hits(scan->head.length, flaw, sector->data_mark, sector->data_end);
        if ((!id && !data) || named++ >= NAMED_FIELDS)
            continue;
        text_printf(out, "%ssector %u %s", named > 1 ? ", " : "", sector->id.sector,
                    id && data ? "id and data"
                    : id       ? "id"
                               : "data");
        Chs at;
        if (scan_home(scan, sector, &at))
            text_printf(out, " (lba %" PRIu64 ")", layout_lba(layout, at));
    }
    if (named > NAMED_FIELDS)
        text_printf(out, " and %u more", named - NAMED_FIELDS);
    if (!named)
        text_printf(out, count ? "gap" : "no sectors here");
}

static int print_track(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out,
                       Error *error) {
    Scan scan;
    TRY(scan_begin(&scan, medium, layout, cylinder, head, HEAD_RECORDED, error));
    Text sectors = {0};
    while (scan_next(&scan)) {
        scan_data(&scan);
        text_append(&sectors, &scan.sector, sizeof scan.sector);
    }
    const FlawList *list = medium_flaws(medium, medium_place(medium, cylinder, head));
    for (uint32_t i = 0; i < list->count; i++) {
        print_flaw(cylinder, head, &list->items[i], out);
        text_printf(out, " # ");
        print_hits(&scan, (const Sector *)sectors.data, sectors.length / sizeof(Sector),
                   medium_flaw_cells(medium, &list->items[i], scan.head.length), out);
        text_printf(out, "\n");
    }
    const int code = text_check(&sectors, error);
    text_free(&sectors);
    return code;
}

// ---- The size alone. The kernel asks for it at every open, and so before each line of a loop with >>. ----

// A copy of the flaws that one track has gained since the size was last known.
typedef struct Gain {
    bool is_all;  // nothing else has changed
    Medium *copy; // NULL if there are none
    uint32_t place;
    uint64_t edition;
} Gain;

// The Disk has been entered.
static int copy_gain(Medium *medium, uint64_t since, Gain *gain, Error *error) {
    uint32_t count = 0;
    gain->edition = medium->latest.edition;
    gain->is_all = medium_only_gained_flaws(medium, since, &gain->place, &count);
    if (!gain->is_all || !count)
        return 0;
    gain->copy = medium_create(&medium->geometry, NULL);
    return gain->copy ? medium_copy_latest(gain->copy, medium, gain->place, count, true, error) : FAIL_MEMORY(error);
}

static int add_gain(Survey *survey, const Gain *gain, Error *error) {
    const uint32_t heads = gain->copy->geometry.heads;
    Text lines = {0};
    int code = print_track(gain->copy, &survey->layout, gain->place / heads, gain->place % heads, &lines, error);
    if (!code)
        code = text_check(&lines, error);
    if (!code) {
        survey->foreseen.size += lines.length;
        survey->foreseen.edition += survey_sum_lines(lines.data, lines.length);
        survey->foreseen_at = gain->edition;
    }
    text_free(&lines);
    return code;
}

// Brings survey->foreseen up to date and sets *done, if that takes only the lines of new flaws.
static int foresee(Survey *survey, const Looker *looker, bool *done, Error *error) {
    Gain gain = {0};
    TRY(looker_enter(looker, error));
    int code = copy_gain(disk_medium(looker->disk), survey->foreseen_at, &gain, error);
    looker_leave(looker);
    if (!code && gain.copy)
        code = add_gain(survey, &gain, error);
    medium_destroy(gain.copy);
    *done = gain.is_all;
    return code;
}

static int look_at_all(Survey **out, const Looker *looker, Error *error) {
    static const SurveyKind kind = {.describe = print_track, .of_flaws = true, .of_lines = true};
    if (*out)
        (*out)->foreseen_at = 0;
    TRY(survey_update(out, &kind, looker, error));
    Survey *survey = *out;
    survey->foreseen = survey->sight;
    survey->foreseen_at = survey->is_current ? survey->passed_at : 0;
    return 0;
}

int defects_print(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error) {
    bool done = false;
    if (!out && *survey && (*survey)->foreseen_at)
        TRY(foresee(*survey, looker, &done, error));
    if (!done)
        TRY(look_at_all(survey, looker, error));
    *sight = (*survey)->foreseen;
    survey_print(*survey, out);
    return 0;
}

int defects_count(Disk *disk, uint32_t *count, Error *error) {
    return medium_count_flaws(disk_medium(disk), count, error);
}
