// The part of path.h that every platform has.
#include "os/path.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

Path path_with(const char *path, const char *suffix) {
    Path longer;
    snprintf(longer.text, sizeof longer.text, "%s%s", path, suffix);
    return longer;
}

PathFacts path_facts(const char *path) {
    struct stat status;
    if (stat(path, &status) != 0)
        return (PathFacts){.failure = errno};
    return (PathFacts){.is_file = S_ISREG(status.st_mode),
                       .is_folder = S_ISDIR(status.st_mode),
                       .can_read = access(path, R_OK) == 0,
                       .can_write = access(path, W_OK) == 0,
                       .size = (uint64_t)status.st_size,
                       .names = status.st_nlink,
                       .device = status.st_dev,
                       .inode = status.st_ino};
}
