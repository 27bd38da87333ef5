// A track worked out on paper, a bit at a time, from the datasheet's list of fields. It shares no code with the model.
#pragma once

#include "tests/chips/um83c001/support.h"

typedef struct Paper {
    Setup setup;
    Encoding encoding;
    uint32_t track, pulse; // bytes in a turn, and between sector pulses (or 0)
    size_t bytes;          // laid so far, of which the last `pending` are not yet cells
    size_t pending;
    uint8_t run[1 << 17];
    char cells[1 << 21];
} Paper;

// An empty sheet for the medium in drive 0. There is only one.
Paper *paper_begin(const Rig *rig, const Setup *setup);

// Fields 0 to F. Without `data` the data field is all `filler`.
void paper_sector(Paper *paper, const uint8_t *id, const uint8_t *data, uint8_t filler);
void paper_zeros_to(Paper *paper, size_t byte);

// The check bytes of a field that starts with its identifier.
uint64_t paper_check(const Setup *setup, unsigned marks, const uint8_t *field, size_t size, unsigned width);

// Cylinder 0, head 0 holds these cells from index, and after them no flux.
void paper_compare(Paper *paper, Rig *rig);
