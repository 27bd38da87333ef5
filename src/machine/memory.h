// The computer's memory: 32-bit addresses, of which only the pages that hold something take room.
#pragma once

#include "base/failure.h"

enum { MEMORY_PAGE = 4096, MEMORY_LIMIT = 64 << 20, MEMORY_TABLES = 1024 };

typedef struct Memory {
    uint8_t **tables[MEMORY_TABLES];
    size_t pages;
    uint64_t edition; // counts the writes
} Memory;

// Addresses wrap at 4 GiB.
void memory_read(const Memory *memory, uint32_t address, uint8_t *data, size_t count);
int memory_write(Memory *memory, uint32_t address, const uint8_t *data, size_t count, Error *error);
// The first address from this one on whose page is held, or else is not; 4 GiB if there is none.
uint64_t memory_seek(const Memory *memory, uint64_t address, bool held);
void memory_free(Memory *memory);
