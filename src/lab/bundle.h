// A whole medium, or a list of flaws, as a stream: that is how they reach the database's one writer. It is no stored
// format: both ends are of one release.
#pragma once

#include "lab/lab.h"

typedef int (*BundleSink)(void *context, const uint8_t *data, size_t count, Error *error);

// Sends a Disk's tracks, flaws, layout, write protection and origin, to arrive under `name`. `progress` may be NULL.
int bundle_send(Disk *disk, const char *name, const Progress *progress, BundleSink sink, void *context, Error *error);

// Sends the lines of inspect/defect_lines.h for the medium `name`. The receiver only holds them until the second call,
// in which it adds them all, durably, or none.
int bundle_send_flaws(const char *name, const Text *lines, BundleSink sink, void *context, Error *error);
int bundle_end_flaws(BundleSink sink, void *context, Error *error);

// Sends the tracks of `mended` that have `changed`, by place, to replace those that the medium `name` has as `old`
// does.
int bundle_send_revision(Disk *old, Disk *mended, const bool *changed, bool with_layout, const char *name,
                         BundleSink sink, void *context, Error *error);

typedef struct Revision {
    LabObject *medium, *draft;
    uint64_t changes; // of the medium, when the draft was made
} Revision;

// Start from {0}. The medium, the flaws or the tracks appear with the stream's last byte, or not at all.
typedef struct BundleReader {
    Text held;
    LabObject *medium; // that is arriving
    LabObject *flawed; // the medium for which flaws are arriving
    Text flaw_lines;
    Revision revision; // for which tracks are arriving
} BundleReader;

int bundle_receive(BundleReader *reader, Lab *lab, const uint8_t *data, size_t count, Error *error);
// Throws away what has not arrived whole.
void bundle_close(BundleReader *reader);
