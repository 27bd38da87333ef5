// A Disk's sectors as a raw image, with a ddrescue mapfile.
#include "exchange/image.h"

#include "controller/catalogue.h"
#include "controller/disk_layout.h"
#include "layouts/find.h"
#include "layouts/keys.h"
#include "layouts/roll.h"
#include "layouts/track_image.h"
#include <inttypes.h>
#include <stdlib.h>

// The mapfile's block that is still growing.
typedef struct Block {
    uint64_t start, size;
    bool good;
} Block;

typedef struct ImageJob {
    Medium *medium;
    const Layout *layout;
    FILE *image, *map; // each may be NULL
    bool keep_bad;     // an unreadable sector's bytes as read, not zeros
    bool swap;
    const Progress *progress;
    SectorCounts *counts;
    Text *listing; // of the sectors that were corrected, rightly or not; or NULL
    Block block;
    bool has_dead_track; // one on which no sector reads; the last such
    uint32_t dead_place;
} ImageJob;

void image_swap_pairs(uint8_t *data, size_t count) {
    for (size_t at = 0; at + 1 < count; at += 2)
        store_le(data + at, 2, load_be(data + at, 2));
}

static int end_block(ImageJob *job, Error *error) {
    const Block block = job->block;
    char line[64];
    const int length = snprintf(line, sizeof line, "0x%08" PRIX64 "  0x%08" PRIX64 "  %c\n", block.start, block.size,
                                block.good ? '+' : '-');
    job->block = (Block){.start = block.start + block.size, .good = !block.good};
    return job->map && block.size ? output_write(job->map, line, (size_t)length, error) : 0;
}

static int extend_map(ImageJob *job, uint64_t end, bool good, Error *error) {
    if (end == job->block.start + job->block.size)
        return 0;
    if (job->block.good != good)
        TRY(end_block(job, error));
    job->block.size = end - job->block.start;
    return 0;
}

static void count_sector(const ImageJob *job, const TrackPlan *plan, uint32_t n, Fate fate) {
    job->counts->total++;
    job->counts->corrected += fate == FATE_CORRECTED;
    job->counts->miscorrected += fate == FATE_MISCORRECTED;
    job->counts->unreadable += fate >= FATE_BAD;
    if (!job->listing || (fate != FATE_CORRECTED && fate != FATE_MISCORRECTED))
        return;
    const Chs at = {.cylinder = plan->cylinder, .head = plan->head, .sector = plan->first + n};
    text_printf(job->listing, "%s lba=%" PRIu64 " cyl=%u head=%u sector=%u\n",
                fate == FATE_CORRECTED ? "corrected" : "miscorrected", layout_lba(job->layout, at), at.cylinder,
                at.head, at.sector);
}

// The padding of an odd track lacks nothing, so it is good.
static int save_track(ImageJob *job, uint32_t number, uint8_t *data, Error *error) {
    const Layout *layout = job->layout;
    const uint64_t start = (uint64_t)number * layout_track_bytes(layout);
    const uint64_t end = MIN(start + layout_track_bytes(layout), layout_bytes(layout));
    TrackImage image;
    TRY(track_image_read(job->medium, layout, number, job->keep_bad, data, &image, error));
    const uint64_t unreadable_before = job->counts->unreadable;
    job->counts->left_out += image.strays;
    for (uint32_t n = 0; n < image.plan.sectors; n++) {
        const uint64_t at = start + plan_offset(layout, &image.plan, n);
        count_sector(job, &image.plan, n, (Fate)image.fates[n]);
        TRY(extend_map(job, at, true, error));
        TRY(extend_map(job, at + plan_size(layout, &image.plan, n), image.fates[n] < FATE_MISCORRECTED, error));
    }
    if (image.plan.sectors && job->counts->unreadable - unreadable_before == image.plan.sectors) {
        job->has_dead_track = true;
        job->dead_place = medium_place(job->medium, image.plan.cylinder, image.plan.head);
    }
    if (end <= start)
        return 0;
    TRY(extend_map(job, end, true, error));
    if (job->swap)
        image_swap_pairs(data, end - start);
    return job->image ? output_write(job->image, data, end - start, error) : 0;
}

static int save(ImageJob *job, uint8_t *data, Error *error) {
    static const char heading[] = "# Mapfile. Created by platter export\n"
                                  "# current_pos  current_status  current_pass\n"
                                  "0x00000000     +               1\n"
                                  "#      pos        size  status\n";
    const uint32_t tracks = job->layout->cylinders * job->layout->heads;
    if (job->map)
        TRY(output_write(job->map, heading, strlen(heading), error));
    for (uint32_t number = 0; number < tracks; number++) {
        TRY(save_track(job, number, data, error));
        TRY(progress_step(job->progress, number + 1, tracks, error));
    }
    return end_block(job, error);
}

// That also loads each, which a check needs where there is no layout at all.
static int look_at_other_tracks(const ImageJob *job, Error *error) {
    const uint32_t heads = job->medium->geometry.heads;
    for (uint32_t place = 0; place < geometry_tracks(&job->medium->geometry); place++) {
        uint32_t strays = 0;
        if (!layout_has_track(job->layout, place / heads, place % heads))
            TRY(track_image_strays(job->medium, job->layout, place / heads, place % heads, &strays, error));
        job->counts->left_out += strays;
    }
    return 0;
}

static int run_job(ImageJob *job, Error *error) {
    *job->counts = (SectorCounts){0};
    if (job->layout->type) {
        uint8_t *data = malloc(layout_track_bytes(job->layout));
        const int code = data ? save(job, data, error) : FAIL_MEMORY(error);
        free(data);
        TRY(code);
    }
    return look_at_other_tracks(job, error);
}

// The Disk's own, or else the one that its tracks have, if any.
static int layout_to_read(Disk *disk, const Progress *progress, Layout *layout, Text *remarks, Error *error) {
    const LayoutOrder order = {.text = "auto", .progress = progress, .remarks = remarks};
    bool reads = false;
    *layout = *disk_layout(disk);
    return layout->type ? 0 : disk_find_layout(disk, &order, layout, &reads, error);
}

int image_save(Export *export, Error *error) {
    static const char *const fills[] = {"zero", "keep", NULL};
    Layout layout;
    ImageJob job = {.medium = disk_medium(export->disk),
                    .layout = &layout,
                    .progress = export->progress,
                    .counts = &export->counts,
                    .listing = &export->remarks};
    job.keep_bad = options_choice(export->keys, "bad", fills, 0);
    job.swap = options_number(export->keys, "swap", 0, 1, 0);
    const uint32_t span = layout_take_span(export->keys);
    TRY(options_end(export->keys));
    TRY(layout_to_read(export->disk, export->progress, &layout, &export->remarks, error));
    if (!layout.type)
        return FAIL(error, EMEDIUMTYPE,
                    "no layout reads sectors on %s; format it, see platter analyze, or export its cells as .emu",
                    export->name);
    layout_limit_span(&layout, span);
    TRY(export->open(export->context, "", &job.image, error));
    TRY(export->open(export->context, ".map", &job.map, error));
    return run_job(&job, error);
}

// Whether a track that the layout cannot read is sound in another.
static int has_another_layout(const ImageJob *job, bool *has, Error *error) {
    const KnownLayouts known = catalogue_layouts();
    Roll roll;
    Layout other;
    bool is_none = true;
    TRY(roll_call(job->medium, job->layout, job->dead_place, &roll, error));
    if (!roll.score.bytes)
        TRY(find_on_track(job->medium, job->dead_place, &NO_LAYOUT, known.types, &other, &is_none, error));
    *has = !is_none;
    return 0;
}

int image_check(Disk *disk, const Progress *progress, SectorCounts *counts, Text *remarks, Error *error) {
    Layout layout;
    TRY(layout_to_read(disk, progress, &layout, remarks, error));
    ImageJob job = {.medium = disk_medium(disk), .layout = &layout, .progress = progress, .counts = counts};
    TRY(run_job(&job, error));
    counts->is_tentative = !disk_layout(disk)->type;
    bool is_mixed = false;
    if (counts->is_tentative && job.has_dead_track)
        TRY(has_another_layout(&job, &is_mixed, error));
    if (is_mixed)
        *counts = (SectorCounts){.is_tentative = true};
    if (is_mixed && remarks) {
        text_clear(remarks);
        text_printf(remarks,
                    "its tracks are in several, as after a format that was cut short; give it one to check by\n");
    }
    return 0;
}
