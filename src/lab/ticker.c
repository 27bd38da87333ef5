// The thread that visits the controllers which are in real time, when one of them is due.
#include "lab/internal.h"

static void visit_paced(Lab *lab, bool interrupt) {
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_CONTROLLER, each));) {
        Error removed;
        if (!as_controller(each)->paced || lab_enter(each, &removed))
            continue;
        if (interrupt)
            controller_end_parked(lab_controller(each), EINTR);
        lab_leave(each);
    }
}

void ticker_ring(void *context) {
    visit_paced(context, false);
}

void ticker_interrupt(Lab *lab) {
    visit_paced(lab, true);
}

void lab_wake(Lab *lab) {
    alarm_set(&lab->ticker, 0);
}
