// Format and Relocate Track: from index to index, a sector at a time.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

// ESDI's map has a flag after each number.
static unsigned entry_size(const Hdc *chip) {
    return chip->job.recording.esdi ? 2 : 1;
}

void am9580_format_tracks(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    job->left = iopb_field(chip, IOPB_COUNT, 2);
    job->mark = MARK_ID;
    job->place.sector = 0;
    memset(buffer_of(chip), job->iopb[IOPB_PATTERN], job->recording.size);
    // What a data map masks out of the order is 00.
    memset(chip->dma.bytes, 0, sizeof chip->order);
    if (job->left)
        am9580_dma(chip, board, FROM_MEMORY, job->dpb[DPB_SECTORS] * entry_size(chip), STEP_ORDER_LOADED);
    else
        am9580_finish(chip, board);
}

void am9580_order_loaded(Hdc *chip, Board *board) {
    memcpy(chip->order, chip->dma.bytes, chip->dma.count);
    am9580_position(chip, board);
}

void am9580_relocate(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const uint32_t vector = iopb_field(chip, IOPB_ALTERNATE, 2) | job->iopb[IOPB_ALTERNATE_HEAD] << 16;
    job->left = 1;
    job->mark = MARK_RELOCATED;
    for (unsigned at = 0; at < job->recording.size; at += 4)
        store_le(buffer_of(chip) + at, 4, vector);
    memset(chip->order, 0, sizeof chip->order);
    for (size_t slot = 0; slot < job->dpb[DPB_SECTORS]; slot++)
        chip->order[slot * entry_size(chip)] = (uint8_t)(job->dpb[DPB_FIRST_SECTOR] + slot);
    am9580_position(chip, board);
}

typedef struct Slot {
    Cell start, end; // with the gap that follows
    bool fits;
} Slot;

// The gap after the last sector, or in the place of one that does not fit, runs to index.
static Slot measure(const Job *job, const Head *head, Cell index) {
    const Recording *recording = &job->recording;
    const Cell span = am9580_id_span(recording, head->encoding) + am9580_data_span(recording, head->encoding);
    Slot slot = {am9580_slot(head, recording, index, job->slot), am9580_slot(head, recording, index, job->slot + 1U),
                 false};
    slot.fits = slot.start + span * head_byte_cells(head) <= slot.end;
    if (!slot.fits || job->slot + 1 == job->dpb[DPB_SECTORS])
        slot.end = index + head->length;
    return slot;
}

static void await_slot(Hdc *chip, Board *board, const Head *head, Cell index) {
    schedule(chip, STEP_FORMAT_SECTOR, drive_time_of(drive_of(chip, board), measure(&chip->job, head, index).end));
}

void am9580_await_index(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    job->slot = 0;
    job->index_at = drive_index_from(drive_of(chip, board), board->now);
    const Head *head = am9580_head(chip, board, job->index_at);
    if (head)
        await_slot(chip, board, head, head->at);
}

static void end_track(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const Place last = job->place;
    if (!--job->left) {
        am9580_finish(chip, board);
    } else if (!am9580_next_track(chip)) {
        job->place = last;
        am9580_fail(chip, board, board->now, SRB_OVERFLOW);
    } else if (!am9580_idles(chip)) {
        am9580_position(chip, board);
    }
}

static void write_sector(Hdc *chip, Head *head) {
    Job *job = &chip->job;
    const Recording *recording = &job->recording;
    const uint8_t *entry = chip->order + (size_t)job->slot * entry_size(chip);
    am9580_write_id(head, recording, job->mark, (Place){job->place.track, job->place.head, entry[0]}, entry[1]);
    if (!job->slot)
        am9580_make_check(recording, head->encoding, recording->data_mark, buffer_of(chip), job->check);
    am9580_write_data(head, recording, recording->data_mark, buffer_of(chip), job->check);
}

bool am9580_record_slot(Hdc *chip, Head *head) {
    const Job *job = &chip->job;
    const Slot slot = measure(job, head, head->at);
    if (job->slot)
        head_move(head, slot.start);
    else if (slot.fits)
        am9580_write_lead(head, &job->recording);
    if (slot.fits)
        write_sector(chip, head);
    am9580_write_gap(head, slot.end);
    return slot.fits;
}

void am9580_format_sector(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    Head *head = am9580_head(chip, board, job->index_at);
    if (!head)
        return;
    const Cell index = head->at;
    const bool fits = am9580_record_slot(chip, head);
    // The write itself may have raised FAULT.
    if (!am9580_drive_is_well(chip, board))
        return;
    if (fits)
        TELL(board, am9580_tell_formatted(chip, board, chip->order[(size_t)job->slot * entry_size(chip)]));
    if (!fits)
        am9580_fail(chip, board, board->now, SRB_INDEX_ERROR);
    else if (++job->slot == job->dpb[DPB_SECTORS])
        end_track(chip, board);
    else
        await_slot(chip, board, head, index);
}
