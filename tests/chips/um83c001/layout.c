// Registers 00 to 1B decide the track, cell for cell.
#include "tests/chips/um83c001/paper.h"

static const char *const MEDIA[] = {MFM, RLL, FM, ESDI};

// The longest that each register from 00 to 11 makes its field.
static const unsigned LONGEST[0x12] = {256, 64, 64, 4, 1, 16, 8, 4, 64, 64, 64, 4, 1, 256, 4, 8, 4, 256};

// Formats with `setup`, holds the track against what `meant` gives on paper, and reads the last sector.
static void check_as(const char *medium, const Setup *setup, const Setup *meant) {
    Rig *rig = blank(medium);
    const uint8_t *reg = meant->reg;
    load(rig, setup);
    rig_run(rig, "w address 0xb8; w data 0x12 0x34 0x56 0x70 0 0 0 0x87");
    Paper *paper = paper_begin(rig, meant);
    for (unsigned i = 0; i <= reg[0x12]; i++) {
        const uint8_t id[24] = {reg[0x18], 0x12, 0x34, 0x56, (uint8_t)(0x70 + i), reg[0x1a]};
        paper_sector(paper, id + reg[0x13], NULL, 0xe5);
    }
    assert_true(paper->bytes <= paper->track);
    paper_zeros_to(paper, paper->track);
    paper_compare(paper, rig);

    const uint8_t last = (uint8_t)(0x70 + reg[0x12]);
    rig_run(rig, "w address 0xbb; w data %u 0 0 0 0x82", last);
    receive_filled(rig, 0xe5, 1U + reg[0x0d] + 256U * reg[0x0e]);
    assert_ended(rig, 0, 0, last);
    rig_destroy(rig);
}

static void check(const char *medium, const Setup *setup) {
    check_as(medium, setup, setup);
}

static Setup setup_for(const char *medium, uint8_t sectors) {
    Geometry geometry;
    Error error;
    assert_ok(geometry_parse(&geometry, medium, &error), &error);
    Setup setup = usual_setup(geometry.encoding);
    setup.reg[0x12] = sectors - 1;
    return setup;
}

static void each_length_register_changes_just_its_field(void **state) {
    (void)state;
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        for (size_t number = 0; number < COUNT(LONGEST); number++) {
            Setup setup = setup_for(MEDIA[m], 3);
            const unsigned values[] = {0, (setup.reg[number] + 1U) % LONGEST[number], LONGEST[number] - 1};
            for (size_t i = 0; i < COUNT(values); i++) {
                setup.reg[number] = (uint8_t)values[i];
                check(MEDIA[m], &setup);
            }
        }
    }
}

// The same without the paper: one byte more moves each later mark by one byte for each time that the field has come.
static void one_byte_more_moves_the_marks_behind_it(void **state) {
    (void)state;
    for (uint8_t number = 0; number < 0x12; number++) {
        Rig *rig = blank(MFM);
        const unsigned more = number == 0x04 || number == 0x0c ? 0 : number == 0x0e ? 256 : 1;
        put(rig, 0x12, 2);
        put(rig, 0x0d, 0x7f);
        put(rig, number, number == 0x0d ? 0x80 : usual_setup(ENCODING_MFM).reg[number] + 1);
        start(rig, 0x87, 0, 1);
        for (unsigned slot = 0; slot < 3; slot++) {
            const unsigned before = number == 0x00 ? 1 : slot, plain = MFM_ID_MARK + slot * (MFM_PITCH - 128);
            const unsigned id = plain + more * (before + (number >= 0x01 && number <= 0x03));
            const unsigned data = plain + 24 + more * (before + (number >= 0x01 && number <= 0x0b));
            assert_int_equal(load_be(track_of(rig, 0, 0)->cells + 2 * id, 4), 0x44895554);   // A1 FE
            assert_int_equal(load_be(track_of(rig, 0, 0)->cells + 2 * data, 4), 0x4489554a); // A1 F8
        }
        rig_destroy(rig);
    }
}

static void bits_beyond_a_lengths_range_are_ignored(void **state) {
    (void)state;
    const Setup meant = setup_for(MFM, 3);
    Setup setup = meant;
    for (size_t number = 0; number < COUNT(LONGEST); number++)
        setup.reg[number] |= number == 0x0e ? 0 : (uint8_t)-LONGEST[number];
    setup.reg[0x13] |= 0xf8;
    setup.reg[0x1b] |= 0xfc;
    check_as(MFM, &setup, &meant);
}

static void the_extremes_of_size_and_count(void **state) {
    (void)state;
    Setup setup = setup_for(ESDI, 1);
    setup.reg[0x0d] = setup.reg[0x0e] = 0xff;
    check(ESDI " rpm=1000", &setup);
    setup = setup_for(MFM, 1);
    memset(setup.reg, 0, 0x12);
    setup.reg[0x05] = 3;
    setup.reg[0x12] = 255;
    check(MFM, &setup);
}

static void the_id_starts_at_any_register(void **state) {
    (void)state;
    Setup setup = setup_for(MFM, 3);
    setup.reg[0x1a] = 0x9c;
    for (setup.reg[0x13] = 0; setup.reg[0x13] < 8; setup.reg[0x13]++)
        for (setup.reg[0x05] = 0; setup.reg[0x05] < 8; setup.reg[0x05]++)
            check(MFM, &setup);
}

static void marks_and_identifiers_are_registers(void **state) {
    (void)state;
    static const uint8_t marks[][2] = {{0x54, 0x89}, {0x80, 0x90}, {0xf5, 0x6f}, {0xff, 0x19}};
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        Setup setup = setup_for(MEDIA[m], 3);
        memcpy(setup.reg + 0x14, marks[m], 2);
        setup.reg[0x18] = 0xfd;
        setup.reg[0x19] = 0xfb;
        check(MEDIA[m], &setup);
    }
}

static void the_signals_shapes_leave_the_cells_alone(void **state) {
    (void)state;
    for (unsigned shapes = 0; shapes < 16; shapes++) {
        Setup setup = setup_for(MFM, 2);
        setup.reg[0x16] = (uint8_t)(shapes << 4 | 0x04);
        check(MFM, &setup);
    }
}

static void seeded_layouts(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 120; seed++) {
        Setup setup = setup_for(MEDIA[seed % 4], 1 + seed % 5);
        for (size_t number = 0; number < COUNT(LONGEST); number++)
            setup.reg[number] = (uint8_t)(seeded(seed, number) % LONGEST[number]);
        check(MEDIA[seed % 4], &setup);
    }
}

static void hard_sectors_start_at_their_pulses(void **state) {
    (void)state;
    static const char *const media[] = {MFM " sector_bytes=612", ESDI " sector_bytes=700"};
    for (size_t i = 0; i < 4; i++) {
        Setup setup = setup_for(media[i % 2], 17);
        setup.reg[0x1b] = i < 2 ? 1 : 3;
        check(media[i % 2], &setup);
    }
}

// The datasheet: 4B is 000100 000100 1000, and its mark lacks the second reversal.
static void the_rll_words_are_the_datasheets_on_any_medium(void **state) {
    (void)state;
    for (unsigned ibm = 0; ibm < 2; ibm++) {
        Rig *rig = blank(ibm ? RLL " table=ibm" : RLL);
        put(rig, 0x18, 0x4b);
        start(rig, 0x87, 0, 1);
        assert_int_equal(load_be(track_of(rig, 0, 0)->cells + 2 * 30, 4), 0x10081048);
        rig_destroy(rig);
    }
}

// The zeros' 32-bit and 56-bit checks are on real WD1003 tracks.
static void known_check_bytes(void **state) {
    (void)state;
    static const struct {
        uint8_t bytes, filler;
        uint64_t check;
    } known[] = {{2, 0xe5, 0x4310}, {4, 0xe5, 0x51664d5a}, {7, 0xe5, 0x55f053f2fb2244},
                 {2, 0x00, 0x5d75}, {4, 0x00, 0x15cfe3a9}, {7, 0x00, 0xda409de590bc21}};
    for (size_t i = 0; i < 2 * COUNT(known); i++) {
        Rig *rig = blank(MEDIA[i % 2]);
        uint8_t recorded[7];
        put(rig, 0x0f, known[i / 2].bytes - 1);
        put(rig, 0x40, known[i / 2].filler);
        start(rig, 0x87, 0, 1);
        start(rig, 0x8c, 0, 1);
        receive_filled(rig, known[i / 2].filler, 512);
        receive(rig, recorded, known[i / 2].bytes);
        assert_int_equal(load_be(recorded, known[i / 2].bytes), known[i / 2].check);
        rig_destroy(rig);
    }
}

// In FM a mark of clocks alone goes onto the identifier, as on an IBM 3740 track.
static void fm_marks_of_clocks_alone(void **state) {
    (void)state;
    Rig *rig = blank(FM);
    rig_run(rig, "w address 0x93; w data 2 0xa0 0x2a 0xa2 0 0xfe 0xfb 0; w address 0xb8; w data 0 1 0 1 0 0 0 0x87");
    const uint8_t *cells = track_of(rig, 0, 0)->cells;
    uint8_t id[6];
    assert_int_equal(load_be(cells + 2 * 30, 4), 0xaaaaf57e);
    assert_int_equal(load_be(cells + 2 * 54, 4), 0xaaaaf56f);
    put(rig, 0x3f, 0x83);
    receive(rig, id, 6);
    assert_int_equal(load_be(id, 6), 0x01000100a477); // as Greaseweazle records this ID
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_length_register_changes_just_its_field),
        cmocka_unit_test(one_byte_more_moves_the_marks_behind_it),
        cmocka_unit_test(bits_beyond_a_lengths_range_are_ignored),
        cmocka_unit_test(the_extremes_of_size_and_count),
        cmocka_unit_test(the_id_starts_at_any_register),
        cmocka_unit_test(marks_and_identifiers_are_registers),
        cmocka_unit_test(the_signals_shapes_leave_the_cells_alone),
        cmocka_unit_test(seeded_layouts),
        cmocka_unit_test(hard_sectors_start_at_their_pulses),
        cmocka_unit_test(the_rll_words_are_the_datasheets_on_any_medium),
        cmocka_unit_test(known_check_bytes),
        cmocka_unit_test(fm_marks_of_clocks_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
