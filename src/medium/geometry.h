// What a medium is, apart from what is recorded on it: the figures on a drive's data sheet.
#pragma once

#include "base/options.h"
#include "base/text.h"
#include "codes/rll.h"

typedef enum Encoding { ENCODING_MFM, ENCODING_FM, ENCODING_RLL_WD, ENCODING_NRZ, ENCODING_RLL_IBM } Encoding;
typedef enum Interface { INTERFACE_ST506, INTERFACE_ESDI, INTERFACE_SMD, INTERFACE_FLOPPY } Interface;

enum {
    CYLINDER_LIMIT = 4096,
    HEAD_LIMIT = 64,
    TRACK_BYTES_MIN = 64,
    TRACK_BYTES_LIMIT = 1 << 17,
    TRACK_CELLS_LIMIT = TRACK_BYTES_LIMIT * 16,
};

typedef struct Geometry {
    uint32_t cylinders, heads;
    uint32_t rpm;
    uint32_t rate; // data bits a second
    Encoding encoding;
    Interface interface;
    uint32_t sector_bytes;                          // between sector pulses; 0 on a soft-sectored medium
    uint32_t seek_track, seek_average, seek_stroke; // microseconds, settling included
} Geometry;

static inline bool encoding_is_rll(Encoding encoding) {
    return encoding == ENCODING_RLL_WD || encoding == ENCODING_RLL_IBM;
}

// For one that is.
static inline RllTable encoding_table(Encoding encoding) {
    return encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM;
}

static inline uint32_t encoding_cells_per_bit(Encoding encoding) {
    return encoding == ENCODING_NRZ ? 1 : 2;
}

static inline uint32_t geometry_cell_rate(const Geometry *geometry) {
    return geometry->rate * encoding_cells_per_bit(geometry->encoding);
}

// Unformatted data bytes in one turn.
static inline uint32_t geometry_track_bytes(const Geometry *geometry) {
    return (uint32_t)((uint64_t)geometry->rate * 60 / geometry->rpm / 8);
}

static inline uint32_t geometry_track_cells(const Geometry *geometry) {
    return geometry_track_bytes(geometry) * 8 * encoding_cells_per_bit(geometry->encoding);
}

static inline uint32_t geometry_tracks(const Geometry *geometry) {
    return geometry->cylinders * geometry->heads;
}

// Whole hard sectors in one turn; 0 on a soft-sectored medium.
static inline uint32_t geometry_hard_sectors(const Geometry *geometry) {
    return geometry->sector_bytes ? geometry_track_bytes(geometry) / geometry->sector_bytes : 0;
}

// The time of one turn.
static inline Time geometry_period(const Geometry *geometry) {
    return (60 * SECOND + geometry->rpm / 2) / geometry->rpm;
}

const char *encoding_name(Encoding encoding);
const char *interface_name(Interface interface);

// Changes a geometry by the keys of `medium` in ctl. It is valid if options_end() then succeeds.
void geometry_amend(Geometry *geometry, Options *options);

// From a line that holds those keys alone, with the defaults of ctl.
int geometry_parse(Geometry *geometry, const char *line, Error *error);

// Pairs that geometry_parse() reads back, each followed by `separator`.
void geometry_print(const Geometry *geometry, char separator, Text *out);
