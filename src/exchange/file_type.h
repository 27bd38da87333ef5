// Other people's files: one table of how each type is identified, loaded and saved.
#pragma once

#include "controller/disk.h"
#include "exchange/opening.h"

// One file on its way in.
typedef struct Import {
    FILE *file;                  // it may be a pipe, or hold gzip; a type's `load` sees neither
    FILE *(*make_scratch)(void); // as tmpfile(); only those two need it
    Options *keys;               // the type takes its own, and ends them
    const Progress *progress;
    // Makes the blank Disk to fill, which is the caller's to destroy.
    int (*create)(void *context, const Geometry *geometry, Disk **disk, Error *error);
    void *context;
    struct Merge *merge; // if set, a capture mends a Disk that exists, and makes none
    Text *remarks;       // lines to tell the user
    Text warnings;       // lines about what is amiss, which the caller frees
    bool partial;        // the medium was made, but of less than the file should hold; a warning says why
} Import;

typedef struct SectorCounts {
    uint64_t total, corrected, unreadable;
    uint64_t miscorrected; // flaws have made them other data, which their checks take for good
    uint64_t left_out;     // sectors with a good ID for which the image has no place
    // A check read the medium with a layout that it does not have on record. What that leaves out is no fault of the
    // medium: a format that was cut short leaves two.
    bool is_tentative;
} SectorCounts;

static inline bool sector_counts_are_amiss(const SectorCounts *counts) {
    return counts->unreadable || counts->miscorrected || (counts->left_out && !counts->is_tentative);
}

// One Disk on its way out.
typedef struct Export {
    Disk *disk;
    const char *name;
    Options *keys; // as above
    const Progress *progress;
    // Opens the file, with "", or one that goes beside it, by what its name adds. They are the caller's to close.
    int (*open)(void *context, const char *suffix, FILE **file, Error *error);
    void *context;
    SectorCounts counts; // set by the types that hold sectors
    Text remarks;        // lines about what the file cannot carry, which the caller frees
} Export;

enum { MAGIC_BYTES = 12 };

// Each function is optional.
typedef struct FileType {
    const char *extension;
    bool (*identify)(const uint8_t start[MAGIC_BYTES]);
    bool (*identify_by_end)(FILE *file);
    bool must_be_whole; // a part of it would pass for a smaller disk
    bool is_capture;    // it holds cells or flux
    int (*load)(Import *import, Error *error);
    // After that, the lines for the Disk's origin: see origin.h.
    int (*remember)(Import *import, const Disk *disk, Text *facts, Error *error);
    int (*save)(Export *export, Error *error);
} FileType;

typedef struct OpenFile {
    const FileType *type;
    Opening opening;
    FILE *given;
} OpenFile;

// Makes import->file one that can be read at any place, and tells its type: by its magic, then by the extension of
// `path`, and otherwise as a raw image. It takes the key `raw`. Call file_type_close() whatever happens.
int file_type_open(Import *import, const char *path, OpenFile *file, Error *error);
void file_type_close(Import *import, OpenFile *file);

// Opens, loads and closes.
int file_type_load(Import *import, const char *path, Error *error);

// By the extension alone.
int file_type_to_save(const char *path, const FileType **type, Error *error);
