// Telling whoever polls a pin that it has changed.
#include "lab_internal.h"

void watch_on_pins(void *context, uint32_t pins, uint32_t changed) {
    (void)pins;
    LabController *controller = context;
    for (uint32_t left = changed; left; left &= left - 1)
        controller->pin_changes[__builtin_ctz(left)]++;
    for (Watcher **link = &controller->watchers; *link;) {
        Watcher *watcher = *link;
        if (watcher->bit & changed) {
            *link = watcher->next;
            watcher->notify(watcher);
        } else {
            link = &watcher->next;
        }
    }
}

static void unlink_watcher(LabController *controller, const Watcher *watcher) {
    Watcher **link = &controller->watchers;
    while (*link && *link != watcher)
        link = &(*link)->next;
    if (*link)
        *link = (*link)->next;
}

void lab_watch(LabController *controller, Watcher *watcher) {
    unlink_watcher(controller, watcher);
    watcher->next = controller->watchers;
    controller->watchers = watcher;
}

void lab_unwatch(LabController *controller, Watcher *watcher) {
    pthread_mutex_lock(&controller->object.lock);
    unlink_watcher(controller, watcher);
    pthread_mutex_unlock(&controller->object.lock);
}
