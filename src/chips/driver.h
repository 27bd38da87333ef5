// The project's own driver for a chip: what serves format, disk.img and sectors/. It has only the bus. Retries, partial
// sectors and counting are done above it, in the Controller.
#pragma once

#include "base/failure.h"
#include "layouts/layout.h"
#include "machine/bus.h"
#include "medium/geometry.h"

// The drive that a driver is to use, as its label and the medium's layout describe it.
typedef struct Target {
    unsigned unit;
    const Geometry *geometry;
    const Layout *layout;
} Target;

typedef enum Outcome {
    OUTCOME_OK,
    OUTCOME_CORRECTED,     // read, and the data is right
    OUTCOME_UNCORRECTABLE, // its ID was found, but not good data
    OUTCOME_NOT_FOUND,     // no good ID, or one that is flagged bad
    OUTCOME_NOT_READY,
    OUTCOME_WRITE_FAULT,
    OUTCOME_SEEK_ERROR,
    OUTCOME_CONFUSED, // the chip answered as it never should
    // No driver gives these; the Controller does.
    OUTCOME_NO_POWER,
    OUTCOME_INTERRUPTED, // by a reset, or a change to the drive
    OUTCOME_HOST_FAULT,
} Outcome;

// `done` sectors went without incident. Unless the outcome is OK, it tells of the next one.
typedef struct Transfer {
    uint32_t done;
    Outcome outcome;
} Transfer;

// Every function leaves the chip idle, with no interrupt pending, whatever happened.
typedef struct Driver {
    const struct ChipType *chip;
    size_t size; // of `self`, which is zeroed before each setup()

    // Optional: refuses a controller, as it was built, on which the driver cannot work such a drive at this unit.
    int (*usable)(Machine *bus, unsigned unit, const Geometry *geometry, Error *error);

    // Brings the chip from any state to serve this target. The heads may be anywhere.
    Outcome (*setup)(void *self, Machine *bus, const Target *target);

    // `order` has the sector numbers, in physical order.
    Outcome (*format_track)(void *self, Machine *bus, const Target *target, uint32_t cylinder, uint32_t head,
                            const uint8_t *order);

    // `count` sectors from `at`, all on one cylinder. A driver may do fewer (one track, say) and report OK, if it does
    // at least one. It reads no sector that was not asked for, and none twice unless the chip needs that to correct it.
    Transfer (*read)(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, uint8_t *data);
    Transfer (*write)(void *self, Machine *bus, const Target *target, Chs at, uint32_t count, const uint8_t *data);
} Driver;
