#include "os/writer_lock.h"

#include "os/clock.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATIENCE (5 * SECOND)
#define RETRY_PAUSE (2 * MILLISECOND)

static bool read_holder(int fd, char mount_point[PATH_MAX]) {
    const ssize_t length = pread(fd, mount_point, PATH_MAX - 1, 0);
    mount_point[length > 0 ? length - 1 : 0] = '\0';
    return mount_point[0];
}

bool writer_lock_holder(const char *database, char mount_point[PATH_MAX]) {
    const int fd = open(path_with(database, "-lock").text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool held = flock(fd, LOCK_SH | LOCK_NB) != 0 && read_holder(fd, mount_point);
    close(fd);
    return held;
}

// The holder removes the file as it lets go, so a lock counts only on the file that still has the name.
static bool try_lock(const WriterLock *lock) {
    struct stat opened;
    struct stat named;
    if (flock(lock->fd, LOCK_EX | LOCK_NB) != 0)
        return false;
    return fstat(lock->fd, &opened) == 0 && stat(lock->path.text, &named) == 0 && opened.st_ino == named.st_ino;
}

int writer_lock_take(WriterLock *lock, const char *database, const char *mount_point, Error *error) {
    lock->path = path_with(database, "-lock");
    for (const Time end = wall_clock() + PATIENCE;; wall_sleep(RETRY_PAUSE)) {
        lock->fd = open(lock->path.text, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
        if (lock->fd < 0)
            return FAIL(error, EROFS, "cannot write %s (%s); use -o ro or -o snapshot, or a folder that you can write",
                        lock->path.text, strerror(errno));
        if (try_lock(lock))
            break;
        char holder[PATH_MAX];
        const bool mounted = read_holder(lock->fd, holder);
        close(lock->fd);
        if (wall_clock() <= end)
            continue;
        if (mounted)
            return FAIL(error, EBUSY, "%s is already mounted on %s; unmount that, or use -o ro or -o snapshot",
                        database, holder);
        return FAIL(error, EBUSY, "%s is being written by another program; wait for it to end", database);
    }
    lock->held = true;
    // On a full disk the name is lost, and the lock still holds.
    if (ftruncate(lock->fd, 0) == 0 && mount_point)
        dprintf(lock->fd, "%s\n", mount_point);
    return 0;
}

void writer_lock_release(WriterLock *lock) {
    if (!lock->held)
        return;
    unlink(lock->path.text);
    close(lock->fd);
    lock->held = false;
}
