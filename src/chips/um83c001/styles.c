// The register values behind each style of `format`, for the driver and for the tools that look.
#include "chips/um83c001/styles.h"

#include "codes/mfm.h"
#include "codes/rll.h"

enum { HARD_GAP_LEAST = 2, FM_CLOCKS_C7 = 0xa02a, NRZ_SYNC = 0xa1 };

static const Lengths UMC = {.post_index = 16,
                            .gap = 30,
                            .least_gap = 30,
                            .id_plo = 10,
                            .pre_id = 4,
                            .marks = 1,
                            .id = 4,
                            .post_id = 2,
                            .skew = 2,
                            .data_plo = 8,
                            .pre_data = 4,
                            .post_data = 3};
static const Lengths WD1003 = {.post_index = 16,
                               .gap = 15,
                               .least_gap = 15,
                               .id_plo = 9,
                               .pre_id = 4,
                               .marks = 1,
                               .id = 3,
                               .post_id = 2,
                               .skew = 2,
                               .data_plo = 8,
                               .pre_data = 3,
                               .post_data = 3};
static const Lengths IBM_MFM = {.post_index = 146,
                                .gap = 79,
                                .least_gap = 23,
                                .id_plo = 8,
                                .pre_id = 4,
                                .marks = 3,
                                .id = 4,
                                .post_id = 4,
                                .skew = 18,
                                .data_plo = 4,
                                .pre_data = 8,
                                .post_data = 1};
static const Lengths IBM_FM = {.post_index = 73,
                               .gap = 26,
                               .least_gap = 11,
                               .id_plo = 2,
                               .pre_id = 3,
                               .marks = 1,
                               .id = 4,
                               .post_id = 4,
                               .skew = 7,
                               .data_plo = 1,
                               .pre_data = 4,
                               .post_data = 1};

const StyleFacts um83c001_umc = {.style = STYLE_UMC,
                                 .cylinders = CYLINDER_LIMIT,
                                 .largest_sector = SECTOR_SIZE_LIMIT,
                                 .lengths = &UMC,
                                 .fm_lengths = &UMC};
const StyleFacts um83c001_wd1003 = {
    .style = STYLE_WD1003, .cylinders = 2048, .largest_sector = 1024, .lengths = &WD1003, .fm_lengths = &WD1003};
const StyleFacts um83c001_ibm = {.style = STYLE_IBM,
                                 .cylinders = 256,
                                 .largest_sector = SECTOR_SIZE_LIMIT,
                                 .lengths = &IBM_MFM,
                                 .fm_lengths = &IBM_FM};

Style um83c001_style(const Layout *layout) {
    return facts_of(layout)->style;
}

static const Lengths *lengths_of(const Geometry *geometry, const Layout *layout) {
    return geometry->encoding == ENCODING_FM ? facts_of(layout)->fm_lengths : facts_of(layout)->lengths;
}

static uint32_t check_bytes(const Layout *layout) {
    return layout->check == CHECK_CRC16 ? 2 : layout->check == CHECK_ECC32 ? 4 : 7;
}

// From a sector's first PLO field to the end of its post-data field.
static uint32_t sector_bytes(const Geometry *geometry, const Layout *layout) {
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

static Spacing spacing_with(const Geometry *geometry, const Layout *layout, uint32_t gap) {
    const uint32_t sector = sector_bytes(geometry, layout);
    if (geometry->sector_bytes)
        return (Spacing){.hard = true, .lead = HARD_GAP_LEAST, .sector = sector};
    const uint32_t address_mark = sectoring_of(geometry) == ESDI_ADDRESS_MARKS ? ESDI_MARK_BYTES : 0;
    return (Spacing){.lead = lengths_of(geometry, layout)->post_index,
                     .sector = sector,
                     .gap = gap + address_mark,
                     .no_last_gap = true};
}

Spacing um83c001_usual_spacing(const Geometry *geometry, const Layout *layout) {
    return spacing_with(geometry, layout, lengths_of(geometry, layout)->gap);
}

Spacing um83c001_least_spacing(const Geometry *geometry, const Layout *layout) {
    return spacing_with(geometry, layout, lengths_of(geometry, layout)->least_gap);
}

// The usual length, or what there is room for.
static uint32_t gap_bytes(const Geometry *geometry, const Layout *layout, uint32_t usual, bool post_index) {
    const Lengths *of = lengths_of(geometry, layout);
    const int64_t sector = sector_bytes(geometry, layout);
    const int64_t sectors = layout->sectors;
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

void um83c001_program(const Geometry *geometry, const Layout *layout, uint8_t reg[LAYOUT_REGISTERS]) {
    static const uint8_t codes[] = {[ENCODING_MFM] = CODE_PULSES | CODE_MFM,
                                    [ENCODING_FM] = CODE_PULSES | CODE_FM,
                                    [ENCODING_RLL_WD] = CODE_PULSES | CODE_RLL,
                                    [ENCODING_RLL_IBM] = CODE_PULSES | CODE_RLL,
                                    [ENCODING_NRZ] = CODE_NONE};
    const Lengths *of = lengths_of(geometry, layout);
    const Style style = um83c001_style(layout);
    const uint16_t mark = mark_of(geometry->encoding, style);
    const uint8_t values[LAYOUT_REGISTERS] = {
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
    const Style style = um83c001_style(layout);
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
