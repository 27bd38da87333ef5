// Manual time: commands take as long as the drive does, and nothing shows early.
#include "tests/chips/hd63463/support.h"

#define BYTES(count) ((count)*TURN / 10416)
#define assert_about(time, wanted) assert_in_range(time, (wanted)-100, (wanted) + 100)

static void go_to_index(void) {
    manual();
    advance(TURN - now() % TURN);
}

static void a_track_at_interleave_n_takes_n_turns(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    go_to_index();
    issue(OP_CHECK_DATA, "00 00 00 00 00 00 00 20");
    assert_about(await_end(), BYTES(31 * SECTOR_PITCH + DATA_AT + 260));
    expect(0x60, "00 00");
    go_to_index();
    issue(OP_WRITE_DATA, "00 00 00 00 00 00 00 80");
    assert_about(await_end(), 3 * TURN + BYTES(31 * SECTOR_PITCH + DATA_AT + 262));

    prepare(ST506, "interleave=3", 0, 0);
    go_to_index();
    issue(OP_CHECK_DATA, "00 00 00 00 00 00 00 20");
    assert_in_range(await_end(), 2 * TURN + TURN / 2, 3 * TURN);

    prepare(SMD, "", 0, 0);
    go_to_index();
    advance(TURN - MILLISECOND);
    issue(OP_CHECK_DATA, "00 00 00 00 00 00 00 00 00 21");
    assert_in_range(await_end() - MILLISECOND, TURN * 32 / 34, TURN);
}

static void formatting_runs_from_index_to_index(void **state) {
    (void)state;
    prepare(ST506, NULL, 0, 0);
    go_to_index();
    advance(TURN / 2);
    issue(OP_WRITE_FORMAT, "00 00 00 20");
    assert_about(await_end(), TURN + TURN / 2 + BYTES(3));

    // Write gate closes 3 bytes after the next pulse, so the first bytes of that sector are written too.
    prepare(SMD, NULL, 0, 0);
    go_to_index();
    issue(OP_WRITE_FORMAT, "00 00 00 01 00 01");
    assert_about(await_end(), TURN + TURN * 1203 / 20160);
}

static void abort_and_reset_stop_formatting_where_the_head_is(void **state) {
    (void)state;
    for (unsigned n = 0; n < 4; n++) {
        // In the first sector's data, or in the last gap.
        const uint32_t sector = n & 1, at = sector * SECTOR_PITCH + DATA_AT;
        prepare(ST506, "", 0, 0);
        go_to_index();
        issue(OP_WRITE_FORMAT, "00 00 00 01");
        advance(TURN + BYTES(at + 100) + 20);
        if (n & 2)
            machine_reset(rig->machine);
        else
            issue(OP_ABORT, "");
        advance(2 * TURN);
        assert_hex(track() + at + 96, "4E 4E 4E 4E");
        assert_memory_equal(track() + at + 100, pattern + (size_t)sector * 256 + 100, 156);
    }
}

static void data_shows_when_it_has_passed_the_head(void **state) {
    (void)state;
    prepare(ST506, "", 0, OM1_DTM);
    go_to_index();
    issue(OP_READ_DATA, "00 00 00 00 00 05 00 01");
    advance(BYTES(5 * SECTOR_PITCH + DATA_AT + 259));
    assert_int_equal(status(), 0xc0);
    assert_int_equal(machine_waiting(rig->machine), WAIT_DISK);
    assert_false(bus_dreq(rig->machine));
    advance(BYTES(2));
    assert_true(bus_dreq(rig->machine));
}

static void a_late_computer_costs_short_sectors_only_a_turn(void **state) {
    (void)state;
    uint8_t data[1024];
    prepare(ST506, "", 0, OM1_DTM | OM1_BRST);
    go_to_index();
    issue(OP_READ_DATA, "00 00 00 00 00 00 00 04");
    advance(10 * TURN + TURN / 2);
    assert_int_equal(bus_dma_read(rig->machine, data, 1024), 512);
    advance(TURN / 2);
    assert_false(bus_dreq(rig->machine));
    advance(BYTES(5 * SECTOR_PITCH));
    assert_int_equal(bus_dma_read(rig->machine, data + 512, 512), 512);
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern, 1024);
}

static void a_computer_that_is_just_in_time_gets_no_overrun(void **state) {
    (void)state;
    uint8_t data[2048];
    prepare(ST506, "sector_size=512", 0, OM1_DTM | OM1_BRST);
    go_to_index();
    issue(OP_READ_DATA, "00 00 00 00 00 00 00 04");
    for (size_t done = 0; done < sizeof data; done += bus_dma_read(rig->machine, data + done, sizeof data - done)) {
        advance(BYTES(250));
        assert_int_equal(status(), 0xc0);
    }
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern, sizeof data);
    issue(OP_READ_DATA, "00 00 00 00 00 00 00 04");
    advance(2 * TURN);
    expect(0x64, "00 38 00 00 00 00 00 01 00 03");
}

static void a_missing_sector_takes_the_time_over(void **state) {
    (void)state;
    for (unsigned to = 1; to <= 0x3f; to += 31) {
        power_on(8, ST506, "");
        spec[TO_NCH] = to << 2;
        specify();
        manual();
        issue(OP_READ_DATA, "00 00 00 00 00 63 00 01");
        assert_in_range(await_end(), MILLISECOND * 10 * to, MILLISECOND * 10 * (to + 1));
        expect(0x64, "00 58");
    }
}

static Time time_seek(uint8_t psk, uint8_t sl, uint8_t sh, const char *parameters) {
    power_on(8, ST506 " seek_track_us=3000 seek_average_us=3000 seek_stroke_us=3000", NULL);
    spec[OM1] |= psk;
    spec[OM2] = sl;
    spec[SH_RL] |= sh << 3;
    specify();
    manual();
    issue(OP_SEEK, parameters);
    return await_end();
}

static void step_rates_are_the_datasheets(void **state) {
    (void)state;
    static const struct {
        uint8_t psk, sl, sh;
        Time clks;
    } rates[] = {{0, 0, 0, 988 + 3}, {0, 1, 1, 2364 + 4},     {0, 254, 31, 326204 + 94}, {1, 0, 0, 27 + 3},
                 {1, 1, 1, 34 + 4},  {1, 254, 31, 1552 + 94}, {1, 255, 31, 5 + 2}};
    for (size_t i = 0; i < COUNT(rates); i++)
        assert_int_equal(time_seek(rates[i].psk, rates[i].sl, rates[i].sh, "00 00 00 0B") -
                             time_seek(rates[i].psk, rates[i].sl, rates[i].sh, "00 00 00 01"),
                         10 * rates[i].clks * 125);
}

static void a_seek_ends_when_the_heads_have_settled(void **state) {
    (void)state;
    assert_in_range(time_seek(0, 0, 0, "00 00 00 01"), 3000 * MICROSECOND, 3100 * MICROSECOND);
    expect(0x70, "00 00 00 01");
    assert_in_range(time_seek(1, 0, 0, "00 00 00 01"), 34 * MICROSECOND, 100 * MICROSECOND);
    expect(0x60, "00 00 00 00");
    issue(OP_POLLING, "");
    advance(2900 * MICROSECOND);
    assert_int_equal(status(), 0x42);
    advance(100 * MICROSECOND);
    expect(0x50, "00 00 00 01");
}

static void a_servo_offset_delays_reads_and_a_strobe_does_not(void **state) {
    (void)state;
    static const uint8_t modes[] = {0, OM2_STBE, OM2_STBL, OM2_SOFP, OM2_SOFM};
    for (size_t i = 0; i < COUNT(modes); i++) {
        for (unsigned writes = 0; writes < 2; writes++) {
            power_on(8, SMD " seek_track_us=5000", "");
            spec[OM2] = modes[i];
            specify();
            go_to_index();
            issue(writes ? OP_WRITE_DATA : OP_READ_DATA, "00 00 00 00 00 00 00 01 00 01");
            assert_int_equal(await_end() / TURN, !writes && modes[i] >= OM2_SOFP);
            expect(0x60, "00 00");
        }
    }
}

static void abort_leaves_a_sector_half_written(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    fill_buffers(pattern + 5000, 256);
    go_to_index();
    issue(OP_WRITE_DATA, "00 00 00 00 00 00 00 01");
    advance(BYTES(DATA_AT + 100) + 500);
    issue(OP_ABORT, "");
    assert_in_range(await_end(), 1, 300 * 125);
    expect(0x64, "00 04");
    assert_memory_equal(track() + DATA_AT, pattern + 5000, 100);
    assert_memory_equal(track() + DATA_AT + 100, pattern + 100, 156);
}

static void a_medium_swapped_under_a_write_is_spared(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    go_to_index();
    issue(OP_WRITE_DATA, "00 00 00 00 00 00 00 01");
    advance(BYTES(DATA_AT));
    rig_attach(rig, 0, ST506);
    advance(TURN);
    expect(0x6c, "00 20");
    assert_hex(track() + MARK_AT, "00 00 00 00");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(a_track_at_interleave_n_takes_n_turns),
        TEST(formatting_runs_from_index_to_index),
        TEST(abort_and_reset_stop_formatting_where_the_head_is),
        TEST(data_shows_when_it_has_passed_the_head),
        TEST(a_late_computer_costs_short_sectors_only_a_turn),
        TEST(a_computer_that_is_just_in_time_gets_no_overrun),
        TEST(a_missing_sector_takes_the_time_over),
        TEST(step_rates_are_the_datasheets),
        TEST(a_seek_ends_when_the_heads_have_settled),
        TEST(a_servo_offset_delays_reads_and_a_strobe_does_not),
        TEST(abort_leaves_a_sector_half_written),
        TEST(a_medium_swapped_under_a_write_is_spared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
