// Which medium is in which drive.
#include "lab/internal.h"

static void sort_lock_order(LabController *controller) {
    LabMedium **order = controller->lock_order;
    size_t count = 0;
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++) {
        LabMedium *medium = controller->media[unit];
        if (!medium)
            continue;
        assert(medium->controller == controller && medium->unit == unit); // L4
        assert(controller_disk(controller->controller, unit) == medium->disk);
        size_t at = count++;
        for (; at && order[at - 1]->object.id > medium->object.id; at--)
            order[at] = order[at - 1];
        order[at] = medium;
    }
    order[count] = NULL;
}

// It has to be locked in order with the controller's others, so those after it are let go and taken again.
static void enter_among(const LabController *controller, LabMedium *medium) {
    LabMedium *const *later = controller->lock_order;
    while (*later && (*later)->object.id < medium->object.id)
        later++;
    for (LabMedium *const *each = later; *each; each++)
        lab_leave(&(*each)->object);
    enter_surely(&medium->object);
    for (LabMedium *const *each = later; *each; each++)
        enter_surely(&(*each)->object);
}

void seat_medium(LabController *controller, unsigned unit, LabMedium *medium) {
    assert(mutex_is_held(&controller->object.lab->lock));    // L1
    assert(!controller->media[unit] && !medium->controller); // L4
    controller->media[unit] = medium;
    medium->controller = controller;
    medium->unit = unit;
    controller_seat(controller->controller, unit, medium->disk);
    sort_lock_order(controller);
}

void eject_medium(LabController *controller, unsigned unit) {
    assert(mutex_is_held(&controller->object.lab->lock) && mutex_is_held(&controller->object.lock)); // L1, L3
    LabMedium *medium = controller->media[unit];
    if (!medium)
        return;
    controller_seat(controller->controller, unit, NULL);
    controller->media[unit] = NULL;
    medium->controller = NULL;
    sort_lock_order(controller);
    medium->flush_wanted = true;
    lab_leave(&medium->object);
}

static int replace_medium(LabController *controller, unsigned unit, LabMedium *medium, Error *error) {
    // The Controller would refuse this too, but knows no names.
    if (medium && medium->controller && medium != controller->media[unit])
        return FAIL(error, EBUSY, "%s is in another drive; write none to %s/drive%u/medium first", medium->object.name,
                    medium->controller->object.name, medium->unit);
    TRY(controller_check_attach(controller->controller, unit, medium ? medium->disk : NULL, error));
    TRY(store_attach(controller->object.lab->store, controller->object.id, unit, medium ? medium->object.id : 0,
                     error));
    eject_medium(controller, unit);
    if (medium) {
        enter_among(controller, medium);
        seat_medium(controller, unit, medium);
    }
    return 0;
}

int lab_attach(LabObject *controller, unsigned unit, const char *name, Error *error) {
    Lab *lab = controller->lab;
    LabObject *medium = NULL;
    await_object(controller);
    TRY(change_begin(lab, error));
    int code = name ? lab_get_medium(lab, name, &medium, error) : 0;
    if (!code)
        code = lab_enter(controller, error);
    if (!code) {
        code = replace_medium(as_controller(controller), unit, as_medium(medium), error);
        lab_leave(controller);
    }
    lab_put(medium);
    return change_end(lab, code);
}

const LabObject *lab_medium_in(const LabObject *controller, unsigned unit) {
    assert(mutex_is_held(&controller->lock));
    const LabMedium *medium = as_controller(controller)->media[unit];
    return medium ? &medium->object : NULL;
}
