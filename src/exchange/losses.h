// Tells what becomes of a medium's flaws in a file, which has no list of them.
#pragma once

#include "exchange/file_type.h"

// Adds to the export's remarks. `as_cells` is for a file whose cells have the flaws applied.
int losses_of_flaws(Export *export, bool as_cells, Error *error);
