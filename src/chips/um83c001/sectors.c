// The steps that read or write a sector, once its ID is found.
#include "chips/um83c001/steps.h"

void um83c001_send_id(Run *run) {
    Um83c001 *chip = run->chip;
    const uint32_t count = fields_bytes(chip->reg, FIELD_ID, FIELD_ID_ECC);
    const Time first = time_before(chip, chip->at, count - 1);
    memcpy(chip->field, chip->id.bytes, sizeof chip->id.bytes);
    chip->errors_ahead = chip->id.syndrome ? ID_ECC_ERROR : 0;
    chip->counting[1].hold = FIELD_POST_ID;
    um83c001_enter_sector(chip, chip->id.bytes, time_before(chip, chip->at, field_bytes(chip->reg, FIELD_ID_ECC)));
    then(chip, STEP_END_READ_ID, time_ahead(run, field_bytes(chip->reg, FIELD_POST_ID)));
    um83c001_begin_transfer(chip, FLOW_TO_COMPUTER, first, count, 0);
}

void um83c001_end_read_id(Run *run) {
    TELL(run->board, um83c001_tell_id(run->chip, run->board, NULL, 0));
    run->chip->errors |= run->chip->errors_ahead;
    run->chip->syndrome = run->chip->syndrome_ahead;
    finish(run);
}

// The head is behind the check bytes. A byte is offered when it has passed the head; one to compare it with is asked
// for as it begins.
static void send_data(Run *run) {
    Um83c001 *chip = run->chip;
    const uint8_t *reg = chip->reg;
    const uint32_t marks = field_bytes(reg, FIELD_DATA_AM), size = field_bytes(reg, FIELD_DATA);
    const uint32_t check = field_bytes(reg, FIELD_DATA_ECC), post = field_bytes(reg, FIELD_POST_DATA);
    then(chip, STEP_END_SECTOR, time_ahead(run, post));
    const Flow flow = um83c001_commands[chip->op].flow;
    const uint32_t rest = size + check + post;
    chip->counting[1] = (Counting){time_before(chip, chip->at, marks + 1 + rest), FIELD_DATA_AM, FIELD_POST_DATA};
    const Time first = time_before(chip, chip->at, flow == FLOW_TO_COMPUTER ? rest - 1 : rest);
    const uint32_t count = has(chip, LONG) ? size + check : size;
    um83c001_begin_transfer(chip, flow, first, count, 0);
}

void um83c001_read_data(Run *run) {
    Um83c001 *chip = run->chip;
    const uint8_t *reg = chip->reg;
    const uint32_t size = field_bytes(reg, FIELD_DATA), check = field_bytes(reg, FIELD_DATA_ECC);
    Cell mark;
    count_fields(chip, FIELD_POST_ID, FIELD_PRE_DATA);
    if (!um83c001_find_data(run->head, reg, &mark)) {
        chip->errors_ahead = MISSING_DATA_AM;
        then(chip, STEP_END_SECTOR, drive_head_time(run->drive));
        return;
    }
    chip->field[0] = reg[F8_BYTE];
    head_read(run->head, chip->field + 1, size + check);
    const uint64_t syndrome = um83c001_syndrome(reg, field_bytes(reg, FIELD_DATA_AM), chip->field, size, check);
    chip->errors_ahead = syndrome ? DATA_ECC_ERROR : 0;
    chip->syndrome_ahead = has(chip, LONG) ? um83c001_recorded_check(chip->field + 1 + size, check) : syndrome;
    send_data(run);
}

void um83c001_end_sector(Run *run) {
    Um83c001 *chip = run->chip;
    TELL(run->board, um83c001_tell_data(chip, run->board));
    chip->write_gate = false;
    chip->errors |= chip->errors_ahead;
    chip->syndrome = chip->syndrome_ahead;
    if (chip->errors || !chip->reg[TRANSFER_COUNT]) {
        finish(run);
        return;
    }
    chip->reg[TRANSFER_COUNT]--;
    chip->reg[SECTOR]++;
    if (chip->last_sector.until == NEVER)
        finish(run);
    else
        um83c001_begin_search(run, FIELD_GAP, false);
}

void um83c001_open_record(Run *run, Step next, uint32_t from_computer) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    record->open = chip->write_gate = true;
    record->start = chip->at;
    record->end = time_ahead(run, record_bytes(record));
    record->cut = has(chip, ENDS_AT_INDEX) && record->end > chip->give_up;
    if (record->cut)
        record->end = MAX(chip->give_up, chip->at);
    then(chip, record->cut ? STEP_FINISH : next, record->end);
    if (from_computer)
        um83c001_begin_transfer(chip, FLOW_TO_DISK, record->start + bytes_time(chip, record_identifier_at(record)),
                                from_computer, MAX(from_computer, record->size));
}

void um83c001_write_data_record(Run *run, Step next) {
    Um83c001 *chip = run->chip;
    Record *record = &chip->record;
    *record = (Record){.lead = fields_bytes(chip->reg, FIELD_DATA_SKEW, FIELD_PRE_DATA),
                       .marks = field_bytes(chip->reg, FIELD_DATA_AM),
                       .size = field_bytes(chip->reg, FIELD_DATA),
                       .check = field_bytes(chip->reg, FIELD_DATA_ECC),
                       .post = field_bytes(chip->reg, FIELD_POST_DATA),
                       .is_data = true,
                       .computer_check = has(chip, LONG)};
    uint32_t from_computer = has(chip, COMPUTER_IDS) ? 1 : 0; // the filler
    if (um83c001_commands[chip->op].flow == FLOW_TO_DISK)
        from_computer = record->size + (record->computer_check ? record->check : 0);
    chip->field[0] = chip->reg[F8_BYTE];
    if (!from_computer)
        memset(chip->field + 1, chip->reg[DISK_DATA], record->size);
    count_fields(chip, FIELD_DATA_SKEW, FIELD_POST_DATA);
    um83c001_open_record(run, next, from_computer);
}

void um83c001_pass_post_id(Run *run) {
    count_fields(run->chip, FIELD_POST_ID, FIELD_POST_ID);
    then(run->chip, STEP_WRITE_DATA, time_ahead(run, field_bytes(run->chip->reg, FIELD_POST_ID)));
}

void um83c001_write_data(Run *run) {
    um83c001_write_data_record(run, STEP_END_SECTOR);
}

// How many more sectors READ DATA or WRITE DATA will do if all goes well, now that the last byte of one has moved.
static uint32_t sectors_ahead(const Um83c001 *chip) {
    const bool is_plain = chip->op == (OP_READ_DATA & OP_NUMBER) || chip->op == (OP_WRITE_DATA & OP_NUMBER);
    if (!is_plain || chip->step != STEP_END_SECTOR || chip->handshake.flow != FLOW_NONE || chip->errors ||
        chip->errors_ahead || chip->last_sector.until == NEVER)
        return 0;
    const uint8_t on_track = (uint8_t)(chip->reg[SECTORS_PER_TRACK] - chip->reg[SECTOR]);
    return MIN(chip->reg[TRANSFER_COUNT], on_track);
}

// Leaves the chip as the steps would, once the last byte of so many more sectors has moved.
static void note_sectors(Run *run, const Stride *stride, uint32_t sectors) {
    Um83c001 *chip = run->chip;
    chip->reg[TRANSFER_COUNT] -= sectors;
    chip->reg[SECTOR] += sectors;
    chip->at = drive_time_of(run->drive, stride->search_start);
    chip->gap = field_bytes(chip->reg, FIELD_GAP);
    chip->index_seen = false;
    um83c001_expect_index(run);
    um83c001_match_id(chip);
    head_move(run->head, stride->id_end);
    if (um83c001_commands[chip->op].flow == FLOW_TO_COMPUTER) {
        chip->at = drive_head_time(run->drive);
        count_fields(chip, FIELD_POST_ID, FIELD_PRE_DATA);
        head_move(run->head, stride->check_end);
        send_data(run);
    } else {
        head_skip(run->head, field_bytes(chip->reg, FIELD_POST_ID));
        chip->at = drive_head_time(run->drive);
        um83c001_write_data(run);
        chip->record.recorded = record_bytes(&chip->record);
        chip->record.open = false;
    }
    um83c001_end_transfer(chip);
}

size_t um83c001_stride(Um83c001 *chip, Board *board, uint8_t *to, const uint8_t *from, size_t count) {
    const uint32_t size = field_bytes(chip->reg, FIELD_DATA);
    const uint32_t ahead = sectors_ahead(chip);
    if (!ahead || count < size)
        return 0;
    board->now = MAX(board->now, chip->at);
    Run run = begin_step(chip, board);
    Stride stride;
    if (!um83c001_may_stride(&run, &stride))
        return 0;
    const uint32_t most = (uint32_t)MIN(count / size, ahead);
    const uint32_t done = to ? um83c001_read_sectors(&stride, to, most) : um83c001_write_sectors(&stride, from, most);
    if (done)
        note_sectors(&run, &stride, done);
    return (size_t)done * size;
}
