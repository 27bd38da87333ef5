// What the store's files share. base/lock_order.h has the order of its locks: writer, reader, queue.
//
// Invariants:
//   S1  A track's newest cells are in pending[place] if that is set, and otherwise in the database. A job leaves the
//       queue only once it has been committed, or its medium is closed.
//   S2  `backlog` is the cost of all jobs that exist, and a medium's `jobs` is how many are its own. Those that are
//       being committed count, though they are off the list.
//   S3  Jobs are committed in the order of the list, and only by the holder of the writer's lock.
//   S4  A change to the catalogue holds the writer's lock from before its own commit of the queue. So no job that was
//       saved before a clone or a revert is committed after it.
//   S5  A medium's `recordings` are right, but for pending tracks, whenever its `reverts` equals the store's. That
//       moves only under the locks of both connections, together with the commit that gives a medium other tracks. A
//       commit of jobs brings them up to date before the jobs leave the queue.
//   S6  A track that is read ahead is never older than S1 says: saving it voids its slot, and a revert voids them
//       all.
//   S7  A parent layer's id is below its child's. That comes from a file, so it is checked, not asserted.
//   S8  The file changes only in a fold of the log (log.c), and never under a pin. A commit goes only into a log that
//       the next to open the file will find (transaction.c).
//   S9  Where the host can set room aside, the file has room to take in all that its log has. So a full disk never
//       keeps the log from being folded and used again (room.c).
//   S10 Whatever changes a row changes the sum of its group, in the same transaction (sums.h).
//   S11 Only store_start_commit() returns before its sync has ended. Every other commit, and every fold, waits for
//       that.
#pragma once

#include "store/chain.h"
#include "store/home.h"
#include "store/pack.h"
#include "store/sql.h"
#include "store/store.h"
#include "store/sums.h"
#include <assert.h>

// A saved track, a track's flaws, or both, waiting for a commit.
typedef struct Job {
    struct Job *next;
    StoredMedium *medium;
    uint32_t place;
    bool has_track, has_flaws;
    bool adds_flaws;   // to those that the track has. Otherwise they are all that it has
    bool superseded;   // a later job in the same transaction has this track
    int64_t recording; // the id that it has been given
    bool is_in_place;  // that is the track's old one
    FlawList flaws;
    Row row;     // its padding changes only under the locks of the writer and the queue
    size_t room; // for its data
    uint8_t data[];
} Job;

typedef struct Ahead Ahead;
typedef struct SharedFlaws SharedFlaws;

struct Store {
    StoreMode mode;
    int64_t version; // the format of what `index` shows
    Home home;
    bool is_heir;              // it shows SIGN_HEIR
    bool is_pinned;            // it was opened with SIGN_PIN
    atomic_bool has_moved_out; // it was pinned, and now reads a copy of its own
    // Reading has its own connection so that it goes on during a commit.
    Sql writer, reader;
    Sql *index;              // the one that shows what has been committed
    int64_t base_recordings; // snapshot: recordings up to this one are the reader's
    uint64_t reverts;        // under both locks
    bool may_sync_late;      // under the writer's: the commit that is being made
    uint64_t transactions;   // under the writer's
    atomic_size_t cached_bytes;
    Ahead *ahead;      // or NULL
    bool counts_reads; // the reader's are among read_vfs_reads()
    _Atomic uint64_t checked_reads;
    int64_t data_version; // SQLite's, of a reader's view; or 0

    // Under the index's lock:
    SharedFlaws *shared_flaws; // the one last used first
    bool is_vetted;            // format 1: check_format_1() has found nothing,
    Error verdict;             // or what it has found

    _Atomic Time home_trusted; // until then a change is admitted without a look at the files

    // The writer's, under its lock:
    bool log_used;        // the log is not empty
    bool stamp_due;       // the next commit is the first since a whole fold, and must raise the change counter
    uint64_t log_commits; // since then,
    Time log_time;        // and how long those took to write
    Time last_commit;     // on the wall clock
    Time last_slice;      // likewise: when a fold last ended that was not whole
    uint64_t page_size;   // in bytes
    uint64_t set_aside;   // the size to which the file is known to have room to grow

    Mutex queue_lock;
    Condition committed;
    Job *first, **last;
    size_t backlog;    // bytes, those being committed included
    size_t committing; // bytes of the commit that is under way
    bool failing;      // the last commit. It changes only under the writer's lock too
};

struct StoredMedium {
    Store *store;
    int64_t id;
    Geometry geometry;
    Job **pending; // by place: the newest job with that track. NULL until one comes. Under the queue's lock
    size_t jobs;   // likewise
    Text scratch;  // to pack and unpack in. Under the medium's lock
    uint32_t next_place, streak; // likewise: how many tracks it has just loaded in order
    uint32_t writing;            // likewise: not 0 for a few loads after a save

    // Under the index's lock:
    int64_t *recordings; // by place, as chain_read() gives them; or NULL
    uint64_t reverts;
    SharedFlaws *shared_flaws; // what its lists are borrowed from; or NULL

    // Under the writer's lock, and for one transaction:
    uint64_t transaction;
    Links links;
    bool owns_map;
};

// ---- schema.c ----

// Makes the tables of this format in an empty database, with no rows and so no sums.
void schema_create(Sql *sql, int64_t version);
// Refuses another program's database, and a newer format. Returns the format.
int64_t schema_check(Sql *sql, const char *path);
// Refuses tables that are not those of format 1 to the letter.
void schema_check_format_1(Sql *sql);
// Makes format 1 into this one, and vouches for all its rows: check them first. It moves none, and writes a few bytes
// for each medium. Within a transaction.
void schema_upgrade(Sql *sql);

// Every table but the recordings.
typedef struct CatalogueTable {
    int64_t since, until; // the first format that it is for, and the last or 0
    const char *select, *insert;
} CatalogueTable;

extern const CatalogueTable CATALOGUE_TABLES[]; // ends with {0}

static inline bool table_is_in(const CatalogueTable *table, int64_t version) {
    return table->since <= version && (!table->until || version <= table->until);
}

// Copies those, between databases of that format.
void schema_copy_catalogue(Sql *to, Sql *from, int64_t version);

// Has the header page written by this transaction, which raises the change counter.
void schema_touch(Sql *sql);

// ---- catalogue.c ----

// With all that only it uses. Within a transaction.
void catalogue_remove_medium(Sql *sql, int64_t id);

// ---- check.c. All but the last are for under the connection's lock. ----

// The schema, and the tables that are read whole at every opening.
void check_catalogue(Sql *sql, int64_t version);
// Format 1 has no sums, so its lists of tracks and flaws are held against all that is known of them.
void check_format_1(Sql *sql);
// Does that, if the store needs it and it has not been done.
void check_before_reading(Store *store);
// Every recording that a medium shows.
int check_shown_tracks(Store *store, const Progress *progress, Error *error);

// ---- open.c ----

// store_open(), but a writer neither changes the format nor tidies. Such a writer is good only for closing.
int open_as_it_is(const char *path, StoreMode mode, Store **out, Error *error);

// ---- view.c ----

// Fills an empty database.
int view_receive(Store *store, const ByteSource *source, Error *error);

// ---- reader.c ----

// The connection with which a writer reads.
int reader_follow(Store *store, Error *error);
// A view of the database as it is now. Call it within the gate. EBUSY is worth trying again.
int reader_open(Store *store, bool ignore_log, Error *error);
// Refuses what has just been read, if the file was overwritten meanwhile.
int reader_check(const Store *store, Error *error);
// The same, but it does not look if nothing has been read from the file since it last did.
int reader_check_lately(Store *store, Error *error);
// For one that found the log of a crash: whether a writer has been since. It ends the view.
bool reader_outlasted_writer(Store *store);
Time reader_rest(Store *store);

// ---- transaction.c ----

// Whether a transaction must leave the reserve of room.c, or is one of those that the reserve is for.
typedef enum Reserve { KEEP_RESERVE, USE_RESERVE } Reserve;

// Refuses now what a commit would refuse for the files' sake, since a shell does not look at what close() says.
int transaction_foresee(Store *store, Error *error);
// sql_begin() and sql_end() for the writer's connection.
Sql *transaction_begin(Store *store);
int transaction_end(Store *store, Reserve reserve, Error *error);
// For one that has given a medium other tracks.
int transaction_end_revert(Store *store, Reserve reserve, Error *error);

// ---- log.c ----

// The writer's, under its lock. The first does as much as a commit can wait for. The second does all, cuts the log off
// too, and returns whether it could.
void log_fold_some(Store *store);
bool log_empty(Store *store);
// Before a commit.
void log_note_use(Store *store);
Time log_rest(Store *store);
// Closes the connections to the file, and removes SQLite's two files if nobody needs them. Call it within the gate.
void log_disconnect(Store *store);
// Leaves the database as one file, if this is the last store that has it open.
int log_close(Store *store, Error *error);

// ---- room.c. The writer's, under its lock. ----

// Sets aside what the file will need for the open transaction. S9
int room_claim(Store *store, Reserve reserve, Error *error);
// Sets the reserve aside, or as much of it as there is room for.
void room_keep(Store *store);
void room_keep_for(const SharedFile *file);
// Gives the disk the log's room and the reserve, for one USE_RESERVE transaction. False if a reader is in the way.
bool room_release(Store *store);
// Gives free pages back at once if the disk is nearly full.
void room_relieve(Store *store);
// Removes a medium that has no name, or none with id 0, and what nothing uses any more, in steps that fit the reserve.
void room_sweep(Store *store, int64_t medium);

// ---- flaws.c: the Backing's calls ----

int flaws_load(void *self, FlawList *lists, Error *error);
int flaws_count(void *self, uint32_t *count, Error *error);
void flaws_release(void *self);
// As the store closes.
void flaws_forget(Store *store);

// ---- defects.c ----

// Fills a list for each place, or fails if the map is damaged.
void defects_read(const Chain *chain, int64_t map, FlawList *lists);
bool defects_are_shared(Sql *sql, int64_t map);

// The rest are for within a transaction.

// The medium's defect map, copied first if a clone has it too.
int64_t defects_own_map(Sql *sql, int64_t medium, int64_t map);

typedef struct MapTrack {
    int64_t map, cylinder, head;
} MapTrack;

void defects_erase(Sql *sql, MapTrack track);
void defects_insert(Sql *sql, MapTrack track, const FlawList *flaws);
// Frees a map if no medium has it.
void defects_release(Sql *sql, int64_t map);
// Frees about so many pages of a map that only this medium has. Returns whether there were any.
bool defects_sweep(Sql *sql, int64_t medium, int64_t pages);

// ---- layers.c ----

// A medium has left this layer. Frees what none uses any more, and joins layers that only one does. Within a
// transaction.
void layers_release(Sql *sql, int64_t layer);
// The same for every layer.
void layers_collect(Sql *sql);
// Whether that would find a layer to free or join.
bool layers_are_untidy(Sql *sql);
// One step of removing a medium that has no name and then collecting, over about so many rows. Each step leaves a sound
// database. Returns whether there may be more to do. Within a transaction.
bool layers_sweep(Sql *sql, int64_t medium, int64_t rows);
// A new, empty layer that shows what this medium shows now. Within a transaction.
int64_t layers_branch(Sql *sql, int64_t medium);

// Gives layers that come from format 1 their weights and summaries. Within a transaction.
void layers_weigh_all(Sql *sql);

// ---- shrink.c ----

// One slice of store_shrink(), however few pages are free.
bool shrink_once(Store *store);
// As many as leave others, such as the next mount, little to wait for. Returns whether it did any.
bool shrink_now(Store *store);

// Until no page is free.
void shrink_wholly(Store *store);
// Sets SQLite's mode right, which a crash within that may have left otherwise.
void shrink_keep_incremental(Store *store);

// ---- jobs.c ----

// Commits those before `end`, which may be NULL. Hold the writer's lock.
int jobs_write(Store *store, Job *jobs, const Job *end, Error *error);

// ---- queue.c, load.c and ahead.c ----

int queue_save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error);

// From a statement whose first columns are codec, cells, checksum and data. It lasts until the next step.
Row load_row(Sql *sql, sqlite3_stmt *found);
// Has the next load read the chain of layers again.
void load_forget_recordings(StoredMedium *medium);
// A track as it was last saved, committed or not.
int load_newest(StoredMedium *medium, uint32_t place, Text *scratch, Track *track, Error *error);

// Each of these allows NULL. Taking exchanges the caller's track for one that has been loaded ahead, if there is one.
bool ahead_take(Ahead *ahead, StoredMedium *medium, uint32_t place, Track *track);
// Call once a track has been saved.
void ahead_void(Ahead *ahead, StoredMedium *medium, uint32_t place);
// Forgets everything, and returns once no medium is being touched. Hold none of the store's locks.
void ahead_cancel(Ahead *ahead);
void ahead_stop(Ahead *ahead);
