// The thread that visits the controllers which are in real time, when one of them is due.
#include "lab/internal.h"

#include "os/clock.h"

#define RETRY_DELAY MILLISECOND

// One that is in use is tried again soon: it must not hold up the others.
void ticker_ring(void *context) {
    Lab *lab = context;
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_CONTROLLER, each));) {
        if (!as_controller(each)->paced)
            continue;
        if (enter_if_free(as_controller(each)))
            lab_leave(each);
        else
            alarm_set(&lab->ticker, wall_clock() + RETRY_DELAY);
    }
}

void ticker_interrupt(Lab *lab) {
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_CONTROLLER, each));) {
        Error removed;
        if (!as_controller(each)->paced || lab_enter(each, &removed))
            continue;
        controller_end_parked(lab_controller(each), EINTR);
        lab_leave(each);
    }
}

void lab_wake(Lab *lab) {
    alarm_set(&lab->ticker, 0);
}
