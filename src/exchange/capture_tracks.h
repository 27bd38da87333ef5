// From a capture's takes to a medium's tracks: what import and merge share.
#pragma once

#include "exchange/capture.h"
#include "exchange/capture_layout.h"
#include "exchange/recovery/turns.h"

// How many takes from this one on are of its track.
size_t capture_takes_of_track(const Capture *capture, size_t first);

int capture_make_disk(Capture *capture, Error *error);
int capture_merge(Capture *capture, Error *error);

enum { PROBE_LIMIT = 8 };

// What a sample of the tracks says of the recording.
typedef struct Findings {
    Code code;                      // CODE_NONE if they say nothing
    double cell;                    // in ticks, for flux
    bool strained;                  // as in a Stream
    bool halves;                    // its FM is stored in cells of half its own
    const Take *takes[PROBE_LIMIT]; // that say so; or with CODE_NONE, some that are not empty
    size_t take_count;
} Findings;

typedef struct Recovery {
    const Capture *capture;
    const LayoutWish *wish;
    Findings findings;
    Loop loop;
    bool gain_is_given;
    bool mends;
    bool takes_as_they_are; // each is known to be one turn, and the only one of its track

    Turns turns;
    Scanner scanner;
    bool layout_is_proven; // the scanner's has read a clean sector
    Pool *pool;
    Flux flux; // these two of the last take that was read
    Stream stream;
    bool strained; // some take of the present track was

    Winnings winnings;
    uint64_t tracks, readings;
    // So that what never helps is not tried on every track:
    uint32_t searches;             // for a track's own layout, in vain
    uint32_t futile[LACK_IDS + 1]; // tracks in a row with that lack
    size_t most_clean;             // sectors on one track
} Recovery;

// ---- capture_probe.c ----

// `wanted` is the code that the user gave, or CODE_NONE.
int probe_recording(Recovery *recovery, Code wanted, Error *error);
// Sets the encoding, and the rate, where the findings tell them.
int probe_geometry(Recovery *recovery, Code wanted, Geometry *geometry, Error *error);
// Makes ready for tracks of this encoding and rate: finds a layout to judge by unless one is given, and the length of a
// turn. *rpm is the speed which that gives, or 0.
int probe_turns(Recovery *recovery, const Geometry *geometry, const Layout *layout, uint32_t *rpm, Error *error);

// ---- capture_tracks.c ----

// Takes the keys of the loop and of mending. Call recovery_end() whatever happens.
int recovery_begin(Recovery *recovery, const Capture *capture, const LayoutWish *wish, Error *error);
void recovery_end(Recovery *recovery);

// Reads a take into `flux` or `stream`, as it is.
int recovery_read(Recovery *recovery, const Take *take, Error *error);
// The same, and then into cells of the medium. With a gain, flux goes through the careful loop.
int recovery_cells(Recovery *recovery, const Take *take, double careful_gain, Error *error);
// Gives the scanner a layout for these tracks, if it has none or that reads more than *clean sectors; and raises
// *clean.
int recovery_seek_layout(Recovery *recovery, const uint32_t *places, const Track *tracks, size_t count, size_t *clean,
                         Error *error);

// Leaves in pool->result the best that can be made of the takes of one track, and of `own` unless that is NULL. Its
// length is 0 if they hold nothing.
int recovery_track(Recovery *recovery, const Take *takes, size_t count, const Track *own, Error *error);
// Adds to the import's remarks and warnings.
void recovery_report(const Recovery *recovery);
