#include "controller/split.h"

#include "controller/internal.h"

static uint64_t medium_changes(const Controller *controller, unsigned unit) {
    const Disk *disk = controller->disks[unit];
    return disk ? disk_changes(disk) : 0;
}

static bool continues(const Split *split, const Controller *controller, unsigned unit, uint64_t offset, bool writing) {
    return split->open && split->writing == writing && split->offset == offset &&
           split->changes == medium_changes(controller, unit);
}

static void leave_open(Split *split, const Controller *controller, unsigned unit, uint64_t offset, bool writing) {
    split->open = true;
    split->writing = writing;
    split->offset = offset;
    split->changes = medium_changes(controller, unit);
}

int split_end(Split *split, Error *error) {
    const int code = split->writing ? split->owed.code : 0;
    if (code)
        *error = split->owed;
    split->owed.code = 0;
    split->open = false;
    return code;
}

int split_read(Split *split, Controller *controller, unsigned unit, uint64_t offset, uint8_t *data, size_t count,
               bool cut, Error *error) {
    const uint32_t size = controller_layout(controller, unit)->sector_size;
    const bool later = continues(split, controller, unit, offset, false);
    if (later && split->owed.code) {
        *error = split->owed;
        split_end(split, error);
        return error->code;
    }
    TRY(split_end(split, error));
    const size_t lead = later && offset % size ? MIN(count, size - offset % size) : 0;
    const size_t tail = cut ? (offset + count) % size : 0;
    memcpy(data, split->sector + offset % size, lead);
    int code = controller_read(controller, unit, offset + lead, data + lead, count - lead - tail, error);
    if (!code && tail)
        code = controller_read(controller, unit, offset + count - tail, split->sector, size, error);
    if (!code)
        memcpy(data + count - tail, split->sector, tail);
    // The kernel turns the failure of a later piece into a short read, and the caller then asks again from here.
    if (code == EIO && later)
        split->owed = *error;
    if (code ? split->owed.code : cut)
        leave_open(split, controller, unit, code ? offset : offset + count, false);
    return code;
}

int split_write(Split *split, Controller *controller, unsigned unit, uint64_t offset, const uint8_t *data, size_t count,
                bool cut, Error *error) {
    const uint32_t size = controller_layout(controller, unit)->sector_size;
    Stats *stats = &controller->stats[unit];
    size_t lead = 0;
    if (continues(split, controller, unit, offset, true) && offset % size && count >= size - offset % size) {
        const bool counted = !split->owed.code;
        lead = size - offset % size;
        split->owed.code = 0;
        split->open = false;
        memcpy(split->sector + offset % size, data, lead);
        TRY(controller_write(controller, unit, offset + lead - size, split->sector, size, error));
        stats->sectors_written -= counted;
    }
    TRY(split_end(split, error));
    const size_t tail = cut ? (offset + count) % size : 0;
    TRY(controller_write(controller, unit, offset + lead, data + lead, count - lead - tail, error));
    if (!tail)
        return 0;
    // Written now in case no more comes. If the old sector does not read, the rest of it had better come.
    Stats before = *stats;
    memcpy(split->sector, data + count - tail, tail);
    const int code = controller_write(controller, unit, offset + count - tail, split->sector, tail, error);
    if (code && code != EIO)
        return code;
    before.sectors_written = stats->sectors_written;
    before.seeks = stats->seeks;
    *stats = before;
    if (code)
        split->owed = *error;
    leave_open(split, controller, unit, offset + count, true);
    return 0;
}
