// Gesswein's emulator file: the same number of 32-bit words of cells for every track.
#include "exchange/capture.h"

#include "exchange/emu.h"
#include "exchange/gesswein.h"

enum { GUESS_TRACKS = 64 };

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
    const char *ours = emu_own_note(header.note);
    if (ours && !geometry_parse(geometry, ours + strlen(NOTE), &foreign) && geometry->cylinders == header.cylinders &&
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
