// A tree of files over Disks and Controllers, with no FUSE in it: the daemon and `platter cat` both call this.
// Functions return 0 or an errno. Refusals are also logged, and given to the caller where it asks.
#pragma once

#include "base/parse.h"
#include "base/progress.h"
#include "controller/pacing.h"
#include "controller/pins.h"
#include "controller/split.h"
#include <sys/stat.h>

// Windows has no such files, but a tree has.
#ifndef S_IFLNK
#define S_IFLNK 0120000
#endif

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
// The same from a folder, which the path may leave only by a link.
int tree_resolve_from(Tree *tree, const char *folder, const char *path, Inode *inode, Error *error);
// NULL for a member of a family.
const char *tree_name(const Tree *tree, Inode inode);
// Appends an Entry for each child.
int tree_list(Tree *tree, Inode inode, Text *entries);
int tree_readlink(Tree *tree, Inode inode, Text *target);
// Logs that a name cannot be created, and gives the errno for that.
int tree_refuse_creation(Tree *tree, Inode parent, const char *name);
// The same for mkdir, rm and mv.
int tree_refuse_change(Tree *tree, Inode parent, const char *name);

// ---- Looking. It has no side effects. `progress` may be NULL. ----

typedef struct FileFacts {
    mode_t mode;
    uint64_t size;
    uint64_t held; // of that, what is not in a hole
    Time date;     // since 1970, of the last change to its contents
} FileFacts;

// All of them; the mode alone, which never waits; and the size alone.
int tree_stat(Tree *tree, Inode inode, const Progress *progress, FileFacts *facts);
int tree_stat_mode(Tree *tree, Inode inode, FileFacts *facts);
int tree_size(Tree *tree, Inode inode, const Progress *progress, uint64_t *size);
// Moves *offset on to where data is, or else a hole. ENXIO if there is no such place.
int tree_seek(Tree *tree, Inode inode, const Progress *progress, bool to_data, uint64_t *offset);

// ---- Open files ----

typedef struct File File;

// One read or write.
typedef struct Io {
    uint8_t *data; // a write does not change it
    size_t count;
    uint64_t offset;
    uint64_t writer;          // tells the processes that share an open file apart
    const Call *call;         // or NULL, if this is all of it
    const Progress *progress; // or NULL; it may stop long work
    const Progress *patience; // or NULL; it fails once the caller will not wait for real time any more
    bool whole_sectors;       // a disk refuses anything else
    bool durable;             // a write is synced before it is answered
    bool fresh;               // text is not served from what an earlier read showed
    bool to_the_end;          // `count` is only the room: a stream gives no more than the chip offers
    size_t done;
    // After EINPROGRESS, what it waits for; hand it to file_park().
    ParkKind wait;
    Time from, until;
    int verdict; // PARK_UNTIL: the errno to give then
} Io;

// `flags` as for open(2).
int file_open(Tree *tree, Inode inode, int flags, File **out, Error *error);
int file_read(File *file, Io *io, Error *error);
int file_write(File *file, Io *io, Error *error);
// To io->offset bytes.
int file_truncate(File *file, Io *io, Error *error);
// close(2) by one process: ends its unfinished line, and makes what was written durable.
int file_flush(File *file, uint64_t writer, Error *error);
int file_sync(File *file, Error *error);
void file_close(File *file);

// What it costs to learn a file's size.
typedef enum SizeCost { SIZE_NONE, SIZE_CHEAP, SIZE_COSTLY } SizeCost;
// SIZE_NONE if reading it has side effects.
SizeCost file_size_cost(const File *file);
// Whether it is worked out at each reading, and has no size of its own.
bool file_is_text(const File *file);
// Whether a read can change other files.
bool file_read_runs_chip(const File *file);
// Its reader has asked for its size, and so may know that it has grown. Any thread may call.
void file_note_stat(File *file);

void file_park(File *file, Parked *parked);
// The errno for a parked request that is over; 0 if it is to report parked->done bytes.
int file_unpark(File *file, const Parked *parked, int code);

// Whether the file is a pin that has changed since it was last read. `watcher`, if given, is told of the next change,
// and `arm` is called first, under the same lock as its notify().
bool file_poll(File *file, Watcher *watcher, void (*arm)(Watcher *watcher, void *context), void *context);
void file_unwatch(File *file, Watcher *watcher);
