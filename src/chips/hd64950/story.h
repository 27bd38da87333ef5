// What the chip tells `trace.txt`. Call each through TELL().
#pragma once

#include "chips/hd64950/model.h"

// The command has been accepted; it has ended.
void hd64950_tell_start(const Fdp *fdp, const Board *board);
void hd64950_tell_end(const Fdp *fdp, const Board *board);

// The word at FBP has done its work, with these bits of STR1. What it read or wrote is in the board's Jotting.
void hd64950_tell_word(const Fdp *fdp, const Board *board, uint8_t error);
