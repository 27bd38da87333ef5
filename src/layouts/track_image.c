#include "layouts/track_image.h"

#include "layouts/scan.h"

static Fate fate_of(const Sector *sector) {
    static const Fate by_verdict[] = {FATE_OK, FATE_CORRECTED, FATE_BAD, FATE_MISSING};
    const Fate fate = sector->miscorrected ? FATE_MISCORRECTED : by_verdict[sector->data];
    return sector->flagged ? MAX(fate, FATE_BAD) : fate;
}

// If a track has a number twice, the better counts. Two good ones that differ cannot both be in the image.
static void take_sector(const Scan *scan, bool keeps_bad, uint8_t *data, TrackImage *image) {
    const Sector *sector = &scan->sector;
    const uint32_t n = sector->id.sector - image->plan.first;
    const Fate fate = fate_of(sector);
    const uint8_t *from = sector->data == DATA_CORRECTED ? scan->mended : scan->raw;
    uint8_t *to = data + plan_offset(scan->layout, &image->plan, n);
    if (MAX(fate, image->fates[n]) <= FATE_CORRECTED && memcmp(to, from, sector->size) != 0)
        image->strays++;
    if (fate >= image->fates[n])
        return;
    image->fates[n] = (uint8_t)fate;
    if (fate < FATE_BAD || keeps_bad)
        memcpy(to, from, sector->size);
}

static void take_sectors(Scan *scan, bool keeps_bad, uint8_t *data, TrackImage *image) {
    const bool is_own_track = scan->cylinder == image->plan.cylinder && scan->number == image->plan.head;
    while (scan_next(scan)) {
        Chs home;
        if (scan_home(scan, &scan->sector, &home)) {
            if (home.cylinder != image->plan.cylinder || home.head != image->plan.head)
                continue;
            scan_data(scan);
            take_sector(scan, keeps_bad, data, image);
        } else if (is_own_track && scan->sector.id_ok) {
            scan_data(scan);
            image->strays += scan_is_stray(scan);
        }
    }
}

static bool lacks_any(const TrackImage *image) {
    return memchr(image->fates, FATE_MISSING, image->plan.sectors) != NULL;
}

int track_image_read(Medium *medium, const Layout *layout, uint32_t number, bool keeps_bad, uint8_t *data,
                     TrackImage *image, Error *error) {
    *image = (TrackImage){.plan = layout_nth_track(layout, number)};
    memset(image->fates, FATE_MISSING, sizeof image->fates);
    memset(data, 0, layout_track_bytes(layout));
    for (uint32_t later = 0; later <= layout->description.slip && (!later || lacks_any(image)); later++) {
        const TrackPlan plan = layout_nth_track(layout, number + later);
        Scan scan;
        TRY(scan_begin(&scan, medium, layout, plan.cylinder, plan.head, HEAD_LOOK, error));
        take_sectors(&scan, keeps_bad, data, image);
    }
    return 0;
}

int track_image_strays(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, uint32_t *strays,
                       Error *error) {
    Scan scan;
    *strays = 0;
    TRY(scan_begin(&scan, medium, layout, cylinder, head, HEAD_LOOK, error));
    while (scan_next(&scan)) {
        scan_data(&scan);
        *strays += scan_is_stray(&scan);
    }
    return 0;
}
