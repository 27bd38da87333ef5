// The layouts that our driver can use, and how the tools that look read them.
#include "chips/hd63463/track.h"
#include "layouts/fit.h"

static const char WHO[] = "the hd63463";
static const char *const CHECKS[] = {[CHECK_ECC32] = "ecc32", [CHECK_CRC16] = "crc16", NULL};
static const LayoutKey KEYS[KEY_COUNT] = {
    [KEY_GAP1] = {"gap1", GPL1_BIAS, 0xff + GPL1_BIAS},
    [KEY_SYNC] = {"sync", 0x08 + GPL2_BIAS, 0xff + GPL2_BIAS},
    [KEY_GAP3] = {"gap3", 0x09 + GPL3_BIAS, 0xff + GPL3_BIAS},
    [KEY_CRCP] = {"crcp", 0, 1},
    [KEY_CRCI] = {"crci", 0, 1},
    [KEY_AMEX] = {"amex", 0, 1},
    [KEY_PADP] = {"padp", 0, 1},
};

static bool is_smd(const Geometry *geometry) {
    return geometry->interface == INTERFACE_SMD;
}

static Recording recording_of(const Geometry *geometry, const Layout *layout) {
    uint8_t specify[PB_SIZE];
    hd63463_specify_layout(layout, is_smd(geometry), specify);
    return hd63463_recording(specify);
}

static Spacing spacing_of(const Geometry *geometry, const Layout *layout) {
    const Recording recording = recording_of(geometry, layout);
    return (Spacing){
        .hard = recording.hard, .lead = recording.gap1, .sector = sector_span(&recording), .gap = recording.gap3};
}

static int plan_medium(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const uint32_t heads = is_smd(geometry) ? SMD_HEADS : ST506_HEADS;
    if (is_smd(geometry) ? !geometry->sector_bytes
                         : geometry->interface != INTERFACE_ST506 || geometry->encoding != ENCODING_MFM)
        return FAIL(error, EMEDIUMTYPE,
                    "the hd63463 cannot record on this medium; use ST506 with MFM, or hard-sectored SMD");
    if (geometry_period(geometry) >= (Time)TO_MAX * TO_CLKS * CLK)
        return FAIL(error, EMEDIUMTYPE, "a turn outlasts the hd63463's longest search, 630 ms; use rpm=96 or more");
    return fit_reach(layout, WHO, MAX_CYLINDERS, heads, adopting, error);
}

static int plan_recording(const Geometry *geometry, Layout *layout, Error *error) {
    const bool smd = is_smd(geometry);
    layout->check = or_default(layout->check, CHECK_ECC32);
    if (smd && (layout->own[KEY_GAP3] != UNSET || layout->own[KEY_PADP] == 1))
        return FAIL(error, EINVAL, "gap3 and padp=1 belong to soft sectors; leave them out");
    for (unsigned key = 0; key < KEY_COUNT; key++)
        if (!smd || key != KEY_GAP3)
            layout->own[key] = hd63463_key(layout, smd, key);
    // A hard sector is given the longest record that it holds.
    fit_size(geometry, layout, spacing_of, smd ? MAX_SECTOR_SIZE : DBUF_SIZE, DBUF_SIZE);
    return fit_power_of_two(layout, WHO, DBUF_SIZE, MAX_SECTOR_SIZE, error);
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(plan_medium(geometry, adopting, layout, error));
    TRY(plan_recording(geometry, layout, error));
    const bool smd = is_smd(geometry);
    const Spacing spacing = spacing_of(geometry, layout);
    const uint32_t fit = fit_count(geometry, spacing);
    const uint32_t most = smd ? SMD_SECTORS : ST506_SECTORS;
    // Eighteen fit, and everyone used seventeen.
    const bool customary = !smd && layout->sector_size == 512 && fit == 18;
    layout->first_sector = or_default(layout->first_sector, 0);
    layout->sectors = or_default(layout->sectors, customary ? 17 : MIN(MAX(fit, 1U), most));
    if (!adopting)
        TRY(fit_sectors(geometry, layout, spacing, smd ? "gap1 or sync" : "sync or gap3", error));
    TRY(fit_most(layout, WHO, most, error));
    if (layout->first_sector + layout->sectors > SMD_SECTORS)
        return FAIL(error, ERANGE, "the hd63463's sector numbers end at 254; lower sectors or first_sector");
    return 0;
}

// Short records come first: on SMD the zeros after a good field would pass for more of it.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    enum { SIZES = 5, STYLES = 16 };
    if (n >= SIZES * STYLES)
        return false;
    const unsigned style = n / SIZES;
    layout->sector_size = DBUF_SIZE << n % SIZES;
    layout->check = style & 1 ? CHECK_CRC16 : CHECK_ECC32;
    layout->own[KEY_AMEX] = (style >> 1 & 1) == is_smd(geometry);
    layout->own[KEY_CRCI] = !(style & 4);
    layout->own[KEY_CRCP] = !(style & 8);
    return true;
}

static unsigned corrects(const Layout *layout) {
    return layout->check == CHECK_ECC32 ? ECC_SPAN : 0;
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    const Recording recording = recording_of(&head->medium->geometry, layout);
    Id id;
    IdVerdict verdict;
    do
        verdict = hd63463_read_id(head, &recording, 0, limit, &id);
    while (verdict == ID_WRONG_MARK);
    if (verdict == ID_NONE || id.mark >= limit)
        return false;
    sector->id = (Chs){(uint32_t)load_be(id.bytes + 1, 2), id.bytes[3], id.bytes[4]};
    sector->size = recording.size;
    sector->id_ok = verdict == ID_GOOD;
    // Our driver fills the hard sectors that a layout leaves over with these. They hold no data that could be lost.
    sector->spare = sector->id_ok && id.bytes[0] == UINT8_MAX && sector->id.sector == UINT8_MAX;
    sector->flagged = id.bytes[0] != 0 && !sector->spare;
    sector->id_mark = id.mark;
    sector->id_start = id.mark + head_byte_cells(head);
    sector->id_end = head->at;
    if (sector->anatomy)
        note_check(&sector->anatomy->id, id.recorded, id.computed, sizeof id.recorded);
    return true;
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    const Recording recording = recording_of(&head->medium->geometry, layout);
    sector->data = DATA_MISSING;
    if (!hd63463_find_data(head, &recording))
        return;
    sector->data_start = head->at;
    sector->data_mark = head->at - (Cell)(data_lead(&recording) - recording.sync) * head_byte_cells(head);
    head_read(head, raw, recording.size);
    const uint32_t check = crc_update(crc_named(recording.data_code), recording.data_seed, raw, recording.size);
    const uint32_t syndrome = hd63463_read_syndrome(head, &recording, check);
    sector->data_end = head->at;
    if (sector->anatomy)
        note_check(&sector->anatomy->data, check ^ syndrome, check, recording.check_size);
    memcpy(mended, raw, recording.size);
    if (!syndrome)
        sector->data = DATA_OK;
    else
        sector->data = recording.ecc && !sector->needs_no_correction && hd63463_mend(syndrome, mended, recording.size)
                           ? DATA_CORRECTED
                           : DATA_BAD;
}

static const char *mfm_util_options(const Layout *layout) {
    const bool as_acorns =
        layout->check == CHECK_ECC32 && layout->own[KEY_CRCP] && layout->own[KEY_CRCI] && layout->own[KEY_AMEX];
    return as_acorns ? "--format Acorn_A310_podule --header_crc 0xffff,0x1021,16,0 --data_crc 0,0xa00805,32,0" : NULL;
}

static const LayoutType HD63463 = {
    .name = "hd63463",
    .checks = CHECKS,
    .keys = KEYS,
    .key_count = KEY_COUNT,
    .plan = plan,
    .variant = variant,
    .corrects = corrects,
    .next_id = next_id,
    .read_data = read_data,
    .mfm_util_options = mfm_util_options,
};

const LayoutType *const hd63463_layouts[] = {&HD63463, NULL};
