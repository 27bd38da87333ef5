// The cache of tracks. The flaws are in medium_flaws.c.
#include "medium/medium.h"

#include "medium/folds.h"
#include <assert.h>
#include <stdlib.h>

// A cache begins as one that fits in the processor's, and a stream, whose tracks are not wanted again, brings it back
// to that. New memory is slow, so it grows only where that will pay, and while all caches together are below the third
// size. At the last, none grows at all.
enum { SMALL_BYTES = 256 << 10, CHANGING_BYTES = 1 << 20, JUMPING_BYTES = 36 << 20, ALL_CACHES_BYTES = 48 << 20 };
enum { CACHE_MIN_TRACKS = 4 };
// So many tracks in order are a stream.
enum { STREAM = 4 };

// A medium that is not in use takes no memory for its size, as there may be thousands. This is never written.
static uint8_t no_flux[TRACK_CELLS_LIMIT / 8 + CELLS_SLACK];

Medium *medium_create(const Geometry *geometry, const Backing *backing) {
    Medium *medium = calloc(1, sizeof *medium);
    if (!medium)
        return NULL;
    medium->geometry = *geometry;
    if (backing)
        medium->backing = *backing;
    const uint32_t length = geometry_track_cells(geometry);
    assert(length <= TRACK_CELLS_LIMIT);
    medium->blank = (Track){.cells = no_flux, .length = length, .capacity = cells_bytes(length)};
    medium_note_change(medium, EVERY_TRACK, CHANGE_CELLS);
    return medium;
}

static size_t track_cost(const Medium *medium) {
    return medium->blank.capacity;
}

static void unlink_track(Medium *medium, CachedTrack *cached) {
    *(cached->newer ? &cached->newer->older : &medium->newest) = cached->older;
    *(cached->older ? &cached->older->newer : &medium->oldest) = cached->newer;
}

static void link_track(Medium *medium, CachedTrack *cached) {
    cached->newer = NULL;
    cached->older = medium->newest;
    *(medium->newest ? &medium->newest->newer : &medium->oldest) = cached;
    medium->newest = cached;
}

static void release_slot(Medium *medium, CachedTrack *cached) {
    track_free(&cached->track);
    track_free(&cached->faded);
    free(cached);
    medium->cached--;
    if (medium->backing.cached_bytes)
        *medium->backing.cached_bytes -= track_cost(medium);
}

static void drop_tracks(Medium *medium) {
    for (CachedTrack *cached = medium->newest, *older; cached; cached = older) {
        older = cached->older;
        medium->cache[cached->place] = NULL;
        release_slot(medium, cached);
    }
    medium->newest = medium->oldest = NULL;
    medium->dirty_tracks = 0;
    medium->epoch++;
}

// After drop_tracks().
static void drop_flaws(Medium *medium) {
    for (uint32_t place = 0; medium->flaws && place < geometry_tracks(&medium->geometry); place++)
        flaws_free(&medium->flaws[place]);
    if (medium->flaws && medium->backing.load_flaws && medium->backing.release_flaws)
        medium->backing.release_flaws(medium->backing.self);
    free(medium->cache);
    free(medium->was_jumped_to);
    free(medium->flaws);
    free(medium->flaws_dirty);
    medium->cache = NULL;
    medium->was_jumped_to = NULL;
    medium->flaws = NULL;
    medium->flaws_dirty = NULL;
    medium->any_flaws_dirty = medium->flaws_are_stirred = false;
    medium->flaw_count = 0;
    medium->reloads++;
}

static void drop_histories(Medium *medium) {
    free(medium->histories);
    medium->histories = NULL;
}

void medium_rest(Medium *medium) {
    if (!medium->backing.save || !medium->backing.load_flaws || !medium->flaws || medium_is_dirty(medium))
        return;
    drop_tracks(medium);
    if (medium->flaws_are_stirred)
        return;
    drop_flaws(medium);
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++)
        if (medium->histories[place].edition)
            return;
    drop_histories(medium);
}

void medium_forget(Medium *medium) {
    drop_tracks(medium);
    drop_flaws(medium);
    drop_histories(medium);
    medium_note_change(medium, EVERY_TRACK, CHANGE_CELLS);
    medium->changes++;
}

void medium_destroy(Medium *medium) {
    if (!medium)
        return;
    medium_forget(medium);
    free(medium);
}

// A track goes together with the flaws that its writes healed.
static int save_place(Medium *medium, uint32_t place, Error *error) {
    CachedTrack *cached = medium->cache[place];
    const Track *track = cached && cached->dirty ? &cached->track : NULL;
    const FlawList *flaws = medium->flaws_dirty[place] ? medium_flaws(medium, place) : NULL;
    if (!track && !flaws)
        return 0;
    if (track && !medium->backing.saves_folds)
        TRY(folds_open(&cached->track, error));
    if (medium->backing.save)
        TRY(medium->backing.save(medium->backing.self, place, track, flaws, error));
    medium->flaws_dirty[place] = false;
    medium->flaws[place].saved = medium->flaws[place].count;
    if (track) {
        cached->dirty = false;
        medium->dirty_tracks--;
    }
    return 0;
}

static int save_all(Medium *medium, Error *error) {
    for (CachedTrack *cached = medium->oldest; cached && medium->dirty_tracks; cached = cached->newer)
        if (cached->dirty)
            TRY(save_place(medium, cached->place, error));
    for (uint32_t place = 0; medium->any_flaws_dirty && place < geometry_tracks(&medium->geometry); place++)
        TRY(save_place(medium, place, error));
    medium->any_flaws_dirty = false;
    return 0;
}

int medium_flush(Medium *medium, Error *error) {
    const Backing *backing = &medium->backing;
    // Any track may go alone, but a change to the defect map is all or nothing.
    if (!medium->any_flaws_dirty || !backing->hold)
        return save_all(medium, error);
    backing->hold(backing->self);
    const int code = save_all(medium, error);
    backing->release(backing->self);
    return code;
}

static size_t all_cached_bytes(const Medium *medium) {
    return medium->backing.cached_bytes ? *medium->backing.cached_bytes : medium->cached * track_cost(medium);
}

// Changes are not kept back, so that they are stored while the chip goes on.
static size_t wanted_bytes(const Medium *medium) {
    if (medium->in_order >= STREAM)
        return SMALL_BYTES;
    return 2 * medium->dirty_tracks * track_cost(medium) >= CHANGING_BYTES ? CHANGING_BYTES : SIZE_MAX;
}

static bool is_enough(const Medium *medium, uint32_t tracks) {
    return medium->backing.save && tracks >= CACHE_MIN_TRACKS && tracks * track_cost(medium) >= wanted_bytes(medium);
}

// It does if half of the medium would fit, or if this track has been jumped to before.
static bool growing_pays(const Medium *medium, uint32_t place) {
    return medium->was_jumped_to[place] || geometry_tracks(&medium->geometry) / 2 <= JUMPING_BYTES / track_cost(medium);
}

static bool cache_is_full(const Medium *medium, uint32_t place) {
    if (!medium->backing.save || medium->cached < CACHE_MIN_TRACKS)
        return false;
    if (is_enough(medium, medium->cached))
        return true;
    if (medium->cached * track_cost(medium) < SMALL_BYTES)
        return all_cached_bytes(medium) >= ALL_CACHES_BYTES;
    return !growing_pays(medium, place) || all_cached_bytes(medium) >= JUMPING_BYTES;
}

// Takes the oldest slot out of every list.
static int evict(Medium *medium, CachedTrack **slot, Error *error) {
    *slot = medium->oldest;
    // Its flaws would go with it, and they may be only a part of a change to the map.
    if ((*slot)->dirty)
        TRY(medium->flaws_dirty[(*slot)->place] ? medium_flush(medium, error)
                                                : save_place(medium, (*slot)->place, error));
    unlink_track(medium, *slot);
    medium->cache[(*slot)->place] = NULL;
    medium->epoch++;
    return 0;
}

// A slot that is in no list: the oldest one's, or a new one.
static int take_slot(Medium *medium, uint32_t place, CachedTrack **slot, Error *error) {
    if (medium->cached && is_enough(medium, medium->cached - 1)) {
        TRY(evict(medium, slot, error));
        release_slot(medium, *slot);
    }
    if (cache_is_full(medium, place))
        return evict(medium, slot, error);
    if (!(*slot = calloc(1, sizeof **slot)))
        return FAIL_MEMORY(error);
    medium->cached++;
    if (medium->backing.cached_bytes)
        *medium->backing.cached_bytes += track_cost(medium);
    return 0;
}

static int fetch(Medium *medium, uint32_t place, bool load, CachedTrack **out, Error *error) {
    TRY(medium_load_flaws(medium, error));
    CachedTrack *cached = medium->cache[place];
    if (cached) {
        unlink_track(medium, cached);
    } else {
        medium->in_order = place == medium->last_missed + 1 ? medium->in_order + 1 : 0;
        medium->last_missed = place;
        TRY(take_slot(medium, place, &cached, error));
        medium->was_jumped_to[place] = medium->in_order < STREAM;
        load = load && medium->backing.load;
        int code = load ? medium->backing.load(medium->backing.self, place, &cached->track, error) : 0;
        if (!load || (code == EUCLEAN && medium->replace_damaged))
            code = track_erase(&cached->track, medium->blank.length, error);
        if (code) {
            release_slot(medium, cached);
            return code;
        }
        cached->place = place;
        cached->faded_valid = false;
        medium->cache[place] = cached;
    }
    link_track(medium, cached);
    *out = cached;
    return 0;
}

int medium_track(Medium *medium, uint32_t place, CachedTrack **cached, Error *error) {
    TRY(fetch(medium, place, true, cached, error));
    return folds_open(&(*cached)->track, error);
}

int medium_track_for_chip(Medium *medium, uint32_t place, CachedTrack **cached, Error *error) {
    TRY(medium_load_flaws(medium, error));
    if (!medium->flaws[place].count)
        return fetch(medium, place, true, cached, error);
    TRY(medium_own_live_flaws(medium, place, error));
    return medium_track(medium, place, cached, error);
}

void medium_changed(Medium *medium, CachedTrack *cached) {
    medium->dirty_tracks += !cached->dirty;
    medium->changes++;
    medium_note_change(medium, cached->place, CHANGE_CELLS);
    cached->dirty = true;
    cached->faded_valid = false;
}

int medium_check_length(const Medium *medium, uint64_t length, Error *error) {
    const uint64_t bytes = length / 8 / encoding_cells_per_bit(medium->geometry.encoding);
    if (bytes < TRACK_BYTES_MIN || bytes > TRACK_BYTES_LIMIT || length > TRACK_CELLS_LIMIT)
        return FAIL(error, ERANGE, "a track has %llu bytes; it must have %d to %d", (unsigned long long)bytes,
                    TRACK_BYTES_MIN, TRACK_BYTES_LIMIT);
    return 0;
}

int medium_put_track(Medium *medium, uint32_t place, const Track *track, Error *error) {
    Track copy = {0};
    CachedTrack *cached = NULL;
    int code = track_copy(&copy, track, error);
    if (!code)
        code = fetch(medium, place, false, &cached, error);
    if (code) {
        track_free(&copy);
        return code;
    }
    track_free(&cached->track);
    cached->track = copy;
    medium_changed(medium, cached);
    medium->epoch++;
    return 0;
}

int medium_copy_latest(Medium *to, Medium *from, uint32_t place, uint32_t count, bool blank_if_damaged, Error *error) {
    CachedTrack *cached = NULL;
    const int code = medium_track(from, place, &cached, error);
    if (code && !(code == EUCLEAN && blank_if_damaged && from->flaws))
        return code;
    FlawList flaws;
    TRY(medium_put_track(to, place, code ? &from->blank : &cached->track, error));
    const FlawList *all = medium_flaws(from, place);
    TRY(flaws_copy(&flaws, all, all->count - MIN(all->count, count), error));
    flaws_sort(&flaws);
    medium_swap_flaws(to, place, &flaws);
    flaws_free(&flaws);
    return 0;
}

int medium_copy_track(Medium *to, Medium *from, uint32_t place, bool blank_if_damaged, Error *error) {
    return medium_copy_latest(to, from, place, FLAW_LIMIT, blank_if_damaged, error);
}

void medium_drop_track(Medium *medium, uint32_t place) {
    CachedTrack *cached = medium->cache[place];
    FlawList flaws = {0};
    medium_swap_flaws(medium, place, &flaws);
    flaws_free(&flaws);
    medium->dirty_tracks -= cached->dirty;
    medium->cache[place] = NULL;
    unlink_track(medium, cached);
    release_slot(medium, cached);
}

void medium_note_fault(Medium *medium, const Error *error) {
    if (!medium->fault.code)
        medium->fault = *error;
}

int medium_take_fault(Medium *medium, Error *error) {
    if (!medium->fault.code)
        return 0;
    *error = medium->fault;
    medium->fault.code = 0;
    medium->epoch++; // so that a head tries the track again
    return error->code;
}
