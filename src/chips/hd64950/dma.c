// The two data buffers, between the disk on one side and the computer's DMA channel on the other.
#include "chips/hd64950/model.h"

#include "chips/hd64950/story.h"

static unsigned pointer_of(unsigned buffer) {
    return buffer ? REG_B1PL : REG_B0PL;
}

static Cursor start_of(const Fdp *fdp, unsigned buffer) {
    const uint16_t pointer = reg16(fdp, pointer_of(buffer));
    return (Cursor){(uint8_t)buffer, pointer < BUFFER_TRANSFER_BYTES ? pointer : 0};
}

static bool joined(const Fdp *fdp) {
    return fdp->reg[REG_MDR4] & MDR4_BFM;
}

static bool formatting(const Fdp *fdp) {
    return fdp->reg[REG_MDR1] & MDR1_DMAM;
}

// Takes the next stretch of up to *count bytes. At the end of a buffer the cursor crosses to the other, or wraps.
static uint8_t *stretch(Fdp *fdp, Cursor *cursor, bool crosses, size_t *count) {
    uint8_t *bytes = fdp->buffers[cursor->buffer] + cursor->address;
    *count = MIN(*count, (size_t)BUFFER_TRANSFER_BYTES - cursor->address);
    cursor->address += *count;
    if (cursor->address == BUFFER_TRANSFER_BYTES)
        *cursor = crosses ? start_of(fdp, !cursor->buffer) : (Cursor){cursor->buffer, 0};
    return bytes;
}

// ---- The disk's side ----

static uint8_t *disk_stretch(Fdp *fdp, Cursor *cursor, size_t *count) {
    const unsigned buffer = cursor->buffer;
    uint8_t *bytes = stretch(fdp, cursor, formatting(fdp) || joined(fdp), count);
    if (formatting(fdp)) {
        set_reg16(fdp, pointer_of(buffer), cursor->buffer == buffer ? cursor->address : 0);
        fdp->sequencer.turn = cursor->buffer;
    }
    return bytes;
}

void hd64950_fill_buffer(Fdp *fdp, const uint8_t *data, size_t count) {
    Cursor cursor = start_of(fdp, fdp->sequencer.turn);
    for (size_t part; (part = count); data += part, count -= part) {
        uint8_t *bytes = disk_stretch(fdp, &cursor, &part);
        memcpy(bytes, data, part);
    }
}

void hd64950_empty_buffer(Fdp *fdp, uint8_t *data, size_t count) {
    Cursor cursor = start_of(fdp, fdp->sequencer.turn);
    for (size_t part; (part = count); data += part, count -= part) {
        const uint8_t *bytes = disk_stretch(fdp, &cursor, &part);
        memcpy(data, bytes, part);
    }
}

static bool may_begin(const Fdp *fdp) {
    return fdp->dma.flow == FLOW_NONE && (fdp->reg[REG_MDR1] & (MDR1_DMA | MDR1_DMAM)) == MDR1_DMA;
}

void hd64950_prefetch(Fdp *fdp) {
    if (may_begin(fdp))
        hd64950_begin_dma(fdp, FLOW_FROM_COMPUTER, true);
}

bool hd64950_claim_buffer(Fdp *fdp, Flow flow) {
    Dma *dma = &fdp->dma;
    if (may_begin(fdp)) {
        // Unlike DMAW, a transfer gives both buffers to the disk, with whatever they hold.
        hd64950_begin_dma(fdp, flow, true);
        fdp->sequencer.word.starts_dma = true;
        dma->full[0] = dma->full[1] = flow == FLOW_FROM_COMPUTER;
    }
    if (dma->flow == FLOW_NONE)
        return true;
    const bool must_be_full = flow == FLOW_FROM_COMPUTER;
    return dma->flow == flow && dma->full[fdp->sequencer.turn] == must_be_full;
}

void hd64950_pass_turn(Fdp *fdp) {
    if (formatting(fdp))
        return;
    fdp->dma.full[fdp->sequencer.turn] = fdp->dma.flow == FLOW_TO_COMPUTER;
    fdp->sequencer.turn ^= !joined(fdp);
}

// ---- The computer's side ----

static void begin_sector(Fdp *fdp) {
    fdp->dma.cursor = start_of(fdp, fdp->dma.turn);
    set_reg16(fdp, REG_TCNTL, reg16(fdp, REG_SRLL));
}

void hd64950_begin_dma(Fdp *fdp, Flow flow, bool guarded) {
    fdp->dma = (Dma){.flow = flow, .guarded = guarded, .turn = fdp->reg[REG_MDR1] & MDR1_DRBF, .dack = fdp->dma.dack};
    fdp->cend |= CEND_HBSY;
    begin_sector(fdp);
}

static void end_sector(Fdp *fdp) {
    Dma *dma = &fdp->dma;
    dma->full[dma->turn] = dma->flow == FLOW_FROM_COMPUTER;
    dma->turn ^= !joined(fdp);
    if (--fdp->reg[REG_SCNT]) {
        begin_sector(fdp);
    } else {
        fdp->cend &= ~CEND_HBSY;
        dma->dack = false;
    }
}

// The bytes of the buffer that move before DREQ next drops, at most *count; NULL if none are asked for.
static uint8_t *computer_stretch(Fdp *fdp, const Board *board, Flow flow, size_t *count) {
    Dma *dma = &fdp->dma;
    if (!wants_dma(fdp) || dma->flow != flow || !*count)
        return NULL;
    const bool master = fdp->reg[REG_MDR1] & MDR1_MST, steals = !master && !(fdp->reg[REG_MDR4] & MDR4_BURST);
    const size_t left = (uint16_t)(reg16(fdp, REG_TCNTL) - 1) + 1U;
    const size_t cycle = fdp->reg[REG_MDR1] & MDR1_B8 ? 1 : 2 - (reg16(fdp, REG_SRLL) - left) % 2;
    const size_t room = BUFFER_TRANSFER_BYTES - dma->cursor.address;
    const size_t burst = MIN(left, steals ? cycle : room);
    *count = MIN(*count, burst);
    uint8_t *bytes = stretch(fdp, &dma->cursor, joined(fdp), count);
    dma->dack = master;
    set_reg16(fdp, REG_TCNTL, (uint32_t)(left - *count));
    if (*count == left)
        end_sector(fdp);
    if (!(fdp->cend & CEND_HBSY) && fdp->command != CMR_START)
        TELL(board, hd64950_tell_end(fdp, board));
    if (*count == burst && !master && wants_dma(fdp))
        fdp->due[DUE_DREQ] = board->now;
    return bytes;
}

size_t hd64950_dma_read(void *chip, Board *board, uint8_t *data, size_t count) {
    const uint8_t *bytes = computer_stretch(chip, board, FLOW_TO_COMPUTER, &count);
    if (!bytes)
        return 0;
    memcpy(data, bytes, count);
    return count;
}

size_t hd64950_dma_write(void *chip, Board *board, const uint8_t *data, size_t count) {
    uint8_t *bytes = computer_stretch(chip, board, FLOW_FROM_COMPUTER, &count);
    if (!bytes)
        return 0;
    memcpy(bytes, data, count);
    return count;
}
