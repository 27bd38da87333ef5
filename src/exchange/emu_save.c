// Writes Gesswein's emulator file.
#include "exchange/capture_save.h"

#include "exchange/emu.h"
#include "exchange/gesswein.h"
#include "layouts/type.h"

// mfm_util takes these from the file.
static void print_peer_options(const Geometry *geometry, const Layout *layout, Text *out) {
    text_printf(out, "--heads %u --cylinders %u", geometry->heads, geometry->cylinders);
    if (!layout->type || !layout->type->mfm_util_options || geometry->encoding != ENCODING_MFM)
        return;
    const char *options = layout->type->mfm_util_options(layout);
    if (options)
        text_printf(out, " %s --sectors %u,%u --sector_length %u", options, layout->sectors, layout->first_sector,
                    layout->sector_size);
}

static void put_word(Text *out, uint64_t value) {
    uint8_t *room = text_extend(out, 4);
    if (room)
        store_le(room, 4, value);
}

static int write_header(FILE *file, const Geometry *geometry, const Layout *layout, uint32_t track_bytes,
                        Error *error) {
    Text strings[2] = {0}, header = {0};
    print_peer_options(geometry, layout, &strings[0]);
    text_printf(&strings[1], "%s", NOTE);
    geometry_print(geometry, ' ', &strings[1]);
    const uint64_t words[] = {0x02020200,
                              48 + strings[0].length + strings[1].length + 2,
                              track_bytes,
                              TRACK_HEADER,
                              geometry->cylinders,
                              geometry->heads,
                              2 * (uint64_t)geometry->rate};
    text_append(&header, GESSWEIN_MAGIC, sizeof GESSWEIN_MAGIC);
    for (size_t i = 0; i < COUNT(words); i++)
        put_word(&header, words[i]);
    for (size_t i = 0; i < COUNT(strings); i++) {
        put_word(&header, strings[i].length + 1);
        text_append(&header, text_string(&strings[i]), strings[i].length + 1);
        header.failed |= strings[i].failed;
        text_free(&strings[i]);
    }
    put_word(&header, 0);
    const int code = header.failed ? FAIL_MEMORY(error) : output_write(file, header.data, header.length, error);
    text_free(&header);
    return code;
}

static int write_track_header(FILE *file, uint32_t cylinder, uint32_t head, Error *error) {
    uint8_t bytes[TRACK_HEADER];
    store_le(bytes, 4, TRACK_MAGIC);
    store_le(bytes + 4, 4, cylinder);
    store_le(bytes + 8, 4, head);
    return output_write(file, bytes, sizeof bytes, error);
}

static int save(FILE *file, Medium *medium, const Layout *layout, bool flaws, const Progress *progress, Track *track,
                Error *error) {
    const Geometry *geometry = &medium->geometry;
    const uint32_t tracks = geometry_tracks(geometry);
    uint32_t length = 0;
    for (uint32_t place = 0; place < tracks; place++) {
        TRY(capture_get(medium, place, false, track, error));
        length = MAX(length, (track->length + 31) / 32 * 32);
    }
    TRY(write_header(file, geometry, layout, length / 8, error));
    for (uint32_t place = 0; place < tracks; place++) {
        TRY(capture_get(medium, place, flaws, track, error));
        TRY(capture_pad(track, geometry->encoding, length, error));
        swap_words(track->cells, length / 8);
        TRY(write_track_header(file, place / geometry->heads, place % geometry->heads, error));
        TRY(output_write(file, track->cells, length / 8, error));
        TRY(progress_step(progress, place + 1, tracks, error));
    }
    return write_track_header(file, UINT32_MAX, UINT32_MAX, error);
}

int emu_save(Export *export, Error *error) {
    FILE *file = NULL;
    bool flaws = false;
    TRY(capture_begin_save(export, &file, &flaws, error));
    Track track = {0};
    const int code =
        save(file, disk_medium(export->disk), disk_layout(export->disk), flaws, export->progress, &track, error);
    track_free(&track);
    return code;
}
