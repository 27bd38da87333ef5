// Write Format and Write Format Skew, a sector at a time.
#include "model.h"

void hd63463_write_format(Hdc *chip, Board *board) {
    if (!hd63463_begin_access(chip, board))
        return;
    if (chip->specify[OM1] & OM1_DTM) {
        hd63463_open_dma(chip, 2, 2);
        schedule(chip, STEP_GATHER, NEVER);
    } else {
        hd63463_locate(chip, board);
    }
}

// The bytes before the next sector's sync.
static uint32_t leading_gap(const Hdc *chip) {
    if (chip->recording.hard)
        return chip->recording.gap1 + (chip->opcode == OP_WRITE_FORMAT_SKEW ? SKEW_BYTES : 0U);
    return chip->blocks == 0 ? chip->recording.gap1 : 0;
}

static Cell sector_end(const Hdc *chip, const Head *head) {
    if (chip->recording.hard)
        return hd63463_pulse_from(head, head->at + 1);
    return head_ahead(head, leading_gap(chip) + sector_span(&chip->recording) + chip->recording.gap3);
}

static void await_room(Hdc *chip, Board *board, Step step, Cell end) {
    Drive *drive = drive_of(chip, board);
    chip->written_to = drive_head_time(drive);
    schedule(chip, step, drive_time_of(drive, end));
}

void hd63463_format_from(Hdc *chip, Board *board, Head *head) {
    await_room(chip, board, STEP_FORMAT, sector_end(chip, head));
}

void hd63463_format_sector(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->written_to);
    if (!head)
        return;
    const Pen pen = {head, sector_end(chip, head)};
    const uint8_t gap = chip->recording.hard ? 0 : GAP_BYTE;
    uint8_t id[SMD_ID_SIZE];
    for (unsigned i = 0; i < chip->recording.id_size; i++)
        id[i] = *next_id_byte(chip);
    head_fill_to(head, gap, MIN(head_ahead(head, leading_gap(chip)), pen.limit));
    hd63463_write_sector(pen, &chip->recording, id);
    head_fill_to(head, gap, pen.limit);

    chip->blocks++;
    chip->fields[SECTOR]++;
    count_down(chip);
    if (sectors_left(chip))
        hd63463_format_from(chip, board, head);
    else if (chip->recording.hard)
        hd63463_finish(chip, SSB_OK);
    else
        await_room(chip, board, STEP_LAST_GAP, head_index_from(head, head->at));
}

void hd63463_last_gap(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->written_to);
    if (!head)
        return;
    head_fill_to(head, GAP_BYTE, head_index_from(head, head->at));
    hd63463_finish(chip, SSB_OK);
}
