#include "tests/support/files.h"

#include <fcntl.h>

// Reads or writes, as `flags` say.
static int use_path(Tree *tree, const char *path, int flags, Io *io) {
    Inode inode = 0;
    File *file = NULL;
    Error error;
    TRY(tree_resolve(tree, path, &inode, &error));
    TRY(file_open(tree, inode, flags, &file, &error));
    int code = 0;
    if (io->count)
        code = (flags & O_ACCMODE) == O_RDONLY ? file_read(file, io, &error) : file_write(file, io, &error);
    const int closing = file_flush(file, 0, &error);
    file_close(file);
    return code ? code : closing;
}

static int use_lab(Lab *lab, const char *path, int flags, Io *io) {
    Tree *tree = NULL;
    Error error;
    TRY(lab_tree_create(lab, &tree, &error));
    const int code = use_path(tree, path, flags, io);
    tree_destroy(tree);
    return code;
}

int files_write(Lab *lab, const char *path, int flags, uint64_t offset, const void *data, size_t count) {
    return use_lab(lab, path, O_WRONLY | flags, &(Io){.data = (uint8_t *)data, .count = count, .offset = offset});
}

int files_say(Lab *lab, const char *path, const char *text) {
    return files_write(lab, path, 0, 0, text, strlen(text));
}

int files_read(Lab *lab, const char *path, uint64_t offset, void *data, size_t *count) {
    Io io = {.data = data, .count = *count, .offset = offset};
    const int code = use_lab(lab, path, O_RDONLY, &io);
    *count = io.done;
    return code;
}
