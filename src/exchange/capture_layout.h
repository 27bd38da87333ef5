// The layout of a capture: the one that its keys ask for, or else the one that its tracks turn out to have.
#pragma once

#include "exchange/file_type.h"
#include "medium/medium.h"

// What the keys say of it.
typedef struct LayoutWish {
    char text[DESCRIPTION_TEXT_LIMIT]; // as a LayoutOrder's
    uint32_t span;                     // or UNSET
} LayoutWish;

// Takes its own keys, and does not end them.
int capture_layout_keys(LayoutWish *wish, const Geometry *geometry, Options *keys, Error *error);

// A layout with which layouts/scan.h reads the tracks that the medium has so far, from a sample of them; or NO_LAYOUT.
// It is for judging readings: its counts of sectors and cylinders mean little.
int capture_layout_quick(const LayoutWish *wish, Medium *medium, Layout *layout, Error *error);

// Gives a filled Disk its layout, and says what the user should know of that.
int capture_layout_settle(Import *import, const LayoutWish *wish, Disk *disk, Error *error);
