// Gesswein's emulator file: the same number of 32-bit words of cells for every track.
#include "exchange/capture.h"

#include "exchange/gesswein.h"
#include "layouts/type.h"

enum { TRACK_MAGIC = 0x12345678, TRACK_HEADER = 12, GUESS_TRACKS = 64 };

// The file has no place for the encoding or the speed, so ours are kept in the note.
static const char NOTE[] = "platterfs medium: ";

// Each word has its first cell in bit 31, and is stored low byte first.
static void swap_words(uint8_t *bytes, size_t count) {
    for (size_t at = 0; at < count; at += 4)
        store_le(bytes + at, 4, load_be(bytes + at, 4));
}

static int read_header(FILE *file, Gesswein *header, Error *error) {
    TRY(gesswein_header(file, GESSWEIN_EMU, header, error));
    if (header->track_bytes % 4 || header->track_bytes < 2 * TRACK_BYTES_MIN ||
        header->track_bytes > TRACK_CELLS_LIMIT / 8)
        return FAIL(error, ERANGE, "it claims tracks of %u bytes of cells; they must be whole words, %d to %d bytes",
                    header->track_bytes, 2 * TRACK_BYTES_MIN, TRACK_CELLS_LIMIT / 8);
    return 0;
}

// Track number n of the file. At the end record, the track's length is 0.
static int read_track(FILE *file, const Gesswein *header, uint32_t n, Chs *at, Track *track, Error *error) {
    const uint64_t offset = header->first_track + n * ((uint64_t)header->track_header + header->track_bytes);
    uint8_t start[TRACK_HEADER];
    TRY(input_read(file, offset, start, sizeof start, "its tracks", error));
    *at = (Chs){(uint32_t)load_le(start + 4, 4), (uint32_t)load_le(start + 8, 4), 0};
    if (load_le(start, 4) != TRACK_MAGIC)
        return FAIL(error, EINVAL, "the header of its track number %u is damaged", n);
    track->length = 0;
    if (at->cylinder == UINT32_MAX && at->head == UINT32_MAX)
        return 0;
    TRY(track_resize(track, 8 * header->track_bytes, error));
    TRY(input_read(file, offset + header->track_header, track->cells, header->track_bytes, "its tracks", error));
    swap_words(track->cells, header->track_bytes);
    return 0;
}

static int probe(FILE *file, Geometry *geometry, Error *error) {
    Gesswein header;
    TRY(read_header(file, &header, error));
    Error foreign;
    if (strncmp(header.note, NOTE, strlen(NOTE)) == 0 &&
        !geometry_parse(geometry, header.note + strlen(NOTE), &foreign) && geometry->cylinders == header.cylinders &&
        geometry->heads == header.heads && geometry->encoding != ENCODING_NRZ)
        return 0;
    *geometry = (Geometry){.cylinders = header.cylinders,
                           .heads = header.heads,
                           .rate = header.rate / 2,
                           .rpm = capture_guess_rpm(header.rate, 8 * (uint64_t)header.track_bytes)};
    Track track = {0};
    Encoding encoding;
    int code = 0;
    Chs at;
    for (uint32_t n = 0; n < GUESS_TRACKS && !(code = read_track(file, &header, n, &at, &track, error)) && track.length;
         n++) {
        if (capture_guess_encoding(&track, &encoding)) {
            geometry->encoding = encoding;
            break;
        }
    }
    track_free(&track);
    return code;
}

static int fill(FILE *file, Medium *medium, const Progress *progress, Error *error) {
    Gesswein header;
    TRY(read_header(file, &header, error));
    const uint64_t start = ((uint64_t)header.start_ns * header.rate + SECOND / 2) / SECOND;
    Track track = {0};
    int code;
    Chs at;
    for (uint32_t n = 0; !(code = read_track(file, &header, n, &at, &track, error)) && track.length; n++)
        if ((code = capture_put(medium, at.cylinder, at.head, &track, start, error)) ||
            (code = progress_step(progress, n + 1, geometry_tracks(&medium->geometry), error)))
            break;
    track_free(&track);
    return code;
}

bool emu_identify(const uint8_t start[MAGIC_BYTES]) {
    return gesswein_identify(start, GESSWEIN_EMU);
}

int emu_load(Import *import, Error *error) {
    static const CaptureReader reader = {.probe = probe, .fill = fill};
    return capture_load(import, &reader, error);
}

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
