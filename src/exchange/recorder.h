// Chooses the chip, the medium and the layout with which an image's sectors are recorded.
#pragma once

#include "base/parse.h"
#include "controller/controller.h"
#include "exchange/grid.h"
#include "layouts/layout.h"
#include "medium/geometry.h"

typedef struct Recorder {
    char chip[NAME_LIMIT]; // as `controller` takes it
    Geometry geometry;
    Layout layout;
} Recorder;

// The keys here are those of `medium` and `format`, and `chip`. Any others must have been taken.

// Refuses keys that no chip knows, or that the chip they name does not.
int recorder_check_keys(const Options *keys, Error *error);

// The chip that the keys name, on its default medium as the header and the keys amend it. False if they name none, or
// it does not give a disk of this size.
bool recorder_by_default(const Options *keys, const SectorSource *source, Recorder *recorder);

// The first that holds this grid, and has all that the keys ask for.
int recorder_choose(const Options *keys, Grid grid, bool counts_from_0, Recorder *recorder, Error *error);

// Refuses a medium that the chip's drive does not take. Two variants of a chip share their layouts, but not their
// drives.
int recorder_check_drive(const Recorder *recorder, Error *error);
int recorder_make_controller(const Recorder *recorder, Controller **controller, Error *error);
