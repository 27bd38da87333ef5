// Room for a while, in $TMPDIR.
#pragma once

#include "os/path.h"
#include <stdio.h>

// A file with no name; or NULL, with errno set.
FILE *scratch_file(void);

// A folder of our own. Its path is absolute.
int scratch_folder(char path[PATH_MAX], Error *error);
// Removes it, with its files and its empty folders. It never descends, so a mount there is safe.
int scratch_folder_remove(const char *path, Error *error);
