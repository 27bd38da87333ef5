// What the table of the tree is made of. Each files_*.c defines the nodes of one part.
#pragma once

#include "bundle.h"
#include "defects.h"
#include "split.h"
#include "tree.h"

// The numbers that tell the members of a family apart.
typedef enum Slot { SLOT_NONE, SLOT_MEDIUM, SLOT_CONTROLLER, SLOT_UNIT, SLOT_CYLINDER, SLOT_HEAD, SLOT_INDEX } Slot;

typedef struct Member {
    uint32_t value;
    char name[NAME_LIMIT + 4];
} Member;

// A node is a folder if it has children, and a link if it has a target. Its functions run with its medium or controller
// locked, except where noted.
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

    int (*present)(File *file);          // 0, or the errno for a lookup. Not locked unless `changing`
    mode_t (*mode_of)(const File *file); // not locked
    void (*target)(File *file, Text *out);
    void (*opened)(File *file);

    // Text: what a read at offset 0 shows, and a trimmed line that is not empty.
    int (*show)(File *file, Text *out, Error *error);
    int (*line)(File *file, char *line, Error *error);
    bool line_locks_itself;
    int (*truncate)(File *file, Error *error);
    void (*refused)(File *file);

    // Bytes. A file with a size but no read() is served from show().
    int (*size)(File *file, uint64_t *size, Error *error);
    int (*read)(File *file, Io *io, Error *error);
    int (*write)(File *file, Io *io, Error *error);
    uint32_t (*pin)(const File *file); // for poll
} NodeType;

// A node with its medium or controller, and, once it is open, what goes with that.
struct File {
    Lab *lab;
    const NodeType *type;
    unsigned kind;
    uint32_t owner, unit, cylinder, head, index;
    LabMedium *medium;
    LabController *controller;

    pthread_mutex_t lock; // comes before all of the lab's
    Text shown;
    bool has_shown;
    Text partial; // a line that has not ended
    uint64_t writer;
    uint64_t lines;
    int refusal;   // of a line: later writes get it too
    bool unsynced; // something that it did has changed a medium
    uint64_t pin_changes;
    DefectEdit edit;
    Split *split;
    BundleReader bundle;
};

#define CHILDREN(...)                                                                                                  \
    .mode = 0755, .children = (const NodeType *const[]) {                                                              \
        __VA_ARGS__, NULL                                                                                              \
    }

extern const NodeType ROOT_NODE, MEDIUM_NODE, CONTROLLER_NODE, DRIVE_NODE;
extern const NodeType REGS_NODE, BUFFERS_NODE, PINS_NODE, PIO_NODE, DMA_NODE, PORTS_NODE, MEMORY_NODE;

// Fills in a File from an inode, with a reference to its owner. On failure there is nothing to put.
int node_get(Lab *lab, Inode inode, File *file, Error *error);
void node_put(File *file);
int node_lock(File *file, Error *error);
void node_unlock(File *file);
mode_t node_mode(const File *file);
// Adds the refusal to `errors`, under the file's path, and returns its errno.
int node_refuse(const File *file, const Error *error);

void add_member(Text *out, uint32_t value, const char *format, ...) PRINTF_LIKE(3, 4);
int list_objects(Lab *lab, LabKind kind, Text *out);

// Cuts a read or a write down to a file of this size. A write that starts past the end is refused.
int io_clip(Io *io, uint64_t size, bool writing, Error *error);

static inline Machine *machine_of(const File *file) {
    return file->controller->host->machine;
}
