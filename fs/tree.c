// Walking the table: inodes, names, listings.
#include "node.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { KIND_LIMIT = 128, DEPTH_LIMIT = 8 };

static struct {
    const NodeType *type;
    unsigned parent;
    Slot owner;
} kinds[KIND_LIMIT];

// Numbers the nodes, breadth first. The root is kind 1, which makes it inode 1.
__attribute__((constructor)) static void number_kinds(void) {
    unsigned count = ROOT_INODE + 1;
    kinds[ROOT_INODE].type = &ROOT_NODE;
    for (unsigned kind = ROOT_INODE; kind < count; kind++) {
        for (const NodeType *const *child = kinds[kind].type->children; child && *child; child++, count++) {
            kinds[count].type = *child;
            kinds[count].parent = kind;
            const bool owns = (*child)->slot == SLOT_MEDIUM || (*child)->slot == SLOT_CONTROLLER;
            kinds[count].owner = owns ? (*child)->slot : kinds[kind].owner;
        }
    }
}

// Where each slot lies in an inode, above the kind's 7 bits.
static const struct {
    uint8_t shift, bits;
} FIELDS[] = {
    [SLOT_UNIT] = {7, 3},   [SLOT_CYLINDER] = {10, 12}, [SLOT_HEAD] = {22, 6},
    [SLOT_INDEX] = {28, 9}, [SLOT_MEDIUM] = {37, 26},   [SLOT_CONTROLLER] = {37, 26},
};

static uint32_t field_of(Inode inode, Slot slot) {
    return (uint32_t)(inode >> FIELDS[slot].shift) & ((1U << FIELDS[slot].bits) - 1);
}

static Inode child_inode(Inode parent, unsigned kind, uint32_t value) {
    return (parent & ~(Inode)(KIND_LIMIT - 1)) | kind | (Inode)value << FIELDS[kinds[kind].type->slot].shift;
}

static Inode inode_of(const File *file) {
    return file->kind | (Inode)file->unit << FIELDS[SLOT_UNIT].shift |
           (Inode)file->cylinder << FIELDS[SLOT_CYLINDER].shift | (Inode)file->head << FIELDS[SLOT_HEAD].shift |
           (Inode)file->index << FIELDS[SLOT_INDEX].shift | (Inode)file->owner << FIELDS[SLOT_MEDIUM].shift;
}

int node_get(Lab *lab, Inode inode, File *file, Error *error) {
    const unsigned kind = inode % KIND_LIMIT;
    *file = (File){.lab = lab,
                   .type = kinds[kind].type,
                   .kind = kind,
                   .owner = field_of(inode, SLOT_MEDIUM),
                   .unit = field_of(inode, SLOT_UNIT),
                   .cylinder = field_of(inode, SLOT_CYLINDER),
                   .head = field_of(inode, SLOT_HEAD),
                   .index = field_of(inode, SLOT_INDEX)};
    if (kinds[kind].owner == SLOT_MEDIUM)
        file->medium = (LabMedium *)lab_find_serial(lab, LAB_MEDIUM, file->owner);
    if (kinds[kind].owner == SLOT_CONTROLLER)
        file->controller = (LabController *)lab_find_serial(lab, LAB_CONTROLLER, file->owner);
    if (!file->type || (kinds[kind].owner && !file->medium && !file->controller))
        return FAIL(error, ENOENT, "it has been removed");
    return 0;
}

void node_put(File *file) {
    lab_put_medium(file->medium);
    lab_put_controller(file->controller);
}

int node_lock(File *file, Error *error) {
    return file->controller ? lab_lock_controller(file->controller, error)
           : file->medium   ? lab_lock_medium(file->medium, error)
                            : 0;
}

void node_unlock(File *file) {
    if (file->controller)
        lab_unlock_controller(file->controller);
    else if (file->medium)
        lab_unlock_medium(file->medium);
}

mode_t node_mode(const File *file) {
    const NodeType *type = file->type;
    return (type->children ? S_IFDIR
            : type->target ? S_IFLNK
                           : S_IFREG) |
           (type->mode_of ? type->mode_of(file) : type->mode);
}

void add_member(Text *out, uint32_t value, const char *format, ...) {
    Member member = {.value = value};
    va_list args;
    va_start(args, format);
    vsnprintf(member.name, sizeof member.name, format, args);
    va_end(args);
    text_append(out, &member, sizeof member);
}

int io_clip(Io *io, uint64_t size, bool writing, Error *error) {
    if (writing && io->offset >= size)
        return FAIL(error, ENOSPC, "that is past the end; the file has a fixed size of %llu bytes",
                    (unsigned long long)size);
    const size_t count = io->offset < size ? (size_t)MIN(size - io->offset, io->count) : 0;
    io->cut &= count == io->count;
    io->done = io->count = count;
    return 0;
}

static void print_name(const File *file, unsigned kind, Text *out) {
    const NodeType *type = kinds[kind].type;
    const uint32_t value = field_of(inode_of(file), type->slot);
    if (type->name) {
        text_printf(out, "%s", type->name);
    } else if (type->digits) {
        text_printf(out, "%0*u", type->digits, value);
    } else if (type->slot == SLOT_MEDIUM || type->slot == SLOT_CONTROLLER) {
        text_printf(out, "%s", file->medium ? file->medium->object.name : file->controller->object.name);
    } else {
        File copy = {.lab = file->lab, .controller = file->controller};
        Text found = {0};
        Error error;
        type->members(&copy, &found, &error);
        for (size_t i = 0; i < found.length / sizeof(Member); i++)
            if (((const Member *)found.data)[i].value == value)
                text_printf(out, "%s", ((const Member *)found.data)[i].name);
        text_free(&found);
    }
}

static void log_refusal(const File *file, const char *child, const Error *error) {
    unsigned line[DEPTH_LIMIT], depth = 0;
    for (unsigned kind = file->kind; kind != ROOT_INODE; kind = kinds[kind].parent)
        line[depth++] = kind;
    Text path = {0};
    while (depth--) {
        print_name(file, line[depth], &path);
        text_printf(&path, depth || child ? "/" : "");
    }
    Error printable;
    error_set(&printable, 0, "%s%.64s", path.failed ? "?" : text_string(&path), child ? child : "");
    lab_log(file->lab, printable.text, error);
    text_free(&path);
}

static int refuse_child(Lab *lab, Inode parent, const char *name, int code, const char *why) {
    File folder;
    Error error;
    TRY(node_get(lab, parent, &folder, &error));
    error_set(&error, code, "%s", why);
    log_refusal(&folder, name, &error);
    node_put(&folder);
    return code;
}

// The children of one kind that a folder has. If `only` is given, others may be left out.
static int members_of(File *folder, const NodeType *type, const uint32_t *only, Text *out, Error *error) {
    // What never changes needs no lock, so a long transfer does not hold up a walk through the tree.
    if (type->changing)
        TRY(node_lock(folder, error));
    int code = type->present ? type->present(folder) : 0;
    if (code) {
        error_set(error, code, "%s", strerror(code));
    } else if (type->name) {
        add_member(out, 0, "%s", type->name);
    } else if (type->members) {
        code = type->members(folder, out, error);
    } else {
        uint32_t first = 0, count = 0;
        type->range(folder, &first, &count);
        for (uint32_t value = only ? *only : first; value - first < count && (!only || value == *only); value++)
            add_member(out, value, "%0*u", type->digits, value);
    }
    if (type->changing)
        node_unlock(folder);
    return code ? code : text_check(out, error);
}

static int find_child(File *folder, unsigned kind, const char *name, uint32_t *value) {
    const NodeType *type = kinds[kind].type;
    const bool numbered = type->digits;
    if (type->name ? strcmp(type->name, name) != 0
                   : numbered && (strspn(name, "0123456789") != strlen(name) || strlen(name) > 9))
        return ENOENT;
    *value = numbered ? (uint32_t)strtoul(name, NULL, 10) : 0;
    Text found = {0};
    Error error;
    int code = members_of(folder, type, value, &found, &error);
    const Member *member = (const Member *)found.data;
    size_t left = found.length / sizeof *member;
    for (; left && (numbered ? member->value != *value : strcmp(member->name, name) != 0); left--)
        member++;
    if (!code && left)
        *value = member->value;
    text_free(&found);
    return code ? code : left ? 0 : ENOENT;
}

int tree_lookup(Lab *lab, Inode parent, const char *name, Inode *inode, bool *lasting) {
    File folder;
    Error error;
    TRY(node_get(lab, parent, &folder, &error));
    int code = folder.type->children ? ENOENT : ENOTDIR;
    for (unsigned kind = folder.kind + 1; code == ENOENT && kinds[kind].type; kind++) {
        uint32_t value = 0;
        if (kinds[kind].parent != folder.kind || (code = find_child(&folder, kind, name, &value)))
            continue;
        *inode = child_inode(parent, kind, value);
        *lasting = !kinds[kind].type->changing;
    }
    node_put(&folder);
    if (code == ENOMEDIUM)
        return refuse_child(lab, parent, name, code, DRIVE_IS_EMPTY);
    if (code == EMEDIUMTYPE)
        return refuse_child(lab, parent, name, code, MEDIUM_HAS_NO_LAYOUT);
    return code;
}

int tree_list(Lab *lab, Inode inode, Text *entries) {
    File folder;
    Error error;
    TRY(node_get(lab, inode, &folder, &error));
    Text found = {0};
    int code = 0;
    for (unsigned kind = folder.kind + 1; !code && kinds[kind].type; kind++) {
        const NodeType *type = kinds[kind].type;
        if (kinds[kind].parent != folder.kind || type->hidden)
            continue;
        text_clear(&found);
        code = members_of(&folder, type, NULL, &found, &error);
        code = code == ENOENT || code == ENOMEDIUM || code == EMEDIUMTYPE ? 0 : code ? node_refuse(&folder, &error) : 0;
        for (size_t i = 0; i < found.length / sizeof(Member); i++) {
            const Member *member = (const Member *)found.data + i;
            Entry entry = {child_inode(inode, kind, member->value),
                           type->children ? S_IFDIR
                           : type->target ? S_IFLNK
                                          : S_IFREG,
                           ""};
            memcpy(entry.name, member->name, sizeof entry.name);
            text_append(entries, &entry, sizeof entry);
        }
    }
    text_free(&found);
    node_put(&folder);
    return code ? code : text_check(entries, &error);
}

int tree_stat(Lab *lab, Inode inode, mode_t *mode, uint64_t *size) {
    File file;
    Error error;
    TRY(node_get(lab, inode, &file, &error));
    *mode = node_mode(&file);
    *size = 0;
    // A file whose size cannot be had is still there, and reading it says what is wrong.
    if (file.type->size && !node_lock(&file, &error)) {
        if (file.type->size(&file, size, &error))
            *size = 0;
        node_unlock(&file);
    }
    node_put(&file);
    return 0;
}

int tree_readlink(Lab *lab, Inode inode, Text *target) {
    File file;
    Error error;
    TRY(node_get(lab, inode, &file, &error));
    int code = file.type->target ? node_lock(&file, &error) : EINVAL;
    if (!code) {
        if (!(code = file.type->present(&file)))
            file.type->target(&file, target);
        node_unlock(&file);
    }
    node_put(&file);
    return code ? code : text_check(target, &error);
}

// Walks `path` from the folder on top of the stack. A link puts its target in front of what is left.
static int walk(Lab *lab, Text *path, Inode *stack, size_t *depth) {
    char *rest = NULL;
    for (char *name = strtok_r(path->data, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        bool lasting = false;
        if (strcmp(name, "..") == 0) {
            *depth -= *depth > 0;
        } else if (strcmp(name, ".") != 0) {
            TRY(tree_lookup(lab, stack[*depth], name, &stack[*depth + 1], &lasting));
            if (kinds[stack[*depth + 1] % KIND_LIMIT].type->target) {
                Text next = {0};
                const int code = tree_readlink(lab, stack[*depth + 1], &next);
                text_printf(&next, "/%s", rest);
                text_free(path);
                *path = next;
                return code ? code : EAGAIN;
            }
            ++*depth;
        }
    }
    return 0;
}

int tree_resolve(Lab *lab, const char *path, Inode *inode, Error *error) {
    Inode stack[DEPTH_LIMIT + 1] = {ROOT_INODE};
    size_t depth = 0;
    Text left = {0};
    text_printf(&left, "/%s", path);
    int code = EAGAIN;
    while (code == EAGAIN)
        code = left.failed ? ENOMEM : walk(lab, &left, stack, &depth);
    text_free(&left);
    *inode = stack[depth];
    return code ? FAIL(error, code, "%s: %s", path, strerror(code)) : 0;
}

int node_refuse(const File *file, const Error *error) {
    log_refusal(file, NULL, error);
    return error->code;
}

int tree_refuse_creation(Lab *lab, Inode parent, const char *name) {
    return refuse_child(lab, parent, name, ENOENT,
                        "there is no such file, and none can be made; list the folder, or read ctl");
}

int tree_refuse_change(Lab *lab, Inode parent, const char *name) {
    return refuse_child(lab, parent, name, EPERM, "names here cannot be made, moved or removed that way; use ctl");
}
