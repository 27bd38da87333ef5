// Types of file that we know and do not read. Naming them keeps them from passing for raw images.
#pragma once

#include "base/failure.h"

// How much of a file's start it looks at.
enum { FOREIGN_BYTES = 512 };

// Each refuses a file that begins as one of its kinds, with the command that converts it.
int foreign_refuse_disk(const uint8_t start[FOREIGN_BYTES], Error *error);
int foreign_refuse_packed(const uint8_t start[FOREIGN_BYTES], Error *error);
