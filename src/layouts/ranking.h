// Which descriptions read a sample of tracks, and which of them best.
#pragma once

#include "layouts/detect.h"
#include "layouts/series.h"

enum { RANK_LIMIT = 4 };

typedef struct Candidate {
    Description description;
    Score score;
    bool may_be_chance;
    // What tells apart those that read as much, the weightiest first.
    bool is_hinted, suits_rate, has_usual_shape;
} Candidate;

// The best first. All read as much, and no two are recorded alike.
typedef struct Ranking {
    Candidate candidates[RANK_LIMIT];
    size_t count;
} Ranking;

// Fills in what must be known before a sector can be read, if the description leaves it open: how FM is stretched, the
// size of a sector, and how many blocks a track has. Then it reads the sample.
int ranking_try(Medium *medium, const Sample *sample, Candidate *candidate, Error *error);

// Tries those that are built in. `hint` is the name of one to prefer among equals, or NULL.
int ranking_of_known(Medium *medium, const Sample *sample, const char *hint, Ranking *ranking, Error *error);
