// surface.png: a disc for each head, index at the top, turning clockwise, cylinder 0 at the rim.
#pragma once

#include "scan.h"

int surface_draw(Medium *medium, const Scheme *scheme, const char *name, Text *png, Error *error);
