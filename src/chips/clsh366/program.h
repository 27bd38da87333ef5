// The words of the control store, in the names of the datasheet's worksheet (section 6.5).
#pragma once

#include "machine/lessons.h"

// Next, control, count and data, as in "COMP_EN AM count=0 data=0xa1 next=0x0d". It adds no newline.
void clsh366_print_word(const uint8_t *bytes, Text *out);

extern const ProgramType clsh366_program;
