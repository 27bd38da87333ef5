// The public functions for media.
#include "api/api.h"

#include "codes/cells.h"
#include "inspect/defects.h"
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
    const int code = made ? disk_create(&geometry, NULL, &made->disk, api_error()) : FAIL_MEMORY(api_error());
    if (code)
        free(made);
    else
        *medium = made;
    return code;
}

void platter_medium_destroy(platter_medium *medium) {
    if (!medium)
        return;
    if (medium->database) {
        platter_medium **link = &medium->database->media;
        while (*link != medium)
            link = &(*link)->next;
        *link = medium->next;
        disk_eject(medium->disk);
        lab_put(medium->stored);
    } else {
        disk_destroy(medium->disk);
    }
    free(medium);
}

typedef struct Adding {
    Disk *disk;
    DefectEdit edit;
} Adding;

static int add_line(void *context, char *line, Error *error) {
    Adding *adding = context;
    return defects_add(&adding->edit, adding->disk, line, error);
}

int platter_medium_add_defects(platter_medium *medium, const char *lines) {
    Adding adding = {.disk = medium->disk};
    const int code = api_each_line(lines, add_line, &adding);
    if (code)
        defects_undo(&adding.edit, medium->disk);
    defects_keep(&adding.edit);
    return code;
}

int platter_medium_read_cells(platter_medium *medium, unsigned cylinder, unsigned head, uint8_t *cells, size_t *count) {
    const size_t room = *count;
    uint32_t length = 0;
    TRY(disk_track_length(medium->disk, cylinder, head, &length, api_error()));
    *count = length;
    if (length > room)
        return FAIL(api_error(), ERANGE, "the track has %u cells; give room for them", length);
    return disk_read_cells(medium->disk, cylinder, head, 0, cells, cells_bytes(length), api_error());
}

int platter_medium_write_cells(platter_medium *medium, unsigned cylinder, unsigned head, const uint8_t *cells,
                               size_t count) {
    return disk_replace_track(medium->disk, cylinder, head, cells, count, api_error());
}
