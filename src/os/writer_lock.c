#include "os/writer_lock.h"

#include "os/clock.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PATIENCE (5 * SECOND)
#define PATIENCE_WITH_CLOSING (600 * SECOND)
#define RETRY_PAUSE (2 * MILLISECOND)

// In place of a mount point, which is a full path.
static const char CLOSING[] = "closing";

static bool read_holder(int fd, char mount_point[PATH_MAX]) {
    const ssize_t length = pread(fd, mount_point, PATH_MAX - 1, 0);
    mount_point[length > 0 ? length - 1 : 0] = '\0';
    return mount_point[0];
}

bool writer_lock_holder(const char *database, char mount_point[PATH_MAX]) {
    const int fd = open(path_with(database, "-lock").text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    const bool held =
        flock(fd, LOCK_SH | LOCK_NB) != 0 && read_holder(fd, mount_point) && strcmp(mount_point, CLOSING) != 0;
    close(fd);
    return held;
}

// The holder removes the file as it lets go, so a lock counts only on the file that still has the name.
static bool has_name(const WriterLock *lock) {
    struct stat opened;
    struct stat named;
    return fstat(lock->fd, &opened) == 0 && stat(lock->path.text, &named) == 0 && opened.st_ino == named.st_ino;
}

static int cannot_create(const WriterLock *lock, Error *error) {
    const int cause = errno;
    if (cause == ENOSPC || cause == EDQUOT)
        return FAIL(error, ENOSPC, "the host's disk has no room for %s; free some space there", lock->path.text);
    if (cause == ENAMETOOLONG)
        return FAIL(error, ENAMETOOLONG, "the database's name is too long to have -lock added; choose a shorter one");
    return FAIL(error, EROFS, "cannot write %s (%s); use a folder that you can write", lock->path.text,
                strerror(cause));
}

int writer_lock_take(WriterLock *lock, const char *database, Error *error) {
    lock->path = path_with(database, "-lock");
    for (const Time start = wall_clock();; wall_sleep(RETRY_PAUSE)) {
        lock->fd = open(lock->path.text, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
        if (lock->fd < 0)
            return cannot_create(lock, error);
        if (flock(lock->fd, LOCK_EX | LOCK_NB) == 0 && has_name(lock))
            break;
        char holder[PATH_MAX];
        const bool mounted = read_holder(lock->fd, holder);
        close(lock->fd);
        const bool is_closing = strcmp(holder, CLOSING) == 0;
        if (wall_clock() - start <= (is_closing ? PATIENCE_WITH_CLOSING : PATIENCE))
            continue;
        if (mounted && !is_closing)
            return FAIL(error, EBUSY, "%s is already mounted on %s; unmount that", database, holder);
        return FAIL(error, EBUSY, "%s is being written by another program; wait for it to end", database);
    }
    lock->held = true;
    writer_lock_name(lock, NULL);
    return 0;
}

void writer_lock_name(const WriterLock *lock, const char *mount_point) {
    // On a full disk the name is lost, and the lock still holds.
    if (ftruncate(lock->fd, 0) == 0 && mount_point)
        dprintf(lock->fd, "%s\n", mount_point);
}

void writer_lock_say_closing(const WriterLock *lock) {
    writer_lock_name(lock, CLOSING);
}

void writer_lock_release(WriterLock *lock) {
    if (!lock->held)
        return;
    if (has_name(lock))
        unlink(lock->path.text);
    close(lock->fd);
    lock->held = false;
}
