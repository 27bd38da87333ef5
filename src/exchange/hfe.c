// HxC's floppy image, version 1. The two sides alternate every 256 bytes, cells run from bit 0, and FM is stored at
// twice its rate.
#include "exchange/capture.h"

#include "exchange/hfe.h"

static int read_header(FILE *file, uint8_t *header, Error *error) {
    TRY(input_read(file, 0, header, HEADER, "its header", error));
    if (memcmp(header, "HXCHFEV3", 8) == 0 || (memcmp(header, MAGIC, 8) == 0 && header[8] != 0))
        return FAIL(error, EINVAL, "it is a later version of HFE, with opcodes among the cells; save it as version 1");
    if (memcmp(header, MAGIC, 8) != 0)
        return FAIL(error, EINVAL, "it does not begin as an .hfe file does; check its kind and its name");
    if (header[AT_SIDES] > 2)
        return FAIL(error, EINVAL, "it claims %u sides; its header is damaged", header[AT_SIDES]);
    return input_check_size(header[AT_CYLINDERS], header[AT_SIDES], error);
}

static int read_side(FILE *file, const uint8_t *header, uint32_t place, bool fm, Track *track, Error *error) {
    const unsigned cylinder = place / header[AT_SIDES], side = place % header[AT_SIDES];
    uint8_t entry[4], part[HALF];
    TRY(input_read(file, load_le(header + AT_TABLE, 2) * BLOCK + 4 * cylinder, entry, 4, "its table of tracks", error));
    const size_t size = load_le(entry + 2, 2) / 2;
    TRY(track_erase(track, (uint32_t)(8 * size) >> fm, error));
    for (size_t byte = 0; byte < size; byte++) {
        if (byte % HALF == 0)
            TRY(input_read(file, load_le(entry, 2) * BLOCK + place_in_cylinder(side, byte), part,
                           MIN(size - byte, (size_t)HALF), "its tracks", error));
        for (unsigned bit = 0; bit < 8; bit++) {
            const size_t cell = (8 * byte + bit) >> fm;
            track->cells[cell / 8] |= (part[byte % HALF] >> bit & 1) << (7 - cell % 8);
        }
    }
    return 0;
}

// At twice its rate, FM has no interval of three cells, which MFM is full of. False if the track tells nothing.
static bool guess_fm(const Track *track, bool *fm) {
    uint32_t threes = 0, total = 0;
    for (uint32_t at = 0; at + 4 <= track->length; at++) {
        total += (uint32_t)cells_get(track->cells, at, 1);
        threes += cells_get(track->cells, at, 4) == 9;
    }
    *fm = total > 64 && threes <= total / 256;
    return total > 64;
}

static int probe(FILE *file, Geometry *geometry, Error *error) {
    uint8_t header[HEADER];
    TRY(read_header(file, header, error));
    const uint32_t tracks = header[AT_CYLINDERS] * header[AT_SIDES],
                   rate = 1000 * (uint32_t)load_le(header + AT_RATE, 2);
    bool fm = header[AT_ENCODING] == IBM_FM || header[AT_ENCODING] == EMU_FM;
    Track track = {0};
    uint32_t longest = 0;
    int code = 0;
    // From the middle on, since track 0 may have an encoding of its own.
    for (uint32_t i = 0;
         i < tracks && !(code = read_side(file, header, (tracks / 2 + i) % tracks, false, &track, error)); i++) {
        longest = MAX(longest, track.length);
        if (track.length && (header[AT_ENCODING] <= EMU_FM || guess_fm(&track, &fm)))
            break;
    }
    track_free(&track);
    *geometry = (Geometry){.cylinders = header[AT_CYLINDERS],
                           .heads = header[AT_SIDES],
                           .rpm = capture_guess_rpm(2 * (uint64_t)rate, longest),
                           .rate = rate >> fm,
                           .encoding = fm ? ENCODING_FM : ENCODING_MFM,
                           .interface = INTERFACE_FLOPPY};
    return code;
}

static int fill(FILE *file, Medium *medium, const Progress *progress, Error *error) {
    const Geometry *geometry = &medium->geometry;
    uint8_t header[HEADER];
    Track track = {0};
    int code = read_header(file, header, error);
    for (uint32_t place = 0; !code && place < geometry_tracks(geometry); place++) {
        code = read_side(file, header, place, geometry->encoding == ENCODING_FM, &track, error);
        if (!code && track.length)
            code = capture_put(medium, place / geometry->heads, place % geometry->heads, &track, 0, error);
        if (!code)
            code = progress_step(progress, place + 1, geometry_tracks(geometry), error);
    }
    track_free(&track);
    return code;
}

bool hfe_identify(const uint8_t start[MAGIC_BYTES]) {
    return memcmp(start, "HXC", 3) == 0;
}

int hfe_load(Import *import, Error *error) {
    static const CaptureReader reader = {.probe = probe, .fill = fill};
    return capture_load(import, &reader, error);
}
