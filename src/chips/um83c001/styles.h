// What the styles of `format` need of a track.
#pragma once

#include "chips/um83c001/track.h"
#include "layouts/fit.h"
#include "layouts/type.h"

// Western Digital's ID: cylinder bits change the identifier, and the head shares a byte with the size and a flag.
enum { WD_IDENTIFIER_MASK = 0xf4, WD_SIZE_SHIFT = 5 };

// The datasheet's mark for RLL: 4B less one reversal.
enum { RLL_MARK_UMC = 0x1008 };

// In bytes.
typedef struct Lengths {
    uint8_t post_index, gap, least_gap;
    uint8_t id_plo, pre_id, marks, id, post_id;
    uint8_t skew, data_plo, pre_data, post_data;
} Lengths;

// LayoutType.data
typedef struct StyleFacts {
    Style style;
    uint32_t cylinders, largest_sector; // that its ID can name
    const Lengths *lengths, *fm_lengths;
} StyleFacts;

extern const StyleFacts um83c001_umc, um83c001_wd1003, um83c001_ibm;

static inline const StyleFacts *facts_of(const Layout *layout) {
    return layout->type->data;
}

// With the style's usual gaps, and with the shortest that it allows.
SpacingOf um83c001_usual_spacing, um83c001_least_spacing;
