// The firmware's track, as the tools that look see it. The distances are those of its sequencer program.
#include "track.h"

#include "crc.h"
#include "rs88.h"

enum { ATA_HEADS = 16, ATA_SECTORS = 255, MARK_LENGTH = 2 };

static const SyncRule MARKS = {false, SYNC_BYTE, 0xff};

uint32_t clsh366_sectors_that_fit(const Geometry *geometry) {
    return MIN((geometry_track_bytes(geometry) - INDEX_GAP) / SECTOR_PITCH, (uint32_t)ATA_SECTORS);
}

Layout clsh366_usual_layout(const Geometry *geometry) {
    return (Layout){.cylinders = geometry->cylinders,
                    .heads = MIN(geometry->heads, (uint32_t)ATA_HEADS),
                    .sectors = clsh366_sectors_that_fit(geometry),
                    .sector_size = SECTOR_LENGTH,
                    .first_sector = 1,
                    .interleave = 1,
                    .check = CHECK_RS88};
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const Layout usual = clsh366_usual_layout(geometry);
    layout->sectors = or_default(layout->sectors, usual.sectors);
    layout->sector_size = or_default(layout->sector_size, usual.sector_size);
    layout->first_sector = or_default(layout->first_sector, usual.first_sector);
    if (layout->check == CHECK_UNSET)
        layout->check = usual.check;
    if (geometry->interface == INTERFACE_FLOPPY)
        return FAIL(error, EMEDIUMTYPE, "the CL-SH366 drives no floppies; use an st506, esdi or smd medium");
    if (layout->check != CHECK_RS88)
        return FAIL(error, EINVAL, "the CL-SH366 has no %s for data; use check=rs88", check_name(layout->check));
    if (layout->sector_size != SECTOR_LENGTH)
        return FAIL(error, ERANGE, "the firmware has no sectors of %u bytes; use sector_size=%d", layout->sector_size,
                    SECTOR_LENGTH);
    if (layout->heads > ATA_HEADS)
        return FAIL(error, ERANGE, "the task file cannot name %u heads; add heads=%d", layout->heads, ATA_HEADS);
    if (layout->sectors > ATA_SECTORS)
        return FAIL(error, ERANGE, "the task file cannot name %u sectors; use at most %d", layout->sectors,
                    ATA_SECTORS);
    if (!adopting && layout->sectors > usual.sectors)
        return FAIL(error, ERANGE, "%u sectors need %u bytes, and a track has %u; use at most sectors=%u",
                    layout->sectors, INDEX_GAP + layout->sectors * SECTOR_PITCH, geometry_track_bytes(geometry),
                    usual.sectors);
    return 0;
}

static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    layout->sector_size = SECTOR_LENGTH;
    layout->check = CHECK_RS88;
    return n == 0 && geometry->interface != INTERFACE_FLOPPY;
}

static unsigned corrects(const Layout *layout) {
    (void)layout;
    return 22;
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    (void)layout;
    for (Sync sync; (sync = clsh366_find_sync(head, MARKS, 0, limit)) != SYNC_NONE;) {
        const Cell mark = head->at;
        uint8_t field[MARK_LENGTH + ID_LENGTH + 2];
        clsh366_read_bytes(head, sync, field, sizeof field);
        if (field[1] != ID_BYTE)
            continue;
        const uint8_t *id = field + MARK_LENGTH;
        sector->id = (Chs){(uint32_t)load_be(id, 2), id[2], id[3]};
        sector->size = SECTOR_LENGTH;
        sector->id_ok = crc_update(crc_named(CRC_CCITT), 0xffff, field, sizeof field) == 0;
        sector->flagged = id[4] & FLAG_DEFECT;
        sector->id_mark = mark;
        sector->id_start = mark + MARK_LENGTH * head_byte_cells(head);
        sector->id_end = head->at;
        return true;
    }
    return false;
}

static DataVerdict judge(const uint8_t *field, uint8_t *data) {
    enum { COVERED = MARK_LENGTH + SECTOR_LENGTH };
    Rs88 code = {0};
    Rs88Errors errors;
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    rs88_update(&code, field, COVERED);
    if (!rs88_syndrome(&code, field + COVERED, syndrome))
        return DATA_OK;
    if (!rs88_locate(syndrome, COVERED, 8 * SECTOR_LENGTH, RS88_EXTENDED, &errors))
        return DATA_BAD;
    for (unsigned i = 0; i < errors.count; i++)
        data[errors.bytes[i].offset - MARK_LENGTH] ^= errors.bytes[i].mask;
    return DATA_CORRECTED;
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    (void)layout;
    uint8_t field[MARK_LENGTH + SECTOR_LENGTH + RS88_CHECK_BYTES];
    sector->data = DATA_MISSING;
    head_move(head, sector->id_end);
    head_skip(head, SPLICE_LENGTH);
    const Sync sync = clsh366_find_sync(head, MARKS, 1, head_ahead(head, DATA_SYNC_LIMIT));
    const Cell mark = head->at;
    if (sync == SYNC_NONE)
        return;
    clsh366_read_bytes(head, sync, field, sizeof field);
    if (field[1] != DATA_BYTE)
        return;
    sector->data_mark = mark;
    sector->data_start = mark + MARK_LENGTH * head_byte_cells(head);
    sector->data_end = head->at;
    memcpy(raw, field + MARK_LENGTH, SECTOR_LENGTH);
    memcpy(mended, raw, SECTOR_LENGTH);
    sector->data = judge(field, mended);
}

const TrackFormat clsh366_format = {
    .plan = plan, .variant = variant, .corrects = corrects, .next_id = next_id, .read_data = read_data};
