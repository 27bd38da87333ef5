// Clones of a Disk in memory. They share every track and flaw that neither has changed since.
#pragma once

#include "controller/disk.h"

// A blank Disk in memory, which can be cloned and reverted as one that has a keeper can.
int disk_create_shelved(const Geometry *geometry, Disk **out, Error *error);

// Its tracks, flaws with their draws, layout and origin. The clone is not write-protected. No chip is told or run.
int disk_clone(Disk *disk, Disk **out, Error *error);
// Makes `disk` such a clone of `from`, in its drive too. It keeps its own write protection, which refuses this.
int disk_revert(Disk *disk, Disk *from, Error *error);

// Call on a Disk that has a keeper, before that does anything to it. Its clones then get all that they still lack.
void disk_end_cloning(Disk *disk);
