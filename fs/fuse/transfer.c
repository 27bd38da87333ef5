// Reads, writes and truncations: what may have to wait for real time.
#include "fs/fuse/internal.h"

#include "os/caller.h"
#include <stdlib.h>

enum { SMALL_READ = 16384 };

typedef enum Action { ACTION_READ, ACTION_WRITE, ACTION_TRUNCATE } Action;

// What the kernel is to be told.
typedef struct Answer {
    fuse_req_t req;
    Action action;
    struct stat status; // after a truncation
} Answer;

// One that waits.
typedef struct Request {
    Parked parked; // first, so that finish() can find the rest
    Waiter waiter;
    Answer answer;
    File *file;
    int verdict;
    uint8_t data[];
} Request;

// The system call that a request is a piece of.
typedef struct KernelCall {
    Call call; // likewise
    pid_t thread;
    uint64_t start, end; // of the piece
} KernelCall;

static bool find_rest(const Call *call, uint64_t *bytes) {
    const KernelCall *piece = (const KernelCall *)call;
    uint64_t start = 0;
    uint64_t end = 0;
    if (!caller_range(piece->thread, &start, &end) || start > piece->start || end < piece->end)
        return false;
    *bytes = end - piece->end;
    return true;
}

// The kernel cuts a long call into pieces of `longest` bytes, less what the caller's buffer is off a page.
static KernelCall call_of(fuse_req_t req, const Io *io, size_t longest) {
    return (KernelCall){.call = {.is_long = io->count + page_size() > longest, .rest = find_rest},
                        .thread = fuse_req_ctx(req)->pid,
                        .start = io->offset,
                        .end = io->offset + io->count};
}

static void reply(const Answer *answer, int code, const uint8_t *data, size_t done) {
    if (code)
        fuse_reply_err(answer->req, code);
    else if (answer->action == ACTION_TRUNCATE)
        fuse_reply_attr(answer->req, &answer->status, 0);
    else if (answer->action == ACTION_WRITE)
        fuse_reply_write(answer->req, done);
    else
        fuse_reply_buf(answer->req, (const char *)data, done);
}

static void finish(Parked *parked, int code) {
    Request *request = (Request *)parked;
    signals_unwatch(&request->waiter, request->answer.req);
    code = file_unpark(request->file, parked, code);
    reply(&request->answer, code ? code : request->verdict, request->data, parked->done);
    free(request);
}

static void reply_or_park(const Answer *answer, File *file, const Io *io, int code) {
    Request *request = code == EINPROGRESS ? malloc(sizeof *request + io->count) : NULL;
    if (!request) {
        reply(answer, code == EINPROGRESS ? ENOMEM : code, io->data, io->done);
        return;
    }
    *request = (Request){.parked = {.kind = io->wait,
                                    .data = request->data,
                                    .count = io->count,
                                    .done = io->done,
                                    .from = io->from,
                                    .until = io->until,
                                    .finish = finish},
                         .answer = *answer,
                         .file = file,
                         .verdict = io->verdict};
    if (io->count)
        memcpy(request->data, io->data, answer->action == ACTION_WRITE ? io->count : io->done);
    signals_watch(&request->waiter, answer->req, &request->parked);
    file_park(file, &request->parked);
}

static bool wants_whole_sectors(fuse_req_t req, const struct fuse_file_info *info) {
    return binding_of(req)->aligned && info->flags & O_DIRECT;
}

static void read_for_caller(fuse_req_t req, const struct fuse_file_info *info, Io *io) {
    Binding *binding = binding_of(req);
    Handle *handle = handle_of(info);
    const KernelCall call = call_of(req, io, binding->max_read ? MIN(binding->max_read, PIECE) : PIECE);
    Error error;
    io->call = &call.call;
    io->whole_sectors = wants_whole_sectors(req, info);
    pages_begin_change();
    const int code = file_read(handle->file, io, &error);
    io->call = NULL;
    if (code || file_read_runs_chip(handle->file))
        pages_end_change(binding);
    if (!code)
        pages_note_direct_read(binding, handle);
    reply_or_park(&(Answer){.req = req, .action = ACTION_READ}, handle->file, io, code);
}

// Its pages are locked until the reply, so it must not have any dropped.
static void read_for_cache(fuse_req_t req, Handle *handle, Io *io) {
    Error error;
    io->fresh = pages_note_read(binding_of(req), handle);
    const int code = file_read(handle->file, io, &error);
    reply_or_park(&(Answer){.req = req, .action = ACTION_READ}, handle->file, io, code);
}

void transfer_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info) {
    (void)inode;
    uint8_t small[SMALL_READ];
    uint8_t *large = size > sizeof small ? malloc(size) : NULL;
    Patience patience;
    Io io = {.data = large ? large : small,
             .count = size,
             .offset = (uint64_t)offset,
             .progress = patience_of(&patience, req),
             .patience = &patience.waiting};
    if (size > sizeof small && !large)
        fuse_reply_err(req, ENOMEM);
    else if (info->lock_owner) // the page cache has none
        read_for_caller(req, info, &io);
    else
        read_for_cache(req, handle_of(info), &io);
    free(large);
}

void transfer_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t size, off_t offset,
                    struct fuse_file_info *info) {
    (void)inode;
    File *file = handle_of(info)->file;
    Patience patience;
    Error error;
    Io io = {.data = (uint8_t *)data,
             .count = size,
             .offset = (uint64_t)offset,
             .writer = info->lock_owner,
             .progress = patience_of(&patience, req),
             .patience = &patience.waiting,
             .whole_sectors = wants_whole_sectors(req, info),
             .durable = (info->flags & O_DSYNC) != 0};
    const KernelCall call = call_of(req, &io, PIECE);
    io.call = &call.call;
    pages_begin_change();
    const int code = file_write(file, &io, &error);
    pages_end_change(binding_of(req));
    reply_or_park(&(Answer){.req = req, .action = ACTION_WRITE}, file, &io, code);
}

void transfer_truncate(fuse_req_t req, Handle *handle, uint64_t size) {
    Answer answer = {.req = req, .action = ACTION_TRUNCATE};
    Patience patience;
    Error error;
    Io io = {.offset = size, .progress = patience_of(&patience, req), .patience = &patience.waiting};
    pages_begin_change();
    const int code = file_truncate(handle->file, &io, &error);
    pages_end_change(binding_of(req));
    const int describing = describe(req, handle->inode, &answer.status);
    reply_or_park(&answer, handle->file, &io, describing ? describing : code);
}
