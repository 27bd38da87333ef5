// Writing: saved tracks and flaws are packed, queued, and committed together.
#include "store/internal.h"

#include <stdlib.h>

// Beyond this, whoever saves a track commits the queue first.
enum { BACKLOG_LIMIT = 12 << 20 };
// While a commit is under way, so much may gather for the next.
enum { LEAD_LIMIT = 2500 << 10 };
// How much is committed at once on a disk that has no room for all of it.
enum { LARGEST_PART = 1 << 20, PART_DIVISOR = 4, SMALLEST_PART = 16 << 10 };

// So many old recordings are freed before the new ones take their pages. One at a time, SQLite would read each freed
// page and hand them out backwards; in thousands, it would search long for each.
enum { BATCH_JOBS = 48 };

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

// Changes to the sum of one layer, which are stored together.
typedef struct Tally {
    int64_t layer;
    uint64_t change;
} Tally;

static void tally_turn_to(Sql *sql, Tally *tally, int64_t layer) {
    if (layer == tally->layer)
        return;
    sums_add(sql, (Group){SUM_LAYER, tally->layer}, tally->change);
    *tally = (Tally){.layer = layer};
}

// Recordings whose ids follow each other, to be deleted by one statement.
typedef struct Doomed {
    int64_t first, count;
} Doomed;

static void delete_doomed(Sql *sql, Doomed *doomed) {
    if (doomed->count)
        sql_run(sql, "DELETE FROM recordings WHERE id BETWEEN ?1 AND ?2", "ii", doomed->first,
                doomed->first + (doomed->count - 1));
    doomed->count = 0;
}

static void doom(Sql *sql, Doomed *doomed, int64_t recording) {
    if (doomed->count && (uint64_t)recording != (uint64_t)doomed->first + (uint64_t)doomed->count)
        delete_doomed(sql, doomed);
    if (!doomed->count)
        doomed->first = recording;
    doomed->count++;
}

// A track's row in one layer.
typedef struct Listed {
    int64_t recording; // 0 if there is no row, or a damaged one: that may name a recording that is another's
    int64_t size;  // of that recording's data; or 0 if the row is from format 1, and so must be replaced to be sealed
    uint64_t seal; // what the row adds to the layer's sum
} Listed;

static Listed find_listed(Sql *sql, int64_t layer, int64_t cylinder, int64_t head) {
    enum { RECORDING = 3, SEAL, SIZE };
    sqlite3_stmt *row =
        sql_query(sql,
                  "SELECT layer, cylinder, head, recording, seal, length(data) FROM tracks"
                  " LEFT JOIN recordings ON id = recording WHERE layer = ?1 AND cylinder = ?2 AND head = ?3",
                  "iii", layer, cylinder, head);
    if (!sql_row(sql, row))
        return (Listed){0};
    const int64_t recording = sqlite3_column_int64(row, RECORDING);
    const uint64_t digest = sums_digest_row(row, SEAL);
    const bool is_sealed = sqlite3_column_type(row, SEAL) != SQLITE_NULL;
    const uint64_t seal = is_sealed ? (uint64_t)sqlite3_column_int64(row, SEAL) : digest;
    const int64_t size = is_sealed ? sqlite3_column_int64(row, SIZE) : 0;
    sqlite3_reset(row);
    return (Listed){.recording = seal == digest ? recording : 0, .size = size, .seal = seal};
}

// SQLite writes a row of the same size over the old one. That frees no page and takes none, and leaves alone those that
// are as they were.
static bool write_in_place(Sql *sql, Listed old, Job *job) {
    Store *store = job->medium->store;
    const Row *row = &job->row;
    // The job may be being loaded.
    mutex_lock(&store->queue_lock);
    const bool fits = old.recording && pack_fit(&job->row, job->data, (size_t)old.size);
    mutex_unlock(&store->queue_lock);
    if (fits)
        sql_run(sql, "UPDATE recordings SET codec = ?2, cells = ?3, checksum = ?4, data = ?5 WHERE id = ?1", "itiib",
                old.recording, row->codec, row->cells, (int64_t)row->checksum, (const void *)row->data, row->size);
    return fits;
}

// Gives the job its recording. Unless that is written in place, it is a new one that is yet to be written, and the
// track's row is pointed at it.
static void list_track(Sql *sql, Job *job, int64_t *last, Tally *tally, Doomed *doomed) {
    const int64_t layer = job->medium->links.layer;
    const int64_t cylinder = job->place / job->medium->geometry.heads;
    const int64_t head = job->place % job->medium->geometry.heads;
    const Listed old = find_listed(sql, layer, cylinder, head);
    job->is_in_place = write_in_place(sql, old, job);
    job->recording = job->is_in_place ? old.recording : ++*last;
    if (job->is_in_place)
        return;
    if (old.recording)
        doom(sql, doomed, old.recording);
    const int64_t columns[] = {layer, cylinder, head, job->recording};
    const uint64_t seal = sums_digest(columns, COUNT(columns));
    tally_turn_to(sql, tally, layer);
    tally->change ^= old.seal ^ seal;
    sql_run(sql, "REPLACE INTO tracks VALUES (?1, ?2, ?3, ?4, ?5)", "iiiii", layer, cylinder, head, job->recording,
            (int64_t)seal);
}

static void write_flaws(Sql *sql, const Job *job, int64_t cylinder, int64_t head) {
    StoredMedium *medium = job->medium;
    if (!medium->owns_map)
        medium->links.defect_map = defects_own_map(sql, medium->id, medium->links.defect_map);
    medium->owns_map = true;
    const MapTrack track = {.map = medium->links.defect_map, .cylinder = cylinder, .head = head};
    if (!job->adds_flaws)
        defects_erase(sql, track);
    defects_insert(sql, track, &job->flaws);
}

// S5
static void note_recordings(Store *store, const Job *jobs, const Job *end) {
    mutex_lock(&store->index->lock);
    for (const Job *job = jobs; job != end; job = job->next)
        if (job->recording && job->medium->recordings)
            job->medium->recordings[job->place] = job->recording;
    mutex_unlock(&store->index->lock);
}

// All of a few jobs but their recordings, whose ids follow *last. Returns the job after them.
static Job *list_batch(Store *store, Job *job, const Job *end, int64_t *last, Tally *tally) {
    Sql *sql = &store->writer;
    Doomed doomed = {0};
    for (unsigned count = 0; job != end && count < BATCH_JOBS; job = job->next, count++) {
        StoredMedium *medium = job->medium;
        job->recording = 0;
        if (medium->transaction != store->transactions) {
            medium->transaction = store->transactions;
            medium->links = chain_links(sql, STORE_VERSION, medium->id);
            medium->owns_map = false;
        }
        if (!medium->links.layer) // removed since
            continue;
        const int64_t cylinder = job->place / medium->geometry.heads, head = job->place % medium->geometry.heads;
        if (job->has_track && !job->superseded)
            list_track(sql, job, last, tally, &doomed);
        if (job->has_flaws)
            write_flaws(sql, job, cylinder, head);
    }
    delete_doomed(sql, &doomed);
    return job;
}

// Those before `end`.
static int write_jobs(Store *store, Job *jobs, const Job *end, Error *error) {
    assert(mutex_is_held(&store->writer.lock)); // S3
    Sql *sql = transaction_begin(store);
    Tally tally = {0};
    store->transactions++;
    int64_t last = sql_run(sql, "SELECT max(id) FROM recordings", "");
    last = MAX(last, store->base_recordings);
    for (Job *job = jobs; job != end;) {
        for (const Job *next = list_batch(store, job, end, &last, &tally); job != next; job = job->next)
            if (job->recording && !job->is_in_place)
                sql_run(sql, "INSERT INTO recordings VALUES (?1, ?2, ?3, ?4, ?5)", "itiib", job->recording,
                        job->row.codec, job->row.cells, (int64_t)job->row.checksum, (const void *)job->data,
                        job->row.size);
    }
    tally_turn_to(sql, &tally, 0);
    TRY(transaction_end(store, KEEP_RESERVE, error));
    note_recordings(store, jobs, end);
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
        const int code = write_jobs(store, *rest, end, error);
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
    int code = jobs ? write_jobs(store, jobs, NULL, error) : 0;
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
