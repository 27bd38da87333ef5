// Changes to what exists: adding, cloning, reverting and removing.
#include "lab/internal.h"

#include "controller/pins.h"

int change_begin(Lab *lab, Error *error) {
    if (lab->read_only)
        return lab_admit(lab, error);
    mutex_lock(&lab->lock);
    return 0;
}

int change_end(Lab *lab, int code) {
    mutex_unlock(&lab->lock);
    committer_soon(lab); // there may be space to give back
    return code;
}

// The store has it already, and is told to forget it if this fails.
static int register_medium(Lab *lab, int64_t id, const char *name, const Geometry *geometry, const Layout *layout,
                           const char *origin, Error *error) {
    LabMedium *medium = NULL;
    const int code = medium_object(lab, id, name, geometry, &medium, error);
    if (code) {
        Error ignored;
        store_remove_medium(lab->store, id, &ignored);
        return code;
    }
    disk_recall(medium->disk, layout, false);
    disk_recall_origin(medium->disk, origin);
    registry_add(lab, &medium->object);
    return 0;
}

static int add_medium(Lab *lab, const char *name, const Geometry *geometry, Text *keys, Error *error) {
    int64_t id = 0;
    geometry_print(geometry, ' ', keys);
    text_drop_last(keys);
    TRY(text_check(keys, error));
    TRY(registry_check_name(lab, LAB_MEDIUM, name, error));
    TRY(store_add_medium(lab->store, name, keys->data, &id, error));
    return register_medium(lab, id, name, geometry, &NO_LAYOUT, "", error);
}

int lab_add_medium(Lab *lab, const char *name, const Geometry *geometry, Error *error) {
    TRY(change_begin(lab, error));
    Text keys = {0};
    const int code = add_medium(lab, name, geometry, &keys, error);
    text_free(&keys);
    return change_end(lab, code);
}

static int add_controller(Lab *lab, const char *name, const char *keys, Error *error) {
    LabController *controller = NULL;
    TRY(registry_check_name(lab, LAB_CONTROLLER, name, error));
    TRY(controller_object(lab, name, keys, &controller, error));
    const int code = store_add_controller(lab->store, name, keys, &controller->object.id, error);
    if (code)
        lab_put(&controller->object);
    else
        registry_add(lab, &controller->object);
    return code;
}

int lab_add_controller(Lab *lab, const char *name, const char *keys, Error *error) {
    TRY(change_begin(lab, error));
    return change_end(lab, add_controller(lab, name, keys, error));
}

static int clone_medium(Lab *lab, LabMedium *from, const char *name, Error *error) {
    int64_t id = 0;
    TRY(registry_check_name(lab, LAB_MEDIUM, name, error));
    enter_surely(&from->object);
    int code = disk_flush(from->disk, error);
    if (!code)
        code = store_clone_medium(lab->store, from->object.id, name, &id, error);
    if (!code)
        code = register_medium(lab, id, name, disk_geometry(from->disk), disk_layout(from->disk),
                               disk_origin(from->disk), error);
    lab_leave(&from->object);
    return code;
}

int lab_clone(Lab *lab, const char *from, const char *name, Error *error) {
    LabObject *source = NULL;
    await_named(lab, LAB_MEDIUM, from);
    TRY(change_begin(lab, error));
    int code = lab_get_medium(lab, from, &source, error);
    if (!code)
        code = clone_medium(lab, as_medium(source), name, error);
    lab_put(source);
    return change_end(lab, code);
}

static int revert_entered(Lab *lab, LabMedium *medium, LabMedium *from, Error *error) {
    if (disk_is_protected(medium->disk))
        return FAIL(error, EROFS, "%s is write-protected; write write_protect=0 to its info", medium->object.name);
    TRY(disk_flush(from->disk, error));
    TRY(store_revert_medium(lab->store, medium->object.id, from->object.id, error));
    disk_reload(medium->disk, disk_layout(from->disk));
    disk_recall_origin(medium->disk, disk_origin(from->disk));
    return 0;
}

static int revert_medium(Lab *lab, LabMedium *medium, LabMedium *from, Error *error) {
    if (medium == from)
        return FAIL(error, EINVAL, "%s cannot be reverted to itself; name the clone to go back to", from->object.name);
    if (memcmp(disk_geometry(medium->disk), disk_geometry(from->disk), sizeof(Geometry)) != 0)
        return FAIL(error, EMEDIUMTYPE, "%s and %s are different kinds of medium; compare their info",
                    medium->object.name, from->object.name);
    LabObject *target = outermost(medium);
    enter_surely(target);
    // The source may come earlier in the order of locks, so it is only tried, and waited for with nothing else entered.
    const bool apart = !mutex_is_held(&from->object.lock);
    while (apart && !mutex_try(&from->object.lock)) {
        lab_leave(target);
        enter_surely(&from->object);
        lab_leave(&from->object);
        enter_surely(target);
    }
    const int code = revert_entered(lab, medium, from, error);
    if (apart)
        lab_leave(&from->object);
    lab_leave(target);
    return code;
}

int lab_revert(Lab *lab, const char *name, const char *from, Error *error) {
    LabObject *medium = NULL;
    LabObject *source = NULL;
    await_named(lab, LAB_MEDIUM, name);
    await_named(lab, LAB_MEDIUM, from);
    TRY(change_begin(lab, error));
    int code = lab_get_medium(lab, name, &medium, error);
    if (!code)
        code = lab_get_medium(lab, from, &source, error);
    if (!code)
        code = revert_medium(lab, as_medium(medium), as_medium(source), error);
    lab_put(medium);
    lab_put(source);
    return change_end(lab, code);
}

static int remove_medium(Lab *lab, LabMedium *medium, Error *error) {
    if (medium->controller)
        return FAIL(error, EBUSY, "%s is in a drive; write none to %s/drive%u/medium first", medium->object.name,
                    medium->controller->object.name, medium->unit);
    TRY(store_remove_medium(lab->store, medium->object.id, error));
    disk_reload(medium->disk, &NO_LAYOUT); // so that nothing of it is flushed
    return 0;
}

static int remove_controller(Lab *lab, LabController *controller, Error *error) {
    TRY(store_remove_controller(lab->store, controller->object.id, error));
    controller_end_parked(controller->controller, ENOENT);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        eject_medium(controller, unit);
    controller_end_watchers(controller->controller);
    return 0;
}

static int remove_object(Lab *lab, LabObject *object, Error *error) {
    enter_surely(object);
    const int code = object->kind == LAB_MEDIUM ? remove_medium(lab, as_medium(object), error)
                                                : remove_controller(lab, as_controller(object), error);
    if (!code)
        registry_remove(lab, object);
    lab_leave(object);
    if (!code)
        lab_put(object);
    return code;
}

static int remove_named(Lab *lab, const char *name, Error *error) {
    static const char prefix[] = "media/";
    const char *bare = strncmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : name;
    TRY(parse_name(bare, error));
    LabObject *object = lab_find(lab, LAB_CONTROLLER, name);
    if (!object)
        object = lab_find(lab, LAB_MEDIUM, bare);
    if (!object)
        return FAIL(error, ENOENT, "there is nothing called '%s'; see the mount's top folder, and media/", name);
    const int code = remove_object(lab, object, error);
    lab_put(object);
    return code;
}

int lab_remove(Lab *lab, const char *name, Error *error) {
    await_named(lab, LAB_CONTROLLER, name);
    TRY(change_begin(lab, error));
    return change_end(lab, remove_named(lab, name, error));
}
