// Reaching a database, mounted or not.
#include "tools/platter/tool.h"

#include "os/errno_name.h"
#include "os/writer_lock.h"
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

int open_input(const char *path, FILE **file, Error *error) {
    *file = stdin;
    if (strcmp(path, "-") == 0)
        return 0;
    if (path_facts(path).is_folder)
        return FAIL(error, EISDIR, "%s is a folder; name a file", path);
    *file = fopen(path, "rbe");
    return *file ? 0 : FAIL(error, ENOENT, "cannot open %s: %s", path, strerror(errno));
}

FILE *make_scratch(void) {
    const char *folder = getenv("TMPDIR");
    if (!folder || !*folder)
        return tmpfile();
    Path path = path_with(folder, "/platter-XXXXXX");
    const int fd = mkostemp(path.text, O_CLOEXEC);
    if (fd < 0)
        return NULL;
    path_remove(path.text);
    FILE *file = fdopen(fd, "w+b");
    if (!file)
        close(fd);
    return file;
}

int open_for_reading(Job *job, Lab **lab) {
    return lab_open(&(LabConfig){.database = job->database, .mode = LAB_READ_ONLY}, lab, &job->error);
}

int with_disk(Job *job, const char *name, int (*work)(Job *job, Disk *disk, void *context), void *context) {
    Lab *lab = NULL;
    LabObject *medium = NULL;
    TRY(lab_open(&(LabConfig){.database = job->database, .mode = LAB_READ_ONLY, .media_only = true}, &lab,
                 &job->error));
    int code = lab_get_medium(lab, name, &medium, &job->error);
    if (!code)
        code = work(job, lab_disk(medium), context);
    lab_put(medium);
    Error ignored;
    lab_close(lab, &ignored);
    return code;
}

// The daemon holds the lock a little before it is mounted, and a little after.
static bool find_mount(Stream *stream, const char *database) {
    return writer_lock_holder(database, stream->mount_point) &&
           path_exists(path_with(stream->mount_point, "/.import").text);
}

// The mount gives only an errno; the cause is the last line of its `errors` that has that.
static int mount_refused(const Stream *stream, Error *error) {
    const int code = errno;
    char path[PATH_MAX + 16], line[1024], name[32];
    snprintf(path, sizeof path, "%s/errors", stream->mount_point);
    snprintf(name, sizeof name, ": %s: ", errno_name(code));
    error_set(error, code, "%s", strerror(code));
    FILE *errors = fopen(path, "re");
    while (errors && fgets(line, sizeof line, errors)) {
        const char *cause = strstr(line, name);
        line[strcspn(line, "\n")] = '\0';
        error_set(error, code, "%s", cause ? cause + strlen(name) : strerror(code));
    }
    if (errors)
        fclose(errors);
    return code;
}

static int open_mounted(Stream *stream, const char *path, int flags, Error *error) {
    char full[2 * PATH_MAX];
    // As in the tree itself, ".." does not lead out of it.
    int depth = 0;
    for (const char *at = path; *(at += strspn(at, "/")); at += strcspn(at, "/")) {
        const size_t length = strcspn(at, "/");
        depth += strncmp(at, "..", length) != 0 ? 1 : 1 - (int)length;
        if (depth < 0)
            return FAIL(error, ENOENT, "%s leads out of the tree; give a path from its top", path);
    }
    snprintf(full, sizeof full, "%s/%s", stream->mount_point, path);
    stream->fd = open(full, (flags & ~O_CREAT) | O_CLOEXEC);
    if (stream->fd < 0 && errno == ENOENT)
        return FAIL(error, ENOENT, "%s: %s", path, strerror(ENOENT));
    return stream->fd < 0 ? mount_refused(stream, error) : 0;
}

int stream_open(Stream *stream, const char *database, const char *path, int flags, Error *error) {
    *stream = (Stream){.fd = -1};
    const bool writing = (flags & O_ACCMODE) != O_RDONLY;
    if (!(flags & O_CREAT) && lab_is_missing(database))
        return FAIL(error, ENOENT, "there is no database %s; platterfs or platter import makes one", database);
    const LabConfig config = {.database = database, .mode = writing ? LAB_WRITE : LAB_READ_ONLY, .empty = true};
    int code = EBUSY;
    for (int attempt = 0; code == EBUSY; attempt++) {
        if (find_mount(stream, database))
            return open_mounted(stream, path, flags, error);
        if (attempt)
            return code;
        code = lab_open(&config, &stream->lab, error);
    }
    Inode inode = 0;
    TRY(code);
    TRY(lab_tree_create(stream->lab, &stream->tree, error));
    TRY(tree_resolve(stream->tree, path, &inode, error));
    return file_open(stream->tree, inode, flags, &stream->file, error);
}

int stream_read(Stream *stream, uint8_t *data, size_t size, size_t *done, Error *error) {
    if (!stream->file) {
        const ssize_t count = read(stream->fd, data, size);
        *done = (size_t)MAX(count, 0);
        return count < 0 ? mount_refused(stream, error) : 0;
    }
    Io io = {.data = data, .count = size, .offset = stream->offset};
    TRY(file_read(stream->file, &io, error));
    *done = io.done;
    stream->offset += io.done;
    return 0;
}

int stream_write(void *context, const uint8_t *data, size_t count, Error *error) {
    Stream *stream = context;
    for (size_t done = 0; done < count;) {
        Io io = {.data = (uint8_t *)data + done, .count = count - done, .offset = stream->offset};
        if (stream->file) {
            TRY(file_write(stream->file, &io, error));
        } else {
            const ssize_t written = write(stream->fd, io.data, io.count);
            if (written < 0)
                return mount_refused(stream, error);
            io.done = (size_t)written;
        }
        done += io.done;
        stream->offset += io.done;
    }
    return 0;
}

int stream_close(Stream *stream, int code, Error *error) {
    Error later;
    int closing = stream->fd >= 0 && close(stream->fd) != 0 ? mount_refused(stream, &later) : 0;
    if (stream->file) {
        closing = file_flush(stream->file, 0, &later);
        file_close(stream->file);
    }
    tree_destroy(stream->tree);
    if (stream->lab && lab_close(stream->lab, &later))
        closing = later.code;
    if (closing && !code)
        *error = later;
    return code ? code : closing;
}
