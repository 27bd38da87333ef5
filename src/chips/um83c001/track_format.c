// The three styles, for the tools that look.
#include "model.h"
#include "plan.h"
#include "styles.h"

static const char *const STYLES[] = {"umc", "wd1003", "ibm", NULL};
static const LayoutKey KEYS[] = {[EXTRA_STYLE] = {"style", 0, 0, STYLES}};

static bool style_suits(Style style, Encoding encoding) {
    if (style == STYLE_UMC || encoding == ENCODING_MFM)
        return true;
    return style == STYLE_IBM ? encoding == ENCODING_FM : encoding_is_rll(encoding);
}

static uint32_t largest_size(Style style) {
    return style == STYLE_WD1003 ? 1024 : SECTOR_SIZE_LIMIT;
}

static int plan_code(const Geometry *geometry, Style style, Layout *layout, Error *error) {
    static const Check checks[] = {CHECK_CRC16, CHECK_ECC32, CHECK_ECC56, CHECK_UNSET};
    const Check usual = style == STYLE_IBM || geometry->encoding == ENCODING_FM ? CHECK_CRC16
                        : geometry->encoding == ENCODING_MFM                    ? CHECK_ECC32
                                                                                : CHECK_ECC56;
    TRY(plan_check(layout, "the um83c001", usual, checks, error));
    if (style == STYLE_IBM && layout->check != CHECK_CRC16)
        return FAIL(error, EINVAL, "style=ibm has only check=crc16; use that, or style=umc");
    return 0;
}

static int plan_size(const Geometry *geometry, Style style, Layout *layout, Error *error) {
    if (layout->sector_size == UNSET) {
        layout->sector_size = style == STYLE_IBM && geometry->encoding == ENCODING_FM ? 128 : 512;
        while (layout->sector_size > 128 && !um83c001_capacity(geometry, layout, false))
            layout->sector_size /= 2;
    }
    const uint32_t size = layout->sector_size;
    if (style != STYLE_UMC && (size < 128 || size > largest_size(style) || size & (size - 1)))
        return FAIL(error, ERANGE, "an ID of style=%s cannot name %u bytes; use a power of two from 128 to %u",
                    STYLES[style], size, largest_size(style));
    return 0;
}

// As many as fit, but for the counts that everyone used.
static uint32_t usual_sectors(const Geometry *geometry, const Layout *layout) {
    static const struct {
        uint32_t track, size, sectors;
    } usual[] = {{10416, 512, 17}, {10416, 256, 32}, {15625, 512, 26}, {5208, 128, 26}};
    uint32_t most = SECTORS_LIMIT - layout->first_sector;
    for (size_t i = 0; i < COUNT(usual) && !geometry->sector_bytes; i++)
        if (usual[i].track == geometry_track_bytes(geometry) && usual[i].size == layout->sector_size)
            most = MIN(most, usual[i].sectors);
    return MIN(most, um83c001_capacity(geometry, layout, false));
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(um83c001_chip.accepts(NULL, geometry, error));
    if (geometry->encoding == ENCODING_RLL_IBM)
        return FAIL(error, EMEDIUMTYPE, "the um83c001 has only Western Digital's RLL words; use a medium of table=wd");
    const bool floppy = geometry->interface == INTERFACE_FLOPPY && style_suits(STYLE_IBM, geometry->encoding);
    const Style style = (Style)or_default(layout->extra[EXTRA_STYLE], floppy ? STYLE_IBM : STYLE_UMC);
    layout->extra[EXTRA_STYLE] = style;
    if (!style_suits(style, geometry->encoding))
        return FAIL(error, EMEDIUMTYPE, "style=%s is not recorded in %s; use style=umc", STYLES[style],
                    encoding_name(geometry->encoding));
    const uint32_t cylinders = style == STYLE_IBM ? 256 : style == STYLE_WD1003 ? 2048 : CYLINDER_LIMIT;
    TRY(plan_reach(layout, "this style of the um83c001", cylinders, BOARD_HEADS, adopting, error));
    TRY(plan_code(geometry, style, layout, error));
    TRY(plan_size(geometry, style, layout, error));
    layout->first_sector = or_default(layout->first_sector, style != STYLE_UMC);
    if (layout->sectors == UNSET)
        layout->sectors = MAX(usual_sectors(geometry, layout), 1U);
    const uint32_t fit = um83c001_capacity(geometry, layout, true);
    if (!adopting && layout->sectors > fit)
        return FAIL(error, ERANGE,
                    "%u sectors of %u bytes (%u with their fields, and a gap) do not fit: a %s of %u bytes gives room "
                    "for %u; lower sectors or sector_size",
                    layout->sectors, layout->sector_size, um83c001_sector_bytes(geometry, layout),
                    geometry->sector_bytes ? "hard sector" : "track",
                    geometry->sector_bytes ? geometry->sector_bytes : geometry_track_bytes(geometry), fit);
    return 0;
}

static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    // Western Digital's comes before our own, since its shorter ID and the 00 after it pass our check too.
    static const Style styles[] = {STYLE_WD1003, STYLE_IBM, STYLE_UMC};
    static const uint32_t sizes[] = {512, 256, 1024, 128, 2048, 4096, 8192};
    static const Check checks[] = {CHECK_ECC56, CHECK_ECC32, CHECK_CRC16};
    for (size_t i = 0; i < COUNT(styles) * COUNT(sizes) * COUNT(checks); i++) {
        const Style style = styles[i / COUNT(checks) / COUNT(sizes)];
        const uint32_t size = sizes[i / COUNT(checks) % COUNT(sizes)];
        const Check check = checks[i % COUNT(checks)];
        if (!style_suits(style, geometry->encoding) || size > largest_size(style) ||
            (style == STYLE_IBM && check != CHECK_CRC16) || n--)
            continue;
        layout->extra[EXTRA_STYLE] = style;
        layout->sector_size = size;
        layout->check = check;
        return true;
    }
    return false;
}

static void name_sector(const Layout *layout, const uint8_t *id, Sector *sector) {
    sector->size = layout->sector_size;
    if (layout->extra[EXTRA_STYLE] == STYLE_UMC) {
        sector->id = (Chs){(uint32_t)load_be(id + 1, 2), id[3], id[4]};
    } else if (layout->extra[EXTRA_STYLE] == STYLE_IBM) {
        sector->id = (Chs){id[1], id[2], id[3]};
        sector->size = 128U << MIN(id[4], 6);
    } else {
        const uint32_t high = id[0] ^ 0xfeU;
        sector->id = (Chs){((high & 3) | (high & 8) >> 1) << 8 | id[1], id[2] & 15U, id[3]};
        sector->size = 128U << (((id[2] >> WD_SIZE_SHIFT) + 1) & 3);
    }
    // The chip compares every bit, so a bad-block flag or another size hides the sector from the driver.
    uint8_t wanted[5];
    const unsigned count = um83c001_id_of(layout, sector->id, wanted);
    sector->flagged = sector->id_ok && memcmp(id, wanted, 1 + count) != 0;
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    uint8_t reg[FORMAT_REGISTERS];
    um83c001_program(&head->medium->geometry, layout, reg);
    Hunt hunt = {reg[FE_BYTE], layout->extra[EXTRA_STYLE] == STYLE_WD1003 ? WD_IDENTIFIER_MASK : 0xff, false, limit, 0};
    Id id;
    if (!um83c001_next_id(head, reg, &hunt, &id))
        return false;
    sector->id_ok = !id.syndrome;
    name_sector(layout, id.bytes, sector);
    sector->id_mark = hunt.mark;
    sector->id_end = head->at;
    sector->id_start = head->at - (Cell)fields_bytes(reg, FIELD_ID, FIELD_ID_ECC) * head_byte_cells(head);
    return true;
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    Layout sized = *layout;
    sized.sector_size = sector->size;
    uint8_t reg[FORMAT_REGISTERS], field[1 + SECTOR_SIZE_LIMIT + CHECK_LIMIT];
    um83c001_program(&head->medium->geometry, &sized, reg);
    head_move(head, sector->id_end);
    sector->data = DATA_MISSING;
    if (!um83c001_find_data(head, reg, &sector->data_mark))
        return;
    const uint32_t check_bytes = field_bytes(reg, FIELD_DATA_ECC);
    field[0] = reg[F8_BYTE];
    sector->data_start = head->at;
    head_read(head, field + 1, sector->size + check_bytes);
    sector->data_end = head->at;
    memcpy(raw, field + 1, sector->size);
    memcpy(mended, field + 1, sector->size);
    const uint64_t syndrome = um83c001_syndrome(reg, field_bytes(reg, FIELD_DATA_AM), field, sector->size, check_bytes);
    sector->data = !syndrome ? DATA_OK : um83c001_correct(&sized, syndrome, mended) ? DATA_CORRECTED : DATA_BAD;
}

const TrackFormat um83c001_format = {KEYS, COUNT(KEYS), plan, variant, um83c001_corrects, next_id, read_data};
