// The three steps of telling a trace: its moments in the order of time, those as lines, and the lines folded.
#pragma once

#include "machine/internal.h"

typedef enum MomentKind { MOMENT_ENTRY, MOMENT_REMARK, MOMENT_INDEX, MOMENT_ARRIVAL } MomentKind;

typedef struct Moment {
    Time at;
    uint64_t order; // among those of one time
    union {
        const TraceEntry *entry;
        const Remark *remark;
        uint64_t pulses; // MOMENT_INDEX
    };
    Time until;        // of write gate, of a seek, or of the last index pulse
    uint32_t cylinder; // where a seek ends
    uint8_t kind, unit;
} Moment;

// Fills `moments` with an array of them. Returns whether the trace has lost any at its start.
bool story_gather(const TraceCopy *copy, Text *moments);

typedef struct Line {
    Time at, until;
    uint64_t key;           // lines that tell the same thing have the same
    uint32_t start, length; // of its words
    uint32_t times;         // how often it happened in a row
    uint32_t count;         // of its bytes of data
    uint8_t bytes[REMARK_BYTES];
    bool is_pulsed; // those times were cycles at one register, of any value
    char speaker[sizeof "firmware"];
} Line;

typedef struct Story {
    Text lines; // an array of them
    Text words;
} Story;

void story_tell(const TraceCopy *copy, const Moment *moments, size_t count, Story *story);

// To the nearest 100 ns, in milliseconds, in so many columns.
void story_print_time(Time time, int width, Text *out);
void line_add_bytes(Line *line, const uint8_t *bytes, size_t count);
