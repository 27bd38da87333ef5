// The public functions for databases.
#include "api/api.h"

#include "controller/disk_clones.h"
#include "lab/lab.h"
#include "os/path.h"
#include <stdlib.h>

struct platter_database {
    Lab *lab;
    platter_medium *media; // those handed out
};

static LabMode lab_mode(platter_mode mode) {
    if (mode == PLATTER_WRITE)
        return LAB_WRITE;
    return mode == PLATTER_SNAPSHOT ? LAB_SNAPSHOT : LAB_READ_ONLY;
}

static int open_database(const char *path, platter_mode mode, platter_database **database, Error *error) {
    char resolved[PATH_MAX];
    TRY(path_resolve(path, resolved, error));
    const LabConfig config = {.database = resolved, .mode = lab_mode(mode), .empty = true, .media_only = true};
    platter_database *made = calloc(1, sizeof *made);
    const int code = made ? lab_open(&config, &made->lab, error) : FAIL_MEMORY(error);
    if (code)
        free(made);
    else
        *database = made;
    return code;
}

int platter_database_open(const char *path, platter_mode mode, platter_database **database) {
    NEED(path);
    NEED(database);
    return api_result(open_database(path, mode, database, api_error()));
}

int platter_database_sync(platter_database *database) {
    NEED(database);
    return api_result(lab_sync_all(database->lab, api_error()));
}

int platter_database_close(platter_database *database) {
    if (!database)
        return 0;
    if (database->media)
        return api_result(
            FAIL(api_error(), EBUSY, "the medium %s is still in use; destroy it first", database->media->name));
    const int code = lab_close(database->lab, api_error());
    free(database);
    return api_result(code);
}

static int get_or_add(Lab *lab, const char *name, const char *keys, LabObject **stored, Error *error) {
    const int code = lab_get_medium(lab, name, stored, error);
    if (!code || !keys)
        return code;
    Geometry geometry;
    TRY(geometry_parse(&geometry, keys, error));
    TRY(lab_add_medium(lab, name, &geometry, error));
    return lab_get_medium(lab, name, stored, error);
}

static int hand_out(platter_database *database, const char *name, const char *keys, platter_medium **medium,
                    Error *error) {
    for (const platter_medium *other = database->media; other; other = other->next)
        if (strcmp(other->name, name) == 0)
            return FAIL(error, EBUSY, "the medium %s has been handed out already; use that handle", name);
    LabObject *stored = NULL;
    TRY(get_or_add(database->lab, name, keys, &stored, error));
    platter_medium *made = malloc(sizeof *made);
    if (!made) {
        lab_put(stored);
        return FAIL_MEMORY(error);
    }
    *made = (platter_medium){.disk = lab_disk(stored),
                             .name = lab_name(stored),
                             .database = database,
                             .stored = stored,
                             .next = database->media};
    database->media = made;
    *medium = made;
    return 0;
}

int platter_database_medium(platter_database *database, const char *name, const char *keys, platter_medium **medium) {
    NEED(database);
    NEED(name);
    NEED(medium);
    return api_result(hand_out(database, name, keys, medium, api_error()));
}

const char *api_database_path(const platter_medium *medium) {
    return medium->database ? lab_database(medium->database->lab) : NULL;
}

void api_release_disk(platter_medium *medium) {
    if (!medium->database) {
        disk_destroy(medium->disk);
        return;
    }
    platter_medium **link = &medium->database->media;
    while (*link != medium)
        link = &(*link)->next;
    *link = medium->next;
    disk_eject(medium->disk);
    disk_end_cloning(medium->disk);
    lab_put(medium->stored);
}
