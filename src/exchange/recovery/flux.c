// The plain loop, which every track of flux goes through once.
#include "exchange/recovery/flux.h"

#include <math.h>
#include <stdlib.h>

#define PERIOD_GAIN 0.002
#define PERIOD_RANGE 0.05
#define WIDEST_RANGE 0.16
#define FAR_MISS 0.35
enum { REVERSALS_A_FAR_MISS = 400 };

int flux_reserve(Flux *flux, size_t count, Error *error) {
    if (!flux->ticks || count > flux->capacity) {
        flux_free(flux);
        flux->ticks = malloc((count + 1) * sizeof *flux->ticks);
        if (!flux->ticks)
            return FAIL_MEMORY(error);
        flux->capacity = count;
    }
    *flux = (Flux){.ticks = flux->ticks, .capacity = flux->capacity};
    return 0;
}

void flux_free(Flux *flux) {
    free(flux->ticks);
    *flux = (Flux){0};
}

void stream_free(Stream *stream) {
    track_free(&stream->cells);
    track_free(&stream->shaky);
}

// A slow loop is damped critically, and one in the middle follows the speed less, since jitter would shake it. A quick
// one is for a speed that changes, and finds its way back from far off. A gain of 1 takes each interval by itself,
// which copes with sudden changes.
double flux_speed_gain(double gain) {
    if (gain >= 1)
        return 0;
    return gain > QUICK_GAIN ? gain * gain / 6 : fmin(gain * gain / 3, fmax(PERIOD_GAIN, gain * gain / 20));
}

double flux_speed_range(double gain) {
    return gain > QUICK_GAIN ? WIDEST_RANGE : gain < USUAL_GAIN ? PERIOD_RANGE : 2 * PERIOD_RANGE;
}

int flux_too_long(Error *error) {
    return FAIL(error, ERANGE, "a reading of a track has over %d cells; give the right rate=", TRACK_CELLS_LIMIT);
}

int flux_make_room(const Flux *flux, double cell, Track *track, Error *error) {
    uint64_t ticks = flux->turn_rest;
    for (size_t i = 0; i < flux->count; i++)
        ticks += flux->ticks[i];
    // Following the phase can add a cell for each reversal.
    const double most = (double)ticks / cell * (1 + WIDEST_RANGE) + (double)flux->count + 2;
    return track_erase(track, (uint32_t)MIN(most, (double)TRACK_CELLS_LIMIT), error);
}

int flux_end_stream(const Flux *flux, double cell, uint32_t length, uint32_t turn, Stream *stream, Error *error) {
    const double whole_turn = turn + flux->turn_rest / cell + 0.5;
    if (whole_turn > stream->cells.length)
        return flux_too_long(error);
    stream->turn = (uint32_t)whole_turn;
    stream->cells.length = MAX(length, stream->turn);
    return 0;
}

typedef struct State {
    double period;
    double since; // ticks since the last reversal, as the loop placed it
    uint32_t length;
    size_t far; // reversals that missed by much
} State;

// False if the track has no room for the cells.
static bool run(const uint32_t *ticks, size_t count, const Loop *loop, State *state, Track *track) {
    static const double by_cells[] = {0, PERIOD_GAIN, PERIOD_GAIN / 2, PERIOD_GAIN / 3, PERIOD_GAIN / 4};
    const double shortest = (1 - PERIOD_RANGE) * loop->cell;
    const double longest = (1 + PERIOD_RANGE) * loop->cell;
    const double far_miss = FAR_MISS * loop->cell;
    const double kept = 1 - loop->gain;
    const double room = track->length;
    uint8_t *const cells = track->cells;
    double period = state->period;
    double since = state->since;
    double per_tick = 1 / period;
    uint32_t length = state->length;
    size_t far = state->far;
    for (size_t i = 0; i < count; i++) {
        since += ticks[i];
        const double rounded = since * per_tick + 0.5;
        // The period is one step old here, which spares each step the wait for a division.
        per_tick = 1 / period;
        if (rounded < 1)
            continue;
        if (length + rounded >= room + 1)
            return false;
        const uint32_t interval = (uint32_t)rounded;
        // The first reversal only sets the phase.
        const double miss = length ? since - interval * period : 0;
        since = kept * miss;
        far += fabs(miss) > far_miss;
        period += miss * (interval < COUNT(by_cells) ? by_cells[interval] : PERIOD_GAIN / interval);
        if (period < shortest || period > longest)
            period = period < shortest ? shortest : longest;
        length += interval;
        cells[(length - 1) / 8] |= 0x80U >> (length - 1) % 8;
    }
    *state = (State){.period = period, .since = since, .length = length, .far = far};
    return true;
}

int flux_cells(const Flux *flux, const Loop *loop, Stream *stream, Error *error) {
    State state = {.period = loop->cell};
    TRY(flux_make_room(flux, loop->cell, &stream->cells, error));
    stream->shaky.length = 0;
    if (!run(flux->ticks, flux->turn_count, loop, &state, &stream->cells))
        return flux_too_long(error);
    const uint32_t turn = state.length;
    if (!run(flux->ticks + flux->turn_count, flux->count - flux->turn_count, loop, &state, &stream->cells))
        return flux_too_long(error);
    stream->strained = state.far > flux->count / REVERSALS_A_FAR_MISS;
    return flux_end_stream(flux, loop->cell, state.length, turn, stream, error);
}
