// The whole tree of a database: what a mount shows.
#pragma once

#include "fs/tree.h"
#include "lab/lab.h"

// Destroy it before the lab is closed.
int lab_tree_create(Lab *lab, Tree **out, Error *error);

// What a change must touch for this file to change.
LabTouches lab_tree_touch(const File *file);
