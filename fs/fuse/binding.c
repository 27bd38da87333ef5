#include "fs/fuse/binding.h"

#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

// The kernel cuts longer transfers into pieces of PIECE bytes, less what the caller's buffer is off a page.
enum { PAGE = 4096, SMALL_READ = 16384 };
static const double FOR_EVER = 86400;

// An open file or folder.
typedef struct Handle {
    Watcher watcher; // first, so that notify() can find the rest
    struct fuse_pollhandle *poll;
    File *file;
    Text entries;
    struct Handle *next, **link;
} Handle;

typedef struct Request {
    Parked parked; // likewise
    fuse_req_t req;
    File *file;
    Lab *lab;
    bool writing;
    int verdict;
    uint8_t data[];
} Request;

static Binding *binding_of(fuse_req_t req) {
    return fuse_req_userdata(req);
}

static Handle *handle_of(const struct fuse_file_info *info) {
    return (Handle *)(uintptr_t)info->fh; // NOLINT(performance-no-int-to-ptr): libfuse's way to carry a pointer
}

void binding_init(Binding *binding) {
    *binding = (Binding){.uid = geteuid(), .gid = getegid()};
    clock_gettime(CLOCK_REALTIME, &binding->mounted);
    mutex_init(&binding->lock, RANK_LEAF, 0);
}

static void drop_handle(Binding *binding, Handle *handle) {
    mutex_lock(&binding->lock);
    *handle->link = handle->next;
    if (handle->next)
        handle->next->link = handle->link;
    mutex_unlock(&binding->lock);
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
    (void)data;
    connection->max_write = PIECE;
    // The pieces of one transfer must come in order, and in our own memory.
    connection->want &= ~(unsigned)(FUSE_CAP_ASYNC_DIO | FUSE_CAP_SPLICE_READ | FUSE_CAP_AUTO_INVAL_DATA);
}

// *timeout is how long the kernel may keep it.
static int describe(const Binding *binding, Inode inode, struct stat *status, double *timeout) {
    mode_t mode = 0;
    uint64_t size = 0;
    TRY(tree_stat(binding->tree, inode, &mode, &size));
    *status = (struct stat){.st_ino = inode,
                            .st_mode = mode,
                            .st_nlink = 1,
                            .st_uid = binding->uid,
                            .st_gid = binding->gid,
                            .st_size = (off_t)size,
                            .st_blocks = (blkcnt_t)((size + 511) / 512),
                            .st_blksize = PAGE,
                            .st_atim = binding->mounted,
                            .st_mtim = binding->mounted,
                            .st_ctim = binding->mounted};
    *timeout = S_ISDIR(mode) ? FOR_EVER : 0;
    return 0;
}

static void do_lookup(fuse_req_t req, fuse_ino_t parent, const char *name) {
    struct fuse_entry_param entry = {0};
    Inode inode = 0;
    bool lasting = false;
    int code = tree_lookup(binding_of(req)->tree, parent, name, &inode, &lasting);
    if (!code)
        code = describe(binding_of(req), inode, &entry.attr, &entry.attr_timeout);
    entry.ino = inode;
    entry.entry_timeout = lasting ? FOR_EVER : 0;
    if (code)
        fuse_reply_err(req, code);
    else
        fuse_reply_entry(req, &entry);
}

static void do_getattr(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)info;
    struct stat status;
    double timeout = 0;
    const int code = describe(binding_of(req), inode, &status, &timeout);
    if (code)
        fuse_reply_err(req, code);
    else
        fuse_reply_attr(req, &status, timeout);
}

static int truncate_node(Tree *tree, Inode inode, const struct fuse_file_info *info, bool to_nothing) {
    Error error;
    if (info)
        return to_nothing ? file_truncate(handle_of(info)->file, &error) : 0;
    File *file = NULL;
    TRY(file_open(tree, inode, O_WRONLY | (to_nothing ? O_TRUNC : 0), &file, &error));
    const int code = file_flush(file, 0, &error);
    file_close(file);
    return code;
}

static void do_setattr(fuse_req_t req, fuse_ino_t inode, struct stat *wanted, int what, struct fuse_file_info *info) {
    int code = what & (FUSE_SET_ATTR_MODE | FUSE_SET_ATTR_UID | FUSE_SET_ATTR_GID) ? EPERM : 0;
    if (!code && what & FUSE_SET_ATTR_SIZE)
        code = truncate_node(binding_of(req)->tree, inode, info, wanted->st_size == 0);
    if (code)
        fuse_reply_err(req, code);
    else
        do_getattr(req, inode, info);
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

static void open_node(fuse_req_t req, Inode inode, struct fuse_file_info *info, bool folder) {
    Binding *binding = binding_of(req);
    Handle *handle = calloc(1, sizeof *handle);
    if (!handle) {
        fuse_reply_err(req, ENOMEM);
        return;
    }
    handle->watcher.notify = notify;
    Error error;
    int code;
    if (folder) {
        const Entry dots[] = {{inode, S_IFDIR, "."}, {ROOT_INODE, S_IFDIR, ".."}};
        text_append(&handle->entries, dots, sizeof dots);
        code = tree_list(binding->tree, inode, &handle->entries);
    } else {
        code = file_open(binding->tree, inode, info->flags, &handle->file, &error);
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
    char buffer[SMALL_READ];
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

static void reply_io(fuse_req_t req, int code, bool writing, const uint8_t *data, size_t done) {
    if (code)
        fuse_reply_err(req, code);
    else if (writing)
        fuse_reply_write(req, done);
    else
        fuse_reply_buf(req, (const char *)data, done);
}

static void interrupt(fuse_req_t req, void *data) {
    (void)req;
    Request *request = data;
    request->parked.interrupted = true;
    lab_wake(request->lab);
}

static void finish(Parked *parked, int code) {
    Request *request = (Request *)parked;
    fuse_req_interrupt_func(request->req, NULL, NULL); // waits for interrupt(), if that is running
    code = file_unpark(request->file, parked, code);
    reply_io(request->req, code ? code : request->verdict, request->writing, request->data, parked->done);
    free(request);
}

static void answer(fuse_req_t req, File *file, Io *io, bool writing) {
    Error error;
    io->cut = io->count > PIECE - PAGE;
    const int code = writing ? file_write(file, io, &error) : file_read(file, io, &error);
    Request *request = code == EINPROGRESS ? malloc(sizeof *request + io->count) : NULL;
    if (!request) {
        reply_io(req, code == EINPROGRESS ? ENOMEM : code, writing, io->data, io->done);
        return;
    }
    *request = (Request){{.kind = io->wait,
                          .data = request->data,
                          .count = io->count,
                          .done = io->done,
                          .until = io->until,
                          .finish = finish},
                         req,
                         file,
                         binding_of(req)->lab,
                         writing,
                         io->verdict};
    memcpy(request->data, io->data, writing ? io->count : io->done);
    fuse_req_interrupt_func(req, interrupt, request);
    file_park(file, &request->parked);
}

static void do_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info) {
    (void)inode;
    uint8_t small[SMALL_READ], *large = size > sizeof small ? malloc(size) : NULL;
    if (size > sizeof small && !large)
        fuse_reply_err(req, ENOMEM);
    else
        answer(req, handle_of(info)->file,
               &(Io){.data = large ? large : small, .count = size, .offset = (uint64_t)offset}, false);
    free(large);
}

static void do_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t size, off_t offset,
                     struct fuse_file_info *info) {
    (void)inode;
    Io io = {.data = (uint8_t *)data, .count = size, .offset = (uint64_t)offset, .writer = info->lock_owner};
    answer(req, handle_of(info)->file, &io, true);
}

static void do_flush(fuse_req_t req, fuse_ino_t inode, struct fuse_file_info *info) {
    (void)inode;
    Error error;
    fuse_reply_err(req, file_flush(handle_of(info)->file, info->lock_owner, &error));
}

static void do_fsync(fuse_req_t req, fuse_ino_t inode, int data_only, struct fuse_file_info *info) {
    (void)inode;
    (void)data_only;
    Error error;
    fuse_reply_err(req, file_sync(handle_of(info)->file, &error));
}

// Keeps the new poll handle, and gives back the old one.
static void arm(Watcher *watcher, void *context) {
    struct fuse_pollhandle **other = context, *old = ((Handle *)watcher)->poll;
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
    .read = do_read,
    .write = do_write,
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
