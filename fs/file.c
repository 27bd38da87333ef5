// Open files: the rules that all text files share, and the way to each node's own functions.
#include "node.h"

#include <fcntl.h>
#include <stdlib.h>

static uint64_t media_changes(const File *file) {
    uint64_t changes = file->medium ? file->medium->medium->changes : 0;
    for (LabMedium *const *each = file->controller ? file->controller->lock_order : NULL; each && *each; each++)
        changes += (*each)->medium->changes;
    return changes;
}

static int enter(File *file, uint64_t *changes, Error *error) {
    TRY(node_lock(file, error));
    *changes = media_changes(file);
    return 0;
}

// What the host failed to do for the chip counts for more than what the chip made of it.
static int leave(File *file, uint64_t changes, int code, Error *error) {
    if (file->controller && machine_take_fault(machine_of(file), error))
        code = error->code;
    if (file->medium && medium_take_fault(file->medium->medium, error))
        code = error->code;
    file->unsynced |= media_changes(file) != changes || code == EINPROGRESS;
    node_unlock(file);
    return code;
}

// Runs one of the node's functions under its lock.
#define LOCKED(file, error, result, call)                                                                              \
    do {                                                                                                               \
        uint64_t changes_ = 0;                                                                                         \
        if (!((result) = enter(file, &changes_, error)))                                                               \
            (result) = leave(file, changes_, call, error);                                                             \
    } while (0)

static int finish(File *file, int code, const Error *error) {
    if (code && code != EINPROGRESS)
        node_refuse(file, error);
    pthread_mutex_unlock(&file->lock);
    return code;
}

int file_truncate(File *file, Error *error) {
    int code = 0;
    pthread_mutex_lock(&file->lock);
    if (file->type->truncate)
        LOCKED(file, error, code, file->type->truncate(file, error));
    return finish(file, code, error);
}

static int check_access(const File *file, int flags, Error *error) {
    const mode_t mode = node_mode(file);
    if (!S_ISREG(mode))
        return FAIL(error, EISDIR, "it is a folder; name a file in it");
    if ((flags & O_ACCMODE) != O_WRONLY && !(mode & S_IRUSR))
        return FAIL(error, EACCES, "the file can only be written");
    if (((flags & O_ACCMODE) != O_RDONLY || flags & O_TRUNC) && !(mode & S_IWUSR))
        return FAIL(error, EACCES, "the file can only be read");
    return 0;
}

int file_open(Lab *lab, Inode inode, int flags, File **out, Error *error) {
    File *file = malloc(sizeof *file);
    int code = file ? node_get(lab, inode, file, error) : FAIL_MEMORY(error);
    if (code) {
        free(file);
        return code;
    }
    pthread_mutex_init(&file->lock, NULL);
    if ((code = check_access(file, flags, error))) {
        node_refuse(file, error);
    } else if (file->type->opened && !(code = node_lock(file, error))) {
        file->type->opened(file);
        node_unlock(file);
    }
    if (!code && flags & O_TRUNC)
        code = file_truncate(file, error);
    if (code)
        file_close(file);
    else
        *out = file;
    return code;
}

static int read_shown(File *file, Io *io, Error *error) {
    if (io->offset == 0 || !file->has_shown) {
        int code;
        text_clear(&file->shown);
        LOCKED(file, error, code, file->type->show(file, &file->shown, error));
        file->has_shown = !code && !file->shown.failed;
        TRY(code);
        TRY(text_check(&file->shown, error));
    }
    TRY(io_clip(io, file->shown.length, false, error));
    if (io->count)
        memcpy(io->data, file->shown.data + io->offset, io->count);
    return 0;
}

int file_read(File *file, Io *io, Error *error) {
    int code;
    pthread_mutex_lock(&file->lock);
    if (file->type->read)
        LOCKED(file, error, code, file->type->read(file, io, error));
    else
        code = read_shown(file, io, error);
    return finish(file, code, error);
}

static int refuse_line(File *file, int code) {
    Error ignored;
    text_clear(&file->partial);
    file->refusal = code;
    if (file->type->refused && !node_lock(file, &ignored)) {
        file->type->refused(file);
        file->unsynced = true;
        node_unlock(file);
    }
    return code;
}

static int end_line(File *file, Error *error) {
    int code = text_check(&file->partial, error);
    if (!code && !file->partial.length)
        return 0;
    if (!code && strlen(file->partial.data) != file->partial.length)
        code = FAIL(error, EINVAL, "the line has a NUL byte in it; write plain text, in UTF-8 rather than UTF-16");
    char *line = code ? NULL : parse_trim(file->partial.data);
    if (line && *line) {
        if (file->type->line_locks_itself)
            code = file->type->line(file, line, error);
        else
            LOCKED(file, error, code, file->type->line(file, line, error));
        file->lines++;
    }
    text_clear(&file->partial);
    return code ? refuse_line(file, code) : 0;
}

static int write_text(File *file, Io *io, Error *error) {
    const uint8_t *const end = io->data + io->count;
    file->writer = io->writer;
    for (const uint8_t *at = io->data; at < end; at++) {
        const uint8_t *start = at;
        while (at < end && *at != '\n' && *at != '\r')
            at++;
        if (file->partial.length + (size_t)(at - start) > LINE_LIMIT)
            return refuse_line(file, FAIL(error, EINVAL, "the line is too long; keep it to %d bytes", LINE_LIMIT));
        text_append(&file->partial, start, (size_t)(at - start));
        if (at == end)
            break;
        TRY(end_line(file, error));
    }
    io->done = io->count;
    return 0;
}

int file_write(File *file, Io *io, Error *error) {
    pthread_mutex_lock(&file->lock);
    int code = file->refusal;
    // The cause stands in `errors` once, however many lines a script goes on to write.
    if (code) {
        pthread_mutex_unlock(&file->lock);
        return FAIL(error, code, "an earlier line was refused");
    }
    if (file->type->write)
        LOCKED(file, error, code, file->type->write(file, io, error));
    else
        code = write_text(file, io, error);
    return finish(file, code, error);
}

static int sync_media(File *file, Error *error) {
    const int code =
        file->controller ? lab_sync_controller(file->controller, error) : lab_sync(file->lab, file->medium, error);
    file->unsynced = code != 0;
    return code;
}

static int settle(File *file, bool line_ends, bool always, Error *error) {
    pthread_mutex_lock(&file->lock);
    int code = line_ends ? end_line(file, error) : 0;
    if (!code && file->split)
        code = split_end(file->split, error);
    Error later;
    if ((file->unsynced || always) && sync_media(file, code ? &later : error) && !code)
        code = error->code;
    return finish(file, code, error);
}

int file_flush(File *file, uint64_t writer, Error *error) {
    pthread_mutex_lock(&file->lock);
    const bool its_line = writer == file->writer;
    pthread_mutex_unlock(&file->lock);
    return settle(file, its_line, false, error);
}

int file_sync(File *file, Error *error) {
    return settle(file, false, true, error);
}

void file_close(File *file) {
    Error error;
    if (file->partial.length)
        settle(file, true, false, &error);
    text_free(&file->shown);
    text_free(&file->partial);
    defects_keep(&file->edit);
    bundle_close(&file->bundle);
    free(file->split);
    pthread_mutex_destroy(&file->lock);
    node_put(file);
    free(file);
}

void file_park(File *file, Parked *parked) {
    lab_park(file->controller, parked);
}

int file_unpark(File *file, const Parked *parked, int code) {
    if (parked->kind == PARK_UNTIL)
        return code == EINTR && parked->interrupted ? EINTR : 0;
    if (parked->done || code || parked->kind == PARK_DMA_READ)
        return parked->done ? 0 : code;
    Error error;
    error_set(&error, EAGAIN, "the chip does not ask for data; see state");
    return node_refuse(file, &error);
}

bool file_poll(File *file, Watcher *watcher, void (*arm)(Watcher *watcher, void *context), void *context) {
    Error error;
    if (!file->type->pin)
        return false;
    if (node_lock(file, &error))
        return true;
    const uint32_t bit = file->type->pin(file);
    const bool changed = file->controller->pin_changes[__builtin_ctz(bit)] != file->pin_changes;
    if (watcher) {
        watcher->bit = bit;
        arm(watcher, context);
        lab_watch(file->controller, watcher);
    }
    node_unlock(file);
    return changed;
}

void file_unwatch(File *file, Watcher *watcher) {
    if (file->type->pin)
        lab_unwatch(file->controller, watcher);
}
