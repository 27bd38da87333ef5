#include "controller/disk_clones.h"

#include "controller/internal.h"
#include "medium/shelf.h"

int disk_create_shelved(const Geometry *geometry, Disk **out, Error *error) {
    Shelf *shelf = NULL;
    TRY(shelf_create(geometry, &shelf, error));
    const Backing backing = shelf_backing(shelf);
    const int code = disk_create(geometry, &(DiskKeeper){.backing = &backing}, out, error);
    if (code)
        shelf_destroy(shelf);
    else
        (*out)->shelf = shelf;
    return code;
}

static int update_shelf(Disk *disk, Error *error) {
    assert(disk->shelf || disk->keeper.record);
    if (!disk->shelf)
        TRY(shelf_cover(disk->medium, &disk->shelf, error));
    return shelf_update(disk->shelf, disk->medium, error);
}

static void share(Disk *disk, const Disk *from) {
    shelf_share(disk->shelf, from->shelf);
    disk_reload(disk, &from->layout);
    disk_recall_origin(disk, from->origin);
}

int disk_clone(Disk *disk, Disk **out, Error *error) {
    TRY(update_shelf(disk, error));
    TRY(disk_create_shelved(disk_geometry(disk), out, error));
    share(*out, disk);
    return 0;
}

static int write_back(Disk *disk, const Disk *from, Error *error) {
    const bool is_same_layout = layout_fingerprint(&disk->layout) == layout_fingerprint(&from->layout);
    TRY(update_shelf(disk, error));
    // The keeper records a layout apart from the tracks. A crash in between must not leave one on the other's tracks.
    if (!is_same_layout)
        TRY(disk_set_layout(disk, &NO_LAYOUT, error));
    const int code = shelf_write_back(disk->shelf, from->shelf, error);
    if (code) {
        error_append(error, " (some tracks may have been reverted)");
        return code;
    }
    if (!is_same_layout)
        TRY(disk_set_layout(disk, &from->layout, error));
    if (strcmp(disk->origin, from->origin) != 0)
        TRY(disk_set_origin(disk, from->origin, error));
    if (disk->controller)
        controller_reset_stats(disk->controller, disk->unit);
    return 0;
}

int disk_revert(Disk *disk, Disk *from, Error *error) {
    if (disk == from)
        return FAIL(error, EINVAL, "a medium cannot be reverted to itself; give the clone to go back to");
    if (memcmp(disk_geometry(disk), disk_geometry(from), sizeof(Geometry)) != 0)
        return FAIL(error, EMEDIUMTYPE, "the two are different kinds of medium; compare their info");
    TRY(disk_admit_write(disk, error));
    TRY(update_shelf(from, error));
    if (disk->keeper.record)
        return write_back(disk, from, error);
    share(disk, from);
    return 0;
}

void disk_end_cloning(Disk *disk) {
    assert(disk->keeper.record);
    shelf_destroy(disk->shelf);
    disk->shelf = NULL;
}
