// The commands: starting one, running its steps, and what the status shows of them.
#include "chips/um83c001/steps.h"

#define OP(name) [OP_##name & OP_NUMBER]
const Command um83c001_commands[OP_NUMBER + 1] = {
    OP(WRITE_DATA) = {"write_data", STEP_SEARCH, um83c001_pass_post_id, FLOW_TO_DISK, 0},
    OP(READ_DATA) = {"read_data", STEP_SEARCH, um83c001_read_data, FLOW_TO_COMPUTER, 0},
    OP(READ_ID) = {"read_id", STEP_SEARCH, um83c001_send_id, FLOW_NONE, 0},
    OP(WRITE_FIRST_SECTOR) = {"write_first_sector", STEP_AWAIT_INDEX, NULL, FLOW_TO_DISK, WHOLE_TRACK},
    OP(WRITE_NEXT_SECTOR) = {"write_next_sector", STEP_SEARCH, um83c001_pass_sector, FLOW_TO_DISK, 0},
    OP(FORMAT_INTERLEAVED) = {"format_interleaved", STEP_AWAIT_INDEX, NULL, FLOW_NONE,
                              WHOLE_TRACK | COUNTS_LAST | COMPUTER_IDS},
    OP(FORMAT_SEQUENTIAL) = {"format_sequential", STEP_AWAIT_INDEX, NULL, FLOW_NONE, WHOLE_TRACK | COUNTS_LAST},
    OP(READ_DATA_IMMEDIATE) = {"read_data_immediate", STEP_SEARCH_FROM_GAP, um83c001_read_data, FLOW_TO_COMPUTER, 0},
    OP(WRITE_IMMEDIATE) = {"write_immediate", STEP_BEGIN_TRACK, NULL, FLOW_TO_DISK, COUNTS_TRACK | COUNTS_LAST},
    OP(WRITE_GAP_IMMEDIATE) = {"write_gap_immediate", STEP_WRITE_TO_INDEX, NULL, FLOW_NONE, 0},
    OP(VERIFY_DATA) = {"verify_data", STEP_SEARCH, um83c001_read_data, FLOW_COMPARE, 0},
    OP(READ_LONG) = {"read_long", STEP_SEARCH, um83c001_read_data, FLOW_TO_COMPUTER, LONG},
    OP(WRITE_LONG) = {"write_long", STEP_SEARCH, um83c001_pass_post_id, FLOW_TO_DISK, LONG},
};

Field um83c001_field(const Um83c001 *chip, Time now) {
    if (chip->step == STEP_IDLE)
        return FIELD_GAP;
    const Counting *counting = &chip->counting[now >= chip->counting[1].from];
    uint64_t bytes = bytes_between(chip, counting->from, now);
    Field field = counting->field;
    for (; field != counting->hold; field = (Field)((field + 1) % FIELDS)) {
        const uint32_t length = field == FIELD_GAP ? chip->gap : field_bytes(chip->reg, field);
        if (bytes < length)
            break;
        bytes -= length;
    }
    return field;
}

uint8_t um83c001_disk_status(const Um83c001 *chip, Time now) {
    uint8_t status = um83c001_field(chip, now);
    if (chip->id_matched)
        status |= DISK_ID_MATCH;
    if (now >= chip->last_sector.from && now < chip->last_sector.until)
        status |= DISK_LAST_SECTOR;
    return status;
}

static void (*const STEPS[])(Run *run) = {
    [STEP_SEARCH] = um83c001_search,
    [STEP_SEARCH_FROM_GAP] = um83c001_search_from_gap,
    [STEP_COMPARE_ID] = um83c001_compare_id,
    [STEP_NOT_FOUND] = um83c001_not_found,
    [STEP_WRITE_DATA] = um83c001_write_data,
    [STEP_END_SECTOR] = um83c001_end_sector,
    [STEP_END_READ_ID] = um83c001_end_read_id,
    [STEP_AWAIT_INDEX] = um83c001_await_index,
    [STEP_AT_INDEX] = um83c001_begin_track,
    [STEP_BEGIN_TRACK] = um83c001_begin_track,
    [STEP_AFTER_SECTOR] = um83c001_after_sector,
    [STEP_FORMAT_ID] = um83c001_format_id,
    [STEP_FORMAT_DATA] = um83c001_format_data,
    [STEP_END_FORMATTED] = um83c001_end_formatted,
    [STEP_WRITE_TO_INDEX] = um83c001_write_to_index,
    [STEP_FINISH] = finish,
    [STEP_RESUME_SEARCH] = um83c001_resume_search,
    [STEP_FORMAT_NEXT] = um83c001_format_next,
};

void um83c001_run_step(Um83c001 *chip, Board *board) {
    Run run = begin_step(chip, board);
    STEPS[chip->step](&run);
    // READ ID must be ready as the ID begins, not when it is over.
    if (chip->step == STEP_COMPARE_ID && um83c001_commands[chip->op].at_id == um83c001_send_id)
        um83c001_compare_id(&run);
}

static bool searching(const Um83c001 *chip) {
    return chip->step == STEP_COMPARE_ID || chip->step == STEP_NOT_FOUND ||
           (chip->step == STEP_END_READ_ID && !chip->handshake.next);
}

// Whatever waits for a mark or a pulse waits for the new track's.
void um83c001_track_changed(Um83c001 *chip, Board *board) {
    const Time now = board->now;
    if (has(chip, ENDS_AT_INDEX) && chip->give_up > now)
        chip->give_up = drive_index_from(&board->drives[selected_unit(chip)], now + 1);
    if (searching(chip)) {
        chip->index_seen |= now >= chip->first_index;
        chip->handshake = (Handshake){0};
        then(chip, STEP_RESUME_SEARCH, now);
    } else if (chip->step == STEP_AT_INDEX) {
        then(chip, STEP_AWAIT_INDEX, now);
    } else if (chip->record.open && !chip->record.size && chip->at > now) {
        then(chip, chip->step == STEP_FINISH ? STEP_WRITE_TO_INDEX : STEP_FORMAT_NEXT, now);
    }
}

static void tell_start(const Um83c001 *chip, const Board *board) {
    uint8_t wanted[ID_LIMIT];
    const uint32_t count = um83c001_own_id(chip, wanted);
    um83c001_tell_start(chip, board, wanted, count);
}

void um83c001_command(Um83c001 *chip, Board *board, uint8_t value) {
    const bool was_busy = chip->step != STEP_IDLE;
    if (was_busy)
        TELL(board, remark_now(board, "%s is cut short", um83c001_command_name(chip)));
    um83c001_end_record(chip, board);
    stop(chip);
    chip->record.cut = false;
    chip->errors = chip->errors_ahead = 0;
    forget_sector(chip);
    chip->op = value & OP_NO_OP ? value & OP_NUMBER : 0;
    const Step first = um83c001_commands[chip->op].first;
    chip->irq = was_busy && first == STEP_IDLE;
    if (first == STEP_IDLE)
        return;
    um83c001_finish_seek(chip, board);
    then(chip, first, board->now);
    count_fields(chip, FIELD_GAP, FIELD_GAP);
    TELL(board, tell_start(chip, board));
}

const char *um83c001_command_name(const Um83c001 *chip) {
    return chip->step == STEP_IDLE ? NULL : um83c001_commands[chip->op].name;
}
