#include "exchange/capture_save.h"

#include "controller/catalogue.h"
#include "exchange/losses.h"
#include "exchange/occupied.h"
#include "inspect/decode.h"
#include "layouts/find.h"

int saving_begin(Saving *saving, Export *export, Error *error) {
    *saving = (Saving){.export = export, .medium = disk_medium(export->disk), .layout = *disk_layout(export->disk)};
    saving->flaws = options_number(export->keys, "flaws", 0, 1, 1);
    TRY(options_end(export->keys));
    if (saving->medium->geometry.encoding == ENCODING_NRZ)
        return FAIL(error, EMEDIUMTYPE, "an NRZ medium has no flux, and its marks would be lost; export an .img");
    const KnownLayouts known = catalogue_layouts();
    if (!saving->layout.type)
        TRY(find_reader(saving->medium, &(Search){.chips = known.types}, &saving->layout, error));
    TRY(origin_compare(export->disk, &saving->likeness, error));
    return export->open(export->context, "", &saving->file, error);
}

int saving_end(Saving *saving, Error *error) {
    Text *remarks = &saving->export->remarks;
    if (saving->padded_blindly)
        text_printf(remarks,
                    "tracks with no known gap were padded at their end, which spoils a field that lies across it: %u\n",
                    saving->padded_blindly);
    if (saving->medium->geometry.sector_bytes)
        text_printf(remarks, "the file cannot carry sector pulses; other programs will see a soft-sectored disk\n");
    return saving->flaws ? losses_of_flaws(saving->export, true, error) : 0;
}

int saving_length(const Saving *saving, uint32_t place, uint32_t *length, Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(saving->medium, place, &cached, error));
    *length = cached->track.length;
    return 0;
}

static int get_cells(const Saving *saving, uint32_t place, Track *track, Error *error) {
    const uint32_t heads = saving->medium->geometry.heads;
    if (saving->flaws)
        return decode_flawed_cells(saving->medium, &saving->layout, place / heads, place % heads, track, error);
    CachedTrack *cached = NULL;
    TRY(medium_track(saving->medium, place, &cached, error));
    return track_copy(track, &cached->track, error);
}

// Makes this cell the first. Any room beyond the present length is left blank.
static int turn(Track *track, uint32_t first, uint32_t length, Error *error) {
    if (!first && length == track->length)
        return 0;
    Track turned = {0};
    TRY(track_erase(&turned, length, error));
    ring_get(turned.cells, track->cells, track->length, first, track->length);
    track_free(track);
    *track = turned;
    return 0;
}

// A reversal as soon as the code allows one, but none too near the track's first. A blank end stays blank.
static void fill_end(Track *track, Encoding encoding, uint32_t from) {
    const unsigned zeros = encoding == ENCODING_FM ? 0 : encoding == ENCODING_MFM ? 1 : 2;
    if (!cells_get(track->cells, from - 32, 32))
        return;
    const uint32_t end = track->length - (cells_get(track->cells, 0, zeros) ? zeros : 0);
    for (uint32_t at = from; at < end; at++)
        cells_put(track->cells, at, 1, !cells_get(track->cells, at - zeros, zeros));
}

// Moves *cut from the start of the track to a gap, if a sector lies across that.
static int find_gap(Saving *saving, uint32_t place, uint32_t *cut, Error *error) {
    Occupied occupied;
    TRY(occupied_find(saving->medium, &saving->layout, place, &occupied, error));
    if (!occupied.count && saving->layout.type) {
        const KnownLayouts known = catalogue_layouts();
        Layout own;
        bool is_own = false;
        TRY(find_on_track(saving->medium, place, &saving->layout, known.types, &own, &is_own, error));
        TRY(occupied_find(saving->medium, &own, place, &occupied, error));
    }
    // A capture's track was cut there already.
    if (!occupied.count)
        saving->padded_blindly += !saving->likeness.same_cells;
    else if (occupied_at(&occupied, *cut) && !occupied_seek_gap(&occupied, cut))
        saving->padded_blindly++;
    return 0;
}

int saving_get(Saving *saving, uint32_t place, uint32_t start, uint32_t length, Track *track, Error *error) {
    TRY(get_cells(saving, place, track, error));
    const uint32_t own_length = track->length;
    start %= own_length;
    uint32_t cut = start;
    if (length > own_length && track_has_flux(track))
        TRY(find_gap(saving, place, &cut, error));
    TRY(turn(track, cut, length, error));
    fill_end(track, saving->medium->geometry.encoding, own_length);
    return turn(track, (start + own_length - cut) % own_length, length, error);
}
