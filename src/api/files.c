// The public functions for files. A chip or a medium gets a tree of its own for each call. That has the shape of a
// mount's, so that a drive's links lead to its medium.
#include "api/api.h"

#include "fs/node.h"
#include "fs/whole.h"
#include <strings.h>

// A tree's `self`: one of the two.
typedef struct Owner {
    platter_chip *chip;
    const platter_medium *medium;
} Owner;

// A chip's media are numbered as their drives are. NULL for an empty drive.
static const platter_medium *medium_at(const Owner *owner, uint32_t number) {
    if (!owner->chip)
        return owner->medium;
    return controller_disk(owner->chip->controller, number) ? owner->chip->media[number] : NULL;
}

static int get_subject(void *self, Slot slot, uint32_t number, Subject *subject, Error *error) {
    const Owner *owner = self;
    if (slot == SLOT_CONTROLLER) {
        *subject = (Subject){.controller = owner->chip->controller, .name = machine_chip_name(owner->chip->machine)};
    } else if (slot == SLOT_MEDIUM) {
        const platter_medium *medium = medium_at(owner, number);
        if (!medium)
            return FAIL(error, ENOMEDIUM, "the drive is empty; call platter_attach()");
        *subject = (Subject){.disk = medium->disk, .name = medium->name};
    }
    return 0;
}

// ---- The folders above a chip and a medium ----

static int list_media(File *file, Text *out, Error *error) {
    (void)error;
    const Owner *owner = file->tree->self;
    for (uint32_t number = 0; number < (owner->chip ? DRIVE_LIMIT : 1); number++)
        if (medium_at(owner, number))
            add_member(out, number, "%u", number);
    return 0;
}

static int list_chip(File *file, Text *out, Error *error) {
    (void)error;
    const Owner *owner = file->tree->self;
    if (owner->chip)
        add_member(out, 0, "chip");
    return 0;
}

static const NodeType MEDIUM = {.mode = 0755, .children = MEDIUM_FILES, .slot = SLOT_MEDIUM, .members = list_media};
static const NodeType MEDIA = {"media", CHILDREN(&MEDIUM)};
static const NodeType CHIP = {
    .mode = 0755, .children = CONTROLLER_FILES, .slot = SLOT_CONTROLLER, .members = list_chip};
static const NodeType ROOT = {"", CHILDREN(&MEDIA, &CHIP)};

// ---- What a drive has of its medium ----

static int show_name(File *file, Text *out, Error *error) {
    (void)error;
    const platter_medium *medium = medium_at(file->tree->self, file->unit);
    text_printf(out, "%s\n", medium ? medium->name : "none");
    return 0;
}

static int set_name(File *file, char *line, Error *error) {
    const platter_medium *medium = medium_at(file->tree->self, file->unit);
    if (medium && strcmp(line, medium->name) == 0)
        return 0;
    if (strcasecmp(line, "none") == 0)
        return controller_attach(controller_of(file), file->unit, NULL, error);
    return FAIL(error, EINVAL, "the library cannot find a medium by its name; call platter_attach()");
}

static int need_medium(const File *file, Error *error) {
    return controller_need_disk(controller_of(file), file->unit, error);
}

static void link_to_medium(File *file, Text *out) {
    text_printf(out, "../../media/%u/%s", file->unit, file->type->name);
}

#define INTO_THE_MEDIUM .mode = 0777, .changing = true, .reachable = need_medium, .target = link_to_medium

static const NodeType NAME = {"medium", 0644, .show = show_name, .line = set_name};
static const NodeType DEFECTS = {"defects", INTO_THE_MEDIUM};
static const NodeType TRACKS = {"tracks", INTO_THE_MEDIUM};
static const Graft MEDIA_IN_DRIVES = {&DRIVE_NODE, (const NodeType *const[]){&NAME, &DEFECTS, &TRACKS, NULL}};

// ---- Calls ----

// Recording would slow every bus cycle, so it begins when a caller first shows an interest.
static int start_trace(Owner *owner, Tree *tree, Inode inode, Error *error) {
    static const char prefix[] = "trace";
    const char *name = tree_name(tree, inode);
    if (!owner->chip || owner->chip->is_traced || !name || strncmp(name, prefix, strlen(prefix)) != 0)
        return 0;
    TRY(machine_start_trace_late(owner->chip->machine, error));
    owner->chip->is_traced = true;
    return 0;
}

// The caller destroys the tree, whatever happens.
static int find(Owner *owner, const char *path, Tree **tree, Inode *inode, Error *error) {
    static const Custodian custodian = {.get = get_subject};
    TRY(tree_create(&ROOT, &MEDIA_IN_DRIVES, &custodian, owner, tree, error));
    TRY(tree_resolve_from(*tree, owner->chip ? "chip" : "media/0", path, inode, error));
    return start_trace(owner, *tree, *inode, error);
}

static int get(Owner *owner, const char *path, void *data, size_t *size) {
    Tree *tree = NULL;
    Inode inode = 0;
    const size_t room = *size;
    *size = 0;
    int code = find(owner, path, &tree, &inode, api_error());
    if (!code) {
        code = whole_read(tree, inode, data, room, size, api_error());
        if (code)
            error_prefix(api_error(), "%.100s: ", path);
    }
    tree_destroy(tree);
    return api_result(code);
}

static int put(Owner *owner, const char *path, const void *data, size_t size) {
    Tree *tree = NULL;
    Inode inode = 0;
    int code = find(owner, path, &tree, &inode, api_error());
    if (!code) {
        code = whole_write(tree, inode, data, size, api_error());
        if (code)
            error_prefix(api_error(), "%.100s: ", path);
    }
    tree_destroy(tree);
    return api_result(code);
}

int platter_chip_get(platter_chip *chip, const char *path, void *data, size_t *size) {
    NEED(chip);
    NEED(path);
    NEED(size);
    NEED_BYTES(data, *size);
    return get(&(Owner){.chip = chip}, path, data, size);
}

int platter_chip_put(platter_chip *chip, const char *path, const void *data, size_t size) {
    NEED(chip);
    NEED(path);
    NEED_BYTES(data, size);
    return put(&(Owner){.chip = chip}, path, data, size);
}

int platter_medium_get(platter_medium *medium, const char *path, void *data, size_t *size) {
    NEED(medium);
    NEED(path);
    NEED(size);
    NEED_BYTES(data, *size);
    return get(&(Owner){.medium = medium}, path, data, size);
}

int platter_medium_put(platter_medium *medium, const char *path, const void *data, size_t size) {
    NEED(medium);
    NEED(path);
    NEED_BYTES(data, size);
    return put(&(Owner){.medium = medium}, path, data, size);
}
