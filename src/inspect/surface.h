// surface.png: a disc for each head, index at the top, turning clockwise, cylinder 0 at the rim.
#pragma once

#include "inspect/looker.h"

// `out` may be NULL.
int surface_picture(const Looker *looker, const char *name, Survey **survey, Sight *sight, Text *out, Error *error);
