// The fast path of Read Data and Write Data with burst DMA: the good sectors of a track, one after another, with no
// events. It takes over between two requests, at the start of a data field, and keeps its place in cells and not in
// time. A sector that is in any way amiss is left to the plain steps, which go on from the end of the one before.
#include "chips/hd63463/model.h"

// The sectors that one call moves.
typedef struct Run {
    Head *head;
    uint32_t most, done;
    uint64_t first_id;
    Cell end, end_before; // of the last sector that is done, and of the one before that
} Run;

// Whether the computer is asked for one whole buffer, while the disk side has the other.
static bool is_in_step(const Hdc *chip, Step step) {
    const Dma *dma = &chip->dma;
    if (chip->step != step || chip->block || !(chip->specify[OM1] & OM1_BRST))
        return false;
    if (dma->stopped || dma->resting || dma->offset || dma->granted != dma->moved + 1)
        return false;
    if (step == STEP_READ)
        return chip->opcode == OP_READ_DATA && chip->blocks == dma->granted;
    return chip->blocks + 1 == dma->moved;
}

// Each block that moves must be followed by a request for another.
static uint32_t sectors_in_reach(const Hdc *chip, size_t count) {
    const size_t blocks = MIN(count / DBUF_SIZE, (size_t)(chip->dma.total - chip->dma.granted));
    const uint32_t on_track = chip->specify[NS] - MIN(chip->fields[SECTOR], chip->specify[NS]) + 1U;
    return MIN((uint32_t)blocks * DBUF_SIZE / chip->recording.size, on_track);
}

static bool begin_run(Hdc *chip, Board *board, Step step, size_t count, Run *run) {
    const Drive *drive = drive_of(chip, board);
    // A search that may run out of time within a turn has to watch the clock.
    if (!is_in_step(chip, step) || !drive_ready(drive) || time_over(chip) <= drive->period)
        return false;
    *run = (Run){.most = sectors_in_reach(chip, count)};
    if (!run->most)
        return false;
    run->head = hd63463_head_at_block(chip, board);
    run->first_id = wanted_id(chip);
    return can_read_ahead(run->head);
}

// Notes a sector as done, and finds the next one's ID if that is to follow.
static bool go_on(const Hdc *chip, Run *run) {
    Head *head = run->head;
    run->end_before = run->end;
    run->end = head->at;
    run->done++;
    return run->done < run->most &&
           hd63463_find_id(head, &chip->recording, run->first_id + run->done, head->at + head->length);
}

// Leaves the chip as the event that ends the last sector does. Returns the bytes moved.
static size_t end_run(Hdc *chip, Board *board, const Run *run) {
    Drive *drive = drive_of(chip, board);
    if (!run->done)
        return 0;
    if (run->done > 1)
        chip->deadline = drive_time_of(drive, run->end_before) + time_over(chip);
    chip->fields[SECTOR] += run->done - 1;
    store_be(chip->fields + SCNTH, 2, sectors_left(chip) - (run->done - 1));
    head_move(run->head, run->end);
    board->now = drive_head_time(drive);
    hd63463_next_sector(chip, board, run->head);
    return (size_t)run->done * chip->recording.size;
}

static bool passes_check(Hdc *chip, const Crc *code, const DataField *field) {
    const Recording *recording = &chip->recording;
    const uint8_t *recorded = field->bytes + recording->size;
    const uint64_t check = crc_update(code, recording->data_seed, field->bytes, recording->size);
    if (check != (recording->ecc ? load_be(recorded, 4) : load_be(recorded, 2)))
        return false;
    chip->check = (uint32_t)check;
    return true;
}

size_t hd63463_dma_read_ahead(void *state, Board *board, uint8_t *data, size_t count) {
    Hdc *chip = state;
    const Recording *recording = &chip->recording;
    const Crc *code = crc_named(recording->data_code);
    Run run;
    DataField field;
    if (!begin_run(chip, board, STEP_READ, count, &run))
        return 0;
    hd63463_read_field(run.head, recording, &field);
    while (passes_check(chip, code, &field)) {
        for (size_t at = 0; at < recording->size; at += DBUF_SIZE, data += DBUF_SIZE) {
            copy_block(data, computer_place(chip));
            chip->dma.moved++;
            copy_block(disk_buffer(chip), field.bytes + at);
            release_buffer(chip);
        }
        if (!go_on(chip, &run) || !hd63463_find_field(run.head, recording, &field))
            break;
    }
    return end_run(chip, board, &run);
}

size_t hd63463_dma_write_ahead(void *state, Board *board, const uint8_t *data, size_t count) {
    Hdc *chip = state;
    const Recording *recording = &chip->recording;
    Run run;
    if (!begin_run(chip, board, STEP_WRITE, count, &run))
        return 0;
    for (;;) {
        for (unsigned block = 0; block < recording->size / DBUF_SIZE; block++, data += DBUF_SIZE) {
            copy_block(computer_place(chip), data);
            chip->dma.moved++;
            chip->check =
                hd63463_write_block((Pen){run.head, NO_CELL}, recording, block, disk_buffer(chip), chip->check);
            release_buffer(chip);
        }
        if (!go_on(chip, &run))
            return end_run(chip, board, &run);
        head_skip(run.head, recording->pad_size);
    }
}
