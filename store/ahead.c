// Reading ahead: while a chip works through a medium in order, a second thread fetches and unpacks the next tracks.
// It serves one medium at a time, since there is one such thread.
#include "internal.h"

#include "thread.h"
#include <sched.h>
#include <stdlib.h>

enum { SLOTS = 64, AHEAD_BYTES = 2 << 20, STREAK = 4, TAKE_OVER = 256 };

typedef enum SlotState { SLOT_LOADING, SLOT_READY, SLOT_VOID } SlotState;

typedef struct Slot {
    Track track;
    SlotState state;
    uint64_t ticket; // of the latest load into it
} Slot;

struct Ahead {
    pthread_mutex_t lock; // nothing is locked under it
    pthread_cond_t work;
    pthread_t thread;
    bool stopping, sleeping;
    unsigned loading; // threads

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
static bool load_next(Ahead *ahead, Scratch *scratch, Track *spare) {
    StoredMedium *medium = ahead->medium;
    const uint32_t place = ahead->end;
    if (!medium || place >= geometry_tracks(&medium->geometry) || place - ahead->first >= ahead->window)
        return false;
    Slot *slot = &ahead->slots[ahead->end++ % SLOTS];
    const uint64_t ticket = ++slot->ticket;
    slot->state = SLOT_LOADING;
    ahead->loading++;
    pthread_mutex_unlock(&ahead->lock);
    Error error; // whoever wants the track tries again, and is told
    const int code = load_newest(medium, place, scratch, spare, &error);
    pthread_mutex_lock(&ahead->lock);
    if (slot->ticket == ticket && slot->state == SLOT_LOADING) {
        swap(&slot->track, spare);
        slot->state = code ? SLOT_VOID : SLOT_READY;
    }
    ahead->loading--;
    return true;
}

static void *run(void *argument) {
    Ahead *ahead = argument;
    Track track = {0};
    Scratch scratch = {0};
    pthread_mutex_lock(&ahead->lock);
    while (!ahead->stopping) {
        if (!load_next(ahead, &scratch, &track)) {
            ahead->sleeping = true;
            pthread_cond_wait(&ahead->work, &ahead->lock);
        }
    }
    pthread_mutex_unlock(&ahead->lock);
    track_free(&track);
    scratch_free(&scratch);
    return NULL;
}

// A track takes microseconds, less than it takes to fall asleep and be woken.
static void let_it_load(Ahead *ahead) {
    pthread_mutex_unlock(&ahead->lock);
    sched_yield();
    pthread_mutex_lock(&ahead->lock);
}

bool ahead_take(Ahead *ahead, StoredMedium *medium, uint32_t place, Track *track) {
    medium->streak = place == medium->next_place ? medium->streak + 1 : 0;
    medium->next_place = place + 1;
    if (!ahead)
        return false;
    pthread_mutex_lock(&ahead->lock);
    while (has_slot(ahead, medium, place) && ahead->slots[place % SLOTS].state == SLOT_LOADING)
        if (!load_next(ahead, &medium->scratch, track)) // rather than wait, lend a hand
            let_it_load(ahead);
    const bool slotted = has_slot(ahead, medium, place),
               ready = slotted && ahead->slots[place % SLOTS].state == SLOT_READY;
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
        ahead->others = 0;
        if (ahead->sleeping && ahead->end - ahead->first <= ahead->window / 2) {
            ahead->sleeping = false;
            pthread_cond_signal(&ahead->work);
        }
    }
    pthread_mutex_unlock(&ahead->lock);
    return ready;
}

void ahead_void(Ahead *ahead, const StoredMedium *medium, uint32_t place) {
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    if (has_slot(ahead, medium, place))
        ahead->slots[place % SLOTS].state = SLOT_VOID;
    pthread_mutex_unlock(&ahead->lock);
}

void ahead_cancel(Ahead *ahead) {
    if (!ahead)
        return;
    pthread_mutex_lock(&ahead->lock);
    for (ahead->medium = NULL; ahead->loading; ahead->medium = NULL)
        let_it_load(ahead);
    pthread_mutex_unlock(&ahead->lock);
}

int store_read_ahead(Store *store, Error *error) {
    Ahead *ahead = calloc(1, sizeof *ahead);
    if (!ahead)
        return FAIL_MEMORY(error);
    pthread_mutex_init(&ahead->lock, NULL);
    pthread_cond_init(&ahead->work, NULL);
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
    pthread_mutex_lock(&ahead->lock);
    ahead->stopping = true;
    pthread_cond_signal(&ahead->work);
    pthread_mutex_unlock(&ahead->lock);
    pthread_join(ahead->thread, NULL);
    for (size_t i = 0; i < SLOTS; i++)
        track_free(&ahead->slots[i].track);
    free(ahead);
}
