// Opening and closing, in each mode.
#include "store/internal.h"

#include "os/clock.h"
#include <stdlib.h>

// How long to wait for a writer under another name, as os/writer_lock.h does for one under the same.
#define PATIENCE (5 * SECOND)
#define RETRY_PAUSE (10 * MILLISECOND)

void store_claim_sqlite(void) {
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

bool store_is_missing(const char *path) {
    const PathFacts facts = path_facts(path);
    return facts.failure ? facts.failure == ENOENT : facts.is_file && facts.size == 0;
}

int store_probe(const char *path, Error *error) {
    TRY(home_check_path(path, "", error));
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

int store_probe_to_write(const char *path, Error *error) {
    return store_is_missing(path) ? home_check_path(path, "-new", error) : store_probe(path, error);
}

int store_probe_to_replace(const char *path, Error *error) {
    TRY(home_check_path(path, "-new", error));
    return store_probe_to_write(path, error);
}

// An index that is in use, while nobody uses this file, is that of a file which had the name before.
static bool logs_are_anothers(const Home *home) {
    if (peers_exist(&home->file) || !peers_index_is_live(path_with(home->path, "-shm").text))
        return false;
    // Another program's SQLite may have opened this file in between.
    return !peers_exist(&home->file);
}

// Enters the gate. Sets `stray` if there is an empty log that is another file's.
static int enter(Home *home, bool *stray, Error *error) {
    TRY(home_enter(home, error));
    *stray = logs_are_anothers(home);
    if (*stray && home_log_size(home))
        return FAIL(error, EBUSY,
                    "the database's log is in use for a file that had its name before; unmount or close what has "
                    "%s-wal open",
                    home->path);
    return home_check_log(home, error);
}

static int connect_writer(Store *store, Error *error) {
    Sql *sql = &store->writer;
    TRY(sql_open(sql, store->home.path, log_vfs_query(), SQLITE_OPEN_READWRITE, error));
    home_prepare_index(&store->home);
    sql_enter(sql);
    sql_share(sql);
    read_vfs_write_out(sql, (WriteOut){store->home.file.fd});
    schema_check(sql, store->home.path);
    sql_script(sql, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF;"
                    "PRAGMA journal_size_limit = 67108864; PRAGMA cache_spill = OFF");
    // It holds a stream's commit. Once changed pages fill the cache, each statement reads its tables' roots again.
    sql_script(sql, "PRAGMA cache_size = -4096");
    // A file that was not in WAL mode gets its log only when it is next read.
    sql_run(sql, "PRAGMA page_count", "");
    store->page_size = (uint64_t)sql_run(sql, "PRAGMA page_size", "");
    home_note_logs(&store->home);
    return sql_leave(sql, error);
}

static int try_upgrade(Store *store, Error *error) {
    Sql *sql = transaction_begin(store);
    check_format_1(sql);
    schema_upgrade(sql);
    return transaction_end(store, USE_RESERVE, error);
}

static int upgrade(Store *store, Error *error) {
    store_hold(store);
    int code = try_upgrade(store, error);
    if (code == ENOSPC && room_release(store))
        code = try_upgrade(store, error);
    if (!code) {
        store->version = STORE_VERSION;
        // On a full disk, what comes next needs the log's room.
        log_empty(store);
    }
    store_release(store);
    if (code == EUCLEAN)
        error_prefix(error, "cannot bring the database up to format %d: ", STORE_VERSION);
    else if (code)
        error_prefix(error,
                     "cannot bring the database up to format %d (-o ro and -o snapshot need not): ", STORE_VERSION);
    return code;
}

// The id of a medium that was being imported or removed, or 0.
static int64_t nameless_medium(Sql *sql) {
    return sql_run(sql, "SELECT id FROM media WHERE name IS NULL", "");
}

// What an earlier writer left unfinished. If even that finds no room, it stays for now.
static int clear_leftovers(Store *store, Error *error) {
    Sql *sql = &store->writer;
    sql_enter(sql);
    const int64_t nameless = nameless_medium(sql);
    const bool any = nameless || layers_are_untidy(sql);
    TRY(sql_leave(sql, error));
    if (!any)
        return 0;
    transaction_begin(store);
    for (int64_t medium = nameless; medium; medium = nameless_medium(sql))
        catalogue_remove_medium(sql, medium);
    layers_collect(sql);
    const int code = transaction_end(store, USE_RESERVE, error);
    if (code != ENOSPC)
        return code;
    store_hold(store);
    room_sweep(store, nameless);
    store_release(store);
    return 0;
}

// Without weights a chain reads the same, but more slowly. So if this fails, the next writer tries again.
static void weigh_layers(Store *store) {
    Sql *sql = &store->writer;
    Error ignored;
    sql_enter(sql);
    const bool any = sql_run(sql, "SELECT 1 FROM layers WHERE parent NOT NULL AND weight IS NULL", "");
    if (sql_leave(sql, &ignored) || !any)
        return;
    layers_weigh_all(transaction_begin(store));
    transaction_end(store, KEEP_RESERVE, &ignored);
}

static int follow_sums(Sql *sql, Error *error) {
    sql_enter(sql);
    sums_follow(sql);
    return sql_leave(sql, error);
}

static int make_ready_to_write(Store *store, Error *error) {
    if (store->version < STORE_VERSION)
        TRY(upgrade(store, error));
    TRY(follow_sums(&store->writer, error));
    shrink_keep_incremental(store);
    TRY(clear_leftovers(store, error));
    weigh_layers(store);
    return 0;
}

static void show_writer(Store *store) {
    Home *home = &store->home;
    const uint64_t log_size = home_log_size(home);
    // No page of the log can have raised the counter by more than one.
    home->most = home_note_counter(home) + (uint32_t)(log_size / store->page_size);
    if (log_size)
        log_note_use(store);
    store->stamp_due = true;
    store->is_heir = true;
    peers_show(&home->file, SIGN_WRITER);
    peers_show(&home->file, SIGN_HEIR);
    peers_show_index(&home->file, home->index);
}

static int open_writer(Store *store, Error *error) {
    Home *home = &store->home;
    bool stray = false;
    if (!path_facts(home->path).can_write)
        return FAIL(error, EROFS, "%s is read-only; use -o ro or -o snapshot, or make it writable", home->path);
    TRY(enter(home, &stray, error));
    if (peers_see(&home->file, SIGN_WRITER))
        return FAIL(error, EBUSY,
                    "%s is already mounted or being written, under another name or without its -lock file; end that, "
                    "or use -o ro or -o snapshot",
                    home->path);
    if (stray)
        home_remove_logs(home->path);
    int code = connect_writer(store, error);
    // SQLite found no room for its index. So nobody has one, and nobody can be changing the file's size.
    if (code == ENOSPC) {
        log_disconnect(store);
        shared_file_give_back(&home->file);
        code = connect_writer(store, error);
    }
    TRY(code);
    TRY(peers_join(&home->file, error));
    TRY(reader_follow(store, error));
    show_writer(store);
    room_keep(store);
    peers_hide(&home->file, SIGN_GATE);
    return 0;
}

static int open_reader(Store *store, Error *error) {
    bool stray = false;
    TRY(enter(&store->home, &stray, error));
    TRY(reader_open(store, stray, error));
    peers_hide(&store->home.file, SIGN_GATE);
    return 0;
}

// A file that nobody else sees, and that need not survive a crash.
static int open_private(Store *store, const char *path, Error *error) {
    Sql *sql = store->mode == STORE_READ ? &store->reader : &store->writer;
    store->index = sql;
    TRY(sql_open(sql, path, NULL, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error));
    sql_enter(sql);
    sql_script(sql, "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF;"
                    "PRAGMA temp_store = MEMORY");
    return sql_leave(sql, error);
}

static int open_new(Store *store, const char *path, Error *error) {
    Sql *sql = &store->writer;
    TRY(open_private(store, path, error));
    sql_enter(sql);
    schema_create(sql, STORE_VERSION);
    sums_create(sql);
    sums_follow(sql);
    return sql_leave(sql, error);
}

// The sums are copied with the rows, so what is damaged stays so.
static int copy_catalogue(Store *store, Error *error) {
    Sql *sql = &store->writer;
    Error refusal;
    sql_enter(sql);
    schema_create(sql, store->version);
    TRY(sql_leave(sql, error));
    sql_begin(sql);
    sql_enter(&store->reader);
    if (store->version == 1)
        check_format_1(&store->reader);
    schema_copy_catalogue(sql, &store->reader, store->version);
    if (sql_leave(&store->reader, &refusal))
        sql_fail(sql, &refusal);
    if (store->version == 1)
        schema_upgrade(sql);
    sums_note_schema(sql);
    sums_follow(sql);
    if (store->version == 1)
        layers_weigh_all(sql);
    return sql_end(sql, error);
}

static int open_snapshot(Store *store, Error *error) {
    if (!store->home.path)
        return open_new(store, "", error);
    TRY(open_private(store, "", error));
    TRY(open_reader(store, error));
    TRY(copy_catalogue(store, error));
    // From now on the reader is asked only for recordings, which are the same in every format.
    store->version = STORE_VERSION;
    return 0;
}

static void remove_with_logs(const char *path) {
    home_remove_logs(path);
    path_remove(path);
}

static int release(Store *store, Error *error) {
    ahead_stop(store->ahead);
    assert(!store->first && !store->backlog); // S2: every medium has been closed
    flaws_forget(store);
    const int code = log_close(store, error);
    sql_close(&store->reader);
    sql_close(&store->writer);
    // Last, since this drops SQLite's locks on the file.
    shared_file_close(&store->home.file);
    if (store->mode == STORE_BUILD)
        remove_with_logs(path_with(store->home.path, "-new").text);
    free(store->home.path);
    free(store);
    return code;
}

static Store *allocate(const char *path, StoreMode mode) {
    Store *store = calloc(1, sizeof *store);
    if (!store || (path && !(store->home.path = strdup(path)))) {
        free(store);
        return NULL;
    }
    store->mode = mode;
    store->version = STORE_VERSION;
    store->index = &store->reader;
    store->last = &store->first;
    sql_init(&store->writer, RANK_WRITER);
    sql_init(&store->reader, RANK_READER);
    mutex_init(&store->queue_lock, RANK_QUEUE, 0);
    condition_init(&store->committed);
    return store;
}

int store_open_view(const char *path, const ByteSource *source, Store **out, Error *error) {
    Store *store = allocate(path, STORE_READ);
    if (!store)
        return FAIL_MEMORY(error);
    int code = open_private(store, "", error);
    if (!code)
        code = view_receive(store, source, error);
    Error ignored;
    if (code)
        release(store, &ignored);
    else
        *out = store;
    return code;
}

static int try_open(const char *path, StoreMode mode, Store **out, Error *error) {
    if (path && mode != STORE_BUILD)
        TRY(store_probe(path, error));
    Store *store = allocate(path, mode);
    if (!store)
        return FAIL_MEMORY(error);
    int code;
    if (mode == STORE_SNAPSHOT || !path) {
        store->mode = STORE_SNAPSHOT;
        code = open_snapshot(store, error);
    } else if (mode == STORE_BUILD) {
        remove_with_logs(path_with(path, "-new").text);
        code = open_new(store, path_with(path, "-new").text, error);
    } else {
        code = mode == STORE_WRITE ? open_writer(store, error) : open_reader(store, error);
    }
    Error ignored;
    if (code)
        release(store, &ignored);
    else
        *out = store;
    return code;
}

int open_as_it_is(const char *path, StoreMode mode, Store **out, Error *error) {
    for (const Time end = wall_clock() + PATIENCE;; wall_sleep(RETRY_PAUSE)) {
        const int code = try_open(path, mode, out, error);
        if (code != EBUSY || wall_clock() > end)
            return code;
    }
}

int store_open(const char *path, StoreMode mode, Store **out, Error *error) {
    Store *store = NULL;
    TRY(open_as_it_is(path, mode, &store, error));
    if (store->mode == STORE_WRITE && make_ready_to_write(store, error)) {
        Error ignored;
        release(store, &ignored);
        return error->code;
    }
    *out = store;
    return 0;
}

Time store_rest(Store *store) {
    return store->mode == STORE_WRITE ? log_rest(store) : reader_rest(store);
}

int store_close(Store *store, Error *error) {
    const int code = store->mode == STORE_WRITE ? store_commit(store, error) : 0;
    if (!code)
        shrink_wholly(store);
    Error later;
    const int closing = release(store, code ? &later : error);
    return code ? code : closing;
}

static int publish(const char *path, Error *error) {
    const Path built = path_with(path, "-new");
    TRY(home_stamp(built.text, error));
    // The log of a database that was deleted would be replayed into this one.
    home_remove_logs(path);
    return path_publish(built.text, path, error);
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
        code = publish(store->home.path, error);
    Error ignored;
    release(store, &ignored);
    return code;
}
