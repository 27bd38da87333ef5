// The places that recur at one distance after each ID: those of its tag and its data, and others that mean nothing.
#pragma once

#include "layouts/analysis/anchors.h"

enum { FOLLOWER_LIMIT = 6 };

typedef struct Follower {
    Likeness likeness;
    uint32_t distance; // cells from an ID's spot
    bool breaks_code;
} Follower;

// Those that lie between `from` and `limit` cells after most of the IDs' spots, the nearest first. Returns how many.
size_t followers_find(const Anchors *anchors, const Specimen *specimen, const Stream *ids, uint32_t from,
                      uint32_t limit, Follower found[FOLLOWER_LIMIT]);

// A spot for each ID. Where it has no such follower that is its own spot.
void followers_select(const Anchors *anchors, const Specimen *specimen, const Stream *ids, Follower follower,
                      Stream *stream);
