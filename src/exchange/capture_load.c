// A capture as a new Disk: its geometry, its cells, and the layout that they turn out to have.
#include "exchange/capture.h"

#include "controller/catalogue.h"
#include "layouts/detect.h"
#include "layouts/keys.h"

// The chip's name stays NULL if the keys choose none, and the layout is then not set.
static int take_keys(Options *keys, Geometry *geometry, ChipFacts *chip, Layout *layout, Error *error) {
    const Geometry found = *geometry;
    geometry_amend(geometry, keys);
    const char *name = options_text(keys, "chip");
    TRY(keys->code);
    if (name) {
        TRY(catalogue_find(name, chip, error));
        layout_take(layout, chip->layouts, geometry, keys);
    }
    TRY(options_end(keys));
    if (geometry->cylinders != found.cylinders || geometry->heads != found.heads || geometry->encoding == ENCODING_NRZ)
        return FAIL(error, EINVAL,
                    "it holds the flux of %u cylinders and %u heads; leave out the keys that say otherwise",
                    found.cylinders, found.heads);
    return 0;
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

int capture_load(Import *import, const CaptureReader *reader, Error *error) {
    Geometry geometry;
    ChipFacts chip = {0};
    Layout layout;
    Disk *disk = NULL;
    TRY(reader->probe(import->file, &geometry, error));
    TRY(take_keys(import->keys, &geometry, &chip, &layout, error));
    TRY(import->create(import->context, &geometry, &disk, error));
    TRY(reader->fill(import->file, disk_medium(disk), import->progress, error));
    const KnownLayouts known = catalogue_layouts();
    if (chip.name)
        TRY(detect_adopt(disk_medium(disk), chip.layouts, chip.name, &layout, error));
    else
        TRY(detect_any(disk_medium(disk), known.types, &layout, error));
    TRY(disk_set_layout(disk, &layout, error));
    TRY(disk_protect(disk, true, error));
    return name_other_readers(disk, import->remarks, error);
}
