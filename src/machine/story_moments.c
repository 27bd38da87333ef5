// The trace's three rings as one list in the order of time, with the index pulses and the ends of seeks.
#include "machine/story_parts.h"

#include <stdlib.h>

// More index pulses than this in a row are one moment.
enum { SEPARATE_PULSES = 2 };

// A write that goes on within this time has left the gate on: chips record a field at a time, in whole cells.
#define GATE_SLACK (2 * MICROSECOND)

typedef struct Gathering {
    const TraceCopy *copy;
    Text *moments;
    // For each drive, the moment of its latest seek and write gate, plus 1; or 0.
    size_t seeks[DRIVE_LIMIT], gates[DRIVE_LIMIT];
} Gathering;

static size_t count_of(const Text *moments) {
    return moments->length / sizeof(Moment);
}

static Moment *moment_at(const Text *moments, size_t index) {
    return (Moment *)moments->data + index;
}

static void add(Text *moments, Moment moment) {
    text_append(moments, &moment, sizeof moment);
}

// An entry's own order is odd, so that the remarks before it can have the even number below.
static Moment moment_of(const TraceEntry *entry) {
    return (Moment){
        .at = entry->at, .order = 2 * entry->order + 1, .entry = entry, .kind = MOMENT_ENTRY, .unit = entry->which};
}

// Step pulses that come while the heads move make one seek, and fields that follow one another one write.
static void add_stretch(Gathering *gathering, size_t *latest, const TraceEntry *entry, Time slack) {
    Moment *moment = *latest ? moment_at(gathering->moments, *latest - 1) : NULL;
    if (moment && entry->at >= moment->at && entry->at < moment->until + slack) {
        moment->until = entry->kind == TRACE_SEEK ? entry->until : MAX(moment->until, entry->until);
        moment->cylinder = entry->value;
        return;
    }
    Moment fresh = moment_of(entry);
    fresh.until = entry->until;
    fresh.cylinder = entry->value;
    add(gathering->moments, fresh);
    *latest = gathering->moments->failed ? 0 : count_of(gathering->moments);
}

static void add_ring(Gathering *gathering, const RingCopy *ring, uint64_t first) {
    for (const TraceEntry *entry = ring->entries; entry && entry < ring->entries + ring->count; entry++) {
        // The times in the margin say how far the clock has advanced.
        if (entry->order < first || entry->kind == TRACE_ADVANCE || entry->kind == TRACE_READ_GATE)
            continue;
        if (entry->kind == TRACE_SELECT && !gathering->copy->drives[entry->which].heads)
            continue;
        if (entry->kind == TRACE_SEEK)
            add_stretch(gathering, &gathering->seeks[entry->which], entry, 0);
        else if (entry->kind == TRACE_WRITE_GATE)
            add_stretch(gathering, &gathering->gates[entry->which], entry, GATE_SLACK);
        else
            add(gathering->moments, moment_of(entry));
    }
}

static void add_arrivals(Text *moments, Time now) {
    for (size_t i = 0, count = count_of(moments); i < count; i++) {
        const Moment seek = *moment_at(moments, i);
        if (seek.entry->kind == TRACE_SEEK && seek.until <= now)
            add(moments,
                (Moment){.at = seek.until, .cylinder = seek.cylinder, .kind = MOMENT_ARRIVAL, .unit = seek.unit});
    }
}

// Those from a time on, up to a remark on the disk. They come first among the moments of their time.
static void add_pulses(Text *moments, Time from, const Remark *remark, Time now) {
    const Time period = remark->period;
    const Time until = MIN(remark->at, now);
    const Time first = (from + period - 1) / period * period;
    if (first > until)
        return;
    const uint64_t pulses = (until - first) / period + 1;
    Moment moment = {.at = first, .pulses = 1, .kind = MOMENT_INDEX, .unit = remark->unit};
    if (pulses > SEPARATE_PULSES) {
        moment.pulses = pulses;
        moment.until = first + (pulses - 1) * period;
        add(moments, moment);
        return;
    }
    for (; moment.at <= until; moment.at += period)
        add(moments, moment);
}

// A disk turns all the time, but its index is told only while the chip is at work on it.
static void add_remarks(const TraceCopy *copy, uint64_t first, Text *moments) {
    Time told_to = NEVER;
    for (const Remark *remark = copy->remarks; remark && remark < copy->remarks + copy->remark_count; remark++) {
        if (remark->after < first || remark->voice == VOICE_NONE)
            continue;
        if (remark->voice == VOICE_DISK && remark->period && told_to != NEVER)
            add_pulses(moments, told_to + 1, remark, copy->now);
        if (remark->voice == VOICE_DISK || remark->voice == VOICE_CHIP)
            told_to = told_to == NEVER ? remark->at : MAX(told_to, remark->at);
        if (remark->at <= copy->now)
            add(moments,
                (Moment){.at = remark->at, .order = 2 * remark->after, .remark = remark, .kind = MOMENT_REMARK});
    }
}

static int compare_moments(const void *left, const void *right) {
    const Moment *a = left;
    const Moment *b = right;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    if (a->order != b->order)
        return a->order < b->order ? -1 : 1;
    if (a->kind != b->kind)
        return a->kind > b->kind ? -1 : 1;
    if (a->kind == MOMENT_REMARK)
        return (a->remark > b->remark) - (a->remark < b->remark);
    return a->unit - b->unit;
}

bool story_gather(const TraceCopy *copy, Text *moments) {
    Gathering gathering = {.copy = copy, .moments = moments};
    uint64_t first = trace_copy_whole_from(copy);
    if (copy->has_lost_remarks)
        first = MAX(first, copy->remarks[0].after);
    add_ring(&gathering, &copy->lines, first);
    add_ring(&gathering, &copy->waves, first);
    add_arrivals(moments, copy->now);
    add_remarks(copy, first, moments);
    if (moments->length)
        qsort(moments->data, count_of(moments), sizeof(Moment), compare_moments);
    return first || copy->has_lost_remarks;
}
