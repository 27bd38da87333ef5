// The careful loop, for tracks on which the plain one left bad sectors. Each reversal may go to either of the two
// nearest cells, so a few loops run side by side, one for each of the best ways of deciding so far. A way pays the
// square of each miss, after the peak shift that its own intervals imply, and a fine for breaking the code.
#include "exchange/recovery/flux.h"

#include <math.h>
#include <stdlib.h>

// All in cells.
#define NOISY_MISS 0.2F // on average; noise gives 0.25
#define SHAKY_MISS 0.38F
#define SAME_PHASE 0.25F
// The fine is worth moving a reversal that missed by 0.3.
#define FAULT_COST 0.4F
#define QUICK_SURVEY_GAIN 0.8
#define HOPELESS_COST (2 * FAULT_COST)

// At the end of each run of reversals, only the best path goes on.
enum { PATHS = 4, RUN = 2048 };

// A path has placed a reversal, but pays for it only with the next, when both its intervals are known.
typedef struct Path {
    float cost;
    float late;     // of that reversal, from its cell
    uint32_t cells; // before it
    float speed;    // of the flux, in cells of its own for one of the loop's
    float steady;   // the same, on average, while there was no noise
    float noise;
    // In MFM an interval of four cells ends on a data cell. Above 0 if those seen lately make this reversal's a data
    // cell, and below if a clock cell.
    int8_t on_data;
    uint8_t twos; // intervals in a row: a preamble, before which there may have been a write splice
    uint8_t parent;
    float miss;     // of the reversal before
    float prospect; // the cost, with the least that this reversal can add
} Path;

typedef struct Search {
    const Loop *loop;
    Code code;
    uint32_t shortest, longest;
    float gain, speed_gain, range;
    float most_shift;
    Path paths[RUN + 1][PATHS];
    size_t count; // of the latest paths
    Step steps[RUN];
} Search;

static uint32_t pair_index(uint32_t cells) {
    return MIN(cells, SHIFT_CELLS - 1U);
}

static bool breaks_code(const Search *search, Path *path) {
    enum { PREAMBLE = 32, SURE = 3 };
    if (path->cells % 2)
        path->on_data = (int8_t)-path->on_data;
    path->twos = path->cells == 2 ? (uint8_t)MIN(path->twos + 1, PREAMBLE) : 0;
    if (path->twos == PREAMBLE)
        path->on_data = 0;
    if (search->code != CODE_MFM || path->cells != 4)
        return path->cells < search->shortest || path->cells > search->longest;
    const bool on_clock = path->on_data <= 1 - SURE;
    path->on_data = (int8_t)MIN(path->on_data + 1, SURE);
    return on_clock;
}

// `interval` is the next, in the path's own cells.
static Path extend(const Search *search, const Path *from, float interval, uint32_t cells) {
    Path path = *from;
    // A reversal in the cell of the one before is left out, and tells the loop nothing.
    const float miss = from->cells ? from->late - search->loop->shifts[pair_index(from->cells)][pair_index(cells)] : 0;
    const float bounded = MAX(-0.5F, MIN(0.5F, miss));
    path.miss = miss;
    path.cells = cells;
    path.late = from->late - search->gain * bounded + (interval - (float)cells);
    path.cost += miss * miss + (breaks_code(search, &path) ? FAULT_COST : 0);
    const float beyond = cells ? fabsf(path.late) - search->most_shift : 0;
    path.prospect = path.cost + (beyond > 0 ? beyond * beyond : 0);
    return path;
}

// Through noise the speed is held at what it was before.
static void follow_speed(const Search *search, Path *path) {
    const float miss = MAX(-0.5F, MIN(0.5F, path->miss));
    path->noise += (fabsf(miss) - path->noise) * (1.0F / 32);
    path->speed -= search->speed_gain * miss;
    if (path->noise > NOISY_MISS)
        path->speed += (path->steady - path->speed) * (1.0F / 64);
    else
        path->steady += (path->speed - path->steady) * (1.0F / 1024);
    path->speed = MAX(1 - search->range, MIN(1 + search->range, path->speed));
}

// Keeps the paths in the order of their prospects. Of two that would go on alike, only the better stays.
static void admit(Path *paths, size_t *count, const Path *path) {
    size_t at = 0;
    while (at < *count && (paths[at].cells != path->cells || fabsf(paths[at].late - path->late) > SAME_PHASE))
        at++;
    if (at == *count && *count < PATHS)
        ++*count;
    else if (at == *count ? paths[--at].prospect <= path->prospect : paths[at].prospect <= path->prospect)
        return;
    for (; at && paths[at - 1].prospect > path->prospect; at--)
        paths[at] = paths[at - 1];
    paths[at] = *path;
}

static void advance(Search *search, size_t row, float interval) {
    Path *next = search->paths[row + 1];
    size_t count = 0;
    for (size_t p = 0; p < search->count; p++) {
        const Path *from = &search->paths[row][p];
        const float own = MIN(interval * from->speed, 2.0F * TRACK_CELLS_LIMIT);
        const uint32_t fewer = (uint32_t)MAX(0.0F, from->late + own);
        for (uint32_t cells = fewer; cells <= fewer + 1; cells++) {
            Path path = extend(search, from, own, cells);
            path.parent = (uint8_t)p;
            if (!count || path.prospect < next[0].prospect + HOPELESS_COST)
                admit(next, &count, &path);
        }
    }
    while (next[count - 1].prospect > next[0].prospect + HOPELESS_COST)
        count--;
    for (size_t p = 0; p < count; p++)
        follow_speed(search, &next[p]);
    search->count = count;
}

static void begin(Search *search, const Loop *loop, Code code) {
    const double gain = loop->gain;
    search->loop = loop;
    search->code = code;
    search->shortest = code_shortest(code);
    search->longest = code_longest(code);
    search->gain = (float)gain;
    search->speed_gain = (float)(flux_speed_gain(gain) / (search->shortest + 0.5));
    search->range = (float)flux_speed_range(gain);
    search->most_shift = 0;
    for (size_t before = 0; before < SHIFT_CELLS; before++)
        for (size_t after = 0; after < SHIFT_CELLS; after++)
            search->most_shift = MAX(search->most_shift, fabsf(loop->shifts[before][after]));
    search->paths[0][0] = (Path){.speed = 1, .steady = 1};
}

// Decides on up to RUN more reversals, and gives their cost. The miss of each step is that of the reversal before it.
static float decide(Search *search, const uint32_t *ticks, size_t count) {
    const float per_tick = (float)(1 / search->loop->cell);
    search->count = 1;
    for (size_t i = 0; i < count; i++)
        advance(search, i, (float)ticks[i] * per_tick);
    size_t p = 0;
    for (size_t i = count; i > 0; i--) {
        const Path *path = &search->paths[i][p];
        search->steps[i - 1] = (Step){.cells = path->cells, .miss = path->miss};
        p = path->parent;
    }
    Path *last = &search->paths[0][0];
    *last = search->paths[count][0];
    const float cost = last->cost;
    last->cost = 0;
    return cost;
}

// ---- Measuring ----

// Each pair of intervals has its reversal moved towards the longer: by `step`, and by `slope` for each cell between
// them.
static void assume_shifts(Loop *loop, Code code, double step, double slope) {
    const double most = 0.45;
    memset(loop->shifts, 0, sizeof loop->shifts);
    for (uint32_t before = code_shortest(code); before <= code_longest(code); before++) {
        for (uint32_t after = code_shortest(code); after <= code_longest(code); after++) {
            const double shift = step * ((after > before) - (after < before)) + slope * ((double)after - before);
            loop->shifts[before][after] = (float)fmax(-most, fmin(most, shift));
        }
    }
}

typedef struct Survey {
    double cost;
    double ticks, cells; // of the runs on which the loop was locked
    double misses[SHIFT_CELLS][SHIFT_CELLS];
    uint32_t counts[SHIFT_CELLS][SHIFT_CELLS];
} Survey;

static void note_run(const Search *search, const uint32_t *ticks, size_t count, Survey *survey) {
    const Step *steps = search->steps;
    double misses = 0;
    for (size_t i = 0; i < count; i++)
        misses += fabsf(steps[i].miss);
    for (size_t i = 1; i < count && misses < NOISY_MISS * (double)count; i++) {
        survey->ticks += ticks[i];
        survey->cells += steps[i].cells;
        survey->misses[pair_index(steps[i - 1].cells)][pair_index(steps[i].cells)] += steps[i].miss;
        survey->counts[pair_index(steps[i - 1].cells)][pair_index(steps[i].cells)]++;
    }
}

// Runs a loop over so many runs, spread over the flux.
static Survey take_survey(Search *search, const Flux *flux, const Loop *loop, Code code, size_t runs) {
    Survey survey = {0};
    for (size_t run = 0; run < runs; run++) {
        const uint32_t *ticks = flux->ticks + run * (flux->count / runs);
        const size_t count = MIN((size_t)RUN, flux->count / runs);
        begin(search, loop, code);
        survey.cost += decide(search, ticks, count);
        note_run(search, ticks, count, &survey);
    }
    return survey;
}

static void learn(Loop *loop, Code code, const Survey *survey) {
    // A pair of intervals that is seen much less often than this keeps what was assumed.
    enum { PRIOR = 8 };
    if (survey->cells > 0 && fabs(survey->ticks / survey->cells / loop->cell - 1) < 0.1)
        loop->cell = survey->ticks / survey->cells;
    for (uint32_t before = code_shortest(code); before <= code_longest(code) && loop->learns_shift; before++)
        for (uint32_t after = code_shortest(code); after <= code_longest(code); after++)
            if (before != after)
                loop->shifts[before][after] +=
                    (float)(survey->misses[before][after] / (survey->counts[before][after] + PRIOR));
}

int flux_measure(const Flux *flux, Code code, Loop *loop, Error *error) {
    static const struct { double step, slope; } guesses[] = {{0, 0}, {0.3, 0}, {0, 0.18}, {-0.15, 0}};
    enum { FEW_RUNS = 5, MORE_RUNS = 12 };
    Search *search = malloc(sizeof *search);
    if (!search)
        return FAIL_MEMORY(error);
    Loop trial = *loop;
    const bool quick = loop->gain > QUICK_GAIN;
    trial.gain = quick ? QUICK_SURVEY_GAIN : 0.2;
    assume_shifts(loop, code, 0, loop->shift);
    double least = INFINITY;
    for (size_t i = 0; i < COUNT(guesses) && loop->learns_shift; i++) {
        assume_shifts(&trial, code, guesses[i].step, guesses[i].slope);
        const Survey survey = take_survey(search, flux, &trial, code, FEW_RUNS);
        if (survey.cost < least) {
            least = survey.cost;
            memcpy(loop->shifts, trial.shifts, sizeof loop->shifts);
            learn(loop, code, &survey);
        }
    }
    trial = *loop;
    trial.gain = quick ? QUICK_SURVEY_GAIN : 0.1;
    const Survey survey = take_survey(search, flux, &trial, code, MORE_RUNS);
    learn(loop, code, &survey);
    free(search);
    return 0;
}

// ---- Decoding ----

static int decode(Search *search, const Flux *flux, Stream *stream, Error *error) {
    uint32_t length = 0;
    uint32_t turn = 0;
    TRY(flux_make_room(flux, search->loop->cell, &stream->cells, error));
    TRY(track_erase(&stream->shaky, stream->cells.length, error));
    for (size_t first = 0; first < flux->count; first += RUN) {
        const size_t count = MIN((size_t)RUN, flux->count - first);
        decide(search, flux->ticks + first, count);
        for (size_t i = 0; i < count; i++) {
            const Step *step = &search->steps[i];
            if (fabsf(step->miss) > SHAKY_MISS)
                put_reversal(&stream->shaky, length);
            if (step->cells > stream->cells.length - length)
                return flux_too_long(error);
            length += step->cells;
            put_reversal(&stream->cells, length);
            if (first + i < flux->turn_count)
                turn = length;
        }
    }
    TRY(flux_end_stream(flux, search->loop->cell, length, turn, stream, error));
    stream->shaky.length = stream->cells.length;
    stream->strained = true;
    return 0;
}

int flux_cells_carefully(const Flux *flux, const Loop *loop, Code code, Stream *stream, Error *error) {
    Search *search = malloc(sizeof *search);
    if (!search)
        return FAIL_MEMORY(error);
    begin(search, loop, code);
    const int refusal = decode(search, flux, stream, error);
    free(search);
    return refusal;
}
