#include "inspect/sectors.h"

#include "layouts/track_image.h"
#include <inttypes.h>
#include <stdlib.h>

// [from, to) counts from the track's first byte.
static int refuse_bad(const Layout *layout, const TrackImage *image, uint32_t from, uint32_t to, Error *error) {
    static const char *const causes[] = {
        [FATE_MISCORRECTED] = "is miscorrected", [FATE_BAD] = "is bad", [FATE_MISSING] = "is not found"};
    const TrackPlan *plan = &image->plan;
    for (uint32_t n = 0; n < plan->sectors; n++) {
        const uint32_t start = plan_offset(layout, plan, n);
        if (image->fates[n] < FATE_MISCORRECTED || start >= to || start + plan_size(layout, plan, n) <= from)
            continue;
        const Chs at = {.cylinder = plan->cylinder, .head = plan->head, .sector = plan->first + n};
        return FAIL(error, EIO, "cylinder %u head %u sector %u (lba %" PRIu64 ") %s; see damage", at.cylinder, at.head,
                    at.sector, layout_lba(layout, at), causes[image->fates[n]]);
    }
    return 0;
}

static int read_tracks(Disk *disk, uint64_t offset, uint8_t *data, size_t count, uint8_t *track, Error *error) {
    const Layout *layout = disk_layout(disk);
    const uint32_t size = layout_track_bytes(layout);
    for (size_t part = 0; count; offset += part, data += part, count -= part) {
        const uint32_t from = (uint32_t)(offset % size);
        TrackImage image;
        part = MIN(count, (size_t)(size - from));
        TRY(track_image_read(disk_medium(disk), layout, (uint32_t)(offset / size), false, track, &image, error));
        TRY(refuse_bad(layout, &image, from, from + (uint32_t)part, error));
        memcpy(data, track + from, part);
    }
    return 0;
}

int sectors_read(Disk *disk, uint64_t offset, uint8_t *data, size_t count, Error *error) {
    uint8_t *track = malloc(layout_track_bytes(disk_layout(disk)));
    const int code = track ? read_tracks(disk, offset, data, count, track, error) : FAIL_MEMORY(error);
    free(track);
    return code;
}
