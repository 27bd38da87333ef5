#include "os/clock.h"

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
