// The cell and the code of a track of flux. Its commonest interval is 1 to 8 cells. For each of these the cell is found
// at which the reversals fall most nearly in step, and the loop is tried with it. Of the cells that then give a valid
// code, the one wins that describes the flux in the fewest bits.
#include "exchange/recovery/flux.h"

#include <math.h>
#include <stdlib.h>

// The excerpt that is judged is so many pieces, spread over the track.
enum { PIECES = 8, PIECE = 2048, EXCERPT = PIECES * PIECE, BLOCK = 256 };
enum { LONGEST = 8, PHASES = 256 };

typedef struct Excerpt {
    uint32_t ticks[EXCERPT];
    size_t count;
    Step steps[EXCERPT];
    float cosines[PHASES];
    Track track;
} Excerpt;

typedef struct Trial {
    Clock clock;
    double cost;   // for each reversal
    double misses; // the share of reversals that lie far from any cell
} Trial;

static void take_excerpt(const Flux *flux, Excerpt *excerpt) {
    const size_t piece = MIN((size_t)PIECE, flux->count / PIECES);
    for (size_t i = 0; i < PIECES; i++)
        memcpy(excerpt->ticks + i * piece, flux->ticks + i * (flux->count / PIECES), piece * sizeof *flux->ticks);
    excerpt->count = PIECES * piece;
}

// The mean of the intervals in the fullest band of about a tenth of their length.
static double commonest_interval(const Excerpt *excerpt) {
    enum { BANDS_AN_OCTAVE = 32, BANDS = 33 * BANDS_AN_OCTAVE, WIDTH = 5 };
    uint32_t counts[BANDS + WIDTH] = {0};
    double sums[BANDS + WIDTH] = {0};
    for (size_t i = 0; i < excerpt->count; i += 3) {
        const size_t band = (size_t)(BANDS_AN_OCTAVE * log2f((float)MAX(excerpt->ticks[i], 1U)));
        for (size_t near = band; near < band + WIDTH; near++) {
            counts[near]++;
            sums[near] += excerpt->ticks[i];
        }
    }
    size_t fullest = 0;
    for (size_t band = 0; band < COUNT(counts); band++)
        if (counts[band] > counts[fullest])
            fullest = band;
    return sums[fullest] / counts[fullest];
}

// How strong the flux is at the frequency of this cell, in short runs, within which the speed cannot drift.
static double strength(const Excerpt *excerpt, double cell) {
    enum { RUNS = 32, RUN = 32 };
    const uint32_t per_tick = (uint32_t)(uint64_t)(0x1p32 / cell);
    double sum = 0;
    for (size_t run = 0; run < RUNS; run++) {
        const uint32_t *ticks = excerpt->ticks + run * ((excerpt->count - RUN) / RUNS);
        uint32_t phase = 0; // of a whole circle, times 2^32
        float x = 0;
        float y = 0;
        for (size_t i = 0; i < RUN; i++) {
            phase += ticks[i] * per_tick;
            x += excerpt->cosines[phase >> 24];
            y += excerpt->cosines[((phase >> 24) + PHASES / 4) % PHASES];
        }
        sum += x * x + y * y;
    }
    return sum;
}

// Peak shift can move the commonest interval by a third of a cell.
static double strongest_cell(const Excerpt *excerpt, double interval, uint32_t cells) {
    const double step = 1.004;
    const double reach = MIN(0.35, 0.15 * cells);
    double best = interval / cells;
    double most = 0;
    const double shortest = interval / (cells + reach);
    const int steps = (int)(log((cells + reach) / (cells - reach)) / log(step));
    for (int i = 0; i <= steps; i++) {
        const double cell = shortest * pow(step, i);
        const double found = strength(excerpt, cell);
        if (found > most) {
            most = found;
            best = cell;
        }
    }
    return best;
}

// A loop that knows no code. It takes peak shift off beforehand, by the intervals as they are.
static void follow(Excerpt *excerpt, const Loop *loop) {
    const double speed_gain = flux_speed_gain(loop->gain);
    const double range = flux_speed_range(loop->gain);
    const double per_tick = 1 / loop->cell;
    double speed = 1;
    double since = 0;
    double moved = 0;
    for (size_t i = 0; i < excerpt->count; i++) {
        const double before = excerpt->ticks[i] * per_tick;
        const double after = i + 1 < excerpt->count ? excerpt->ticks[i + 1] * per_tick : before;
        const double shift = loop->shift * (MIN(after, LONGEST) - MIN(before, LONGEST));
        since += before * speed - shift + moved;
        moved = shift;
        const uint32_t cells = since < 0.5 ? 0 : (uint32_t)MIN(since + 0.5, TRACK_CELLS_LIMIT);
        const double miss = i && cells ? MIN(since - cells, 0.5) : 0;
        excerpt->steps[i] = (Step){.cells = cells, .miss = (float)miss};
        if (!cells)
            continue;
        since = (1 - loop->gain) * miss;
        speed -= speed_gain * miss / MAX(cells, 2U);
        speed = MAX(1 - range, MIN(1 + range, speed));
    }
}

// In nats for each reversal: what it takes to tell its cell, and how far it lies from that.
static double cost_of_block(const Step *steps, double spread) {
    uint32_t counts[LONGEST + 2] = {0};
    for (size_t i = 0; i < BLOCK; i++)
        counts[MIN(steps[i].cells, LONGEST + 1U)]++;
    double cost = log(spread);
    for (size_t cells = 0; cells < COUNT(counts); cells++)
        if (counts[cells])
            cost -= counts[cells] * log((double)counts[cells] / BLOCK) / BLOCK;
    return cost;
}

static int find_code(Excerpt *excerpt, Code *code, Error *error) {
    uint32_t length = 0;
    TRY(track_erase(&excerpt->track, EXCERPT * (LONGEST + 1), error));
    for (size_t i = 0; i < excerpt->count; i++) {
        length += MIN(excerpt->steps[i].cells, LONGEST + 1U);
        put_reversal(&excerpt->track, length);
    }
    excerpt->track.length = length;
    *code = code_guess(&excerpt->track);
    return 0;
}

// Takes off each miss what is usual for its pair of intervals: that is peak shift, and no fault of the cell.
static void discount_shift(Excerpt *excerpt) {
    enum { PAIRS = (LONGEST + 2) * (LONGEST + 2), PRIOR = 16 };
    float sums[PAIRS] = {0};
    uint32_t counts[PAIRS] = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (Step *step = excerpt->steps; step + 1 < excerpt->steps + excerpt->count; step++) {
            const uint32_t pair = MIN(step->cells, LONGEST + 1U) * (LONGEST + 2) + MIN(step[1].cells, LONGEST + 1U);
            if (step->cells == step[1].cells)
                continue;
            if (pass) {
                step->miss -= sums[pair] / (float)(counts[pair] + PRIOR);
            } else {
                sums[pair] += step->miss;
                counts[pair]++;
            }
        }
    }
}

// `floor`, in ticks, is the spread below which no cell counts as better than another.
static int try_loop(Excerpt *excerpt, const Loop *loop, double floor, Trial *trial, Error *error) {
    const double locked_spread = 0.22; // noise has 0.29 of a cell
    const double far = 0.3;
    const size_t blocks = excerpt->count / BLOCK;
    double locked_ticks = 0;
    double locked_cells = 0;
    size_t locked = 0;
    *trial = (Trial){0};
    follow(excerpt, loop);
    if (loop->learns_shift)
        discount_shift(excerpt);
    for (size_t first = 0; first < blocks * BLOCK; first += BLOCK) {
        double squares = 0;
        double ticks = 0;
        double cells = 0;
        size_t misses = 0;
        for (size_t i = first; i < first + BLOCK; i++) {
            const Step *step = &excerpt->steps[i];
            squares += step->miss * step->miss;
            misses += fabsf(step->miss) > far;
            ticks += excerpt->ticks[i];
            cells += step->cells;
        }
        const double spread = sqrt(squares / BLOCK);
        trial->cost += cost_of_block(excerpt->steps + first, hypot(spread * loop->cell, floor)) / (double)blocks;
        trial->misses += (double)misses / (double)excerpt->count;
        if (spread < locked_spread && cells >= BLOCK) {
            locked_ticks += ticks;
            locked_cells += cells;
            locked++;
        }
    }
    if (4 * locked <= blocks)
        return 0;
    trial->clock.cell = locked_ticks / locked_cells;
    TRY(find_code(excerpt, &trial->clock.code, error));
    if (trial->clock.code == CODE_FM_DOUBLED)
        trial->clock = (Clock){.code = CODE_FM, .cell = 2 * trial->clock.cell};
    return 0;
}

static bool is_beyond_doubt(const Trial *trial) {
    return trial->clock.code != CODE_NONE && trial->misses < 0.003;
}

static int search(Excerpt *excerpt, Clock likely, Code wanted, Clock *clock, Error *error) {
    // For clean flux; for jitter; twice for peak shift; and for a speed that wobbles.
    static const Loop loops[] = {{.gain = 0.2},
                                 {.gain = 0.06, .learns_shift = true},
                                 {.gain = 0.1, .shift = 0.16, .learns_shift = true},
                                 {.gain = 0.1, .shift = 0.4, .learns_shift = true},
                                 {.gain = 0.7}};
    const double interval = commonest_interval(excerpt);
    const double floor = 0.015 * interval;
    Trial best = {.cost = INFINITY};
    Trial trial;
    if (likely.code != CODE_NONE) {
        TRY(try_loop(excerpt, &(Loop){.cell = likely.cell, .gain = loops[0].gain}, floor, &trial, error));
        if (trial.clock.code == likely.code && is_beyond_doubt(&trial)) {
            *clock = trial.clock;
            return 0;
        }
    }
    for (size_t phase = 0; phase < PHASES; phase++)
        excerpt->cosines[phase] = (float)cos(2 * acos(-1) * (double)phase / PHASES);
    // The coarsest cell that leaves no doubt is right, since all finer ones that fit are fractions of it.
    double cells[LONGEST + 1] = {0};
    for (size_t i = 0; i < COUNT(loops); i++) {
        for (uint32_t count = 1; count <= LONGEST && interval >= 2 * count && !is_beyond_doubt(&best); count++) {
            if (!i)
                cells[count] = strongest_cell(excerpt, interval, count);
            Loop loop = loops[i];
            loop.cell = cells[count];
            TRY(try_loop(excerpt, &loop, floor, &trial, error));
            if (wanted == CODE_MFM && trial.clock.code == CODE_FM)
                trial.clock = (Clock){.code = CODE_MFM, .cell = trial.clock.cell / 2};
            const bool valid = trial.clock.code != CODE_NONE && (wanted == CODE_NONE || trial.clock.code == wanted);
            if (valid && trial.cost < best.cost)
                best = trial;
        }
    }
    *clock = best.clock;
    return 0;
}

int flux_clock(const Flux *flux, Clock likely, Code wanted, Clock *clock, Error *error) {
    *clock = (Clock){0};
    if (flux->count < BLOCK + PIECES)
        return 0;
    Excerpt *excerpt = calloc(1, sizeof *excerpt);
    if (!excerpt)
        return FAIL_MEMORY(error);
    take_excerpt(flux, excerpt);
    const int code = search(excerpt, likely, wanted, clock, error);
    track_free(&excerpt->track);
    free(excerpt);
    return code;
}
