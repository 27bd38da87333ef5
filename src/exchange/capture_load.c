// A capture as a new Disk: its geometry, its cells, and the layout that they turn out to have.
#include "exchange/capture.h"

#include "exchange/capture_layout.h"

static int take_keys(Options *keys, Geometry *geometry, LayoutWish *wish, Error *error) {
    const Geometry found = *geometry;
    geometry_amend(geometry, keys);
    TRY(capture_layout_keys(wish, geometry, keys, error));
    TRY(options_end(keys));
    if (geometry->cylinders != found.cylinders || geometry->heads != found.heads || geometry->encoding == ENCODING_NRZ)
        return FAIL(error, EINVAL,
                    "it holds the flux of %u cylinders and %u heads; leave out the keys that say otherwise",
                    found.cylinders, found.heads);
    return 0;
}

int capture_load(Import *import, const CaptureReader *reader, Error *error) {
    Geometry geometry;
    LayoutWish wish;
    Disk *disk = NULL;
    TRY(reader->probe(import->file, &geometry, error));
    TRY(take_keys(import->keys, &geometry, &wish, error));
    TRY(import->create(import->context, &geometry, &disk, error));
    TRY(reader->fill(import->file, disk_medium(disk), import->progress, error));
    TRY(capture_layout_settle(import, &wish, disk, error));
    return disk_protect(disk, true, error);
}
