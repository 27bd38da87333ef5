#include "tools/nbdkit/served.h"

#include "exchange/lists.h"
#include "lab/bundle.h"
#include <fcntl.h>
#include <stdio.h>

static LabMode mode_of(const Served *served) {
    if (served->snapshot)
        return LAB_SNAPSHOT;
    return path_facts(served->database).can_write ? LAB_WRITE : LAB_READ_ONLY;
}

// The store's advice is for a mount.
static int advise(Error *error) {
    static const char for_mounts[] = "-o ro or -o snapshot";
    char *advice = strstr(error->text, for_mounts);
    if (advice) {
        const Error whole = *error;
        const char *rest = whole.text + (advice - error->text) + strlen(for_mounts);
        *advice = '\0';
        error_append(error, "snapshot=1%s", rest);
    }
    return error->code;
}

static int open_lab(Served *served, Error *error) {
    if (path_facts(served->database).is_folder)
        return FAIL(error, EISDIR, "%s is a folder; name a database, or serve a mount's disk.img with the file plugin",
                    served->database);
    TRY(lab_refuse_missing(served->database, error));
    const LabConfig config = {
        .database = served->database, .mode = mode_of(served), .taken = served->lock.held ? &served->lock : NULL};
    served->is_read_only = config.mode == LAB_READ_ONLY;
    if (lab_open(&config, &served->lab, error))
        return advise(error);
    return lab_tree_create(served->lab, &served->tree, error);
}

static int describe_entered(Served *served, const LabObject *object, unsigned unit, Error *error) {
    const Controller *controller = lab_controller(object);
    TRY(controller_check_unit(controller, unit, error));
    TRY(controller_need_layout(controller, unit, error));
    snprintf(served->medium, sizeof served->medium, "%s", lab_name(lab_medium_in(object, unit)));
    served->size = controller_size(controller, unit);
    served->sector_size = controller_layout(controller, unit)->sector_size;
    served->is_read_only |= disk_is_protected(controller_disk(controller, unit));
    return 0;
}

static int describe_drive(Served *served, Error *error) {
    static const char middle[] = "/drive";
    const char *slash = strchrnul(served->drive, '/');
    const char *number = strncmp(slash, middle, strlen(middle)) == 0 ? slash + strlen(middle) : "";
    if (*number < '0' || *number > '9' || (number[1] && strcmp(number + 1, "/") != 0))
        return FAIL(error, EINVAL, "that is not a drive; write CONTROLLER/driveN, and see platter ls");
    char name[NAME_LIMIT + 2];
    snprintf(name, sizeof name, "%.*s", (int)(slash - served->drive), served->drive);
    LabObject *controller = lab_find(served->lab, LAB_CONTROLLER, name);
    if (!controller)
        return FAIL(error, ENOENT, "there is no controller '%s'; see platter ls", name);
    int code = lab_enter(controller, error);
    if (!code) {
        code = describe_entered(served, controller, (unsigned)(*number - '0'), error);
        lab_leave(controller);
    }
    lab_put(controller);
    return code;
}

static int open_in_drive(const Served *served, const char *name, int flags, File **file, Error *error) {
    Inode inode = 0;
    TRY(tree_resolve(served->tree, path_with(served->drive, name).text, &inode, error));
    return file_open(served->tree, inode, flags, file, error);
}

static int set_power(const Served *served, Error *error) {
    File *file = NULL;
    TRY(open_in_drive(served, "/power", O_WRONLY, &file, error));
    int code = file_write(file, &(Io){.data = (uint8_t *)served->power, .count = strlen(served->power)}, error);
    if (!code)
        code = file_flush(file, 0, error);
    file_close(file);
    return code;
}

// Puts the key that is to blame before a refusal.
static int blame(int code, const char *key, const char *value, Error *error) {
    if (code)
        error_prefix(error, "%s=%s: ", key, value);
    return code;
}

static int open_drive(Served *served, Error *error) {
    TRY(open_lab(served, error));
    TRY(blame(describe_drive(served, error), "drive", served->drive, error));
    if (served->power)
        TRY(blame(set_power(served, error), "power", served->power, error));
    return open_in_drive(served, "/disk.img", O_RDWR, &served->disk, error);
}

// ---- defects= ----

static int convert_list(Served *served, const Text *text, Error *error) {
    DefectList list = {.type = LIST_UNKNOWN, .kind = UNSET, .block_size = UNSET, .label_rate = UNSET};
    LabObject *medium = NULL;
    TRY(lab_get_medium(served->lab, served->medium, &medium, error));
    int code = lab_enter(medium, error);
    if (!code) {
        code = lists_convert(&list, lab_disk(medium), (const uint8_t *)text->data, text->length, error);
        lab_leave(medium);
    }
    lab_put(medium);
    Text remarks = {0};
    if (!code)
        remarks_print(&list.remarks, "nbdkit: platter: defects: ", &remarks);
    fputs(text_string(&remarks), stderr);
    text_free(&remarks);
    served->flaw_lines = list.lines;
    list.lines = (Text){0};
    lists_free(&list);
    return code;
}

static int read_list(Served *served, Error *error) {
    FILE *file = fopen(served->defects, "rbe");
    if (!file)
        return FAIL(error, ENOENT, "cannot open it: %s", strerror(errno));
    Text text = {0};
    int code = lists_read(file, "the file", &text, error);
    fclose(file);
    if (!code)
        code = convert_list(served, &text, error);
    text_free(&text);
    return code;
}

typedef struct Delivery {
    Lab *lab;
    BundleReader reader;
} Delivery;

static int deliver(void *context, const uint8_t *data, size_t count, Error *error) {
    Delivery *delivery = context;
    return bundle_receive(&delivery->reader, delivery->lab, data, count, error);
}

static int add_flaws(Served *served, Error *error) {
    if (!served->flaw_lines.length)
        return 0;
    if (mode_of(served) == LAB_READ_ONLY)
        return FAIL(error, EROFS, "the database cannot be written; add snapshot=1");
    Delivery delivery = {.lab = served->lab};
    int code = bundle_send_flaws(served->medium, &served->flaw_lines, deliver, &delivery, error);
    if (!code)
        code = bundle_end_flaws(deliver, &delivery, error);
    bundle_close(&delivery.reader);
    if (!served->snapshot)
        text_free(&served->flaw_lines);
    return code;
}

// ---- Its life ----

static int close_lab(Served *served, Error *error) {
    if (served->disk)
        file_close(served->disk);
    tree_destroy(served->tree);
    const int code = served->lab ? lab_close(served->lab, error) : 0;
    served->disk = NULL;
    served->tree = NULL;
    served->lab = NULL;
    return code;
}

int served_prepare(Served *served, Error *error) {
    int code = open_drive(served, error);
    if (!code && served->defects)
        code = blame(read_list(served, error), "defects", served->defects, error);
    if (!code)
        code = blame(add_flaws(served, error), "defects", served->defects, error);
    Error ignored;
    const int closing = close_lab(served, code ? &ignored : error);
    TRY(code);
    TRY(closing);
    return mode_of(served) == LAB_WRITE ? writer_lock_take(&served->lock, served->database, error) : 0;
}

int served_start(Served *served, Error *error) {
    int code = open_drive(served, error);
    if (!code)
        code = add_flaws(served, error);
    if (!code)
        code = lab_start_threads(served->lab, error);
    Error ignored;
    if (code)
        served_stop(served, &ignored);
    return code;
}

int served_stop(Served *served, Error *error) {
    text_free(&served->flaw_lines);
    writer_lock_release(&served->lock);
    return close_lab(served, error);
}

int served_move(Served *served, bool writing, uint8_t *data, size_t count, uint64_t offset, Error *error) {
    for (size_t done = 0; done < count;) {
        Io io = {.data = data + done, .count = count - done, .offset = offset + done};
        TRY(writing ? file_write(served->disk, &io, error) : file_read(served->disk, &io, error));
        if (!io.done)
            return FAIL(error, ENOSPC, "that is past the end of the disk");
        done += io.done;
    }
    return 0;
}
