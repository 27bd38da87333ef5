// All that the board's microcontroller is wired to: the local bus, and INT.
#pragma once

#include "chips/clsh366/include/clsh366.h"
#include "machine/chip.h"

typedef struct Clsh366 Clsh366;

uint8_t clsh366_local_read(Clsh366 *chip, Board *board, uint8_t address);
void clsh366_local_write(Clsh366 *chip, Board *board, uint8_t address, uint8_t value);
bool clsh366_int(const Clsh366 *chip);
