// A lab as a tree's custodian.
#include "fs/lab_tree.h"

#include "fs/files_lab.h"
#include "os/clock.h"

static int get(void *lab, Slot slot, uint32_t number, Subject *subject, Error *error) {
    if (slot == SLOT_NONE)
        return 0;
    LabObject *object = lab_find_serial(lab, slot == SLOT_MEDIUM ? LAB_MEDIUM : LAB_CONTROLLER, number);
    if (!object)
        return FAIL(error, ENOENT, "it has been removed");
    *subject = (Subject){
        .disk = lab_disk(object), .controller = lab_controller(object), .name = lab_name(object), .handle = object};
    return 0;
}

static void put(const Subject *subject) {
    lab_put(subject->handle);
}

static int enter(const Subject *subject, Entering how, Error *error) {
    if (!subject->handle)
        return 0;
    return how == ENTER_WITH_DRIVE ? lab_enter_with_drive(subject->handle, error) : lab_enter(subject->handle, error);
}

static void leave(const Subject *subject, Entering how) {
    if (!subject->handle)
        return;
    if (how == ENTER_WITH_DRIVE)
        lab_leave_with_drive(subject->handle);
    else
        lab_leave(subject->handle);
}

static int sync_subject(void *lab, const Subject *subject, Error *error) {
    return subject->handle ? lab_sync(subject->handle, error) : lab_sync_all(lab, error);
}

static void park(const Subject *subject, Parked *parked) {
    lab_park(subject->handle, parked);
}

static void pause_subject(const Subject *subject, Time until, Mutex *outer) {
    lab_pause(subject->handle, until, outer);
}

static void log_refusal(void *lab, const char *path, const Error *error) {
    lab_log(lab, path, error);
}

int lab_tree_create(Lab *lab, Tree **out, Error *error) {
    static const Custodian custodian = {.get = get,
                                        .put = put,
                                        .enter = enter,
                                        .leave = leave,
                                        .sync = sync_subject,
                                        .park = park,
                                        .pause = pause_subject,
                                        .log = log_refusal,
                                        .date = wall_date,
                                        .clock = wall_clock,
                                        .sleep = wall_sleep};
    return tree_create(&ROOT_NODE, &NAMES_IN_DRIVES, &custodian, lab, out, error);
}

LabTouches lab_tree_touch(const File *file) {
    return lab_touch_of(file->subject.handle);
}
