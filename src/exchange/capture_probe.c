// A capture's encoding, rate and speed. Many tracks vote, and one that is blank, filler or noise has no vote.
#include "exchange/capture_tracks.h"

#include "controller/catalogue.h"
#include "layouts/marks.h"
#include <math.h>
#include <stdlib.h>

// How many takes with flux are looked at, at most.
enum { LOOK_LIMIT = 256 };
// No such drive turns faster.
enum { FLOPPY_RPM_LIMIT = 640, HARD_DISK_RPM_LIMIT = 4200 };

typedef struct Ballot {
    const Take *take;
    Clock clock; // a cell of a file that holds cells is 1
} Ballot;

static bool is_near(double value, double other) {
    return fabs(value / other - 1) < 0.06;
}

// Goes through all numbers below a power of two, in steps of the golden section. Any first few are then spread evenly,
// and since the step is odd, over the heads too.
static size_t spread(size_t n, size_t range) {
    const uint64_t step = (uint64_t)range * 618 / 1000 | 1;
    return (size_t)(n * step % range);
}

static int judge_take(Recovery *recovery, Clock likely, Code wanted, Ballot *ballot, bool *empty, Error *error) {
    TRY(recovery_read(recovery, ballot->take, error));
    const Track *cells = &recovery->stream.cells;
    if (recovery->capture->is_flux) {
        *empty = recovery->flux.count < READING_CELLS_MIN / 4;
        return flux_clock(&recovery->flux, likely, wanted, &ballot->clock, error);
    }
    *empty = cells->length < READING_CELLS_MIN || !track_has_flux(cells);
    ballot->clock = (Clock){.code = *empty ? CODE_NONE : code_guess(cells), .cell = 1};
    if (ballot->clock.code == CODE_FM_DOUBLED)
        ballot->clock = (Clock){.code = CODE_FM, .cell = 2};
    return 0;
}

// An MFM medium can hold FM at half its rate, but not the other way round. So FM counts for such MFM, if there is any.
static bool supports(Clock vote, Clock clock) {
    if (vote.code == CODE_FM && clock.code == CODE_MFM)
        return is_near(vote.cell, 2 * clock.cell);
    return vote.code == clock.code && is_near(vote.cell, clock.cell);
}

static Clock elect(const Ballot *ballots, size_t count) {
    Clock winner = {0};
    size_t most = 0;
    for (size_t i = 0; i < count; i++) {
        size_t votes = 0;
        double cells = 0;
        for (size_t other = 0; other < count; other++) {
            const Clock vote = ballots[other].clock;
            if (!supports(vote, ballots[i].clock))
                continue;
            votes++;
            cells += vote.code == ballots[i].clock.code ? vote.cell : vote.cell / 2;
        }
        if (votes > most) {
            most = votes;
            winner = (Clock){.code = ballots[i].clock.code, .cell = cells / (double)votes};
        }
    }
    return winner;
}

int probe_recording(Recovery *recovery, Code wanted, Error *error) {
    const Capture *capture = recovery->capture;
    Findings *findings = &recovery->findings;
    *findings = (Findings){0};
    Ballot ballots[LOOK_LIMIT];
    Clock winner = {0};
    size_t count = 0;
    size_t looked = 0;
    size_t range = 1;
    while (range < capture->take_count)
        range *= 2;
    for (size_t n = 0; n < range && looked < LOOK_LIMIT; n++) {
        if (spread(n, range) >= capture->take_count)
            continue;
        bool empty = false;
        ballots[count].take = &capture->takes[spread(n, range)];
        TRY(judge_take(recovery, winner, wanted, &ballots[count], &empty, error));
        looked += !empty;
        if (findings->take_count < PROBE_LIMIT && (!empty || !n))
            findings->takes[findings->take_count++] = ballots[count].take;
        if (ballots[count].clock.code == CODE_NONE)
            continue;
        winner = elect(ballots, ++count);
        // One track of MFM overrules any number of FM, so FM has to be seen throughout.
        if (count >= PROBE_LIMIT && (winner.code != CODE_FM || capture->described))
            break;
    }
    findings->code = winner.code;
    findings->cell = winner.cell;
    if (count)
        findings->take_count = 0;
    for (size_t i = 0; i < count && findings->take_count < PROBE_LIMIT; i++)
        if (supports(ballots[i].clock, winner))
            findings->takes[findings->take_count++] = ballots[i].take;
    return 0;
}

// ---- The encoding and the rate ----

static uint32_t count_marks(const Track *track, uint16_t mark) {
    Pattern pattern;
    pattern_init(&pattern, mark, 0xffff);
    uint32_t count = 0;
    const size_t end = track->length - MIN(track->length, 16U);
    for (size_t at = 0; at < end && (at = pattern_find(&pattern, track->cells, at, end)) < end; at++)
        count++;
    return count;
}

// By whose marks are the more.
static int find_rll_table(Recovery *recovery, Encoding *encoding, Error *error) {
    const KnownLayouts known = catalogue_layouts();
    const SyncMarks marks = marks_known(ENCODING_RLL_WD, known.types);
    const Loop loop = {.cell = recovery->findings.cell, .gain = USUAL_GAIN};
    int64_t lead_of_wd = 0;
    for (size_t t = 0; t < recovery->findings.take_count; t++) {
        TRY(recovery_read(recovery, recovery->findings.takes[t], error));
        if (recovery->capture->is_flux)
            TRY(flux_cells(&recovery->flux, &loop, &recovery->stream, error));
        for (size_t i = 0; i < marks.count; i++) {
            const int64_t count = count_marks(&recovery->stream.cells, marks.items[i].cells);
            lead_of_wd += marks.items[i].encoding == ENCODING_RLL_WD ? count : -count;
        }
    }
    *encoding = lead_of_wd > 0 ? ENCODING_RLL_WD : ENCODING_RLL_IBM;
    return 0;
}

uint32_t capture_usual_rate(double rate) {
    static const uint32_t usual[] = {125000,  150000,  250000,  300000,  500000,
                                     1000000, 4340000, 5000000, 7500000, 10000000};
    for (size_t i = 0; i < COUNT(usual); i++)
        if (fabs(rate / usual[i] - 1) < 0.05)
            return usual[i];
    return (uint32_t)fmax(1, fmin(rate, 1e9));
}

// Whether a file of cells has two for each of the medium's.
static bool halves(const Recovery *recovery, Code code) {
    const Findings *findings = &recovery->findings;
    const bool at_own_rate = findings->code == CODE_FM && findings->cell < 1.5;
    return recovery->capture->doubles_fm && code == CODE_FM && !at_own_rate;
}

int probe_geometry(Recovery *recovery, Code wanted, Geometry *geometry, Error *error) {
    const Capture *capture = recovery->capture;
    const Findings *findings = &recovery->findings;
    if (capture->described)
        return 0;
    Code code = findings->code;
    if (code == CODE_FM && findings->cell > 1.5 && !capture->is_flux && !capture->doubles_fm)
        code = CODE_MFM;
    if (code == CODE_RLL)
        TRY(find_rll_table(recovery, &geometry->encoding, error));
    else if (code != CODE_NONE)
        geometry->encoding = code == CODE_FM ? ENCODING_FM : ENCODING_MFM;
    if (!capture->is_flux) {
        geometry->rate = capture->clock / 2 >> halves(recovery, wanted ? wanted : code_of(geometry->encoding));
    } else if (code != CODE_NONE) {
        geometry->rate = capture_usual_rate(capture->clock / findings->cell / 2);
        geometry->interface = geometry->rate < FLOPPY_RATE_LIMIT ? INTERFACE_FLOPPY : INTERFACE_ST506;
    }
    return 0;
}

// ---- The speed ----

typedef struct Samples {
    uint32_t places[PROBE_LIMIT];
    Track tracks[PROBE_LIMIT];   // each whole take, from index
    uint32_t turns[PROBE_LIMIT]; // by the file's index, or else the take's length
    bool indexed, strained;
    size_t count;
} Samples;

static int take_samples(Recovery *recovery, double careful_gain, Samples *samples, Error *error) {
    const Stream *stream = &recovery->stream;
    samples->count = 0;
    for (size_t i = 0; i < recovery->findings.take_count; i++) {
        const Take *take = recovery->findings.takes[i];
        TRY(recovery_cells(recovery, take, careful_gain, error));
        if (stream->cells.length < READING_CELLS_MIN || (stream->ends_at_index && recovery->findings.take_count > 1))
            continue;
        Track *track = &samples->tracks[samples->count];
        TRY(turns_whole(&(Turns){.start = recovery->turns.start}, stream, track, error));
        samples->places[samples->count] = take->place;
        samples->turns[samples->count++] = stream->turn ? stream->turn : stream->cells.length;
        samples->indexed = stream->turn != 0;
        samples->strained |= stream->strained;
    }
    return 0;
}

// Of two in the middle it gives the larger, since takes stop early more often than late.
static uint32_t median(uint32_t *numbers, size_t count) {
    qsort(numbers, count, sizeof *numbers, compare_uint32);
    return numbers[count / 2];
}

// A hard disk's cells that are each track's only take, and as long as a usual turn, hold nothing to recover.
static bool needs_no_recovery(const Recovery *recovery, const Geometry *geometry, uint32_t length) {
    enum { EXACTLY = 500 }; // one part in so many
    const Capture *capture = recovery->capture;
    if (capture->is_flux || capture->doubles_fm || capture->import->merge)
        return false;
    for (size_t i = 1; i < capture->take_count; i++)
        if (capture->takes[i].place == capture->takes[i - 1].place)
            return false;
    const uint32_t rpm = capture->described ? capture->geometry.rpm : turns_likely_rpm(geometry->rate);
    const uint64_t turn = turns_cells(geometry_cell_rate(geometry), rpm);
    return length <= turn + MAX(turn / EXACTLY, 32U);
}

static int measure_turns(Recovery *recovery, Samples *samples, Error *error) {
    const uint32_t cell_rate = geometry_cell_rate(&recovery->scanner.medium->geometry);
    uint32_t periods[PROBE_LIMIT];
    size_t count = 0;
    for (size_t i = 0; i < samples->count && !samples->indexed; i++) {
        Reading reading = {0};
        recovery->scanner.place = samples->places[i];
        const uint32_t start = recovery->turns.start % samples->tracks[i].length;
        int code = track_erase(&reading.cells, samples->tracks[i].length, error);
        if (!code) {
            ring_get(reading.cells.cells, samples->tracks[i].cells, reading.cells.length, start, reading.cells.length);
            code = reading_scan(&reading, &recovery->scanner, error);
        }
        periods[count] = code ? 0 : turns_measure(&reading, cell_rate);
        count += periods[count] != 0;
        reading_free(&reading);
        TRY(code);
    }
    if (count && 4 * count >= samples->count) {
        recovery->turns.cells = median(periods, count);
        recovery->turns.overlong = 2 * count >= samples->count;
    }
    return 0;
}

// A few tracks mostly do, and the first may have a layout of its own. Strained flux may need the careful loop to show
// enough sectors.
static int seek_layout(Recovery *recovery, Samples *samples, Error *error) {
    static const double gains[] = {0.08, 0.8};
    enum { FEW = 2, ENOUGH_A_TRACK = 2 };
    size_t clean = 0;
    if (samples->count > FEW + 1 && !samples->strained)
        TRY(recovery_seek_layout(recovery, samples->places + 1, samples->tracks + 1, FEW, &clean, error));
    if (!clean)
        TRY(recovery_seek_layout(recovery, samples->places, samples->tracks, samples->count, &clean, error));
    for (size_t i = 0; i < COUNT(gains) && clean < ENOUGH_A_TRACK * samples->count && samples->strained; i++) {
        const size_t before = clean;
        TRY(take_samples(recovery, gains[i], samples, error));
        TRY(recovery_seek_layout(recovery, samples->places, samples->tracks, samples->count, &clean, error));
        if (clean <= before)
            TRY(take_samples(recovery, i ? gains[0] : 0, samples, error));
    }
    recovery->layout_is_proven = clean != 0;
    return 0;
}

static int study(Recovery *recovery, const Geometry *geometry, Samples *samples, Error *error) {
    TRY(take_samples(recovery, 0, samples, error));
    if (!samples->count)
        return 0;
    recovery->turns.cells = median(samples->turns, samples->count);
    recovery->takes_as_they_are = needs_no_recovery(recovery, geometry, recovery->turns.cells);
    if (recovery->takes_as_they_are)
        return 0;
    if (!recovery->layout_is_proven)
        TRY(seek_layout(recovery, samples, error));
    return measure_turns(recovery, samples, error);
}

int probe_turns(Recovery *recovery, const Geometry *geometry, const Layout *layout, uint32_t *rpm, Error *error) {
    const Capture *capture = recovery->capture;
    Findings *findings = &recovery->findings;
    const uint64_t cell_rate = geometry_cell_rate(geometry);
    scanner_close(&recovery->scanner);
    recovery->turns = (Turns){0};
    TRY(scanner_open(&recovery->scanner, geometry, error));
    recovery->scanner.layout = *layout;
    recovery->layout_is_proven = layout->type != NULL;
    findings->halves = halves(recovery, code_of(geometry->encoding));
    recovery->loop.cell = (double)capture->clock / (double)cell_rate;
    if (capture->is_flux && findings->code != CODE_NONE && is_near(findings->cell, recovery->loop.cell))
        recovery->loop.cell = findings->cell;
    const uint64_t start_rate = capture->is_flux ? cell_rate : capture->clock;
    recovery->turns.start = (uint32_t)((capture->start_ns * start_rate + SECOND / 2) / SECOND);
    recovery->turns.timed = capture->is_flux;

    Samples samples = {0};
    const int code = study(recovery, geometry, &samples, error);
    findings->strained = samples.strained;
    for (size_t i = 0; i < PROBE_LIMIT; i++)
        track_free(&samples.tracks[i]);
    *rpm = recovery->turns.cells ? turns_rpm(cell_rate, recovery->turns.cells) : 0;
    // Flux with no index may have stopped anywhere.
    const uint32_t fastest = geometry->rate < FLOPPY_RATE_LIMIT ? FLOPPY_RPM_LIMIT : HARD_DISK_RPM_LIMIT;
    if (capture->is_flux && !samples.indexed && (findings->code == CODE_NONE || *rpm > fastest))
        *rpm = 0;
    if (!*rpm)
        recovery->turns.cells = geometry_track_cells(geometry);
    return code;
}
