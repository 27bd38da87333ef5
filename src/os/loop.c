#include "os/loop.h"

#include "os/clock.h"
#include "os/path.h"
#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <linux/loop.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#define PATIENCE (5 * SECOND)
#define PAUSE (5 * MILLISECOND)
enum { SMALLEST_BLOCK = 512, LARGEST_BLOCK = 4096, ATTEMPTS = 100 };

static const char CONTROL[] = "/dev/loop-control";
static const char MOUNTS[] = "/proc/self/mounts";

int loop_check_allowed(Error *error) {
    if (access(CONTROL, R_OK | W_OK) == 0)
        return 0;
    return FAIL(error, EPERM, "cannot use %s: %s; run as root on a host that has it, or leave --loop out", CONTROL,
                strerror(errno));
}

// Returns an errno: EBUSY if another program took the device first.
static int try_attach(Loop *loop, int control, const struct loop_config *config) {
    const int number = ioctl(control, LOOP_CTL_GET_FREE);
    if (number < 0)
        return errno;
    Loop found = {0};
    snprintf(found.path, sizeof found.path, "/dev/loop%d", number);
    found.fd = open(found.path, O_RDWR | O_CLOEXEC);
    if (found.fd < 0)
        return errno == ENXIO ? EBUSY : errno;
    const int failure = ioctl(found.fd, LOOP_CONFIGURE, config) == 0 ? 0 : errno;
    if (failure)
        close(found.fd);
    else
        *loop = found;
    return failure;
}

int loop_attach(Loop *loop, const char *file, uint32_t sector_size, Error *error) {
    const bool suits = sector_size >= SMALLEST_BLOCK && sector_size <= LARGEST_BLOCK && is_power_of_two(sector_size);
    const int backing = open(file, O_RDWR | O_CLOEXEC);
    if (backing < 0)
        return FAIL(error, ENOENT, "cannot open %s: %s", file, strerror(errno));
    const struct loop_config config = {.fd = (uint32_t)backing,
                                       .block_size = suits ? sector_size : SMALLEST_BLOCK,
                                       .info.lo_flags = LO_FLAGS_AUTOCLEAR | LO_FLAGS_PARTSCAN};
    const int control = open(CONTROL, O_RDWR | O_CLOEXEC);
    int failure = control < 0 ? errno : EBUSY;
    for (int attempt = 0; control >= 0 && failure == EBUSY && attempt < ATTEMPTS; attempt++) {
        if (attempt)
            wall_sleep(PAUSE);
        failure = try_attach(loop, control, &config);
    }
    if (control >= 0)
        close(control);
    close(backing);
    return failure ? FAIL(error, ENODEV, "cannot make a loop device: %s; leave --loop out", strerror(failure)) : 0;
}

// The device itself, or one of its partitions.
static bool is_part_of(const char *source, const char *device) {
    const size_t length = strlen(device);
    if (strncmp(source, device, length) != 0)
        return false;
    return !source[length] || (source[length] == 'p' && isdigit((uint8_t)source[length + 1]));
}

// The kernel writes a blank as \040. musl's getmntent() leaves it so.
static void unescape(char *path) {
    enum { DIGITS = 3, OCTAL = 8 };
    char *to = path;
    for (const char *from = path; *from; from++) {
        if (*from == '\\' && strspn(from + 1, "01234567") >= DIGITS) {
            *to++ = (char)strtoul((char[]){from[1], from[2], from[3], '\0'}, NULL, OCTAL);
            from += DIGITS;
        } else {
            *to++ = *from;
        }
    }
    *to = '\0';
}

// The latest mount of a device, or with no device the latest on *point.
static bool find_in_mounts(const char *device, Path *point) {
    bool found = false;
    char *line = NULL;
    size_t room = 0;
    FILE *mounts = fopen(MOUNTS, "re");
    while (mounts && getline(&line, &room, mounts) > 0) {
        char *rest = line;
        const char *source = strsep(&rest, " ");
        char *folder = strsep(&rest, " ");
        if (!folder)
            continue;
        unescape(folder);
        if (device ? is_part_of(source, device) : strcmp(folder, point->text) == 0) {
            *point = path_with(folder, "");
            found = true;
        }
    }
    free(line);
    if (mounts)
        fclose(mounts);
    return found;
}

bool is_mount_point(const char *path) {
    Path point = path_with(path, "");
    return find_in_mounts(NULL, &point);
}

static void unmount_device(const char *device) {
    Path point;
    while (find_in_mounts(device, &point) && umount2(point.text, MNT_DETACH | UMOUNT_NOFOLLOW) == 0)
        continue;
}

static bool lies_under(const char *name, const char *folder) {
    char path[PATH_MAX];
    char file[PATH_MAX] = "";
    snprintf(path, sizeof path, "/sys/block/%s/loop/backing_file", name);
    FILE *stream = fopen(path, "re");
    if (!stream)
        return false;
    const size_t length = fread(file, 1, sizeof file - 1, stream);
    fclose(stream);
    return length > strlen(folder) && strncmp(file, folder, strlen(folder)) == 0 && file[strlen(folder)] == '/';
}

// While it is open here it cannot be given to anyone else, so it is looked at again.
static void release(const char *name, const char *folder) {
    const Path device = path_with("/dev/", name);
    const int fd = open(device.text, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    if (lies_under(name, folder)) {
        unmount_device(device.text);
        ioctl(fd, LOOP_CLR_FD);
    }
    close(fd);
}

// Returns whether there were any, and names the last.
static bool release_under(const char *folder, Path *last) {
    bool any = false;
    DIR *devices = opendir("/sys/block");
    for (const struct dirent *entry; devices && (entry = readdir(devices));) {
        if (strncmp(entry->d_name, "loop", strlen("loop")) != 0 || !lies_under(entry->d_name, folder))
            continue;
        any = true;
        *last = path_with("/dev/", entry->d_name);
        release(entry->d_name, folder);
    }
    if (devices)
        closedir(devices);
    return any;
}

int loop_release_all(Loop *loop, const char *folder, Error *error) {
    Path last;
    if (*loop->path) {
        unmount_device(loop->path);
        close(loop->fd);
        *loop = (Loop){0};
    }
    for (const Time end = wall_clock() + PATIENCE; release_under(folder, &last); wall_sleep(PAUSE))
        if (wall_clock() > end)
            return FAIL(error, EBUSY, "%s is still in use, and goes when its last user does", last.text);
    return 0;
}
