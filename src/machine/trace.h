// The latest things that happened at a chip, in two rings: what the computer did, and what only a waveform shows.
#pragma once

#include "machine/shape.h"

enum { TRACE_LINES = 65536, TRACE_DATA = 32 };

typedef enum TraceKind {
    TRACE_READ,      // cycle, value
    TRACE_WRITE,     // cycle, value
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
        Cycle cycle;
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

static inline size_t trace_count(const TraceRing *ring) {
    return (size_t)MIN(ring->added, (uint64_t)TRACE_LINES);
}
