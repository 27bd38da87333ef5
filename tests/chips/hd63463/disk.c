// The driver and the layouts together, and the chip under random cycles.
#include "tests/chips/hd63463/support.h"

#include "layouts/keys.h"
#include <stdio.h>

static uint8_t data[1 << 16];
static Scan scan;

static int read_sector(unsigned unit, uint64_t lba) {
    const uint32_t size = rig_layout(rig, unit)->sector_size;
    return controller_read(rig->controller, unit, lba * size, data, size, &rig->error);
}

// The nth sector of track 0, as the tools see it.
static Sector look(unsigned n) {
    static Layout layout;
    layout = *rig_layout(rig, 0);
    assert_ok(scan_begin(&scan, rig->media[0], &layout, 0, 0, HEAD_LOOK, &rig->error), &rig->error);
    for (unsigned i = 0; i <= n; i++)
        assert_true(scan_next(&scan));
    scan_data(&scan);
    return scan.sector;
}

static void round_trip(unsigned unit) {
    const size_t count = MIN(sizeof data, controller_size(rig->controller, unit));
    rig_random(count + unit, pattern, count);
    assert_ok(controller_write(rig->controller, unit, 0, pattern, count, &rig->error), &rig->error);
    assert_ok(controller_read(rig->controller, unit, 0, data, count, &rig->error), &rig->error);
    assert_memory_equal(data, pattern, count);
    assert_int_equal(status(), 0);
}

static void every_size_check_bus_and_unit(void **state) {
    (void)state;
    static const char *const media[] = {"cylinders=3 heads=2",
                                        "cylinders=3 heads=2 interface=smd rate=15000000 sector_bytes=4200"};
    for (unsigned n = 0; n < 40; n++) {
        const unsigned smd = n / 20, unit = n % (smd ? 8 : 4), size = 256U << n % 5;
        char keys[96];
        snprintf(keys, sizeof keys, "sector_size=%u check=%s first_sector=%u interleave=%u amex=%u", size,
                 n / 5 % 2 ? "crc16" : "ecc32", n % 3, size < 4096 ? 1 + n % 3 : 1, n / 2 % 2);
        power_on(n / 10 % 2 ? 16 : 8, ST506, NULL);
        rig_attach(rig, unit, media[smd]);
        rig_format(rig, unit, keys);
        round_trip(unit);
    }
}

// The datasheet's "Notes on Data Buffer": only 256-byte sectors are free from overrun.
static void a_channel_slower_than_the_disk_costs_turns_or_gives_an_error(void **state) {
    (void)state;
    const Pace crawl = {.cycle = 2 * MILLISECOND, .pause = MILLISECOND, .burst = 101};
    for (unsigned smd = 0; smd < 2; smd++) {
        power_on(8, smd ? SMD : ST506, "sector_size=256");
        flip(scan_byte_of(&scan, look(5).data_start), 0, 11);
        pace_rig_at(rig, crawl);
        round_trip(0);
        assert_int_equal(rig_stats(rig, 0)->corrected, 1);

        power_on(8, smd ? SMD : ST506, "sector_size=512");
        pace_rig_at(rig, crawl);
        assert_int_equal(controller_read(rig->controller, 0, 0, data, 4096, &rig->error), EIO);
        assert_int_equal(controller_write(rig->controller, 0, 0, data, 4096, &rig->error), EIO);
    }
}

static void more_hard_sectors_than_one_format_holds(void **state) {
    (void)state;
    power_on(8, "cylinders=2 heads=2 interface=smd rate=20000000 sector_bytes=320", "");
    assert_int_equal(rig_layout(rig, 0)->sectors, 130);
    round_trip(0);
    rig_format(rig, 0, "sectors=100 interleave=7");
    assert_true(look(129).spare);
    round_trip(0);
}

static int plan(const char *medium, const char *keys, Layout *layout) {
    Geometry geometry;
    Error error;
    assert_ok(geometry_parse(&geometry, medium, &error), &error);
    return layout_parse(layout, hd63463_chip.layouts, &geometry, keys, false, &error);
}

static void plans_and_refusals(void **state) {
    (void)state;
    Layout layout;
    assert_int_equal(plan(hd63463_chip.default_medium, "", &layout), 0);
    assert_int_equal(layout_total(&layout), 615 * 4 * 32);
    assert_true(layout.sector_size == 256 && layout.first_sector == 0 && layout.check == CHECK_ECC32);
    assert_int_equal(plan(ST506, "sector_size=512", &layout), 0);
    assert_int_equal(layout.sectors, 17);
    assert_int_equal(plan(ST506, "sectors=33", &layout), ERANGE);
    assert_int_equal(plan(ST506, "sectors=33 gap3=12 sync=12", &layout), 0);
    assert_int_equal(plan(ST506, "sector_size=300", &layout), ERANGE);
    assert_int_equal(plan(ST506, "check=ecc56", &layout), EINVAL);
    assert_int_equal(plan("cylinders=1025 heads=1", "", &layout), ERANGE);
    assert_int_equal(plan("cylinders=1 heads=9", "", &layout), ERANGE);
    assert_int_equal(plan(SMD, "sector_size=1024", &layout), ERANGE);
    assert_int_equal(plan("cylinders=1 heads=1 interface=smd", "", &layout), EMEDIUMTYPE);
}

// Bursts anywhere in data and check: the driver and the map agree, and eleven bits are always mended.
static void bursts(void **state) {
    (void)state;
    static const char *const layouts[][2] = {{"cylinders=1 heads=1", ""},
                                             {"cylinders=1 heads=1", "sector_size=4096"},
                                             {"cylinders=1 heads=1 interface=smd sector_bytes=600", ""}};
    for (unsigned n = 0; n < 600; n++) {
        power_on(8, layouts[n % 3][0], layouts[n % 3][1]);
        write_pattern(8192);
        const Sector sector = look(1);
        const uint32_t bits = 1 + n / 3 % 20, room = 8 * (sector.size + 4) - bits;
        flip(scan_byte_of(&scan, sector.data_start), n < 60 ? 0 : n < 120 ? room : seeded(n, 0) % room, bits);
        const DataVerdict verdict = look(1).data;
        assert_int_equal(read_sector(0, 1), verdict == DATA_BAD ? EIO : 0);
        assert_int_equal(rig_stats(rig, 0)->corrected, verdict == DATA_CORRECTED);
        if (verdict != DATA_BAD)
            assert_memory_equal(data, scan.mended, sector.size);
        if (bits <= 11)
            assert_memory_equal(data, pattern + sector.size, sector.size);
    }
}

static void a_lost_field_loses_one_sector(void **state) {
    (void)state;
    for (unsigned smd = 0; smd < 2; smd++) {
        power_on(8, smd ? SMD : ST506, "");
        const Sector lost = look(3), nameless = look(6);
        const uint32_t from = scan_byte_of(&scan, lost.data_mark);
        rig_add_flaw(rig->media[0], 0, 0, from, 0, 8 * (scan_byte_of(&scan, lost.data_end) - from), FLAW_DROPOUT);
        flip(scan_byte_of(&scan, nameless.id_start) + 1, 0, 3);
        for (unsigned lba = 0; lba < 10; lba++)
            assert_int_equal(read_sector(0, lba), lba == 3 || lba == 6 ? EIO : 0);
        assert_int_equal(look(3).data, DATA_MISSING);
        assert_false(look(6).id_ok);
        assert_true(rig_stats(rig, 0)->uncorrectable == 1 && rig_stats(rig, 0)->not_found == 1);
        write_pattern(6 * (size_t)lost.size);
    }
}

// Of the variants offered for adoption, the first that reads a sector is the one that recorded it.
static void the_first_variant_that_reads_is_the_right_one(void **state) {
    (void)state;
    for (unsigned n = 0; n < 160; n++) {
        char keys[96];
        snprintf(keys, sizeof keys, "sector_size=%u check=%s amex=%u crcp=%u crci=%u", 256U << n % 5,
                 n & 1 ? "crc16" : "ecc32", n >> 1 & 1, n >> 2 & 1, n >> 3 & 1);
        power_on(8, n & 16 ? "cylinders=1 heads=1 interface=smd sector_bytes=4200" : "cylinders=1 heads=1", keys);
        write_pattern(512U << n % 5);
        const Layout *layout = rig_layout(rig, 0);
        const Layout recorded = *layout;
        const Geometry *geometry = &rig->media[0]->geometry;
        unsigned variant = 0;
        do {
            Layout next = layout_unset(geometry);
            next.type = recorded.type;
            assert_true(next.type->variant(geometry, variant++, &next));
            disk_recall(rig->disks[0], &next, false);
        } while (!look(1).id_ok || scan.sector.data != DATA_OK);
        assert_true(layout->sector_size == recorded.sector_size && layout->check == recorded.check);
        assert_memory_equal(layout->own + KEY_CRCP, recorded.own + KEY_CRCP, 3 * sizeof(uint32_t));
    }
}

static void a_weak_flaw_draws_once_a_read(void **state) {
    (void)state;
    power_on(8, ST506, "");
    rig_add_flaw(rig->media[0], 0, 0, SECTOR_PITCH + DATA_AT, 0, 40, FLAW_WEAK);
    for (unsigned n = 0; n < 90; n++) {
        const bool bad = look(n % 3).data == DATA_BAD;
        assert_int_equal(read_sector(0, n % 3), bad ? EIO : 0);
    }
    assert_int_equal(rig->media[0]->flaws[0].items[0].draws, 30);
}

static void a_track_turned_across_index(void **state) {
    (void)state;
    enum { CELLS = 10416 * 16, BY = 16 * 160 + 3 };
    static uint8_t turned[CELLS / 8 + CELLS_SLACK];
    power_on(8, "cylinders=1 heads=1", "");
    look(0);
    ring_get(turned, scan.head.cached->track.cells, CELLS, BY, CELLS);
    rig_put_cells(rig->media[0], 0, 0, turned, CELLS);
    round_trip(0);
    assert_int_equal(look(31).id.sector, 0);
    assert_int_equal(scan.sector.data, DATA_OK);
}

static void the_driver_recovers_from_anything_and_names_faults(void **state) {
    (void)state;
    power_on(8, "cylinders=3000 heads=1", "cylinders=4");
    drive(0)->state.cylinder = 2999;
    run(OP_TEST, "", 0x40, "00 00");
    issue(OP_OPEN_BUFFER_WRITE, "00 00");
    round_trip(0);
    for (unsigned smd = 0; smd < 2; smd++) {
        power_on(8, smd ? SMD : ST506, "");
        DriveState *faults = &drive(0)->state;
        bool *const flags[] = {&faults->not_ready, &faults->write_fault, &faults->seek_error};
        static const char *const words[] = {"not ready", "write fault", "cannot seek"};
        for (size_t i = 0; i < COUNT(flags); i++) {
            *flags[i] = true;
            assert_int_equal(controller_write(rig->controller, 0, 0, pattern, 512, &rig->error), EIO);
            assert_non_null(strstr(rig->error.text, words[i]));
            *flags[i] = false;
            round_trip(0);
        }
    }
}

static void an_st506_drive_beyond_the_fourth_unit_is_refused(void **state) {
    (void)state;
    Layout layout;
    power_on(8, ST506, NULL);
    rig_attach(rig, 4, ST506);
    assert_int_equal(plan(ST506, "", &layout), 0);
    assert_int_equal(controller_format_as(rig->controller, 4, &layout, &rig->error), EMEDIUMTYPE);
}

static void random_action(uint64_t r) {
    static const uint8_t opcodes[] = {0x40, 0x87, 0x48, 0x88, 0x70, 0x60, 0x68, 0x61, 0xa3, 0xab,
                                      0x90, 0x50, 0x30, 0x38, 0x10, 0x28, 0x20, 0xc0, 0xc8, 0xf0};
    Machine *machine = rig->machine;
    uint8_t bytes[PB_SIZE];
    rig_random(r, bytes, sizeof bytes);
    switch (r >> 60) {
    case 0:
        bytes[CUL] |= 1;
        bytes[TO_NCH] = 4 + bytes[TO_NCH] % 8;
        bytes[OM0] = r & 3 ? (bytes[OM0] & ~OM0_SMD) | (spec[OM0] & OM0_SMD) : bytes[OM0];
        issue(OP_RECALL, "");
        put_bytes(r & 4 ? bytes : spec, PB_SIZE);
        issue(OP_SPECIFY, "");
        break;
    case 1:
        machine_write(machine, (Cycle){SPACE_BUS, r % machine->shape->port_span, 1 + (r >> 8 & 1)}, r >> 16);
        machine_read(machine, (Cycle){SPACE_BUS, (r >> 32) % machine->shape->port_span, 1 + (r >> 9 & 1)});
        break;
    case 2:
        machine_set_mode(machine, r & 1 ? CLOCK_MANUAL : CLOCK_INSTANT);
        break;
    case 3:
        (r & 7 ? rig_insert : rig_eject)(rig, 0);
        break;
    case 4:
        pulse_done();
        break;
    case 5:
    case 6:
        bus_dma_read(machine, data, r % 3000);
        bus_dma_write(machine, pattern, r % 3000);
        break;
    case 7:
    case 8:
    case 9:
        advance(r % TURN);
        break;
    default:
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = i % 2 && bytes[i] & 1 ? bytes[i] >> 6 : 0;
        issue(OP_RECALL, "");
        put_bytes(bytes, PB_SIZE);
        issue(opcodes[r % COUNT(opcodes)], "");
    }
}

static void random_cycles_never_leave_the_chip_beyond_abort(void **state) {
    (void)state;
    static const char *const media[] = {ST506, SMD, "cylinders=2 heads=2 rate=31000",
                                        "cylinders=2 heads=2 rate=31000 interface=smd sector_bytes=16"};
    for (unsigned seed = 0; seed < 64; seed++) {
        power_on(seed & 4 ? 16 : 8, media[seed % 4], seed % 4 < 2 ? "" : NULL);
        spec[OM1] |= seed & 8 ? OM1_DTM : 0;
        specify();
        for (unsigned n = 0; n < 1000; n++)
            random_action(seeded(seed, n));
        machine_set_mode(rig->machine, CLOCK_INSTANT);
        issue(OP_ABORT, "");
        issue(OP_RECALL, "");
        run(OP_ABORT, "", 0x64, "00 04");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(every_size_check_bus_and_unit),
        TEST(a_channel_slower_than_the_disk_costs_turns_or_gives_an_error),
        TEST(more_hard_sectors_than_one_format_holds),
        TEST(plans_and_refusals),
        TEST(bursts),
        TEST(a_lost_field_loses_one_sector),
        TEST(the_first_variant_that_reads_is_the_right_one),
        TEST(a_weak_flaw_draws_once_a_read),
        TEST(a_track_turned_across_index),
        TEST(the_driver_recovers_from_anything_and_names_faults),
        TEST(an_st506_drive_beyond_the_fourth_unit_is_refused),
        TEST(random_cycles_never_leave_the_chip_beyond_abort),
    };
    // Sectors of over 256 bytes need a channel that keeps up, and this one barely does with 20 Mbit/s.
    const Pace slow = {.cycle = 200 * MICROSECOND, .pause = 30 * MICROSECOND, .burst = 101};
    return pace_run_tests(tests, COUNT(tests), slow);
}
