// Following the pins of a Controller's chip.
#pragma once

#include "controller/controller.h"

// Called at every change, from within the chip's cycle or event.
typedef void (*PinCallback)(void *context, const char *name, bool level);
void controller_on_pin(Controller *controller, PinCallback callback, void *context);

// A count that grows whenever the pin with this bit has changed.
uint64_t controller_pin_changes(const Controller *controller, uint32_t bit);

// Asks to be told, once, of the next change of a pin.
typedef struct Watcher {
    struct Watcher *next;
    uint32_t bit;
    void (*notify)(struct Watcher *watcher);
} Watcher;

// Each allows one that is watching already, or no longer.
void controller_watch(Controller *controller, Watcher *watcher);
void controller_unwatch(Controller *controller, const Watcher *watcher);
// Tells them all, as if every pin had changed.
void controller_end_watchers(Controller *controller);
