// A disk of a given size: its geometry, and the fast way in which it gets its zeros.
#include "tests/support/rig.h"

#include "exchange/sizing.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define GIB ((uint64_t)1 << 30)

static const char *const CHIPS[] = {"hd63463", "hd64950", "um83c001", "clsh366", "am9580", "am9590"};

static int choose(const char *chip, uint64_t size, Recorder *recorder, Error *error) {
    char keys[128];
    snprintf(keys, sizeof keys, "size=%" PRIu64 " %s%s", size, chip ? "chip=" : "", chip ? chip : "");
    return sizing_choose(keys, recorder, error);
}

static void sizes_are_read_as_people_write_them(void **state) {
    (void)state;
    static const struct {
        const char *word;
        uint64_t size;
    } good[] = {{"512", 512},     {"0x200", 512},        {"1k", 1024},  {"64M", 67108864},    {"1GiB", GIB},
                {"2gb", 2 * GIB}, {"1.5G", 3 * GIB / 2}, {"0.1K", 103}, {"1T", 1099511627776}};
    static const char *const bad[] = {"",        "G", "1.5", "-1M", "1X", "1GG", "1.G", "1 G", "99999999999999999999",
                                      "9999999T"};
    Error error;
    uint64_t size = 0;
    for (size_t i = 0; i < COUNT(good); i++) {
        assert_ok(parse_size(good[i].word, "size", &size, &error), &error);
        assert_int_equal(size, good[i].size);
    }
    for (size_t i = 0; i < COUNT(bad); i++)
        assert_int_not_equal(parse_size(bad[i], "size", &size, &error), 0);
}

static void check_size(const char *chip, uint64_t size) {
    Recorder recorder;
    Error error;
    assert_ok(choose(chip, size, &recorder, &error), &error);
    assert_int_equal(recorder.layout.sector_size, 512);
    assert_in_range(layout_bytes(&recorder.layout), size, MAX(size + size / 100, (size + 511) / 512 * 512));
}

static void every_size_is_met_within_one_percent(void **state) {
    (void)state;
    for (size_t i = 0; i <= COUNT(CHIPS); i++) {
        const char *chip = i < COUNT(CHIPS) ? CHIPS[i] : NULL;
        for (uint64_t size = 1; size < (chip ? 3 : 24) * GIB; size += size / 3 + 97)
            check_size(chip, size);
    }
    check_size(NULL, 6 * GIB);
}

static void the_limit_in_a_refusal_is_the_true_one(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(CHIPS); i++) {
        Recorder recorder;
        Error error;
        assert_int_equal(choose(CHIPS[i], 1024 * GIB, &recorder, &error), ERANGE);
        const uint64_t limit = strtoull(strstr(error.text, "reaches ") + strlen("reaches "), NULL, 10);
        check_size(CHIPS[i], limit);
        assert_int_equal(choose(CHIPS[i], limit + 1, &recorder, &error), ERANGE);
    }
}

static Rig *rig_for(const Recorder *recorder) {
    char keys[128];
    Text medium = {0};
    snprintf(keys, sizeof keys, "chip=%s", recorder->chip);
    geometry_print(&recorder->geometry, ' ', &medium);
    Rig *rig = rig_create(keys, medium.data);
    text_free(&medium);
    return rig;
}

static void assert_same_track(Rig *one, Rig *other, uint32_t place) {
    CachedTrack *a = NULL;
    CachedTrack *b = NULL;
    assert_ok(medium_track(one->media[0], place, &a, &one->error), &one->error);
    assert_ok(medium_track(other->media[0], place, &b, &other->error), &other->error);
    assert_int_equal(a->track.length, b->track.length);
    assert_memory_equal(a->track.cells, b->track.cells, cells_bytes(a->track.length));
    assert_int_equal(a->track.mark_count, b->track.mark_count);
    assert_memory_equal(a->track.marks, b->track.marks, a->track.mark_count * sizeof(Mark));
}

static void compare_with_the_plain_way(const Recorder *recorder) {
    const Layout *layout = &recorder->layout;
    Rig *fast = rig_for(recorder);
    Rig *plain = rig_for(recorder);
    uint8_t *zeros = calloc(1, layout_bytes(layout));
    assert_ok(controller_format_zeros(fast->controller, 0, layout, NULL, &fast->error), &fast->error);
    assert_ok(controller_format_as(plain->controller, 0, layout, &plain->error), &plain->error);
    uint8_t fill = 0;
    assert_ok(controller_read(plain->controller, 0, 0, &fill, 1, &plain->error), &plain->error);
    if (fill)
        assert_ok(controller_write(plain->controller, 0, 0, zeros, layout_bytes(layout), &plain->error), &plain->error);
    for (uint32_t place = 0; place < geometry_tracks(&recorder->geometry); place++)
        assert_same_track(fast, plain, place);
    free(zeros);
    rig_destroy(fast);
    rig_destroy(plain);
}

// Full tracks on every head; and short ones, on every cylinder. A kind that a chip has no use for is passed over.
static void zeros_have_the_cells_that_the_chip_would_write(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(CHIPS); i++) {
        uint64_t reach = 0;
        for (size_t kind = 0; kind < sizing_kinds(); kind++) {
            const Grid most = sizing_reach(CHIPS[i], kind, 512);
            if (grid_bytes(most) <= reach)
                continue;
            const Grid grids[] = {{2, most.heads, most.sectors, 512}, {reach ? 7 : most.cylinders, 1, 2, 512}};
            reach = grid_bytes(most);
            for (size_t n = 0; n < COUNT(grids); n++) {
                Recorder recorder;
                Error error;
                assert_ok(sizing_plan(CHIPS[i], kind, grids[n], &recorder, &error), &error);
                compare_with_the_plain_way(&recorder);
            }
        }
        assert_true(reach > 3 * GIB);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_read_as_people_write_them),
        cmocka_unit_test(every_size_is_met_within_one_percent),
        cmocka_unit_test(the_limit_in_a_refusal_is_the_true_one),
        cmocka_unit_test(zeros_have_the_cells_that_the_chip_would_write),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
