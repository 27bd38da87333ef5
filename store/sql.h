// A connection to SQLite, with its lock and its prepared statements. The first failure sticks: later statements do
// nothing until sql_leave() reports it, so a transaction reads as a plain list.
#pragma once

#include "base/progress.h"
#include "os/thread.h"
#include "os/write_out.h"
#include <sqlite3.h>

// How long another program may have the database locked.
#define SQL_PATIENCE (5 * SECOND)

#define NO_ROOM "the host's disk has no room for the database; free some space there"

typedef struct Sql {
    sqlite3 *db;
    Mutex lock; // recursive
    Error failure;
    struct Sql *follower; // a connection that reads what this one writes; or NULL
    bool may_linger;      // on a follower, but during a checkpoint
    bool is_stale;        // it lingers from before a commit
    bool is_temporary;    // its file is in the host's temporary folder
    int log_pages;        // after its last commit
    struct {
        const char *text;
        sqlite3_stmt *statement;
    } prepared[192];
} Sql;

// Before all else. A connection that is never opened can still be entered and closed.
void sql_init(Sql *sql, LockRank rank);
// `query` is a URI's query ("immutable=1") or NULL. An empty path is a temporary file. Call sql_close() in any case.
int sql_open(Sql *sql, const char *path, const char *query, int flags, Error *error);
void sql_close(Sql *sql);

// For a database that others have open too. SQLite then leaves all checkpoints to sql_checkpoint().
void sql_share(Sql *sql);

typedef struct Checkpoint {
    bool any;     // the log had pages
    bool whole;   // the file now has them all
    bool emptied; // and the log has been cut off
} Checkpoint;

// Under the lock. It ends a read transaction, waits for nobody, and takes a failure for a checkpoint that is not whole.
Checkpoint sql_checkpoint(Sql *sql, bool empty);

// Copies every page that `from` sees into an empty database. `to` comes first in the order of locks, and `from` is left
// to others between slices.
int sql_copy(Sql *to, Sql *from, const Progress *progress, Error *error);
// Closes `sql`, and gives it the connection of `other`, which has run only scripts.
void sql_take_over(Sql *sql, Sql *other);

// The `query` for a connection that writes its log in batches. What is held back goes out with the sync, so that must
// come before anyone looks: use synchronous = FULL and cache_spill = OFF.
const char *log_vfs_query(void);
// Under the lock, around a COMMIT alone. A large one may then return while it is still being synced.
void log_vfs_allow_late_sync(Sql *sql, bool is_allowed);
// Returns 0 once every commit is durable. A later commit or a checkpoint waits for that too.
int log_vfs_settle(Sql *sql, Error *error);

// The name of a VFS that reads neighbouring pages together; or NULL.
const char *read_vfs_name(void);
// Has the host start on what a connection with either VFS writes to this file, its own, without waiting for the sync.
void read_vfs_write_out(Sql *sql, WriteOut file);
// Has such a connection's checkpoints end after about so long, whole or not (slices.h); or with 0 no longer.
void read_vfs_slice_folds(Sql *sql, Time length);
// How often any connection has read its file through that.
uint64_t read_vfs_reads(void);

// Locks it.
void sql_enter(Sql *sql);
// Unlocks it, and reports the first failure since it was entered.
int sql_leave(Sql *sql, Error *error);

// Under the lock, before reading. A follower then stays in its read transaction until its writer next ends one, which
// spares later reads three system calls each.
void sql_linger(Sql *sql);

// Under the lock. All that is read until the result is given to sqlite3_reset() is of one moment.
sqlite3_stmt *sql_pin(Sql *sql);

// The same as sql_enter() and sql_leave() around a transaction, which is rolled back after a failure.
void sql_begin(Sql *sql);
int sql_end(Sql *sql, Error *error);

// `text` is one statement, and a string constant. `types` has a letter for each parameter: i for an int64_t, t for a
// string or NULL, b for a const void * and a size_t. NULL after a failure.
sqlite3_stmt *sql_query(Sql *sql, const char *text, const char *types, ...);
// Steps to the next row. At the end it resets the statement; call sqlite3_reset() to stop sooner.
bool sql_row(Sql *sql, sqlite3_stmt *statement);
// The first column of the first row, or 0.
int64_t sql_first(Sql *sql, sqlite3_stmt *statement);
#define sql_run(sql, ...) sql_first(sql, sql_query(sql, __VA_ARGS__))

// Whether the last statement changed a row.
static inline bool sql_changed(const Sql *sql) {
    return !sql->failure.code && sqlite3_changes(sql->db);
}

// Any number of statements, with no parameters.
void sql_script(Sql *sql, const char *text);

// A text column; NULL if it is null, or after a failure.
const char *sql_text(Sql *sql, sqlite3_stmt *statement, int column);

// Records a failure of our own finding.
void sql_fail(Sql *sql, const Error *error);
void sql_fail_damaged(Sql *sql, const char *what);
// Records what SQLite has just reported, unless that is SQLITE_OK.
void sql_note(Sql *sql, int result);
// The same for a result that the connection has no message for.
void sql_note_own(Sql *sql, int result);
