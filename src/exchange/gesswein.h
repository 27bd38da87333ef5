// The header that David Gesswein's .emu and .tr files share.
#pragma once

#include "exchange/file_type.h"

typedef struct Gesswein {
    unsigned type;
    uint32_t first_track, track_bytes, track_header, cylinders, heads, rate, start_ns;
    char options[2560], note[2560]; // cut to fit
} Gesswein;

enum { GESSWEIN_TR = 1, GESSWEIN_EMU = 2 };
extern const uint8_t GESSWEIN_MAGIC[8];

bool gesswein_identify(const uint8_t start[MAGIC_BYTES], unsigned type);
// From the options for mfm_util in a file of either type. Any other file gives an empty one.
LayoutHint gesswein_hint(FILE *file);
int gesswein_header(FILE *file, unsigned type, Gesswein *header, Error *error);
// The same for a file of either type.
int gesswein_any_header(FILE *file, Gesswein *header, Error *error);
