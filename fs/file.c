// Open files: the rules that all text files share, and the way to each node's own functions.
#include "fs/node.h"

#include <fcntl.h>
#include <stdlib.h>

// One call of a node's function.
typedef struct Visit {
    Entering how;
    uint64_t changes; // of the subject's media, before it
} Visit;

static uint64_t media_changes(const File *file) {
    if (controller_of(file))
        return controller_changes(controller_of(file));
    return disk_of(file) ? disk_changes(disk_of(file)) : 0;
}

static int begin_visit(File *file, Entering how, Visit *visit, Error *error) {
    TRY(node_enter(file, how, error));
    *visit = (Visit){.how = how, .changes = media_changes(file)};
    return 0;
}

// What the host failed to do for the chip counts for more than what the chip made of it.
static int end_visit(File *file, const Visit *visit, int code, Error *error) {
    if (controller_of(file) && controller_take_fault(controller_of(file), error))
        code = error->code;
    if (disk_of(file) && disk_take_fault(disk_of(file), error))
        code = error->code;
    if (media_changes(file) != visit->changes || code == EINPROGRESS)
        file->unsynced = true;
    node_leave(file, visit->how);
    return code;
}

static int visit_truncate(File *file, Error *error) {
    Visit visit;
    TRY(begin_visit(file, ENTER_SUBJECT, &visit, error));
    return end_visit(file, &visit, file->type->truncate(file, error), error);
}

static int visit_show(File *file, Error *error) {
    Visit visit;
    TRY(begin_visit(file, ENTER_SUBJECT, &visit, error));
    return end_visit(file, &visit, file->type->show(file, &file->shown, error), error);
}

static int visit_io(File *file, int (*move)(File *file, Io *io, Error *error), Io *io, Error *error) {
    Visit visit;
    TRY(begin_visit(file, ENTER_SUBJECT, &visit, error));
    return end_visit(file, &visit, move(file, io, error), error);
}

static int visit_line(File *file, char *line, Error *error) {
    if (file->type->line_enters == ENTER_NOTHING)
        return file->type->line(file, line, error);
    Visit visit;
    TRY(begin_visit(file, file->type->line_enters, &visit, error));
    return end_visit(file, &visit, file->type->line(file, line, error), error);
}

static int log_and_unlock(File *file, int code, const Error *error) {
    if (code && code != EINPROGRESS)
        node_refuse(file, error);
    mutex_unlock(&file->lock);
    return code;
}

int file_truncate(File *file, Error *error) {
    mutex_lock(&file->lock);
    const int code = file->type->truncate ? visit_truncate(file, error) : 0;
    return log_and_unlock(file, code, error);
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

static int begin_use(File *file, int flags, Error *error) {
    if (check_access(file, flags, error))
        return node_refuse(file, error);
    if (file->type->state_size) {
        file->state = calloc(1, file->type->state_size);
        if (!file->state)
            return FAIL_MEMORY(error);
    }
    if (file->type->opened) {
        TRY(node_enter(file, ENTER_SUBJECT, error));
        file->type->opened(file);
        node_leave(file, ENTER_SUBJECT);
    }
    return flags & O_TRUNC ? file_truncate(file, error) : 0;
}

int file_open(Tree *tree, Inode inode, int flags, File **out, Error *error) {
    File *file = malloc(sizeof *file);
    int code = file ? node_get(tree, inode, file, error) : FAIL_MEMORY(error);
    if (code) {
        free(file);
        return code;
    }
    mutex_init(&file->lock, RANK_FILE, 0);
    code = begin_use(file, flags, error);
    if (code)
        file_close(file);
    else
        *out = file;
    return code;
}

static int read_shown(File *file, Io *io, Error *error) {
    if (io->offset == 0 || !file->has_shown) {
        text_clear(&file->shown);
        file->has_shown = false;
        TRY(visit_show(file, error));
        TRY(text_check(&file->shown, error));
        file->has_shown = true;
    }
    TRY(io_clip(io, file->shown.length, false, error));
    if (io->count)
        memcpy(io->data, file->shown.data + io->offset, io->count);
    return 0;
}

int file_read(File *file, Io *io, Error *error) {
    mutex_lock(&file->lock);
    const int code = file->type->read ? visit_io(file, file->type->read, io, error) : read_shown(file, io, error);
    return log_and_unlock(file, code, error);
}

static int refuse_line(File *file, int code) {
    Error ignored;
    text_clear(&file->partial);
    file->refusal = code;
    if (file->type->refused && !node_enter(file, ENTER_SUBJECT, &ignored)) {
        file->type->refused(file);
        file->unsynced = true;
        node_leave(file, ENTER_SUBJECT);
    }
    return code;
}

static int run_partial(File *file, Error *error) {
    TRY(text_check(&file->partial, error));
    if (!file->partial.length)
        return 0;
    if (strlen(file->partial.data) != file->partial.length)
        return FAIL(error, EINVAL, "the line has a NUL byte in it; write plain text, in UTF-8 rather than UTF-16");
    char *line = parse_trim(file->partial.data);
    if (!*line)
        return 0;
    const int code = visit_line(file, line, error);
    file->lines++;
    return code;
}

static int end_line(File *file, Error *error) {
    const int code = run_partial(file, error);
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
    mutex_lock(&file->lock);
    int code = file->refusal;
    // The cause stands in `errors` once, however many lines a script goes on to write.
    if (code) {
        mutex_unlock(&file->lock);
        return FAIL(error, code, "an earlier line was refused");
    }
    code = file->type->write ? visit_io(file, file->type->write, io, error) : write_text(file, io, error);
    return log_and_unlock(file, code, error);
}

static int sync_media(File *file, Error *error) {
    const Tree *tree = file->tree;
    const int code = tree->custodian->sync ? tree->custodian->sync(tree->self, &file->subject, error) : 0;
    file->unsynced = code != 0;
    return code;
}

// `code` is the outcome so far. The first failure is the one reported.
static int settle(File *file, int code, bool always_sync, Error *error) {
    if (!code && file->type->settle)
        code = file->type->settle(file, error);
    if (!file->unsynced && !always_sync)
        return code;
    Error later;
    const int syncing = sync_media(file, code ? &later : error);
    return code ? code : syncing;
}

int file_flush(File *file, uint64_t writer, Error *error) {
    mutex_lock(&file->lock);
    const int code = writer == file->writer ? end_line(file, error) : 0;
    return log_and_unlock(file, settle(file, code, false, error), error);
}

int file_sync(File *file, Error *error) {
    mutex_lock(&file->lock);
    return log_and_unlock(file, settle(file, 0, true, error), error);
}

void file_close(File *file) {
    Error error;
    if (file->partial.length)
        file_flush(file, file->writer, &error);
    if (file->state && file->type->closed)
        file->type->closed(file);
    text_free(&file->shown);
    text_free(&file->partial);
    free(file->state);
    mutex_destroy(&file->lock);
    node_put(file);
    free(file);
}

void file_park(File *file, Parked *parked) {
    file->tree->custodian->park(&file->subject, parked);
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
    if (node_enter(file, ENTER_SUBJECT, &error))
        return true;
    const bool changed = file->type->pin_changed(file);
    if (watcher) {
        watcher->bit = file->type->pin(file);
        arm(watcher, context);
        controller_watch(controller_of(file), watcher);
    }
    node_leave(file, ENTER_SUBJECT);
    return changed;
}

void file_unwatch(File *file, Watcher *watcher) {
    Error removed; // and then it has no watchers
    if (!file->type->pin || node_enter(file, ENTER_SUBJECT, &removed))
        return;
    controller_unwatch(controller_of(file), watcher);
    node_leave(file, ENTER_SUBJECT);
}
