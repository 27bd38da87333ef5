// Gesswein's transitions file: the times between flux reversals. A track that was read again is there again.
#include "exchange/capture.h"

#include "codes/crc.h"
#include "exchange/gesswein.h"

enum { TRACK_HEADER = 12, CHECKSUM = 4, RECORD_LIMIT = 4 * TRACK_CELLS_LIMIT };

typedef struct Reader {
    Gesswein header;
    Text record;
} Reader;

static int check_size(uint64_t size, const char *what, Error *error) {
    if (size > RECORD_LIMIT)
        return FAIL(error, ERANGE, "%s claims %llu bytes; the limit is %d", what, (unsigned long long)size,
                    RECORD_LIMIT);
    return 0;
}

// The checksum follows the bytes that it covers.
static int read_checked(FILE *file, uint64_t offset, uint64_t size, const char *what, Text *record, Error *error) {
    TRY(check_size(size, what, error));
    text_clear(record);
    uint8_t *bytes = text_extend(record, size + CHECKSUM);
    if (!bytes)
        return FAIL_MEMORY(error);
    TRY(input_read(file, offset, bytes, size + CHECKSUM, what, error));
    if (crc_update(crc_named(CRC_WD32), 0xffffffff, bytes, size) != load_le(bytes + size, CHECKSUM))
        return FAIL(error, EINVAL, "the checksum of %s, at byte %llu, is wrong; the file is damaged", what,
                    (unsigned long long)offset);
    record->length = size;
    return 0;
}

// An interval is one byte below 254; or 254 and two bytes; or 255 and three.
static int read_take(const Capture *capture, const Take *take, Flux *flux, Stream *stream, Error *error) {
    enum { FIRST_ESCAPE = 254 };
    (void)stream;
    Reader *reader = capture->reader;
    TRY(read_checked(capture->import->file, take->offset, take->part, "a track", &reader->record, error));
    TRY(flux_reserve(flux, take->part, error));
    const uint8_t *at = (const uint8_t *)reader->record.data + reader->header.track_header;
    const uint8_t *const end = (const uint8_t *)reader->record.data + take->part;
    uint32_t *ticks = flux->ticks;
    while (at < end) {
        const unsigned first = *at++;
        if (first < FIRST_ESCAPE) {
            *ticks++ = first;
            continue;
        }
        const unsigned more = first - FIRST_ESCAPE + 2;
        if ((size_t)(end - at) < more)
            break;
        *ticks++ = (uint32_t)load_le(at, more);
        at += more;
    }
    flux->count = (size_t)(ticks - flux->ticks);
    return 0;
}

// A take's `part` is the size of its record.
static int list_tracks(Capture *capture, Error *error) {
    Reader *reader = capture->reader;
    FILE *file = capture->import->file;
    uint64_t file_size = 0;
    TRY(input_size(file, &file_size, error));
    for (uint64_t offset = reader->header.first_track; offset + TRACK_HEADER <= file_size;) {
        uint8_t start[TRACK_HEADER];
        TRY(input_read(file, offset, start, sizeof start, "a track", error));
        const uint64_t cylinder = load_le(start, 4);
        const uint64_t head = load_le(start + 4, 4);
        const uint64_t size = reader->header.track_header + load_le(start + 8, 4);
        TRY(check_size(size, "a track", error));
        if (offset + size + CHECKSUM > file_size)
            break;
        // Damage is named before what it leads to.
        if (cylinder >= capture->geometry.cylinders || head >= capture->geometry.heads ||
            size == reader->header.track_header)
            TRY(read_checked(file, offset, size, "a track", &reader->record, error));
        if (cylinder == UINT32_MAX && head == UINT32_MAX)
            return 0;
        TRY(capture_add_take(capture, cylinder, head, offset, (uint32_t)size, error));
        offset += size + CHECKSUM;
    }
    capture->cut_short = true;
    return 0;
}

static int list(Capture *capture, Error *error) {
    Reader *reader = capture->reader;
    const Gesswein *header = &reader->header;
    FILE *file = capture->import->file;
    TRY(gesswein_header(file, GESSWEIN_TR, &reader->header, error));
    TRY(read_checked(file, 0, header->first_track - CHECKSUM, "its header", &reader->record, error));
    capture->geometry = (Geometry){.cylinders = header->cylinders, .heads = header->heads, .rate = 5000000};
    capture->is_flux = true;
    capture->clock = header->rate;
    capture->start_ns = header->start_ns;
    capture->read = read_take;
    return list_tracks(capture, error);
}

bool tr_identify(const uint8_t start[MAGIC_BYTES]) {
    return gesswein_identify(start, GESSWEIN_TR);
}

int tr_load(Import *import, Error *error) {
    Reader reader = {0};
    const int code = capture_load(import, &reader, list, error);
    text_free(&reader.record);
    return code;
}
