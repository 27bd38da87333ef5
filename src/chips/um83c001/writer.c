// The serializer's end: puts a Record on the track, as far as time has come.
#include "chips/um83c001/model.h"
#include "codes/mfm.h"

// How many bytes are to be recorded now of the part that ends at `end`. They count as recorded.
static uint32_t take(Record *record, uint32_t end, uint32_t passed) {
    const uint32_t from = record->recorded;
    record->recorded = MAX(from, MIN(end, passed));
    return record->recorded - from;
}

static void write_esdi_mark(Head *head, Record *record, uint32_t passed) {
    const uint32_t count = take(record, record->esdi_mark, passed);
    if (count && head->medium->geometry.encoding == ENCODING_NRZ)
        head_write_address_mark(head, 0, count);
    else
        head_fill(head, 0, count);
}

static void write_mark(const Um83c001 *chip, Head *head) {
    if (head->encoding == ENCODING_NRZ)
        head_write(head, &chip->reg[AM_LAST], 1);
    else if (mark_is_clocks(chip->reg))
        head_fill(head, 0, 1);
    else
        head_write_mark(head, mark_cells(chip->reg));
}

static void write_clocked_identifier(const Um83c001 *chip, Head *head) {
    uint8_t cells[2 + CELLS_SLACK];
    fm_encode(cells, chip->field, 1);
    head_write_mark(head, (uint16_t)(mark_cells(chip->reg) | (load_be(cells, 2) & 0x5555)));
}

static void append_check(Um83c001 *chip) {
    const Record *record = &chip->record;
    uint8_t *check = chip->field + 1 + record->size;
    if (!record->computer_check) {
        const Crc *code = um83c001_code(record->check);
        store_be64(check, um83c001_check(chip->reg, record->marks, chip->field, record->size, code)
                              << (64 - code->width));
    }
    memset(check + record->check, 0, POST_LIMIT);
}

// Tells the head which of these bytes of the record are data.
static void expect_data(Head *head, const Record *record, uint32_t from, uint32_t to) {
    const uint32_t data = record_identifier_at(record) + 1;
    const uint32_t first = MAX(from, data);
    const uint32_t end = MIN(to, data + record->size);
    if (first < end)
        head_expect_data(head, first - from, first - data, end - first);
}

static void write_fields(Um83c001 *chip, Head *head, uint32_t passed) {
    Record *record = &chip->record;
    const uint32_t identifier = record_identifier_at(record);
    head_skip(head, record->recorded);
    write_esdi_mark(head, record, passed);
    head_fill(head, 0, take(record, record->esdi_mark + record->lead, passed));
    for (uint32_t marks = take(record, identifier, passed); marks; marks--)
        write_mark(chip, head);
    if (mark_is_clocks(chip->reg) && take(record, identifier + 1, passed))
        write_clocked_identifier(chip, head);
    if (passed > identifier + 1 + record->size)
        append_check(chip);
    const uint32_t from = record->recorded, count = take(record, record_bytes(record), passed);
    if (!count)
        return;
    if (record->is_data)
        expect_data(head, record, from, from + count);
    head_write(head, chip->field + (from - identifier), count);
    if (record->is_data && record->recorded == record_bytes(record))
        head_end_sector(head);
}

// Returns the head, where the writing stopped.
static Head *catch_up(Um83c001 *chip, Board *board) {
    Record *record = &chip->record;
    const Time until = MIN(board->now, record->end);
    const bool whole = until == record->end && !record->cut;
    const uint64_t bytes = whole ? record_bytes(record) : bytes_between(chip, record->start, until);
    const uint32_t passed = (uint32_t)MIN(bytes, record_bytes(record));
    const Drive *drive = &board->drives[selected_unit(chip)];
    Head *head = chip->turning ? um83c001_head(chip, board, record->start) : NULL;
    if (head && !chip->on_rate) {
        head_move(head, drive_cell_at(drive, record->start + bytes_time(chip, record->recorded)));
        head_erase_to(head, drive_cell_at(drive, until));
    } else if (head && record->size) {
        write_fields(chip, head, passed);
    } else if (head) {
        const Cell end = drive_cell_at(drive, until);
        head_fill_to(head, 0, MIN(end, head->at + head->length));
    }
    if (record->size)
        record->recorded = MAX(record->recorded, passed);
    else
        record->start = until;
    return head;
}

void um83c001_record(Um83c001 *chip, Board *board) {
    if (chip->record.open)
        catch_up(chip, board);
}

void um83c001_end_record(Um83c001 *chip, Board *board) {
    Head *head = chip->record.open ? catch_up(chip, board) : NULL;
    if (head)
        head_close_run(head);
    chip->record.open = false;
}
