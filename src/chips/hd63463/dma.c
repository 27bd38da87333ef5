// The computer's side of the buffers: DREQ, DACK and DONE; Memory to Buffer and Buffer to Memory.
#include "chips/hd63463/model.h"

void hd63463_open_dma(Hdc *chip, uint32_t granted, uint32_t total) {
    chip->dma = (Dma){.active = true, .to_computer = chip->traits & TO_COMPUTER, .granted = granted, .total = total};
}

void hd63463_move_buffer(Hdc *chip, Board *board) {
    (void)board;
    const uint32_t buffer = chip->fields[POFFH] & POFFH_DBUF1 ? 1 : 0;
    hd63463_open_dma(chip, buffer + 1, buffer + 1);
    chip->dma.moved = buffer;
    chip->dma.offset = chip->fields[POFFL] / chip->width * chip->width;
    chip->ssb = SSB_OK;
    schedule(chip, STEP_DRAIN, NEVER);
}

// Goes on with a command that was waiting for the computer.
static void resume(Hdc *chip, Board *board) {
    if (chip->step == STEP_DRAIN && !wants_dma(chip))
        hd63463_finish(chip, board, chip->ssb);
    else if ((chip->step == STEP_GATHER && !wants_dma(chip)) || (chip->step == STEP_BUFFER && buffer_ready(chip)))
        schedule(chip, STEP_LOCATE, board->now + (chip->blocks ? 0 : hd63463_offset_delay(chip, board)));
}

// How many of `count` bytes one request covers: the rest of the buffer in a burst, or else of the bus cycle.
static size_t requested(const Hdc *chip, bool to_computer, size_t count) {
    const Dma *dma = &chip->dma;
    if (!wants_dma(chip) || dma->to_computer != to_computer)
        return 0;
    const size_t most =
        chip->specify[OM1] & OM1_BRST ? DBUF_SIZE - dma->offset : chip->width - dma->offset % chip->width;
    return MIN(count, most);
}

static size_t acknowledge(Hdc *chip, Board *board, size_t count) {
    Dma *dma = &chip->dma;
    dma->offset += count;
    dma->resting = !(chip->specify[OM1] & OM1_BRST) && dma->offset % chip->width == 0;
    if (dma->offset == DBUF_SIZE) {
        dma->offset = 0;
        dma->moved++;
        // Even in a burst, DREQ drops at the end of a buffer.
        dma->resting = wants_dma(chip);
        resume(chip, board);
    }
    return count;
}

size_t hd63463_dma_read(void *state, Board *board, uint8_t *data, size_t count) {
    if (!(count = requested(state, true, count)))
        return 0;
    memcpy(data, computer_place(state), count);
    return acknowledge(state, board, count);
}

size_t hd63463_dma_write(void *state, Board *board, const uint8_t *data, size_t count) {
    if (!(count = requested(state, false, count)))
        return 0;
    memcpy(computer_place(state), data, count);
    return acknowledge(state, board, count);
}

// The disk side finishes the sector that it is in, and any for which the computer has sent a byte.
void hd63463_done(Hdc *chip, Board *board) {
    Dma *dma = &chip->dma;
    if (!dma->active || dma->stopped)
        return;
    dma->stopped = true;
    if (!dma->to_computer && dma->offset)
        dma->moved++;
    dma->granted = dma->moved;
    const bool sectors = chip->step != STEP_DRAIN && !(chip->traits & PHYSICAL && chip->traits & WRITES);
    if (sectors && owes_no_sector(chip) && !hd63463_in_data_field(chip, board))
        hd63463_finish(chip, board, SSB_OK);
    else
        resume(chip, board);
}
