// Reading IDs: the search for a sector, track verification, relocated tracks, and Read ID.
#include "chips/am9580/model.h"

#include "chips/am9580/story.h"

enum { ID_WORDS = 5 };

static bool names_target(const Hdc *chip, const Id *id) {
    return id->place.track == chip->job.target.track && id->place.head == chip->job.target.head;
}

// A transfer restores and seeks again, once.
static void wrong_track(Hdc *chip, Board *board, Place found) {
    const Time at = drive_head_time(drive_of(chip, board));
    if (chip->job.sought_again || !implies_seeks(chip))
        am9580_misplaced(chip, board, at, SRB_FATAL_SEEK_ERROR, found, STEP_END);
    else
        am9580_misplaced(chip, board, at, SRB_SEEK_ERROR, found, STEP_RESTORE);
    chip->job.sought_again = true;
}

// ---- Relocated tracks ----

// Any sector's data field will do, if it is good or can be corrected.
static bool read_vector(const Recording *recording, Head *head, Place *vector) {
    uint8_t data[BUFFER_SIZE + CHECK_LIMIT], syndromes[SYNDROME_SIZE];
    FieldMark mark;
    Rs256Errors errors;
    if (!am9580_find_data(head, recording, recording->data_mark, &mark) || mark.byte != recording->data_mark)
        return false;
    head_read(head, data, recording->size + recording->check_size);
    head_skip(head, verdict_delay(recording));
    if (am9580_in_error(recording, head->encoding, mark.byte, data, data + recording->size, syndromes) &&
        !(has_reed_solomon(recording) &&
          rs256_correct(reed_solomon(recording), syndromes, data, recording->size, &errors)))
        return false;
    *vector = (Place){.track = (uint16_t)load_le(data, 2), .head = data[2]};
    return true;
}

// A vector is followed once, so tracks that name each other end in an SRB.
void am9580_vector(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    const Place vector = chip->id.place;
    if (heeds_eccerr(&job->recording) && chip->eccerr) {
        am9580_fail(chip, board, board->now, SRB_NO_VECTOR);
        return;
    }
    if (job->dpb[DPB_DRIVE] & DRIVE_AUTO_RELOCATE && !job->relocated && implies_seeks(chip)) {
        job->relocated = true;
        job->target = vector;
        am9580_approach(chip, board);
        return;
    }
    am9580_fail(chip, board, board->now, SRB_RELOCATED);
    store_le(chip->srb + SRB_TRACK, 2, job->target.track);
    store_le(chip->srb + 6, 2, vector.track);
    chip->srb[8] = vector.head;
}

// ---- The search ----

// The ID has the right numbers; the rest of it must agree too.
static bool accept(Hdc *chip, Board *board, const Id *id) {
    const Recording *recording = &chip->job.recording;
    const bool wrong_size = recording->floppy && id->size_code != recording->size / 256;
    if (!wrong_size && (!recording->esdi || id->flag == chip->job.iopb[IOPB_FLAG]))
        return true;
    am9580_fail(chip, board, drive_head_time(drive_of(chip, board)),
                wrong_size ? SRB_SIZE_MISMATCH : SRB_FLAG_MISMATCH);
    chip->srb[SRB_EXTRA] = wrong_size ? id->size_code : id->flag;
    return false;
}

// The fast path, for a track that has been verified. If it fails, the head stays.
static bool finds_quickly(const Hdc *chip, const Board *board, Head *head, Cell limit) {
    const Job *job = &chip->job;
    const Cell start = head->at;
    if (job->passed < skew(chip) || board->trace || !can_read_ahead(head))
        return false;
    if (am9580_find_id(head, &job->recording, wanted_place(job), job->iopb[IOPB_FLAG], limit))
        return true;
    head_move(head, start);
    return false;
}

Head *am9580_search(Hdc *chip, Board *board) {
    Job *job = &chip->job;
    Drive *drive = drive_of(chip, board);
    Head *head = am9580_head(chip, board, chip->disk_at);
    if (!head)
        return NULL;
    Cell limit = search_limit(head);
    if (finds_quickly(chip, board, head, limit))
        return head;
    bool any = false, damaged = false, relocated = false;
    for (Id id; am9580_next_id(head, &job->recording, limit, &id);) {
        TELL(board,
             am9580_tell_id(chip, board, &id, job->passed < skew(chip) ? "verifies the track, and is let pass" : NULL));
        if (id.mark.byte == MARK_RELOCATED && option(chip, OPT_RD))
            continue;
        any = true;
        damaged |= !id.good;
        if (!id.good || (job->passed && !names_target(chip, &id)))
            continue;
        if (!names_target(chip, &id)) {
            wrong_track(chip, board, id.place);
            return NULL;
        }
        const bool too_soon = job->passed < skew(chip);
        if (too_soon) {
            job->passed++;
            limit = search_limit(head);
        }
        if (id.mark.byte == MARK_RELOCATED) {
            relocated = true;
            if (read_vector(&job->recording, head, &chip->id.place)) {
                schedule(chip, STEP_VECTOR, drive_head_time(drive));
                return NULL;
            }
        } else if (!too_soon && id.place.sector == job->place.sector) {
            return accept(chip, board, &id) ? head : NULL;
        } else if (too_soon && finds_quickly(chip, board, head, limit)) {
            return head;
        }
    }
    TELL(board, am9580_tell_disk(chip, board, drive_time_of(drive, limit), "the search ends after two turns"));
    const SrbCode absent = damaged ? SRB_NOT_FOUND_ID_ERRORS : SRB_NOT_FOUND;
    am9580_fail(chip, board, drive_time_of(drive, limit), relocated ? SRB_NO_VECTOR : any ? absent : SRB_NO_IDS);
    return NULL;
}

// The end of Seek and Restore.
void am9580_verify_track(Hdc *chip, Board *board) {
    if (!option(chip, OPT_TV)) {
        am9580_finish(chip, board);
        return;
    }
    Drive *drive = drive_of(chip, board);
    Head *head = am9580_head(chip, board, board->now);
    if (!head)
        return;
    const Cell limit = search_limit(head);
    for (Id id; am9580_next_id(head, &chip->job.recording, limit, &id);) {
        TELL(board, am9580_tell_id(chip, board, &id, "verifies the track"));
        if (!id.good)
            continue;
        if (names_target(chip, &id))
            schedule(chip, STEP_FINISH, drive_head_time(drive));
        else
            am9580_misplaced(chip, board, drive_head_time(drive), SRB_SEEK_ERROR, id.place, STEP_FINISH);
        return;
    }
    am9580_fail(chip, board, drive_time_of(drive, limit), SRB_NO_IDS);
}

// ---- Physical sectors. They are counted from index, and no ID need be readable. ----

typedef struct Slot {
    Cell start;       // where the sector should start
    Cell from, limit; // where its ID is looked for
} Slot;

static Slot hard_slot(const Head *head, const Recording *recording, Cell index, unsigned number) {
    const Cell start = am9580_slot(head, recording, index, number);
    return (Slot){start, start, am9580_slot(head, recording, index, number + 1)};
}

// Each ID mark on the way sets the count right, so other gaps than the block's do not add up. Where one is missing,
// the block's lengths stand in for it.
static Slot soft_slot(Head *head, const Recording *recording, Cell index, unsigned number) {
    const Cell pitch = (Cell)am9580_pitch(recording, head->encoding) * head_byte_cells(head);
    const Cell id_span = (Cell)am9580_id_span(recording, head->encoding) * head_byte_cells(head);
    const Cell end = index + head->length;
    Cell id_end = am9580_slot(head, recording, index, 0) + id_span;
    Cell from = index;
    for (unsigned passed = 0; passed < number && from < end; passed++) {
        Id id;
        head_move(head, from);
        if (am9580_next_id(head, recording, MIN(id_end + pitch / 2, end), &id))
            id_end = head->at;
        from = id_end + pitch / 2;
        id_end += pitch;
    }
    const Cell start = id_end - id_span;
    return (Slot){start, MIN(from, start), MIN(id_end + pitch / 2, end)};
}

// Gives the head where the hunt for the sector's ID begins.
static Head *reach_slot(Hdc *chip, Board *board, Slot *slot) {
    const Job *job = &chip->job;
    Head *head = am9580_head(chip, board, board->now);
    if (!head)
        return NULL;
    const Cell index = head_index_from(head, head->at + 1);
    if (job->recording.hard)
        *slot = hard_slot(head, &job->recording, index, job->place.sector);
    else
        *slot = soft_slot(head, &job->recording, index, job->place.sector);
    head_move(head, slot->from);
    if (job->place.sector < job->dpb[DPB_SECTORS] && slot->start < slot->limit)
        return head;
    am9580_fail(chip, board, drive_time_of(drive_of(chip, board), index + head->length), SRB_NOT_FOUND);
    return NULL;
}

Head *am9580_pass_id(Hdc *chip, Board *board) {
    const Recording *recording = &chip->job.recording;
    Slot slot;
    Id id;
    Head *head = reach_slot(chip, board, &slot);
    if (head && !am9580_next_id(head, recording, slot.limit, &id)) {
        head_move(head, slot.start);
        head_skip(head, am9580_id_span(recording, head->encoding));
    }
    return head;
}

void am9580_read_id(Hdc *chip, Board *board) {
    const bool arbitrary = option(chip, OPT_AS);
    Drive *drive = drive_of(chip, board);
    Slot slot = {0};
    Head *head = arbitrary ? am9580_head(chip, board, board->now) : reach_slot(chip, board, &slot);
    if (!head)
        return;
    const Cell limit = arbitrary ? search_limit(head) : slot.limit;
    if (am9580_next_id(head, &chip->job.recording, limit, &chip->id))
        schedule(chip, STEP_ID_READ, drive_head_time(drive));
    else
        am9580_fail(chip, board, drive_time_of(drive, limit), arbitrary ? SRB_NO_IDS : SRB_NOT_FOUND);
}

void am9580_id_read(Hdc *chip, Board *board) {
    TELL(board, am9580_tell_read_id(chip, board));
    for (size_t i = 0; i < ID_WORDS; i++)
        store_le(chip->dma.bytes + 2 * i, 2, i ? chip->id.bytes[i - 1] : chip->id.mark.byte);
    chip->bus_at = board->now;
    am9580_dma(chip, board, TO_MEMORY, 2 * ID_WORDS, STEP_ID_DUMPED);
}

void am9580_id_dumped(Hdc *chip, Board *board) {
    if (chip->id.good)
        am9580_finish(chip, board);
    else
        am9580_fail(chip, board, board->now, SRB_ID_CRC_ERROR);
}
