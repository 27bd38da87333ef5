// Where one write meets another. Nothing records that, so a splice is known only by the cells. A write
// that begins in step with those before it leaves no trace.
#pragma once

#include "medium/head.h"

// The first cell in [from, to) at which two reversals are nearer or further apart than the code allows, or NO_CELL.
// `stretch` is as in a description. A stretch with no flux at all is no splice.
Cell splice_find(Head *head, unsigned stretch, Cell from, Cell to);
