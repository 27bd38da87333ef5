#include "views.h"

static void print_row(const Scan *scan, Text *out) {
    static const char *const verdicts[] = {"ok", "corrected", "bad", "missing"};
    const Sector *sector = &scan->sector;
    text_printf(out, "%u %u %u %u %u %s %s\n", scan_byte_of(scan, sector->id_mark), sector->id.cylinder,
                sector->id.head, sector->id.sector, sector->size, sector->id_ok ? "ok" : "bad", verdicts[sector->data]);
}

int view_map(Medium *medium, const Scheme *scheme, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Scan scan;
    TRY(scan_begin(&scan, medium, scheme, cylinder, head, HEAD_LOOK, error));
    text_printf(out, "# byte cyl head sector size id data\n");
    while (scan_next(&scan)) {
        scan_data(&scan);
        print_row(&scan, out);
    }
    return 0;
}

static void print_damage_heading(Text *out) {
    if (!out->length)
        text_printf(out, "# cylinder head  byte cyl head sector size id data\n");
}

static int print_track_damage(Medium *medium, const Scheme *scheme, uint32_t cylinder, uint32_t head, Text *out,
                              Error *error) {
    const Layout *layout = &scheme->layout;
    bool seen[SECTORS_LIMIT] = {false};
    Scan scan;
    TRY(scan_begin(&scan, medium, scheme, cylinder, head, HEAD_LOOK, error));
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
        if (seen[number] || cylinder >= layout->cylinders || head >= layout->heads)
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

int view_damage(Medium *medium, const Scheme *scheme, Text *out, Error *error) {
    for (uint32_t cylinder = 0; scheme->chip && cylinder < medium->geometry.cylinders; cylinder++)
        for (uint32_t head = 0; head < medium->geometry.heads; head++)
            TRY(print_track_damage(medium, scheme, cylinder, head, out, error));
    return 0;
}

int view_sector(Scan *scan, Medium *medium, const Scheme *scheme, Chs at, HeadMode mode, Error *error) {
    for (int any_id = 0; any_id < 2; any_id++) {
        TRY(scan_begin(scan, medium, scheme, at.cylinder, at.head, mode, error));
        while (scan_next(scan)) {
            if (scan->sector.id.sector != at.sector || scan_id_belongs(scan) == any_id)
                continue;
            scan_data(scan);
            if (scan->sector.data != DATA_MISSING)
                return 0;
        }
    }
    return FAIL(error, ENOENT, "cylinder %u head %u has no sector %u with a data field; see the track's map",
                at.cylinder, at.head, at.sector);
}

void view_marks(const Track *track, Text *out) {
    for (uint32_t i = 0; i < track->mark_count; i++)
        text_printf(out, "byte=%u bit=%u bits=%u\n", track->marks[i].cell / 8, track->marks[i].cell % 8,
                    track->marks[i].cells);
}

int view_add_mark(Track *track, const char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    const uint32_t byte = (uint32_t)options_number(&options, "byte", 0, track->length / 8 - 1, UNSET);
    const uint32_t bit = (uint32_t)options_number(&options, "bit", 0, 7, 0);
    const uint32_t bits = (uint32_t)options_number(&options, "bits", 1, track->length, 24);
    TRY(options_end(&options));
    if (byte == UNSET)
        return FAIL(error, EINVAL, "the place is missing; write byte=N [bit=0] [bits=24]");
    return track_add_mark(track, (Mark){8 * byte + bit, bits}, error);
}
