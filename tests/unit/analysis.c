// The analyser on invented layouts, by the way that an import takes. PLATTER_CASES=N tries so many, and prints
// those that are not read; PLATTER_SEED=N begins with that one.
#include "tests/support/rig.h"

#include "controller/catalogue.h"
#include "layouts/analysis/report.h"
#include "layouts/find.h"
#include "layouts/known.h"
#include "layouts/roll.h"
#include "layouts/scan.h"
#include "tests/support/invented.h"
#include <stdio.h>
#include <stdlib.h>

typedef enum Verdict { READ, REFUSED, WRONG, VERDICTS } Verdict;

static Medium *record(const Invented *invented) {
    const Geometry geometry = invented_geometry(invented);
    Medium *medium = medium_create(&geometry, NULL);
    assert_non_null(medium);
    invented_record(invented, medium);
    return medium;
}

// What an export would hold, and what it would say of it.
typedef struct Reading {
    uint64_t right, wrong, left_out;
} Reading;

static void read_track(const Invented *invented, Medium *medium, const Layout *layout, uint32_t place,
                       Reading *reading) {
    static Scan scan;
    uint8_t source[2048];
    Error error;
    assert_int_equal(
        scan_begin(&scan, medium, layout, place / invented->heads, place % invented->heads, HEAD_LOOK, &error), 0);
    while (scan_next(&scan)) {
        Chs home;
        scan_data(&scan);
        reading->left_out += scan_is_stray(&scan);
        if (!scan_home(&scan, &scan.sector, &home) || scan.sector.data >= DATA_BAD)
            continue;
        const uint32_t lba = (uint32_t)layout_lba(layout, home);
        const uint8_t *data = scan.sector.data == DATA_CORRECTED ? scan.mended : scan.raw;
        invented_sector(invented, lba, source);
        if (scan.sector.size != invented->size || memcmp(data, source, invented->size) != 0)
            reading->wrong++;
        else
            reading->right += !invented_is_damaged(invented, lba);
    }
}

// Any sector that is called good and is not the source's is wrong, whatever is said of the others.
static Verdict judge(const Invented *invented, Medium *medium, const Layout *layout) {
    const uint32_t total = invented->cylinders * invented->heads * invented->sectors;
    Reading reading = {0};
    uint32_t sound = 0;
    if (!layout->type)
        return REFUSED;
    for (uint32_t place = 0; place < invented->cylinders * invented->heads; place++)
        read_track(invented, medium, layout, place, &reading);
    for (uint32_t lba = 0; lba < total; lba++)
        sound += !invented_is_damaged(invented, lba);
    if (reading.wrong || (layout_total(layout) < total && !reading.left_out && reading.right >= layout_total(layout)))
        return WRONG;
    return reading.right == sound && !reading.left_out && layout_total(layout) == total ? READ : REFUSED;
}

static Verdict import(const Invented *invented) {
    Medium *medium = record(invented);
    Layout layout;
    Error error;
    bool reads = false;
    const KnownLayouts chips = catalogue_layouts();
    assert_int_equal(find_layout(medium, &(Search){.chips = chips.types}, &layout, &reads, &error), 0);
    const Verdict verdict = judge(invented, medium, &layout);
    if (verdict == WRONG)
        printf("taken for '%s'\n", layout.description.name);
    medium_destroy(medium);
    return verdict;
}

// The caller frees it. Whatever is printed as a description must be one.
static Text report_on(Medium *medium, bool *is_checked) {
    Text text = {0};
    Description description;
    Error error;
    assert_int_equal(analysis_report(medium, NULL, &text, is_checked, &error), 0);
    if (*is_checked || strstr(text.data, "\nname="))
        assert_int_equal(description_parse(&description, text.data, &error), 0);
    medium_destroy(medium);
    return text;
}

static void show(const Invented *invented, Verdict verdict) {
    bool is_checked = false;
    Text text = report_on(record(invented), &is_checked);
    printf("%s ", (const char *[]){"read", "refused", "WRONG"}[verdict]);
    invented_print(invented);
    printf("%s\n", text.data);
    (void)fflush(stdout);
    text_free(&text);
}

static uint64_t number_from(const char *variable, uint64_t usual) {
    const char *value = getenv(variable);
    return value ? strtoull(value, NULL, 10) : usual;
}

static void invented_layouts_are_read(void **state) {
    (void)state;
    const bool is_asked = getenv("PLATTER_CASES") != NULL;
    const uint64_t first = number_from("PLATTER_SEED", 0);
    const uint64_t count = number_from("PLATTER_CASES", 40);
    unsigned verdicts[VERDICTS] = {0};
    for (uint64_t seed = first; seed < first + count; seed++) {
        const Invented invented = invent(seed);
        const Verdict verdict = import(&invented);
        verdicts[verdict]++;
        if (verdict == WRONG || (is_asked && verdict != READ))
            show(&invented, verdict);
    }
    printf("read=%u refused=%u wrong=%u\n", verdicts[READ], verdicts[REFUSED], verdicts[WRONG]);
    assert_int_equal(verdicts[WRONG], 0);
    assert_true(10 * (uint64_t)verdicts[READ] >= 9 * count);
}

// An ordinary one, for each test to change: FE, cylinder, head and sector under one polynomial, and data under another.
static Invented plain(void) {
    const InventedMark a1 = {.byte = 0xa1, .missing = 0x04, .count = 1};
    return (Invented){.seed = 1,
                      .cylinders = 3,
                      .heads = 2,
                      .sectors = 17,
                      .size = 256,
                      .interleave = 1,
                      .sync = 12,
                      .pad = 2,
                      .gap_after_id = 5,
                      .gap_after_data = 20,
                      .filler = 0x4e,
                      .id_mark = a1,
                      .data_mark = a1,
                      .id_length = 4,
                      .id_bytes = {0xfe},
                      .piece_count = 3,
                      .pieces = {{0, 0, 8, 1, 0}, {1, 0, 4, 2, 0}, {2, 0, 8, 3, 0}},
                      .data_lead = 0xf8,
                      .id_check = {.width = 24, .polynomial = 0x864cfb, .preset = 0xffffff, .covers_mark = true},
                      .data_check = {.width = 40, .polynomial = 0x0004820009, .preset = 0x123456789a}};
}

static void expect_in_report(const Invented *invented, bool checked, const char *words) {
    bool is_checked = false;
    Text text = report_on(record(invented), &is_checked);
    if (is_checked != checked || !strstr(text.data, words))
        fail_msg("no '%s', or checked is not %d, in:\n%s", words, checked, text.data);
    text_free(&text);
}

static void polynomials_and_presets_are_the_recorded_ones(void **state) {
    (void)state;
    Invented invented = plain();
    expect_in_report(&invented, true, "width=24 polynomial=0x864cfb preset=0xffffff lead=a1\n");
    expect_in_report(&invented, true, "width=40 polynomial=0x0004820009 preset=0x123456789a");
    invented.data_check = (InventedCheck){.width = 16, .polynomial = 0x8bb4};
    expect_in_report(&invented, true, "width=16 polynomial=0x8bb4 preset=0x0000\n");
}

static void a_short_sector_before_zeros_keeps_its_size(void **state) {
    (void)state;
    Invented invented = plain();
    invented.size = 100;
    invented.filler = 0;
    invented.gap_after_data = 50;
    expect_in_report(&invented, true, "sector_size=100\n");
}

static void data_that_is_all_alike_needs_a_check_that_is_known(void **state) {
    (void)state;
    Invented invented = plain();
    invented.data = DATA_ALL_FILL;
    expect_in_report(&invented, false, "no check of the data was found");
    assert_int_equal(import(&invented), REFUSED);
    invented.data_check = invented.id_check;
    expect_in_report(&invented, true, "this is another field's");
    assert_int_equal(import(&invented), READ);
    // Any polynomial agrees with some preset.
    invented.data_check.preset = 0x5a17c3;
    expect_in_report(&invented, false, "no check of the data was found");
}

static void ids_that_do_not_number_the_sectors_are_not_checked(void **state) {
    (void)state;
    Invented invented = plain();
    invented.pieces[2].count = 3;
    expect_in_report(&invented, false, "not settled");
    assert_int_equal(import(&invented), REFUSED);
}

// Such IDs would put one track's sectors in two places.
static void a_track_that_was_captured_twice_is_not_checked(void **state) {
    (void)state;
    Invented invented = plain();
    invented.pieces[1].count = 0;
    assert_int_equal(import(&invented), READ);
    Medium *medium = record(&invented);
    Track copy = {0};
    Error error;
    for (uint32_t place = 0; place < invented.cylinders * invented.heads; place += 2) {
        CachedTrack *cached = NULL;
        assert_int_equal(medium_track(medium, place, &cached, &error), 0);
        assert_int_equal(track_copy(&copy, &cached->track, &error), 0);
        assert_int_equal(medium_put_track(medium, place + 1, &copy, &error), 0);
    }
    bool is_checked = true;
    Text text = report_on(medium, &is_checked);
    assert_false(is_checked);
    assert_non_null(strstr(text.data, "the same IDs and data"));
    text_free(&text);
    track_free(&copy);
}

static void a_lone_track_has_no_cylinder(void **state) {
    (void)state;
    Invented invented = plain();
    invented.cylinders = invented.heads = 1;
    expect_in_report(&invented, true, "# cylinder: only one was seen");
    assert_int_equal(import(&invented), READ);
}

// Cells of any kind, and cells that keep MFM's rules.
static void blank_tracks_and_noise_have_no_layout(void **state) {
    (void)state;
    const Geometry geometry = {.cylinders = 2, .heads = 2, .rpm = 3600, .rate = 5000000};
    for (unsigned kind = 0; kind < 3; kind++) {
        Medium *medium = medium_create(&geometry, NULL);
        Track track = {0};
        Error error;
        for (uint32_t place = 0; kind && place < geometry_tracks(&geometry); place++) {
            assert_int_equal(track_erase(&track, geometry_track_cells(&geometry), &error), 0);
            for (uint32_t cell = 0; cell < track.length; cell += kind + (uint32_t)(seeded(place, cell) % 3))
                cells_put(track.cells, cell, 1, 1);
            assert_int_equal(medium_put_track(medium, place, &track, &error), 0);
        }
        bool is_checked = true;
        Text text = report_on(medium, &is_checked);
        assert_false(is_checked);
        if (!strstr(text.data, kind ? "no field recurs" : "every track is blank"))
            fail_msg("%s", text.data);
        assert_null(strstr(text.data, "name="));
        text_free(&text);
        track_free(&track);
    }
}

// Few known descriptions read the IDs of an invented layout, so one is added that takes any.
static void the_quick_look_for_an_id_agrees_with_a_roll_call(void **state) {
    static const char any_id[] = "field=id mark=0x4489 bytes=xx check=none field=data mark=0x4489 check=none";
    unsigned outcomes[2] = {0};
    (void)state;
    for (uint64_t seed = 0; seed < 8; seed++) {
        const Invented invented = invent(seed);
        const Geometry geometry = invented_geometry(&invented);
        Medium *medium = medium_create(&geometry, NULL);
        assert_non_null(medium);
        invented_record(&invented, medium);
        for (size_t n = 0; n <= known_count(); n++) {
            Description description;
            Layout layout;
            Roll roll;
            Error error;
            bool has = false;
            if (n < known_count())
                assert_ok(known_get(n, &description, &error), &error);
            else
                assert_ok(description_parse(&description, any_id, &error), &error);
            if (description_suits(&description, &geometry, &error))
                continue;
            layout_describe(&layout, &description, &geometry);
            assert_ok(roll_call(medium, &layout, 0, &roll, &error), &error);
            assert_ok(roll_has_good_id(medium, &layout, 0, &has, &error), &error);
            assert_int_equal(has, roll.count || roll.spares || roll.score.foreign);
            outcomes[has]++;
        }
        medium_destroy(medium);
    }
    assert_true(outcomes[false] && outcomes[true]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(invented_layouts_are_read),
        cmocka_unit_test(polynomials_and_presets_are_the_recorded_ones),
        cmocka_unit_test(a_short_sector_before_zeros_keeps_its_size),
        cmocka_unit_test(data_that_is_all_alike_needs_a_check_that_is_known),
        cmocka_unit_test(ids_that_do_not_number_the_sectors_are_not_checked),
        cmocka_unit_test(a_track_that_was_captured_twice_is_not_checked),
        cmocka_unit_test(a_lone_track_has_no_cylinder),
        cmocka_unit_test(blank_tracks_and_noise_have_no_layout),
        cmocka_unit_test(the_quick_look_for_an_id_agrees_with_a_roll_call),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
