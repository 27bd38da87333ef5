// HxC's floppy image. The two sides alternate every 256 bytes, cells run from bit 0, and FM is usually stored at twice
// its rate. Version 3 has opcodes among the cells.
#include "exchange/capture.h"

#include "exchange/hfe.h"
#include "layouts/reader/checks.h"
#include <stdlib.h>

static const char MAGIC_3[] = "HXCHFEV3";
enum { MAGIC_LENGTH = sizeof MAGIC_3 - 1, AT_REVISION = MAGIC_LENGTH };

// Once a byte has its first cell in its top bit.
enum { OP_NOTHING = 0xf0, OP_INDEX, OP_RATE, OP_SKIP, OP_WEAK };
// OP_RATE gives the time of a cell in ticks of this clock.
enum { OP_CLOCK = 36000000, PERIODS = 256 };

typedef struct Reader {
    uint8_t header[HEADER];
    bool has_opcodes;
    uint32_t period; // of most tracks' cells; 0 if none says
    uint8_t blocks[2 * (SIDE_LIMIT + HALF)];
    uint8_t bytes[SIDE_LIMIT + 1];
} Reader;

// What the opcodes of a track say.
typedef struct Extras {
    uint32_t period; // of its cells, on average; 0 if it does not say
    bool weak;
} Extras;

static int read_header(FILE *file, Reader *reader, Error *error) {
    const uint8_t *header = reader->header;
    TRY(input_read(file, 0, reader->header, HEADER, "its header", error));
    reader->has_opcodes = memcmp(header, MAGIC_3, MAGIC_LENGTH) == 0;
    if (!reader->has_opcodes && memcmp(header, MAGIC, MAGIC_LENGTH) != 0)
        return FAIL(error, EINVAL, "it does not begin as an .hfe file does; check its kind and its name");
    if (!reader->has_opcodes && header[AT_REVISION] != 0)
        return FAIL(error, EINVAL, "it is version 2 of HFE; save it as version 1 or 3");
    if (header[AT_SIDES] > 2)
        return FAIL(error, EINVAL, "it claims %u sides; its header is damaged", header[AT_SIDES]);
    return input_check_size(header[AT_CYLINDERS], header[AT_SIDES], error);
}

// A take's `offset` is that of its cylinder, and its `part` the bytes of one side.
static int read_bytes(const Capture *capture, const Take *take, Error *error) {
    Reader *reader = capture->reader;
    const unsigned side = take->place % capture->geometry.heads;
    TRY(input_read(capture->import->file, take->offset, reader->blocks, place_in_cylinder(side, take->part - 1) + 1,
                   "its tracks", error));
    for (size_t byte = 0; byte < take->part; byte++)
        reader->bytes[byte] = reader->blocks[place_in_cylinder(side, byte)];
    reverse_bits(reader->bytes, take->part);
    return 0;
}

// A medium's cells all take the same time, so changes of rate are dropped. Weak cells get no flux. An opcode that the
// track's end cuts off is left out.
static int obey_opcodes(const uint8_t *bytes, size_t count, Stream *stream, Extras *extras, Error *error) {
    uint32_t length = 0;
    uint32_t period = 0;
    uint64_t timed_cells = 0;
    uint64_t ticks = 0;
    bool has_index = false;
    for (size_t i = 0; i < count; i++) {
        unsigned cells = 8;
        if (bytes[i] == OP_INDEX && !has_index) {
            has_index = true;
            stream->index = length;
        }
        if (bytes[i] == OP_NOTHING || bytes[i] == OP_INDEX)
            continue;
        if (bytes[i] == OP_RATE) {
            period = ++i < count ? bytes[i] : period;
            continue;
        }
        if (bytes[i] == OP_SKIP) {
            if (i + 2 >= count)
                break;
            if (bytes[i + 1] >= 8)
                return FAIL(error, EINVAL, "a track skips %u cells of a byte; it is damaged", bytes[i + 1]);
            cells -= bytes[i + 1];
            i += 2;
        } else if (bytes[i] > OP_WEAK) {
            return FAIL(error, EINVAL, "a track has the opcode %02X, which is not known; save it as version 1",
                        bytes[i]);
        }
        extras->weak |= bytes[i] == OP_WEAK;
        cells_put(stream->cells.cells, length, cells, bytes[i] == OP_WEAK ? 0 : bytes[i]);
        length += cells;
        timed_cells += period ? cells : 0;
        ticks += period * cells;
    }
    stream->cells.length = length;
    extras->period = timed_cells ? (uint32_t)((ticks + timed_cells / 2) / timed_cells) : 0;
    return 0;
}

static int read_cells(const Capture *capture, const Take *take, Stream *stream, Extras *extras, Error *error) {
    const Reader *reader = capture->reader;
    *extras = (Extras){0};
    TRY(read_bytes(capture, take, error));
    TRY(track_erase(&stream->cells, 8 * take->part, error));
    if (reader->has_opcodes)
        return obey_opcodes(reader->bytes, take->part, stream, extras, error);
    memcpy(stream->cells.cells, reader->bytes, take->part);
    return 0;
}

static bool is_near(uint64_t value, uint64_t other) {
    return 10 * value >= 9 * other && 10 * value <= 11 * other;
}

static int double_cells(Stream *stream, Error *error) {
    Track doubled = {0};
    TRY(track_erase(&doubled, 2 * stream->cells.length, error));
    for (uint32_t at = 0; at < stream->cells.length; at++)
        cells_put(doubled.cells, 2 * (size_t)at, 2, cells_get(stream->cells.cells, at, 1));
    track_free(&stream->cells);
    stream->cells = doubled;
    stream->index *= 2;
    return 0;
}

static int read_take(const Capture *capture, const Take *take, Flux *flux, Stream *stream, Error *error) {
    (void)flux;
    const Reader *reader = capture->reader;
    Extras extras;
    TRY(read_cells(capture, take, stream, &extras, error));
    // An FM track may have a rate of its own, half that of the others.
    if (extras.period && is_near(extras.period, 2 * reader->period) && code_guess(&stream->cells) == CODE_FM)
        return double_cells(stream, error);
    return 0;
}

// Of two rates of which one is twice the other, the faster is the medium's.
static uint32_t commonest_period(const uint32_t tracks[PERIODS]) {
    uint32_t best = 0;
    uint32_t most = 0;
    for (uint32_t period = 1; period < PERIODS; period++) {
        uint32_t count = 0;
        for (uint32_t other = 1; tracks[period] && other < PERIODS; other++)
            count += is_near(other, period) || is_near(other, 2 * period) ? tracks[other] : 0;
        if (count > most || (count && count == most && tracks[period] > tracks[best])) {
            most = count;
            best = period;
        }
    }
    return best;
}

// The opcodes overrule the header's rate.
static int survey_opcodes(Capture *capture, Error *error) {
    Reader *reader = capture->reader;
    uint32_t tracks[PERIODS] = {0};
    uint32_t weak = 0;
    Stream stream = {0};
    int code = 0;
    for (size_t i = 0; !code && i < capture->take_count; i++) {
        Extras extras;
        code = read_cells(capture, &capture->takes[i], &stream, &extras, error);
        tracks[extras.period]++;
        weak += extras.weak;
    }
    stream_free(&stream);
    reader->period = commonest_period(tracks);
    if (reader->period && !is_near(OP_CLOCK / reader->period, capture->clock))
        capture->clock = 2 * capture_usual_rate(OP_CLOCK / 2.0 / reader->period);
    if (weak)
        text_printf(capture->import->remarks, "# tracks with weak cells, which come in with no flux: %u\n", weak);
    return code;
}

static int list_tracks(Capture *capture, Error *error) {
    const Reader *reader = capture->reader;
    FILE *file = capture->import->file;
    uint64_t file_size = 0;
    TRY(input_size(file, &file_size, error));
    const uint64_t table = load_le(reader->header + AT_TABLE, 2) * BLOCK;
    for (uint32_t cylinder = 0; cylinder < capture->geometry.cylinders; cylinder++) {
        uint8_t entry[ENTRY];
        TRY(input_read(file, table + ENTRY * cylinder, entry, sizeof entry, "its table of tracks", error));
        const uint64_t offset = load_le(entry, 2) * BLOCK;
        const uint32_t size = (uint32_t)load_le(entry + 2, 2) / 2;
        for (uint32_t side = 0; size && side < capture->geometry.heads; side++) {
            if (offset + place_in_cylinder(side, size - 1) < file_size)
                TRY(capture_add_take(capture, cylinder, side, offset, size, error));
            else
                capture->cut_short = true;
        }
    }
    return 0;
}

static int list(Capture *capture, Error *error) {
    Reader *reader = capture->reader;
    const uint8_t *header = reader->header;
    TRY(read_header(capture->import->file, reader, error));
    const bool fm = header[AT_ENCODING] == IBM_FM || header[AT_ENCODING] == EMU_FM;
    capture->geometry = (Geometry){.cylinders = header[AT_CYLINDERS],
                                   .heads = header[AT_SIDES],
                                   .encoding = fm ? ENCODING_FM : ENCODING_MFM,
                                   .interface = INTERFACE_FLOPPY};
    capture->doubles_fm = true;
    capture->clock = 2000 * (uint32_t)load_le(header + AT_RATE, 2);
    capture->read = read_take;
    TRY(list_tracks(capture, error));
    return reader->has_opcodes ? survey_opcodes(capture, error) : 0;
}

bool hfe_identify(const uint8_t start[MAGIC_BYTES]) {
    return memcmp(start, "HXC", 3) == 0;
}

int hfe_load(Import *import, Error *error) {
    Reader *reader = calloc(1, sizeof *reader);
    const int code = reader ? capture_load(import, reader, list, error) : FAIL_MEMORY(error);
    free(reader);
    return code;
}
