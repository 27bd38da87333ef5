// Transfers that keep in step with the wall clock. In `real` time our driver stops whenever the drive would still be
// at work, and the Controller's owner lets others visit meanwhile. They may look, change a drive or reset the chip.
// Whoever wants the bus takes a Turn first.
#pragma once

#include "controller/controller.h"

typedef struct Turn {
    // Ends the visit, lets others in until `until` on the wall clock or controller_take_wakeup(), and begins another.
    // It may return early. False if the caller will wait no longer.
    bool (*pause)(struct Turn *turn, Time until);
    // This transfer and those before it do the rest of their work at once. Their answers are then parked.
    bool is_urgent;
    unsigned unit;

    // The Controller's:
    struct Turn *next;
    bool is_void; // the chip was reset under its transfer
} Turn;

// Waits until the earlier ones have ended. The drives may have changed by then.
void controller_begin_turn(Controller *controller, Turn *turn);
void controller_end_turn(Controller *controller, Turn *turn);

// Whether any has begun, or waits to.
bool controller_has_turns(const Controller *controller);
// Whether those that pause have cause to go on, since the last call.
bool controller_take_wakeup(Controller *controller);
