// Media and controllers as objects: making, finding and freeing them.
#include "lab_internal.h"

#include <stdio.h>
#include <stdlib.h>

static void init_object(LabObject *object, Lab *lab, const char *name) {
    object->lab = lab;
    object->references = 1;
    snprintf(object->name, sizeof object->name, "%s", name);
    pthread_mutex_init(&object->lock, NULL);
}

static bool put_last(LabObject *object) {
    pthread_mutex_lock(&object->lab->registry_lock);
    const bool last = --object->references == 0;
    pthread_mutex_unlock(&object->lab->registry_lock);
    if (last)
        pthread_mutex_destroy(&object->lock);
    return last;
}

void lab_put_medium(LabMedium *medium) {
    if (!medium || !put_last(&medium->object))
        return;
    medium_destroy(medium->medium);
    store_close_medium(medium->stored);
    text_free(&medium->picture);
    free(medium);
}

void lab_put_controller(LabController *controller) {
    if (!controller || !put_last(&controller->object))
        return;
    host_destroy(controller->host);
    text_free(&controller->bus_output);
    free(controller);
}

LabMedium *medium_object(Lab *lab, int64_t id, const char *name, const Geometry *geometry, Error *error) {
    LabMedium *medium = calloc(1, sizeof *medium);
    if (medium) {
        init_object(&medium->object, lab, name);
        medium->object.id = id;
        medium->stored = store_open_medium(lab->store, id, geometry);
    }
    if (medium && medium->stored) {
        const Backing backing = store_backing(medium->stored);
        medium->medium = medium_create(geometry, &backing);
    }
    if (!medium || !medium->medium) {
        lab_put_medium(medium);
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    medium->medium->write_protect = lab->read_only;
    return medium;
}

LabController *controller_object(Lab *lab, const char *name, const char *keys, Error *error) {
    LabController *controller = calloc(1, sizeof *controller);
    if (!controller) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    init_object(&controller->object, lab, name);
    if (host_create(keys, &controller->host, error) || machine_start_trace(controller->host->machine, error)) {
        lab_put_controller(controller);
        return NULL;
    }
    controller->host->machine->on_pins = watch_on_pins;
    controller->host->machine->context = controller;
    return controller;
}

// The first with this name, or without one the first from this serial on.
static LabObject *search(Lab *lab, LabKind kind, const char *name, uint32_t serial, bool exact) {
    const Registry *registry = &lab->registries[kind];
    LabObject *found = NULL;
    pthread_mutex_lock(&lab->registry_lock);
    size_t low = 0;
    for (size_t high = registry->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (registry->items[middle]->serial < serial)
            low = middle + 1;
        else
            high = middle;
    }
    while (name && low < registry->count && strcmp(registry->items[low]->name, name) != 0)
        low++;
    if (low < registry->count && (!exact || registry->items[low]->serial == serial)) {
        found = registry->items[low];
        found->references++;
    }
    pthread_mutex_unlock(&lab->registry_lock);
    return found;
}

LabObject *lab_find(Lab *lab, LabKind kind, const char *name) {
    return search(lab, kind, name, 0, false);
}

LabObject *lab_find_serial(Lab *lab, LabKind kind, uint32_t serial) {
    return search(lab, kind, NULL, serial, true);
}

LabObject *lab_next(Lab *lab, LabKind kind, uint32_t serial) {
    return search(lab, kind, NULL, serial + 1, false);
}

int lab_get_medium(Lab *lab, const char *name, LabMedium **medium, Error *error) {
    *medium = (LabMedium *)lab_find(lab, LAB_MEDIUM, name);
    if (*medium)
        return 0;
    TRY(parse_name(name, error));
    return FAIL(error, ENOENT, "there is no medium '%s'; see media/, or platter ls", name);
}

int registry_check_name(Lab *lab, LabKind kind, const char *name, Error *error) {
    static const char *const reserved[][5] = {
        [LAB_MEDIUM] = {"none"}, [LAB_CONTROLLER] = {"README", "ctl", "errors", "media"}};
    const Registry *registry = &lab->registries[kind]; // it changes only under the lab's lock, which we hold
    const char *what = kind == LAB_MEDIUM ? "medium" : "controller";
    const size_t limit = kind == LAB_MEDIUM ? MEDIA_LIMIT : CONTROLLER_LIMIT;
    TRY(parse_name(name, error));
    for (const char *const *word = reserved[kind]; *word; word++)
        if (strcmp(name, *word) == 0)
            return FAIL(error, EEXIST, "the tree has its own use for the name '%s'; choose another", name);
    for (size_t i = 0; i < registry->count; i++)
        if (strcmp(name, registry->items[i]->name) == 0)
            return FAIL(error, EEXIST, "there is a %s '%s' already; choose another name, or remove it", what, name);
    if (registry->count == limit)
        return FAIL(error, ERANGE, "there is no room for another %s, as a database holds %zu; remove one", what, limit);
    return 0;
}

void registry_add(Lab *lab, LabKind kind, LabObject *object) {
    pthread_mutex_lock(&lab->registry_lock);
    object->serial = ++lab->serial;
    lab->registries[kind].items[lab->registries[kind].count++] = object;
    pthread_mutex_unlock(&lab->registry_lock);
}

void registry_remove(Lab *lab, LabKind kind, LabObject *object) {
    Registry *registry = &lab->registries[kind];
    pthread_mutex_lock(&lab->registry_lock);
    size_t kept = 0;
    for (size_t i = 0; i < registry->count; i++)
        if (registry->items[i] != object)
            registry->items[kept++] = registry->items[i];
    registry->count = kept;
    pthread_mutex_unlock(&lab->registry_lock);
}
