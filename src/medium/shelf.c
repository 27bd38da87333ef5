#include "medium/shelf.h"

#include "medium/folds.h"
#include <assert.h>
#include <stdlib.h>

enum { PAGE_PLACES = 32 };

// These three count their users, and never change while they have several.

typedef struct KeptTrack {
    atomic_uint users;
    Track track;     // an erased one has only its length
    bool is_damaged; // its stored form was, so it has nothing
} KeptTrack;

typedef struct KeptFlaws {
    atomic_uint users;
    FlawList list;
} KeptFlaws;

typedef struct Page {
    atomic_uint users;
    KeptTrack *tracks[PAGE_PLACES]; // NULL: as in the Base, or with none erased
    KeptFlaws *flaws[PAGE_PLACES];  // NULL: none
} Page;

// What a covered Backing held before the tracks on the pages were saved.
typedef struct Base {
    atomic_uint users;
    Backing backing;     // zeroed once it is no longer covered
    KeptTrack *tracks[]; // by place. NULL: the Backing has it still
} Base;

struct Shelf {
    uint32_t places, blank_length;
    Base *base;      // or NULL
    Medium *covered; // the medium whose Backing is the Base's; or NULL
    Page *pages[];   // NULL: nothing on it
};

static uint32_t page_count(uint32_t places) {
    return (places + PAGE_PLACES - 1) / PAGE_PLACES;
}

static bool was_last(atomic_uint *users) {
    return atomic_fetch_sub(users, 1) == 1;
}

// ---- Tracks and flaws ----

static void drop_track(KeptTrack *kept) {
    if (!kept || !was_last(&kept->users))
        return;
    track_free(&kept->track);
    free(kept);
}

static void drop_flaws(KeptFlaws *kept) {
    if (!kept || !was_last(&kept->users))
        return;
    flaws_free(&kept->list);
    free(kept);
}

static bool is_erased(const Track *track) {
    return !track->mark_count && !track_has_flux(track) && !track->cells[cells_bytes(track->length) - 1];
}

// `track` is NULL for a damaged one.
static int keep_track(const Track *track, KeptTrack **out, Error *error) {
    KeptTrack *kept = calloc(1, sizeof *kept);
    if (!kept)
        return FAIL_MEMORY(error);
    kept->users = 1;
    kept->is_damaged = !track;
    kept->track.length = track ? track->length : 0;
    const int code = track && !is_erased(track) ? track_copy(&kept->track, track, error) : 0;
    if (code)
        drop_track(kept);
    else
        *out = kept;
    return code;
}

static int give_track(const KeptTrack *kept, Track *track, Error *error) {
    if (kept->is_damaged)
        return FAIL(error, EUCLEAN, "a track was damaged in the database that this medium was cloned from; format it");
    return kept->track.cells ? track_copy(track, &kept->track, error) : track_erase(track, kept->track.length, error);
}

static int keep_flaws(const FlawList *list, KeptFlaws **out, Error *error) {
    *out = NULL;
    if (!list->count)
        return 0;
    KeptFlaws *kept = calloc(1, sizeof *kept);
    if (!kept)
        return FAIL_MEMORY(error);
    kept->users = 1;
    const int code = flaws_copy(&kept->list, list, 0, error);
    if (code)
        drop_flaws(kept);
    else
        *out = kept;
    return code;
}

static bool is_same_track(const Track *a, const Track *b) {
    if (a->length != b->length || a->mark_count != b->mark_count)
        return false;
    if (a->mark_count && memcmp(a->marks, b->marks, a->mark_count * sizeof *a->marks) != 0)
        return false;
    return memcmp(a->cells, b->cells, cells_bytes(a->length)) == 0;
}

static bool is_same_flaw(const Flaw *a, const Flaw *b) {
    return a->bit == b->bit && a->bits == b->bits && a->kind == b->kind && a->chance == b->chance &&
           a->seed == b->seed && a->after == b->after && a->times == b->times && a->draws == b->draws &&
           a->drawn_in == b->drawn_in;
}

static bool are_same_flaws(const FlawList *a, const FlawList *b) {
    bool are_same = a->count == b->count;
    for (uint32_t i = 0; are_same && i < a->count; i++)
        are_same = is_same_flaw(&a->items[i], &b->items[i]);
    return are_same;
}

// ---- Pages ----

static void drop_page(Page *page) {
    if (!page || !was_last(&page->users))
        return;
    for (unsigned i = 0; i < PAGE_PLACES; i++) {
        drop_track(page->tracks[i]);
        drop_flaws(page->flaws[i]);
    }
    free(page);
}

// The page of this place, as one that no other shelf has.
static int own_page(Shelf *shelf, uint32_t place, Page **out, Error *error) {
    Page *shared = shelf->pages[place / PAGE_PLACES];
    *out = shared;
    if (shared && shared->users == 1)
        return 0;
    Page *page = calloc(1, sizeof *page);
    if (!page)
        return FAIL_MEMORY(error);
    page->users = 1;
    for (unsigned i = 0; shared && i < PAGE_PLACES; i++) {
        page->tracks[i] = shared->tracks[i];
        page->flaws[i] = shared->flaws[i];
        if (page->tracks[i])
            page->tracks[i]->users++;
        if (page->flaws[i])
            page->flaws[i]->users++;
    }
    drop_page(shared);
    shelf->pages[place / PAGE_PLACES] = page;
    *out = page;
    return 0;
}

static const KeptTrack *track_at(const Shelf *shelf, uint32_t place) {
    const Page *page = shelf->pages[place / PAGE_PLACES];
    return page ? page->tracks[place % PAGE_PLACES] : NULL;
}

static const FlawList *flaws_at(const Shelf *shelf, uint32_t place) {
    static const FlawList none;
    const Page *page = shelf->pages[place / PAGE_PLACES];
    const KeptFlaws *kept = page ? page->flaws[place % PAGE_PLACES] : NULL;
    return kept ? &kept->list : &none;
}

// With NULL, the track is the Base's again.
static int put_track(Shelf *shelf, uint32_t place, const Track *track, Error *error) {
    Page *page = NULL;
    KeptTrack *kept = NULL;
    TRY(own_page(shelf, place, &page, error));
    if (track)
        TRY(keep_track(track, &kept, error));
    drop_track(page->tracks[place % PAGE_PLACES]);
    page->tracks[place % PAGE_PLACES] = kept;
    return 0;
}

static int put_flaws(Shelf *shelf, uint32_t place, const FlawList *list, Error *error) {
    Page *page = NULL;
    KeptFlaws *kept = NULL;
    if (are_same_flaws(list, flaws_at(shelf, place)))
        return 0;
    TRY(own_page(shelf, place, &page, error));
    TRY(keep_flaws(list, &kept, error));
    drop_flaws(page->flaws[place % PAGE_PLACES]);
    page->flaws[place % PAGE_PLACES] = kept;
    return 0;
}

static void share_pages(Shelf *to, const Shelf *from) {
    assert(to->places == from->places);
    for (uint32_t i = 0; i < page_count(to->places); i++) {
        if (from->pages[i])
            from->pages[i]->users++;
        drop_page(to->pages[i]);
        to->pages[i] = from->pages[i];
    }
}

// ---- The Base ----

static void drop_base(Base *base, uint32_t places) {
    if (!base || !was_last(&base->users))
        return;
    for (uint32_t place = 0; place < places; place++)
        drop_track(base->tracks[place]);
    free(base);
}

static int fetch_for_base(Base *base, uint32_t place, Error *error) {
    if (base->tracks[place])
        return 0;
    Track track = {0};
    int code = base->backing.load(base->backing.self, place, &track, error);
    if (!code)
        code = folds_open(&track, error);
    if (!code || code == EUCLEAN)
        code = keep_track(code ? NULL : &track, &base->tracks[place], error);
    track_free(&track);
    return code;
}

static int load_from_base(const Base *base, uint32_t place, Track *track, Error *error) {
    if (base->tracks[place])
        return give_track(base->tracks[place], track, error);
    if (!base->backing.load)
        return FAIL(error, EREMOTEIO,
                    "the host could not copy a track for this clone when its source left the database; clone it anew");
    return base->backing.load(base->backing.self, place, track, error);
}

// ---- As a Backing ----

static int load(void *self, uint32_t place, Track *track, Error *error) {
    const Shelf *shelf = self;
    if (track_at(shelf, place))
        return give_track(track_at(shelf, place), track, error);
    if (shelf->base)
        return load_from_base(shelf->base, place, track, error);
    return track_erase(track, shelf->blank_length, error);
}

// Call before the covered Backing gets a track. While the shelf has no copies, nothing needs to be kept.
static int cover_track(Shelf *shelf, uint32_t place, const Track *track, Error *error) {
    Base *base = shelf->base;
    if (base->users > 1) {
        TRY(fetch_for_base(base, place, error));
        return put_track(shelf, place, track, error);
    }
    TRY(put_track(shelf, place, NULL, error));
    drop_track(base->tracks[place]);
    base->tracks[place] = NULL;
    return 0;
}

static int save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    Shelf *shelf = self;
    if (flaws)
        TRY(put_flaws(shelf, place, flaws, error));
    if (!shelf->covered)
        return track ? put_track(shelf, place, track, error) : 0;
    if (track)
        TRY(cover_track(shelf, place, track, error));
    return shelf->base->backing.save(shelf->base->backing.self, place, track, flaws, error);
}

static int load_flaws(void *self, FlawList *lists, Error *error) {
    const Shelf *shelf = self;
    for (uint32_t place = 0; place < shelf->places; place++)
        if (flaws_at(shelf, place)->count)
            TRY(flaws_copy(&lists[place], flaws_at(shelf, place), 0, error));
    return 0;
}

static void hold(void *self) {
    const Shelf *shelf = self;
    if (shelf->covered)
        shelf->base->backing.hold(shelf->base->backing.self);
}

static void release(void *self) {
    const Shelf *shelf = self;
    if (shelf->covered)
        shelf->base->backing.release(shelf->base->backing.self);
}

Backing shelf_backing(Shelf *shelf) {
    return (Backing){
        .load = load, .save = save, .load_flaws = load_flaws, .hold = hold, .release = release, .self = shelf};
}

// ---- Shelves ----

int shelf_create(const Geometry *geometry, Shelf **out, Error *error) {
    const uint32_t places = geometry_tracks(geometry);
    Shelf *shelf = calloc(1, sizeof *shelf + page_count(places) * sizeof(Page *));
    if (!shelf)
        return FAIL_MEMORY(error);
    shelf->places = places;
    shelf->blank_length = geometry_track_cells(geometry);
    *out = shelf;
    return 0;
}

int shelf_cover(Medium *medium, Shelf **out, Error *error) {
    Shelf *shelf = NULL;
    TRY(medium_load_flaws(medium, error));
    TRY(shelf_create(&medium->geometry, &shelf, error));
    Base *base = calloc(1, sizeof *base + shelf->places * sizeof(KeptTrack *));
    if (!base) {
        free(shelf);
        return FAIL_MEMORY(error);
    }
    base->users = 1;
    base->backing = medium->backing;
    shelf->base = base;
    shelf->covered = medium;
    medium->backing = shelf_backing(shelf);
    medium->backing.cached_bytes = base->backing.cached_bytes;
    *out = shelf;
    return 0;
}

static void uncover(Shelf *shelf) {
    Base *base = shelf->base;
    Error failure; // a copy says so when it comes to that track
    for (uint32_t place = 0; base->users > 1 && place < shelf->places; place++)
        fetch_for_base(base, place, &failure);
    shelf->covered->backing = base->backing;
    base->backing = (Backing){0};
}

void shelf_destroy(Shelf *shelf) {
    if (!shelf)
        return;
    if (shelf->covered)
        uncover(shelf);
    for (uint32_t i = 0; i < page_count(shelf->places); i++)
        drop_page(shelf->pages[i]);
    drop_base(shelf->base, shelf->places);
    free(shelf);
}

int shelf_update(Shelf *shelf, Medium *medium, Error *error) {
    TRY(medium_flush(medium, error));
    // A draw is no change that a medium saves. Flaws that it has not loaded have not drawn.
    for (uint32_t place = 0; medium->flaws && medium->flaw_count && place < shelf->places; place++)
        TRY(put_flaws(shelf, place, medium_flaws(medium, place), error));
    return 0;
}

void shelf_share(Shelf *to, const Shelf *from) {
    assert(!to->covered);
    share_pages(to, from);
    if (from->base)
        from->base->users++;
    drop_base(to->base, to->places);
    to->base = from->base;
}

static int write_track_back(Shelf *to, Shelf *from, uint32_t place, Track *track, Error *error) {
    CachedTrack *present = NULL;
    if (to->base == from->base && track_at(to, place) == track_at(from, place))
        return 0;
    TRY(load(from, place, track, error));
    const int code = medium_track(to->covered, place, &present, error);
    if (code && code != EUCLEAN)
        return code;
    if (!code && is_same_track(&present->track, track))
        return 0;
    return medium_put_track(to->covered, place, track, error);
}

static int write_flaws_back(Shelf *to, const Shelf *from, uint32_t place, Error *error) {
    FlawList list = {0};
    if (flaws_at(to, place) == flaws_at(from, place) || are_same_flaws(flaws_at(to, place), flaws_at(from, place)))
        return 0;
    TRY(flaws_copy(&list, flaws_at(from, place), 0, error));
    medium_swap_flaws(to->covered, place, &list);
    flaws_free(&list);
    return 0;
}

static int write_all_back(Shelf *to, Shelf *from, Track *track, Error *error) {
    for (uint32_t place = 0; place < to->places; place++) {
        TRY(write_track_back(to, from, place, track, error));
        TRY(write_flaws_back(to, from, place, error));
    }
    return medium_flush(to->covered, error);
}

int shelf_write_back(Shelf *to, Shelf *from, Error *error) {
    assert(to->covered);
    Track track = {0};
    hold(to);
    const int code = write_all_back(to, from, &track, error);
    release(to);
    track_free(&track);
    // What was written is a second copy of what `from` has, which can now serve both.
    if (!code && to->base == from->base)
        share_pages(to, from);
    return code;
}
