// A whole track through the decoder, realigned at each mark, and at each field that the layout finds.
#pragma once

#include "layouts/layout.h"
#include "medium/medium.h"

// For view_bytes().
int decode_track(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Text *out, Error *error);

// Adds each mark that is known, as a Mark.
int decode_find_marks(Medium *medium, uint32_t cylinder, uint32_t head, Text *marks, Error *error);

// Comment lines, for a `map` that has no rows: each mark that is known, and the bytes that follow it.
int decode_list_marks(Medium *medium, uint32_t cylinder, uint32_t head, Text *out, Error *error);

// Cells that read as the track does with its flaws, for files that hold nothing but cells. Not for NRZ.
int decode_flawed_cells(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, Track *out,
                        Error *error);
