// Finding a sector, by its ID or by its place; and Read ID, Read ID Skew and Find ID.
#include "chips/hd63463/model.h"

#include "chips/hd63463/story.h"

typedef enum Choice { PASS, TAKE, REFUSE } Choice;

// What the command makes of an ID. A refusal leaves its reason in `ssb`.
static Choice choose(Hdc *chip, IdVerdict verdict, const Id *id) {
    if (!(chip->traits & PHYSICAL))
        return verdict == ID_GOOD && memcmp(id->bytes, chip->fields + FLAG, SMD_ID_SIZE) == 0 ? TAKE : PASS;
    if (chip->skip) {
        chip->skip -= verdict != ID_WRONG_MARK;
        chip->after_id = verdict != ID_WRONG_MARK;
        return PASS;
    }
    if (chip->opcode == OP_FIND_ID) {
        chip->passed += chip->recording.hard && verdict != ID_GOOD;
        return verdict == ID_GOOD ? TAKE : PASS;
    }
    const bool hard = chip->recording.hard, erroneous = chip->opcode == OP_READ_ERRONEOUS_DATA;
    if (verdict == ID_WRONG_MARK) {
        // Among soft sectors that is a data mark, which is in order unless its ID has gone missing.
        const bool in_order = !hard && (!erroneous || chip->after_id);
        chip->after_id = false;
        chip->ssb = SSB_NIA;
        return in_order ? PASS : REFUSE;
    }
    chip->after_id = false;
    chip->ssb = SSB_ICE;
    return verdict == ID_BAD_CRC && hard && !erroneous ? REFUSE : TAKE;
}

static void take_sector(Hdc *chip, Board *board, Head *head) {
    if (buffer_ready(chip))
        hd63463_open_data(chip, board, head);
    else
        schedule(chip, STEP_GATE, drive_head_time(drive_of(chip, board)));
}

static void take(Hdc *chip, Board *board, Head *head, const Id *id) {
    if (chip->traits & IDS_ONLY) {
        memcpy(chip->id, id->bytes, SMD_ID_SIZE);
        schedule(chip, STEP_ID, drive_head_time(drive_of(chip, board)));
    } else {
        take_sector(chip, board, head);
    }
}

// Looks ahead, a turn at most.
static void hunt(Hdc *chip, Board *board, Head *head) {
    Drive *drive = drive_of(chip, board);
    const bool last_turn = chip->deadline <= board->now + drive->period;
    const Cell limit = last_turn ? drive_cell_at(drive, chip->deadline) : head->at + head->length;
    const uint32_t skew = chip->opcode == OP_READ_ID_SKEW ? SKEW_BYTES : 0;
    Id id;
    if (!(chip->traits & PHYSICAL) && !board->trace && can_read_ahead(head)) {
        const Cell start = head->at;
        if (hd63463_find_id(head, &chip->recording, wanted_id(chip), limit)) {
            take_sector(chip, board, head);
            return;
        }
        head_move(head, start);
    }
    for (IdVerdict verdict; (verdict = hd63463_read_id(head, &chip->recording, skew, limit, &id)) != ID_NONE;) {
        const Choice choice = choose(chip, verdict, &id);
        TELL(board, hd63463_tell_id(chip, board, verdict, &id, choice == TAKE));
        if (choice == TAKE)
            take(chip, board, head, &id);
        else if (choice == REFUSE)
            end_at(chip, chip->ssb, drive_head_time(drive));
        if (choice != PASS)
            return;
    }
    if (last_turn)
        end_at(chip, SSB_TOV, chip->deadline);
    else
        schedule(chip, STEP_SEARCH, drive_head_time(drive));
}

void hd63463_search(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, board->now);
    if (head)
        hunt(chip, board, head);
}

void hd63463_search_on(Hdc *chip, Board *board, Head *head) {
    chip->deadline = board->now + time_over(chip);
    hunt(chip, board, head);
}

// Goes to index, and among hard sectors on to pulse PSA. False if there is no such pulse.
static bool go_to_place(Hdc *chip, Head *head) {
    const Cell index = head_index_from(head, head->at);
    head_move(head, index);
    chip->skip = chip->recording.hard ? 0 : chip->fields[OFFSET] + chip->fields[SECTOR];
    chip->after_id = false;
    for (unsigned pulse = 0; chip->recording.hard && pulse < chip->fields[SECTOR]; pulse++)
        head_move(head, hd63463_pulse_from(head, head->at + 1));
    return head->at < index + head->length;
}

void hd63463_locate(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, board->now);
    if (!head)
        return;
    if (!(chip->traits & PHYSICAL)) {
        hd63463_search_on(chip, board, head);
    } else if (!go_to_place(chip, head)) {
        end_at(chip, SSB_TOV, board->now + time_over(chip));
    } else if (chip->traits & WRITES) {
        hd63463_format_from(chip, board, head);
    } else {
        schedule(chip, STEP_SEARCH, drive_head_time(drive_of(chip, board)));
        chip->deadline = chip->due + time_over(chip);
    }
}

Time hd63463_offset_delay(const Hdc *chip, Board *board) {
    const bool offset = on_smd(chip) && !(chip->traits & WRITES) && chip->specify[OM2] & (OM2_SOFM | OM2_SOFP);
    return offset ? MICROSECOND * drive_of(chip, board)->medium->geometry.seek_track : 0;
}

void hd63463_read_ids(Hdc *chip, Board *board) {
    if (hd63463_begin_access(chip, board))
        schedule(chip, STEP_LOCATE, board->now + hd63463_offset_delay(chip, board));
}

void hd63463_store_id(Hdc *chip, Board *board) {
    for (unsigned i = SMD_ID_SIZE - chip->recording.id_size; i < SMD_ID_SIZE; i++)
        *next_id_byte(chip) = chip->id[i];
    chip->fields[SECTOR] += 1 + chip->passed;
    chip->passed = 0;
    count_down(chip);
    if (sectors_left(chip)) {
        chip->deadline = board->now + time_over(chip);
        hd63463_search(chip, board);
        return;
    }
    if (chip->specify[OM1] & OM1_DTM)
        hd63463_open_dma(chip, 2, 2);
    hd63463_finish(chip, board, SSB_OK);
}
