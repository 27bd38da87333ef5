// What FUSE does not say about a thread that waits for an answer, and /proc does. It is hidden from us if it is in
// another namespace, and its system call also if we may not trace it.
#pragma once

#include "base/util.h"
#include <sys/types.h>

// What its pending signals are about to do to it.
typedef enum CallerFate {
    CALLER_GOES_ON, // a timer, a child, a window's size
    CALLER_PAUSES,  // Ctrl-Z
    CALLER_ENDS,    // Ctrl-C, kill; or it cannot be told
} CallerFate;

CallerFate caller_fate(pid_t thread);

// The bytes of the file that its read or write asks for, in all its buffers. False if that cannot be told.
bool caller_range(pid_t thread, uint64_t *start, uint64_t *end);

size_t page_size(void);
