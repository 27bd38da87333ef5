// Opening and closing, in each mode.
#include "store/internal.h"

#include "os/path.h"
#include <stdlib.h>

bool store_is_missing(const char *path) {
    const PathFacts facts = path_facts(path);
    return facts.failure ? facts.failure == ENOENT : facts.is_file && facts.size == 0;
}

int store_probe(const char *path, Error *error) {
    const PathFacts facts = path_facts(path);
    if (!facts.can_read) {
        const int code = facts.failure == ENOENT ? ENOENT : EACCES;
        return FAIL(error, code, "cannot open %s: %s", path, strerror(facts.failure ? facts.failure : EACCES));
    }
    if (!facts.is_file)
        return FAIL(error, EINVAL, "%s is not a file; name a platterfs database", path);
    Sql sql;
    sql_init(&sql, RANK_READER);
    int code = sql_open(&sql, path, "immutable=1", SQLITE_OPEN_READONLY, error);
    if (!code) {
        sql_enter(&sql);
        schema_check(&sql, path);
        code = sql_leave(&sql, error);
    }
    sql_close(&sql);
    // Without its log, a file that a crash or a writer left in mid-checkpoint can look damaged. Opening it will tell.
    return code == EUCLEAN ? 0 : code;
}

// A read-only connection could not remove the -wal and -shm files that it makes, so where it can, it opens for writing
// and promises not to.
static int open_reader(Store *store, Error *error) {
    Sql *sql = &store->reader;
    const bool writable = path_facts(store->path).can_write && path_folder_is_writable(store->path);
    const bool alone = !writable && !path_exists(path_with(store->path, "-wal").text);
    TRY(sql_open(sql, store->path, alone ? "immutable=1" : NULL,
                 writable ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY, error));
    sql_enter(sql);
    if (store->mode != STORE_WRITE)
        sql_script(sql, "BEGIN");
    schema_check(sql, store->path);
    sql_script(sql, "PRAGMA query_only = 1; PRAGMA cache_size = 128");
    store->base_recordings = store->mode == STORE_SNAPSHOT ? sql_run(sql, "SELECT max(recording) FROM tracks", "") : 0;
    return sql_leave(sql, error);
}

static int open_writer(Store *store, Error *error) {
    Sql *sql = &store->writer;
    if (!path_facts(store->path).can_write)
        return FAIL(error, EROFS, "%s is read-only; use -o ro or -o snapshot, or make it writable", store->path);
    TRY(sql_open(sql, store->path, log_vfs_query(), SQLITE_OPEN_READWRITE, error));
    sql_enter(sql);
    schema_check(sql, store->path);
    sql_script(sql, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
                    "PRAGMA journal_size_limit = 67108864; PRAGMA cache_spill = OFF");
    const bool unfinished = sql_run(sql, "SELECT count(*) FROM media WHERE name IS NULL", "");
    TRY(sql_leave(sql, error));
    if (unfinished) {
        sql_begin(sql);
        sql_run(sql, "DELETE FROM media WHERE name IS NULL", "");
        layers_collect(sql);
        // On a full disk the leftovers of an import just stay for now.
        const int code = sql_end(sql, error);
        if (code && code != ENOSPC)
            return code;
    }
    TRY(open_reader(store, error));
    sql->follower = &store->reader;
    store->reader.may_linger = true;
    return 0;
}

// A file that nobody else sees, and that need not survive a crash.
static int open_private(Store *store, const char *path, Error *error) {
    Sql *sql = &store->writer;
    store->index = sql;
    TRY(sql_open(sql, path, NULL, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error));
    sql_enter(sql);
    sql_script(sql, "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF");
    schema_create(sql);
    return sql_leave(sql, error);
}

static int open_snapshot(Store *store, Error *error) {
    TRY(open_private(store, "", error));
    if (!store->path)
        return 0;
    TRY(open_reader(store, error));
    sql_begin(&store->writer);
    sql_enter(&store->reader);
    schema_copy_catalogue(&store->writer, &store->reader);
    const int code = sql_leave(&store->reader, error);
    return sql_end(&store->writer, error) ? error->code : code;
}

static void remove_with_logs(const char *path, bool itself) {
    static const char *const suffixes[] = {"-wal", "-shm", "-journal", ""};
    for (size_t i = 0; i < COUNT(suffixes) - !itself; i++)
        path_remove(path_with(path, suffixes[i]).text);
}

static void release(Store *store) {
    ahead_stop(store->ahead);
    assert(!store->first && !store->backlog); // S2: every medium has been closed
    // The last connection to close would move a writer's log into the file, and a reader must change no byte of it.
    if (store->reader.db && store->mode != STORE_WRITE) {
        const bool has_log = path_facts(path_with(store->path, "-wal").text).size != 0;
        sqlite3_db_config(store->reader.db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, has_log, NULL);
    }
    sql_close(&store->reader);
    sql_close(&store->writer);
    if (store->mode == STORE_BUILD)
        remove_with_logs(path_with(store->path, "-new").text, true);
    free(store->path);
    free(store);
}

int store_open(const char *path, StoreMode mode, Store **out, Error *error) {
    if (path && mode != STORE_BUILD)
        TRY(store_probe(path, error));
    Store *store = calloc(1, sizeof *store);
    if (!store || (path && !(store->path = strdup(path)))) {
        free(store);
        return FAIL_MEMORY(error);
    }
    store->mode = mode;
    store->index = &store->reader;
    store->last = &store->first;
    store->layer_changes = 1;
    sql_init(&store->writer, RANK_WRITER);
    sql_init(&store->reader, RANK_READER);
    mutex_init(&store->queue_lock, RANK_QUEUE, 0);
    int code;
    if (mode == STORE_SNAPSHOT || !path) {
        store->mode = STORE_SNAPSHOT;
        code = open_snapshot(store, error);
    } else if (mode == STORE_BUILD) {
        remove_with_logs(path_with(path, "-new").text, true);
        code = open_private(store, path_with(path, "-new").text, error);
    } else {
        code = mode == STORE_WRITE ? open_writer(store, error) : open_reader(store, error);
    }
    if (code)
        release(store);
    else
        *out = store;
    return code;
}

int store_close(Store *store, Error *error) {
    const int code = store->mode == STORE_WRITE ? store_commit(store, error) : 0;
    if (!code)
        shrink_to_close(store);
    release(store);
    return code;
}

static int publish(const char *path, Error *error) {
    // The log of a database that was deleted would be replayed into this one.
    remove_with_logs(path, false);
    return path_publish(path_with(path, "-new").text, path, error);
}

int store_finish_build(Store *store, Error *error) {
    int code = store_commit(store, error);
    if (!code) {
        sql_enter(&store->writer);
        sql_script(&store->writer, "PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL");
        code = sql_leave(&store->writer, error);
    }
    sql_close(&store->writer);
    if (!code)
        code = publish(store->path, error);
    release(store);
    return code;
}
