// media/NAME: what is known about a medium, its flaws, and its tracks.
#include "node.h"

#include "decode.h"
#include "surface.h"
#include "views.h"

static Medium *medium_of(const File *file) {
    return file->medium->medium;
}

static int list_media(File *file, Text *out, Error *error) {
    (void)error;
    return list_objects(file->lab, LAB_MEDIUM, out);
}

static int show_info(File *file, Text *out, Error *error) {
    (void)error;
    lab_print_medium(file->medium, '\n', out);
    return 0;
}

static int set_info(File *file, char *line, Error *error) {
    Options options;
    options_parse(&options, line, error);
    const bool write_protect = options_number(&options, "write_protect", 0, 1, 0);
    TRY(options_end(&options));
    return lab_protect(file->medium, write_protect, error);
}

static int show_defects(File *file, Text *out, Error *error) {
    return defects_print(medium_of(file), &file->medium->scheme, out, error);
}

static int add_defect(File *file, char *line, Error *error) {
    TRY(lab_check_writable(file->lab, error));
    return defects_add(&file->edit, medium_of(file), &file->medium->scheme, line, error);
}

static void undo_defects(File *file) {
    defects_undo(&file->edit, medium_of(file));
}

static int clear_defects(File *file, Error *error) {
    TRY(lab_check_writable(file->lab, error));
    const int code = defects_clear(&file->edit, medium_of(file), error);
    if (code)
        undo_defects(file);
    return code;
}

static int show_damage(File *file, Text *out, Error *error) {
    return view_damage(medium_of(file), &file->medium->scheme, out, error);
}

// Kept, since a viewer asks for the size before it reads.
static int draw_surface(File *file, Error *error) {
    LabMedium *medium = file->medium;
    if (medium->picture.length && medium->picture_changes == medium->medium->changes)
        return 0;
    text_clear(&medium->picture);
    medium->picture_changes = medium->medium->changes;
    const int code = surface_draw(medium->medium, &medium->scheme, medium->object.name, &medium->picture, error);
    if (code)
        text_free(&medium->picture);
    return code;
}

static int size_surface(File *file, uint64_t *size, Error *error) {
    TRY(draw_surface(file, error));
    *size = file->medium->picture.length;
    return 0;
}

static int show_surface(File *file, Text *out, Error *error) {
    TRY(draw_surface(file, error));
    text_append(out, file->medium->picture.data, file->medium->picture.length);
    return 0;
}

static void range_cylinders(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = medium_of(file)->geometry.cylinders;
}

static void range_heads(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = medium_of(file)->geometry.heads;
}

static int track_of(const File *file, CachedTrack **cached, Error *error) {
    return medium_track(medium_of(file), medium_place(medium_of(file), file->cylinder, file->head), cached, error);
}

static int check_writable(const File *file, Error *error) {
    TRY(lab_check_writable(file->lab, error));
    if (medium_of(file)->write_protect)
        return FAIL(error, EROFS, MEDIUM_IS_PROTECTED);
    return 0;
}

static int size_cells(File *file, uint64_t *size, Error *error) {
    CachedTrack *cached = NULL;
    TRY(track_of(file, &cached, error));
    *size = cells_bytes(cached->track.length);
    return 0;
}

static int read_cells(File *file, Io *io, Error *error) {
    CachedTrack *cached = NULL;
    TRY(track_of(file, &cached, error));
    TRY(io_clip(io, cells_bytes(cached->track.length), false, error));
    if (io->count)
        memcpy(io->data, cached->track.cells + io->offset, io->count);
    return 0;
}

static int write_cells(File *file, Io *io, Error *error) {
    Medium *medium = medium_of(file);
    CachedTrack *cached = NULL;
    TRY(check_writable(file, error));
    // Writing a whole track is a way to mend a damaged row.
    medium->replace_damaged = io->offset == 0 && io->count >= cells_bytes(medium->blank.length);
    const int code = track_of(file, &cached, error);
    medium->replace_damaged = false;
    TRY(code);
    Track *track = &cached->track;
    TRY(io_clip(io, cells_bytes(track->length), true, error));
    memcpy(track->cells + io->offset, io->data, io->count);
    cells_fill(track->cells, track->length, -track->length % 8, false);
    medium_changed(medium, cached);
    return 0;
}

static int is_nrz(File *file) {
    return medium_of(file)->geometry.encoding == ENCODING_NRZ ? 0 : ENOENT;
}

static int show_marks(File *file, Text *out, Error *error) {
    CachedTrack *cached = NULL;
    TRY(track_of(file, &cached, error));
    view_marks(&cached->track, out);
    return 0;
}

static int add_mark(File *file, char *line, Error *error) {
    CachedTrack *cached = NULL;
    TRY(check_writable(file, error));
    TRY(track_of(file, &cached, error));
    TRY(view_add_mark(&cached->track, line, error));
    medium_changed(medium_of(file), cached);
    return 0;
}

static int clear_marks(File *file, Error *error) {
    CachedTrack *cached = NULL;
    TRY(check_writable(file, error));
    TRY(track_of(file, &cached, error));
    cached->track.mark_count = 0;
    medium_changed(medium_of(file), cached);
    return 0;
}

static int size_bytes(File *file, uint64_t *size, Error *error) {
    CachedTrack *cached = NULL;
    TRY(track_of(file, &cached, error));
    *size = cached->track.length / 8 / encoding_cells_per_bit(medium_of(file)->geometry.encoding);
    return 0;
}

static int show_bytes(File *file, Text *out, Error *error) {
    return decode_track(medium_of(file), file->cylinder, file->head, out, error);
}

static int show_map(File *file, Text *out, Error *error) {
    Scheme scheme;
    TRY(lab_track_scheme(file->medium, file->cylinder, file->head, &scheme, error));
    return view_map(medium_of(file), &scheme, file->cylinder, file->head, out, error);
}

static int list_data(File *file, Text *out, Error *error) {
    Scheme scheme;
    Scan scan;
    bool present[SECTORS_LIMIT] = {false};
    TRY(lab_track_scheme(file->medium, file->cylinder, file->head, &scheme, error));
    TRY(scan_begin(&scan, medium_of(file), &scheme, file->cylinder, file->head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        scan_data(&scan);
        present[scan.sector.id.sector % SECTORS_LIMIT] |= scan.sector.data != DATA_MISSING;
    }
    for (uint32_t number = 0; number < SECTORS_LIMIT; number++)
        if (present[number])
            add_member(out, number, "%03u", number);
    return 0;
}

static int show_data(File *file, Text *out, Error *error) {
    Scheme scheme;
    Scan scan;
    TRY(lab_track_scheme(file->medium, file->cylinder, file->head, &scheme, error));
    TRY(view_sector(&scan, medium_of(file), &scheme, (Chs){file->cylinder, file->head, file->index}, HEAD_LOOK, error));
    text_append(out, scan.raw, MIN(scan.sector.size, (uint32_t)SECTOR_SIZE_LIMIT));
    return 0;
}

static int size_data(File *file, uint64_t *size, Error *error) {
    Text data = {0};
    const int code = show_data(file, &data, error);
    *size = data.length;
    text_free(&data);
    return code;
}

static const NodeType FIELD = {NULL,
                               0444,
                               .slot = SLOT_INDEX,
                               .digits = 3,
                               .members = list_data,
                               .changing = true,
                               .size = size_data,
                               .show = show_data};
static const NodeType DATA = {"data", CHILDREN(&FIELD)};
static const NodeType CELLS = {"cells", 0644, .size = size_cells, .read = read_cells, .write = write_cells};
static const NodeType MARKS = {
    "marks", 0644, .present = is_nrz, .show = show_marks, .line = add_mark, .truncate = clear_marks};
static const NodeType BYTES = {"bytes", 0444, .size = size_bytes, .show = show_bytes};
static const NodeType MAP = {"map", 0444, .show = show_map};
static const NodeType HEAD = {NULL, CHILDREN(&CELLS, &MARKS, &BYTES, &MAP, &DATA), .slot = SLOT_HEAD, .digits = 2,
                              .range = range_heads};
static const NodeType CYLINDER = {NULL, CHILDREN(&HEAD), .slot = SLOT_CYLINDER, .digits = 4, .range = range_cylinders};
static const NodeType TRACKS = {"tracks", CHILDREN(&CYLINDER)};
static const NodeType INFO = {"info", 0644, .show = show_info, .line = set_info, .line_locks_itself = true};
static const NodeType DEFECTS = {
    "defects", 0644, .show = show_defects, .line = add_defect, .truncate = clear_defects, .refused = undo_defects};
static const NodeType DAMAGE = {"damage", 0444, .show = show_damage};
static const NodeType SURFACE = {"surface.png", 0444, .size = size_surface, .show = show_surface};
const NodeType MEDIUM_NODE = {NULL, CHILDREN(&INFO, &DEFECTS, &DAMAGE, &SURFACE, &TRACKS), .slot = SLOT_MEDIUM,
                              .members = list_media, .changing = true};
