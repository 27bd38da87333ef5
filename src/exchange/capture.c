#include "exchange/capture.h"

#include "controller/catalogue.h"
#include "layouts/marks.h"

static unsigned count_marks(const Track *track, uint16_t mark) {
    Pattern pattern;
    pattern_init(&pattern, mark, 0xffff);
    unsigned count = 0;
    const size_t end = track->length - MIN(track->length, 16U);
    for (size_t at = 0; at < end && (at = pattern_find(&pattern, track->cells, at, end)) < end; at++)
        count++;
    return count;
}

// By whose marks are the more.
static Encoding guess_rll_table(const Track *track) {
    const KnownLayouts known = catalogue_layouts();
    const SyncMarks marks = marks_known(ENCODING_RLL_WD, known.types);
    unsigned of_wd = 0;
    unsigned of_ibm = 0;
    for (size_t i = 0; i < marks.count; i++) {
        const unsigned count = count_marks(track, marks.items[i].cells);
        if (marks.items[i].encoding == ENCODING_RLL_WD)
            of_wd += count;
        else
            of_ibm += count;
    }
    return of_wd > of_ibm ? ENCODING_RLL_WD : ENCODING_RLL_IBM;
}

bool capture_guess_encoding(const Track *track, Encoding *encoding) {
    uint32_t intervals[3] = {0}, total = 0; // of one cell, of two, and longer
    for (uint32_t at = 0, last = 0; at < track->length; at++) {
        if (at && cells_get(track->cells, at, 1)) {
            intervals[MIN(at - last, 3U) - 1]++;
            total++;
            last = at;
        }
    }
    if (intervals[0] > total / 16)
        *encoding = ENCODING_FM;
    else if (intervals[1] > total / 64)
        *encoding = ENCODING_MFM;
    else
        *encoding = guess_rll_table(track);
    return total > 64;
}

uint32_t capture_guess_rpm(uint64_t cell_rate, uint64_t cells) {
    static const uint32_t usual[] = {300, 360, 3125, 3600};
    const uint64_t rpm = (cell_rate * 60 + cells / 2) / MAX(cells, 1U);
    for (size_t i = 0; i < COUNT(usual); i++)
        if (rpm * 100 >= usual[i] * 95U && rpm * 100 <= usual[i] * 105U)
            return usual[i];
    return (uint32_t)MIN(rpm, UINT32_MAX);
}

int capture_put(Medium *medium, uint64_t cylinder, uint64_t head, const Track *track, uint64_t start, Error *error) {
    if (cylinder >= medium->geometry.cylinders || head >= medium->geometry.heads)
        return FAIL(error, EINVAL, "it has a track at cylinder %llu head %llu, beyond the size in its header",
                    (unsigned long long)cylinder, (unsigned long long)head);
    TRY(medium_check_length(medium, track->length, error));
    Track turned = {0};
    TRY(track_erase(&turned, track->length, error));
    ring_put(turned.cells, turned.length, start % turned.length, track->cells, track->length);
    const int code = medium_put_track(medium, medium_place(medium, (uint32_t)cylinder, (uint32_t)head), &turned, error);
    track_free(&turned);
    return code;
}
