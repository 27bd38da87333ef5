// A chip on its board, with drives, memory and a clock: what makes a model run. One thread at a time.
// This is all that a front end sees of one; a Controller makes it, through internal.h.
#pragma once

#include "base/text.h"
#include "machine/shape.h"

typedef struct Machine Machine;

// The name that it was made under.
const char *machine_chip_name(const Machine *machine);
const Shape *machine_shape(const Machine *machine);

// ---- What the computer does. Each is traced, and in instant time the chip then runs. ----

uint16_t machine_read(Machine *machine, Cycle cycle);
void machine_write(Machine *machine, Cycle cycle, uint16_t value);
// Whether the data port would drop a write, until the chip has done with the disk.
bool machine_pio_is_paused(const Machine *machine);
// Cycles at the data port. Returns how many bytes they moved: one less than `count` if that is half a cycle. Writing
// stops at a pause.
size_t machine_pio(Machine *machine, uint8_t *data, size_t count, bool writing);
// Reads there for as long as the chip has data. *wrapped, if given, says that it stopped at the end of a buffer which
// the chip now offers again.
size_t machine_pio_offered(Machine *machine, uint8_t *data, size_t count, bool *wrapped);
size_t machine_dma_read(Machine *machine, uint8_t *data, size_t count);
size_t machine_dma_write(Machine *machine, const uint8_t *data, size_t count);
void machine_set_pin(Machine *machine, uint32_t bit, bool level);
void machine_reset(Machine *machine);

// The asserted pins.
uint32_t machine_pins(const Machine *machine);

// ---- The computer's memory, for a bus master; and the chip's own ----

uint64_t machine_memory_size(const Machine *machine);
// How many bytes of it take room; the rest are holes, which read as zeros.
uint64_t machine_memory_held(const Machine *machine);
// The first address from this one on that is held, or else is in a hole; at most the size.
uint64_t machine_seek_memory(const Machine *machine, uint64_t address, bool held);
// It grows with every write.
uint64_t machine_memory_edition(const Machine *machine);
void machine_read_memory(const Machine *machine, uint32_t address, uint8_t *data, size_t count);
int machine_write_memory(Machine *machine, uint32_t address, const uint8_t *data, size_t count, Error *error);

// With a callback, the chip uses that in place of the machine's memory.
typedef void (*MemoryCallback)(void *context, uint32_t address, void *data, size_t count, bool writing);
void machine_on_memory(Machine *machine, MemoryCallback callback, void *context);

// The bytes must lie within the buffer.
void machine_read_buffer(const Machine *machine, const Buffer *buffer, size_t offset, uint8_t *data, size_t count);
void machine_write_buffer(Machine *machine, const Buffer *buffer, size_t offset, const uint8_t *data, size_t count);

// ---- Time ----

// Over a century, and far from overflow.
#define TIME_LIMIT (UINT64_C(1) << 62)

Time machine_now(const Machine *machine);
ClockMode machine_mode(const Machine *machine);
void machine_set_mode(Machine *machine, ClockMode mode);
// Returns false if it stopped short, after as much work as one call may do.
bool machine_advance(Machine *machine, Time until);
// When the chip next acts, or a drive ends a seek or loses its power; NEVER if nothing is pending.
Time machine_next_event(const Machine *machine);
// Whether the chip is on its way somewhere, and needs only time.
bool machine_is_running(const Machine *machine);

// ---- A drive's signals, as the keys of `status` ----

void machine_print_drive(const Machine *machine, unsigned unit, Text *out);
int machine_set_drive_faults(Machine *machine, unsigned unit, const char *line, Error *error);

// ---- A drive's power ----

bool machine_has_power(const Machine *machine, unsigned unit);
// Whether a cut is armed that counts sectors.
bool machine_counts_sectors(const Machine *machine, unsigned unit);
// Whether it has media, and the drives of them all are off.
bool machine_has_lost_power(const Machine *machine);
// A trimmed line of `power`, which it overwrites.
int machine_set_power(Machine *machine, unsigned unit, char *line, Error *error);

// ---- The trace. Nothing is recorded until it is started. ----

int machine_start_trace(Machine *machine, Error *error);
// The same for a chip that has been at work, with a remark that says so.
int machine_start_trace_late(Machine *machine, Error *error);
void machine_clear_trace(Machine *machine);
// Whether our driver's cycles are recorded too.
void machine_trace_driver(Machine *machine, bool traced);

// ---- Saved states: the chip, its drives and the time ----

size_t machine_state_size(const Machine *machine);
void machine_save(const Machine *machine, void *state);
int machine_restore(Machine *machine, const void *state, size_t size, Error *error);
