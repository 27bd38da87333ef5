// A track as a row of the database. Every codec is lossless for any cells; docs/database.md gives the bytes.
#pragma once

#include "medium/geometry.h"
#include "medium/track.h"

typedef struct Row {
    const char *codec;
    int64_t cells;
    uint64_t checksum; // it covers the place too, so a row that turns up under another track is damaged
    const uint8_t *data;
    size_t size;
} Row;

size_t pack_room(const Track *track);
// The row's data goes to `packed`, which has that room.
int pack_track(uint8_t *packed, const Track *track, Encoding encoding, uint32_t place, Text *scratch, Row *row,
               Error *error);

enum { PACK_PADDING_LIMIT = 128 };
// Pads a row that has just been packed to this size, if it can be. `data` is its own, with room for so many bytes more.
bool pack_fit(Row *row, uint8_t *data, size_t size);

// Whether its checksum is right for this place.
bool pack_is_of(const Row *row, uint32_t place);
// EUCLEAN unless the row is whole. The track may be folded.
int unpack_track(const Row *row, uint32_t place, Text *scratch, Track *track, Error *error);
