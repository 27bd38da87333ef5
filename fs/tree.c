// Walking the table: inodes, names, listings.
#include "fs/node.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEPTH_LIMIT = 8, NUMBER_DIGITS = 9 };

// Numbers them from `count` on, and returns the next number.
static unsigned add_kinds(Tree *tree, unsigned count, unsigned parent, const NodeType *const *children) {
    for (; children && *children; children++) {
        const Slot slot = (*children)->slot;
        const bool owns = slot == SLOT_MEDIUM || slot == SLOT_CONTROLLER;
        assert(count + 1 < KIND_LIMIT);
        tree->kinds[count++] =
            (Kind){.type = *children, .parent = parent, .owner = owns ? slot : tree->kinds[parent].owner};
    }
    return count;
}

int tree_create(const NodeType *root, const Graft *graft, const Custodian *custodian, void *self, Tree **out,
                Error *error) {
    Tree *tree = calloc(1, sizeof *tree);
    if (!tree)
        return FAIL_MEMORY(error);
    tree->custodian = custodian;
    tree->self = self;
    tree->born = tree_date(tree);
    mutex_init(&tree->memo_lock, RANK_LEAF, 0);
    tree->kinds[ROOT_INODE].type = root;
    unsigned count = ROOT_INODE + 1;
    for (unsigned kind = ROOT_INODE; kind < count; kind++) {
        count = add_kinds(tree, count, kind, tree->kinds[kind].type->children);
        if (graft && graft->folder == tree->kinds[kind].type)
            count = add_kinds(tree, count, kind, graft->children);
    }
    *out = tree;
    return 0;
}

void tree_destroy(Tree *tree) {
    if (!tree)
        return;
    if (tree->notes.data)
        tree->notes.free(tree->notes.data);
    mutex_destroy(&tree->memo_lock);
    free(tree);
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

static Inode child_inode(const Tree *tree, Inode parent, unsigned kind, uint32_t value) {
    return (parent & ~(Inode)(KIND_LIMIT - 1)) | kind | (Inode)value << FIELDS[tree->kinds[kind].type->slot].shift;
}

static Inode inode_of(const File *file) {
    return file->kind | (Inode)file->unit << FIELDS[SLOT_UNIT].shift |
           (Inode)file->cylinder << FIELDS[SLOT_CYLINDER].shift | (Inode)file->head << FIELDS[SLOT_HEAD].shift |
           (Inode)file->index << FIELDS[SLOT_INDEX].shift | (Inode)file->owner << FIELDS[SLOT_MEDIUM].shift;
}

int node_get(Tree *tree, Inode inode, File *file, Error *error) {
    const unsigned kind = inode % KIND_LIMIT;
    *file = (File){.tree = tree,
                   .type = tree->kinds[kind].type,
                   .kind = kind,
                   .owner = field_of(inode, SLOT_MEDIUM),
                   .unit = field_of(inode, SLOT_UNIT),
                   .cylinder = field_of(inode, SLOT_CYLINDER),
                   .head = field_of(inode, SLOT_HEAD),
                   .index = field_of(inode, SLOT_INDEX)};
    if (!file->type)
        return FAIL(error, ENOENT, "there is no such file");
    return tree->custodian->get(tree->self, tree->kinds[kind].owner, file->owner, &file->subject, error);
}

void node_put(File *file) {
    if (file->tree->custodian->put)
        file->tree->custodian->put(&file->subject);
}

int node_enter(File *file, Entering how, Error *error) {
    return file->tree->custodian->enter ? file->tree->custodian->enter(&file->subject, how, error) : 0;
}

void node_leave(File *file, Entering how) {
    if (file->tree->custodian->leave)
        file->tree->custodian->leave(&file->subject, how);
}

static mode_t type_bits(const NodeType *type) {
    if (type->children)
        return S_IFDIR;
    return type->target ? S_IFLNK : S_IFREG;
}

mode_t node_mode(const File *file) {
    const NodeType *type = file->type;
    return type_bits(type) | (type->mode_of ? type->mode_of(file) : type->mode);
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
    io->count = count;
    io->done = count;
    return 0;
}

static void print_name(const File *file, unsigned kind, Text *out) {
    const NodeType *type = file->tree->kinds[kind].type;
    const uint32_t value = field_of(inode_of(file), type->slot);
    if (type->name) {
        text_printf(out, "%s", type->name);
    } else if (type->digits) {
        text_printf(out, "%0*u", type->digits, value);
    } else if (type->slot == SLOT_MEDIUM || type->slot == SLOT_CONTROLLER) {
        text_printf(out, "%s", file->subject.name);
    } else {
        File copy = {.tree = file->tree, .subject = file->subject};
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
    const Tree *tree = file->tree;
    if (!tree->custodian->log)
        return;
    unsigned line[DEPTH_LIMIT];
    unsigned depth = 0;
    for (unsigned kind = file->kind; kind != ROOT_INODE; kind = tree->kinds[kind].parent)
        line[depth++] = kind;
    Text path = {0};
    while (depth--) {
        print_name(file, line[depth], &path);
        text_printf(&path, depth || child ? "/" : "");
    }
    Error printable;
    error_set(&printable, 0, "%s%.64s", path.failed ? "?" : text_string(&path), child ? child : "");
    tree->custodian->log(tree->self, printable.text, error);
    text_free(&path);
}

static int refuse_child(Tree *tree, Inode parent, const char *name, int code, const char *why) {
    File folder;
    Error error;
    TRY(node_get(tree, parent, &folder, &error));
    error_set(&error, code, "%s", why);
    log_refusal(&folder, name, &error);
    node_put(&folder);
    return code;
}

static int add_members(File *folder, const NodeType *type, const uint32_t *only, Text *out, Error *error) {
    if (type->exists && !type->exists(folder))
        return 0;
    if (type->reachable)
        TRY(type->reachable(folder, error));
    if (type->members)
        return type->members(folder, out, error);
    if (type->name) {
        add_member(out, 0, "%s", type->name);
        return 0;
    }
    uint32_t first = 0;
    uint32_t count = 0;
    type->range(folder, &first, &count);
    if (only && *only - first < count)
        add_member(out, *only, "%0*u", type->digits, *only);
    for (uint32_t i = 0; !only && i < count; i++)
        add_member(out, first + i, "%0*u", type->digits, first + i);
    return 0;
}

// The children of one kind that a folder has. If `only` is given, others may be left out.
static int members_of(File *folder, const NodeType *type, const uint32_t *only, Text *out, Error *error) {
    // What never changes needs no lock, so a long transfer does not hold up a walk through the tree.
    const bool enters = type->changing && !type->look;
    if (enters)
        TRY(node_enter(folder, ENTER_SUBJECT, error));
    const int code = add_members(folder, type, only, out, error);
    if (enters)
        node_leave(folder, ENTER_SUBJECT);
    return code ? code : text_check(out, error);
}

static bool could_be_named(const NodeType *type, const char *name) {
    if (type->name)
        return strcmp(type->name, name) == 0;
    return !type->digits || (strspn(name, "0123456789") == strlen(name) && strlen(name) <= NUMBER_DIGITS);
}

// ENOENT, with no text, if there is none.
static int find_child(File *folder, const NodeType *type, const char *name, uint32_t *value, Error *error) {
    if (!could_be_named(type, name))
        return ENOENT;
    *value = type->digits ? (uint32_t)strtoul(name, NULL, 10) : 0;
    Text found = {0};
    const int listing = members_of(folder, type, value, &found, error);
    int code = listing ? listing : ENOENT;
    const Member *members = (const Member *)found.data;
    for (size_t i = 0; !listing && code && i < found.length / sizeof *members; i++) {
        if (type->digits ? members[i].value == *value : strcmp(members[i].name, name) == 0) {
            *value = members[i].value;
            code = 0;
        }
    }
    text_free(&found);
    return code;
}

// What NodeType.reachable gives.
static bool is_unreachable(int code) {
    return code == ENOMEDIUM || code == EMEDIUMTYPE;
}

// The Error is filled in only if the name is unreachable.
static int look_up(Tree *tree, Inode parent, const char *name, Inode *inode, bool *lasting, Error *error) {
    File folder;
    TRY(node_get(tree, parent, &folder, error));
    int code = folder.type->children ? ENOENT : ENOTDIR;
    for (unsigned kind = folder.kind + 1; code == ENOENT && tree->kinds[kind].type; kind++) {
        if (tree->kinds[kind].parent != folder.kind)
            continue;
        uint32_t value = 0;
        code = find_child(&folder, tree->kinds[kind].type, name, &value, error);
        if (!code) {
            *inode = child_inode(tree, parent, kind, value);
            *lasting = !tree->kinds[kind].type->changing;
        }
    }
    if (is_unreachable(code))
        log_refusal(&folder, name, error);
    node_put(&folder);
    return code;
}

int tree_lookup(Tree *tree, Inode parent, const char *name, Inode *inode, bool *lasting) {
    Error error;
    return look_up(tree, parent, name, inode, lasting, &error);
}

const char *tree_name(const Tree *tree, Inode inode) {
    return tree->kinds[inode % KIND_LIMIT].type->name;
}

static int list_kind(File *folder, Inode inode, unsigned kind, Text *entries) {
    const NodeType *type = folder->tree->kinds[kind].type;
    Text found = {0};
    Error error;
    const int code = members_of(folder, type, NULL, &found, &error);
    const Member *members = (const Member *)found.data;
    for (size_t i = 0; i < found.length / sizeof *members; i++) {
        Entry entry = {.inode = child_inode(folder->tree, inode, kind, members[i].value), .type = type_bits(type)};
        memcpy(entry.name, members[i].name, sizeof entry.name);
        text_append(entries, &entry, sizeof entry);
    }
    text_free(&found);
    if (!code || code == ENOENT || is_unreachable(code))
        return 0;
    return node_refuse(folder, &error);
}

int tree_list(Tree *tree, Inode inode, Text *entries) {
    File folder;
    Error error;
    TRY(node_get(tree, inode, &folder, &error));
    int code = 0;
    for (unsigned kind = folder.kind + 1; !code && tree->kinds[kind].type; kind++)
        if (tree->kinds[kind].parent == folder.kind && !tree->kinds[kind].type->hidden)
            code = list_kind(&folder, inode, kind, entries);
    node_put(&folder);
    return code ? code : text_check(entries, &error);
}

int tree_readlink(Tree *tree, Inode inode, Text *target) {
    File file;
    Error error;
    TRY(node_get(tree, inode, &file, &error));
    int code = file.type->target ? node_enter(&file, ENTER_SUBJECT, &error) : EINVAL;
    if (!code) {
        code = file.type->reachable(&file, &error);
        if (!code)
            file.type->target(&file, target);
        node_leave(&file, ENTER_SUBJECT);
    }
    node_put(&file);
    return code ? code : text_check(target, &error);
}

// Walks `path` from the folder on top of the stack. A link puts its target in front of what is left.
static int walk(Tree *tree, Text *path, Inode *stack, size_t *depth, Error *error) {
    char *rest = NULL;
    for (char *name = strtok_r(path->data, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        bool lasting = false;
        if (strcmp(name, "..") == 0) {
            *depth -= *depth > 0;
        } else if (strcmp(name, ".") != 0) {
            TRY(look_up(tree, stack[*depth], name, &stack[*depth + 1], &lasting, error));
            if (tree->kinds[stack[*depth + 1] % KIND_LIMIT].type->target) {
                Text next = {0};
                const int code = tree_readlink(tree, stack[*depth + 1], &next);
                text_printf(&next, "/%s", rest ? rest : "");
                text_free(path);
                *path = next;
                return code ? code : EAGAIN;
            }
            ++*depth;
        }
    }
    return 0;
}

static int resolve(Tree *tree, const char *folder, const char *path, Inode *inode, Error *error) {
    Inode stack[DEPTH_LIMIT + 1] = {ROOT_INODE};
    size_t depth = 0;
    Text left = {0};
    Error cause = {0};
    text_printf(&left, "%s/%s", folder, path);
    int code = EAGAIN;
    while (code == EAGAIN)
        code = left.failed ? ENOMEM : walk(tree, &left, stack, &depth, &cause);
    text_free(&left);
    *inode = stack[depth];
    return code ? FAIL(error, code, "%.200s: %s", path, cause.code == code ? cause.text : strerror(code)) : 0;
}

int tree_resolve(Tree *tree, const char *path, Inode *inode, Error *error) {
    return resolve(tree, "", path, inode, error);
}

static bool goes_up(const char *path) {
    for (path += strspn(path, "/"); *path; path += strspn(path, "/")) {
        const size_t length = strcspn(path, "/");
        if (length == strlen("..") && strncmp(path, "..", length) == 0)
            return true;
        path += length;
    }
    return false;
}

int tree_resolve_from(Tree *tree, const char *folder, const char *path, Inode *inode, Error *error) {
    if (goes_up(path))
        return FAIL(error, ENOENT, "%.200s: a path here cannot have '..' in it; give it from the top", path);
    return resolve(tree, folder, path, inode, error);
}

int node_refuse(const File *file, const Error *error) {
    log_refusal(file, NULL, error);
    return error->code;
}

int tree_refuse_creation(Tree *tree, Inode parent, const char *name) {
    return refuse_child(tree, parent, name, ENOENT,
                        "there is no such file, and none can be made; list the folder, or read ctl");
}

int tree_refuse_change(Tree *tree, Inode parent, const char *name) {
    return refuse_child(tree, parent, name, EPERM, "names here cannot be made, moved or removed that way; use ctl");
}
