// Our driver and its layout, on hard and soft sectors.
#include "layouts/keys.h"
#include "tests/chips/hd64950/support.h"

#include "controller/internal.h"
#include "tests/support/pace.h"

#define HARD "cylinders=3 heads=2 rate=10000000 encoding=nrz sector_bytes=612"
#define SOFT "cylinders=3 heads=2 rate=10000000 encoding=nrz"

static const char *const MEDIA[] = {HARD, SOFT};
static uint8_t written[1 << 17], got[sizeof written];
static Scan scan;

static Rig *filled(const char *controller, const char *medium, const char *format) {
    Rig *rig = pace_rig(rig_create(controller, medium));
    rig_format(rig, 0, format);
    assert_true(controller_size(rig->controller, 0) <= sizeof written);
    rig_random(1, written, sizeof written);
    assert_ok(controller_write(rig->controller, 0, 0, written, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    return rig;
}

static int read_sector(Rig *rig, uint32_t lba) {
    const uint32_t size = rig_layout(rig, 0)->sector_size;
    const int code = controller_read(rig->controller, 0, (uint64_t)lba * size, got, size, &rig->error);
    assert_int_equal(cend(rig), 0);
    if (!code)
        assert_memory_equal(got, written + (size_t)lba * size, size);
    return code;
}

static void assert_intact(Rig *rig) {
    assert_ok(controller_read(rig->controller, 0, 0, got, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    assert_memory_equal(got, written, controller_size(rig->controller, 0));
}

// What the tools see of a sector of the first track. Its ID is bad if they do not find it.
static Sector look(Rig *rig, uint32_t number) {
    const Layout layout = *rig_layout(rig, 0);
    assert_ok(scan_begin(&scan, rig->media[0], &layout, 0, 0, HEAD_LOOK, &rig->error), &rig->error);
    while (scan_next(&scan)) {
        if (scan_id_belongs(&scan) && scan.sector.id.sector == number) {
            scan_data(&scan);
            return scan.sector;
        }
    }
    return (Sector){.data = DATA_MISSING};
}

static void spoil(Rig *rig, Cell from, Cell bits, FlawKind kind) {
    rig_add_flaw(rig->media[0], 0, 0, 0, (uint32_t)(from % scan.head.length), (uint32_t)bits, kind);
}

static void heal(Rig *rig) {
    FlawList none = {0};
    medium_swap_flaws(rig->media[0], 0, &none);
    flaws_free(&none);
}

static void every_layout_keeps_its_data(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {HARD, "check=crc16"},
        {HARD, "check=ecc32 interleave=3"},
        {HARD, "check=ecc48 sectors=20 first_sector=236"},
        {HARD, "sector_size=553"},
        {HARD, "sectors=1 first_sector=0"},
        {SOFT, ""},
        {SOFT, "check=crc16 sector_size=4"},
        {SOFT, "check=ecc32 sector_size=1088 interleave=5"},
        {SOFT, "check=ecc48 sector_size=255"},
        {"cylinders=300 heads=1 rate=100000 encoding=nrz sector_bytes=208", ""},
        {"cylinders=1 heads=16 rate=864000 encoding=nrz", ""},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        Rig *rig = filled(i % 2 ? "chip=hd64950 bus=8" : "chip=hd64950", cases[i][0], cases[i][1]);
        const Layout *layout = rig_layout(rig, 0);
        assert_intact(rig);
        assert_int_equal(look(rig, layout->first_sector).data, DATA_OK);
        assert_memory_equal(scan.mended, written, layout->sector_size);
        rig_destroy(rig);
    }
}

static void plans_and_refusals(void **state) {
    (void)state;
    static const struct {
        const char *medium, *keys;
        int code;
    } cases[] = {
        {HARD, "sectors=35", ERANGE},
        {HARD, "sector_size=554", ERANGE},
        {SOFT, "sectors=37", ERANGE},
        {SOFT, "sector_size=1089", ERANGE},
        {SOFT, "sector_size=3", ERANGE},
        {SOFT, "sector_size=4 sectors=218", ERANGE},
        {HARD, "check=rs88", EINVAL},
        {"cylinders=1 heads=17 encoding=nrz", "", ERANGE},
        {"cylinders=1 heads=1", "", EMEDIUMTYPE},
    };
    Geometry geometry;
    Layout layout;
    Error error;
    for (size_t i = 0; i < COUNT(cases); i++) {
        assert_ok(geometry_parse(&geometry, cases[i].medium, &error), &error);
        assert_int_equal(layout_parse(&layout, hd64950_chip.layouts, &geometry, cases[i].keys, false, &error),
                         cases[i].code);
    }
    assert_ok(geometry_parse(&geometry, hd64950_chip.default_medium, &error), &error);
    assert_ok(layout_parse(&layout, hd64950_chip.layouts, &geometry, "", false, &error), &error);
    const Layout wanted = {.type = hd64950_chip.layouts[0],
                           .cylinders = 306,
                           .heads = 4,
                           .sectors = 34,
                           .sector_size = 512,
                           .first_sector = 1,
                           .interleave = 1,
                           .check = CHECK_ECC56};
    assert_memory_equal(&layout, &wanted, offsetof(Layout, own));
}

static void a_track_takes_one_turn_unless_dma_is_slow(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(MEDIA); i++) {
        Rig *rig = filled("chip=hd64950", MEDIA[i], "");
        const Board *board = &rig->machine->board;
        const size_t cylinder = 2 * rig_layout(rig, 0)->sectors * 512;
        assert_int_equal(read_sector(rig, 0), 0);
        const Time start = board->now;
        assert_ok(controller_read(rig->controller, 0, 512, got, cylinder - 512, &rig->error), &rig->error);
        assert_memory_equal(got, written + 512, cylinder - 512);
        if (pace_is_slow())
            assert_true(board->now - start > 100 * MILLISECOND);
        else
            assert_in_range(board->now - start, 32 * MILLISECOND, 33 * MILLISECOND);
        rig_destroy(rig);
    }
}

static void bursts_are_corrected_wherever_they_lie(void **state) {
    (void)state;
    static const char *const formats[] = {"check=ecc32", "check=ecc48 sector_size=255", "sector_size=1088"};
    for (size_t i = 0; i < COUNT(formats); i++) {
        Rig *rig = filled("chip=hd64950", SOFT, formats[i]);
        for (uint32_t n = 0; n < 100; n++) {
            const uint32_t number = 1 + n % 3, bits = n < 2 ? 11 : n < 4 ? 1 : 1 + seeded(2, n) % 11;
            const Sector sector = look(rig, number);
            const Cell room = sector.data_end - sector.data_start - bits;
            spoil(rig, sector.data_start + (n < 4 ? n % 2 * room : seeded(3, n) % room), bits, FLAW_FLIP);
            assert_int_equal(look(rig, number).data, DATA_CORRECTED);
            assert_memory_equal(scan.mended, written + (number - 1) * sector.size, sector.size);
            assert_ok(controller_read(rig->controller, 0, 0, got, 4 * sector.size, &rig->error), &rig->error);
            assert_memory_equal(got, written, 4 * sector.size);
            assert_int_equal(rig_stats(rig, 0)->corrected, n + 1);
            heal(rig);
        }
        rig_destroy(rig);
    }
}

static void the_map_agrees_with_the_driver(void **state) {
    (void)state;
    for (size_t i = 0; i < 2 * COUNT(MEDIA); i++) {
        Rig *rig = filled("chip=hd64950", MEDIA[i % 2], i < 2 ? "" : "check=crc16");
        const Cell start = look(rig, 2).id_mark - 200;
        unsigned lost = 0;
        for (uint32_t n = 0; n < 150; n++) {
            spoil(rig, start + seeded(4, n) % (n % 3 ? 500 : 5000), 1 + seeded(5, n) % 15,
                  n % 2 ? FLAW_FLIP : FLAW_DROPOUT);
            for (uint32_t lba = 0; lba < 3; lba++) {
                const bool good = look(rig, lba + 1).data <= DATA_CORRECTED;
                assert_int_equal(read_sector(rig, lba), good ? 0 : EIO);
                lost += !good;
            }
            heal(rig);
        }
        assert_in_range(lost, 30, 150);
        rig_destroy(rig);
    }
}

static void a_flaw_loses_only_its_sector(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(MEDIA); i++) {
        Rig *rig = filled("chip=hd64950", MEDIA[i], "");
        const Sector second = look(rig, 2), fourth = look(rig, 4), sixth = look(rig, 6), seventh = look(rig, 7);
        spoil(rig, second.id_start + 3, 2, FLAW_FLIP);
        spoil(rig, fourth.data_mark, fourth.data_end - fourth.data_mark, FLAW_DROPOUT);
        // Nothing is left between the sixth ID and the seventh data field.
        spoil(rig, sixth.data_mark, seventh.id_end - sixth.data_mark, FLAW_DROPOUT);
        for (uint32_t lba = 0; lba < 8; lba++)
            assert_int_equal(read_sector(rig, lba), lba == 1 || lba == 3 || lba == 5 || lba == 6 ? EIO : 0);
        assert_int_equal(rig_stats(rig, 0)->not_found, 2);
        assert_int_equal(rig_stats(rig, 0)->uncorrectable, 2);
        assert_int_equal(look(rig, 6).data, DATA_MISSING);
        assert_int_equal(controller_write(rig->controller, 0, 3 * 512, written + 3 * 512, 512, &rig->error), 0);
        assert_int_equal(controller_write(rig->controller, 0, 0, written, 3 * 512, &rig->error), EIO);
        heal(rig);
        assert_intact(rig);
        rig_destroy(rig);
    }
}

static void a_data_field_is_read_once(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", HARD, "");
    spoil(rig, look(rig, 3).data_start + 800, 64, FLAW_WEAK);
    for (unsigned n = 1; n <= 20; n++) {
        const bool good = look(rig, 3).data == DATA_OK;
        assert_int_equal(read_sector(rig, 2), good ? 0 : EIO);
        assert_int_equal(medium_flaws(rig->media[0], 0)->items->draws, n);
    }
    rig_destroy(rig);
}

static void a_turned_track_still_works(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", SOFT, "");
    CachedTrack *cached = NULL;
    Track turned = {0};
    assert_ok(medium_track(rig->media[0], 0, &cached, &rig->error), &rig->error);
    const Track *track = &cached->track;
    const uint32_t by = 285 * 8 + 3;
    assert_ok(track_erase(&turned, track->length, &rig->error), &rig->error);
    ring_get(turned.cells, track->cells, track->length, by, track->length);
    for (const Mark *mark = track->marks; mark < track->marks + track->mark_count; mark++)
        assert_ok(track_add_mark(&turned, (Mark){(mark->cell + track->length - by) % track->length, mark->cells},
                                 &rig->error),
                  &rig->error);
    assert_ok(medium_put_track(rig->media[0], 0, &turned, &rig->error), &rig->error);
    track_free(&turned);
    assert_intact(rig);
    const Sector before = look(rig, 1);
    for (uint64_t seed = 10; seed < 30; seed++) {
        rig_random(seed, written, 512);
        assert_ok(controller_write(rig->controller, 0, 0, written, 512, &rig->error), &rig->error);
    }
    assert_intact(rig);
    assert_int_equal(look(rig, 1).data_end, before.data_end);
    rig_destroy(rig);
}

static void another_cylinders_track_is_not_taken(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", HARD, "");
    CachedTrack *next = NULL;
    assert_ok(medium_track(rig->media[0], 2, &next, &rig->error), &rig->error);
    rig_put_cells(rig->media[0], 0, 0, next->track.cells, next->track.length);
    assert_int_equal(read_sector(rig, 0), EIO);
    rig_destroy(rig);
}

static void fewer_sectors_leave_no_old_ones(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(MEDIA); i++) {
        Rig *rig = filled("chip=hd64950", MEDIA[i], "");
        rig_format(rig, 0, "sectors=5");
        for (uint32_t number = 1; number <= 36; number++)
            assert_int_equal(look(rig, number).id_ok, number <= 5);
        rig_destroy(rig);
    }
}

static void the_drives_faults_are_told_apart(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", HARD, "");
    DriveState *drive = &rig->machine->board.drives[0].state;
    bool *const faults[] = {&drive->not_ready, &drive->write_fault, &drive->seek_error};
    static const char *const words[] = {"not ready", "write fault", "cannot seek"};
    static const uint8_t zeros[512];
    for (size_t i = 0; i < COUNT(faults); i++) {
        *faults[i] = true;
        machine_drive_changed(rig->machine, 0);
        assert_int_equal(controller_write(rig->controller, 0, 0, zeros, sizeof zeros, &rig->error), EIO);
        assert_non_null(strstr(rig->error.text, words[i]));
        *faults[i] = false;
        machine_drive_changed(rig->machine, 0);
        assert_intact(rig);
    }
    rig_destroy(rig);
}

// The fault comes unannounced, so the driver is not set up again, and does not ask how its next seek went.
static void a_failed_seek_is_named_and_harms_nothing(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", HARD, "");
    Controller *controller = rig->controller;
    static const uint8_t zeros[512], order[34];
    for (unsigned work = 0; work < 3; work++) {
        rig->machine->board.drives[0].state.seek_error = true;
        if (work == 2) {
            assert_int_equal(controller->driver->format_track(controller->driver_state, rig->machine,
                                                              &controller->target, 0, 0, order),
                             OUTCOME_SEEK_ERROR);
        } else {
            assert_int_equal(work ? controller_write(controller, 0, 0, zeros, 512, &rig->error) : read_sector(rig, 0),
                             EIO);
            assert_non_null(strstr(rig->error.text, "cannot seek"));
        }
        rig->machine->board.drives[0].state.seek_error = false;
        assert_intact(rig);
    }
    rig_destroy(rig);
}

static void the_driver_finishes_a_word_left_half_sent(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", SMALL_HARD, "");
    // A request for status, and then its answer.
    for (unsigned bits = 0; bits <= 34; bits++) {
        for (unsigned bit = 0; bit < bits; bit++)
            rig_run(rig, "w indirect/port %u 0", 2 | (bit == 2));
        assert_intact(rig);
    }
    rig_destroy(rig);
}

// Any cycles, programs and comings and goings of the drive, on a medium that they cannot change.
static void the_driver_recovers_from_any_state(void **state) {
    (void)state;
    Rig *rig = filled("chip=hd64950", SMALL_SOFT, "");
    Machine *machine = rig->machine;
    rig->media[0]->write_protect = true;
    for (uint64_t round = 0; round < 300; round++) {
        machine_set_mode(machine, round % 3 ? CLOCK_MANUAL : CLOCK_INSTANT);
        rig_random(round, ram(rig, "program"), PROGRAM_WORDS * WORD_BYTES);
        for (uint64_t n = 0; n < 200; n++) {
            const uint64_t dice = seeded(round, n);
            const uint8_t value = (uint8_t)(dice >> 8);
            if (dice % 16 < 8)
                machine_write(machine, (Cycle){SPACE_INDIRECT, (dice >> 16) % 0x48, 1}, value);
            else if (dice % 16 < 10)
                machine_write(machine, (Cycle){SPACE_INDIRECT, REG_PORT, 1}, value);
            else if (dice % 16 < 12)
                bus_write8(machine, (dice >> 16) % BUS_SPAN, value);
            else if (dice % 16 == 12)
                bus_write8(machine, BUS_CMR, (dice >> 16) % 2);
            else if (dice % 16 == 13)
                machine_dma_write(machine, got, machine_dma_read(machine, got, 5 * value) + value);
            else if (dice % 16 == 14)
                machine_advance(machine, machine->board.now + 100 * MICROSECOND * value);
            machine->board.drives[0].state.not_ready = n < 199 && dice >> 59 == 0;
            machine_drive_changed(machine, 0);
            bus_read8(machine, (dice >> 24) % BUS_SPAN);
        }
        bus_write8(machine, BUS_CMR, CMR_ABORT);
        assert_intact(rig);
    }
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_keeps_its_data),
        cmocka_unit_test(plans_and_refusals),
        cmocka_unit_test(a_track_takes_one_turn_unless_dma_is_slow),
        cmocka_unit_test(bursts_are_corrected_wherever_they_lie),
        cmocka_unit_test(the_map_agrees_with_the_driver),
        cmocka_unit_test(a_flaw_loses_only_its_sector),
        cmocka_unit_test(a_data_field_is_read_once),
        cmocka_unit_test(a_turned_track_still_works),
        cmocka_unit_test(another_cylinders_track_is_not_taken),
        cmocka_unit_test(fewer_sectors_leave_no_old_ones),
        cmocka_unit_test(the_drives_faults_are_told_apart),
        cmocka_unit_test(a_failed_seek_is_named_and_harms_nothing),
        cmocka_unit_test(the_driver_finishes_a_word_left_half_sent),
        cmocka_unit_test(the_driver_recovers_from_any_state),
    };
    // The slow channel moves a quarter of what the disk could, in pieces that end within sectors and within words.
    const Pace slow = {.cycle = 20 * MICROSECOND, .pause = MILLISECOND, .burst = 301};
    return pace_run_tests(tests, COUNT(tests), slow);
}
