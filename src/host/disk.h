// A computer with one controller in it: sectors and byte ranges, through the chip's driver.
#pragma once

#include "catalog.h"

enum { RETRY_LIMIT = 255 };

// Refusals that the layers above give too.
#define DRIVE_IS_EMPTY "the drive is empty; write a medium's name to its medium file"
#define MEDIUM_HAS_NO_LAYOUT "the medium has no layout for this chip; write to format first"
#define MEDIUM_IS_PROTECTED "the medium is write-protected; write write_protect=0 to its info"

typedef struct Stats {
    uint64_t sectors_read, sectors_written, corrected, uncorrectable, not_found, retries, seeks;
} Stats;

typedef struct Host {
    Machine *machine;
    const Driver *driver;
    void *self;
    unsigned retries;
    bool is_set_up;
    Target target; // for which the chip is set up
    Stats stats[DRIVE_LIMIT];
} Host;

// `keys` are those of `controller` in ctl, chip= among them.
int host_create(const char *keys, Host **out, Error *error);
void host_destroy(Host *host);

// The size of a drive's disk.img: 0 without a layout.
uint64_t disk_size(const Host *host, unsigned unit);

// Refuses a drive that the driver cannot use now.
int disk_check(const Host *host, unsigned unit, bool writing, Error *error);

// Bytes within the disk. A transfer stops at the first sector that fails.
int disk_read(Host *host, unsigned unit, uint64_t offset, uint8_t *data, size_t count, Error *error);
int disk_write(Host *host, unsigned unit, uint64_t offset, const uint8_t *data, size_t count, Error *error);

// Formats every track with a planned layout, and makes it the drive's. *began says whether any track may have changed.
int disk_format(Host *host, unsigned unit, const Layout *layout, bool *began, Error *error);

// The bus script with which the driver sets up a controller like this one, for this drive.
int disk_setup_script(const Host *host, unsigned unit, Text *out, Error *error);
