// The rows of `map` and `damage`: one for each ID of a track.
#pragma once

#include "layouts/type.h"

extern const char ROW_HEADING[];

// The word for its data.
const char *rows_verdict(const Sector *sector);

// `is_own` is whether the layout is the medium's, without which a sector has no LBA. *count is how many rows.
int rows_print_map(Medium *medium, const Layout *layout, bool is_own, uint32_t cylinder, uint32_t head, uint32_t *count,
                   Text *out, Error *error);

// Those that are not sound, each after its cylinder and head; and a comment for the sectors that have no row.
int rows_print_damage(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error);
