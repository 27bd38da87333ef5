#include "controller/internal.h"

static void pins_changed(void *context, uint32_t pins, uint32_t changed);

// A machine runs faster while it has nobody to tell.
static void follow_pins(Controller *controller) {
    controller->machine->on_pins = controller->on_pin || controller->watchers ? pins_changed : NULL;
}

void controller_on_pin(Controller *controller, PinCallback callback, void *context) {
    controller->on_pin = callback;
    controller->pin_context = context;
    follow_pins(controller);
}

uint64_t controller_pin_changes(const Controller *controller, uint32_t bit) {
    return controller->machine->pin_changes[__builtin_ctz(bit)];
}

static void notify_watchers(Controller *controller, uint32_t changed) {
    for (Watcher **link = &controller->watchers; *link;) {
        Watcher *watcher = *link;
        if (watcher->bit & changed) {
            *link = watcher->next;
            watcher->notify(watcher);
        } else {
            link = &watcher->next;
        }
    }
    follow_pins(controller);
}

static void pins_changed(void *context, uint32_t pins, uint32_t changed) {
    Controller *controller = context;
    notify_watchers(controller, changed);
    if (!controller->on_pin)
        return;
    const Shape *shape = controller->machine->shape;
    // The callback may take itself away.
    for (size_t i = 0; controller->on_pin && i < shape->pin_count; i++)
        if (changed & shape->pins[i].bit)
            controller->on_pin(controller->pin_context, shape->pins[i].name, pins & shape->pins[i].bit);
}

void controller_unwatch(Controller *controller, const Watcher *watcher) {
    Watcher **link = &controller->watchers;
    while (*link && *link != watcher)
        link = &(*link)->next;
    if (*link)
        *link = (*link)->next;
    follow_pins(controller);
}

void controller_watch(Controller *controller, Watcher *watcher) {
    controller_unwatch(controller, watcher);
    watcher->next = controller->watchers;
    controller->watchers = watcher;
    follow_pins(controller);
}

void controller_end_watchers(Controller *controller) {
    notify_watchers(controller, UINT32_MAX);
}
