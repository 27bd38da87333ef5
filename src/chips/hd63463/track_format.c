// The layouts that our driver can use, and how the tools that look read them.
#include "plan.h"
#include "track.h"

static const LayoutKey KEYS[KEY_COUNT] = {
    [KEY_GAP1] = {"gap1", GPL1_BIAS, 0xff + GPL1_BIAS, NULL},
    [KEY_SYNC] = {"sync", 0x08 + GPL2_BIAS, 0xff + GPL2_BIAS, NULL},
    [KEY_GAP3] = {"gap3", 0x09 + GPL3_BIAS, 0xff + GPL3_BIAS, NULL},
    [KEY_CRCP] = {"crcp", 0, 1, NULL},
    [KEY_CRCI] = {"crci", 0, 1, NULL},
    [KEY_AMEX] = {"amex", 0, 1, NULL},
    [KEY_PADP] = {"padp", 0, 1, NULL},
};

static bool is_smd(const Geometry *geometry) {
    return geometry->interface == INTERFACE_SMD;
}

static Recording recording_of(const Geometry *geometry, const Layout *layout) {
    uint8_t specify[PB_SIZE];
    hd63463_specify_layout(layout, is_smd(geometry), specify);
    return hd63463_recording(specify);
}

static uint32_t sectors_that_fit(const Geometry *geometry, const Layout *layout) {
    const Recording recording = recording_of(geometry, layout);
    const uint32_t track = geometry_track_bytes(geometry);
    if (recording.hard)
        return recording.gap1 + sector_span(&recording) <= geometry->sector_bytes ? geometry_hard_sectors(geometry) : 0;
    return (track - MIN(track, recording.gap1)) / (sector_span(&recording) + recording.gap3);
}

static int plan_medium(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const uint32_t heads = is_smd(geometry) ? SMD_HEADS : ST506_HEADS;
    if (is_smd(geometry) ? !geometry->sector_bytes
                         : geometry->interface != INTERFACE_ST506 || geometry->encoding != ENCODING_MFM)
        return FAIL(error, EMEDIUMTYPE,
                    "the hd63463 cannot record on this medium; use ST506 with MFM, or hard-sectored SMD");
    if (geometry_period(geometry) >= (Time)TO_MAX * TO_CLKS * CLK)
        return FAIL(error, EMEDIUMTYPE, "a turn outlasts the hd63463's longest search, 630 ms; use rpm=96 or more");
    return plan_reach(layout, "the hd63463", MAX_CYLINDERS, heads, adopting, error);
}

static int plan_recording(const Geometry *geometry, Layout *layout, Error *error) {
    const bool smd = is_smd(geometry);
    TRY(plan_check(layout, "the hd63463", CHECK_ECC32, (const Check[]){CHECK_ECC32, CHECK_CRC16, CHECK_UNSET}, error));
    if (smd && (layout->extra[KEY_GAP3] != UNSET || layout->extra[KEY_PADP] == 1))
        return FAIL(error, EINVAL, "gap3 and padp=1 belong to soft sectors; leave them out");
    for (unsigned key = 0; key < KEY_COUNT; key++)
        if (!smd || key != KEY_GAP3)
            layout->extra[key] = hd63463_key(layout, smd, key);
    if (layout->sector_size == UNSET) {
        // A hard sector is given the longest record that it holds.
        layout->sector_size = smd ? MAX_SECTOR_SIZE : DBUF_SIZE;
        while (layout->sector_size > DBUF_SIZE && !sectors_that_fit(geometry, layout))
            layout->sector_size /= 2;
    }
    const uint32_t size = layout->sector_size;
    if (size < DBUF_SIZE || size > MAX_SECTOR_SIZE || size & (size - 1))
        return FAIL(error, ERANGE, "the hd63463 has no sectors of %u bytes; use 256, 512, 1024, 2048 or 4096", size);
    return 0;
}

static int refuse_misfit(const Geometry *geometry, const Layout *layout, uint32_t fit, Error *error) {
    const Recording recording = recording_of(geometry, layout);
    const uint32_t span = sector_span(&recording), sectors = MAX(layout->sectors, 1U);
    if (!recording.hard)
        return FAIL(error, ERANGE,
                    "%u x %u bytes need %u with their gaps, and a track has %u, which holds %u; lower "
                    "sectors, sector_size, sync or gap3",
                    sectors, layout->sector_size, recording.gap1 + sectors * (span + recording.gap3),
                    geometry_track_bytes(geometry), fit);
    if (fit)
        return FAIL(error, ERANGE, "a track has %u hard sectors, not %u; lower sectors", fit, sectors);
    return FAIL(error, ERANGE,
                "a sector of %u bytes needs %u with its gaps, and the pulses are %u apart; lower "
                "sector_size, gap1 or sync",
                layout->sector_size, recording.gap1 + span, geometry->sector_bytes);
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(plan_medium(geometry, adopting, layout, error));
    TRY(plan_recording(geometry, layout, error));
    layout->first_sector = or_default(layout->first_sector, 0);
    const uint32_t fit = sectors_that_fit(geometry, layout), most = is_smd(geometry) ? SMD_SECTORS : ST506_SECTORS;
    if (layout->sectors == UNSET) {
        const bool customary = !is_smd(geometry) && layout->sector_size == 512 && fit == 18;
        layout->sectors = customary ? 17 : MIN(MAX(fit, (uint32_t)adopting), most);
    }
    if (!adopting && (!fit || layout->sectors > fit))
        return refuse_misfit(geometry, layout, fit, error);
    if (layout->sectors > most)
        return FAIL(error, ERANGE, "the hd63463 cannot put %u sectors on a track; use %u or fewer", layout->sectors,
                    most);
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
    layout->extra[KEY_AMEX] = (style >> 1 & 1) == is_smd(geometry);
    layout->extra[KEY_CRCI] = !(style & 4);
    layout->extra[KEY_CRCP] = !(style & 8);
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
    sector->flagged = id.bytes[0] != 0;
    sector->id_mark = id.mark;
    sector->id_start = id.mark + head_byte_cells(head);
    sector->id_end = head->at;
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
    memcpy(mended, raw, recording.size);
    if (!syndrome)
        sector->data = DATA_OK;
    else
        sector->data = recording.ecc && hd63463_mend(syndrome, mended, recording.size) ? DATA_CORRECTED : DATA_BAD;
}

const TrackFormat hd63463_format = {KEYS, KEY_COUNT, plan, variant, corrects, next_id, read_data};
