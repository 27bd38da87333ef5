// A file that several programs have open, and the advisory marks by which they tell each other what they are doing.
// A mark belongs to this opening of the file, not to the process: others in the same process see it, it needs no right
// to write, and no close() of another descriptor drops it.
#pragma once

#include "os/path.h"

// Start from {0}.
typedef struct SharedFile {
    bool is_open;
    int fd;
} SharedFile;

// It may lie beyond the file's end.
typedef struct ByteRange {
    uint64_t start, count;
} ByteRange;

// For writing too, where that is allowed.
int shared_file_open(SharedFile *file, const char *path, Error *error);
// This drops the process's POSIX locks on the file, as any close() does.
void shared_file_close(SharedFile *file);

// False while someone has the range to themselves.
bool shared_file_mark(const SharedFile *file, ByteRange range);
// A mark that allows no other. False if there is one.
bool shared_file_mark_alone(const SharedFile *file, ByteRange range);
void shared_file_unmark(const SharedFile *file, ByteRange range);
void shared_file_unmark_all(const SharedFile *file);
// POSIX locks count as marks, those of this process too.
bool shared_file_others_mark(const SharedFile *file, ByteRange range);

// Without `can_read` and `can_write`.
PathFacts shared_file_facts(const SharedFile *file);
// False unless all of it is there.
bool shared_file_read(const SharedFile *file, uint64_t offset, void *data, size_t count);
// Durably. It returns an errno.
int shared_file_write(const SharedFile *file, uint64_t offset, const void *data, size_t count);

// The free bytes on its disk, or UINT64_MAX if the host does not say.
uint64_t shared_file_disk_room(const SharedFile *file);
// Has the disk set aside room for the file to grow to `size`, and `spare` bytes more; its size stays. False only if
// there is no room: a filesystem that cannot do this is taken to have some.
bool shared_file_set_aside(const SharedFile *file, uint64_t size, uint64_t spare);
// Gives back what has been set aside. Nobody may be changing the file's size.
void shared_file_give_back(const SharedFile *file);
