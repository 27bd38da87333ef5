// What lies behind the public handles.
#pragma once

#include "controller/controller.h"
#include <platter/platter.h>

struct platter_medium {
    Disk *disk;
    const char *name;
    Text remarks;
    platter_database *database; // the rest only if it has one
    struct LabObject *stored;
    platter_medium *next;
};

struct platter_chip {
    Controller *controller;
    // These are the controller's, and spare a bus cycle two calls.
    Machine *machine;
    unsigned port_span, bus_width;
    const platter_medium *media[DRIVE_LIMIT]; // each only while controller_disk() gives its Disk
    bool is_traced;
    platter_activity_callback on_activity;
    void *activity_context;
};

// ---- errors.c ----

// This thread's.
Error *api_error(void);

// An errno of this system, or 0, as the PLATTER_E... that a public function returns.
int api_result(int code);

// Returns PLATTER_EINVAL.
int api_refuse_null(const char *function, const char *argument);

// Leave a public function if an argument is NULL: with PLATTER_EINVAL, or with `result`, which a void one leaves out.
#define NEED(argument) NEED_OR(argument, PLATTER_EINVAL)
#define NEED_OR(argument, result)                                                                                      \
    do {                                                                                                               \
        if (!(argument)) {                                                                                             \
            api_refuse_null(__func__, #argument);                                                                      \
            return result;                                                                                             \
        }                                                                                                              \
    } while (0)
// A buffer of no bytes may be NULL.
#define NEED_BYTES(data, count)                                                                                        \
    do {                                                                                                               \
        if (count)                                                                                                     \
            NEED(data);                                                                                                \
    } while (0)

static inline const char *api_keys(const char *keys) {
    return keys ? keys : "";
}

// ---- media.c ----

// Calls `run` on each line that is not blank, until one is refused.
int api_each_line(const char *lines, int (*run)(void *context, char *line, Error *error), void *context);

// A handle for a Disk in memory, which is destroyed if there can be none.
int api_adopt(Disk *disk, platter_medium **medium);

// ---- database.c, or no_database.c ----

// The file of a medium's database, or NULL.
const char *api_database_path(const platter_medium *medium);
// Ends what a medium has of its Disk: one of a database goes back there, and any other is destroyed.
void api_release_disk(platter_medium *medium);
