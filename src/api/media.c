// The public functions for media.
#include "api/api.h"

#include "base/parse.h"
#include "codes/cells.h"
#include "controller/disk_clones.h"
#include "inspect/defects.h"
#include <stdlib.h>

const char *platter_version(void) {
    return PLATTER_VERSION;
}

int api_each_line(const char *lines, int (*run)(void *context, char *line, Error *error), void *context) {
    char *copy = strdup(lines);
    char *rest = NULL;
    if (!copy)
        return FAIL_MEMORY(api_error());
    int code = 0;
    for (char *line = strtok_r(copy, "\r\n", &rest); line && !code; line = strtok_r(NULL, "\r\n", &rest)) {
        line = parse_trim(line);
        if (*line)
            code = run(context, line, api_error());
    }
    free(copy);
    return code;
}

int api_adopt(Disk *disk, platter_medium **medium) {
    platter_medium *made = malloc(sizeof *made);
    if (!made) {
        disk_destroy(disk);
        return FAIL_MEMORY(api_error());
    }
    *made = (platter_medium){.disk = disk, .name = "medium"};
    *medium = made;
    return 0;
}

static int create(const char *keys, platter_medium **medium, Error *error) {
    Geometry geometry;
    Disk *disk = NULL;
    TRY(geometry_parse(&geometry, keys, error));
    TRY(disk_create_shelved(&geometry, &disk, error));
    return api_adopt(disk, medium);
}

int platter_medium_create(const char *keys, platter_medium **medium) {
    NEED(medium);
    return api_result(create(api_keys(keys), medium, api_error()));
}

void platter_medium_destroy(platter_medium *medium) {
    if (!medium)
        return;
    api_release_disk(medium);
    text_free(&medium->remarks);
    free(medium);
}

int platter_medium_clone(platter_medium *medium, platter_medium **clone) {
    NEED(medium);
    NEED(clone);
    Disk *disk = NULL;
    const int code = disk_clone(medium->disk, &disk, api_error());
    return api_result(code ? code : api_adopt(disk, clone));
}

int platter_medium_revert(platter_medium *medium, platter_medium *from) {
    NEED(medium);
    NEED(from);
    return api_result(disk_revert(medium->disk, from->disk, api_error()));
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
    NEED(medium);
    NEED(lines);
    Adding adding = {.disk = medium->disk};
    const int code = api_each_line(lines, add_line, &adding);
    if (code)
        defects_undo(&adding.edit, medium->disk);
    defects_keep(&adding.edit);
    return api_result(code);
}

static int read_cells(Disk *disk, unsigned cylinder, unsigned head, uint8_t *cells, size_t *count, Error *error) {
    const size_t room = *count;
    uint32_t length = 0;
    TRY(disk_track_length(disk, cylinder, head, &length, error));
    *count = length;
    if (length > room)
        return FAIL(error, ERANGE, "the track has %u cells; give room for them", length);
    return disk_read_cells(disk, cylinder, head, 0, cells, cells_bytes(length), error);
}

int platter_medium_read_cells(platter_medium *medium, unsigned cylinder, unsigned head, uint8_t *cells, size_t *count) {
    NEED(medium);
    NEED(count);
    NEED_BYTES(cells, *count);
    return api_result(read_cells(medium->disk, cylinder, head, cells, count, api_error()));
}

int platter_medium_write_cells(platter_medium *medium, unsigned cylinder, unsigned head, const uint8_t *cells,
                               size_t count) {
    NEED(medium);
    NEED(cells);
    return api_result(disk_replace_track(medium->disk, cylinder, head, cells, count, api_error()));
}
