// The firmware's track, as the tools that look see it. The distances are those of its sequencer program.
#include "chips/clsh366/track.h"

#include "codes/crc.h"
#include "codes/rs88.h"
#include "layouts/fit.h"

enum { ATA_HEADS = 16, ATA_SECTORS = 255 };
// The split style's, in bytes.
enum {
    SPLITS = 2,
    SPLIT_ID_LENGTH = 4 + 2 * SPLITS,
    PULSE_TO_ID = 64,
    SPLIT_SPLICE = 2,
    SPLIT_SETTLE = 2,
    SERVO_FIELD = 34
};
enum { LONGEST_LEAD = 2, CRC_LENGTH = 2 };

enum { EXTENDED_SPAN = 22 };

static const char *const CHECKS[] = {[CHECK_RS88] = "rs88", NULL};
static const LayoutKey KEYS[] = {[KEY_SYNC] = {"sync", 1, UINT8_MAX}};
// The firmware formats from index to index, whether or not there are sector pulses.
static const Spacing SPACING = {.lead = INDEX_GAP, .sector = SECTOR_PITCH};

uint32_t clsh366_sectors_that_fit(const Geometry *geometry) {
    return MIN(fit_count(geometry, SPACING), (uint32_t)ATA_SECTORS);
}

Layout clsh366_usual_layout(const Geometry *geometry) {
    return (Layout){.type = clsh366_layouts[0],
                    .cylinders = geometry->cylinders,
                    .heads = MIN(geometry->heads, (uint32_t)ATA_HEADS),
                    .sectors = clsh366_sectors_that_fit(geometry),
                    .sector_size = SECTOR_LENGTH,
                    .first_sector = 1,
                    .interleave = 1,
                    .check = CHECK_RS88,
                    .own[KEY_SYNC] = UNSET};
}

static int plan_style(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    if (!is_split(layout) && layout->own[KEY_SYNC] != UNSET)
        return FAIL(error, EINVAL, "sync belongs to style=split; leave it out");
    if (!is_split(layout))
        return 0;
    if (!geometry->sector_bytes)
        return FAIL(error, EMEDIUMTYPE, "style=split needs sector pulses; use a medium with sectoring=hard");
    if (!adopting)
        return FAIL(error, EINVAL, "the firmware does not format style=split; use a sequencer program, then adopt=1");
    layout->own[KEY_SYNC] = or_default(layout->own[KEY_SYNC], SYNC_BYTE);
    return 0;
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    const Layout usual = clsh366_usual_layout(geometry);
    layout->sectors = or_default(layout->sectors, usual.sectors);
    layout->sector_size = or_default(layout->sector_size, usual.sector_size);
    layout->first_sector = or_default(layout->first_sector, usual.first_sector);
    layout->check = usual.check;
    if (geometry->interface == INTERFACE_FLOPPY)
        return FAIL(error, EMEDIUMTYPE, "the CL-SH366 drives no floppies; use an st506, esdi or smd medium");
    TRY(plan_style(geometry, adopting, layout, error));
    if (layout->sector_size != SECTOR_LENGTH)
        return FAIL(error, ERANGE, "the firmware has no sectors of %u bytes; use sector_size=%d", layout->sector_size,
                    SECTOR_LENGTH);
    TRY(fit_reach(layout, "the task file", CYLINDER_LIMIT, ATA_HEADS, adopting, error));
    TRY(fit_most(layout, "the task file", ATA_SECTORS, error));
    return adopting ? 0 : fit_sectors(geometry, layout, SPACING, NULL, error);
}

// The split style has one for each sync byte.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    layout->sector_size = SECTOR_LENGTH;
    layout->check = CHECK_RS88;
    if (!is_split(layout))
        return n == 0;
    layout->own[KEY_SYNC] = KEYS[KEY_SYNC].min + n;
    return geometry->sector_bytes && layout->own[KEY_SYNC] <= KEYS[KEY_SYNC].max;
}

static unsigned corrects(const Layout *layout) {
    (void)layout;
    return EXTENDED_SPAN;
}

static SyncRule rule_of(const Layout *layout) {
    return (SyncRule){is_split(layout), sync_byte_of(layout), 0xff};
}

static Sync find_id(Head *head, const Layout *layout, Cell limit) {
    if (!is_split(layout))
        return clsh366_find_sync(head, rule_of(layout), 0, limit);
    for (Cell from = head->at, pulse; (pulse = MIN(head_index_from(head, from), head_pulse_from(head, from))) < limit;
         from = pulse + 1) {
        head_move(head, pulse);
        const Sync sync =
            clsh366_find_sync(head, rule_of(layout), SPLIT_SETTLE, MIN(limit, head_ahead(head, PULSE_TO_ID)));
        if (sync)
            return sync;
    }
    return SYNC_NONE;
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    const unsigned lead = lead_of(layout),
                   length = lead + (is_split(layout) ? SPLIT_ID_LENGTH : ID_LENGTH) + CRC_LENGTH;
    for (Sync sync; (sync = find_id(head, layout, limit)) != SYNC_NONE;) {
        const Cell mark = head->at;
        uint8_t field[LONGEST_LEAD + SPLIT_ID_LENGTH + CRC_LENGTH];
        clsh366_read_bytes(head, sync, field, length);
        if (!is_split(layout) && field[1] != ID_BYTE)
            continue;
        const uint8_t *id = field + lead;
        sector->id = (Chs){(uint32_t)load_be(id, 2), id[2], id[3]};
        sector->size = SECTOR_LENGTH;
        const uint64_t recorded = load_be(field + length - CRC_LENGTH, CRC_LENGTH);
        const uint64_t computed = crc_update(crc_named(CRC_CCITT), 0xffff, field, length - CRC_LENGTH);
        sector->id_ok = recorded == computed;
        if (sector->anatomy)
            note_check(&sector->anatomy->id, recorded, computed, CRC_LENGTH);
        sector->flagged = (id[4] | (is_split(layout) ? id[6] : 0)) & FLAG_DEFECT;
        sector->id_mark = mark;
        sector->id_start = mark + lead * head_byte_cells(head);
        sector->id_end = head->at;
        return true;
    }
    return false;
}

static DataVerdict judge(const uint8_t *field, unsigned lead, uint8_t *data) {
    const size_t covered = lead + SECTOR_LENGTH;
    Rs88 code = {0};
    Rs88Errors errors;
    uint8_t syndrome[RS88_SYNDROME_BYTES];
    rs88_update(&code, field, covered);
    if (!rs88_syndrome(&code, field + covered, syndrome))
        return DATA_OK;
    if (!rs88_locate(syndrome, covered, 8 * SECTOR_LENGTH, RS88_EXTENDED, &errors))
        return DATA_BAD;
    for (unsigned i = 0; i < errors.count; i++)
        data[errors.bytes[i].offset - lead] ^= errors.bytes[i].mask;
    return DATA_CORRECTED;
}

static Sync find_data(Head *head, const Layout *layout, uint32_t splice, uint32_t settle) {
    head_skip(head, splice);
    return clsh366_find_sync(head, rule_of(layout), settle, head_ahead(head, DATA_SYNC_LIMIT));
}

static bool read_whole(Head *head, const Layout *layout, Sector *sector, uint8_t *field) {
    head_move(head, sector->id_end);
    const Sync sync = find_data(head, layout, SPLICE_LENGTH, 1);
    if (sync == SYNC_NONE)
        return false;
    sector->data_mark = head->at;
    clsh366_read_bytes(head, sync, field, lead_of(layout) + SECTOR_LENGTH + RS88_CHECK_BYTES);
    return field[1] == DATA_BYTE;
}

// Every split has a sync byte, and only the first of those is covered by the check.
static bool read_splits(Head *head, const Layout *layout, Sector *sector, uint8_t *field) {
    uint8_t id[1 + SPLIT_ID_LENGTH + CRC_LENGTH];
    uint32_t counts[SPLITS + 1] = {0}, pushed = 0;
    head_move(head, sector->id_mark);
    if (!clsh366_find_sync(head, rule_of(layout), 0, sector->id_mark + 1))
        return false;
    head_read(head, id, sizeof id);
    for (const uint8_t *flag = id + 5; flag < id + 1 + SPLIT_ID_LENGTH; flag += 2)
        if (*flag & FLAG_SPLIT)
            counts[pushed++] = load_be(flag, 2) & 0xfff;
    for (uint32_t done = 0, split = 0, part; done < SECTOR_LENGTH; done += part, split++) {
        if (!find_data(head, layout, SPLIT_SPLICE + (done ? SERVO_FIELD : 0), SPLIT_SETTLE))
            return false;
        if (!done)
            sector->data_mark = head->at;
        part = counts[split] ? MIN(counts[split], SECTOR_LENGTH - done) : SECTOR_LENGTH - done;
        field[0] = head_read_byte(head);
        head_read(head, field + 1 + done, part);
    }
    head_read(head, field + 1 + SECTOR_LENGTH, RS88_CHECK_BYTES);
    return true;
}

static void note_data_check(const uint8_t *field, size_t covered, CheckNote *note) {
    Rs88 code = {0};
    uint8_t computed[RS88_CHECK_BYTES];
    rs88_update(&code, field, covered);
    rs88_check_bytes(&code, computed);
    note_check_bytes(note, field + covered, computed, RS88_CHECK_BYTES);
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    const unsigned lead = lead_of(layout);
    uint8_t field[LONGEST_LEAD + SECTOR_LENGTH + RS88_CHECK_BYTES];
    sector->data = DATA_MISSING;
    if (!(is_split(layout) ? read_splits : read_whole)(head, layout, sector, field))
        return;
    sector->data_start = sector->data_mark + lead * head_byte_cells(head);
    sector->data_end = head->at;
    memcpy(raw, field + lead, SECTOR_LENGTH);
    memcpy(mended, raw, SECTOR_LENGTH);
    if (sector->anatomy)
        note_data_check(field, lead + SECTOR_LENGTH, &sector->anatomy->data);
    sector->data = judge(field, lead, mended);
}

#define STYLE_OF_THIS_CHIP                                                                                             \
    .is_style = true, .checks = CHECKS, .keys = KEYS, .key_count = COUNT(KEYS), .plan = plan, .variant = variant,      \
    .corrects = corrects, .next_id = next_id, .read_data = read_data

static const LayoutType MARKS = {.name = "marks", STYLE_OF_THIS_CHIP};
const LayoutType clsh366_split = {.name = "split", STYLE_OF_THIS_CHIP};

const LayoutType *const clsh366_layouts[] = {&MARKS, &clsh366_split, NULL};
