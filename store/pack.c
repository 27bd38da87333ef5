#include "store/pack.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include "medium/folds.h"
#include "store/squeeze.h"
#include <assert.h>
#include <lz4.h>
#include <xxhash.h>
#ifdef HAVE_XXHASH_DISPATCH
#include <xxh_x86dispatch.h> // the same sums, by the widest vectors that the processor has
#endif

// NRZ's codec, which takes the cells as they are, also serves for tracks that are mostly not in their medium's code.
static const char *const CODECS[] = {
    [ENCODING_MFM] = "mfm+lz4",          [ENCODING_FM] = "fm+lz4",
    [ENCODING_RLL_WD] = "rll27wd+lz4",   [ENCODING_NRZ] = "lz4",
    [ENCODING_RLL_IBM] = "rll27ibm+lz4",
};

enum { PATCH_HEADER = 3, PATCH_LONGEST = 255, PATCH_FARTHEST = 65535 };

static void encode(Encoding encoding, uint8_t *cells, const uint8_t *data, size_t count) {
    if (encoding == ENCODING_MFM)
        mfm_encode(cells, data, count, false);
    else if (encoding == ENCODING_FM)
        fm_encode(cells, data, count);
    else
        rll_encode(encoding_table(encoding), cells, data, count, 0);
}

// Writes patches, in order.
typedef struct Patcher {
    uint8_t *to; // NULL once they would pass `limit`
    const uint8_t *limit;
    size_t done; // bytes of cells
} Patcher;

// Returns where its bytes go, or NULL.
static uint8_t *begin_patch(Patcher *patcher, size_t at, size_t length) {
    if (!patcher->to || PATCH_HEADER + length > (size_t)(patcher->limit - patcher->to))
        return patcher->to = NULL;
    uint8_t *bytes = patcher->to + PATCH_HEADER;
    store_le(patcher->to, 2, at - patcher->done);
    patcher->to[2] = (uint8_t)length;
    patcher->to = bytes + length;
    patcher->done = at + length;
    return bytes;
}

// With no guess, it is the regular MFM of the same bits.
static inline size_t first_miss(const uint8_t *guess, const uint8_t *cells, size_t at, size_t size) {
    return guess ? cells_first_difference(guess, cells, at, size) : mfm_first_irregular(cells, at, size);
}

static inline uint8_t miss_at(const uint8_t *guess, const uint8_t *cells, size_t at) {
    return cells[at] ^ (guess ? guess[at] : mfm_regular_cells(cells, at));
}

// Those that turn `guess` into `cells`, for the bytes in [at, size).
static void make_patches(Patcher *patcher, const uint8_t *guess, const uint8_t *cells, size_t at, size_t size) {
    while (patcher->to && (at = first_miss(guess, cells, at, size)) < size) {
        const bool is_far = at - patcher->done > PATCH_FARTHEST;
        size_t end = at + 1;
        for (size_t i = end; i < size && i < at + PATCH_LONGEST && i <= end + PATCH_HEADER; i++)
            if (miss_at(guess, cells, i))
                end = i + 1;
        // One that changes nothing serves as a stepping stone.
        uint8_t *bytes =
            is_far ? begin_patch(patcher, patcher->done + PATCH_FARTHEST, 1) : begin_patch(patcher, at, end - at);
        if (bytes && is_far)
            *bytes = 0;
        for (; bytes && !is_far && at < end; at++)
            *bytes++ = miss_at(guess, cells, at);
    }
}

// A fold needs no patch, and its bits are at hand.
static void split_folded(Encoding encoding, const Track *track, uint8_t *bits, uint8_t *guess, Patcher *patcher) {
    const size_t count = track->length / 16;
    memcpy(bits, folds_bits(track), count);
    for (uint32_t number = 0; number <= track->fold_count; number++) {
        const Unfolded part = folds_between(track, number);
        // A byte's cells depend on the next.
        rll_encode(encoding_table(encoding), guess + 2 * part.first, bits + part.first,
                   part.end - part.first + (part.end < count), part.state);
        make_patches(patcher, guess, track->cells, 2 * part.first, 2 * part.end);
    }
}

static void split_whole(Encoding encoding, const Track *track, uint8_t *bits, uint8_t *guess, Patcher *patcher) {
    const size_t count = track->length / 16;
    if (encoding_is_rll(encoding))
        rll_decode_roughly(encoding_table(encoding), bits, track->cells, 0, count);
    else
        mfm_decode(bits, track->cells, 0, count);
    if (encoding != ENCODING_MFM)
        encode(encoding, guess, bits, count);
    make_patches(patcher, encoding == ENCODING_MFM ? NULL : guess, track->cells, 0, 2 * count);
}

// The data bits, and the cells that encoding them again does not give: marks, splices and damage. Returns their end, or
// NULL if they are longer than the cells.
static uint8_t *split(Encoding encoding, const Track *track, uint8_t *to, uint8_t *guess) {
    const size_t size = cells_bytes(track->length), count = track->length / 16;
    Patcher patcher = {.to = to + count, .limit = to + size};
    if (track->fold_count)
        split_folded(encoding, track, to, guess, &patcher);
    else
        split_whole(encoding, track, to, guess, &patcher);
    memset(guess + 2 * count, 0, size - 2 * count);
    make_patches(&patcher, guess, track->cells, 2 * count, size);
    return patcher.to;
}

static uint64_t checksum(const Row *row, Encoding encoding, uint32_t place) {
    return XXH3_64bits_withSeed(row->data, row->size, (uint64_t)place << 32 | (uint64_t)row->cells << 4 | encoding);
}

int pack_track(const Track *track, Encoding encoding, uint32_t place, Text *scratch, Row *row, Error *error) {
    const size_t size = cells_bytes(track->length), most = 4 + 8 * track->mark_count + size;
    text_clear(scratch);
    uint8_t *plain = text_extend(scratch, most + squeeze_bound(most));
    if (!plain)
        return FAIL_MEMORY(error);
    uint8_t *body = plain + 4, *packed = plain + most;
    store_le(plain, 4, track->mark_count);
    for (uint32_t i = 0; i < track->mark_count; i++, body += 8) {
        store_le(body, 4, track->marks[i].cell - (i ? track->marks[i - 1].cell : 0));
        store_le(body + 4, 4, track->marks[i].cells);
    }
    uint8_t *end = encoding == ENCODING_NRZ ? NULL : split(encoding, track, body, packed);
    if (!end) {
        assert(!track->fold_count); // they leave too few cells to patch
        encoding = ENCODING_NRZ;
        end = mempcpy(body, track->cells, size);
    }
    *row = (Row){CODECS[encoding], track->length, 0, packed, squeeze(packed, plain, (size_t)(end - plain))};
    row->checksum = checksum(row, encoding, place);
    return 0;
}

static int damaged(Error *error) {
    return FAIL(error, EUCLEAN,
                "its row in the database on the host is damaged; revert, reformat, or rewrite its cells");
}

// Goes through a track's patches.
typedef struct Patches {
    const uint8_t *next, *end;
    size_t size; // of the track, in bytes
    // The present one:
    size_t at, length;
    const uint8_t *bytes;
} Patches;

// False at the end, and at one that does not fit. `next` then tells which.
static inline bool next_patch(Patches *patches) {
    if (patches->end - patches->next <= PATCH_HEADER)
        return false;
    patches->at += patches->length + load_le(patches->next, 2);
    patches->length = patches->next[2];
    patches->bytes = patches->next + PATCH_HEADER;
    if (patches->at + patches->length > patches->size || patches->length > (size_t)(patches->end - patches->bytes))
        return false;
    patches->next = patches->bytes + patches->length;
    return true;
}

static int encode_folded(Encoding encoding, const uint8_t *data, Patches patches, Track *track, Error *error) {
    TRY(folds_begin(track, encoding_table(encoding), data, error));
    while (next_patch(&patches))
        folds_leave_out(track, patches.at, patches.at + patches.length);
    folds_end(track);
    return 0;
}

static int join(Encoding encoding, const uint8_t *from, const uint8_t *end, Track *track, Error *error) {
    const size_t size = cells_bytes(track->length), count = track->length / 16;
    if (encoding == ENCODING_NRZ) {
        memcpy(track->cells, from, MIN(size, (size_t)(end - from)));
        return (size_t)(end - from) == size ? 0 : damaged(error);
    }
    if ((size_t)(end - from) < count)
        return damaged(error);
    Patches patches = {.next = from + count, .end = end, .size = size};
    uint8_t *const cells = track->cells;
    memset(cells + 2 * count, 0, size - 2 * count);
    if (encoding_is_rll(encoding))
        TRY(encode_folded(encoding, from, patches, track, error));
    else
        encode(encoding, cells, from, count);
    while (next_patch(&patches))
        for (size_t i = 0; i < patches.length; i++)
            cells[patches.at + i] ^= patches.bytes[i];
    return patches.next == end ? 0 : damaged(error);
}

// COUNT(CODECS) if it names none.
static size_t encoding_of(const Row *row) {
    size_t encoding = 0;
    while (encoding < COUNT(CODECS) && (!row->codec || strcmp(row->codec, CODECS[encoding]) != 0))
        encoding++;
    return encoding;
}

bool pack_is_of(const Row *row, uint32_t place) {
    const size_t encoding = encoding_of(row);
    return encoding < COUNT(CODECS) && row->cells >= (int64_t)TRACK_BYTES_MIN * 8 && row->cells <= TRACK_CELLS_LIMIT &&
           row->size <= TRACK_CELLS_LIMIT && checksum(row, (Encoding)encoding, place) == row->checksum;
}

int unpack_track(const Row *row, uint32_t place, Text *scratch, Track *track, Error *error) {
    if (!pack_is_of(row, place))
        return damaged(error);
    const size_t most = 4 + 8 * MARK_LIMIT + cells_bytes((size_t)row->cells);
    text_clear(scratch);
    uint8_t *plain = text_extend(scratch, most);
    if (!plain)
        return FAIL_MEMORY(error);
    const int size = LZ4_decompress_safe((const char *)row->data, (char *)plain, (int)row->size, (int)most);
    const uint64_t marks = size >= 4 ? load_le(plain, 4) : 0;
    if (size < 4 || marks > MARK_LIMIT || 4 + 8 * marks > (size_t)size)
        return damaged(error);
    TRY(track_resize(track, (uint32_t)row->cells, error));
    Mark mark = {0};
    for (const uint8_t *at = plain + 4; at < plain + 4 + 8 * marks; at += 8) {
        mark = (Mark){mark.cell + (uint32_t)load_le(at, 4), (uint32_t)load_le(at + 4, 4)};
        if (mark.cell >= track->length || !mark.cells || mark.cells > track->length)
            return damaged(error);
        TRY(track_add_mark(track, mark, error));
    }
    return join((Encoding)encoding_of(row), plain + 4 + 8 * marks, plain + size, track, error);
}
