// platter run: a mount that lasts as long as one command.
#include "tools/platter/tool.h"

#include "exchange/sizing.h"
#include "os/child.h"
#include "os/clock.h"
#include "os/keeper.h"
#include "os/loop.h"
#include "os/scratch.h"
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define MOUNT_PAUSE (2 * MILLISECOND)

static const char USUAL_SIZE[] = "64M";

typedef struct Run {
    Job *job;
    char disk_keys[256];        // of the disk to make; empty for none
    bool is_empty;              // a scratch lab gets nothing but that disk
    char drive[2 * NAME_LIMIT]; // CONTROLLER/driveN; empty while none is known
    char folder[PATH_MAX];      // has the mount point, and a scratch lab's database
    Path database, mount_point;
    Loop loop;
    bool has_run;
} Run;

static int take_keys(Run *run, Error *error) {
    Options *keys = &run->job->keys;
    const char *size = options_text(keys, "size");
    const char *chip = options_text(keys, "chip");
    const char *drive = options_text(keys, "drive");
    TRY(options_end(keys));
    if (drive && (size || chip))
        return FAIL(error, EINVAL, "drive names a disk that exists, and size and chip make one; give only one kind");
    if (drive)
        snprintf(run->drive, sizeof run->drive, "%s", drive);
    run->is_empty = size || chip;
    if (drive || (*run->job->database && !size && !chip))
        return 0;
    Recorder recorder;
    snprintf(run->disk_keys, sizeof run->disk_keys, "size=%.100s %s%.100s", size ? size : USUAL_SIZE,
             chip ? "chip=" : "", chip ? chip : "");
    return sizing_choose(run->disk_keys, &recorder, error);
}

static Path in_mount(const Run *run, const char *name, const char *suffix) {
    Path path;
    snprintf(path.text, sizeof path.text, "%s/%s%s", run->mount_point.text, name, suffix);
    return path;
}

static int stop_at_signal(void *context, uint64_t done, uint64_t total, Error *error) {
    (void)context, (void)done, (void)total;
    return keeper_signal() ? FAIL(error, EINTR, "interrupted") : 0;
}

static const Progress UNTIL_A_SIGNAL = {.step = stop_at_signal};

// ---- Setting up ----

static int prepare_database(Run *run, Error *error) {
    const char *place = run->job->database;
    run->database = path_with(run->folder, "/lab.db");
    if (!*place) {
        Lab *lab = NULL;
        TRY(lab_open(&(LabConfig){.database = run->database.text, .mode = LAB_WRITE, .empty = run->is_empty}, &lab,
                     error));
        return lab_close(lab, error);
    }
    ReadSource source;
    TRY(settle_writer(place, error));
    TRY(find_source(place, &source, error));
    if (source.mount_point)
        return back_up(place, run->database.text, &UNTIL_A_SIGNAL, error);
    TRY(lab_refuse_missing(source.database, error));
    run->database = path_with(source.database, "");
    return 0;
}

// The one beside this program, which is of its version; or else whichever $PATH has.
static Path find_daemon(void) {
    char self[PATH_MAX];
    Error unknown;
    if (!path_resolve("/proc/self/exe", self, &unknown)) {
        *strrchr(self, '/') = '\0';
        const Path beside = path_with(self, "/platterfs");
        if (access(beside.text, X_OK) == 0)
            return beside;
    }
    return path_with("platterfs", "");
}

static int mount_lab(Run *run, Error *error) {
    Path daemon = find_daemon();
    char *const words[] = {daemon.text,           "-f", "-o", "snapshot,aligned", run->database.text,
                           run->mount_point.text, NULL};
    if (mkdir(run->mount_point.text, S_IRWXU) != 0)
        return FAIL(error, EREMOTEIO, "cannot make %s: %s", run->mount_point.text, strerror(errno));
    TRY(keeper_start_server(words, error));
    for (; !path_exists(in_mount(run, "ctl", "").text); wall_sleep(MOUNT_PAUSE))
        if (!keeper_server_is_alive())
            return FAIL(error, ENODEV, "the lab could not be mounted, so the command was not run");
    return 0;
}

static bool is_taken(const Run *run, const char *name) {
    return path_exists(in_mount(run, name, "").text) || path_exists(in_mount(run, "media/", name).text);
}

static int make_disk(Run *run, Error *error) {
    char name[NAME_LIMIT] = "disk";
    for (unsigned n = 2; is_taken(run, name); n++)
        snprintf(name, sizeof name, "disk%u", n);
    snprintf(run->drive, sizeof run->drive, "%s/drive0", name);
    char line[sizeof name + sizeof run->disk_keys + 8];
    snprintf(line, sizeof line, "disk %s %s\n", name, run->disk_keys);
    Stream stream;
    int code = stream_open(&stream, run->mount_point.text, "ctl", O_WRONLY, error);
    if (!code)
        code = stream_write(&stream, (const uint8_t *)line, strlen(line), error);
    return stream_close(&stream, code, error);
}

static bool has_disk(const Run *run, const char *drive) {
    return path_facts(in_mount(run, drive, "/disk.img").text).size != 0;
}

static void try_controller(Run *run, const char *name) {
    for (unsigned unit = DRIVE_LIMIT; unit-- > 0;) {
        char drive[sizeof run->drive];
        snprintf(drive, sizeof drive, "%s/drive%u", name, unit);
        if (has_disk(run, drive))
            memcpy(run->drive, drive, sizeof drive);
    }
}

// The first formatted one of the newest controller that has any. Controllers are listed from the oldest on.
static int find_drive(Run *run, Error *error) {
    Stream stream;
    Text entries = {0};
    int code = stream_open(&stream, run->mount_point.text, ".", O_RDONLY, error);
    if (!code)
        code = stream_list(&stream, &entries, error);
    for (size_t i = 0; !code && i < entries.length / sizeof(Entry); i++)
        try_controller(run, ((const Entry *)entries.data)[i].name);
    text_free(&entries);
    return stream_close(&stream, code, error);
}

static int choose_drive(Run *run, Error *error) {
    if (*run->disk_keys)
        return make_disk(run, error);
    if (!*run->drive)
        return find_drive(run, error);
    if (!has_disk(run, run->drive))
        return FAIL(error, ENOENT,
                    "%s is no drive with a formatted medium; write CONTROLLER/driveN, and see platter ls", run->drive);
    return 0;
}

static int attach_loop(Run *run, Error *error) {
    if (!*run->drive)
        return FAIL(error, ENOMEDIUM, "no drive has a formatted medium for --loop; add size=64M");
    const size_t sector = read_sector_size(run->mount_point.text, path_with(run->drive, "/format").text);
    return loop_attach(&run->loop, in_mount(run, run->drive, "/disk.img").text, (uint32_t)sector, error);
}

static int set_variables(const Run *run, Error *error) {
    const Path image = in_mount(run, run->drive, "/disk.img");
    // Those of an outer run must not show through.
    unsetenv("PLATTER_DRIVE");
    unsetenv("PLATTER_DISK");
    if (setenv("PLATTER_MOUNT", run->mount_point.text, true) != 0)
        return FAIL_MEMORY(error);
    if (*run->drive && (setenv("PLATTER_DRIVE", in_mount(run, run->drive, "").text, true) != 0 ||
                        setenv("PLATTER_DISK", *run->loop.path ? run->loop.path : image.text, true) != 0))
        return FAIL_MEMORY(error);
    return 0;
}

static int set_up(Run *run, Error *error) {
    TRY(prepare_database(run, error));
    TRY(progress_step(&UNTIL_A_SIGNAL, 0, 1, error));
    TRY(mount_lab(run, error));
    TRY(progress_step(&UNTIL_A_SIGNAL, 0, 1, error));
    TRY(choose_drive(run, error));
    if (run->job->flag)
        TRY(attach_loop(run, error));
    return set_variables(run, error);
}

// ---- Tidying up. What goes wrong is said, and the status stays the command's. ----

static void complain(const Error *error) {
    fprintf(stderr, "platter: %s\n", error->text);
}

// After a daemon that did not end well.
static void force_unmount(Run *run) {
    char *const words[] = {"fusermount3", "-uz", run->mount_point.text, NULL};
    Text output = {0};
    Error error;
    int status = 0;
    if (child_ask(words, &output, &status, &error))
        complain(&error);
    text_free(&output);
}

static void tidy_up(Run *run) {
    Error error;
    if (loop_release_all(&run->loop, run->mount_point.text, &error))
        complain(&error);
    const int status = keeper_stop_server();
    if (status && run->has_run)
        fprintf(stderr, "platter: the daemon ended with status %d\n", status);
    if (is_mount_point(run->mount_point.text))
        force_unmount(run);
    if (scratch_folder_remove(run->folder, &error))
        complain(&error);
}

static int keep(Run *run) {
    Job *job = run->job;
    Error refusal;
    int code = set_up(run, &job->error);
    if (keeper_signal()) {
        job->status = STATUS_OF_SIGNAL + keeper_signal();
        code = 0;
    } else if (!code) {
        run->has_run = true;
        if (keeper_run(job->words, &job->status, &refusal))
            complain(&refusal);
    }
    tidy_up(run);
    return code;
}

int verb_run(Job *job) {
    static Run run;
    run.job = job;
    TRY(take_keys(&run, &job->error));
    if (job->flag)
        TRY(loop_check_allowed(&job->error));
    keeper_hold_signals();
    TRY(scratch_folder(run.folder, &job->error));
    run.mount_point = path_with(run.folder, "/mnt");
    bool is_keeper = false;
    const int code = keeper_fork(&is_keeper, &job->status, &job->error);
    if (is_keeper)
        return keep(&run);
    // Only if the keeper was killed, or never started.
    if (path_exists(run.folder))
        tidy_up(&run);
    return code;
}
