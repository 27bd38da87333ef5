// libplatter through its public header alone.
#include "tests/support/public.h"

#include <unistd.h>

static void count_rises(void *count, const char *name, bool level) {
    *(unsigned *)count += level && strcmp(name, "irq") == 0;
}

// Runs an ATA read of two sectors to its end.
static uint64_t finish_read(platter_chip *chip, uint8_t *data) {
    for (size_t at = 0; at < 1024; at += 2) {
        while (!(platter_read(chip, 0x1f7, 1) & 0x08))
            platter_advance(chip, platter_next_event(chip));
        const uint16_t word = platter_read(chip, 0x1f0, 2);
        data[at] = (uint8_t)word;
        data[at + 1] = (uint8_t)(word >> 8);
    }
    return platter_now(chip);
}

static void a_state_saved_in_mid_command_resumes_on_another_chip(void **state) {
    (void)state;
    uint8_t data[1024], got[1024];
    platter_medium *medium = NULL;
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)(i * 7 + i / 256);
    ok(platter_medium_create("cylinders=20 heads=2 rate=7500000 encoding=rll27", &medium));
    platter_chip *chip = chip_with("chip=clsh366", medium);
    ok(platter_format(chip, 0, ""));
    assert_int_equal(platter_disk_size(chip, 0), 20 * 2 * 26 * 512);
    ok(platter_disk_write(chip, 0, 60 * 512, data, sizeof data));
    ok(platter_disk_read(chip, 0, 1000 * 512, got, 512));
    unsigned interrupts = 0;
    platter_on_pin(chip, count_rises, &interrupts);
    ok(platter_script(
        chip, "w control 0\nw count 2\nw sector 60\nw cyl_low 0\nw cyl_high 0\nw drive_head 0xe0\nw command 0x20"));
    platter_advance(chip, platter_now(chip) + 3000000);
    assert_true(platter_read(chip, 0x3f6, 1) & 0x80);

    const size_t size = platter_state_size(chip);
    assert_in_range(size, 65536, 2 * 65536); // little more than this board's buffer
    uint8_t *saved = test_malloc(size);
    platter_save(chip, saved);
    const uint64_t end = finish_read(chip, got);
    assert_memory_equal(got, data, sizeof data);
    assert_int_equal(interrupts, 2);
    platter_chip_destroy(chip);

    chip = chip_with("chip=clsh366", NULL);
    assert_int_equal(platter_restore(chip, saved, size), EMEDIUMTYPE);
    ok(platter_attach(chip, 0, medium));
    assert_int_equal(platter_restore(chip, saved, size - 1), EINVAL);
    ok(platter_restore(chip, saved, size));
    memset(got, 0, sizeof got);
    assert_int_equal(finish_read(chip, got), end);
    assert_memory_equal(got, data, sizeof data);
    test_free(saved);
    platter_medium_destroy(medium);
    assert_int_equal(platter_disk_read(chip, 0, 0, got, 1), ENOMEDIUM);
    platter_chip_destroy(chip);
}

static void note_fetch(void *first, uint32_t address, void *data, size_t count, bool writing) {
    if (!writing)
        memset(data, 0xff, count);
    if (!*(uint32_t *)first)
        *(uint32_t *)first = address;
}

static void a_bus_master_uses_the_emulators_memory(void **state) {
    (void)state;
    platter_chip *chip = chip_with("chip=am9580", NULL);
    uint32_t first = 0;
    platter_on_memory(chip, note_fetch, &first);
    platter_set_instant(chip, true);
    // Command FF is an illegal IOPB.
    ok(platter_script(chip, "w nbp_lo 0x1000\nw nbp_hi 0x20\nw command 3\nr status =0x8600"));
    assert_int_equal(first, 0x201000);
    platter_chip_destroy(chip);
}

static void media_in_a_database_persist(void **state) {
    (void)state;
    char folder[] = "/tmp/platter-XXXXXX", path[64], got[6] = "";
    assert_non_null(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/lab.db", folder);
    static const platter_mode modes[] = {PLATTER_WRITE, PLATTER_SNAPSHOT, PLATTER_READ_ONLY};
    for (size_t i = 0; i < 3; i++) {
        platter_database *database = NULL;
        platter_medium *medium = NULL, *second = NULL;
        ok(platter_database_open(path, modes[i], &database));
        ok(platter_database_medium(database, "m", i ? NULL : "cylinders=2 heads=1", &medium));
        assert_int_equal(platter_database_medium(database, "m", NULL, &second), EBUSY);
        platter_chip *chip = chip_with("chip=hd63463", medium);
        if (!i) {
            ok(platter_format(chip, 0, "sector_size=512"));
            ok(platter_disk_write(chip, 0, 0, "first", 6));
            assert_int_equal(platter_medium_add_defects(medium, "lba=0\nlba=x"), EINVAL);
            ok(platter_medium_add_defects(medium, "lba=1"));
        }
        ok(platter_disk_read(chip, 0, 0, got, 6));
        assert_string_equal(got, "first");
        assert_int_equal(platter_disk_read(chip, 0, 512, got, 1), EIO);
        if (i)
            assert_int_equal(platter_disk_write(chip, 0, 0, "later", 6), i == 1 ? 0 : EROFS);
        assert_int_equal(platter_database_close(database), EBUSY);
        platter_chip_destroy(chip);
        platter_medium_destroy(medium);
        ok(platter_database_close(database));
    }
    assert_int_equal(unlink(path), 0);
    assert_int_equal(rmdir(folder), 0);
}

static void cells_go_in_and_out(void **state) {
    (void)state;
    platter_medium *medium = NULL;
    uint8_t cells[200], got[200];
    size_t count = 0;
    memset(cells, 0x92, sizeof cells);
    assert_int_equal(platter_medium_create("heads=1", &medium), EINVAL);
    assert_non_null(strstr(platter_error(), "cylinders"));
    ok(platter_medium_create("model=st225", &medium));
    assert_int_equal(platter_medium_read_cells(medium, 614, 3, got, &count), ERANGE);
    assert_int_equal(count, 20832 * 8);
    ok(platter_medium_write_cells(medium, 614, 3, cells, 1599));
    ok(platter_medium_read_cells(medium, 614, 3, got, &count));
    assert_int_equal(count, 1599);
    assert_memory_equal(got, cells, sizeof cells);
    platter_medium_destroy(medium);
}

static void the_version_is_the_projects(void **state) {
    (void)state;
    assert_string_equal(platter_version(), PLATTER_VERSION);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_state_saved_in_mid_command_resumes_on_another_chip),
        cmocka_unit_test(a_bus_master_uses_the_emulators_memory),
        cmocka_unit_test(media_in_a_database_persist),
        cmocka_unit_test(cells_go_in_and_out),
        cmocka_unit_test(the_version_is_the_projects),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
