// Media and controllers by name and by serial.
#include "lab/internal.h"

// Where the first with this serial or a later one is.
static size_t position_of(const Registry *registry, uint32_t serial) {
    size_t low = 0;
    for (size_t high = registry->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (registry->items[middle]->serial < serial)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// Where a list points to the one of this name, or else its end.
static LabObject **link_to(Registry *registry, const char *name) {
    uint64_t hash = 0;
    for (const char *at = name; *at; at++)
        hash = seeded(hash, (uint8_t)*at);
    LabObject **link = &registry->by_name[hash % COUNT(registry->by_name)];
    while (*link && strcmp((*link)->name, name) != 0)
        link = &(*link)->next_by_name;
    return link;
}

static LabObject *reference_at(const Registry *registry, size_t at) {
    if (at == registry->count)
        return NULL;
    registry->items[at]->references++;
    return registry->items[at];
}

LabObject *lab_find(Lab *lab, LabKind kind, const char *name) {
    mutex_lock(&lab->registry_lock);
    LabObject *found = *link_to(&lab->registries[kind], name);
    if (found)
        found->references++;
    mutex_unlock(&lab->registry_lock);
    return found;
}

LabObject *lab_find_serial(Lab *lab, LabKind kind, uint32_t serial) {
    const Registry *registry = &lab->registries[kind];
    mutex_lock(&lab->registry_lock);
    const size_t at = position_of(registry, serial);
    const bool exists = at < registry->count && registry->items[at]->serial == serial;
    LabObject *found = exists ? reference_at(registry, at) : NULL;
    mutex_unlock(&lab->registry_lock);
    return found;
}

LabObject *lab_next(Lab *lab, LabKind kind, LabObject *previous) {
    const Registry *registry = &lab->registries[kind];
    const uint32_t serial = previous ? previous->serial : 0;
    lab_put(previous);
    mutex_lock(&lab->registry_lock);
    LabObject *found = reference_at(registry, position_of(registry, serial + 1));
    mutex_unlock(&lab->registry_lock);
    return found;
}

int lab_get_medium(Lab *lab, const char *name, LabObject **medium, Error *error) {
    *medium = lab_find(lab, LAB_MEDIUM, name);
    if (*medium)
        return 0;
    TRY(parse_name(name, error));
    return FAIL(error, ENOENT, "there is no medium '%s'; see media/, or platter ls", name);
}

int registry_check_name(Lab *lab, LabKind kind, const char *name, Error *error) {
    static const char *const reserved[][5] = {
        [LAB_MEDIUM] = {"none"}, [LAB_CONTROLLER] = {"README", "ctl", "errors", "media"}};
    assert(mutex_is_held(&lab->lock)); // L1: so the registry can be read without its own
    Registry *registry = &lab->registries[kind];
    const char *what = kind == LAB_MEDIUM ? "medium" : "controller";
    const size_t limit = kind == LAB_MEDIUM ? MEDIA_LIMIT : CONTROLLER_LIMIT;
    TRY(parse_name(name, error));
    for (const char *const *word = reserved[kind]; *word; word++)
        if (strcmp(name, *word) == 0)
            return FAIL(error, EEXIST, "the tree has its own use for the name '%s'; choose another", name);
    if (*link_to(registry, name))
        return FAIL(error, EEXIST, "there is a %s '%s' already; choose another name, or remove it", what, name);
    if (registry->count == limit)
        return FAIL(error, ERANGE, "there is no room for another %s, as a database holds %zu; remove one", what, limit);
    return 0;
}

void registry_add(Lab *lab, LabObject *object) {
    Registry *registry = &lab->registries[object->kind];
    assert(mutex_is_held(&lab->lock)); // L1
    assert(registry->count < COUNT(registry->items));
    mutex_lock(&lab->registry_lock);
    object->serial = ++lab->serial;
    registry->items[registry->count++] = object;
    *link_to(registry, object->name) = object;
    mutex_unlock(&lab->registry_lock);
}

void registry_remove(Lab *lab, LabObject *object) {
    Registry *registry = &lab->registries[object->kind];
    assert(mutex_is_held(&lab->lock) && mutex_is_held(&object->lock)); // L1
    object->removed = true;
    mutex_lock(&lab->registry_lock);
    const size_t at = position_of(registry, object->serial);
    assert(at < registry->count && registry->items[at] == object); // L5
    *link_to(registry, object->name) = object->next_by_name;
    registry->count--;
    memmove(&registry->items[at], &registry->items[at + 1], (registry->count - at) * sizeof(LabObject *));
    mutex_unlock(&lab->registry_lock);
}
