// A layout as the keys of `format`. `types` are those that one chip drives.
#pragma once

#include "layouts/layout.h"
#include "medium/geometry.h"

// Every key UNSET and no type chosen, on the whole medium.
Layout layout_unset(const Geometry *geometry);

// That, amended by the keys of `format`.
void layout_take(Layout *layout, LayoutList types, const Geometry *geometry, Options *options);

// The key `span`, for layout_limit_span(). UNSET limits nothing.
uint32_t layout_take_span(Options *options);

// Chooses a type if none is given, has it complete the layout, and checks what every layout needs.
int layout_plan(Layout *layout, LayoutList types, const Geometry *geometry, bool adopting, Error *error);

// Both, for a line that holds nothing else.
int layout_parse(Layout *layout, LayoutList types, const Geometry *geometry, const char *line, bool adopting,
                 Error *error);

// Pairs, each followed by `separator`: the keys from `sectors` on, and if asked what the check corrects.
void layout_print(const Layout *layout, bool with_corrects, char separator, Text *out);
