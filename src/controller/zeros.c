#include "controller/zeros.h"

#include <stdlib.h>

static_assert(HEAD_LIMIT == 1 << HEAD_BITS && CYLINDER_LIMIT * HEAD_LIMIT == 1 << TRACK_NUMBER_BITS, "a number fits");

static uint32_t number_of(Chs track) {
    return track.cylinder << HEAD_BITS | track.head;
}

static Medium *medium_of(const Controller *controller) {
    return controller->disks[controller->target.unit]->medium;
}

static bool is_linear(const Controller *controller) {
    return controller->target.geometry->encoding == ENCODING_NRZ;
}

// ---- Through the chip ----

static int move_track(Controller *controller, Chs at, bool writing, uint8_t *data, Error *error) {
    const Driver *driver = controller->driver;
    const Target *target = &controller->target;
    for (uint32_t left = target->layout->sectors; left;) {
        const Transfer transfer =
            writing ? driver->write(controller->driver_state, controller->machine, target, at, left, data)
                    : driver->read(controller->driver_state, controller->machine, target, at, left, data);
        TRY(controller_take_fault(controller, error));
        at.sector += transfer.done;
        if (transfer.outcome != OUTCOME_OK)
            return driver_refuse(transfer.outcome, at, error);
        if (!transfer.done || transfer.done > left)
            return driver_refuse(OUTCOME_CONFUSED, at, error);
        left -= transfer.done;
        data += (size_t)transfer.done * target->layout->sector_size;
    }
    return 0;
}

// Some chips format with zeros, which the first track shows.
static int fill_from(Zeros *zeros, Controller *controller, Chs track, uint8_t *data, size_t size, Error *error) {
    if (!number_of(track)) {
        TRY(move_track(controller, track, false, data, error));
        zeros->format_gives_them = !data[0] && memcmp(data, data + 1, size - 1) == 0;
    }
    memset(data, 0, size);
    return zeros->format_gives_them ? 0 : move_track(controller, track, true, data, error);
}

static int fill(Zeros *zeros, Controller *controller, Chs track, Error *error) {
    const Layout *layout = controller->target.layout;
    const size_t size = (size_t)layout->sectors * layout->sector_size;
    uint8_t *data = malloc(size);
    const int code = data ? fill_from(zeros, controller, track, data, size, error) : FAIL_MEMORY(error);
    free(data);
    return code;
}

// ---- By sums ----

static void add_cells(Track *to, const Track *from) {
    assert(to->length == from->length);
    uint8_t *const sum = to->cells;
    const uint8_t *const term = from->cells;
    const size_t size = cells_bytes(to->length);
    size_t at = 0;
    for (uint64_t words[2]; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        memcpy(&words[0], sum + at, sizeof(uint64_t));
        memcpy(&words[1], term + at, sizeof(uint64_t));
        words[0] ^= words[1];
        memcpy(sum + at, &words[0], sizeof(uint64_t));
    }
    for (; at < size; at++)
        sum[at] ^= term[at];
}

static int learn(Zeros *zeros, Medium *medium, Chs track, Error *error) {
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, medium_place(medium, track.cylinder, track.head), &cached, error));
    TRY(track_copy(&zeros->latest, &cached->track, error));
    zeros->number = number_of(track);
    if (!zeros->number)
        return track_copy(&zeros->first, &cached->track, error);
    Track *flips = &zeros->flips[__builtin_ctz(zeros->number)];
    TRY(track_copy(flips, &cached->track, error));
    add_cells(flips, &zeros->first);
    return 0;
}

bool zeros_can_derive(const Controller *controller, Chs track) {
    return is_linear(controller) && __builtin_popcount(number_of(track)) > 1;
}

int zeros_derive(Zeros *zeros, Controller *controller, Chs track, Error *error) {
    Medium *medium = medium_of(controller);
    const uint32_t changed = zeros->number ^ number_of(track);
    for (unsigned bit = 0; bit < TRACK_NUMBER_BITS; bit++)
        if (changed >> bit & 1)
            add_cells(&zeros->latest, &zeros->flips[bit]);
    zeros->number = number_of(track);
    return medium_put_track(medium, medium_place(medium, track.cylinder, track.head), &zeros->latest, error);
}

int zeros_write(Zeros *zeros, Controller *controller, Chs track, Error *error) {
    assert(!medium_of(controller)->flaw_count);
    TRY(fill(zeros, controller, track, error));
    return is_linear(controller) ? learn(zeros, medium_of(controller), track, error) : 0;
}

void zeros_free(Zeros *zeros) {
    track_free(&zeros->first);
    track_free(&zeros->latest);
    for (unsigned bit = 0; bit < TRACK_NUMBER_BITS; bit++)
        track_free(&zeros->flips[bit]);
}
