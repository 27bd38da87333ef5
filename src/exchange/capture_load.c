// A capture as a new Disk: its geometry, its cells, and the layout that they turn out to have.
#include "exchange/capture_tracks.h"

// The rate that the keys give, or the fallback. What is wrong with them is said later.
static uint32_t rate_of_keys(const Capture *capture, uint32_t fallback) {
    Options keys = *capture->import->keys;
    return (uint32_t)options_number(&keys, "rate", 0, UINT32_MAX, fallback);
}

// The same for the code, or CODE_NONE.
static Code code_of_keys(const Capture *capture) {
    Options keys = *capture->import->keys;
    Geometry geometry = {.cylinders = 1, .heads = 1, .rate = rate_of_keys(capture, 500000)};
    geometry.rpm = turns_likely_rpm(geometry.rate);
    geometry_amend(&geometry, &keys);
    const bool given = options_has(&keys, "encoding") || options_has(&keys, "model");
    return given && !keys.code ? code_of(geometry.encoding) : CODE_NONE;
}

// With no wish, the keys of the layout have been taken before.
static int take_keys(const Capture *capture, Geometry *geometry, LayoutWish *wish, Error *error) {
    Options *keys = capture->import->keys;
    const Geometry *found = &capture->geometry;
    geometry_amend(geometry, keys);
    TRY(keys->code);
    if (wish)
        TRY(capture_layout_keys(wish, geometry, keys, error));
    TRY(options_end(keys));
    if (geometry->cylinders != found->cylinders || geometry->heads != found->heads ||
        geometry->encoding == ENCODING_NRZ)
        return FAIL(error, EINVAL,
                    "it holds the flux of %u cylinders and %u heads; leave out the keys that say otherwise",
                    found->cylinders, found->heads);
    return 0;
}

// The speed is found last, since that takes the rate and the layout. Until then a usual one stands in for it.
static int find_geometry(Recovery *recovery, Code wanted, Geometry *geometry, LayoutWish *wish, Error *error) {
    const Capture *capture = recovery->capture;
    Options *keys = capture->import->keys;
    Geometry found = capture->geometry;
    uint32_t rpm = 0;
    TRY(probe_recording(recovery, wanted, error));
    TRY(probe_geometry(recovery, wanted, &found, error));
    if (!capture->described)
        found.rpm = turns_likely_rpm(rate_of_keys(capture, found.rate));
    *geometry = found;
    TRY(take_keys(capture, geometry, wish, error));
    TRY(probe_turns(recovery, geometry, &NO_LAYOUT, &rpm, error));
    if (rpm && !capture->described)
        found.rpm = rpm;
    *geometry = found;
    geometry_amend(geometry, keys);
    return options_end(keys);
}

// MFM whose peak shift is a third of a cell fits the cells of RLL. Only its sectors can tell.
static int settle_geometry(Recovery *recovery, Geometry *geometry, LayoutWish *wish, Error *error) {
    const Code wanted = code_of_keys(recovery->capture);
    const Findings *findings = &recovery->findings;
    TRY(find_geometry(recovery, wanted, geometry, wish, error));
    if (wanted != CODE_NONE || findings->code != CODE_RLL || !findings->strained || recovery->layout_is_proven)
        return 0;
    Options *keys = recovery->capture->import->keys;
    if (!find_geometry(recovery, CODE_MFM, geometry, NULL, error) && recovery->layout_is_proven)
        return 0;
    keys->code = 0;
    return find_geometry(recovery, wanted, geometry, NULL, error);
}

static int fill(Recovery *recovery, Medium *medium, Error *error) {
    const Capture *capture = recovery->capture;
    const Track *track = &recovery->pool->result.cells;
    for (size_t first = 0; first < capture->take_count;) {
        const Take *takes = &capture->takes[first];
        const size_t count = capture_takes_of_track(capture, first);
        TRY(recovery_track(recovery, takes, count, NULL, error));
        if (track->length)
            TRY(medium_put_track(medium, takes->place, track, error));
        first += count;
        TRY(progress_step(capture->import->progress, first, capture->take_count, error));
    }
    return 0;
}

static int make_disk(Recovery *recovery, LayoutWish *wish, Error *error) {
    Import *import = recovery->capture->import;
    Geometry geometry;
    Disk *disk = NULL;
    TRY(settle_geometry(recovery, &geometry, wish, error));
    TRY(import->create(import->context, &geometry, &disk, error));
    recovery->scanner.medium->geometry.rpm = geometry.rpm;
    TRY(fill(recovery, disk_medium(disk), error));
    recovery_report(recovery);
    TRY(capture_layout_settle(import, wish, disk, error));
    return disk_protect(disk, true, error);
}

int capture_make_disk(Capture *capture, Error *error) {
    LayoutWish wish = {0};
    Recovery recovery;
    int code = recovery_begin(&recovery, capture, &wish, error);
    if (!code)
        code = make_disk(&recovery, &wish, error);
    recovery_end(&recovery);
    return code;
}
