// A chip on its board, with drives, memory and a clock: what makes a model run. One thread at a time.
#pragma once

#include "bus.h"
#include "chip.h"
#include "memory.h"
#include "trace.h"

struct Machine {
    const ChipType *type;
    bool is_variant;
    const Shape *shape;
    void *chip;
    Board board;
    ClockMode mode;
    uint32_t pins;
    Options keys; // as given at creation
    Memory memory;
    Error fault; // the host's first failure under the chip; see machine_take_fault()

    Trace *trace;      // NULL: nothing is recorded
    bool trace_driver; // record the driver's cycles too
    bool driving;      // between machine_begin_driver() and machine_end_driver()
    uint8_t *driver_memory;
    bool touched;  // someone other than the driver has used the chip; the driver clears it
    bool ran_away; // the last bus cycle left the chip running

    void (*on_pins)(void *context, uint32_t pins, uint32_t changed);
    void *context;
    // If set, a bus master uses this in place of `memory`.
    void (*on_memory)(void *context, uint32_t address, void *data, size_t count, bool writing);
    void *memory_context;
};

// Powers a chip on. It takes its keys from the options, which the caller has not yet ended.
int machine_create(const ChipType *type, bool is_variant, Options *options, Machine **out, Error *error);
void machine_destroy(Machine *machine);

static inline const char *machine_chip_name(const Machine *machine) {
    return machine->is_variant ? machine->type->variant : machine->type->name;
}

static inline uint64_t machine_memory_size(const Machine *machine) {
    return machine->type->memory_size ? machine->type->memory_size(machine->chip) : UINT64_C(1) << 32;
}

// ---- What the host does. Each is traced, and in instant time the chip then runs. ----

uint16_t machine_read(Machine *machine, Cycle cycle);
void machine_write(Machine *machine, Cycle cycle, uint16_t value);
size_t machine_dma_read(Machine *machine, uint8_t *data, size_t count);
size_t machine_dma_write(Machine *machine, const uint8_t *data, size_t count);
void machine_set_pin(Machine *machine, uint32_t bit, bool level);
void machine_reset(Machine *machine);
int machine_write_memory(Machine *machine, uint32_t address, const uint8_t *data, size_t count, Error *error);
// The bytes must lie within the buffer.
void machine_write_buffer(Machine *machine, const Buffer *buffer, size_t offset, const uint8_t *data, size_t count);

// ---- Time ----

// Over a century, and far from overflow.
#define TIME_LIMIT (UINT64_C(1) << 62)

void machine_set_mode(Machine *machine, ClockMode mode);
// Returns false if it stopped short, after as much work as one call may do.
bool machine_advance(Machine *machine, Time until);
// When the chip next acts, or a drive ends a seek; NEVER if nothing is pending.
Time machine_next_event(const Machine *machine);

static inline Waiting machine_waiting(const Machine *machine) {
    return machine->type->waiting(machine->chip);
}

// Whether the chip is on its way somewhere, and needs only time.
static inline bool machine_is_running(const Machine *machine) {
    const Waiting waiting = machine_waiting(machine);
    return waiting == WAIT_DISK || waiting == WAIT_SEEK;
}

// ---- Drives ----

// `medium` may be NULL, and so may `layout`. The caller has asked the chip whether it accepts the medium.
void machine_attach(Machine *machine, unsigned unit, Medium *medium, const Layout *layout);
void machine_set_layout(Machine *machine, unsigned unit, const Layout *layout);
// Call after changing a drive's faults or its medium's write protection.
void machine_drive_changed(Machine *machine, unsigned unit);

// What the host failed to do for the chip since the last call: supply a track, or hold its memory.
int machine_take_fault(Machine *machine, Error *error);

// ---- The project's own driver runs in instant time, on its own memory, and is not traced unless asked ----

void machine_begin_driver(Machine *machine);
void machine_end_driver(Machine *machine);

// ---- The trace ----

int machine_start_trace(Machine *machine, Error *error);
void machine_clear_trace(Machine *machine);

// ---- For machine.c, clock.c and bus.c ----

// The trace, if this moment is to be recorded.
static inline Trace *machine_tracing(const Machine *machine) {
    return !machine->driving || machine->trace_driver ? machine->trace : NULL;
}

// Runs what is due, and in instant time all that needs no host.
void machine_settle(Machine *machine);
void machine_watch_drives(Machine *machine);
