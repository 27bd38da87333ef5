// `track.svg`: the whole track to scale, and under it a line for each sector, with its stretches wide enough to label.
#pragma once

#include "inspect/stretches.h"

void track_svg_print(const Stretches *stretches, const char *name, Chs track, Text *out);
