#include "lab_internal.h"

#include "thread.h"
#include <time.h>

Time wall_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (Time)now.tv_sec * SECOND + (Time)now.tv_nsec;
}

void alarm_init(Alarm *alarm, Lab *lab, void (*ring)(Lab *lab)) {
    *alarm = (Alarm){.due = NEVER, .lab = lab, .ring = ring};
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&alarm->changed, &attributes);
    pthread_condattr_destroy(&attributes);
    pthread_mutex_init(&alarm->lock, NULL);
}

static void *run(void *argument) {
    Alarm *alarm = argument;
    pthread_mutex_lock(&alarm->lock);
    while (!alarm->stopping) {
        const struct timespec due = {(time_t)(alarm->due / SECOND), (long)(alarm->due % SECOND)};
        if (alarm->due == NEVER) {
            pthread_cond_wait(&alarm->changed, &alarm->lock);
        } else if (alarm->due > wall_clock()) {
            pthread_cond_timedwait(&alarm->changed, &alarm->lock, &due);
        } else {
            alarm->due = NEVER;
            pthread_mutex_unlock(&alarm->lock);
            alarm->ring(alarm->lab);
            pthread_mutex_lock(&alarm->lock);
        }
    }
    pthread_mutex_unlock(&alarm->lock);
    return NULL;
}

int alarm_start(Alarm *alarm, Error *error) {
    TRY(thread_start(&alarm->thread, run, alarm, error));
    alarm->running = true;
    return 0;
}

void alarm_set(Alarm *alarm, Time due) {
    pthread_mutex_lock(&alarm->lock);
    if (due < alarm->due) {
        alarm->due = due;
        pthread_cond_signal(&alarm->changed);
    }
    pthread_mutex_unlock(&alarm->lock);
}

void alarm_stop(Alarm *alarm) {
    if (!alarm->running)
        return;
    pthread_mutex_lock(&alarm->lock);
    alarm->stopping = true;
    pthread_cond_signal(&alarm->changed);
    pthread_mutex_unlock(&alarm->lock);
    pthread_join(alarm->thread, NULL);
    alarm->running = false;
}
