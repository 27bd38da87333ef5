// Changes to what exists and what is attached. Each is stored first, and then made in memory, where it cannot fail.
#include "lab_internal.h"

void refresh_drive(LabMedium *medium) {
    LabController *controller = medium->controller;
    if (!controller)
        return;
    Machine *machine = controller->host->machine;
    machine_set_layout(machine, medium->unit, medium->scheme.chip == machine->type ? &medium->scheme.layout : NULL);
}

void seat_medium(LabController *controller, unsigned unit, LabMedium *medium) {
    Machine *machine = controller->host->machine;
    if (controller->media[unit])
        controller->media[unit]->controller = NULL;
    controller->media[unit] = medium;
    controller->host->stats[unit] = (Stats){0};
    if (medium) {
        medium->controller = controller;
        medium->unit = unit;
    }
    size_t count = 0;
    for (unsigned each = 0; each < DRIVE_LIMIT; each++) {
        if (!controller->media[each])
            continue;
        size_t at = count++;
        for (; at && controller->lock_order[at - 1]->object.id > controller->media[each]->object.id; at--)
            controller->lock_order[at] = controller->lock_order[at - 1];
        controller->lock_order[at] = controller->media[each];
    }
    controller->lock_order[count] = NULL;
    machine_attach(machine, unit, medium ? medium->medium : NULL,
                   medium && medium->scheme.chip == machine->type ? &medium->scheme.layout : NULL);
}

// Takes the lab's lock, whatever it returns.
static int begin(Lab *lab, Error *error) {
    pthread_mutex_lock(&lab->lock);
    return lab->read_only ? lab_check_writable(lab, error) : 0;
}

static int end(Lab *lab, int code) {
    pthread_mutex_unlock(&lab->lock);
    committer_soon(lab); // there may be space to give back
    return code;
}

// Under the lab's lock, where nothing is removed or moved: a medium, and the controller that it is in.
static void lock_seated(LabMedium *medium) {
    Error never;
    if (medium->controller)
        lab_lock_controller(medium->controller, &never);
    else
        lab_lock_medium(medium, &never);
}

static void unlock_seated(LabMedium *medium) {
    if (medium->controller)
        lab_unlock_controller(medium->controller);
    else
        lab_unlock_medium(medium);
}

static int register_medium(Lab *lab, int64_t id, const char *name, const Geometry *geometry, const Scheme *scheme,
                           Error *error) {
    LabMedium *medium = medium_object(lab, id, name, geometry, error);
    if (!medium) {
        Error ignored;
        store_remove_medium(lab->store, id, &ignored);
        return error->code;
    }
    medium->scheme = *scheme;
    registry_add(lab, LAB_MEDIUM, &medium->object);
    return 0;
}

int lab_add_medium(Lab *lab, const char *name, const Geometry *geometry, Error *error) {
    Text keys = {0};
    int64_t id = 0;
    geometry_print(geometry, ' ', &keys);
    int code = begin(lab, error);
    if (!code && !(code = text_check(&keys, error)) && !(code = registry_check_name(lab, LAB_MEDIUM, name, error)) &&
        !(code = store_add_medium(lab->store, name, parse_trim(keys.data), &id, error)))
        code = register_medium(lab, id, name, geometry, &(Scheme){0}, error);
    text_free(&keys);
    return end(lab, code);
}

static int add_controller(Lab *lab, const char *name, const char *keys, Error *error) {
    TRY(registry_check_name(lab, LAB_CONTROLLER, name, error));
    LabController *controller = controller_object(lab, name, keys, error);
    if (!controller)
        return error->code;
    const int code = store_add_controller(lab->store, name, keys, &controller->object.id, error);
    if (code)
        lab_put_controller(controller);
    else
        registry_add(lab, LAB_CONTROLLER, &controller->object);
    return code;
}

int lab_add_controller(Lab *lab, const char *name, const char *keys, Error *error) {
    const int code = begin(lab, error);
    return end(lab, code ? code : add_controller(lab, name, keys, error));
}

static int clone_medium(Lab *lab, LabMedium *from, const char *name, Error *error) {
    int64_t id = 0;
    TRY(registry_check_name(lab, LAB_MEDIUM, name, error));
    TRY(lab_lock_medium(from, error));
    const Scheme scheme = from->scheme;
    int code = flush_medium(from, error);
    if (!code)
        code = store_clone_medium(lab->store, from->object.id, name, &id, error);
    lab_unlock_medium(from);
    return code ? code : register_medium(lab, id, name, &from->medium->geometry, &scheme, error);
}

int lab_clone(Lab *lab, const char *from, const char *name, Error *error) {
    LabMedium *source = NULL;
    int code = begin(lab, error);
    if (!code && !(code = lab_get_medium(lab, from, &source, error)))
        code = clone_medium(lab, source, name, error);
    lab_put_medium(source);
    return end(lab, code);
}

// Both are locked.
static int revert_locked(Lab *lab, LabMedium *medium, LabMedium *from, Error *error) {
    if (medium->write_protect)
        return FAIL(error, EROFS, "%s is write-protected; write write_protect=0 to its info", medium->object.name);
    TRY(flush_medium(from, error));
    TRY(store_revert_medium(lab->store, medium->object.id, from->object.id, error));
    medium_forget(medium->medium);
    medium->dirty = false;
    medium->scheme = from->scheme;
    if (medium->controller)
        medium->controller->host->stats[medium->unit] = (Stats){0};
    refresh_drive(medium);
    return 0;
}

static int revert_medium(Lab *lab, LabMedium *medium, LabMedium *from, Error *error) {
    if (memcmp(&medium->medium->geometry, &from->medium->geometry, sizeof(Geometry)) != 0)
        return FAIL(error, EMEDIUMTYPE, "%s and %s are different kinds of medium; compare their info",
                    medium->object.name, from->object.name);
    // Only the holder of the lab's lock ever waits for a medium while it has another, out of order.
    const bool apart = from != medium && (!from->controller || from->controller != medium->controller);
    lock_seated(medium);
    while (apart && pthread_mutex_trylock(&from->object.lock) != 0) {
        unlock_seated(medium);
        lab_lock_medium(from, error);
        lab_unlock_medium(from);
        lock_seated(medium);
    }
    const int code = revert_locked(lab, medium, from, error);
    if (apart)
        lab_unlock_medium(from);
    unlock_seated(medium);
    return code;
}

int lab_revert(Lab *lab, const char *name, const char *from, Error *error) {
    LabMedium *medium = NULL, *source = NULL;
    int code = begin(lab, error);
    if (!code && !(code = lab_get_medium(lab, name, &medium, error)) &&
        !(code = lab_get_medium(lab, from, &source, error)))
        code = revert_medium(lab, medium, source, error);
    lab_put_medium(medium);
    lab_put_medium(source);
    return end(lab, code);
}

static int remove_medium(Lab *lab, LabMedium *medium, Error *error) {
    if (medium->controller)
        return FAIL(error, EBUSY, "%s is in a drive; write none to %s/drive%u/medium first", medium->object.name,
                    medium->controller->object.name, medium->unit);
    TRY(lab_lock_medium(medium, error));
    const int code = store_remove_medium(lab->store, medium->object.id, error);
    if (!code) {
        medium->object.removed = true;
        medium_forget(medium->medium);
        registry_remove(lab, LAB_MEDIUM, &medium->object);
    }
    lab_unlock_medium(medium);
    if (!code)
        lab_put_medium(medium);
    return code;
}

static void eject(LabController *controller, unsigned unit) {
    LabMedium *old = controller->media[unit];
    if (old) {
        seat_medium(controller, unit, NULL);
        old->flush_wanted = true;
        lab_unlock_medium(old);
    }
}

static int remove_controller(Lab *lab, LabController *controller, Error *error) {
    TRY(lab_lock_controller(controller, error));
    const int code = store_remove_controller(lab->store, controller->object.id, error);
    if (!code) {
        ticker_serve(controller, ENOENT);
        for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
            eject(controller, unit);
        controller->object.removed = true;
        watch_on_pins(controller, 0, UINT32_MAX); // wakes whoever polls
        registry_remove(lab, LAB_CONTROLLER, &controller->object);
    }
    lab_unlock_controller(controller);
    if (!code)
        lab_put_controller(controller);
    return code;
}

int lab_remove(Lab *lab, const char *name, Error *error) {
    int code = begin(lab, error);
    const char *medium_name = strncmp(name, "media/", 6) == 0 ? name + 6 : name;
    LabController *controller = (LabController *)lab_find(lab, LAB_CONTROLLER, name);
    LabMedium *medium = (LabMedium *)lab_find(lab, LAB_MEDIUM, medium_name);
    if (!code && !(code = parse_name(medium_name, error)))
        code = controller ? remove_controller(lab, controller, error)
               : medium
                   ? remove_medium(lab, medium, error)
                   : FAIL(error, ENOENT, "there is nothing called '%s'; see the mount's top folder, and media/", name);
    lab_put_controller(controller);
    lab_put_medium(medium);
    return end(lab, code);
}

// A new medium has to be locked in order with the controller's others, so they are all let go and taken again.
static void insert(LabController *controller, unsigned unit, LabMedium *medium) {
    LabMedium **others = controller->lock_order;
    size_t later = 0;
    while (others[later] && others[later]->object.id < medium->object.id)
        later++;
    for (size_t i = later; others[i]; i++)
        lab_unlock_medium(others[i]);
    pthread_mutex_lock(&medium->object.lock);
    for (size_t i = later; others[i]; i++)
        pthread_mutex_lock(&others[i]->object.lock);
    seat_medium(controller, unit, medium);
}

static int attach_locked(LabController *controller, unsigned unit, LabMedium *medium, Error *error) {
    const Machine *machine = controller->host->machine;
    if (medium && medium->controller && medium != controller->media[unit])
        return FAIL(error, EBUSY, "%s is in another drive; write none to %s/drive%u/medium first", medium->object.name,
                    medium->controller->object.name, medium->unit);
    if (medium)
        TRY(machine->type->accepts(machine->chip, &medium->medium->geometry, error));
    TRY(store_attach(controller->object.lab->store, controller->object.id, unit, medium ? medium->object.id : 0,
                     error));
    eject(controller, unit);
    if (medium)
        insert(controller, unit, medium);
    return 0;
}

int lab_attach(LabController *controller, unsigned unit, const char *name, Error *error) {
    Lab *lab = controller->object.lab;
    LabMedium *medium = NULL;
    int code = begin(lab, error);
    if (!code && name)
        code = lab_get_medium(lab, name, &medium, error);
    if (!code && !(code = lab_lock_controller(controller, error))) {
        code = attach_locked(controller, unit, medium, error);
        lab_unlock_controller(controller);
    }
    lab_put_medium(medium);
    return end(lab, code);
}

int lab_protect(LabMedium *medium, bool write_protect, Error *error) {
    int code = begin(medium->object.lab, error);
    if (!code && medium->object.removed)
        code = FAIL(error, ENOENT, "the medium has been removed");
    if (!code) {
        lock_seated(medium);
        code = update_medium(medium, write_protect, &medium->scheme, error);
        refresh_drive(medium);
        unlock_seated(medium);
    }
    return end(medium->object.lab, code);
}
