// What the chip tells `trace.txt`. Call each through TELL().
#pragma once

#include "chips/um83c001/model.h"

// `wanted` has the `count` bytes of the ID that the registers hold.
void um83c001_tell_start(const Um83c001 *chip, const Board *board, const uint8_t *wanted, uint32_t count);
// Before the command's step is cleared.
void um83c001_tell_end(const Um83c001 *chip, const Board *board);

// The ID that has been read, beside those bytes; with a count of 0, for Read ID.
void um83c001_tell_id(const Um83c001 *chip, const Board *board, const uint8_t *wanted, uint32_t count);
void um83c001_tell_not_found(const Um83c001 *chip, const Board *board);
void um83c001_tell_data(const Um83c001 *chip, const Board *board);
void um83c001_tell_formatted(const Um83c001 *chip, const Board *board);
