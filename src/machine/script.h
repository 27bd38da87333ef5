// Scripts of bus cycles: what `bus` runs, and what `trace` and `setup` print.
#pragma once

#include "machine/names.h"
#include "machine/trace_copy.h"

// Parses a trimmed line whole, then runs it. What it reads is added to `out`. The line is overwritten.
int script_run_line(Machine *machine, char *line, Text *out, Error *error);

// The values of a line written to regs/NAME, one write cycle each.
int script_write_register(Machine *machine, const Register *reg, char *values, Error *error);

int script_set_pin(Machine *machine, const char *name, bool level, Error *error);

// Lets `word` (a duration, or "next") pass.
int script_advance(Machine *machine, const char *word, Error *error);

// With `expect`, reads carry the values that they gave.
void script_print_trace(const TraceCopy *copy, bool expect, Text *out);
