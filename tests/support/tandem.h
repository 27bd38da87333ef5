// Two rigs that are given the same work. One is traced, driver and all, and so takes none of its chip's fast paths.
#pragma once

#include "tests/support/rig.h"

enum { FAST, PLAIN, SIDES };

typedef struct Tandem {
    Rig *rigs[SIDES];
    uint64_t seed, draws;
    unsigned round; // for messages
} Tandem;

// The keys of `controller`, `medium` and `format`. The medium is filled with data that the round decides.
void tandem_begin(Tandem *tandem, unsigned round, const char *controller, const char *medium, const char *format);
void tandem_end(Tandem *tandem);

// For a chip whose two paths leave different scraps in its state. `clear` is given copies, before they are compared.
void tandem_overlook(void (*clear)(void *state));

// A seeded number below `limit`.
uint32_t tandem_draw(Tandem *tandem, uint32_t limit);

// Fails unless time, pins, the chip's state, the drive's and the statistics are equal.
void tandem_compare(const Tandem *tandem);
// The same for cells, address marks and how often each flaw has drawn.
void tandem_compare_cells(const Tandem *tandem);

// ---- Each of these is done on both sides, and compared ----

void tandem_write(Tandem *tandem, uint16_t address, uint8_t value);
uint8_t tandem_read(Tandem *tandem, uint16_t address);
// Moves up to `count` seeded bytes, and returns how many.
size_t tandem_dma(Tandem *tandem, bool writing, size_t count);
// Reads or writes some bytes of the disk through the driver. Returns whether it went well.
bool tandem_transfer(Tandem *tandem);

// ---- Damage to one track ----

// Inverts a few recorded cells, from a place that counts from index.
void tandem_spoil(Tandem *tandem, Chs track, uint32_t cell, uint32_t cells);
// Records sixteen cells there.
void tandem_plant(Tandem *tandem, Chs track, uint32_t cell, uint16_t cells);
// Moves all the cells so many later, but not the address marks.
void tandem_rotate(Tandem *tandem, Chs track, uint32_t cells);
// Spoils, or puts a flaw on, some ID or data field of the layout's, or its surroundings.
void tandem_damage(Tandem *tandem);

// Reads the start of the disk and writes it back. Fails unless the fast side needs under half the events for each.
void tandem_expect_fewer_events(Tandem *tandem);
// How many events the chips of one side have had since the program began.
uint64_t tandem_events(unsigned side);
