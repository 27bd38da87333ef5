// The steps that format.
#include "chips/um83c001/steps.h"

static void write_zeros(Run *run, Step next, Time end) {
    Um83c001 *chip = run->chip;
    const Field field = chip->op == (OP_WRITE_GAP_IMMEDIATE & OP_NUMBER) ? FIELD_GAP : FIELD_POST_DATA;
    chip->record = (Record){.open = true, .start = chip->at, .end = end};
    chip->write_gate = true;
    count_fields(chip, field, field);
    then(chip, next, end);
}

void um83c001_format_id(Run *run) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    const uint32_t gap = 1U + chip->reg[chip->first_sector ? POST_INDEX_GAP : INTER_RECORD_GAP];
    const bool marked = sectoring(chip->reg) == ESDI_ADDRESS_MARKS && !chip->first_sector;
    *record = (Record){.esdi_mark = marked ? ESDI_MARK_BYTES : 0,
                       .lead = gap + fields_bytes(chip->reg, FIELD_ID_PLO, FIELD_PRE_ID),
                       .marks = field_bytes(chip->reg, FIELD_ID_AM),
                       .size = field_bytes(chip->reg, FIELD_ID),
                       .check = field_bytes(chip->reg, FIELD_ID_ECC),
                       .post = field_bytes(chip->reg, FIELD_POST_ID)};
    chip->first_sector = false;
    chip->gap = record->esdi_mark + gap;
    chip->field[0] = chip->reg[FE_BYTE];
    um83c001_own_id(chip, chip->field + 1);
    // The computer's ID is not known until it has been written.
    um83c001_enter_sector(chip, chip->field, has(chip, COMPUTER_IDS) ? NEVER : chip->at);
    count_fields(chip, FIELD_GAP, FIELD_POST_ID);
    um83c001_open_record(run, STEP_FORMAT_DATA, has(chip, COMPUTER_IDS) ? record->size : 0);
}

void um83c001_format_data(Run *run) {
    TELL(run->board, um83c001_tell_formatted(run->chip, run->board));
    um83c001_enter_sector(run->chip, run->chip->field, run->chip->at);
    um83c001_write_data_record(run, STEP_END_FORMATTED);
}

void um83c001_await_index(Run *run) {
    then(run->chip, STEP_AT_INDEX, drive_index_from(run->drive, run->chip->at));
}

void um83c001_begin_track(Run *run) {
    run->chip->give_up = next_index(run);
    run->chip->sectors_left = run->chip->reg[SECTORS_PER_TRACK];
    run->chip->first_sector = true;
    um83c001_format_id(run);
}

void um83c001_format_next(Run *run) {
    Um83c001 *chip = run->chip;
    if (sectoring(chip->reg) != HARD_SECTORED && sectoring(chip->reg) != ESDI_BYTE_CLOCKS) {
        um83c001_format_id(run);
    } else if (!run->head) {
        write_zeros(run, STEP_FORMAT_ID, NEVER);
    } else {
        const Cell pulse = um83c001_sector_start(run->head, chip->reg, run->head->at);
        chip->first_sector = pulse == head_index_from(run->head, pulse);
        write_zeros(run, STEP_FORMAT_ID, MAX(drive_time_of(run->drive, pulse), chip->at));
    }
}

void um83c001_pass_sector(Run *run) {
    count_fields(run->chip, FIELD_POST_ID, FIELD_POST_DATA);
    then(run->chip, STEP_AFTER_SECTOR, time_ahead(run, fields_bytes(run->chip->reg, FIELD_POST_ID, FIELD_POST_DATA)));
}

void um83c001_after_sector(Run *run) {
    run->chip->reg[SECTOR]++;
    run->chip->first_sector = false;
    um83c001_format_next(run);
}

void um83c001_write_to_index(Run *run) {
    const Um83c001 *chip = run->chip;
    write_zeros(run, STEP_FINISH, has(chip, ENDS_AT_INDEX) ? MAX(chip->give_up, chip->at) : next_index(run));
}

void um83c001_end_formatted(Run *run) {
    Um83c001 *chip = run->chip;
    const bool counted = um83c001_commands[chip->op].flow == FLOW_TO_DISK;
    const bool track_full = has(chip, COUNTS_TRACK) && !chip->sectors_left;
    const bool last = track_full || (counted && !chip->reg[TRANSFER_COUNT]);
    if (!chip->errors && (!last || has(chip, COUNTS_LAST)))
        chip->reg[SECTOR]++;
    if (chip->errors || (last && !track_full)) {
        finish(run);
    } else if (track_full) {
        um83c001_write_to_index(run);
    } else {
        chip->reg[TRANSFER_COUNT] -= counted;
        chip->sectors_left--;
        um83c001_format_next(run);
    }
}
