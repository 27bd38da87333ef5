// Our driver's track layout, for the tools that look. The chip itself knows none.
#include "chips/hd64950/model.h"
#include "layouts/fit.h"

enum { USUAL_SECTOR = 512, SMALLEST_USUAL_SECTOR = 128 };

static const char WHO[] = "the hd64950";
static const char *const CHECKS[] = {
    [CHECK_CRC16] = "crc16", [CHECK_ECC32] = "ecc32", [CHECK_ECC48] = "ecc48", [CHECK_ECC56] = "ecc56", NULL};

// TRACK_OVERHEAD has the gap after a sector in it.
static Spacing spacing_of(const Geometry *geometry, const Layout *layout) {
    const bool hard = geometry->sector_bytes != 0;
    return (Spacing){.hard = hard,
                     .lead = hard ? 0 : TRACK_INDEX_GAP,
                     .sector = TRACK_OVERHEAD + layout->sector_size + hd64950_code(layout->check)->width / 8};
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(hd64950_chip.accepts(NULL, geometry, error));
    TRY(fit_reach(layout, WHO, CYLINDER_LIMIT, PORT_HEADS, adopting, error));
    layout->check = or_default(layout->check, CHECK_ECC56);
    fit_size(geometry, layout, spacing_of, USUAL_SECTOR, SMALLEST_USUAL_SECTOR);
    if (layout->sector_size < LENGTH_MIN || layout->sector_size > TRACK_SECTOR_SIZE_LIMIT)
        return FAIL(error, ERANGE, "the hd64950 has no sectors of %u bytes; use a sector_size from %d to %d",
                    layout->sector_size, LENGTH_MIN, TRACK_SECTOR_SIZE_LIMIT);
    const Spacing spacing = spacing_of(geometry, layout);
    const uint32_t fit = fit_count(geometry, spacing);
    layout->first_sector = or_default(layout->first_sector, 1);
    layout->sectors = or_default(layout->sectors, MIN(MAX(fit, 1U), (uint32_t)TRACK_SECTORS_LIMIT));
    if (adopting)
        return 0;
    TRY(fit_sectors(geometry, layout, spacing, NULL, error));
    return fit_most(layout, "the hd64950, whose buffers must hold every ID,", TRACK_SECTORS_LIMIT, error);
}

// Short sectors come first: a good field and the zeros after it also pass as a longer good field.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    static const uint32_t sizes[] = {128, 256, 512, 520, 528, 544, 1024, 1056, 1088};
    static const uint32_t checks[] = {CHECK_ECC56, CHECK_ECC48, CHECK_ECC32, CHECK_CRC16};
    if (geometry->interface != INTERFACE_ESDI || n >= COUNT(sizes) * COUNT(checks))
        return false;
    layout->sector_size = sizes[n / COUNT(checks)];
    layout->check = checks[n % COUNT(checks)];
    return true;
}

static unsigned corrects(const Layout *layout) {
    return layout->check == CHECK_CRC16 ? 0 : TRACK_CORRECTS;
}

static bool is_hard(const Head *head) {
    return head->medium->geometry.sector_bytes != 0;
}

static bool find_sync(Head *head, uint8_t pattern, uint32_t data_bytes) {
    return hd64950_hunt(head, is_hard(head), pattern, data_bytes) == HUNT_BYTE && head_read_byte(head) == pattern;
}

// Reads a field and its check bytes, and returns the syndrome. `note` may be NULL.
static uint64_t read_checked(Head *head, const Crc *code, uint8_t *data, size_t size, CheckNote *note) {
    uint8_t check[ECC_REGISTERS];
    head_read(head, data, size);
    head_read(head, check, code->width / 8);
    const uint64_t computed = crc_update(code, crc_ones(code), data, size);
    if (note)
        note_check(note, load_be(check, code->width / 8), computed, code->width / 8);
    return crc_update(code, computed, check, code->width / 8);
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    do {
        const Cell start = hd64950_sector_start(head, is_hard(head));
        if (start >= limit)
            return false;
        head_move(head, start);
        head_skip(head, TRACK_ID_BLIND);
    } while (!find_sync(head, TRACK_ID_SYNC, 0));
    uint8_t id[TRACK_ID_BYTES];
    sector->id_start = head->at;
    sector->id_mark = head->at - head_byte_cells(head);
    sector->id_ok =
        !read_checked(head, crc_named(CRC_CCITT), id, sizeof id, sector->anatomy ? &sector->anatomy->id : NULL);
    sector->id_end = head->at;
    sector->id = (Chs){(uint32_t)load_be(id, 2), id[2], id[3]};
    sector->flagged = id[4] != 0;
    sector->size = layout->sector_size;
    return sector->id_mark < limit;
}

static bool correct(const Layout *layout, uint64_t syndrome, uint8_t *data) {
    const Crc *code = hd64950_code(layout->check);
    if (!corrects(layout))
        return false;
    const Trap trap = hd64950_trap(syndrome, code->width, hd64950_reciprocal(code), TRACK_CORRECTS,
                                   8 * layout->sector_size + code->width + TRACK_CORRECTS);
    return trap.found && hd64950_mend((Correction){(uint16_t)trap.clocks, (uint16_t)trap.value}, data,
                                      layout->sector_size, code->width / 8);
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    head_move(head, sector->id_end);
    head_skip(head, TRACK_DATA_BLIND);
    sector->data = DATA_MISSING;
    if (!find_sync(head, TRACK_DATA_SYNC, layout->sector_size))
        return;
    sector->data_start = head->at;
    sector->data_mark = head->at - head_byte_cells(head);
    const uint64_t syndrome = read_checked(head, hd64950_code(layout->check), raw, layout->sector_size,
                                           sector->anatomy ? &sector->anatomy->data : NULL);
    sector->data_end = head->at;
    memcpy(mended, raw, layout->sector_size);
    sector->data = syndrome ? DATA_BAD : DATA_OK;
    if (syndrome && !sector->needs_no_correction && correct(layout, syndrome, mended))
        sector->data = DATA_CORRECTED;
}

static const LayoutType HD64950 = {
    .name = "hd64950",
    .checks = CHECKS,
    .plan = plan,
    .variant = variant,
    .corrects = corrects,
    .next_id = next_id,
    .read_data = read_data,
};

const LayoutType *const hd64950_layouts[] = {&HD64950, NULL};
