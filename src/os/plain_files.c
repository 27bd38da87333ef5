// What an import and an export need of new_file.h and scratch.h, with calls that Windows and WASI have too. A build
// without the store has this file in place of Linux's.
#include "os/new_file.h"
#include "os/scratch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#define O_BINARY 0
#define O_TEMPORARY 0
#endif

#if defined(_WIN32) || defined(__wasi__)
#define HAS_LINKS_AND_MODES 0
#else
#define HAS_LINKS_AND_MODES 1
#endif

enum { NAME_ATTEMPTS = 1000, FOR_ALL = 0666, FOR_OWNER = 0600, PERMISSIONS = 0777 };

// Creates the first of STEM.part0, STEM.part1 and so on that does not exist. NULL, with errno set, if it cannot.
static FILE *create_numbered(const char *stem, int flags, int mode, Path *path) {
    int fd = -1;
    errno = EEXIST;
    for (unsigned number = 0; fd < 0 && errno == EEXIST && number < NAME_ATTEMPTS; number++) {
        char suffix[sizeof ".part4294967295"];
        snprintf(suffix, sizeof suffix, ".part%u", number);
        *path = path_with(stem, suffix);
        fd = open(path->text, O_RDWR | O_CREAT | O_EXCL | O_BINARY | flags, mode);
    }
    if (fd < 0)
        return NULL;
    FILE *file = fdopen(fd, "w+b");
    if (!file) {
        close(fd);
        remove(path->text);
    }
    return file;
}

FILE *scratch_file(void) {
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        folder = getenv("TEMP");
    Path path;
    const Path stem = path_with(folder && *folder ? folder : "/tmp", "/platter");
    // Windows removes no open file, but can be asked to when it is closed.
    FILE *file = create_numbered(stem.text, O_TEMPORARY, FOR_OWNER, &path);
    if (file && !O_TEMPORARY)
        remove(path.text);
    return file;
}

int new_file_begin(NewFile *file, const char *path, Error *error) {
    if (strlen(path) >= PATH_MAX)
        return FAIL(error, EINVAL, "the path %.60s... is too long; keep it under %d bytes", path, PATH_MAX);
    file->path = path_with(path, "");
#if HAS_LINKS_AND_MODES
    if (!realpath(path, file->path.text))
        file->path = path_with(path, "");
#endif
    const PathFacts target = path_facts(file->path.text);
    if (!target.failure && !target.is_file)
        return FAIL(error, EINVAL, "%s is not a plain file; name one", path);
    file->stream = create_numbered(file->path.text, 0, FOR_ALL, &file->partial);
    if (!file->stream)
        return new_file_cannot_write(file, error);
    file->begun = true;
    return 0;
}

static bool replace(const char *from, const char *to) {
#if HAS_LINKS_AND_MODES
    struct stat replaced;
    if (stat(to, &replaced) == 0)
        chmod(from, replaced.st_mode & PERMISSIONS);
#endif
#ifdef _WIN32
    // There, rename() refuses a name that is taken.
    const bool is_moved = MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING);
    errno = EACCES;
    return is_moved;
#else
    return rename(from, to) == 0;
#endif
}

int new_file_publish(NewFile *file, Error *error) {
    if (file->begun && !replace(file->partial.text, file->path.text))
        return new_file_cannot_write(file, error);
    file->begun = false;
    return 0;
}
