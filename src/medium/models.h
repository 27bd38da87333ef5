// The table of real drives behind `model=`.
#pragma once

#include "medium/geometry.h"

typedef struct Model {
    const char *name;
    Geometry geometry;
    uint32_t sectors, sector_size; // of the track that it usually had
} Model;

size_t model_count(void);
const Model *model_at(size_t n);

// Fills the geometry from the key `model`. False if there is none.
bool model_take(Geometry *geometry, Options *options);

// The seek times of a typical drive with this interface and number of cylinders.
void model_default_seeks(Geometry *geometry);
