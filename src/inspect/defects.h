// The defect map as text: what `defects` takes and shows.
#pragma once

#include "inspect/defect_edit.h"
#include "inspect/looker.h"

// One trimmed line. If it is refused, part of it may have been applied: undo the edit.
int defects_add(DefectEdit *edit, Disk *disk, char *line, Error *error);

// `out` may be NULL.
int defects_print(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error);
int defects_count(Disk *disk, uint32_t *count, Error *error);
