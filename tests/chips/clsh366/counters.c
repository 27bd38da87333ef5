// Registers that are read, or written, in mid-field. A byte takes 1.6 microseconds.
#include "tests/chips/clsh366/support.h"

#include "machine/state.h"

static void assert_state_has(const Rig *rig, const char *line) {
    Text text = {0};
    state_print(rig->machine, &text);
    assert_non_null(strstr(text.data, line));
    text_free(&text);
}

// Sections 5.39 and 6.1.1: a sector of 300 bytes, after a preamble of 4 and a mark.
static void the_sector_counts_down(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0x01200300, 0x020080a1, 0x23810000, 0x1f004a00);
    rig_run(rig, "w local/4f 1; w local/6d 1; w local/6e 0x2c; w local/78 3; mode manual; w local/79 0");
    rig_run(rig, "advance 4us; r local/6d =1; r local/6e =0x2c; advance 20800ns; r local/6e =0x22; r local/5b =10");
    // Looking is no bus cycle, and sees the same.
    rig_run(rig, "advance 64us");
    assert_state_has(rig, "local/6d=0x00\nlocal/6e=0xfa\n");
    assert_state_has(rig, "local/5b=0x32\n");
    assert_state_has(rig, "disk_pointer=0x000032\n");
    rig_run(rig, "r local/6d =0; r local/6e =0xfa; r local/5b =50; advance 408us; r local/6e =0; r local/49 =0x1f");
    rig_run(rig, "r local/4a =0; advance 20us; r local/6d =1; r local/6e =0x2c");
}

// Sections 4.2 and 6.2.1: the flags stay while 4, 7 or 8 bits count.
static void the_current_word_counts_down(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0x01001900, 0x0200e300, 0x0301c700, 0x1f402900);
    rig_run(rig, "mode manual; w local/79 0; r local/4b =0x19; advance 5600ns; r local/4b =0x16");
    rig_run(rig, "advance 91200ns");
    assert_state_has(rig, "local/4b=0xb1\n");
    rig_run(rig, "r local/4b =0xb1; advance 240us; r local/4b =0x63; advance 164800ns; r local/4b =0x26");
    rig_run(rig, "r local/76 =37; advance 16us; r local/4b =0x20");
}

// Section 3.5.
static void the_current_word_can_be_written(void **state) {
    Rig *rig = *state;
    uint8_t track[6];
    rig_run(rig, "w local/49 5; w local/4a 4; w local/4b 0x12; w local/4c 0x5a; r local/49 =5; r local/4a =4");
    rig_run(rig, "r local/4b =0x12; r local/4c =0x5a; w local/71 0x20; w local/4c 1; r local/4c =0; w local/71 0");
    LOAD(rig, 0, 0x1f200f11, 0x1f000033);
    rig_run(rig, "mode manual; w local/79 0; advance 4us; w local/4c 0x22; w local/4b 2; w local/49 1; mode instant");
    rig_track_bytes(rig->media[0], 0, 0, 0, track, sizeof track);
    assert_memory_equal(track, "\x11\x11\x22\x22\x22\x33", sizeof track);
    rig_run(rig, "r local/e0 =0x11");
}

// Section 7.1.2.
static void an_xt_transfer_counts_down(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/58 0x80; w local/55 0xcd; r local/55 =0xcd; w 0x320 1 2; r local/55 =0xcb");
    rig_run(rig, "w 0x320 3 4 5; r local/55 =0xc8");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up_bare_chip, tear_down_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(the_sector_counts_down),
        TEST(the_current_word_counts_down),
        TEST(the_current_word_can_be_written),
        TEST(an_xt_transfer_counts_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
