// The vector twin of rs88.c's division, for that file alone.
#pragma once

#include "codes/cpu.h"
#include "codes/rs88.h"

enum { RS88_BLOCK = 10 }; // ten bytes are eight whole symbols

#if CPU_X86
// Blocks in one call. Fewer are quicker by the tables.
enum { RS88_PLANES_FEWEST = 12, RS88_PLANES_MOST = 56 };
enum { RS88_PLANES_POWERS = RS88_PLANES_MOST + 8 * RS88_BLOCK + 1 };

// `powers` are the registers for 1, x^8, x^16 and so on.
void rs88_planes_prepare(const Rs88 powers[RS88_PLANES_POWERS]);

// Only if cpu_has_vector(). The first block begins with the bytes that the register holds, and `data` follows those.
void rs88_planes_take(Rs88 *code, const uint8_t *data, size_t blocks);
#endif
