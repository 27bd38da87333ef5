// Gesswein's emulator file: the same number of 32-bit words of cells for every track.
#include "exchange/capture.h"

#include "exchange/emu.h"
#include "exchange/gesswein.h"

static int read_header(FILE *file, Gesswein *header, Error *error) {
    TRY(gesswein_header(file, GESSWEIN_EMU, header, error));
    if (header->track_bytes % 4 || header->track_bytes < 2 * TRACK_BYTES_MIN ||
        header->track_bytes > TRACK_CELLS_LIMIT / 8)
        return FAIL(error, ERANGE, "it claims tracks of %u bytes of cells; they must be whole words, %d to %d bytes",
                    header->track_bytes, 2 * TRACK_BYTES_MIN, TRACK_CELLS_LIMIT / 8);
    return 0;
}

static int read_take(const Capture *capture, const Take *take, Flux *flux, Stream *stream, Error *error) {
    (void)flux;
    const Gesswein *header = capture->reader;
    Track *track = &stream->cells;
    TRY(track_resize(track, 8 * header->track_bytes, error));
    TRY(input_read(capture->import->file, take->offset, track->cells, header->track_bytes, "its tracks", error));
    swap_words(track->cells, header->track_bytes);
    return 0;
}

static int list_tracks(Capture *capture, Error *error) {
    const Gesswein *header = capture->reader;
    FILE *file = capture->import->file;
    uint64_t file_size = 0;
    TRY(input_size(file, &file_size, error));
    for (uint64_t offset = header->first_track; offset + TRACK_HEADER <= file_size;) {
        uint8_t start[TRACK_HEADER];
        TRY(input_read(file, offset, start, sizeof start, "its tracks", error));
        const uint64_t cylinder = load_le(start + 4, 4);
        const uint64_t head = load_le(start + 8, 4);
        if (load_le(start, 4) != TRACK_MAGIC)
            return FAIL(error, EINVAL, "the header of its track number %zu is damaged", capture->take_count);
        if (cylinder == UINT32_MAX && head == UINT32_MAX)
            return 0;
        const uint64_t cells = offset + header->track_header;
        offset = cells + header->track_bytes;
        if (offset <= file_size)
            TRY(capture_add_take(capture, cylinder, head, cells, 0, error));
    }
    capture->cut_short = true;
    return 0;
}

static bool take_own_note(const Gesswein *header, Geometry *geometry) {
    const char *ours = emu_own_note(header->note);
    Error foreign;
    return ours && !geometry_parse(geometry, ours + strlen(NOTE), &foreign) &&
           geometry->cylinders == header->cylinders && geometry->heads == header->heads &&
           geometry->encoding != ENCODING_NRZ;
}

static int list(Capture *capture, Error *error) {
    Gesswein *header = capture->reader;
    TRY(read_header(capture->import->file, header, error));
    capture->described = take_own_note(header, &capture->geometry);
    if (!capture->described)
        capture->geometry = (Geometry){.cylinders = header->cylinders, .heads = header->heads};
    capture->clock = header->rate;
    capture->start_ns = header->start_ns;
    capture->read = read_take;
    return list_tracks(capture, error);
}

bool emu_identify(const uint8_t start[MAGIC_BYTES]) {
    return gesswein_identify(start, GESSWEIN_EMU);
}

int emu_load(Import *import, Error *error) {
    Gesswein header;
    return capture_load(import, &header, list, error);
}
