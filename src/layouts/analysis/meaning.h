// What the bits of IDs mean, from where each ID was found.
#pragma once

#include "base/text.h"
#include "layouts/analysis/counter.h"

// Its bits are numbered as a description has them, after any turning round of the bytes.
typedef struct Meaning {
    BitList values[ID_VALUES];
    uint16_t sizes[SIZE_CODE_LIMIT];
    uint32_t blocks_per_track; // 0 unless IDs hold blocks
    bool low_bit_first;
    uint8_t usual[TEMPLATE_LIMIT];   // the ID whose values are all 0
    uint8_t valued[TEMPLATE_LIMIT];  // the bits of values
    uint8_t unknown[TEMPLATE_LIMIT]; // and the others that change
    bool is_numbered;                // without that they may be no IDs at all
    bool is_settled;
} Meaning;

// It adds its evidence, as comment lines.
void meaning_find(IdTable *table, const Specimen *specimen, Meaning *meaning, Text *evidence);
