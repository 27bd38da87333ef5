// The public functions for media and databases.
#include "api.h"

#include "defects.h"
#include <limits.h>
#include <stdlib.h>

Error *api_error(void) {
    static _Thread_local Error error;
    return &error;
}

const char *platter_version(void) {
    return PLATTER_VERSION;
}

const char *platter_error(void) {
    return api_error()->text;
}

int api_each_line(const char *lines, int (*run)(void *context, char *line, Error *error), void *context) {
    char *copy = strdup(lines), *rest = NULL;
    if (!copy)
        return FAIL_MEMORY(api_error());
    int code = 0;
    for (char *line = strtok_r(copy, "\r\n", &rest); line && !code; line = strtok_r(NULL, "\r\n", &rest))
        if (*(line = parse_trim(line)))
            code = run(context, line, api_error());
    free(copy);
    return code;
}

int platter_medium_create(const char *keys, platter_medium **medium) {
    Geometry geometry;
    TRY(geometry_parse(&geometry, keys, api_error()));
    platter_medium *made = calloc(1, sizeof *made);
    if (!made || !(made->medium = medium_create(&geometry, NULL))) {
        free(made);
        return FAIL_MEMORY(api_error());
    }
    *medium = made;
    return 0;
}

void platter_medium_destroy(platter_medium *medium) {
    if (!medium)
        return;
    if (medium->chip)
        platter_attach(medium->chip, medium->unit, NULL);
    if (medium->database) {
        platter_medium **link = &medium->database->media;
        while (*link != medium)
            link = &(*link)->next;
        *link = medium->next;
        lab_put_medium(medium->stored);
    } else {
        medium_destroy(medium->medium);
    }
    free(medium);
}

typedef struct Adding {
    platter_medium *medium;
    DefectEdit edit;
} Adding;

static int add_line(void *context, char *line, Error *error) {
    Adding *adding = context;
    return defects_add(&adding->edit, adding->medium->medium, &adding->medium->scheme, line, error);
}

int platter_medium_add_defects(platter_medium *medium, const char *lines) {
    if (medium->database)
        TRY(lab_check_writable(medium->database->lab, api_error()));
    Adding adding = {.medium = medium};
    const int code = api_each_line(lines, add_line, &adding);
    if (code)
        defects_undo(&adding.edit, medium->medium);
    defects_keep(&adding.edit);
    return code;
}

static int find_place(const Medium *medium, unsigned cylinder, unsigned head, uint32_t *place) {
    if (cylinder >= medium->geometry.cylinders || head >= medium->geometry.heads)
        return FAIL(api_error(), ERANGE, "there is no cylinder %u head %u; the medium has %u and %u", cylinder, head,
                    medium->geometry.cylinders, medium->geometry.heads);
    *place = medium_place(medium, cylinder, head);
    return 0;
}

int platter_medium_read_cells(platter_medium *medium, unsigned cylinder, unsigned head, uint8_t *cells, size_t *count) {
    const size_t room = *count;
    uint32_t place = 0;
    CachedTrack *cached = NULL;
    TRY(find_place(medium->medium, cylinder, head, &place));
    TRY(medium_track(medium->medium, place, &cached, api_error()));
    if ((*count = cached->track.length) > room)
        return FAIL(api_error(), ERANGE, "the track has %zu cells; give room for them", *count);
    memcpy(cells, cached->track.cells, cells_bytes(*count));
    return 0;
}

int platter_medium_write_cells(platter_medium *medium, unsigned cylinder, unsigned head, const uint8_t *cells,
                               size_t count) {
    uint32_t place = 0;
    Track track = {0};
    TRY(find_place(medium->medium, cylinder, head, &place));
    TRY(medium_check_length(medium->medium, count, api_error()));
    if (medium->medium->write_protect)
        return FAIL(api_error(), EROFS, "the medium is write-protected");
    TRY(track_resize(&track, (uint32_t)count, api_error()));
    memcpy(track.cells, cells, cells_bytes(count));
    cells_fill(track.cells, count, -count % 8, false);
    const int code = medium_put_track(medium->medium, place, &track, api_error());
    track_free(&track);
    return code;
}

int platter_database_open(const char *path, platter_mode mode, platter_database **database) {
    char resolved[PATH_MAX];
    TRY(lab_resolve(path, resolved, api_error()));
    const LabMode as = mode == PLATTER_WRITE ? LAB_WRITE : mode == PLATTER_SNAPSHOT ? LAB_SNAPSHOT : LAB_READ_ONLY;
    platter_database *made = calloc(1, sizeof *made);
    const int code =
        made ? lab_open(&(LabConfig){resolved, as, true, NULL}, &made->lab, api_error()) : FAIL_MEMORY(api_error());
    if (code)
        free(made);
    else
        *database = made;
    return code;
}

int platter_database_sync(platter_database *database) {
    return lab_sync(database->lab, NULL, api_error());
}

int platter_database_close(platter_database *database) {
    if (database->media)
        return FAIL(api_error(), EBUSY, "the medium %s is still in use; destroy it first",
                    database->media->stored->object.name);
    const int code = lab_close(database->lab, api_error());
    free(database);
    return code;
}

int platter_database_medium(platter_database *database, const char *name, const char *keys, platter_medium **medium) {
    Error *error = api_error();
    for (const platter_medium *other = database->media; other; other = other->next)
        if (strcmp(other->stored->object.name, name) == 0)
            return FAIL(error, EBUSY, "the medium %s has been handed out already; use that handle", name);
    LabMedium *stored = NULL;
    if (lab_get_medium(database->lab, name, &stored, error)) {
        Geometry geometry;
        if (!keys)
            return error->code;
        TRY(geometry_parse(&geometry, keys, error));
        TRY(lab_add_medium(database->lab, name, &geometry, error));
        TRY(lab_get_medium(database->lab, name, &stored, error));
    }
    platter_medium *made = malloc(sizeof *made);
    if (!made) {
        lab_put_medium(stored);
        return FAIL_MEMORY(error);
    }
    *made = (platter_medium){stored->medium, stored->scheme, NULL, 0, database, stored, database->media};
    *medium = database->media = made;
    return 0;
}
