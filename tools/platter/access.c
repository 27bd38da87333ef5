// Reaching a file of a database's tree, mounted or not.
#include "tools/platter/tool.h"

#include "filing/filing.h"
#include "os/errno_name.h"
#include "os/scratch.h"
#include "os/writer_lock.h"
#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

int open_input(const char *path, FILE **file, Error *error) {
    *file = stdin;
    return strcmp(path, "-") == 0 ? 0 : filing_open(path, file, error);
}

int open_import(const char *path, Import *import, Error *error) {
    import->make_scratch = scratch_file;
    TRY(open_input(path, &import->file, error));
    if (import->file == stdin && isatty(STDIN_FILENO))
        return FAIL(error, EINVAL, "standard input is a terminal; pipe the file in, or name it");
    return 0;
}

// The daemon holds the lock a little before it is mounted, and a little after.
bool find_mount(const char *database, char mount_point[PATH_MAX]) {
    return writer_lock_holder(database, mount_point) && path_exists(path_with(mount_point, "/.import").text);
}

// The mount gives only an errno; the cause is in the last line of its `errors`, if that has the same errno.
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
        if (length == 2 && strncmp(at, "..", length) == 0)
            depth--;
        else if (length != 1 || *at != '.')
            depth++;
        if (depth < 0)
            return FAIL(error, ENOENT, "%s leads out of the tree; give a path from its top", path);
    }
    snprintf(full, sizeof full, "%s/%s", stream->mount_point, path);
    stream->fd = open(full, (flags & ~O_CREAT) | O_CLOEXEC);
    if (stream->fd < 0 && errno == ENOENT)
        return FAIL(error, ENOENT, "%s: %s", path, strerror(ENOENT));
    if (stream->fd < 0)
        return mount_refused(stream, error);
    const int folder = openat(stream->fd, ".", O_PATH | O_CLOEXEC);
    stream->is_folder = folder >= 0;
    if (stream->is_folder)
        close(folder);
    return 0;
}

int stream_open(Stream *stream, const char *database, const char *path, int flags, Error *error) {
    *stream = (Stream){.fd = -1};
    const bool writing = (flags & O_ACCMODE) != O_RDONLY;
    if (path_facts(database).is_folder) {
        TRY(mount_check(database, error));
        snprintf(stream->mount_point, sizeof stream->mount_point, "%s", database);
        return open_mounted(stream, path, flags, error);
    }
    if (!(flags & O_CREAT))
        TRY(lab_refuse_missing(database, error));
    const LabConfig config = {.database = database, .mode = writing ? LAB_WRITE : LAB_READ_ONLY, .empty = true};
    int code = EBUSY;
    for (int attempt = 0; code == EBUSY; attempt++) {
        if (find_mount(database, stream->mount_point))
            return open_mounted(stream, path, flags, error);
        if (attempt)
            return code;
        code = lab_open(&config, &stream->lab, error);
    }
    FileFacts facts;
    TRY(code);
    TRY(lab_tree_create(stream->lab, &stream->tree, error));
    TRY(tree_resolve(stream->tree, path, &stream->inode, error));
    stream->is_folder = !writing && !tree_stat_mode(stream->tree, stream->inode, &facts) && S_ISDIR(facts.mode);
    return stream->is_folder ? 0 : file_open(stream->tree, stream->inode, flags, &stream->file, error);
}

static int list_mounted(Stream *stream, Text *entries, Error *error) {
    DIR *folder = fdopendir(stream->fd);
    if (!folder)
        return mount_refused(stream, error);
    stream->fd = -1;
    for (const struct dirent *found; (errno = 0, found = readdir(folder));) {
        Entry entry = {0};
        snprintf(entry.name, sizeof entry.name, "%s", found->d_name);
        if (entry.name[0] != '.')
            text_append(entries, &entry, sizeof entry);
    }
    const int code = errno ? mount_refused(stream, error) : text_check(entries, error);
    closedir(folder);
    return code;
}

int stream_list(Stream *stream, Text *entries, Error *error) {
    if (!stream->tree)
        return list_mounted(stream, entries, error);
    const int code = tree_list(stream->tree, stream->inode, entries);
    return code ? FAIL(error, code, "cannot list the folder: %s", strerror(code)) : 0;
}

int stream_sync(Stream *stream, Error *error) {
    if (stream->file)
        return file_sync(stream->file, error);
    return fsync(stream->fd) == 0 ? 0 : mount_refused(stream, error);
}

int stream_read(Stream *stream, uint8_t *data, size_t size, size_t *done, Error *error) {
    if (!stream->file) {
        const ssize_t count = pread(stream->fd, data, size, (off_t)stream->offset);
        *done = (size_t)MAX(count, 0);
        stream->offset += *done;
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

int read_tree_text(const char *database, const char *path, Text *text, Error *error) {
    uint8_t part[1 << 16];
    Stream stream;
    int code = stream_open(&stream, database, path, O_RDONLY, error);
    for (size_t done = 1; !code && done && !stream.is_folder;) {
        code = stream_read(&stream, part, sizeof part, &done, error);
        if (!code)
            text_append(text, part, done);
    }
    return stream_close(&stream, code ? code : text_check(text, error), error);
}
