// What the table of a tree is made of. Each files_*.c defines the nodes of one part.
#pragma once

#include "controller/turns.h"
#include "fs/tree.h"
#include "inspect/looker.h"
#include "os/mutex.h"
#include <stdatomic.h>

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

// One look at a file whose contents take long to work out.
typedef struct Look {
    Looker looker;
    // Only for a file that has no date(): what the last look left, and what it found. This one updates both.
    Survey **survey;
    Sight sight;
    Text *out; // for such a file, NULL if only the sight is wanted
} Look;

// A node is a folder if it has children, and a link if it has a target. Its functions run with its subject entered,
// except where noted.
typedef struct NodeType {
    const char *name; // NULL for a family
    mode_t mode;
    const struct NodeType *const *children; // ends with NULL

    // A family is either the numbers in a range, or what members() lists. These get the parent's File, which
    // is not entered for a family that has look().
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
    // Optional: after an fsync, or a write that asked for one, with its outcome. Returns the outcome to report.
    int (*synced)(File *file, int code, Error *error);

    // Reading it is a bus cycle, so nothing but a read may do that. Without size() it has size 0.
    bool acts;
    // With `acts` and show(): how long the text will be. Not entered.
    size_t (*length)(const File *file);
    // Optional: refuses a file that is empty for want of something. A mount shows it empty; whole.h says why.
    int (*usable)(const File *file, Error *error);
    // When its contents last changed. Without this, that is when they were first seen to differ.
    Time (*date)(const File *file);

    // Text: what a read at offset 0 shows. look() is for what takes long: it is not entered, but enters by the Looker.
    int (*show)(File *file, Text *out, Error *error);
    int (*look)(File *file, Look *look, Error *error);
    bool grows; // at its end, and a reader who has come there sees that
    // A trimmed line that is not empty.
    int (*line)(File *file, char *line, Error *error);
    Entering line_enters;
    bool enters_once; // for all the lines of a write, so that no other's commit comes between them
    // A file of settings has this: the key with which its output begins. The lines of one write then reach line() as
    // one. Optionally they wait for more while partial() says so.
    const char *first_key;
    bool (*partial)(const File *file, const char *pairs);
    // In place of line(), for a text whose lines make sense only together. It gets all whole lines so far after each
    // write, comments too, and once more at the end.
    int (*text)(File *file, const char *text, bool is_last, Error *error);
    int (*truncate)(File *file, Error *error);
    void (*refused)(File *file);

    // Bytes. A file with a size but no read() is served as text is. A writable one that does not act keeps the rule
    // of growth.c.
    int (*size)(File *file, uint64_t *size, Error *error);
    int (*read)(File *file, Io *io, Error *error);
    int (*write)(File *file, Io *io, Error *error);
    // With read() and no date(): a number that changes with its contents.
    uint64_t (*edition)(const File *file);
    // If it has holes: how many bytes are not in one; and the next place that is not, or else is.
    uint64_t (*held)(const File *file);
    uint64_t (*seek)(const File *file, uint64_t offset, bool to_data);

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
extern const NodeType LAYOUT_NODE, SECTORS_IMAGE_NODE;
extern const NodeType LOG_NODE;
extern const NodeType TRACE_NODE, STORY_NODE, VCD_NODE;
extern const NodeType PROGRAM_NODE, PARAMETERS_NODE, EXAMPLES_NODE;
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
    // With a controller entered: as lab_pause().
    void (*pause)(const Subject *subject, Time until, Mutex *outer);
    // As in os/clock.h. pause() needs clock(), and a tree that several threads use needs sleep().
    Time (*date)(void);
    Time (*clock)(void);
    void (*sleep)(Time duration);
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
    Time born;
    Mutex memo_lock;        // for the lists of memos, and their dates
    Notes notes;            // of the files that have no subject
    Kind kinds[KIND_LIMIT]; // breadth first, from ROOT_INODE on; then one with no type
};

// The present, for dating a change; 0 in a tree that has no dates.
static inline Time tree_date(const Tree *tree) {
    return tree->custodian->date ? tree->custodian->date() : 0;
}

// A node with its subject, and, once it is open, what goes with that.
struct File {
    Tree *tree;
    const NodeType *type;
    unsigned kind;
    uint32_t owner, unit, cylinder, head, index;
    Subject subject;

    Mutex lock; // for all below
    void *state;
    int refusal;     // of a line: later writes get it too
    unsigned pauses; // transfers that wait for real time, and have let the lock go
    bool unsynced;   // something that it did has changed a medium

    // file.c
    Text shown;
    bool has_shown;
    atomic_bool may_have_grown; // its reader has met the end of that, or asked for its size; with no lock

    // lines.c
    Text partial; // a line that has not ended
    uint64_t writer;
    const Progress *progress; // of the write that is under way, for line(); or NULL
    uint64_t lines;           // those that have acted,
    uint64_t line_ends;       // and all that have ended, blank ones too
    bool after_cr;
    Text settings;  // the pairs of the lines so far, for a file of settings; or the lines, for text()
    bool unapplied; // some of them have not reached line()

    // growth.c
    bool is_cut;  // it has been truncated,
    uint64_t end; // and an ordinary file would now end here
};

// Fills in a File from an inode, with a reference to its subject. On failure there is nothing to put.
int node_get(Tree *tree, Inode inode, File *file, Error *error);
void node_put(File *file);
int node_enter(File *file, Entering how, Error *error);
void node_leave(File *file, Entering how);
mode_t node_mode(const File *file);
// Logs the refusal under the file's path, and returns its errno.
int node_refuse(const File *file, const Error *error);

// ---- visit.c ----

// One call of a node's function, in which the chip may run.
typedef struct Visit {
    Entering how;
    uint64_t changes; // of the subject's media, before it
} Visit;

int visit_begin(File *file, Entering how, Visit *visit, Error *error);
// Returns `code`, or what the host failed to do meanwhile.
int visit_end(File *file, const Visit *visit, int code, Error *error);
int visit_io(File *file, int (*move)(File *file, Io *io, Error *error), Io *io, Error *error);

// ---- turn.c. Have the file's controller entered, and hold the file's lock. Others may come in meanwhile. ----

typedef struct FileTurn {
    Turn turn; // first, so that pause() can find the rest
    File *file;
    const Progress *patience;
} FileTurn;

// With `patience`, a transfer in real time keeps in step with the wall clock for as long as that lasts.
void turn_begin(FileTurn *turn, File *file, const Progress *patience);
void turn_end(FileTurn *turn);
// Before using the bus or the clock: has the transfers that are under way do the rest of their work.
void turn_clear_bus(File *file);

// ---- sight.c. Have nothing entered. ----

// The contents of a file that has show() or look().
int sight_show(File *file, const Progress *progress, Text *out, Error *error);
Looker looker_of(File *file, const Progress *progress);
// It changes when the bytes do.
uint64_t fingerprint(uint64_t seed, const uint8_t *data, size_t count);

// ---- lines.c and growth.c. Hold the file's lock. ----

int lines_write(File *file, Io *io, Error *error);
// Acts on what is unfinished.
int lines_end(File *file, Error *error);

int growth_truncate(File *file, Io *io, Error *error);
int growth_write(File *file, Io *io, Error *error);

// ---- For the nodes ----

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
