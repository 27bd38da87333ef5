// Read, Write, Verify and Read Physical Sector. While the bus fills or empties one buffer, the disk has the other.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

static bool is_long(const Hdc *chip) {
    return option(chip, OPT_RWL) && (opcode_of(chip) == OP_READ || opcode_of(chip) == OP_WRITE);
}

static unsigned bytes_on_bus(const Hdc *chip) {
    return chip->job.recording.size + (is_long(chip) ? chip->job.recording.check_size : 0);
}

void am9580_start_transfer(Hdc *chip, Board *board) {
    chip->job.left = chip->job.iopb[IOPB_COUNT];
    if (chip->job.left)
        am9580_position(chip, board);
    else
        am9580_finish(chip, board);
}

// ---- Reading ----

// The head is at the end of an ID.
static void await_data(Hdc *chip, Board *board, Head *head) {
    const Recording *recording = &chip->job.recording;
    Drive *drive = drive_of(chip, board);
    FieldMark mark;
    if (!am9580_find_data(head, recording, data_mark(chip), &mark)) {
        am9580_fail(chip, board, drive_head_time(drive), SRB_SYNC_FAULT);
    } else if (mark.byte != data_mark(chip)) {
        am9580_fail(chip, board, drive_head_time(drive), SRB_MARK_ERROR);
        chip->srb[SRB_EXTRA] = mark.byte;
    } else {
        chip->disk_at = drive_head_time(drive);
        const Cell end = head_ahead(head, recording->size + recording->check_size + verdict_delay(recording));
        schedule(chip, STEP_READ_FIELD, drive_time_of(drive, end));
    }
}

void am9580_read_physical(Hdc *chip, Board *board) {
    Head *head = am9580_pass_id(chip, board);
    chip->job.left = 1;
    if (head)
        await_data(chip, board, head);
}

static bool fails_check(Hdc *chip, Encoding encoding, const uint8_t *field) {
    const Recording *recording = &chip->job.recording;
    if (heeds_eccerr(recording))
        return chip->eccerr;
    return am9580_in_error(recording, encoding, data_mark(chip), field, field + recording->size, chip->syndromes);
}

// Applies the drive's policy to a field in error. False if it is not to be delivered.
static bool recover(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const Recording *recording = &job->recording;
    const uint8_t policy = job->dpb[DPB_POLICY];
    const bool last = job->rereads >= (policy & POLICY_REREADS);
    Rs256Errors errors;
    if (opcode_of(chip) == OP_READ_PHYSICAL) {
        job->verdict = SRB_NOT_RECOVERED;
        return true;
    }
    if (has_reed_solomon(recording) && policy & (last ? POLICY_CORRECT_LAST : POLICY_CORRECT_EACH) &&
        rs256_correct(reed_solomon(recording), chip->syndromes, buffer_of(chip), recording->size, &errors)) {
        memcpy(chip->dma.bytes, buffer_of(chip), recording->size);
        TELL(board, am9580_tell_correction(chip, board, &errors));
        job->verdict = SRB_CORRECTED;
        return true;
    }
    if (last) {
        am9580_fail(chip, board, board->now, SRB_NOT_RECOVERED);
    } else {
        job->rereads++;
        am9580_transfer(chip, board);
    }
    return false;
}

void am9580_read_field(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const Recording *recording = &job->recording;
    uint8_t *field = chip->dma.bytes;
    Head *head = am9580_head(chip, board, chip->disk_at);
    if (!head)
        return;
    head_read(head, field, recording->size + recording->check_size);
    head_skip(head, verdict_delay(recording));
    memcpy(buffer_of(chip), field, recording->size);
    chip->disk_at = drive_head_time(drive_of(chip, board));
    job->verdict = job->rereads ? SRB_RETRIED : 0;
    const bool is_bad = !is_long(chip) && fails_check(chip, head->encoding, field);
    TELL(board, am9580_tell_data(chip, board, is_long(chip) ? "not checked" : is_bad ? "bad" : "good"));
    if (is_bad && !recover(chip, board))
        return;
    job->spare_free = chip->bus_at;
    chip->bus_at = MAX(chip->bus_at, chip->disk_at);
    am9580_dma(chip, board, opcode_of(chip) == OP_VERIFY ? COMPARE : TO_MEMORY, bytes_on_bus(chip), STEP_DELIVERED);
}

void am9580_delivered(Hdc *chip, Board *board) {
    const Job *job = &chip->job;
    chip->disk_at = MAX(chip->disk_at, job->spare_free);
    if (chip->dma.differs) {
        am9580_fail(chip, board, board->now, SRB_NON_VERIFY);
    } else if (job->verdict == SRB_NOT_RECOVERED) {
        am9580_fail(chip, board, board->now, SRB_NOT_RECOVERED);
    } else if (job->verdict) {
        am9580_warn(chip, board, board->now, job->verdict, STEP_NEXT_SECTOR);
        chip->srb[SRB_EXTRA] = job->verdict == SRB_RETRIED ? job->rereads : 0;
    } else {
        am9580_next_sector(chip, board);
    }
}

// ---- Writing ----

void am9580_loaded(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    memcpy(buffer_of(chip), chip->dma.bytes, job->recording.size);
    memcpy(job->check, chip->dma.bytes + job->recording.size, CHECK_LIMIT);
    job->loaded = true;
    chip->disk_at = MAX(chip->disk_at, chip->bus_at);
    am9580_transfer(chip, board);
}

static void await_write(Hdc *chip, Board *board, Head *head) {
    const Recording *recording = &chip->job.recording;
    Drive *drive = drive_of(chip, board);
    chip->disk_at = drive_time_of(drive, head_ahead(head, recording->postamble1));
    const Cell end = head_ahead(head, am9580_data_span(recording, head->encoding));
    schedule(chip, STEP_WRITE_FIELD, drive_time_of(drive, end));
}

// The head is at the end of a data field. Its middle is judged, so that other gaps than the block's do no harm.
static bool is_last_on_track(const Job *job, Head *head) {
    const Cell half = (Cell)job->recording.size / 2 * head_byte_cells(head);
    return (head->at - half) % head->length >= am9580_slot(head, &job->recording, 0, job->dpb[DPB_SECTORS] - 1U);
}

void am9580_record_field(Hdc *chip, Head *head) {
    Job *job = &chip->job;
    if (!is_long(chip))
        am9580_make_check(&job->recording, head->encoding, data_mark(chip), buffer_of(chip), job->check);
    am9580_write_data(head, &job->recording, data_mark(chip), buffer_of(chip), job->check);
}

void am9580_write_field(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    Head *head = am9580_head(chip, board, chip->disk_at);
    if (!head)
        return;
    am9580_record_field(chip, head);
    // The write itself may have raised FAULT.
    if (!am9580_drive_is_well(chip, board))
        return;
    chip->disk_at = drive_head_time(drive_of(chip, board));
    TELL(board, am9580_tell_data(chip, board, NULL));
    chip->bus_at = MAX(chip->bus_at, job->spare_free);
    job->spare_free = chip->disk_at;
    if (option(chip, OPT_FW) && is_last_on_track(job, head))
        chip->still_till = chip->disk_at + MILLISECOND;
    am9580_next_sector(chip, board);
}

// ---- From sector to sector ----

void am9580_transfer(Hdc *chip, Board *board) {
    const bool writes = opcode_of(chip) == OP_WRITE;
    if (writes && !chip->job.loaded) {
        am9580_dma_for_buffer(chip, board, bytes_on_bus(chip), STEP_LOADED);
        return;
    }
    Head *head = am9580_search(chip, board);
    if (head)
        (writes ? await_write : await_data)(chip, board, head);
}

static void cross_track(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const Place last = job->place;
    job->place.sector = job->dpb[DPB_FIRST_SECTOR];
    if (am9580_next_track(chip)) {
        am9580_position(chip, board);
        return;
    }
    const Place beyond = job->place;
    job->place = last;
    am9580_fail(chip, board, board->now, SRB_OVERFLOW);
    job->place = beyond;
}

void am9580_next_sector(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    chip->irq |= interrupts_at_sectors(chip);
    if (!--job->left) {
        am9580_finish(chip, board);
        return;
    }
    if (am9580_idles(chip))
        return;
    chip->current ^= 1;
    job->loaded = false;
    job->rereads = 0;
    if (job->place.sector + 1 >= job->dpb[DPB_FIRST_SECTOR] + job->dpb[DPB_SECTORS]) {
        cross_track(chip, board);
    } else {
        job->place.sector++;
        am9580_transfer(chip, board);
    }
}
