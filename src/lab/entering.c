// Entering and leaving an object: its locks, and the work that goes with taking and dropping them.
#include "lab/internal.h"

#include "controller/turns.h"
#include "os/clock.h"

static _Thread_local LabTouches touches;

LabTouches lab_touch_of(const LabObject *object) {
    enum { BITS = 8 * sizeof(LabTouches) };
    return (LabTouches)1 << (object ? 1 + object->serial % (BITS - 1) : 0);
}

void touch(const LabObject *object) {
    touches |= lab_touch_of(object);
}

LabTouches lab_take_touches(void) {
    const LabTouches taken = touches;
    touches = 0;
    return taken;
}

static void lock_media(LabController *controller) {
    for (LabMedium **medium = controller->lock_order; *medium; medium++)
        mutex_lock(&(*medium)->object.lock);
    controller_set_date(controller->controller, wall_date());
}

// Its own lock has just been taken.
static int complete_locking(LabObject *object, Error *error) {
    if (object->removed) {
        mutex_unlock(&object->lock);
        return FAIL(error, ENOENT, "the %s has been removed", object->kind == LAB_MEDIUM ? "medium" : "controller");
    }
    if (object->kind == LAB_MEDIUM) {
        disk_set_date(lab_disk(object), wall_date());
        return 0;
    }
    lock_media(as_controller(object));
    return 0;
}

static int lock_object(LabObject *object, Error *error) {
    mutex_lock(&object->lock);
    return complete_locking(object, error);
}

int lab_enter(LabObject *object, Error *error) {
    TRY(lock_object(object, error));
    if (object->kind == LAB_CONTROLLER)
        controller_begin_visit(lab_controller(object));
    return 0;
}

bool enter_if_free(LabController *controller) {
    Error removed;
    if (!mutex_try(&controller->object.lock) || complete_locking(&controller->object, &removed))
        return false;
    controller_begin_visit(controller->controller);
    return true;
}

void await_object(LabObject *object) {
    Error removed;
    if (object && !lab_enter(object, &removed))
        lab_leave(object);
}

void await_named(Lab *lab, LabKind kind, const char *name) {
    LabObject *object = lab_find(lab, kind, name);
    await_object(object);
    lab_put(object);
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
    touch(&medium->object);
    if (medium->controller)
        touch(&medium->controller->object);
    Lab *lab = medium->object.lab;
    const uint32_t serial = medium->object.serial;
    const bool is_awake = serial && !medium->controller && !lab->media_only && disk_is_awake(medium->disk);
    mutex_unlock(&medium->object.lock);
    if (is_awake)
        note_awake(lab, serial);
}

// All of leaving it but its own lock.
static void end_visit(LabController *controller) {
    const Time due = controller_end_visit(controller->controller);
    const bool paced = controller_is_paced(controller->controller);
    if (paced != controller->paced)
        controller->paced = paced;
    if (due != NEVER)
        alarm_set(&controller->object.lab->ticker, due);
    for (LabMedium **medium = controller->lock_order; *medium; medium++)
        leave_medium(*medium);
    touch(&controller->object);
    if (controller_take_wakeup(controller->controller))
        condition_broadcast(&controller->wakeup);
}

static void leave_controller(LabController *controller) {
    end_visit(controller);
    mutex_unlock(&controller->object.lock);
}

void lab_pause(LabObject *object, Time until, Mutex *outer) {
    LabController *controller = as_controller(object);
    end_visit(controller);
    if (outer)
        mutex_unlock(outer);
    condition_wait(&controller->wakeup, &object->lock, until);
    if (outer) {
        mutex_unlock(&object->lock);
        mutex_lock(outer);
        mutex_lock(&object->lock);
    }
    lock_media(controller);
    controller_begin_visit(controller->controller);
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
    await_object(medium);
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
