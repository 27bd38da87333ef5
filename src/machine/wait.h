// Moving emulated time until something holds, and no further.
#pragma once

#include "machine/machine.h"

// How much emulated time a wait may take: unless it says otherwise, and at most.
#define WAIT_LIMIT (10 * SECOND)
#define LONGEST_WAIT (600 * SECOND)

// When a condition first holds, from now on, if no event changes anything. It need not look beyond `horizon`, and may
// then give NEVER.
typedef Time Foresight(void *context, Time horizon);

// `what` is a phrase for the refusal, such as "irq did not rise". Time has passed then too.
int machine_wait(Machine *machine, Foresight *when, void *context, Time limit, const char *what, Error *error);

// A duration for `limit`.
int wait_parse_limit(const char *word, Time *limit, Error *error);

int machine_wait_for_pin(Machine *machine, const Pin *pin, bool level, Time limit, Error *error);
// It looks at the register as `state` does, with no bus cycle.
int machine_wait_for_register(Machine *machine, const Register *reg, uint16_t mask, uint16_t value, Time limit,
                              Error *error);
// The next time that write gate comes on.
int machine_wait_for_write_gate(Machine *machine, Time limit, Error *error);
