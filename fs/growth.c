// A file of fixed size cannot be cut short, but programs that leave holes count on a truncation having cleared it.
// The rule: within one open file, what a truncation cut off and a later write or truncation grows over is written with
// zeros. What is never grown over is kept.
#include "fs/node.h"

#include <inttypes.h>
#include <stdlib.h>

// Others get their turn after so many.
enum { ZEROS = 1 << 20 };

static int find_size(File *file, uint64_t *size, Error *error) {
    TRY(node_enter(file, ENTER_SUBJECT, error));
    const int code = file->type->size(file, size, error);
    node_leave(file, ENTER_SUBJECT);
    return code;
}

// Where a file has holes, they read as zeros already.
static void skip_holes(File *file, uint64_t until) {
    Error removed; // which the next write says
    if (!file->type->seek || node_enter(file, ENTER_SUBJECT, &removed))
        return;
    const uint64_t data = file->type->seek(file, file->end, true);
    file->end = MIN(data, until);
    node_leave(file, ENTER_SUBJECT);
}

// The zeros and the data after them are pieces of one call, so a sector that they cover together is written whole.
static int write_zeros(File *file, Io *io, uint8_t *zeros, bool data_follows, Error *error) {
    static const Call goes_on = {.is_long = true};
    for (skip_holes(file, io->offset); file->end < io->offset; skip_holes(file, io->offset)) {
        TRY(progress_step(io->progress, file->end, io->offset, error));
        Io part = {.data = zeros, .offset = file->end, .from = io->from, .until = io->until, .wait = io->wait};
        part.patience = io->patience;
        part.count = (size_t)MIN(io->offset - file->end, ZEROS - file->end % ZEROS);
        part.call = data_follows || file->end + part.count < io->offset ? &goes_on : NULL;
        const int code = visit_io(file, file->type->write, &part, error);
        io->wait = part.wait;
        io->from = part.from;
        io->until = part.until;
        TRY(code);
        file->end += part.done;
    }
    return 0;
}

// Up to io->offset.
static int grow(File *file, Io *io, bool data_follows, Error *error) {
    uint8_t *zeros = calloc(1, (size_t)MIN(io->offset - file->end, (uint64_t)ZEROS));
    if (!zeros)
        return FAIL_MEMORY(error);
    const int code = write_zeros(file, io, zeros, data_follows, error);
    free(zeros);
    return code;
}

int growth_truncate(File *file, Io *io, Error *error) {
    uint64_t size = 0;
    if (io->offset)
        TRY(find_size(file, &size, error));
    if (io->offset > size)
        return FAIL(error, EFBIG, "%" PRIu64 " bytes are too many; the file has a fixed size of %" PRIu64, io->offset,
                    size);
    if (file->is_cut && io->offset > file->end)
        TRY(grow(file, io, false, error));
    file->is_cut = true;
    file->end = io->offset;
    return 0;
}

int growth_write(File *file, Io *io, Error *error) {
    if (file->is_cut && io->offset > file->end) {
        uint64_t size = 0;
        TRY(find_size(file, &size, error));
        // One past the end is about to be refused, and then nothing is to be lost.
        if (io->offset < size)
            TRY(grow(file, io, true, error));
    }
    TRY(visit_io(file, file->type->write, io, error));
    file->end = MAX(file->end, io->offset + io->done);
    return 0;
}
