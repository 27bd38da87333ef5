// One try at a description: from a stream that may be the IDs to the fields that follow them and what the IDs mean.
#pragma once

#include "layouts/analysis/extent.h"
#include "layouts/analysis/meaning.h"

// How far it came, the least first.
typedef enum Reach { REACH_NOTHING, REACH_IDS, REACH_GUESS, REACH_DOUBT, REACH_SETTLED } Reach;

typedef struct Draft {
    const Specimen *specimen;
    const Anchors *anchors;
    Solver *solver;

    Field id, tag, data, trial;
    Stream ids; // the good ones; the streams of the tag and the data have a spot for each
    IdTable table;
    Meaning meaning;

    Description description; // from REACH_GUESS on
    Text evidence;
} Draft;

// `id` has its stream and its solution.
Reach draft_with_ids(Draft *draft);
// `id` has only its stream, whose fields may each be an ID and its data under one check.
Reach draft_with_sectors(Draft *draft);
