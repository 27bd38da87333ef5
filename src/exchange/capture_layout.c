#include "exchange/capture_layout.h"

#include "layouts/detect.h"
#include "layouts/keys.h"

int capture_layout_keys(LayoutWish *wish, const Geometry *geometry, Options *keys, Error *error) {
    *wish = (LayoutWish){0};
    const char *name = options_text(keys, "chip");
    TRY(keys->code);
    if (name) {
        TRY(catalogue_find(name, &wish->chip, error));
        layout_take(&wish->layout, wish->chip.layouts, geometry, keys);
    }
    return 0;
}

int capture_layout_quick(const LayoutWish *wish, Medium *medium, Layout *layout, Error *error) {
    const KnownLayouts known = catalogue_layouts();
    return detect_any(medium, wish->chip.name ? wish->chip.layouts : known.types, layout, error);
}

static int name_other_readers(Disk *disk, Text *out, Error *error) {
    Sample sample;
    TRY(detect_sample(disk_medium(disk), &sample, error));
    for (size_t i = 0; i < catalogue_count(); i++) {
        const ChipFacts chip = catalogue_chip(i);
        if (layout_is_among(disk_layout(disk), chip.layouts))
            continue;
        Layout layout = layout_unset(disk_geometry(disk));
        uint32_t good = 0;
        TRY(detect_layout(disk_medium(disk), &sample, chip.layouts, &layout, &good, error));
        if (good)
            text_printf(out, "# the %s reads it too: put it in that chip's drive, and write adopt=1 to format\n",
                        chip.name);
    }
    return 0;
}

int capture_layout_settle(Import *import, const LayoutWish *wish, Disk *disk, Error *error) {
    Layout layout = wish->layout;
    if (wish->chip.name)
        TRY(detect_adopt(disk_medium(disk), wish->chip.layouts, wish->chip.name, &layout, error));
    else
        TRY(capture_layout_quick(wish, disk_medium(disk), &layout, error));
    TRY(disk_set_layout(disk, &layout, error));
    return name_other_readers(disk, import->remarks, error);
}
