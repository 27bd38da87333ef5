// A file that is written under another name, and appears whole or not at all.
#pragma once

#include "os/path.h"
#include <stdio.h>

// Start from {0}. Each function below does nothing with one that was never begun.
typedef struct NewFile {
    Path path, partial;
    FILE *stream;
    bool begun;
} NewFile;

// A link is followed, and anything else but a plain file is refused.
int new_file_begin(NewFile *file, const char *path, Error *error);
// Closes the stream, with all that was written on the disk.
int new_file_seal(NewFile *file, Error *error);
// Gives a sealed file its name.
int new_file_publish(NewFile *file, Error *error);
// Throws it away, unless it has been published.
void new_file_drop(NewFile *file);

// For this folder: fails with errno, and the file's name.
int new_file_cannot_write(const NewFile *file, Error *error);
