#include "machine/trace.h"

#include <stdlib.h>

Trace *trace_create(void) {
    Trace *trace = calloc(1, sizeof *trace);
    // Pages that are never touched take no memory.
    TraceEntry *entries = malloc(sizeof *entries * 2 * TRACE_LINES);
    Remark *remarks = malloc(sizeof *remarks * TRACE_REMARKS);
    if (!trace || !entries || !remarks) {
        free(remarks);
        free(trace);
        free(entries);
        return NULL;
    }
    trace->remarks = remarks;
    trace->lines.entries = entries;
    trace->waves.entries = entries + TRACE_LINES;
    return trace;
}

void trace_destroy(Trace *trace) {
    if (!trace)
        return;
    free(trace->lines.entries);
    free(trace->remarks);
    free(trace);
}

static void clear_ring(TraceRing *ring) {
    ring->added = 0;
    ring->sealed = 0;
    ring->edits++;
}

void trace_clear(Trace *trace) {
    clear_ring(&trace->lines);
    clear_ring(&trace->waves);
    trace->remarks_added = 0;
    trace->remark_edits++;
}

static TraceRing *ring_for(Trace *trace, TraceKind kind) {
    return kind >= TRACE_PINS ? &trace->waves : &trace->lines;
}

TraceEntry *trace_add(Trace *trace, TraceKind kind, Time at) {
    TraceRing *ring = ring_for(trace, kind);
    ring->edits++;
    TraceEntry *entry = &ring->entries[ring->added++ % TRACE_LINES];
    *entry = (TraceEntry){.at = at, .order = trace->order++, .kind = (uint8_t)kind};
    return entry;
}

TraceEntry *trace_last(Trace *trace, TraceKind kind) {
    TraceRing *ring = ring_for(trace, kind);
    if (ring->added == ring->sealed)
        return NULL;
    TraceEntry *entry = &ring->entries[(ring->added - 1) % TRACE_LINES];
    if (entry->kind != kind)
        return NULL;
    ring->edits++;
    return entry;
}

void trace_add_data(Trace *trace, TraceKind kind, Time at, uint8_t which, uint32_t where, const uint8_t *data,
                    size_t count) {
    for (size_t done = 0; done < count; done += TRACE_DATA) {
        TraceEntry *entry = trace_add(trace, kind, at);
        entry->which = which;
        entry->where = where + (uint32_t)done;
        entry->length = (uint8_t)MIN(count - done, (size_t)TRACE_DATA);
        memcpy(entry->data, data + done, entry->length);
    }
}

// ---- Remarks ----

Remark *trace_add_remark(Trace *trace, Voice voice, Time at) {
    Remark *remark = &trace->remarks[trace->remarks_added++ % TRACE_REMARKS];
    trace->remark_edits++;
    *remark = (Remark){.at = at, .after = trace->order, .voice = (uint8_t)voice};
    return remark;
}

Remark *trace_remark(const Trace *trace, uint64_t age) {
    if (age >= MIN(trace->remarks_added, (uint64_t)TRACE_REMARKS))
        return NULL;
    return &trace->remarks[(trace->remarks_added - 1 - age) % TRACE_REMARKS];
}

void trace_put_remarks_last(Trace *trace, uint64_t since) {
    Remark *remark = NULL;
    for (uint64_t age = 0; age < trace->remarks_added - since && (remark = trace_remark(trace, age)); age++)
        remark->after = trace->order;
}

// What is foreseen is in the order of time, so the look back ends at the first remark on the disk that has come true.
void trace_withdraw_foreseen(Trace *trace, Time now) {
    if (trace->foreseen_to <= now)
        return;
    Remark *remark = NULL;
    for (uint64_t age = 0; (remark = trace_remark(trace, age)); age++) {
        if (remark->voice == VOICE_DISK && remark->at <= now)
            break;
        if (remark->at > now)
            remark->voice = VOICE_NONE;
    }
    trace->foreseen_to = now;
    trace->remark_edits++;
}
