// A Disk's sectors as a raw image, with a ddrescue mapfile.
#include "exchange/image.h"

#include "controller/catalogue.h"
#include "layouts/detect.h"
#include "layouts/scan.h"
#include <inttypes.h>
#include <stdlib.h>

typedef struct ImageJob {
    FILE *image, *map; // each may be NULL
    bool keep_bad;     // an unreadable sector's bytes as read, not zeros
    bool swap;
    const Progress *progress;
    SectorCounts *counts;
} ImageJob;

// The mapfile's block that is still growing.
typedef struct Block {
    uint64_t start, size;
    bool good;
} Block;

void image_swap_pairs(uint8_t *data, size_t count) {
    for (size_t at = 0; at + 1 < count; at += 2)
        store_le(data + at, 2, load_be(data + at, 2));
}

static int end_block(const ImageJob *job, Block *block, Error *error) {
    char line[64];
    const int length = snprintf(line, sizeof line, "0x%08" PRIX64 "  0x%08" PRIX64 "  %c\n", block->start, block->size,
                                block->good ? '+' : '-');
    const bool wanted = job->map && block->size;
    *block = (Block){block->start + block->size, 0, !block->good};
    return wanted ? output_write(job->map, line, (size_t)length, error) : 0;
}

// Each sector goes to its own offset. If a track has a number twice, the first counts, and a bad twin spoils it: the
// chip would give either, as the disk turns.
static int read_track(const ImageJob *job, Medium *medium, const Layout *layout, Chs at, uint8_t *data,
                      DataVerdict *verdicts, Error *error) {
    bool seen[SECTORS_LIMIT] = {false};
    Scan scan;
    memset(data, 0, (size_t)layout->sectors * layout->sector_size);
    for (uint32_t i = 0; i < layout->sectors; i++)
        verdicts[i] = DATA_MISSING;
    TRY(scan_begin(&scan, medium, layout, at.cylinder, at.head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        const uint32_t i = scan.sector.id.sector - layout->first_sector;
        if (!scan_id_belongs(&scan) || i >= layout->sectors)
            continue;
        scan_data(&scan);
        DataVerdict verdict = scan.sector.size == layout->sector_size ? scan.sector.data : DATA_MISSING;
        if (scan.sector.flagged)
            verdict = MAX(verdict, DATA_BAD);
        if (seen[i] && (verdict < DATA_BAD || verdicts[i] >= DATA_BAD))
            continue;
        uint8_t *to = data + (size_t)i * layout->sector_size;
        memset(to, 0, layout->sector_size);
        if (verdict < DATA_BAD || (verdict == DATA_BAD && job->keep_bad))
            memcpy(to, verdict == DATA_CORRECTED ? scan.mended : scan.raw, layout->sector_size);
        seen[i] = true;
        verdicts[i] = verdict;
    }
    return 0;
}

static int save(const ImageJob *job, Medium *medium, const Layout *layout, uint8_t *data, Error *error) {
    static const char heading[] = "# Mapfile. Created by platter export\n"
                                  "# current_pos  current_status  current_pass\n"
                                  "0x00000000     +               1\n"
                                  "#      pos        size  status\n";
    const size_t size = (size_t)layout->sectors * layout->sector_size;
    Block block = {0, 0, true};
    if (job->map)
        TRY(output_write(job->map, heading, strlen(heading), error));
    for (uint64_t lba = 0; lba < layout_total(layout); lba += layout->sectors) {
        DataVerdict verdicts[SECTORS_LIMIT];
        TRY(read_track(job, medium, layout, layout_locate(layout, lba), data, verdicts, error));
        for (uint32_t i = 0; i < layout->sectors; i++) {
            job->counts->corrected += verdicts[i] == DATA_CORRECTED;
            job->counts->unreadable += verdicts[i] >= DATA_BAD;
            if (block.good != (verdicts[i] < DATA_BAD))
                TRY(end_block(job, &block, error));
            block.size += layout->sector_size;
        }
        if (job->swap)
            image_swap_pairs(data, size);
        if (job->image)
            TRY(output_write(job->image, data, size, error));
        TRY(progress_step(job->progress, lba + layout->sectors, layout_total(layout), error));
    }
    return end_block(job, &block, error);
}

static int run_job(const ImageJob *job, Medium *medium, const Layout *layout, Error *error) {
    *job->counts = (SectorCounts){.total = layout_total(layout)};
    if (!layout->type)
        return 0;
    uint8_t *data = malloc((size_t)layout->sectors * layout->sector_size);
    const int code = data ? save(job, medium, layout, data, error) : FAIL_MEMORY(error);
    free(data);
    return code;
}

int image_save(Export *export, Error *error) {
    static const char *const fills[] = {"zero", "keep", NULL};
    Medium *medium = disk_medium(export->disk);
    ImageJob job = {.progress = export->progress, .counts = &export->counts};
    job.keep_bad = options_choice(export->keys, "bad", fills, 0);
    job.swap = options_number(export->keys, "swap", 0, 1, 0);
    TRY(options_end(export->keys));
    const KnownLayouts known = catalogue_layouts();
    Layout layout = *disk_layout(export->disk);
    if (!layout.type)
        TRY(detect_any(medium, known.types, &layout, error));
    if (!layout.type)
        return FAIL(error, EMEDIUMTYPE, "no chip reads sectors on %s; format it, or export its cells as .emu",
                    export->name);
    TRY(export->open(export->context, "", &job.image, error));
    TRY(export->open(export->context, ".map", &job.map, error));
    return run_job(&job, medium, &layout, error);
}

int image_check(Disk *disk, const Progress *progress, SectorCounts *counts, Error *error) {
    Medium *medium = disk_medium(disk);
    const Layout *layout = disk_layout(disk);
    TRY(run_job(&(ImageJob){.progress = progress, .counts = counts}, medium, layout, error));
    // The tracks outside the layout have rows too.
    const uint32_t heads = medium->geometry.heads;
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++) {
        CachedTrack *cached = NULL;
        if (!layout_has_track(layout, place / heads, place % heads))
            TRY(medium_track(medium, place, &cached, error));
    }
    return 0;
}
