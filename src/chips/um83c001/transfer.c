// The data latch: one byte is requested in each byte time, and DMA or register 40 answers.
#include "chips/um83c001/model.h"

static void schedule(Um83c001 *chip) {
    Handshake *shake = &chip->handshake;
    const Time next = shake->first + bytes_time(chip, shake->next);
    if (!shake->request && (shake->next == shake->count || chip->errors & TRANSFER_STOPPED)) {
        if (shake->flow == FLOW_TO_DISK && shake->next < shake->size)
            memset(chip->field + 1 + shake->next, chip->reg[DISK_DATA], shake->size - shake->next);
        shake->flow = FLOW_NONE;
    }
    chip->due = shake->flow == FLOW_NONE ? chip->at : MIN(next, chip->at);
}

void um83c001_begin_transfer(Um83c001 *chip, Flow flow, Time first, uint32_t count, uint32_t size) {
    chip->handshake = (Handshake){.flow = flow, .first = first, .count = count, .size = size};
    schedule(chip);
}

void um83c001_end_transfer(Um83c001 *chip) {
    chip->handshake.next = chip->handshake.count;
    chip->reg[DISK_DATA] = chip->field[chip->handshake.count];
    schedule(chip);
}

// Takes bytes for the request that stands, and for those that follow it.
static void accept(Um83c001 *chip, const uint8_t *data, size_t count) {
    uint8_t *place = chip->field + chip->handshake.next;
    if (chip->handshake.flow == FLOW_TO_DISK)
        memcpy(place, data, count);
    else if (memcmp(place, data, count) != 0)
        chip->errors_ahead |= DATA_MISMATCH;
    chip->reg[DISK_DATA] = data[count - 1];
}

void um83c001_byte_due(Um83c001 *chip, Board *board) {
    Handshake *shake = &chip->handshake;
    // Only index, cutting a format short, comes before the last byte. It withdraws the request.
    if (board->now >= chip->at && chip->record.cut) {
        shake->count = shake->next;
    } else if (shake->request) {
        chip->errors |= OVERRUN;
        if (shake->flow != FLOW_TO_COMPUTER)
            accept(chip, &chip->reg[DISK_DATA], 1);
    }
    shake->request = shake->next < shake->count;
    shake->next += shake->request;
    if (shake->request && shake->flow == FLOW_TO_COMPUTER)
        chip->reg[DISK_DATA] = chip->field[shake->next];
    um83c001_record(chip, board);
    schedule(chip);
}

static bool offers(const Um83c001 *chip) {
    return chip->handshake.request && chip->handshake.flow == FLOW_TO_COMPUTER;
}

static bool asks(const Um83c001 *chip) {
    return chip->handshake.request && chip->handshake.flow != FLOW_TO_COMPUTER;
}

static void acknowledge(Um83c001 *chip) {
    chip->handshake.request = false;
    schedule(chip);
}

uint8_t um83c001_read_latch(Um83c001 *chip) {
    if (offers(chip))
        acknowledge(chip);
    return chip->reg[DISK_DATA];
}

void um83c001_write_latch(Um83c001 *chip, uint8_t value) {
    chip->reg[DISK_DATA] = value;
    if (asks(chip)) {
        accept(chip, &value, 1);
        acknowledge(chip);
    }
}

// In instant time the rest of the field can go at once.
static size_t burst_size(const Um83c001 *chip, const Board *board, size_t count) {
    const Handshake *shake = &chip->handshake;
    const bool may_skip = board->instant && !board->watchful;
    return may_skip && !chip->stop && !chip->record.cut ? MIN(count, shake->count - shake->next + 1) : 1;
}

static void end_burst(Um83c001 *chip, Board *board, size_t count) {
    Handshake *shake = &chip->handshake;
    shake->next += (uint32_t)count - 1;
    board->now = MAX(board->now, MIN(shake->first + bytes_time(chip, shake->next - 1), chip->at));
    if (chip->stop)
        chip->errors |= TRANSFER_STOPPED;
    chip->stop = false;
    acknowledge(chip);
}

size_t um83c001_dma_read(void *self, Board *board, uint8_t *data, size_t count) {
    Um83c001 *chip = self;
    if (!count || !offers(chip))
        return 0;
    const size_t burst = burst_size(chip, board, count);
    memcpy(data, chip->field + chip->handshake.next, burst);
    data[0] = chip->reg[DISK_DATA];
    chip->reg[DISK_DATA] = data[burst - 1];
    end_burst(chip, board, burst);
    return burst;
}

size_t um83c001_dma_write(void *self, Board *board, const uint8_t *data, size_t count) {
    Um83c001 *chip = self;
    if (!count || !asks(chip))
        return 0;
    const size_t burst = burst_size(chip, board, count);
    accept(chip, data, burst);
    end_burst(chip, board, burst);
    return burst;
}

size_t um83c001_dma_read_ahead(void *self, Board *board, uint8_t *data, size_t count) {
    const size_t burst = um83c001_dma_read(self, board, data, count);
    return burst ? burst + um83c001_stride(self, board, data + burst, NULL, count - burst) : 0;
}

// WRITE GATE drops between the sectors, too. It is seen to rise before the first and to drop after the last.
size_t um83c001_dma_write_ahead(void *self, Board *board, const uint8_t *data, size_t count) {
    const size_t burst = um83c001_dma_write(self, board, data, count);
    return burst ? burst + um83c001_stride(self, board, NULL, data + burst, count - burst) : 0;
}
