#include "machine/internal.h"

#include "base/parse.h"
#include <strings.h>

uint8_t bus_read8(Machine *bus, uint16_t address) {
    return (uint8_t)machine_read(bus, (Cycle){SPACE_BUS, address, 1});
}

uint16_t bus_read16(Machine *bus, uint16_t address) {
    return machine_read(bus, (Cycle){SPACE_BUS, address, 2});
}

void bus_write8(Machine *bus, uint16_t address, uint8_t value) {
    machine_write(bus, (Cycle){SPACE_BUS, address, 1}, value);
}

void bus_write16(Machine *bus, uint16_t address, uint16_t value) {
    machine_write(bus, (Cycle){SPACE_BUS, address, 2}, value);
}

void bus_write_run(Machine *bus, uint16_t address, const uint8_t *values, size_t count) {
    if (bus->driving && !machine_tracing(bus) && bus->type->write_run &&
        bus->type->write_run(bus->chip, &bus->board, address, values, count))
        return;
    for (size_t i = 0; i < count; i++)
        bus_write8(bus, address, values[i]);
}

size_t bus_dma_read(Machine *bus, uint8_t *data, size_t count) {
    return machine_dma_read(bus, data, count);
}

size_t bus_dma_write(Machine *bus, const uint8_t *data, size_t count) {
    return machine_dma_write(bus, data, count);
}

bool bus_irq(const Machine *bus) {
    return bus->pins & PIN_IRQ;
}

bool bus_dreq(const Machine *bus) {
    return bus->pins & PIN_DREQ;
}

void bus_reset(Machine *bus) {
    machine_reset(bus);
}

void bus_set_pin(Machine *bus, uint32_t bit, bool level) {
    machine_set_pin(bus, bit, level);
}

void bus_comment(Machine *bus, const char *comment) {
    if (bus->listener)
        bus->listener->hear(bus->listener, comment);
}

void bus_delay(Machine *bus, Time duration) {
    machine_advance(bus, bus->board.now + duration);
}

static size_t within_memory(const Machine *bus, uint32_t address, size_t count) {
    return bus->driver_memory && address < BUS_MEMORY_SIZE ? MIN(count, BUS_MEMORY_SIZE - address) : 0;
}

void bus_memory_read(Machine *bus, uint32_t address, uint8_t *data, size_t count) {
    const size_t inside = within_memory(bus, address, count);
    if (inside)
        memcpy(data, bus->driver_memory + address, inside);
    memset(data + inside, 0, count - inside);
}

void bus_memory_write(Machine *bus, uint32_t address, const uint8_t *data, size_t count) {
    const size_t inside = within_memory(bus, address, count);
    if (inside)
        memcpy(bus->driver_memory + address, data, inside);
    if (machine_tracing(bus))
        trace_add_data(bus->trace, TRACE_MEMORY, bus->board.now, 0, address, data, inside);
}

uint8_t bus_width(const Machine *bus) {
    return bus->shape->bus_width;
}

const char *bus_key(Machine *bus, const char *key) {
    for (unsigned i = 0; i < bus->keys.count; i++)
        if (strcasecmp(bus->keys.pairs[i].key, key) == 0)
            return bus->keys.pairs[i].value;
    return NULL;
}

uint64_t bus_number(Machine *bus, const char *key, uint64_t fallback) {
    const char *typed = bus_key(bus, key);
    uint64_t value = 0;
    Error never; // the chip has taken it already
    return typed && !parse_number(typed, key, 0, UINT64_MAX, &value, &never) ? value : fallback;
}
