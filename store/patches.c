#include "store/patches.h"

#include "codes/mfm.h"
#include "codes/rll.h"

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

// What encoding the bits again does not give is marks, splices and damage.
uint8_t *patches_split(Encoding encoding, const Track *track, uint8_t *to, uint8_t *guess) {
    const size_t size = cells_bytes(track->length);
    const size_t count = track->length / 16;
    Patcher patcher = {.to = to + count, .limit = to + size};
    if (encoding_is_rll(encoding))
        rll_decode_roughly(encoding_table(encoding), to, track->cells, 0, count);
    else
        mfm_decode(to, track->cells, 0, count);
    if (encoding != ENCODING_MFM)
        encode(encoding, guess, to, count);
    make_patches(&patcher, encoding == ENCODING_MFM ? NULL : guess, track->cells, 0, 2 * count);
    memset(guess + 2 * count, 0, size - 2 * count);
    make_patches(&patcher, guess, track->cells, 2 * count, size);
    return patcher.to;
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

bool patches_join(Encoding encoding, const uint8_t *from, const uint8_t *end, Track *track) {
    const size_t size = cells_bytes(track->length);
    const size_t count = track->length / 16;
    if ((size_t)(end - from) < count)
        return false;
    Patches patches = {.next = from + count, .end = end, .size = size};
    uint8_t *const cells = track->cells;
    memset(cells + 2 * count, 0, size - 2 * count);
    encode(encoding, cells, from, count);
    while (next_patch(&patches))
        for (size_t i = 0; i < patches.length; i++)
            cells[patches.at + i] ^= patches.bytes[i];
    return patches.next == end;
}
