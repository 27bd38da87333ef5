// Open files: the way to each node's own functions.
#include "fs/node.h"

#include <fcntl.h>
#include <stdlib.h>

static int log_and_unlock(File *file, int code, const Error *error) {
    if (code && code != EINPROGRESS && code != EINTR)
        node_refuse(file, error);
    mutex_unlock(&file->lock);
    return code;
}

// In real time the driver's work may have been hurried, and its outcome waits until the drive would have done it.
static int pace(File *file, Io *io, int code, const Error *error) {
    if (io->wait != PARK_UNTIL || !io->until)
        return code;
    io->verdict = code ? node_refuse(file, error) : 0;
    return EINPROGRESS;
}

static bool keeps_growth(const File *file) {
    return file->type->size && file->type->write && !file->type->acts;
}

static int clear_text(File *file, const Io *io, Error *error) {
    Visit visit;
    // A program that has replaced the text may well say once more where it ends.
    if (io->offset && file->is_cut)
        return 0;
    if (io->offset)
        return FAIL(error, EINVAL, "this file can be cleared, but not cut short; write it anew with >");
    file->is_cut = true;
    TRY(visit_begin(file, ENTER_SUBJECT, &visit, error));
    return visit_end(file, &visit, file->type->truncate(file, error), error);
}

int file_truncate(File *file, Io *io, Error *error) {
    int code = 0;
    mutex_lock(&file->lock);
    if (keeps_growth(file))
        code = pace(file, io, growth_truncate(file, io, error), error);
    else if (file->type->truncate)
        code = clear_text(file, io, error);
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
    return flags & O_TRUNC ? file_truncate(file, &(Io){0}, error) : 0;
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

// A reader sees one state of the file, from its read at offset 0 on. Only one that has been told where a growing file
// ends, and asks again, sees more: otherwise `cat trace >bus` would never end.
static bool wants_new_text(File *file, const Io *io) {
    if (io->offset == 0 || io->fresh || !file->has_shown)
        return true;
    return file->type->grows && io->offset >= file->shown.length && file->may_have_grown;
}

static int read_shown(File *file, Io *io, Error *error) {
    if (wants_new_text(file, io)) {
        text_clear(&file->shown);
        file->has_shown = false;
        file->may_have_grown = false;
        TRY(sight_show(file, io->progress, &file->shown, error));
        file->has_shown = true;
    }
    TRY(io_clip(io, file->shown.length, false, error));
    if (io->count)
        memcpy(io->data, file->shown.data + io->offset, io->count);
    else
        file->may_have_grown = true;
    return 0;
}

void file_note_stat(File *file) {
    file->may_have_grown = true;
}

SizeCost file_size_cost(const File *file) {
    if (file->type->acts)
        return SIZE_NONE;
    return file->type->look && !file->type->size ? SIZE_COSTLY : SIZE_CHEAP;
}

bool file_is_text(const File *file) {
    return !file->type->size;
}

bool file_read_runs_chip(const File *file) {
    return file->type->acts || (file->type->read && controller_of(file));
}

int file_read(File *file, Io *io, Error *error) {
    mutex_lock(&file->lock);
    const int code = file->type->read ? visit_io(file, file->type->read, io, error) : read_shown(file, io, error);
    return log_and_unlock(file, pace(file, io, code, error), error);
}

static int sync_media(File *file, Error *error) {
    const Tree *tree = file->tree;
    const int code = tree->custodian->sync ? tree->custodian->sync(tree->self, &file->subject, error) : 0;
    file->unsynced = code != 0;
    return code;
}

static int note_sync(File *file, int code, Error *error) {
    Error removed; // and so there is nobody to tell
    if (!file->type->synced || node_enter(file, ENTER_SUBJECT, &removed))
        return code;
    code = file->type->synced(file, code, error);
    node_leave(file, ENTER_SUBJECT);
    return code;
}

static int write_to_node(File *file, Io *io, Error *error) {
    if (keeps_growth(file))
        TRY(growth_write(file, io, error));
    else if (file->type->write)
        TRY(visit_io(file, file->type->write, io, error));
    else
        TRY(lines_write(file, io, error));
    return io->durable ? note_sync(file, file->unsynced ? sync_media(file, error) : 0, error) : 0;
}

int file_write(File *file, Io *io, Error *error) {
    mutex_lock(&file->lock);
    const int refusal = file->refusal;
    // The cause stands in `errors` once, however many lines a script goes on to write.
    if (refusal) {
        mutex_unlock(&file->lock);
        return FAIL(error, refusal, "an earlier line was refused");
    }
    return log_and_unlock(file, pace(file, io, write_to_node(file, io, error), error), error);
}

// `code` is the outcome so far. The first failure is the one reported.
static int settle(File *file, int code, bool always_sync, Error *error) {
    if (!code && file->type->settle && !file->pauses)
        code = file->type->settle(file, error);
    if (!file->unsynced && !always_sync)
        return code;
    Error later;
    const int syncing = sync_media(file, code ? &later : error);
    return code ? code : syncing;
}

int file_flush(File *file, uint64_t writer, Error *error) {
    mutex_lock(&file->lock);
    const int code = writer == file->writer ? lines_end(file, error) : 0;
    return log_and_unlock(file, settle(file, code, false, error), error);
}

int file_sync(File *file, Error *error) {
    mutex_lock(&file->lock);
    return log_and_unlock(file, note_sync(file, settle(file, 0, true, error), error), error);
}

void file_close(File *file) {
    Error error;
    if (file->partial.length || file->unapplied)
        file_flush(file, file->writer, &error);
    if (file->state && file->type->closed)
        file->type->closed(file);
    text_free(&file->shown);
    text_free(&file->partial);
    text_free(&file->settings);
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
        return 0;
    if (parked->done || code || parked->kind == PARK_DMA_READ || parked->kind == PARK_PIO_READ)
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
