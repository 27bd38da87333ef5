// The kernel says only that a caller has a signal, and only of its first. A timer must not end a wait, and Ctrl-C
// must, so from then on we look at which signals it has.
#include "fs/fuse/internal.h"

#include "os/caller.h"
#include "os/clock.h"

#define LOOK_INTERVAL (20 * MILLISECOND)
// A wait for the chip's data has no known end, and the signal may be the caller's own time limit.
#define STREAM_GRACE (2 * SECOND)

static int ask_patience(void *context, uint64_t done, uint64_t total, Error *error) {
    (void)done;
    (void)total;
    Patience *patience = context;
    if (!fuse_req_interrupted(patience->req) || wall_clock() < patience->next_look)
        return 0;
    patience->next_look = wall_clock() + LOOK_INTERVAL;
    if (caller_fate(fuse_req_ctx(patience->req)->pid) == CALLER_ENDS)
        return FAIL(error, EINTR, "its caller was interrupted");
    return 0;
}

static int ask_waiting(void *context, uint64_t done, uint64_t total, Error *error) {
    (void)done;
    (void)total;
    Patience *patience = context;
    if (fuse_session_exited(binding_of(patience->req)->session))
        return FAIL(error, EINTR, "the mount is ending");
    if (!fuse_req_interrupted(patience->req) || wall_clock() < patience->next_look)
        return 0;
    patience->next_look = wall_clock() + LOOK_INTERVAL;
    if (caller_fate(fuse_req_ctx(patience->req)->pid) != CALLER_GOES_ON)
        return FAIL(error, EINTR, "its caller was interrupted");
    return 0;
}

const Progress *patience_of(Patience *patience, fuse_req_t req) {
    *patience = (Patience){.progress = {.step = ask_patience, .context = patience},
                           .waiting = {.step = ask_waiting, .context = patience},
                           .req = req};
    return &patience->progress;
}

static void on_signal(fuse_req_t req, void *context) {
    (void)req;
    Waiter *waiter = context;
    Binding *binding = waiter->binding;
    mutex_lock(&binding->lock);
    if (!waiter->signalled_at) {
        waiter->signalled_at = wall_clock();
        waiter->next = binding->signalled;
        binding->signalled = waiter;
    }
    mutex_unlock(&binding->lock);
    alarm_set(&binding->signal_watch, 0);
}

void signals_watch(Waiter *waiter, fuse_req_t req, Parked *parked) {
    *waiter = (Waiter){.binding = binding_of(req), .parked = parked, .thread = fuse_req_ctx(req)->pid};
    fuse_req_interrupt_func(req, on_signal, waiter);
}

void signals_unwatch(Waiter *waiter, fuse_req_t req) {
    Binding *binding = waiter->binding;
    fuse_req_interrupt_func(req, NULL, NULL); // waits for on_signal(), if that is running
    mutex_lock(&binding->lock);
    Waiter **link = &binding->signalled;
    while (*link && *link != waiter)
        link = &(*link)->next;
    if (*link)
        *link = waiter->next;
    mutex_unlock(&binding->lock);
}

static bool gives_up(const Waiter *waiter) {
    if (waiter->parked->kind != PARK_UNTIL && wall_clock() - waiter->signalled_at > STREAM_GRACE)
        return true;
    return caller_fate(waiter->thread) != CALLER_GOES_ON;
}

void signals_look(void *context) {
    Binding *binding = context;
    bool any_gives_up = false;
    mutex_lock(&binding->lock);
    const bool any = binding->signalled;
    for (const Waiter *waiter = binding->signalled; waiter; waiter = waiter->next) {
        if (gives_up(waiter)) {
            waiter->parked->interrupted = true;
            any_gives_up = true;
        }
    }
    mutex_unlock(&binding->lock);
    if (any_gives_up)
        lab_wake(binding->lab);
    if (any)
        alarm_set(&binding->signal_watch, wall_clock() + LOOK_INTERVAL);
}
