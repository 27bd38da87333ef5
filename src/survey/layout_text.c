#include "layout_text.h"

Layout layout_unset(const Geometry *geometry) {
    Layout layout = {geometry->cylinders, geometry->heads, UNSET, UNSET, UNSET, UNSET, CHECK_UNSET, {0}};
    for (size_t i = 0; i < LAYOUT_EXTRAS; i++)
        layout.extra[i] = UNSET;
    return layout;
}

static Check take_check(Options *options) {
    const char *names[CHECK_RS_DOUBLE + 1] = {0};
    for (unsigned check = CHECK_CRC16; check <= CHECK_RS_DOUBLE; check++)
        names[check - CHECK_CRC16] = check_name((Check)check);
    const unsigned index = options_choice(options, "check", names, UNSET);
    return index == UNSET ? CHECK_UNSET : (Check)(CHECK_CRC16 + index);
}

void layout_take(Layout *layout, const ChipType *chip, const Geometry *geometry, Options *options) {
    *layout = layout_unset(geometry);
    layout->cylinders = (uint32_t)options_number(options, "cylinders", 1, geometry->cylinders, geometry->cylinders);
    layout->heads = (uint32_t)options_number(options, "heads", 1, geometry->heads, geometry->heads);
    layout->sectors = (uint32_t)options_number(options, "sectors", 1, SECTORS_LIMIT, UNSET);
    layout->sector_size = (uint32_t)options_number(options, "sector_size", 1, SECTOR_SIZE_LIMIT, UNSET);
    layout->first_sector = (uint32_t)options_number(options, "first_sector", 0, SECTORS_LIMIT - 1, UNSET);
    layout->interleave = (uint32_t)options_number(options, "interleave", 1, SECTORS_LIMIT - 1, UNSET);
    layout->check = take_check(options);
    for (size_t i = 0; i < chip->format->key_count; i++) {
        const LayoutKey *key = &chip->format->keys[i];
        layout->extra[i] = key->choices ? options_choice(options, key->name, key->choices, UNSET)
                                        : (uint32_t)options_number(options, key->name, key->min, key->max, UNSET);
    }
}

int layout_plan(Layout *layout, const ChipType *chip, const Geometry *geometry, bool adopting, Error *error) {
    layout->interleave = or_default(layout->interleave, 1);
    TRY(chip->format->plan(geometry, adopting, layout, error));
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

int layout_parse(Layout *layout, const ChipType *chip, const Geometry *geometry, const char *line, bool adopting,
                 Error *error) {
    Options options;
    options_parse(&options, line, error);
    layout_take(layout, chip, geometry, &options);
    TRY(options_end(&options));
    return layout_plan(layout, chip, geometry, adopting, error);
}

void layout_print(const Layout *layout, char separator, Text *out) {
    const char s = separator;
    text_printf(out, "sectors=%u%csector_size=%u%cfirst_sector=%u%cinterleave=%u%ccheck=%s%c", layout->sectors, s,
                layout->sector_size, s, layout->first_sector, s, layout->interleave, s, check_name(layout->check), s);
}

void layout_print_extras(const Layout *layout, const ChipType *chip, char separator, Text *out) {
    for (size_t i = 0; i < chip->format->key_count; i++) {
        const LayoutKey *key = &chip->format->keys[i];
        if (layout->extra[i] == UNSET)
            continue;
        if (key->choices)
            text_printf(out, "%s=%s%c", key->name, key->choices[layout->extra[i]], separator);
        else
            text_printf(out, "%s=%u%c", key->name, layout->extra[i], separator);
    }
}
