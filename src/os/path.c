#include "os/path.h"

#include <fcntl.h>
#include <libgen.h>
#include <linux/fs.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LINK_LIMIT = 40, SUFFIX_ROOM = 16, PERMISSIONS = 0777, READ_AND_WRITE = 0666 };

static Path folder_of(const char *path) {
    Path copy = path_with(path, "");
    return path_with(dirname(copy.text), "");
}

int path_resolve(const char *path, char resolved[PATH_MAX], Error *error) {
    if (!*path || strlen(path) >= PATH_MAX - SUFFIX_ROOM)
        return FAIL(error, EINVAL, "the database's path is %s", *path ? "too long" : "empty");
    Path next = path_with(path, "");
    // realpath() gives up at a link to a file that is yet to be made.
    for (int links = 0; !realpath(next.text, resolved); links++) {
        char folder[PATH_MAX];
        char target[PATH_MAX];
        if (errno != ENOENT || links == LINK_LIMIT || !realpath(folder_of(next.text).text, folder))
            return FAIL(error, ENOENT, "cannot reach %s: %s", path, strerror(errno));
        const ssize_t length = readlink(next.text, target, sizeof target - 1);
        if (length < 0) {
            snprintf(resolved, PATH_MAX, "%s/%s", strcmp(folder, "/") != 0 ? folder : "", basename(next.text));
            break;
        }
        target[length] = '\0';
        snprintf(next.text, sizeof next.text, "%s/%s", target[0] == '/' ? "" : folder, target);
    }
    return 0;
}

bool path_leads_to(const char *path, PathFacts file) {
    struct stat status;
    return !file.failure && stat(path, &status) == 0 && status.st_dev == file.device && status.st_ino == file.inode;
}

bool path_folder_is_writable(const char *path) {
    return access(folder_of(path).text, W_OK) == 0;
}

void path_remove(const char *path) {
    unlink(path);
}

int path_rename(const char *from, const char *to) {
    return rename(from, to) == 0 ? 0 : errno;
}

int path_create_like(const char *path, const char *model, Error *error) {
    struct stat status;
    const mode_t mode = stat(model, &status) == 0 ? status.st_mode & READ_AND_WRITE : 0;
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode | S_IRUSR | S_IWUSR);
    if (fd < 0) {
        const int cause = errno;
        return FAIL(error, cause == ENOSPC ? ENOSPC : EREMOTEIO, "cannot create %s: %s", path, strerror(cause));
    }
    close(fd);
    return 0;
}

void path_create_for_mapping(const char *path) {
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    int flags = 0;
    if (fd < 0)
        return;
    if (ioctl(fd, FS_IOC_GETFLAGS, &flags) == 0) {
        flags |= FS_NOCOW_FL;
        ioctl(fd, FS_IOC_SETFLAGS, &flags);
    }
    close(fd);
}

void path_sync_folder(const char *path) {
    const int folder = open(folder_of(path).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
}

// Only root can give a file away, but anyone can give it to a group of their own.
static bool take_owner(const char *path, const struct stat *model) {
    return chown(path, model->st_uid, model->st_gid) == 0 || chown(path, (uid_t)-1, model->st_gid) == 0;
}

int path_publish(const char *from, const char *to, Error *error) {
    struct stat replaced;
    if (stat(to, &replaced) == 0) {
        take_owner(from, &replaced);
        chmod(from, replaced.st_mode & PERMISSIONS);
    }
    if (rename(from, to) != 0)
        return FAIL(error, EREMOTEIO, "cannot create %s: %s", to, strerror(errno));
    path_sync_folder(to);
    return 0;
}
