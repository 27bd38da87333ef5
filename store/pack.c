#include "store/pack.h"

#include "codes/mfm.h"
#include "codes/rll.h"
#include <lz4.h>
#include <xxhash.h>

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
        rll_encode(encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM, cells, data, count, 0);
}

static size_t first_difference(const uint8_t *a, const uint8_t *b, size_t at, size_t size) {
    while (at + 32 <= size && memcmp(a + at, b + at, 32) == 0)
        at += 32;
    while (at + 8 <= size && memcmp(a + at, b + at, 8) == 0)
        at += 8;
    while (at < size && a[at] == b[at])
        at++;
    return at;
}

// Writes the patches that turn `guess` into `cells`. Returns their end, or NULL if they would pass `limit`.
static uint8_t *make_patches(uint8_t *to, const uint8_t *limit, const uint8_t *guess, const uint8_t *cells,
                             size_t size) {
    for (size_t done = 0, at; (at = first_difference(guess, cells, done, size)) < size;) {
        at = MIN(at, done + PATCH_FARTHEST);
        size_t end = at + 1;
        for (size_t i = end; i < size && i < at + PATCH_LONGEST && i <= end + PATCH_HEADER; i++)
            if (guess[i] != cells[i])
                end = i + 1;
        if (PATCH_HEADER + end - at > (size_t)(limit - to))
            return NULL;
        store_le(to, 2, at - done);
        to[2] = (uint8_t)(end - at);
        to += PATCH_HEADER;
        for (done = at; done < end; done++)
            *to++ = guess[done] ^ cells[done];
    }
    return to;
}

// The data bits, and the cells that encoding them again does not give: marks, splices and damage.
static uint8_t *split(Encoding encoding, const Track *track, uint8_t *to, uint8_t *guess) {
    const size_t size = cells_bytes(track->length), count = track->length / 16;
    if (encoding_is_rll(encoding))
        rll_decode_roughly(encoding == ENCODING_RLL_WD ? RLL_WD : RLL_IBM, to, track->cells, count);
    else
        mfm_decode(to, track->cells, 0, count);
    encode(encoding, guess, to, count);
    memset(guess + 2 * count, 0, size - 2 * count);
    return make_patches(to + count, to + size, guess, track->cells, size);
}

static uint64_t checksum(const Row *row, Encoding encoding, uint32_t place) {
    return XXH3_64bits_withSeed(row->data, row->size, (uint64_t)place << 32 | (uint64_t)row->cells << 4 | encoding);
}

int pack_track(const Track *track, Encoding encoding, uint32_t place, Text *scratch, Row *row, Error *error) {
    const size_t size = cells_bytes(track->length), most = 4 + 8 * track->mark_count + size;
    const int bound = LZ4_compressBound((int)most);
    text_clear(scratch);
    uint8_t *plain = text_extend(scratch, most + (size_t)bound);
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
        encoding = ENCODING_NRZ;
        end = mempcpy(body, track->cells, size);
    }
    const int length = LZ4_compress_default((const char *)plain, (char *)packed, (int)(end - plain), bound);
    *row = (Row){CODECS[encoding], track->length, 0, packed, (size_t)length};
    row->checksum = checksum(row, encoding, place);
    return 0;
}

static bool join(Encoding encoding, const uint8_t *from, const uint8_t *end, Track *track) {
    const size_t size = cells_bytes(track->length), count = track->length / 16;
    if (encoding == ENCODING_NRZ) {
        memcpy(track->cells, from, MIN(size, (size_t)(end - from)));
        return (size_t)(end - from) == size;
    }
    if ((size_t)(end - from) < count)
        return false;
    encode(encoding, track->cells, from, count);
    memset(track->cells + 2 * count, 0, size - 2 * count);
    size_t at = 0;
    for (from += count; end - from > PATCH_HEADER;) {
        const size_t length = from[2];
        at += load_le(from, 2);
        from += PATCH_HEADER;
        if (at + length > size || length > (size_t)(end - from))
            return false;
        for (size_t i = 0; i < length; i++)
            track->cells[at++] ^= *from++;
    }
    return from == end;
}

static int damaged(Error *error) {
    return FAIL(error, EUCLEAN,
                "its row in the database on the host is damaged; revert, reformat, or rewrite its cells");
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
    return join((Encoding)encoding_of(row), plain + 4 + 8 * marks, plain + size, track) ? 0 : damaged(error);
}
