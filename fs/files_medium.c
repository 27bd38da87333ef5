// media/NAME: what is known about a medium, its flaws, and its tracks.
#include "fs/node.h"

#include "codes/cells.h"
#include "inspect/defects.h"
#include "inspect/surface.h"
#include "inspect/views.h"

static int show_info(File *file, Text *out, Error *error) {
    (void)error;
    disk_print(disk_of(file), '\n', out);
    return 0;
}

static int set_info(File *file, char *line, Error *error) {
    Disk *disk = disk_of(file);
    Options options;
    Text shown = {0};
    options_parse(&options, line, error);
    const bool write_protect = options_number(&options, "write_protect", 0, 1, disk_is_protected(disk));
    disk_print(disk, ' ', &shown);
    const bool is_copy = options_match(&options, text_string(&shown));
    text_free(&shown);
    TRY(options_end(&options));
    if (is_copy && write_protect == disk_is_protected(disk))
        return 0;
    return disk_protect(disk, write_protect, error);
}

static int look_at_defects(File *file, Look *look, Error *error) {
    (void)file;
    return defects_print(&look->looker, look->survey, &look->sight, look->out, error);
}

static int add_defect(File *file, char *line, Error *error) {
    return defects_add(file->state, disk_of(file), line, error);
}

static void undo_defects(File *file) {
    defects_undo(file->state, disk_of(file));
}

static void keep_defects(File *file) {
    defects_keep(file->state);
}

static int clear_defects(File *file, Error *error) {
    const int code = defects_clear(file->state, disk_of(file), error);
    if (code)
        undo_defects(file);
    return code;
}

static int look_at_damage(File *file, Look *look, Error *error) {
    (void)file;
    return view_damage(&look->looker, look->survey, &look->sight, look->out, error);
}

static int look_at_surface(File *file, Look *look, Error *error) {
    return surface_picture(&look->looker, file->subject.name, look->survey, &look->sight, look->out, error);
}

// ---- tracks/ ----

static Time date_cells(const File *file) {
    return disk_track_date(disk_of(file), file->cylinder, file->head, DEPTH_CELLS);
}

static Time date_reading(const File *file) {
    return disk_track_date(disk_of(file), file->cylinder, file->head, DEPTH_DRAWS);
}

static void range_cylinders(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = disk_geometry(disk_of(file))->cylinders;
}

static void range_heads(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = disk_geometry(disk_of(file))->heads;
}

static int size_cells(File *file, uint64_t *size, Error *error) {
    uint32_t cells = 0;
    TRY(disk_track_length(disk_of(file), file->cylinder, file->head, &cells, error));
    *size = cells_bytes(cells);
    return 0;
}

static int read_cells(File *file, Io *io, Error *error) {
    uint64_t size = 0;
    TRY(size_cells(file, &size, error));
    TRY(io_clip(io, size, false, error));
    if (!io->count)
        return 0;
    return disk_read_cells(disk_of(file), file->cylinder, file->head, io->offset, io->data, io->count, error);
}

static int write_cells(File *file, Io *io, Error *error) {
    TRY(disk_write_cells(disk_of(file), file->cylinder, file->head, io->offset, io->data, &io->count, error));
    io->done = io->count;
    return 0;
}

static bool is_nrz(const File *file) {
    return disk_geometry(disk_of(file))->encoding == ENCODING_NRZ;
}

static int show_marks(File *file, Text *out, Error *error) {
    return disk_print_marks(disk_of(file), file->cylinder, file->head, out, error);
}

static int add_mark(File *file, char *line, Error *error) {
    return disk_add_mark(disk_of(file), file->cylinder, file->head, line, error);
}

static int clear_marks(File *file, Error *error) {
    return disk_clear_marks(disk_of(file), file->cylinder, file->head, error);
}

static int size_bytes(File *file, uint64_t *size, Error *error) {
    return view_bytes_size(disk_of(file), file->cylinder, file->head, size, error);
}

static int look_at_bytes(File *file, Look *look, Error *error) {
    return view_bytes(&look->looker, file->cylinder, file->head, look->out, error);
}

static int look_at_map(File *file, Look *look, Error *error) {
    return view_map(&look->looker, file->cylinder, file->head, look->out, error);
}

static Chs track_of(const File *file) {
    return (Chs){.cylinder = file->cylinder, .head = file->head};
}

static int look_at_fields(File *file, Look *look, Error *error) {
    return view_fields(&look->looker, track_of(file), look->out, error);
}

static int look_at_svg(File *file, Look *look, Error *error) {
    return view_track_svg(&look->looker, file->subject.name, track_of(file), look->out, error);
}

static int list_data(File *file, Text *out, Error *error) {
    const Looker looker = looker_of(file, NULL);
    bool present[SECTORS_LIMIT];
    TRY(view_sector_numbers(&looker, file->cylinder, file->head, present, error));
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++)
        if (present[number])
            add_member(out, number, "%03u", number);
    return 0;
}

static int look_at_data(File *file, Look *look, Error *error) {
    const Chs at = {.cylinder = file->cylinder, .head = file->head, .sector = file->index};
    return view_data(&look->looker, at, look->out, error);
}

static const NodeType FIELD = {.mode = 0444,
                               .slot = SLOT_INDEX,
                               .digits = 3,
                               .members = list_data,
                               .changing = true,
                               .date = date_reading,
                               .look = look_at_data};
static const NodeType DATA = {"data", CHILDREN(&FIELD)};
static const NodeType CELLS = {
    "cells", 0644, .date = date_cells, .size = size_cells, .read = read_cells, .write = write_cells};
static const NodeType MARKS = {
    "marks", 0644, .exists = is_nrz, .date = date_cells, .show = show_marks, .line = add_mark, .truncate = clear_marks};
static const NodeType BYTES = {"bytes", 0444, .date = date_reading, .size = size_bytes, .look = look_at_bytes};
static const NodeType MAP = {"map", 0444, .date = date_reading, .look = look_at_map};
static const NodeType FIELDS = {"fields", 0444, .date = date_reading, .look = look_at_fields};
static const NodeType SVG = {"track.svg", 0444, .date = date_reading, .look = look_at_svg};
static const NodeType HEAD = {CHILDREN(&CELLS, &MARKS, &BYTES, &MAP, &DATA, &FIELDS, &SVG), .slot = SLOT_HEAD,
                              .digits = 2, .range = range_heads};
static const NodeType CYLINDER = {CHILDREN(&HEAD), .slot = SLOT_CYLINDER, .digits = 4, .range = range_cylinders};
static const NodeType TRACKS = {"tracks", CHILDREN(&CYLINDER)};
static const NodeType INFO = {
    "info", 0644, .show = show_info, .line = set_info, .line_enters = ENTER_WITH_DRIVE, .first_key = "cylinders"};
static const NodeType DEFECTS = {.name = "defects",
                                 .mode = 0644,
                                 .state_size = sizeof(DefectEdit),
                                 .look = look_at_defects,
                                 .line = add_defect,
                                 .enters_once = true,
                                 .truncate = clear_defects,
                                 .refused = undo_defects,
                                 .closed = keep_defects};
static const NodeType DAMAGE = {"damage", 0444, .look = look_at_damage};
static const NodeType SURFACE = {"surface.png", 0444, .look = look_at_surface};
const NodeType *const MEDIUM_FILES[] = {&INFO, &DEFECTS, &DAMAGE, &SURFACE, &TRACKS, &LAYOUT_NODE, &SECTORS_IMAGE_NODE,
                                        NULL};
