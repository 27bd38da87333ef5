// Address marks come from the program and from registers 7BH and 7CH (sections 5.57 and 5.58).
#include "tests/chips/clsh366/support.h"

#define MFM "cylinders=1 heads=1"
#define FM "cylinders=1 heads=1 encoding=fm rate=2500000"
#define RLL "cylinders=1 heads=1 encoding=rll27"
#define NRZ "cylinders=1 heads=1 encoding=nrz"

enum { MARK_BYTE = 4, READER = 8 };
static const uint8_t FIELD[] = {0x12, 0x34, 0x56};

// After index: a preamble, a mark word, FIELD and a CRC.
static void write_field(Rig *rig, const char *medium, uint8_t byte, uint8_t wam) {
    rig_attach(rig, 0, medium);
    memcpy(ram(rig), FIELD, sizeof FIELD);
    LOAD(rig, 0, 0xc0000001, 0x02204300, 0x03008000U | byte, 0x04010200, 0x05004100, 0x1f600100);
    rig_run(rig, "w local/53 0; w local/7b %u", wam);
    run_from(rig, 0);
    rig_run(rig, "w local/7b 0");
}

static uint16_t cells_at(const Rig *rig, uint32_t byte) {
    Head head = {0};
    head_open(&head, rig->media[0], 0, 0, HEAD_RECORDED);
    head_skip(&head, byte);
    return head_peek(&head);
}

// Hunts for up to two turns. Returns the sync byte as it was read, or -1 if none came.
static int find_field(Rig *rig, uint8_t sync, unsigned bits) {
    LOAD(rig, READER, 0x09002000, 0x0a404000, 0x0b108000, 0x0c010200, 0x1f004100);
    memset(ram(rig), 0, sizeof FIELD);
    rig_run(rig, "w local/53 0x10; w local/7c %u; w local/7f %u", sync, 0x88 | (bits - 1));
    const uint8_t status = run_from(rig, READER);
    if (local_in(rig, R_AUX0) & R48_TWO_INDEX)
        return -1;
    assert_false(status & R79_CRC_ERROR);
    assert_memory_equal(ram(rig), FIELD, sizeof FIELD);
    return local_in(rig, R_STACK);
}

// The marks of IBM's 3740 and System 34, and Western Digital's in RLL. WAM comes two cells before its bit of 7BH.
static void the_known_marks_can_be_written_and_found(void **state) {
    static const struct {
        const char *medium;
        uint8_t byte, wam;
        uint16_t cells;
    } marks[] = {{MFM, 0xa1, 0x01, 0x4489}, {MFM, 0xc2, 0x02, 0x5224}, {FM, 0xfe, 0x0e, 0xf57e},
                 {FM, 0xfb, 0x0e, 0xf56f},  {FM, 0xf8, 0x0e, 0xf56a},  {FM, 0xfc, 0x0a, 0xf77a},
                 {FM, 0xa1, 0x01, 0xf57e},  {RLL, 0xa1, 0x01, 0x8090}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(marks); i++) {
        write_field(rig, marks[i].medium, marks[i].byte, marks[i].wam);
        assert_int_equal(cells_at(rig, MARK_BYTE), marks[i].cells);
        assert_int_equal(find_field(rig, marks[i].byte, 8), marks[i].byte);
        assert_int_equal(find_field(rig, marks[i].byte ^ 0x10, 8), -1);
    }
}

static void without_wam_the_byte_is_a_plain_one(void **state) {
    static const char *const media[] = {MFM, FM, RLL, NRZ};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(media); i++) {
        uint8_t bytes[MARK_BYTE + 1];
        write_field(rig, media[i], 0xa1, 0);
        rig_track_bytes(rig->media[0], 0, 0, 0, bytes, sizeof bytes);
        assert_int_equal(bytes[MARK_BYTE], 0xa1);
        assert_int_equal(find_field(rig, 0xa1, 8), -1);
        write_field(rig, media[i], 0xa1, 0xff);
        assert_int_equal(find_field(rig, 0xa1, 8), 0xa1);
    }
    rig_run(rig, "w local/77 0x80");
    write_field(rig, MFM, 0xa1, 0x01);
    assert_int_equal(cells_at(rig, MARK_BYTE), 0x44a9);
}

// 80 has clocks in its last six cells, so its plain cells are 4AAA. 41 starts with a clock after the preamble: 92A9.
static void each_bit_of_7b_has_its_cell(void **state) {
    static const uint16_t cases[][3] = {
        {0x80, 0x01, 0x4a8a}, {0x80, 0x02, 0x4a2a}, {0x80, 0x04, 0x48aa}, {0x80, 0x05, 0x488a}, {0x41, 0x02, 0x9229}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        write_field(rig, MFM, (uint8_t)cases[i][0], (uint8_t)cases[i][1]);
        assert_int_equal(cells_at(rig, MARK_BYTE), cases[i][2]);
        assert_int_equal(find_field(rig, (uint8_t)cases[i][0], 8), cases[i][0]);
    }
}

// Section 5.61.
static void only_the_chosen_bits_are_compared(void **state) {
    Rig *rig = *state;
    write_field(rig, FM, 0xfb, 0x0e);
    assert_int_equal(find_field(rig, 0xf8, 6), 0xfb);
    assert_int_equal(find_field(rig, 0xf8, 7), -1);
    write_field(rig, MFM, 0xc2, 0x02);
    assert_int_equal(find_field(rig, 0xa1, 1), 0xc2);
    write_field(rig, MFM, 0xa1, 0x01);
    assert_int_equal(find_field(rig, 0xc2, 1), 0xa1);
}

static void a_flaw_hides_a_mark(void **state) {
    Rig *rig = *state;
    write_field(rig, MFM, 0xc2, 0x02);
    rig_add_flaw(rig->media[0], 0, 0, MARK_BYTE, 7, 1, FLAW_FLIP);
    assert_int_equal(find_field(rig, 0xc2, 8), -1);
}

// The cells of C2's mark occur in such data, one cell out of step.
static void ordinary_data_has_no_marks(void **state) {
    Rig *rig = rig_create("chip=clsh366", MFM);
    (void)state;
    rig_format(rig, 0, "");
    fill_disk(rig, 0);
    Head head = {0};
    head_open(&head, rig->media[0], 0, 0, HEAD_RECORDED);
    assert_true(head_find(&head, 0x5224, 0xffff, head.length));
    rig_run(rig, "w local/77 6");
    assert_int_equal(find_field(rig, 0xc2, 8), -1);
    rig_destroy(rig);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up_bare_chip, tear_down_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(the_known_marks_can_be_written_and_found),
        TEST(without_wam_the_byte_is_a_plain_one),
        TEST(each_bit_of_7b_has_its_cell),
        TEST(only_the_chosen_bits_are_compared),
        TEST(a_flaw_hides_a_mark),
        cmocka_unit_test(ordinary_data_has_no_marks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
