// `disk` in ctl. The medium is formatted while it has no name and nobody can find it, by a controller that is then
// thrown away. It gets its name, its layout and its own controller in one transaction.
#include "lab/internal.h"

#include "exchange/sizing.h"
#include <stdio.h>

// The committer starts on a backlog of this size, while the chip goes on.
enum { PROMPT_BACKLOG = 1 << 20 };

typedef struct NewDisk {
    Lab *lab;
    const char *name;
    const Progress *progress; // the caller's
    Recorder recorder;
    char keys[NAME_LIMIT + sizeof "chip="]; // of its controller
    int64_t id;
    LabMedium *medium;
    LabController *controller;
} NewDisk;

static int check_names(const NewDisk *disk, Error *error) {
    TRY(registry_check_name(disk->lab, LAB_CONTROLLER, disk->name, error));
    return registry_check_name(disk->lab, LAB_MEDIUM, disk->name, error);
}

static int add_nameless(NewDisk *disk, Error *error) {
    Text keys = {0};
    geometry_print(&disk->recorder.geometry, ' ', &keys);
    text_drop_last(&keys);
    int code = text_check(&keys, error);
    if (!code)
        code = store_add_medium(disk->lab->store, NULL, keys.data, &disk->id, error);
    text_free(&keys);
    if (code) {
        disk->id = 0;
        return code;
    }
    return medium_object(disk->lab, disk->id, disk->name, &disk->recorder.geometry, &disk->medium, error);
}

static int step(void *context, uint64_t done, uint64_t total, Error *error) {
    const NewDisk *disk = context;
    if (store_backlog(disk->lab->store) > PROMPT_BACKLOG)
        alarm_set(&disk->lab->committer, 0);
    return progress_step(disk->progress, done, total, error);
}

static int format_entered(NewDisk *disk, Error *error) {
    const Progress progress = {.step = step, .context = disk};
    Controller *formatter = NULL;
    TRY(controller_create(disk->keys, &formatter, error));
    int code = controller_attach(formatter, 0, disk->medium->disk, error);
    if (!code)
        code = controller_format_zeros(formatter, 0, &disk->recorder.layout, &progress, error);
    controller_destroy(formatter);
    return code ? code : disk_flush(disk->medium->disk, error);
}

static int format(NewDisk *disk, Error *error) {
    TRY(lab_enter(&disk->medium->object, error));
    const int code = format_entered(disk, error);
    lab_leave(&disk->medium->object);
    return code ? code : store_commit(disk->lab->store, error);
}

// Hold the lab's lock. Recording the layout gives the medium's row its name.
static int publish(NewDisk *disk, Error *error) {
    LabMedium *medium = disk->medium;
    NewController row = {.keys = disk->keys};
    TRY(check_names(disk, error));
    enter_surely(&medium->object);
    medium->new_controller = &row;
    const int code = disk_set_layout(medium->disk, &disk->recorder.layout, error);
    medium->new_controller = NULL;
    lab_leave(&medium->object);
    TRY(code);
    disk->controller->object.id = row.id;
    seat_medium(disk->controller, 0, medium);
    registry_add(disk->lab, &medium->object);
    registry_add(disk->lab, &disk->controller->object);
    return 0;
}

static int make(NewDisk *disk, Error *error) {
    TRY(change_begin(disk->lab, error));
    TRY(change_end(disk->lab, check_names(disk, error)));
    TRY(controller_object(disk->lab, disk->name, disk->keys, &disk->controller, error));
    TRY(add_nameless(disk, error));
    TRY(format(disk, error));
    TRY(change_begin(disk->lab, error));
    return change_end(disk->lab, publish(disk, error));
}

static void discard(const NewDisk *disk) {
    Error ignored; // what cannot be removed now is removed by the next writer
    if (disk->medium)
        lab_put(&disk->medium->object);
    if (disk->controller)
        lab_put(&disk->controller->object);
    if (!disk->id)
        return;
    store_remove_medium(disk->lab->store, disk->id, &ignored);
    committer_soon(disk->lab);
}

int lab_add_disk(Lab *lab, const char *name, const char *keys, const Progress *progress, Error *error) {
    NewDisk disk = {.lab = lab, .name = name, .progress = progress};
    TRY(parse_name(name, error));
    TRY(sizing_choose(keys, &disk.recorder, error));
    snprintf(disk.keys, sizeof disk.keys, "chip=%s", disk.recorder.chip);
    const int code = make(&disk, error);
    if (code)
        discard(&disk);
    return code;
}
