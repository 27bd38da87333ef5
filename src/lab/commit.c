// Getting changed tracks into the database: on request, and within a second otherwise.
#include "lab_internal.h"

// The committer starts on a backlog of this size at once, while the chip goes on.
enum { PROMPT_BACKLOG = 3 << 20 };
#define FLUSH_DELAY (300 * MILLISECOND)
// Lets others have the database between two slices of shrinking it.
#define SHRINK_PAUSE (5 * MILLISECOND)

int flush_medium(LabMedium *medium, Error *error) {
    Store *store = medium->object.lab->store;
    // Any track may go alone, but a change to the defect map is all or nothing.
    const bool together = medium->medium->any_flaws_dirty;
    if (together)
        store_hold(store);
    const int code = medium_flush(medium->medium, error);
    if (together)
        store_release(store);
    medium->dirty = code != 0;
    return code;
}

int lab_lock_medium(LabMedium *medium, Error *error) {
    pthread_mutex_lock(&medium->object.lock);
    if (!medium->object.removed)
        return 0;
    pthread_mutex_unlock(&medium->object.lock);
    return FAIL(error, ENOENT, "the medium has been removed");
}

void lab_unlock_medium(LabMedium *medium) {
    Lab *lab = medium->object.lab;
    Error error;
    if (medium->flush_wanted) {
        medium->flush_wanted = false;
        if (!medium->object.removed)
            flush_medium(medium, &error); // after a failure it is still dirty, and is tried again
        alarm_set(&lab->committer, 0);
    } else if (medium_is_dirty(medium->medium)) {
        if (!medium->dirty) {
            medium->dirty = true;
            committer_soon(lab);
        }
        if (store_backlog(lab->store) > PROMPT_BACKLOG)
            alarm_set(&lab->committer, 0);
    }
    pthread_mutex_unlock(&medium->object.lock);
}

// A medium that is in use is flushed by its user, on unlocking: a long transfer holds up no other medium's commit.
// Returns whether any is still dirty.
static bool ask_for_flushes(Lab *lab, bool now) {
    bool any = false;
    LabMedium *medium;
    for (uint32_t serial = 0; (medium = (LabMedium *)lab_next(lab, LAB_MEDIUM, serial)); lab_put_medium(medium)) {
        serial = medium->object.serial;
        if (medium->dirty && now) {
            medium->flush_wanted = true;
            if (pthread_mutex_trylock(&medium->object.lock) == 0)
                lab_unlock_medium(medium);
        }
        any |= medium->dirty;
    }
    return any;
}

void committer_ring(Lab *lab) {
    const Time now = wall_clock();
    const bool due = now >= lab->last_flush + FLUSH_DELAY;
    if (due)
        lab->last_flush = now;
    const bool dirty = ask_for_flushes(lab, due);
    Error error;
    // A full disk is tried again at leisure.
    if (due || !lab->commit_failed) {
        const bool failed = store_commit(lab->store, &error) != 0;
        if (failed && !lab->commit_failed)
            lab_log(lab, "(database)", &error);
        lab->commit_failed = failed;
    }
    if (dirty || lab->commit_failed)
        alarm_set(&lab->committer, lab->last_flush + FLUSH_DELAY);
    else if (store_shrink(lab->store))
        alarm_set(&lab->committer, wall_clock() + SHRINK_PAUSE);
}

void committer_soon(Lab *lab) {
    alarm_set(&lab->committer, wall_clock() + FLUSH_DELAY);
}

static int flush_unlocked(LabMedium *medium, Error *error) {
    if (lab_lock_medium(medium, error))
        return 0; // removed, and so nothing to keep
    const int code = flush_medium(medium, error);
    lab_unlock_medium(medium);
    return code;
}

static int commit(Lab *lab, int code, Error *error) {
    if (store_commit(lab->store, error))
        code = error->code;
    if (code)
        committer_soon(lab);
    return code;
}

int lab_sync(Lab *lab, LabMedium *medium, Error *error) {
    int code = medium ? flush_unlocked(medium, error) : 0;
    LabMedium *each;
    for (uint32_t serial = 0; !medium && (each = (LabMedium *)lab_next(lab, LAB_MEDIUM, serial));
         lab_put_medium(each)) {
        serial = each->object.serial;
        if (flush_unlocked(each, error))
            code = error->code;
    }
    return commit(lab, code, error);
}

// A medium is flushed as it leaves a drive, so the queue has all that was written to earlier ones.
int lab_sync_controller(LabController *controller, Error *error) {
    Lab *lab = controller->object.lab;
    int code = 0;
    if (!lab_lock_controller(controller, error)) {
        for (LabMedium **medium = controller->lock_order; *medium && !code; medium++)
            code = flush_medium(*medium, error);
        lab_unlock_controller(controller);
    }
    return commit(lab, code, error);
}

int lab_check_writable(Lab *lab, Error *error) {
    if (lab->read_only)
        return FAIL(error, EROFS, "the database is mounted read-only; mount it without -o ro, or with -o snapshot");
    return store_check_room(lab->store, error);
}
