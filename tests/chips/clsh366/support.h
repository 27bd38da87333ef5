// What the CL-SH366's tests share.
#pragma once

#include "chips/clsh366/include/clsh366.h"
#include "tests/support/rig.h"

#define RLL_MEDIUM "cylinders=12 heads=2 rate=7500000 encoding=rll27"
enum { RLL_SECTORS = 26, RLL_TOTAL = 12 * 2 * RLL_SECTORS };

// Bytes from index to the fields of the sector in a slot.
enum { ID_MARK = 29, DATA_MARK = 54, FIRST_DATA = 56 };
static inline uint32_t slot_byte(uint32_t slot, uint32_t byte) {
    return slot * SECTOR_PITCH + byte;
}

// A formatted RLL_MEDIUM, every sector of which holds its pattern.
Rig *filled_rig(const char *controller_keys);
void fill_disk(Rig *rig, unsigned unit);
const uint8_t *pattern(uint32_t lba);
void assert_sectors(const uint8_t *data, uint32_t lba, uint32_t count);

// Flips bits of RLL_MEDIUM, from a bit of a sector's slot.
void flip(Rig *rig, uint32_t lba, uint32_t byte, uint32_t bit, uint32_t bits);

// Puts a track on cylinder 0, head 0, with index this many cells later.
void copy_turned(Rig *rig, uint32_t from_cylinder, uint32_t turn);

void ata_command(Rig *rig, uint8_t command, uint32_t lba, uint8_t count);
void pio_read(Rig *rig, uint8_t *data, size_t count);
void pio_write(Rig *rig, const uint8_t *data, size_t count);

uint8_t local_in(Rig *rig, uint8_t address);
void local_out(Rig *rig, uint8_t address, uint8_t value);

void set_pin(Rig *rig, const char *name, bool level);
bool pin(const Rig *rig, const char *name);
// Reads so many bytes by DMA, and returns how often DREQ fell.
unsigned dreq_falls_in_read(Rig *rig, uint8_t *data, size_t count);

// ---- For a test that plays the microcontroller ----

// A chip without firmware, out of reset and set up for the usual marks, with a blank MFM medium.
int set_up_bare_chip(void **state);
int tear_down_rig(void **state);

void load_words(Rig *rig, uint8_t first, const uint32_t *words, size_t count);
// Each word is next, control, count, data.
#define LOAD(rig, first, ...)                                                                                          \
    load_words(rig, first, (const uint32_t[]){__VA_ARGS__}, COUNT(((const uint32_t[]){__VA_ARGS__})))

uint8_t *ram(const Rig *rig);
// Starts the sequencer with the disk pointer at 0. Returns its status afterwards, less BRANCHED.
uint8_t run_from(Rig *rig, uint8_t address);
