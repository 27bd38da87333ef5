// Write Format and Write Format Skew, a sector at a time.
#include "chips/hd63463/model.h"

#include "chips/hd63463/story.h"

// Write gate stays open so long after the index or sector pulse that ends the command.
enum { OVERHANG_BYTES = 3 };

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

static uint8_t gap_byte(const Hdc *chip) {
    return chip->recording.hard ? 0 : GAP_BYTE;
}

// Where write gate closes.
static Cell last_gap_end(const Hdc *chip, const Head *head) {
    const Cell pulse = chip->recording.hard ? hd63463_pulse_from(head, head->at) : head_index_from(head, head->at);
    return pulse + (Cell)OVERHANG_BYTES * head_byte_cells(head);
}

static void record_sector(Hdc *chip, Pen pen) {
    uint8_t id[SMD_ID_SIZE];
    for (unsigned i = 0; i < chip->recording.id_size; i++)
        id[i] = *next_id_byte(chip);
    head_fill_to(pen.head, gap_byte(chip), MIN(head_ahead(pen.head, leading_gap(chip)), pen.limit));
    hd63463_write_sector(pen, &chip->recording, id);
    head_fill_to(pen.head, gap_byte(chip), pen.limit);
}

void hd63463_format_sector(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->written_to);
    if (!head)
        return;
    record_sector(chip, (Pen){head, sector_end(chip, head)});
    if (hd63463_write_faulted(chip, board))
        return;
    TELL(board, hd63463_tell_formatted(chip, board));
    chip->blocks++;
    chip->fields[SECTOR]++;
    count_down(chip);
    if (sectors_left(chip))
        hd63463_format_from(chip, board, head);
    else
        await_room(chip, board, STEP_LAST_GAP, last_gap_end(chip, head));
}

void hd63463_last_gap(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->written_to);
    if (!head)
        return;
    head_fill_to(head, gap_byte(chip), last_gap_end(chip, head));
    if (!hd63463_write_faulted(chip, board))
        hd63463_finish(chip, board, SSB_OK);
}

// Records as much of the present sector or last gap as has passed the head.
void hd63463_cut_format(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->written_to);
    if (!head)
        return;
    const Cell cut = drive_cell_at(drive_of(chip, board), board->now);
    if (chip->step == STEP_LAST_GAP) {
        head_fill_to(head, gap_byte(chip), cut);
        return;
    }
    // If the command goes on, it takes the same ID again.
    Hdc copy = *chip;
    record_sector(&copy, (Pen){head, cut});
}
