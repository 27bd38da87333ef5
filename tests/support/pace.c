#include "tests/support/pace.h"

typedef enum Run { RUN_INSTANT, RUN_FAST, RUN_SLOW, RUNS } Run;

static Run run;
static Pace paces[RUNS] = {[RUN_FAST] = {.burst = SIZE_MAX}};

// The chip behind the computer, and that computer.
static const ChipType *plain;
static Pace chosen;

int pace_run_tests(const struct CMUnitTest *tests, size_t count, Pace slow) {
    static const char *const names[RUNS] = {"instant time", "manual time, fast computer", "manual time, slow computer"};
    int failed = 0;
    paces[RUN_SLOW] = slow;
    for (run = RUN_INSTANT; run < RUNS; run++)
        failed += _cmocka_run_group_tests(names[run], tests, count, NULL, NULL);
    run = RUN_INSTANT;
    return failed;
}

bool pace_is_slow(void) {
    return run == RUN_SLOW;
}

static bool leave_instant_time(Board *board) {
    const bool was_instant = board->instant;
    board->instant = false;
    return was_instant;
}

// The chip works on while the computer is on its way to the next cycle.
static bool come_late(void *chip, Board *board, Time delay) {
    const bool was_instant = leave_instant_time(board);
    const Time until = board->now + delay;
    for (Time due; (due = plain->next_event(chip)) <= until;) {
        board->now = MAX(board->now, due);
        plain->event(chip, board);
    }
    board->now = until;
    return was_instant;
}

static uint16_t read_cycle(void *chip, Board *board, Cycle cycle) {
    const bool was_instant = come_late(chip, board, chosen.cycle);
    const uint16_t value = plain->read(chip, board, cycle);
    board->instant = was_instant;
    return value;
}

static void write_cycle(void *chip, Board *board, Cycle cycle, uint16_t value) {
    const bool was_instant = come_late(chip, board, chosen.cycle);
    plain->write(chip, board, cycle, value);
    board->instant = was_instant;
}

static size_t dma_read(void *chip, Board *board, uint8_t *data, size_t count) {
    const bool was_instant = come_late(chip, board, chosen.pause);
    const size_t moved = plain->dma_read(chip, board, data, MIN(count, chosen.burst));
    board->instant = was_instant;
    return moved;
}

static size_t dma_write(void *chip, Board *board, const uint8_t *data, size_t count) {
    const bool was_instant = come_late(chip, board, chosen.pause);
    const size_t moved = plain->dma_write(chip, board, data, MIN(count, chosen.burst));
    board->instant = was_instant;
    return moved;
}

static void event(void *chip, Board *board) {
    const bool was_instant = leave_instant_time(board);
    plain->event(chip, board);
    board->instant = was_instant;
}

Rig *pace_rig_at(Rig *rig, Pace pace) {
    static ChipType paced;
    chosen = pace;
    if (rig->machine->type == &paced)
        return rig;
    plain = rig->machine->type;
    paced = *plain;
    paced.read = read_cycle;
    paced.write = write_cycle;
    paced.dma_read = dma_read;
    paced.dma_write = dma_write;
    paced.event = event;
    // These would get round the computer.
    paced.write_run = NULL;
    paced.dma_read_ahead = NULL;
    paced.dma_write_ahead = NULL;
    paced.run_ahead = NULL;
    rig->machine->type = &paced;
    return rig;
}

Rig *pace_rig(Rig *rig) {
    return run == RUN_INSTANT ? rig : pace_rig_at(rig, paces[run]);
}
