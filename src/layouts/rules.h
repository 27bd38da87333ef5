// The rules by which a medium's IDs differ from their places: double stepping, an offset, heads that go by other
// numbers, blocks that have slipped. A rule must hold on most tracks; IDs that keep none are left to be counted.
#pragma once

#include "layouts/layout.h"

// What the IDs of one track say.
typedef struct TrackNote {
    bool has_ids;
    bool is_usual;  // no zone of the description has it
    uint8_t family; // for the census
    uint16_t spares;
    uint32_t good;      // sectors
    Chs named, highest; // as in a Roll
    uint32_t hash;      // of one of its sectors, or 0
} TrackNote;

// Fills in those that the description leaves open. There is a note for each of the medium's places.
void rules_fit(Description *description, const Geometry *geometry, const TrackNote *notes);

// Whether a head has the same IDs and the same data as a lower one throughout, as when a cable had a fault.
bool rules_find_twin_head(const Geometry *geometry, const TrackNote *notes, uint32_t *head, uint32_t *twin);
