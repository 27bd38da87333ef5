// How registers 00 to 1B divide a track, and how its fields are found and checked. The chip and the tools that look
// both come here. `reg` is the write registers from 00.
#pragma once

#include "chips/um83c001/include/um83c001.h"
#include "codes/mfm.h"
#include "medium/head.h"

// The values of the field counter. Up to FIELD_DATA each is also the number of its length register.
typedef enum Field {
    FIELD_GAP,
    FIELD_ID_PLO,
    FIELD_PRE_ID,
    FIELD_ID_AM,
    FIELD_FE,
    FIELD_ID,
    FIELD_ID_ECC,
    FIELD_POST_ID,
    FIELD_DATA_SKEW,
    FIELD_DATA_PLO,
    FIELD_PRE_DATA,
    FIELD_DATA_AM,
    FIELD_F8,
    FIELD_DATA,
    FIELD_DATA_ECC,
    FIELD_POST_DATA,
    FIELDS,
} Field;

enum { ID_LIMIT = 16, CHECK_LIMIT = 8, DATA_LIMIT = 65536, POST_LIMIT = 4, ESDI_MARK_BYTES = 3, MARK_CELLS = 16 };

// FIELD_GAP gives the inter-record gap.
static inline uint32_t field_bytes(const uint8_t *reg, Field field) {
    static const uint8_t masks[FIELDS] = {255, 63, 63, 3, 0, 15, 7, 3, 63, 63, 63, 3, 0, 0, 7, 3};
    if (field == FIELD_DATA)
        return 1U + reg[DATA_LOW] + 256U * reg[DATA_HIGH];
    return 1U + (reg[field == FIELD_GAP ? INTER_RECORD_GAP : field + (field > FIELD_DATA)] & masks[field]);
}

static inline uint32_t fields_bytes(const uint8_t *reg, Field first, Field last) {
    uint32_t bytes = 0;
#pragma GCC unroll 16
    for (unsigned field = first; field <= last; field++)
        bytes += field_bytes(reg, (Field)field);
    return bytes;
}

static inline unsigned sectoring(const uint8_t *reg) {
    return reg[SECTOR_OPTIONS] & 3U;
}

static inline uint16_t mark_cells(const uint8_t *reg) {
    return (uint16_t)(reg[AM_FIRST] << 8 | reg[AM_LAST]);
}

// In FM a mark without data bits is only a pattern of clocks, with which the identifier is recorded.
static inline bool mark_is_clocks(const uint8_t *reg) {
    return (reg[RECORDING_CODE] & CODE_MASK) == CODE_FM && !(mark_cells(reg) & 0x5555);
}

// The datasheet's example of RLL fixes the words: they are Western Digital's, whatever the medium is labelled.
static inline Encoding recording_code(const uint8_t *reg) {
    static const Encoding codes[] = {ENCODING_NRZ, ENCODING_FM, ENCODING_MFM, ENCODING_RLL_WD};
    return codes[(reg[RECORDING_CODE] & CODE_MASK) / 2];
}

// The check that a field of this many bytes selects.
static inline const Crc *um83c001_code(uint32_t check_bytes) {
    return crc_named(check_bytes <= 2 ? CRC_CCITT : check_bytes <= 4 ? CRC_WD32 : CRC_WD56);
}

static inline uint8_t mark_counts_as(const uint8_t *reg) {
    const unsigned code = reg[RECORDING_CODE] & CODE_MASK;
    return code == CODE_RLL ? 0xa1 : code == CODE_NONE ? reg[AM_LAST] : mfm_data_bits(mark_cells(reg));
}

// The check register once so many marks and the identifier have passed.
static inline uint64_t um83c001_preset(const uint8_t *reg, uint32_t marks, uint8_t identifier, const Crc *code) {
    uint64_t value = crc_ones(code);
    for (uint32_t i = 0; i < marks && !mark_is_clocks(reg); i++)
        value = crc_byte(code, value, mark_counts_as(reg));
    return crc_byte(code, value, identifier);
}

// `field` is an identifier and `size` bytes, behind `marks` marks. Returns their check.
uint64_t um83c001_check(const uint8_t *reg, uint32_t marks, const uint8_t *field, uint32_t size, const Crc *code);

// The check bytes that follow there, as a number as wide as the code; and that XOR the computed check.
uint64_t um83c001_recorded_check(const uint8_t *check, uint32_t check_bytes);
uint64_t um83c001_syndrome(const uint8_t *reg, uint32_t marks, const uint8_t *field, uint32_t size,
                           uint32_t check_bytes);

// The first start of a sector at or after `from`: index, a sector pulse or the end of an ESDI address mark.
Cell um83c001_sector_start(Head *head, const uint8_t *reg, Cell from);

typedef struct Id {
    uint8_t bytes[1 + ID_LIMIT + CHECK_LIMIT]; // from the identifier
    uint64_t syndrome;
} Id;

typedef struct Hunt {
    uint8_t identifier, mask; // only the bits in the mask count
    bool at_index;            // the post-index gap starts here, wherever index is
    Cell limit;
    Cell mark; // the result
} Hunt;

// Reads the next ID, and stops after its check bytes.
bool um83c001_next_id(Head *head, const uint8_t *reg, Hunt *hunt, Id *id);

// From the end of an ID's check bytes to just after the data identifier, which must be the right one.
bool um83c001_find_data(Head *head, const uint8_t *reg, Cell *mark);
