// Finds what follows a draft's IDs: their data, and any tag between.
#pragma once

#include "layouts/analysis/draft.h"
#include "layouts/analysis/followers.h"

enum { DATA_ROWS = 512, LONG_WIDTH_MOST = DESCRIBED_SIZE_LIMIT + TEMPLATE_LIMIT };

// A place where the data may be, and what was made of it.
typedef struct Lead {
    Follower follower;
    Extent extent;
    bool is_aligned; // it is sure at which bit its bytes begin
    int rank;        // higher is likelier; 0 for none
    bool has_rival;
} Lead;

static inline uint32_t draft_byte_cells(const Draft *draft) {
    return (uint32_t)specimen_byte_cells(draft->specimen);
}

// It has no mark, and begins where the ID ends.
static inline bool follows_at_once(Follower follower) {
    return !follower.likeness.count && !follower.likeness.least_run;
}

// The likeliest, whose field it leaves in draft->data. `followers` gets all that were tried, and needs room for
// FOLLOWER_LIMIT + 1.
Lead lead_find(Draft *draft, Follower *followers);
// After that. It gives the data its gap too, and returns whether there is a tag.
bool lead_find_tag(Draft *draft, const Follower *followers, Follower data);

// Whether it is sure at which bit a solution's bytes begin.
bool solution_is_aligned(const Solution *solution, bool is_at_likely_offset);
