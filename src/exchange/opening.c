#include "exchange/opening.h"

#include "exchange/gzip.h"
#include <stdlib.h>

enum { BLOCK_BYTES = 1 << 16 };

// The bytes of a file in order, a block at a time.
typedef struct Flow {
    FILE *file;
    Gzip *gzip; // NULL if they are not packed
    uint8_t block[BLOCK_BYTES];
    size_t count; // less than a block at the end
    uint8_t first_packed[BLOCK_BYTES];
} Flow;

static int next_block(Flow *flow, Error *error) {
    if (flow->gzip)
        return gzip_read(flow->gzip, flow->block, BLOCK_BYTES, &flow->count, error);
    return input_next(flow->file, flow->block, BLOCK_BYTES, &flow->count, error);
}

static int begin_unpacking(Flow *flow, Error *error) {
    memcpy(flow->first_packed, flow->block, flow->count);
    TRY(gzip_begin(flow->file, flow->first_packed, flow->count, &flow->gzip, error));
    TRY(next_block(flow, error));
    if (gzip_identify(flow->block, flow->count))
        return FAIL(error, EINVAL, "it is packed with gzip twice; first run: gzip -dk FILE.gz");
    return 0;
}

static int check_limits(const Flow *flow, uint64_t size, bool has_magic, Error *error) {
    const unsigned gib = has_magic ? STREAM_GIB : RAW_STREAM_GIB;
    if (size > (uint64_t)gib << 30)
        return FAIL(error, ERANGE,
                    "it is over %u GiB, the limit for a pipe or gzip; save it unpacked as a file, and import that",
                    gib);
    if (flow->gzip && size > ((uint64_t)GZIP_FREE_MIB << 20) + GZIP_RATIO_LIMIT * gzip_packed(flow->gzip))
        return FAIL(error, ERANGE,
                    "it unpacks to over %d MiB from very little, as a gzip bomb does, which is past the limit; if you "
                    "trust it, unpack it into a file, and import that",
                    GZIP_FREE_MIB);
    return 0;
}

static int no_scratch(Error *error) {
    return FAIL(error, EREMOTEIO, "cannot keep a temporary copy of it: %s; set TMPDIR to a folder with room",
                strerror(errno));
}

// A block of zeros is left as a hole, so that a blank disk takes no room.
static bool keep_block(const Flow *flow, FILE *scratch) {
    const bool zeros = flow->count > 1 && !flow->block[0] && memcmp(flow->block, flow->block + 1, flow->count - 1) == 0;
    if (zeros && flow->count == BLOCK_BYTES)
        return fseek(scratch, BLOCK_BYTES, SEEK_CUR) == 0;
    return fwrite(flow->block, 1, flow->count, scratch) == flow->count;
}

// A hole at the end counts only once a byte is written in it.
static bool close_hole(FILE *scratch) {
    return fseek(scratch, -1, SEEK_CUR) == 0 && fputc(0, scratch) != EOF;
}

static int copy(Opening *opening, Flow *flow, Error *error) {
    const bool has_magic = !opening->as_it_is && opening->has_magic(opening->start);
    opening->scratch = opening->make_scratch();
    opening->file = opening->scratch;
    if (!opening->scratch)
        return no_scratch(error);
    bool ends_in_zero = false;
    for (uint64_t size = 0; flow->count;) {
        size += flow->count;
        TRY(check_limits(flow, size, has_magic, error));
        if (!keep_block(flow, opening->scratch))
            return no_scratch(error);
        ends_in_zero = !flow->block[flow->count - 1];
        if (flow->count < BLOCK_BYTES)
            break;
        TRY(next_block(flow, error));
    }
    if ((ends_in_zero && !close_hole(opening->scratch)) || fflush(opening->scratch) != 0)
        return no_scratch(error);
    opening->cut_short = flow->gzip && gzip_is_cut_short(flow->gzip);
    return 0;
}

static int open_flow(Opening *opening, Flow *flow, Error *error) {
    // A pipe has no place.
    const bool from_the_start = ftell(flow->file) == 0;
    TRY(next_block(flow, error));
    const bool may_be_packed = !opening->as_it_is && !opening->is_not_packed;
    if (may_be_packed && gzip_identify(flow->block, flow->count))
        TRY(begin_unpacking(flow, error));
    memset(opening->start, 0, sizeof opening->start);
    memcpy(opening->start, flow->block, MIN(flow->count, sizeof opening->start));
    if (!opening->as_it_is)
        TRY(foreign_refuse_disk(opening->start, error));
    if (may_be_packed)
        TRY(foreign_refuse_packed(opening->start, error));
    if (!flow->count)
        return FAIL(error, EINVAL, "it is empty%s; check what made it",
                    flow->gzip && gzip_is_cut_short(flow->gzip) ? ", since its gzip has been cut short" : "");
    opening->file = flow->file;
    return from_the_start && !flow->gzip ? 0 : copy(opening, flow, error);
}

int opening_begin(Opening *opening, FILE *file, Error *error) {
    Flow *flow = calloc(1, sizeof *flow);
    if (!flow)
        return FAIL_MEMORY(error);
    flow->file = file;
    const int code = open_flow(opening, flow, error);
    gzip_end(flow->gzip);
    free(flow);
    return code;
}

void opening_end(Opening *opening) {
    if (opening->scratch)
        fclose(opening->scratch);
    opening->scratch = NULL;
    opening->file = NULL;
}
