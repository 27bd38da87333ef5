// A tree of files over Disks and Controllers, with no FUSE in it: the daemon and `platter cat` both call this.
// Functions return 0 or an errno. Refusals are also logged, and given to the caller where it asks.
#pragma once

#include "base/parse.h"
#include "controller/pacing.h"
#include "controller/pins.h"
#include <sys/stat.h>

typedef struct Tree Tree;

// All its files must have been closed. NULL is allowed.
void tree_destroy(Tree *tree);

// Says all there is to say about a file's place, so nothing is remembered about it and nothing has to be forgotten.
typedef uint64_t Inode;
enum { ROOT_INODE = 1 };

typedef struct Entry {
    Inode inode;
    mode_t type;
    char name[NAME_LIMIT + 4];
} Entry;

// *lasting: the name means this inode for as long as its folder exists.
int tree_lookup(Tree *tree, Inode parent, const char *name, Inode *inode, bool *lasting);
// A whole path, with links followed.
int tree_resolve(Tree *tree, const char *path, Inode *inode, Error *error);
int tree_stat(Tree *tree, Inode inode, mode_t *mode, uint64_t *size);
// Appends an Entry for each child.
int tree_list(Tree *tree, Inode inode, Text *entries);
int tree_readlink(Tree *tree, Inode inode, Text *target);
// Logs that a name cannot be created, and gives the errno for that.
int tree_refuse_creation(Tree *tree, Inode parent, const char *name);
// The same for mkdir, rm and mv.
int tree_refuse_change(Tree *tree, Inode parent, const char *name);

typedef struct File File;

// One read or write.
typedef struct Io {
    uint8_t *data; // a write does not change it
    size_t count;
    uint64_t offset;
    uint64_t writer; // tells the processes that share an open file apart
    bool cut;        // the kernel may have cut it from a longer one
    size_t done;
    // After EINPROGRESS, what it waits for; hand it to file_park().
    ParkKind wait;
    Time until;
    int verdict; // PARK_UNTIL: the errno to give then
} Io;

// `flags` as for open(2).
int file_open(Tree *tree, Inode inode, int flags, File **out, Error *error);
int file_read(File *file, Io *io, Error *error);
int file_write(File *file, Io *io, Error *error);
int file_truncate(File *file, Error *error);
// close(2) by one process: ends its unfinished line, and makes what was written durable.
int file_flush(File *file, uint64_t writer, Error *error);
int file_sync(File *file, Error *error);
void file_close(File *file);

void file_park(File *file, Parked *parked);
// The errno for a parked request that is over; 0 if it is to report parked->done bytes.
int file_unpark(File *file, const Parked *parked, int code);

// Whether the file is a pin that has changed since it was last read. `watcher`, if given, is told of the next change,
// and `arm` is called first, under the same lock as its notify().
bool file_poll(File *file, Watcher *watcher, void (*arm)(Watcher *watcher, void *context), void *context);
void file_unwatch(File *file, Watcher *watcher);
