// What goes with every call of a node's function in which the chip may run.
#include "fs/node.h"

static uint64_t media_changes(const File *file) {
    if (controller_of(file))
        return controller_changes(controller_of(file));
    return disk_of(file) ? disk_changes(disk_of(file)) : 0;
}

int visit_begin(File *file, Entering how, Visit *visit, Error *error) {
    TRY(node_enter(file, how, error));
    if (file->type->acts && controller_of(file))
        turn_clear_bus(file);
    *visit = (Visit){.how = how, .changes = media_changes(file)};
    return 0;
}

// What the host failed to do for the chip counts for more than what the chip made of it.
int visit_end(File *file, const Visit *visit, int code, Error *error) {
    if (controller_of(file) && controller_take_fault(controller_of(file), error))
        code = error->code;
    if (disk_of(file) && disk_take_fault(disk_of(file), error))
        code = error->code;
    if (media_changes(file) != visit->changes || code == EINPROGRESS)
        file->unsynced = true;
    node_leave(file, visit->how);
    return code;
}

int visit_io(File *file, int (*move)(File *file, Io *io, Error *error), Io *io, Error *error) {
    Visit visit;
    TRY(visit_begin(file, ENTER_SUBJECT, &visit, error));
    return visit_end(file, &visit, move(file, io, error), error);
}
