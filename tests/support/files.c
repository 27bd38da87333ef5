#include "files.h"

#include <fcntl.h>

static int open_path(Lab *lab, const char *path, int flags, File **file, Error *error) {
    Inode inode = 0;
    TRY(tree_resolve(lab, path, &inode, error));
    return file_open(lab, inode, flags, file, error);
}

int files_write(Lab *lab, const char *path, int flags, uint64_t offset, const void *data, size_t count) {
    File *file = NULL;
    Error error;
    TRY(open_path(lab, path, O_WRONLY | flags, &file, &error));
    const int code =
        count ? file_write(file, &(Io){.data = (uint8_t *)data, .count = count, .offset = offset}, &error) : 0;
    const int closing = file_flush(file, 0, &error);
    file_close(file);
    return code ? code : closing;
}

int files_say(Lab *lab, const char *path, const char *text) {
    return files_write(lab, path, 0, 0, text, strlen(text));
}

int files_read(Lab *lab, const char *path, uint64_t offset, void *data, size_t *count) {
    File *file = NULL;
    Error error;
    Io io = {.data = data, .count = *count, .offset = offset};
    TRY(open_path(lab, path, O_RDONLY, &file, &error));
    const int code = file_read(file, &io, &error);
    *count = io.done;
    file_close(file);
    return code;
}
