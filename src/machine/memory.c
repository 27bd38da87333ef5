#include "machine/memory.h"

#include <stdlib.h>

enum { TABLE_PAGES = 1024 };

static uint8_t *page_at(const Memory *memory, uint32_t address) {
    uint8_t **table = memory->tables[address / MEMORY_PAGE / TABLE_PAGES];
    return table ? table[address / MEMORY_PAGE % TABLE_PAGES] : NULL;
}

void memory_read(const Memory *memory, uint32_t address, uint8_t *data, size_t count) {
    for (size_t part; count; address += (uint32_t)part, data += part, count -= part) {
        part = MIN(count, MEMORY_PAGE - address % MEMORY_PAGE);
        const uint8_t *page = page_at(memory, address);
        if (page)
            memcpy(data, page + address % MEMORY_PAGE, part);
        else
            memset(data, 0, part);
    }
}

static int add_page(Memory *memory, uint32_t address, Error *error) {
    if (memory->pages == MEMORY_LIMIT / MEMORY_PAGE)
        return FAIL(error, ENOSPC, "memory holds %d MiB in all; reuse addresses, or remount to clear it",
                    MEMORY_LIMIT >> 20);
    uint8_t ***table = &memory->tables[address / MEMORY_PAGE / TABLE_PAGES];
    if (!*table && !(*table = calloc(TABLE_PAGES, sizeof **table)))
        return FAIL_MEMORY(error);
    if (!((*table)[address / MEMORY_PAGE % TABLE_PAGES] = calloc(1, MEMORY_PAGE)))
        return FAIL_MEMORY(error);
    memory->pages++;
    return 0;
}

int memory_write(Memory *memory, uint32_t address, const uint8_t *data, size_t count, Error *error) {
    memory->edition++;
    for (size_t part; count; address += (uint32_t)part, data += part, count -= part) {
        part = MIN(count, MEMORY_PAGE - address % MEMORY_PAGE);
        if (!page_at(memory, address)) {
            if (data[0] == 0 && memcmp(data, data + 1, part - 1) == 0)
                continue;
            TRY(add_page(memory, address, error));
        }
        memcpy(page_at(memory, address) + address % MEMORY_PAGE, data, part);
    }
    return 0;
}

uint64_t memory_seek(const Memory *memory, uint64_t address, bool held) {
    while (address <= UINT32_MAX && (page_at(memory, (uint32_t)address) != NULL) != held) {
        const bool has_table = memory->tables[address / MEMORY_PAGE / TABLE_PAGES];
        const uint64_t step = has_table ? MEMORY_PAGE : (uint64_t)MEMORY_PAGE * TABLE_PAGES;
        address = (address / step + 1) * step;
    }
    return address;
}

void memory_free(Memory *memory) {
    for (size_t t = 0; t < MEMORY_TABLES; t++) {
        for (size_t p = 0; memory->tables[t] && p < TABLE_PAGES; p++)
            free(memory->tables[t][p]);
        free(memory->tables[t]);
    }
    *memory = (Memory){0};
}
