// The layouts that our driver can use, and how the tools that look read them.
#include "chips/am9580/track.h"
#include "layouts/fit.h"

// Gap 3 is cut no shorter than this to make room for the sectors asked for.
enum { GAP3_SQUEEZED = 8, FLOPPY_CYLINDERS = 256, FLOPPY_HEADS = 2, HARD_HEADS = 16, LARGEST_SIZE_CODE = 6 };

// The Special interface has six head lines (Table 1).
enum { SMALLEST_SECTOR = 128, SPECIAL_HEADS = 64 };

static const char WHO[] = "the am9580";
static const char *const CHECKS[] = {
    [CHECK_RS_DOUBLE] = "rs_double", [CHECK_RS_SINGLE] = "rs_single", [CHECK_CRC16] = "crc16", NULL};
static const LayoutKey KEYS[KEY_COUNT] = {[KEY_GAP3] = {"gap3", 1, UINT8_MAX}};

static bool is_floppy(const Geometry *geometry) {
    return geometry->interface == INTERFACE_FLOPPY;
}

bool am9580_records_on(const Geometry *geometry) {
    if (geometry->interface == INTERFACE_ESDI || geometry->interface == INTERFACE_SMD)
        return geometry->encoding == ENCODING_NRZ;
    if (is_floppy(geometry) && geometry->encoding == ENCODING_FM)
        return true;
    return geometry->encoding == ENCODING_MFM;
}

static Recording recording_of(const Geometry *geometry, const Layout *layout) {
    uint8_t dpb[DPB_SIZE];
    am9580_dpb_for(geometry, layout, dpb);
    return am9580_recording(dpb);
}

static Spacing spacing_of(const Geometry *geometry, const Layout *layout) {
    const Recording recording = recording_of(geometry, layout);
    const Encoding encoding = geometry->encoding;
    return (Spacing){.hard = recording.hard,
                     .lead = am9580_lead_span(&recording, encoding),
                     .sector = am9580_id_span(&recording, encoding) + am9580_data_span(&recording, encoding),
                     .gap = recording.gap3};
}

static uint32_t sectors_that_fit(const Geometry *geometry, const Layout *layout) {
    return fit_count(geometry, spacing_of(geometry, layout));
}

static int plan_medium(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const uint32_t hard_heads = geometry->interface == INTERFACE_SMD ? SPECIAL_HEADS : HARD_HEADS;
    const uint32_t heads = is_floppy(geometry) ? FLOPPY_HEADS : hard_heads;
    const uint32_t cylinders = is_floppy(geometry) ? FLOPPY_CYLINDERS : CYLINDER_LIMIT;
    if (!am9580_records_on(geometry))
        return FAIL(
            error, EMEDIUMTYPE,
            "the am9580 cannot record on this medium; use ST506 with MFM, a floppy, or on the am9590 ESDI or SMD");
    return fit_reach(layout, WHO, cylinders, heads, adopting, error);
}

static int plan_record(const Geometry *geometry, Layout *layout, Error *error) {
    const uint32_t usual = geometry->encoding == ENCODING_FM ? SMALLEST_SECTOR : BUFFER_SIZE;
    layout->check = or_default(layout->check, is_floppy(geometry) ? CHECK_CRC16 : CHECK_RS_DOUBLE);
    fit_size(geometry, layout, spacing_of, usual, geometry->sector_bytes ? SMALLEST_SECTOR : usual);
    return fit_power_of_two(layout, WHO, SMALLEST_SECTOR, BUFFER_SIZE, error);
}

static uint32_t usual_gap3(const Geometry *geometry, uint32_t size) {
    return !is_floppy(geometry) ? 20 : size == 512 ? 83 : size == 256 ? 53 : 26;
}

static uint32_t usual_sectors(const Geometry *geometry, const Layout *layout) {
    const uint32_t fit = sectors_that_fit(geometry, layout);
    if (is_floppy(geometry) && fit == 27)
        return 26;
    if (geometry->interface == INTERFACE_ST506 && layout->sector_size == 512 && fit == 18)
        return 17;
    return MIN(MAX(fit, 1U), (uint32_t)UINT8_MAX);
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(plan_medium(geometry, adopting, layout, error));
    TRY(plan_record(geometry, layout, error));
    uint32_t *gap3 = &layout->own[KEY_GAP3];
    const bool may_squeeze = *gap3 == UNSET;
    *gap3 = or_default(*gap3, usual_gap3(geometry, layout->sector_size));
    layout->first_sector = or_default(layout->first_sector, is_floppy(geometry));
    layout->sectors = or_default(layout->sectors, usual_sectors(geometry, layout));
    TRY(fit_most(layout, WHO, UINT8_MAX, error));
    while (may_squeeze && *gap3 > GAP3_SQUEEZED && layout->sectors > sectors_that_fit(geometry, layout))
        --*gap3;
    if (adopting)
        return 0;
    const Spacing spacing = spacing_of(geometry, layout);
    return fit_sectors(geometry, layout, spacing, spacing.hard ? NULL : "gap3", error);
}

// Short records come first: on ESDI the zeros after a good CRC would pass for more of its field.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    static const uint32_t checks[] = {CHECK_RS_DOUBLE, CHECK_RS_SINGLE, CHECK_CRC16};
    if (n >= 3 * COUNT(checks))
        return false;
    layout->sector_size = 128U << n % 3;
    layout->check = checks[is_floppy(geometry) ? 2 - n / 3 : n / 3];
    return true;
}

static unsigned corrects(const Layout *layout) {
    if (layout->check == CHECK_CRC16)
        return 0;
    return rs256_span(layout->check == CHECK_RS_SINGLE ? RS256_SINGLE : RS256_DOUBLE, layout->sector_size);
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    const Recording recording = recording_of(&head->medium->geometry, layout);
    Id id;
    if (!am9580_next_id(head, &recording, limit, &id))
        return false;
    const bool has_size = recording.floppy && id.good && id.size_code <= LARGEST_SIZE_CODE;
    sector->id = (Chs){id.place.track, id.place.head, id.place.sector};
    sector->size = has_size ? 128U << id.size_code : recording.size;
    sector->id_ok = id.good;
    sector->flagged = id.mark.byte == MARK_RELOCATED || id.flag || (id.good && id.size_code > LARGEST_SIZE_CODE);
    sector->id_mark = id.mark.start;
    sector->id_start = id.start;
    sector->id_end = head->at;
    if (sector->anatomy)
        note_check(&sector->anatomy->id, id.recorded, id.computed, sizeof id.recorded);
    return true;
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    const Recording recording = recording_of(&head->medium->geometry, layout);
    uint8_t check[CHECK_LIMIT], syndromes[SYNDROME_SIZE];
    FieldMark mark;
    Rs256Errors errors;
    sector->data = DATA_MISSING;
    if (!am9580_find_data(head, &recording, recording.data_mark, &mark) || mark.byte != recording.data_mark)
        return;
    sector->data_mark = mark.start;
    sector->data_start = head->at;
    head_read(head, raw, sector->size);
    head_read(head, check, recording.check_size);
    sector->data_end = head->at;
    memcpy(mended, raw, sector->size);
    sector->data = DATA_BAD;
    if (sector->size != recording.size)
        return;
    if (sector->anatomy) {
        uint8_t computed[CHECK_LIMIT];
        am9580_make_check(&recording, head->encoding, mark.byte, raw, computed);
        note_check_bytes(&sector->anatomy->data, check, computed, recording.check_size);
    }
    if (!am9580_in_error(&recording, head->encoding, mark.byte, raw, check, syndromes))
        sector->data = DATA_OK;
    else if (has_reed_solomon(&recording) &&
             rs256_correct(reed_solomon(&recording), syndromes, mended, recording.size, &errors))
        sector->data = DATA_CORRECTED;
}

static const LayoutType AM9580 = {
    .name = "am9580",
    .checks = CHECKS,
    .keys = KEYS,
    .key_count = KEY_COUNT,
    .plan = plan,
    .variant = variant,
    .corrects = corrects,
    .next_id = next_id,
    .read_data = read_data,
};

const LayoutType *const am9580_layouts[] = {&AM9580, NULL};
