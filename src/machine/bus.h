// All that a driver may touch: the chip's bus, its DMA channel, its pins, and the computer's own memory.
// After each call the chip runs until it is idle or needs the computer, so a driver never has to wait in a loop.
#pragma once

#include "base/util.h"

typedef struct Machine Machine;

uint8_t bus_read8(Machine *bus, uint16_t address);
uint16_t bus_read16(Machine *bus, uint16_t address);
void bus_write8(Machine *bus, uint16_t address, uint8_t value);
void bus_write16(Machine *bus, uint16_t address, uint16_t value);
// One write cycle for each byte.
void bus_write_run(Machine *bus, uint16_t address, const uint8_t *values, size_t count);

// Move bytes for as long as the chip asks for them, and return how many.
size_t bus_dma_read(Machine *bus, uint8_t *data, size_t count);
size_t bus_dma_write(Machine *bus, const uint8_t *data, size_t count);

bool bus_irq(const Machine *bus);
bool bus_dreq(const Machine *bus);
void bus_reset(Machine *bus);
// Drives an input pin, by its bit in the chip's Shape.
void bus_set_pin(Machine *bus, uint32_t bit, bool level);

// Says what the next cycles of a set-up are for. It is a comment in `setup`.
void bus_comment(Machine *bus, const char *comment);

// Lets time pass.
void bus_delay(Machine *bus, Time duration);

// While a driver runs, a bus master sees the driver's own BUS_MEMORY_SIZE bytes from address 0, not the user's memory.
enum { BUS_MEMORY_SIZE = 1 << 18 };
void bus_memory_read(Machine *bus, uint32_t address, uint8_t *data, size_t count);
void bus_memory_write(Machine *bus, uint32_t address, const uint8_t *data, size_t count);

// How the board was built: the bytes in its widest cycle, and a key of `controller` as typed (NULL if not given).
uint8_t bus_width(const Machine *bus);
const char *bus_key(Machine *bus, const char *key);
// The same for a key that is a number.
uint64_t bus_number(Machine *bus, const char *key, uint64_t fallback);
