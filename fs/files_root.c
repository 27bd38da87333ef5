// The top of the tree: README, ctl, errors, and the folders of media and controllers.
#include "node.h"

static int show_readme(File *file, Text *out, Error *error) {
    (void)error;
    const char *chip = lab_chips(file->lab)[0]->name;
    text_printf(out,
                "platterfs: hard-disk controllers of the 1980s, on emulated drives, as files.\n"
                "\n"
                "  ctl             make, clone and remove media and controllers; read it for the syntax\n"
                "  errors          why the last writes were refused\n"
                "  media/NAME/     info defects damage surface.png tracks/CYL/HEAD/{cells,bytes,map,data/}\n"
                "  CONTROLLER/     state regs/ buffers/ pins/ pio dma ports bus trace clock\n"
                "    driveN/       medium status format setup stats disk.img sectors/CYL/HEAD/SECTOR\n"
                "\n"
                "Three things to try, in %s/:\n"
                "\n"
                "  1. Set the chip up as our driver does, and see where it stands:\n"
                "       cat drive0/setup >bus; cat trace state\n"
                "  2. Write a sector, and find it on the track:\n"
                "       echo hello >drive0/sectors/0/0/1; xxd drive0/tracks/0/0/bytes | grep -B3 hello\n"
                "  3. Damage it, and watch the chip correct it:\n"
                "       echo 'cyl=0 head=0 sector=1 bits=9' >>drive0/defects\n"
                "       head -c 6 drive0/sectors/0/0/1; cat drive0/stats\n",
                chip);
    return 0;
}

static int show_ctl(File *file, Text *out, Error *error) {
    (void)error;
    text_printf(out, "# controller NAME chip=CHIP [retries=0] [the chip's own keys]\n");
    for (const ChipType *const *chip = lab_chips(file->lab); *chip; chip++)
        text_printf(out, "#     chip=%s%s%s %s\n", (*chip)->name, (*chip)->variant ? "|" : "",
                    (*chip)->variant ? (*chip)->variant : "", (*chip)->keys ? (*chip)->keys : "");
    text_printf(
        out, "# medium NAME cylinders=N heads=N [rpm=3600] [rate=5000000] [encoding=mfm|fm|rll27|nrz] [table=wd|ibm]\n"
             "#     [interface=st506|esdi|smd|floppy] [sectoring=soft|hard] [sector_bytes=N]\n"
             "#     [seek_track_us=N] [seek_average_us=N] [seek_stroke_us=N]\n"
             "# medium NAME model=st225    a real drive; any unknown model makes `errors` list them all\n"
             "# clone NAME NEW             a copy-on-write copy of a medium\n"
             "# revert NAME FROM           make NAME equal to FROM again\n"
             "# remove NAME                a controller, or a detached medium (media/NAME where both have the name)\n");
    return 0;
}

static int run_ctl(File *file, char *line, Error *error) {
    return lab_command(file->lab, line, error);
}

static int show_errors(File *file, Text *out, Error *error) {
    (void)error;
    lab_print_log(file->lab, out);
    return 0;
}

static int clear_errors(File *file, Error *error) {
    (void)error;
    lab_clear_log(file->lab);
    return 0;
}

static int refuse_errors(File *file, char *line, Error *error) {
    (void)file;
    (void)line;
    return FAIL(error, EINVAL, "this file takes no lines; clear it with `: > errors`");
}

static int receive_import(File *file, Io *io, Error *error) {
    io->done = io->count;
    return file->refusal = bundle_receive(&file->bundle, file->lab, io->data, io->count, error);
}

int list_objects(Lab *lab, LabKind kind, Text *out) {
    LabObject *object;
    for (uint32_t serial = 0; (object = lab_next(lab, kind, serial));) {
        add_member(out, serial = object->serial, "%s", object->name);
        if (kind == LAB_MEDIUM)
            lab_put_medium((LabMedium *)object);
        else
            lab_put_controller((LabController *)object);
    }
    return 0;
}

static const NodeType README = {"README", 0444, .show = show_readme};
static const NodeType CTL = {"ctl", 0644, .show = show_ctl, .line = run_ctl};
static const NodeType ERRORS = {"errors", 0644, .show = show_errors, .line = refuse_errors, .truncate = clear_errors};
static const NodeType IMPORT = {".import", 0200, .hidden = true, .write = receive_import};
static const NodeType MEDIA = {"media", CHILDREN(&MEDIUM_NODE)};
const NodeType ROOT_NODE = {"", CHILDREN(&README, &CTL, &ERRORS, &IMPORT, &MEDIA, &CONTROLLER_NODE)};
