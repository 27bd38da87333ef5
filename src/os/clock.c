#include "os/clock.h"

#include <stdatomic.h>
#include <time.h>

Time wall_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (Time)now.tv_sec * SECOND + (Time)now.tv_nsec;
}

void wall_sleep(Time duration) {
    const struct timespec length = {.tv_sec = (time_t)(duration / SECOND), .tv_nsec = (long)(duration % SECOND)};
    nanosleep(&length, NULL);
}

Time wall_date(void) {
    static _Atomic(Time) latest;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    const Time shown = (Time)now.tv_sec * SECOND + (Time)now.tv_nsec;
    Time before = latest;
    while (!atomic_compare_exchange_weak(&latest, &before, MAX(shown, before + 1)))
        continue;
    return MAX(shown, before + 1);
}
