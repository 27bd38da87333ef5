// Mends one reading with the cells of a field from another.
#pragma once

#include "exchange/recovery/reading.h"

typedef enum Part { PART_ID, PART_DATA, PART_BOTH } Part;

typedef struct Graft {
    Witness from;
    Part part;
    uint32_t at;   // where that sector's ID lies, or is to lie, in the reading that is mended
    bool may_grow; // if that reading has lost cells there, they are put back
} Graft;

// The field comes with its preamble, and covers no good field. The reading is changed only if the field then reads as
// it did where it came from, and all else as well as before.
int graft(Reading *reading, const Graft *wish, Scanner *scanner, bool *done, Error *error);
