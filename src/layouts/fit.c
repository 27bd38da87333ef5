#include "layouts/fit.h"

// What a soft-sectored track needs for so many sectors.
static uint32_t bytes_for(Spacing spacing, uint32_t sectors) {
    return spacing.lead + sectors * (spacing.sector + spacing.gap) - (spacing.no_last_gap ? spacing.gap : 0);
}

uint32_t fit_count(const Geometry *geometry, Spacing spacing) {
    if (spacing.hard)
        return spacing.lead + spacing.sector <= geometry->sector_bytes ? geometry_hard_sectors(geometry) : 0;
    const uint32_t track = geometry_track_bytes(geometry);
    const uint32_t first = bytes_for(spacing, 1);
    return track < first ? 0 : 1 + (track - first) / (spacing.sector + spacing.gap);
}

void fit_size(const Geometry *geometry, Layout *layout, SpacingOf *spacing_of, uint32_t largest, uint32_t smallest) {
    if (layout->sector_size != UNSET)
        return;
    layout->sector_size = largest;
    while (layout->sector_size > smallest && !fit_count(geometry, spacing_of(geometry, layout)))
        layout->sector_size /= 2;
}

int fit_power_of_two(const Layout *layout, const char *who, uint32_t smallest, uint32_t largest, Error *error) {
    const uint32_t size = layout->sector_size;
    if (size < smallest || size > largest || !is_power_of_two(size))
        return FAIL(error, ERANGE, "%s has no sectors of %u bytes; use a power of two from %u to %u", who, size,
                    smallest, largest);
    return 0;
}

int fit_reach(Layout *layout, const char *who, uint32_t cylinders, uint32_t heads, bool adopting, Error *error) {
    if (!adopting && layout->cylinders > cylinders)
        return FAIL(error, ERANGE, "%s cannot reach %u cylinders here; add cylinders=%u", who, layout->cylinders,
                    cylinders);
    if (!adopting && layout->heads > heads)
        return FAIL(error, ERANGE, "%s cannot select %u heads here; add heads=%u", who, layout->heads, heads);
    layout->cylinders = MIN(layout->cylinders, cylinders);
    layout->heads = MIN(layout->heads, heads);
    return 0;
}

int fit_sectors(const Geometry *geometry, const Layout *layout, Spacing spacing, const char *gap_keys, Error *error) {
    const uint32_t room = fit_count(geometry, spacing);
    const uint32_t sectors = MAX(layout->sectors, 1U);
    if (sectors <= room)
        return 0;
    if (spacing.hard && room)
        return FAIL(error, ERANGE, "a track has %u hard sectors, not %u; lower sectors", room, sectors);
    if (spacing.hard)
        error_set(error, ERANGE,
                  "a sector of %u bytes needs %u with its gaps, and the pulses are %u apart; lower sector_size",
                  layout->sector_size, spacing.lead + spacing.sector, geometry->sector_bytes);
    else
        error_set(
            error, ERANGE,
            "%u x %u bytes need %u with their gaps, and a track has %u, which holds %u; lower sectors or sector_size",
            sectors, layout->sector_size, bytes_for(spacing, sectors), geometry_track_bytes(geometry), room);
    if (gap_keys)
        error_append(error, ", or shorten %s", gap_keys);
    return ERANGE;
}

int fit_most(const Layout *layout, const char *who, uint32_t most, Error *error) {
    if (layout->sectors > most)
        return FAIL(error, ERANGE, "%s cannot put %u sectors on a track; use %u or fewer", who, layout->sectors, most);
    return 0;
}
