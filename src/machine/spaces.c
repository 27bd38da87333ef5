// What is read and written in place, with no bus cycle: the computer's memory, and the chip's buffers.
#include "machine/internal.h"

#include <assert.h>

static void tell_memory(const Machine *machine, const char *verb, uint32_t address, const uint8_t *data, size_t count) {
    remark_bytes(
        remark_as(&machine->board, VOICE_MEMORY, "the chip %s %u bytes at 0x%x: {}", verb, (unsigned)count, address),
        data, count);
}

static void master_read(void *context, uint32_t address, uint8_t *data, size_t count) {
    Machine *machine = context;
    if (machine->driving)
        bus_memory_read(machine, address, data, count);
    else if (machine->on_memory)
        machine->on_memory(machine->memory_context, address, data, count, false);
    else
        memory_read(&machine->memory, address, data, count);
    TELL(&machine->board, tell_memory(machine, "reads", address, data, count));
}

static void master_write(void *context, uint32_t address, const uint8_t *data, size_t count) {
    Machine *machine = context;
    Error error;
    TELL(&machine->board, tell_memory(machine, "writes", address, data, count));
    if (!machine->driving && machine->on_memory) {
        machine->on_memory(machine->memory_context, address, (void *)data, count, true);
    } else if (!machine->driving) {
        if (memory_write(&machine->memory, address, data, count, &error) && !machine->fault.code)
            machine->fault = error;
    } else if (address < BUS_MEMORY_SIZE) {
        memcpy(machine->driver_memory + address, data, MIN(count, BUS_MEMORY_SIZE - address));
    }
}

void machine_connect_memory(Machine *machine) {
    machine->board.memory_read = master_read;
    machine->board.memory_write = master_write;
    machine->board.context = machine;
}

void machine_on_memory(Machine *machine, MemoryCallback callback, void *context) {
    machine->on_memory = callback;
    machine->memory_context = context;
}

uint64_t machine_memory_size(const Machine *machine) {
    return machine->type->memory_size ? machine->type->memory_size(machine->chip) : UINT64_C(1) << 32;
}

uint64_t machine_memory_held(const Machine *machine) {
    return (uint64_t)machine->memory.pages * MEMORY_PAGE;
}

uint64_t machine_seek_memory(const Machine *machine, uint64_t address, bool held) {
    const uint64_t found = memory_seek(&machine->memory, address, held);
    return MIN(found, machine_memory_size(machine));
}

uint64_t machine_memory_edition(const Machine *machine) {
    return machine->memory.edition;
}

void machine_read_memory(const Machine *machine, uint32_t address, uint8_t *data, size_t count) {
    memory_read(&machine->memory, address, data, count);
}

int machine_write_memory(Machine *machine, uint32_t address, const uint8_t *data, size_t count, Error *error) {
    if (machine_tracing(machine))
        trace_add_data(machine->trace, TRACE_MEMORY, machine->board.now, 0, address, data, count);
    return memory_write(&machine->memory, address, data, count, error);
}

void machine_read_buffer(const Machine *machine, const Buffer *buffer, size_t offset, uint8_t *data, size_t count) {
    assert(offset + count <= buffer->size);
    memcpy(data, (const uint8_t *)machine->chip + buffer->offset + offset, count);
}

void machine_write_buffer(Machine *machine, const Buffer *buffer, size_t offset, const uint8_t *data, size_t count) {
    assert(offset + count <= buffer->size);
    if (machine_tracing(machine))
        trace_add_data(machine->trace, TRACE_BUFFER, machine->board.now, (uint8_t)(buffer - machine->shape->buffers),
                       (uint32_t)offset, data, count);
    memcpy((uint8_t *)machine->chip + buffer->offset + offset, data, count);
    machine->touched = true;
}

int machine_take_fault(Machine *machine, Error *error) {
    const int code = machine->fault.code;
    if (code)
        *error = machine->fault;
    machine->fault.code = 0;
    return code;
}
