#include "image.h"

#include <inttypes.h>
#include <stdlib.h>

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
static int read_track(const ImageJob *job, Medium *medium, const Scheme *scheme, Chs at, uint8_t *data,
                      DataVerdict *verdicts, Error *error) {
    const Layout *layout = &scheme->layout;
    bool seen[SECTORS_LIMIT] = {false};
    Scan scan;
    memset(data, 0, (size_t)layout->sectors * layout->sector_size);
    for (uint32_t i = 0; i < layout->sectors; i++)
        verdicts[i] = DATA_MISSING;
    TRY(scan_begin(&scan, medium, scheme, at.cylinder, at.head, HEAD_LOOK, error));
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

static int save(ImageJob *job, Medium *medium, const Scheme *scheme, uint8_t *data, Error *error) {
    static const char heading[] = "# Mapfile. Created by platter export\n"
                                  "# current_pos  current_status  current_pass\n"
                                  "0x00000000     +               1\n"
                                  "#      pos        size  status\n";
    const Layout *layout = &scheme->layout;
    const size_t size = (size_t)layout->sectors * layout->sector_size;
    Block block = {0, 0, true};
    if (job->map)
        TRY(output_write(job->map, heading, strlen(heading), error));
    for (uint64_t lba = 0; lba < layout_total(layout); lba += layout->sectors) {
        DataVerdict verdicts[SECTORS_LIMIT];
        TRY(read_track(job, medium, scheme, layout_locate(layout, lba), data, verdicts, error));
        for (uint32_t i = 0; i < layout->sectors; i++) {
            job->corrected += verdicts[i] == DATA_CORRECTED;
            job->unreadable += verdicts[i] >= DATA_BAD;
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

int image_save(ImageJob *job, Medium *medium, const Scheme *scheme, Error *error) {
    uint8_t *data = malloc((size_t)scheme->layout.sectors * scheme->layout.sector_size);
    const int code = data ? save(job, medium, scheme, data, error) : FAIL_MEMORY(error);
    free(data);
    return code;
}
