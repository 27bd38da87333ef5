#include "tests/chips/clsh366/pace.h"

#include "chips/clsh366/include/clsh366.h"

// The slow PC takes or gives a fifth of what the disk could, in pieces that end within sectors and within words.
#define SLOW_CYCLE (2 * MILLISECOND)
enum { SLOW_BURST = 301 };

static Pace chosen;

void pace_choose(Pace pace) {
    chosen = pace;
}

static bool leave_instant_time(Board *board) {
    const bool was_instant = board->instant;
    board->instant = false;
    return was_instant;
}

// The chip works on while the PC is on its way to the next cycle.
static bool come_late(void *chip, Board *board) {
    const bool was_instant = leave_instant_time(board);
    const Time until = board->now + (chosen == PACE_SLOW ? SLOW_CYCLE : 0);
    for (Time due; (due = clsh366_chip.next_event(chip)) <= until;) {
        board->now = MAX(board->now, due);
        clsh366_chip.event(chip, board);
    }
    board->now = until;
    return was_instant;
}

static size_t burst(size_t count) {
    return chosen == PACE_SLOW ? MIN(count, (size_t)SLOW_BURST) : count;
}

static uint16_t read_cycle(void *chip, Board *board, Cycle cycle) {
    const bool was_instant = come_late(chip, board);
    const uint16_t value = clsh366_chip.read(chip, board, cycle);
    board->instant = was_instant;
    return value;
}

static void write_cycle(void *chip, Board *board, Cycle cycle, uint16_t value) {
    const bool was_instant = come_late(chip, board);
    clsh366_chip.write(chip, board, cycle, value);
    board->instant = was_instant;
}

static size_t dma_read(void *chip, Board *board, uint8_t *data, size_t count) {
    const bool was_instant = come_late(chip, board);
    const size_t moved = clsh366_chip.dma_read(chip, board, data, burst(count));
    board->instant = was_instant;
    return moved;
}

static size_t dma_write(void *chip, Board *board, const uint8_t *data, size_t count) {
    const bool was_instant = come_late(chip, board);
    const size_t moved = clsh366_chip.dma_write(chip, board, data, burst(count));
    board->instant = was_instant;
    return moved;
}

static void event(void *chip, Board *board) {
    const bool was_instant = leave_instant_time(board);
    clsh366_chip.event(chip, board);
    board->instant = was_instant;
}

Rig *pace_rig(Rig *rig) {
    static ChipType paced;
    if (chosen == PACE_INSTANT)
        return rig;
    paced = clsh366_chip;
    paced.read = read_cycle;
    paced.write = write_cycle;
    paced.dma_read = dma_read;
    paced.dma_write = dma_write;
    paced.event = event;
    rig->machine->type = &paced;
    return rig;
}
