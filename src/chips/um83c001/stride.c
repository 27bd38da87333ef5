#include "chips/um83c001/stride.h"

// Longer fields gain little. Eight bytes from any place in a field can be loaded as one number.
enum { STRIDE_DATA_LIMIT = 2048, FIELD_SLACK = 8 };

static inline bool plan_field(CheckedField *field, const uint8_t *reg, uint8_t identifier, Field name, Field check) {
    field->identifier = identifier;
    field->size = field_bytes(reg, name);
    field->check = field_bytes(reg, check);
    field->code = um83c001_code(field->check);
    field->preset = um83c001_preset(reg, 1, identifier, field->code);
    return field->code->width == 8 * field->check;
}

static inline uint64_t check_of(const CheckedField *field, const uint8_t *bytes) {
    return crc_update(field->code, field->preset, bytes + 1, field->size);
}

// `bytes` start with the identifier, and have FIELD_SLACK behind the data.
static inline uint64_t syndrome_of(const CheckedField *field, const uint8_t *bytes) {
    return check_of(field, bytes) ^ load_be64(bytes + 1 + field->size) >> (64 - field->code->width);
}

// A flaw may draw when it is read, and a waveform would show what is read ahead.
bool um83c001_plan_stride(Stride *stride, Um83c001 *chip, Head *head, const uint8_t *id, uint32_t count) {
    const uint8_t *reg = chip->reg;
    const uint32_t place = ID_START_SECTOR - (reg[ID_START] & ID_START_MASK);
    if (head->flaws || head->on_gate || head->encoding == ENCODING_NRZ || sectoring(reg) != SOFT_SECTORED ||
        mark_is_clocks(reg) || field_bytes(reg, FIELD_ID_AM) > 1 || place >= count)
        return false;
    stride->chip = chip;
    stride->head = head;
    stride->mark = mark_cells(reg);
    stride->compared = ~(UINT64_MAX >> 8 * count) >> 8;
    stride->sector_shift = 64 - 8 * (place + 2);
    stride->wanted = load_be64(id) >> 8 & ~((uint64_t)UINT8_MAX << stride->sector_shift);
    return plan_field(&stride->id, reg, reg[FE_BYTE], FIELD_ID, FIELD_ID_ECC);
}

// ---- IDs ----

// Only the check of the last ID that is read can be seen, so the others' are not worked out.
bool um83c001_find_sector(Stride *stride, uint8_t sector, Cell limit) {
    Head *head = stride->head;
    Id *id = &stride->chip->id;
    const uint32_t count = 1 + stride->id.size + stride->id.check;
    const uint64_t wanted = stride->wanted | (uint64_t)sector << stride->sector_shift;
    // What follows a mark goes into the one that does not hold the latest ID.
    uint8_t seen[2][1 + ID_LIMIT + FIELD_SLACK] = {0};
    uint8_t *spare = seen[0];
    const uint8_t *latest = NULL;
    bool found = false;
    stride->other_end = stride->last_end = NO_CELL;
    while (!found && head_find(head, stride->mark, UINT16_MAX, limit)) {
        const Cell mark = head->at - MARK_CELLS;
        head_read(head, spare, count);
        id->bytes[0] = spare[0];
        if (spare[0] != stride->id.identifier) {
            head_move(head, mark + 1);
            continue;
        }
        latest = spare;
        spare = seen[latest == seen[0]];
        const uint64_t number = load_be64(latest);
        found = (number & stride->compared) == wanted;
        if (!found)
            stride->other_end = head->at;
        if (!found && (uint8_t)(number >> stride->sector_shift) == stride->chip->reg[SECTORS_PER_TRACK])
            stride->last_end = head->at;
    }
    if (latest) {
        memcpy(id->bytes + 1, latest + 1, count - 1);
        id->syndrome = syndrome_of(&stride->id, latest);
    }
    return found;
}

// ---- Sectors ----

static bool plan_data(CheckedField *field, const uint8_t *reg) {
    return plan_field(field, reg, reg[F8_BYTE], FIELD_DATA, FIELD_DATA_ECC) && field->size <= STRIDE_DATA_LIMIT &&
           field_bytes(reg, FIELD_DATA_AM) == 1;
}

// A search has more than a turn.
static inline bool find_next_sector(Stride *stride, uint32_t done) {
    const uint8_t sector = (uint8_t)(stride->chip->reg[SECTOR] + 1 + done);
    return um83c001_find_sector(stride, sector, stride->head->at + stride->head->length) && !stride->chip->id.syndrome;
}

uint32_t um83c001_read_sectors(Stride *stride, uint8_t *data, uint32_t count) {
    const uint8_t *reg = stride->chip->reg;
    Head *head = stride->head;
    CheckedField field;
    if (!plan_data(&field, reg))
        return 0;
    const uint32_t blind = fields_bytes(reg, FIELD_POST_ID, FIELD_DATA_PLO);
    const uint32_t window = fields_bytes(reg, FIELD_PRE_DATA, FIELD_POST_DATA);
    const uint32_t post = field_bytes(reg, FIELD_POST_DATA);
    // A sector that proves bad must not overwrite the good one before it.
    uint8_t fields[2][1 + STRIDE_DATA_LIMIT + FIELD_SLACK];
    uint32_t done = 0;
    for (; done < count; done++, data += field.size) {
        uint8_t *bytes = fields[done % 2];
        const Cell start = head->at;
        if (!find_next_sector(stride, done))
            break;
        const Cell id_end = head->at;
        head_skip(head, blind);
        if (!head_find(head, stride->mark, UINT16_MAX, head_ahead(head, window)))
            break;
        head_read(head, bytes, 1 + field.size + field.check);
        if (bytes[0] != field.identifier || syndrome_of(&field, bytes))
            break;
        memcpy(data, bytes + 1, field.size);
        stride->search_start = start;
        stride->id_end = id_end;
        stride->check_end = head->at;
        head_skip(head, post);
    }
    if (done)
        memcpy(stride->chip->field, fields[(done - 1) % 2], 1 + field.size + field.check);
    return done;
}

uint32_t um83c001_write_sectors(Stride *stride, const uint8_t *data, uint32_t count) {
    static const uint8_t zeros[UINT8_MAX]; // more than fields 8 to A can hold
    const uint8_t *reg = stride->chip->reg;
    uint8_t *bytes = stride->chip->field;
    Head *head = stride->head;
    CheckedField field;
    if (!plan_data(&field, reg))
        return 0;
    const uint32_t blind = field_bytes(reg, FIELD_POST_ID);
    const uint32_t lead = fields_bytes(reg, FIELD_DATA_SKEW, FIELD_PRE_DATA);
    const uint32_t post = field_bytes(reg, FIELD_POST_DATA);
    uint32_t done = 0;
    for (; done < count; done++, data += field.size) {
        const Cell start = head->at;
        if (!find_next_sector(stride, done))
            break;
        stride->search_start = start;
        stride->id_end = head->at;
        bytes[0] = field.identifier;
        memcpy(bytes + 1, data, field.size);
        store_be64(bytes + 1 + field.size, check_of(&field, bytes) << (64 - field.code->width));
        memset(bytes + 1 + field.size + field.check, 0, POST_LIMIT);
        head_skip(head, blind);
        head_write(head, zeros, lead);
        head_write_mark(head, stride->mark);
        head_write(head, bytes, 1 + field.size + field.check + post);
        head_end_sector(head);
        head_close_run(head);
    }
    return done;
}
