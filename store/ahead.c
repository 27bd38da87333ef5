// Reading ahead: while a chip works through a medium in order, a second thread fetches and unpacks the next tracks.
// It serves one medium at a time, since there is one such thread.
#include "store/internal.h"

#include "os/thread.h"
#include <stdlib.h>

enum { SLOTS = 64, AHEAD_BYTES = 2 << 20, STREAK = 4, TAKE_OVER = 256, WAKEFUL_TRIES = 200 };

typedef enum SlotState { SLOT_LOADING, SLOT_READY, SLOT_VOID } SlotState;

typedef struct Slot {
    Track track;
    SlotState state;
} Slot;

struct Ahead {
    Mutex lock;
    Condition work, loaded;
    Thread thread;
    bool has_own_processor, stopping, sleeping, loading;

    StoredMedium *medium;
    uint32_t first, end; // the places that have slots
    uint32_t window;
    unsigned others; // tracks that other media have read in order since this one last did
    Slot slots[SLOTS];
};

static bool has_slot(const Ahead *ahead, const StoredMedium *medium, uint32_t place) {
    return ahead->medium == medium && place >= ahead->first && place < ahead->end;
}

static void swap(Track *a, Track *b) {
    const Track other = *a;
    *a = *b;
    *b = other;
}

// Fills the next slot, if there is room for one, in exchange for the spare track. The lock is let go meanwhile.
static bool load_next(Ahead *ahead, Text *scratch, Track *spare) {
    StoredMedium *medium = ahead->medium;
    const uint32_t place = ahead->end;
    if (!medium || place >= geometry_tracks(&medium->geometry) || place - ahead->first >= ahead->window)
        return false;
    assert(ahead->window <= SLOTS); // so no two places share a slot
    ahead->end++;
    Slot *slot = &ahead->slots[place % SLOTS];
    slot->state = SLOT_LOADING;
    ahead->loading = true;
    mutex_unlock(&ahead->lock);
    Error error; // whoever wants the track tries again, and is told
    const int code = load_newest(medium, place, scratch, spare, &error);
    mutex_lock(&ahead->lock);
    if (slot->state == SLOT_LOADING) {
        swap(&slot->track, spare);
        slot->state = code ? SLOT_VOID : SLOT_READY;
    }
    ahead->loading = false;
    condition_broadcast(&ahead->loaded);
    return true;
}

static void *run(void *argument) {
    Ahead *ahead = argument;
    Track track = {0};
    Text scratch = {0};
    mutex_lock(&ahead->lock);
    while (!ahead->stopping) {
        if (!load_next(ahead, &scratch, &track)) {
            ahead->sleeping = true;
            condition_wait(&ahead->work, &ahead->lock, NEVER);
        }
    }
    mutex_unlock(&ahead->lock);
    track_free(&track);
    text_free(&scratch);
    return NULL;
}

// A track takes microseconds, less than it takes to fall asleep and be woken. Only a slow disk is worth sleeping for.
static void let_it_load(Ahead *ahead, unsigned tries) {
    if (tries >= WAKEFUL_TRIES) {
        condition_wait(&ahead->loaded, &ahead->lock, NEVER);
        return;
    }
    mutex_unlock(&ahead->lock);
    thread_yield();
    mutex_lock(&ahead->lock);
}

bool ahead_take(Ahead *ahead, StoredMedium *medium, uint32_t place, Track *track) {
    medium->streak = place == medium->next_place ? medium->streak + 1 : 0;
    medium->next_place = place + 1;
    medium->writing -= medium->writing != 0;
    if (!ahead)
        return false;
    mutex_lock(&ahead->lock);
    const Slot *slot = &ahead->slots[place % SLOTS];
    for (unsigned tries = 0; has_slot(ahead, medium, place) && slot->state == SLOT_LOADING; tries++)
        let_it_load(ahead, tries);
    const bool slotted = has_slot(ahead, medium, place);
    const bool ready = slotted && slot->state == SLOT_READY;
    if (ready)
        swap(&ahead->slots[place % SLOTS].track, track);
    const bool claims =
        medium->streak >= STREAK && (!ahead->medium || ahead->medium == medium || ++ahead->others > TAKE_OVER);
    if (slotted || claims) {
        ahead->medium = medium;
        ahead->first = place + 1;
        ahead->end = slotted ? ahead->end : ahead->first;
        ahead->window =
            (uint32_t)MIN((size_t)SLOTS, AHEAD_BYTES / cells_bytes(geometry_track_cells(&medium->geometry)));
        // A third busy thread, beside the chip's and the committer, would only take their turns.
        if (!ahead->has_own_processor && medium->writing)
            ahead->window = 0;
        ahead->others = 0;
        if (ahead->sleeping && ahead->window && ahead->end - ahead->first <= ahead->window / 2) {
            ahead->sleeping = false;
            condition_signal(&ahead->work);
        }
    }
    mutex_unlock(&ahead->lock);
    return ready;
}

void ahead_void(Ahead *ahead, StoredMedium *medium, uint32_t place) {
    medium->writing = SLOTS;
    if (!ahead)
        return;
    mutex_lock(&ahead->lock);
    if (has_slot(ahead, medium, place))
        ahead->slots[place % SLOTS].state = SLOT_VOID;
    mutex_unlock(&ahead->lock);
}

void ahead_cancel(Ahead *ahead) {
    if (!ahead)
        return;
    assert(!mutex_any_held_from(RANK_WRITER)); // a load that it waits for may need them
    mutex_lock(&ahead->lock);
    ahead->medium = NULL;
    for (unsigned tries = 0; ahead->loading; tries++) {
        let_it_load(ahead, tries);
        ahead->medium = NULL;
    }
    mutex_unlock(&ahead->lock);
}

int store_read_ahead(Store *store, Error *error) {
    Ahead *ahead = calloc(1, sizeof *ahead);
    if (!ahead)
        return FAIL_MEMORY(error);
    mutex_init(&ahead->lock, RANK_LEAF, 0);
    condition_init(&ahead->work);
    condition_init(&ahead->loaded);
    ahead->has_own_processor = thread_processors() > 2;
    const int code = thread_start(&ahead->thread, run, ahead, error);
    if (code)
        free(ahead);
    else
        store->ahead = ahead;
    return code;
}

void ahead_stop(Ahead *ahead) {
    if (!ahead)
        return;
    mutex_lock(&ahead->lock);
    ahead->stopping = true;
    condition_signal(&ahead->work);
    mutex_unlock(&ahead->lock);
    thread_join(&ahead->thread);
    for (size_t i = 0; i < SLOTS; i++)
        track_free(&ahead->slots[i].track);
    free(ahead);
}
