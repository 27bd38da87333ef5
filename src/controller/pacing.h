// A Controller in `real` time. Nothing here sleeps or has a thread: its owner visits it, and is told when to come back.
// A request that has to wait is parked meanwhile.
#pragma once

#include "controller/controller.h"
#include <stdatomic.h>

// Without a clock, `real` time moves only when told, as `manual` time does.
void controller_set_wall_clock(Controller *controller, Time (*wall_clock)(void));

// Catches up with the wall clock, and serves what is parked on the way.
void controller_begin_visit(Controller *controller);
// Returns when the next visit is due on the wall clock, or NEVER.
Time controller_end_visit(Controller *controller);
// Whether it followed the wall clock as the last visit ended.
bool controller_is_paced(const Controller *controller);

typedef enum ParkKind {
    PARK_DMA_READ,  // until `count` bytes have moved, or the chip stops
    PARK_DMA_WRITE, // likewise
    PARK_PIO_READ,  // likewise
    PARK_PIO_WRITE, // likewise
    PARK_UNTIL,     // the driver's work may have been hurried, and its answer waits until the drive would have done it
} ParkKind;

typedef struct Parked {
    struct Parked *next;
    ParkKind kind;
    uint8_t *data;
    size_t count, done;
    Time from, until; // emulated
    // Any thread may set it. The next visit then ends the request, and the rest of its time is not waited for.
    atomic_bool interrupted;
    void (*finish)(struct Parked *parked, int code); // called once, during a visit
} Parked;

// Takes over a request. This begins a visit, but does not catch up: a DMA channel must be armed before time goes on.
void controller_park(Controller *controller, Parked *parked);
// Finishes every parked request with this errno.
void controller_end_parked(Controller *controller, int code);
