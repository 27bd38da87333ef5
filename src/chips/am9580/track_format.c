// The layouts that our driver can use, and how the tools that look read them.
#include "plan.h"
#include "track.h"

// Gap 3 is cut no shorter than this to make room for the sectors asked for.
enum { GAP3_SQUEEZED = 8, FLOPPY_CYLINDERS = 256, FLOPPY_HEADS = 2, HARD_HEADS = 16, LARGEST_SIZE_CODE = 6 };

static const LayoutKey KEYS[KEY_COUNT] = {[KEY_GAP3] = {"gap3", 1, UINT8_MAX, NULL}};

static bool is_floppy(const Geometry *geometry) {
    return geometry->interface == INTERFACE_FLOPPY;
}

bool am9580_records_on(const Geometry *geometry) {
    if (geometry->interface == INTERFACE_ESDI)
        return geometry->encoding == ENCODING_NRZ;
    if (is_floppy(geometry) && geometry->encoding == ENCODING_FM)
        return true;
    return geometry->interface != INTERFACE_SMD && geometry->encoding == ENCODING_MFM;
}

static Recording recording_of(const Geometry *geometry, const Layout *layout) {
    uint8_t dpb[DPB_SIZE];
    am9580_dpb_for(geometry, layout, dpb);
    return am9580_recording(dpb);
}

static uint32_t sector_span(const Recording *recording, Encoding encoding) {
    return am9580_id_span(recording, encoding) + am9580_data_span(recording, encoding);
}

static uint32_t sectors_that_fit(const Geometry *geometry, const Layout *layout) {
    const Recording recording = recording_of(geometry, layout);
    const uint32_t span = sector_span(&recording, geometry->encoding), track = geometry_track_bytes(geometry);
    if (recording.hard)
        return span <= geometry->sector_bytes ? geometry_hard_sectors(geometry) : 0;
    return (track - MIN(track, am9580_lead_span(&recording, geometry->encoding))) / (span + recording.gap3);
}

static int plan_medium(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const uint32_t heads = is_floppy(geometry) ? FLOPPY_HEADS : HARD_HEADS;
    const uint32_t cylinders = is_floppy(geometry) ? FLOPPY_CYLINDERS : CYLINDER_LIMIT;
    if (!am9580_records_on(geometry))
        return FAIL(error, EMEDIUMTYPE,
                    "the am9580 cannot record on this medium; use ST506 with MFM, a floppy, or on the am9590 ESDI");
    return plan_reach(layout, "the am9580", cylinders, heads, adopting, error);
}

static int plan_record(const Geometry *geometry, Layout *layout, Error *error) {
    static const Check checks[] = {CHECK_RS_DOUBLE, CHECK_RS_SINGLE, CHECK_CRC16, CHECK_UNSET};
    TRY(plan_check(layout, "the am9580", is_floppy(geometry) ? CHECK_CRC16 : CHECK_RS_DOUBLE, checks, error));
    if (layout->sector_size == UNSET) {
        layout->sector_size = geometry->encoding == ENCODING_FM ? 128 : BUFFER_SIZE;
        while (geometry->sector_bytes && layout->sector_size > 128 && !sectors_that_fit(geometry, layout))
            layout->sector_size /= 2;
    }
    const uint32_t size = layout->sector_size;
    if (size != 128 && size != 256 && size != 512)
        return FAIL(error, ERANGE, "the am9580 has no sectors of %u bytes; use 128, 256 or 512", size);
    return 0;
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

static int refuse_misfit(const Geometry *geometry, const Layout *layout, Error *error) {
    const Recording recording = recording_of(geometry, layout);
    const uint32_t span = sector_span(&recording, geometry->encoding), fit = sectors_that_fit(geometry, layout);
    if (!recording.hard)
        return FAIL(error, ERANGE,
                    "%u x %u bytes need %u with their gaps, and a track has %u, which holds %u; lower sectors, "
                    "sector_size or gap3",
                    layout->sectors, layout->sector_size,
                    am9580_lead_span(&recording, geometry->encoding) + layout->sectors * (span + recording.gap3),
                    geometry_track_bytes(geometry), fit);
    if (fit)
        return FAIL(error, ERANGE, "a track has %u hard sectors, not %u; lower sectors", fit, layout->sectors);
    return FAIL(error, ERANGE,
                "a sector of %u bytes needs %u with its gaps, and the pulses are %u apart; lower sector_size",
                layout->sector_size, span, geometry->sector_bytes);
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(plan_medium(geometry, adopting, layout, error));
    TRY(plan_record(geometry, layout, error));
    uint32_t *gap3 = &layout->extra[KEY_GAP3];
    const bool may_squeeze = *gap3 == UNSET;
    *gap3 = or_default(*gap3, usual_gap3(geometry, layout->sector_size));
    layout->first_sector = or_default(layout->first_sector, is_floppy(geometry));
    layout->sectors = or_default(layout->sectors, usual_sectors(geometry, layout));
    if (layout->sectors > UINT8_MAX)
        return FAIL(error, ERANGE, "the am9580 cannot count %u sectors a track; use 255 or fewer", layout->sectors);
    while (may_squeeze && *gap3 > GAP3_SQUEEZED && layout->sectors > sectors_that_fit(geometry, layout))
        --*gap3;
    return adopting || layout->sectors <= sectors_that_fit(geometry, layout) ? 0
                                                                             : refuse_misfit(geometry, layout, error);
}

// Short records come first: on ESDI the zeros after a good CRC would pass for more of its field.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    static const Check checks[] = {CHECK_RS_DOUBLE, CHECK_RS_SINGLE, CHECK_CRC16};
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
    if (!am9580_in_error(&recording, head->encoding, mark.byte, raw, check, syndromes))
        sector->data = DATA_OK;
    else if (has_reed_solomon(&recording) &&
             rs256_correct(reed_solomon(&recording), syndromes, mended, recording.size, &errors))
        sector->data = DATA_CORRECTED;
}

const TrackFormat am9580_format = {KEYS, KEY_COUNT, plan, variant, corrects, next_id, read_data};
