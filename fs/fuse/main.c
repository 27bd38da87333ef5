// platterfs: the command line, the checks before a mount, and the daemon's life.
#include "fs/fuse/binding.h"

#include "os/clock.h"
#include "os/process.h"
#include "os/writer_lock.h"
#include <stdio.h>
#include <stdlib.h>
#include <sys/statfs.h>
#include <unistd.h>

#define PATIENCE (5 * SECOND)

static const char USAGE[] = "usage: platterfs [-f] [-o OPTIONS] DATABASE MOUNTPOINT\n"
                            "\n"
                            "Mounts 1980s hard-disk controllers and their media. A missing database is created.\n"
                            "Unmount with: fusermount3 -u MOUNTPOINT\n"
                            "\n"
                            "    -f                     stay in the foreground\n"
                            "    -d                     the same, and print every FUSE request\n"
                            "    -o ro                  registers work, and media are write-protected\n"
                            "    -o snapshot            writable, and every change is forgotten\n"
                            "    -o empty               create a missing database with nothing in it\n"
                            "    -o aligned             refuse O_DIRECT that is not whole sectors, as a disk does\n"
                            "    -o allow_other         let other users in, by the files' modes\n"
                            "    -o auto_unmount        unmount when the daemon ends, however it ends\n"
                            "    -h, --help, -V, --version\n";

typedef struct Arguments {
    char *paths[3];
    int path_count;
    int read_only, snapshot, empty, aligned, foreground, help, version;
    unsigned max_read;
} Arguments;

#define FLAG(text, member)                                                                                             \
    { text, offsetof(Arguments, member), 1 }
static const struct fuse_opt OPTIONS[] = {
    FLAG("ro", read_only),
    FLAG("-r", read_only),
    FLAG("snapshot", snapshot),
    FLAG("empty", empty),
    FLAG("aligned", aligned),
    {"max_read=%u", offsetof(Arguments, max_read), 0},
    FUSE_OPT_KEY("max_read=", FUSE_OPT_KEY_KEEP),
    FLAG("-f", foreground),
    FLAG("-d", foreground),
    FLAG("debug", foreground),
    // One thread would wait for itself, when it has the kernel drop a page that is being read.
    FUSE_OPT_KEY("-s", FUSE_OPT_KEY_DISCARD),
    FLAG("-h", help),
    FLAG("--help", help),
    FLAG("-V", version),
    FLAG("--version", version),
    FUSE_OPT_KEY("-d", FUSE_OPT_KEY_KEEP),
    FUSE_OPT_KEY("debug", FUSE_OPT_KEY_KEEP),
    FUSE_OPT_END,
};

static int take_argument(void *data, const char *argument, int key, struct fuse_args *kept) {
    (void)kept;
    Arguments *arguments = data;
    if (key != FUSE_OPT_KEY_NONOPT)
        return 1;
    if (arguments->path_count < (int)COUNT(arguments->paths))
        arguments->paths[arguments->path_count++] = (char *)argument;
    return 0;
}

static int complain(const Error *error) {
    fprintf(stderr, "platterfs: %s\n", error->text);
    return EXIT_FAILURE;
}

static bool lies_under(const char *path, const char *folder) {
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || length == 1);
}

static int check_mount_point(const char *point, char *resolved, Error *error) {
    struct statfs unused;
    struct stat status;
    if (statfs(point, &unused) == 0 && realpath(point, resolved) && stat(resolved, &status) == 0)
        return S_ISDIR(status.st_mode)
                   ? 0
                   : FAIL(error, ENOTDIR, "%s is not a folder; give the database first, then the mount point", point);
    if (errno == ENOTCONN || errno == ECONNABORTED)
        return FAIL(error, ENOTCONN, "%s is left over from a daemon that died; type: fusermount3 -uz '%s'", point,
                    point);
    return FAIL(error, ENOENT, "cannot mount on %s: %s%s", point, strerror(errno),
                errno == ENOENT ? "; make that folder first" : "");
}

// A daemon that is ending cuts its mount off just before it unmounts, and holds the database's lock until after that.
static int await_mount_point(const char *point, const char *database, char *resolved, Error *error) {
    for (const Time end = wall_clock() + PATIENCE;; wall_sleep(MILLISECOND)) {
        const bool held = writer_lock_holder(database, resolved);
        const int code = check_mount_point(point, resolved, error);
        if (code != ENOTCONN || !held || wall_clock() > end)
            return code;
    }
}

// Everything that can be refused before anything is changed.
static int check_places(const Arguments *arguments, char *database, char *mount_point, Error *error) {
    struct stat status;
    TRY(path_resolve(arguments->paths[0], database, error));
    TRY(await_mount_point(arguments->paths[1], database, mount_point, error));
    if (lies_under(database, mount_point))
        return FAIL(error, EINVAL, "%s lies under its own mount point, which would hide it; keep it elsewhere",
                    database);
    if (access("/dev/fuse", R_OK | W_OK) != 0 || stat("/dev/fuse", &status) != 0 || !S_ISCHR(status.st_mode))
        return FAIL(error, ENODEV,
                    "/dev/fuse is missing or not yours to use; run modprobe fuse, give a container --device /dev/fuse, "
                    "or use platter cat and put");
    return 0;
}

// What one mount needs, from before it is made until after it is gone.
typedef struct Mount {
    const Arguments *arguments;
    LabConfig config;
    Binding binding;
    Daemon daemon;
    bool was_mounted;
} Mount;

static int serve(Mount *mount) {
    Error error;
    Binding *binding = &mount->binding;
    if (lab_tree_create(binding->lab, &binding->tree, &error) || lab_start_threads(binding->lab, &error) ||
        binding_start_threads(binding, &error))
        return complain(&error);
    if (fuse_session_mount(mount->binding.session, mount->config.mount_point) != 0)
        return EXIT_FAILURE;
    mount->was_mounted = true;
    if (!mount->arguments->foreground)
        daemon_detach(&mount->daemon);
    const int code = binding_serve(binding, &error);
    lab_stop_threads(binding->lab);
    binding_close_files(binding);
    fuse_session_unmount(mount->binding.session);
    return code ? complain(&error) : EXIT_SUCCESS;
}

static int open_and_serve(Mount *mount) {
    Error error;
    const LabConfig *config = &mount->config;
    if (!mount->arguments->foreground && daemon_fork(&mount->daemon, &error))
        return complain(&error);
    const bool creating = config->mode == LAB_WRITE && !path_exists(config->database);
    if (lab_open(config, &mount->binding.lab, &error))
        return complain(&error);
    // They stay until all is saved, so that a second signal does no harm.
    const bool has_handlers = fuse_set_signal_handlers(mount->binding.session) == 0;
    int status = has_handlers ? serve(mount) : EXIT_FAILURE;
    binding_stop_threads(&mount->binding);
    tree_destroy(mount->binding.tree);
    if (lab_close(mount->binding.lab, &error)) {
        error_prefix(&error, "the last changes were not saved: ");
        daemon_log(config->database, error.text);
        status = complain(&error);
    }
    if (creating && !mount->was_mounted)
        path_remove(config->database);
    if (has_handlers)
        fuse_remove_signal_handlers(mount->binding.session);
    return status;
}

static int run(struct fuse_args *args, const Arguments *arguments) {
    static char database[PATH_MAX], mount_point[PATH_MAX];
    Error error;
    if (check_places(arguments, database, mount_point, &error))
        return complain(&error);
    const LabMode mode = arguments->read_only ? LAB_READ_ONLY : arguments->snapshot ? LAB_SNAPSHOT : LAB_WRITE;
    Mount mount = {
        .arguments = arguments,
        .config = {.database = database, .mode = mode, .empty = arguments->empty, .mount_point = mount_point}};

    char name[PATH_MAX + 8], *options = NULL;
    snprintf(name, sizeof name, "fsname=%s", database);
    binding_init(&mount.binding);
    mount.binding.aligned = arguments->aligned;
    mount.binding.max_read = arguments->max_read;
    if (fuse_opt_add_opt(&options, "-odefault_permissions,subtype=platterfs") == 0 &&
        fuse_opt_add_opt_escaped(&options, name) == 0 && fuse_opt_insert_arg(args, 1, options) == 0)
        mount.binding.session = fuse_session_new(args, &BINDING_OPERATIONS, sizeof BINDING_OPERATIONS, &mount.binding);
    free(options);
    if (!mount.binding.session)
        return EXIT_FAILURE;
    const int status = open_and_serve(&mount);
    fuse_session_destroy(mount.binding.session);
    return status;
}

int main(int argc, char **argv) {
    struct fuse_args args = FUSE_ARGS_INIT(argc, argv);
    Arguments arguments = {0};
    int status = EXIT_SUCCESS;
    lab_claim_sqlite();
    process_survive_size_limit();
    process_keep_memory(PIECE); // a transfer takes that much, from any of libfuse's threads
    if (fuse_opt_parse(&args, &arguments, OPTIONS, take_argument) != 0) {
        status = EXIT_FAILURE;
    } else if (arguments.help) {
        fputs(USAGE, stdout);
    } else if (arguments.version) {
        printf("platterfs %s\nFUSE library version %s\n", PLATTER_VERSION, fuse_pkgversion());
    } else if (arguments.path_count != 2) {
        fputs("platterfs: give a database and a mount point; see platterfs --help\n", stderr);
        status = EXIT_FAILURE;
    } else {
        status = run(&args, &arguments);
    }
    fuse_opt_free_args(&args);
    return status;
}
