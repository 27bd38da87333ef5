// The head, flaws and the drive's time, with no chip.
#include "tests/support/rig.h"

#include "codes/mfm.h"
#include "tests/support/reference.h"
#include <stdlib.h>

static const char *const MEDIA[] = {"encoding=mfm", "encoding=fm", "encoding=rll27", "encoding=rll27 table=ibm",
                                    "encoding=nrz"};

static Medium *blank(const char *keys) {
    Text line = {0};
    Geometry geometry;
    Error error;
    text_printf(&line, "cylinders=300 heads=2 %s", keys);
    assert_ok(geometry_parse(&geometry, line.data, &error), &error);
    text_free(&line);
    return medium_create(&geometry, NULL);
}

static Head head_on(Medium *medium, Cell at) {
    Head head = {.at = at, .can_write = true};
    head_open(&head, medium, 0, 0, HEAD_CHIP);
    return head;
}

static void fields_lie_anywhere_and_come_in_any_pieces(void **state) {
    (void)state;
    enum { SIZE = 3000 };
    for (uint64_t seed = 0; seed < 100; seed++) {
        Medium *medium = blank(MEDIA[seed % COUNT(MEDIA)]);
        const uint32_t length = medium->blank.length;
        const Cell start = length - seeded(seed, 0) % 30000;
        uint8_t data[SIZE], got[SIZE], cells[2 * SIZE + CELLS_SLACK] = {0};
        rig_random(seed, data, SIZE);
        Head head = head_on(medium, start);
        for (size_t done = 0, part; done < SIZE; done += part)
            head_write(&head, data + done, part = MIN(SIZE - done, 1 + seeded(seed, done) % (seed % 2 ? 9 : 2500)));
        char *bits = reference_bits(data, 8 * SIZE), *wanted = reference_encode(head.encoding, bits);
        ring_get(cells, head.cached->track.cells, length, start % length, strlen(wanted));
        char *recorded = reference_bits(cells, strlen(wanted));
        assert_string_equal(recorded, wanted);
        head_fill(&head, 0, 2);
        head_move(&head, start + length);
        for (size_t done = 0, part; done < SIZE; done += part)
            head_read(&head, got + done, part = MIN(SIZE - done, 1 + seeded(~seed, done) % (seed % 3 ? 2500 : 9)));
        assert_memory_equal(got, data, SIZE);
        free(bits);
        free(wanted);
        free(recorded);
        medium_destroy(medium);
    }
}

static void a_mark_is_found_across_index_unless_a_flip_touches_it(void **state) {
    (void)state;
    for (uint32_t before = 1; before < 40; before++) {
        Medium *medium = blank("");
        const Cell place = medium->blank.length - before;
        Head head = head_on(medium, place);
        head_write_mark(&head, MFM_MARK_A1);
        head = head_on(medium, 100);
        assert_false(head_find(&head, MFM_MARK_A1, 0xffff, place));
        assert_true(head_find(&head, MFM_MARK_A1, 0xffff, place + 1));
        assert_int_equal(head.at, place + 16);
        const uint32_t bit = (uint32_t)((place + 14) % head.length / 2);
        rig_add_flaw(medium, 0, 0, bit / 8, bit % 8, 1, FLAW_FLIP);
        head = head_on(medium, 100);
        assert_false(head_find(&head, MFM_MARK_A1, 0xffff, 3 * place));
        medium_destroy(medium);
    }
}

static void flips_invert_their_bits_once_on_every_encoding(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(MEDIA); i++) {
        Medium *medium = blank(MEDIA[i]);
        rig_add_flaw(medium, 0, 0, 10415, 6, 5, FLAW_FLIP);
        rig_add_flaw(medium, 0, 0, 0, 1, 9, FLAW_FLIP);
        rig_add_flaw(medium, 0, 0, 2, 0, 8, FLAW_NOTE);
        Head head = head_on(medium, 0);
        head_skip(&head, 10414);
        const Cell start = head.at;
        head_fill(&head, 0, 8);
        head_move(&head, start);
        uint8_t got[5];
        head_read(&head, got, sizeof got);
        assert_int_equal(load_be(got, 5), 0x0003ffc000);
        medium_destroy(medium);
    }
}

static void dropouts_weak_and_soft_flaws(void **state) {
    (void)state;
    Medium *medium = blank("");
    rig_add_flaw(medium, 0, 0, 10, 2, 3, FLAW_DROPOUT);
    rig_add_flaw(medium, 0, 0, 20, 0, 16, FLAW_WEAK);
    rig_add_flaw(medium, 0, 0, 30, 0, 16, FLAW_SOFT);
    Head head = head_on(medium, 0);
    head_fill(&head, 0xff, 31);
    head_skip(&head, 1);
    head_fill(&head, 0xff, 8);
    assert_int_equal(medium->flaw_count, 3);
    head_move(&head, 30 * 16);
    head_fill(&head, 0xff, 1);
    head_fill(&head, 0xff, 1);
    assert_int_equal(medium->flaw_count, 2);
    unsigned flipped = 0;
    for (Cell turn = 0; turn < 400; turn++) {
        uint8_t got[32];
        head_move(&head, turn * head.length);
        for (size_t i = 0; i < sizeof got; i++)
            got[i] = head_read_byte(&head);
        assert_int_equal(got[10], 0xc7);
        assert_int_equal(got[20], got[21]);
        assert_int_equal(got[30], 0xff);
        flipped += got[20] == 0;
    }
    assert_in_range(flipped, 160, 240);
    medium_destroy(medium);
}

// A flaw lies on whole bits, which are pairs of cells from index, and a field need not start on one.
static void a_field_that_starts_on_an_odd_cell_heals_its_first_bit(void **state) {
    (void)state;
    enum { BYTE = 100, BYTES = 4, ODD_CELL = 16 * BYTE + 1 };
    Medium *medium = blank("");
    rig_add_flaw(medium, 0, 0, BYTE, 0, 8 * BYTES, FLAW_SOFT);
    rig_add_flaw(medium, 0, 0, BYTE - 1, 7, 8, FLAW_SOFT);
    Head head = head_on(medium, ODD_CELL);
    head_fill(&head, 0x55, BYTES);
    // The flaw that begins one bit earlier is not wholly covered.
    const FlawList *left = medium_flaws(medium, 0);
    assert_int_equal(left->count, 1);
    assert_int_equal(left->items[0].bit, 8 * BYTE - 1);
    medium_destroy(medium);
}

static void address_marks_and_sector_pulses(void **state) {
    (void)state;
    Medium *medium = blank("encoding=nrz rate=864000 sector_bytes=600");
    Head head = head_on(medium, 1799 * 8);
    assert_int_equal(head_pulse_from(&head, 0), 4800);
    assert_int_equal(head_pulse_from(&head, 9600), 9600);
    assert_int_equal(head_pulse_from(&head, 9601), 14400 + 4800);
    head_write_address_mark(&head, 0, 3);
    head_write(&head, (const uint8_t[]){0, 0x19}, 2);
    head_move(&head, 0);
    assert_true(head_find_address_mark(&head, 100));
    assert_int_equal(head.at, 16);
    assert_int_equal(head_next_address_mark(&head, 20000), 1799 * 8);
    assert_true(head_find_one(&head, 100));
    assert_int_equal(head.at, 27);
    head_move(&head, 8);
    head_fill(&head, 0, 1);
    assert_false(head_find_address_mark(&head, 50000));
    medium_destroy(medium);
}

static void the_drive_keeps_time(void **state) {
    (void)state;
    Medium *medium = blank("seek_track_us=3000 seek_average_us=30000 seek_stroke_us=90000");
    Drive drive = {0};
    drive_load(&drive, medium);
    assert_int_equal(drive_index_from(&drive, 1), 16666667);
    for (Cell cell = 1; cell < 1000000; cell += 4999) {
        drive_head(&drive, 0);
        const Time at = drive_time_of(&drive, cell);
        drive_time_of(&drive, 0);
        assert_int_equal(drive_head(&drive, at)->at, cell);
        assert_int_equal(drive_head(&drive, at - 1)->at, cell - 1);
    }
    drive_step(&drive, 0, true, 1, 0);
    assert_int_equal(drive_seek_complete_at(&drive), 3 * MILLISECOND);
    drive_step(&drive, SECOND, true, 100, 10 * MICROSECOND);
    assert_int_equal(drive_seek_complete_at(&drive), SECOND + 30 * MILLISECOND);
    drive_step(&drive, 2 * SECOND, true, 199, 0);
    assert_true(drive_seek_error(&drive));
    drive_step(&drive, 3 * SECOND, false, 1000, 0);
    assert_true(drive_track0(&drive));
    assert_int_equal(drive_seek_complete_at(&drive), 3 * SECOND + 90 * MILLISECOND);
    medium_destroy(medium);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fields_lie_anywhere_and_come_in_any_pieces),
        cmocka_unit_test(a_mark_is_found_across_index_unless_a_flip_touches_it),
        cmocka_unit_test(flips_invert_their_bits_once_on_every_encoding),
        cmocka_unit_test(dropouts_weak_and_soft_flaws),
        cmocka_unit_test(a_field_that_starts_on_an_odd_cell_heals_its_first_bit),
        cmocka_unit_test(address_marks_and_sector_pulses),
        cmocka_unit_test(the_drive_keeps_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
