// The three styles, for the tools that look.
#include "chips/um83c001/model.h"
#include "chips/um83c001/styles.h"
#include "layouts/fit.h"

enum { SMALLEST_NAMED_SECTOR = 128, USUAL_SECTOR = 512 };

static const char *const CHECKS[] = {[CHECK_CRC16] = "crc16", [CHECK_ECC32] = "ecc32", [CHECK_ECC56] = "ecc56", NULL};
static const SyncMark UMC_MARK = {.encoding = ENCODING_RLL_WD, .cells = RLL_MARK_UMC, .first_byte = 16};

static bool style_suits(Style style, Encoding encoding) {
    if (style == STYLE_UMC || encoding == ENCODING_MFM)
        return true;
    return style == STYLE_IBM ? encoding == ENCODING_FM : encoding_is_rll(encoding);
}

static bool wants_ibm(const Geometry *geometry) {
    return geometry->interface == INTERFACE_FLOPPY && style_suits(STYLE_IBM, geometry->encoding);
}

static bool wants_umc(const Geometry *geometry) {
    return !wants_ibm(geometry);
}

static uint32_t usual_check(Style style, Encoding encoding) {
    if (style == STYLE_IBM || encoding == ENCODING_FM)
        return CHECK_CRC16;
    return encoding == ENCODING_MFM ? CHECK_ECC32 : CHECK_ECC56;
}

static int plan_record(const Geometry *geometry, Layout *layout, Error *error) {
    const Style style = um83c001_style(layout);
    layout->check = or_default(layout->check, usual_check(style, geometry->encoding));
    if (style == STYLE_IBM && layout->check != CHECK_CRC16)
        return FAIL(error, EINVAL, "style=ibm has only check=crc16; use that, or style=umc");
    const bool single_density = style == STYLE_IBM && geometry->encoding == ENCODING_FM;
    const uint32_t usual = single_density ? SMALLEST_NAMED_SECTOR : USUAL_SECTOR;
    fit_size(geometry, layout, um83c001_usual_spacing, usual, SMALLEST_NAMED_SECTOR);
    // Only our own ID leaves the size out.
    if (style == STYLE_UMC)
        return 0;
    return fit_power_of_two(layout, "this style", SMALLEST_NAMED_SECTOR, facts_of(layout)->largest_sector, error);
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
    return MIN(most, fit_count(geometry, um83c001_usual_spacing(geometry, layout)));
}

static int plan(const Geometry *geometry, bool adopting, Layout *layout, Error *error) {
    TRY(um83c001_chip.accepts(NULL, geometry, error));
    if (geometry->encoding == ENCODING_RLL_IBM)
        return FAIL(error, EMEDIUMTYPE, "the um83c001 has only Western Digital's RLL words; use a medium of table=wd");
    const Style style = um83c001_style(layout);
    if (!style_suits(style, geometry->encoding))
        return FAIL(error, EMEDIUMTYPE, "style=%s is not recorded in %s; use style=umc", layout->type->name,
                    encoding_name(geometry->encoding));
    TRY(fit_reach(layout, "this style of the um83c001", facts_of(layout)->cylinders, BOARD_HEADS, adopting, error));
    TRY(plan_record(geometry, layout, error));
    layout->first_sector = or_default(layout->first_sector, style != STYLE_UMC);
    if (layout->sectors == UNSET)
        layout->sectors = MAX(usual_sectors(geometry, layout), 1U);
    return adopting ? 0 : fit_sectors(geometry, layout, um83c001_least_spacing(geometry, layout), NULL, error);
}

// Planning passes over those that a style cannot have.
static bool variant(const Geometry *geometry, unsigned n, Layout *layout) {
    static const uint32_t sizes[] = {512, 256, 1024, 128, 2048, 4096, 8192};
    static const uint32_t checks[] = {CHECK_ECC56, CHECK_ECC32, CHECK_CRC16};
    if (!style_suits(um83c001_style(layout), geometry->encoding) || n >= COUNT(sizes) * COUNT(checks))
        return false;
    layout->sector_size = sizes[n / COUNT(checks)];
    layout->check = checks[n % COUNT(checks)];
    return true;
}

static void name_sector(const Layout *layout, const uint8_t *id, Sector *sector) {
    sector->size = layout->sector_size;
    if (um83c001_style(layout) == STYLE_UMC) {
        sector->id = (Chs){(uint32_t)load_be(id + 1, 2), id[3], id[4]};
    } else if (um83c001_style(layout) == STYLE_IBM) {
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

// A layout has all the bytes of its code, so the syndrome is how the two checks differ.
static void note_syndrome(CheckNote *note, const uint8_t *check, uint32_t count, uint64_t syndrome) {
    note_check(note, load_be(check, count), load_be(check, count) ^ syndrome, count);
}

static bool next_id(Head *head, const Layout *layout, Cell limit, Sector *sector) {
    uint8_t reg[LAYOUT_REGISTERS];
    um83c001_program(&head->medium->geometry, layout, reg);
    Hunt hunt = {reg[FE_BYTE], um83c001_style(layout) == STYLE_WD1003 ? WD_IDENTIFIER_MASK : 0xff, false, limit, 0};
    Id id;
    if (!um83c001_next_id(head, reg, &hunt, &id))
        return false;
    sector->id_ok = !id.syndrome;
    name_sector(layout, id.bytes, sector);
    if (sector->anatomy)
        note_syndrome(&sector->anatomy->id, id.bytes + 1 + field_bytes(reg, FIELD_ID), field_bytes(reg, FIELD_ID_ECC),
                      id.syndrome);
    sector->id_mark = hunt.mark;
    sector->id_end = head->at;
    sector->id_start = head->at - (Cell)fields_bytes(reg, FIELD_ID, FIELD_ID_ECC) * head_byte_cells(head);
    return true;
}

static void read_data(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended) {
    Layout sized = *layout;
    sized.sector_size = sector->size;
    uint8_t reg[LAYOUT_REGISTERS], field[1 + SECTOR_SIZE_LIMIT + CHECK_LIMIT];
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
    if (sector->anatomy)
        note_syndrome(&sector->anatomy->data, field + 1 + sector->size, check_bytes, syndrome);
    sector->data = syndrome ? DATA_BAD : DATA_OK;
    if (syndrome && !sector->needs_no_correction && um83c001_correct(&sized, syndrome, mended))
        sector->data = DATA_CORRECTED;
}

static const char *as_wd1006(const Layout *layout) {
    if (layout->check != CHECK_ECC32)
        return NULL;
    return "--format WD_1006 --header_crc 0xffff,0x1021,16,0 --data_crc 0xffffffff,0x140a0445,32,0";
}

#define STYLE_OF_THIS_CHIP                                                                                             \
    .is_style = true, .checks = CHECKS, .plan = plan, .variant = variant, .corrects = um83c001_corrects,               \
    .next_id = next_id, .read_data = read_data

static const LayoutType UMC = {
    .name = "umc", .data = &um83c001_umc, .mark = &UMC_MARK, .is_usual = wants_umc, STYLE_OF_THIS_CHIP};
static const LayoutType WD1003 = {
    .name = "wd1003", .data = &um83c001_wd1003, .mfm_util_options = as_wd1006, STYLE_OF_THIS_CHIP};
static const LayoutType IBM = {.name = "ibm", .data = &um83c001_ibm, .is_usual = wants_ibm, STYLE_OF_THIS_CHIP};

// Western Digital's is tried before our own, since its shorter ID and the 00 after it pass our check too.
const LayoutType *const um83c001_layouts[] = {&WD1003, &IBM, &UMC, NULL};
