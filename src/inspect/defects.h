// The defect map as text: what `defects` takes and shows.
#pragma once

#include "inspect/looker.h"

// Changes to a map that can be taken back. Start from {0}.
typedef struct DefectEdit {
    struct FlawList *before; // by place
    bool *changed;
    uint32_t tracks;
    uint64_t reloads; // the medium's, when the edit began: after a revert there is nothing to take back
} DefectEdit;

// One trimmed line. If it is refused, part of it may have been applied: undo the edit.
int defects_add(DefectEdit *edit, Disk *disk, char *line, Error *error);
int defects_clear(DefectEdit *edit, Disk *disk, Error *error);
// Both end the edit.
void defects_undo(DefectEdit *edit, Disk *disk);
void defects_keep(DefectEdit *edit);

// `out` may be NULL.
int defects_print(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error);
int defects_count(Disk *disk, uint32_t *count, Error *error);
