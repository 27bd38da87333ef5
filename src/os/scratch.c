#include "os/scratch.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static Path pattern(void) {
    const char *folder = getenv("TMPDIR");
    return path_with(folder && *folder ? folder : P_tmpdir, "/platter-XXXXXX");
}

FILE *scratch_file(void) {
    Path path = pattern();
    const int fd = mkostemp(path.text, O_CLOEXEC);
    if (fd < 0)
        return NULL;
    path_remove(path.text);
    FILE *file = fdopen(fd, "w+b");
    if (!file)
        close(fd);
    return file;
}

int scratch_folder(char path[PATH_MAX], Error *error) {
    Path made = pattern();
    if (!mkdtemp(made.text))
        return FAIL(error, EREMOTEIO, "cannot make a folder like %s: %s; set TMPDIR", pattern().text, strerror(errno));
    const int code = path_resolve(made.text, path, error);
    if (code)
        rmdir(made.text);
    return code;
}

int scratch_folder_remove(const char *path, Error *error) {
    DIR *folder = opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (unlinkat(dirfd(folder), entry->d_name, 0) != 0)
            unlinkat(dirfd(folder), entry->d_name, AT_REMOVEDIR);
    if (folder)
        closedir(folder);
    return rmdir(path) == 0 ? 0 : FAIL(error, EREMOTEIO, "cannot remove %s: %s", path, strerror(errno));
}
