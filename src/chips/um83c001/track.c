#include "chips/um83c001/track.h"

uint64_t um83c001_check(const uint8_t *reg, uint32_t marks, const uint8_t *field, uint32_t size, const Crc *code) {
    return crc_update(code, um83c001_preset(reg, marks, field[0], code), field + 1, size);
}

uint64_t um83c001_recorded_check(const uint8_t *check, uint32_t check_bytes) {
    const unsigned width = um83c001_code(check_bytes)->width / 8, present = MIN(check_bytes, width);
    return load_be(check, present) << 8 * (width - present);
}

uint64_t um83c001_syndrome(const uint8_t *reg, uint32_t marks, const uint8_t *field, uint32_t size,
                           uint32_t check_bytes) {
    const Crc *code = um83c001_code(check_bytes);
    const unsigned width = code->width / 8, present = MIN(check_bytes, width), absent = 8 * (width - present);
    return (um83c001_check(reg, marks, field, size, code) >> absent ^ load_be(field + 1 + size, present)) << absent;
}

Cell um83c001_sector_start(Head *head, const uint8_t *reg, Cell from) {
    const Cell index = head_index_from(head, from);
    if (sectoring(reg) != ESDI_ADDRESS_MARKS) {
        const Cell pulse = head_pulse_from(head, from);
        return MIN(index, pulse);
    }
    const Cell here = head->at;
    head_move(head, from);
    const Cell start = head_find_address_mark(head, index) ? head->at : index;
    head_move(head, here);
    return start;
}

// Stops just after one mark, or on the identifier where that is the mark.
static bool find_one_mark(Head *head, const uint8_t *reg, Cell limit, Cell *mark) {
    const bool plain = head->encoding == ENCODING_NRZ, clocks = mark_is_clocks(reg);
    const uint16_t mask = plain ? 0xff00 : clocks ? 0xaaaa : 0xffff;
    if (!head_find(head, plain ? (uint16_t)(reg[AM_LAST] << 8) : mark_cells(reg), mask, limit))
        return false;
    *mark = head->at - MARK_CELLS;
    if (plain || clocks)
        head_move(head, *mark + (plain ? 8 : 0));
    return true;
}

static bool another_mark(Head *head, const uint8_t *reg) {
    return head->encoding == ENCODING_NRZ ? head_read_byte(head) == reg[AM_LAST] : head_expect(head, mark_cells(reg));
}

// Hunts for `count` marks in a row.
static bool find_marks(Head *head, const uint8_t *reg, uint32_t count, Cell limit, Cell *mark) {
    while (find_one_mark(head, reg, limit, mark)) {
        uint32_t seen = mark_is_clocks(reg) ? count : 1;
        while (seen < count && another_mark(head, reg))
            seen++;
        if (seen == count)
            return true;
        head_move(head, *mark + 1);
    }
    return false;
}

static bool find_identifier(Head *head, const uint8_t *reg, Hunt *hunt, Cell limit, Id *id) {
    while (find_marks(head, reg, field_bytes(reg, FIELD_ID_AM), limit, &hunt->mark)) {
        id->bytes[0] = head_read_byte(head);
        if (!((id->bytes[0] ^ hunt->identifier) & hunt->mask))
            return true;
        // Unencoded data can hold anything, so only a sector's first mark may be its ID's.
        if (head->encoding == ENCODING_NRZ && sectoring(reg) != SOFT_SECTORED)
            break;
        head_move(head, hunt->mark + 1);
    }
    return false;
}

static bool find_in_sectors(Head *head, const uint8_t *reg, Hunt *hunt, Id *id) {
    Cell start = hunt->at_index ? head->at : um83c001_sector_start(head, reg, head->at);
    for (bool first = hunt->at_index; start < hunt->limit; first = false) {
        const Cell end = um83c001_sector_start(head, reg, start + 1);
        head_move(head, start);
        const unsigned gap = first || !head_offset(head) ? POST_INDEX_GAP : INTER_RECORD_GAP;
        head_skip(head, 1U + reg[gap] + field_bytes(reg, FIELD_ID_PLO));
        if (find_identifier(head, reg, hunt, MIN(end, hunt->limit), id))
            return true;
        start = end;
    }
    return false;
}

bool um83c001_next_id(Head *head, const uint8_t *reg, Hunt *hunt, Id *id) {
    const bool soft = sectoring(reg) == SOFT_SECTORED;
    if (soft && hunt->at_index)
        head_skip(head, 1U + reg[POST_INDEX_GAP] + field_bytes(reg, FIELD_ID_PLO));
    if (!(soft ? find_identifier(head, reg, hunt, hunt->limit, id) : find_in_sectors(head, reg, hunt, id)))
        return false;
    const uint32_t size = field_bytes(reg, FIELD_ID), check_bytes = field_bytes(reg, FIELD_ID_ECC);
    head_read(head, id->bytes + 1, size + check_bytes);
    id->syndrome = um83c001_syndrome(reg, field_bytes(reg, FIELD_ID_AM), id->bytes, size, check_bytes);
    return true;
}

bool um83c001_find_data(Head *head, const uint8_t *reg, Cell *mark) {
    head_skip(head, fields_bytes(reg, FIELD_POST_ID, FIELD_DATA_PLO));
    // The hunt ends where the sector would, so that it never takes the next one's data.
    const Cell limit = head_ahead(head, fields_bytes(reg, FIELD_PRE_DATA, FIELD_POST_DATA));
    return find_marks(head, reg, field_bytes(reg, FIELD_DATA_AM), limit, mark) && head_read_byte(head) == reg[F8_BYTE];
}
