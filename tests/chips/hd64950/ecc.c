// The CRC, the ECC with any polynomial, and STECC.
#include "tests/chips/hd64950/support.h"

// The circuit as the datasheet draws it, a bit at a time.
static uint64_t shift_in(uint64_t value, unsigned width, uint64_t polynomial, const uint8_t *data, size_t count) {
    for (size_t bit = 0; bit < 8 * count; bit++) {
        const bool feedback = (value >> (width - 1) ^ data[bit / 8] >> (7 - bit % 8)) & 1;
        value = (value << 1 ^ (feedback ? polynomial | 1 : 0)) & UINT64_MAX >> (64 - width);
    }
    return value;
}

static void the_datasheets_polynomials(void **state) {
    Rig *rig = *state;
    static const char *const cases[][2] = {
        {"2F=38 38=00 37=A0 33=08 32=05", "92393be9"},
        {"2F=78 38=00 37=18 36=00 34=A0 33=A1 32=05", "e92c34559512"},
        {"2F=B8 38=82 37=22 36=F0 35=80 34=4B 33=DA 32=23", "53b017b6be4912"},
    };
    memcpy(ram(rig, "buf0"), "123456789", 9);
    for (size_t i = 0; i < COUNT(cases); i++) {
        set(rig, cases[i][0]);
        assert_int_equal(run(rig, "180004 C0000A 280004 000000"), 0);
        assert_track(rig, 14, cases[i][1]);
    }
    assert_int_equal(run(rig, "180004 C0000A 200004 000000"), 0);
    assert_track(rig, 14, "29b10000");
    assert_int_equal(hd64950_reciprocal(hd64950_code(CHECK_ECC32)), 0x40200a01);
    assert_int_equal(hd64950_reciprocal(hd64950_code(CHECK_ECC48)), 0x410a0a003001);
    assert_int_equal(hd64950_reciprocal(hd64950_code(CHECK_ECC56)), 0x88b7a4021e8883);
}

static void any_polynomial_preset_and_sync_rule(void **state) {
    Rig *rig = *state;
    static const char *const registers[] = {"6510", "654210", "6543210"};
    for (unsigned n = 0; n < 96; n++) {
        const unsigned ecm = n % 3, options = n / 3 % 8, bytes = (unsigned)strlen(registers[ecm]);
        uint8_t ply[7], track[1 + 200 + 7];
        uint64_t polynomial = 0;
        rig_random(n, ply, sizeof ply);
        rig_random(n + 100, ram(rig, "buf0"), 200);
        for (unsigned i = 0; i < sizeof ply; i++)
            rig_run(rig, "w indirect/ply%u %u", i, ply[i]);
        for (unsigned i = 0; i < bytes; i++)
            polynomial = polynomial << 8 | ply[registers[ecm][i] - '0'];
        rig_run(rig, "w indirect/mdr2 %u", ecm << 6 | options << 3);
        const bool crc = n >= 72;
        const unsigned width = crc ? 16 : 8 * bytes, skip = options & 1;
        const uint64_t preset = options & (crc ? 2 : 4) ? UINT64_MAX >> (64 - width) : 0;
        assert_int_equal(run(rig, crc ? "180008 C000C9 200008 A80004 E800CA 600004 000000"
                                      : "180008 C000C9 280008 A80004 E800CA 800004 000000"),
                         0);
        rig_track_bytes(rig->media[0], 0, 0, 8, track, sizeof track);
        assert_int_equal(load_be(track + 201, width / 8),
                         shift_in(preset, width, crc ? 0x1021 : polynomial, track + skip, 201 - skip));
    }
}

// Table 18: the words that write a field do not preset the check registers.
static void one_check_can_cover_two_fields(void **state) {
    Rig *rig = *state;
    uint8_t track[18];
    set(rig, "2F=35 3B=5A");
    assert_int_equal(run(rig, "180004 C80008 C80008 200004 000000"), 0);
    rig_track_bytes(rig->media[0], 0, 0, 4, track, sizeof track);
    assert_int_equal(load_be(track + 16, 2), shift_in(0xffff, 16, 0x1021, track, 16));
}

static void zck_limits_the_burst(void **state) {
    Rig *rig = *state;
    static const unsigned spans[] = {16, 11, 10, 9, 8, 7, 6, 5};
    static const char polynomial[] = "38=82 37=22 36=F0 35=80 34=4B 33=DA 32=23";
    for (unsigned n = 0; n < 2 * COUNT(spans); n++) {
        const unsigned span = spans[n / 2], too_long = n % 2;
        FlawList none = {0};
        medium_swap_flaws(rig->media[0], 0, &none);
        flaws_free(&none);
        rig_add_flaw(rig->media[0], 0, 0, 9 + 100, 0, span + too_long, FLAW_FLIP);
        set(rig, polynomial);
        rig_run(rig, "w indirect/mdr2 %u", 0xb8 | n / 2);
        assert_int_equal(run(rig, "180008 C80201 280008 A80004 E80202 800008 000000"), CEND_ERR);
        set(rig, "14=00 38=88 37=B7 36=A4 35=02 34=1E 33=88 32=83");
        rig_run(rig, "w cmr 0 2");
        assert_int_equal(get(rig, REG_STR1), too_long ? STR1_CRFLT : 0);
        assert_int_equal(cend(rig), too_long ? CEND_ERR : 0);
        if (!too_long) {
            assert_int_equal(get(rig, REG_RCPL) | get(rig, REG_RCPL + 1) << 8, 8 * (512 + 7 - 100));
            assert_int_equal(get(rig, REG_ECC0) | get(rig, REG_ECC0 + 1) << 8, (1U << span) - 1);
        }
    }
}

// The first bit of the longest sector that an SRLH stands for, in the widest window, is the furthest that it must go.
static void stecc_reaches_the_whole_sector(void **state) {
    Rig *rig = *state;
    rig_add_flaw(rig->media[0], 0, 0, 9, 0, 1, FLAW_FLIP);
    set(rig, "0C=FF 0D=01 2F=B8 38=82 37=22 36=F0 35=80 34=4B 33=DA 32=23");
    assert_int_equal(run(rig, "180008 C80200 280008 A80004 E80201 800008 000000"), CEND_ERR);
    set(rig, "14=00 38=88 37=B7 36=A4 35=02 34=1E 33=88 32=83");
    rig_run(rig, "w cmr 0 2; r cend =0; r indirect/ecc1 =0x80; r indirect/ecc0 =0");
    assert_int_equal(get(rig, REG_RCPL) | get(rig, REG_RCPL + 1) << 8, 8 * (511 + 7) + 15);
}

// With no syndrome it runs for the whole 8 x (767 + 7) + 16 clocks.
static void stecc_takes_its_time_and_bars_its_registers(void **state) {
    Rig *rig = *state;
    rig_run(rig, "mode manual; w indirect/mdr1 0; w cmr 2; r cend =0x80; r indirect/mdr2 =0; w indirect/ply0 9;"
                 "r indirect/idr0 =0xa0; advance 517us; r cend =0x80; advance 1us; r cend =0x50; r indirect/ply0 =5");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SHEET_TEST(the_datasheets_polynomials),     SHEET_TEST(any_polynomial_preset_and_sync_rule),
        SHEET_TEST(one_check_can_cover_two_fields), SHEET_TEST(zck_limits_the_burst),
        SHEET_TEST(stecc_reaches_the_whole_sector), SHEET_TEST(stecc_takes_its_time_and_bars_its_registers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
