// One track's part of a disk's image, with what became of each sector.
#pragma once

#include "layouts/places.h"
#include "medium/medium.h"

// The better first.
typedef enum Fate { FATE_OK, FATE_CORRECTED, FATE_MISCORRECTED, FATE_BAD, FATE_MISSING } Fate;

typedef struct TrackImage {
    TrackPlan plan;
    uint8_t fates[SECTORS_LIMIT]; // by the sector's order in the plan
    uint32_t strays;              // sectors on this track that have a good ID and a data field, and are in no image
} TrackImage;

// `data` gets layout_track_bytes(). A bad sector is zeros there, or with `keeps_bad` as it was read.
int track_image_read(Medium *medium, const Layout *layout, uint32_t number, bool keeps_bad, uint8_t *data,
                     TrackImage *image, Error *error);

// The strays of a track that the image does not have.
int track_image_strays(Medium *medium, const Layout *layout, uint32_t cylinder, uint32_t head, uint32_t *strays,
                       Error *error);
