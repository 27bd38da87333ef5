#include "layouts/scan.h"

_Static_assert((int)FIELD_BYTE_LIMIT >= (int)SECTOR_SIZE_LIMIT, "a chip's layout reads into the same buffers");

int scan_begin(Scan *scan, Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, HeadMode mode,
               Error *error) {
    scan->head = (Head){0};
    scan->layout = layout;
    scan->anatomy = NULL;
    scan->needs_no_correction = false;
    scan->cylinder = cylinder;
    scan->number = head;
    scan->plan = layout_track(layout, cylinder, head);
    head_open(&scan->head, medium, cylinder, head, mode);
    // The second turn is the one reported, and the search begins a little earlier.
    scan->byte_cells = head_byte_cells(&scan->head);
    scan->resume = scan->head.length - MIN(scan->head.length / 2, RUN_IN_BYTES * scan->byte_cells);
    if (layout_is_described(layout)) {
        reader_begin(&scan->reader, &scan->head, layout, &scan->plan, scan->mended);
        scan->byte_cells = scan->reader.byte_cells;
        scan->resume = scan->head.length - reader_run_in(&scan->reader);
    }
    return medium_take_fault(medium, error);
}

static bool next_id(Scan *scan, Cell limit) {
    if (layout_is_described(scan->layout))
        return reader_next_id(&scan->reader, limit, &scan->sector);
    return scan->layout->type->next_id(&scan->head, scan->layout, limit, &scan->sector);
}

bool scan_next(Scan *scan) {
    const Cell start = scan->head.length;
    const Cell limit = 2 * start;
    while (scan->layout->type && scan->resume < limit) {
        head_move(&scan->head, scan->resume);
        scan->sector =
            (Sector){.anatomy = scan->anatomy, .needs_no_correction = scan->needs_no_correction, .data = DATA_MISSING};
        if (scan->anatomy)
            *scan->anatomy = (Anatomy){0};
        if (!next_id(scan, limit))
            break;
        scan->resume = MAX(scan->head.at, scan->resume + 1);
        if (scan->sector.id_mark >= start && scan->sector.id_mark < limit)
            return true;
    }
    scan->resume = limit;
    return false;
}

// From the first bit of the data that was corrected to the last; at least 1, since the check bytes may have had it.
static uint32_t corrected_span(const Scan *scan) {
    uint32_t first = UINT32_MAX;
    uint32_t last = 0;
    for (uint32_t bit = 0; bit < 8 * scan->sector.size; bit++) {
        if ((scan->raw[bit / 8] ^ scan->mended[bit / 8]) << bit % 8 & 0x80) {
            first = MIN(first, bit);
            last = bit;
        }
    }
    return first == UINT32_MAX ? 1 : last - first + 1;
}

static void read_data(Scan *scan, Sector *sector) {
    if (layout_is_described(scan->layout))
        reader_read_data(&scan->reader, sector, scan->raw);
    else
        scan->layout->type->read_data(&scan->head, scan->layout, sector, scan->raw, scan->mended);
}

static uint64_t hash_of(const Scan *scan, const Sector *sector) {
    const uint8_t *data = sector->data == DATA_CORRECTED ? scan->mended : scan->raw;
    return crc_update(crc_named(CRC_WD56), 1, data, sector->size);
}

uint64_t scan_hash(const Scan *scan) {
    return hash_of(scan, &scan->sector);
}

// Reads the cells as they are recorded. False if they are not good either.
static bool hash_without_flaws(Scan *scan, uint64_t *hash) {
    const Head flawed = scan->head;
    Sector recorded = scan->sector;
    recorded.anatomy = NULL;
    scan->head.flaws = NULL;
    scan->head.fades = false;
    scan->head.hinders = false;
    read_data(scan, &recorded);
    scan->head = flawed;
    *hash = recorded.data < DATA_BAD ? hash_of(scan, &recorded) : 0;
    return recorded.data < DATA_BAD;
}

void scan_data(Scan *scan) {
    Sector *sector = &scan->sector;
    const Layout *layout = scan->layout;
    uint64_t truth = 0;
    const bool knows_truth = scan->head.flaws && hash_without_flaws(scan, &truth);
    read_data(scan, sector);
    if (sector->data == DATA_CORRECTED && layout->limits_span && corrected_span(scan) > layout->span)
        sector->data = DATA_BAD;
    sector->miscorrected = knows_truth && sector->data < DATA_BAD && hash_of(scan, sector) != truth;
}

static bool belongs(const Scan *scan, const Sector *sector) {
    return sector->id_ok && !sector->spare && plan_is_named_by(scan->layout, &scan->plan, sector->id);
}

bool scan_id_belongs(const Scan *scan) {
    return belongs(scan, &scan->sector);
}

bool scan_home(const Scan *scan, const Sector *sector, Chs *home) {
    if (!scan->plan.exists || !belongs(scan, sector))
        return false;
    *home = plan_home(scan->layout, &scan->plan, sector->id);
    const TrackPlan plan = layout_track(scan->layout, home->cylinder, home->head);
    const uint32_t n = home->sector - plan.first;
    return n < plan.sectors && sector->size == plan_size(scan->layout, &plan, n);
}

// Between the cylinders of a double-stepped disk, a head may read either.
static bool is_echo(const Scan *scan) {
    if (scan->layout->description.step < 2 || scan->plan.exists)
        return false;
    const TrackPlan before = layout_track(scan->layout, scan->cylinder - 1, scan->number);
    const TrackPlan after = layout_track(scan->layout, scan->cylinder + 1, scan->number);
    return (before.exists && plan_is_named_by(scan->layout, &before, scan->sector.id)) ||
           (after.exists && plan_is_named_by(scan->layout, &after, scan->sector.id));
}

bool scan_is_stray(const Scan *scan) {
    const Sector *sector = &scan->sector;
    Chs home;
    return sector->id_ok && !sector->spare && sector->data != DATA_MISSING && !scan_home(scan, sector, &home) &&
           !is_echo(scan);
}

// The best first.
typedef enum Fitness { FIT_SOUND, FIT_OWN_ID, FIT_ANY_ID, FITNESSES } Fitness;

static bool is_wanted(const Scan *scan, Chs at, Fitness fitness) {
    if (scan->sector.id.sector != at.sector)
        return false;
    if (!scan_id_belongs(scan))
        return fitness == FIT_ANY_ID && scan->cylinder == at.cylinder && scan->number == at.head;
    const Chs home = plan_home(scan->layout, &scan->plan, scan->sector.id);
    return home.cylinder == at.cylinder && home.head == at.head;
}

static bool seek_wanted(Scan *scan, Chs at, Fitness fitness) {
    while (scan_next(scan)) {
        if (!is_wanted(scan, at, fitness))
            continue;
        scan_data(scan);
        if (scan->sector.data < (fitness == FIT_SOUND ? DATA_BAD : DATA_MISSING))
            return true;
    }
    return false;
}

int scan_find(Scan *scan, Medium *medium, const Layout *layout, Chs at, HeadMode mode, Error *error) {
    const TrackPlan own = layout_track(layout, at.cylinder, at.head);
    const uint32_t slip = own.exists ? layout->description.slip : 0;
    for (Fitness fitness = FIT_SOUND; fitness < FITNESSES; fitness++) {
        for (uint32_t later = 0; later <= slip; later++) {
            const TrackPlan plan = later ? layout_nth_track(layout, own.number + later) : own;
            TRY(scan_begin(scan, medium, layout, plan.cylinder, plan.head, mode, error));
            if (seek_wanted(scan, at, fitness))
                return 0;
        }
    }
    return FAIL(error, ENOENT, "cylinder %u head %u has no sector %u with a data field; see the track's map",
                at.cylinder, at.head, at.sector);
}
