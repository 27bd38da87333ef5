// What a lab shows, for another process: see store/view.c.
#include "lab/internal.h"

const char *lab_database(const Lab *lab) {
    return lab->database.text;
}

int lab_view_all(Lab *lab, bool with_tracks, LabView **out, Error *error) {
    TRY(lab_sync_all(lab, error));
    return store_begin_view(lab->store, with_tracks ? STORE_EVERY_MEDIUM : STORE_NO_MEDIUM, out, error);
}

int lab_view_medium(LabObject *medium, LabView **out, Error *error) {
    assert(mutex_is_held(&medium->lock));
    TRY(disk_flush(lab_disk(medium), error));
    return store_begin_view(medium->lab->store, medium->id, out, error);
}

int lab_read_view(LabView *view, uint8_t *data, size_t count, size_t *done, Error *error) {
    return store_read_view(view, data, count, done, error);
}

void lab_end_view(LabView *view) {
    store_end_view(view);
}
