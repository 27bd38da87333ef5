// The latest things that happened at a chip, in three rings: what the computer did, what only a waveform shows, and
// the chip's remarks.
#pragma once

#include "machine/remark.h"

enum { TRACE_LINES = 65536, TRACE_REMARKS = 32768, TRACE_DATA = 32 };

typedef enum TraceKind {
    TRACE_READ,      // cycle, reach, value
    TRACE_WRITE,     // cycle, reach, value
    TRACE_DMA_READ,  // data
    TRACE_DMA_WRITE, // data
    TRACE_MEMORY,    // where: the address; data
    TRACE_BUFFER,    // which: the buffer; where: the offset; data
    TRACE_SET_PIN,   // where: the bit; value
    TRACE_ADVANCE,   // until
    TRACE_MODE,      // value
    TRACE_RESET,
    TRACE_SEEK,   // which: the unit; value: the cylinder; until
    TRACE_SELECT, // which: the unit; value: the head
    // In the second ring:
    TRACE_PINS,       // value
    TRACE_READ_GATE,  // which: the unit; until
    TRACE_WRITE_GATE, // which: the unit; until
} TraceKind;

typedef struct TraceEntry {
    Time at;
    uint64_t order; // among the entries of both rings
    uint8_t kind, which, length;
    union {
        uint32_t where;
        uint32_t value;
    };
    union {
        struct {
            Cycle cycle;
            Reach reach;
        };
        Time until;
        bool level;
        uint8_t data[TRACE_DATA];
    };
} TraceEntry;

typedef struct TraceRing {
    TraceEntry *entries; // TRACE_LINES of them
    uint64_t added;
    uint64_t sealed; // so many have been shown as lines, and must stay as they are
    uint64_t edits;  // counts every change, through clearings too
} TraceRing;

typedef struct Trace {
    TraceRing lines, waves;
    uint64_t order;
    Remark *remarks; // TRACE_REMARKS of them
    uint64_t remarks_added;
    uint64_t remark_edits; // as a ring's
    Time foreseen_to;      // no remark is later
    Jotting jotting;
} Trace;

// NULL if memory is short.
Trace *trace_create(void);
void trace_destroy(Trace *trace);

void trace_clear(Trace *trace);

// Adds an entry for the caller to complete.
TraceEntry *trace_add(Trace *trace, TraceKind kind, Time at);
// Adds as many entries as the data needs.
void trace_add_data(Trace *trace, TraceKind kind, Time at, uint8_t which, uint32_t where, const uint8_t *data,
                    size_t count);
// The newest entry of the ring that takes this kind, for the caller to extend: if it is of that kind, and not sealed.
TraceEntry *trace_last(Trace *trace, TraceKind kind);

// Adds one for the caller to complete.
Remark *trace_add_remark(Trace *trace, Voice voice, Time at);
// The newest but so many, or NULL.
Remark *trace_remark(const Trace *trace, uint64_t age);
// Those that were added since there were so many belong after the newest entry, although they were made before it.
void trace_put_remarks_last(Trace *trace, uint64_t since);
void trace_withdraw_foreseen(Trace *trace, Time now);

static inline size_t trace_count(const TraceRing *ring) {
    return (size_t)MIN(ring->added, (uint64_t)TRACE_LINES);
}
