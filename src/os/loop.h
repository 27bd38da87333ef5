// Loop devices, and the mounts that lie on them.
#pragma once

#include "base/failure.h"

// Start from {0}.
typedef struct Loop {
    char path[32]; // empty while there is none
    int fd;
} Loop;

// Refuses a user who cannot make one.
int loop_check_allowed(Error *error);
// The kernel detaches it when its last user has gone. It has blocks of `sector_size` if it can, and otherwise of 512.
int loop_attach(Loop *loop, const char *file, uint32_t sector_size, Error *error);
// Unmounts and detaches that one, and every other whose file lies under the folder. Refuses if one stays in use.
int loop_release_all(Loop *loop, const char *folder, Error *error);

bool is_mount_point(const char *path);
