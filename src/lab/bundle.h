// A whole medium as a stream, which is how an import reaches the database's one writer. It is no stored format: both
// ends are of one release.
#pragma once

#include "lab/lab.h"

typedef int (*BundleSink)(void *context, const uint8_t *data, size_t count, Error *error);

// Sends a Disk's tracks, layout and write protection, to arrive under `name`.
int bundle_send(Disk *disk, const char *name, BundleSink sink, void *context, Error *error);

// Start from {0}. The medium appears with the stream's last byte, or not at all.
typedef struct BundleReader {
    Text held;
    LabObject *medium;
} BundleReader;

int bundle_receive(BundleReader *reader, Lab *lab, const uint8_t *data, size_t count, Error *error);
// Throws away a medium that has not arrived whole.
void bundle_close(BundleReader *reader);
