// Gesswein's transitions file: the times between flux reversals, which a phase-locked loop turns into cells.
#include "exchange/capture.h"

#include "codes/crc.h"
#include "exchange/gesswein.h"
#include <math.h>

enum { TRACK_HEADER = 12, RECORD_LIMIT = 4 * TRACK_CELLS_LIMIT, HISTOGRAM = 4096, GUESS_TRACKS = 64 };

typedef struct Reader {
    FILE *file;
    Gesswein header;
    uint64_t offset;
    Chs at;
    bool ended;
    Text record;
    size_t next; // in the record
} Reader;

// The checksum follows the bytes that it covers.
static int read_checked(Reader *reader, uint64_t offset, uint64_t size, const char *what, Error *error) {
    if (size > RECORD_LIMIT)
        return FAIL(error, ERANGE, "%s claims %llu bytes; the limit is %d", what, (unsigned long long)size,
                    RECORD_LIMIT);
    text_clear(&reader->record);
    uint8_t *bytes = text_extend(&reader->record, size + 4);
    if (!bytes)
        return FAIL_MEMORY(error);
    TRY(input_read(reader->file, offset, bytes, size + 4, what, error));
    if (crc_update(crc_named(CRC_WD32), 0xffffffff, bytes, size) != load_le(bytes + size, 4))
        return FAIL(error, EINVAL, "the checksum of %s, at byte %llu, is wrong; the file is damaged", what,
                    (unsigned long long)offset);
    reader->record.length = size;
    reader->offset = offset + size + 4;
    return 0;
}

static int begin(Reader *reader, Error *error) {
    TRY(gesswein_header(reader->file, GESSWEIN_TR, &reader->header, error));
    return read_checked(reader, 0, reader->header.first_track - 4, "its header", error);
}

static int next_track(Reader *reader, Error *error) {
    uint8_t start[TRACK_HEADER];
    TRY(input_read(reader->file, reader->offset, start, sizeof start, "a track", error));
    reader->at = (Chs){(uint32_t)load_le(start, 4), (uint32_t)load_le(start + 4, 4), 0};
    reader->ended = reader->at.cylinder == UINT32_MAX && reader->at.head == UINT32_MAX;
    reader->next = reader->header.track_header;
    return read_checked(reader, reader->offset, reader->header.track_header + load_le(start + 8, 4), "a track", error);
}

static bool next_interval(Reader *reader, uint32_t *ticks) {
    const uint8_t *at = (const uint8_t *)reader->record.data + reader->next;
    const size_t left = reader->record.length - reader->next;
    const unsigned more = !left || *at < 254 ? 0 : *at - 252U;
    if (left <= more)
        return false;
    *ticks = more ? (uint32_t)load_le(at + 1, more) : *at;
    reader->next += 1 + more;
    return true;
}

// How badly the intervals fit whole numbers of a cell, in cells.
static double misfit(const uint32_t *histogram, double cell) {
    double sum = 0;
    for (unsigned ticks = 1; ticks < HISTOGRAM; ticks++)
        sum += histogram[ticks] * fabs(ticks / cell - round(ticks / cell));
    return sum;
}

// The shortest common interval is two cells of MFM or three of RLL; the others tell which. False on a blank track.
static bool guess_cell(Reader *reader, double *cell) {
    uint32_t histogram[HISTOGRAM] = {0}, total = 0;
    for (uint32_t ticks; next_interval(reader, &ticks); total++)
        histogram[MIN(ticks, HISTOGRAM - 1U)]++;
    unsigned low = 1;
    for (uint32_t below = 0; low < HISTOGRAM - 1 && (below += histogram[low]) <= total / 32;)
        low++;
    double sum = 0, count = 0;
    for (unsigned ticks = low * 9 / 10; ticks <= low * 6 / 5 && ticks < HISTOGRAM; ticks++) {
        sum += (double)ticks * histogram[ticks];
        count += histogram[ticks];
    }
    if (total < 256 || sum < 1)
        return false;
    const double shortest = sum / count;
    *cell = misfit(histogram, shortest / 3) < misfit(histogram, shortest / 2) ? shortest / 3 : shortest / 2;
    return true;
}

static uint32_t usual_rate(double rate) {
    static const uint32_t usual[] = {250000, 500000, 4340000, 5000000, 7500000, 10000000};
    for (size_t i = 0; i < COUNT(usual); i++)
        if (fabs(rate / usual[i] - 1) < 0.05)
            return usual[i];
    return (uint32_t)fmax(1, fmin(rate, 1e9));
}

// The loop follows a third of each phase error, and a little of it in frequency, within 5 % of nominal.
static int recover_cells(Reader *reader, uint32_t rate, Track *track, Error *error) {
    const double nominal = reader->header.rate / (2.0 * rate);
    double period = nominal, since = 0; // ticks since the last reversal, as the loop placed it
    uint32_t length = 0;
    TRY(track_erase(track, TRACK_CELLS_LIMIT, error));
    reader->next = reader->header.track_header;
    for (uint32_t ticks; next_interval(reader, &ticks);) {
        const double cells = round((since += ticks) / period), miss = since - cells * period;
        if (cells < 1)
            continue;
        if (length + cells > TRACK_CELLS_LIMIT)
            return FAIL(error, ERANGE, "a track has over %d cells; give the right rate=", TRACK_CELLS_LIMIT);
        // The first reversal only sets the phase.
        since = length ? 0.65 * miss : 0;
        period = fmax(0.95 * nominal, fmin(1.05 * nominal, period + (length ? 0.002 * miss / cells : 0)));
        length += (uint32_t)cells;
        cells_put(track->cells, length - 1, 1, 1);
    }
    track->length = length;
    return 0;
}

static int guess(Reader *reader, Track *track, Geometry *geometry, Error *error) {
    TRY(begin(reader, error));
    *geometry =
        (Geometry){.cylinders = reader->header.cylinders, .heads = reader->header.heads, .rpm = 3600, .rate = 5000000};
    double cell = 0;
    for (unsigned n = 0; n < GUESS_TRACKS; n++) {
        TRY(next_track(reader, error));
        if (reader->ended)
            break;
        if (!guess_cell(reader, &cell))
            continue;
        geometry->rate = usual_rate(reader->header.rate / cell / 2);
        TRY(recover_cells(reader, geometry->rate, track, error));
        capture_guess_encoding(track, &geometry->encoding);
        geometry->rpm = capture_guess_rpm(2 * (uint64_t)geometry->rate, track->length);
        break;
    }
    return 0;
}

static int load_tracks(Reader *reader, Track *track, Medium *medium, const Progress *progress, Error *error) {
    const Geometry *geometry = &medium->geometry;
    TRY(begin(reader, error));
    const uint64_t start = ((uint64_t)reader->header.start_ns * 2 * geometry->rate + SECOND / 2) / SECOND;
    for (uint32_t n = 1;; n++) {
        TRY(next_track(reader, error));
        if (reader->ended)
            return 0;
        TRY(recover_cells(reader, geometry->rate, track, error));
        // A dead head gives few reversals or none, and its turn is no shorter for that.
        if (track->length < geometry_track_cells(geometry) / 2)
            track->length = geometry_track_cells(geometry);
        TRY(capture_put(medium, reader->at.cylinder, reader->at.head, track, start, error));
        TRY(progress_step(progress, n, geometry_tracks(geometry), error));
    }
}

static int probe(FILE *file, Geometry *geometry, Error *error) {
    Reader reader = {.file = file};
    Track track = {0};
    const int code = guess(&reader, &track, geometry, error);
    track_free(&track);
    text_free(&reader.record);
    return code;
}

static int fill(FILE *file, Medium *medium, const Progress *progress, Error *error) {
    Reader reader = {.file = file};
    Track track = {0};
    const int code = load_tracks(&reader, &track, medium, progress, error);
    track_free(&track);
    text_free(&reader.record);
    return code;
}

bool tr_identify(const uint8_t start[MAGIC_BYTES]) {
    return gesswein_identify(start, GESSWEIN_TR);
}

int tr_load(Import *import, Error *error) {
    static const CaptureReader reader = {.probe = probe, .fill = fill};
    return capture_load(import, &reader, error);
}
