#include "store/sql.h"

#include "base/text.h"
#include "os/path.h"
#include "store/sums.h"
#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

enum { COPY_SLICE = 256 }; // pages

// The one that SQLite chooses, or NULL if there is none.
static const char *temporary_folder(void) {
    const char *const folders[] = {
        sqlite3_temp_directory, getenv("SQLITE_TMPDIR"), getenv("TMPDIR"), "/var/tmp", "/usr/tmp", "/tmp", "."};
    for (size_t i = 0; i < COUNT(folders); i++) {
        if (!folders[i])
            continue;
        const PathFacts facts = path_facts(folders[i]);
        if (facts.is_folder && facts.can_write)
            return folders[i];
    }
    return NULL;
}

static void note_temporary(Error *error, bool full, const char *why) {
    const char *folder = temporary_folder();
    if (!folder)
        error_set(error, EREMOTEIO, "the host has no temporary folder that can be written; name one in SQLITE_TMPDIR");
    else if (full)
        error_set(error, ENOSPC,
                  "the host's temporary folder %s is full; free some space there, or name another in SQLITE_TMPDIR",
                  folder);
    else
        error_set(error, EREMOTEIO,
                  "the host failed to use its temporary folder %s (%s); name another in SQLITE_TMPDIR", folder, why);
}

void sql_fail(Sql *sql, const Error *error) {
    if (!sql->failure.code)
        sql->failure = *error;
}

void sql_fail_damaged(Sql *sql, const char *what) {
    Error error;
    error_set(&error, EUCLEAN, "the database on the host is damaged (%s); restore it from a copy", what);
    sql_fail(sql, &error);
}

static void note_with_text(Sql *sql, int result, const char *text) {
    if (result == SQLITE_OK || sql->failure.code)
        return;
    const int primary = result & 0xff;
    // sqlite3_system_errno() misses what fails within a COMMIT.
    const bool of_a_file = primary == SQLITE_IOERR || primary == SQLITE_CANTOPEN;
    const int system = of_a_file ? errno : 0;
    const char *why = system ? strerror(system) : text;
    Error *error = &sql->failure;
    const bool full = primary == SQLITE_FULL || system == ENOSPC || system == EDQUOT || system == EFBIG;
    if (primary == SQLITE_NOMEM || result == SQLITE_IOERR_NOMEM || system == ENOMEM)
        error_set(error, ENOMEM, "the host is out of memory");
    else if (sql->is_temporary && (full || of_a_file))
        note_temporary(error, full, why);
    else if (full)
        error_set(error, ENOSPC, NO_ROOM);
    else if (result == SQLITE_IOERR_SHMMAP)
        error_set(error, EREMOTEIO,
                  "the database's filesystem has no shared mmap (%s), which SQLite needs to write; keep the database "
                  "on a local one, or use -o ro or -o snapshot",
                  why);
    else if (primary == SQLITE_READONLY)
        error_set(error, EROFS, "the host does not let the database be written; use -o ro or -o snapshot");
    else if (primary == SQLITE_CORRUPT || primary == SQLITE_NOTADB || primary == SQLITE_ERROR ||
             primary == SQLITE_CONSTRAINT || primary == SQLITE_MISMATCH)
        error_set(error, EUCLEAN, "the database file on the host is damaged (%s); restore it from a copy", why);
    else if (primary == SQLITE_BUSY)
        error_set(error, EREMOTEIO, "another program on the host has the database locked; close that program");
    else
        error_set(error, EREMOTEIO, "the host failed to use the database file (%s); check it and its disk", why);
}

void sql_note(Sql *sql, int result) {
    if (result != SQLITE_OK)
        note_with_text(sql, result, sql->db ? sqlite3_errmsg(sql->db) : sqlite3_errstr(result));
}

void sql_note_own(Sql *sql, int result) {
    note_with_text(sql, result, sqlite3_errstr(result));
}

void sql_init(Sql *sql, LockRank rank) {
    *sql = (Sql){0};
    mutex_init_recursive(&sql->lock, rank);
}

int sql_open(Sql *sql, const char *path, const char *query, int flags, Error *error) {
    assert(!sql->db);
    // Always as a URI, so that no name (":memory:", "file:x") means anything but a file.
    Text uri = {0};
    text_printf(&uri, "file:%s", *path == '/' ? "//" : *path ? "./" : "");
    for (const uint8_t *at = (const uint8_t *)path; *at; at++)
        text_printf(&uri, (*at < 128 && isalnum(*at)) || *at == '/' ? "%c" : "%%%02x", *at);
    if (query)
        text_printf(&uri, "?%s", query);
    flags |= SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
    sql_enter(sql);
    sql->is_temporary = !*path;
    errno = 0;
    sql_note(sql, uri.failed ? SQLITE_NOMEM : sqlite3_open_v2(uri.data, &sql->db, flags, NULL));
    text_free(&uri);
    if (!sql->failure.code) {
        sqlite3_busy_timeout(sql->db, SQL_PATIENCE / MILLISECOND);
        // A database may come from anyone: none of its own code is run.
        sqlite3_db_config(sql->db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
        sqlite3_db_config(sql->db, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
        sqlite3_db_config(sql->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
        sql_note(sql, sums_register(sql->db));
    }
    return sql_leave(sql, error);
}

void sql_close(Sql *sql) {
    for (size_t i = 0; i < COUNT(sql->prepared); i++)
        sqlite3_finalize(sql->prepared[i].statement);
    sqlite3_close(sql->db);
    memset(sql->prepared, 0, sizeof sql->prepared);
    sql->db = NULL;
}

static void roll_back(Sql *sql) {
    if (!sqlite3_get_autocommit(sql->db))
        sqlite3_exec(sql->db, "ROLLBACK", NULL, NULL, NULL);
}

// Without memory even that may fail, and the next to enter then tries again.
static void stop_lingering(Sql *follower) {
    roll_back(follower);
    follower->is_stale = !sqlite3_get_autocommit(follower->db);
}

void sql_enter(Sql *sql) {
    mutex_lock(&sql->lock);
    if (sql->is_stale)
        stop_lingering(sql);
    if (sql->is_stale)
        sql_note(sql, SQLITE_NOMEM);
}

int sql_leave(Sql *sql, Error *error) {
    const int code = sql->failure.code;
    if (code)
        *error = sql->failure;
    sql->failure.code = 0;
    mutex_unlock(&sql->lock);
    return code;
}

void sql_linger(Sql *sql) {
    if (sql->may_linger && sqlite3_get_autocommit(sql->db))
        sql_run(sql, "BEGIN", "");
}

sqlite3_stmt *sql_pin(Sql *sql) {
    sqlite3_stmt *pin = sql_query(sql, "SELECT max(id) FROM media", "");
    sql_row(sql, pin);
    return pin;
}

// A reader that lingered would miss a commit, and keep the log from being folded.
static void let_linger(Sql *follower, bool allowed) {
    if (!follower)
        return;
    mutex_lock(&follower->lock);
    stop_lingering(follower);
    follower->may_linger = allowed;
    mutex_unlock(&follower->lock);
}

void sql_begin(Sql *sql) {
    sql_enter(sql);
    roll_back(sql); // without memory, even the last rollback may have failed
    sql_run(sql, "BEGIN IMMEDIATE", "");
}

int sql_end(Sql *sql, Error *error) {
    sql_run(sql, "COMMIT", "");
    roll_back(sql);
    let_linger(sql->follower, true);
    return sql_leave(sql, error);
}

static int note_log_pages(void *sql, sqlite3 *db, const char *name, int pages) {
    (void)db;
    (void)name;
    ((Sql *)sql)->log_pages = pages;
    return SQLITE_OK;
}

void sql_share(Sql *sql) {
    // It takes the place of the hook that checkpoints.
    sqlite3_wal_hook(sql->db, note_log_pages, sql);
    sqlite3_db_config(sql->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    // SQLite would report a full temporary folder as it does a full disk.
    sql_script(sql, "PRAGMA temp_store = MEMORY");
}

// The follower is kept out only for this, and not while the pages are copied.
static bool cut_log_off(Sql *sql) {
    if (sql->follower)
        mutex_lock(&sql->follower->lock);
    const int result = sqlite3_wal_checkpoint_v2(sql->db, "main", SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    if (sql->follower)
        mutex_unlock(&sql->follower->lock);
    return result == SQLITE_OK;
}

Checkpoint sql_checkpoint(Sql *sql, bool empty) {
    assert(mutex_is_held(&sql->lock));
    int pages = 0;
    int copied = 0;
    roll_back(sql);
    let_linger(sql->follower, false);
    sqlite3_busy_timeout(sql->db, 0);
    const int result = sqlite3_wal_checkpoint_v2(sql->db, "main", SQLITE_CHECKPOINT_PASSIVE, &pages, &copied);
    Checkpoint done = {.any = pages > 0, .whole = result == SQLITE_OK && copied == pages};
    done.emptied = done.whole && empty && cut_log_off(sql);
    sqlite3_busy_timeout(sql->db, SQL_PATIENCE / MILLISECOND);
    let_linger(sql->follower, true);
    return done;
}

// Returns whether there is more.
static bool copy_slice(Sql *to, Sql *from, sqlite3_backup *copy) {
    mutex_lock(&from->lock);
    errno = 0;
    const int result = sqlite3_backup_step(copy, COPY_SLICE);
    if (result != SQLITE_DONE)
        sql_note_own(to, result);
    mutex_unlock(&from->lock);
    return result == SQLITE_OK;
}

int sql_copy(Sql *to, Sql *from, const Progress *progress, Error *error) {
    sql_enter(to);
    mutex_lock(&from->lock);
    sqlite3_backup *copy = sqlite3_backup_init(to->db, "main", from->db, "main");
    mutex_unlock(&from->lock);
    if (!copy)
        sql_note(to, sqlite3_extended_errcode(to->db));
    while (copy && !to->failure.code && copy_slice(to, from, copy)) {
        const uint64_t total = (uint64_t)sqlite3_backup_pagecount(copy);
        Error refusal;
        if (progress_step(progress, total - (uint64_t)sqlite3_backup_remaining(copy), total, &refusal))
            sql_fail(to, &refusal);
    }
    mutex_lock(&from->lock);
    sql_note(to, sqlite3_backup_finish(copy));
    mutex_unlock(&from->lock);
    return sql_leave(to, error);
}

void sql_take_over(Sql *sql, Sql *other) {
    assert(mutex_is_held(&sql->lock) && !other->prepared[0].statement);
    sql_close(sql);
    sql->db = other->db;
    sql->is_temporary = other->is_temporary;
    other->db = NULL;
}

static sqlite3_stmt *prepare(Sql *sql, const char *text) {
    size_t i = 0;
    while (i + 1 < COUNT(sql->prepared) && sql->prepared[i].text && sql->prepared[i].text != text)
        i++;
    if (sql->prepared[i].text != text) {
        sqlite3_finalize(sql->prepared[i].statement);
        sql_note(sql, sqlite3_prepare_v2(sql->db, text, -1, &sql->prepared[i].statement, NULL));
        sql->prepared[i].text = sql->prepared[i].statement ? text : NULL;
    }
    return sql->prepared[i].statement;
}

sqlite3_stmt *sql_query(Sql *sql, const char *text, const char *types, ...) {
    assert(mutex_is_held(&sql->lock));
    sqlite3_stmt *statement = sql->failure.code ? NULL : prepare(sql, text);
    va_list args;
    va_start(args, types);
    for (int i = 1; statement && types[i - 1]; i++) {
        if (types[i - 1] == 'i') {
            sql_note(sql, sqlite3_bind_int64(statement, i, va_arg(args, int64_t)));
        } else if (types[i - 1] == 't') {
            sql_note(sql, sqlite3_bind_text(statement, i, va_arg(args, const char *), -1, SQLITE_STATIC));
        } else {
            const void *blob = va_arg(args, const void *);
            sql_note(sql, sqlite3_bind_blob64(statement, i, blob, va_arg(args, size_t), SQLITE_STATIC));
        }
    }
    va_end(args);
    return statement;
}

bool sql_row(Sql *sql, sqlite3_stmt *statement) {
    errno = 0;
    const int result = sql->failure.code ? SQLITE_DONE : sqlite3_step(statement);
    if (result == SQLITE_ROW)
        return true;
    if (result != SQLITE_DONE)
        sql_note(sql, result);
    sqlite3_reset(statement);
    return false;
}

int64_t sql_first(Sql *sql, sqlite3_stmt *statement) {
    if (!sql_row(sql, statement))
        return 0;
    const int64_t value = sqlite3_column_int64(statement, 0);
    sql_note(sql, sqlite3_reset(statement));
    return value;
}

void sql_script(Sql *sql, const char *text) {
    assert(mutex_is_held(&sql->lock));
    errno = 0;
    if (!sql->failure.code)
        sql_note(sql, sqlite3_exec(sql->db, text, NULL, NULL, NULL));
}

const char *sql_text(Sql *sql, sqlite3_stmt *statement, int column) {
    const bool is_null = sqlite3_column_type(statement, column) == SQLITE_NULL;
    const char *text = (const char *)sqlite3_column_text(statement, column);
    if (!text && !is_null)
        sql_note(sql, SQLITE_NOMEM);
    return text;
}
