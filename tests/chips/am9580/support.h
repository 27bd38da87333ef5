// Builds IOPBs in the user's memory and runs them. Numbers are spelt out, so that they check the chip's header too.
#pragma once

#include "tests/support/rig.h"

enum { CHAIN = 0x1000, RESULTS = 0x2000, SCRATCH = 0x3000, DATA = 0x4000, COPY = 0x20000, LINK = 0x20 };
enum { W = 0x80, SE = 0x40, SSRB = 0x20 };

typedef struct Iopb {
    uint8_t code, options, drive, flag;
    uint16_t track;
    uint8_t sector, head, count, mark;
    uint32_t address;
} Iopb;

void poke(Rig *rig, uint32_t address, const void *data, size_t count);
void poke_hex(Rig *rig, uint32_t address, const char *hex);
void peek(Rig *rig, uint32_t address, void *data, size_t count);
// Valid until the next call.
const char *peek_hex(Rig *rig, uint32_t address, size_t count);
#define assert_memory_hex(rig, address, hex) assert_string_equal(peek_hex(rig, address, strlen(hex) / 2), hex)

// Links them from CHAIN on, LINK apart, with IDs from 1, and points the registers at them and at RESULTS.
void place_chain(Rig *rig, const Iopb *iopbs, size_t count);
// Writes a command, and reads the status.
uint16_t command(Rig *rig, uint16_t value);
#define PLACE(rig, ...) place_chain(rig, (const Iopb[]){__VA_ARGS__}, COUNT(((const Iopb[]){__VA_ARGS__})))
#define RUN(rig, ...) (PLACE(rig, __VA_ARGS__), command(rig, 3))

// The SRBs since the chain was placed, in hex, with blanks between them.
const char *results(Rig *rig);
#define EXPECT(rig, status, srbs, ...)                                                                                 \
    do {                                                                                                               \
        const uint16_t status_ = RUN(rig, __VA_ARGS__);                                                                \
        assert_string_equal(results(rig), srbs);                                                                       \
        assert_int_equal(status_, status);                                                                             \
    } while (0)

// Formats through the driver, which leaves the drive's DPB loaded.
Rig *formatted(const char *controller, const char *medium, const char *format);
// Changes a byte of a drive's DPB, with Dump and Load.
void amend_dpb(Rig *rig, uint8_t drive, unsigned offset, uint8_t value);
// Where a sector of drive 0 lies, and what `map` says of it.
Sector locate(Rig *rig, Chs at);
// Adds a flaw to drive 0, `bit` bits after a cell.
void flaw_at(Rig *rig, Chs at, Cell cell, uint32_t bit, uint32_t bits, FlawKind kind);
// Copies head 0's track of drive 0 to another cylinder, turned by so many cells.
void copy_track(Rig *rig, uint32_t from, uint32_t to, uint32_t turn);

// Of an IOPB that succeeds.
Time duration(Rig *rig, Iopb iopb);
// On the manual clock.
void next_event(Rig *rig);
DriveState *drive_state(Rig *rig, unsigned unit);
