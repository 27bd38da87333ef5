// A thread that sleeps until a moment on the wall clock, which anyone may bring forward.
#pragma once

#include "os/thread.h"

typedef struct Alarm {
    Mutex lock; // for `due` and `stopping`
    Condition changed;
    Thread thread;
    Time due;
    bool running, stopping;
    void (*ring)(void *context); // called with no lock held
    void *context;
} Alarm;

// It can be set at once, and rings only between alarm_start() and alarm_stop().
void alarm_init(Alarm *alarm, void (*ring)(void *context), void *context);
int alarm_start(Alarm *alarm, Error *error);
void alarm_stop(Alarm *alarm);

// Does nothing if it is due sooner already. 0 is now.
void alarm_set(Alarm *alarm, Time due);
