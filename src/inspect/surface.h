// surface.png: a disc for each head, index at the top, turning clockwise, cylinder 0 at the rim.
#pragma once

#include "controller/disk.h"

// The picture is kept with the Disk until that changes, since a viewer asks for its size before it reads.
int surface_picture(Disk *disk, const char *name, const Text **png, Error *error);
