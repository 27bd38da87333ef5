// A layout as the keys of `format`.
#pragma once

#include "chip.h"

// Takes the keys of `format`. Omitted ones are UNSET, but cylinders and heads, which are the medium's.
void layout_take(Layout *layout, const ChipType *chip, const Geometry *geometry, Options *options);

// Every key UNSET, on the whole medium.
Layout layout_unset(const Geometry *geometry);

// Has the chip complete the layout, and checks what every chip needs.
int layout_plan(Layout *layout, const ChipType *chip, const Geometry *geometry, bool adopting, Error *error);

// Both, for a line that holds nothing else.
int layout_parse(Layout *layout, const ChipType *chip, const Geometry *geometry, const char *line, bool adopting,
                 Error *error);

// Pairs, each followed by `separator`: the keys that all chips have, from `sectors` on, or the chip's own.
void layout_print(const Layout *layout, char separator, Text *out);
void layout_print_extras(const Layout *layout, const ChipType *chip, char separator, Text *out);
