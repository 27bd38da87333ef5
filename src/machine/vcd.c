#include "machine/vcd.h"

#include "machine/internal.h"
#include <inttypes.h>
#include <stdlib.h>

// Bus cycles take no emulated time, so they are drawn one after another, this many nanoseconds each.
enum { STROBE = 20, INDEX_PULSE = 200000, INDEX_LIMIT = 4096, WIDEST = 16 };

enum { READ, WRITE, DACK, SIDE, ADDRESS, DATA, FIRST_PIN, FIRST_DRIVE = FIRST_PIN + PIN_LIMIT };
enum { INDEX, SEEK_COMPLETE, READ_GATE, WRITE_GATE, CYLINDER, HEAD, PER_DRIVE };
enum { SIGNALS = FIRST_DRIVE + DRIVE_LIMIT * PER_DRIVE };

typedef struct Change {
    Time at;
    uint32_t order;
    uint16_t signal, value;
} Change;

typedef struct Dump {
    Text changes;
    uint8_t widths[SIGNALS]; // 0: not declared
    Time bus_free;
    Time seek_ends[DRIVE_LIMIT]; // of a seek that a later one may yet prolong
} Dump;

static void change(Dump *dump, Time at, unsigned signal, uint32_t value) {
    const Change item = {at, (uint32_t)(dump->changes.length / sizeof item), (uint16_t)signal, (uint16_t)value};
    text_append(&dump->changes, &item, sizeof item);
}

static void pulse(Dump *dump, Time from, Time to, unsigned signal) {
    change(dump, from, signal, 1);
    change(dump, to, signal, 0);
}

static unsigned drive_signal(unsigned unit, unsigned which) {
    return FIRST_DRIVE + unit * PER_DRIVE + which;
}

static void strobe(Dump *dump, Time at, unsigned signal, bool dma, uint32_t value) {
    at = MAX(at, dump->bus_free);
    change(dump, at, DATA, value);
    pulse(dump, at + STROBE / 4, at + 3 * STROBE / 4, signal);
    if (dma)
        pulse(dump, at, at + STROBE, DACK);
    dump->bus_free = at + STROBE;
}

static void end_seek(Dump *dump, unsigned unit, Time before) {
    if (dump->seek_ends[unit] && dump->seek_ends[unit] <= before)
        change(dump, dump->seek_ends[unit], drive_signal(unit, SEEK_COMPLETE), 1);
}

static void add_entry(Dump *dump, const Shape *shape, const TraceEntry *entry) {
    const Time at = MAX(entry->at, dump->bus_free);
    switch ((TraceKind)entry->kind) {
    case TRACE_READ:
    case TRACE_WRITE:
        change(dump, at, SIDE, entry->cycle.space);
        change(dump, at, ADDRESS, entry->cycle.address);
        strobe(dump, at, entry->kind == TRACE_READ ? READ : WRITE, false, entry->value);
        break;
    case TRACE_DMA_READ:
    case TRACE_DMA_WRITE:
        for (unsigned i = 0; i < entry->length; i++)
            strobe(dump, at, entry->kind == TRACE_DMA_READ ? READ : WRITE, true, entry->data[i]);
        break;
    case TRACE_RESET:
    case TRACE_PINS:
        for (unsigned i = 0; i < shape->pin_count; i++) {
            if (entry->kind == TRACE_PINS && shape->pins[i].bit != PIN_RESET)
                change(dump, at, FIRST_PIN + i, (entry->value & shape->pins[i].bit) != 0);
            if (entry->kind == TRACE_RESET && shape->pins[i].bit == PIN_RESET)
                pulse(dump, at, dump->bus_free = at + STROBE, FIRST_PIN + i);
        }
        break;
    case TRACE_SEEK:
        end_seek(dump, entry->which, entry->at);
        change(dump, entry->at, drive_signal(entry->which, SEEK_COMPLETE), 0);
        change(dump, entry->at, drive_signal(entry->which, CYLINDER), entry->value);
        dump->seek_ends[entry->which] = entry->until;
        break;
    case TRACE_SELECT:
        change(dump, entry->at, drive_signal(entry->which, HEAD), entry->value);
        break;
    case TRACE_READ_GATE:
    case TRACE_WRITE_GATE:
        pulse(dump, entry->at, entry->until,
              drive_signal(entry->which, entry->kind == TRACE_READ_GATE ? READ_GATE : WRITE_GATE));
        break;
    default:
        break;
    }
}

// From the moment since which both rings are whole.
static Time add_entries(Dump *dump, const Machine *machine) {
    const TraceRing *rings[] = {&machine->trace->lines, &machine->trace->waves};
    size_t next[] = {0, 0};
    uint64_t whole = 0;
    for (size_t r = 0; r < 2; r++)
        if (rings[r]->added > TRACE_LINES)
            whole = MAX(whole, trace_entry(rings[r], 0)->order);
    for (Time start = machine->board.now;;) {
        const TraceEntry *entries[2];
        for (size_t r = 0; r < 2; r++)
            entries[r] = next[r] < trace_count(rings[r]) ? trace_entry(rings[r], next[r]) : NULL;
        const size_t r = !entries[0] || (entries[1] && entries[1]->order < entries[0]->order);
        if (!entries[r])
            return start;
        next[r]++;
        if (entries[r]->order >= whole) {
            start = MIN(start, entries[r]->at);
            add_entry(dump, machine->shape, entries[r]);
        }
    }
}

static void add_drive(Dump *dump, const Drive *drive, Time start, Time end) {
    end_seek(dump, drive->unit, end);
    if (!drive_ready(drive))
        return;
    const Time window = INDEX_LIMIT * drive->period;
    for (Time at = drive_index_from(drive, MAX(start, end - MIN(end, window))); at <= end; at += drive->period)
        pulse(dump, at, at + INDEX_PULSE, drive_signal(drive->unit, INDEX));
}

static void print_code(unsigned signal, unsigned bit, Text *out) {
    const unsigned number = signal * WIDEST + bit;
    text_printf(out, "%c%c", 'A' + number / 52 % 26, number % 52 < 26 ? 'A' + number % 52 : 'a' + number % 52 - 26);
}

// One wire for each bit, since PulseView reads no others; GTKWave joins them by their names.
static void declare(Dump *dump, unsigned signal, unsigned width, const char *prefix, const char *name, Text *out) {
    dump->widths[signal] = (uint8_t)width;
    for (unsigned bit = width; bit-- > 0;) {
        text_printf(out, "$var wire 1 ");
        print_code(signal, bit, out);
        text_printf(out, width > 1 ? " %s%s[%u] $end\n" : " %s%s $end\n", prefix, name, bit);
    }
}

static unsigned bits_for(uint32_t largest) {
    return 32 - (unsigned)__builtin_clz(largest | 1);
}

static void declare_all(Dump *dump, const Machine *machine, Text *out) {
    const Shape *shape = machine->shape;
    uint32_t address = shape->port_span - 1, side = 0;
    for (size_t i = 0; i < shape->register_count; i++) {
        address = MAX(address, shape->registers[i].address);
        side = MAX(side, shape->registers[i].space);
    }
    text_printf(out, "$version platterfs $end\n$timescale 1 ns $end\n$scope module %s $end\n",
                machine_chip_name(machine));
    declare(dump, READ, 1, "", "read", out);
    declare(dump, WRITE, 1, "", "write", out);
    declare(dump, DACK, shape->has_dma, "", "dack", out);
    declare(dump, SIDE, side ? bits_for(side) : 0, "", "side", out);
    declare(dump, ADDRESS, bits_for(address), "", "address", out);
    declare(dump, DATA, 8 * shape->bus_width, "", "data", out);
    for (unsigned i = 0; i < shape->pin_count; i++)
        declare(dump, FIRST_PIN + i, 1, "", shape->pins[i].name, out);
    for (unsigned unit = 0; unit < shape->drives; unit++) {
        static const char *const names[] = {"index", "seek_complete", "read_gate", "write_gate", "cylinder", "head"};
        const Medium *medium = machine->board.drives[unit].medium;
        const char prefix[] = {'d', 'r', 'i', 'v', 'e', (char)('0' + unit), '_', '\0'};
        for (unsigned which = 0; medium && which < PER_DRIVE; which++) {
            const uint32_t count = which == CYLINDER ? medium->geometry.cylinders : medium->geometry.heads;
            declare(dump, drive_signal(unit, which), which < CYLINDER ? 1 : bits_for(count - 1), prefix, names[which],
                    out);
        }
    }
    text_printf(out, "$upscope $end\n$enddefinitions $end\n");
}

static int compare(const void *left, const void *right) {
    const Change *a = left, *b = right;
    return a->at != b->at ? (a->at > b->at) - (a->at < b->at) : (a->order > b->order) - (a->order < b->order);
}

static void print_bits(const Dump *dump, unsigned signal, unsigned value, unsigned changed, Text *out) {
    for (unsigned bit = 0; bit < dump->widths[signal]; bit++) {
        if (changed >> bit & 1) {
            text_printf(out, "%u", value >> bit & 1);
            print_code(signal, bit, out);
            text_printf(out, "\n");
        }
    }
}

int vcd_print(const Machine *machine, Text *out, Error *error) {
    Dump dump = {0};
    uint16_t values[SIGNALS] = {0};
    declare_all(&dump, machine, out);
    const Time start = add_entries(&dump, machine), end = MAX(machine->board.now, dump.bus_free);
    for (unsigned unit = 0; unit < machine->shape->drives; unit++) {
        const Drive *drive = &machine->board.drives[unit];
        add_drive(&dump, drive, start, end);
        values[drive_signal(unit, SEEK_COMPLETE)] = 1;
        // Heads that never moved are where they are now.
        if (!dump.seek_ends[unit])
            values[drive_signal(unit, CYLINDER)] = (uint16_t)drive->state.cylinder;
    }
    Change *changes = (Change *)dump.changes.data;
    const size_t count = dump.changes.length / sizeof *changes;
    if (count)
        qsort(changes, count, sizeof *changes, compare);
    Time now = start;
    text_printf(out, "#%" PRIu64 "\n$dumpvars\n", now);
    for (unsigned signal = 0; signal < SIGNALS; signal++)
        print_bits(&dump, signal, values[signal], UINT16_MAX, out);
    text_printf(out, "$end\n");
    for (size_t i = 0; i < count; i++) {
        const unsigned changed = changes[i].value ^ values[changes[i].signal];
        if (changed && changes[i].at > now)
            text_printf(out, "#%" PRIu64 "\n", now = changes[i].at);
        print_bits(&dump, changes[i].signal, values[changes[i].signal] = changes[i].value, changed, out);
    }
    text_printf(out, "#%" PRIu64 "\n", MAX(now + 1, end));
    const int code = text_check(&dump.changes, error);
    text_free(&dump.changes);
    return code;
}
