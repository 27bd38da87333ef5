// CONTROLLER/driveN: the drive, and its medium as a disk, through the chip.
#include "node.h"

#include <inttypes.h>
#include <stdlib.h>

static Host *host_of(const File *file) {
    return file->controller->host;
}

static Drive *drive_of(const File *file) {
    return &machine_of(file)->board.drives[file->unit];
}

static const Layout *layout_of(const File *file) {
    return &machine_of(file)->board.layouts[file->unit];
}

static int list_drives(File *file, Text *out, Error *error) {
    (void)error;
    for (uint32_t unit = 0; unit < machine_of(file)->shape->drives; unit++)
        add_member(out, unit, "drive%u", unit);
    return 0;
}

static int show_medium(File *file, Text *out, Error *error) {
    (void)error;
    const LabMedium *medium = file->controller->media[file->unit];
    text_printf(out, "%s\n", medium ? medium->object.name : "none");
    return 0;
}

static int set_medium(File *file, char *line, Error *error) {
    LabMedium *named = (LabMedium *)lab_find(file->lab, LAB_MEDIUM, line);
    const bool none = !named && strcasecmp(line, "none") == 0;
    lab_put_medium(named);
    return lab_attach(file->controller, file->unit, none ? NULL : line, error);
}

static int show_status(File *file, Text *out, Error *error) {
    (void)error;
    const Drive *drive = drive_of(file);
    text_printf(out, "cylinder=%u\nhead=%u\nready=%d\nseek_complete=%d\ntrack0=%d\n", drive->state.cylinder,
                drive->state.head, drive_ready(drive), drive_seek_complete(drive, machine_of(file)->board.now),
                drive_track0(drive));
    text_printf(out, "write_protect=%d\nwrite_fault=%d\nseek_error=%d\n", drive_write_protected(drive),
                drive_write_fault(drive), drive_seek_error(drive));
    return 0;
}

static int set_status(File *file, char *line, Error *error) {
    DriveState state = drive_of(file)->state;
    Options options;
    options_parse(&options, line, error);
    state.not_ready = !options_number(&options, "ready", 0, 1, !state.not_ready);
    state.write_fault = options_number(&options, "write_fault", 0, 1, state.write_fault);
    state.seek_error = options_number(&options, "seek_error", 0, 1, state.seek_error);
    state.overrun &= !options_has(&options, "seek_error");
    TRY(options_end(&options));
    drive_of(file)->state = state;
    machine_drive_changed(machine_of(file), file->unit);
    return 0;
}

static int show_format(File *file, Text *out, Error *error) {
    (void)error;
    lab_print_format(file->controller, file->unit, out);
    return 0;
}

static int run_format(File *file, char *line, Error *error) {
    return lab_format(file->controller, file->unit, line, error);
}

static int show_setup(File *file, Text *out, Error *error) {
    return disk_setup_script(host_of(file), file->unit, out, error);
}

static int show_stats(File *file, Text *out, Error *error) {
    (void)error;
    const Stats *stats = &host_of(file)->stats[file->unit];
    text_printf(out,
                "sectors_read=%" PRIu64 "\nsectors_written=%" PRIu64 "\ncorrected=%" PRIu64 "\nuncorrectable=%" PRIu64
                "\nnot_found=%" PRIu64 "\nretries=%" PRIu64 "\nseeks=%" PRIu64 "\n",
                stats->sectors_read, stats->sectors_written, stats->corrected, stats->uncorrectable, stats->not_found,
                stats->retries, stats->seeks);
    return 0;
}

static int reset_stats(File *file, char *line, Error *error) {
    static const char *const commands[] = {"reset", NULL};
    unsigned index = 0;
    TRY(parse_choice(line, "command", commands, &index, error));
    host_of(file)->stats[file->unit] = (Stats){0};
    return 0;
}

// The part of the disk that a file shows: all of it, or one sector.
static int window_of(const File *file, uint64_t *start, uint64_t *size, Error *error) {
    const Layout *layout = layout_of(file);
    *start = 0;
    *size = disk_size(host_of(file), file->unit);
    if (!drive_of(file)->medium)
        return FAIL(error, ENOMEDIUM, DRIVE_IS_EMPTY);
    if (file->type->name)
        return 0;
    if (!layout->sectors)
        return FAIL(error, EMEDIUMTYPE, MEDIUM_HAS_NO_LAYOUT);
    if (file->cylinder >= layout->cylinders || file->head >= layout->heads ||
        file->index - layout->first_sector >= layout->sectors)
        return FAIL(error, ENOENT, "the medium no longer has that sector; see format");
    *start = layout_lba(layout, (Chs){file->cylinder, file->head, file->index}) * layout->sector_size;
    *size = layout->sector_size;
    return 0;
}

static int size_disk(File *file, uint64_t *size, Error *error) {
    uint64_t start = 0;
    return window_of(file, &start, size, error);
}

static int move_disk(File *file, Io *io, bool writing, Error *error) {
    uint64_t start = 0, size = 0;
    TRY(window_of(file, &start, &size, error));
    if (writing)
        TRY(lab_check_writable(file->lab, error));
    if (writing && !size)
        return FAIL(error, ENOSPC, "the medium has no layout for this chip, so its size is 0; write to format first");
    TRY(io_clip(io, size, writing, error));
    if (!io->count)
        return 0;
    if (!file->split && !(file->split = calloc(1, sizeof *file->split)))
        return FAIL_MEMORY(error);
    const uint64_t at = start + io->offset;
    const int code = writing
                         ? split_write(file->split, host_of(file), file->unit, at, io->data, io->count, io->cut, error)
                         : split_read(file->split, host_of(file), file->unit, at, io->data, io->count, io->cut, error);
    if (machine_of(file)->mode != CLOCK_REAL)
        return code;
    // The work is done at once, and the answer waits until the drive would have done it.
    file->controller->pacing = true;
    io->wait = PARK_UNTIL;
    io->until = machine_of(file)->board.now;
    io->verdict = code ? node_refuse(file, error) : 0;
    return EINPROGRESS;
}

static int read_disk(File *file, Io *io, Error *error) {
    return move_disk(file, io, false, error);
}

static int write_disk(File *file, Io *io, Error *error) {
    return move_disk(file, io, true, error);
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

static int has_medium(File *file) {
    return drive_of(file)->medium ? 0 : ENOMEDIUM;
}

static int has_layout(File *file) {
    return layout_of(file)->sectors ? 0 : drive_of(file)->medium ? EMEDIUMTYPE : ENOMEDIUM;
}

static void link_to_medium(File *file, Text *out) {
    text_printf(out, "../../media/%s/%s", file->controller->media[file->unit]->object.name, file->type->name);
}

static const NodeType SECTOR = {NULL,
                                0644,
                                .slot = SLOT_INDEX,
                                .digits = 3,
                                .range = range_sectors,
                                .changing = true,
                                .size = size_disk,
                                .read = read_disk,
                                .write = write_disk};
static const NodeType HEAD = {NULL,        CHILDREN(&SECTOR),    .slot = SLOT_HEAD,
                              .digits = 2, .range = range_heads, .changing = true};
static const NodeType CYLINDER = {NULL,
                                  CHILDREN(&HEAD),
                                  .slot = SLOT_CYLINDER,
                                  .digits = 4,
                                  .range = range_cylinders,
                                  .changing = true,
                                  .present = has_layout};
static const NodeType SECTORS = {"sectors", CHILDREN(&CYLINDER)};
static const NodeType MEDIUM = {"medium", 0644, .show = show_medium, .line = set_medium, .line_locks_itself = true};
static const NodeType STATUS = {"status", 0644, .show = show_status, .line = set_status};
static const NodeType FORMAT = {"format", 0644, .show = show_format, .line = run_format};
static const NodeType SETUP = {"setup", 0444, .show = show_setup};
static const NodeType DISK = {"disk.img", 0644, .size = size_disk, .read = read_disk, .write = write_disk};
static const NodeType STATS = {"stats", 0644, .show = show_stats, .line = reset_stats};
static const NodeType DEFECTS = {"defects", 0777, .changing = true, .present = has_medium, .target = link_to_medium};
static const NodeType TRACKS = {"tracks", 0777, .changing = true, .present = has_medium, .target = link_to_medium};
const NodeType DRIVE_NODE = {NULL,
                             CHILDREN(&MEDIUM, &STATUS, &FORMAT, &SETUP, &DISK, &SECTORS, &STATS, &DEFECTS, &TRACKS),
                             .slot = SLOT_UNIT, .members = list_drives};
