// FUSE's operations on names, and on open files apart from their bytes.
#include "fs/fuse/internal.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LISTING_SIZE = 16384,
    BLOCK_SIZE = 4096,
    STAT_BLOCK = 512,
    // Reading ahead may wait for real time, and must leave room for the kernel's other work in the background.
    BACKGROUND_REQUESTS = 1024,
};
// In seconds. When it runs out the kernel looks a name up again, and is told no size.
static const double FOR_EVER = 1e9;

void binding_init(Binding *binding) {
    *binding = (Binding){.uid = geteuid(), .gid = getegid()};
    mutex_init(&binding->lock, RANK_LEAF, 0);
    alarm_init(&binding->sweeper, pages_sweep, binding);
    alarm_init(&binding->signal_watch, signals_look, binding);
}

int binding_start_threads(Binding *binding, Error *error) {
    TRY(alarm_start(&binding->sweeper, error));
    return alarm_start(&binding->signal_watch, error);
}

void binding_stop_threads(Binding *binding) {
    alarm_stop(&binding->signal_watch);
    alarm_stop(&binding->sweeper);
}

static void drop_handle(Binding *binding, Handle *handle) {
    mutex_lock(&binding->lock);
    *handle->link = handle->next;
    if (handle->next)
        handle->next->link = handle->link;
    mutex_unlock(&binding->lock);
    pages_close(binding, handle);
    if (handle->file) {
        file_unwatch(handle->file, &handle->watcher);
        file_close(handle->file);
    }
    if (handle->poll)
        fuse_pollhandle_destroy(handle->poll);
    text_free(&handle->entries);
    free(handle);
}

void binding_close_files(Binding *binding) {
    for (Handle *handle = binding->handles, *next; handle; handle = next) {
        next = handle->next;
        drop_handle(binding, handle);
    }
}

static void do_init(void *data, struct fuse_conn_info *connection) {
    const Binding *binding = data;
    connection->max_write = PIECE;
    connection->max_read = binding->max_read;
    connection->max_background = BACKGROUND_REQUESTS;
    // The pieces of one transfer must come in order, and in our own memory.
    connection->want &= ~(unsigned)(FUSE_CAP_ASYNC_DIO | FUSE_CAP_SPLICE_READ | FUSE_CAP_AUTO_INVAL_DATA);
}

static struct stat status_of(const Binding *binding, Inode inode, const FileFacts *facts) {
    const struct timespec date = {.tv_sec = (time_t)(facts->date / SECOND), .tv_nsec = (long)(facts->date % SECOND)};
    return (struct stat){.st_ino = inode,
                         .st_mode = facts->mode,
                         .st_nlink = 1,
                         .st_uid = binding->uid,
                         .st_gid = binding->gid,
                         .st_size = (off_t)facts->size,
                         .st_blocks = (blkcnt_t)((facts->held + STAT_BLOCK - 1) / STAT_BLOCK),
                         .st_blksize = BLOCK_SIZE,
                         .st_atim = date,
                         .st_mtim = date,
                         .st_ctim = date};
}

int describe(fuse_req_t req, Inode inode, struct stat *status) {
    Patience patience;
    FileFacts facts;
    TRY(tree_stat(binding_of(req)->tree, inode, patience_of(&patience, req), &facts));
    *status = status_of(binding_of(req), inode, &facts);
    return 0;
}

// How long the kernel may keep it.
static double timeout_of(const struct stat *status) {
    return S_ISDIR(status->st_mode) ? FOR_EVER : 0;
}

// The kernel locks the folder during a lookup, so one of a name that lasts waits for nobody. It asks for the size and
// the date before it uses them. A name that is looked up every time may be open already, and must keep its size.
static void do_lookup(fuse_req_t req, fuse_ino_t parent, const char *name) {
    const Binding *binding = binding_of(req);
    Inode inode = 0;
    FileFacts facts;
    bool lasting = false;
    int code = tree_lookup(binding->tree, parent, name, &inode, &lasting);
    if (!code)
        code = tree_stat_mode(binding->tree, inode, &facts);
    if (!code && !lasting && S_ISREG(facts.mode))
        code = tree_stat(binding->tree, inode, NULL, &facts);
    if (code) {
        fuse_reply_err(req, code);
        return;
    }
    struct fuse_entry_param entry = {.ino = inode, .attr = status_of(binding, inode, &facts)};
    entry.attr_timeout = timeout_of(&entry.attr);
    entry.entry_timeout = lasting ? FOR_EVER : 0;
    fuse_reply_entry(req, &entry);
}

// fstat(2) does not say which open file it is about.
static void note_stat(Binding *binding, Inode inode, pid_t thread) {
    mutex_lock(&binding->lock);
    for (const Handle *handle = binding->handles; handle; handle = handle->next)
        if (handle->inode == inode && handle->opener == thread && handle->file)
            file_note_stat(handle->file);
    mutex_unlock(&binding->lock);
}

static void do_getattr(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)info;
    struct stat status;
    const int code = describe(req, inode, &status);
    if (code) {
        fuse_reply_err(req, code);
        return;
    }
    note_stat(binding_of(req), inode, fuse_req_ctx(req)->pid);
    fuse_reply_attr(req, &status, timeout_of(&status));
}

// A file that is open for one truncation alone grows over nothing, so it never waits for real time.
static int truncate_by_name(Binding *binding, Inode inode, uint64_t size) {
    Error error;
    File *file = NULL;
    TRY(file_open(binding->tree, inode, O_WRONLY, &file, &error));
    int code = file_truncate(file, &(Io){.offset = size}, &error);
    if (!code)
        code = file_flush(file, 0, &error);
    file_close(file);
    return code;
}

static void do_setattr(fuse_req_t req, fuse_ino_t inode, struct stat *wanted, int what, struct fuse_file_info *info) {
    int code = what & (FUSE_SET_ATTR_MODE | FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID) ? EPERM : 0;
    if (!code && what & FUSE_SET_ATTR_SIZE && info) {
        transfer_truncate(req, handle_of(info), (uint64_t)wanted->st_size);
        return;
    }
    if (!code && what & FUSE_SET_ATTR_SIZE) {
        pages_begin_change();
        code = truncate_by_name(binding_of(req), inode, (uint64_t)wanted->st_size);
        pages_end_change(binding_of(req));
    }
    if (code)
        fuse_reply_err(req, code);
    else
        do_getattr(req, inode, info);
}

static void do_lseek(fuse_req_t req, fuse_ino_t inode, off_t from, int whence, struct fuse_file_info *info) {
    (void)info;
    Patience patience;
    uint64_t offset = (uint64_t)from;
    const int code = tree_seek(binding_of(req)->tree, inode, patience_of(&patience, req), whence == SEEK_DATA, &offset);
    if (code)
        fuse_reply_err(req, code);
    else
        fuse_reply_lseek(req, (off_t)offset);
}

static void do_readlink(fuse_req_t req, fuse_ino_t inode) {
    Text target = {0};
    const int code = tree_readlink(binding_of(req)->tree, inode, &target);
    if (code)
        fuse_reply_err(req, code);
    else
        fuse_reply_readlink(req, target.data);
    text_free(&target);
}

static void notify(Watcher *watcher) {
    fuse_lowlevel_notify_poll(((Handle *)watcher)->poll);
}

static int open_file(Binding *binding, Handle *handle, int flags) {
    Error error;
    pages_begin_change();
    const int code = file_open(binding->tree, handle->inode, flags, &handle->file, &error);
    if (code || flags & O_TRUNC)
        pages_end_change(binding);
    return code ? code : pages_open(binding, handle, flags);
}

static void open_node(fuse_req_t req, Inode inode, struct fuse_file_info *info, bool folder) {
    Binding *binding = binding_of(req);
    Handle *handle = calloc(1, sizeof *handle);
    if (!handle) {
        fuse_reply_err(req, ENOMEM);
        return;
    }
    handle->watcher.notify = notify;
    handle->inode = inode;
    handle->opener = fuse_req_ctx(req)->pid;
    int code;
    if (folder) {
        const Entry dots[] = {{inode, S_IFDIR, "."}, {ROOT_INODE, S_IFDIR, ".."}};
        text_append(&handle->entries, dots, sizeof dots);
        code = tree_list(binding->tree, inode, &handle->entries);
    } else {
        code = open_file(binding, handle, info->flags);
    }
    mutex_lock(&binding->lock);
    handle->next = binding->handles;
    if (handle->next)
        handle->next->link = &handle->next;
    handle->link = &binding->handles;
    binding->handles = handle;
    mutex_unlock(&binding->lock);
    info->fh = (uintptr_t)handle;
    info->direct_io = !folder;
    if (code)
        fuse_reply_err(req, code);
    if (code || fuse_reply_open(req, info) != 0)
        drop_handle(binding, handle);
}

static void do_open(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    open_node(req, inode, info, false);
}

static void do_opendir(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    open_node(req, inode, info, true);
}

static void do_release(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)inode;
    drop_handle(binding_of(req), handle_of(info));
    fuse_reply_err(req, 0);
}

static void do_readdir(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info) {
    (void)inode;
    const Text *entries = &handle_of(info)->entries;
    char buffer[LISTING_SIZE];
    size_t used = 0;
    size = MIN(size, sizeof buffer);
    for (size_t i = (size_t)offset; i < entries->length / sizeof(Entry); i++) {
        const Entry *entry = (const Entry *)entries->data + i;
        const struct stat status = {.st_ino = entry->inode, .st_mode = entry->type};
        const size_t needed = fuse_add_direntry(req, buffer + used, size - used, entry->name, &status, (off_t)i + 1);
        if (needed > size - used)
            break;
        used += needed;
    }
    fuse_reply_buf(req, buffer, used);
}

static void do_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)inode;
    Error error;
    pages_begin_change();
    const int code = file_flush(handle_of(info)->file, info->lock_owner, &error);
    pages_end_change(binding_of(req));
    fuse_reply_err(req, code);
}

// Told that we cannot, the kernel copies through its cache, where a text changes under the copy: `cat trace >bus` would
// never end. Told EINVAL, programs read and write instead.
static void do_copy(fuse_req_t req, fuse_ino_t from, off_t from_offset, struct fuse_file_info *from_info, fuse_ino_t to,
                    off_t to_offset, struct fuse_file_info *to_info, size_t count, int flags) {
    (void)from, (void)from_offset, (void)to, (void)to_offset, (void)to_info, (void)count, (void)flags;
    fuse_reply_err(req, file_is_text(handle_of(from_info)->file) ? EINVAL : EOPNOTSUPP);
}

static void do_fsync(fuse_req_t req, fuse_ino_t inode, int data_only, struct fuse_file_info *info) {
    (void)inode;
    (void)data_only;
    Error error;
    fuse_reply_err(req, file_sync(handle_of(info)->file, &error));
}

// Keeps the new poll handle, and gives back the old one.
static void arm(Watcher *watcher, void *context) {
    struct fuse_pollhandle **other = context;
    struct fuse_pollhandle *old = ((Handle *)watcher)->poll;
    ((Handle *)watcher)->poll = *other;
    *other = old;
}

static void do_poll(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info, struct fuse_pollhandle *poll) {
    (void)inode;
    Handle *handle = handle_of(info);
    const bool changed = file_poll(handle->file, poll ? &handle->watcher : NULL, arm, &poll);
    if (poll)
        fuse_pollhandle_destroy(poll);
    fuse_reply_poll(req, POLLIN | POLLRDNORM | POLLOUT | POLLWRNORM | (changed ? POLLPRI : 0));
}

static void do_create(fuse_req_t req, fuse_ino_t parent, const char *name, mode_t mode, struct fuse_file_info *info) {
    (void)mode;
    (void)info;
    fuse_reply_err(req, tree_refuse_creation(binding_of(req)->tree, parent, name));
}

static void do_mkdir(fuse_req_t req, fuse_ino_t parent, const char *name, mode_t mode) {
    (void)mode;
    fuse_reply_err(req, tree_refuse_change(binding_of(req)->tree, parent, name));
}

static void do_remove(fuse_req_t req, fuse_ino_t parent, const char *name) {
    fuse_reply_err(req, tree_refuse_change(binding_of(req)->tree, parent, name));
}

static void do_rename(fuse_req_t req, fuse_ino_t parent, const char *name, fuse_ino_t new_parent, const char *new_name,
                      unsigned flags) {
    (void)new_parent, (void)new_name, (void)flags;
    do_remove(req, parent, name);
}

const struct fuse_lowlevel_ops BINDING_OPERATIONS = {
    .init = do_init,
    .lookup = do_lookup,
    .getattr = do_getattr,
    .setattr = do_setattr,
    .readlink = do_readlink,
    .open = do_open,
    .read = transfer_read,
    .write = transfer_write,
    .lseek = do_lseek,
    .copy_file_range = do_copy,
    .flush = do_flush,
    .fsync = do_fsync,
    .release = do_release,
    .opendir = do_opendir,
    .readdir = do_readdir,
    .releasedir = do_release,
    .poll = do_poll,
    .create = do_create,
    .mkdir = do_mkdir,
    .unlink = do_remove,
    .rmdir = do_remove,
    .rename = do_rename,
};
