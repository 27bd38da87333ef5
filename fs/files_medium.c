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
    Options options;
    options_parse(&options, line, error);
    const bool write_protect = options_number(&options, "write_protect", 0, 1, 0);
    TRY(options_end(&options));
    return disk_protect(disk_of(file), write_protect, error);
}

static int show_defects(File *file, Text *out, Error *error) {
    return defects_print(disk_of(file), out, error);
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

static int show_damage(File *file, Text *out, Error *error) {
    return view_damage(disk_of(file), out, error);
}

static int size_surface(File *file, uint64_t *size, Error *error) {
    const Text *png = NULL;
    TRY(surface_picture(disk_of(file), file->subject.name, &png, error));
    *size = png->length;
    return 0;
}

static int show_surface(File *file, Text *out, Error *error) {
    const Text *png = NULL;
    TRY(surface_picture(disk_of(file), file->subject.name, &png, error));
    text_append(out, png->data, png->length);
    return 0;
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

static int show_bytes(File *file, Text *out, Error *error) {
    return view_bytes(disk_of(file), file->cylinder, file->head, out, error);
}

static int show_map(File *file, Text *out, Error *error) {
    return view_map(disk_of(file), file->cylinder, file->head, out, error);
}

static int list_data(File *file, Text *out, Error *error) {
    bool present[SECTORS_LIMIT];
    TRY(view_sector_numbers(disk_of(file), file->cylinder, file->head, present, error));
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++)
        if (present[number])
            add_member(out, number, "%03u", number);
    return 0;
}

static int show_data(File *file, Text *out, Error *error) {
    const Chs at = {.cylinder = file->cylinder, .head = file->head, .sector = file->index};
    return view_data(disk_of(file), at, out, error);
}

static int size_data(File *file, uint64_t *size, Error *error) {
    Text data = {0};
    const int code = show_data(file, &data, error);
    *size = data.length;
    text_free(&data);
    return code;
}

static const NodeType FIELD = {.mode = 0444,
                               .slot = SLOT_INDEX,
                               .digits = 3,
                               .members = list_data,
                               .changing = true,
                               .size = size_data,
                               .show = show_data};
static const NodeType DATA = {"data", CHILDREN(&FIELD)};
static const NodeType CELLS = {"cells", 0644, .size = size_cells, .read = read_cells, .write = write_cells};
static const NodeType MARKS = {
    "marks", 0644, .exists = is_nrz, .show = show_marks, .line = add_mark, .truncate = clear_marks};
static const NodeType BYTES = {"bytes", 0444, .size = size_bytes, .show = show_bytes};
static const NodeType MAP = {"map", 0444, .show = show_map};
static const NodeType HEAD = {CHILDREN(&CELLS, &MARKS, &BYTES, &MAP, &DATA), .slot = SLOT_HEAD, .digits = 2,
                              .range = range_heads};
static const NodeType CYLINDER = {CHILDREN(&HEAD), .slot = SLOT_CYLINDER, .digits = 4, .range = range_cylinders};
static const NodeType TRACKS = {"tracks", CHILDREN(&CYLINDER)};
static const NodeType INFO = {"info", 0644, .show = show_info, .line = set_info, .line_enters = ENTER_WITH_DRIVE};
static const NodeType DEFECTS = {.name = "defects",
                                 .mode = 0644,
                                 .state_size = sizeof(DefectEdit),
                                 .show = show_defects,
                                 .line = add_defect,
                                 .truncate = clear_defects,
                                 .refused = undo_defects,
                                 .closed = keep_defects};
static const NodeType DAMAGE = {"damage", 0444, .show = show_damage};
static const NodeType SURFACE = {"surface.png", 0444, .size = size_surface, .show = show_surface};
const NodeType *const MEDIUM_FILES[] = {&INFO, &DEFECTS, &DAMAGE, &SURFACE, &TRACKS, NULL};
