// Each bit of the controller status from its cause, and the syndrome registers.
#include "tests/chips/um83c001/support.h"
#include "tests/support/reference.h"

static uint8_t data[2048];

static void flip(Rig *rig, unsigned sector, unsigned byte, unsigned bits) {
    rig_add_flaw(rig->media[0], 0, 0, sector * MFM_PITCH + byte, 0, bits, FLAW_FLIP);
}

static void no_record_found_comes_at_the_second_index(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x81, 0x82, 0x85, 0x88, 0x8b, 0x8c, 0x8d, 0x83};
    for (size_t i = 0; i < COUNT(ops); i++) {
        Rig *rig = ops[i] == 0x83 ? blank(MFM) : formatted(MFM);
        machine_advance(rig->machine, byte_time(rig, MFM_TRACK + 1 + 1300 * i));
        start(rig, ops[i], 17, 2);
        assert_ended(rig, 0x80, 1, 17);
        assert_int_equal(get(rig, 0x04), 0xc0);
        assert_int_equal(byte_now(rig), 3 * MFM_TRACK);
        rig_destroy(rig);
    }
}

static void every_part_of_an_id_must_match(void **state) {
    (void)state;
    static const uint8_t wrong[][2] = {{0x38, 1},    {0x39, 1},    {0x3a, 0x80}, {0x3b, 0x43}, {0x1a, 1},
                                       {0x18, 0xff}, {0x14, 0x54}, {0x15, 0x8b}, {0x03, 1},    {0x16, 0xa6}};
    for (size_t i = 0; i <= COUNT(wrong); i++) {
        Rig *rig = blank(MFM);
        put(rig, 0x05, 4);
        start(rig, 0x87, 0, 1);
        put(rig, 0x3b, 3);
        if (i < COUNT(wrong))
            put(rig, wrong[i][0], wrong[i][1]);
        put(rig, 0x3f, 0x82);
        assert_int_equal(get(rig, 0x05), i < COUNT(wrong) ? 0x80 : 0);
        rig_destroy(rig);
    }
}

static void missing_data_mark(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x82, 0x88, 0x8b, 0x8c};
    for (size_t i = 0; i < 3 * COUNT(ops); i++) {
        Rig *rig = formatted(MFM);
        if (i % 3 == 0)
            put(rig, 0x19, 0xfb);
        else
            flip(rig, 2, MFM_DATA - i % 3, 1);
        start(rig, ops[i / 3], 2, 2);
        assert_ended(rig, 0x40, 1, 2);
        // A write does not look for the old mark.
        start(rig, 0x81, 2, 1);
        send(rig, data, 512);
        assert_ended(rig, 0, 0, 2);
        rig_destroy(rig);
    }
}

static void the_data_mark_is_sought_from_the_pre_data_field(void **state) {
    (void)state;
    for (uint8_t number = 0x07; number <= 0x09; number++) {
        for (unsigned more = 0; more < 2; more++) {
            // The mark is 16 bytes behind the ID's check.
            Rig *rig = formatted(MFM);
            put(rig, 0x09, 11);
            put(rig, number, (uint8_t)((number == 0x09 ? 11 : 1) + more));
            start(rig, 0x82, 2, 1);
            assert_int_equal(get(rig, 0x05), more ? 0x40 : 0);
            rig_destroy(rig);
        }
    }
}

static void a_bad_id_check_stops_all_but_the_long_commands(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x81, 0x82, 0x85, 0x88, 0x8b};
    Rig *rig = formatted(MFM);
    flip(rig, 2, MFM_ID_MARK + 7, 3);
    for (size_t i = 0; i < COUNT(ops); i++) {
        start(rig, ops[i], 2, 2);
        assert_ended(rig, 0x20, 1, 2);
        assert_int_equal(syndrome(rig), 0x00e0);
        assert_int_equal(get(rig, 0x04), 0xe0);
    }
    start(rig, 0x82, 1, 1);
    receive_filled(rig, 0xe5, 512);
    start(rig, 0x83, 0, 1);
    receive(rig, data, 6);
    assert_int_equal(data[3], 2);
    assert_ended(rig, 0x20, 0, 0);
    assert_int_equal(syndrome(rig), 0x00e0);

    // Another sector's search passes it by.
    start(rig, 0x82, 1, 1);
    receive_filled(rig, 0xe5, 512);
    start(rig, 0x82, 3, 1);
    receive_filled(rig, 0xe5, 512);
    assert_ended(rig, 0, 0, 3);

    start(rig, 0x8c, 2, 2);
    assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), 516);
    assert_ended(rig, 0x20, 1, 2);
    assert_int_equal(byte_now(rig) % MFM_TRACK, 2 * MFM_PITCH + MFM_SECTOR_END);
    memset(data, 0x41, sizeof data);
    start(rig, 0x8d, 2, 2);
    assert_int_equal(bus_dma_write(rig->machine, data, sizeof data), 516);
    assert_ended(rig, 0x20, 1, 2);
    start(rig, 0x8c, 2, 1);
    receive_filled(rig, 0x41, 516);
    assert_ended(rig, 0x30, 0, 2);
    rig_destroy(rig);
}

// The chip corrects nothing. The syndrome is the remainder of the error alone, and ends in register 0F.
static void a_data_error_leaves_its_syndrome(void **state) {
    (void)state;
    static const uint64_t polynomials[] = {[2] = 0x1021, [4] = 0x140a0445, [7] = 0x140a0445000101};
    for (uint64_t seed = 0; seed < 30; seed++) {
        const unsigned bytes = seed % 3 == 2 ? 7 : 2 + 2 * (seed % 3), bits = 1 + seeded(seed, 0) % 15;
        const unsigned place = seeded(seed, 1) % (8 * 512 - bits);
        uint8_t error[512] = {0};
        Rig *rig = blank(MFM);
        put(rig, 0x0f, (uint8_t)(bytes - 1));
        start(rig, 0x87, 0, 1);
        rig_add_flaw(rig->media[0], 0, 0, MFM_PITCH - 4 + bytes + MFM_DATA + place / 8, place % 8, bits, FLAW_FLIP);
        for (unsigned bit = place; bit < place + bits; bit++)
            error[bit / 8] |= 0x80 >> bit % 8;
        start(rig, 0x82, 0, 4);
        assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), 1024);
        for (size_t i = 0; i < 512; i++)
            assert_int_equal(data[512 + i], 0xe5 ^ error[i]);
        assert_ended(rig, 0x10, 2, 1);
        assert_int_equal(syndrome(rig), reference_crc(8 * bytes, polynomials[bytes], 0, error, 512));
        start(rig, 0x82, 0, 1);
        receive(rig, data, 512);
        assert_int_equal(syndrome(rig), 0);
        rig_destroy(rig);
    }
}

static void verify_tells_a_mismatch_from_a_bad_check(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    for (unsigned place = 512; place < 1024; place += 73) {
        memset(data, 0xe5, sizeof data);
        data[place] ^= 1 << place % 8;
        start(rig, 0x8b, 4, 4);
        assert_int_equal(bus_dma_write(rig->machine, data, sizeof data), 1024);
        assert_ended(rig, 0x08, 2, 5);
    }
    flip(rig, 4, MFM_DATA + 512, 1);
    start(rig, 0x8b, 4, 4);
    send(rig, data, 512);
    assert_ended(rig, 0x10, 3, 4);
    rig_destroy(rig);
}

static void stop_ends_the_transfer_now_and_the_command_with_the_sector(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x82, 0x8b, 0x81, 0x84};
    for (size_t i = 0; i < COUNT(ops); i++) {
        Rig *rig = formatted(MFM);
        const bool reads = ops[i] == 0x82, writes = i >= 2;
        memset(data, writes ? 0x11 : 0xe5, sizeof data);
        start(rig, ops[i], 0, 4);
        assert_int_equal(reads ? bus_dma_read(rig->machine, data, 612) : bus_dma_write(rig->machine, data, 612), 612);
        rig_run(rig, "pin stop 1");
        assert_int_equal(get(rig, 0x05), 0);
        data[0] = writes ? 0x77 : 0xe5;
        assert_int_equal(reads ? bus_dma_read(rig->machine, data, 9) : bus_dma_write(rig->machine, data, 9), 1);
        assert_ended(rig, 0x04, 2, 1);
        assert_int_equal(byte_now(rig), MFM_TRACK + MFM_PITCH + MFM_SECTOR_END);
        start(rig, 0x82, 1, 2);
        receive_filled(rig, writes ? 0x11 : 0xe5, 100);
        receive_filled(rig, writes ? 0x77 : 0xe5, 412);
        receive_filled(rig, 0xe5, 512);
        assert_ended(rig, 0, 0, 2);
        rig_destroy(rig);
    }
}

static void stop_is_ignored_without_acknowledge(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    rig_run(rig, "pin stop 1");
    start(rig, 0x82, 0, 1);
    for (unsigned i = 0; i < 512; i++)
        assert_int_equal(get(rig, 0x40), 0xe5);
    assert_ended(rig, 0, 0, 0);
    rig_destroy(rig);
}

static void a_late_reader_overruns(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    run_to(rig, MFM_TRACK);
    start(rig, 0x82, 0, 3);
    run_to(rig, MFM_TRACK + MFM_DATA + 1);
    assert_int_equal(status(rig) & 0x09, 0x08);
    run_to(rig, MFM_TRACK + MFM_DATA + 2);
    assert_int_equal(get(rig, 0x05), 0x02);
    run_to(rig, MFM_TRACK + MFM_SECTOR_END - 1);
    assert_int_equal(status(rig) & 0x49, 0x41);
    run_to(rig, MFM_TRACK + MFM_SECTOR_END);
    assert_ended(rig, 0x02, 2, 0);
    rig_destroy(rig);
}

static void a_late_writer_repeats_the_latch(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    run_to(rig, MFM_TRACK);
    start(rig, 0x81, 0, 3);
    for (uint8_t i = 0; i < 3; i++) {
        run_to(rig, MFM_TRACK + MFM_DATA - 1 + i);
        assert_int_equal(status(rig) & 0x11, 0x10);
        put(rig, 0x40, 0x41 + i);
        assert_int_equal(status(rig) & 0x11, 0);
    }
    run_to(rig, MFM_TRACK + MFM_SECTOR_END);
    assert_ended(rig, 0x02, 2, 0);
    rig_run(rig, "mode instant; w address 0x3c; w data 0; w address 0x3f; w data 0x82; dr 2 =4142");
    receive_filled(rig, 0x43, 510);
    assert_ended(rig, 0, 0, 0);
    rig_destroy(rig);
}

static void a_request_that_index_withdraws_is_no_underrun(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    put(rig, 0x0e, 0xff);
    start(rig, 0x84, 0, 1);
    for (unsigned byte = MFM_DATA; byte < MFM_TRACK; byte++)
        send(rig, data, 1);
    assert_int_equal(status(rig) & 0x10, 0x10);
    run_to(rig, MFM_TRACK);
    assert_ended(rig, 0, 0, 0);
    rig_destroy(rig);
}

static void only_a_command_clears_the_errors(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    for (unsigned op = 0x00; op <= 0x80; op += 0x80) {
        start(rig, 0x82, 0, 1);
        assert_ended(rig, 0x80, 0, 0);
        assert_ended(rig, 0x80, 0, 0);
        put(rig, 0x3f, (uint8_t)op);
        assert_ended(rig, 0, 0, 0);
    }
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_record_found_comes_at_the_second_index),
        cmocka_unit_test(every_part_of_an_id_must_match),
        cmocka_unit_test(missing_data_mark),
        cmocka_unit_test(the_data_mark_is_sought_from_the_pre_data_field),
        cmocka_unit_test(a_bad_id_check_stops_all_but_the_long_commands),
        cmocka_unit_test(a_data_error_leaves_its_syndrome),
        cmocka_unit_test(verify_tells_a_mismatch_from_a_bad_check),
        cmocka_unit_test(stop_ends_the_transfer_now_and_the_command_with_the_sector),
        cmocka_unit_test(stop_is_ignored_without_acknowledge),
        cmocka_unit_test(a_late_reader_overruns),
        cmocka_unit_test(a_late_writer_repeats_the_latch),
        cmocka_unit_test(a_request_that_index_withdraws_is_no_underrun),
        cmocka_unit_test(only_a_command_clears_the_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
