// A Disk's cells and address marks, with no chip and no layout.
#include "controller/internal.h"

enum { USUAL_MARK_BITS = 24 };

static int find_place(const Disk *disk, uint32_t cylinder, uint32_t head, uint32_t *place, Error *error) {
    const Geometry *geometry = disk_geometry(disk);
    if (cylinder >= geometry->cylinders || head >= geometry->heads)
        return FAIL(error, ERANGE, "there is no cylinder %u head %u; the medium has %u and %u", cylinder, head,
                    geometry->cylinders, geometry->heads);
    *place = medium_place(disk->medium, cylinder, head);
    return 0;
}

static int find_track(Disk *disk, uint32_t cylinder, uint32_t head, CachedTrack **cached, Error *error) {
    uint32_t place = 0;
    TRY(find_place(disk, cylinder, head, &place, error));
    return medium_track(disk->medium, place, cached, error);
}

// The last byte may hold cells that the track lacks.
static void clear_spare_cells(Track *track) {
    cells_fill(track->cells, track->length, -track->length % 8, false);
}

int disk_track_length(Disk *disk, uint32_t cylinder, uint32_t head, uint32_t *cells, Error *error) {
    CachedTrack *cached = NULL;
    TRY(find_track(disk, cylinder, head, &cached, error));
    *cells = cached->track.length;
    return 0;
}

int disk_read_cells(Disk *disk, uint32_t cylinder, uint32_t head, size_t offset, uint8_t *data, size_t count,
                    Error *error) {
    CachedTrack *cached = NULL;
    TRY(find_track(disk, cylinder, head, &cached, error));
    assert(offset + count <= cells_bytes(cached->track.length));
    memcpy(data, cached->track.cells + offset, count);
    return 0;
}

int disk_write_cells(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t offset, const uint8_t *data, size_t *count,
                     Error *error) {
    Medium *medium = disk->medium;
    CachedTrack *cached = NULL;
    TRY(disk_admit_write(disk, error));
    medium->replace_damaged = offset == 0 && *count >= cells_bytes(medium->blank.length);
    const int code = find_track(disk, cylinder, head, &cached, error);
    medium->replace_damaged = false;
    TRY(code);
    const size_t size = cells_bytes(cached->track.length);
    if (offset >= size)
        return FAIL(error, ENOSPC, "that is past the end; the track's cells take %zu bytes", size);
    *count = MIN(*count, size - (size_t)offset);
    memcpy(cached->track.cells + offset, data, *count);
    clear_spare_cells(&cached->track);
    medium_changed(medium, cached);
    return 0;
}

int disk_replace_track(Disk *disk, uint32_t cylinder, uint32_t head, const uint8_t *data, size_t cells, Error *error) {
    uint32_t place = 0;
    Track track = {0};
    TRY(find_place(disk, cylinder, head, &place, error));
    TRY(medium_check_length(disk->medium, cells, error));
    TRY(disk_admit_write(disk, error));
    TRY(track_resize(&track, (uint32_t)cells, error));
    memcpy(track.cells, data, cells_bytes(cells));
    clear_spare_cells(&track);
    const int code = medium_put_track(disk->medium, place, &track, error);
    track_free(&track);
    return code;
}

int disk_print_marks(Disk *disk, uint32_t cylinder, uint32_t head, Text *out, Error *error) {
    CachedTrack *cached = NULL;
    TRY(find_track(disk, cylinder, head, &cached, error));
    for (uint32_t i = 0; i < cached->track.mark_count; i++) {
        const Mark mark = cached->track.marks[i];
        text_printf(out, "byte=%u bit=%u bits=%u\n", mark.cell / 8, mark.cell % 8, mark.cells);
    }
    return 0;
}

int disk_add_mark(Disk *disk, uint32_t cylinder, uint32_t head, const char *line, Error *error) {
    CachedTrack *cached = NULL;
    TRY(disk_admit_write(disk, error));
    TRY(find_track(disk, cylinder, head, &cached, error));
    Track *track = &cached->track;
    Options options;
    options_parse(&options, line, error);
    const uint32_t byte = (uint32_t)options_number(&options, "byte", 0, track->length / 8 - 1, UNSET);
    const uint32_t bit = (uint32_t)options_number(&options, "bit", 0, 7, 0);
    const uint32_t bits = (uint32_t)options_number(&options, "bits", 1, track->length, USUAL_MARK_BITS);
    TRY(options_end(&options));
    if (byte == UNSET)
        return FAIL(error, EINVAL, "the place is missing; write byte=N [bit=0] [bits=%d]", USUAL_MARK_BITS);
    TRY(track_add_mark(track, (Mark){.cell = 8 * byte + bit, .cells = bits}, error));
    medium_changed(disk->medium, cached);
    return 0;
}

int disk_clear_marks(Disk *disk, uint32_t cylinder, uint32_t head, Error *error) {
    CachedTrack *cached = NULL;
    TRY(disk_admit_write(disk, error));
    TRY(find_track(disk, cylinder, head, &cached, error));
    cached->track.mark_count = 0;
    medium_changed(disk->medium, cached);
    return 0;
}
