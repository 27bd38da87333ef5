#include "machine/vcd.h"

#include "machine/internal.h"
#include <stdlib.h>

// Bus cycles take no emulated time, so they are drawn one after another, this many nanoseconds each.
enum { STROBE = 20, INDEX_PULSE = 200000, INDEX_LIMIT = 4096, WIDEST = 16 };

enum { READ, WRITE, DACK, SIDE, ADDRESS, DATA, FIRST_PIN, FIRST_DRIVE = FIRST_PIN + PIN_LIMIT };
enum { INDEX, SEEK_COMPLETE, READ_GATE, WRITE_GATE, CYLINDER, HEAD, PER_DRIVE };
enum { SIGNALS = FIRST_DRIVE + DRIVE_LIMIT * PER_DRIVE };

// A signal's name in the dump is two letters.
enum { LETTERS = 26, CODE_LETTERS = 2 * LETTERS };
_Static_assert(SIGNALS *WIDEST <= CODE_LETTERS * CODE_LETTERS, "every wire has a name of its own");

// So many entries are drawn between two questions whether to go on.
enum { PROGRESS_STEP = 1024 };

typedef struct Edge {
    Time at;
    uint32_t order;
    uint16_t signal, value;
} Edge;

// The bus's edges are many, and come in the order of time, so they are printed as they come. The drives' are few, and
// do not: they are gathered and sorted first.
typedef struct Dump {
    const TraceCopy *copy;
    Text *out; // or NULL
    uint64_t size;
    uint8_t widths[SIGNALS]; // 0: not declared
    uint16_t values[SIGNALS];
    Time printed_at;
    Time bus_free;
    Time seek_ends[DRIVE_LIMIT]; // of a seek that a later one may yet prolong
    Text drive_edges;
    size_t drive_edges_printed;
} Dump;

// ---- The entries of both rings in order, from the moment since which both are whole ----

typedef struct Walk {
    const TraceCopy *copy;
    size_t line, wave;
} Walk;

static size_t first_from(const RingCopy *ring, uint64_t order) {
    size_t first = 0;
    while (first < ring->count && ring->entries[first].order < order)
        first++;
    return first;
}

static Walk walk_begin(const TraceCopy *copy) {
    const uint64_t whole = trace_copy_whole_from(copy);
    return (Walk){copy, first_from(&copy->lines, whole), first_from(&copy->waves, whole)};
}

// NULL at the end.
static const TraceEntry *walk_next(Walk *walk) {
    const RingCopy *lines = &walk->copy->lines;
    const RingCopy *waves = &walk->copy->waves;
    const bool has_line = walk->line < lines->count;
    const bool has_wave = walk->wave < waves->count;
    if (has_wave && (!has_line || waves->entries[walk->wave].order < lines->entries[walk->line].order))
        return &waves->entries[walk->wave++];
    return has_line ? &lines->entries[walk->line++] : NULL;
}

// ---- Printing ----

static void put(Dump *dump, const char *text, size_t length) {
    dump->size += length;
    if (dump->out)
        text_append(dump->out, text, length);
}

static char letter(unsigned number) {
    return (char)(number < LETTERS ? 'A' + number : 'a' + number - LETTERS);
}

static void name_wire(unsigned signal, unsigned bit, char code[2]) {
    const unsigned number = signal * WIDEST + bit;
    code[0] = letter(number / CODE_LETTERS);
    code[1] = letter(number % CODE_LETTERS);
}

static void print_time(Dump *dump, Time at) {
    char line[24];
    size_t start = sizeof line;
    dump->printed_at = at;
    line[--start] = '\n';
    do {
        line[--start] = (char)('0' + at % 10);
        at /= 10;
    } while (at);
    line[--start] = '#';
    put(dump, line + start, sizeof line - start);
}

static void print_bits(Dump *dump, unsigned signal, unsigned changed) {
    for (changed &= (1U << dump->widths[signal]) - 1; changed; changed &= changed - 1) {
        const unsigned bit = (unsigned)__builtin_ctz(changed);
        char line[] = "0AA\n";
        line[0] = (char)('0' + (dump->values[signal] >> bit & 1));
        name_wire(signal, bit, line + 1);
        put(dump, line, sizeof line - 1);
    }
}

static void print_edge(Dump *dump, Time at, unsigned signal, uint16_t value) {
    const unsigned changed = value ^ dump->values[signal];
    if (changed && at > dump->printed_at)
        print_time(dump, at);
    dump->values[signal] = value;
    print_bits(dump, signal, changed);
}

static void print_drive_edges(Dump *dump, Time until) {
    const Edge *edges = (const Edge *)dump->drive_edges.data;
    const size_t count = dump->drive_edges.length / sizeof *edges;
    while (dump->drive_edges_printed < count && edges[dump->drive_edges_printed].at <= until) {
        const Edge *edge = &edges[dump->drive_edges_printed++];
        print_edge(dump, edge->at, edge->signal, edge->value);
    }
}

// ---- The bus ----

static void bus_edge(Dump *dump, Time at, unsigned signal, uint32_t value) {
    print_drive_edges(dump, at);
    print_edge(dump, at, signal, (uint16_t)value);
}

static void strobe(Dump *dump, Time at, unsigned signal, bool dma, uint32_t value) {
    bus_edge(dump, at, DATA, value);
    if (dma)
        bus_edge(dump, at, DACK, 1);
    bus_edge(dump, at + STROBE / 4, signal, 1);
    bus_edge(dump, at + 3 * STROBE / 4, signal, 0);
    if (dma)
        bus_edge(dump, at + STROBE, DACK, 0);
}

static void draw_pins(Dump *dump, Time at, const TraceEntry *entry) {
    const Shape *shape = dump->copy->shape;
    for (unsigned i = 0; i < shape->pin_count; i++) {
        const bool is_reset = shape->pins[i].bit == PIN_RESET;
        if (entry->kind == TRACE_PINS && !is_reset)
            bus_edge(dump, at, FIRST_PIN + i, (entry->value & shape->pins[i].bit) != 0);
        if (entry->kind == TRACE_RESET && is_reset) {
            bus_edge(dump, at, FIRST_PIN + i, 1);
            bus_edge(dump, at + STROBE, FIRST_PIN + i, 0);
        }
    }
}

// Returns when the entry begins on the bus.
static Time take_bus(Dump *dump, const TraceEntry *entry) {
    const Time at = MAX(entry->at, dump->bus_free);
    if (entry->kind == TRACE_DMA_READ || entry->kind == TRACE_DMA_WRITE)
        dump->bus_free = at + (Time)entry->length * STROBE;
    else if (entry->kind == TRACE_READ || entry->kind == TRACE_WRITE || entry->kind == TRACE_RESET)
        dump->bus_free = at + STROBE;
    return at;
}

static void draw_on_bus(Dump *dump, const TraceEntry *entry) {
    const Time at = take_bus(dump, entry);
    switch ((TraceKind)entry->kind) {
    case TRACE_READ:
    case TRACE_WRITE:
        bus_edge(dump, at, SIDE, entry->cycle.space);
        bus_edge(dump, at, ADDRESS, entry->cycle.address);
        strobe(dump, at, entry->kind == TRACE_READ ? READ : WRITE, false, entry->value);
        break;
    case TRACE_DMA_READ:
    case TRACE_DMA_WRITE:
        for (unsigned i = 0; i < entry->length; i++)
            strobe(dump, at + (Time)i * STROBE, entry->kind == TRACE_DMA_READ ? READ : WRITE, true, entry->data[i]);
        break;
    case TRACE_RESET:
    case TRACE_PINS:
        draw_pins(dump, at, entry);
        break;
    default:
        break;
    }
}

// ---- The drives ----

static unsigned drive_signal(unsigned unit, unsigned which) {
    return FIRST_DRIVE + unit * PER_DRIVE + which;
}

static void drive_edge(Dump *dump, Time at, unsigned unit, unsigned which, uint32_t value) {
    const Edge edge = {.at = at,
                       .order = (uint32_t)(dump->drive_edges.length / sizeof edge),
                       .signal = (uint16_t)drive_signal(unit, which),
                       .value = (uint16_t)value};
    text_append(&dump->drive_edges, &edge, sizeof edge);
}

static void drive_pulse(Dump *dump, Time from, Time to, unsigned unit, unsigned which) {
    drive_edge(dump, from, unit, which, 1);
    drive_edge(dump, to, unit, which, 0);
}

static void end_seek(Dump *dump, unsigned unit, Time before) {
    if (dump->seek_ends[unit] && dump->seek_ends[unit] <= before)
        drive_edge(dump, dump->seek_ends[unit], unit, SEEK_COMPLETE, 1);
}

static void gather_entry(Dump *dump, const TraceEntry *entry) {
    switch ((TraceKind)entry->kind) {
    case TRACE_SEEK:
        end_seek(dump, entry->which, entry->at);
        drive_edge(dump, entry->at, entry->which, SEEK_COMPLETE, 0);
        drive_edge(dump, entry->at, entry->which, CYLINDER, entry->value);
        dump->seek_ends[entry->which] = entry->until;
        break;
    case TRACE_SELECT:
        drive_edge(dump, entry->at, entry->which, HEAD, entry->value);
        break;
    case TRACE_READ_GATE:
        drive_pulse(dump, entry->at, entry->until, entry->which, READ_GATE);
        break;
    case TRACE_WRITE_GATE:
        drive_pulse(dump, entry->at, entry->until, entry->which, WRITE_GATE);
        break;
    default:
        break;
    }
}

static void gather_drive(Dump *dump, unsigned unit, Time start, Time end) {
    const DriveCopy *drive = &dump->copy->drives[unit];
    end_seek(dump, unit, end);
    dump->values[drive_signal(unit, SEEK_COMPLETE)] = 1;
    // Heads that never moved are where they are now.
    if (!dump->seek_ends[unit])
        dump->values[drive_signal(unit, CYLINDER)] = (uint16_t)drive->cylinder;
    if (!drive->period)
        return;
    const Time window = INDEX_LIMIT * drive->period;
    const Time from = MAX(start, end - MIN(end, window));
    for (Time at = (from + drive->period - 1) / drive->period * drive->period; at <= end; at += drive->period)
        drive_pulse(dump, at, at + INDEX_PULSE, unit, INDEX);
}

static int compare_edges(const void *left, const void *right) {
    const Edge *a = left;
    const Edge *b = right;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

// Also finds when the dump starts and ends.
static void gather_drives(Dump *dump, Time *start, Time *end) {
    Walk walk = walk_begin(dump->copy);
    *start = dump->copy->now;
    for (const TraceEntry *entry; (entry = walk_next(&walk));) {
        *start = MIN(*start, entry->at);
        take_bus(dump, entry);
        gather_entry(dump, entry);
    }
    *end = MAX(dump->copy->now, dump->bus_free);
    dump->bus_free = 0;
    for (unsigned unit = 0; unit < dump->copy->shape->drives; unit++)
        gather_drive(dump, unit, *start, *end);
    if (dump->drive_edges.length)
        qsort(dump->drive_edges.data, dump->drive_edges.length / sizeof(Edge), sizeof(Edge), compare_edges);
}

// ---- The heading ----

// One wire for each bit, since PulseView reads no others; GTKWave joins them by their names.
static void declare(Dump *dump, unsigned signal, unsigned width, const char *prefix, const char *name, Text *out) {
    dump->widths[signal] = (uint8_t)width;
    for (unsigned bit = width; bit-- > 0;) {
        char code[2];
        name_wire(signal, bit, code);
        text_printf(out, "$var wire 1 %.2s %s%s", code, prefix, name);
        if (width > 1)
            text_printf(out, "[%u]", bit);
        text_printf(out, " $end\n");
    }
}

static unsigned bits_for(uint32_t largest) {
    return 32 - (unsigned)__builtin_clz(largest | 1);
}

static void declare_all(Dump *dump, Text *out) {
    const Shape *shape = dump->copy->shape;
    uint32_t address = shape->port_span - 1;
    uint32_t side = 0;
    for (size_t i = 0; i < shape->register_count; i++) {
        address = MAX(address, shape->registers[i].address);
        side = MAX(side, shape->registers[i].space);
    }
    text_printf(out, "$version platterfs $end\n$timescale 1 ns $end\n$scope module %s $end\n", dump->copy->chip_name);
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
        const DriveCopy *drive = &dump->copy->drives[unit];
        const char prefix[] = {'d', 'r', 'i', 'v', 'e', (char)('0' + unit), '_', '\0'};
        for (unsigned which = 0; drive->heads && which < PER_DRIVE; which++) {
            const uint32_t count = which == CYLINDER ? drive->cylinders : drive->heads;
            declare(dump, drive_signal(unit, which), which < CYLINDER ? 1 : bits_for(count - 1), prefix, names[which],
                    out);
        }
    }
    text_printf(out, "$upscope $end\n$enddefinitions $end\n");
}

static int print_heading(Dump *dump, Error *error) {
    Text heading = {0};
    declare_all(dump, &heading);
    put(dump, heading.data, heading.length);
    const int code = text_check(&heading, error);
    text_free(&heading);
    return code;
}

static int print_dump(Dump *dump, const Progress *progress, Error *error) {
    static const char before_values[] = "$dumpvars\n";
    static const char after_values[] = "$end\n";
    Time start = 0;
    Time end = 0;
    TRY(print_heading(dump, error));
    gather_drives(dump, &start, &end);
    TRY(text_check(&dump->drive_edges, error));
    print_time(dump, start);
    put(dump, before_values, strlen(before_values));
    for (unsigned signal = 0; signal < SIGNALS; signal++)
        print_bits(dump, signal, UINT16_MAX);
    put(dump, after_values, strlen(after_values));
    Walk walk = walk_begin(dump->copy);
    for (const TraceEntry *entry; (entry = walk_next(&walk));) {
        if ((walk.line + walk.wave) % PROGRESS_STEP == 0)
            TRY(progress_step(progress, walk.line, dump->copy->lines.count, error));
        draw_on_bus(dump, entry);
    }
    print_drive_edges(dump, NEVER);
    print_time(dump, MAX(dump->printed_at + 1, end));
    return 0;
}

int vcd_print(const TraceCopy *copy, const Progress *progress, Text *out, uint64_t *size, Error *error) {
    Dump dump = {.copy = copy, .out = out};
    const int code = print_dump(&dump, progress, error);
    text_free(&dump.drive_edges);
    *size = dump.size;
    return code;
}
