// A file of a tree, read or written in one call: for callers who have no open files.
#pragma once

#include "fs/tree.h"

// As cat does; a folder gives its names, one to a line. If the length is more than the room, this is ERANGE, *length
// is set, and no chip has been touched. A stream has no length, and gives what the chip offers, as far as there is
// room. Text gets a NUL after it, if there is room for that too.
int whole_read(Tree *tree, Inode inode, uint8_t *data, size_t room, size_t *length, Error *error);

// As a shell's > does.
int whole_write(Tree *tree, Inode inode, const uint8_t *data, size_t count, Error *error);
