// The bus master. Each entry of a data map is an event of its own, so a map without end costs only time.
#include "chips/am9580/model.h"

enum { CYCLE_CLKS = 4, DWELL_CLKS = 16, LONGEST_BURST = 9 };
#define TIME_OUT MILLISECOND

Time am9580_bus_time(const Hdc *chip, unsigned bytes) {
    const unsigned burst = MIN(chip->mode >> MODE_BURST_SHIFT & 15, LONGEST_BURST);
    const unsigned cycles = chip->byte_bus || !burst ? bytes : (bytes + 1) / 2;
    const unsigned bursts = (bytes + (1U << burst) - 1) >> burst;
    return CLK * (cycles * (CYCLE_CLKS + (chip->mode >> MODE_WAITS_SHIFT & 3)) +
                  bursts * DWELL_CLKS * (chip->mode >> MODE_DWELL_SHIFT));
}

// How many of these bytes answer. With the whole 4 GiB, addresses wrap.
static unsigned answering(const Hdc *chip, uint32_t address, unsigned bytes) {
    if (chip->memory_size > UINT32_MAX)
        return bytes;
    return address < chip->memory_size ? (unsigned)MIN(bytes, chip->memory_size - address) : 0;
}

bool am9580_in_memory(const Hdc *chip, uint32_t address, unsigned bytes) {
    return answering(chip, address, bytes) == bytes;
}

// With no time-out the present step waits, and is run again when the mode is written.
static bool hangs(Hdc *chip) {
    if (!(chip->mode & MODE_NO_TIME_OUT))
        return false;
    if (!am9580_idles(chip))
        chip->due = NEVER;
    return true;
}

bool am9580_reaches(Hdc *chip, Board *board, uint32_t address, unsigned bytes, Cft time_out) {
    if (am9580_in_memory(chip, address, bytes))
        return true;
    if (!hangs(chip)) {
        chip->cft = time_out;
        schedule(chip, STEP_TIME_OUT, board->now + TIME_OUT);
    }
    return false;
}

Stream am9580_stream(uint32_t address, bool mapped) {
    return (Stream){.address = address, .next_entry = address, .mapped = mapped, .has_next = true};
}

static void go_on(Hdc *chip, Board *board) {
    Dma *dma = &chip->dma;
    const Stream *stream = &dma->streams[dma->stream];
    if (!stream->mapped || stream->left) {
        dma->piece = stream->mapped ? MIN(stream->left, dma->count - dma->done) : dma->count - dma->done;
        schedule(chip, STEP_BURSTS, chip->bus_at += stream->masked ? 0 : am9580_bus_time(chip, dma->piece));
    } else if (stream->has_next) {
        schedule(chip, STEP_MAP_ENTRY, chip->bus_at += am9580_bus_time(chip, MAP_SIZE));
    } else {
        am9580_fail(chip, board, board->now, SRB_END_OF_MAP);
    }
}

void am9580_dma(Hdc *chip, Board *board, Direction direction, unsigned count, Step then) {
    Dma *dma = &chip->dma;
    dma->direction = direction;
    dma->done = 0;
    dma->count = (uint16_t)count;
    dma->differs = false;
    dma->then = then;
    go_on(chip, board);
}

void am9580_map_entry(Hdc *chip, Board *board) {
    Stream *stream = &chip->dma.streams[chip->dma.stream];
    uint8_t entry[MAP_SIZE];
    if (am9580_idles(chip) || !am9580_reaches(chip, board, stream->next_entry, MAP_SIZE, CFT_MAP_TIME_OUT))
        return;
    board->memory_read(board->context, stream->next_entry, entry, MAP_SIZE);
    const unsigned count = (unsigned)load_le(entry + MAP_COUNT, 2);
    stream->next_entry = (uint32_t)load_le(entry + MAP_NEXT, 4);
    stream->has_next = stream->next_entry != 0;
    stream->left = count & MAP_COUNT_MASK;
    stream->masked = !(count & MAP_LE);
    stream->address = (uint32_t)load_le(entry + MAP_ADDRESS, 4);
    go_on(chip, board);
}

static void move(Dma *dma, Board *board, const Stream *stream, unsigned count) {
    uint8_t *bytes = dma->bytes + dma->done;
    if (dma->direction == TO_MEMORY) {
        board->memory_write(board->context, stream->address, bytes, count);
    } else if (dma->direction == FROM_MEMORY) {
        board->memory_read(board->context, stream->address, bytes, count);
    } else {
        uint8_t theirs[sizeof dma->bytes];
        board->memory_read(board->context, stream->address, theirs, count);
        dma->differs |= memcmp(bytes, theirs, count) != 0;
    }
}

void am9580_bursts(Hdc *chip, Board *board) {
    Dma *dma = &chip->dma;
    Stream *stream = &dma->streams[dma->stream];
    const unsigned count = stream->masked ? dma->piece : answering(chip, stream->address, dma->piece);
    if (count && !stream->masked)
        move(dma, board, stream, count);
    stream->address += count;
    stream->left -= stream->mapped ? count : 0;
    dma->done += count;
    dma->piece -= count;
    if (dma->done == dma->count) {
        am9580_run(chip, board, dma->then);
    } else if (!dma->piece) {
        go_on(chip, board);
    } else if (!hangs(chip)) {
        am9580_fail(chip, board, board->now + TIME_OUT, SRB_DATA_TIME_OUT);
        store_le(chip->srb + 4, 2, dma->count - dma->done);
        store_le(chip->srb + 6, 4, stream->address);
    }
}
