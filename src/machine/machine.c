// A machine's life, and the cycles and pins by which the computer reaches its chip.
#include "machine/internal.h"

#include <stdlib.h>

// The pairs point into the text, so a plain copy would point into the caller's.
static void keep_keys(Options *kept, const Options *options) {
    *kept = *options;
    kept->error = NULL;
    for (unsigned i = 0; i < options->count; i++) {
        kept->pairs[i].key = kept->text + (options->pairs[i].key - options->text);
        kept->pairs[i].value = kept->text + (options->pairs[i].value - options->text);
    }
}

int machine_create(const ChipType *type, bool is_variant, Options *options, Machine **out, Error *error) {
    Machine *machine = calloc(1, sizeof *machine);
    if (!machine || !(machine->chip = calloc(1, type->size))) {
        free(machine);
        return FAIL_MEMORY(error);
    }
    type->configure(machine->chip, is_variant, options);
    int code = options_end(options);
    if (!code) {
        machine->shape = type->shape(machine->chip);
        if (machine->shape->has_memory && !(machine->driver_memory = calloc(1, BUS_MEMORY_SIZE)))
            code = FAIL_MEMORY(error);
    }
    if (code) {
        machine_destroy(machine);
        return code;
    }
    machine->type = type;
    machine->is_variant = is_variant;
    keep_keys(&machine->keys, options);
    machine->next_cut = NEVER;
    machine->gate_met = NEVER;
    machine->board.instant = true;
    machine_connect_memory(machine);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        machine->board.drives[unit].unit = unit;
        machine->board.layouts[unit] = &NO_LAYOUT;
    }
    machine_reset(machine);
    *out = machine;
    return 0;
}

void machine_destroy(Machine *machine) {
    if (!machine)
        return;
    trace_destroy(machine->trace);
    memory_free(&machine->memory);
    free(machine->driver_memory);
    free(machine->chip);
    free(machine);
}

const Shape *machine_shape(const Machine *machine) {
    return machine->shape;
}

const char *machine_chip_name(const Machine *machine) {
    return machine->is_variant ? machine->type->variant : machine->type->name;
}

uint32_t machine_pins(const Machine *machine) {
    return machine->pins;
}

void machine_after_access(Machine *machine) {
    machine->touched |= !machine->driving;
    machine_settle(machine);
}

static Reach reach_of(const Machine *machine, Cycle cycle, Access access) {
    return machine->type->reach ? machine->type->reach(machine->chip, cycle, access) : (Reach){.place = cycle};
}

static void trace_cycle(Machine *machine, TraceKind kind, Cycle cycle, Reach reach, uint16_t value) {
    TraceEntry *entry = trace_add(machine->trace, kind, machine->board.now);
    entry->cycle = cycle;
    entry->reach = reach;
    entry->value = value;
}

static uint64_t remarks_so_far(const Machine *machine) {
    return machine->board.trace ? machine->board.trace->remarks_added : 0;
}

// There were so many remarks before the data moved.
static void trace_data(Machine *machine, TraceKind kind, Time at, const uint8_t *data, size_t count, uint64_t remarks) {
    Trace *trace = machine_tracing(machine);
    if (!trace)
        return;
    // Chips take a byte or a word at a time too, and a line for each would crowd out all else.
    TraceEntry *last = trace_last(trace, kind);
    const size_t joined = last ? MIN(count, (size_t)TRACE_DATA - last->length) : 0;
    if (joined) {
        memcpy(last->data + last->length, data, joined);
        last->length += joined;
    }
    trace_add_data(trace, kind, at, 0, 0, data + joined, count - joined);
    trace_put_remarks_last(trace, remarks);
}

static inline uint16_t read_chip(Machine *machine, Cycle cycle) {
    return machine->type->read(machine->chip, &machine->board, cycle) & (cycle.width == 1 ? UINT8_MAX : UINT16_MAX);
}

__attribute__((noinline)) static uint16_t read_and_trace(Machine *machine, Cycle cycle) {
    const Reach reach = reach_of(machine, cycle, ACCESS_READ);
    const uint64_t remarks = remarks_so_far(machine);
    const uint16_t value = read_chip(machine, cycle);
    trace_cycle(machine, TRACE_READ, cycle, reach, value);
    trace_put_remarks_last(machine->trace, remarks);
    return value;
}

uint16_t machine_read(Machine *machine, Cycle cycle) {
    const uint16_t value = machine_tracing(machine) ? read_and_trace(machine, cycle) : read_chip(machine, cycle);
    machine_after_access(machine);
    return value;
}

void machine_write(Machine *machine, Cycle cycle, uint16_t value) {
    TELL(&machine->board, trace_cycle(machine, TRACE_WRITE, cycle, reach_of(machine, cycle, ACCESS_WRITE), value));
    machine->type->write(machine->chip, &machine->board, cycle, value);
    machine_after_access(machine);
}

// DREQ has dropped and risen again within a fast path, if that has moved anything. Returns `moved`.
static size_t note_requests(Machine *machine, size_t moved) {
    machine->pin_changes[__builtin_ctz(PIN_DREQ)] += moved ? 2 : 0;
    return moved;
}

static size_t serve_read(Machine *machine, uint8_t *data, size_t count) {
    const ChipType *type = machine->type;
    size_t moved = 0;
    if (type->dma_read_ahead && machine_is_unobserved(machine))
        moved = note_requests(machine, type->dma_read_ahead(machine->chip, &machine->board, data, count));
    return moved ? moved : type->dma_read(machine->chip, &machine->board, data, count);
}

static size_t serve_write(Machine *machine, const uint8_t *data, size_t count) {
    const ChipType *type = machine->type;
    size_t moved = 0;
    if (type->dma_write_ahead && machine_is_unobserved(machine))
        moved = note_requests(machine, type->dma_write_ahead(machine->chip, &machine->board, data, count));
    return moved ? moved : type->dma_write(machine->chip, &machine->board, data, count);
}

size_t machine_dma_read(Machine *machine, uint8_t *data, size_t count) {
    size_t done = 0;
    for (size_t moved; done < count && machine->shape->has_dma; done += moved) {
        const Time at = machine->board.now;
        const uint64_t remarks = remarks_so_far(machine);
        if (!(moved = serve_read(machine, data + done, count - done)))
            break;
        trace_data(machine, TRACE_DMA_READ, at, data + done, moved, remarks);
        machine_after_access(machine);
    }
    return done;
}

size_t machine_dma_write(Machine *machine, const uint8_t *data, size_t count) {
    size_t done = 0;
    for (size_t moved; done < count && machine->shape->has_dma; done += moved) {
        const Time at = machine->board.now;
        const uint64_t remarks = remarks_so_far(machine);
        if (!(moved = serve_write(machine, data + done, count - done)))
            break;
        trace_data(machine, TRACE_DMA_WRITE, at, data + done, moved, remarks);
        machine_after_access(machine);
    }
    return done;
}

// Returns how many bytes it moved: none if there is no room for a whole cycle.
static size_t pio_cycle(Machine *machine, uint8_t *data, size_t room, bool writing) {
    PioCycle how = {.address = machine->shape->pio_address, .width = 1};
    if (machine->type->pio_cycle)
        how = machine->type->pio_cycle(machine->chip);
    if (room < how.width)
        return 0;
    const Cycle cycle = {SPACE_BUS, how.address, how.width};
    if (writing)
        machine_write(machine, cycle, (uint16_t)(how.high_first ? load_be : load_le)(data, how.width));
    else
        (how.high_first ? store_be : store_le)(data, how.width, machine_read(machine, cycle));
    return how.width;
}

bool machine_pio_is_paused(const Machine *machine) {
    const ChipType *type = machine->type;
    return !machine->board.instant && type->pio_drops && type->pio_drops(machine->chip) && machine_is_running(machine);
}

size_t machine_pio(Machine *machine, uint8_t *data, size_t count, bool writing) {
    size_t done = 0;
    for (size_t moved = 1; moved && done < count && !(writing && machine_pio_is_paused(machine)); done += moved)
        moved = pio_cycle(machine, data + done, count - done, writing);
    return done;
}

size_t machine_pio_offered(Machine *machine, uint8_t *data, size_t count, bool *wrapped) {
    size_t done = 0;
    PioOffer offer = PIO_DATA;
    for (size_t moved = 1; moved && done < count && offer == PIO_DATA; done += moved) {
        offer = machine->type->pio_offer(machine->chip);
        moved = offer == PIO_NOTHING ? 0 : pio_cycle(machine, data + done, count - done, false);
    }
    if (wrapped)
        *wrapped = offer == PIO_LAST;
    return done;
}

void machine_reset(Machine *machine) {
    if (machine_tracing(machine))
        trace_add(machine->trace, TRACE_RESET, machine->board.now);
    if (machine->trace)
        trace_withdraw_foreseen(machine->trace, machine->board.now);
    machine->was_reset = true;
    machine->type->reset(machine->chip, &machine->board);
    if (!machine->driving)
        handover_notice_reset(machine);
    machine_after_access(machine);
}

void machine_set_pin(Machine *machine, uint32_t bit, bool level) {
    if (bit == PIN_RESET) {
        if (level)
            machine_reset(machine);
        return;
    }
    if (machine_tracing(machine)) {
        TraceEntry *entry = trace_add(machine->trace, TRACE_SET_PIN, machine->board.now);
        entry->where = bit;
        entry->level = level;
    }
    if (machine->type->set_pin)
        machine->type->set_pin(machine->chip, &machine->board, bit, level);
    machine_after_access(machine);
}
