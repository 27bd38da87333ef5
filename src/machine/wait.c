#include "machine/wait.h"

#include "base/parse.h"
#include "machine/internal.h"
#include <stdio.h>

enum { WAIT_STEPS = 1 << 22, PHRASE_SIZE = 120 };

int wait_parse_limit(const char *word, Time *limit, Error *error) {
    TRY(parse_duration(word, limit, error));
    if (*limit > LONGEST_WAIT)
        return FAIL(error, ERANGE, "limit: %.40s is too long; use %us at most, and wait again", word,
                    (unsigned)(LONGEST_WAIT / SECOND));
    return 0;
}

static int give_up(const Machine *machine, Time limit, const char *what, Error *error) {
    const char *mend = machine_is_running(machine) ? "the chip is still at work, so wait again, or give a longer limit"
                                                   : "the chip does not need time, so see the hint in state";
    const bool is_whole = limit % MILLISECOND == 0;
    return FAIL(error, ETIMEDOUT, "%s within %llu %s; %s", what,
                (unsigned long long)(is_whole ? limit / MILLISECOND : limit), is_whole ? "ms" : "ns", mend);
}

int machine_wait(Machine *machine, Foresight *when, void *context, Time limit, const char *what, Error *error) {
    const Time deadline = machine->board.now + limit;
    TRY(machine_check_time(deadline, error));
    for (unsigned steps = 0; steps < WAIT_STEPS; steps++) {
        const Time event = machine_next_event(machine);
        const Time horizon = MIN(event, deadline);
        const Time at = when(context, horizon);
        if (at <= machine->board.now)
            return 0;
        if (machine->board.now >= deadline)
            return give_up(machine, limit, what, error);
        // However many steps it takes, a wait is one line of the trace.
        machine_advance_on(machine, MIN(at, horizon), steps > 0);
    }
    return FAIL(error, EAGAIN, "%s, as the chip was busy throughout and time stopped short; see clock, and wait again",
                what);
}

// ---- A pin ----

typedef struct PinWait {
    const Machine *machine;
    uint32_t bit;
    bool level;
} PinWait;

static Time when_pin(void *context, Time horizon) {
    const PinWait *wait = context;
    (void)horizon;
    const bool level = wait->machine->pins & wait->bit;
    return level == wait->level ? wait->machine->board.now : NEVER;
}

int machine_wait_for_pin(Machine *machine, const Pin *pin, bool level, Time limit, Error *error) {
    PinWait wait = {machine, pin->bit, level};
    char what[PHRASE_SIZE];
    snprintf(what, sizeof what, "%s did not %s", pin->name, level ? "rise" : "fall");
    return machine_wait(machine, when_pin, &wait, limit, what, error);
}

// ---- A register ----

// Timers, counters and index change with no event, so they are sampled: about once a byte for the turn of a slow
// floppy, and after that often enough for an index pulse.
#define FINE_STEP (MICROSECOND / 2)
#define FINE_SPAN (250 * MILLISECOND)
#define COARSE_STEP (50 * MICROSECOND)

typedef struct RegisterWait {
    Machine *machine;
    const Register *reg;
    uint16_t mask, value;
    Time start;
} RegisterWait;

static uint16_t peek_at(const RegisterWait *wait, Time at) {
    Board *board = &wait->machine->board;
    const Time now = board->now;
    board->now = at;
    const uint16_t value = wait->machine->type->peek(wait->machine->chip, board, wait->reg);
    board->now = now;
    return value;
}

static bool holds_at(const RegisterWait *wait, Time at) {
    return (peek_at(wait, at) & wait->mask) == wait->value;
}

static Time bisect(const RegisterWait *wait, Time fails, Time holds) {
    while (holds - fails > 1) {
        const Time middle = fails + (holds - fails) / 2;
        if (holds_at(wait, middle))
            holds = middle;
        else
            fails = middle;
    }
    return holds;
}

static Time when_register(void *context, Time horizon) {
    const RegisterWait *wait = context;
    Time fails = wait->machine->board.now;
    if (holds_at(wait, fails))
        return fails;
    // At the horizon an event may be due, and only running that shows what it does.
    while (fails + 1 < horizon) {
        const Time step = fails - wait->start < FINE_SPAN ? FINE_STEP : COARSE_STEP;
        const Time at = MIN(fails + step, horizon - 1);
        if (holds_at(wait, at))
            return bisect(wait, fails, at);
        fails = at;
    }
    return NEVER;
}

int machine_wait_for_register(Machine *machine, const Register *reg, uint16_t mask, uint16_t value, Time limit,
                              Error *error) {
    RegisterWait wait = {machine, reg, mask, value, machine->board.now};
    const int digits = 2 * reg->width;
    char what[PHRASE_SIZE];
    snprintf(what, sizeof what, "&0x%0*x=0x%0*x did not come to hold", digits, mask, digits, value);
    const int code = machine_wait(machine, when_register, &wait, limit, what, error);
    if (code)
        error_prefix(error, "%s is 0x%0*x: ", reg->name, digits, peek_at(&wait, machine->board.now));
    return code;
}

// ---- Write gate ----

typedef struct GateWait {
    Machine *machine;
    bool has_been_off;
} GateWait;

static Time when_gate(void *context, Time horizon) {
    GateWait *wait = context;
    Machine *machine = wait->machine;
    (void)horizon;
    const Time from = machine->type->write_gate_from(machine->chip, &machine->board);
    wait->has_been_off |= from > machine->board.now;
    return wait->has_been_off ? from : NEVER;
}

int machine_wait_for_write_gate(Machine *machine, Time limit, Error *error) {
    const Time now = machine->board.now;
    // A command may turn it on at once. That counts, unless the last wait has ended there already.
    const bool is_fresh =
        machine->type->write_gate_from(machine->chip, &machine->board) == now && now != machine->gate_met;
    GateWait wait = {machine, is_fresh};
    TRY(machine_wait(machine, when_gate, &wait, limit, "write gate did not come on", error));
    machine->gate_met = machine->board.now;
    return 0;
}
