// Changes to a defect map that can be taken back. An edit costs only what it adds or removes.
#pragma once

#include "controller/disk.h"

// Start from {0}.
typedef struct DefectEdit {
    struct TrackEdit **changes; // by place; NULL for a track that is as it was
    uint32_t tracks;
    uint32_t repeats; // flaws that were there already. They count against the limit, which so bounds an edit's work
    uint64_t reloads; // the medium's, when the edit began: after a revert there is nothing to take back
} DefectEdit;

int defects_clear(DefectEdit *edit, Disk *disk, Error *error);
// Both end the edit.
void defects_undo(DefectEdit *edit, Disk *disk);
void defects_keep(DefectEdit *edit);

// ---- For defects.c. The medium's flaws have been loaded. ----

struct Flaw;

int defect_edit_add(DefectEdit *edit, struct Medium *medium, uint32_t place, const struct Flaw *flaw, Error *error);
// Removes those that pass the test.
int defect_edit_remove(DefectEdit *edit, struct Medium *medium, uint32_t place,
                       bool (*test)(const struct Flaw *flaw, void *context), void *context, Error *error);
