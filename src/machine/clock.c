// Emulated time: runs a chip's events, as far as the mode says and no further than one call can afford.
#include "machine/internal.h"

const char *const CLOCK_MODES[] = {"instant", "manual", "real", NULL};

// One bus cycle may start a whole disk's formatting. A chip that outlasts that is in a loop, and then gets only a
// slice for each cycle, so that the cycles which stop it stay quick.
enum { CYCLE_EVENTS = 1 << 20, RUNAWAY_SHARE = 1024, ADVANCE_EVENTS = 1 << 22 };
#define CYCLE_TIME (600 * SECOND)

Time machine_now(const Machine *machine) {
    return machine->board.now;
}

ClockMode machine_mode(const Machine *machine) {
    return machine->mode;
}

bool machine_is_running(const Machine *machine) {
    const Waiting waiting = machine_waiting(machine);
    return waiting == WAIT_DISK || waiting == WAIT_SEEK;
}

static inline void report_pins(Machine *machine, uint32_t pins) {
    const uint32_t changed = pins ^ machine->pins;
    machine->pins = pins;
    for (uint32_t left = changed; left; left &= left - 1)
        machine->pin_changes[__builtin_ctz(left)]++;
    if (machine_tracing(machine))
        trace_add(machine->trace, TRACE_PINS, machine->board.now)->value = pins;
    if (machine->on_pins)
        machine->on_pins(machine->context, pins, changed);
}

__attribute__((noinline)) static void watch_closely(Machine *machine) {
    machine_notice_cuts(machine);
    if (machine->observer.callback)
        machine_notice_selection(machine);
}

// These follow every cycle and event, and so are inline.

static inline void watch(Machine *machine) {
    if (machine->board.watchful)
        watch_closely(machine);
    const uint32_t pins = machine->type->pins(machine->chip);
    if (pins != machine->pins)
        report_pins(machine, pins);
}

static inline void run_event(Machine *machine, Time due) {
    machine->board.now = MAX(machine->board.now, due);
    machine->type->event(machine->chip, &machine->board);
    watch(machine);
}

// Returns whether something else has happened on the way to that time, and may have changed the chip's plans.
static bool meet_obstacle(Machine *machine, Time due) {
    if (machine->await && machine->driving && machine->await(machine->context, MIN(due, machine->next_cut)))
        return true;
    if (machine->next_cut >= due)
        return false;
    machine->board.now = MAX(machine->board.now, machine->next_cut);
    watch(machine);
    return true;
}

// Returns false if the chip has run away. It is kept apart so that a cycle which starts nothing does not pay for it.
__attribute__((noinline)) static bool run_on(Machine *machine, Time due) {
    Board *board = &machine->board;
    const unsigned share = machine->ran_away && !machine->driving ? RUNAWAY_SHARE : 1;
    const Time longest = share == 1 ? CYCLE_TIME : CYCLE_TIME / RUNAWAY_SHARE;
    // A driver that is paused runs the events itself.
    if (machine->is_paused)
        return true;
    for (unsigned events = CYCLE_EVENTS / share;; due = machine->type->next_event(machine->chip)) {
        if (due > board->now) {
            if (due == NEVER || !board->instant || !machine_is_running(machine))
                return true;
            if (board->now - board->cycle_start > longest ||
                (machine->type->runs_away && machine->type->runs_away(machine->chip, board)))
                return false;
            if (board->watchful && meet_obstacle(machine, due))
                continue;
        }
        if (!events--)
            return false;
        if (machine->type->run_ahead && machine_is_unobserved(machine))
            due = machine->type->run_ahead(machine->chip, board);
        run_event(machine, due);
    }
}

void machine_settle(Machine *machine) {
    machine->board.cycle_start = machine->board.now;
    watch(machine);
    const Time due = machine->type->next_event(machine->chip);
    const bool may_run = machine->board.instant ? due != NEVER : due <= machine->board.now;
    machine->ran_away = may_run && !run_on(machine, due);
}

// A trace is replayed in instant time unless it says otherwise, and real time replays as manual time.
static void trace_mode(Machine *machine) {
    trace_add(machine->trace, TRACE_MODE, machine->board.now)->value =
        machine->board.instant ? CLOCK_INSTANT : CLOCK_MANUAL;
}

static void apply_mode(Machine *machine) {
    const bool instant = machine->driving || machine->mode == CLOCK_INSTANT;
    const bool changed = instant != machine->board.instant;
    machine->board.instant = instant;
    if (changed && machine->trace && machine->trace_driver)
        trace_mode(machine);
}

void machine_set_mode(Machine *machine, ClockMode mode) {
    const bool was_instant = machine->board.instant;
    machine->mode = mode;
    machine->board.instant = mode == CLOCK_INSTANT;
    if (machine->trace && was_instant != machine->board.instant)
        trace_mode(machine);
    machine_settle(machine);
}

int machine_check_time(Time until, Error *error) {
    return until > TIME_LIMIT ? FAIL(error, ERANGE, "the clock has run for over a century; remount to set it back") : 0;
}

// Real time advances at every event, and that is still one line of the trace.
bool machine_advance(Machine *machine, Time until) {
    return machine_advance_on(machine, until, machine->mode == CLOCK_REAL);
}

bool machine_advance_on(Machine *machine, Time until, bool goes_on) {
    Board *board = &machine->board;
    TraceEntry *entry = NULL;
    if (until > board->now && machine_tracing(machine)) {
        entry = goes_on ? trace_last(machine->trace, TRACE_ADVANCE) : NULL;
        if (!entry || entry->until != board->now)
            entry = trace_add(machine->trace, TRACE_ADVANCE, board->now);
        entry->until = until;
    }
    const Time start = board->now;
    for (unsigned events = 0;; events++) {
        const Time due = machine->type->next_event(machine->chip);
        if (board->watchful && meet_obstacle(machine, MIN(due, until)))
            continue;
        if (due > until)
            break;
        if (events >= ADVANCE_EVENTS || board->now - start > CYCLE_TIME) {
            if (entry && entry->kind == TRACE_ADVANCE && entry->until == until)
                entry->until = board->now;
            return false;
        }
        run_event(machine, due);
    }
    board->now = MAX(board->now, until);
    if (board->instant || board->watchful)
        machine_settle(machine);
    return true;
}

Time machine_next_event(const Machine *machine) {
    Time next = machine->type->next_event(machine->chip);
    next = MIN(next, machine->next_cut);
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        const Time end = drive_seek_complete_at(&machine->board.drives[unit]);
        if (end > machine->board.now)
            next = MIN(next, end);
    }
    return MAX(next, machine->board.now);
}

// One note stands for any number of transfers that are not shown.
static void note_driver(const Machine *machine) {
    const Remark *last = trace_remark(machine->trace, 0);
    if (last && last->voice == VOICE_DRIVER && last->after == machine->trace->order)
        return;
    trace_add_remark(machine->trace, VOICE_DRIVER, machine->board.now)->format =
        machine->trace_driver ? "our driver takes the bus"
                              : "our driver uses the chip; to see its cycles, write driver=1 to trace";
}

void machine_begin_driver(Machine *machine) {
    if (machine->trace)
        note_driver(machine);
    machine->driving = true;
    apply_mode(machine);
    machine_watch_drives(machine);
    if (machine->mode != CLOCK_INSTANT)
        machine_settle(machine);
}

void machine_end_driver(Machine *machine) {
    machine->driving = false;
    apply_mode(machine);
    machine_watch_drives(machine);
}
