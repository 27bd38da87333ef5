// What shows while a command runs, and how long it takes.
#include "tests/chips/um83c001/support.h"

static uint8_t data[26 * 519], back[2][sizeof data];

// The datasheet's example: a floppy's clock of 2 us, from 15 MHz divided by 30, keeps the chip busy for 10 us.
static void an_access_takes_five_write_clocks(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001 xtal=15000000", NULL);
    rig_run(rig, "mode manual; w address 0x17; r address =0x80; advance 334ns; r address =0; w data 29");
    rig_run(rig, "r address =0x80; advance 9999ns; r address =0x80; advance 1ns; r address =0");
    rig_run(rig, "r data; advance 9999ns; r address =0x80; advance 1ns; r address =0");
    rig_run(rig, "w data 0; advance 332ns; r address =0x80; advance 2ns; r address =0");
    rig_destroy(rig);
}

// Serves the request that stands, if there is one.
static size_t serve(Rig *rig, const uint8_t *from, uint8_t *to, size_t most) {
    return status(rig) & 0x08 ? bus_dma_read(rig->machine, to, most) : bus_dma_write(rig->machine, from, most);
}

static void the_field_counter_and_write_gate_follow_the_track(void **state) {
    (void)state;
    static const unsigned lengths[16] = {30, 10, 4, 1, 1, 4, 2, 2, 2, 8, 4, 1, 1, 512, 4, 3};
    static const uint8_t ops[] = {0x88, 0x81, 0x84, 0x87};
    for (size_t i = 0; i < COUNT(ops); i++) {
        Rig *rig = formatted(MFM);
        const bool formats = i >= 2;
        machine_set_mode(rig->machine, CLOCK_MANUAL);
        start(rig, ops[i], 0, 3);
        uint64_t byte = MFM_TRACK;
        for (unsigned count = 0; count < 3 * 16; count++) {
            const unsigned field = count % 16;
            // A plain search starts at once.
            const unsigned shown = ops[i] == 0x81 && count < 2 ? 2 : field;
            for (unsigned left = count ? lengths[field] : 16; left; left--) {
                run_to(rig, byte++);
                assert_int_equal(get(rig, 0x04), 0xc0 | (!formats && field >= 7) << 5 | shown);
                assert_int_equal(status(rig) & 0x61, formats || (ops[i] == 0x81 && field >= 8) ? 0x60 : 0x40);
                serve(rig, data, back[0], 1);
            }
        }
        run_to(rig, byte);
        assert_int_equal(status(rig) & 0x61, ops[i] == 0x87 ? 0x60 : 0);
        assert_int_equal(get(rig, 0x04) & 15, 0);
        rig_destroy(rig);
    }
}

static void a_format_shows_its_last_sector_and_then_holds_post_data(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    start(rig, 0x87, 0, 1);
    run_to(rig, 15 * MFM_PITCH + MFM_DATA);
    assert_int_equal(get(rig, 0x04), 0xcd);
    run_to(rig, 16 * MFM_PITCH + MFM_DATA);
    assert_int_equal(get(rig, 0x04), 0xdd);
    run_to(rig, MFM_TRACK - 1);
    assert_int_equal(get(rig, 0x04), 0xdf);
    assert_int_equal(status(rig) & 0x60, 0x60);
    rig_destroy(rig);
}

static bool shows_last_sector_in(Rig *rig, unsigned turn, unsigned slot) {
    run_to(rig, turn * MFM_TRACK + slot * MFM_PITCH + MFM_DATA);
    return get(rig, 0x04) & 0x10;
}

// Register 04: "Sector # in ID field = Sector per track", wherever that ID lies, and whatever the command.
static void last_sector_goes_by_the_number_in_the_id(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    start(rig, 0x86, 0, 1);
    for (unsigned slot = 0; slot < 17; slot++) {
        const uint8_t entry[] = {0, 0, 0, (slot + 13) % 17, 0xe5}; // 16 is in slot 3
        assert_false(get(rig, 0x04) & 0x10);
        send(rig, entry, 4);
        assert_int_equal(get(rig, 0x04) & 0x10, slot == 3 ? 0x10 : 0);
        send(rig, entry + 4, 1);
    }

    // A search for a sector that is not there passes it.
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    start(rig, 0x82, 99, 1);
    for (unsigned slot = 0; slot < 17; slot++)
        assert_int_equal(shows_last_sector_in(rig, 1, slot), slot == 3);

    // Read ID shows it once the number has come, and no sooner.
    for (unsigned slot = 2; slot <= 4; slot++) {
        const unsigned start_of_slot = 2 * MFM_TRACK + slot * MFM_PITCH;
        run_to(rig, start_of_slot);
        start(rig, 0x83, 0, 1);
        run_to(rig, start_of_slot + MFM_ID_MARK + 5);
        assert_false(get(rig, 0x04) & 0x10);
        assert_int_equal(shows_last_sector_in(rig, 2, slot), slot == 3);
    }
    rig_destroy(rig);
}

// The datasheet's table, in turns of 16.67 ms for 26 sectors. The computer takes 2 ms between single sectors.
static void track_transfer_times(void **state) {
    (void)state;
    static const struct { unsigned interleave, count, turns; } rows[] = {{1, 1, 26}, {9, 1, 9}, {1, 26, 1}, {9, 26, 9}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        Rig *rig = blank(RLL);
        uint8_t table[26 * 5] = {0};
        for (uint8_t sector = 0; sector < 26; sector++)
            table[5 * (sector * rows[i].interleave % 26) + 3] = sector;
        start(rig, 0x86, 0, 1);
        send(rig, table, sizeof table);
        for (unsigned sector = 0; sector < 26; sector += rows[i].count) {
            rig_run(rig, "advance %s", sector ? "2ms" : "0ms");
            start(rig, 0x82, (uint8_t)sector, rows[i].count);
            receive(rig, back[0], 512 * rows[i].count);
        }
        assert_int_equal(byte_now(rig) / 15625, rows[i].turns);
        rig_destroy(rig);
    }
}

// Instant time moves whole fields. Byte by byte in manual time must give the same cells, data, registers and time.
static void bursts_change_nothing(void **state) {
    (void)state;
    static const char *const media[] = {MFM, RLL, FM, ESDI};
    for (unsigned i = 0; i < 13 * COUNT(media); i++) {
        Rig *rigs[2] = {formatted(media[i / 13]), formatted(media[i / 13])};
        size_t moved[2] = {0};
        rig_random(i, data, sizeof data);
        memset(back, 0, sizeof back);
        for (unsigned manual = 0; manual < 2; manual++) {
            Rig *rig = rigs[manual];
            rig_run(rig, "advance 5ms; mode %s", manual ? "manual" : "instant");
            start(rig, (uint8_t)(0x81 + i % 13), 2, 3);
            while (status(rig) & 0x40) {
                const size_t most = manual ? 1 : 1 + seeded(i, moved[0]) % 700;
                moved[manual] += serve(rig, data + moved[manual], back[manual] + moved[manual], most);
                if (manual && status(rig) & 0x40)
                    rig_run(rig, "advance next");
            }
        }
        assert_int_equal(now(rigs[0]), now(rigs[1]));
        assert_int_equal(moved[0], moved[1]);
        assert_memory_equal(back[0], back[1], sizeof back[0]);
        for (uint8_t number = 0; number <= 0x40; number++)
            assert_int_equal(get(rigs[0], number), get(rigs[1], number));
        const Track *track = track_of(rigs[0], 0, 0);
        assert_memory_equal(track->cells, track_of(rigs[1], 0, 0)->cells, track->length / 8);
        assert_int_equal(track->mark_count, track_of(rigs[1], 0, 0)->mark_count);
        rig_destroy(rigs[0]);
        rig_destroy(rigs[1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_access_takes_five_write_clocks),
        cmocka_unit_test(the_field_counter_and_write_gate_follow_the_track),
        cmocka_unit_test(a_format_shows_its_last_sector_and_then_holds_post_data),
        cmocka_unit_test(last_sector_goes_by_the_number_in_the_id),
        cmocka_unit_test(track_transfer_times),
        cmocka_unit_test(bursts_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
