// The flaws that a row of a label's table names, on one medium.
#pragma once

#include "exchange/lists.h"
#include "exchange/lists/label_row.h"

// Adds them to the list's lines, and remarks on each value that plays no part in them. *count grows by their number.
int row_add_flaws(DefectList *list, const Geometry *geometry, const Heading *heading, const Row *row, uint32_t *count,
                  Error *error);
