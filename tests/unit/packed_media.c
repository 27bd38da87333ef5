// Media whose tracks are packed as the database has them: chips on their folds, the cache, and rows that lie.
#include "tests/support/rig.h"

#include "medium/folds.h"
#include "store/pack.h"
#include <lz4.h>
#include <stdlib.h>
#include <xxhash.h>

enum { PLACES = 4096 };

typedef struct Rows {
    Encoding encoding;
    Row rows[PLACES];
    Text scratch;
    unsigned loads, spelt_saves;
} Rows;

static int load_row(void *self, uint32_t place, Track *track, Error *error) {
    Rows *rows = self;
    rows->loads++;
    return unpack_track(&rows->rows[place], place, &rows->scratch, track, error);
}

static int save_row(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    (void)flaws;
    Rows *rows = self;
    uint8_t *room = realloc((void *)rows->rows[place].data, pack_room(track));
    rows->spelt_saves += !track->folds;
    return pack_track(room, track, rows->encoding, place, &rows->scratch, &rows->rows[place], error);
}

// Every track starts blank.
static Rows *put_behind(Medium *medium) {
    Rows *rows = calloc(1, sizeof *rows);
    Error error;
    rows->encoding = medium->geometry.encoding;
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++)
        assert_ok(save_row(rows, place, &medium->blank, NULL, &error), &error);
    medium_forget(medium);
    medium->backing = (Backing){.load = load_row, .save = save_row, .saves_folds = true, .self = rows};
    return rows;
}

static void free_rows(Rows *rows) {
    for (size_t place = 0; place < PLACES; place++)
        free((void *)rows->rows[place].data);
    text_free(&rows->scratch);
    free(rows);
}

static void store_and_forget(Medium *medium) {
    Error error;
    assert_ok(medium_flush(medium, &error), &error);
    medium_forget(medium);
}

// ---- Chips ----

static void assert_same_cells(Medium *a, Medium *b) {
    Error error;
    for (uint32_t place = 0; place < geometry_tracks(&a->geometry); place++) {
        CachedTrack *cached[2] = {NULL};
        assert_ok(medium_track(a, place, &cached[0], &error), &error);
        assert_ok(medium_track(b, place, &cached[1], &error), &error);
        assert_memory_equal(cached[0]->track.cells, cached[1]->track.cells, cells_bytes(cached[0]->track.length));
    }
}

static void transfer_on_both(Rig *const rigs[2], uint64_t seed) {
    enum { LONGEST = 20000 };
    static uint8_t data[2][LONGEST];
    const size_t count = 1 + seeded(seed, 0) % LONGEST;
    const uint64_t offset = seeded(seed, 1) % (controller_size(rigs[0]->controller, 0) - count);
    for (size_t i = 0; i < 2; i++) {
        Rig *rig = rigs[i];
        rig_random(seed, data[i], count);
        if (seed % 3 == 0)
            memset(data[i], seed % 2 ? 0xff : 0, count);
        if (seed % 4)
            assert_ok(controller_write(rig->controller, 0, offset, data[i], count, &rig->error), &rig->error);
        else
            assert_ok(controller_read(rig->controller, 0, offset, data[i], count, &rig->error), &rig->error);
    }
    assert_memory_equal(data[0], data[1], count);
    assert_int_equal(machine_now(rigs[0]->machine), machine_now(rigs[1]->machine));
}

static void a_chip_does_the_same_on_folds_and_never_opens_them(void **state) {
    (void)state;
#define SIZE "cylinders=3 heads=2 "
#define RLL SIZE "rate=7500000 encoding=rll27 "
    static const char *const kinds[][2] = {
        {"chip=hd63463", SIZE}, {"chip=am9580", SIZE}, {"chip=um83c001", SIZE},           {"chip=um83c001", RLL},
        {"chip=clsh366", SIZE}, {"chip=clsh366", RLL}, {"chip=clsh366", RLL "table=ibm"},
    };
    for (size_t kind = 0; kind < COUNT(kinds); kind++) {
        Rig *const rigs[] = {rig_create(kinds[kind][0], kinds[kind][1]), rig_create(kinds[kind][0], kinds[kind][1])};
        Rows *rows = put_behind(rigs[1]->media[0]);
        rig_format(rigs[0], 0, "default");
        rig_format(rigs[1], 0, "default");
        store_and_forget(rigs[1]->media[0]);
        rows->spelt_saves = 0;
        for (uint64_t seed = 0; seed < 60; seed++) {
            transfer_on_both(rigs, seed);
            if (seed % 7 == 0)
                store_and_forget(rigs[1]->media[0]);
        }
        store_and_forget(rigs[1]->media[0]);
        assert_int_equal(rows->spelt_saves, 0);
        assert_same_cells(rigs[0]->media[0], rigs[1]->media[0]);
        rig_destroy(rigs[0]);
        rig_destroy(rigs[1]);
        free_rows(rows);
    }
}

// ---- The cache ----

static uint8_t *first_cells(Medium *medium, uint32_t place, bool changes) {
    CachedTrack *cached = NULL;
    Error error;
    assert_ok(medium_track(medium, place, &cached, &error), &error);
    if (changes)
        medium_changed(medium, cached);
    return cached->track.cells;
}

static size_t cached_mib(const Medium *medium) {
    return medium->cached * cells_bytes(medium->blank.length) >> 20;
}

static void a_cache_grows_for_jumps_alone_and_loses_nothing(void **state) {
    (void)state;
    enum { STRIDE = 1237, FEW = 500 };
    const Geometry geometry = {PLACES, 1, 3600, 10000000, ENCODING_NRZ, INTERFACE_ESDI, 0, 0, 0, 0};
    Medium *medium = medium_create(&geometry, NULL);
    Rows *rows = put_behind(medium);
    for (uint32_t n = 0; n < PLACES; n++)
        store_be(first_cells(medium, n * STRIDE % PLACES, true), 2, n * STRIDE % PLACES);
    assert_in_range(cached_mib(medium), 0, 1);
    store_and_forget(medium);

    rows->loads = 0;
    for (uint32_t n = 0; n < 3 * FEW; n++)
        first_cells(medium, n % FEW * STRIDE % PLACES, false);
    // The medium is too large for a track to be kept before it has been wanted twice.
    assert_in_range(rows->loads, 2 * FEW - FEW / 4, 2 * FEW);
    assert_in_range(medium->cached, FEW, FEW + FEW / 4);
    for (uint32_t n = 0; n < 2 * PLACES; n++)
        first_cells(medium, n * STRIDE % PLACES, false);
    assert_int_equal(cached_mib(medium), 36);

    // These are changed in the large cache, and leave as it shrinks.
    for (uint32_t n = PLACES - FEW; n < PLACES; n++)
        first_cells(medium, n * STRIDE % PLACES, true)[2] = 1;
    for (uint32_t n = 0; n < 2 * PLACES; n++)
        assert_int_equal(load_be(first_cells(medium, n % PLACES, false), 2), n % PLACES);
    assert_int_equal(cached_mib(medium), 0);
    for (uint32_t n = 0; n < PLACES; n++)
        assert_int_equal(first_cells(medium, n * STRIDE % PLACES, false)[2], n >= PLACES - FEW);
    medium_destroy(medium);
    free_rows(rows);
}

// ---- Rows that someone else has made ----

static void use_folds(Track *track) {
    uint8_t data[100];
    Pattern pattern;
    Error error;
    pattern_init(&pattern, RLL_MARK_WD, UINT16_MAX);
    for (size_t at = 16, end = track->length - 16 * (sizeof data + 3); at < end; at += 16) {
        uint8_t phase = 0;
        folds_decode_rll(track->folds, (uint32_t)(at / 16), data, sizeof data, &phase);
        at = folds_find(track->folds, &pattern, at, end);
    }
    assert_ok(folds_open(track, &error), &error);
    assert_int_equal(cells_get(track->cells, track->length, 16), 0);
}

static void a_wrong_list_of_folds_with_a_right_checksum_is_refused_or_harmless(void **state) {
    (void)state;
    enum { ROOM = 40000, CODEC = 6, TRIES = 1500 };
    static uint8_t plain[ROOM], wrong[ROOM], packed[ROOM];
    Rig *rig = rig_create("chip=um83c001", "cylinders=1 heads=1 rate=7500123 encoding=rll27");
    Rows *rows = put_behind(rig->media[0]);
    rig_format(rig, 0, "default");
    store_and_forget(rig->media[0]);
    Row row = rows->rows[0];
    assert_string_equal(row.codec, "rll27wd+folds");
    const int block = (int)row.size - row.data[row.size - 1];
    const size_t size = (size_t)LZ4_decompress_safe((const char *)row.data, (char *)plain, block, ROOM);
    const size_t bits = ((size_t)row.cells + 15) / 16;
    unsigned refused = 0;
    for (uint64_t seed = 0; seed < TRIES; seed++) {
        memcpy(wrong, plain, size);
        wrong[bits + seeded(seed, 0) % (size - bits)] ^= 1U << seed % 8;
        const size_t length = seed % 10 ? size : size + 20 - seeded(seed, 1) % (size - bits + 40);
        row.data = packed;
        row.size = (size_t)LZ4_compress_default((const char *)wrong, (char *)packed, (int)length, ROOM);
        row.checksum = XXH3_64bits_withSeed(packed, row.size, (uint64_t)row.cells << 4 | CODEC);
        packed[row.size++] = 1;
        Track track = {0};
        const int code = unpack_track(&row, 0, &rows->scratch, &track, &rig->error);
        assert_true(!code || code == EUCLEAN);
        refused += code != 0;
        if (!code)
            use_folds(&track);
        track_free(&track);
    }
    // Half of a fold's bytes are its length, and a third are cells.
    assert_in_range(refused, TRIES / 2, 3 * TRIES / 4);
    rig_destroy(rig);
    free_rows(rows);
}

static void check_padding(const char *chip, const char *medium) {
    Rig *rig = rig_create(chip, medium);
    Rows *rows = put_behind(rig->media[0]);
    rig_format(rig, 0, "default");
    store_and_forget(rig->media[0]);
    Row *row = &rows->rows[0];
    uint8_t *data = (uint8_t *)row->data;
    assert(data);
    const size_t block = row->size - data[row->size - 1];
    assert_false(pack_fit(row, data, block) || pack_fit(row, data, block + PACK_PADDING_LIMIT + 1));
    for (size_t padding = 1; padding <= PACK_PADDING_LIMIT; padding++) {
        assert_true(pack_fit(row, data, block + padding));
        assert_int_equal(row->size, block + padding);
        assert_true(pack_is_of(row, 0));
        for (size_t bit = 8 * block; bit < 8 * row->size; bit++) {
            data[bit / 8] ^= 1U << bit % 8;
            assert_false(pack_is_of(row, 0));
            data[bit / 8] ^= 1U << bit % 8;
        }
    }
    rig_destroy(rig);
    free_rows(rows);
}

static void a_row_is_padded_to_fit_and_no_flip_in_that_passes(void **state) {
    (void)state;
    check_padding("chip=hd63463", "cylinders=1 heads=1");
    check_padding("chip=hd64950", "cylinders=1 heads=1 rate=10000000 encoding=nrz sector_bytes=612");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_chip_does_the_same_on_folds_and_never_opens_them),
        cmocka_unit_test(a_cache_grows_for_jumps_alone_and_loses_nothing),
        cmocka_unit_test(a_wrong_list_of_folds_with_a_right_checksum_is_refused_or_harmless),
        cmocka_unit_test(a_row_is_padded_to_fit_and_no_flip_in_that_passes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
