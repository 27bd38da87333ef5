// The nodes that need a lab.
#pragma once

#include "fs/node.h"

extern const NodeType ROOT_NODE;
// A drive's `medium`, and its links into that medium.
extern const Graft NAMES_IN_DRIVES;

// For the two files that make it.
extern const NodeType VIEW_NODE;
int list_media(File *file, Text *out, Error *error);
