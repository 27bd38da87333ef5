// Data fields: Read Data, Read Erroneous Data, Check Data, Compare Data and Write Data.
#include "chips/hd63463/model.h"

#include "chips/hd63463/story.h"

static bool on_last_block(const Hdc *chip) {
    return (chip->block + 1) * DBUF_SIZE == chip->recording.size;
}

// The bytes that pass the head for the present block: its data, and what is read or written with it.
static uint32_t block_span(const Hdc *chip) {
    const Recording *recording = &chip->recording;
    const bool writes = chip->traits & WRITES;
    return (writes && chip->block == 0 ? data_lead(recording) : 0) + DBUF_SIZE +
           (on_last_block(chip) ? recording->check_size + (writes ? recording->pad_size : 0U) : 0);
}

static void await_block(Hdc *chip, Board *board, const Head *head) {
    const Time end = drive_time_of(drive_of(chip, board), head_ahead(head, block_span(chip)));
    schedule(chip, chip->traits & WRITES ? STEP_WRITE : STEP_READ, end);
}

Head *hd63463_head_at_block(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, chip->due);
    if (head)
        head_move(head, head->at - MIN(head->at, (Cell)block_span(chip) * head_byte_cells(head)));
    return head;
}

void hd63463_transfer(Hdc *chip, Board *board) {
    if (!hd63463_begin_access(chip, board))
        return;
    const uint32_t total = sectors_left(chip) * (chip->recording.size / DBUF_SIZE);
    if (chip->specify[OM1] & OM1_DTM && chip->traits & (TO_COMPUTER | FROM_COMPUTER))
        hd63463_open_dma(chip, chip->traits & TO_COMPUTER ? 0 : MIN(total, 2U), total);
    if (buffer_ready(chip))
        schedule(chip, STEP_LOCATE, board->now + hd63463_offset_delay(chip, board));
    else
        schedule(chip, STEP_BUFFER, NEVER);
}

void hd63463_open_data(Hdc *chip, Board *board, Head *head) {
    chip->block = 0;
    chip->check = chip->recording.data_seed;
    chip->differs = false;
    if (chip->traits & WRITES) {
        head_skip(head, chip->recording.pad_size);
    } else if (!hd63463_find_data(head, &chip->recording)) {
        end_at(chip, SSB_NDA, drive_head_time(drive_of(chip, board)));
        TELL(board, hd63463_tell_disk(chip, board, chip->due, "no data mark follows"));
        return;
    }
    await_block(chip, board, head);
}

// A sector that fits one buffer can wait for another turn.
static void let_pass(Hdc *chip, Board *board) {
    TELL(board, hd63463_tell_disk(chip, board, board->now, "its data must pass, as DMA has not made a buffer ready"));
    schedule(chip, STEP_BUFFER, NEVER);
}

void hd63463_gate(Hdc *chip, Board *board) {
    Head *head = hd63463_head(chip, board, board->now);
    if (!head)
        return;
    if (buffer_ready(chip))
        hd63463_open_data(chip, board, head);
    else if (chip->recording.size == DBUF_SIZE)
        let_pass(chip, board);
    else
        hd63463_finish(chip, board, SSB_OVR);
}

// Returns whether that was the last of its track.
static bool count_sector(Hdc *chip) {
    count_down(chip);
    if (chip->fields[SECTOR] < chip->specify[NS]) {
        chip->fields[SECTOR]++;
        return false;
    }
    chip->fields[SECTOR] = 0;
    chip->fields[LHA]++;
    chip->fields[PHA]++;
    return true;
}

void hd63463_end(Hdc *chip, Board *board) {
    if (chip->ssb == SSB_TOV)
        TELL(board, hd63463_tell_disk(chip, board, board->now, "the search has used up the time that TO allows"));
    if (chip->ssb == SSB_NDA)
        count_sector(chip);
    hd63463_finish(chip, board, chip->ssb);
}

void hd63463_next_sector(Hdc *chip, Board *board, Head *head) {
    const bool new_track = count_sector(chip);
    chip->block = 0;
    if (!sectors_left(chip) || (chip->dma.stopped && owes_no_sector(chip)))
        hd63463_finish(chip, board, SSB_OK);
    else if (!new_track)
        hd63463_search_on(chip, board, head);
    else if (hd63463_select_head(chip, board))
        hd63463_locate(chip, board);
}

static void next_block(Hdc *chip, Board *board, const Head *head) {
    chip->block++;
    if (buffer_ready(chip))
        await_block(chip, board, head);
    else
        hd63463_finish(chip, board, SSB_OVR);
}

static bool corrects_itself(const Hdc *chip) {
    return chip->opcode == OP_READ_DATA && chip->specify[OM0] & OM0_ACOR && chip->recording.size == DBUF_SIZE;
}

static void end_in_error(Hdc *chip, const Board *board, uint32_t syndrome) {
    Ssb ssb = SSB_DCE;
    if (chip->recording.ecc && corrects_itself(chip))
        ssb = hd63463_mend(syndrome, disk_buffer(chip), DBUF_SIZE) ? SSB_ECR : SSB_DFE;
    else if (chip->recording.ecc)
        ssb = hd63463_looks_correctable(syndrome) ? SSB_DEE : SSB_DFE;
    chip->wants_check_ecc = ssb == SSB_DEE;
    if (ssb == SSB_ECR)
        TELL(board, hd63463_tell_correction(board, syndrome));
    if (ssb != SSB_DFE || !corrects_itself(chip))
        release_buffer(chip);
    count_sector(chip);
    hd63463_finish(chip, board, ssb);
}

void hd63463_read(Hdc *chip, Board *board) {
    Head *head = hd63463_head_at_block(chip, board);
    if (!head)
        return;
    uint8_t passing[DBUF_SIZE];
    uint8_t *data = chip->traits & TO_COMPUTER ? disk_buffer(chip) : passing;
    head_read(head, data, DBUF_SIZE);
    chip->check = crc_update(crc_named(chip->recording.data_code), chip->check, data, DBUF_SIZE);
    if (chip->traits & FROM_COMPUTER)
        chip->differs |= memcmp(data, disk_buffer(chip), DBUF_SIZE) != 0;
    if (!on_last_block(chip)) {
        release_buffer(chip);
        next_block(chip, board, head);
        return;
    }
    const uint32_t syndrome = hd63463_read_syndrome(head, &chip->recording, chip->check);
    chip->syndrome = chip->recording.ecc ? syndrome : 0;
    TELL(board, hd63463_tell_read(chip, board, syndrome));
    if (syndrome) {
        end_in_error(chip, board, syndrome);
    } else if (chip->differs) {
        hd63463_finish(chip, board, SSB_NHT);
    } else {
        release_buffer(chip);
        hd63463_next_sector(chip, board, head);
    }
}

void hd63463_write(Hdc *chip, Board *board) {
    Head *head = hd63463_head_at_block(chip, board);
    if (!head)
        return;
    chip->check =
        hd63463_write_block((Pen){head, NO_CELL}, &chip->recording, chip->block, disk_buffer(chip), chip->check);
    if (hd63463_write_faulted(chip, board))
        return;
    release_buffer(chip);
    if (!on_last_block(chip)) {
        next_block(chip, board, head);
        return;
    }
    TELL(board, hd63463_tell_written(chip, board));
    hd63463_next_sector(chip, board, head);
}

// Records as much of the present block as has passed the head, for a write that Abort or a reset cuts short.
void hd63463_cut_write(Hdc *chip, Board *board) {
    Head *head = hd63463_head_at_block(chip, board);
    if (head)
        hd63463_write_block((Pen){head, drive_cell_at(drive_of(chip, board), board->now)}, &chip->recording,
                            chip->block, disk_buffer(chip), chip->check);
}

bool hd63463_in_data_field(Hdc *chip, Board *board) {
    if (chip->step != STEP_READ && chip->step != STEP_WRITE)
        return false;
    const Head *head = hd63463_head_at_block(chip, board);
    return head && (chip->block || head->at <= drive_cell_at(drive_of(chip, board), board->now));
}

Time hd63463_block_start(const Hdc *chip, Board *board) {
    Drive *drive = drive_of(chip, board);
    const Head *head = drive_head(drive, chip->due);
    return head ? drive_time_of(drive, head->at - MIN(head->at, (Cell)block_span(chip) * head_byte_cells(head)))
                : NEVER;
}
