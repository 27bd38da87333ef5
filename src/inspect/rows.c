#include "inspect/rows.h"

#include "layouts/scan.h"
#include <inttypes.h>

const char ROW_HEADING[] = "byte cyl head sector size id data lba";

// What is known of the present ID beyond its Sector.
typedef struct Row {
    bool has_home, is_stray;
    bool is_twin; // an earlier one on the track has its number, and other data that is good too
    Chs home;
} Row;

// The sectors of the image that a track has shown so far, by number.
typedef struct Register {
    bool is_seen[SECTORS_LIMIT];
    uint64_t hashes[SECTORS_LIMIT]; // of the good ones
    uint32_t ids;                   // those, and spares
} Register;

static Row read_row(Scan *scan, Register *seen) {
    const Sector *sector = &scan->sector;
    Row row = {0};
    scan_data(scan);
    row.has_home = scan_home(scan, sector, &row.home);
    row.is_stray = scan_is_stray(scan);
    seen->ids += row.has_home || (sector->id_ok && sector->spare);
    if (!row.has_home)
        return row;
    const uint32_t number = sector->id.sector % SECTORS_LIMIT;
    const uint64_t hash = sector->data < DATA_BAD && !sector->flagged ? scan_hash(scan) : 0;
    row.is_twin = hash && seen->hashes[number] && hash != seen->hashes[number];
    seen->is_seen[number] = true;
    seen->hashes[number] = seen->hashes[number] ? seen->hashes[number] : hash;
    return row;
}

static void print_notes(const Sector *sector, const Row *row, Text *out) {
    const struct {
        bool applies;
        const char *words;
    } notes[] = {
        {sector->id_ok && sector->flagged, "flagged as a bad block"},
        {sector->id_ok && sector->spare, "spare"},
        {sector->tag_bad, "its tag is bad"},
        {row->is_stray, "left out: the layout has no place for it"},
        {row->is_twin, "left out: its number is repeated"},
    };
    const char *before = " # ";
    for (size_t i = 0; i < COUNT(notes); i++) {
        if (notes[i].applies) {
            text_printf(out, "%s%s", before, notes[i].words);
            before = "; ";
        }
    }
    if (sector->has_other_mark)
        text_printf(out, "%sdata mark %02X", before, sector->other_mark);
}

const char *rows_verdict(const Sector *sector) {
    static const char *const verdicts[] = {"ok", "corrected", "bad", "missing"};
    return sector->miscorrected ? "miscorrected" : verdicts[sector->data];
}

static void print_row(const Scan *scan, const Row *row, Text *out) {
    const Sector *sector = &scan->sector;
    text_printf(out, "%u %u %u %u %u %s %s ", scan_byte_of(scan, sector->id_mark), sector->id.cylinder, sector->id.head,
                sector->id.sector, sector->size, sector->id_ok ? "ok" : "bad", rows_verdict(sector));
    if (row->has_home)
        text_printf(out, "%" PRIu64, layout_lba(scan->layout, row->home));
    else
        text_printf(out, "-");
    print_notes(sector, row, out);
    text_printf(out, "\n");
}

int rows_print_map(Medium *medium, const Layout *layout, bool is_own, uint32_t cylinder, uint32_t head, uint32_t *count,
                   Text *out, Error *error) {
    Scan scan;
    Register seen = {0};
    TRY(scan_begin(&scan, medium, layout, cylinder, head, HEAD_LOOK, error));
    for (*count = 0; scan_next(&scan); ++*count) {
        const Row row = read_row(&scan, &seen);
        print_row(&scan, is_own ? &row : &(Row){0}, out);
    }
    return 0;
}

// A sector whose ID is gone has no row to show. Where blocks have slipped, a spare has the place of one number.
static void print_lost(const Scan *scan, const Register *seen, Text *out) {
    const TrackPlan *plan = &scan->plan;
    bool any = false;
    if (scan->layout->description.blocks && seen->ids >= plan->sectors)
        return;
    for (uint32_t number = plan->first; number < plan->first + plan->sectors; number++) {
        if (seen->is_seen[number % SECTORS_LIMIT])
            continue;
        if (!any)
            text_printf(out, "# %u %u has no good ID for sector", plan->cylinder, plan->head);
        text_printf(out, " %u", number);
        any = true;
    }
    if (any)
        text_printf(out, "\n");
}

static bool is_sound(const Sector *sector, const Row *row) {
    const bool has_note = sector->flagged || sector->tag_bad || sector->has_other_mark || row->is_stray || row->is_twin;
    return sector->id_ok && sector->data == DATA_OK && !sector->miscorrected && !has_note;
}

int rows_print_damage(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    Scan scan;
    Register seen = {0};
    TRY(scan_begin(&scan, medium, layout, cylinder, head, HEAD_LOOK, error));
    // What lies between the tracks of a double-stepped disk is no damage.
    const bool is_between = !scan.plan.exists && layout->description.step > 1;
    while (scan_next(&scan)) {
        const Row row = read_row(&scan, &seen);
        if (is_sound(&scan.sector, &row) || (is_between && !row.is_stray))
            continue;
        text_printf(out, "%u %u ", cylinder, head);
        print_row(&scan, &row, out);
    }
    if (scan.plan.exists)
        print_lost(&scan, &seen, out);
    return 0;
}
