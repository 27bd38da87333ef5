// Adding a list of flaws to a medium: all of them, durably, or none.
#include "lab/internal.h"

#include "inspect/defect_lines.h"

static int save(LabMedium *medium, Error *error) {
    TRY(disk_flush(medium->disk, error));
    return store_commit(medium->object.lab->store, error);
}

// The database never had the edit, so neither the edit nor its undoing may wait in the queue: they would be tried
// again and again, and keep a full disk full.
static void take_back(LabMedium *medium, DefectEdit *edit) {
    Error ignored; // what is left dirty is the old map, and saving that later does no harm
    defects_undo(edit, medium->disk);
    disk_flush(medium->disk, &ignored);
    store_drop_queued(medium->stored);
}

static int add_entered(LabMedium *medium, const Text *lines, Error *error) {
    Store *store = medium->object.lab->store;
    // From here on, all that this medium has in memory or in the queue and not in the database is the list.
    TRY(save(medium, error));
    DefectEdit edit = {0};
    int code = defect_lines_apply(lines, &edit, medium->disk, error);
    // No other thread may commit a part of the list, or all of it after our own commit has failed.
    store_hold(store);
    if (!code)
        code = save(medium, error);
    if (code)
        take_back(medium, &edit);
    else
        defects_keep(&edit);
    store_release(store);
    return code;
}

int add_flaw_list(LabMedium *medium, const Text *lines, Error *error) {
    TRY(lab_enter(&medium->object, error));
    const int code = add_entered(medium, lines, error);
    lab_leave(&medium->object);
    return code;
}
