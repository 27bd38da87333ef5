#include "exchange/capture_save.h"

#include "inspect/decode.h"

int capture_begin_save(Export *export, FILE **file, bool *flaws, Error *error) {
    *flaws = options_number(export->keys, "flaws", 0, 1, 1);
    TRY(options_end(export->keys));
    return export->open(export->context, "", file, error);
}

int capture_get(Medium *medium, uint32_t place, bool flaws, Track *track, Error *error) {
    if (medium->geometry.encoding == ENCODING_NRZ)
        return FAIL(error, EMEDIUMTYPE, "an NRZ medium has no flux, and its marks would be lost; export an .img");
    if (flaws)
        return decode_flawed_cells(medium, place / medium->geometry.heads, place % medium->geometry.heads, track,
                                   error);
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    return track_copy(track, &cached->track, error);
}

int capture_pad(Track *track, Encoding encoding, uint32_t length, Error *error) {
    if (length == track->length)
        return 0;
    Track longer = {0};
    TRY(track_erase(&longer, length, error));
    cells_copy(longer.cells, 0, track->cells, 0, track->length);
    // A reversal as soon as the code allows one, but none too near the track's first. A blank end stays blank.
    const unsigned zeros = encoding == ENCODING_FM ? 0 : encoding == ENCODING_MFM ? 1 : 2;
    const bool blank = !cells_get(track->cells, track->length - 32, 32);
    const uint32_t end = length - (cells_get(track->cells, 0, zeros) ? zeros : 0);
    for (uint32_t at = track->length; !blank && at < end; at++)
        cells_put(longer.cells, at, 1, !cells_get(longer.cells, at - zeros, zeros));
    track_free(track);
    *track = longer;
    return 0;
}
