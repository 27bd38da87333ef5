// What lies behind the public handles.
#pragma once

#include "lab/lab.h"
#include <platter/platter.h>

struct platter_database {
    Lab *lab;
    platter_medium *media; // those handed out
};

struct platter_medium {
    Disk *disk;
    platter_database *database; // the rest only if it has one
    LabObject *stored;
    platter_medium *next;
};

struct platter_chip {
    Controller *controller;
    Machine *machine; // these two are the controller's, and spare a bus cycle two calls
    const Shape *shape;
};

// This thread's.
Error *api_error(void);

// Calls `run` on each line that is not blank, until one is refused.
int api_each_line(const char *lines, int (*run)(void *context, char *line, Error *error), void *context);
