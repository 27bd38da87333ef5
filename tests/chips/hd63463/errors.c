// Each of the 25 error codes, raised by its cause.
#include "tests/chips/hd63463/support.h"

#define SECTOR_5 "00 00 00 00 00 05 00 01"
#define SMD_SECTOR_0 "00 00 00 00 00 00 00 00 00 01"
enum { FIFTH = 5 * SECTOR_PITCH };

static void abt_ends_a_command_in_flight(void **state) {
    (void)state;
    prepare(ST506, "", 0, OM1_DTM);
    issue(OP_READ_DATA, SECTOR_5);
    assert_true(bus_dreq(rig->machine));
    run(OP_ABORT, "", 0x64, "00 04");
    assert_false(bus_dreq(rig->machine));
    for (unsigned opcode = 0xf0; opcode <= 0xff; opcode++)
        run(opcode, "", 0x64, "00 04");
    run(OP_CHECK_DATA, SECTOR_5, 0x60, "00 00");
}

static void ivc_for_every_other_opcode_and_for_skew_on_soft_sectors(void **state) {
    (void)state;
    static const uint8_t valid[] = {0xe8, 0xc8, 0xc0, 0x40, 0x70, 0x60, 0x61, 0x48, 0x88, 0x87, 0xa3,
                                    0x90, 0x50, 0x30, 0x38, 0x10, 0x28, 0x20, 0xe0, 0x18, 0x08};
    prepare(ST506, NULL, 0, 0);
    for (unsigned opcode = 0; opcode < 0xf0; opcode++)
        if (!memchr(valid, (int)opcode, sizeof valid))
            run(opcode, SECTOR_5, 0x44, "00 08");
}

static void per_for_missing_or_forbidden_parameters(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    run(OP_READ_DATA, "00 00 00 00 00 05 00", 0x64, "00 0C");
    run(OP_OPEN_BUFFER_READ, "00", 0x44, "00 0C");
    run(OP_SPECIFY, "1E 02 00 01 10 13 03 1F 01 0A 0D 0C", 0x44, "00 0C");
    run(OP_SPECIFY, "1E 02 00 01 10 13 03 1F 00 0A 0D 0C 00 00 00 00", 0x44, "00 0C");
    run(OP_SPECIFY, "1E 02 00 01 10 13 03 1F 06 0A 0D 0C 00 00 00 00", 0x44, "00 0C");
    run(OP_SPECIFY, "1E 02 00 01 00 13 03 1F 01 0A 0D 0C 00 00 00 00", 0x44, "00 0C");
    run(OP_READ_DATA, SECTOR_5, 0x60, "00 00");
}

static void nin_before_specify_and_after_reset(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    machine_reset(rig->machine);
    run(OP_READ_DATA, SECTOR_5, 0x64, "00 10");
    run(OP_RECALIBRATE, "00 00", 0x64, "00 10");
    run(OP_CHECK_DRIVE, "00 00", 0x44, "00 10");
    run(OP_POLLING, "", 0x44, "00 10");
}

static void rts_for_test_after_specify(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    run(OP_TEST, "", 0x44, "00 14");
    run(OP_RECALIBRATE, "00", 0x70, "00 00");
}

static void nus_for_a_unit_that_cannot_answer(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    run(OP_RECALIBRATE, "01 00", 0x64, "00 18 01 01");
    rig_attach(rig, 0, SMD);
    run(OP_RECALIBRATE, "00 00", 0x64, "00 18");
}

static void wfl_for_a_fault_or_a_protected_st506_drive(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    drive(0)->state.write_fault = true;
    run(OP_WRITE_DATA, SECTOR_5, 0x6c, "00 1C 00 00 00 00 00 05 00 01");
    run(OP_POLLING_DISABLE, "", 0x40, "00 00 00 00");
    drive(0)->state.write_fault = false;
    rig->media[0]->write_protect = true;
    run(OP_WRITE_FORMAT, "00 00 00 20", 0x6c, "00 1C");
    assert_memory_equal(track() + FIFTH + DATA_AT, pattern + 1280, 256);
}

static void wfl_for_every_command_that_selects_a_faulty_smd_drive(void **state) {
    (void)state;
    prepare(SMD, "", 0, 0);
    set_fault(0, write_fault, true);
    run(OP_SEEK, "00 00 00 05", 0x6c, "00 1C 00 00");
    set_fault(0, write_fault, true);
    run(OP_RECALIBRATE, "00 00", 0x6c, "00 1C 00 00");
    set_fault(0, write_fault, true);
    run(OP_READ_DATA, SMD_SECTOR_0, 0x6c, "00 1C");
    assert_int_equal(drive(0)->state.cylinder, 0);
    run(OP_READ_DATA, SMD_SECTOR_0, 0x60, "00 00");
}

static void nry_at_any_moment_of_a_search(void **state) {
    (void)state;
    for (Time at = MILLISECOND; at < 40 * MILLISECOND; at += 2 * MILLISECOND) {
        prepare(ST506, "", 0, 0);
        manual();
        issue(OP_READ_DATA, "00 00 00 00 00 63 00 01");
        advance(at);
        set_fault(0, not_ready, true);
        expect(0x6c, "00 20");
    }
}

static void nry_before_and_during_a_command(void **state) {
    (void)state;
    prepare(ST506, "", 0, OM1_DTM);
    issue(OP_WRITE_DATA, SECTOR_5);
    drive(0)->state.not_ready = true;
    machine_drive_changed(rig->machine, 0);
    expect(0x6c, "00 20");
    drive(0)->state.not_ready = false;
    rig_eject(rig, 0);
    run(OP_SEEK, "00 00 00 01", 0x6c, "00 20 00 00");
}

static void nsc_for_a_seek_past_the_last_cylinder(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    spec[NCL] = 99;
    specify();
    const Time start = now();
    run(OP_SEEK, "00 00 00 14", 0x64, "00 24 00 00");
    assert_in_range(now() - start, 1250 * MILLISECOND, 1260 * MILLISECOND);
    run(OP_RECALIBRATE, "00 00", 0x70, "00 00 00 01");
}

static void ise_while_the_drive_seeks(void **state) {
    (void)state;
    prepare(ST506, "", 0, OM1_PSK);
    run(OP_SEEK, "00 00 00 0A", 0x60, "00 00 00 00");
    run(OP_SEEK, "00 00 00 01", 0x64, "00 28");
    run(OP_READ_DATA, "00 00 00 0A 00 00 00 01", 0x64, "00 28");
    advance(SECOND);
    run(OP_READ_DATA, "00 00 00 0A 00 00 00 01", 0x70, "00 00");
}

static void inc_for_a_cylinder_beyond_nc(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    run(OP_SEEK, "00 00 00 14", 0x64, "00 2C");
    run(OP_SEEK, "00 00 00 13", 0x70, "00 00");
}

static void isr_for_the_fastest_steps_in_a_normal_seek(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    spec[OM2] = 0xff;
    specify();
    run(OP_SEEK, "00 00 00 01", 0x64, "00 30");
    run(OP_RECALIBRATE, "00 00", 0x64, "00 30");
}

static void ske_until_an_smd_drive_is_recalibrated(void **state) {
    (void)state;
    power_on(8, SMD, "");
    spec[NCL] = 99;
    specify();
    run(OP_SEEK, "00 00 00 14", 0x60, "00 00");
    run(OP_POLLING, "", 0x4c, "00 34 00 00");
    run(OP_SEEK, "00 00 00 01", 0x6c, "00 34");
    run(OP_READ_DATA, SMD_SECTOR_0, 0x6c, "00 34");
    run(OP_RECALIBRATE, "00 00", 0x60, "00 00");
    run(OP_POLLING, "", 0x50, "00 00 00 01");
    run(OP_READ_DATA, SMD_SECTOR_0, 0x60, "00 00");
}

static void ovr_for_a_late_computer_with_long_sectors(void **state) {
    (void)state;
    prepare(ST506, "sector_size=1024", 0, OM1_DTM);
    manual();
    issue(OP_READ_DATA, SECTOR_5);
    advance(2 * TURN);
    expect(0x64, "00 38 00 00 00 00 00 05 00 01");
    issue(OP_WRITE_DATA, SECTOR_5);
    advance(MILLISECOND);
    assert_int_equal(bus_dma_write(rig->machine, pattern, 256), 256);
    advance(2 * TURN);
    expect(0x64, "00 38");
}

static void iph_for_a_head_beyond_nh(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    run(OP_CHECK_DATA, "00 04 00 00 04 00 00 01", 0x64, "00 3C");
    run(OP_CHECK_DATA, "00 03 00 00 03 1E 00 03", 0x64, "00 3C 00 04 00 00 04 00 00 01");
}

static void dee_for_an_error_left_to_the_computer(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(FIFTH + DATA_AT + 100, 7, 11);
    run(OP_READ_DATA, "00 00 00 00 00 04 00 03", 0x64, "00 40 00 00 00 00 00 06 00 01");
    run(OP_CHECK_ECC, "", 0x40, "00 00 00 64 01 FF C0 00");
}

static void dce_for_a_crc_error(void **state) {
    (void)state;
    power_on(8, ST506, "check=crc16");
    spec[OM0] &= ~OM0_ECD;
    specify();
    run(OP_READ_DATA, "00 00 00 00 00 00 00 01", 0x60, "00 00");
    flip(DATA_AT + 9, 0, 1);
    run(OP_READ_DATA, "00 00 00 00 00 00 00 01", 0x64, "00 44 00 00 00 00 00 01 00 00");
}

static void ecr_for_an_error_that_the_chip_corrected(void **state) {
    (void)state;
    uint8_t data[256];
    prepare(ST506, "", OM0_ACOR, 0);
    flip(FIFTH + DATA_AT + 100, 7, 11);
    run(OP_READ_DATA, "00 00 00 00 00 05 00 02", 0x64, "00 48 00 00 00 00 00 06 00 01");
    read_buffers(data, sizeof data);
    assert_memory_equal(data, pattern + 1280, sizeof data);
}

static void dfe_for_twelve_bits(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(FIFTH + DATA_AT + 100, 0, 12);
    run(OP_READ_DATA, SECTOR_5, 0x64, "00 4C 00 00 00 00 00 06 00 00");
}

static void nht_for_data_that_differs(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    fill_buffers(pattern + 1280, 256);
    run(OP_COMPARE_DATA, SECTOR_5, 0x60, "00 00 00 00 00 00 00 06 00 00");
    pattern[1280 + 255] ^= 1;
    fill_buffers(pattern + 1280, 256);
    run(OP_COMPARE_DATA, SECTOR_5, 0x64, "00 50 00 00 00 00 00 05 00 01");
}

static void ice_for_a_bad_id_on_smd(void **state) {
    (void)state;
    uint8_t ids[10];
    prepare(SMD, "", 0, 0);
    flip(600 + 22, 0, 1);
    run(OP_READ_ID, "00 00 00 00 00 03", 0x64, "00 54 00 00 00 01 00 02");
    run(OP_FIND_ID, "00 00 00 00 00 02", 0x60, "00 00 00 00 00 03 00 00");
    read_buffers(ids, sizeof ids);
    assert_hex(ids, "00 00 00 00 00 00 00 00 00 02");
}

static void tov_for_an_id_that_is_absent_or_bad(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    run(OP_READ_DATA, "00 00 00 01 00 05 00 01", 0x64, "00 58 00 00 00 01 00 05 00 01");
    flip(FIFTH + ID_AT + 6, 0, 1);
    run(OP_WRITE_DATA, SECTOR_5, 0x64, "00 58");
}

static void nia_for_a_wrong_mark_where_an_id_belongs(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(SECTOR_PITCH + ID_AT, 0, 1);
    run(OP_READ_ERRONEOUS_DATA, "00 00 00 02", 0x64, "00 5C 00 00 00 01");
    prepare(SMD, NULL, 0, 0);
    run(OP_READ_ID, "00 00 00 00 00 01", 0x64, "00 5C");
}

static void nda_for_a_lost_data_mark(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(FIFTH + MARK_AT, 0, 1);
    run(OP_READ_DATA, SECTOR_5, 0x64, "00 60 00 00 00 00 00 06 00 00");
    // With the next ID lost too, the next mark is a data mark, but too far away.
    flip(FIFTH + SECTOR_PITCH + ID_AT, 0, 1);
    run(OP_READ_DATA, SECTOR_5, 0x64, "00 60");
}

static void nwr_for_a_protected_smd_drive(void **state) {
    (void)state;
    prepare(SMD, "", 0, 0);
    rig->media[0]->write_protect = true;
    run(OP_WRITE_DATA, SMD_SECTOR_0, 0x64, "00 64");
    run(OP_READ_DATA, SMD_SECTOR_0, 0x60, "00 00");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(abt_ends_a_command_in_flight),
        TEST(ivc_for_every_other_opcode_and_for_skew_on_soft_sectors),
        TEST(per_for_missing_or_forbidden_parameters),
        TEST(nin_before_specify_and_after_reset),
        TEST(rts_for_test_after_specify),
        TEST(nus_for_a_unit_that_cannot_answer),
        TEST(wfl_for_a_fault_or_a_protected_st506_drive),
        TEST(wfl_for_every_command_that_selects_a_faulty_smd_drive),
        TEST(nry_at_any_moment_of_a_search),
        TEST(nry_before_and_during_a_command),
        TEST(nsc_for_a_seek_past_the_last_cylinder),
        TEST(ise_while_the_drive_seeks),
        TEST(inc_for_a_cylinder_beyond_nc),
        TEST(isr_for_the_fastest_steps_in_a_normal_seek),
        TEST(ske_until_an_smd_drive_is_recalibrated),
        TEST(ovr_for_a_late_computer_with_long_sectors),
        TEST(iph_for_a_head_beyond_nh),
        TEST(dee_for_an_error_left_to_the_computer),
        TEST(dce_for_a_crc_error),
        TEST(ecr_for_an_error_that_the_chip_corrected),
        TEST(dfe_for_twelve_bits),
        TEST(nht_for_data_that_differs),
        TEST(ice_for_a_bad_id_on_smd),
        TEST(tov_for_an_id_that_is_absent_or_bad),
        TEST(nia_for_a_wrong_mark_where_an_id_belongs),
        TEST(nda_for_a_lost_data_mark),
        TEST(nwr_for_a_protected_smd_drive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
