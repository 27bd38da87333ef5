#include "exchange/recovery/turns.h"

enum { MINUTE = 60 /* seconds */ };
enum { FLOPPY_RPM = 300, FAST_FLOPPY_RPM = 360, EIGHT_INCH_RPM = 3125, HARD_DISK_RPM = 3600 };
static const uint32_t USUAL_RPM[] = {FLOPPY_RPM, FAST_FLOPPY_RPM, EIGHT_INCH_RPM, HARD_DISK_RPM};
// In percent: how far a drive's speed may be from a usual one, and one track's turn from the others'.
enum { SPEED_SLACK = 5, TURN_SLACK = 4, EXACTLY = 2 };
// What a field needs around it, and how many turns of one stream are told apart.
enum { LEAD = 32 * BYTE_CELLS, TAIL = 3 * BYTE_CELLS, TURN_LIMIT = 4096 };

static bool is_within(uint64_t value, uint64_t usual, uint32_t percent) {
    return value * 100 >= usual * (100 - percent) && value * 100 <= usual * (100 + percent);
}

uint64_t turns_cells(uint64_t cell_rate, uint32_t rpm) {
    return cell_rate * MINUTE / rpm;
}

static uint64_t exact_rpm(uint64_t cell_rate, uint64_t cells) {
    return (cell_rate * MINUTE + cells / 2) / MAX(cells, 1U);
}

static uint32_t usual_rpm(uint64_t cell_rate, uint64_t cells) {
    for (size_t i = 0; cells && i < COUNT(USUAL_RPM); i++)
        if (is_within(exact_rpm(cell_rate, cells), USUAL_RPM[i], SPEED_SLACK))
            return USUAL_RPM[i];
    return 0;
}

uint32_t turns_likely_rpm(uint32_t rate) {
    enum { EIGHT_INCH_RATE = 4340000 };
    if (rate < FLOPPY_RATE_LIMIT)
        return FLOPPY_RPM;
    return is_within(rate, EIGHT_INCH_RATE, SPEED_SLACK) ? EIGHT_INCH_RPM : HARD_DISK_RPM;
}

uint32_t turns_rpm(uint64_t cell_rate, uint64_t cells) {
    const uint32_t usual = usual_rpm(cell_rate, cells);
    return usual ? usual : (uint32_t)MIN(exact_rpm(cell_rate, cells), UINT32_MAX);
}

// ---- Finding where a stream comes round ----

// Cells to the next copy with the same ID that is at least so far on, or 0.
static uint32_t next_twin(const Reading *stream, size_t i, uint32_t least) {
    const Copy *copy = &stream->copies[i];
    for (size_t other = i + 1; copy->id_ok && other < stream->count; other++) {
        const Copy *twin = &stream->copies[other];
        if (twin->id_ok && same_id(twin->id, copy->id) && twin->at >= copy->at + least)
            return twin->at - copy->at;
    }
    return 0;
}

// One turn can have an ID twice. But then its other IDs do not come again at that distance, nor do the data.
static bool repeats_throughout(const Reading *stream, uint32_t period, size_t least) {
    size_t repeated = 0;
    size_t fresh = 0;
    for (size_t i = 0; i < stream->count; i++) {
        const Copy *copy = &stream->copies[i];
        if (!copy->id_ok || copy->at < period)
            continue;
        const Copy *first = reading_find_near(stream, copy->id, copy->at - period, period / 50);
        const bool both_clean = first && first->verdict == DATA_OK && copy->verdict == DATA_OK;
        if (first && (!both_clean || same_data((Witness){stream, first}, (Witness){stream, copy})))
            repeated++;
        else
            fresh++;
    }
    return repeated > fresh && repeated >= least;
}

// Cells alone are weak evidence, since two sectors may hold the same data. So they count only where the stream is not
// as long as a usual turn, and the period is.
static uint32_t measure_by_cells(const Track *stream, uint32_t cell_rate) {
    const uint32_t usual = turns_likely_rpm(cell_rate / 2);
    const uint64_t turn = turns_cells(cell_rate, usual);
    const uint64_t fast_turn = usual == FLOPPY_RPM ? turns_cells(cell_rate, FAST_FLOPPY_RPM) : turn;
    if (is_within(stream->length, turn, EXACTLY) || stream->length < fast_turn + fast_turn * TURN_SLACK / 100)
        return 0;
    const uint32_t period = code_period(stream, 0, (uint32_t)(fast_turn - fast_turn * SPEED_SLACK / 100));
    return period >= READING_CELLS_MIN && usual_rpm(cell_rate, period) ? period : 0;
}

uint32_t turns_measure(const Reading *stream, uint32_t cell_rate) {
    enum { TRIES = 8 };
    const uint32_t length = stream->cells.length;
    if (!reading_ids(stream))
        return measure_by_cells(&stream->cells, cell_rate);
    // If the stream is as long as a usual turn, one ID does not show that the turn is a much shorter one.
    const uint64_t usual = turns_cells(cell_rate, turns_likely_rpm(cell_rate / 2));
    uint32_t shortest = 0;
    for (size_t i = 0, tries = 0; i < stream->count && tries < TRIES; i++) {
        const uint32_t period = next_twin(stream, i, READING_CELLS_MIN);
        tries += period != 0;
        if (!period || (!usual_rpm(cell_rate, period) && usual_rpm(cell_rate, length)))
            continue;
        const size_t witnesses = is_within(length, usual, EXACTLY) && !is_within(period, usual, TURN_SLACK) ? 2 : 1;
        // An ID that was lost in one turn comes again after two.
        if ((!shortest || period + period / 4 < shortest) && repeats_throughout(stream, period, witnesses))
            shortest = period;
    }
    return shortest;
}

// The length of the turn that begins at `from`, or 0 if nothing shows that it ends within the stream.
static uint32_t turn_from(const Reading *stream, const Turns *turns, uint32_t from) {
    const uint32_t least = turns->cells - turns->cells * TURN_SLACK / 100;
    const uint32_t left = stream->cells.length - from;
    uint32_t period = 0;
    for (size_t i = 0; i < stream->count; i++) {
        const uint32_t distance = next_twin(stream, i, least);
        if (is_within(distance, turns->cells, TURN_SLACK))
            period = distance;
        if (period && stream->copies[i].at >= from)
            break;
    }
    if (period || is_within(left, turns->cells, TURN_SLACK) || left < turns->cells)
        return period;
    if (!reading_ids(stream))
        period = code_period(&stream->cells, from, least);
    if (is_within(period, turns->cells, TURN_SLACK))
        return period;
    return turns->overlong ? turns->cells : 0;
}

// ---- Cutting ----

// A turn is `length` cells of the stream from `from`, as far as there are any. Its first `run_on` cells come from the
// next turn instead, so that a field across its end is unbroken.
typedef struct Cut {
    uint32_t from, length, run_on;
    uint32_t start; // cells from index to `from`
} Cut;

static int cut_track(const Track *stream, const Cut *cut, Track *track, Error *error) {
    if (!stream->length)
        return 0;
    Track straight = {0};
    TRY(track_erase(&straight, cut->length, error));
    cells_copy(straight.cells, 0, stream->cells, cut->from, MIN(cut->length, stream->length - cut->from));
    if (cut->run_on)
        cells_copy(straight.cells, 0, stream->cells, cut->from + cut->length, cut->run_on);
    const int code = track_erase(track, cut->length, error);
    if (!code)
        ring_put(track->cells, cut->length, cut->start % cut->length, straight.cells, cut->length);
    track_free(&straight);
    return code;
}

// How much of the stream after `end` belongs to a sector that begins before it.
static uint32_t run_on_after(const Reading *stream, uint32_t end) {
    uint32_t reach = end;
    for (size_t i = 0; i < stream->count; i++) {
        const Copy *copy = &stream->copies[i];
        const uint32_t last = copy->at + (copy->verdict == DATA_MISSING ? copy->id_end : copy->data_end);
        if (copy->id_ok && copy->at < end + LEAD / 2 && last <= stream->cells.length)
            reach = MAX(reach, last + TAIL);
    }
    return MIN(reach, stream->cells.length) - end;
}

typedef struct Job {
    Pool *pool;
    const Turns *turns;
    const Stream *stream;
    Reading whole; // the stream, scanned as it is
    uint32_t source;
} Job;

static uint32_t start_of(const Turns *turns, const Stream *stream, uint32_t length) {
    if (stream->ends_at_index)
        return length - MIN(length, stream->turn);
    return turns->start % length + length - stream->index % length;
}

static int cut_reading(const Job *job, const Cut *cut, Reading *reading, Error *error) {
    *reading = (Reading){.way = job->whole.way, .source = job->source};
    TRY(cut_track(&job->stream->cells, cut, &reading->cells, error));
    TRY(cut_track(&job->stream->shaky, cut, &reading->shaky, error));
    return reading_scan(reading, job->pool->scanner, error);
}

static int add_cut(const Job *job, Cut cut, Error *error) {
    Reading reading;
    cut.start = start_of(job->turns, job->stream, cut.length);
    int code = cut_reading(job, &cut, &reading, error);
    if (!code)
        code = pool_add(job->pool, &reading, error);
    reading_free(&reading);
    return code;
}

static Cut cut_at(const Job *job, uint32_t from, uint32_t length) {
    Cut cut = {.from = from, .length = length};
    if ((uint64_t)from + length < job->whole.cells.length)
        cut.run_on = MIN(length / 2, run_on_after(&job->whole, from + length));
    return cut;
}

// ---- A stream that runs on a little, but not as far as an ID ----

// Whether the stream's last cells are its first ones again. The loop needs a few to lock.
static bool overlaps(const Track *stream, uint32_t overlap) {
    enum { LOCKING = 8 };
    const uint32_t turn = stream->length - overlap;
    for (uint32_t end = overlap; end > LOCKING; end -= MIN(end, (uint32_t)WORD_CELLS)) {
        const uint32_t count = MIN(end - LOCKING, (uint32_t)WORD_CELLS);
        if (cells_get(stream->cells, end - count, count) != cells_get(stream->cells, turn + end - count, count))
            return false;
    }
    return true;
}

// The sector that lies across the stream's end, if it is not clean.
static const Copy *torn_sector(const Reading *stream) {
    const Copy *last = stream->count ? &stream->copies[stream->count - 1] : NULL;
    if (!last || !last->id_ok || last->verdict == DATA_OK)
        return NULL;
    if (last->verdict == DATA_MISSING)
        return stream->cells.length - last->at < 4 * LEAD ? last : NULL;
    return last->at + last->data_end > stream->cells.length ? last : NULL;
}

// Data that repeat allow many overlaps, so those that leave a turn of the usual length are tried first.
static int close_ring(const Job *job, const Copy *torn, bool *closed, Error *error) {
    enum { LEAST = 12, SHORT_CHECK_TRIES = 2, TRIES = 64 };
    const Track *stream = &job->stream->cells;
    const int64_t most = MIN(stream->length / 8, stream->length - READING_CELLS_MIN);
    const Geometry *geometry = &job->pool->scanner->medium->geometry;
    const int64_t usual = MAX(0, MIN(most, (int64_t)stream->length - geometry_track_cells(geometry)));
    unsigned tries = torn->check == CHECK_LONG ? TRIES : SHORT_CHECK_TRIES;
    int code = 0;
    for (int64_t step = 0; !code && !*closed && tries && step <= 2 * most; step++) {
        const int64_t overlap = usual + (step % 2 ? -(step + 1) / 2 : step / 2);
        if (overlap < LEAST || overlap > most || !overlaps(stream, (uint32_t)overlap))
            continue;
        tries--;
        Cut cut = {.length = stream->length - (uint32_t)overlap, .run_on = (uint32_t)overlap};
        cut.start = start_of(job->turns, job->stream, cut.length);
        Reading reading;
        code = cut_reading(job, &cut, &reading, error);
        const Copy *now = code ? NULL : reading_find(&reading, torn->id);
        *closed = now && now->verdict == DATA_OK;
        if (*closed)
            code = pool_add(job->pool, &reading, error);
        reading_free(&reading);
    }
    return code;
}

// ---- Streams ----

// Blank cells make up what is missing, so that its last ID is not joined to the data of another sector.
static uint32_t whole_length(const Turns *turns, uint32_t length) {
    const bool stopped_early = turns->timed && length < turns->cells - turns->cells * TURN_SLACK / 100;
    return stopped_early ? turns->cells : length;
}

int turns_whole(const Turns *turns, const Stream *stream, Track *track, Error *error) {
    Cut cut = {.length = whole_length(turns, stream->cells.length)};
    cut.start = start_of(turns, stream, cut.length);
    return cut_track(&stream->cells, &cut, track, error);
}

static int add_single(Job *job, Error *error) {
    const Stream *stream = job->stream;
    const uint32_t length = whole_length(job->turns, stream->cells.length);
    const Copy *torn = length == stream->cells.length ? torn_sector(&job->whole) : NULL;
    bool closed = false;
    if (torn)
        TRY(close_ring(job, torn, &closed, error));
    if (closed)
        return 0;
    if (length != stream->cells.length || start_of(job->turns, stream, length) % length)
        return add_cut(job, (Cut){.length = length}, error);
    return pool_add(job->pool, &job->whole, error);
}

static int add_turns(Job *job, Error *error) {
    const Stream *stream = job->stream;
    const uint32_t length = stream->cells.length;
    if (length < READING_CELLS_MIN)
        return 0;
    TRY(track_copy(&job->whole.cells, &stream->cells, error));
    if (stream->shaky.length)
        TRY(track_copy(&job->whole.shaky, &stream->shaky, error));
    TRY(reading_scan(&job->whole, job->pool->scanner, error));
    if (stream->turn && (stream->turn < length || stream->ends_at_index)) {
        const uint32_t turn = MAX(whole_length(job->turns, stream->turn), (uint32_t)READING_CELLS_MIN);
        return add_cut(job, cut_at(job, 0, turn), error);
    }
    uint32_t turn = stream->turn ? 0 : turn_from(&job->whole, job->turns, 0);
    if (turn < READING_CELLS_MIN)
        return add_single(job, error);
    for (uint32_t from = 0; from + READING_CELLS_MIN <= length; from += turn) {
        const uint32_t own = turn_from(&job->whole, job->turns, from);
        turn = own >= READING_CELLS_MIN ? own : turn;
        TRY(add_cut(job, cut_at(job, from, turn), error));
        job->source++;
    }
    return 0;
}

int turns_add(Pool *pool, const Turns *turns, const Stream *stream, Way way, uint32_t take, Error *error) {
    Job job = {.pool = pool, .turns = turns, .stream = stream, .source = (take + 1) * TURN_LIMIT};
    job.whole = (Reading){.way = way, .source = job.source};
    const int code = add_turns(&job, error);
    reading_free(&job.whole);
    return code;
}
