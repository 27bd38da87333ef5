// A chip's track layout, as the tools that look need it: map, damage, flaws by sector, adopt, export and pictures.
// These functions share their code with the chip where it reads, and must reach the verdict that its driver would.
#pragma once

#include "head.h"
#include "layout.h"

typedef enum DataVerdict { DATA_OK, DATA_CORRECTED, DATA_BAD, DATA_MISSING } DataVerdict;

typedef struct Sector {
    // From next_id():
    Chs id; // as the ID says
    uint32_t size;
    bool id_ok;    // its check bytes agree
    bool flagged;  // it is marked bad or relocated, so that the driver does not take its data
    Cell id_mark;  // the first cell of its mark (NRZ: of its sync byte)
    Cell id_start; // its first byte after that
    Cell id_end;   // just after its check bytes
    // From read_data(); the places only if the field is not missing:
    DataVerdict data;
    Cell data_mark, data_start, data_end; // the mark; the first data byte; just after the check bytes
} Sector;

// A key of `format` that only this chip has.
typedef struct LayoutKey {
    const char *name;
    uint32_t min, max;
    const char *const *choices; // or words, ending with NULL, whose index is the value
} LayoutKey;

typedef struct TrackFormat {
    const LayoutKey *keys; // Layout.extra[i] is keys[i]
    size_t key_count;

    // Completes a layout whose omitted keys are UNSET (CHECK_UNSET); cylinders and heads are always given. Refuses what
    // does not fit (ERANGE), a check that the chip lacks (EINVAL) and a medium that its driver cannot use
    // (EMEDIUMTYPE). `adopting` means that the tracks exist already, so their gaps need not be ours and the sectors
    // need not fit.
    int (*plan)(const Geometry *geometry, bool adopting, Layout *layout, Error *error);

    // For detection: sets sector_size, check and extra[] (in a layout that is UNSET throughout) to variant n of what
    // the driver can read on such a medium, the likeliest first. False when there are no more.
    bool (*variant)(const Geometry *geometry, unsigned n, Layout *layout);

    // The longest burst that is always corrected, in bits.
    unsigned (*corrects)(const Layout *layout);

    // Reads the next ID, good or bad, whose mark starts before `limit`, and leaves the head after it.
    bool (*next_id)(Head *head, const Layout *layout, Cell limit, Sector *sector);

    // Goes on from there to the data field. `raw` gets the data as read, and `mended` the same after any correction;
    // each has room for SECTOR_SIZE_LIMIT bytes. The head may be left anywhere.
    void (*read_data)(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended);
} TrackFormat;
