// The part of new_file.h that is the same on every platform: what becomes of the stream.
#include "os/new_file.h"

#include <unistd.h>

int new_file_cannot_write(const NewFile *file, Error *error) {
    return FAIL(error, EREMOTEIO, "cannot write %s: %s", file->path.text, strerror(errno));
}

static bool reaches_disk(FILE *stream) {
#ifdef _WIN32
    return fflush(stream) == 0 && _commit(fileno(stream)) == 0;
#else
    return fflush(stream) == 0 && fsync(fileno(stream)) == 0;
#endif
}

int new_file_seal(NewFile *file, Error *error) {
    if (!file->stream)
        return 0;
    if (!reaches_disk(file->stream))
        return new_file_cannot_write(file, error);
    fclose(file->stream);
    file->stream = NULL;
    return 0;
}

void new_file_drop(NewFile *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->begun)
        remove(file->partial.text);
    file->stream = NULL;
    file->begun = false;
}
