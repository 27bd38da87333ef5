// platter: the command line.
#include "tools/platter/tool.h"

#include "os/path.h"
#include "os/process.h"

enum { EXIT_DONE, EXIT_UNREADABLE, EXIT_FAILED };

typedef struct Verb {
    const char *name, *arguments, *summary;
    int (*run)(Job *job);
    int words;        // after the database
    const char *keys; // their help, or NULL if it takes none
    const char *flag; // its one option, or NULL
    int more_words;   // that it may have too
} Verb;

static const Verb VERBS[] = {
    {"create", " [--empty]", "make a database, with a controller and a formatted medium for each chip, or with nothing",
     verb_create, 0, .flag = "--empty"},
    {"ls", " [--json]", "list media and controllers", verb_ls, 0, .flag = "--json"},
    {"import", " NAME FILE [key=value ...]", "make a medium from .emu, .tr, .hfe, .scp, .chd, VHD or a raw image",
     verb_import, 2,
     .keys =
         "A missing database is created. Captures (.emu, .tr, .hfe, .scp) come in write-protected, with the layout "
         "that is found.\n"
         "FILE may be in gzip, and - is standard input. What the keys leave open of an image's geometry, chip and "
         "recording\n"
         "is worked out from its partition table, boot sector or size, and printed.\n"
         "  chip=CHIP            the chip that records an image; for a capture, the one to find a layout for\n"
         "  cylinders= heads=    of a raw image; the other keys of `medium` in ctl work too (model=, rate=, encoding=, "
         "...)\n"
         "  sectors= sector_size= first_sector= interleave= check=    and the chip's own keys of `format`\n"
         "  layout=NAME|FILE     a capture's layout: one of platter layouts, or a file with a description\n"
         "  span=N               correct bursts of at most N bits in it, down to 0\n"
         "  gain=0.35            flux: how much of each phase error the loop follows; it then tries no other\n"
         "  peak_shift=0         flux: the peak shift to allow for, -0.3 to 0.4; it is then not measured\n"
         "  mend=0               keep each track's best reading as it is\n"
         "  swap=1               swap an image's byte pairs\n"
         "  pad=1                fill up a short image with zeros\n"
         "  raw=1                take FILE as a raw image, whatever it begins with\n"},
    {"merge", " NAME FILE [key=value ...]", "mend a medium's bad sectors from another capture of the same disk",
     verb_merge, 2,
     .keys =
         "FILE may be - for standard input. All of the mended tracks are stored, or none; write protection stays on.\n"
         "  force=1              take a capture that differs in a sector, or has none in common; good sectors stay\n"
         "  gain= peak_shift=    as for import\n"},
    {"export", " NAME FILE [key=value ...]", "write a medium as .img, .hdf, .emu, .hfe or .png", verb_export, 2,
     .keys = "An .img is always full size, with a ddrescue mapfile, FILE.map, beside it; another program's is not "
             "replaced.\n"
             "An .emu or .hfe keeps what the import knew. What the file cannot carry is named on standard error.\n"
             "  bad=keep             .img: unreadable sectors as they were read, not zeros\n"
             "  span=N               .img: correct bursts of at most N bits, down to 0; those corrected are listed\n"
             "  swap=1               .img: swap byte pairs\n"
             "  flaws=0              .emu, .hfe: the cells as recorded, without the flaws\n"},
    {"defects", " NAME FILE [key=value ...]",
     "add flaws from a ddrescue mapfile, a badblocks list, a drive's label or a defects file", verb_defects, 2,
     .keys = "FILE may be - for standard input. A label's table needs a heading such as CYL HD BFI LEN.\n"
             "All of the list is added, or none. What was assumed or passed over is named on standard error.\n"
             "  kind=KIND            flip, dropout, weak, soft, note, stuck or write_fault; by default a label gives "
             "notes,\n"
             "                       and bad blocks dropouts\n"
             "  block_size=1024      of a badblocks list\n"
             "  columns=hd,cyl,bfi   the heading of a table that has none\n"
             "  label_rate=5000000   the data rate at which the label's bytes were counted, if not the medium's\n"
             "  type=TYPE            ddrescue, badblocks, label or defects, where the file does not show it\n"},
    {"check", " [--json]", "check the database, then every sector of every medium", verb_check, 0, .flag = "--json"},
    {"analyze", " NAME", "work out a medium's layout from its tracks alone, and print it with its evidence",
     verb_analyze, 1, .keys = NULL},
    {"backup", " COPY", "copy the database, at any moment; or with the two swapped, restore it", verb_backup, 1,
     .keys = NULL},
    {"copy", " NAME OTHER [NEW]",
     "copy a medium, with its flaws and layout, to another database, which is made if need be", verb_copy, 2,
     .more_words = 1},
    {"cat", " PATH [offset=N] [count=N]", "read a file of the tree, or list a folder", verb_cat, 1,
     .keys = "At an unreadable sector it stops, with all before that sector written out.\n"
             "  offset=N count=N     in bytes; K, M and G are powers of 1024\n"},
    {"put", " PATH [--append]", "write standard input to a file of the tree, as > or >> would", verb_put, 1,
     .flag = "--append"},
};

static const char QEMU_USAGE[] = "platter qemu MOUNT/CONTROLLER -- qemu-system-x86_64 [ARGUMENT ...]";
static const char QEMU_SUMMARY[] = "run QEMU with that chip as a PCI IDE controller, and exit with QEMU's status";

static const char RUN_USAGE[] = "platter run [DATABASE] [key=value ...] [--loop] -- COMMAND [ARGUMENT ...]";
static const char RUN_SUMMARY[] =
    "run a command with a scratch lab, or a snapshot of DATABASE, and exit with its status";
static const char RUN_KEYS[] =
    "The command gets PLATTER_MOUNT, PLATTER_DRIVE (a drive's folder) and PLATTER_DISK (its disk.img). Afterwards\n"
    "nothing is left: no mount, loop device, file or process.\n"
    "  size=64M chip=CHIP   make a new disk, all zeros. Without DATABASE that is the default\n"
    "  drive=NAME/driveN    use this drive. With DATABASE the default is the newest controller's first formatted one\n"
    "  --loop               PLATTER_DISK is a loop device; this needs root\n";

static const char LAYOUTS_USAGE[] = "platter layouts [NAME]";
static const char LAYOUTS_SUMMARY[] = "list the layouts that are built in, or print one's description";

static const char STATUS[] =
    "\nEach verb works while the database is mounted too, and takes a mount point for it.\n"
    "Exit status: 0; 1 if it met unreadable sectors or could not settle a layout; 2 if it failed.\n";

static int help(const Verb *verb) {
    if (verb) {
        printf("usage: platter %s DATABASE%s\n\nTo %s.\n%s", verb->name, verb->arguments, verb->summary,
               verb->keys ? verb->keys : "");
    } else {
        printf("usage: platter VERB DATABASE ...\n       platter VERB --help\n\n");
        for (verb = VERBS; verb < VERBS + COUNT(VERBS); verb++)
            printf("  %s DATABASE%s\n      %s\n", verb->name, verb->arguments, verb->summary);
        printf("  %s\n      %s\n", RUN_USAGE + strlen("platter "), RUN_SUMMARY);
        printf("  %s\n      %s\n", LAYOUTS_USAGE + strlen("platter "), LAYOUTS_SUMMARY);
        printf("  %s\n      %s\n", QEMU_USAGE + strlen("platter "), QEMU_SUMMARY);
    }
    fputs(STATUS, stdout);
    return EXIT_DONE;
}

static bool is_flag(const char *word, const char *brief, const char *full) {
    return strcmp(word, brief) == 0 || strcmp(word, full) == 0;
}

static int flush_output(Job *job) {
    return fflush(stdout) == 0 ? 0 : FAIL(&job->error, EREMOTEIO, "cannot write standard output: %s", strerror(errno));
}

static int print_usage(Job *job, const char *usage, const char *summary, const char *keys) {
    printf("usage: %s\n\nTo %s.\n%s", usage, summary, keys);
    return flush_output(job);
}

// The one key whose value may be a path, and so have blanks in it. NULL for any other word.
static const char *path_in_key(const char *word) {
    static const char key[] = "layout=";
    return strncmp(word, key, strlen(key)) == 0 && word[strlen(key)] ? word + strlen(key) : NULL;
}

static int take_keys(Job *job, int count, char **words) {
    Text keys = {0};
    for (int i = 0; i < count; i++)
        if (!path_in_key(words[i]))
            text_printf(&keys, "%s ", words[i]);
    options_parse(&job->keys, text_string(&keys), &job->error);
    for (int i = 0; i < count; i++)
        if (path_in_key(words[i]))
            options_add(&job->keys, "layout", path_in_key(words[i]));
    const int code = job->keys.code ? job->keys.code : text_check(&keys, &job->error);
    text_free(&keys);
    return code;
}

static int run(const Verb *verb, Job *job, int count, char **words) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        if (verb->flag && is_flag(words[i], verb->run == verb_put ? "-a" : verb->flag, verb->flag))
            job->flag = true;
        else if (words[i][0] == '-' && words[i][1])
            return FAIL(&job->error, EINVAL, "the option %s is not known; see platter %s --help", words[i], verb->name);
        else
            words[kept++] = words[i];
    }
    words[kept] = NULL;
    const int first_key = 1 + verb->words + verb->more_words;
    if (kept <= verb->words || (kept > first_key && !verb->keys))
        return FAIL(&job->error, EINVAL, "usage: platter %s DATABASE%s", verb->name, verb->arguments);
    TRY(take_keys(job, kept - first_key, words + first_key));
    TRY(path_resolve(words[0], job->database, &job->error));
    job->words = words + 1;
    TRY(verb->run(job));
    return flush_output(job);
}

// Nothing after the controller is ours to read.
static int run_qemu(Job *job, int count, char **words) {
    if (count && is_flag(words[0], "-h", "--help"))
        return print_usage(job, QEMU_USAGE, QEMU_SUMMARY, "");
    if (count < 3 || strcmp(words[1], "--") != 0)
        return FAIL(&job->error, EINVAL, "usage: %s", QEMU_USAGE);
    words[1] = words[0];
    job->words = words + 1;
    return verb_qemu(job);
}

// A path may have an equals sign too.
static bool is_key(const char *word) {
    return word[strspn(word, "abcdefghijklmnopqrstuvwxyz_")] == '=' && !path_exists(word);
}

// Nothing after -- is ours to read.
static int run_command(Job *job, int count, char **words) {
    int keys = 0;
    int at = 0;
    for (; at < count && strcmp(words[at], "--") != 0; at++) {
        if (is_flag(words[at], "-h", "--help"))
            return print_usage(job, RUN_USAGE, RUN_SUMMARY, RUN_KEYS);
        if (strcmp(words[at], "--loop") == 0)
            job->flag = true;
        else if (is_key(words[at]))
            words[keys++] = words[at];
        else if (words[at][0] == '-' || *job->database)
            return FAIL(&job->error, EINVAL, "'%s' is not expected before --; usage: %s", words[at], RUN_USAGE);
        else
            TRY(path_resolve(words[at], job->database, &job->error));
    }
    if (at + 1 >= count)
        return FAIL(&job->error, EINVAL, "give a command after --; usage: %s", RUN_USAGE);
    TRY(take_keys(job, keys, words));
    job->words = words + at + 1;
    return verb_run(job);
}

static int run_layouts(Job *job, int count, char **words) {
    if (count && is_flag(words[0], "-h", "--help"))
        return print_usage(job, LAYOUTS_USAGE, LAYOUTS_SUMMARY, "");
    if (count > 1)
        return FAIL(&job->error, EINVAL, "usage: %s", LAYOUTS_USAGE);
    job->words = words;
    TRY(verb_layouts(job));
    return flush_output(job);
}

static int finish(const Job *job, int code) {
    console_clear();
    if (code)
        fprintf(stderr, "platter: %s\n", job->error.text);
    if (job->unreadable && (!code || code == EIO))
        return EXIT_UNREADABLE;
    return code ? EXIT_FAILED : job->status;
}

int main(int argc, char **argv) {
    static Job job;
    if (argc > 1 && strcmp(argv[1], "qemu") == 0)
        return finish(&job, run_qemu(&job, argc - 2, argv + 2));
    if (argc > 1 && strcmp(argv[1], "run") == 0)
        return finish(&job, run_command(&job, argc - 2, argv + 2));
    if (argc > 1 && strcmp(argv[1], "layouts") == 0)
        return finish(&job, run_layouts(&job, argc - 2, argv + 2));
    const Verb *verb = NULL;
    for (size_t i = 0; argc > 1 && i < COUNT(VERBS); i++)
        if (strcmp(argv[1], VERBS[i].name) == 0)
            verb = &VERBS[i];
    for (int i = 1; i < argc; i++) {
        if (is_flag(argv[i], "-h", "--help") || strcmp(argv[1], "help") == 0)
            return help(verb);
        if (is_flag(argv[i], "-V", "--version"))
            return printf("platter %s\n", PLATTER_VERSION) < 0 ? EXIT_FAILED : EXIT_DONE;
    }
    process_survive_size_limit();
    const int code = verb       ? run(verb, &job, argc - 2, argv + 2)
                     : argc > 1 ? FAIL(&job.error, EINVAL, "the verb '%.40s' is not known; see platter --help", argv[1])
                                : FAIL(&job.error, EINVAL, "give a verb and a database; see platter --help");
    return finish(&job, code);
}
