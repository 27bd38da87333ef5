// Our driver's track layout, for the tools that look. The chip itself knows none.
#include "fdp.h"
#include "plan.h"

static uint32_t pitch(const Layout *layout) {
    return TRACK_OVERHEAD + layout->sector_size + hd64950_code(layout->check)->width / 8;
}

static uint32_t sectors_that_fit(const Geometry *geometry, const Layout *layout) {
    if (geometry->sector_bytes)
        return pitch(layout) <= geometry->sector_bytes ? geometry_hard_sectors(geometry) : 0;
    return (geometry_track_bytes(geometry) - TRACK_INDEX_GAP) / pitch(layout);
}

static void choose_size(const Geometry *geometry, Layout *layout) {
    layout->sector_size = 512;
    while (layout->sector_size > 128 && !sectors_that_fit(geometry, layout))
        layout->sector_size /= 2;
}

static int check_fit(const Geometry *geometry, const Layout *layout, Error *error) {
    const uint32_t fit = sectors_that_fit(geometry, layout);
    if (geometry->sector_bytes && !fit)
        return FAIL(error, ERANGE, "a sector of %u bytes needs %u, and a hard sector has %u; use a smaller sector_size",
                    layout->sector_size, pitch(layout), geometry->sector_bytes);
    if (layout->sectors > fit)
        return FAIL(error, ERANGE, "%u sectors of %u bytes do not fit a track of %u; use at most sectors=%u",
                    layout->sectors, layout->sector_size, geometry_track_bytes(geometry), fit);
    if (layout->sectors > TRACK_SECTORS_LIMIT)
        return FAIL(error, ERANGE, "the IDs of %u sectors do not fit the chip's buffers; use at most sectors=%d",
                    layout->sectors, TRACK_SECTORS_LIMIT);
    return 0;
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(hd64950_chip.accepts(NULL, geometry, error));
    static const Check checks[] = {CHECK_CRC16, CHECK_ECC32, CHECK_ECC48, CHECK_ECC56, CHECK_UNSET};
    TRY(plan_check(layout, "the hd64950", CHECK_ECC56, checks, error));
    TRY(plan_reach(layout, "the hd64950", CYLINDER_LIMIT, PORT_HEADS, adopting, error));
    if (layout->sector_size == UNSET)
        choose_size(geometry, layout);
    if (layout->sector_size < LENGTH_MIN || layout->sector_size > TRACK_SECTOR_SIZE_LIMIT)
        return FAIL(error, ERANGE, "the hd64950 has no sectors of %u bytes; use a sector_size from %d to %d",
                    layout->sector_size, LENGTH_MIN, TRACK_SECTOR_SIZE_LIMIT);
    const uint32_t fit = sectors_that_fit(geometry, layout);
    layout->first_sector = or_default(layout->first_sector, 1);
    layout->sectors = or_default(layout->sectors, MIN(MAX(fit, adopting), (uint32_t)TRACK_SECTORS_LIMIT));
    return adopting ? 0 : check_fit(geometry, layout, error);
}

// Short sectors come first: a good field and the zeros after it also pass as a longer good field.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    static const uint32_t sizes[] = {128, 256, 512, 520, 528, 544, 1024, 1056, 1088};
    static const Check checks[] = {CHECK_ECC56, CHECK_ECC48, CHECK_ECC32, CHECK_CRC16};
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

// Reads a field and its check bytes, and returns the syndrome.
static uint64_t read_checked(Head *head, const Crc *code, uint8_t *data, size_t size) {
    uint8_t check[ECC_REGISTERS];
    head_read(head, data, size);
    head_read(head, check, code->width / 8);
    return crc_update(code, crc_update(code, crc_ones(code), data, size), check, code->width / 8);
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
    sector->id_ok = !read_checked(head, crc_named(CRC_CCITT), id, sizeof id);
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
    const uint64_t syndrome = read_checked(head, hd64950_code(layout->check), raw, layout->sector_size);
    sector->data_end = head->at;
    memcpy(mended, raw, layout->sector_size);
    sector->data = !syndrome ? DATA_OK : correct(layout, syndrome, mended) ? DATA_CORRECTED : DATA_BAD;
}

const TrackFormat hd64950_format = {
    .plan = plan,
    .variant = variant,
    .corrects = corrects,
    .next_id = next_id,
    .read_data = read_data,
};
