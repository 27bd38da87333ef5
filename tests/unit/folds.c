// The head's short ways against its long ones: a folded track with no flaws, beside the same cells all spelt out
// under a flaw that does nothing, which sends every call the long way. And the two ways of making an LZ4 block.
#include "tests/support/rig.h"

#include "codes/mfm.h"
#include "medium/folds.h"
#include "store/pack.h"
#include "store/squeeze.h"
#include <lz4.h>
#include <stdlib.h>

enum { SECTORS = 16, LONGEST = 1300, OTHER_MARK = 0x1008, STALE_WORD_SEED = 10450 };

static void no_data_gives_a_mark_that_is_said_not_to_occur(void **state) {
    (void)state;
    static bool occurs[1 << 16];
    // Sixteen cells take parts of words that have at most fifteen bits together.
    for (unsigned bits = 0; bits < 1U << 16; bits += 2) {
        const uint8_t data[] = {(uint8_t)(bits >> 8), (uint8_t)bits, 0};
        for (RllTable table = RLL_WD; table <= RLL_IBM; table++) {
            uint8_t cells[2 * sizeof data + CELLS_SLACK] = {0};
            rll_encode_portable(table, cells, data, sizeof data, 0);
            for (size_t at = 0; at < 8; at++)
                occurs[cells_get(cells, at, 16)] = true;
        }
    }
    for (unsigned cells = 0; cells < COUNT(occurs); cells++)
        assert_false(occurs[cells] && rll_never_gives((uint16_t)cells));
    assert_true(rll_never_gives(RLL_MARK_WD) && rll_never_gives(OTHER_MARK));
}

static void no_data_gives_the_mfm_that_is_said_not_to_occur(void **state) {
    (void)state;
    static bool occurs[1 << 16];
    for (unsigned bits = 0; bits < 1U << 10; bits++) {
        uint32_t cells = 0;
        for (int bit = 8; bit >= 0; bit--)
            cells = cells << 2 | ((bits >> bit & 3) == 0) << 1 | (bits >> bit & 1);
        occurs[cells >> 2 & UINT16_MAX] = true;
        occurs[cells >> 1 & UINT16_MAX] = true;
        assert_int_equal(mfm_encode_byte((uint8_t)bits, bits >> 8 & 1), cells & UINT16_MAX);
    }
    for (unsigned cells = 0; cells < COUNT(occurs); cells++)
        assert_false(occurs[cells] && mfm_never_gives((uint16_t)cells));
    assert_true(mfm_never_gives(MFM_MARK_A1));
}

// ---- Twins ----

typedef struct Draws {
    uint64_t seed, count;
} Draws;

static uint32_t draw(Draws *draws, uint32_t limit) {
    return (uint32_t)(seeded(draws->seed, draws->count++) % limit);
}

// Noise, or long runs, which carry a word's phase far.
static void make_data(Draws *draws, uint8_t *data, size_t count) {
    static const uint8_t fills[] = {0x00, 0xff, 0x33, 0x80};
    rig_random(draw(draws, UINT32_MAX), data, count);
    const size_t from = draw(draws, 2) ? 0 : draw(draws, (uint32_t)count);
    if (draw(draws, 3) == 0)
        memset(data + from, fills[draw(draws, COUNT(fills))], count - from);
}

static uint16_t usual_mark(Encoding encoding, Draws *draws) {
    if (encoding_is_rll(encoding))
        return draw(draws, 2) ? RLL_MARK_WD : OTHER_MARK;
    return MFM_MARK_A1;
}

static void format(Medium *medium, Draws *draws) {
    uint8_t data[LONGEST];
    Head head = {.can_write = true};
    head_open(&head, medium, 0, 0, HEAD_CHIP);
    for (unsigned sector = 0; sector < SECTORS; sector++) {
        const size_t count = sector % 2 ? 512 : 1 + draw(draws, LONGEST);
        head_fill(&head, 0, 12);
        head_write_mark(&head, usual_mark(head.encoding, draws));
        make_data(draws, data, count);
        head_write(&head, data, count);
        head_close_run(&head);
    }
    head_fill_to(&head, 0x4e, head.length);
}

typedef struct Packed {
    Row row;
    Encoding encoding;
    Text scratch[2];
    unsigned saved_folds;
} Packed;

static int load_packed(void *self, uint32_t place, Track *track, Error *error) {
    Packed *packed = self;
    return unpack_track(&packed->row, place, &packed->scratch[1], track, error);
}

static int pack(Packed *packed, const Track *track, uint32_t place, Error *error) {
    text_clear(&packed->scratch[0]);
    uint8_t *room = text_extend(&packed->scratch[0], pack_room(track));
    return pack_track(room, track, packed->encoding, place, &packed->scratch[1], &packed->row, error);
}

static int save_packed(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    (void)flaws;
    Packed *packed = self;
    packed->saved_folds += track->folds != NULL;
    return pack(packed, track, place, error);
}

// One of the things that a folded track may have to be opened for.
static uint64_t use_head_oddly(Head *head, Draws *draws) {
    switch (draw(draws, 7)) {
    case 0:
        return head_find(head, 0x2424, draw(draws, 2) ? 0xfff0 : 0xffff, head->at + draw(draws, 40000));
    case 1:
        return head_find_one(head, head->at + 100);
    case 2:
        head_fill_to(head, 0xff, head->at + draw(draws, 300));
        break;
    case 3:
        head_erase_to(head, head->at + draw(draws, 100));
        break;
    case 4:
        head->encoding = (Encoding)draw(draws, 5);
        break;
    case 5:
        head_write_address_mark(head, 0, 1);
        break;
    default:
        head_move(head, head->at + draw(draws, 9000));
    }
    return 0;
}

// Does one thing with a head, and returns a sum of what it was told.
static uint64_t use_head(Head *head, Draws draws) {
    uint8_t data[LONGEST];
    const size_t count = 1 + draw(&draws, draw(&draws, 3) ? 5 + 15 * draw(&draws, 2) : LONGEST);
    const uint32_t choice = draw(&draws, 64);
    const Cell at = head->at;
    uint64_t sum = 0;
    if (choice < 16) {
        head_read(head, data, count);
        for (size_t i = 0; i < count; i++)
            sum = seeded(sum, data[i]);
    } else if (choice < 24) {
        sum = head_find(head, usual_mark(head->encoding, &draws), 0xffff, head->at + draw(&draws, 2500) * 16);
    } else if (choice < 40) {
        make_data(&draws, data, count);
        head_write(head, data, count);
    } else if (choice < 44) {
        head_close_run(head);
    } else if (choice < 48) {
        head_write_mark(head, choice < 46 ? usual_mark(head->encoding, &draws) : (uint16_t)draw(&draws, 1 << 16));
    } else if (choice < 51) {
        head_move(head, at + draw(&draws, 64));
        sum = head_peek(head);
        head_move(head, at);
    } else if (choice < 52) {
        sum = use_head_oddly(head, &draws);
    } else {
        // Back over what has just been written, or on.
        const Cell byte = (at - at % head->length) + at % head->length / 16 * 16;
        head_move(head, choice < 59 ? byte - MIN(byte, 16 * count) : byte + 16 * count);
    }
    return sum;
}

// Wherever the cells have a mark that folds can be searched for, they find it, and nothing before it.
static unsigned assert_same_marks(Folds *folds, const Track *plain) {
    unsigned marks = 0;
    for (uint32_t number = 0; number < folds->count; number++) {
        const size_t end = (size_t)folds->list[number + 1].first * 16;
        for (size_t at = end - MIN(end, 34U); at < end && at + 16 <= plain->length; at++) {
            Pattern pattern = {.cells = (uint16_t)cells_get(plain->cells, at, 16), .mask = UINT16_MAX};
            if (!folds_can_find(folds, &pattern))
                continue;
            const size_t from = at - MIN(at, at % 50);
            pattern_init(&pattern, pattern.cells, pattern.mask);
            assert_int_equal(folds_find(folds, &pattern, from, at + 1),
                             pattern_find_portable(&pattern, plain->cells, from, at + 1));
            marks++;
        }
    }
    return marks;
}

static void assert_same_heads(const Head *a, const Head *b) {
    assert_int_equal(a->at, b->at);
    assert_int_equal(a->memory.read_end, b->memory.read_end);
    assert_int_equal(a->memory.read_phase, b->memory.read_phase);
    assert_int_equal(a->memory.write_start, b->memory.write_start);
    assert_int_equal(a->memory.write_end, b->memory.write_end);
    assert_int_equal(a->memory.run_open, b->memory.run_open);
    assert_int_equal(a->memory.run_state, b->memory.run_state);
}

typedef struct Coverage {
    unsigned folded_steps, saved_folds, marks;
} Coverage;

static void compare_twins(uint64_t seed, Encoding encoding, Coverage *coverage) {
    const Geometry geometry = {1, 1, 3600, 7500000 + (uint32_t)seed, encoding, INTERFACE_ST506, 0, 0, 0, 0};
    Draws draws = {.seed = seed};
    Packed packed = {.encoding = encoding};
    CachedTrack *cached[2] = {NULL};
    Error error;
    Medium *plain = medium_create(&geometry, NULL);
    Medium *quick = medium_create(
        &geometry, &(Backing){.load = load_packed, .save = save_packed, .saves_folds = true, .self = &packed});
    format(plain, &draws);
    assert_ok(medium_track(plain, 0, &cached[0], &error), &error);
    assert_ok(pack(&packed, &cached[0]->track, 0, &error), &error);
    assert_ok(medium_add_flaw(plain, 0, &(Flaw){.bits = 1, .kind = FLAW_NOTE}, &error), &error);
    Head heads[2] = {{.can_write = true, .at = 160}, {.can_write = true, .at = 160}};
    head_open(&heads[0], plain, 0, 0, HEAD_CHIP);
    head_open(&heads[1], quick, 0, 0, HEAD_CHIP);
    for (unsigned step = 0; step < 80; step++) {
        const Draws next = {.seed = seeded(seed, step)};
        assert_int_equal(use_head(&heads[0], next), use_head(&heads[1], next));
        assert_same_heads(&heads[0], &heads[1]);
        coverage->folded_steps += head_folds(&heads[1]) != NULL;
        if (step % 20 != seed % 20)
            continue;
        // A track that has been opened is folded again by being stored.
        assert_ok(medium_flush(quick, &error), &error);
        if (!head_folds(&heads[1]))
            medium_forget(quick);
        head_open(&heads[0], plain, 0, 0, HEAD_CHIP);
        head_open(&heads[1], quick, 0, 0, HEAD_CHIP);
    }
    if (head_folds(&heads[1]) && seed % 4 == 0)
        coverage->marks += assert_same_marks(head_folds(&heads[1]), &cached[0]->track);
    // Half are compared as they are, and half as they are stored.
    if (seed % 2) {
        assert_ok(medium_flush(quick, &error), &error);
        medium_forget(quick);
    }
    coverage->saved_folds += packed.saved_folds;
    assert_ok(medium_track(quick, 0, &cached[1], &error), &error);
    assert_memory_equal(cached[0]->track.cells, cached[1]->track.cells, cells_bytes(heads[0].length));
    medium_destroy(plain);
    medium_destroy(quick);
    text_free(&packed.scratch[0]);
    text_free(&packed.scratch[1]);
}

static void a_head_finds_reads_and_writes_the_same_either_way(void **state) {
    (void)state;
    static const Encoding encodings[] = {ENCODING_RLL_WD, ENCODING_RLL_IBM, ENCODING_MFM,
                                         ENCODING_RLL_WD, ENCODING_RLL_IBM, ENCODING_MFM,
                                         ENCODING_MFM,    ENCODING_NRZ,     ENCODING_FM};
    const char *is_long = getenv("PLATTER_LONG");
    const unsigned seeds = is_long && *is_long == '1' ? 100000 : 1400;
    Coverage coverage = {0};
    for (uint64_t seed = 0; seed < seeds; seed++)
        compare_twins(seed, encodings[seed % COUNT(encodings)], &coverage);
    // This one reads on from the middle of a word that has been written over.
    compare_twins(STALE_WORD_SEED, encodings[STALE_WORD_SEED % COUNT(encodings)], &coverage);
    assert_true(coverage.folded_steps > 30 * seeds && coverage.saved_folds > seeds && coverage.marks > 5 * seeds);
}

// ---- LZ4 ----

// Sectors of noise, evenly spaced; by the seed, some are of text or zeros, or out of step.
static size_t make_sectors(uint64_t seed, uint8_t *to, size_t room) {
    Draws draws = {.seed = seed};
    const size_t field = (size_t)128 << seed % 6;
    size_t size = draw(&draws, 50);
    memset(to, 0x4e, size);
    for (uint8_t sector = 0; size + field + 100 < room; sector++) {
        const uint8_t header[] = {
            0,    0,    0, 0, 0, 0, 0, 0, 0, 0, 0xa1, 0xfe, 7,    sector, (uint8_t)draw(&draws, 256),
            0x4e, 0x4e, 0, 0, 0, 0, 0, 0, 0, 0, 0,    0,    0xa1, 0xf8};
        memcpy(to + size, header, sizeof header);
        size += sizeof header;
        rig_random(draw(&draws, UINT32_MAX), to + size, field);
        for (size_t i = 0; seed % 5 == 1 && sector % 2 && i < field; i++)
            to[size + i] = seed % 2 ? (uint8_t) "some text "[i % 10] : 0;
        const size_t gap = 15 + (seed % 5 == 2 ? draw(&draws, 3) : 0);
        memset(to + size + field, 0x4e, gap);
        size += field + gap;
    }
    return size - draw(&draws, 2) * draw(&draws, (uint32_t)size + 1);
}

static void the_library_unpacks_what_is_squeezed_and_would_do_little_better(void **state) {
    (void)state;
    enum { ROOM = 16000 };
    static uint8_t plain[ROOM], back[ROOM], theirs[2 * ROOM];
    unsigned differing = 0;
    for (uint64_t seed = 0; seed < 1500; seed++) {
        const size_t size = make_sectors(seed, plain, ROOM);
        uint8_t *ours = malloc(squeeze_bound(size));
        const size_t length = squeeze(ours, plain, size);
        assert_int_equal(LZ4_decompress_safe((const char *)ours, (char *)back, (int)length, (int)size), size);
        assert_memory_equal(back, plain, size);
        const size_t other =
            (size_t)LZ4_compress_default((const char *)plain, (char *)theirs, (int)size, sizeof theirs);
        assert_in_range(length, 1, other + other / 8 + 16);
        differing += length != other;
        free(ours);
    }
    assert_true(differing > 500);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_data_gives_a_mark_that_is_said_not_to_occur),
        cmocka_unit_test(no_data_gives_the_mfm_that_is_said_not_to_occur),
        cmocka_unit_test(a_head_finds_reads_and_writes_the_same_either_way),
        cmocka_unit_test(the_library_unpacks_what_is_squeezed_and_would_do_little_better),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
