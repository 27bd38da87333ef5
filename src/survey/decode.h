// A whole track through the decoder, with no layout.
#pragma once

#include "head.h"

// The track as the head reads it, realigned at every mark. Byte n is the one that begins in the track's nth byte time,
// so the size depends on the length of the track alone.
int decode_track(Medium *medium, uint32_t cylinder, uint32_t head, Text *out, Error *error);

// Cells that read as the track does with its flaws, for formats that hold nothing but cells. Not for NRZ.
int decode_flawed_cells(Medium *medium, uint32_t cylinder, uint32_t head, Track *out, Error *error);
