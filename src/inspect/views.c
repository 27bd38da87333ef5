#include "inspect/views.h"

#include "controller/catalogue.h"
#include "inspect/decode.h"
#include "layouts/detect.h"
#include "layouts/scan.h"

int view_bytes(Disk *disk, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    return decode_track(disk_medium(disk), cylinder, head, out, error);
}

int view_bytes_size(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t *size, Error *error) {
    uint32_t cells = 0;
    TRY(disk_track_length(disk, cylinder, head, &cells, error));
    *size = cells / 8 / encoding_cells_per_bit(disk_geometry(disk)->encoding);
    return 0;
}

static int layout_of_track(Disk *disk, uint32_t cylinder, uint32_t head, Layout *layout, Error *error) {
    const KnownLayouts known = catalogue_layouts();
    return detect_on_track(disk_medium(disk), cylinder, head, disk_layout(disk), known.types, layout, error);
}

static void print_row(const Scan *scan, Text *out) {
    static const char *const verdicts[] = {"ok", "corrected", "bad", "missing"};
    const Sector *sector = &scan->sector;
    text_printf(out, "%u %u %u %u %u %s %s\n", scan_byte_of(scan, sector->id_mark), sector->id.cylinder,
                sector->id.head, sector->id.sector, sector->size, sector->id_ok ? "ok" : "bad", verdicts[sector->data]);
}

int view_map(Disk *disk, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Layout layout;
    Scan scan;
    TRY(layout_of_track(disk, cylinder, head, &layout, error));
    TRY(scan_begin(&scan, disk_medium(disk), &layout, cylinder, head, HEAD_LOOK, error));
    text_printf(out, "# byte cyl head sector size id data\n");
    while (scan_next(&scan)) {
        scan_data(&scan);
        print_row(&scan, out);
    }
    return 0;
}

int view_sector_numbers(Disk *disk, uint32_t cylinder, uint32_t head, bool present[SECTORS_LIMIT], Error *error) {
    Layout layout;
    Scan scan;
    memset(present, 0, SECTORS_LIMIT * sizeof *present);
    TRY(layout_of_track(disk, cylinder, head, &layout, error));
    TRY(scan_begin(&scan, disk_medium(disk), &layout, cylinder, head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        scan_data(&scan);
        present[scan.sector.id.sector % SECTORS_LIMIT] |= scan.sector.data != DATA_MISSING;
    }
    return 0;
}

int view_data(Disk *disk, Chs at, Text *out, Error *error) {
    Layout layout;
    Scan scan;
    TRY(layout_of_track(disk, at.cylinder, at.head, &layout, error));
    TRY(scan_find(&scan, disk_medium(disk), &layout, at, HEAD_LOOK, error));
    text_append(out, scan.raw, MIN(scan.sector.size, (uint32_t)SECTOR_SIZE_LIMIT));
    return 0;
}

static void print_damage_heading(Text *out) {
    if (!out->length)
        text_printf(out, "# cylinder head  byte cyl head sector size id data\n");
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
        print_damage_heading(out);
        text_printf(out, "%u %u ", cylinder, head);
        print_row(&scan, out);
    }
    // A sector whose ID is gone has no row to show.
    bool lost = false;
    for (uint32_t number = layout->first_sector; number < layout->first_sector + layout->sectors; number++) {
        if (seen[number] || !layout_has_track(layout, cylinder, head))
            continue;
        print_damage_heading(out);
        if (!lost)
            text_printf(out, "# %u %u has no good ID for sector", cylinder, head);
        text_printf(out, " %u", number);
        lost = true;
    }
    if (lost)
        text_printf(out, "\n");
    return 0;
}

int view_damage(Disk *disk, Text *out, Error *error) {
    Medium *medium = disk_medium(disk);
    const Layout *layout = disk_layout(disk);
    for (uint32_t cylinder = 0; layout->type && cylinder < medium->geometry.cylinders; cylinder++)
        for (uint32_t head = 0; head < medium->geometry.heads; head++)
            TRY(print_track_damage(medium, layout, cylinder, head, out, error));
    return 0;
}
