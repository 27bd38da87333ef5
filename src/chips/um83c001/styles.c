// The register values behind each style of `format`, for the driver and for the tools that look.
#include "styles.h"

#include "mfm.h"
#include "rll.h"

// In bytes.
typedef struct Lengths {
    uint8_t post_index, gap, least_gap, id_plo, pre_id, marks, id, post_id, skew, data_plo, pre_data, post_data;
} Lengths;

enum { HARD_GAP_LEAST = 2, FM_CLOCKS_C7 = 0xa02a, NRZ_SYNC = 0xa1 };

static const Lengths *lengths_of(const Geometry *geometry, const Layout *layout) {
    static const Lengths umc = {16, 30, 30, 10, 4, 1, 4, 2, 2, 8, 4, 3};
    static const Lengths wd1003 = {16, 15, 15, 9, 4, 1, 3, 2, 2, 8, 3, 3};
    static const Lengths ibm_mfm = {146, 79, 23, 8, 4, 3, 4, 4, 18, 4, 8, 1};
    static const Lengths ibm_fm = {73, 26, 11, 2, 3, 1, 4, 4, 7, 1, 4, 1};
    if (layout->extra[EXTRA_STYLE] == STYLE_IBM)
        return geometry->encoding == ENCODING_FM ? &ibm_fm : &ibm_mfm;
    return layout->extra[EXTRA_STYLE] == STYLE_WD1003 ? &wd1003 : &umc;
}

static uint32_t check_bytes(const Layout *layout) {
    return layout->check == CHECK_CRC16 ? 2 : layout->check == CHECK_ECC32 ? 4 : 7;
}

uint32_t um83c001_sector_bytes(const Geometry *geometry, const Layout *layout) {
    const Lengths *of = lengths_of(geometry, layout);
    const uint32_t id = of->id_plo + of->pre_id + of->marks + 1U + of->id + 2U + of->post_id;
    return id + of->skew + of->data_plo + of->pre_data + of->marks + 1U + layout->sector_size + check_bytes(layout) +
           of->post_data;
}

static uint8_t sectoring_of(const Geometry *geometry) {
    return geometry->sector_bytes               ? HARD_SECTORED
           : geometry->encoding == ENCODING_NRZ ? ESDI_ADDRESS_MARKS
                                                : SOFT_SECTORED;
}

uint32_t um83c001_capacity(const Geometry *geometry, const Layout *layout, bool squeezed) {
    const Lengths *of = lengths_of(geometry, layout);
    const uint32_t sector = um83c001_sector_bytes(geometry, layout), track = geometry_track_bytes(geometry);
    if (geometry->sector_bytes)
        return sector + HARD_GAP_LEAST <= geometry->sector_bytes ? geometry_hard_sectors(geometry) : 0;
    const uint32_t gap =
        (squeezed ? of->least_gap : of->gap) + (sectoring_of(geometry) == ESDI_ADDRESS_MARKS ? ESDI_MARK_BYTES : 0);
    return track < of->post_index + sector ? 0 : 1 + (track - of->post_index - sector) / (sector + gap);
}

// The usual length, or what there is room for.
static uint32_t gap_bytes(const Geometry *geometry, const Layout *layout, uint32_t usual, bool post_index) {
    const Lengths *of = lengths_of(geometry, layout);
    const int64_t sector = um83c001_sector_bytes(geometry, layout), sectors = layout->sectors;
    int64_t room = usual;
    if (geometry->sector_bytes)
        room = MAX(geometry->sector_bytes - sector, HARD_GAP_LEAST);
    else if (!post_index && sectors > 1)
        room = MAX((geometry_track_bytes(geometry) - sectors * sector - of->post_index) / (sectors - 1), of->least_gap);
    return (uint32_t)MIN(room, (int64_t)usual);
}

static uint16_t mark_of(Encoding encoding, Style style) {
    if (encoding_is_rll(encoding))
        return style == STYLE_WD1003 ? RLL_MARK_WD : RLL_MARK_UMC;
    if (encoding == ENCODING_FM)
        return style == STYLE_IBM ? FM_CLOCKS_C7 : FM_MARK_ID;
    return encoding == ENCODING_MFM ? MFM_MARK_A1 : NRZ_SYNC;
}

// n, for 128 << n bytes.
static uint8_t size_code(const Layout *layout) {
    return (uint8_t)(__builtin_ctz(layout->sector_size) - 7);
}

void um83c001_program(const Geometry *geometry, const Layout *layout, uint8_t reg[FORMAT_REGISTERS]) {
    static const uint8_t codes[] = {[ENCODING_MFM] = CODE_PULSES | CODE_MFM,
                                    [ENCODING_FM] = CODE_PULSES | CODE_FM,
                                    [ENCODING_RLL_WD] = CODE_PULSES | CODE_RLL,
                                    [ENCODING_RLL_IBM] = CODE_PULSES | CODE_RLL,
                                    [ENCODING_NRZ] = CODE_NONE};
    const Lengths *of = lengths_of(geometry, layout);
    const Style style = (Style)layout->extra[EXTRA_STYLE];
    const uint16_t mark = mark_of(geometry->encoding, style);
    const uint8_t values[FORMAT_REGISTERS] = {
        [POST_INDEX_GAP] = (uint8_t)(gap_bytes(geometry, layout, of->post_index, true) - 1),
        [ID_PLO] = of->id_plo - 1,
        [PRE_ID] = of->pre_id - 1,
        [ID_AM] = of->marks - 1,
        [ID_LENGTH] = of->id - 1,
        [ID_ECC] = 1,
        [POST_ID] = of->post_id - 1,
        [DATA_SKEW] = of->skew - 1,
        [DATA_PLO] = of->data_plo - 1,
        [PRE_DATA] = of->pre_data - 1,
        [DATA_AM] = of->marks - 1,
        [DATA_LOW] = (uint8_t)(layout->sector_size - 1),
        [DATA_HIGH] = (uint8_t)((layout->sector_size - 1) >> 8),
        [DATA_ECC] = (uint8_t)(check_bytes(layout) - 1),
        [POST_DATA] = of->post_data - 1,
        [INTER_RECORD_GAP] = (uint8_t)(gap_bytes(geometry, layout, of->gap, false) - 1),
        [SECTORS_PER_TRACK] = (uint8_t)(layout->sectors - 1),
        [ID_START] = style == STYLE_UMC ? 1 : 2,
        [AM_FIRST] = (uint8_t)(mark >> 8),
        [AM_LAST] = (uint8_t)mark,
        [RECORDING_CODE] = codes[geometry->encoding],
        [FE_BYTE] = 0xfe,
        [F8_BYTE] = style == STYLE_IBM ? 0xfb : 0xf8,
        [SECTOR_SIZE] = style == STYLE_IBM ? size_code(layout) : 0,
        [SECTOR_OPTIONS] = sectoring_of(geometry),
    };
    memcpy(reg, values, sizeof values);
    // The datasheet asks for this, to make the address mark three bytes wide. The track is the same.
    if (reg[SECTOR_OPTIONS] == ESDI_ADDRESS_MARKS) {
        reg[PRE_ID] += reg[ID_PLO];
        reg[ID_PLO] = 0;
    }
}

unsigned um83c001_id_of(const Layout *layout, Chs at, uint8_t id[5]) {
    const Style style = (Style)layout->extra[EXTRA_STYLE];
    const uint32_t high = at.cylinder >> 8;
    unsigned count = 0;
    id[0] = 0xfe;
    if (style == STYLE_WD1003) {
        id[0] ^= (uint8_t)((high & 3) | (high & 4) << 1);
        at.head |= ((size_code(layout) - 1U) & 3) << WD_SIZE_SHIFT;
    }
    if (style == STYLE_UMC)
        id[++count] = (uint8_t)high;
    id[++count] = (uint8_t)at.cylinder;
    id[++count] = (uint8_t)at.head;
    id[++count] = (uint8_t)at.sector;
    if (style == STYLE_IBM)
        id[++count] = size_code(layout);
    return count;
}

unsigned um83c001_corrects(const Layout *layout) {
    // Up to these sizes no two bursts of that length share a syndrome.
    static const struct {
        uint32_t size;
        uint8_t ecc32, ecc56;
    } spans[] = {{2622, 11, 22}, {4377, 10, 22}, {7497, 9, 22}, {SECTOR_SIZE_LIMIT, 9, 19}};
    size_t row = 0;
    while (row + 1 < COUNT(spans) && layout->sector_size > spans[row].size)
        row++;
    return layout->check == CHECK_ECC32 ? spans[row].ecc32 : layout->check == CHECK_ECC56 ? spans[row].ecc56 : 0;
}

bool um83c001_correct(const Layout *layout, uint64_t syndrome, uint8_t *data) {
    const Crc *code = um83c001_code(check_bytes(layout));
    const unsigned span = um83c001_corrects(layout);
    Burst burst;
    if (!span || !crc_locate(code, syndrome, span, 8 * layout->sector_size + code->width, &burst))
        return false;
    crc_mend(code, burst, data, layout->sector_size);
    return true;
}
