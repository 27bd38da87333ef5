// Copying a database, which also serves to restore one.
#include "lab/internal.h"

static bool is_named(const char *path, const char *base, const char *suffix) {
    return strcmp(path, path_with(base, suffix).text) == 0;
}

// Each database has files of its own beside it, which come and go.
static int check_apart(const char *database, const char *copy, Error *error) {
    static const char *const suffixes[] = {"-wal", "-shm", "-journal", "-lock", "-new"};
    if (path_same_file(path_facts(database), path_facts(copy)))
        return FAIL(error, EINVAL, "%s is the database itself; name another file", copy);
    for (size_t i = 0; i < COUNT(suffixes); i++)
        if (is_named(copy, database, suffixes[i]) || is_named(database, copy, suffixes[i]))
            return FAIL(error, EINVAL, "a database needs its own name with %s added; name the copy otherwise",
                        suffixes[i]);
    return 0;
}

static int check_target(const char *copy, Error *error) {
    const PathFacts facts = path_facts(copy);
    TRY(store_probe_to_replace(copy, error));
    if (!facts.failure && !facts.can_write)
        return FAIL(error, EROFS, "%s is read-only; make it writable, or name another file", copy);
    return 0;
}

static int copy_database(const char *database, const char *copy, const Progress *progress, Error *error) {
    Lab *lab = NULL;
    TRY(lab_open(&(LabConfig){.database = database, .mode = LAB_READ_ONLY}, &lab, error));
    const int code = store_backup(lab->store, copy, progress, error);
    Error ignored;
    lab_close(lab, &ignored);
    return code;
}

int lab_backup(const char *database, Lab *view, const char *copy, const Progress *progress, Error *error) {
    WriterLock lock = {0};
    if (!view)
        TRY(store_probe(database, error));
    TRY(check_apart(database, copy, error));
    TRY(check_target(copy, error));
    TRY(writer_lock_take(&lock, copy, error));
    const int code =
        view ? store_backup(view->store, copy, progress, error) : copy_database(database, copy, progress, error);
    writer_lock_release(&lock);
    return code;
}
