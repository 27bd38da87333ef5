// A Disk's image as its layout decodes it, with no chip: `sectors.img`. It disturbs no weak flaw.
#pragma once

#include "controller/disk.h"

// The bytes lie within layout_bytes(). EIO if any is of a sector that is not good, and then none is to be used.
int sectors_read(Disk *disk, uint64_t offset, uint8_t *data, size_t count, Error *error);
