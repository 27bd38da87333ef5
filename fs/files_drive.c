// CONTROLLER/driveN: the drive, and its medium as a disk, through the chip.
#include "fs/node.h"

#include "controller/log.h"
#include <inttypes.h>

static const Layout *layout_of(const File *file) {
    return controller_layout(controller_of(file), file->unit);
}

static int list_drives(File *file, Text *out, Error *error) {
    (void)error;
    for (uint32_t unit = 0; unit < machine_shape(machine_of(file))->drives; unit++)
        add_member(out, unit, "drive%u", unit);
    return 0;
}

static int show_status(File *file, Text *out, Error *error) {
    (void)error;
    machine_print_drive(machine_of(file), file->unit, out);
    return 0;
}

static int set_status(File *file, char *line, Error *error) {
    return machine_set_drive_faults(machine_of(file), file->unit, line, error);
}

static int show_power(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "%s\n", machine_has_power(machine_of(file), file->unit) ? "on" : "off");
    return 0;
}

static int set_power(File *file, char *line, Error *error) {
    return machine_set_power(machine_of(file), file->unit, line, error);
}

static int show_format(File *file, Text *out, Error *error) {
    (void)error;
    controller_print_format(controller_of(file), file->unit, out);
    return 0;
}

static int run_format(File *file, char *line, Error *error) {
    turn_clear_bus(file);
    return controller_format(controller_of(file), file->unit, line, error);
}

static bool format_is_partial(const File *file, const char *pairs) {
    return controller_format_is_partial(controller_of(file), file->unit, pairs);
}

static int show_setup(File *file, Text *out, Error *error) {
    return controller_print_setup(controller_of(file), file->unit, out, error);
}

static int show_stats(File *file, Text *out, Error *error) {
    (void)error;
    const Stats *stats = controller_stats(controller_of(file), file->unit);
    text_printf(out, "sectors_read=%" PRIu64 "\n", stats->sectors_read);
    text_printf(out, "sectors_written=%" PRIu64 "\n", stats->sectors_written);
    text_printf(out, "corrected=%" PRIu64 "\n", stats->corrected);
    text_printf(out, "uncorrectable=%" PRIu64 "\n", stats->uncorrectable);
    text_printf(out, "not_found=%" PRIu64 "\n", stats->not_found);
    text_printf(out, "retries=%" PRIu64 "\n", stats->retries);
    text_printf(out, "seeks=%" PRIu64 "\n", stats->seeks);
    return 0;
}

static int reset_stats(File *file, char *line, Error *error) {
    static const char *const commands[] = {"reset", NULL};
    unsigned index = 0;
    TRY(parse_choice(line, "command", commands, &index, error));
    controller_reset_stats(controller_of(file), file->unit);
    return 0;
}

// The part of the disk that a file shows: all of it, or one sector.
static int window_of(const File *file, uint64_t *start, uint64_t *size, Error *error) {
    const Layout *layout = layout_of(file);
    const Chs at = {.cylinder = file->cylinder, .head = file->head, .sector = file->index};
    *start = 0;
    *size = layout_bytes(layout);
    if (file->type->name)
        return controller_need_disk(controller_of(file), file->unit, error);
    TRY(controller_need_layout(controller_of(file), file->unit, error));
    if (!layout_has(layout, at))
        return FAIL(error, ENOENT, "the medium no longer has that sector; see format");
    *start = layout_lba(layout, at) * layout->sector_size;
    *size = layout->sector_size;
    return 0;
}

static int size_disk(File *file, uint64_t *size, Error *error) {
    uint64_t start = 0;
    return window_of(file, &start, size, error);
}

static int move_in_turn(File *file, Io *io, bool writing, Error *error) {
    Controller *controller = controller_of(file);
    uint64_t start = 0;
    uint64_t size = 0;
    TRY(window_of(file, &start, &size, error));
    if (writing)
        TRY(disk_admit(controller_disk(controller, file->unit), error));
    if (writing && !size)
        return FAIL(error, ENOSPC, "the medium has no layout for this chip, so its size is 0; write to format first");
    TRY(io_clip(io, size, writing, error));
    if (!io->count)
        return 0;
    Piece piece = {.controller = controller,
                   .unit = file->unit,
                   .offset = start + io->offset,
                   .data = io->data,
                   .count = io->count,
                   .limit = start + size,
                   .call = io->call,
                   .whole_sectors = io->whole_sectors};
    const Time from = machine_now(machine_of(file));
    const int code = writing ? split_write(file->state, &piece, error) : split_read(file->state, &piece, error);
    io->done = piece.count;
    if (controller_is_paced(controller)) {
        io->wait = PARK_UNTIL;
        io->from = io->until ? io->from : from;
        io->until = machine_now(machine_of(file));
    }
    return code;
}

static int move_disk(File *file, Io *io, bool writing, Error *error) {
    FileTurn turn;
    turn_begin(&turn, file, io->patience);
    const int code = move_in_turn(file, io, writing, error);
    turn_end(&turn);
    return code;
}

static int read_disk(File *file, Io *io, Error *error) {
    return move_disk(file, io, false, error);
}

static int write_disk(File *file, Io *io, Error *error) {
    return move_disk(file, io, true, error);
}

static int settle_disk(File *file, Error *error) {
    return split_end(file->state, error);
}

static int note_flush(File *file, int code, Error *error) {
    return controller_log_flush(controller_of(file), file->unit, code, error);
}

static void close_disk(File *file) {
    split_free(file->state);
}

static Time date_disk(const File *file) {
    const Disk *disk = controller_disk(controller_of(file), file->unit);
    const Time seated = controller_seat_date(controller_of(file), file->unit);
    if (!disk)
        return seated;
    const bool is_sector = !file->type->name && layout_has_track(layout_of(file), file->cylinder, file->head);
    const Time changed =
        is_sector ? disk_track_date(disk, file->cylinder, file->head, DEPTH_SECTORS) : disk_date(disk, DEPTH_SECTORS);
    return MAX(seated, changed);
}

static void range_cylinders(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = layout_of(file)->cylinders;
}

static void range_heads(File *file, uint32_t *first, uint32_t *count) {
    *first = 0;
    *count = layout_of(file)->heads;
}

static void range_sectors(File *file, uint32_t *first, uint32_t *count) {
    *first = layout_of(file)->first_sector;
    *count = layout_of(file)->sectors;
}

static int need_layout(const File *file, Error *error) {
    return controller_need_layout(controller_of(file), file->unit, error);
}

#define THROUGH_THE_CHIP                                                                                               \
    .mode = 0644, .state_size = sizeof(Split), .size = size_disk, .read = read_disk, .write = write_disk,              \
    .date = date_disk, .settle = settle_disk, .closed = close_disk, .synced = note_flush, .usable = need_layout

static const NodeType SECTOR = {
    .slot = SLOT_INDEX, .digits = 3, .range = range_sectors, .changing = true, THROUGH_THE_CHIP};
static const NodeType HEAD = {CHILDREN(&SECTOR), .slot = SLOT_HEAD, .digits = 2, .range = range_heads,
                              .changing = true};
static const NodeType CYLINDER = {CHILDREN(&HEAD),          .slot = SLOT_CYLINDER, .digits = 4,
                                  .range = range_cylinders, .changing = true,      .reachable = need_layout};
static const NodeType SECTORS = {"sectors", CHILDREN(&CYLINDER)};
static const NodeType STATUS = {"status", 0644, .show = show_status, .line = set_status, .first_key = "cylinder"};
static const NodeType FORMAT = {
    "format", 0644, .show = show_format, .line = run_format, .first_key = "formatted", .partial = format_is_partial};
static const NodeType SETUP = {"setup", 0444, .show = show_setup};
static const NodeType DISK = {"disk.img", THROUGH_THE_CHIP};
static const NodeType STATS = {"stats", 0644, .show = show_stats, .line = reset_stats};
static const NodeType POWER = {"power", 0644, .show = show_power, .line = set_power};
const NodeType DRIVE_NODE = {CHILDREN(&STATUS, &FORMAT, &SETUP, &DISK, &SECTORS, &STATS, &POWER, &LOG_NODE),
                             .slot = SLOT_UNIT, .members = list_drives};
