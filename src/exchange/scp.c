// SuperCard Pro's flux image. A table gives the place of each track, which has a header, an entry for each turn, and
// the times between reversals as 16-bit numbers, high byte first. All other numbers have their low byte first.
#include "exchange/capture.h"

enum { AT_TURNS = 5, AT_FLAGS = 8, AT_WIDTH, AT_SIDES, AT_RESOLUTION, AT_CHECKSUM, AT_TABLE = 16 };
enum { FROM_INDEX = 1, OTHER_MEDIA = 1 << 6 };
enum { TRACKS = 168, TRACK_HEADER = 4, ENTRY = 12, TICKS_A_SECOND = 40000000 };
enum { TURN_WORDS_LIMIT = TRACK_CELLS_LIMIT / 2, OVERFLOW_TICKS = 1 << 16 };

static const char MAGIC[] = "SCP";

typedef struct Reader {
    uint8_t header[AT_TABLE];
    uint32_t offsets[TRACKS]; // 0 where there is no track
    uint64_t file_size;
    uint64_t claimed; // bytes of flux so far
    Text words;
} Reader;

typedef struct Turn {
    uint32_t ticks, words;
    uint64_t offset;
} Turn;

static int read_turn(FILE *file, uint64_t track, uint32_t n, Turn *turn, Error *error) {
    uint8_t entry[ENTRY];
    TRY(input_read(file, track + TRACK_HEADER + (uint64_t)n * ENTRY, entry, sizeof entry, "a track's header", error));
    *turn = (Turn){.ticks = (uint32_t)load_le(entry, 4),
                   .words = (uint32_t)load_le(entry + 4, 4),
                   .offset = track + load_le(entry + 8, 4)};
    if (turn->words > TURN_WORDS_LIMIT)
        return FAIL(error, ERANGE, "a turn claims %u reversals; the limit is %d", turn->words, TURN_WORDS_LIMIT);
    return 0;
}

static uint64_t end_of(const Turn *turn) {
    return turn->offset + 2 * (uint64_t)turn->words;
}

// The first half of the next turn comes with it, for a sector that lies across index.
static int count_run_on(const Capture *capture, const Take *take, const Turn *turn, uint32_t *words, Error *error) {
    const Reader *reader = capture->reader;
    Turn next = {0};
    if (take->part + 1 < reader->header[AT_TURNS])
        TRY(read_turn(capture->import->file, take->offset, take->part + 1, &next, error));
    *words = next.offset == end_of(turn) && end_of(&next) <= reader->file_size ? next.words / 2 : 0;
    return 0;
}

// A word of 0 adds to the next.
static int read_take(const Capture *capture, const Take *take, Flux *flux, Stream *stream, Error *error) {
    Reader *reader = capture->reader;
    Turn turn;
    uint32_t run_on = 0;
    TRY(read_turn(capture->import->file, take->offset, take->part, &turn, error));
    TRY(count_run_on(capture, take, &turn, &run_on, error));
    const size_t count = (size_t)turn.words + run_on;
    text_clear(&reader->words);
    uint8_t *words = text_extend(&reader->words, 2 * count);
    if (!words)
        return FAIL_MEMORY(error);
    TRY(input_read(capture->import->file, turn.offset, words, 2 * count, "a track", error));
    TRY(flux_reserve(flux, count, error));
    uint64_t interval = 0;
    uint64_t in_turn = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t word = (uint32_t)load_be(words + 2 * i, 2);
        interval += word ? word : OVERFLOW_TICKS;
        if (!word)
            continue;
        flux->ticks[flux->count++] = (uint32_t)MIN(interval, UINT32_MAX);
        if (i < turn.words) {
            flux->turn_count = flux->count;
            in_turn += interval;
        }
        interval = 0;
    }
    // The time of a turn is always in ticks of 25 ns.
    const uint64_t turn_ticks = turn.ticks / (reader->header[AT_RESOLUTION] + 1U);
    flux->turn_rest = (uint32_t)(turn_ticks - MIN(turn_ticks, in_turn));
    stream->ends_at_index = !take->part && reader->header[AT_TURNS] > 1 && !(reader->header[AT_FLAGS] & FROM_INDEX);
    return 0;
}

// Some programs write a shorter table, and the first track where the rest would be.
static int read_table(FILE *file, Reader *reader, Error *error) {
    uint64_t end = AT_TABLE + 4 * TRACKS;
    for (uint64_t n = 0; AT_TABLE + 4 * (n + 1) <= end; n++) {
        uint8_t entry[4];
        TRY(input_read(file, AT_TABLE + 4 * n, entry, sizeof entry, "its table of tracks", error));
        const uint32_t offset = (uint32_t)load_le(entry, 4);
        if (offset && offset < AT_TABLE + 4 * (n + 1))
            return FAIL(error, EINVAL, "its table of tracks is damaged");
        reader->offsets[n] = offset;
        if (offset)
            end = MIN(end, offset);
    }
    return 0;
}

static int read_header(FILE *file, Reader *reader, Error *error) {
    const uint8_t *header = reader->header;
    TRY(input_size(file, &reader->file_size, error));
    TRY(input_read(file, 0, reader->header, sizeof reader->header, "its header", error));
    if (memcmp(header, MAGIC, strlen(MAGIC)) != 0)
        return FAIL(error, EINVAL, "it does not begin as an .scp file does; check its kind and its name");
    if (!header[AT_TURNS] || header[AT_SIDES] > 2)
        return FAIL(error, EINVAL, "its header is damaged");
    if (header[AT_WIDTH] != 0 && header[AT_WIDTH] != 16)
        return FAIL(error, EINVAL, "its times have %u bits; save it with the usual 16", header[AT_WIDTH]);
    if (header[AT_FLAGS] & OTHER_MEDIA)
        return FAIL(error, EINVAL, "it is in the extended mode, for tapes and hard disks; only floppies are read");
    return read_table(file, reader, error);
}

// Tracks are numbered cylinder x 2 + side. But old programs numbered those of a one-sided image without gaps.
static Chs locate(const Reader *reader, uint32_t number) {
    bool has_side[2] = {false};
    for (uint32_t n = 0; n < TRACKS; n++)
        has_side[n % 2] |= reader->offsets[n] != 0;
    if (reader->header[AT_SIDES] && has_side[0] && has_side[1])
        return (Chs){.cylinder = number, .head = reader->header[AT_SIDES] - 1U};
    return (Chs){.cylinder = number / 2, .head = number % 2};
}

static int list_turns(Capture *capture, uint32_t number, Error *error) {
    Reader *reader = capture->reader;
    FILE *file = capture->import->file;
    const uint64_t track = reader->offsets[number];
    if (track + TRACK_HEADER + (uint64_t)reader->header[AT_TURNS] * ENTRY > reader->file_size) {
        capture->cut_short = true;
        return 0;
    }
    uint8_t start[TRACK_HEADER];
    TRY(input_read(file, track, start, sizeof start, "a track's header", error));
    if (memcmp(start, "TRK", 3) != 0 || start[3] != number)
        return FAIL(error, EINVAL, "the header of its track number %u is damaged", number);
    const Chs at = locate(reader, number);
    uint64_t previous = 0;
    for (uint32_t n = 0; n < reader->header[AT_TURNS]; n++) {
        Turn turn;
        TRY(read_turn(file, track, n, &turn, error));
        // An image that was made from sectors may give the same flux for every turn.
        if (!turn.words || !turn.ticks || turn.offset == previous)
            continue;
        previous = turn.offset;
        if (end_of(&turn) > reader->file_size) {
            capture->cut_short = true;
            continue;
        }
        reader->claimed += 2 * (uint64_t)turn.words;
        if (reader->claimed > reader->file_size)
            return FAIL(error, EINVAL, "its turns claim more flux than the file has room for; it is damaged");
        TRY(capture_add_take(capture, at.cylinder, at.head, track, n, error));
    }
    return 0;
}

// It is the sum of all bytes after the header, or 0 in an image that may be written. Sectors have their own checks, so
// a wrong one is no reason to give up.
static int check_sum(const Capture *capture, Error *error) {
    const Reader *reader = capture->reader;
    const uint32_t stated = (uint32_t)load_le(reader->header + AT_CHECKSUM, 4);
    if (!stated || capture->cut_short)
        return 0;
    uint32_t sum = 0;
    uint8_t part[1 << 14];
    for (uint64_t at = AT_TABLE; at < reader->file_size; at += sizeof part) {
        const size_t count = (size_t)MIN(sizeof part, reader->file_size - at);
        TRY(input_read(capture->import->file, at, part, count, "a track", error));
        for (size_t i = 0; i < count; i++)
            sum += part[i];
    }
    if (sum != stated) {
        text_printf(&capture->import->warnings, "its checksum is wrong; the file has been changed or cut short\n");
        capture->import->partial = true;
    }
    return 0;
}

static int list(Capture *capture, Error *error) {
    Reader *reader = capture->reader;
    Geometry *geometry = &capture->geometry;
    TRY(read_header(capture->import->file, reader, error));
    *geometry = (Geometry){.rate = 250000, .interface = INTERFACE_FLOPPY};
    capture->is_flux = true;
    capture->clock = TICKS_A_SECOND / (reader->header[AT_RESOLUTION] + 1U);
    capture->read = read_take;
    for (uint32_t number = 0; number < TRACKS; number++) {
        if (!reader->offsets[number])
            continue;
        const Chs at = locate(reader, number);
        geometry->cylinders = MAX(geometry->cylinders, at.cylinder + 1);
        geometry->heads = MAX(geometry->heads, at.head + 1);
    }
    if (!geometry->cylinders)
        return FAIL(error, EINVAL, "its table names no track; the capture did not finish");
    for (uint32_t number = 0; number < TRACKS; number++)
        if (reader->offsets[number])
            TRY(list_turns(capture, number, error));
    return check_sum(capture, error);
}

// Three letters alone could begin a raw image.
bool scp_identify(const uint8_t start[MAGIC_BYTES]) {
    return memcmp(start, MAGIC, strlen(MAGIC)) == 0 && start[AT_TURNS] && start[AT_SIDES] <= 2 && start[AT_WIDTH] <= 16;
}

int scp_load(Import *import, Error *error) {
    Reader reader = {0};
    const int code = capture_load(import, &reader, list, error);
    text_free(&reader.words);
    return code;
}
