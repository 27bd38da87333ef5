// The kernel cuts a long read or write into pieces, in mid-sector too. A Split joins them again, so that the sector at
// a cut goes through the chip once, and an error in a later piece is not lost. One for each open file; start from {0}.
#pragma once

#include "controller/controller.h"

typedef struct Split {
    bool open, writing; // the last piece may have been cut short,
    uint64_t offset;    // here,
    uint64_t changes;   // and the medium has not changed since
    uint8_t sector[SECTOR_SIZE_LIMIT];
    Error owed; // a failure that the caller may not have seen
} Split;

// `cut` says that the piece is as long as pieces get, so that more may follow.
int split_read(Split *split, Controller *controller, unsigned unit, uint64_t offset, uint8_t *data, size_t count,
               bool cut, Error *error);
int split_write(Split *split, Controller *controller, unsigned unit, uint64_t offset, const uint8_t *data, size_t count,
                bool cut, Error *error);
// Reports a write that ended within an unreadable sector after all.
int split_end(Split *split, Error *error);
