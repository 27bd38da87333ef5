// A medium: tracks of cells, held in a bounded cache over a backing, and the flaws that lie on them.
// A track's `place` is cylinder x heads + head. One thread at a time.
#pragma once

#include "medium/flaw_list.h"
#include "medium/geometry.h"
#include "medium/track.h"
#include <stdatomic.h>

// Where tracks and flaws are kept.
typedef struct Backing {
    // A track that was never saved comes back erased. One that was may be folded.
    int (*load)(void *self, uint32_t place, Track *track, Error *error);
    // Takes a copy of the track, of its flaws, or of both. What comes in one call is stored together. Of the flaws it
    // has the first flaws->saved already.
    int (*save)(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error);
    // Fills a list for each place.
    int (*load_flaws)(void *self, FlawList *lists, Error *error);
    // These two are optional. With the first, load_flaws may lend lists (flaws_borrow), and is told here when they have
    // been given up. The second tells how many flaws there are without a list for each place.
    void (*release_flaws)(void *self);
    int (*count_flaws)(void *self, uint32_t *count, Error *error);
    // What is saved between these two is stored together too.
    void (*hold)(void *self);
    void (*release)(void *self);
    bool saves_folds; // a track that is saved may be folded
    void *self;
    atomic_size_t *cached_bytes; // shared by all media of one backing, so that their caches are bounded together
} Backing;

typedef struct CachedTrack {
    Track track;
    uint32_t place;
    bool dirty;
    Track faded; // the same with dropouts cleared
    bool faded_valid;
    struct CachedTrack *newer, *older;
} CachedTrack;

typedef enum TrackChange {
    CHANGE_CELLS,
    CHANGE_SECTORS, // flaws, or the layout: the same cells read otherwise
    CHANGE_DRAWS,   // a weak or timed flaw will act otherwise next time
    CHANGE_KINDS,
} TrackChange;

// When a track last changed. It is not stored.
typedef struct TrackHistory {
    uint64_t edition; // counts changes of every kind on the whole medium
    Time dates[CHANGE_KINDS];
} TrackHistory;

#define EVERY_TRACK UINT32_MAX

// Flaws that were added to one track, each in an edition of its own, with no other change between them.
typedef struct FlawRun {
    uint32_t place;
    uint64_t before, last; // editions
} FlawRun;

typedef struct Medium {
    Geometry geometry;
    bool write_protect;
    bool replace_damaged; // a track whose stored form is damaged comes up erased: for formatting
    uint64_t epoch;       // changes whenever a pointer to a CachedTrack may have gone stale
    uint64_t changes;     // counts changes to cells and flaws
    uint64_t reloads;     // counts how often the flaws have been dropped
    Error fault;          // the host's first failure under a head; see medium_take_fault()

    Backing backing;
    CachedTrack **cache; // by place; NULL while `flaws` is
    bool *was_jumped_to; // likewise
    CachedTrack *newest, *oldest;
    uint32_t cached, dirty_tracks;
    uint32_t last_missed, in_order; // a place that was not cached, and how many before it came in order
    Track blank;                    // its cells are everyone's

    FlawList *flaws; // by place; NULL until medium_load_flaws()
    bool *flaws_dirty, any_flaws_dirty;
    bool flaws_are_stirred; // they have been changed, or may have drawn, since they were loaded
    uint32_t flaw_count;
    FlawRun run; // the latest

    Time date;                   // what a change is dated with; its owner keeps it up to date
    TrackHistory *histories;     // by place; NULL only while `flaws` is
    TrackHistory of_every_track; // what has happened to all at once
    TrackHistory latest;         // of any track
} Medium;

// With no backing the medium lives in memory alone. NULL if memory is short.
Medium *medium_create(const Geometry *geometry, const Backing *backing);
void medium_destroy(Medium *medium);

static inline uint32_t medium_place(const Medium *medium, uint32_t cylinder, uint32_t head) {
    return cylinder * medium->geometry.heads + head;
}

// The pointer is good until `epoch` changes, which takes at least three other tracks.
int medium_track(Medium *medium, uint32_t place, CachedTrack **cached, Error *error);
// The same for a chip's head, which can do with a track that is folded (folds.h) if it has no flaws.
int medium_track_for_chip(Medium *medium, uint32_t place, CachedTrack **cached, Error *error);
// Call after changing a track's cells or marks.
void medium_changed(Medium *medium, CachedTrack *cached);
// Refuses a length, in cells, that no track may have.
int medium_check_length(const Medium *medium, uint64_t length, Error *error);
// Replaces a track, whatever its length was.
int medium_put_track(Medium *medium, uint32_t place, const Track *track, Error *error);
// The track with its dropouts cleared, and the marks under them gone. Those that are timed are left to the head.
int medium_faded(Medium *medium, CachedTrack *cached, const Track **faded, Error *error);
// A copy of it with every dropout that the next reading would meet.
int medium_copy_faded(Medium *medium, CachedTrack *cached, Track *out, Error *error);

// Puts a copy of a track and of its flaws, sorted, into a medium of the same geometry, and takes them out again. With
// `blank_if_damaged`, a track whose stored form is damaged is copied as a blank one.
int medium_copy_track(Medium *to, Medium *from, uint32_t place, bool blank_if_damaged, Error *error);
// The same with only the last `count` flaws that came.
int medium_copy_latest(Medium *to, Medium *from, uint32_t place, uint32_t count, bool blank_if_damaged, Error *error);
void medium_drop_track(Medium *medium, uint32_t place);

// `place` may be EVERY_TRACK.
void medium_note_change(Medium *medium, uint32_t place, TrackChange change);
TrackHistory medium_history(const Medium *medium, uint32_t place);

// Hands every change to the backing.
int medium_flush(Medium *medium, Error *error);
// Drops all that is cached, changed or not, since the backing now holds something else.
void medium_forget(Medium *medium);

// Frees what the backing can give again, unless there are changes that it lacks. No head may be in use.
void medium_rest(Medium *medium);

static inline bool medium_is_dirty(const Medium *medium) {
    return medium->dirty_tracks || medium->any_flaws_dirty;
}

// A chip cannot be told that the host failed: it sees an erased track. Whoever ran the chip asks here afterwards.
int medium_take_fault(Medium *medium, Error *error);
void medium_note_fault(Medium *medium, const Error *error);

int medium_count_flaws(Medium *medium, uint32_t *count, Error *error);

// The rest need the flaws loaded, which medium_track() also does.
int medium_load_flaws(Medium *medium, Error *error);
FlawList *medium_flaws(Medium *medium, uint32_t place);
// Call before a chip comes to a track: it may draw flaws and heal them, and a clone must not see that.
int medium_own_live_flaws(Medium *medium, uint32_t place, Error *error);
// If the track has an equal one, that only goes back to its first draw.
int medium_add_flaw(Medium *medium, uint32_t place, const Flaw *flaw, Error *error);
void medium_remove_flaws(Medium *medium, uint32_t place, FlawTest *test, void *context);
// Whether all that has changed since this edition is that one track, or none, has gained flaws: its last *count.
bool medium_only_gained_flaws(const Medium *medium, uint64_t edition, uint32_t *place, uint32_t *count);
// Exchanges a track's flaws with the caller's list.
void medium_swap_flaws(Medium *medium, uint32_t place, FlawList *list);
// Removes the soft flaws that lie wholly within one write. One that has yet to show itself stays.
void medium_heal(Medium *medium, const CachedTrack *cached, uint32_t cell, uint64_t cells);
// Sends every flaw back to its first draw.
void medium_restart_draws(Medium *medium);

// Where a flaw lies on a track of this length, in cells.
Mark medium_flaw_cells(const Medium *medium, const Flaw *flaw, uint32_t length);
