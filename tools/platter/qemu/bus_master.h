// One channel's DMA engine, as in "Programming Interface for Bus Master IDE Controller", revision 1.0.
#pragma once

#include "tools/platter/qemu/cable.h"
#include "tools/platter/qemu/ram.h"

enum { BUS_MASTER_PORTS = 8 };

typedef struct BusMaster {
    uint8_t command, status;
    uint32_t table;
    // Where it has got to:
    uint32_t next_entry;
    uint32_t address;
    size_t left;
    bool is_last;
} BusMaster;

void bus_master_reset(BusMaster *master);
uint8_t bus_master_read(const BusMaster *master, unsigned port);
void bus_master_write(BusMaster *master, unsigned port, uint8_t value);

// Moves all that the drive asks for now.
void bus_master_run(BusMaster *master, const Ram *ram, Cable *cable);
// The drive's interrupt has risen.
void bus_master_interrupt(BusMaster *master);
