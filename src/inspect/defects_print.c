#include "inspect/defects.h"

#include "layouts/scan.h"
#include <inttypes.h>

// As many as a comment names; a flaw that hits more says so.
enum { NAMED_FIELDS = 3 };

static void print_flaw(uint32_t cylinder, uint32_t head, const Flaw *flaw, Text *out) {
    text_printf(out, "cyl=%u head=%u byte=%u bit=%u bits=%u kind=%s", cylinder, head, flaw->bit / 8, flaw->bit % 8,
                flaw->bits, FLAW_KINDS[flaw->kind]);
    if (flaw->kind != FLAW_WEAK)
        return;
    uint32_t fraction = flaw->chance % CERTAIN;
    int places = 9;
    for (; places > 1 && fraction % 10 == 0; places--)
        fraction /= 10;
    text_printf(out, " p=%u.%0*u seed=%" PRIu64, flaw->chance / CERTAIN, places, fraction, flaw->seed);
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
        const Chs at = {scan->cylinder, scan->number, sector->id.sector};
        if (layout_has(layout, at))
            text_printf(out, " (lba %" PRIu64 ")", layout_lba(layout, at));
    }
    if (named > NAMED_FIELDS)
        text_printf(out, " and %u more", named - NAMED_FIELDS);
    if (!named)
        text_printf(out, count ? "gap" : "no sectors here");
}

static int print_track(Medium *medium, const Layout *layout, uint32_t place, Text *sectors, Text *out, Error *error) {
    const uint32_t cylinder = place / medium->geometry.heads, head = place % medium->geometry.heads;
    Scan scan;
    const int code = scan_begin(&scan, medium, layout, cylinder, head, HEAD_RECORDED, error);
    if (code && code != EUCLEAN)
        return code;
    text_clear(sectors);
    while (scan_next(&scan)) {
        scan_data(&scan);
        text_append(sectors, &scan.sector, sizeof scan.sector);
    }
    const FlawList *list = medium_flaws(medium, place);
    for (uint32_t i = 0; i < list->count; i++) {
        print_flaw(cylinder, head, &list->items[i], out);
        text_printf(out, " # ");
        print_hits(&scan, (const Sector *)sectors->data, sectors->length / sizeof(Sector),
                   medium_flaw_cells(medium, &list->items[i], scan.head.length), out);
        text_printf(out, "\n");
    }
    return text_check(sectors, error);
}

int defects_print(Disk *disk, Text *out, Error *error) {
    Medium *medium = disk_medium(disk);
    int code = medium_load_flaws(medium, error);
    Text sectors = {0};
    for (uint32_t place = 0; !code && place < geometry_tracks(&medium->geometry); place++)
        if (medium->flaws[place].count)
            code = print_track(medium, disk_layout(disk), place, &sectors, out, error);
    text_free(&sectors);
    return code;
}

int defects_count(Disk *disk, uint32_t *count, Error *error) {
    TRY(medium_load_flaws(disk_medium(disk), error));
    *count = disk_medium(disk)->flaw_count;
    return 0;
}
