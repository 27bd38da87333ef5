// Writing: saved tracks and flaws are packed, queued, and committed together.
#include "store/internal.h"

#include <stdlib.h>

// Beyond this, whoever saves a track commits the queue first.
enum { BACKLOG_LIMIT = 12 << 20 };
// While a commit is under way, so much may gather for the next.
enum { LEAD_LIMIT = 2500 << 10 };
// How much is committed at once on a disk that has no room for all of it.
enum { LARGEST_PART = 1 << 20, PART_DIVISOR = 4, SMALLEST_PART = 16 << 10 };

static size_t job_cost(const Job *job) {
    return sizeof *job + job->room + job->flaws.count * sizeof(Flaw);
}

static void finish(Store *store, Job *job) {
    assert(mutex_is_held(&store->queue_lock));
    assert(job->medium->jobs && store->backlog >= job_cost(job)); // S2
    if (job->has_track && job->medium->pending[job->place] == job)
        job->medium->pending[job->place] = NULL;
    job->medium->jobs--;
    store->backlog -= job_cost(job);
    flaws_free(&job->flaws);
    free(job);
}

void store_drop_queued(StoredMedium *medium) {
    Store *store = medium->store;
    mutex_lock(&store->queue_lock);
    const bool any = medium->jobs != 0;
    mutex_unlock(&store->queue_lock);
    if (!any)
        return;
    // With the writer's lock, none is being committed.
    store_hold(store);
    // A commit that was reported as failed may have been made all the same. S5
    load_forget_recordings(medium);
    mutex_lock(&store->queue_lock);
    for (store->last = &store->first; *store->last;) {
        Job *job = *store->last;
        if (job->medium != medium) {
            store->last = &job->next;
        } else {
            *store->last = job->next;
            finish(store, job);
        }
    }
    assert(!medium->jobs); // S2
    mutex_unlock(&store->queue_lock);
    store_release(store);
}

static int make_pending(StoredMedium *medium, Error *error) {
    // Only a save sets it, and saves come one at a time.
    if (medium->pending)
        return 0;
    Job **pending = calloc(geometry_tracks(&medium->geometry), sizeof(Job *));
    mutex_lock(&medium->store->queue_lock);
    medium->pending = pending;
    mutex_unlock(&medium->store->queue_lock);
    return pending ? 0 : FAIL_MEMORY(error);
}

// Tracks that are made faster than they are committed would only take new memory, and go cold in it.
static void keep_pace(Store *store) {
    mutex_lock(&store->queue_lock);
    while (store->committing && store->backlog > store->committing + LEAD_LIMIT)
        condition_wait(&store->committed, &store->queue_lock, NEVER);
    mutex_unlock(&store->queue_lock);
}

// A commit that is under way may take enough. The caller then goes on, beside the next one.
static int bound_backlog(Store *store, Error *error) {
    // What is saved during a hold must go into one transaction, however much it is.
    if (store_backlog(store) <= BACKLOG_LIMIT || mutex_is_held(&store->writer.lock))
        return 0;
    store_hold(store);
    const int code = store_backlog(store) > BACKLOG_LIMIT ? store_commit(store, error) : 0;
    store_release(store);
    return code;
}

// The track is packed straight into it, and the room that this leaves is given back.
static int make_job(StoredMedium *medium, uint32_t place, const Track *track, Job **out, Error *error) {
    Job *job = malloc(sizeof *job + (track ? pack_room(track) : 0));
    if (!job)
        return FAIL_MEMORY(error);
    *job = (Job){.medium = medium, .place = place, .has_track = track};
    if (track && pack_track(job->data, track, medium->geometry.encoding, place, &medium->scratch, &job->row, error)) {
        free(job);
        return ENOMEM;
    }
    job->room = track ? job->row.size + PACK_PADDING_LIMIT : 0;
    Job *smaller = realloc(job, sizeof *job + job->room);
    if (!smaller) {
        free(job);
        return FAIL_MEMORY(error);
    }
    smaller->row.data = smaller->data;
    *out = smaller;
    return 0;
}

int queue_save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    StoredMedium *medium = self;
    Store *store = medium->store;
    Job *job = NULL;
    assert(place < geometry_tracks(&medium->geometry));
    if (store->mode == STORE_READ)
        return FAIL(error, EROFS, "the database is open for reading only");
    keep_pace(store);
    TRY(bound_backlog(store, error));
    TRY(make_pending(medium, error));
    TRY(make_job(medium, place, track, &job, error));
    job->has_flaws = flaws;
    job->adds_flaws = flaws && flaws->saved;
    if (flaws && flaws_copy(&job->flaws, flaws, flaws->saved, error)) {
        free(job);
        return ENOMEM;
    }
    mutex_lock(&store->queue_lock);
    if (track)
        medium->pending[place] = job;
    medium->jobs++;
    store->backlog += job_cost(job);
    *store->last = job;
    store->last = &job->next;
    mutex_unlock(&store->queue_lock);
    ahead_void(store->ahead, medium, place); // S6
    return 0;
}

// Any track may go alone. A change of flaws is all or nothing, so it takes the rest with it.
static Job *end_of_part(Job *jobs, size_t part) {
    size_t size = 0;
    for (; jobs && size < part; jobs = jobs->next) {
        if (jobs->has_flaws)
            return NULL;
        // What supersedes it may never find room.
        jobs->superseded = false;
        size += job_cost(jobs);
    }
    return jobs;
}

// A commit needs room twice over, in the log and in the file. Sets `rest` to the first job that found none.
static int write_in_parts(Store *store, Job **rest, Error *error) {
    for (size_t part = LARGEST_PART; *rest;) {
        Job *end = end_of_part(*rest, part);
        const int code = jobs_write(store, *rest, end, error);
        if (!code) {
            *rest = end;
            continue;
        }
        if (code != ENOSPC)
            return code;
        // Free pages are of no use to the log until the file has given them back.
        if (shrink_now(store))
            continue;
        if (part == SMALLEST_PART)
            return code;
        part = MAX(part / PART_DIVISOR, SMALLEST_PART);
    }
    return 0;
}

static int commit_queue(Store *store, bool may_sync_late, Error *error) {
    store_hold(store);
    mutex_lock(&store->queue_lock);
    Job *jobs = store->first;
    Job **end = store->last;
    store->first = NULL;
    store->last = &store->first;
    store->committing = store->backlog;
    for (Job *job = jobs; job; job = job->next)
        job->superseded = job->medium->pending[job->place] != job;
    mutex_unlock(&store->queue_lock);

    store->may_sync_late = may_sync_late;
    int code = jobs ? jobs_write(store, jobs, NULL, error) : 0;
    store->may_sync_late = false;
    Job *rest = code ? jobs : NULL;
    if (code == ENOSPC && store->mode == STORE_WRITE)
        code = write_in_parts(store, &rest, error);
    // S11. A transaction that changes nothing has no sync of its own.
    if (!code && store->mode == STORE_WRITE && (!may_sync_late || store->failing))
        code = log_vfs_settle(&store->writer, error);

    mutex_lock(&store->queue_lock);
    store->failing = code != 0;
    if (rest) {
        // They go back in front of those that have come since.
        *end = store->first;
        if (!store->first)
            store->last = end;
        store->first = rest;
    }
    for (Job *job = jobs, *next; job != rest; job = next) {
        next = job->next;
        finish(store, job);
    }
    store->committing = 0;
    condition_broadcast(&store->committed);
    mutex_unlock(&store->queue_lock);
    store_release(store);
    return code;
}

int store_commit(Store *store, Error *error) {
    return commit_queue(store, false, error);
}

int store_start_commit(Store *store, Error *error) {
    return commit_queue(store, true, error);
}

int store_admit(Store *store, Error *error) {
    TRY(transaction_foresee(store, error));
    mutex_lock(&store->queue_lock);
    const bool failing = store->failing;
    mutex_unlock(&store->queue_lock);
    return failing ? store_commit(store, error) : 0;
}

size_t store_backlog(Store *store) {
    mutex_lock(&store->queue_lock);
    const size_t backlog = store->backlog;
    mutex_unlock(&store->queue_lock);
    return backlog;
}

void store_hold(Store *store) {
    mutex_lock(&store->writer.lock);
}

void store_release(Store *store) {
    mutex_unlock(&store->writer.lock);
}
