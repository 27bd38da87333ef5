// The driver and the layouts, on every kind of medium and in every style.
#include "layouts/keys.h"
#include "tests/chips/um83c001/support.h"

#include "tests/support/pace.h"
#include <stdlib.h>

#define FLOPPY "cylinders=3 heads=2 interface=floppy "

static const struct Case {
    const char *medium, *keys;
    uint32_t sectors, size, first, corrects;
} CASES[] = {
    {RLL, "", 26, 512, 0, 22},
    {RLL, "interleave=3", 26, 512, 0, 22},
    {RLL, "style=wd1003", 26, 512, 1, 22},
    {RLL " sector_bytes=600", "check=ecc32", 26, 512, 0, 11},
    {RLL, "sector_size=8192", 1, 8192, 0, 19},
    {MFM, "", 17, 512, 0, 11},
    {MFM, "sector_size=4096", 2, 4096, 0, 10},
    {MFM, "style=wd1003 interleave=2", 17, 512, 1, 11},
    {MFM, "style=wd1003 sector_size=256", 32, 256, 1, 11},
    {MFM " encoding=fm", "first_sector=200", 17, 512, 200, 0},
    {ESDI, "", 35, 512, 0, 22},
    {ESDI " sector_bytes=578", "check=crc16", 36, 512, 0, 0},
    {FLOPPY "rate=250000 rpm=300", "", 9, 512, 1, 0},
    {FLOPPY "rate=250000 rpm=300", "sectors=10", 10, 512, 1, 0},
    {FLOPPY "rate=500000 rpm=360", "", 15, 512, 1, 0},
    {FLOPPY "rate=250000 rpm=360 encoding=fm", "", 26, 128, 1, 0},
};

static uint8_t image[6 * 20480], back[sizeof image];

static uint16_t (*paced_read)(void *chip, Board *board, Cycle cycle);

// The chip takes no part in a seek, so a computer polls until the heads are there. Our driver leaves that to instant
// time.
static uint16_t read_after_seek(void *chip, Board *board, Cycle cycle) {
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        board->now = MAX(board->now, board->drives[unit].state.seek_end);
    return paced_read(chip, board, cycle);
}

static Rig *paced(const char *controller, const char *medium) {
    static ChipType patient;
    Rig *rig = pace_rig(rig_create(controller, medium));
    if (rig->machine->type != &um83c001_chip) {
        patient = *rig->machine->type;
        paced_read = patient.read;
        patient.read = read_after_seek;
        rig->machine->type = &patient;
    }
    return rig;
}

static Rig *filled(const struct Case *of) {
    Rig *rig = paced("chip=um83c001", of->medium);
    rig_format(rig, 0, of->keys);
    rig_random(1, image, sizeof image);
    assert_ok(controller_write(rig->controller, 0, 0, image, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    return rig;
}

static int read_lba(Rig *rig, const struct Case *of, size_t lba) {
    const int code = controller_read(rig->controller, 0, lba * of->size, back, of->size, &rig->error);
    if (!code)
        assert_memory_equal(back, image + lba * of->size, of->size);
    return code;
}

static void assert_whole(Rig *rig) {
    assert_ok(controller_read(rig->controller, 0, 0, back, controller_size(rig->controller, 0), &rig->error),
              &rig->error);
    assert_memory_equal(back, image, controller_size(rig->controller, 0));
}

static void add_flaw(Rig *rig, Cell from, uint32_t skip, uint32_t bits, FlawKind kind) {
    const uint32_t bit =
        (uint32_t)(from % track_of(rig, 0, 0)->length) / encoding_cells_per_bit(rig->media[0]->geometry.encoding) +
        skip;
    rig_add_flaw(rig->media[0], 0, 0, bit / 8, bit % 8, bits, kind);
}

static void every_layout_holds_its_data(void **state) {
    (void)state;
    for (const struct Case *of = CASES; of < CASES + COUNT(CASES); of++) {
        Rig *rig = filled(of);
        const Layout *layout = rig_layout(rig, 0);
        assert_int_equal(layout->sectors, of->sectors);
        assert_int_equal(layout->sector_size, of->size);
        assert_int_equal(layout->first_sector, of->first);
        assert_int_equal(layout_corrects(layout), of->corrects);
        for (unsigned i = 0; i < 20; i++) {
            rig_random(i, image, of->size);
            assert_ok(controller_write(rig->controller, 0, 0, image, of->size, &rig->error), &rig->error);
        }
        assert_whole(rig);
        assert_int_equal(rig_stats(rig, 0)->corrected, 0);
        for (uint32_t i = 0; i < of->sectors; i++)
            assert_int_equal(find_sector(rig, 2, 1, of->first + i).data, DATA_OK);
        rig_destroy(rig);
    }
}

static void bursts_are_corrected(void **state) {
    (void)state;
    for (const struct Case *of = CASES; of < CASES + COUNT(CASES); of++) {
        Rig *rig = filled(of);
        const uint32_t bits = MAX(of->corrects, 1U), last = 8 * of->size + (bits > 11 ? 56 : bits > 1 ? 32 : 16) - bits;
        for (uint32_t i = 0; i < of->sectors; i++) {
            const uint32_t place = i == 0 ? 0 : i == 1 ? last : (uint32_t)(seeded(2, i) % last);
            add_flaw(rig, find_sector(rig, 0, 0, of->first + i).data_start, place, bits, FLAW_FLIP);
            assert_int_equal(read_lba(rig, of, i), of->corrects ? 0 : EIO);
            assert_int_equal(find_sector(rig, 0, 0, of->first + i).data, of->corrects ? DATA_CORRECTED : DATA_BAD);
        }
        assert_int_equal(rig_stats(rig, 0)->corrected, of->corrects ? of->sectors : 0);
        rig_destroy(rig);
    }
}

static void a_flaw_loses_only_its_sector(void **state) {
    (void)state;
    for (const struct Case *of = CASES; of < CASES + COUNT(CASES); of++) {
        if (of->sectors < 9)
            continue;
        Rig *rig = filled(of);
        const uint32_t per_bit = encoding_cells_per_bit(rig->media[0]->geometry.encoding);
        const Sector dropped = find_sector(rig, 0, 0, of->first + 1), renamed = find_sector(rig, 0, 0, of->first + 3);
        const bool ibm = rig->media[0]->geometry.interface == INTERFACE_FLOPPY;
        add_flaw(rig, dropped.data_mark, 0, (uint32_t)(dropped.data_end - dropped.data_mark) / per_bit, FLAW_DROPOUT);
        // The last bit of the sector number: this ID now names a neighbour.
        add_flaw(rig, renamed.id_end - (Cell)per_bit * (ibm ? 25 : 17), 0, 1, FLAW_FLIP);
        // A data mark and the next ID's mark: the next data field must not be taken instead.
        add_flaw(rig, find_sector(rig, 0, 0, of->first + 6).data_mark, 0, 8, FLAW_FLIP);
        add_flaw(rig, find_sector(rig, 0, 0, of->first + 7).id_mark, 0, 8, FLAW_FLIP);
        for (uint32_t i = 0; i < 2 * of->sectors; i++) {
            const uint32_t lba = i < of->sectors ? i : 2 * of->sectors - 1 - i;
            assert_int_equal(read_lba(rig, of, lba), lba == 1 || lba == 3 || lba == 6 || lba == 7 ? EIO : 0);
        }
        assert_true(find_sector(rig, 0, 0, of->first + 1).data >= DATA_BAD);
        assert_int_equal(rig_stats(rig, 0)->not_found, 4);
        assert_ok(controller_write(rig->controller, 0, of->size, image, of->size, &rig->error), &rig->error);
        rig_destroy(rig);
    }
}

static void turned_and_misplaced_tracks(void **state) {
    (void)state;
    for (const struct Case *of = CASES; of < CASES + COUNT(CASES); of++) {
        Rig *rig = filled(of);
        const Track *track = track_of(rig, 0, 0);
        if (!rig->media[0]->geometry.sector_bytes && rig->media[0]->geometry.encoding != ENCODING_NRZ) {
            uint8_t *cells = calloc(1, track->length / 8 + 64);
            ring_get(cells, track->cells, track->length, track->length / of->sectors / 2 + 3, track->length);
            rig_put_cells(rig->media[0], 0, 0, cells, track->length);
            assert_whole(rig);
            rig_random(3, image, (size_t)of->size * of->sectors);
            assert_ok(controller_write(rig->controller, 0, 0, image, (size_t)of->size * of->sectors, &rig->error),
                      &rig->error);
            assert_whole(rig);
            free(cells);
        }
        track = track_of(rig, 1, 0);
        rig_put_cells(rig->media[0], 0, 0, track->cells, track->length);
        assert_int_equal(read_lba(rig, of, 0), EIO);
        rig_destroy(rig);
    }
}

// With its cycles traced, the driver steps one write at a time.
static void runs_of_step_pulses_do_what_single_ones_do(void **state) {
    (void)state;
    static const char *const media[] = {"cylinders=300 heads=1", "model=floppy360",
                                        "cylinders=9 heads=1 seek_track_us=0"};
    for (size_t i = 0; i < COUNT(media); i++) {
        Rig *rigs[] = {rig_create("chip=um83c001", media[i]), rig_create("chip=um83c001", media[i])};
        assert_ok(machine_start_trace(rigs[1]->machine, &rigs[1]->error), &rigs[1]->error);
        rigs[1]->machine->trace_driver = true;
        for (uint64_t n = 0; n < 200; n++) {
            for (size_t k = 0; k < 2; k++) {
                Rig *rig = rigs[k];
                if (!n)
                    rig_format(rig, 0, "");
                if (n % 20 == 19) // the driver then goes home, with more pulses than there are cylinders to cross
                    rig_run(rig, "w address 0x9e; w data 0x80 1 0 1");
                const uint64_t lba = seeded(i, n) % (controller_size(rig->controller, 0) / 512);
                assert_ok(controller_read(rig->controller, 0, lba * 512, image, 512, &rig->error), &rig->error);
            }
            const Machine *fast = rigs[0]->machine, *plain = rigs[1]->machine;
            const DriveState *a = &fast->board.drives[0].state, *b = &plain->board.drives[0].state;
            assert_int_equal(fast->board.now, plain->board.now);
            assert_true(a->cylinder == b->cylinder && a->seek_end == b->seek_end && a->seeks == b->seeks);
            assert_memory_equal(fast->chip, plain->chip, fast->type->size);
        }
        rig_destroy(rigs[0]);
        rig_destroy(rigs[1]);
    }
}

static void faults_are_told_apart_on_every_unit(void **state) {
    (void)state;
    for (unsigned i = 0; i < 12; i++) {
        const unsigned unit = i % 4;
        Rig *rig = paced(i < 8 ? "chip=um83c001 xtal=30000000" : "chip=um83c001 esdi=step", NULL);
        rig_attach(rig, unit, i < 4 ? RLL : ESDI);
        rig_format(rig, unit, "");
        DriveState *drive = &rig->machine->board.drives[unit].state;
        bool *const faults[] = {&drive->not_ready, &drive->write_fault, &drive->seek_error};
        static const char *const words[] = {"not ready", "write fault", "cannot seek"};
        for (size_t fault = 0; fault < COUNT(faults); fault++) {
            *faults[fault] = true;
            machine_drive_changed(rig->machine, unit);
            assert_int_equal(controller_write(rig->controller, unit, 51200, image, 512, &rig->error), EIO);
            assert_non_null(strstr(rig->error.text, words[fault]));
            *faults[fault] = false;
            // Heads sent past the end, or half an ESDI word; and STOP left armed.
            rig_run(rig, "w address 0x9e; w data 0x80 1 0 1 0 1 0 1 0 1");
            bus_set_pin(rig->machine, PIN_STOP, true);
            assert_ok(controller_write(rig->controller, unit, 51200, image, 512, &rig->error), &rig->error);
        }
        rig_destroy(rig);
    }
}

static void esdi_tracks_are_the_same_in_step_mode(void **state) {
    (void)state;
    const struct Case esdi = {.medium = ESDI, .keys = ""};
    Rig *serial = filled(&esdi);
    Rig *stepped = paced("chip=um83c001 esdi=STEP", ESDI);
    rig_format(stepped, 0, "");
    assert_ok(
        controller_write(stepped->controller, 0, 0, image, controller_size(stepped->controller, 0), &stepped->error),
        &stepped->error);
    assert_whole(stepped);
    for (uint32_t cylinder = 0; cylinder < 3; cylinder++)
        assert_memory_equal(track_of(stepped, cylinder, 1)->cells, track_of(serial, cylinder, 1)->cells, 20833);
    rig_destroy(serial);
    rig_destroy(stepped);
}

// The chip has one byte of latch, and a byte passes in 1.6 us. What comes later is never taken for good.
static void a_computer_that_misses_its_bytes_gets_an_error(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001", "cylinders=1 heads=1");
    rig_format(rig, 0, "");
    pace_rig_at(rig, (Pace){.pause = 2 * MICROSECOND, .burst = 1});
    assert_int_equal(controller_read(rig->controller, 0, 0, back, 512, &rig->error), EIO);
    assert_int_equal(controller_write(rig->controller, 0, 0, image, 512, &rig->error), EIO);
    rig_destroy(rig);
}

static void layouts_are_refused_with_their_cause(void **state) {
    (void)state;
    static const struct {
        const char *medium, *keys;
        int code;
    } refusals[] = {
        {RLL, "sectors=27", ERANGE},
        {RLL, "check=rs88", EINVAL},
        {RLL, "style=ibm", EMEDIUMTYPE},
        {RLL " table=ibm", "", EMEDIUMTYPE},
        {ESDI, "style=wd1003", EMEDIUMTYPE},
        {ESDI " sector_bytes=520", "sector_size=512", ERANGE},
        {ESDI " interface=smd", "", EMEDIUMTYPE},
        {MFM, "style=wd1003 sector_size=2048", ERANGE},
        {MFM, "style=ibm check=ecc32", EINVAL},
        {"cylinders=300 heads=1", "style=ibm", ERANGE},
        {"cylinders=1 heads=17", "", ERANGE},
    };
    for (size_t i = 0; i < COUNT(refusals); i++) {
        Geometry geometry;
        Layout layout;
        Error error;
        assert_ok(geometry_parse(&geometry, refusals[i].medium, &error), &error);
        assert_int_equal(layout_parse(&layout, um83c001_chip.layouts, &geometry, refusals[i].keys, false, &error),
                         refusals[i].code);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_holds_its_data),         cmocka_unit_test(bursts_are_corrected),
        cmocka_unit_test(a_flaw_loses_only_its_sector),        cmocka_unit_test(turned_and_misplaced_tracks),
        cmocka_unit_test(faults_are_told_apart_on_every_unit), cmocka_unit_test(esdi_tracks_are_the_same_in_step_mode),
    };
    const struct CMUnitTest once[] = {
        cmocka_unit_test(runs_of_step_pulses_do_what_single_ones_do),
        cmocka_unit_test(a_computer_that_misses_its_bytes_gets_an_error),
        cmocka_unit_test(layouts_are_refused_with_their_cause),
    };
    // The slow computer's DMA takes most of an ESDI byte's 800 ns. It gives a command in half a sector's time: one that
    // needs a whole sector's could never get past a damaged ID that names the sector behind it.
    const Pace slow = {.cycle = 20 * MICROSECOND, .pause = 700, .burst = 1};
    const int failed = cmocka_run_group_tests(once, NULL, NULL);
    return failed + pace_run_tests(tests, COUNT(tests), slow);
}
