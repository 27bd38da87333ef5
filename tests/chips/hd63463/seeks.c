// Step pulses, and how the end of a seek comes to be reported.
#include "tests/chips/hd63463/support.h"

// STPL + STPH for SL = SH = 0, in nanoseconds.
static const Time PERIODS[2] = {(Time)(988 + 3) * 125, (Time)(27 + 3) * 125};
// From the opcode to the first pulse: USELD to DIR, and DIR to STEP.
#define LEAD ((Time)(70 + 270) * 125)

static void recalibrate_sends_nc_plus_10_pulses(void **state) {
    (void)state;
    for (unsigned psk = 0; psk <= OM1_PSK; psk++) {
        prepare("cylinders=100 heads=1", NULL, 0, psk);
        drive(0)->state.cylinder = 50;
        issue(OP_RECALIBRATE, "00 00");
        assert_int_equal(drive(0)->state.cylinder, 50 - (19 + 10));

        prepare(ST506, NULL, 0, psk);
        manual();
        issue(OP_RECALIBRATE, "00 00");
        assert_int_equal((await_end() - LEAD - (Time)80 * 125) / PERIODS[psk], 19 + 10);
    }
}

static void abort_and_reset_stop_the_pulses(void **state) {
    (void)state;
    for (unsigned n = 0; n < 4; n++) {
        const unsigned psk = n & OM1_PSK;
        prepare(ST506, "", 0, psk);
        manual();
        issue(OP_SEEK, "00 00 00 13");
        advance(LEAD + 6 * PERIODS[psk] + PERIODS[psk] / 2);
        if (n & 2)
            machine_reset(rig->machine);
        else
            issue(OP_ABORT, "");
        advance(SECOND);
        assert_int_equal(drive(0)->state.cylinder, 7);
        if (n & 2)
            continue;
        expect(0x64, "00 04");
        // The chip has kept count.
        issue(OP_SEEK, "00 00 00 0A");
        advance(SECOND);
        assert_int_equal(drive(0)->state.cylinder, 10);
    }
}

static void slow_pulses_move_the_heads_one_by_one(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    manual();
    issue(OP_SEEK, "00 00 00 05");
    advance(LEAD - 1);
    for (unsigned cylinder = 0; cylinder <= 5; cylinder++, advance(PERIODS[0]))
        assert_int_equal(drive(0)->state.cylinder, cylinder);
}

static void a_command_that_fails_still_reports_a_seek_end(void **state) {
    (void)state;
    prepare(ST506, "", 0, OM1_PSK);
    run(OP_SEEK, "00 00 00 0A", 0x60, "00 00 00 00");
    advance(SECOND);
    run(OP_CHECK_DATA, "00 00 00 09 00 00 00 01", 0x74, "00 58");
    run(OP_CHECK_DATA, "00 00 00 09 00 00 00 01", 0x64, "00 58");
}

// Polls a seek until `before` its end.
static void poll_until(Time before) {
    prepare(SMD, NULL, 0, 0);
    run(OP_SEEK, "00 00 00 0A", 0x60, "00 00 00 00");
    manual();
    issue(OP_POLLING, "");
    advance(drive(0)->state.seek_end - before - now());
    assert_int_equal(status(), 0x42);
}

static void polling_disable_reports_what_happens_before_it_takes_hold(void **state) {
    (void)state;
    poll_until(MICROSECOND);
    issue(OP_POLLING_DISABLE, "");
    await_end();
    assert_true(bus_irq(rig->machine));
    expect(0x50, "00 00 00 01");

    poll_until(MILLISECOND);
    issue(OP_POLLING_DISABLE, "");
    set_fault(0, not_ready, true);
    await_end();
    expect(0x4c, "00 20 00 00");
}

// The datasheet asks for it twice, 25 to 100 CLK apart.
static void polling_disable_twice_leaves_the_seek_for_later(void **state) {
    (void)state;
    poll_until(MILLISECOND);
    issue(OP_POLLING_DISABLE, "");
    advance((Time)50 * 125);
    issue(OP_POLLING_DISABLE, "");
    advance(SECOND);
    expect(0x40, "00 00 00 00");
    // With no Polling to stop, it looks at no drive.
    issue(OP_POLLING_DISABLE, "");
    await_end();
    expect(0x40, "00 00 00 00");
    issue(OP_POLLING, "");
    await_end();
    expect(0x50, "00 00 00 01");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(recalibrate_sends_nc_plus_10_pulses),
        TEST(abort_and_reset_stop_the_pulses),
        TEST(slow_pulses_move_the_heads_one_by_one),
        TEST(a_command_that_fails_still_reports_a_seek_end),
        TEST(polling_disable_reports_what_happens_before_it_takes_hold),
        TEST(polling_disable_twice_leaves_the_seek_for_later),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
