// What the drives do, told as it happens: for a light, and for sound.
#pragma once

#include "machine/machine.h"

typedef enum ActivityKind { ACTIVITY_SELECT, ACTIVITY_SEEK, ACTIVITY_READ, ACTIVITY_WRITE } ActivityKind;

typedef struct Activity {
    ActivityKind kind;
    unsigned unit;
    uint32_t cylinder, head;
    uint32_t from_cylinder; // of a seek; otherwise the same cylinder
    Time from, until;
} Activity;

// A selection is told when the drive or its head changes, and before anything else of a drive. NULL ends it.
typedef void (*ActivityCallback)(void *context, const Activity *activity);
void machine_on_activity(Machine *machine, ActivityCallback callback, void *context);
