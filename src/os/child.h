// Running another program, with no shell.
#pragma once

#include "base/text.h"
#include <sys/types.h>

typedef struct Child {
    pid_t pid;   // 0 once it has ended
    int signals; // readable when child_attend() has something to do
    int status;  // then: as a shell gives it
    int killer;  // and the signal that ended it, or 0
} Child;

// It has our standard streams, and also the descriptors in `shared`. It is told to end when we do. From here on SIGINT,
// SIGTERM, SIGHUP and SIGQUIT are passed on to it.
int child_start(Child *child, char *const words[], const int shared[], size_t shared_count, Error *error);
// Passes signals on, and notes its end.
void child_attend(Child *child);
// With `at_once` it cannot tidy up.
void child_stop(const Child *child, bool at_once);
void child_close(Child *child);

// Runs it to its end, and keeps its standard output. It has no input, and its complaints are dropped.
int child_ask(char *const words[], Text *output, int *status, Error *error);
