// Lines for `defects` that are added together, each with the number of the line of a file that it came from.
// They are text: the number, a blank, the line, and a line feed.
#pragma once

#include "inspect/defects.h"

void defect_lines_append(Text *lines, uint32_t number, const char *format, ...) PRINTF_LIKE(3, 4);

// A refusal names the file's line. Earlier lines have then been applied: undo the edit.
int defect_lines_apply(const Text *lines, DefectEdit *edit, Disk *disk, Error *error);

// How many different flaws they make on this Disk, which is left as it is and may be read-only. Its changed tracks
// must have been flushed.
int defect_lines_count(const Text *lines, Disk *disk, uint32_t *count, Error *error);
