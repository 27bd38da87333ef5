#include "controller/internal.h"

#include "codes/proof.h"
#include "controller/catalogue.h"
#include "layouts/keys.h"
#include "medium/shelf.h"
#include <stdlib.h>

int disk_create(const Geometry *geometry, const DiskKeeper *keeper, Disk **out, Error *error) {
    TRY(codes_prove(error));
    Disk *disk = calloc(1, sizeof *disk);
    if (!disk)
        return FAIL_MEMORY(error);
    if (keeper)
        disk->keeper = *keeper;
    disk->medium = medium_create(geometry, disk->keeper.backing);
    disk->keeper.backing = NULL;
    if (!disk->medium) {
        free(disk);
        return FAIL_MEMORY(error);
    }
    disk->medium->write_protect = disk->keeper.read_only;
    *out = disk;
    return 0;
}

void disk_eject(Disk *disk) {
    if (disk->controller)
        controller_seat(disk->controller, disk->unit, NULL);
}

void disk_destroy(Disk *disk) {
    if (!disk)
        return;
    disk_eject(disk);
    if (disk->notes.data)
        disk->notes.free(disk->notes.data);
    shelf_destroy(disk->shelf);
    medium_destroy(disk->medium);
    free(disk);
}

void disk_recall(Disk *disk, const Layout *layout, bool write_protect) {
    const bool is_new = layout_fingerprint(layout) != layout_fingerprint(&disk->layout);
    if (disk->controller && is_new)
        turns_stop_transfer(disk->controller, disk->unit);
    if (disk->controller && write_protect)
        machine_catch_up(disk->controller->machine);
    if (is_new)
        medium_note_change(disk->medium, EVERY_TRACK, CHANGE_SECTORS);
    disk->layout = *layout;
    disk->write_protect = write_protect;
    disk->medium->write_protect = write_protect || disk->keeper.read_only;
    disk->medium->changes++;
    if (disk->controller)
        controller_show_layout(disk->controller, disk->unit);
}

void disk_recall_origin(Disk *disk, const char *text) {
    const size_t length = strlen(text);
    assert(length <= ORIGIN_LIMIT);
    memmove(disk->origin, text, length + 1);
}

void disk_reload(Disk *disk, const Layout *layout) {
    if (disk->controller)
        turns_stop_transfer(disk->controller, disk->unit);
    medium_forget(disk->medium);
    if (disk->controller)
        controller_reset_stats(disk->controller, disk->unit);
    disk_recall(disk, layout, disk->write_protect);
}

bool disk_is_awake(const Disk *disk) {
    return disk->medium->flaws != NULL;
}

void disk_rest(Disk *disk) {
    if (!disk->controller)
        medium_rest(disk->medium);
}

const Geometry *disk_geometry(const Disk *disk) {
    return &disk->medium->geometry;
}

const Layout *disk_layout(const Disk *disk) {
    return &disk->layout;
}

bool disk_is_protected(const Disk *disk) {
    return disk->write_protect;
}

const char *disk_origin(const Disk *disk) {
    return disk->origin;
}

uint64_t disk_changes(const Disk *disk) {
    return disk->medium->changes;
}

void disk_print(const Disk *disk, char separator, Text *out) {
    const Geometry *geometry = disk_geometry(disk);
    geometry_print(geometry, separator, out);
    text_printf(out, "track_bytes=%u%c", geometry_track_bytes(geometry), separator);
    text_printf(out, "write_protect=%d%c", disk->write_protect, separator);
    text_printf(out, "formatted=%d%c", disk->layout.type != NULL, separator);
    text_printf(out, "chip=%s%c", catalogue_chip_of(&disk->layout), separator);
    if (disk->layout.type)
        layout_print(&disk->layout, true, separator, out);
    if (layout_is_described(&disk->layout))
        text_printf(out, "layout=%s%c", disk->layout.description.name, separator);
}

void disk_set_date(Disk *disk, Time date) {
    const bool is_first = !disk->medium->date;
    disk->medium->date = date;
    if (is_first)
        medium_note_change(disk->medium, EVERY_TRACK, CHANGE_CELLS);
}

static Time latest_date(const TrackHistory *history, Depth depth) {
    Time date = history->dates[CHANGE_CELLS];
    if (depth >= DEPTH_SECTORS)
        date = MAX(date, history->dates[CHANGE_SECTORS]);
    if (depth >= DEPTH_DRAWS)
        date = MAX(date, history->dates[CHANGE_DRAWS]);
    return date;
}

Time disk_track_date(const Disk *disk, uint32_t cylinder, uint32_t head, Depth depth) {
    const TrackHistory history = medium_history(disk->medium, medium_place(disk->medium, cylinder, head));
    return latest_date(&history, depth);
}

Time disk_date(const Disk *disk, Depth depth) {
    return latest_date(&disk->medium->latest, depth);
}

static int tell_keeper(Disk *disk, const Layout *layout, bool write_protect, const char *origin, Error *error) {
    if (!disk->keeper.record)
        return 0;
    TRY(disk_admit(disk, error));
    TRY(disk_flush(disk, error));
    return disk->keeper.record(disk->keeper.self, layout, write_protect, origin, error);
}

static int record(Disk *disk, const Layout *layout, bool write_protect, Error *error) {
    TRY(tell_keeper(disk, layout, write_protect, disk->origin, error));
    disk_recall(disk, layout, write_protect);
    return 0;
}

int disk_set_layout(Disk *disk, const Layout *layout, Error *error) {
    return record(disk, layout, disk->write_protect, error);
}

int disk_protect(Disk *disk, bool write_protect, Error *error) {
    return record(disk, &disk->layout, write_protect, error);
}

int disk_check_origin(const char *text, Error *error) {
    if (strlen(text) > ORIGIN_LIMIT)
        return FAIL(error, EFBIG, "the medium's origin is too long; it may have %d bytes", ORIGIN_LIMIT);
    for (unsigned number = 1; *text; number++) {
        const size_t key = strcspn(text, "=\n");
        if (!key || text[key] != '=')
            return FAIL(error, EINVAL, "line %u of the medium's origin has no key; write key=value", number);
        text += strcspn(text, "\n");
        if (*text)
            text++;
    }
    return 0;
}

int disk_set_origin(Disk *disk, const char *text, Error *error) {
    TRY(disk_check_origin(text, error));
    TRY(tell_keeper(disk, &disk->layout, disk->write_protect, text, error));
    disk_recall_origin(disk, text);
    return 0;
}

int disk_admit(Disk *disk, Error *error) {
    return disk->keeper.admit ? disk->keeper.admit(disk->keeper.self, error) : 0;
}

int disk_admit_write(Disk *disk, Error *error) {
    TRY(disk_admit(disk, error));
    if (disk->medium->write_protect)
        return FAIL(error, EROFS, "the medium is write-protected; write write_protect=0 to its info");
    return 0;
}

int disk_flush(Disk *disk, Error *error) {
    return medium_flush(disk->medium, error);
}

bool disk_is_dirty(const Disk *disk) {
    return medium_is_dirty(disk->medium);
}

int disk_take_fault(Disk *disk, Error *error) {
    return medium_take_fault(disk->medium, error);
}

Medium *disk_medium(Disk *disk) {
    return disk->medium;
}

Notes *disk_notes(Disk *disk) {
    return &disk->notes;
}
