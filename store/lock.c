#include "lock.h"

#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { WAIT_SECONDS = 5, LINK_LIMIT = 40 };

int lock_resolve(const char *database, char resolved[PATH_MAX], Error *error) {
    char path[PATH_MAX], copy[PATH_MAX], folder[PATH_MAX], target[PATH_MAX];
    if (!*database || snprintf(path, sizeof path, "%s", database) >= PATH_MAX - 16)
        return FAIL(error, EINVAL, "the database's path is %s", *database ? "too long" : "empty");
    // realpath() gives up at a link to a file that is yet to be made.
    for (int links = 0; !realpath(path, resolved); links++) {
        memcpy(copy, path, sizeof copy);
        if (errno != ENOENT || links == LINK_LIMIT || !realpath(dirname(copy), folder))
            return FAIL(error, ENOENT, "cannot reach %s: %s", database, strerror(errno));
        const ssize_t length = readlink(path, target, sizeof target - 1);
        if (length < 0) {
            snprintf(resolved, PATH_MAX, "%s/%s", strcmp(folder, "/") != 0 ? folder : "", basename(path));
            break;
        }
        target[length] = '\0';
        snprintf(path, sizeof path, "%s/%s", target[0] == '/' ? "" : folder, target);
    }
    return 0;
}

static bool read_holder(int fd, char mount_point[PATH_MAX]) {
    const ssize_t length = pread(fd, mount_point, PATH_MAX - 1, 0);
    mount_point[length > 0 ? length - 1 : 0] = '\0';
    return mount_point[0];
}

bool lock_holder(const char *database, char mount_point[PATH_MAX]) {
    char path[PATH_MAX + 8];
    snprintf(path, sizeof path, "%s-lock", database);
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool held = flock(fd, LOCK_SH | LOCK_NB) != 0 && read_holder(fd, mount_point);
    close(fd);
    return held;
}

// The holder removes the file as it lets go, so a lock counts only on the file that still has the name.
static bool try_lock(const WriterLock *lock) {
    struct stat opened, named;
    return flock(lock->fd, LOCK_EX | LOCK_NB) == 0 && fstat(lock->fd, &opened) == 0 && stat(lock->path, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int lock_take(WriterLock *lock, const char *database, const char *mount_point, Error *error) {
    snprintf(lock->path, sizeof lock->path, "%s-lock", database);
    for (const double end = seconds() + WAIT_SECONDS;; usleep(2000)) {
        lock->fd = open(lock->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
        if (lock->fd < 0)
            return FAIL(error, EROFS, "cannot write %s (%s); use -o ro or -o snapshot, or a folder that you can write",
                        lock->path, strerror(errno));
        if (try_lock(lock))
            break;
        char holder[PATH_MAX];
        const bool mounted = read_holder(lock->fd, holder);
        close(lock->fd);
        lock->fd = -1;
        if (seconds() > end)
            return mounted
                       ? FAIL(error, EBUSY, "%s is already mounted on %s; unmount that, or use -o ro or -o snapshot",
                              database, holder)
                       : FAIL(error, EBUSY, "%s is being written by another program; wait for it to end", database);
    }
    // On a full disk the name is lost, and the lock still holds.
    if (ftruncate(lock->fd, 0) == 0 && mount_point)
        dprintf(lock->fd, "%s\n", mount_point);
    return 0;
}

void lock_release(WriterLock *lock) {
    if (lock->fd < 0)
        return;
    unlink(lock->path);
    close(lock->fd);
    lock->fd = -1;
}
