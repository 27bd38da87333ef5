// For unit tests: a controller with media in memory, driven through its bus or through its driver.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "controller/controller.h"
#include "layouts/scan.h"
#include "machine/internal.h"

typedef struct Rig {
    Controller *controller;
    Machine *machine;
    Disk *disks[DRIVE_LIMIT];
    Medium *media[DRIVE_LIMIT]; // theirs
    Error error;
} Rig;

// Fails the test with the refusal's text.
#define assert_ok(call, error)                                                                                         \
    do {                                                                                                               \
        if ((call) != 0)                                                                                               \
            fail_msg("%s: %s", #call, (error)->text);                                                                  \
    } while (0)

// The keys of `controller` and of `medium` in ctl. The medium, if not NULL, goes blank into drive 0.
Rig *rig_create(const char *controller_keys, const char *medium_keys);
void rig_destroy(Rig *rig);
Medium *rig_attach(Rig *rig, unsigned unit, const char *medium_keys);

// Formats through the driver, with the keys of `format`.
void rig_format(Rig *rig, unsigned unit, const char *keys);

// Take a drive's medium out, and put it back.
static inline void rig_eject(Rig *rig, unsigned unit) {
    controller_seat(rig->controller, unit, NULL);
}

static inline void rig_insert(Rig *rig, unsigned unit) {
    controller_seat(rig->controller, unit, rig->disks[unit]);
}

static inline const Layout *rig_layout(const Rig *rig, unsigned unit) {
    return controller_layout(rig->controller, unit);
}

static inline const Stats *rig_stats(const Rig *rig, unsigned unit) {
    return controller_stats(rig->controller, unit);
}

// Runs lines of a `bus` script, separated by newlines or semicolons. A read that differs from its "=" fails the test.
void rig_run_at(Rig *rig, const char *file, int line, const char *format, ...) PRINTF_LIKE(4, 5);
#define rig_run(rig, ...) rig_run_at(rig, __FILE__, __LINE__, __VA_ARGS__)

// Bytes as recorded, decoded from `byte` bytes after index.
void rig_track_bytes(Medium *medium, uint32_t cylinder, uint32_t head, uint32_t byte, uint8_t *data, size_t count);
void rig_add_flaw(Medium *medium, uint32_t cylinder, uint32_t head, uint32_t byte, uint32_t bit, uint32_t bits,
                  FlawKind kind);
void rig_put_cells(Medium *medium, uint32_t cylinder, uint32_t head, const uint8_t *cells, uint32_t length);

// The same bytes for the same seed.
void rig_random(uint64_t seed, uint8_t *data, size_t count);

// Reads a file under $PLATTER_VECTORS ("tracks/wd1003_mfm.cells"), with a NUL and CELLS_SLACK bytes after it. Skips the
// test aloud if it is absent. The caller frees it.
uint8_t *rig_vector(const char *name, size_t *size);
