#include "exchange/capture_layout.h"

#include "controller/catalogue.h"
#include "controller/disk_layout.h"
#include "exchange/gesswein.h"
#include "layouts/detect.h"
#include "layouts/find.h"
#include "layouts/keys.h"
#include "layouts/known.h"

static const char AUTO[] = "auto";

static int read_description(const char *path, char text[DESCRIPTION_TEXT_LIMIT], Error *error) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL(error, EINVAL, "layout=%.200s is no known name, and no file that can be read; see platter layouts",
                    path);
    const size_t length = fread(text, 1, DESCRIPTION_TEXT_LIMIT, file);
    const bool failed = ferror(file);
    fclose(file);
    if (failed)
        return FAIL(error, EINVAL, "layout=%.200s cannot be read; name a text file", path);
    if (length == DESCRIPTION_TEXT_LIMIT)
        return FAIL(error, EFBIG, "layout=%.200s is too long for a description; keep it under %d bytes", path,
                    DESCRIPTION_TEXT_LIMIT);
    text[length] = '\0';
    if (strlen(text) != length)
        return FAIL(error, EINVAL, "layout=%.200s has a NUL byte in it; save it as UTF-8 rather than UTF-16", path);
    bool whole = false;
    Description description;
    int code = layout_order_check(text, &whole, error);
    if (!code && !whole)
        code = description_parse(&description, text, error);
    if (code)
        error_prefix(error, "layout=%.200s: ", path);
    return code;
}

// Passes one of the keys on to the text.
static void pass_key(LayoutWish *wish, Options *keys, const char *key) {
    const char *value = options_text(keys, key);
    const size_t length = strlen(wish->text);
    if (value)
        snprintf(wish->text + length, sizeof wish->text - length, "%s%s=%s", length ? " " : "", key, value);
}

static int take_chip(LayoutWish *wish, const char *name, const Geometry *geometry, Options *keys, Error *error) {
    ChipFacts chip;
    Layout checked;
    TRY(catalogue_find(name, &chip, error));
    pass_key(wish, keys, "chip");
    const unsigned asked = keys->known_count;
    layout_take(&checked, chip.layouts, geometry, keys);
    for (unsigned i = asked; i < keys->known_count; i++)
        pass_key(wish, keys, keys->known[i]);
    return 0;
}

static int take_layout(LayoutWish *wish, const char *name, Options *keys, Error *error) {
    if (!known_title(name) && strcmp(name, AUTO) != 0 && strcmp(name, "none") != 0)
        return read_description(name, wish->text, error);
    snprintf(wish->text, sizeof wish->text, "%s", name);
    if (!known_title(name))
        return 0;
    pass_key(wish, keys, "sectors");
    pass_key(wish, keys, "first_sector");
    pass_key(wish, keys, "sector_size");
    return 0;
}

int capture_layout_keys(LayoutWish *wish, const Geometry *geometry, Options *keys, Error *error) {
    const char *layout = options_text(keys, "layout");
    const char *chip = options_text(keys, "chip");
    wish->text[0] = '\0';
    wish->span = layout_take_span(keys);
    TRY(keys->code);
    if (layout && chip)
        return FAIL(error, EINVAL, "layout= and chip= each choose the layout; give one of them");
    if (chip)
        return take_chip(wish, chip, geometry, keys, error);
    return take_layout(wish, layout ? layout : AUTO, keys, error);
}

int capture_layout_quick(const LayoutWish *wish, Medium *medium, Layout *layout, Error *error) {
    const KnownLayouts known = catalogue_layouts();
    Description description;
    Error no_description;
    Search search = {.chips = known.types};
    if (!description_parse(&description, wish->text, &no_description))
        search.wanted = &description;
    TRY(find_reader(medium, &search, layout, error));
    layout_limit_span(layout, wish->span);
    return 0;
}

static int name_other_readers(Disk *disk, Text *out, Error *error) {
    Sample sample;
    TRY(detect_sample(disk_medium(disk), &sample, error));
    sample = detect_few(&sample);
    for (size_t i = 0; i < catalogue_count(); i++) {
        const ChipFacts chip = catalogue_chip(i);
        if (layout_is_among(disk_layout(disk), chip.layouts))
            continue;
        Layout layout = layout_unset(disk_geometry(disk));
        uint32_t good = 0;
        TRY(detect_layout(disk_medium(disk), &sample, chip.layouts, &layout, &good, error));
        if (good && layout.heads == disk_geometry(disk)->heads && layout.sectors == disk_layout(disk)->sectors)
            text_printf(out, "# the %s reads it too: put it in that chip's drive, and write adopt=1 to format\n",
                        chip.name);
    }
    return 0;
}

int capture_layout_settle(Import *import, const LayoutWish *wish, Disk *disk, Error *error) {
    const LayoutOrder order = {.text = wish->text,
                               .hint = gesswein_hint(import->file),
                               .progress = import->progress,
                               .remarks = import->remarks};
    Layout layout;
    bool reads = false;
    TRY(disk_find_layout(disk, &order, &layout, &reads, error));
    if (layout.type && !reads)
        return FAIL(error, EMEDIUMTYPE, "that layout reads no sector of it; leave out layout=, and one will be sought");
    if (!layout.type && layout_order_seeks(wish->text))
        text_printf(import->remarks, "# no layout was found, so it has tracks but no sectors; see platter analyze\n");
    layout_limit_span(&layout, wish->span);
    TRY(disk_set_layout(disk, &layout, error));
    return layout_is_described(&layout) ? 0 : name_other_readers(disk, import->remarks, error);
}
