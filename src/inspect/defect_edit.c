#include "inspect/defect_edit.h"

#include "medium/medium.h"
#include <stdlib.h>

// The track had, as the edit began, what it has now, less `added`, and with `removed`. A flaw may be in both.
typedef struct TrackEdit {
    FlawList added, removed;
} TrackEdit;

void defects_keep(DefectEdit *edit) {
    for (uint32_t place = 0; place < edit->tracks; place++) {
        TrackEdit *change = edit->changes[place];
        if (!change)
            continue;
        flaws_free(&change->added);
        flaws_free(&change->removed);
        free(change);
    }
    free(edit->changes);
    *edit = (DefectEdit){0};
}

static bool is_among(const Flaw *flaw, void *list) {
    return flaws_find(list, flaw) != NULL;
}

// A list keeps the room of what it has lost. So this can fail only if another has added flaws meanwhile.
static void put_back(Medium *medium, uint32_t place, FlawList *removed) {
    Error error;
    if (removed->count && !medium_flaws(medium, place)->count && medium->flaw_count + removed->count <= FLAW_LIMIT) {
        medium_swap_flaws(medium, place, removed);
        return;
    }
    for (uint32_t i = 0; i < removed->count; i++)
        if (medium_add_flaw(medium, place, &removed->items[i], &error))
            medium_note_fault(medium, &error);
}

void defects_undo(DefectEdit *edit, Disk *disk) {
    Medium *medium = disk_medium(disk);
    const uint32_t tracks = edit->reloads == medium->reloads ? edit->tracks : 0;
    // All that was added goes first, so that the map stays within its limit.
    for (uint32_t place = 0; place < tracks; place++)
        if (edit->changes[place])
            medium_remove_flaws(medium, place, is_among, &edit->changes[place]->added);
    for (uint32_t place = 0; place < tracks; place++)
        if (edit->changes[place])
            put_back(medium, place, &edit->changes[place]->removed);
    defects_keep(edit);
}

// NULL if memory is short.
static TrackEdit *change_of(DefectEdit *edit, const Medium *medium, uint32_t place) {
    if (!edit->tracks || edit->reloads != medium->reloads) {
        const uint32_t tracks = geometry_tracks(&medium->geometry);
        defects_keep(edit);
        edit->changes = calloc(tracks, sizeof(TrackEdit *));
        if (!edit->changes)
            return NULL;
        edit->tracks = tracks;
        edit->reloads = medium->reloads;
    }
    if (!edit->changes[place])
        edit->changes[place] = calloc(1, sizeof(TrackEdit));
    return edit->changes[place];
}

static int note(FlawList *list, const Flaw *flaw, Error *error) {
    return flaws_find(list, flaw) ? 0 : flaws_add(list, flaw, error);
}

int defect_edit_add(DefectEdit *edit, Medium *medium, uint32_t place, const Flaw *flaw, Error *error) {
    TrackEdit *change = change_of(edit, medium, place);
    if (!change)
        return FAIL_MEMORY(error);
    TRY(flaws_check_room(medium->flaw_count + edit->repeats, error));
    if (flaws_find(medium_flaws(medium, place), flaw))
        edit->repeats++;
    else
        TRY(note(&change->added, flaw, error));
    return medium_add_flaw(medium, place, flaw, error);
}

int defect_edit_remove(DefectEdit *edit, Medium *medium, uint32_t place, FlawTest *test, void *context, Error *error) {
    FlawList *list = medium_flaws(medium, place);
    TrackEdit *change = change_of(edit, medium, place);
    if (!change)
        return FAIL_MEMORY(error);
    TRY(flaws_own(list, error));
    for (uint32_t i = 0; i < list->count; i++)
        if (test(&list->items[i], context) && !flaws_find(&change->added, &list->items[i]))
            TRY(note(&change->removed, &list->items[i], error));
    medium_remove_flaws(medium, place, test, context);
    return 0;
}

static bool is_any(const Flaw *flaw, void *context) {
    (void)flaw, (void)context;
    return true;
}

static int clear_track(DefectEdit *edit, Medium *medium, uint32_t place, Error *error) {
    TrackEdit *change = change_of(edit, medium, place);
    if (!change || change->added.count || change->removed.count || medium_flaws(medium, place)->is_borrowed)
        return defect_edit_remove(edit, medium, place, is_any, NULL, error);
    // The list's memory then goes with the edit.
    medium_swap_flaws(medium, place, &change->removed);
    return 0;
}

int defects_clear(DefectEdit *edit, Disk *disk, Error *error) {
    Medium *medium = disk_medium(disk);
    TRY(disk_admit(disk, error));
    TRY(medium_load_flaws(medium, error));
    edit->repeats = 0;
    for (uint32_t place = 0; medium->flaw_count && place < geometry_tracks(&medium->geometry); place++)
        if (medium_flaws(medium, place)->count)
            TRY(clear_track(edit, medium, place, error));
    return 0;
}
