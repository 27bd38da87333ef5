// The tree on libfuse's low-level API.
#pragma once

#define FUSE_USE_VERSION 35
#include "tree.h"
#include <fuse_lowlevel.h>

// The session's user data.
typedef struct Binding {
    Lab *lab;
    struct timespec mounted;
    uid_t uid;
    gid_t gid;
    pthread_mutex_t lock;
    struct Handle *handles;
} Binding;

extern const struct fuse_lowlevel_ops BINDING_OPERATIONS;

void binding_init(Binding *binding);
// Closes what was still open when the session ended.
void binding_close_files(Binding *binding);
