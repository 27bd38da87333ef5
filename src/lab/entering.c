// Entering and leaving an object: its locks, and the work that goes with taking and dropping them.
#include "lab/internal.h"

static int lock_object(LabObject *object, Error *error) {
    mutex_lock(&object->lock);
    if (object->removed) {
        mutex_unlock(&object->lock);
        return FAIL(error, ENOENT, "the %s has been removed", object->kind == LAB_MEDIUM ? "medium" : "controller");
    }
    if (object->kind == LAB_CONTROLLER)
        for (LabMedium **medium = as_controller(object)->lock_order; *medium; medium++)
            mutex_lock(&(*medium)->object.lock);
    return 0;
}

int lab_enter(LabObject *object, Error *error) {
    TRY(lock_object(object, error));
    if (object->kind == LAB_CONTROLLER)
        controller_begin_visit(as_controller(object)->controller);
    return 0;
}

void enter_surely(LabObject *object) {
    assert(mutex_is_held(&object->lab->lock));
    Error never;
    const int code = lab_enter(object, &never);
    assert(!code); // L1
    (void)code;
}

static void leave_medium(LabMedium *medium) {
    committer_note(medium);
    mutex_unlock(&medium->object.lock);
}

static void leave_controller(LabController *controller) {
    const Time due = controller_end_visit(controller->controller);
    const bool paced = controller_is_paced(controller->controller);
    if (paced != controller->paced)
        controller->paced = paced;
    if (due != NEVER)
        alarm_set(&controller->object.lab->ticker, due);
    for (LabMedium **medium = controller->lock_order; *medium; medium++)
        leave_medium(*medium);
    mutex_unlock(&controller->object.lock);
}

void lab_leave(LabObject *object) {
    if (object->kind == LAB_MEDIUM)
        leave_medium(as_medium(object));
    else
        leave_controller(as_controller(object));
}

LabObject *outermost(LabMedium *medium) {
    assert(mutex_is_held(&medium->object.lab->lock)); // L1
    return medium->controller ? &medium->controller->object : &medium->object;
}

int lab_enter_with_drive(LabObject *medium, Error *error) {
    mutex_lock(&medium->lab->lock);
    const int code = lab_enter(outermost(as_medium(medium)), error);
    if (code)
        mutex_unlock(&medium->lab->lock);
    return code;
}

void lab_leave_with_drive(LabObject *medium) {
    lab_leave(outermost(as_medium(medium)));
    mutex_unlock(&medium->lab->lock);
}

void lab_park(LabObject *controller, Parked *parked) {
    Error error;
    if (lock_object(controller, &error)) {
        parked->finish(parked, error.code);
        return;
    }
    controller_park(as_controller(controller)->controller, parked);
    lab_leave(controller);
}
