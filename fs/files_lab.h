// The nodes that need a lab.
#pragma once

#include "fs/node.h"

extern const NodeType ROOT_NODE;
// A drive's `medium`, and its links into that medium.
extern const Graft NAMES_IN_DRIVES;
