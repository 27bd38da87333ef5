#include "store/pack.h"

#include "medium/folds.h"
#include "store/patches.h"
#include "store/squeeze.h"
#include <assert.h>
#include <lz4.h>
#include <xxhash.h>
#ifdef HAVE_XXHASH_DISPATCH
#include <xxh_x86dispatch.h> // the same sums, by the widest vectors that the processor has
#endif

typedef struct Codec {
    const char *name;
    Encoding encoding;
    bool is_folded, is_padded;
} Codec;

// A codec's number is part of the checksum. NRZ's, which take the cells as they are, also serve for tracks that are
// mostly not in their medium's code.
static const Codec CODECS[] = {
    {.name = "mfm+lz4", .encoding = ENCODING_MFM},
    {.name = "fm+lz4", .encoding = ENCODING_FM},
    {.name = "rll27wd+lz4", .encoding = ENCODING_RLL_WD},
    {.name = "lz4", .encoding = ENCODING_NRZ},
    {.name = "rll27ibm+lz4", .encoding = ENCODING_RLL_IBM},
    {.name = "mfm+folds", .encoding = ENCODING_MFM, .is_folded = true, .is_padded = true},
    {.name = "rll27wd+folds", .encoding = ENCODING_RLL_WD, .is_folded = true, .is_padded = true},
    {.name = "rll27ibm+folds", .encoding = ENCODING_RLL_IBM, .is_folded = true, .is_padded = true},
    {.name = "lz4+padding", .encoding = ENCODING_NRZ, .is_padded = true},
};

// In bytes: a count of address marks, each of them, and the three fields of a fold.
enum { MARK_COUNT = 4, MARK_HALF = 4, MARK_SIZE = 2 * MARK_HALF };
enum { FOLD_LENGTH = 3, FOLD_STATE = 1, FOLD_CELLS = 2, FOLD_SIZE = FOLD_LENGTH + FOLD_STATE + FOLD_CELLS };
_Static_assert((int)FOLD_SIZE <= (int)FOLD_SPARE, "the list of folds is laid after their bits");

// Other data packs a few bytes longer or shorter. So a row is given some to spare, for the next to fit in its place.
enum { BYTES_A_SPARE_BYTE = 512, MOST_SPARE = PACK_PADDING_LIMIT / 2 };

// Of two that would do, the later is written, and the earlier only read.
static const Codec *codec_for(Encoding encoding, bool is_folded) {
    const Codec *codec = CODECS + COUNT(CODECS) - 1;
    while (codec->encoding != encoding || codec->is_folded != is_folded)
        codec--;
    return codec;
}

// NULL if it names none.
static const Codec *codec_of(const Row *row) {
    for (size_t i = COUNT(CODECS); row->codec && i-- > 0;)
        if (strcmp(row->codec, CODECS[i].name) == 0)
            return &CODECS[i];
    return NULL;
}

// Of a row's data without any padding, or 0 if that is damaged.
static size_t block_size(const Row *row, const Codec *codec) {
    if (!codec->is_padded || !row->size)
        return row->size;
    const uint8_t padding = row->data[row->size - 1];
    if (!padding || padding > row->size)
        return 0;
    const size_t size = row->size - padding;
    // All bytes are equal if each is equal to the next.
    return memcmp(row->data + size, row->data + size + 1, padding - 1U) == 0 ? size : 0;
}

// Of a row with no padding.
static uint64_t checksum(const Row *row, const Codec *codec, uint32_t place) {
    const uint64_t seed = (uint64_t)place << 32 | (uint64_t)row->cells << 4 | (uint64_t)(codec - CODECS);
    return XXH3_64bits_withSeed(row->data, row->size, seed);
}

// What a state of folds is stored as a multiple of.
static unsigned state_step(Encoding encoding) {
    return encoding_is_rll(encoding) ? RLL_STATE_STEP : 1;
}

// ---- Packing ----

// What goes into the LZ4 block.
typedef struct Plain {
    const Codec *codec;
    const uint8_t *start, *end;
} Plain;

static Plain lay_out_folds(const Folds *folds) {
    const bool is_rll = encoding_is_rll(folds->encoding);
    uint8_t *to = folds->bits + folds->bytes;
    for (const Fold *fold = folds->list; fold < folds->list + folds->count; fold++, to += FOLD_SIZE) {
        store_le(to, FOLD_LENGTH, fold[1].first - fold->first);
        to[FOLD_LENGTH] = is_rll ? fold->state / RLL_STATE_STEP : fold->state;
        store_be(to + FOLD_LENGTH + FOLD_STATE, FOLD_CELLS, fold->last_cells);
    }
    return (Plain){codec_for(folds->encoding, true), folds->bits, to};
}

static Plain lay_out_cells(const Track *track, Encoding encoding, uint8_t *to, uint8_t *spare) {
    uint8_t *body = to + MARK_COUNT;
    store_le(to, MARK_COUNT, track->mark_count);
    for (uint32_t i = 0; i < track->mark_count; i++, body += MARK_SIZE) {
        store_le(body, MARK_HALF, track->marks[i].cell - (i ? track->marks[i - 1].cell : 0));
        store_le(body + MARK_HALF, MARK_HALF, track->marks[i].cells);
    }
    const uint8_t *end = encoding == ENCODING_NRZ ? NULL : patches_split(encoding, track, body, spare);
    if (end)
        return (Plain){codec_for(encoding, false), to, end};
    return (Plain){codec_for(ENCODING_NRZ, false), to, mempcpy(body, track->cells, cells_bytes(track->length))};
}

static Plain lay_out(const Track *track, Encoding encoding, uint8_t *to, uint8_t *spare) {
    if (track->folds)
        return lay_out_folds(track->folds);
    if (track->mark_count || !folds_suit(encoding))
        return lay_out_cells(track, encoding, to, spare);
    Folds *folds = folds_place(to, encoding, track->length);
    return folds_gather(folds, track) ? lay_out_folds(folds) : lay_out_cells(track, encoding, to, spare);
}

static size_t most_plain(const Track *track) {
    if (track->folds)
        return track->folds->bytes + (size_t)FOLD_SIZE * track->folds->count;
    return MAX(MARK_COUNT + MARK_SIZE * track->mark_count + cells_bytes(track->length), folds_size(track->length));
}

size_t pack_room(const Track *track) {
    return squeeze_bound(most_plain(track)) + PACK_PADDING_LIMIT;
}

int pack_track(uint8_t *packed, const Track *track, Encoding encoding, uint32_t place, Text *scratch, Row *row,
               Error *error) {
    text_clear(scratch);
    uint8_t *room = text_extend(scratch, most_plain(track));
    if (!room)
        return FAIL_MEMORY(error);
    const Plain plain = lay_out(track, encoding, room, packed);
    *row = (Row){.codec = plain.codec->name,
                 .cells = track->length,
                 .data = packed,
                 .size = squeeze(packed, plain.start, (size_t)(plain.end - plain.start))};
    row->checksum = checksum(row, plain.codec, place);
    if (plain.codec->is_padded) {
        const size_t padding = 1 + MIN(row->size / BYTES_A_SPARE_BYTE, (size_t)MOST_SPARE);
        memset(packed + row->size, (int)padding, padding);
        row->size += padding;
    }
    return 0;
}

bool pack_fit(Row *row, uint8_t *data, size_t size) {
    assert(data == row->data);
    if (size == row->size || !codec_of(row)->is_padded)
        return size == row->size;
    const size_t block = row->size - data[row->size - 1];
    if (size <= block || size - block > PACK_PADDING_LIMIT)
        return false;
    memset(data + block, (int)(size - block), size - block);
    row->size = size;
    return true;
}

// ---- Unpacking ----

static int damaged(Error *error) {
    return FAIL(error, EUCLEAN,
                "its row in the database on the host is damaged; revert, reformat, or rewrite its cells");
}

// Returns the size, or less than 0.
static int expand(const Row *row, uint8_t *to, size_t room) {
    return LZ4_decompress_safe((const char *)row->data, (char *)to, (int)row->size, (int)room);
}

// From the list that lies after the bits. False unless it keeps F1, and has no cell beyond the track's end.
static bool read_folds(Folds *folds, uint32_t length) {
    const unsigned step = state_step(folds->encoding);
    const unsigned states = encoding_is_rll(folds->encoding) ? RLL_STATES : 2;
    const uint8_t *from = folds->bits + folds->bytes;
    uint32_t first = 0;
    for (Fold *fold = folds->list; fold < folds->list + folds->count; fold++, from += FOLD_SIZE) {
        const uint32_t bytes = (uint32_t)load_le(from, FOLD_LENGTH);
        if (!bytes || bytes > folds->bytes - first || from[FOLD_LENGTH] >= states)
            return false;
        *fold = (Fold){.first = first,
                       .last_cells = (uint16_t)load_be(from + FOLD_LENGTH + FOLD_STATE, FOLD_CELLS),
                       .state = (uint8_t)(from[FOLD_LENGTH] * step)};
        first += bytes;
    }
    folds->list[folds->count] = (Fold){.first = first};
    const unsigned missing = (1U << (16 * folds->bytes - length)) - 1;
    return first == folds->bytes && !(folds->list[folds->count - 1].last_cells & missing);
}

static int unpack_folds(const Row *row, Encoding encoding, Track *track, Error *error) {
    TRY(folds_give(track, encoding, (uint32_t)row->cells, error));
    Folds *folds = track->folds;
    const int size = expand(row, folds->bits, folds->bytes + (size_t)FOLD_SIZE * folds->limit);
    if (size < (int)folds->bytes || ((uint32_t)size - folds->bytes) % FOLD_SIZE)
        return damaged(error);
    folds->count = ((uint32_t)size - folds->bytes) / FOLD_SIZE;
    return read_folds(folds, track->length) ? 0 : damaged(error);
}

static int read_marks(const uint8_t *from, const uint8_t *end, Track *track, Error *error) {
    for (Mark mark = {0}; from < end; from += MARK_SIZE) {
        mark = (Mark){mark.cell + (uint32_t)load_le(from, MARK_HALF), (uint32_t)load_le(from + MARK_HALF, MARK_HALF)};
        if (mark.cell >= track->length || !mark.cells || mark.cells > track->length)
            return damaged(error);
        TRY(track_add_mark(track, mark, error));
    }
    return 0;
}

static int unpack_cells(const Row *row, Encoding encoding, Text *scratch, Track *track, Error *error) {
    TRY(track_resize(track, (uint32_t)row->cells, error));
    const size_t bytes = cells_bytes(track->length);
    const size_t most = MARK_COUNT + MARK_SIZE * MARK_LIMIT + bytes;
    text_clear(scratch);
    uint8_t *plain = text_extend(scratch, most);
    if (!plain)
        return FAIL_MEMORY(error);
    const int size = expand(row, plain, most);
    const uint64_t marks = size >= MARK_COUNT ? load_le(plain, MARK_COUNT) : 0;
    if (size < MARK_COUNT || marks > MARK_LIMIT || MARK_COUNT + MARK_SIZE * marks > (size_t)size)
        return damaged(error);
    const uint8_t *body = plain + MARK_COUNT + MARK_SIZE * marks;
    const uint8_t *end = plain + size;
    TRY(read_marks(plain + MARK_COUNT, body, track, error));
    if (encoding != ENCODING_NRZ)
        return patches_join(encoding, body, end, track) ? 0 : damaged(error);
    if ((size_t)(end - body) != bytes)
        return damaged(error);
    memcpy(track->cells, body, bytes);
    return 0;
}

// Sets `block` to the row without its padding.
static bool is_of(const Row *row, const Codec *codec, uint32_t place, Row *block) {
    if (!codec || row->cells < (int64_t)TRACK_BYTES_MIN * 8 || row->cells > TRACK_CELLS_LIMIT ||
        row->size > TRACK_CELLS_LIMIT)
        return false;
    *block = *row;
    block->size = block_size(row, codec);
    return block->size && checksum(block, codec, place) == row->checksum;
}

bool pack_is_of(const Row *row, uint32_t place) {
    Row block;
    return is_of(row, codec_of(row), place, &block);
}

int unpack_track(const Row *row, uint32_t place, Text *scratch, Track *track, Error *error) {
    const Codec *codec = codec_of(row);
    Row block;
    if (!is_of(row, codec, place, &block))
        return damaged(error);
    return codec->is_folded ? unpack_folds(&block, codec->encoding, track, error)
                            : unpack_cells(&block, codec->encoding, scratch, track, error);
}
