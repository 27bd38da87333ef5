// The opcodes, with their parameters and results, on ST506 and on SMD.
#include "tests/chips/hd63463/support.h"

static void seek_recalibrate_and_check_drive(void **state) {
    (void)state;
    for (unsigned bus = 8; bus <= 16; bus += 8) {
        power_on(bus, ST506, NULL);
        specify();
        run(OP_CHECK_DRIVE, "00", 0x40, "00 00 00 00 E0 00");
        run(OP_SEEK, "00 00 00 0C", 0x70, "00 00 00 01");
        run(OP_SEEK, "00 00 00 07", 0x70, "00 00 00 01");
        assert_int_equal(drive(0)->state.cylinder, 7);
        run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 C0 00");
        run(OP_RECALIBRATE, "00", 0x70, "00 00 00 01");
        rig_eject(rig, 0);
        run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 00 00");
    }
}

static void the_latch_remembers_a_write_fault(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    rig_attach(rig, 1, ST506);
    spec[CUL] = 0x03;
    specify();
    set_fault(0, write_fault, true);
    set_fault(0, write_fault, false);
    run(OP_CHECK_DRIVE, "00 00", 0x48, "00 00 00 00 E8 00");
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 E0 00");
    // A drive that is not selected does not reach the pin.
    set_fault(1, write_fault, true);
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 E0 00");
    // Reading clears the latch only once the signal has gone.
    run(OP_CHECK_DRIVE, "01 00", 0x48, "00 00 01 00 E8 00");
    set_fault(1, write_fault, false);
    run(OP_CHECK_DRIVE, "01 00", 0x48, "00 00 01 00 E8 00");
    run(OP_CHECK_DRIVE, "01 00", 0x40, "00 00 01 00 E0 00");
}

static void abort_clears_the_latch_and_the_syndrome(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(DATA_AT + 9, 0, 1);
    run(OP_READ_DATA, "00 00 00 00 00 00 00 01", 0x64, "00 40");
    run(OP_CHECK_ECC, "", 0x40, "00 00 00 09 80 00 00 00");
    set_fault(0, write_fault, true);
    set_fault(0, write_fault, false);
    run(OP_ABORT, "", 0x64, "00 04");
    run(OP_CHECK_ECC, "", 0x40, "00 00 00 00 00 00 00 00");
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 E0 00");
}

static void a_mark_needs_00_or_ff_before_it(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(ID_AT - 1, 0, 8);
    run(OP_CHECK_DATA, "00 00 00 00 00 00 00 01", 0x60, "00 00");
    flip(SECTOR_PITCH + ID_AT - 1, 0, 4);
    run(OP_CHECK_DATA, "00 00 00 00 00 01 00 01", 0x64, "00 58");
}

static void an_id_that_starts_with_f8_is_never_found(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    fill_buffers((const uint8_t[]){0xf8, 0, 0, 0, 0xf9, 0, 0, 0}, 8);
    run(OP_WRITE_FORMAT, "00 00 00 02", 0x60, "00 00");
    run(OP_CHECK_DATA, "00 00 F8 00 00 00 00 01", 0x64, "00 58");
    run(OP_CHECK_DATA, "00 00 F9 00 00 00 00 01", 0x60, "00 00");
}

static void smd_drive_status(void **state) {
    (void)state;
    prepare(SMD, NULL, 0, 0);
    // Half way through sector 10.
    advance(TURN - now() % TURN + TURN * 6300 / 20160);
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 03 00 0A 00");
    rig->media[0]->write_protect = true;
    run(OP_SEEK, "00 00 00 05", 0x60, "00 00 00 00");
    run(OP_CHECK_DRIVE, "00 00", 0x40, "00 00 00 00 11");
    drive(0)->state.write_fault = drive(0)->state.seek_error = true;
    run(OP_CHECK_DRIVE, "00 00", 0x48, "00 00 00 00 1D");
}

static void polling_reports_parallel_seeks_as_they_end(void **state) {
    (void)state;
    power_on(8, SMD, NULL);
    rig_attach(rig, 7, SMD);
    spec[CUL] = 0x81;
    specify();
    run(OP_SEEK, "00 00 00 13", 0x60, "00 00 00 80");
    run(OP_SEEK, "07 00 00 01", 0x60, "00 00 07 00");
    run(OP_POLLING, "", 0x50, "00 00 07 80");
    run(OP_POLLING, "", 0x50, "00 00 00 81");
    issue(OP_POLLING, "");
    assert_int_equal(status(), 0x42);
    assert_int_equal(machine_waiting(rig->machine), WAIT_COMPUTER);
    run(OP_POLLING_DISABLE, "", 0x40, "00 00 00 81");
}

static void ids_are_any_bytes_in_any_order(void **state) {
    (void)state;
    static const uint8_t ids[] = {0, 0, 0, 2, 0x80, 0, 0, 0xff, 0x12, 0x34, 0x56, 7, 0, 0, 0, 2};
    uint8_t data[512];
    prepare(ST506, NULL, 0, 0);
    fill_buffers(ids, sizeof ids);
    run(OP_WRITE_FORMAT, "00 00 00 04", 0x60, "00 00 00 00 00 00");
    run(OP_READ_ID, "00 00 00 01 00 05", 0x60, "00 00 00 00 00 00");
    read_buffers(data, 20);
    assert_memory_equal(data, ids + 4, 12);
    assert_memory_equal(data + 12, ids, 8);
    run(OP_CHECK_DATA, "00 00 12 34 56 07 00 01", 0x60, "00 00 00 00 12 34 56 08 00 00");
    // Of two with one ID, the next to come round is taken.
    rig_random(1, data, 256);
    fill_buffers(data, 256);
    run(OP_CHECK_DATA, "00 00 12 34 56 07 00 01", 0x60, "00 00");
    run(OP_WRITE_DATA, "00 00 00 00 00 02 00 01", 0x60, "00 00");
    assert_memory_equal(track() + 3 * SECTOR_PITCH + DATA_AT, data, 256);
    assert_hex(track() + DATA_AT, "4E 4E 4E 4E");
}

static void read_id_keeps_a_bad_id_and_find_id_skips_it(void **state) {
    (void)state;
    uint8_t ids[12];
    prepare(ST506, "", 0, 0);
    flip(SECTOR_PITCH + ID_AT + 4, 0, 1);
    run(OP_READ_ID, "00 00 00 00 00 03", 0x60, "00 00 00 00 00 00");
    read_buffers(ids, sizeof ids);
    assert_hex(ids, "00 00 00 00 00 00 00 81 00 00 00 02");
    run(OP_FIND_ID, "00 00 00 00 00 03", 0x60, "00 00 00 00 00 00");
    read_buffers(ids, sizeof ids);
    assert_hex(ids, "00 00 00 00 00 00 00 02 00 00 00 03");
}

static void read_erroneous_data_passes_over_a_bad_id(void **state) {
    (void)state;
    uint8_t data[512];
    prepare(ST506, "", OM0_ACOR, 0);
    flip(SECTOR_PITCH + ID_AT + 4, 0, 1);
    run(OP_READ_ERRONEOUS_DATA, "00 00 00 02", 0x60, "00 00 00 00 00 00");
    read_buffers(data, 512);
    assert_memory_equal(data, pattern, 512);
    flip(DATA_AT, 0, 1);
    run(OP_READ_ERRONEOUS_DATA, "00 00 00 02", 0x64, "00 40 00 00 00 01");

    prepare(SMD, "", 0, 0);
    flip(3 * 600 + 22, 0, 1);
    run(OP_READ_ERRONEOUS_DATA, "00 00 00 03 00 01", 0x60, "00 00 00 00 00 04 00 00");
    read_buffers(data, 512);
    assert_memory_equal(data, pattern + 1536, 512);
}

static void check_data_leaves_the_buffers_alone(void **state) {
    (void)state;
    uint8_t data[512];
    prepare(ST506, "", 0, OM1_DTM);
    fill_buffers(pattern + 999, 512);
    run(OP_CHECK_DATA, "00 00 00 00 00 1E 00 24", 0x60, "00 00 00 02 00 00 02 02 00 00");
    run(OP_READ_DATA, "00 00 00 00 00 00 00 00", 0x60, "00 00 00 00 00 00 00 00 00 00");
    read_buffers(data, 512);
    assert_memory_equal(data, pattern + 999, 512);
}

static void smd_flag_must_match(void **state) {
    (void)state;
    uint8_t data[512];
    prepare(SMD, "", 0, 0);
    fill_buffers((const uint8_t[]){0x80, 0, 0, 0, 9}, 5);
    run(OP_WRITE_FORMAT, "00 00 00 09 00 01", 0x60, "00 00 00 00 00 0A 00 00");
    run(OP_READ_DATA, "00 00 00 00 00 00 00 09 00 01", 0x64, "00 58");
    fill_buffers(pattern, 512);
    run(OP_WRITE_DATA, "00 00 00 80 00 00 00 09 00 01", 0x60, "00 00 00 00 00 80 00 00 00 0A 00 00");
    run(OP_COMPARE_DATA, "00 00 00 80 00 00 00 09 00 01", 0x60, "00 00");
    run(OP_READ_DATA, "00 00 00 00 00 00 00 0A 00 01", 0x60, "00 00");
    read_buffers(data, 512);
    assert_memory_equal(data, pattern + 5120, 512);
    run(OP_READ_ID, "00 00 00 21 00 01", 0x64, "00 58");
}

static void skew_moves_an_id_past_a_flaw(void **state) {
    (void)state;
    uint8_t id[5];
    prepare(SMD, "sector_size=256", 0, 0);
    flip(2 * 600 + 15, 0, 64);
    run(OP_READ_ID, "00 00 00 02 00 01", 0x64, "00 5C");
    fill_buffers((const uint8_t[]){0x40, 1, 2, 3, 4}, 5);
    run(OP_WRITE_FORMAT_SKEW, "00 00 00 02 00 01", 0x60, "00 00 00 00 00 03 00 00");
    assert_hex(track() + 1200 + 64 + 18, "00 19 40 01 02 03 04");
    fill_buffers(pattern, 5);
    run(OP_READ_ID_SKEW, "00 00 00 02 00 01", 0x60, "00 00 00 00 00 03 00 00");
    read_buffers(id, 5);
    assert_hex(id, "40 01 02 03 04");

    // A sector that no longer fits is cut at the pulse.
    prepare(SMD, "", 0, 0);
    run(OP_WRITE_FORMAT_SKEW, "00 00 00 02 00 01", 0x60, "00 00");
    assert_hex(track() + 1798, "4E 4E 00 00");
    run(OP_CHECK_DATA, "00 00 00 00 00 00 00 03 00 01", 0x60, "00 00");
}

static void open_buffer_starts_at_its_offset_and_stops_at_the_end(void **state) {
    (void)state;
    uint8_t data[512];
    for (unsigned bus = 8; bus <= 16; bus += 8) {
        power_on(bus, ST506, NULL);
        issue(OP_OPEN_BUFFER_WRITE, "80 FE");
        assert_int_equal(status(), 0x40);
        put_bytes((const uint8_t[]){1, 2, 3, 4}, 4);
        issue(OP_RECALL, "");
        run(OP_OPEN_BUFFER_READ, "80 FC", 0x40, "00 00 01 02 00 00");
        read_buffers(data, 512);
        assert_hex(data, "00 00");
        assert_hex(data + 256, "00 00");
    }
}

static void check_ecc_gives_known_answers(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    flip(DATA_AT + 255, 7, 1);
    run(OP_READ_DATA, "00 00 00 00 00 00 00 01", 0x64, "00 40");
    run(OP_OPEN_BUFFER_READ, "00 00", 0x40, "");
    run(OP_CHECK_ECC, "", 0x40, "00 00 00 FD 00 00 01 00");
    // Two bits that the quick test takes for one burst.
    flip(SECTOR_PITCH + DATA_AT + 100, 0, 1);
    flip(SECTOR_PITCH + DATA_AT + 200, 0, 1);
    run(OP_READ_DATA, "00 00 00 00 00 01 00 01", 0x64, "00 40");
    run(OP_CHECK_ECC, "", 0x44, "00 4C");
    flip(2 * SECTOR_PITCH + DATA_AT + 257, 0, 8);
    run(OP_READ_DATA, "00 00 00 00 00 02 00 01", 0x64, "00 40");
    run(OP_CHECK_ECC, "", 0x40, "00 00 00 FD 00 00 00 00");
}

static void test_floats_the_drive_pins_until_reset(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    run(OP_TEST, "", 0x40, "00 00");
    specify();
    run(OP_RECALIBRATE, "00 00", 0x64, "00 18");
    machine_reset(rig->machine);
    specify();
    run(OP_RECALIBRATE, "00 00", 0x70, "00 00");
}

static void cycles_at_the_wrong_moment_change_nothing(void **state) {
    (void)state;
    uint8_t data[256];
    prepare(ST506, "", 0, OM1_DTM);
    issue(OP_READ_DATA, "00 00 00 00 00 00 00 01");
    issue(OP_RECALL, "11 22 33");
    issue(OP_SEEK, "00 00 00 05");
    assert_int_equal(status(), 0xc0);
    assert_int_equal(bus_dma_write(rig->machine, pattern, 256), 0);
    assert_int_equal(bus_dma_read(rig->machine, data, 256), 256);
    put_bytes(pattern, 4);
    expect(0x60, "00 00 00 00 00 00 00 01 00 00");
    assert_memory_equal(data, pattern, 256);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(seek_recalibrate_and_check_drive),
        TEST(the_latch_remembers_a_write_fault),
        TEST(abort_clears_the_latch_and_the_syndrome),
        TEST(a_mark_needs_00_or_ff_before_it),
        TEST(an_id_that_starts_with_f8_is_never_found),
        TEST(smd_drive_status),
        TEST(polling_reports_parallel_seeks_as_they_end),
        TEST(ids_are_any_bytes_in_any_order),
        TEST(read_id_keeps_a_bad_id_and_find_id_skips_it),
        TEST(read_erroneous_data_passes_over_a_bad_id),
        TEST(check_data_leaves_the_buffers_alone),
        TEST(smd_flag_must_match),
        TEST(skew_moves_an_id_past_a_flaw),
        TEST(open_buffer_starts_at_its_offset_and_stops_at_the_end),
        TEST(check_ecc_gives_known_answers),
        TEST(test_floats_the_drive_pins_until_reset),
        TEST(cycles_at_the_wrong_moment_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
