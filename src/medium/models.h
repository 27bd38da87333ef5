// The table of real drives behind `model=`.
#pragma once

#include "medium/geometry.h"

// Fills the geometry from the key `model`. False if there is none.
bool model_take(Geometry *geometry, Options *options);

// The seek times of a typical drive with this interface and number of cylinders.
void model_default_seeks(Geometry *geometry);
