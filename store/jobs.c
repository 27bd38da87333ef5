// Turning saved tracks and flaws into rows, in one transaction.
#include "store/internal.h"

// So many old recordings are freed before the new ones take their pages. One at a time, SQLite would read each freed
// page and hand them out backwards; in thousands, it would search long for each.
enum { BATCH_JOBS = 48 };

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

int jobs_write(Store *store, Job *jobs, const Job *end, Error *error) {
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
