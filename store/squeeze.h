// Making an LZ4 block of a track's bytes.
#pragma once

#include "base/util.h"

// The room that squeeze() needs.
size_t squeeze_bound(size_t size);
// Returns the block's length.
size_t squeeze(uint8_t *to, const uint8_t *from, size_t size);
