// A Machine's trace at one moment. Printing one takes long, and a copy can be printed while the chip goes on.
#pragma once

#include "machine/machine.h"

typedef struct TraceCopy TraceCopy;

typedef enum TraceView { TRACE_AS_LINES, TRACE_AS_WAVES, TRACE_AS_STORY } TraceView;

// It changes whenever that view would.
uint64_t trace_edition(const Machine *machine, TraceView view);
// Takes what that view needs.
int trace_copy(const Machine *machine, TraceView view, TraceCopy **out, Error *error);
// NULL is allowed.
void trace_copy_free(TraceCopy *copy);

// The lines so far have been read, so what happens next is not joined to the last of them.
void trace_seal(Machine *machine);
