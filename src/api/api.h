// What lies behind the public handles.
#pragma once

#include "lab.h"
#include <platter/platter.h>

struct platter_database {
    Lab *lab;
    platter_medium *media; // those handed out
};

struct platter_medium {
    Medium *medium;
    Scheme scheme;
    platter_chip *chip;
    unsigned unit;
    platter_database *database; // the rest only if it has one
    LabMedium *stored;
    platter_medium *next;
};

struct platter_chip {
    Host *host;
    Machine *machine;
    platter_medium *media[DRIVE_LIMIT];
    platter_pin_callback on_pin;
    void *pin_context;
};

// This thread's.
Error *api_error(void);

// Calls `run` on each line that is not blank, until one is refused.
int api_each_line(const char *lines, int (*run)(void *context, char *line, Error *error), void *context);
