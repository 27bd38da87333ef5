// Where the sectors of each track belong in the disk's image. Every track has the room of a usual one there, so that an
// odd track shifts nothing.
#pragma once

#include "layouts/layout.h"

typedef struct TrackPlan {
    uint32_t cylinder, head; // on the medium
    bool exists;             // the image has it
    uint32_t number;         // which of the image's tracks it is
    const Zone *zone;        // NULL without a description
    uint32_t first, sectors; // their numbers
    uint32_t id_cylinder, id_head;
    bool is_packed; // an odd track whose sectors do not fit one each into the usual ones' places
} TrackPlan;

TrackPlan layout_track(const Layout *layout, uint32_t cylinder, uint32_t head);
// The image's nth.
TrackPlan layout_nth_track(const Layout *layout, uint32_t number);

// Of a track's nth sector. The offset counts from the track's first.
uint32_t plan_size(const Layout *layout, const TrackPlan *plan, uint32_t n);
uint32_t plan_offset(const Layout *layout, const TrackPlan *plan, uint32_t n);

// Whether an ID's cylinder and head are those of this track, or of one whose blocks may have slipped on to it.
bool plan_is_named_by(const Layout *layout, const TrackPlan *plan, Chs id);
// For such an ID: its sector, by the track whose room it has.
Chs plan_home(const Layout *layout, const TrackPlan *plan, Chs id);
