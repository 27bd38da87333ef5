// A medium's defect map.
#include "medium/medium.h"

#include <assert.h>
#include <stdlib.h>

int medium_load_flaws(Medium *medium, Error *error) {
    if (medium->flaws)
        return 0;
    const uint32_t tracks = geometry_tracks(&medium->geometry);
    medium->flaws = calloc(tracks, sizeof *medium->flaws);
    medium->flaws_dirty = calloc(tracks, sizeof *medium->flaws_dirty);
    if (!medium->histories)
        medium->histories = calloc(tracks, sizeof *medium->histories);
    medium->cache = calloc(tracks, sizeof(CachedTrack *));
    medium->was_jumped_to = calloc(tracks, sizeof *medium->was_jumped_to);
    const bool has_room =
        medium->flaws && medium->flaws_dirty && medium->histories && medium->cache && medium->was_jumped_to;
    int code = has_room ? 0 : FAIL_MEMORY(error);
    if (!code && medium->backing.load_flaws)
        code = medium->backing.load_flaws(medium->backing.self, medium->flaws, error);
    if (code) {
        medium_forget(medium); // no track is cached before the flaws are
        return code;
    }
    for (uint32_t place = 0; place < tracks; place++) {
        medium->flaws[place].saved = medium->flaws[place].count;
        medium->flaw_count += medium->flaws[place].count;
    }
    return 0;
}

FlawList *medium_flaws(Medium *medium, uint32_t place) {
    return &medium->flaws[place];
}

int medium_count_flaws(Medium *medium, uint32_t *count, Error *error) {
    const Backing *backing = &medium->backing;
    if (!medium->flaws && backing->load_flaws && backing->count_flaws)
        return backing->count_flaws(backing->self, count, error);
    TRY(medium_load_flaws(medium, error));
    *count = medium->flaw_count;
    return 0;
}

int medium_own_live_flaws(Medium *medium, uint32_t place, Error *error) {
    FlawList *list = &medium->flaws[place];
    for (uint32_t i = 0; (list->is_borrowed || !medium->flaws_are_stirred) && i < list->count; i++) {
        const Flaw *flaw = &list->items[i];
        if (flaw->kind == FLAW_WEAK || flaw->kind == FLAW_SOFT || flaw_is_timed(flaw)) {
            TRY(flaws_own(list, error));
            medium->flaws_are_stirred = true;
        }
    }
    return 0;
}

static void flaws_changed(Medium *medium, uint32_t place) {
    medium->flaws_dirty[place] = true;
    medium->any_flaws_dirty = true;
    medium->flaws_are_stirred = true;
    medium_note_change(medium, place, CHANGE_SECTORS);
    if (medium->cache[place])
        medium->cache[place]->faded_valid = false;
    medium->changes++;
    medium->epoch++;
}

static void restart(Medium *medium, uint32_t place, Flaw *flaw) {
    // One that is borrowed has never drawn.
    if (!flaw->draws)
        return;
    medium_note_change(medium, place, CHANGE_DRAWS);
    flaw_restart(flaw);
}

int medium_add_flaw(Medium *medium, uint32_t place, const Flaw *flaw, Error *error) {
    Flaw *equal = flaws_find(&medium->flaws[place], flaw);
    if (equal) {
        restart(medium, place, equal);
        return 0;
    }
    TRY(flaws_check_room(medium->flaw_count, error));
    TRY(flaws_add(&medium->flaws[place], flaw, error));
    medium->flaw_count++;
    if (medium->run.place != place || medium->run.last != medium->latest.edition)
        medium->run = (FlawRun){.place = place, .before = medium->latest.edition};
    flaws_changed(medium, place);
    medium->run.last = medium->latest.edition;
    return 0;
}

bool medium_only_gained_flaws(const Medium *medium, uint64_t edition, uint32_t *place, uint32_t *count) {
    const FlawRun *run = &medium->run;
    *place = run->place;
    *count = (uint32_t)(medium->latest.edition - edition);
    return edition == medium->latest.edition || (run->last == medium->latest.edition && edition >= run->before);
}

void medium_remove_flaws(Medium *medium, uint32_t place, FlawTest *test, void *context) {
    Error error;
    if (flaws_own(&medium->flaws[place], &error)) {
        medium_note_fault(medium, &error);
        return;
    }
    const uint32_t removed = flaws_remove(&medium->flaws[place], test, context);
    medium->flaw_count -= removed;
    if (removed)
        flaws_changed(medium, place);
}

void medium_swap_flaws(Medium *medium, uint32_t place, FlawList *list) {
    const FlawList old = medium->flaws[place];
    medium->flaw_count += list->count - old.count;
    medium->flaws[place] = *list;
    medium->flaws[place].saved = 0;
    *list = old;
    flaws_changed(medium, place);
}

Mark medium_flaw_cells(const Medium *medium, const Flaw *flaw, uint32_t length) {
    assert(length);
    const uint32_t per_bit = encoding_cells_per_bit(medium->geometry.encoding), cell = flaw->bit * per_bit;
    return (Mark){cell < length ? cell : cell % length, MIN(flaw->bits * per_bit, length)};
}

// One write.
typedef struct Healing {
    const Medium *medium;
    const FlawList *list;
    uint32_t length; // of the track
    uint32_t cell;
    uint64_t cells;
} Healing;

static bool was_stuck(const Healing *write, Mark at) {
    for (uint32_t i = 0; i < write->list->count; i++) {
        const Flaw *flaw = &write->list->items[i];
        if (flaw->kind != FLAW_STUCK || !flaw_acted(flaw))
            continue;
        const Mark stuck = medium_flaw_cells(write->medium, flaw, write->length);
        if (ring_overlap(write->length, at.cell, at.cells, stuck.cell, stuck.cells))
            return true;
    }
    return false;
}

static bool is_healed(const Flaw *flaw, void *context) {
    const Healing *write = context;
    if (flaw->kind != FLAW_SOFT || flaw->draws < flaw->after)
        return false;
    const Mark at = medium_flaw_cells(write->medium, flaw, write->length);
    const uint32_t distance = (at.cell + write->length - write->cell) % write->length;
    const bool covered = write->cells >= write->length || distance + at.cells <= write->cells;
    return covered && !was_stuck(write, at);
}

void medium_heal(Medium *medium, const CachedTrack *cached, uint32_t cell, uint64_t cells) {
    if (medium->flaws[cached->place].is_borrowed) // so none is soft
        return;
    // A field that starts on an odd cell has its first bit in the pair before.
    const uint32_t odd = cell % encoding_cells_per_bit(medium->geometry.encoding);
    Healing write = {.medium = medium,
                     .list = &medium->flaws[cached->place],
                     .length = cached->track.length,
                     .cell = cell - odd,
                     .cells = cells + odd};
    medium_remove_flaws(medium, cached->place, is_healed, &write);
}

void medium_restart_draws(Medium *medium) {
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++)
        for (uint32_t i = 0; i < medium->flaws[place].count; i++)
            restart(medium, place, &medium->flaws[place].items[i]);
}

static void drop_out(const Medium *medium, const Flaw *flaw, Track *track) {
    const Mark at = medium_flaw_cells(medium, flaw, track->length);
    ring_clear(track->cells, track->length, at.cell, at.cells);
    track_erase_marks(track, at.cell, at.cells);
}

int medium_faded(Medium *medium, CachedTrack *cached, const Track **faded, Error *error) {
    if (!cached->faded_valid) {
        const FlawList *list = &medium->flaws[cached->place];
        cached->faded.length = 0; // stays 0 where there is no dropout
        for (uint32_t i = 0; i < list->count; i++) {
            if (list->items[i].kind != FLAW_DROPOUT || flaw_is_timed(&list->items[i]))
                continue;
            if (!cached->faded.length)
                TRY(track_copy(&cached->faded, &cached->track, error));
            drop_out(medium, &list->items[i], &cached->faded);
        }
        cached->faded_valid = true;
    }
    *faded = cached->faded.length ? &cached->faded : &cached->track;
    return 0;
}

int medium_copy_faded(Medium *medium, CachedTrack *cached, Track *out, Error *error) {
    const FlawList *list = &medium->flaws[cached->place];
    TRY(track_copy(out, &cached->track, error));
    for (uint32_t i = 0; i < list->count; i++)
        if (list->items[i].kind == FLAW_DROPOUT && flaw_acts_next(&list->items[i]))
            drop_out(medium, &list->items[i], out);
    return 0;
}
