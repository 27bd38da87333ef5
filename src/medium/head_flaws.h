// What the flaws under a head do to it. For head_*.c. The two for dropouts allow a head with no flaws.
#pragma once

#include "medium/head.h"

// ---- Reading. Dropouts that are not timed are in medium_faded() already. ----

// Reads `cells` cells from `from`, and returns whether a flip touches them. Those that do are set in `mask`, if given,
// a bit for each data bit.
bool head_meet_flips(const Head *head, Cell from, uint32_t cells, uint8_t *mask);
// Reads them likewise, and returns whether a timed dropout touches them.
bool head_meet_dropouts(const Head *head, Cell from, uint32_t cells);
// Clears what timed dropouts take from a copy of `cells` cells, which begins `back` before the head. Nothing draws.
void head_fade(const Head *head, uint32_t back, uint32_t cells, uint8_t *copy);

// ---- Writing. Places count in cells from the head, and are negative behind it. ----

// Writes `cells` cells, and returns how many come before a write fault: all of them, if there is none.
uint32_t head_meet_write_flaws(const Head *head, uint32_t cells);
// The end, at `limit` or before, of the stretch from `from` that is all stuck or all free. Nothing draws.
int64_t head_stretch_end(const Head *head, int64_t from, int64_t limit, bool *is_stuck);
