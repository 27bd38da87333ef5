// Has the host start on writing part of a file to its disk, so that a later sync has less to wait for. Only a hint.
#pragma once

#include "base/util.h"

typedef struct WriteOut {
    int fd; // or -1
} WriteOut;

// Closing drops this process's POSIX locks on the file, so use it only on a file that has none.
WriteOut write_out_open(const char *path);
void write_out_start(WriteOut file, uint64_t offset, uint64_t count);
void write_out_close(WriteOut file);
