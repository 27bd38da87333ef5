// The public functions for databases, in a build that has no store.
#include "api/api.h"

static int refuse(void) {
    error_set(api_error(), EOPNOTSUPP,
              "this build of libplatter has no databases, which need SQLite; use platter_medium_import() and "
              "platter_medium_export(), or build it on Linux with -Dstore=enabled");
    return PLATTER_EOPNOTSUPP;
}

int platter_database_open(const char *path, platter_mode mode, platter_database **database) {
    (void)mode;
    NEED(path);
    NEED(database);
    return refuse();
}

int platter_database_sync(platter_database *database) {
    NEED(database);
    return refuse();
}

int platter_database_close(platter_database *database) {
    return database ? refuse() : 0;
}

int platter_database_medium(platter_database *database, const char *name, const char *keys, platter_medium **medium) {
    (void)keys;
    NEED(database);
    NEED(name);
    NEED(medium);
    return refuse();
}

const char *api_database_path(const platter_medium *medium) {
    (void)medium;
    return NULL;
}

void api_release_disk(platter_medium *medium) {
    disk_destroy(medium->disk);
}
