// Whether the keys of a description go together. The interpreter relies on all that is checked here.
#pragma once

#include "layouts/description.h"

// Each also clears what does not apply, and fills in what may be left out.
int sense_of_field(Scheme *scheme, size_t index, Error *error);
int sense_of_zone(Zone *zone, Error *error);
int sense_of_whole(const Description *description, Error *error);
