// The commands that use no drive: they move the chip's RAMs to and from memory.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

static Action move_in;

static void dump(Hdc *chip, Board *board, const uint8_t *bytes, unsigned count, Step then) {
    memcpy(chip->dma.bytes, bytes, count);
    am9580_dma(chip, board, TO_MEMORY, count, then);
}

void am9580_load_dpb(Hdc *chip, Board *board) {
    am9580_dma(chip, board, FROM_MEMORY, DPB_SIZE, STEP_DPB_LOADED);
}

void am9580_dpb_loaded(Hdc *chip, Board *board) {
    if (am9580_dpb_fault(chip, chip->dma.bytes)) {
        am9580_stop(chip, CFT_ILLEGAL_IOPB, STEP_STOPPED);
        return;
    }
    memcpy(chip->dpbs[unit_of(chip)], chip->dma.bytes, DPB_SIZE);
    am9580_finish(chip, board);
}

void am9580_dump_dpb(Hdc *chip, Board *board) {
    dump(chip, board, chip->dpbs[unit_of(chip)], DPB_SIZE, STEP_FINISH);
}

void am9580_load_buffer(Hdc *chip, Board *board) {
    am9580_dma_for_buffer(chip, board, chip->job.recording.size, STEP_BUFFER_LOADED);
}

void am9580_buffer_loaded(Hdc *chip, Board *board) {
    memcpy(buffer_of(chip), chip->dma.bytes, chip->job.recording.size);
    am9580_buffer_done(chip, board);
}

void am9580_dump_buffer(Hdc *chip, Board *board) {
    dump(chip, board, buffer_of(chip), chip->job.recording.size, STEP_BUFFER_DONE);
}

// Only Move Data has sectors left.
void am9580_buffer_done(Hdc *chip, Board *board) {
    chip->current ^= option(chip, OPT_TB);
    move_in(chip, board);
}

void am9580_load_syndrome(Hdc *chip, Board *board) {
    am9580_dma(chip, board, FROM_MEMORY, SYNDROME_SIZE, STEP_SYNDROME_LOADED);
}

void am9580_syndrome_loaded(Hdc *chip, Board *board) {
    memcpy(chip->syndromes, chip->dma.bytes, SYNDROME_SIZE);
    am9580_finish(chip, board);
}

void am9580_dump_syndrome(Hdc *chip, Board *board) {
    dump(chip, board, chip->syndromes, SYNDROME_SIZE, STEP_FINISH);
}

static void dump_locators(Hdc *chip, Board *board, const Rs256Errors *errors) {
    uint8_t *word = chip->dma.bytes;
    for (unsigned i = 0; i < errors->count; i++, word += 4) {
        store_le(word, 2, errors->at[i].offset);
        store_le(word + 2, 2, errors->at[i].pattern);
    }
    store_le(word, 2, 0xffff);
    am9580_dma(chip, board, TO_MEMORY, 4 * errors->count + 2, STEP_FINISH);
}

void am9580_correct_buffer(Hdc *chip, Board *board) {
    const Recording *recording = &chip->job.recording;
    Rs256Errors errors;
    if (!has_reed_solomon(recording)) {
        am9580_fail(chip, board, board->now, SRB_NO_ECC);
        return;
    }
    if (!rs256_correct(reed_solomon(recording), chip->syndromes, buffer_of(chip), recording->size, &errors)) {
        am9580_fail(chip, board, board->now, SRB_NOT_CORRECTED);
        return;
    }
    TELL(board, am9580_tell_correction(chip, board, &errors));
    if (option(chip, OPT_LD))
        dump_locators(chip, board, &errors);
    else
        am9580_finish(chip, board);
}

// ---- Move Data: Load Buffer and Dump Buffer by turns ----

void am9580_move_data(Hdc *chip, Board *board) {
    chip->job.left = iopb_field(chip, IOPB_MOVE_COUNT, 2);
    chip->dma.streams[STREAM_MOVE_TO] = am9580_stream(iopb_field(chip, IOPB_MOVE_TO, 4), option(chip, OPT_DM));
    move_in(chip, board);
}

static void move_in(Hdc *chip, Board *board) {
    if (!chip->job.left) {
        am9580_finish(chip, board);
    } else if (!am9580_idles(chip)) {
        chip->dma.stream = STREAM_MAIN;
        am9580_dma_for_buffer(chip, board, chip->job.recording.size, STEP_MOVE_OUT);
    }
}

void am9580_move_out(Hdc *chip, Board *board) {
    memcpy(buffer_of(chip), chip->dma.bytes, chip->job.recording.size);
    chip->job.left--;
    chip->dma.stream = STREAM_MOVE_TO;
    am9580_dma(chip, board, TO_MEMORY, chip->job.recording.size, STEP_BUFFER_DONE);
}
