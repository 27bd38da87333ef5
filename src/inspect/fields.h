// `fields`: a row for each stretch of a track.
#pragma once

#include "inspect/stretches.h"

void fields_print(const Stretches *stretches, Text *out);
// The pairs of one row, after its place, length and kind; each has a blank before it.
void fields_print_meaning(const Stretches *stretches, const Stretch *stretch, Text *out);
