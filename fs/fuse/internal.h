// What the files of the binding share.
#pragma once

#include "fs/fuse/binding.h"

// An open file or folder.
typedef struct Handle {
    Watcher watcher; // first, so that notify() can find the rest
    struct fuse_pollhandle *poll;
    Inode inode;
    pid_t opener;
    File *file;
    Text entries;
    // These three are under the binding's lock.
    struct View *view;   // or NULL
    uint64_t page_epoch; // the view's, if its last read was for the page cache; else 0
    struct Handle *next, **link;
} Handle;

static inline Binding *binding_of(fuse_req_t req) {
    return fuse_req_userdata(req);
}

static inline Handle *handle_of(const struct fuse_file_info *info) {
    return (Handle *)(uintptr_t)info->fh; // NOLINT(performance-no-int-to-ptr): libfuse's way to carry a pointer
}

// ---- binding.c ----

int describe(fuse_req_t req, Inode inode, struct stat *status);

// ---- transfer.c. Each replies, now or later. ----

void transfer_read(fuse_req_t req, fuse_ino_t inode, size_t size, off_t offset, struct fuse_file_info *info);
void transfer_write(fuse_req_t req, fuse_ino_t inode, const char *data, size_t size, off_t offset,
                    struct fuse_file_info *info);
void transfer_truncate(fuse_req_t req, Handle *handle, uint64_t size);

// ---- pages.c. Hold no lock. ----

int pages_open(Binding *binding, Handle *handle, int flags);
void pages_close(Binding *binding, Handle *handle);
// Before a read for the page cache. Returns whether the file may have changed since this handle's last.
bool pages_note_read(Binding *binding, Handle *handle);
// After any other read.
void pages_note_direct_read(Binding *binding, Handle *handle);
// Around whatever may change a file, and before its reply.
void pages_begin_change(void);
void pages_end_change(Binding *binding);
// The sweeper's alarm.
void pages_sweep(void *context);

// ---- signals.c ----

// Lets long work stop once its caller is about to end.
typedef struct Patience {
    Progress progress;
    Progress waiting; // ends a wait for real time: also for a caller that is about to be stopped, or at an unmount
    fuse_req_t req;
    Time next_look;
} Patience;

const Progress *patience_of(Patience *patience, fuse_req_t req);

// A parked request, whose caller may get a signal.
typedef struct Waiter {
    Binding *binding;
    Parked *parked;
    pid_t thread;
    Time signalled_at; // or 0; under the binding's lock, like `next`
    struct Waiter *next;
} Waiter;

void signals_watch(Waiter *waiter, fuse_req_t req, Parked *parked);
void signals_unwatch(Waiter *waiter, fuse_req_t req);
// The alarm that looks at their signals.
void signals_look(void *context);
