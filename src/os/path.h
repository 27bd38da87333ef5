// The host's files, by name.
#pragma once

#include "base/failure.h"
#include <limits.h>

// A path with room for a suffix of ours.
typedef struct Path {
    char text[PATH_MAX + 32];
} Path;

Path path_with(const char *path, const char *suffix);

// The absolute path, with links resolved, of a file that need not exist yet.
int path_resolve(const char *path, char resolved[PATH_MAX], Error *error);

typedef struct PathFacts {
    int failure; // the errno of looking, and then all else is 0
    bool is_file, is_folder;
    bool can_read, can_write;
    uint64_t size;
    uint64_t names; // hard links
    uint64_t device, inode;
} PathFacts;

PathFacts path_facts(const char *path);

static inline bool path_exists(const char *path) {
    return !path_facts(path).failure;
}

static inline bool path_same_file(PathFacts a, PathFacts b) {
    return !a.failure && !b.failure && a.device == b.device && a.inode == b.inode;
}

// Whether this is still a name of that file.
bool path_leads_to(const char *path, PathFacts file);

// Whether files can be made beside this one.
bool path_folder_is_writable(const char *path);

void path_remove(const char *path);
// Returns an errno.
int path_rename(const char *from, const char *to);
// Makes the names beside this one durable.
void path_sync_folder(const char *path);
// Makes an empty file that nobody may read who may not read `model`.
int path_create_like(const char *path, const char *model, Error *error);
// Makes an empty file, if there is none, that can be written through mmap on a full disk. Where every write needs a new
// block, as on btrfs, that would otherwise end the program with SIGBUS.
void path_create_for_mapping(const char *path);
// Renames a file, durably. It takes the mode of one that it replaces, and where it may, the owner.
int path_publish(const char *from, const char *to, Error *error);
