// `trace.txt`: a trace told in words, with times, and with the chip's and the disk's side.
#pragma once

#include "machine/trace_copy.h"

// The copy must be of TRACE_AS_STORY.
int story_print(const TraceCopy *copy, Text *out, Error *error);
