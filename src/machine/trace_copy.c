#include "machine/trace_copy.h"

#include "machine/internal.h"
#include <stdlib.h>

static DriveCopy copy_drive(const Drive *drive) {
    DriveCopy copy = {.cylinder = drive->state.cylinder, .period = drive_ready(drive) ? drive->period : 0};
    if (drive->medium) {
        copy.cylinders = drive->medium->geometry.cylinders;
        copy.heads = drive->medium->geometry.heads;
    }
    return copy;
}

uint64_t trace_edition(const Machine *machine, TraceView view) {
    uint64_t edition = machine->trace->lines.edits;
    if (view == TRACE_AS_LINES)
        return edition;
    edition = seeded(seeded(edition, machine->trace->waves.edits), machine->board.now);
    if (view == TRACE_AS_STORY)
        return seeded(edition, machine->trace->remark_edits);
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        const DriveCopy drive = copy_drive(&machine->board.drives[unit]);
        const uint64_t facts[] = {drive.cylinders, drive.heads, drive.cylinder, drive.period};
        for (size_t i = 0; i < COUNT(facts); i++)
            edition = seeded(edition, facts[i]);
    }
    return edition;
}

// False if memory is short.
static bool copy_ring(const TraceRing *ring, RingCopy *copy) {
    const size_t count = trace_count(ring);
    *copy = (RingCopy){.count = count, .dropped = ring->added - count};
    if (!count)
        return true;
    copy->entries = malloc(count * sizeof(TraceEntry));
    if (!copy->entries)
        return false;
    const size_t oldest = copy->dropped % TRACE_LINES;
    memcpy(copy->entries, ring->entries + oldest, (count - oldest) * sizeof(TraceEntry));
    memcpy(copy->entries + count - oldest, ring->entries, oldest * sizeof(TraceEntry));
    return true;
}

static bool copy_remarks(const Trace *trace, TraceCopy *copy) {
    const size_t count = (size_t)MIN(trace->remarks_added, (uint64_t)TRACE_REMARKS);
    if (!count)
        return true;
    copy->remarks = malloc(count * sizeof(Remark));
    if (!copy->remarks)
        return false;
    copy->remark_count = count;
    copy->has_lost_remarks = count < trace->remarks_added;
    for (size_t i = 0; i < count; i++)
        copy->remarks[i] = *trace_remark(trace, count - 1 - i);
    return true;
}

static uint64_t whole_from(const RingCopy *ring) {
    return ring->dropped ? ring->entries[0].order : 0;
}

uint64_t trace_copy_whole_from(const TraceCopy *copy) {
    return MAX(whole_from(&copy->lines), whole_from(&copy->waves));
}

int trace_copy(const Machine *machine, TraceView view, TraceCopy **out, Error *error) {
    TraceCopy *copy = malloc(sizeof *copy);
    if (!copy)
        return FAIL_MEMORY(error);
    *copy = (TraceCopy){.chip_name = machine_chip_name(machine),
                        .shape = machine->shape,
                        .instant = machine->board.instant,
                        .now = machine->board.now};
    for (unsigned unit = 0; unit < machine->shape->drives; unit++)
        copy->drives[unit] = copy_drive(&machine->board.drives[unit]);
    if (!copy_ring(&machine->trace->lines, &copy->lines) ||
        (view != TRACE_AS_LINES && !copy_ring(&machine->trace->waves, &copy->waves)) ||
        (view == TRACE_AS_STORY && !copy_remarks(machine->trace, copy))) {
        trace_copy_free(copy);
        return FAIL_MEMORY(error);
    }
    *out = copy;
    return 0;
}

void trace_copy_free(TraceCopy *copy) {
    if (!copy)
        return;
    free(copy->lines.entries);
    free(copy->waves.entries);
    free(copy->remarks);
    free(copy);
}

void trace_seal(Machine *machine) {
    machine->trace->lines.sealed = machine->trace->lines.added;
}
