// The words of the format buffer, in the datasheet's mnemonics.
#pragma once

#include "machine/lessons.h"

// FMTB1, FMTB2 and FMTB3, as in "VID+RTY length=6". It adds no newline.
void hd64950_print_word(const uint8_t *word, Text *out);

extern const ProgramType hd64950_program;
