// Getting changed tracks into the database: on request, and within a second otherwise.
#include "lab/internal.h"

#include "os/clock.h"

// The committer starts on a backlog of this size at once, while the chip goes on.
enum { PROMPT_BACKLOG = 700 << 10 };
#define FLUSH_DELAY (300 * MILLISECOND)
// Lets others have the database between two slices of shrinking it.
#define SHRINK_PAUSE (5 * MILLISECOND)

void committer_note(LabMedium *medium) {
    Lab *lab = medium->object.lab;
    assert(mutex_is_held(&medium->object.lock));
    const bool flushing = medium->flush_wanted;
    if (flushing) {
        Error ignored; // it is then still dirty, and is tried again
        medium->flush_wanted = false;
        disk_flush(medium->disk, &ignored);
    }
    const bool dirty = disk_is_dirty(medium->disk);
    if (dirty != medium->dirty) {
        medium->dirty = dirty;
        if (dirty)
            committer_soon(lab);
    }
    if (flushing || (dirty && store_backlog(lab->store) > PROMPT_BACKLOG))
        alarm_set(&lab->committer, 0);
}

// A medium that is in use is flushed by its user, on leaving: a long transfer holds up no other medium's commit.
// Returns whether any is still dirty.
static bool ask_for_flushes(Lab *lab, bool now) {
    bool any = false;
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_MEDIUM, each));) {
        LabMedium *medium = as_medium(each);
        if (medium->dirty && now) {
            medium->flush_wanted = true;
            if (mutex_try(&each->lock))
                lab_leave(each);
        }
        any |= medium->dirty;
    }
    return any;
}

// Those in drives are the ones that are about to be read.
static void prepare_media(Lab *lab) {
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_MEDIUM, each));) {
        mutex_lock(&lab->lock);
        const bool is_in_drive = as_medium(each)->controller != NULL; // L1
        mutex_unlock(&lab->lock);
        if (is_in_drive)
            store_prepare_medium(as_medium(each)->stored);
    }
    lab->has_prepared = true;
}

void committer_ring(void *context) {
    Lab *lab = context;
    if (!lab->has_prepared)
        prepare_media(lab);
    const Time now = wall_clock();
    const bool due = now >= lab->last_flush + FLUSH_DELAY;
    if (due)
        lab->last_flush = now;
    const bool dirty = ask_for_flushes(lab, due);
    // A full disk is tried again at leisure.
    if (due || !lab->commit_failed) {
        Error error;
        // While a medium is dirty more is coming, and so is a ring that is due.
        const bool is_stream = dirty && !due;
        const bool failed = (is_stream ? store_start_commit : store_commit)(lab->store, &error) != 0;
        if (failed && !lab->commit_failed)
            lab_log(lab, "(database)", &error);
        lab->commit_failed = failed;
    }
    if (dirty || lab->commit_failed)
        alarm_set(&lab->committer, lab->last_flush + FLUSH_DELAY);
    else if (store_shrink(lab->store))
        alarm_set(&lab->committer, wall_clock() + SHRINK_PAUSE);
    committer_rest(lab);
}

void committer_rest(Lab *lab) {
    const Time pause = store_rest(lab->store);
    if (pause != NEVER)
        alarm_set(&lab->committer, wall_clock() + pause);
}

void committer_soon(Lab *lab) {
    alarm_set(&lab->committer, wall_clock() + FLUSH_DELAY);
}

// A medium is flushed as it leaves a drive, so the queue has all that was written to a controller's earlier ones.
static int flush_object(LabObject *object, Error *error) {
    Error removed; // and so there is nothing to keep
    if (lab_enter(object, &removed))
        return 0;
    const int code = object->kind == LAB_MEDIUM ? disk_flush(lab_disk(object), error)
                                                : controller_flush(lab_controller(object), error);
    lab_leave(object);
    return code;
}

// `code` is that of the flushes before it.
static int commit(Lab *lab, int code, Error *error) {
    if (store_commit(lab->store, error))
        code = error->code;
    if (code)
        committer_soon(lab);
    return code;
}

int lab_sync(LabObject *object, Error *error) {
    return commit(object->lab, flush_object(object, error), error);
}

int lab_sync_all(Lab *lab, Error *error) {
    int code = 0;
    for (LabObject *each = NULL; (each = lab_next(lab, LAB_MEDIUM, each));)
        if (flush_object(each, error))
            code = error->code;
    return commit(lab, code, error);
}
