// The public functions for databases.
#include "api/api.h"

#include "os/path.h"
#include <stdlib.h>

static LabMode lab_mode(platter_mode mode) {
    if (mode == PLATTER_WRITE)
        return LAB_WRITE;
    return mode == PLATTER_SNAPSHOT ? LAB_SNAPSHOT : LAB_READ_ONLY;
}

int platter_database_open(const char *path, platter_mode mode, platter_database **database) {
    char resolved[PATH_MAX];
    TRY(path_resolve(path, resolved, api_error()));
    const LabConfig config = {.database = resolved, .mode = lab_mode(mode), .empty = true, .media_only = true};
    platter_database *made = calloc(1, sizeof *made);
    const int code = made ? lab_open(&config, &made->lab, api_error()) : FAIL_MEMORY(api_error());
    if (code)
        free(made);
    else
        *database = made;
    return code;
}

int platter_database_sync(platter_database *database) {
    return lab_sync_all(database->lab, api_error());
}

int platter_database_close(platter_database *database) {
    if (database->media)
        return FAIL(api_error(), EBUSY, "the medium %s is still in use; destroy it first",
                    lab_name(database->media->stored));
    const int code = lab_close(database->lab, api_error());
    free(database);
    return code;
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

int platter_database_medium(platter_database *database, const char *name, const char *keys, platter_medium **medium) {
    for (const platter_medium *other = database->media; other; other = other->next)
        if (strcmp(lab_name(other->stored), name) == 0)
            return FAIL(api_error(), EBUSY, "the medium %s has been handed out already; use that handle", name);
    LabObject *stored = NULL;
    TRY(get_or_add(database->lab, name, keys, &stored, api_error()));
    platter_medium *made = malloc(sizeof *made);
    if (!made) {
        lab_put(stored);
        return FAIL_MEMORY(api_error());
    }
    *made = (platter_medium){.disk = lab_disk(stored), .database = database, .stored = stored, .next = database->media};
    database->media = made;
    *medium = made;
    return 0;
}
