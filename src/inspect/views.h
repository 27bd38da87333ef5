// A track or a medium as people read it: bytes, map, fields, track.svg, data/ and damage. Looking disturbs no chip,
// clock or weak flaw.
#pragma once

#include "inspect/looker.h"

// The track as the head reads it, realigned at every mark. Byte n is the one that begins in the track's nth byte time,
// so the size depends on the length of the track alone.
int view_bytes(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error);
int view_bytes_size(Disk *disk, uint32_t cylinder, uint32_t head, uint64_t *size, Error *error);

// These, and `bytes`, use the Disk's layout, or where that finds nothing the one that the track seems to have.
int view_map(const Looker *looker, uint32_t cylinder, uint32_t head, Text *out, Error *error);
int view_fields(const Looker *looker, Chs track, Text *out, Error *error);
int view_track_svg(const Looker *looker, const char *name, Chs track, Text *out, Error *error);
// Which sector numbers have a data field.
int view_sector_numbers(const Looker *looker, uint32_t cylinder, uint32_t head, bool present[SECTORS_LIMIT],
                        Error *error);
// A data field as read, uncorrected.
int view_data(const Looker *looker, Chs at, Text *out, Error *error);

// `out` may be NULL.
int view_damage(const Looker *looker, Survey **survey, Sight *sight, Text *out, Error *error);
