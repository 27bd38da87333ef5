// The files that deal in names: README, ctl, errors, the folders of media and controllers, and a drive's medium.
#include "fs/files_lab.h"

#include "controller/catalogue.h"
#include "lab/bundle.h"
#include <strings.h>

static Lab *lab_of(const File *file) {
    return file->tree->self;
}

// ---- The top folder ----

static int show_readme(File *file, Text *out, Error *error) {
    (void)file;
    (void)error;
    const char *chip = catalogue_chip(0).name;
    text_printf(out,
                "platterfs: hard-disk controllers of the 1980s, on emulated drives, as files.\n"
                "\n"
                "  ctl             make disks, media and controllers, clone and remove; read it for the syntax\n"
                "  errors          why the last writes were refused\n"
                "  media/NAME/     info defects damage surface.png tracks/CYL/HEAD/{cells,bytes,map,fields,data/}\n"
                "  CONTROLLER/     README examples/ state regs/ buffers/ pins/ pio dma bus trace.txt clock\n"
                "    driveN/       medium status power format setup stats log disk.img sectors/CYL/HEAD/SECTOR\n"
                "\n"
                "Three things to try, in %s/:\n"
                "\n"
                "  1. Set the chip up as our driver does, and see where it stands:\n"
                "       cat drive0/setup >bus; cat trace.txt state\n"
                "  2. Write a sector, and find it on the track:\n"
                "       echo hello >drive0/sectors/0/0/1; xxd drive0/tracks/0/0/bytes | grep -B3 hello\n"
                "  3. Damage it, and watch the chip correct it:\n"
                "       echo 'cyl=0 head=0 sector=1 bits=9' >>drive0/defects\n"
                "       head -c 6 drive0/sectors/0/0/1; cat drive0/stats\n"
                "\n"
                "Each controller's own README has its registers and commands. docs/concepts.md explains the words.\n",
                chip);
    return 0;
}

static int show_ctl(File *file, Text *out, Error *error) {
    (void)file;
    (void)error;
    text_printf(out, "# controller NAME chip=CHIP [retries=0] [the chip's own keys]\n");
    for (size_t i = 0; i < catalogue_count(); i++) {
        const ChipFacts chip = catalogue_chip(i);
        text_printf(out, "#     chip=%s", chip.name);
        if (chip.variant)
            text_printf(out, "|%s", chip.variant);
        text_printf(out, " %s\n", chip.keys ? chip.keys : "");
    }
    text_printf(
        out, "# medium NAME cylinders=N heads=N [rpm=3600] [rate=5000000] [encoding=mfm|fm|rll27|nrz] [table=wd|ibm]\n"
             "#     [interface=st506|esdi|smd|floppy] [sectoring=soft|hard] [sector_bytes=N]\n"
             "#     [seek_track_us=N] [seek_average_us=N] [seek_stroke_us=N]\n"
             "# medium NAME model=st225    a real drive; any unknown model makes `errors` list them all\n"
             "# disk NAME size=1G [chip=CHIP]    a controller and a medium in it, formatted and all zeros\n"
             "# clone NAME NEW             a copy-on-write copy of a medium\n"
             "# revert NAME FROM           make NAME equal to FROM again\n"
             "# remove NAME                a controller, or a detached medium (media/NAME where both have the name)\n");
    return 0;
}

static int run_ctl(File *file, char *line, Error *error) {
    return lab_command(lab_of(file), line, file->progress, error);
}

static int show_errors(File *file, Text *out, Error *error) {
    (void)error;
    lab_print_log(lab_of(file), out);
    return 0;
}

static int clear_errors(File *file, Error *error) {
    (void)error;
    lab_clear_log(lab_of(file));
    return 0;
}

static int refuse_errors(File *file, char *line, Error *error) {
    (void)file;
    (void)line;
    return FAIL(error, EINVAL, "this file takes no lines; clear it with `: > errors`");
}

static int receive_import(File *file, Io *io, Error *error) {
    io->done = io->count;
    file->refusal = bundle_receive(file->state, lab_of(file), io->data, io->count, error);
    return file->refusal;
}

static void close_import(File *file) {
    bundle_close(file->state);
}

static void list_objects(Lab *lab, LabKind kind, Text *out) {
    for (LabObject *each = NULL; (each = lab_next(lab, kind, each));)
        add_member(out, lab_serial(each), "%s", lab_name(each));
}

int list_media(File *file, Text *out, Error *error) {
    (void)error;
    list_objects(lab_of(file), LAB_MEDIUM, out);
    return 0;
}

static int list_controllers(File *file, Text *out, Error *error) {
    (void)error;
    list_objects(lab_of(file), LAB_CONTROLLER, out);
    return 0;
}

static const NodeType README = {"README", 0444, .show = show_readme};
static const NodeType CTL = {"ctl", 0644, .show = show_ctl, .line = run_ctl};
static const NodeType ERRORS = {
    "errors", 0644, .show = show_errors, .grows = true, .line = refuse_errors, .truncate = clear_errors};
static const NodeType IMPORT = {.name = ".import",
                                .mode = 0200,
                                .hidden = true,
                                .state_size = sizeof(BundleReader),
                                .write = receive_import,
                                .closed = close_import};
static const NodeType MEDIUM = {
    .mode = 0755, .children = MEDIUM_FILES, .slot = SLOT_MEDIUM, .members = list_media, .changing = true};
static const NodeType MEDIA = {"media", CHILDREN(&MEDIUM)};
static const NodeType CONTROLLER = {
    .mode = 0755, .children = CONTROLLER_FILES, .slot = SLOT_CONTROLLER, .members = list_controllers, .changing = true};
const NodeType ROOT_NODE = {"", CHILDREN(&README, &CTL, &ERRORS, &IMPORT, &VIEW_NODE, &MEDIA, &CONTROLLER)};

// ---- CONTROLLER/driveN ----

static int show_medium(File *file, Text *out, Error *error) {
    (void)error;
    const LabObject *medium = lab_medium_in(file->subject.handle, file->unit);
    text_printf(out, "%s\n", medium ? lab_name(medium) : "none");
    return 0;
}

static int set_medium(File *file, char *line, Error *error) {
    // A medium may be called None.
    LabObject *named = lab_find(lab_of(file), LAB_MEDIUM, line);
    const bool none = !named && strcasecmp(line, "none") == 0;
    lab_put(named);
    return lab_attach(file->subject.handle, file->unit, none ? NULL : line, error);
}

static int need_medium(const File *file, Error *error) {
    return controller_need_disk(controller_of(file), file->unit, error);
}

static void link_to_medium(File *file, Text *out) {
    const LabObject *medium = lab_medium_in(file->subject.handle, file->unit);
    text_printf(out, "../../media/%s/%s", lab_name(medium), file->type->name);
}

#define INTO_THE_MEDIUM .mode = 0777, .changing = true, .reachable = need_medium, .target = link_to_medium

static const NodeType NAME = {"medium", 0644, .show = show_medium, .line = set_medium, .line_enters = ENTER_NOTHING};
static const NodeType DEFECTS = {"defects", INTO_THE_MEDIUM};
static const NodeType TRACKS = {"tracks", INTO_THE_MEDIUM};
const Graft NAMES_IN_DRIVES = {&DRIVE_NODE, (const NodeType *const[]){&NAME, &DEFECTS, &TRACKS, NULL}};
