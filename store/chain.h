// What a layer shows: its own tracks over those of its parent, and so on down a chain.
//
// A chain is read once, into an array. So that this too costs no more under thousands of clones, some of the layers
// that can no longer change have a summary: that array, stored. Nothing below a summary is looked at.
#pragma once

#include "medium/geometry.h"
#include "store/sql.h"

// In place of a recording's id.
enum { NO_RECORDING = 0, LOST_RECORDING = -1 };

// Whose tracks are meant, and how they are stored.
typedef struct Chain {
    Sql *sql;
    int64_t version; // the format
    const Geometry *geometry;
} Chain;

// A medium's layer and defect map, or a failure if its row is damaged. Both are 0 if it has been removed.
typedef struct Links {
    int64_t layer, defect_map;
} Links;

Links chain_links(Sql *sql, int64_t version, int64_t medium);
// False after a failure.
bool chain_geometry(Sql *sql, int64_t medium, Geometry *geometry);

// The recording at each place, for the caller to free; NULL after a failure. Where damage may have hidden a track's
// row it has LOST_RECORDING, and never that of a lower layer.
int64_t *chain_read(const Chain *chain, int64_t layer);

// Whether a layer has just the rows that it should.
bool chain_layer_is_sound(Sql *sql, int64_t layer);

// The weight of a new child of this layer: about how many rows are read below it. If that would be too many, the layer
// is given a summary. It must not change from now on. Within a transaction.
int64_t chain_weigh_child(const Chain *chain, int64_t layer);
// Gives it one, unless it shows damage.
void chain_summarise(const Chain *chain, int64_t layer);
