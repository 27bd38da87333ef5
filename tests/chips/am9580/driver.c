// disk.img through the driver, on every interface, and what `map` says of the same cells.
#include "tests/chips/am9580/support.h"

#include "layouts/keys.h"
#include "tests/support/pace.h"
#include <stdlib.h>

#define ESDI "cylinders=3 heads=2 rate=10000000 encoding=nrz"
#define FLOPPY "cylinders=3 heads=2 interface=floppy rate=250000 "

static const struct Case {
    const char *controller, *medium, *format;
    uint32_t sectors, size, corrects;
} CASES[] = {
    {"chip=am9580", "cylinders=3 heads=2", "", 17, 512, 41},
    {"chip=am9580 bus=8 memory=1024", "cylinders=3 heads=16", "check=rs_single interleave=3", 17, 512, 17},
    {"chip=am9580", "cylinders=3 heads=2", "check=crc16 first_sector=239", 17, 512, 0},
    {"chip=am9580", "cylinders=3 heads=2", "sector_size=128", 52, 128, 25},
    {"chip=am9580", "cylinders=3 heads=2", "sector_size=256 check=rs_single", 32, 256, 9},
    {"chip=am9580", FLOPPY "rpm=300", "", 9, 512, 0},
    {"chip=am9580", FLOPPY "rpm=300", "sectors=10 check=rs_double", 10, 512, 41},
    {"chip=am9580", FLOPPY "rpm=360 encoding=fm", "", 26, 128, 0},
    {"chip=am9590", ESDI, "", 35, 512, 41},
    {"chip=am9590 bus=8", ESDI " sector_bytes=595", "interleave=2", 35, 512, 41},
    {"chip=am9590", "cylinders=3 heads=2 interface=smd rate=9677000", "", 34, 512, 41},
    {"chip=am9590", "cylinders=3 heads=20 interface=smd rate=9677000 sector_bytes=600", "sectors=12", 12, 512, 41},
};

static uint8_t image[3 * 16 * 17 * 512], got[sizeof image];

static Rig *filled(const struct Case *c) {
    Rig *rig = pace_rig(rig_create(c->controller, c->medium));
    rig_format(rig, 0, c->format);
    rig_random(1, image, controller_size(rig->controller, 0));
    assert_ok(controller_write(rig->controller, 0, 0, image, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    return rig;
}

static void assert_all_reads(Rig *rig) {
    assert_ok(controller_read(rig->controller, 0, 0, got, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    assert_memory_equal(got, image, controller_size(rig->controller, 0));
}

// Every sector of a track, but for one, reads; and `map` agrees.
static void assert_only_loses(Rig *rig, Chs lost) {
    const Layout *layout = rig_layout(rig, 0);
    const size_t size = layout->sector_size;
    for (Chs at = {lost.cylinder, lost.head, layout->first_sector}; at.sector < layout->first_sector + layout->sectors;
         at.sector++) {
        const size_t offset = layout_lba(layout, at) * size;
        assert_int_equal(controller_read(rig->controller, 0, offset, got, size, &rig->error),
                         at.sector == lost.sector ? EIO : 0);
        assert_int_equal(locate(rig, at).data >= DATA_BAD, at.sector == lost.sector);
        if (at.sector != lost.sector)
            assert_memory_equal(got, image + offset, size);
    }
}

static void every_layout_keeps_its_data(void **state) {
    (void)state;
    for (const struct Case *c = CASES; c < CASES + COUNT(CASES); c++) {
        Rig *rig = filled(c);
        const Layout layout = *rig_layout(rig, 0);
        assert_int_equal(layout.sectors, c->sectors);
        assert_int_equal(layout.sector_size, c->size);
        assert_int_equal(layout_corrects(&layout), c->corrects);
        assert_all_reads(rig);
        assert_int_equal(rig->machine->memory.pages, 0);
        assert_false(bus_irq(rig->machine));
        rig_destroy(rig);
    }
}

static void flaws_cost_only_their_sector(void **state) {
    (void)state;
    for (const struct Case *c = CASES; c < CASES + COUNT(CASES); c++) {
        Rig *rig = filled(c);
        const Layout *layout = rig_layout(rig, 0);
        const uint32_t per_bit = encoding_cells_per_bit(rig->media[0]->geometry.encoding);
        Chs at = {0, 1, layout->first_sector + 2};
        for (uint32_t i = 0; c->corrects && i < 4; i++) {
            const Chs here = {0, 0, layout->first_sector + i};
            const Sector sector = locate(rig, here);
            const uint32_t room = (uint32_t)(sector.data_end - sector.data_start) / per_bit - c->corrects;
            flaw_at(rig, here, sector.data_start, room * i / 3, c->corrects, FLAW_FLIP);
            assert_int_equal(locate(rig, here).data, DATA_CORRECTED);
        }
        assert_all_reads(rig);
        assert_int_equal(rig_stats(rig, 0)->corrected, c->corrects ? 4 : 0);

        flaw_at(rig, at, locate(rig, at).id_start, 3, 2, FLAW_FLIP);
        assert_only_loses(rig, at);
        at.cylinder = 1;
        const Sector sector = locate(rig, at);
        flaw_at(rig, at, sector.data_mark, 0, (uint32_t)(sector.data_end - sector.data_mark) / per_bit, FLAW_DROPOUT);
        assert_only_loses(rig, at);
        assert_int_equal(
            controller_write(rig->controller, 0, layout_lba(layout, at) * c->size, image, c->size, &rig->error), 0);
        at.cylinder = 2;
        flaw_at(rig, at, locate(rig, at).data_mark, 0, 8, FLAW_FLIP);
        assert_only_loses(rig, at);
        rig_destroy(rig);
    }
}

static void turned_and_misplaced_tracks(void **state) {
    (void)state;
    for (const struct Case *c = CASES; c < CASES + COUNT(CASES); c++) {
        if (strstr(c->controller, "am9590")) // NRZ has marks and pulses besides its cells
            continue;
        Rig *rig = filled(c);
        const Layout *layout = rig_layout(rig, 0);
        copy_track(rig, 0, 0, (c->size / 2 + 220) * 16 + 3);
        assert_all_reads(rig);
        for (uint64_t seed = 2; seed < 6; seed++) {
            rig_random(seed, image, (size_t)c->sectors * c->size);
            assert_int_equal(controller_write(rig->controller, 0, 0, image, (size_t)c->sectors * c->size, &rig->error),
                             0);
            assert_all_reads(rig);
        }
        copy_track(rig, 2, 1, 0);
        const uint64_t offset = layout_lba(layout, (Chs){1, 0, layout->first_sector}) * c->size;
        assert_int_equal(controller_read(rig->controller, 0, offset, got, c->size, &rig->error), EIO);
        assert_int_equal(rig_stats(rig, 0)->not_found, 1);
        rig_destroy(rig);
    }
}

static void drive_faults_are_told_apart(void **state) {
    (void)state;
    for (const struct Case *c = CASES; c < CASES + COUNT(CASES); c++) {
        Rig *rig = filled(c);
        DriveState *drive = &rig->machine->board.drives[0].state;
        bool *const faults[] = {&drive->not_ready, &drive->write_fault, &drive->seek_error};
        const char *const words[] = {"not ready", "write fault", "cannot seek"};
        for (size_t i = 0; i < COUNT(faults); i++) {
            *faults[i] = true;
            for (unsigned again = 0; again < 2; again++) {
                assert_int_equal(controller_write(rig->controller, 0, 0, image, c->size, &rig->error), EIO);
                assert_non_null(strstr(rig->error.text, words[i]));
            }
            *faults[i] = false;
            assert_all_reads(rig);
        }
        rig_destroy(rig);
    }
}

static void serves_any_unit_from_any_state(void **state) {
    (void)state;
    Rig *rig = filled(CASES);
    rig_attach(rig, 3, "model=floppy360");
    rig_format(rig, 3, "cylinders=4");
    drive_step(&rig->machine->board.drives[0], rig->machine->board.now, true, 9, 1000);
    rig_run(rig, "w mode 0xf06f; w nbp_hi 7; w srp_hi 9; w srl 0");
    assert_all_reads(rig);
    assert_int_equal(controller_write(rig->controller, 3, 20000, image, 3000, &rig->error), 0);
    assert_int_equal(controller_read(rig->controller, 3, 20000, got, 3000, &rig->error), 0);
    assert_memory_equal(got, image, 3000);
    rig_destroy(rig);
}

static void refuses_what_it_cannot_record(void **state) {
    (void)state;
    static const struct {
        const char *medium, *format;
        int code;
    } refusals[] = {
        {"model=st225", "sectors=19", ERANGE},  {"model=st225", "sector_size=1024", ERANGE},
        {"model=st225", "check=ecc32", EINVAL}, {"model=st238r", "", EMEDIUMTYPE},
        {"cylinders=2 heads=17", "", ERANGE},   {"model=micropolis1355", "sectors=36", ERANGE},
    };
    Rig *rig = rig_create("chip=am9580", NULL);
    const ChipType *chip = rig->machine->type;
    Geometry geometry;
    Layout layout;
    for (size_t i = 0; i < COUNT(refusals); i++) {
        assert_int_equal(geometry_parse(&geometry, refusals[i].medium, &rig->error), 0);
        assert_int_equal(layout_parse(&layout, chip->layouts, &geometry, refusals[i].format, false, &rig->error),
                         refusals[i].code);
    }
    assert_int_equal(chip->accepts(rig->machine->chip, &geometry, &rig->error), EMEDIUMTYPE);
    assert_int_equal(geometry_parse(&geometry, "model=m2351", &rig->error), 0);
    assert_int_equal(chip->accepts(rig->machine->chip, &geometry, &rig->error), EMEDIUMTYPE);
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_keeps_its_data),    cmocka_unit_test(flaws_cost_only_their_sector),
        cmocka_unit_test(turned_and_misplaced_tracks),    cmocka_unit_test(drive_faults_are_told_apart),
        cmocka_unit_test(serves_any_unit_from_any_state), cmocka_unit_test(refuses_what_it_cannot_record),
    };
    // The chip moves the data itself, so a slow computer is only late at the registers: by several sectors.
    return pace_run_tests(tests, COUNT(tests), (Pace){.cycle = 3 * MILLISECOND});
}
