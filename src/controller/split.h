// The kernel cuts a read or a write into pieces: a long one, and one that has many buffers. It cuts in mid-sector too.
// A Split joins them again, so that the call keeps the rules for bad sectors, and the sector at a cut is read once.
// One for each open file; start from {0}.
#pragma once

#include "controller/controller.h"

// A read of up to this length fails whole, or not at all.
enum { WHOLE_READ_LIMIT = 1 << 20 };

// The call that a piece belongs to.
typedef struct Call {
    bool is_long; // the piece is as long as pieces get
    // How many bytes the call has after this piece; false if that cannot be told. It is slow, so it is asked only where
    // it matters. Without it, a piece is the call's last unless it is long.
    bool (*rest)(const struct Call *call, uint64_t *bytes);
} Call;

typedef struct Piece {
    Controller *controller;
    unsigned unit;
    uint64_t offset;    // on the disk
    uint8_t *data;      // a write does not change it
    size_t count;       // a write may lower it
    uint64_t limit;     // where the file ends on the disk
    const Call *call;   // or NULL, for the last piece of one
    bool whole_sectors; // a call that is not is refused
} Piece;

typedef struct Split {
    bool open, writing; // another piece may follow the last,
    uint64_t offset;    // here,
    uint64_t changes;   // and the medium has not changed since
    // Reading: bytes that end where reading has got to, of which the first `used` have been handed over.
    // Writing: the beginning of the sector at the cut, if the call has supplied that.
    Text held;
    size_t used;
    bool counted; // that sector is in the statistics already
    Error owed;   // a failure that the caller may not have seen
} Split;

int split_read(Split *split, const Piece *piece, Error *error);
int split_write(Split *split, Piece *piece, Error *error);
// Reports a write that ended within an unreadable sector after all.
int split_end(Split *split, Error *error);
void split_free(Split *split);
