#include "os/new_file.h"

#include <stdlib.h>
#include <unistd.h>

static int cannot_write(const NewFile *file, Error *error) {
    return FAIL(error, EREMOTEIO, "cannot write %s: %s", file->path.text, strerror(errno));
}

int new_file_begin(NewFile *file, const char *path, Error *error) {
    if (!realpath(path, file->path.text))
        file->path = path_with(path, "");
    const PathFacts target = path_facts(file->path.text);
    if (!target.failure && !target.is_file)
        return FAIL(error, EINVAL, "%s is not a plain file; name one", path);
    char suffix[24];
    snprintf(suffix, sizeof suffix, ".part%d", (int)getpid());
    file->partial = path_with(file->path.text, suffix);
    file->stream = fopen(file->partial.text, "wbxe");
    if (!file->stream)
        return cannot_write(file, error);
    file->begun = true;
    return 0;
}

int new_file_seal(NewFile *file, Error *error) {
    if (!file->stream)
        return 0;
    if (fflush(file->stream) != 0 || fsync(fileno(file->stream)) != 0)
        return cannot_write(file, error);
    fclose(file->stream);
    file->stream = NULL;
    return 0;
}

int new_file_publish(NewFile *file, Error *error) {
    if (file->begun)
        TRY(path_publish(file->partial.text, file->path.text, error));
    file->begun = false;
    return 0;
}

void new_file_drop(NewFile *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->begun)
        path_remove(file->partial.text);
    file->stream = NULL;
    file->begun = false;
}
