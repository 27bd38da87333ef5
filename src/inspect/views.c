#include "inspect/views.h"

#include "controller/catalogue.h"
#include "inspect/decode.h"
#include "inspect/survey.h"
#include "layouts/detect.h"
#include "layouts/scan.h"

// One track of a Disk with its flaws, copied.
typedef struct Copy {
    Medium *medium;
    Layout layout;
    uint32_t cylinder, head;
} Copy;

// Destroy copy->medium whatever happens.
static int copy_track(const Looker *looker, uint32_t cylinder, uint32_t head, Copy *copy, Error *error) {
    *copy = (Copy){.medium = medium_create(disk_geometry(looker->disk), NULL), .cylinder = cylinder, .head = head};
    if (!copy->medium)
        return FAIL_MEMORY(error);
    TRY(medium_load_flaws(copy->medium, error));
    TRY(looker_enter(looker, error));
    copy->layout = *disk_layout(looker->disk);
    const uint32_t place = medium_place(copy->medium, cylinder, head);
    const int code = medium_copy_track(copy->medium, disk_medium(looker->disk), place, false, error);
    looker_leave(looker);
    return code;
}

// The same, with the layout that this track has.
static int copy_sectors(const Looker *looker, uint32_t cylinder, uint32_t head, Copy *copy, Error *error) {
    TRY(copy_track(looker, cylinder, head, copy, error));
    const KnownLayouts known = catalogue_layouts();
    const Layout own = copy->layout;
    return detect_on_track(copy->medium, cylinder, head, &own, known.types, &copy->layout, error);
}

static int scan_copy(Scan *scan, const Copy *copy, Error *error) {
    return scan_begin(scan, copy->medium, &copy->layout, copy->cylinder, copy->head, HEAD_LOOK, error);
}

int view_bytes(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Copy copy;
    int code = copy_track(looker, cylinder, head, &copy, error);
    if (!code)
        code = decode_track(copy.medium, cylinder, head, out, error);
    medium_destroy(copy.medium);
    return code;
}

int view_bytes_size(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t *size, Error *error) {
    uint32_t cells = 0;
    TRY(disk_track_length(disk, cylinder, head, &cells, error));
    *size = cells / 8 / encoding_cells_per_bit(disk_geometry(disk)->encoding);
    return 0;
}

static void print_row(const Scan *scan, Text *out) {
    static const char *const verdicts[] = {"ok", "corrected", "bad", "missing"};
    const Sector *sector = &scan->sector;
    text_printf(out, "%u %u %u %u %u %s %s\n", scan_byte_of(scan, sector->id_mark), sector->id.cylinder,
                sector->id.head, sector->id.sector, sector->size, sector->id_ok ? "ok" : "bad", verdicts[sector->data]);
}

static int print_map(const Copy *copy, Text *out, Error *error) {
    Scan scan;
    TRY(scan_copy(&scan, copy, error));
    text_printf(out, "# byte cyl head sector size id data\n");
    while (scan_next(&scan)) {
        scan_data(&scan);
        print_row(&scan, out);
    }
    return 0;
}

int view_map(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Copy copy;
    int code = copy_sectors(looker, cylinder, head, &copy, error);
    if (!code)
        code = print_map(&copy, out, error);
    medium_destroy(copy.medium);
    return code;
}

static int find_numbers(const Copy *copy, bool present[SECTORS_LIMIT], Error *error) {
    Scan scan;
    memset(present, 0, SECTORS_LIMIT * sizeof *present);
    TRY(scan_copy(&scan, copy, error));
    while (scan_next(&scan)) {
        scan_data(&scan);
        present[scan.sector.id.sector % SECTORS_LIMIT] |= scan.sector.data != DATA_MISSING;
    }
    return 0;
}

int view_sector_numbers(const Looker *looker, uint32_t cylinder, uint32_t head, bool present[SECTORS_LIMIT],
                        Error *error) {
    Copy copy;
    int code = copy_sectors(looker, cylinder, head, &copy, error);
    if (!code)
        code = find_numbers(&copy, present, error);
    medium_destroy(copy.medium);
    return code;
}

int view_data(const Looker *looker, Chs at, Text *out, Error *error) {
    Copy copy;
    Scan scan;
    int code = copy_sectors(looker, at.cylinder, at.head, &copy, error);
    if (!code)
        code = scan_find(&scan, copy.medium, &copy.layout, at, HEAD_LOOK, error);
    if (!code)
        text_append(out, scan.raw, MIN(scan.sector.size, (uint32_t)SECTOR_SIZE_LIMIT));
    medium_destroy(copy.medium);
    return code;
}

// A sector whose ID is gone has no row to show.
static void print_lost(const Layout *layout, uint32_t cylinder, uint32_t head, const bool *seen, Text *out) {
    bool any = false;
    for (uint32_t number = layout->first_sector; number < layout->first_sector + layout->sectors; number++) {
        if (seen[number])
            continue;
        if (!any)
            text_printf(out, "# %u %u has no good ID for sector", cylinder, head);
        text_printf(out, " %u", number);
        any = true;
    }
    if (any)
        text_printf(out, "\n");
}

static int print_track_damage(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out,
                              Error *error) {
    bool seen[SECTORS_LIMIT] = {false};
    Scan scan;
    TRY(scan_begin(&scan, medium, layout, cylinder, head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        if (scan_id_belongs(&scan) && scan.sector.id.sector < SECTORS_LIMIT)
            seen[scan.sector.id.sector] = true;
        scan_data(&scan);
        if (scan.sector.id_ok && scan.sector.data == DATA_OK)
            continue;
        text_printf(out, "%u %u ", cylinder, head);
        print_row(&scan, out);
    }
    if (layout_has_track(layout, cylinder, head))
        print_lost(layout, cylinder, head, seen, out);
    return 0;
}

int view_damage(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error) {
    static const char heading[] = "# cylinder head  byte cyl head sector size id data\n";
    static const SurveyKind kind = {.describe = print_track_damage, .needs_layout = true};
    TRY(survey_update(survey, &kind, looker, error));
    *sight = (*survey)->sight;
    if (!sight->size)
        return 0;
    sight->size += strlen(heading);
    if (out)
        text_printf(out, "%s", heading);
    survey_print(*survey, out);
    return 0;
}
