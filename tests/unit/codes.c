#include "tests/support/rig.h"

#include "codes/crc.h"
#include "codes/mfm.h"
#include "codes/rll.h"
#include "tests/support/reference.h"
#include <stdlib.h>

static void assert_bits(const uint8_t *data, const char *wanted, size_t bits) {
    char *got = reference_bits(data, bits);
    assert_memory_equal(got, wanted, bits);
    free(got);
}

static void published_cells(void **state) {
    (void)state;
    uint8_t cells[16];
    mfm_encode(cells, (const uint8_t[]){0x00, 0x4e, 0xa1, 0xff}, 4, false);
    assert_int_equal(load_be(cells, 8), 0xaaaa925444a95555);
    assert_int_equal(mfm_data_bits(MFM_MARK_A1), 0xa1);
    assert_int_equal(mfm_data_bits(FM_MARK_ID), 0xfe);
    rll_encode(RLL_IBM, cells, (const uint8_t[]){0xb3, 0xc2}, 2, 0);
    assert_bits(cells, "01001000000010001000000100100100", 32);
    rll_encode(RLL_WD, cells, (const uint8_t[]){0x4b}, 1, 0);
    assert_bits(cells, "0001000001001000", 16);
}

static void encoders_follow_the_definitions(void **state) {
    (void)state;
    for (size_t count = 1; count < 200; count++) {
        uint8_t data[200], cells[400];
        rig_random(count, data, count);
        char *bits = reference_bits(data, 8 * count);
        static const Encoding by_encoder[] = {ENCODING_MFM, ENCODING_MFM, ENCODING_FM, ENCODING_RLL_WD,
                                              ENCODING_RLL_IBM};
        for (size_t i = 0; i < COUNT(by_encoder); i++) {
            if (i < 2)
                (i ? mfm_encode : mfm_encode_portable)(cells, data, count, false);
            else if (i == 2)
                fm_encode(cells, data, count);
            else
                rll_encode(i == 3 ? RLL_WD : RLL_IBM, cells, data, count, 0);
            char *wanted = reference_encode(by_encoder[i], bits);
            assert_bits(cells, wanted, 16 * count);
            free(wanted);
        }
        free(bits);
    }
}

// Long runs of either bit carry a word's phase far, which random bytes never do.
static void rll_encoders_agree_on_runs_and_in_any_state(void **state) {
    (void)state;
    enum { SIZE = 300 };
    for (uint64_t seed = 0; seed < 400; seed++) {
        uint8_t data[SIZE + CELLS_SLACK] = {0}, cells[2][2 * SIZE];
        for (size_t at = 0, run = 0, length; at < 8 * SIZE; at += length, run++) {
            length = MIN(8 * SIZE - at, 1 + seeded(seed, run) % (2 + seed % 5 * seed % 300));
            cells_fill(data, at, length, run % 2);
        }
        const RllTable table = seed % 2 ? RLL_WD : RLL_IBM;
        const size_t cut = 1 + seed % 100;
        RllState ends[2];
        char *bits = reference_bits(data, 8 * SIZE);
        char *wanted = reference_encode(table == RLL_WD ? ENCODING_RLL_WD : ENCODING_RLL_IBM, bits);
        for (size_t i = 0; i < 2; i++) {
            RllState (*const encode)(RllTable, uint8_t *, const uint8_t *, size_t, RllState) =
                i ? rll_encode : rll_encode_portable;
            const RllState begun = encode(table, cells[i], data, cut + 1, 0);
            ends[i] = encode(table, cells[i] + 2 * cut, data + cut, SIZE - cut, begun);
            assert_bits(cells[i], wanted, 16 * SIZE);
        }
        assert_int_equal(ends[0], ends[1]);
        free(bits);
        free(wanted);
    }
}

static void mfm_decoders_take_every_second_cell(void **state) {
    (void)state;
    uint8_t cells[400 + CELLS_SLACK], data[2][160];
    rig_random(1, cells, sizeof cells);
    char *text = reference_bits(cells, 3200), wanted[1280];
    for (size_t at = 0; at < 17; at++) {
        for (size_t i = 0; i < sizeof wanted; i++)
            wanted[i] = text[at + 2 * i + 1];
        for (size_t count = 1; count <= 160; count++) {
            mfm_decode(data[0], cells, at, count);
            mfm_decode_portable(data[1], cells, at, count);
            assert_bits(data[0], wanted, 8 * count);
            assert_bits(data[1], wanted, 8 * count);
        }
    }
    free(text);
}

// Good cells, then ever more damaged ones, read in pieces of any size.
static void rll_decoders_take_a_word_at_a_time(void **state) {
    (void)state;
    enum { SIZE = 1500 };
    for (uint64_t seed = 0; seed < 400; seed++) {
        const RllTable table = seed % 2 ? RLL_IBM : RLL_WD;
        uint8_t data[SIZE + 2], coded[2 * sizeof data + CELLS_SLACK] = {0}, cells[sizeof coded + 8], got[2][SIZE];
        rig_random(seed, data, sizeof data);
        rll_encode(table, coded, data, sizeof data, 0);
        for (uint64_t i = 0; i < seed / 8; i++)
            coded[seeded(seed, i) % (2 * sizeof data)] ^= 1U << seeded(seed + 1, i) % 8;
        const size_t start = 17 + seed % 13;
        rig_random(~seed, cells, sizeof cells);
        cells_copy(cells, start, coded, 0, 16 * sizeof data);
        uint8_t phase[2] = {0, 0};
        for (size_t done = 0, part; done < SIZE; done += part) {
            part = MIN(SIZE - done, 1 + seeded(seed, done) % (seed % 3 ? 40 : 1400));
            rll_decode(table, got[0] + done, cells, start + 16 * done, part, &phase[0]);
            rll_decode_plain(table, got[1] + done, cells, start + 16 * done, part, &phase[1]);
        }
        char *text = reference_bits(coded, 16 * sizeof data);
        char *wanted = reference_decode_rll(table == RLL_WD ? ENCODING_RLL_WD : ENCODING_RLL_IBM, text);
        assert_bits(got[0], wanted, 8 * SIZE);
        assert_bits(got[1], wanted, 8 * SIZE);
        if (seed < 8) {
            assert_memory_equal(got[0], data, SIZE);
            rll_decode_roughly(table, got[1], coded, 0, SIZE);
            assert_memory_equal(got[1], data, SIZE);
        }
        free(text);
        free(wanted);
    }
}

static void patterns_are_found_at_any_cell(void **state) {
    (void)state;
    uint8_t cells[600 + CELLS_SLACK];
    for (uint64_t seed = 0; seed < 600; seed++) {
        rig_random(seed, cells, sizeof cells);
        const uint16_t mask = seed % 2 ? 0xffff : (uint16_t)seeded(seed, 1) | 1;
        const uint16_t mark = (uint16_t)cells_get(cells, seeded(seed, 2) % 4000, 16);
        const size_t from = seeded(seed, 3) % 500, to = from + seeded(seed, 4) % 4000;
        char *text = reference_bits(cells, 4800);
        size_t wanted = from;
        for (unsigned i = 0; wanted < to && i < 16;)
            if (!(mask >> (15 - i) & 1) || text[wanted + i] - '0' == (mark >> (15 - i) & 1))
                i++;
            else
                wanted++, i = 0;
        Pattern pattern;
        pattern_init(&pattern, mark, mask);
        assert_int_equal(pattern_find(&pattern, cells, from, to), wanted);
        assert_int_equal(pattern_find_portable(&pattern, cells, from, to), wanted);
        free(text);
    }
}

static void cells_are_copied_between_any_places(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 3000; seed++) {
        uint8_t from[64 + CELLS_SLACK], to[64 + CELLS_SLACK];
        rig_random(seed, from, sizeof from);
        rig_random(~seed, to, sizeof to);
        const size_t a = seeded(seed, 1) % 100, b = seeded(seed, 2) % 100, count = seeded(seed, 3) % 400;
        char *source = reference_bits(from, 512), *wanted = reference_bits(to, 600);
        memcpy(wanted + b, source + a, count);
        cells_copy(to, b, from, a, count);
        assert_bits(to, wanted, 600);
        free(source);
        free(wanted);
    }
}

static void checks_of_real_chips(void **state) {
    (void)state;
    uint8_t field[514] = {0};
    assert_int_equal(crc_update(crc_named(CRC_CCITT), 0xffff, field, 4), 0x84c0);
    field[0] = 0xa1;
    field[1] = 0xf8;
    assert_int_equal(crc_update(crc_named(CRC_WD32), 0xffffffff, field, 514), 0x15cfe3a9);
    assert_int_equal(crc_update(crc_named(CRC_WD56), 0xffffffffffffff, field, 514), 0xda409de590bc21);
    memset(field + 2, 0x4e, 256);
    assert_int_equal(crc_update(crc_named(CRC_FIRE32), 0, field + 1, 257), 0xbcc1e785);
}

static void any_polynomial_and_length(void **state) {
    (void)state;
    static Crc crc;
    uint8_t data[1100];
    for (size_t count = 1; count < sizeof data; count++) {
        const unsigned width = 8 + count % 57;
        const uint64_t polynomial = seeded(1, count) >> (64 - width), preset = seeded(2, count) >> (64 - width);
        rig_random(count, data, count);
        crc_init(&crc, width, polynomial);
        const uint64_t wanted = reference_crc(width, polynomial, preset, data, count);
        assert_int_equal(crc_update(&crc, preset, data, count), wanted);
        assert_int_equal(crc_update_portable(&crc, preset, data, count), wanted);
        assert_int_equal(crc_byte(&crc, preset, data[0]), reference_crc(width, polynomial, preset, data, 1));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_cells),
        cmocka_unit_test(encoders_follow_the_definitions),
        cmocka_unit_test(rll_encoders_agree_on_runs_and_in_any_state),
        cmocka_unit_test(mfm_decoders_take_every_second_cell),
        cmocka_unit_test(rll_decoders_take_a_word_at_a_time),
        cmocka_unit_test(patterns_are_found_at_any_cell),
        cmocka_unit_test(cells_are_copied_between_any_places),
        cmocka_unit_test(checks_of_real_chips),
        cmocka_unit_test(any_polynomial_and_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
