// disk.img's path: the driver, the firmware and the chip together, and the track as the tools see it.
#include "tests/chips/clsh366/support.h"

#include "layouts/keys.h"
#include "tests/support/pace.h"

static const char *const PCS[] = {"chip=clsh366", "chip=clsh366 bus=8", "chip=clsh366 host=xt"};

static int read_sectors(Rig *rig, unsigned unit, uint32_t lba, uint32_t count) {
    static uint8_t data[1200 * SECTOR_LENGTH];
    assert_true(count * SECTOR_LENGTH <= sizeof data);
    const int code =
        controller_read(rig->controller, unit, lba * SECTOR_LENGTH, data, count * SECTOR_LENGTH, &rig->error);
    if (!code)
        assert_sectors(data, lba, count);
    return code;
}

static int write_sector(Rig *rig, uint32_t lba) {
    return controller_write(rig->controller, 0, lba * SECTOR_LENGTH, pattern(lba), SECTOR_LENGTH, &rig->error);
}

static void every_pc_serves_every_medium(void **state) {
    static const struct {
        const char *medium, *format;
        uint32_t sectors;
    } cases[] = {
        {RLL_MEDIUM, "", 26},
        {RLL_MEDIUM " table=ibm", "interleave=3 first_sector=0", 26},
        {"cylinders=3 heads=16", "interleave=5", 17},
        {"cylinders=3 heads=2 encoding=fm rate=2500000", "", 8},
        {"cylinders=3 heads=2 encoding=nrz rate=10000000", "first_sector=200", 35},
        {"cylinders=2 heads=4 interface=smd rate=40000000 sector_bytes=600", "", 143},
        {"cylinders=1100 heads=1 rate=300000", "", 1},
    };
    (void)state;
    for (size_t pc = 0; pc < COUNT(PCS); pc++) {
        for (size_t i = 0; i < COUNT(cases); i++) {
            const unsigned unit = (pc + i) % 2;
            Rig *rig = pace_rig(rig_create(PCS[pc], NULL));
            rig_attach(rig, unit, cases[i].medium);
            rig_format(rig, unit, cases[i].format);
            assert_int_equal(rig_layout(rig, unit)->sectors, cases[i].sectors);
            fill_disk(rig, unit);
            assert_ok(read_sectors(rig, unit, 0, (uint32_t)(controller_size(rig->controller, unit) / SECTOR_LENGTH)),
                      &rig->error);
            assert_int_equal(rig_stats(rig, unit)->corrected, 0);
            assert_false(bus_irq(rig->machine));
            rig_destroy(rig);
        }
    }
}

static void the_track_is_as_the_manual_gives_it(void **state) {
    static const uint8_t id[] = {0xfe, 0, 0, 0, 1, 0, 0xae, 0x8e};
    static const uint8_t ecc[] = {0x00, 0xdd, 0x59, 0x7d, 0x15, 0x69, 0xf8, 0xf5, 0x1e, 0x63, 0xbf};
    uint8_t wanted[INDEX_GAP + SECTOR_PITCH] = {0}, got[sizeof wanted];
    (void)state;
    memset(wanted, 0x4e, INDEX_GAP);
    wanted[ID_MARK] = wanted[DATA_MARK] = 0xa1;
    memcpy(wanted + ID_MARK + 1, id, sizeof id);
    wanted[DATA_MARK + 1] = 0xf8;
    memset(wanted + FIRST_DATA, 0xe5, SECTOR_LENGTH);
    memcpy(wanted + FIRST_DATA + SECTOR_LENGTH, ecc, sizeof ecc);
    Rig *rig = pace_rig(rig_create(PCS[0], "cylinders=1 heads=1"));
    rig_format(rig, 0, "");
    rig_track_bytes(rig->media[0], 0, 0, 0, got, sizeof got);
    assert_memory_equal(got, wanted, sizeof wanted);
    rig_track_bytes(rig->media[0], 0, 0, 10415, got, 1);
    assert_int_equal(got[0], 0x4e);
    rig_destroy(rig);
}

static void layouts_that_cannot_be_are_refused(void **state) {
    static const struct {
        const char *keys;
        int code;
    } cases[] = {{"sectors=27", ERANGE}, {"sector_size=256", ERANGE}, {"check=ecc32", EINVAL}, {"sectors=20", 0}};
    Rig *rig = rig_create("chip=clsh366 firmware=none", RLL_MEDIUM);
    Layout layout;
    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_int_equal(
            layout_parse(&layout, clsh366_chip.layouts, &rig->media[0]->geometry, cases[i].keys, false, &rig->error),
            cases[i].code);
    assert_int_equal(controller_format_as(rig->controller, 0, &layout, &rig->error), EOPNOTSUPP);
    rig_destroy(rig);
}

static DataVerdict look(Rig *rig, uint32_t lba) {
    static Scan scan;
    const Layout layout = *rig_layout(rig, 0);
    const Chs at = layout_locate(&layout, lba);
    assert_ok(scan_begin(&scan, rig->media[0], &layout, at.cylinder, at.head, HEAD_LOOK, &rig->error), &rig->error);
    while (scan_next(&scan)) {
        if (scan_id_belongs(&scan) && scan.sector.id.sector == at.sector) {
            scan_data(&scan);
            if (scan.sector.data <= DATA_CORRECTED)
                assert_sectors(scan.mended, lba, 1);
            return scan.sector.data;
        }
    }
    return DATA_MISSING;
}

static void bursts_of_22_bits_are_corrected_anywhere(void **state) {
    (void)state;
    for (size_t pc = 0; pc < COUNT(PCS); pc += 2) {
        Rig *rig = filled_rig(PCS[pc]);
        const uint32_t last = 8 * (SECTOR_LENGTH + 11) - 22;
        for (uint32_t lba = 0; lba < RLL_TOTAL; lba += 2)
            flip(rig, lba, FIRST_DATA, lba < 200 ? last - lba / 2 : (lba - 200) / 2 * 19, 22);
        assert_ok(read_sectors(rig, 0, 0, RLL_TOTAL), &rig->error);
        assert_int_equal(rig_stats(rig, 0)->corrected, RLL_TOTAL / 2);
        rig_destroy(rig);
    }
}

static void the_map_agrees_with_the_driver(void **state) {
    (void)state;
    for (size_t pc = 0; pc < COUNT(PCS); pc += 2) {
        Rig *rig = filled_rig(PCS[pc]);
        unsigned seen[4] = {0};
        for (uint32_t lba = 0; lba < RLL_TOTAL; lba++) {
            const uint64_t r = seeded(pc, lba);
            const uint32_t byte = slot_byte(lba % RLL_SECTORS, INDEX_GAP + r % (lba % 2 ? 50 : SECTOR_PITCH));
            rig_add_flaw(rig->media[0], lba / RLL_SECTORS / 2, lba / RLL_SECTORS % 2, byte, r >> 20 & 7,
                         1 + (r >> 24) % 40, r >> 40 & 1 ? FLAW_FLIP : FLAW_DROPOUT);
        }
        for (uint32_t lba = 0; lba < RLL_TOTAL; lba++) {
            const DataVerdict verdict = look(rig, lba);
            const uint64_t corrected = rig_stats(rig, 0)->corrected;
            assert_int_equal(read_sectors(rig, 0, lba, 1), verdict <= DATA_CORRECTED ? 0 : EIO);
            assert_int_equal(rig_stats(rig, 0)->corrected - corrected, verdict == DATA_CORRECTED);
            seen[verdict]++;
        }
        for (size_t i = 0; i < COUNT(seen); i++)
            assert_true(seen[i] > 20);
        rig_destroy(rig);
    }
}

static void a_lost_field_costs_one_sector(void **state) {
    (void)state;
    for (size_t pc = 0; pc < COUNT(PCS); pc += 2) {
        Rig *rig = filled_rig(PCS[pc]);
        static uint8_t run[8 * SECTOR_LENGTH];
        assert_ok(controller_read(rig->controller, 0, 0, run, sizeof run, &rig->error), &rig->error);
        flip(rig, 3, ID_MARK + 4, 0, 1);
        rig_add_flaw(rig->media[0], 0, 0, slot_byte(9, DATA_MARK), 0, 8 * 525, FLAW_DROPOUT);
        for (uint32_t lba = 0; lba < RLL_SECTORS; lba++)
            assert_int_equal(read_sectors(rig, 0, lba, 1), lba == 3 || lba == 9 ? EIO : 0);
        assert_int_equal(rig_stats(rig, 0)->not_found, 1);
        assert_int_equal(rig_stats(rig, 0)->uncorrectable, 1);
        assert_int_equal(write_sector(rig, 9), 0);
        controller_reset_stats(rig->controller, 0);
        assert_int_equal(controller_write(rig->controller, 0, 0, run, sizeof run, &rig->error), EIO);
        assert_int_equal(rig_stats(rig, 0)->sectors_written, 3);
        rig_destroy(rig);
    }
}

static void a_weak_flaw_draws_once_a_read(void **state) {
    Rig *rig = filled_rig(PCS[0]);
    unsigned failures = 0;
    (void)state;
    rig_add_flaw(rig->media[0], 0, 0, slot_byte(5, FIRST_DATA + 100), 0, 64, FLAW_WEAK);
    for (unsigned i = 0; i < 100; i++)
        failures += read_sectors(rig, 0, 4, 3) != 0;
    assert_int_equal(medium_flaws(rig->media[0], 0)->items[0].draws, 100);
    assert_in_range(failures, 35, 65);
    rig_destroy(rig);
}

static void fields_may_lie_across_index(void **state) {
    static const uint32_t turns[] = {8 * SECTOR_PITCH + 3, 16 * (ID_MARK + 4) + 1, 16 * DATA_MARK + 7};
    (void)state;
    for (size_t i = 0; i < COUNT(turns); i++) {
        Rig *rig = filled_rig(PCS[0]);
        copy_turned(rig, 0, turns[i]);
        for (uint32_t n = 0; n < 200; n++)
            assert_ok(write_sector(rig, n * n % RLL_SECTORS), &rig->error);
        assert_ok(read_sectors(rig, 0, 0, RLL_SECTORS), &rig->error);
        assert_int_equal(rig_stats(rig, 0)->corrected, 0);
        assert_int_equal(look(rig, 0), DATA_OK);
        copy_turned(rig, 1, 0);
        assert_int_equal(read_sectors(rig, 0, 0, 1), EIO);
        rig_destroy(rig);
    }
}

static void drive_faults_are_told_apart(void **state) {
    (void)state;
    for (size_t pc = 0; pc < COUNT(PCS); pc++) {
        Rig *rig = filled_rig(PCS[pc]);
        DriveState *drive = &rig->machine->board.drives[0].state;
        bool *const faults[] = {&drive->not_ready, &drive->write_fault, &drive->seek_error};
        static const char *const words[] = {"not ready", "write fault", "cannot seek"};
        for (size_t i = 0; i < COUNT(faults); i++) {
            *faults[i] = true;
            machine_drive_changed(rig->machine, 0);
            assert_int_equal(write_sector(rig, 100), EIO);
            assert_non_null(strstr(rig->error.text, words[i]));
            assert_int_equal(read_sectors(rig, 0, 100, 1), faults[i] == &drive->write_fault ? 0 : EIO);
            *faults[i] = false;
            machine_drive_changed(rig->machine, 0);
            assert_ok(write_sector(rig, 100), &rig->error);
        }
        // The user leaves the heads past the last cylinder, and the chip in pieces.
        rig_run(rig, "w local/01 9; w local/02 0; w local/71 0x20; w local/59 1; w local/8b 0");
        assert_ok(read_sectors(rig, 0, 0, RLL_TOTAL), &rig->error);
        rig_destroy(rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pc_serves_every_medium),
        cmocka_unit_test(the_track_is_as_the_manual_gives_it),
        cmocka_unit_test(layouts_that_cannot_be_are_refused),
        cmocka_unit_test(bursts_of_22_bits_are_corrected_anywhere),
        cmocka_unit_test(the_map_agrees_with_the_driver),
        cmocka_unit_test(a_lost_field_costs_one_sector),
        cmocka_unit_test(a_weak_flaw_draws_once_a_read),
        cmocka_unit_test(fields_may_lie_across_index),
        cmocka_unit_test(drive_faults_are_told_apart),
    };
    // The slow PC takes or gives a fifth of what the disk could, in pieces that end within sectors and within words.
    const Pace slow = {.cycle = 2 * MILLISECOND, .pause = 2 * MILLISECOND, .burst = 301};
    return pace_run_tests(tests, COUNT(tests), slow);
}
