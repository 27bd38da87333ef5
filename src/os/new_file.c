#include "os/new_file.h"

#include <stdlib.h>
#include <unistd.h>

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
        return new_file_cannot_write(file, error);
    file->begun = true;
    return 0;
}

int new_file_publish(NewFile *file, Error *error) {
    if (file->begun)
        TRY(path_publish(file->partial.text, file->path.text, error));
    file->begun = false;
    return 0;
}
