// Copying a database, and putting the copy in the place of another.
#include "store/internal.h"

// ---- The copy ----

// Checking is the first half.
static int step_first_half(void *progress, uint64_t done, uint64_t total, Error *error) {
    return progress_step(progress, done, 2 * total, error);
}

static int step_second_half(void *progress, uint64_t done, uint64_t total, Error *error) {
    return progress_step(progress, total + done, 2 * total, error);
}

static int copy_pages(Store *store, Sql *copy, const char *path, const Progress *progress, Error *error) {
    const Progress half = {.step = step_second_half, .context = (void *)progress};
    TRY(sql_open(copy, path, NULL, SQLITE_OPEN_READWRITE, error));
    sql_enter(copy);
    sql_script(copy, "PRAGMA journal_mode = OFF; PRAGMA synchronous = FULL");
    TRY(sql_leave(copy, error));
    TRY(sql_copy(copy, &store->reader, &half, error));
    // One that was made from a view has had no log yet, and its readers would keep a writer out.
    if (!store->home.file.is_open) {
        sql_enter(copy);
        sql_script(copy, "PRAGMA journal_mode = WAL");
        TRY(sql_leave(copy, error));
    }
    return reader_check(store, error);
}

static int write_copy(Store *store, const char *path, const Progress *progress, Error *error) {
    Sql copy;
    sql_init(&copy, RANK_WRITER);
    const int code = copy_pages(store, &copy, path, progress, error);
    sql_close(&copy);
    mutex_destroy(&copy.lock);
    if (code == ENOSPC)
        return FAIL(error, ENOSPC, "the host's disk has no room for the copy; free some space beside %s", path);
    TRY(code);
    TRY(home_stamp(path, error));
    SharedFile file = {0};
    TRY(shared_file_open(&file, path, error));
    room_keep_for(&file);
    shared_file_close(&file);
    return 0;
}

// ---- Replacing ----

// So that a crash in the middle of swap() leaves the old database whole. One that will not open is replaced all the
// same.
static void fold_old_log(const char *path) {
    Store *old = NULL;
    Error ignored;
    if (path_facts(path_with(path, "-wal").text).size && !open_as_it_is(path, STORE_WRITE, &old, &ignored))
        store_close(old, &ignored);
}

// The old log must be gone before the copy has the name, and must be back if the copy cannot have it.
static int swap(const char *copy, const char *path, Error *error) {
    const Path log = path_with(path, "-wal");
    const Path aside = path_with(copy, "-wal");
    const Path index = path_with(path, "-shm");
    const Path index_aside = path_with(copy, "-shm");
    const int cause = path_rename(log.text, aside.text);
    if (cause && cause != ENOENT)
        return FAIL(error, EREMOTEIO, "cannot remove %s: %s", log.text, strerror(cause));
    path_rename(index.text, index_aside.text);
    home_remove_logs(path);
    path_sync_folder(path);
    const int code = path_publish(copy, path, error);
    if (code) {
        path_rename(aside.text, log.text);
        path_rename(index_aside.text, index.text);
    }
    return code;
}

static int refuse_writer(const Home *old, Error *error) {
    if (!peers_see(&old->file, SIGN_WRITER))
        return 0;
    return FAIL(error, EBUSY, "%s is mounted or being written, under another name or without its -lock file; end that",
                old->path);
}

// Those who are reading the old file keep it, and their view.
static int replace(const char *copy, const char *path, Error *error) {
    if (!path_exists(path))
        return swap(copy, path, error);
    fold_old_log(path);
    Path name = path_with(path, "");
    Home old = {.path = name.text};
    int code = home_enter(&old, error);
    if (!code)
        code = refuse_writer(&old, error);
    if (!code)
        code = swap(copy, path, error);
    shared_file_close(&old.file);
    return code;
}

int store_backup(Store *store, const char *path, const Progress *progress, Error *error) {
    assert(store->mode == STORE_READ);
    const Path copy = path_with(path, "-new");
    // A damaged database must not replace a sound one.
    const Progress half = {.step = step_first_half, .context = (void *)progress};
    if (store_check(store, error) || check_shown_tracks(store, &half, error)) {
        if (error->code == EUCLEAN)
            error_prefix(error, "no copy was made: ");
        return error->code;
    }
    // What a crash in the middle of an earlier copy left.
    home_remove_logs(copy.text);
    path_remove(copy.text);
    TRY(path_create_like(copy.text, path_exists(path) ? path : store->home.path, error));
    int code = write_copy(store, copy.text, progress, error);
    if (!code)
        code = replace(copy.text, path, error);
    home_remove_logs(copy.text);
    path_remove(copy.text);
    return code;
}
