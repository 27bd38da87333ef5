// The descriptions that are built in, from the files in known/. Where several read a disk alike, the first is taken.
#pragma once

#include "layouts/description.h"

size_t known_count(void);
// It fails only if memory is short.
int known_get(size_t n, Description *description, Error *error);
// By its name, in either letter case.
int known_find(const char *name, Description *description, Error *error);

// What it is, in a few words: the comment beside its name. NULL if there is no such one.
const char *known_title(const char *name);

// Every line of those files, and then NULL. A description reaches from a line that starts with its name to the next.
extern const char *const KNOWN_LINES[];
