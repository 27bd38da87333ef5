// Our driver in real time: it is paused between two of the chip's events, and may find the world changed afterwards.
#include "machine/internal.h"

// ---- A socket with no chip in it. A driver that has lost its chip or its drive runs to its end against this. ----

static uint16_t read_nothing(void *chip, Board *board, Cycle cycle) {
    (void)chip, (void)board, (void)cycle;
    return 0;
}

static void write_nothing(void *chip, Board *board, Cycle cycle, uint16_t value) {
    (void)chip, (void)board, (void)cycle, (void)value;
}

// NOLINTNEXTLINE(readability-non-const-parameter): it is a ChipType's
static size_t give_nothing(void *chip, Board *board, uint8_t *data, size_t count) {
    (void)chip, (void)board, (void)data, (void)count;
    return 0;
}

static size_t take_nothing(void *chip, Board *board, const uint8_t *data, size_t count) {
    (void)chip, (void)board, (void)data, (void)count;
    return 0;
}

static void do_nothing(void *chip, Board *board) {
    (void)chip, (void)board;
}

static uint32_t no_pins(const void *chip) {
    (void)chip;
    return 0;
}

static Time never(const void *chip) {
    (void)chip;
    return NEVER;
}

static const ChipType EMPTY_SOCKET = {.reset = do_nothing,
                                      .read = read_nothing,
                                      .write = write_nothing,
                                      .dma_read = give_nothing,
                                      .dma_write = take_nothing,
                                      .pins = no_pins,
                                      .next_event = never,
                                      .catch_up = do_nothing};

// ---- Pausing ----

void machine_set_await(Machine *machine, bool (*await)(void *context, Time due)) {
    machine->await = await;
    machine_expect_cuts(machine);
}

void machine_pause(Machine *machine, Time until) {
    assert(machine->driving && !machine->is_paused);
    machine->is_paused = true;
    machine->paused_until = until;
    machine->was_reset = false;
}

void machine_drift(Machine *machine, Time to) {
    const Time event = machine->type->next_event(machine->chip);
    const Time limit = MIN(MIN(event, machine->next_cut), machine->paused_until);
    machine->board.now = MAX(machine->board.now, MIN(to, limit));
}

void machine_resume(Machine *machine, bool disconnects) {
    machine->is_paused = false;
    if (!disconnects)
        return;
    machine->disconnected = machine->type;
    machine->type = &EMPTY_SOCKET;
    machine_set_await(machine, NULL);
}

bool machine_reconnect(Machine *machine) {
    if (!machine->disconnected)
        return false;
    machine->type = machine->disconnected;
    machine->disconnected = NULL;
    // A cut may have come meanwhile.
    for (unsigned unit = 0; unit < machine->shape->drives; unit++)
        machine_tell_chip(machine, unit);
    machine_reset(machine);
    return true;
}
