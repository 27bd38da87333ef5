// STR between a command's start and its end, and drives that fail meanwhile.
#include "tests/chips/hd63463/support.h"

#define CLKS(count) ((Time)(count)*125)

static void two_drives(const char *medium) {
    power_on(8, medium, NULL);
    rig_attach(rig, 1, medium);
    spec[CUL] = 0x03;
    spec[OM1] |= OM1_PSK;
    specify();
}

static void abort_clears_the_old_status_at_once(void **state) {
    (void)state;
    two_drives(ST506);
    issue(OP_SEEK, "00 00 00 01");
    issue(OP_POLLING, "");
    issue(OP_POLLING, "");
    set_fault(1, not_ready, true);
    assert_int_equal(status(), 0x7c);
    manual();
    issue(OP_ABORT, "");
    advance(CLKS(300) - 1);
    assert_int_equal(status(), 0xc0);
    assert_false(bus_irq(rig->machine));
    advance(1);
    assert_true(bus_irq(rig->machine));
    expect(0x64, "00 04");
}

static void reset_is_busy_for_150_clk(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    manual();
    machine_reset(rig->machine);
    advance(CLKS(150) - 1);
    assert_int_equal(status(), 0x80);
    advance(1);
    assert_int_equal(status(), 0x00);
}

static void a_command_straight_after_reset_is_taken(void **state) {
    (void)state;
    power_on(8, ST506, "");
    manual();
    machine_reset(rig->machine);
    put_bytes(spec, PB_SIZE);
    issue(OP_SPECIFY, "");
    await_end();
    expect(0x40, "00 00");
    machine_reset(rig->machine);
    issue(OP_TEST, "");
    await_end();
    expect(0x40, "00 00");
    machine_reset(rig->machine);
    write_pattern(DBUF_SIZE);
}

static void polling_reports_an_idle_drives_error_once(void **state) {
    (void)state;
    for (unsigned n = 0; n < 4; n++) {
        const bool faults = n & 2;
        two_drives(n & 1 ? SMD : ST506);
        issue(OP_POLLING, "");
        assert_int_equal(status(), 0x42);
        if (faults)
            set_fault(1, write_fault, true);
        else
            set_fault(1, not_ready, true);
        assert_true(bus_irq(rig->machine));
        expect(0x4c, faults ? "00 1C 01 01" : "00 20 01 01");
        run(OP_SEEK, "00 00 00 05", 0x60, "00 00 00 00");
        run(OP_POLLING, "", 0x50, "00 00 00 01");
    }
}

static void polling_finds_an_error_that_came_before_it(void **state) {
    (void)state;
    two_drives(SMD);
    set_fault(1, seek_error, true);
    run(OP_POLLING, "", 0x4c, "00 34 01 01");
}

static void polling_passes_over_units_that_are_not_there(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    rig_attach(rig, 1, ST506);
    spec[CUL] = 0x05;
    specify();
    issue(OP_POLLING, "");
    set_fault(1, not_ready, true);
    assert_int_equal(status(), 0x42);
}

static void polling_ends_when_a_seeking_drive_faults(void **state) {
    (void)state;
    for (unsigned smd = 0; smd < 2; smd++) {
        two_drives(smd ? SMD : ST506);
        run(OP_SEEK, "01 00 00 13", 0x60, "00 00 01 01");
        manual();
        issue(OP_POLLING, "");
        advance(MILLISECOND);
        set_fault(1, write_fault, true);
        expect(0x4c, "00 1C 01 01");
    }
}

static void an_st506_drive_with_a_write_fault_still_seeks_and_reads(void **state) {
    (void)state;
    uint8_t data[DBUF_SIZE];
    prepare(ST506, "", 0, OM1_PSK);
    set_fault(0, write_fault, true);
    run(OP_SEEK, "00 00 00 05", 0x60, "00 00 00 00");
    run(OP_POLLING, "", 0x50, "00 00 00 01");
    assert_ok(controller_read(rig->controller, 0, 0, data, sizeof data, &rig->error), &rig->error);
    assert_memory_equal(data, pattern, sizeof data);
    assert_true(drive_write_fault(drive(0)));
}

static void an_smd_fault_is_cleared_once_it_has_been_read(void **state) {
    (void)state;
    prepare(SMD, "", 0, 0);
    set_fault(0, write_fault, true);
    run(OP_CHECK_DRIVE, "00 00", 0x48, "00 00 00 00 0B");
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 03");
    manual();
    issue(OP_WRITE_DATA, "00 00 00 00 00 00 00 00 00 20");
    advance(TURN / 2);
    set_fault(0, write_fault, true);
    expect(0x6c, "00 1C");
    assert_false(drive_write_fault(drive(0)));
}

// A seek that went on would end well, with the heads on the wrong cylinder.
static void a_drive_that_drops_out_among_the_step_pulses_ends_the_seek(void **state) {
    (void)state;
    for (unsigned psk = 0; psk <= OM1_PSK; psk++) {
        prepare(ST506, NULL, 0, psk);
        manual();
        issue(OP_SEEK, "00 00 00 13");
        advance(CLKS(340 + 100));
        set_fault(0, not_ready, true);
        expect(0x6c, "00 20 00 00");
        set_fault(0, not_ready, false);
        advance(SECOND);
        issue(OP_SEEK, "00 00 00 0A");
        advance(SECOND);
        assert_int_equal(drive(0)->state.cylinder, 10);
    }
}

static void a_change_of_medium_ends_any_command_on_that_drive(void **state) {
    (void)state;
    static const struct {
        const char *parameters;
        Opcode opcode;
        uint8_t str;
    } cases[] = {
        {"00 00 00 13", OP_SEEK, 0x6c},                  // among the pulses
        {"00 00 00 01", OP_SEEK, 0x6c},                  // while the heads settle
        {"00 00 00 00 00 63 00 01", OP_READ_DATA, 0x6c}, // in a search
        {"", OP_POLLING, 0x4c},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        prepare(ST506, "", 0, 0);
        manual();
        issue(cases[i].opcode, cases[i].parameters);
        advance(MILLISECOND);
        rig_attach(rig, 1, ST506);
        assert_true(status() & (STR_BSY | STR_POL));
        rig_attach(rig, 0, ST506);
        expect(cases[i].str, "00 20");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(abort_clears_the_old_status_at_once),
        TEST(reset_is_busy_for_150_clk),
        TEST(a_command_straight_after_reset_is_taken),
        TEST(polling_reports_an_idle_drives_error_once),
        TEST(polling_finds_an_error_that_came_before_it),
        TEST(polling_passes_over_units_that_are_not_there),
        TEST(polling_ends_when_a_seeking_drive_faults),
        TEST(an_st506_drive_with_a_write_fault_still_seeks_and_reads),
        TEST(an_smd_fault_is_cleared_once_it_has_been_read),
        TEST(a_drive_that_drops_out_among_the_step_pulses_ends_the_seek),
        TEST(a_change_of_medium_ends_any_command_on_that_drive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
