// The UM83C001 through its two ports.
#pragma once

#include "rig.h"
#include "um83c001.h"

#define MFM "cylinders=3 heads=2"
#define RLL "cylinders=3 heads=2 rate=7500000 encoding=rll27"
#define ESDI "cylinders=3 heads=2 rate=10000000 encoding=nrz"

// Formatted by the driver, which leaves its registers set; then back on cylinder 0, at index.
Rig *formatted(const char *medium, const char *keys);

void put(Rig *rig, uint8_t number, uint8_t value);
uint8_t get(Rig *rig, uint8_t number);
uint8_t status(Rig *rig);
uint64_t syndrome(Rig *rig);
// On cylinder 0, head 0.
void start(Rig *rig, uint8_t op, uint8_t sector, unsigned count);

// The ID with this number on a track, and the places of its data field.
Sector find_sector(Rig *rig, uint32_t cylinder, uint32_t head, uint32_t number);
const Track *track_of(Rig *rig, uint32_t cylinder, uint32_t head);
