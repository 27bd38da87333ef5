// A named way of recording sectors, and how to read it with no chip: for map, damage, flaws by sector, adopt, exports
// and pictures. Where a chip drives the layout, these functions share its code for reading, and must reach the verdict
// that its driver would.
#pragma once

#include "layouts/anatomy.h"
#include "layouts/layout.h"
#include "layouts/marks.h"
#include "medium/head.h"

typedef enum DataVerdict { DATA_OK, DATA_CORRECTED, DATA_BAD, DATA_MISSING } DataVerdict;

typedef struct Sector {
    Anatomy *anatomy; // for both functions to fill in too; or NULL
    // Both may call bad what they could correct. Seeking a burst takes far longer than reading.
    bool needs_no_correction;
    // From next_id():
    Chs id; // as the ID says
    uint32_t size;
    bool id_ok;    // its check bytes agree
    bool flagged;  // it is marked bad or relocated, so that the driver does not take its data
    bool spare;    // it is no sector of the disk, but stands by to replace one
    Cell id_mark;  // the first cell of its mark (NRZ: of its sync byte)
    Cell id_start; // its first byte after that
    Cell id_end;   // just after its check bytes
    // From read_data(); the places only if the field is not missing:
    DataVerdict data;
    Cell data_mark, data_start, data_end; // the mark; the first data byte; just after the check bytes
    bool tag_bad;                         // a field between the ID and the data is bad or missing
    bool check_is_zero;                   // only a description says so
    bool has_other_mark;                  // the data begins with one of the marks that are not the usual one:
    uint8_t other_mark;
    // From scan_data():
    bool miscorrected; // flaws have made it other data than is recorded, and its check does not show that
} Sector;

// A key of `format` that not every layout has.
typedef struct LayoutKey {
    const char *name;
    uint32_t min, max;
} LayoutKey;

struct LayoutType {
    const char *name;
    // It is one of several that a chip drives, and `style=NAME` chooses it. They all have the same checks and keys.
    bool is_style;
    const void *data; // its own, for the functions below

    const char *const *checks; // the words of `check=`; ends with NULL
    const LayoutKey *keys;     // Layout.own[i] is keys[i]
    size_t key_count;
    const SyncMark *mark; // optional: one that it uses, beyond the usual ones of its channel code

    // Optional: whether it is the style to take on such a medium when none is given. Otherwise that is the first.
    bool (*is_usual)(const Geometry *geometry);

    // Completes a layout whose omitted keys are UNSET; cylinders and heads are always given. Refuses what does not fit
    // (ERANGE), keys that do not go together (EINVAL) and a medium that it cannot be recorded on (EMEDIUMTYPE).
    // `adopting` means that the tracks exist already, so their gaps need not be ours and the sectors need not fit.
    int (*plan)(const Geometry *geometry, bool adopting, Layout *layout, Error *error);

    // For detection: sets sector_size, check and own[] (in a layout that is UNSET throughout) to variant n of what can
    // be read on such a medium, the likeliest first. False when there are no more.
    bool (*variant)(const Geometry *geometry, unsigned n, Layout *layout);

    // The longest burst that is always corrected, in bits.
    unsigned (*corrects)(const Layout *layout);

    // Reads the next ID, good or bad, whose mark starts before `limit`, and leaves the head after it.
    bool (*next_id)(Head *head, const Layout *layout, Cell limit, Sector *sector);

    // Goes on from there to the data field. `raw` gets the data as read, and `mended` the same after any correction;
    // each has room for SECTOR_SIZE_LIMIT bytes. The head may be left anywhere.
    void (*read_data)(Head *head, const Layout *layout, Sector *sector, uint8_t *raw, uint8_t *mended);

    // Optional: the options with which Gesswein's mfm_util reads it from an MFM medium, or NULL if it cannot.
    const char *(*mfm_util_options)(const Layout *layout);
};
