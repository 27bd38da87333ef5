// Cells that are mostly in one code, as their data bits and the patches that encoding those again needs.
#pragma once

#include "medium/geometry.h"
#include "medium/track.h"

// Returns their end, or NULL if they are longer than the cells. `to` and `guess` each have room for the cells.
uint8_t *patches_split(Encoding encoding, const Track *track, uint8_t *to, uint8_t *guess);
// Fills a track that has its length. False if they do not fit it.
bool patches_join(Encoding encoding, const uint8_t *from, const uint8_t *end, Track *track);
