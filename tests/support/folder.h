// A cmocka fixture: a new folder for each test, and the path of a database in it.
#pragma once

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[32], database[64];

static inline int make_folder(void **state) {
    (void)state;
    snprintf(folder, sizeof folder, "/tmp/platter-XXXXXX");
    return mkdtemp(folder) && snprintf(database, sizeof database, "%s/lab.db", folder) > 0 ? 0 : -1;
}

static inline int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static inline int remove_folder(void **state) {
    (void)state;
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}
