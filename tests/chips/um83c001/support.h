// The UM83C001 through its two ports. Registers, commands and bits are written as the datasheet's numbers, so that a
// wrong constant in the model cannot hide.
#pragma once

#include "chips/um83c001/include/um83c001.h"
#include "tests/support/rig.h"

#define MFM "cylinders=3 heads=2"
#define RLL "cylinders=3 heads=2 rate=7500000 encoding=rll27"
#define FM "cylinders=3 heads=2 encoding=fm"
#define ESDI "cylinders=3 heads=2 rate=10000000 encoding=nrz"

// Write registers 00 to 1B.
typedef struct Setup {
    uint8_t reg[0x1c];
} Setup;

// Sectors of 512 bytes: 17 with the 32-bit code in MFM and FM; 26 with the 56-bit code in RLL, and behind ESDI marks.
Setup usual_setup(Encoding encoding);

// Where things lie in the usual MFM layout, in bytes from index.
enum { MFM_TRACK = 10416, MFM_PITCH = 589, MFM_ID_MARK = 30, MFM_DATA = 56, MFM_SECTOR_END = 575 };

void load(Rig *rig, const Setup *setup);
// A blank medium, the usual layout in the registers, and E5 in the data latch.
Rig *blank(const char *medium);
// The same after FORMAT SEQUENTIAL, at index.
Rig *formatted(const char *medium);

void put(Rig *rig, uint8_t number, uint8_t value);
uint8_t get(Rig *rig, uint8_t number);
uint8_t status(Rig *rig);
uint64_t syndrome(Rig *rig);
// On cylinder 0, head 0.
void start(Rig *rig, uint8_t op, uint8_t sector, unsigned count);

// The DMA channel moves this many bytes; or the next `count`, which are all `byte`.
#define send(rig, data, count) assert_int_equal(bus_dma_write((rig)->machine, data, count), count)
#define receive(rig, data, count) assert_int_equal(bus_dma_read((rig)->machine, data, count), count)
void receive_filled(Rig *rig, uint8_t byte, size_t count);

// The command is over, and left these in read registers 05, 06 and 07.
#define assert_ended(rig, errors, count, sector)                                                                       \
    do {                                                                                                               \
        assert_int_equal(status(rig) & 0x79, (errors) != 0);                                                           \
        assert_int_equal(get(rig, 0x05), errors);                                                                      \
        assert_int_equal(get(rig, 0x06), count);                                                                       \
        assert_int_equal(get(rig, 0x07), sector);                                                                      \
    } while (0)

Time now(const Rig *rig);
// When a byte of drive 0's track, counted on through the turns from time 0, begins to pass the head.
Time byte_time(const Rig *rig, uint64_t byte);
uint64_t byte_now(const Rig *rig);
// Goes into manual time, and on to the middle of that byte.
void run_to(Rig *rig, uint64_t byte);

// The ID with this number on a track, and the places of its data field.
Sector find_sector(Rig *rig, uint32_t cylinder, uint32_t head, uint32_t number);
const Track *track_of(Rig *rig, uint32_t cylinder, uint32_t head);
