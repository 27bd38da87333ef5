// What the styles of `format` need of a track.
#pragma once

#include "track.h"

// Western Digital's ID: cylinder bits change the identifier, and the head shares a byte with the size and a flag.
enum { WD_IDENTIFIER_MASK = 0xf4, WD_BAD_BLOCK = 0x80, WD_SIZE_SHIFT = 5 };

// How many sectors fit a track, with the style's usual gaps or with the shortest that it allows.
uint32_t um83c001_capacity(const Geometry *geometry, const Layout *layout, bool squeezed);

// Bytes from a sector's first PLO field to the end of its post-data field.
uint32_t um83c001_sector_bytes(const Geometry *geometry, const Layout *layout);
