// Scripts of bus cycles: what `bus` runs, and what `trace` and `setup` print.
#pragma once

#include "machine/trace_copy.h"

// Parses a trimmed line whole, then runs it. What it reads is added to `out`. The line is overwritten.
int script_run_line(Machine *machine, char *line, Text *out, Error *error);

// The values of a line written to regs/NAME, one write cycle each.
int script_write_register(Machine *machine, const Register *reg, char *values, Error *error);

// NULL if there is none of that name.
const Pin *shape_pin(const Shape *shape, const char *name);
int script_set_pin(Machine *machine, const char *name, bool level, Error *error);

// Lets `word` (a duration, or "next") pass.
int script_advance(Machine *machine, const char *word, Error *error);

// With `expect`, reads carry the values that they gave.
void script_print_trace(const TraceCopy *copy, bool expect, Text *out);

// "str", "local/5a"; or the address, with ":8" or ":16", where no register is just that.
void script_print_place(const Shape *shape, Cycle cycle, Access access, Text *out);

// "", "local/" or "indirect/".
const char *space_prefix(Space space);
