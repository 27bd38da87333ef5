// Media and controllers as objects: making and freeing them, and keeping a Disk in the store.
#include "lab/internal.h"

#include "controller/catalogue.h"
#include "os/clock.h"
#include <stdio.h>
#include <stdlib.h>

int lab_admit(Lab *lab, Error *error) {
    if (lab->read_only)
        return FAIL(error, EROFS, "the database is mounted read-only; mount it without -o ro, or with -o snapshot");
    return store_admit(lab->store, error);
}

// L3
static inline bool may_be_used(const LabMedium *medium) {
    return medium->object.lab->media_only || mutex_is_held(&medium->object.lock);
}

static int admit(void *self, Error *error) {
    const LabMedium *medium = self;
    assert(may_be_used(medium));
    return lab_admit(medium->object.lab, error);
}

static int record(void *self, const Layout *layout, bool write_protect, const char *origin, Error *error) {
    const LabMedium *medium = self;
    assert(may_be_used(medium));
    assert(!medium->controller || mutex_is_held(&medium->controller->object.lock)); // L3
    MediumRow row = {.id = medium->object.id,
                     .name = medium->object.name,
                     .write_protect = write_protect,
                     .origin = *origin ? origin : NULL};
    Text keys = {0};
    StoredLayout stored = {0};
    int code = catalogue_store_layout(layout, &keys, &stored, error);
    row.chip = stored.chip;
    row.layout = stored.keys;
    row.description = stored.description;
    if (!code && medium->new_controller)
        code = store_publish_disk(medium->object.lab->store, &row, medium->new_controller, error);
    else if (!code)
        code = store_revise_medium(medium->object.lab->store, &row, medium->draft, error);
    text_free(&keys);
    return code;
}

static void init_object(LabObject *object, Lab *lab, LabKind kind, const char *name, int64_t id) {
    *object = (LabObject){.lab = lab, .kind = kind, .id = id, .references = 1};
    snprintf(object->name, sizeof object->name, "%s", name);
    mutex_init(&object->lock, kind == LAB_MEDIUM ? RANK_MEDIUM : RANK_CONTROLLER, id);
}

static int open_disk(LabMedium *medium, const Geometry *geometry, Error *error) {
    Lab *lab = medium->object.lab;
    medium->stored = store_open_medium(lab->store, medium->object.id, geometry);
    if (!medium->stored)
        return FAIL_MEMORY(error);
    const Backing backing = store_backing(medium->stored);
    const DiskKeeper keeper = {
        .backing = &backing, .read_only = lab->read_only, .admit = admit, .record = record, .self = medium};
    TRY(disk_create(geometry, &keeper, &medium->disk, error));
    disk_set_date(medium->disk, wall_date());
    return 0;
}

int medium_object(Lab *lab, int64_t id, const char *name, const Geometry *geometry, LabMedium **out, Error *error) {
    LabMedium *medium = calloc(1, sizeof *medium);
    if (!medium)
        return FAIL_MEMORY(error);
    init_object(&medium->object, lab, LAB_MEDIUM, name, id);
    const int code = open_disk(medium, geometry, error);
    if (code)
        lab_put(&medium->object);
    else
        *out = medium;
    return code;
}

static int power_on(LabController *controller, const char *keys, Error *error) {
    TRY(controller_create(keys, &controller->controller, error));
    condition_init(&controller->wakeup);
    controller_set_wall_clock(controller->controller, wall_clock);
    controller_set_date(controller->controller, wall_date());
    return machine_start_trace(controller_machine(controller->controller), error);
}

int controller_object(Lab *lab, const char *name, const char *keys, LabController **out, Error *error) {
    LabController *controller = calloc(1, sizeof *controller);
    if (!controller)
        return FAIL_MEMORY(error);
    init_object(&controller->object, lab, LAB_CONTROLLER, name, 0);
    const int code = power_on(controller, keys, error);
    if (code)
        lab_put(&controller->object);
    else
        *out = controller;
    return code;
}

void lab_put(LabObject *object) {
    if (!object)
        return;
    mutex_lock(&object->lab->registry_lock);
    assert(object->references);
    const bool last = --object->references == 0;
    mutex_unlock(&object->lab->registry_lock);
    if (!last)
        return;
    if (object->kind == LAB_MEDIUM) {
        disk_destroy(as_medium(object)->disk);
        store_close_medium(as_medium(object)->stored);
    } else {
        controller_destroy(as_controller(object)->controller);
    }
    mutex_destroy(&object->lock);
    free(object);
}

const char *lab_name(const LabObject *object) {
    return object->name;
}

uint32_t lab_serial(const LabObject *object) {
    return object->serial;
}

Disk *lab_disk(const LabObject *object) {
    return object->kind == LAB_MEDIUM ? as_medium(object)->disk : NULL;
}

Controller *lab_controller(const LabObject *object) {
    return object->kind == LAB_CONTROLLER ? as_controller(object)->controller : NULL;
}
