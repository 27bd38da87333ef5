// The defect map as text: what `defects` takes and shows.
#pragma once

#include "scan.h"

// Changes to a map that can be taken back. Start from {0}.
typedef struct DefectEdit {
    FlawList *before; // by place
    bool *changed;
    uint32_t tracks;
    uint64_t reloads; // the medium's, when the edit began: after a revert there is nothing to take back
} DefectEdit;

// One trimmed line. If it is refused, part of it may have been applied: undo the edit.
int defects_add(DefectEdit *edit, Medium *medium, const Scheme *scheme, char *line, Error *error);
int defects_clear(DefectEdit *edit, Medium *medium, Error *error);
// Both end the edit.
void defects_undo(DefectEdit *edit, Medium *medium);
void defects_keep(DefectEdit *edit);

int defects_print(Medium *medium, const Scheme *scheme, Text *out, Error *error);
