// A view of the database that lasts, whatever a writer does.
//
// A reader that can write shares SQLite's index with the writer, and SQLite keeps its view. One that cannot (another
// user, a read-only volume, a full disk) pins the file instead. It could not fold the log if it were the last to leave,
// so when a writer asks, it moves out to a copy of its own.
#include "store/internal.h"

#include <stdio.h>

// How often a pinned reader looks whether it is being asked.
#define WATCH_PAUSE (50 * MILLISECOND)

typedef struct Way {
    const char *vfs; // NULL for that of read_vfs.c
    const char *query;
    int flags;
    const char *first; // a script
} Way;

// It opens for writing in order to fold the log at the end, and promises to change nothing.
static const Way SHARING = {NULL, "", SQLITE_OPEN_READWRITE, ""};
static const Way FILE_ALONE = {NULL, "&immutable=1", SQLITE_OPEN_READONLY, ""};
static const Way READING_INDEX = {NULL, "&readonly_shm=1", SQLITE_OPEN_READONLY, ""};
// With no locks and no index to read, SQLite builds one in memory.
static const Way OWN_INDEX = {"unix-none", "", SQLITE_OPEN_READONLY, "PRAGMA locking_mode = EXCLUSIVE"};

// A damaged row of `tracks` may name any id, and one whose recording is lost must not come to name a new one.
static int64_t last_recording(Sql *sql) {
    const int64_t listed = sql_run(sql, "SELECT max(recording) FROM tracks WHERE recording < 1 << 62", "");
    return MAX(listed, sql_run(sql, "SELECT max(id) FROM recordings WHERE id < 1 << 62", ""));
}

static int connect_reader(Store *store, const Way *way, Error *error) {
    Sql *sql = &store->reader;
    const char *vfs = way->vfs ? way->vfs : read_vfs_name();
    char query[64];
    if (!vfs)
        return FAIL_MEMORY(error);
    snprintf(query, sizeof query, "vfs=%s%s", vfs, way->query);
    store->counts_reads = !way->vfs;
    TRY(sql_open(sql, store->home.path, query, way->flags, error));
    sql_enter(sql);
    sql_script(sql, way->first);
    sql_share(sql);
    if (store->mode != STORE_WRITE)
        sql_script(sql, "BEGIN");
    // A reader learns this within its transaction, so it holds even when a writer migrates the file.
    store->version = schema_check(sql, store->home.path);
    check_catalogue(sql, store->version);
    sql_script(sql, "PRAGMA query_only = 1; PRAGMA cache_size = 48");
    store->base_recordings = store->mode == STORE_SNAPSHOT ? last_recording(sql) : 0;
    return sql_leave(sql, error);
}

int reader_follow(Store *store, Error *error) {
    TRY(connect_reader(store, &SHARING, error));
    store->writer.follower = &store->reader;
    store->reader.may_linger = true;
    return 0;
}

static bool can_share(const Home *home) {
    const PathFacts file = path_facts(home->path);
    const PathFacts index = path_facts(path_with(home->path, "-shm").text);
    // A writer may come by one of the file's other names, and so to another index.
    return file.can_write && file.names <= 1 && path_folder_is_writable(home->path) &&
           (index.failure || index.can_write);
}

static int open_sharing(Store *store, Error *error) {
    Home *home = &store->home;
    // The log that a crash left is for the next writer: a reader alone changes no byte of the file.
    const bool heir = !home_log_size(home) || peers_see(&home->file, SIGN_HEIR);
    home_prepare_index(home);
    const int code = connect_reader(store, &SHARING, error);
    home_note_logs(home);
    TRY(code);
    TRY(peers_join(&home->file, error));
    peers_show_index(&home->file, home->index);
    store->is_heir = heir;
    if (heir)
        peers_show(&home->file, SIGN_HEIR);
    sql_enter(&store->reader);
    store->data_version = sql_run(&store->reader, "PRAGMA data_version", "");
    return sql_leave(&store->reader, error);
}

bool reader_outlasted_writer(Store *store) {
    Sql *sql = &store->reader;
    Error ignored;
    if (!store->data_version)
        return false;
    sql_enter(sql);
    sql_script(sql, "COMMIT");
    const bool written = sql_run(sql, "PRAGMA data_version", "") != store->data_version;
    const uint32_t counter = store->home.least;
    const bool folded = home_note_counter(&store->home) > counter;
    return !sql_leave(sql, &ignored) && (written || folded);
}

static int connect_to_log(Store *store, Error *error) {
    const Home *home = &store->home;
    const int code = connect_reader(store, &READING_INDEX, error);
    // Someone who has an index may start the log anew. Whoever comes after us must first fold it, which the pin stops.
    if (!code || code == ENOMEM || peers_use_index(&home->file, path_facts(path_with(home->path, "-shm").text)))
        return code;
    sql_close(&store->reader);
    return connect_reader(store, &OWN_INDEX, error);
}

static int open_pinned(Store *store, bool ignore_log, Error *error) {
    Home *home = &store->home;
    TRY(peers_pin(&home->file, error));
    store->is_pinned = true;
    home->most = home_note_counter(home);
    if (ignore_log && peers_see(&home->file, SIGN_UNFOLDED))
        return FAIL(error, EBUSY,
                    "%s is being written under another name, and its latest changes lie beside that one; use that "
                    "name, or give a container the whole folder",
                    home->path);
    return ignore_log || !home_log_size(home) ? connect_reader(store, &FILE_ALONE, error)
                                              : connect_to_log(store, error);
}

int reader_open(Store *store, bool ignore_log, Error *error) {
    const Home *home = &store->home;
    const PathFacts index = path_facts(path_with(home->path, "-shm").text);
    if (ignore_log || (peers_see(&home->file, SIGN_WRITER) && !peers_use_index(&home->file, index)))
        return open_pinned(store, true, error);
    if (!can_share(home))
        return open_pinned(store, false, error);
    const int code = open_sharing(store, error);
    if (code != ENOSPC && code != EREMOTEIO && code != EROFS)
        return code;
    // The host has no room for the index, or cannot share it.
    log_disconnect(store);
    return open_pinned(store, false, error);
}

int reader_check(const Store *store, Error *error) {
    if (!store->home.file.is_open)
        return 0;
    Error found;
    // The file may change as soon as the reader has moved out, so that is looked at last.
    if (!home_check_contents(&store->home, &found) || store->has_moved_out)
        return 0;
    *error = found;
    return found.code;
}

int reader_check_lately(Store *store, Error *error) {
    const uint64_t reads = read_vfs_reads();
    if (store->counts_reads && reads == store->checked_reads)
        return 0;
    TRY(reader_check(store, error));
    store->checked_reads = reads;
    return 0;
}

static int copy_view(Store *store, Sql *copy, Error *error) {
    TRY(sql_open(copy, "", NULL, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, error));
    sql_enter(copy);
    sql_script(copy, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF");
    TRY(sql_leave(copy, error));
    TRY(sql_copy(copy, &store->reader, NULL, error));
    return reader_check(store, error);
}

// If it fails the pin stays, and the writer leaves its log.
static void move_out(Store *store) {
    Sql copy;
    Error ignored;
    sql_init(&copy, RANK_WRITER);
    if (!copy_view(store, &copy, &ignored)) {
        sql_enter(&store->reader);
        sql_take_over(&store->reader, &copy);
        sql_leave(&store->reader, &ignored);
        store->has_moved_out = true;
        shared_file_unmark_all(&store->home.file);
    }
    sql_close(&copy);
    mutex_destroy(&copy.lock);
}

Time reader_rest(Store *store) {
    const SharedFile *file = &store->home.file;
    if (!store->is_pinned || store->has_moved_out)
        return NEVER;
    if (peers_see(file, SIGN_PLEASE_YIELD)) {
        move_out(store);
        peers_hide(file, SIGN_WILL_YIELD);
    } else {
        peers_show(file, SIGN_WILL_YIELD);
    }
    return WATCH_PAUSE;
}
