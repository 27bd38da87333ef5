// Cuts of the power on every chip, in instant and in manual time. What a cut must leave is spliced from two tracks that
// had none: one from before the write, and one from after it.
#include "tests/support/pace.h"

#include <inttypes.h>
#include <stdio.h>

#define RLL "rate=7500000 encoding=rll27"
#define ESDI "rate=10000000 encoding=nrz"
#define SMD "interface=smd rate=9677000 sector_bytes=600"

typedef struct Kind {
    const char *chip, *medium, *layout;
} Kind;

static const Kind KINDS[] = {
    {"chip=hd63463", "", ""},
    {"chip=hd63463 bus=16", "", "sector_size=1024"},
    {"chip=hd63463", SMD, "sector_size=512"},
    {"chip=hd64950", ESDI " sector_bytes=612", ""},
    {"chip=hd64950", ESDI, ""},
    {"chip=um83c001", RLL, ""},
    {"chip=um83c001", "", "style=wd1003"},
    {"chip=um83c001", ESDI, ""},
    {"chip=um83c001", ESDI " sector_bytes=612", ""},
    {"chip=um83c001", "model=floppy8", "sector_size=128"},
    {"chip=clsh366", RLL, ""},
    {"chip=clsh366", RLL " table=ibm", ""},
    {"chip=clsh366", ESDI " sector_bytes=612", ""},
    {"chip=clsh366 host=xt", "", ""},
    {"chip=am9580", "", ""},
    {"chip=am9580", "model=floppy720", ""},
    {"chip=am9580", "model=floppy8", "sector_size=128"},
    {"chip=am9590", ESDI " sector_bytes=612", ""},
    {"chip=am9590", ESDI, ""},
    {"chip=am9590", SMD, ""},
};

enum { SECTORS = 5, MIDDLE = 2, OLD = 1, NEW = 2, LARGEST = 1024 };

static const Kind *present;
// Our drivers wait for no seek in manual time.
static unsigned cylinders = 1;

#define expect(condition, format, ...)                                                                                 \
    do {                                                                                                               \
        if (!(condition))                                                                                              \
            fail_msg("%s %s %s: %s: " format, present->chip, present->medium, present->layout, #condition,             \
                     __VA_ARGS__);                                                                                     \
    } while (0)

static uint32_t sector_size(const Rig *rig) {
    return rig_layout(rig, 0)->sector_size;
}

static int format(Rig *rig) {
    char keys[64];
    snprintf(keys, sizeof keys, "%s interleave=1", present->layout);
    return controller_format(rig->controller, 0, keys, &rig->error);
}

static int write_some(Rig *rig, size_t first, size_t count, uint64_t version) {
    uint8_t data[SECTORS * LARGEST];
    const size_t size = sector_size(rig);
    for (size_t i = 0; i < count; i++)
        rig_random(version * SECTORS + first + i, data + i * size, size);
    return controller_write(rig->controller, 0, first * size, data, count * size, &rig->error);
}

// For each sector: 'o' if it has the old data, 'n' the new, '?' other data, and 'x' if it does not read.
static const char *survivors(Rig *rig) {
    static char found[SECTORS + 1];
    const size_t size = sector_size(rig);
    for (size_t lba = 0; lba < SECTORS; lba++) {
        uint8_t got[LARGEST];
        uint8_t wanted[LARGEST];
        const int code = controller_read(rig->controller, 0, lba * size, got, size, &rig->error);
        expect(!code || strstr(rig->error.text, "no good data"), "%s", rig->error.text);
        found[lba] = code ? 'x' : '?';
        for (uint64_t version = OLD; !code && version <= NEW; version++) {
            rig_random(version * SECTORS + lba, wanted, size);
            if (memcmp(got, wanted, size) == 0)
                found[lba] = version == OLD ? 'o' : 'n';
        }
    }
    return found;
}

static void expect_survivors(Rig *rig, const char *wanted) {
    const char *found = survivors(rig);
    expect(strcmp(found, wanted) == 0, "%s, not %s", found, wanted);
}

static void power(Rig *rig, const char *format, ...) PRINTF_LIKE(2, 3);
static void power(Rig *rig, const char *format, ...) {
    char line[64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    assert_ok(machine_set_power(rig->machine, 0, line, &rig->error), &rig->error);
}

static void expect_no_power(Rig *rig, int code) {
    expect(code == EIO && strstr(rig->error.text, "no power"), "%s", code ? rig->error.text : "it went well");
    assert_false(machine_has_power(rig->machine, 0));
}

static const Track *track_of(Rig *rig) {
    CachedTrack *cached = NULL;
    assert_ok(medium_track(rig->media[0], 0, &cached, &rig->error), &rig->error);
    return &cached->track;
}

static Track copy_track(Rig *rig) {
    Track copy = {0};
    assert_ok(track_copy(&copy, track_of(rig), &rig->error), &rig->error);
    return copy;
}

static void put_track(Rig *rig, const Track *track) {
    assert_ok(medium_put_track(rig->media[0], 0, track, &rig->error), &rig->error);
}

static uint32_t byte_cells(const Rig *rig) {
    return 8 * encoding_cells_per_bit(rig->media[0]->geometry.encoding);
}

// From index.
static uint32_t data_start(Rig *rig, uint64_t lba) {
    static Scan scan;
    const Layout *layout = rig_layout(rig, 0);
    assert_ok(scan_find(&scan, rig->media[0], layout, layout_locate(layout, lba), HEAD_RECORDED, &rig->error),
              &rig->error);
    return (uint32_t)(scan.sector.data_start % scan.head.length);
}

static void expect_cells(Rig *rig, const Track *wanted, uint32_t from, uint32_t to) {
    const Track *track = track_of(rig);
    for (uint32_t cell = from; cell < MIN(to, track->length); cell++)
        expect(cells_get(track->cells, cell, 1) == cells_get(wanted->cells, cell, 1), "cell %u, of %u to %u", cell,
               from, to);
    assert_int_equal(rig->media[0]->flaw_count, 0);
}

static Rig *create_rig(void) {
    char medium[96];
    snprintf(medium, sizeof medium, "%s cylinders=%u heads=1", present->medium, cylinders);
    Rig *rig = pace_rig(rig_create(present->chip, medium));
    assert_ok(format(rig), &rig->error);
    assert_ok(write_some(rig, 0, SECTORS, OLD), &rig->error);
    return rig;
}

static void on_every_kind(void (*check)(Rig *rig)) {
    for (present = KINDS; present < KINDS + COUNT(KINDS); present++) {
        Rig *rig = create_rig();
        check(rig);
        rig_destroy(rig);
    }
}

static void tear(Rig *rig) {
    const uint32_t size = sector_size(rig);
    const uint32_t bytes[] = {1, 2, 3, 77, size / 2, size - 1, size};
    Track old = copy_track(rig);
    assert_ok(write_some(rig, 0, SECTORS, NEW), &rig->error);
    Track new = copy_track(rig);
    for (uint32_t after = 0; after < SECTORS; after += MIDDLE) {
        for (size_t i = 0; i < COUNT(bytes); i++) {
            put_track(rig, &old);
            const uint32_t cut = data_start(rig, after) + bytes[i] * byte_cells(rig);
            const uint64_t written = rig_stats(rig, 0)->sectors_written;
            power(rig, "cut after=%u byte=%u", after, bytes[i]);
            expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
            expect(rig_stats(rig, 0)->sectors_written - written == after, "byte %u", bytes[i]);
            expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
            power(rig, "on");
            expect_cells(rig, &new, 0, cut);
            expect_cells(rig, &old, cut, UINT32_MAX);
            if (after == MIDDLE && bytes[i] == size / 2)
                expect_survivors(rig, "nnxoo");
        }
    }
    assert_ok(write_some(rig, 0, SECTORS, NEW), &rig->error);
    expect_survivors(rig, "nnnnn");
    track_free(&old);
    track_free(&new);
}

static void a_cut_leaves_new_cells_up_to_its_byte_and_old_ones_after_it(void **state) {
    (void)state;
    on_every_kind(tear);
}

static void spare(Rig *rig) {
    Track old = copy_track(rig);
    assert_ok(write_some(rig, 0, MIDDLE, NEW), &rig->error);
    Track wanted = copy_track(rig);
    put_track(rig, &old);
    power(rig, "cut after=%d", MIDDLE);
    expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
    power(rig, "on");
    expect_cells(rig, &wanted, 0, UINT32_MAX);
    // The count goes on over several writes, and neither reads nor the end of the last whole sector bring the cut.
    put_track(rig, &old);
    power(rig, "cut after=3");
    assert_ok(write_some(rig, 4, 1, NEW), &rig->error);
    assert_ok(write_some(rig, 0, 2, NEW), &rig->error);
    expect_survivors(rig, "nnoon");
    const uint64_t changes = disk_changes(rig->disks[0]);
    expect_no_power(rig, write_some(rig, MIDDLE, 1, NEW));
    assert_int_equal(disk_changes(rig->disks[0]), changes);
    power(rig, "on");
    expect_survivors(rig, "nnoon");
    assert_int_equal(rig_stats(rig, 0)->corrected, 0);
    track_free(&old);
    track_free(&wanted);
}

static void a_cut_at_the_start_of_a_sector_leaves_every_cell_of_it(void **state) {
    (void)state;
    on_every_kind(spare);
}

static void cut_format(Rig *rig) {
    enum { BYTE = 50 };
    Track old = copy_track(rig);
    assert_ok(format(rig), &rig->error);
    Track new = copy_track(rig);
    const uint32_t cut = data_start(rig, MIDDLE) + BYTE * byte_cells(rig);
    const bool erases = strstr(present->chip, "hd64950") &&
                        rig_layout(rig, 0)->sectors < geometry_hard_sectors(&rig->media[0]->geometry);
    put_track(rig, &old);
    power(rig, "cut after=%d byte=%d", MIDDLE, BYTE);
    expect_no_power(rig, format(rig));
    expect_no_power(rig, format(rig));
    power(rig, "on");
    assert_null(rig_layout(rig, 0)->type);
    // A format ends a little after index, over its own beginning.
    expect_cells(rig, &new, 8 * byte_cells(rig), cut);
    if (!erases)
        expect_cells(rig, &old, cut, UINT32_MAX);
    assert_ok(format(rig), &rig->error);
    track_free(&old);
    track_free(&new);
}

static void a_format_is_cut_in_the_same_way_and_leaves_no_layout(void **state) {
    (void)state;
    on_every_kind(cut_format);
}

// The slow computer runs the chip's events behind the machine's back, so these have none.
static void cut_in_time(Rig *rig) {
    const Time period = geometry_period(&rig->media[0]->geometry);
    Track old = copy_track(rig);
    const uint32_t start = data_start(rig, MIDDLE);
    const size_t size = machine_state_size(rig->machine);
    void *saved = test_malloc(size);
    machine_save(rig->machine, saved);
    assert_ok(write_some(rig, MIDDLE, 1, NEW), &rig->error);
    assert_ok(machine_restore(rig->machine, saved, size, &rig->error), &rig->error);
    assert_ok(write_some(rig, MIDDLE, 1, NEW), &rig->error);
    const Time index = machine_now(rig->machine) / period * period;
    Track new = copy_track(rig);
    for (uint32_t byte = 3; byte < sector_size(rig); byte += 41) {
        const uint32_t cut = start + byte * byte_cells(rig);
        const Time at = index + ((uint64_t)cut + byte_cells(rig) / 2) * period / old.length;
        put_track(rig, &old);
        assert_ok(machine_restore(rig->machine, saved, size, &rig->error), &rig->error);
        power(rig, "cut at=%" PRIu64, at);
        expect_no_power(rig, write_some(rig, MIDDLE, 1, NEW));
        power(rig, "on");
        // The last word of RLL depends on bits that the chip had yet to send.
        const uint32_t open = encoding_is_rll(rig->media[0]->geometry.encoding) ? 6 : 0;
        expect_cells(rig, &new, 0, cut - open);
        expect_cells(rig, &old, cut + byte_cells(rig) / 2, UINT32_MAX);
    }
    test_free(saved);
    track_free(&old);
    track_free(&new);
}

static void a_cut_at_a_time_leaves_what_had_passed_the_head(void **state) {
    (void)state;
    on_every_kind(cut_in_time);
}

static void cut_at_any_time(Rig *rig) {
    enum { STEPS = 60 };
    Track old = copy_track(rig);
    const size_t size = machine_state_size(rig->machine);
    void *saved = test_malloc(size);
    machine_save(rig->machine, saved);
    const Time from = machine_now(rig->machine);
    assert_ok(machine_restore(rig->machine, saved, size, &rig->error), &rig->error);
    assert_ok(write_some(rig, 0, SECTORS, NEW), &rig->error);
    const Time end = machine_now(rig->machine);
    const Time span =
        MIN(end - from, geometry_period(&rig->media[0]->geometry) * (SECTORS + 1) / rig_layout(rig, 0)->sectors);
    for (unsigned step = 0; step <= STEPS; step++) {
        put_track(rig, &old);
        assert_ok(machine_restore(rig->machine, saved, size, &rig->error), &rig->error);
        const uint64_t before = rig_stats(rig, 0)->sectors_written;
        power(rig, "cut at=%" PRIu64, step ? end - span + span * step / STEPS - 1 : from + 1);
        expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
        const size_t written = rig_stats(rig, 0)->sectors_written - before;
        power(rig, "on");
        const char *found = survivors(rig);
        expect(strspn(found, "n") >= written && strspn(found + written + 1, "o") == SECTORS - written - 1,
               "%s, with %zu written", found, written);
    }
    power(rig, "cut at=+1ms");
    uint8_t data[SECTORS * LARGEST];
    expect_no_power(rig, controller_read(rig->controller, 0, 0, data, SECTORS * sector_size(rig), &rig->error));
    test_free(saved);
    track_free(&old);
}

static void whenever_it_comes_the_sectors_before_the_failing_one_are_whole(void **state) {
    (void)state;
    on_every_kind(cut_at_any_time);
}

static void switch_on(Rig *rig) {
    const Shape *shape = machine_shape(rig->machine);
    uint8_t data[LARGEST];
    const uint64_t last = controller_size(rig->controller, 0) - sector_size(rig);
    assert_ok(controller_read(rig->controller, 0, last, data, sector_size(rig), &rig->error), &rig->error);
    if (shape->buffer_count)
        machine_write_buffer(rig->machine, shape->buffers, 0, (const uint8_t *)"*", 1);
    // With the power on, it only disarms.
    power(rig, "cut after=0");
    power(rig, "on");
    assert_int_equal(rig->machine->board.drives[0].state.cylinder, 2);
    power(rig, "off");
    rig_eject(rig, 0);
    rig_insert(rig, 0);
    expect_no_power(rig, controller_read(rig->controller, 0, 0, data, 1, &rig->error));
    power(rig, "on");
    assert_int_equal(rig->machine->board.drives[0].state.cylinder, 0);
    if (shape->buffer_count) {
        machine_read_buffer(rig->machine, shape->buffers, 0, data, 1);
        assert_int_equal(data[0], 0);
    }
    assert_ok(write_some(rig, 0, 1, NEW), &rig->error);
    expect_survivors(rig, "noooo");
}

static void on_starts_the_drive_and_the_chip_afresh(void **state) {
    (void)state;
    on_every_kind(switch_on);
}

static void use_neighbour(Rig *rig) {
    char medium[96];
    uint8_t data[LARGEST];
    uint8_t back[LARGEST];
    if (machine_shape(rig->machine)->drives < 2)
        return;
    snprintf(medium, sizeof medium, "%s cylinders=%u heads=1", present->medium, cylinders);
    rig_attach(rig, 1, medium);
    power(rig, "cut after=1 byte=60");
    rig_format(rig, 1, *present->layout ? present->layout : "default");
    expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
    const uint64_t last = controller_size(rig->controller, 1) - sector_size(rig);
    rig_random(NEW, data, sizeof data);
    assert_ok(controller_write(rig->controller, 1, last, data, sector_size(rig), &rig->error), &rig->error);
    power(rig, "on");
    assert_ok(controller_read(rig->controller, 1, last, back, sector_size(rig), &rig->error), &rig->error);
    assert_memory_equal(data, back, sector_size(rig));
    expect_survivors(rig, "nxooo");
}

static void another_drive_is_neither_counted_nor_cut(void **state) {
    (void)state;
    on_every_kind(use_neighbour);
}

static void save_armed(Rig *rig) {
    const size_t size = machine_state_size(rig->machine);
    void *saved = test_malloc(size);
    power(rig, "cut after=1 byte=60");
    machine_save(rig->machine, saved);
    power(rig, "off");
    assert_ok(machine_restore(rig->machine, saved, size, &rig->error), &rig->error);
    expect_no_power(rig, write_some(rig, 0, SECTORS, NEW));
    power(rig, "on");
    expect_survivors(rig, "nxooo");
    test_free(saved);
}

static void a_saved_state_has_the_power_and_its_cut(void **state) {
    (void)state;
    on_every_kind(save_armed);
}

int main(void) {
    const struct CMUnitTest at_any_pace[] = {
        cmocka_unit_test(a_cut_leaves_new_cells_up_to_its_byte_and_old_ones_after_it),
        cmocka_unit_test(a_cut_at_the_start_of_a_sector_leaves_every_cell_of_it),
        cmocka_unit_test(a_format_is_cut_in_the_same_way_and_leaves_no_layout),
        cmocka_unit_test(another_drive_is_neither_counted_nor_cut),
    };
    const struct CMUnitTest others[] = {
        cmocka_unit_test(a_cut_at_a_time_leaves_what_had_passed_the_head),
        cmocka_unit_test(whenever_it_comes_the_sectors_before_the_failing_one_are_whole),
        cmocka_unit_test(on_starts_the_drive_and_the_chip_afresh),
        cmocka_unit_test(a_saved_state_has_the_power_and_its_cut),
    };
    const int failed = pace_run_tests(at_any_pace, COUNT(at_any_pace), (Pace){.cycle = 300, .pause = 200, .burst = 16});
    cylinders = 3;
    return failed + cmocka_run_group_tests(others, NULL, NULL);
}
