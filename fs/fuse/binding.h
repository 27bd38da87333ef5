// The tree on libfuse's low-level API.
#pragma once

#include "fs/lab_tree.h"
#include "os/alarm.h"
#include <fuse_lowlevel.h>

// The longest read or write that comes in one request.
enum { PIECE = 1 << 20 };

// The session's user data.
typedef struct Binding {
    Lab *lab;
    Tree *tree;
    struct fuse_session *session;
    uid_t uid;
    gid_t gid;
    bool aligned;      // -o aligned
    unsigned max_read; // -o max_read=, or 0

    Mutex lock; // for the lists
    struct Handle *handles;
    struct View *views;
    struct Waiter *signalled;
    Alarm sweeper, signal_watch;
} Binding;

extern const struct fuse_lowlevel_ops BINDING_OPERATIONS;

void binding_init(Binding *binding);
int binding_start_threads(Binding *binding, Error *error);
// Answers requests, on as many threads as that takes, until an unmount or a signal. Once in a process.
int binding_serve(Binding *binding, Error *error);
void binding_stop_threads(Binding *binding);
// Closes what was still open when the session ended.
void binding_close_files(Binding *binding);
