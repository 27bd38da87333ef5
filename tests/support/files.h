// For tests of the layers above the store: the tree of a lab, with no mount. Each returns 0 or the errno.
#pragma once

#include "fs/lab_tree.h"

// Opens, writes and closes, as a shell's >> does; with O_TRUNC in `flags`, as its > does.
int files_write(Lab *lab, const char *path, int flags, uint64_t offset, const void *data, size_t count);
int files_say(Lab *lab, const char *path, const char *text);
// One read. *count is the room, and then what came.
int files_read(Lab *lab, const char *path, uint64_t offset, void *data, size_t *count);
