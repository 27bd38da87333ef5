// What the table of a tree is made of. Each files_*.c defines the nodes of one part.
#pragma once

#include "fs/tree.h"
#include "os/thread.h"

// The numbers that tell the members of a family apart.
typedef enum Slot { SLOT_NONE, SLOT_MEDIUM, SLOT_CONTROLLER, SLOT_UNIT, SLOT_CYLINDER, SLOT_HEAD, SLOT_INDEX } Slot;

typedef struct Member {
    uint32_t value;
    char name[NAME_LIMIT + 4];
} Member;

// What a node's line() needs to have been entered.
typedef enum Entering {
    ENTER_SUBJECT,
    ENTER_WITH_DRIVE, // a medium, and the controller that it is in
    ENTER_NOTHING,    // it sees to that itself
} Entering;

// A node is a folder if it has children, and a link if it has a target. Its functions run with its subject entered,
// except where noted.
typedef struct NodeType {
    const char *name; // NULL for a family
    mode_t mode;
    const struct NodeType *const *children; // ends with NULL

    // A family is either the numbers in a range, or what members() lists. These get the parent's File.
    Slot slot;
    uint8_t digits; // numbered names are listed with so many, and found with any
    void (*range)(File *file, uint32_t *first, uint32_t *count);
    int (*members)(File *file, Text *out, Error *error);
    bool changing; // its entries can come and go within one folder's life
    bool hidden;

    // Optional: whether the folder has it at all. Not entered.
    bool (*exists)(const File *file);
    // Optional, with `changing`: refuses a lookup, and leaves it out of a listing, for a cause that is worth logging.
    int (*reachable)(const File *file, Error *error);
    mode_t (*mode_of)(const File *file); // not entered
    void (*target)(File *file, Text *out);

    // Each open file has so many bytes of `state`, zeroed. The last two are not entered.
    size_t state_size;
    void (*opened)(File *file);
    int (*settle)(File *file, Error *error); // at each close and fsync: a failure that is still owed
    void (*closed)(File *file);

    // Text: what a read at offset 0 shows, and a trimmed line that is not empty.
    int (*show)(File *file, Text *out, Error *error);
    int (*line)(File *file, char *line, Error *error);
    Entering line_enters;
    int (*truncate)(File *file, Error *error);
    void (*refused)(File *file);

    // Bytes. A file with a size but no read() is served from show().
    int (*size)(File *file, uint64_t *size, Error *error);
    int (*read)(File *file, Io *io, Error *error);
    int (*write)(File *file, Io *io, Error *error);

    // For poll: the pin that it shows, and whether that has changed since this open file last did.
    uint32_t (*pin)(const File *file);
    bool (*pin_changed)(const File *file);
} NodeType;

#define CHILDREN(...)                                                                                                  \
    .mode = 0755, .children = (const NodeType *const[]) {                                                              \
        __VA_ARGS__, NULL                                                                                              \
    }

// The files of a Controller and of a Disk. They use nothing but that one, so they can be the children of any folder.
extern const NodeType *const CONTROLLER_FILES[], *const MEDIUM_FILES[];
extern const NodeType DRIVE_NODE, REGS_NODE, BUFFERS_NODE, PINS_NODE, PIO_NODE, DMA_NODE, PORTS_NODE, MEMORY_NODE;

// The Disk or the Controller that a file is about. Above them it has neither.
typedef struct Subject {
    Disk *disk;
    Controller *controller;
    const char *name;
    void *handle; // the custodian's
} Subject;

// Whoever has a tree's Disks and Controllers, and gives them what they lack: names, locks and durability.
// All but the first are optional.
typedef struct Custodian {
    // `slot` is that of the family under which the file lies, and `number` its member's; or SLOT_NONE, and 0.
    // ENOENT if it is gone.
    int (*get)(void *self, Slot slot, uint32_t number, Subject *subject, Error *error);
    void (*put)(const Subject *subject);
    int (*enter)(const Subject *subject, Entering how, Error *error);
    void (*leave)(const Subject *subject, Entering how);
    // With nothing entered:
    int (*sync)(void *self, const Subject *subject, Error *error);
    void (*park)(const Subject *subject, Parked *parked);
    void (*log)(void *self, const char *path, const Error *error);
} Custodian;

// More children for a folder that is defined elsewhere.
typedef struct Graft {
    const NodeType *folder;
    const NodeType *const *children; // ends with NULL
} Graft;

// `graft` may be NULL.
int tree_create(const NodeType *root, const Graft *graft, const Custodian *custodian, void *self, Tree **out,
                Error *error);

enum { KIND_LIMIT = 128 };

// A node's place in one tree.
typedef struct Kind {
    const NodeType *type;
    unsigned parent;
    Slot owner; // the family above it whose members are subjects
} Kind;

struct Tree {
    const Custodian *custodian;
    void *self;
    Kind kinds[KIND_LIMIT]; // breadth first, from ROOT_INODE on; then one with no type
};

// A node with its subject, and, once it is open, what goes with that.
struct File {
    Tree *tree;
    const NodeType *type;
    unsigned kind;
    uint32_t owner, unit, cylinder, head, index;
    Subject subject;

    Mutex lock; // for all below
    void *state;
    Text shown;
    bool has_shown;
    Text partial; // a line that has not ended
    uint64_t writer;
    uint64_t lines;
    int refusal;   // of a line: later writes get it too
    bool unsynced; // something that it did has changed a medium
};

// Fills in a File from an inode, with a reference to its subject. On failure there is nothing to put.
int node_get(Tree *tree, Inode inode, File *file, Error *error);
void node_put(File *file);
int node_enter(File *file, Entering how, Error *error);
void node_leave(File *file, Entering how);
mode_t node_mode(const File *file);
// Logs the refusal under the file's path, and returns its errno.
int node_refuse(const File *file, const Error *error);

void add_member(Text *out, uint32_t value, const char *format, ...) PRINTF_LIKE(3, 4);

// Cuts a read or a write down to a file of this size. A write that starts past the end is refused.
int io_clip(Io *io, uint64_t size, bool writing, Error *error);

static inline Disk *disk_of(const File *file) {
    return file->subject.disk;
}

static inline Controller *controller_of(const File *file) {
    return file->subject.controller;
}

static inline Machine *machine_of(const File *file) {
    return controller_machine(file->subject.controller);
}
