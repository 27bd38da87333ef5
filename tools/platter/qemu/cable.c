#include "tools/platter/qemu/cable.h"

#include "chips/clsh366/include/clsh366.h"
#include "os/path.h"
#include <fcntl.h>
#include <unistd.h>

enum { TEXT_SIZE = 16384, FLOATING = 0xffff };

static int open_file(const Cable *cable, const char *name, int flags) {
    return open(path_with(cable->folder, name).text, flags | O_CLOEXEC);
}

// Empty if there is no such file.
static void read_text(const Cable *cable, const char *name, char text[TEXT_SIZE]) {
    const int fd = open_file(cable, name, O_RDONLY);
    const ssize_t length = fd < 0 ? 0 : read(fd, text, TEXT_SIZE - 1);
    text[MAX(length, 0)] = '\0';
    if (fd >= 0)
        close(fd);
}

// ---- Plugging in ----

static int check_chip(const Cable *cable, Error *error) {
    static const char other[] = "make one with `controller NAME chip=clsh366` in ctl";
    const char *folder = cable->folder;
    char text[TEXT_SIZE];
    read_text(cable, "/chip", text);
    text[strcspn(text, "\n")] = '\0';
    if (!*text)
        return FAIL(error, ENOENT, "%s is no controller of a mounted database; give one such as mnt/clsh366", folder);
    if (strcmp(text, "clsh366") != 0)
        return FAIL(error, EMEDIUMTYPE, "%s is the %.20s, and only the clsh366 is an IDE drive; %s", folder, text,
                    other);
    read_text(cable, "/state", text);
    if (!strstr(text, "\nalt_status="))
        return FAIL(error, EMEDIUMTYPE, "%s has host=xt, and is no IDE drive; %s", folder, other);
    if (strcspn(text, "\n") != strlen("data=0x0000"))
        return FAIL(error, EMEDIUMTYPE, "%s has bus=8, and a PCI controller moves 16 bits; %s", folder, other);
    if (strstr(text, "\nfirmware=none"))
        return FAIL(error, EMEDIUMTYPE, "%s has no firmware to answer a guest; %s", folder, other);
    read_text(cable, "/drive0/medium", text);
    if (strcmp(text, "none\n") == 0)
        return FAIL(error, ENOMEDIUM, "%s/drive0 is empty; write a medium's name to its medium file", folder);
    return 0;
}

static bool say(const Cable *cable, CableFile file, const char *line) {
    return write(cable->files[file], line, strlen(line)) == (ssize_t)strlen(line);
}

int cable_open(Cable *cable, const char *folder, Error *error) {
    static const struct {
        const char *name;
        int flags;
    } files[CABLE_FILES] = {
        [CABLE_CLAIM] = {"/.claim", O_WRONLY},   [CABLE_PORTS] = {"/ports", O_RDWR},
        [CABLE_DMA] = {"/dma", O_RDWR},          [CABLE_IRQ] = {"/pins/irq", O_RDONLY},
        [CABLE_DREQ] = {"/pins/dreq", O_RDONLY}, [CABLE_RESET] = {"/pins/hrst", O_WRONLY},
    };
    *cable = (Cable){.folder = folder};
    for (CableFile file = 0; file < CABLE_FILES; file++)
        cable->files[file] = -1;
    TRY(check_chip(cable, error));
    for (CableFile file = 0; file < CABLE_FILES; file++) {
        cable->files[file] = open_file(cable, files[file].name, files[file].flags);
        if (cable->files[file] < 0)
            return FAIL(error, EACCES, "cannot open %s%s: %s", folder, files[file].name, strerror(errno));
    }
    if (!say(cable, CABLE_CLAIM, "1\n"))
        return FAIL(error, EBUSY, "%s is in another guest; end that first, or give this one a clone", folder);
    char clock[TEXT_SIZE];
    read_text(cable, "/clock", clock);
    cable->is_manual = strstr(clock, "mode=manual");
    return 0;
}

// ---- Failing ----

static void fail(Cable *cable) {
    const int code = errno;
    if (cable->fault.code)
        return;
    if (code == ENOTCONN || code == ECONNABORTED)
        error_set(&cable->fault, EREMOTEIO, "the daemon of %s has died", cable->folder);
    else if (code == ENOENT)
        error_set(&cable->fault, EREMOTEIO, "%s has been removed", cable->folder);
    else
        error_set(&cable->fault, EREMOTEIO, "%s failed (%s, see the mount's errors)", cable->folder, strerror(code));
}

int cable_close(Cable *cable, Error *error) {
    const bool was_open = cable->files[CABLE_RESET] >= 0;
    if (was_open && !cable->fault.code && fsync(cable->files[CABLE_PORTS]) != 0)
        fail(cable);
    // Closing would give the claim up too, but only some time after it returns.
    if (was_open && !cable->fault.code && !say(cable, CABLE_CLAIM, "0\n"))
        fail(cable);
    for (CableFile file = 0; file < CABLE_FILES; file++)
        if (cable->files[file] >= 0)
            close(cable->files[file]);
    if (cable->fault.code)
        *error = cable->fault;
    return cable->fault.code;
}

// ---- Signals ----

// The drive has no write cache, so a guest never asks it to flush one.
void cable_sync(Cable *cable) {
    if (cable->writing && !cable->fault.code && fsync(cable->files[CABLE_PORTS]) != 0)
        fail(cable);
}

uint16_t cable_read(Cable *cable, uint16_t port, size_t width) {
    uint8_t bytes[2] = {0};
    if (!cable->fault.code && pread(cable->files[CABLE_PORTS], bytes, width, port) != (ssize_t)width)
        fail(cable);
    if ((port == AT_STATUS || port == AT_ALT_STATUS) && !(bytes[0] & ATA_BSY)) {
        cable_sync(cable);
        cable->writing &= (bytes[0] & ATA_DRQ) != 0;
    }
    return cable->fault.code ? FLOATING : (uint16_t)load_le(bytes, width);
}

void cable_write(Cable *cable, uint16_t port, size_t width, uint16_t value) {
    uint8_t bytes[2];
    store_le(bytes, width, value);
    cable->writing |= port == AT_DATA;
    if (!cable->fault.code && pwrite(cable->files[CABLE_PORTS], bytes, width, port) != (ssize_t)width)
        fail(cable);
}

bool cable_pin(Cable *cable, CableFile pin) {
    char level[2] = "0";
    if (!cable->fault.code && pread(cable->files[pin], level, sizeof level, 0) <= 0)
        fail(cable);
    return level[0] == '1';
}

size_t cable_dma(Cable *cable, uint8_t *data, size_t count, bool to_drive) {
    if (!cable_pin(cable, CABLE_DREQ))
        return 0;
    const int fd = cable->files[CABLE_DMA];
    const ssize_t moved = to_drive ? write(fd, data, count) : read(fd, data, count);
    // The drive asks for the other direction or has lost its power, or we have been stopped and continued.
    if (moved < 0 && errno != EAGAIN && errno != EIO && errno != EINTR)
        fail(cable);
    cable->writing |= to_drive && moved > 0;
    return (size_t)MAX(moved, 0);
}

void cable_reset(Cable *cable) {
    if (!cable->fault.code && !say(cable, CABLE_RESET, "1\n0\n"))
        fail(cable);
}
