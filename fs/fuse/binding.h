// The tree on libfuse's low-level API.
#pragma once

#define FUSE_USE_VERSION 35
#include "fs/lab_tree.h"
#include "os/thread.h"
#include <fuse_lowlevel.h>

// The longest read or write that comes in one request.
enum { PIECE = 1 << 20 };

// The session's user data.
typedef struct Binding {
    Lab *lab;
    Tree *tree;
    struct timespec mounted;
    uid_t uid;
    gid_t gid;
    Mutex lock; // for the list
    struct Handle *handles;
} Binding;

extern const struct fuse_lowlevel_ops BINDING_OPERATIONS;

void binding_init(Binding *binding);
// Closes what was still open when the session ended.
void binding_close_files(Binding *binding);
