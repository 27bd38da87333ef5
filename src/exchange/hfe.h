// What the reader and the writer of .hfe files share.
#pragma once

#include "exchange/file_type.h"

enum { BLOCK = 512, HALF = 256, ENTRY = 4, SIDE_LIMIT = 32767, HFE_CYLINDERS = 255 };
enum { IBM_MFM = 0, AMIGA_MFM = 1, IBM_FM = 2, EMU_FM = 3 };
enum { AT_CYLINDERS = 9, AT_SIDES, AT_ENCODING, AT_RATE, AT_RPM = 14, AT_INTERFACE = 16, AT_TABLE = 18, HEADER = 26 };

static const char MAGIC[] = "HXCPICFE";

static inline size_t place_in_cylinder(unsigned side, size_t byte) {
    return byte / HALF * BLOCK + side * HALF + byte % HALF;
}
