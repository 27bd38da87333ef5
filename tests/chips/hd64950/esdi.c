// The ESDI drive's serial interface, worked through the port.
#include "tests/chips/hd64950/support.h"

static int with_drive(void **state) {
    *state = rig_create("chip=hd64950", hd64950_chip.default_medium);
    set(*state, "30=F3");
    return 0;
}

static uint32_t frame(Rig *rig, uint32_t out) {
    uint32_t in = 0;
    for (unsigned bit = 17; bit-- > 0;) {
        rig_run(rig, "w indirect/port %u", 2 | (out >> bit & 1));
        const uint8_t port = get(rig, REG_PORT);
        assert_true(port & 4);
        assert_false(get(rig, REG_STR2) & STR2_CC);
        in = in << 1 | (port >> 3 & 1);
        rig_run(rig, "w indirect/port 0; r indirect/port =0");
    }
    return in;
}

static void send(Rig *rig, uint32_t word) {
    frame(rig, word << 1 | (__builtin_popcount(word) + 1) % 2);
}

static uint32_t ask(Rig *rig, uint32_t word) {
    send(rig, word);
    assert_false(get(rig, REG_STR2) & STR2_CC);
    const uint32_t answer = frame(rig, 0);
    assert_true(get(rig, REG_STR2) & STR2_CC);
    assert_int_equal(__builtin_popcount(answer) % 2, 1);
    return answer >> 1;
}

static void configuration_describes_the_medium(void **state) {
    Rig *rig = *state;
    static const uint16_t answers[] = {0x0002, 306, 0, 4, 20833, 612, 34};
    for (uint32_t n = 0; n < COUNT(answers); n++)
        assert_int_equal(ask(rig, 0x3000 | n << 8), answers[n]);
    rig_attach(rig, 0, SMALL_SOFT);
    assert_int_equal(ask(rig, 0x3000), 0x0004);
    assert_int_equal(ask(rig, 0x3600), 0);
}

static void a_seek_takes_its_time(void **state) {
    Rig *rig = *state;
    const DriveState *drive = &rig->machine->board.drives[0].state;
    send(rig, 305);
    assert_int_equal(drive->cylinder, 305);
    assert_int_equal(rig->machine->board.now, rig->media[0]->geometry.seek_stroke * MICROSECOND);
    rig_run(rig, "r indirect/str2 =0x0a; mode manual");
    send(rig, 0x1000);
    rig_run(rig, "advance 1ms; r indirect/str2 =0x08; advance next; r indirect/str2 =0x0a; w indirect/port 0x30");
    assert_int_equal(drive->cylinder, 0);
    assert_int_equal(drive->head, 3);
    rig_run(rig, "w indirect/ddr 0x13; r indirect/port =0x10");
    assert_int_equal(drive->head, 1);
}

static void faults_stay_until_they_are_cleared(void **state) {
    Rig *rig = *state;
    Drive *drive = rig->machine->board.drives;
    assert_int_equal(ask(rig, 0x2000), 0x0100);
    assert_false(esdi_attention(drive));
    send(rig, 0x5000);
    frame(rig, 3 << 1);
    assert_int_equal(ask(rig, 0x2000), 0x0080);
    send(rig, 0xf000);
    send(rig, 0x3a00);
    send(rig, 306);
    assert_int_equal(ask(rig, 0x2000), 0x00b0);
    assert_true(esdi_attention(drive));
    assert_int_equal(drive->state.cylinder, 0);
    send(rig, 0x5000);
    assert_int_equal(ask(rig, 0x2000), 0);
    assert_false(esdi_attention(drive));
}

static void the_users_faults_show(void **state) {
    Rig *rig = *state;
    DriveState *drive = &rig->machine->board.drives[0].state;
    drive->not_ready = drive->write_fault = drive->seek_error = rig->media[0]->write_protect = true;
    send(rig, 0x5000);
    assert_int_equal(ask(rig, 0x2000), 0x1212);
    assert_int_equal(get(rig, REG_STR2), STR2_CC);
    rig_eject(rig, 0);
    rig_run(rig, "r indirect/str2 =0; w indirect/port 2; r indirect/port =2");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, with_drive, drop_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(configuration_describes_the_medium),
        TEST(a_seek_takes_its_time),
        TEST(faults_stay_until_they_are_cleared),
        TEST(the_users_faults_show),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
