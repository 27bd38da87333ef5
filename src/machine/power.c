// The drives' power: switching it, and cuts that are armed to come later. The chip has a supply of its own until the
// drive is switched on again, so that it can tell the computer that the drive has gone.
#include "machine/internal.h"

#include "base/parse.h"
#include <inttypes.h>

enum { BYTE_LIMIT = 65536 };

bool machine_has_power(const Machine *machine, unsigned unit) {
    return !machine->board.drives[unit].state.supply.off;
}

bool machine_counts_sectors(const Machine *machine, unsigned unit) {
    return machine->board.drives[unit].state.supply.counts;
}

bool machine_has_lost_power(const Machine *machine) {
    bool any = false;
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        if (!machine->board.drives[unit].medium)
            continue;
        if (machine_has_power(machine, unit))
            return false;
        any = true;
    }
    return any;
}

void machine_expect_cuts(Machine *machine) {
    bool counts = false;
    machine->next_cut = NEVER;
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        const DriveState *state = &machine->board.drives[unit].state;
        counts |= state->supply.counts;
        if (state->is_timed)
            machine->next_cut = MIN(machine->next_cut, state->cut_at);
    }
    machine->board.watchful = counts || machine->next_cut != NEVER || machine->await || machine->observer.callback;
}

static void switch_off(Machine *machine, unsigned unit) {
    machine_catch_up(machine);
    drive_power_off(&machine->board.drives[unit]);
    machine_expect_cuts(machine);
    machine_tell_chip(machine, unit);
}

void machine_notice_cuts(Machine *machine) {
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        const DriveState *state = &machine->board.drives[unit].state;
        const bool has_blown = state->supply.counts && state->supply.off;
        if (has_blown || (state->is_timed && state->cut_at <= machine->board.now))
            switch_off(machine, unit);
    }
}

// Unlike a reset, this loses the buffers too.
static void power_chip_on(Machine *machine) {
    const ChipType *type = machine->type;
    Error never; // it has taken these keys before
    Options keys = machine->keys;
    keys.error = &never;
    machine_catch_up(machine);
    type->reset(machine->chip, &machine->board);
    memset(machine->chip, 0, machine_chip_size(machine));
    type->configure(machine->chip, machine->is_variant, &keys);
    machine_reset(machine);
    for (unsigned unit = 0; unit < machine->shape->drives; unit++)
        machine_tell_chip(machine, unit);
}

static void switch_on(Machine *machine, unsigned unit) {
    Drive *drive = &machine->board.drives[unit];
    if (machine_has_power(machine, unit)) {
        drive_disarm(drive);
        machine_expect_cuts(machine);
        return;
    }
    // What the chip still has in hand must not reach the medium now.
    power_chip_on(machine);
    drive_power_on(drive);
    machine_drive_changed(machine, unit);
}

// The clock's `now` as it is shown, the same with a unit, or a duration from now after a plus sign.
static int parse_moment(const char *word, Time now, Time *moment, Error *error) {
    const bool is_relative = *word == '+';
    const char *amount = word + is_relative;
    if (amount[strspn(amount, "0123456789")] == '\0')
        TRY(parse_number(amount, "at", 0, TIME_LIMIT, moment, error));
    else
        TRY(parse_duration(amount, moment, error));
    if (is_relative)
        *moment += now;
    if (*moment < now)
        return FAIL(error, EINVAL,
                    "that time has passed, as the clock is at %" PRIu64 " ns; for 10 ms on, write at=+10ms", now);
    return 0;
}

static int arm(Machine *machine, unsigned unit, const char *keys, Error *error) {
    Drive *drive = &machine->board.drives[unit];
    const Layout *layout = machine->board.layouts[unit];
    Options options;
    Time moment = 0;
    options_parse(&options, keys, error);
    const uint64_t after = options_number(&options, "after", 0, INT64_MAX, 0);
    const uint32_t byte =
        (uint32_t)options_number(&options, "byte", 0, layout->type ? layout->sector_size : BYTE_LIMIT, 0);
    const char *at = options_text(&options, "at");
    TRY(options_end(&options));
    if (at ? options.count > 1 : !options_has(&options, "after"))
        return FAIL(error, EINVAL, "a cut takes one place; write cut after=N [byte=B], or cut at=TIME");
    if (at)
        TRY(parse_moment(at, machine->board.now, &moment, error));
    if (!machine_has_power(machine, unit))
        return FAIL(error, EINVAL, "the power is off already; write on first");
    if (at)
        drive_arm_at(drive, moment);
    else
        drive_arm_after(drive, after, byte);
    machine_expect_cuts(machine);
    machine_settle(machine);
    return 0;
}

int machine_set_power(Machine *machine, unsigned unit, char *line, Error *error) {
    enum { VERB_ON, VERB_OFF, VERB_CUT };
    static const char *const verbs[] = {[VERB_ON] = "on", [VERB_OFF] = "off", [VERB_CUT] = "cut", NULL};
    const char *word = parse_word(&line);
    unsigned verb = 0;
    TRY(parse_choice(word ? word : "", "command", verbs, &verb, error));
    if (verb == VERB_CUT)
        return arm(machine, unit, line, error);
    if (parse_word(&line))
        return FAIL(error, EINVAL, "%s takes no keys; write it alone", verbs[verb]);
    if (verb == VERB_ON) {
        switch_on(machine, unit);
    } else {
        switch_off(machine, unit);
        machine_after_access(machine);
    }
    return 0;
}

void machine_print_cut(const Machine *machine, unsigned unit, Text *out) {
    const DriveState *state = &machine->board.drives[unit].state;
    if (state->supply.counts)
        text_printf(out, "cut_after=%" PRIu64 "\ncut_byte=%u\n", state->supply.after, state->supply.byte);
    if (state->is_timed)
        text_printf(out, "cut_at=%" PRIu64 "\n", state->cut_at);
}
