// nbdkit's side of the plugin: its keys, and its callbacks.
#define NBDKIT_API_VERSION 2
#include "tools/nbdkit/served.h"

#include "os/process.h"
#include <nbdkit-plugin.h>

// There is one chip, and so one request at a time, whichever client it is from.
#define THREAD_MODEL NBDKIT_THREAD_MODEL_SERIALIZE_ALL_REQUESTS

enum { SMALLEST_PREFERRED = 512, LARGEST_REQUEST = 32 << 20 };

static Served served;

// NBD has few errors, and nbdkit would call the others EINVAL.
static int answer(int code, const Error *error) {
    if (!code)
        return 0;
    nbdkit_error("%s", error->text);
    nbdkit_set_error(code == ENOSPC || code == ENOMEM || code == EROFS ? code : EIO);
    return -1;
}

static int set_once(const char **setting, const char *key, const char *value, Error *error) {
    if (*setting)
        return FAIL(error, EINVAL, "%s is given twice; give it once", key);
    *setting = nbdkit_strdup_intern(value);
    return *setting ? 0 : FAIL_MEMORY(error);
}

static int take_key(const char *key, const char *value, Error *error) {
    enum { DATABASE, DRIVE, SNAPSHOT, DEFECTS, POWER };
    static const char *const keys[] = {"database", "drive", "snapshot", "defects", "power", NULL};
    static const char *database, *snapshot;
    const char **const settings[] = {[DATABASE] = &database,
                                     [DRIVE] = &served.drive,
                                     [SNAPSHOT] = &snapshot,
                                     [DEFECTS] = &served.defects,
                                     [POWER] = &served.power};
    unsigned index = 0;
    TRY(parse_choice(key, "key", keys, &index, error));
    TRY(set_once(settings[index], key, value, error));
    if (index == DATABASE)
        return path_resolve(value, served.database, error);
    if (index != SNAPSHOT)
        return 0;
    const int truth = nbdkit_parse_bool(value);
    served.snapshot = truth > 0;
    return truth < 0 ? FAIL(error, EINVAL, "snapshot is neither on nor off; write snapshot=1") : 0;
}

static int configure(const char *key, const char *value) {
    Error error;
    return answer(take_key(key, value, &error), &error);
}

static int check_keys(void) {
    Error error;
    if (*served.database && served.drive)
        return 0;
    return answer(FAIL(&error, EINVAL, "a key is missing; give database=FILE drive=CONTROLLER/driveN"), &error);
}

static int get_ready(void) {
    Error error;
    process_survive_size_limit();
    return answer(served_prepare(&served, &error), &error);
}

static int after_fork(void) {
    Error error;
    return answer(served_start(&served, &error), &error);
}

static void stop(void) {
    Error error;
    const int code = served_stop(&served, &error);
    if (code)
        error_prefix(&error, "the last changes were not saved: ");
    answer(code, &error);
}

static void *open_connection(int read_only) {
    (void)read_only;
    return NBDKIT_HANDLE_NOT_NEEDED;
}

// As closing disk.img does, this makes what was written durable.
static void close_connection(void *handle) {
    (void)handle;
    Error error;
    answer(served.disk ? file_flush(served.disk, 0, &error) : 0, &error);
}

static int64_t get_size(void *handle) {
    (void)handle;
    return (int64_t)served.size;
}

// NBD knows only powers of two. A part of any other sector is read or written as disk.img would.
static int block_size(void *handle, uint32_t *minimum, uint32_t *preferred, uint32_t *maximum) {
    (void)handle;
    const uint32_t sector = served.sector_size;
    *minimum = sector & (sector - 1) ? 1 : sector;
    *preferred = MAX(*minimum, (uint32_t)SMALLEST_PREFERRED);
    *maximum = LARGEST_REQUEST;
    return 0;
}

static int can_write(void *handle) {
    (void)handle;
    return !served.is_read_only;
}

static int is_so(void *handle) {
    (void)handle;
    return true;
}

static int read_disk(void *handle, void *data, uint32_t count, uint64_t offset, uint32_t flags) {
    (void)handle, (void)flags;
    Error error;
    return answer(served_move(&served, false, data, count, offset, &error), &error);
}

// nbdkit follows one that must be durable with a flush, and writes zeros through it too.
static int write_disk(void *handle, const void *data, uint32_t count, uint64_t offset, uint32_t flags) {
    (void)handle, (void)flags;
    Error error;
    return answer(served_move(&served, true, (uint8_t *)data, count, offset, &error), &error);
}

static int flush(void *handle, uint32_t flags) {
    (void)handle, (void)flags;
    Error error;
    return answer(file_sync(served.disk, &error), &error);
}

static struct nbdkit_plugin plugin = {
    .name = "platter",
    .longname = "platterfs: a disk behind an emulated controller chip",
    .version = PLATTER_VERSION,
    .config = configure,
    .config_complete = check_keys,
    .config_help = "database=FILE             (required) The platterfs database.\n"
                   "drive=CONTROLLER/driveN   (required) The drive whose disk is served.\n"
                   "snapshot=1                Forget every change at the end.\n"
                   "defects=FILE              Add these flaws first, as platter defects would.\n"
                   "power='cut after=N'       A line for the drive's power file.",
    .magic_config_key = "database",
    .get_ready = get_ready,
    .after_fork = after_fork,
    .cleanup = stop,
    .unload = stop,
    .open = open_connection,
    .close = close_connection,
    .get_size = get_size,
    .block_size = block_size,
    .can_write = can_write,
    .can_multi_conn = is_so,
    .is_rotational = is_so,
    .pread = read_disk,
    .pwrite = write_disk,
    .flush = flush,
};

NBDKIT_DLL_PUBLIC struct nbdkit_plugin *plugin_init(void);
NBDKIT_REGISTER_PLUGIN(plugin)
