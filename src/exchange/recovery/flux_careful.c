// The careful loop, for tracks on which the plain one left bad sectors. It follows the flux once, measures the peak
// shift, and then chooses between the two nearest cells for all reversals together, by Viterbi's algorithm.
#include "exchange/recovery/flux.h"

#include <math.h>
#include <stdlib.h>

// All in cells.
#define NOISY_MISS 0.2 // on average; noise gives 0.25
#define SHAKY_MISS 0.38F
// What breaking the code costs, beside the squares of the misses. It is worth moving a reversal that missed by 0.3.
#define FAULT_COST 0.4F

enum { PAIR_LIMIT = 9 };

void flux_follow(const uint32_t *ticks, size_t count, const Loop *loop, Code code, Step *steps) {
    const double period_gain = fmin(loop->gain * loop->gain / 3, fmax(0.002, loop->gain * loop->gain / 50));
    const double longest = code_longest(code);
    const double per_tick = 1 / loop->cell;
    double speed = 1;  // of the flux, in cells of its own for one of the loop's
    double steady = 1; // the same, on average, while there was no noise
    double noise = 0;
    double since = 0;
    double moved = 0;
    for (size_t i = 0; i < count; i++) {
        const double before = ticks[i] * per_tick;
        const double after = i + 1 < count ? ticks[i + 1] * per_tick : before;
        const double shift = loop->shift * (MIN(after, longest) - MIN(before, longest));
        since += before * speed - shift + moved;
        moved = shift;
        const uint32_t cells = since < 0.5 ? 0 : (uint32_t)MIN(since + 0.5, 2.0 * TRACK_CELLS_LIMIT);
        const double miss = i && cells ? MIN(since - cells, 0.5) : 0;
        steps[i] = (Step){.cells = cells, .miss = (float)miss, .shift = (float)shift};
        if (!cells)
            continue;
        since = (1 - loop->gain) * miss;
        noise += (fabs(miss) - noise) / 32;
        speed -= period_gain * miss / MAX(cells, 2U);
        if (noise > NOISY_MISS)
            speed += (steady - speed) / 64;
        else
            steady += (speed - steady) / 1024;
        speed = MAX(0.95, MIN(1.05, speed));
    }
}

// How badly the reversals fit that lie between unequal intervals. The others have no peak shift.
static double misfit_of_shift(const Flux *flux, double cell, const Step *steps) {
    double sum = 0;
    for (size_t i = 0; i + 1 < flux->count; i++)
        if (fabs((double)flux->ticks[i] - flux->ticks[i + 1]) > 0.6 * cell)
            sum += steps[i].miss * steps[i].miss;
    return sum;
}

// The mean cell of the stretches on which the loop was locked.
static double measure_cell(const Flux *flux, double cell, const Step *steps) {
    enum { STRETCH = 256 };
    double all_ticks = 0;
    double all_cells = 0;
    for (size_t first = 0; first + STRETCH <= flux->count; first += STRETCH) {
        double ticks = 0;
        double cells = 0;
        double misses = 0;
        for (size_t i = first; i < first + STRETCH; i++) {
            ticks += flux->ticks[i];
            cells += steps[i].cells;
            misses += fabsf(steps[i].miss);
        }
        if (misses < NOISY_MISS * STRETCH && cells >= STRETCH) {
            all_ticks += ticks;
            all_cells += cells;
        }
    }
    return all_cells > 0 ? all_ticks / all_cells : cell;
}

int flux_measure(const Flux *flux, Code code, Loop *loop, Error *error) {
    static const double shifts[] = {0, 0.08, 0.16, 0.26, 0.4, -0.08, -0.14};
    Step *steps = malloc((flux->count + 1) * sizeof *steps);
    if (!steps)
        return FAIL_MEMORY(error);
    Loop trial = {.cell = loop->cell, .gain = 0.15, .shift = loop->shift};
    double least = INFINITY;
    for (size_t i = 0; i < (loop->learns_shift ? COUNT(shifts) : 1); i++) {
        if (loop->learns_shift)
            trial.shift = shifts[i];
        flux_follow(flux->ticks, flux->count, &trial, code, steps);
        const double misfit = misfit_of_shift(flux, trial.cell, steps);
        if (misfit < least) {
            least = misfit;
            loop->shift = trial.shift;
            loop->cell = measure_cell(flux, trial.cell, steps);
        }
    }
    free(steps);
    return 0;
}

// How late a reversal comes, by the intervals before and after it.
typedef struct Shifts {
    float of[PAIR_LIMIT + 1][PAIR_LIMIT + 1];
} Shifts;

static uint32_t pair_index(int64_t cells) {
    return (uint32_t)MAX(0, MIN(cells, PAIR_LIMIT));
}

static Shifts learn_shifts(const Step *steps, size_t count, const Loop *loop, Code code) {
    // A pair of intervals that is seen much less often than this keeps what the loop assumed.
    enum { PRIOR = 16 };
    double sums[PAIR_LIMIT + 1][PAIR_LIMIT + 1] = {0};
    uint32_t counts[PAIR_LIMIT + 1][PAIR_LIMIT + 1] = {0};
    for (size_t i = 0; loop->learns_shift && i + 1 < count; i++) {
        sums[pair_index(steps[i].cells)][pair_index(steps[i + 1].cells)] += steps[i].miss + steps[i].shift;
        counts[pair_index(steps[i].cells)][pair_index(steps[i + 1].cells)]++;
    }
    Shifts shifts = {0};
    // Intervals that break the code are the loop's mistakes, and teach nothing.
    for (uint32_t before = code_shortest(code); before <= code_longest(code); before++) {
        for (uint32_t after = code_shortest(code); after <= code_longest(code); after++) {
            const double assumed = loop->shift / (1 + 3 * loop->shift) * ((double)after - before);
            shifts.of[before][after] =
                (float)((sums[before][after] + PRIOR * assumed) / (counts[before][after] + PRIOR));
        }
    }
    return shifts;
}

// In MFM an interval of four cells ends on a data cell. Those seen lately tell which cells these are.
typedef struct Parity {
    int odd;       // above 0 if they ended on odd cells
    uint32_t twos; // in a row: a preamble, before which there may have been a write splice
} Parity;

static void note_parity(Parity *parity, uint32_t interval, uint64_t end) {
    enum { PREAMBLE = 32, SURE = 3 };
    parity->twos = interval == 2 ? parity->twos + 1 : 0;
    if (parity->twos == PREAMBLE)
        parity->odd = 0;
    if (interval == 4)
        parity->odd = MAX(-SURE, MIN(SURE, parity->odd + (end % 2 ? 1 : -1)));
}

static bool breaks_code(Code code, const Parity *parity, int64_t interval, uint64_t end) {
    if (interval < code_shortest(code) || interval > code_longest(code))
        return true;
    return code == CODE_MFM && interval == 4 && abs(parity->odd) >= 2 && (parity->odd > 0) != (end % 2 == 1);
}

// A reversal's move from the nearest cell to the other one.
static int move_of(const Step *step, unsigned moved) {
    if (!moved)
        return 0;
    return step->miss < 0 ? -1 : 1;
}

// A state says of two reversals in a row whether each is moved; the later one is bit 0. Each step of a path adds a
// reversal, and pays for the one before it, whose two intervals are then known. Bit `state` of choices[i] says whether
// the best path to that state, at reversal i + 1, moved reversal i - 1.
static unsigned find_paths(const Step *steps, size_t count, const Shifts *shifts, Code code, uint8_t *choices) {
    enum { STATES = 4 };
    float costs[STATES] = {0, INFINITY, INFINITY, INFINITY};
    Parity parity = {0};
    uint64_t end = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        const Step *step = &steps[i];
        float next[STATES] = {INFINITY, INFINITY, INFINITY, INFINITY};
        end += step->cells;
        choices[i] = 0;
        for (unsigned from = 0; from < STATES; from++) {
            const int move = move_of(step, from % 2);
            const int64_t before = (int64_t)step->cells + move - (i ? move_of(step - 1, from / 2) : 0);
            const float cost = costs[from] + (breaks_code(code, &parity, before, end + move) ? FAULT_COST : 0);
            for (unsigned moved = 0; moved < 2 && before >= 0; moved++) {
                const int64_t after = (int64_t)step[1].cells + move_of(step + 1, moved) - move;
                const float miss =
                    step->miss + step->shift - (float)move - shifts->of[pair_index(before)][pair_index(after)];
                const unsigned to = from % 2 * 2 + moved;
                if (cost + miss * miss < next[to]) {
                    next[to] = cost + miss * miss;
                    choices[i] |= from / 2 << to;
                }
            }
        }
        for (unsigned state = 0; state < STATES; state++)
            costs[state] = next[state] - next[0];
        note_parity(&parity, step->cells, end);
    }
    return costs[2] < costs[0] ? 2 : 0;
}

// Leaves in choices[i] whether reversal i is moved.
static void choose_cells(const Step *steps, size_t count, const Shifts *shifts, Code code, uint8_t *choices) {
    unsigned state = find_paths(steps, count, shifts, code, choices);
    for (size_t i = count; i-- > 0;) {
        const unsigned earlier = i ? choices[i - 1] >> state & 1 : 0;
        choices[i] = state % 2;
        state = earlier * 2 + state / 2;
    }
}

static void put_reversal(Track *track, uint64_t end) {
    if (end)
        track->cells[(end - 1) / 8] |= 0x80U >> (end - 1) % 8;
}

static int decode(const Flux *flux, const Loop *loop, Code code, Step *steps, uint8_t *moved, Stream *stream,
                  Error *error) {
    flux_follow(flux->ticks, flux->count, loop, code, steps);
    size_t count = 0;
    uint64_t length = 0;
    uint64_t turn = 0;
    for (size_t i = 0; i < flux->count; i++) {
        length += steps[i].cells;
        if (i < flux->turn_count)
            turn = length;
        if (steps[i].cells)
            steps[count++] = steps[i];
    }
    TRY(flux_make_room(flux, loop->cell, &stream->cells, error));
    TRY(track_erase(&stream->shaky, stream->cells.length, error));
    if (length > stream->cells.length)
        return flux_too_long(error);
    const Shifts shifts = learn_shifts(steps, count, loop, code);
    choose_cells(steps, count, &shifts, code, moved);
    uint64_t end = 0;
    for (size_t i = 0; i < count; i++) {
        end += steps[i].cells;
        put_reversal(&stream->cells, end + move_of(&steps[i], moved[i]));
        if (fabsf(steps[i].miss) > SHAKY_MISS)
            put_reversal(&stream->shaky, end);
    }
    TRY(flux_end_stream(flux, loop->cell, (uint32_t)length, (uint32_t)turn, stream, error));
    stream->shaky.length = stream->cells.length;
    return 0;
}

int flux_cells_carefully(const Flux *flux, const Loop *loop, Code code, Stream *stream, Error *error) {
    Step *steps = calloc(flux->count + 1, sizeof *steps);
    uint8_t *moved = calloc(flux->count + 1, 1);
    const int refusal = steps && moved ? decode(flux, loop, code, steps, moved, stream, error) : FAIL_MEMORY(error);
    free(steps);
    free(moved);
    return refusal;
}
