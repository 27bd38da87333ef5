// Replacing some of a medium's tracks: all of them, durably, or none. They go into a clone that has no name, whose
// tracks the medium then takes in one transaction.
#include "lab/internal.h"

static int changed_meanwhile(const LabObject *medium, Error *error) {
    return FAIL(error, EAGAIN, "%s has been changed meanwhile, and is left as it is; try again", medium->name);
}

static int begin_entered(Revision *revision, Error *error) {
    LabMedium *medium = as_medium(revision->medium);
    Lab *lab = medium->object.lab;
    LabMedium *draft = NULL;
    int64_t id = 0;
    TRY(disk_flush(medium->disk, error));
    TRY(store_clone_medium(lab->store, medium->object.id, NULL, &id, error));
    const int code = medium_object(lab, id, medium->object.name, disk_geometry(medium->disk), &draft, error);
    if (code) {
        Error ignored; // the next writer removes it
        store_remove_medium(lab->store, id, &ignored);
        return code;
    }
    revision->draft = &draft->object;
    revision->changes = disk_changes(medium->disk);
    return 0;
}

int revision_begin(Revision *revision, Lab *lab, const char *name, Error *error) {
    TRY(lab_get_medium(lab, name, &revision->medium, error));
    TRY(lab_enter(revision->medium, error));
    const int code = begin_entered(revision, error);
    lab_leave(revision->medium);
    return code;
}

uint64_t revision_fingerprint(const Track *track) {
    uint64_t sum = track->length;
    for (uint32_t at = 0; at < track->length; at += 56)
        sum = seeded(sum, cells_get(track->cells, at, MIN(56U, track->length - at)));
    return sum;
}

int revision_expect(const Revision *revision, uint32_t place, uint64_t fingerprint, Error *error) {
    Medium *medium = disk_medium(lab_disk(revision->draft));
    CachedTrack *cached = NULL;
    if (place >= geometry_tracks(&medium->geometry))
        return changed_meanwhile(revision->medium, error);
    TRY(medium_track(medium, place, &cached, error));
    return revision_fingerprint(&cached->track) == fingerprint ? 0 : changed_meanwhile(revision->medium, error);
}

static int finish_entered(const Revision *revision, const Layout *layout, Error *error) {
    LabMedium *medium = as_medium(revision->medium);
    if (medium->object.removed)
        return FAIL(error, ENOENT, "the medium has been removed");
    if (disk_changes(medium->disk) != revision->changes)
        return changed_meanwhile(revision->medium, error);
    const Layout next = layout ? *layout : *disk_layout(medium->disk);
    medium->draft = revision->draft->id;
    const int code = disk_set_layout(medium->disk, &next, error);
    medium->draft = 0;
    if (!code)
        disk_reload(medium->disk, &next);
    return code;
}

int revision_finish(const Revision *revision, const Layout *layout, Error *error) {
    TRY(lab_enter(revision->draft, error));
    int code = disk_flush(lab_disk(revision->draft), error);
    lab_leave(revision->draft);
    TRY(code);
    TRY(lab_enter_with_drive(revision->medium, error));
    code = finish_entered(revision, layout, error);
    lab_leave_with_drive(revision->medium);
    return code;
}

void revision_close(Revision *revision) {
    if (revision->draft) {
        Error ignored; // what cannot be removed now is removed by the next writer
        Lab *lab = revision->draft->lab;
        store_remove_medium(lab->store, revision->draft->id, &ignored);
        committer_soon(lab);
    }
    lab_put(revision->draft);
    lab_put(revision->medium);
    *revision = (Revision){0};
}
