#include "os/shared_file.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

int shared_file_open(SharedFile *file, const char *path, Error *error) {
    file->fd = open(path, O_RDWR | O_CLOEXEC);
    if (file->fd < 0)
        file->fd = open(path, O_RDONLY | O_CLOEXEC);
    if (file->fd < 0) {
        const int cause = errno;
        return FAIL(error, cause == ENOENT ? ENOENT : EREMOTEIO, "cannot open %s: %s", path, strerror(cause));
    }
    file->is_open = true;
    return 0;
}

void shared_file_close(SharedFile *file) {
    if (!file->is_open)
        return;
    // A child of fork() would otherwise keep them.
    shared_file_unmark_all(file);
    close(file->fd);
    file->is_open = false;
}

static struct flock lock_of(short type, ByteRange range) {
    return (struct flock){
        .l_type = type, .l_whence = SEEK_SET, .l_start = (off_t)range.start, .l_len = (off_t)range.count};
}

static bool set_lock(const SharedFile *file, short type, ByteRange range) {
    struct flock lock = lock_of(type, range);
    return fcntl(file->fd, F_OFD_SETLK, &lock) == 0;
}

bool shared_file_mark(const SharedFile *file, ByteRange range) {
    // On a filesystem with no locks SQLite lets nobody write, so there is nobody to tell.
    return set_lock(file, F_RDLCK, range) || (errno != EAGAIN && errno != EACCES);
}

bool shared_file_mark_alone(const SharedFile *file, ByteRange range) {
    return set_lock(file, F_WRLCK, range);
}

void shared_file_unmark(const SharedFile *file, ByteRange range) {
    set_lock(file, F_UNLCK, range);
}

void shared_file_unmark_all(const SharedFile *file) {
    // To fcntl(), no bytes are all of them.
    shared_file_unmark(file, (ByteRange){0});
}

bool shared_file_others_mark(const SharedFile *file, ByteRange range) {
    struct flock lock = lock_of(F_WRLCK, range);
    return range.count && fcntl(file->fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

PathFacts shared_file_facts(const SharedFile *file) {
    struct stat status;
    if (fstat(file->fd, &status) != 0)
        return (PathFacts){.failure = errno};
    return (PathFacts){.is_file = S_ISREG(status.st_mode),
                       .size = (uint64_t)status.st_size,
                       .names = status.st_nlink,
                       .device = status.st_dev,
                       .inode = status.st_ino};
}

bool shared_file_read(const SharedFile *file, uint64_t offset, void *data, size_t count) {
    return pread(file->fd, data, count, (off_t)offset) == (ssize_t)count;
}

int shared_file_write(const SharedFile *file, uint64_t offset, const void *data, size_t count) {
    const ssize_t written = pwrite(file->fd, data, count, (off_t)offset);
    if (written >= 0 && written != (ssize_t)count)
        return ENOSPC;
    return written < 0 || fsync(file->fd) != 0 ? errno : 0;
}

uint64_t shared_file_disk_room(const SharedFile *file) {
    struct statvfs disk;
    return fstatvfs(file->fd, &disk) == 0 && disk.f_blocks ? (uint64_t)disk.f_bavail * disk.f_frsize : UINT64_MAX;
}

static bool is_beyond_limit(uint64_t size) {
    struct rlimit limit;
    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && size > limit.rlim_cur;
}

bool shared_file_set_aside(const SharedFile *file, uint64_t size, uint64_t spare) {
    const uint64_t now = shared_file_facts(file).size;
    if (size > now && is_beyond_limit(size))
        return false;
    const uint64_t more = MAX(size, now) - now + spare;
    if (!more)
        return true;
    int result = 0;
    do
        result = fallocate(file->fd, FALLOC_FL_KEEP_SIZE, (off_t)now, (off_t)more);
    while (result != 0 && errno == EINTR);
    return result == 0 || (errno != ENOSPC && errno != EDQUOT);
}

void shared_file_give_back(const SharedFile *file) {
    const PathFacts facts = shared_file_facts(file);
    while (!facts.failure && ftruncate(file->fd, (off_t)facts.size) != 0 && errno == EINTR)
        continue;
}
