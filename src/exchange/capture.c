// A capture's list of takes.
#include "exchange/capture.h"

#include "exchange/capture_tracks.h"
#include <stdlib.h>

int capture_add_take(Capture *capture, uint64_t cylinder, uint64_t head, uint64_t offset, uint32_t part, Error *error) {
    enum { GROWTH = 4096 };
    if (cylinder >= capture->geometry.cylinders || head >= capture->geometry.heads)
        return FAIL(error, EINVAL, "it has a track at cylinder %llu head %llu, beyond the size in its header",
                    (unsigned long long)cylinder, (unsigned long long)head);
    if (capture->take_count == TAKE_LIMIT)
        return FAIL(error, ERANGE, "it has too many readings; the limit is %d", TAKE_LIMIT);
    if (capture->take_count % GROWTH == 0) {
        Take *takes = realloc(capture->takes, (capture->take_count + GROWTH) * sizeof *takes);
        if (!takes)
            return FAIL_MEMORY(error);
        capture->takes = takes;
    }
    const uint32_t place = (uint32_t)(cylinder * capture->geometry.heads + head);
    capture->takes[capture->take_count++] = (Take){.place = place, .part = part, .offset = offset};
    return 0;
}

size_t capture_takes_of_track(const Capture *capture, size_t first) {
    size_t end = first;
    while (end < capture->take_count && capture->takes[end].place == capture->takes[first].place)
        end++;
    return end - first;
}

static int compare_takes(const void *left, const void *right) {
    const Take *a = left;
    const Take *b = right;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    if (a->offset != b->offset)
        return a->offset < b->offset ? -1 : 1;
    return (a->part > b->part) - (a->part < b->part);
}

static int put_in_order(Capture *capture, uint32_t *tracks, Error *error) {
    if (capture->take_count)
        qsort(capture->takes, capture->take_count, sizeof *capture->takes, compare_takes);
    for (size_t first = 0; first < capture->take_count; ++*tracks) {
        const size_t count = capture_takes_of_track(capture, first);
        const uint32_t place = capture->takes[first].place;
        if (count > TRACK_TAKE_LIMIT)
            return FAIL(error, ERANGE, "it has %zu readings of cylinder %u head %u; the limit is %d", count,
                        place / capture->geometry.heads, place % capture->geometry.heads, TRACK_TAKE_LIMIT);
        first += count;
    }
    return 0;
}

static int load(Capture *capture, Error *error) {
    Import *import = capture->import;
    uint32_t tracks = 0;
    TRY(put_in_order(capture, &tracks, error));
    if (capture->cut_short && !tracks)
        return FAIL(error, EINVAL, "the file ends within its first track; it has been cut short");
    if (capture->cut_short) {
        text_printf(&import->warnings, "the file has been cut short; it has %u whole tracks of %u\n", tracks,
                    geometry_tracks(&capture->geometry));
        import->partial = true;
    }
    return import->merge ? capture_merge(capture, error) : capture_make_disk(capture, error);
}

int capture_load(Import *import, void *reader, int (*list)(Capture *capture, Error *error), Error *error) {
    Capture capture = {.import = import, .reader = reader};
    int code = list(&capture, error);
    if (!code)
        code = load(&capture, error);
    free(capture.takes);
    return code;
}
