#include "inspect/views.h"

#include "controller/catalogue.h"
#include "inspect/decode.h"
#include "inspect/fields.h"
#include "inspect/rows.h"
#include "inspect/survey.h"
#include "inspect/track_svg.h"
#include "layouts/find.h"
#include "layouts/scan.h"

// One track of a Disk with its flaws, copied.
typedef struct Copy {
    Medium *medium;
    Layout layout;
    bool is_own; // that is the Disk's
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
    const uint32_t place = medium_place(copy->medium, cylinder, head);
    return find_on_track(copy->medium, place, &own, known.types, &copy->layout, &copy->is_own, error);
}

int view_bytes(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Copy copy;
    int code = copy_sectors(looker, cylinder, head, &copy, error);
    if (!code)
        code = decode_track(copy.medium, &copy.layout, cylinder, head, out, error);
    medium_destroy(copy.medium);
    return code;
}

int view_bytes_size(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t *size, Error *error) {
    uint32_t cells = 0;
    TRY(disk_track_length(disk, cylinder, head, &cells, error));
    *size = cells / 8 / encoding_cells_per_bit(disk_geometry(disk)->encoding);
    return 0;
}

static int explain_no_rows(const Copy *copy, Text *out, Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(copy->medium, medium_place(copy->medium, copy->cylinder, copy->head), &cached, error));
    if (!track_has_flux(&cached->track)) {
        text_printf(out, "# the track is blank\n");
        return 0;
    }
    text_printf(out,
                "# no known layout finds a sector here with right check bytes; platter analyze may work one out\n");
    return decode_list_marks(copy->medium, copy->cylinder, copy->head, out, error);
}

static int print_map(const Copy *copy, Text *out, Error *error) {
    uint32_t count = 0;
    text_printf(out, "# %s\n", ROW_HEADING);
    TRY(rows_print_map(copy->medium, &copy->layout, copy->is_own, copy->cylinder, copy->head, &count, out, error));
    if (!copy->is_own && layout_is_described(&copy->layout))
        text_printf(out, "# read as %s, which is not the medium's layout\n", copy->layout.description.name);
    return count ? 0 : explain_no_rows(copy, out, error);
}

int view_map(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Copy copy;
    int code = copy_sectors(looker, cylinder, head, &copy, error);
    if (!code)
        code = print_map(&copy, out, error);
    medium_destroy(copy.medium);
    return code;
}

static int find_stretches(const Looker *looker, Chs track, Stretches *stretches, Error *error) {
    Copy copy;
    int code = copy_sectors(looker, track.cylinder, track.head, &copy, error);
    if (!code)
        code = stretches_find(copy.medium, &copy.layout, copy.is_own, track, stretches, error);
    medium_destroy(copy.medium);
    return code;
}

int view_fields(const Looker *looker, Chs track, Text *out, Error *error) {
    Stretches stretches = {0};
    const int code = find_stretches(looker, track, &stretches, error);
    if (!code)
        fields_print(&stretches, out);
    stretches_free(&stretches);
    return code;
}

int view_track_svg(const Looker *looker, const char *name, Chs track, Text *out, Error *error) {
    Stretches stretches = {0};
    const int code = find_stretches(looker, track, &stretches, error);
    if (!code)
        track_svg_print(&stretches, name, track, out);
    stretches_free(&stretches);
    return code;
}

static int find_numbers(const Copy *copy, bool present[SECTORS_LIMIT], Error *error) {
    Scan scan;
    memset(present, 0, SECTORS_LIMIT * sizeof *present);
    TRY(scan_begin(&scan, copy->medium, &copy->layout, copy->cylinder, copy->head, HEAD_LOOK, error));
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
    // data/ has what lies on this track, whichever track's blocks those are.
    copy.layout.description.slip = 0;
    if (!code)
        code = scan_find(&scan, copy.medium, &copy.layout, at, HEAD_LOOK, error);
    if (!code)
        text_append(out, scan.raw, scan.sector.size);
    medium_destroy(copy.medium);
    return code;
}

int view_damage(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error) {
    static const char heading[] = "# cylinder head  ";
    static const SurveyKind kind = {.describe = rows_print_damage, .needs_layout = true};
    TRY(survey_update(survey, &kind, looker, error));
    *sight = (*survey)->sight;
    if (!sight->size)
        return 0;
    sight->size += strlen(heading) + strlen(ROW_HEADING) + 1;
    if (out)
        text_printf(out, "%s%s\n", heading, ROW_HEADING);
    survey_print(*survey, out);
    return 0;
}
