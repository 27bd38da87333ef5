// What the HD64950S's tests share: the datasheet's programs, and a file manager's smallest steps.
#pragma once

#include "chips/hd64950/include/hd64950.h"
#include "tests/support/rig.h"

// Three sectors of 600 bytes, and the same track without pulses.
#define SMALL_HARD "cylinders=2 heads=2 rate=864000 encoding=nrz sector_bytes=600"
#define SMALL_SOFT "cylinders=2 heads=2 rate=864000 encoding=nrz"

// Tables 19, 21 and 23. The first has gained the WCRC that the datasheet omits after the last ID.
#define SHEET_FORMAT                                                                                                   \
    "180007 0B000B B80006 200006 08000B C80201 280006 3D0007 08000B B80006 200006 08000B C80201 280006 100004 000000"
#define SHEET_WRITE "500004 B30004 5E0006 7E000C C60201 280006 FD0004 000000"
#define SHEET_READ "B30004 5E0006 6E0004 E60202 800005 FD0004 000000"

// Writes indirect registers through AR and DTR: "2E=34 10=02", in hex.
void set(Rig *rig, const char *pairs);
uint8_t get(Rig *rig, uint8_t reg);
uint8_t cend(Rig *rig);

// Clears the status, loads words of six hex digits from FBP = 0, and starts them. Returns CEND.
uint8_t run(Rig *rig, const char *words);

// A test whose state is a Rig: a small hard-sectored medium whose first track the datasheet's program has formatted,
// with the registers set to find its first sector: no DMA, no interrupts, one pass.
#define SHEET_TEST(name) cmocka_unit_test_setup_teardown(name, with_sheet, drop_rig)
int with_sheet(void **state);
int drop_rig(void **state);

// The chip's RAM, as in buffers/.
uint8_t *ram(Rig *rig, const char *name);

// The first track holds these bytes, in hex, from that place.
void assert_track(Rig *rig, uint32_t byte, const char *hex);
// Or this many of one byte.
void assert_run(Rig *rig, uint32_t byte, uint8_t value, size_t count);
