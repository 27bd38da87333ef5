// Running a command, and tidying up after it however it ends, and however we do.
//
// The program forks. The front stays where its caller put it, passes signals on, and waits. The keeper does the work in
// a process group of its own, where neither Ctrl-C nor a signal to the caller's group ends it, and it notices if the
// front is killed. The command is the keeper's child, in the caller's group, so it has the terminal as usual.
#pragma once

#include "base/failure.h"
#include <sys/types.h>

enum { STATUS_OF_SIGNAL = 128 }; // plus its number

// From here on the signals that would end this process wait for keeper_fork().
void keeper_hold_signals(void);
// Returns at once in the keeper. In the front it returns when the keeper has ended, with its status as a shell gives
// it.
int keeper_fork(bool *is_keeper, int *status, Error *error);

// ---- In the keeper ----

// The first signal that has come while no command was running, or 0.
int keeper_signal(void);

// A program that serves the command: it has no input, and is not one of those that keeper_run() ends.
int keeper_start_server(char *const words[], Error *error);
bool keeper_server_is_alive(void);
// Waits for its end. Returns its status, which is 0 if there was none.
int keeper_stop_server(void);

// Runs the command, and then ends all processes that it has left. If it cannot be run, *status is a shell's for that.
int keeper_run(char *const words[], int *status, Error *error);
