// This program as a process: signals, memory, and becoming a daemon.
#pragma once

#include "base/failure.h"

// A limit on file size is then a full disk, not a reason to die.
void process_survive_size_limit(void);
// Likewise a write to a pipe that nobody reads.
void process_survive_closed_pipe(void);

// From here on SIGINT, SIGTERM and SIGHUP only make process_interrupted() true, so that the program can tidy up.
void process_catch_interrupts(void);
bool process_interrupted(void);

// Sleeps until `is_over`. That is asked after each signal, and whenever `fd` can be read; no signal slips in between.
void process_wait_until(bool (*is_over)(void *context), void *context, int fd);

// Keeps freed blocks of up to this size for use again, in one place for all threads, and in huge pages.
void process_keep_memory(size_t block);

typedef struct Daemon {
    int verdict; // where the child tells the parent that all is well
} Daemon;

// Returns in the child alone, which has no descriptor above standard error. The parent stays until the child detaches
// or ends, and exits with that verdict.
int daemon_fork(Daemon *daemon, Error *error);
void daemon_detach(Daemon *daemon);
// For what goes wrong when there is no terminal any more.
void daemon_log(const char *subject, const char *text);
