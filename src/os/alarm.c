#include "os/alarm.h"

#include "os/clock.h"

void alarm_init(Alarm *alarm, void (*ring)(void *context), void *context) {
    *alarm = (Alarm){.due = NEVER, .ring = ring, .context = context};
    mutex_init(&alarm->lock, RANK_LEAF, 0);
    condition_init(&alarm->changed);
}

static void *run(void *argument) {
    Alarm *alarm = argument;
    mutex_lock(&alarm->lock);
    while (!alarm->stopping) {
        if (alarm->due > wall_clock()) {
            condition_wait(&alarm->changed, &alarm->lock, alarm->due);
            continue;
        }
        alarm->due = NEVER;
        mutex_unlock(&alarm->lock);
        alarm->ring(alarm->context);
        mutex_lock(&alarm->lock);
    }
    mutex_unlock(&alarm->lock);
    return NULL;
}

int alarm_start(Alarm *alarm, Error *error) {
    TRY(thread_start(&alarm->thread, run, alarm, error));
    alarm->running = true;
    return 0;
}

void alarm_set(Alarm *alarm, Time due) {
    mutex_lock(&alarm->lock);
    if (due < alarm->due) {
        alarm->due = due;
        condition_signal(&alarm->changed);
    }
    mutex_unlock(&alarm->lock);
}

void alarm_stop(Alarm *alarm) {
    if (!alarm->running)
        return;
    mutex_lock(&alarm->lock);
    alarm->stopping = true;
    condition_signal(&alarm->changed);
    mutex_unlock(&alarm->lock);
    thread_join(&alarm->thread);
    alarm->running = false;
}
