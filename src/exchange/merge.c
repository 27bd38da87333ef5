#include "exchange/merge.h"

#include "exchange/capture_tracks.h"
#include "layouts/places.h"
#include <inttypes.h>
#include <stdlib.h>

typedef struct Job {
    Merge *merge;
    Recovery recovery;
    LayoutWish wish;
    bool forced;
    Agreement agreement;
    uint32_t beyond; // tracks with a recording, where the medium has none
    uint32_t astray; // tracks whose IDs are those of another cylinder
} Job;

static bool same_cells(const Track *a, const Track *b) {
    return a->length == b->length && memcmp(a->cells, b->cells, a->length / 8) == 0;
}

static int refuse_another_disk(const Job *job, Error *error) {
    const Agreement *agreement = &job->agreement;
    const Chs at = agreement->first_different;
    if (job->forced || !agreement->different)
        return 0;
    return FAIL(error, EMEDIUMTYPE,
                "it is of another disk, or one of the two has been written since: cylinder %u head %u sector %u reads "
                "in both, with different data; import it under a name of its own, or give force=1",
                at.cylinder, at.head, at.sector);
}

static int note_beyond(Job *job, const Take *take, Error *error) {
    TRY(recovery_cells(&job->recovery, take, 0, error));
    job->beyond += code_guess(&job->recovery.stream.cells) != CODE_NONE;
    return 0;
}

// Whether all that the capture has here is of another cylinder, as after a seek that went wrong.
static bool is_astray(const Job *job, const TrackPlan *plan) {
    const Pool *pool = job->recovery.pool;
    const Layout *layout = disk_layout(job->merge->disk);
    bool has_ids = false;
    for (const Reading *reading = pool->readings + 1; reading < pool->readings + pool->count; reading++) {
        for (size_t i = 0; i < reading->count; i++) {
            const Copy *copy = &reading->copies[i];
            if (!copy->id_ok)
                continue;
            // The layout may not know yet what a head's IDs say, if none of them could be read.
            const Chs on_this_head = {.cylinder = copy->id.cylinder, .head = plan->id_head};
            if (copy->belongs || plan_is_named_by(layout, plan, on_this_head) || reading_find(&pool->best, copy->id))
                return false;
            has_ids = true;
        }
    }
    return has_ids;
}

static bool wins_what_has_no_place(const Pool *pool, const Layout *layout, const TrackPlan *plan) {
    if (!plan->exists)
        return reading_ids(&pool->result) != 0;
    for (size_t i = 0; i < pool->result.count; i++) {
        const Copy *copy = &pool->result.copies[i];
        if (!copy->id_ok || copy->flagged || !copy_is_readable(copy) || reading_find(&pool->best, copy->id))
            continue;
        if (!plan_is_named_by(layout, plan, copy->id) || copy->id.sector - plan->first >= plan->sectors)
            return true;
    }
    return false;
}

static int merge_track(Job *job, const Take *takes, size_t count, Error *error) {
    Merge *merge = job->merge;
    Medium *medium = disk_medium(merge->disk);
    const Pool *pool = job->recovery.pool;
    const uint32_t heads = job->recovery.capture->geometry.heads;
    const uint32_t cylinder = takes->place / heads;
    const uint32_t head = takes->place % heads;
    if (cylinder >= medium->geometry.cylinders || head >= medium->geometry.heads)
        return note_beyond(job, takes, error);
    const uint32_t place = medium_place(medium, cylinder, head);
    CachedTrack *cached = NULL;
    TRY(medium_track(medium, place, &cached, error));
    const Winnings before = job->recovery.winnings;
    TRY(recovery_track(&job->recovery, takes, count, &cached->track, error));
    const Layout *layout = disk_layout(merge->disk);
    const TrackPlan plan = layout_track(layout, cylinder, head);
    const bool is_between_steps =
        layout->description.step > 1 && !plan.exists && layout_has_track(layout, cylinder - 1, head);
    if ((plan.exists || is_between_steps) && !job->forced && is_astray(job, &plan)) {
        job->recovery.winnings = before;
        job->astray += plan.exists;
        return 0;
    }
    pool_compare(pool, &job->agreement);
    TRY(refuse_another_disk(job, error));
    if (same_cells(&pool->result.cells, &cached->track))
        return 0;
    merge->changed[place] = true;
    merge->changed_count++;
    merge->new_layout |= wins_what_has_no_place(pool, layout, &plan);
    return medium_put_track(disk_medium(merge->mended), place, &pool->result.cells, error);
}

static int find_layout_anew(Job *job, Error *error) {
    Merge *merge = job->merge;
    Medium *medium = disk_medium(merge->disk);
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++)
        if (!merge->changed[place])
            TRY(medium_copy_track(disk_medium(merge->mended), medium, place, false, error));
    TRY(capture_layout_settle(job->recovery.capture->import, &job->wish, merge->mended, error));
    merge->new_layout = disk_layout(merge->mended)->type != NULL;
    return 0;
}

static int prepare(Job *job, Error *error) {
    const Capture *capture = job->recovery.capture;
    Merge *merge = job->merge;
    Options *keys = capture->import->keys;
    Geometry geometry = *disk_geometry(merge->disk);
    job->forced = options_number(keys, "force", 0, 1, 0);
    TRY(capture_layout_keys(&job->wish, &geometry, keys, error));
    TRY(options_end(keys));
    if (geometry.encoding == ENCODING_NRZ)
        return FAIL(error, EMEDIUMTYPE, "the medium is NRZ, so no capture is of it; import the file under a new name");
    TRY(disk_create(&geometry, NULL, &merge->mended, error));
    merge->changed = calloc(geometry_tracks(&geometry), sizeof *merge->changed);
    if (!merge->changed)
        return FAIL_MEMORY(error);
    // Takes are scanned at their places in the capture.
    geometry.cylinders = capture->geometry.cylinders;
    geometry.heads = capture->geometry.heads;
    uint32_t rpm = 0;
    TRY(probe_recording(&job->recovery, CODE_NONE, error));
    return probe_turns(&job->recovery, &geometry, disk_layout(merge->disk), &rpm, error);
}

static int conclude(Job *job, Error *error) {
    Import *import = job->recovery.capture->import;
    const Agreement *agreement = &job->agreement;
    if (!agreement->same && !job->forced)
        return FAIL(error, EMEDIUMTYPE,
                    "no sector reads both in it and on the medium, so it may be of another disk; import it under a "
                    "name of its own, or give force=1");
    text_printf(import->remarks, "# sectors that read in both: same=%" PRIu64 " different=%" PRIu64 "\n",
                agreement->same, agreement->different);
    // The medium's own copy stands, so that is no dispute.
    job->recovery.winnings.disputed -= MIN(job->recovery.winnings.disputed, agreement->different);
    recovery_report(&job->recovery);
    if (job->beyond) {
        text_printf(&import->warnings, "tracks that it has and the medium has no place for were left out: %u\n",
                    job->beyond);
        import->partial = true;
    }
    if (job->astray) {
        text_printf(&import->warnings,
                    "tracks whose IDs name another cylinder were left out: %u; a seek went wrong, or the drives step "
                    "differently\n",
                    job->astray);
        import->partial = true;
    }
    return job->merge->new_layout ? find_layout_anew(job, error) : 0;
}

static int run(Job *job, Error *error) {
    const Capture *capture = job->recovery.capture;
    TRY(prepare(job, error));
    for (size_t first = 0; first < capture->take_count;) {
        const size_t count = capture_takes_of_track(capture, first);
        TRY(merge_track(job, &capture->takes[first], count, error));
        first += count;
        TRY(progress_step(capture->import->progress, first, capture->take_count, error));
    }
    return conclude(job, error);
}

int capture_merge(Capture *capture, Error *error) {
    Job job = {.merge = capture->import->merge};
    int code = recovery_begin(&job.recovery, capture, &job.wish, error);
    if (!code)
        code = run(&job, error);
    recovery_end(&job.recovery);
    return code;
}

int merge_file(Merge *merge, Import *import, const char *path, Error *error) {
    OpenFile file;
    import->merge = merge;
    int code = file_type_open(import, path, &file, error);
    if (!code && !file.type->is_capture)
        code = FAIL(error, EMEDIUMTYPE,
                    "it is no capture, so it has no cells to mend with; give an .emu, .tr, .hfe or .scp");
    if (!code)
        code = file.type->load(import, error);
    file_type_close(import, &file);
    return code;
}

void merge_free(Merge *merge) {
    disk_destroy(merge->mended);
    free(merge->changed);
    *merge = (Merge){0};
}
