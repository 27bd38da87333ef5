// Timed flaws, lost writes and write faults on every chip, in instant and in manual time. A driver sees only the bus,
// so what it reports is what the registers said.
#include "tests/support/pace.h"

#include "inspect/defects.h"
#include <stdio.h>

#define RLL "rate=7500000 encoding=rll27"
#define ESDI "rate=10000000 encoding=nrz"

typedef struct Kind {
    const char *chip, *medium, *layout;
} Kind;

static const Kind KINDS[] = {
    {"chip=hd63463", "", "default"},
    {"chip=hd63463", "", "sector_size=512"},
    {"chip=hd63463", "interface=smd rate=9677000 sector_bytes=600", "sector_size=512"},
    {"chip=hd64950", ESDI " sector_bytes=612", "default"},
    {"chip=hd64950", ESDI, "default"},
    {"chip=um83c001", RLL, "default"},
    {"chip=um83c001", "", "style=wd1003"},
    {"chip=um83c001", ESDI, "default"},
    {"chip=um83c001", "model=floppy8", "sector_size=128"},
    {"chip=clsh366", RLL, "default"},
    {"chip=clsh366", RLL " table=ibm", "default"},
    {"chip=clsh366", ESDI " sector_bytes=612", "default"},
    {"chip=clsh366 host=xt", "", "default"},
    {"chip=am9580", "", "default"},
    {"chip=am9580", "model=floppy720", "default"},
    {"chip=am9590", ESDI " sector_bytes=612", "default"},
    {"chip=am9590", ESDI, "default"},
};

// The first sectors are used, and one in their middle has the flaw.
enum { SECTORS = 5, FLAWED = 2, OLD = 1, NEW = 2, LARGEST = 1024 };

static size_t sector_size(const Rig *rig) {
    return rig_layout(rig, 0)->sector_size;
}

static int write_all(Rig *rig, uint64_t version) {
    uint8_t data[SECTORS * LARGEST];
    for (size_t lba = 0; lba < SECTORS; lba++)
        rig_random(version * SECTORS + lba, data + lba * sector_size(rig), sector_size(rig));
    return controller_write(rig->controller, 0, 0, data, SECTORS * sector_size(rig), &rig->error);
}

// '=' if it is of that version, '~' if it has other data, and 'x' if it does not read.
static char read_one(Rig *rig, size_t lba, uint64_t version) {
    uint8_t got[LARGEST];
    uint8_t wanted[LARGEST];
    rig_random(version * SECTORS + lba, wanted, sector_size(rig));
    const int code = controller_read(rig->controller, 0, lba * sector_size(rig), got, sector_size(rig), &rig->error);
    if (code) {
        assert_int_equal(code, EIO);
        return 'x';
    }
    return memcmp(got, wanted, sector_size(rig)) == 0 ? '=' : '~';
}

static const Kind *present;

static void assert_outcomes(const char *got, const char *wanted, const char *what) {
    if (strcmp(got, wanted) != 0)
        fail_msg("%s %s %s, %s: %s, not %s", present->chip, present->medium, present->layout, what, got, wanted);
}

static void assert_all(Rig *rig, uint64_t version, const char *wanted, const char *what) {
    char got[SECTORS + 1] = "";
    for (size_t lba = 0; lba < SECTORS; lba++)
        got[lba] = read_one(rig, lba, version);
    assert_outcomes(got, wanted, what);
}

static void set_flaw(Rig *rig, const char *text) {
    char line[96];
    DefectEdit edit = {0};
    snprintf(line, sizeof line, "%s", text);
    assert_ok(defects_clear(&edit, rig->disks[0], &rig->error), &rig->error);
    if (*line)
        assert_ok(defects_add(&edit, rig->disks[0], line, &rig->error), &rig->error);
    defects_keep(&edit);
}

static void on_every_kind(void (*check)(Rig *rig)) {
    for (present = KINDS; present < KINDS + COUNT(KINDS); present++) {
        char medium[96];
        snprintf(medium, sizeof medium, "%s cylinders=1 heads=1", present->medium);
        Rig *rig = pace_rig(rig_create(present->chip, medium));
        rig_format(rig, 0, present->layout);
        assert_ok(write_all(rig, OLD), &rig->error);
        check(rig);
        rig_destroy(rig);
    }
}

static void count_readings(Rig *rig) {
    static const char *const lines[] = {"lba=2 after=3 times=2", "lba=2 kind=flip after=3 times=2",
                                        "lba=2 offset=9 bits=700 kind=dropout after=3 times=2",
                                        "lba=2 offset=9 bits=700 kind=weak p=1 after=3 times=2"};
    for (size_t i = 0; i < COUNT(lines); i++) {
        char got[9] = "";
        set_flaw(rig, lines[i]);
        for (size_t n = 0; n + 1 < sizeof got; n++)
            got[n] = read_one(rig, FLAWED, OLD);
        assert_outcomes(got, "===xx===", lines[i]);
    }
}

static void a_flaw_comes_after_so_many_readings_and_lasts_for_so_many(void **state) {
    (void)state;
    on_every_kind(count_readings);
}

static void lose_writes(Rig *rig) {
    set_flaw(rig, "lba=2 kind=stuck");
    for (uint64_t version = NEW; version < NEW + 12; version++) {
        assert_ok(write_all(rig, version), &rig->error);
        assert_all(rig, version, "==~==", "the new data");
        assert_all(rig, OLD, "~~=~~", "the old data");
    }
    assert_int_equal(rig_stats(rig, 0)->corrected, 0);
    set_flaw(rig, "lba=2 kind=stuck after=1 times=2");
    char got[5] = "";
    for (size_t n = 0; n + 1 < sizeof got; n++) {
        assert_ok(write_all(rig, 100 + n), &rig->error);
        got[n] = read_one(rig, FLAWED, 100 + n);
    }
    assert_outcomes(got, "=~~=", "timed");
    // What the format wrote is kept as well.
    uint8_t before[LARGEST];
    uint8_t after[LARGEST];
    set_flaw(rig, "");
    rig_format(rig, 0, present->layout);
    set_flaw(rig, "lba=0 kind=stuck");
    assert_ok(controller_read(rig->controller, 0, 0, before, sector_size(rig), &rig->error), &rig->error);
    assert_ok(write_all(rig, NEW), &rig->error);
    assert_ok(controller_read(rig->controller, 0, 0, after, sector_size(rig), &rig->error), &rig->error);
    assert_memory_equal(before, after, sector_size(rig));
}

static void a_stuck_sector_keeps_its_data_without_a_word(void **state) {
    (void)state;
    on_every_kind(lose_writes);
}

static void assert_write_fault(Rig *rig, int code) {
    assert_outcomes(code == EIO && strstr(rig->error.text, "write fault") ? "fault"
                    : code                                                ? rig->error.text
                                                                          : "ok",
                    "fault", "the write");
}

static void fault_writes(Rig *rig) {
    set_flaw(rig, "lba=2 kind=write_fault times=2");
    assert_all(rig, OLD, "=====", "before");
    for (unsigned n = 0; n < 2; n++) {
        const uint64_t written = rig_stats(rig, 0)->sectors_written;
        assert_write_fault(rig, write_all(rig, NEW));
        // On SMD the HD63463 has sent Fault Clear.
        assert_int_equal(drive_write_fault(rig->machine->board.drives), !strstr(present->medium, "smd"));
        assert_int_equal(rig_stats(rig, 0)->sectors_written - written, FLAWED);
        assert_all(rig, NEW, "==~~~", "the new data");
        assert_all(rig, OLD, "~~===", "the old data");
    }
    assert_ok(write_all(rig, NEW), &rig->error);
    assert_all(rig, NEW, "=====", "afterwards");
    set_flaw(rig, "lba=2 offset=60 kind=write_fault");
    assert_write_fault(rig, write_all(rig, OLD));
    assert_all(rig, OLD, "==x~~", "torn");
}

static void a_write_fault_stops_a_write_at_its_sector(void **state) {
    (void)state;
    on_every_kind(fault_writes);
}

// As on a captured track, where another chip wrote it.
static void delay_field(Rig *rig, uint32_t cells) {
    enum { AROUND = 32 }; // cells of the preamble and of the pad
    static uint8_t copy[4 * LARGEST];
    Scan scan;
    const Layout *layout = rig_layout(rig, 0);
    assert_ok(scan_find(&scan, rig->media[0], layout, layout_locate(layout, FLAWED), HEAD_RECORDED, &rig->error),
              &rig->error);
    Track *track = &scan.head.cached->track;
    const size_t from = (scan.sector.data_mark - AROUND) % track->length;
    const size_t count = scan.sector.data_end - scan.sector.data_mark + 2 * (size_t)AROUND;
    ring_get(copy, track->cells, track->length, from, count);
    ring_put(track->cells, track->length, from + cells, copy, count);
    medium_changed(rig->media[0], scan.head.cached);
}

static void keep_late_field(Rig *rig) {
    // On NRZ that is a whole byte, since the Am9590 counts bytes on from the ID.
    delay_field(rig, 8);
    assert_all(rig, OLD, "=====", "moved");
    set_flaw(rig, "lba=2 kind=write_fault");
    assert_write_fault(rig, write_all(rig, NEW));
    assert_all(rig, OLD, "~~===", "after the fault");
    set_flaw(rig, "lba=2 kind=stuck");
    assert_ok(write_all(rig, NEW), &rig->error);
    assert_all(rig, OLD, "~~=~~", "stuck");
}

static void a_field_is_kept_even_if_the_chip_would_begin_it_sooner(void **state) {
    (void)state;
    on_every_kind(keep_late_field);
}

static void fault_at(Rig *rig, uint32_t byte) {
    set_flaw(rig, "");
    rig_add_flaw(rig->media[0], 0, 0, byte, 3, 1, FLAW_WRITE_FAULT);
}

static uint32_t end_of_sector(Rig *rig, uint64_t lba) {
    Scan scan;
    const Layout *layout = rig_layout(rig, 0);
    assert_ok(scan_find(&scan, rig->media[0], layout, layout_locate(layout, lba), HEAD_RECORDED, &rig->error),
              &rig->error);
    return scan_byte_of(&scan, scan.sector.data_end);
}

static void fault_anywhere(Rig *rig) {
    enum { BEFORE = 14, AFTER = 8 };
    uint64_t version = NEW;
    // Round the end of a sector in the middle of a write, and of its last.
    for (uint64_t lba = FLAWED; lba < SECTORS; lba += SECTORS - 1 - FLAWED) {
        const uint32_t end = end_of_sector(rig, lba);
        for (uint32_t byte = end - BEFORE; byte < end + AFTER; byte++, version++) {
            const uint64_t before = rig_stats(rig, 0)->sectors_written;
            fault_at(rig, byte);
            const int code = write_all(rig, version);
            if (code || byte < end)
                assert_write_fault(rig, code);
            assert_true(code || !drive_write_fault(rig->machine->board.drives));
            const uint64_t written = rig_stats(rig, 0)->sectors_written - before;
            assert_true(byte >= end || written <= lba);
            for (size_t done = 0; done < written; done++)
                assert_int_equal(read_one(rig, done, version), '=');
        }
    }
    // A format meets it too, up to the last gap.
    const uint32_t places[] = {end_of_sector(rig, FLAWED) - 1, geometry_track_bytes(&rig->media[0]->geometry) - 40};
    for (size_t i = 0; i < COUNT(places); i++) {
        fault_at(rig, places[i]);
        const int code = controller_format(rig->controller, 0, present->layout, &rig->error);
        if (code || i == 0)
            assert_write_fault(rig, code);
        assert_true(code || !drive_write_fault(rig->machine->board.drives));
    }
    set_flaw(rig, "");
    rig_format(rig, 0, present->layout);
}

static void no_write_fault_goes_unreported(void **state) {
    (void)state;
    on_every_kind(fault_anywhere);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flaw_comes_after_so_many_readings_and_lasts_for_so_many),
        cmocka_unit_test(a_stuck_sector_keeps_its_data_without_a_word),
        cmocka_unit_test(a_write_fault_stops_a_write_at_its_sector),
        cmocka_unit_test(a_field_is_kept_even_if_the_chip_would_begin_it_sooner),
        cmocka_unit_test(no_write_fault_goes_unreported),
    };
    return pace_run_tests(tests, COUNT(tests), (Pace){.cycle = 300, .pause = 200, .burst = 16});
}
