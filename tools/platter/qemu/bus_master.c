#include "tools/platter/qemu/bus_master.h"

enum { PORT_COMMAND = 0, PORT_STATUS = 2, PORT_TABLE = 4 };
enum { COMMAND_START = 0x01, COMMAND_TO_MEMORY = 0x08 };
enum { STATUS_ACTIVE = 0x01, STATUS_ERROR = 0x02, STATUS_INTERRUPT = 0x04, STATUS_DRIVES_CAPABLE = 0x60 };

// A physical region descriptor: the address, the count, and at its end the mark of the last.
enum { ENTRY_SIZE = 8, ENTRY_COUNT = 4, ENTRY_FLAGS = 7, ENTRY_LAST = 0x80, LARGEST_REGION = 0x10000 };

// A BIOS would set those two bits, and Linux's generic driver uses no DMA without them.
void bus_master_reset(BusMaster *master) {
    *master = (BusMaster){.status = STATUS_DRIVES_CAPABLE};
}

uint8_t bus_master_read(const BusMaster *master, unsigned port) {
    if (port >= PORT_TABLE)
        return (uint8_t)(master->table >> 8 * (port - PORT_TABLE));
    if (port == PORT_STATUS)
        return master->status;
    return port == PORT_COMMAND ? master->command : 0;
}

static void write_command(BusMaster *master, uint8_t value) {
    if (!(value & COMMAND_START)) {
        master->status &= ~STATUS_ACTIVE;
    } else if (!(master->command & COMMAND_START)) {
        master->status |= STATUS_ACTIVE;
        master->next_entry = master->table;
        master->left = 0;
    }
    master->command = value & (COMMAND_START | COMMAND_TO_MEMORY);
}

// A 1 clears the error and the interrupt.
static void write_status(BusMaster *master, uint8_t value) {
    const uint8_t kept = STATUS_ACTIVE | (~value & (STATUS_ERROR | STATUS_INTERRUPT));
    master->status = (master->status & kept) | (value & STATUS_DRIVES_CAPABLE);
}

void bus_master_write(BusMaster *master, unsigned port, uint8_t value) {
    if (port == PORT_COMMAND) {
        write_command(master, value);
    } else if (port == PORT_STATUS) {
        write_status(master, value);
    } else if (port >= PORT_TABLE) {
        const unsigned shift = 8 * (port - PORT_TABLE);
        master->table = (master->table & ~(0xffU << shift)) | (uint32_t)value << shift;
        master->table &= ~3U;
    }
}

// False if it does not lie in RAM.
static bool fetch_entry(BusMaster *master, const Ram *ram) {
    size_t size = ENTRY_SIZE;
    const uint8_t *entry = ram_find(ram, master->next_entry, &size);
    if (!entry || size < ENTRY_SIZE)
        return false;
    const size_t count = load_le(entry + ENTRY_COUNT, 2) & ~1U;
    master->address = (uint32_t)load_le(entry, 4) & ~1U;
    master->left = count ? count : LARGEST_REGION;
    master->is_last = entry[ENTRY_FLAGS] & ENTRY_LAST;
    master->next_entry += ENTRY_SIZE;
    return true;
}

void bus_master_run(BusMaster *master, const Ram *ram, Cable *cable) {
    while (master->status & STATUS_ACTIVE) {
        const bool has_region = master->left || fetch_entry(master, ram);
        size_t count = master->left;
        uint8_t *data = has_region ? ram_find(ram, master->address, &count) : NULL;
        if (!data) {
            master->status = (master->status & ~STATUS_ACTIVE) | STATUS_ERROR;
            return;
        }
        const size_t moved = cable_dma(cable, data, count, !(master->command & COMMAND_TO_MEMORY));
        if (!moved)
            return;
        master->address += (uint32_t)moved;
        master->left -= moved;
        if (!master->left && master->is_last)
            master->status &= ~STATUS_ACTIVE;
    }
}

void bus_master_interrupt(BusMaster *master) {
    master->status |= STATUS_INTERRUPT;
}
