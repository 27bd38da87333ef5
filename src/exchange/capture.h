// Files that hold a medium's cells or flux: David Gesswein's .emu and .tr, HxC's .hfe, and SuperCard Pro's .scp.
#pragma once

#include "exchange/file_type.h"
#include "exchange/recovery/flux.h"
#include "medium/medium.h"

bool emu_identify(const uint8_t start[MAGIC_BYTES]);
int emu_load(Import *import, Error *error);

bool tr_identify(const uint8_t start[MAGIC_BYTES]);
int tr_load(Import *import, Error *error);

bool hfe_identify(const uint8_t start[MAGIC_BYTES]);
int hfe_load(Import *import, Error *error);

bool scp_identify(const uint8_t start[MAGIC_BYTES]);
int scp_load(Import *import, Error *error);

// ---- For the four. Each lists its file's takes, and reads one when asked; all else is shared. ----

enum { TAKE_LIMIT = 1 << 20, TRACK_TAKE_LIMIT = 1024 };

// One unbroken recording from one track.
typedef struct Take {
    uint32_t place;
    uint32_t part;   // the reader's own
    uint64_t offset; // in the file
} Take;

typedef struct Capture Capture;

struct Capture {
    Import *import;
    // The cylinders, the heads and the interface. The rest is what to assume if the tracks tell nothing.
    Geometry geometry;
    bool described;  // the rest is known too
    bool is_flux;    // otherwise it holds cells
    bool doubles_fm; // FM may be stored in cells of half its own
    uint32_t clock;  // ticks, or cells, in a second
    uint32_t start_ns;
    // Fills in the flux, or else the stream's cells; and what is known of index.
    int (*read)(const Capture *capture, const Take *take, Flux *flux, Stream *stream, Error *error);
    void *reader; // its own

    Take *takes; // in the order of their places, once listed
    size_t take_count;
    bool cut_short;
};

int capture_add_take(Capture *capture, uint64_t cylinder, uint64_t head, uint64_t offset, uint32_t part, Error *error);

// The nearest usual data rate, if one is within a few percent.
uint32_t capture_usual_rate(double rate);

// Has `list` fill the capture in. Then makes the Disk, finds its layout, and write-protects it; or merges.
int capture_load(Import *import, void *reader, int (*list)(Capture *capture, Error *error), Error *error);
