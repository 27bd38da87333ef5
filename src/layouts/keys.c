#include "layouts/keys.h"

#include "layouts/type.h"
#include <assert.h>

enum { STYLE_LIMIT = 8 };

Layout layout_unset(const Geometry *geometry) {
    Layout layout = {.cylinders = geometry->cylinders,
                     .heads = geometry->heads,
                     .sectors = UNSET,
                     .sector_size = UNSET,
                     .first_sector = UNSET,
                     .interleave = UNSET,
                     .check = UNSET};
    for (size_t i = 0; i < LAYOUT_OWN_KEYS; i++)
        layout.own[i] = UNSET;
    return layout;
}

// NULL if none is given.
static const LayoutType *take_style(LayoutList types, Options *options) {
    const char *names[STYLE_LIMIT + 1] = {NULL};
    for (size_t i = 0; types[i]; i++) {
        assert(i < STYLE_LIMIT && types[i]->keys == types[0]->keys && types[i]->checks == types[0]->checks);
        names[i] = types[i]->name;
    }
    const unsigned chosen = options_choice(options, "style", names, UNSET);
    return chosen == UNSET ? NULL : types[chosen];
}

void layout_take(Layout *layout, LayoutList types, const Geometry *geometry, Options *options) {
    const LayoutType *any = types[0];
    *layout = layout_unset(geometry);
    layout->cylinders = (uint32_t)options_number(options, "cylinders", 1, geometry->cylinders, geometry->cylinders);
    layout->heads = (uint32_t)options_number(options, "heads", 1, geometry->heads, geometry->heads);
    layout->sectors = (uint32_t)options_number(options, "sectors", 1, SECTORS_LIMIT, UNSET);
    layout->sector_size = (uint32_t)options_number(options, "sector_size", 1, SECTOR_SIZE_LIMIT, UNSET);
    layout->first_sector = (uint32_t)options_number(options, "first_sector", 0, SECTORS_LIMIT - 1, UNSET);
    layout->interleave = (uint32_t)options_number(options, "interleave", 1, SECTORS_LIMIT - 1, UNSET);
    layout->check = options_choice(options, "check", any->checks, UNSET);
    if (any->is_style)
        layout->type = take_style(types, options);
    for (size_t i = 0; i < any->key_count; i++) {
        const LayoutKey *key = &any->keys[i];
        layout->own[i] = (uint32_t)options_number(options, key->name, key->min, key->max, UNSET);
    }
}

uint32_t layout_take_span(Options *options) {
    enum { SPAN_LIMIT = 255 };
    return (uint32_t)options_number(options, "span", 0, SPAN_LIMIT, UNSET);
}

static const LayoutType *usual_type(LayoutList types, const Geometry *geometry) {
    for (LayoutList type = types; *type; type++)
        if ((*type)->is_usual && (*type)->is_usual(geometry))
            return *type;
    return types[0];
}

int layout_plan(Layout *layout, LayoutList types, const Geometry *geometry, bool adopting, Error *error) {
    if (!layout->type)
        layout->type = usual_type(types, geometry);
    layout->interleave = or_default(layout->interleave, 1);
    TRY(layout->type->plan(geometry, adopting, layout, error));
    if (!layout->sectors)
        return FAIL(error, ERANGE, "no sector of %u bytes fits a track of %u; use a smaller sector_size",
                    layout->sector_size, geometry_track_bytes(geometry));
    if (layout->first_sector + layout->sectors > SECTORS_LIMIT)
        return FAIL(error, ERANGE, "sector numbers would pass %d; lower sectors or first_sector", SECTORS_LIMIT - 1);
    if (layout->interleave > MAX(1U, layout->sectors - 1))
        return FAIL(error, ERANGE, "interleave=%u is too large; keep it below the %u sectors", layout->interleave,
                    layout->sectors);
    return 0;
}

int layout_parse(Layout *layout, LayoutList types, const Geometry *geometry, const char *line, bool adopting,
                 Error *error) {
    Options options;
    options_parse(&options, line, error);
    layout_take(layout, types, geometry, &options);
    TRY(options_end(&options));
    return layout_plan(layout, types, geometry, adopting, error);
}

void layout_print(const Layout *layout, bool with_corrects, char separator, Text *out) {
    const LayoutType *type = layout->type;
    text_printf(out, "sectors=%u%c", layout->sectors, separator);
    text_printf(out, "sector_size=%u%c", layout->sector_size, separator);
    text_printf(out, "first_sector=%u%c", layout->first_sector, separator);
    text_printf(out, "interleave=%u%c", layout->interleave, separator);
    text_printf(out, "check=%s%c", layout_check_name(layout), separator);
    if (with_corrects)
        text_printf(out, "corrects=%u%c", layout_corrects(layout), separator);
    if (type->is_style)
        text_printf(out, "style=%s%c", type->name, separator);
    for (size_t i = 0; i < type->key_count; i++)
        if (layout->own[i] != UNSET)
            text_printf(out, "%s=%u%c", type->keys[i].name, layout->own[i], separator);
}
