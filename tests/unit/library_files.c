// The files of a chip and of a medium, the activity callback, and NULL, through the public header alone.
#include "tests/support/public.h"

enum { SECTOR = 256, TRACK = 32 * SECTOR, DISK = 3 * 2 * TRACK };

// DMA in bursts, 3 x 2 x 32 x 256, drives 0 and 1.
#define SPECIFY "w dtr 0x1f 0xc2 0 3 0xfc 2 1 31 0x21 0x0a 0x0d 0x0c 0 0 0 0\nw cmr 0xe8\nw cmr 0x08\n"
#define RECALIBRATE "w dtr 0 0\nw cmr 0xc8\nw cmr 0x08\n"
#define READ_SECTOR_5 "w dtr 0 0 0 0 0 5 0 1\nw cmr 0x40\n"

static platter_chip *chip;
static platter_medium *medium;
static uint8_t pattern[DISK];
static char got[1 << 20];

static int set_up(void **state) {
    (void)state;
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = (uint8_t)(i * 7 + i / SECTOR);
    ok(platter_medium_create("cylinders=3 heads=2", &medium));
    chip = chip_with("chip=hd63463", medium);
    ok(platter_format(chip, 0, NULL));
    ok(platter_disk_write(chip, 0, 0, pattern, sizeof pattern));
    ok(platter_set_pin(chip, "reset", true));
    platter_set_instant(chip, true);
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    platter_chip_destroy(chip);
    platter_medium_destroy(medium);
    return 0;
}

static const char *of_chip(const char *path) {
    size_t size = sizeof got;
    ok(platter_chip_get(chip, path, got, &size));
    return got;
}

static const char *of_medium(const char *path) {
    size_t size = sizeof got;
    ok(platter_medium_get(medium, path, got, &size));
    return got;
}

static int to_chip(const char *path, const char *text) {
    return platter_chip_put(chip, path, text, strlen(text));
}

static int to_medium(const char *path, const char *text) {
    return platter_medium_put(medium, path, text, strlen(text));
}

static int refusal_of(const char *path) {
    size_t size = sizeof got;
    const int code = platter_chip_get(chip, path, got, &size);
    assert_int_equal(size, 0);
    return code;
}

static void size_is_the_room_and_then_the_length(void **state) {
    (void)state;
    char text[] = "............";
    size_t size = 0;
    assert_int_equal(platter_chip_get(chip, "chip", NULL, &size), PLATTER_ERANGE);
    assert_int_equal(size, strlen("hd63463\n"));
    size--;
    assert_int_equal(platter_chip_get(chip, "chip", text, &size), PLATTER_ERANGE);
    assert_string_equal(text, "............");
    ok(platter_chip_get(chip, "chip", text, &size));
    assert_string_equal(text, "hd63463\n....");
    size++;
    ok(platter_chip_get(chip, "/chip", text, &size));
    assert_string_equal(text, "hd63463\n");
    assert_int_equal(size, strlen(text));

    size = DISK - 1;
    assert_int_equal(platter_medium_get(medium, "sectors.img", got, &size), PLATTER_ERANGE);
    assert_int_equal(size, DISK);
    ok(platter_medium_get(medium, "sectors.img", got, &size));
    assert_memory_equal(got, pattern, DISK);
}

static void too_little_room_takes_nothing_from_the_chip(void **state) {
    (void)state;
    size_t size = strlen("0x00");
    const uint64_t before = platter_now(chip);
    assert_int_equal(platter_chip_get(chip, "drive0/disk.img", got, &size), PLATTER_ERANGE);
    assert_int_equal(platter_now(chip), before);

    // Check Drive answers 00 00 US 00, and each read of dtr takes one byte.
    ok(platter_script(chip, SPECIFY "w dtr 1 0\nw cmr 0x28\nr dtr\nr dtr"));
    size = strlen("0x00");
    assert_int_equal(platter_chip_get(chip, "regs/dtr", got, &size), PLATTER_ERANGE);
    assert_int_equal(size, strlen("0x00\n"));
    assert_string_equal(of_chip("regs/dtr"), "0x01\n");

    ok(platter_script(chip, "w cmr 0x08\n" RECALIBRATE READ_SECTOR_5));
    size = 0;
    assert_int_equal(platter_chip_get(chip, "dma", NULL, &size), PLATTER_EINVAL);
    size = 10;
    ok(platter_chip_get(chip, "dma", got, &size));
    assert_int_equal(size, 10);
    size = 1000;
    ok(platter_chip_get(chip, "dma", got + 10, &size));
    assert_int_equal(size, SECTOR - 10);
    assert_memory_equal(got, pattern + 5 * SECTOR, SECTOR);
}

static void pio_gives_what_is_offered_and_not_the_whole_room(void **state) {
    (void)state;
    platter_chip *ide = chip_with("chip=clsh366", NULL);
    platter_medium *disk = NULL;
    size_t size = 4096;
    ok(platter_medium_create("cylinders=2 heads=1 rate=7500000 encoding=rll27", &disk));
    ok(platter_attach(ide, 0, disk));
    ok(platter_format(ide, 0, NULL));
    platter_set_instant(ide, true);
    ok(platter_script(ide, "w drive_head 0xa0\nw command 0xec"));
    ok(platter_chip_get(ide, "pio", got, &size));
    assert_int_equal(size, 512);
    platter_chip_destroy(ide);
    platter_medium_destroy(disk);
}

static void put_is_like_a_shells_redirection(void **state) {
    (void)state;
    ok(to_chip("drive0/power", "off"));
    assert_string_equal(of_chip("drive0/power"), "off\n");
    assert_contains(of_chip("drive0/status"), "ready=0\n");
    ok(to_chip("drive0/power", "on\r\n"));
    assert_int_equal(to_chip("drive0/power", "sideways"), PLATTER_EINVAL);
    assert_contains(platter_error(), "drive0/power: ");

    ok(to_medium("defects", "cyl=0 head=0 byte=100 bits=3"));
    ok(to_chip("drive0/defects", "cyl=1 head=1 byte=200 bits=3\n"));
    assert_contains(of_medium("defects"), "byte=200");
    assert_null(strstr(got, "byte=100"));
    assert_int_equal(to_medium("defects", "lba=1\nlba=x"), PLATTER_EINVAL);
    assert_contains(of_chip("drive0/defects"), "byte=200");
    ok(platter_medium_put(medium, "defects", NULL, 0));
    assert_null(strstr(of_medium("defects"), "byte=200"));

    ok(to_chip("drive0/sectors/2/1/31", "last"));
    assert_memory_equal(of_chip("drive0/tracks/2/1/data/31"), "last", 4);
    assert_memory_equal(got + 4, pattern + DISK - SECTOR + 4, SECTOR - 4);
    assert_int_equal(platter_chip_put(chip, "drive0/sectors/0/0/0", pattern, SECTOR + 1), PLATTER_ENOSPC);
    assert_contains(platter_error(), "256 of the 257 bytes");

    ok(to_medium("info", "write_protect=1"));
    assert_int_equal(to_chip("drive0/disk.img", "x"), PLATTER_EROFS);
    ok(to_chip("drive0/medium", "none"));
    assert_string_equal(of_chip("drive0/medium"), "none\n");
}

static void bus_gives_what_the_last_script_read_however_it_was_run(void **state) {
    (void)state;
    ok(to_chip("bus", "r dtr"));
    ok(platter_script(chip, "r str\nr str"));
    assert_string_equal(of_chip("bus"), "str=0x00\nstr=0x00\n");
    platter_chip *other = chip_with("chip=hd64950", NULL);
    assert_int_equal(platter_script(other, "w mdr1 0"), PLATTER_ENOENT);
    assert_contains(platter_error(), "write indirect/mdr1");
    platter_chip_destroy(other);
}

static void a_path_that_leads_nowhere_says_why(void **state) {
    (void)state;
    assert_int_equal(refusal_of("nothing"), PLATTER_ENOENT);
    assert_int_equal(refusal_of("state/more"), PLATTER_ENOTDIR);
    assert_int_equal(refusal_of("../media/0/info"), PLATTER_ENOENT);
    assert_int_equal(refusal_of("regs/cmr"), PLATTER_EACCES);
    assert_int_equal(refusal_of("drive1/defects"), PLATTER_ENOMEDIUM);
    assert_contains(platter_error(), "the drive is empty");
    assert_int_equal(to_chip("state", "x"), PLATTER_EACCES);
    assert_int_equal(to_chip("drive0", "x"), PLATTER_EISDIR);
    assert_int_equal(to_chip("clock", "mode=real"), PLATTER_EOPNOTSUPP);
    assert_string_equal(of_medium("tracks"), "0000\n0001\n0002\n");
}

static void a_disk_with_no_layout_says_so(void **state) {
    (void)state;
    size_t size = sizeof got;
    ok(to_medium("layout", "none"));
    assert_int_equal(platter_disk_read(chip, 0, 0, got, 1), PLATTER_EMEDIUMTYPE);
    assert_contains(platter_error(), "no layout");
    assert_int_equal(platter_disk_write(chip, 0, 0, got, 1), PLATTER_EMEDIUMTYPE);
    assert_int_equal(to_chip("drive0/disk.img", "x"), PLATTER_EMEDIUMTYPE);
    assert_int_equal(refusal_of("drive0/disk.img"), PLATTER_EMEDIUMTYPE);
    assert_int_equal(platter_medium_get(medium, "sectors.img", got, &size), PLATTER_EMEDIUMTYPE);
    ok(to_medium("layout", "auto"));
    assert_int_equal(platter_disk_read(chip, 0, DISK, got, 1), PLATTER_ENOSPC);
}

static void the_trace_begins_when_it_is_first_asked_for(void **state) {
    (void)state;
    ok(platter_script(chip, "w dtr 0x11"));
    assert_contains(of_chip("trace.txt"), "the trace begins here");
    assert_null(strstr(of_chip("trace"), "0x11"));
    ok(platter_script(chip, "w dtr 0x22"));
    assert_contains(of_chip("trace.txt"), "(parameters): 22");
    assert_contains(of_chip("trace"), "w dtr 0x22");

    uint8_t *saved = test_malloc(platter_state_size(chip));
    platter_save(chip, saved);
    ok(platter_script(chip, "w dtr 0x33"));
    ok(platter_restore(chip, saved, platter_state_size(chip)));
    assert_null(strstr(of_chip("trace"), "0x33"));
    test_free(saved);
}

static void a_state_restores_with_the_keys_in_any_order(void **state) {
    (void)state;
    platter_chip *first = chip_with("chip=hd63463 bus=16 retries=2", NULL);
    platter_chip *same = chip_with("RETRIES=2  bus=16 chip=HD63463", NULL);
    platter_chip *other = chip_with("chip=hd63463 bus=8 retries=2", NULL);
    platter_advance(first, 1234);
    platter_save(first, got);
    ok(platter_restore(same, got, platter_state_size(first)));
    assert_int_equal(platter_now(same), 1234);
    assert_int_equal(platter_restore(other, got, platter_state_size(first)), PLATTER_EMEDIUMTYPE);
    platter_chip_destroy(first);
    platter_chip_destroy(same);
    platter_chip_destroy(other);
}

// ---- Activity ----

static platter_activity told[4096];
static size_t told_count;

static void note(void *context, const platter_activity *activity) {
    assert_ptr_equal(context, told);
    assert_true(activity->from <= activity->until);
    if (told_count < sizeof told / sizeof *told)
        told[told_count++] = *activity;
}

static uint64_t time_spent(platter_activity_kind kind) {
    uint64_t sum = 0;
    for (size_t i = 0; i < told_count; i++)
        sum += told[i].kind == kind ? told[i].until - told[i].from : 0;
    return sum;
}

static void the_callback_tells_what_the_drive_does(void **state) {
    (void)state;
    enum { BYTE_NS = 1600 }; // at 5 Mbit/s
    ok(platter_script(chip, SPECIFY));
    told_count = 0;
    platter_on_activity(chip, note, told);
    ok(platter_script(chip, RECALIBRATE));
    assert_int_equal(told_count, 3);
    assert_int_equal(told[0].kind, PLATTER_SELECTING);
    assert_int_equal(told[0].cylinder, 2);
    // The second step pulse comes before the heads have arrived.
    for (unsigned step = 1; step <= 2; step++) {
        assert_int_equal(told[step].kind, PLATTER_SEEKING);
        assert_int_equal(told[step].from_cylinder, 2);
        assert_int_equal(told[step].cylinder, 2 - step);
        assert_int_equal(told[step].from, told[1].from);
        assert_true(told[step].until > told[step - 1].until);
    }

    told_count = 0;
    ok(platter_script(chip, "w dtr 0 0 0 0 0 5 0 1\nw cmr 0x87"));
    assert_int_equal(platter_dma_write(chip, pattern, SECTOR), SECTOR);
    assert_int_equal(told[0].kind, PLATTER_SELECTING);
    assert_int_equal(told[0].head, 0);
    assert_true(time_spent(PLATTER_READING) > 0); // the IDs
    assert_in_range(time_spent(PLATTER_WRITING), SECTOR * BYTE_NS, (SECTOR + 32) * BYTE_NS);

    // Check Drive moves nothing. RISC OS turns the light off in this way.
    told_count = 0;
    ok(platter_script(chip, "w cmr 0x08\nw dtr 1 0\nw cmr 0x28"));
    assert_int_equal(told_count, 1);
    assert_int_equal(told[0].kind, PLATTER_SELECTING);
    assert_int_equal(told[0].drive, 1);

    told_count = 0;
    platter_on_activity(chip, NULL, NULL);
    ok(platter_script(chip, "w cmr 0x08\n" READ_SECTOR_5));
    assert_int_equal(told_count, 0);
}

static uint64_t work(const char *keys, const char *medium_keys, platter_activity_callback callback) {
    platter_medium *disk = NULL;
    ok(platter_medium_create(medium_keys, &disk));
    platter_chip *worker = chip_with(keys, disk);
    ok(platter_format(worker, 0, NULL));
    platter_on_activity(worker, callback, told);
    ok(platter_disk_write(worker, 0, 0, pattern, 4 * TRACK));
    ok(platter_disk_read(worker, 0, 0, got, 4 * TRACK));
    assert_memory_equal(got, pattern, 4 * TRACK);
    const uint64_t end = platter_now(worker);
    platter_chip_destroy(worker);
    platter_medium_destroy(disk);
    return end;
}

static void every_chip_tells_and_takes_the_same_time(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"chip=hd63463", "cylinders=5 heads=1"},
        {"chip=hd64950", "cylinders=5 heads=1 rate=10000000 encoding=nrz sector_bytes=612"},
        {"chip=um83c001", "cylinders=5 heads=1 rate=7500000 encoding=rll27"},
        {"chip=clsh366", "cylinders=5 heads=1 rate=7500000 encoding=rll27"},
        {"chip=am9580", "cylinders=5 heads=1"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        told_count = 0;
        assert_int_equal(work(cases[i][0], cases[i][1], note), work(cases[i][0], cases[i][1], NULL));
        assert_int_equal(told[0].kind, PLATTER_SELECTING);
        assert_true(time_spent(PLATTER_SEEKING) && time_spent(PLATTER_READING) && time_spent(PLATTER_WRITING));
    }
}

// ---- NULL ----

#define assert_refused(call)                                                                                           \
    do {                                                                                                               \
        assert_int_equal(call, PLATTER_EINVAL);                                                                        \
        assert_contains(platter_error(), "NULL");                                                                      \
        to_chip("state", "another refusal");                                                                           \
    } while (0)

static void null_is_refused(void **state) {
    (void)state;
    platter_medium *made = NULL;
    platter_database *database = NULL;
    uint8_t byte = 0;
    size_t one = 1;
    assert_refused(platter_medium_create("model=st225", NULL));
    assert_refused(platter_medium_import(NULL, "", &made));
    assert_refused(platter_medium_import("x.img", "", NULL));
    assert_refused(platter_medium_export(NULL, "x.img", ""));
    assert_refused(platter_medium_export(medium, NULL, ""));
    assert_refused(platter_medium_clone(NULL, &made));
    assert_refused(platter_medium_clone(medium, NULL));
    assert_refused(platter_medium_revert(NULL, medium));
    assert_refused(platter_medium_revert(medium, NULL));
    assert_refused(platter_medium_add_defects(NULL, ""));
    assert_refused(platter_medium_add_defects(medium, NULL));
    assert_refused(platter_medium_read_cells(NULL, 0, 0, &byte, &one));
    assert_refused(platter_medium_read_cells(medium, 0, 0, NULL, &one));
    assert_refused(platter_medium_read_cells(medium, 0, 0, &byte, NULL));
    assert_refused(platter_medium_write_cells(NULL, 0, 0, &byte, 1));
    assert_refused(platter_medium_write_cells(medium, 0, 0, NULL, 8000));
    assert_refused(platter_medium_get(NULL, "info", &byte, &one));
    assert_refused(platter_medium_get(medium, NULL, &byte, &one));
    assert_refused(platter_medium_get(medium, "info", NULL, &one));
    assert_refused(platter_medium_get(medium, "info", &byte, NULL));
    assert_refused(platter_medium_put(NULL, "info", &byte, 1));
    assert_refused(platter_medium_put(medium, NULL, &byte, 1));
    assert_refused(platter_medium_put(medium, "info", NULL, 1));
    assert_refused(platter_database_open(NULL, PLATTER_WRITE, &database));
    assert_refused(platter_database_open("x.db", PLATTER_WRITE, NULL));
    assert_refused(platter_database_sync(NULL));
    assert_refused(platter_database_medium(NULL, "m", NULL, &made));
    assert_refused(platter_chip_create("chip=hd63463", NULL));
    assert_refused(platter_attach(NULL, 0, medium));
    assert_refused(platter_script(NULL, ""));
    assert_refused(platter_script(chip, NULL));
    assert_refused(platter_set_pin(NULL, "reset", true));
    assert_refused(platter_set_pin(chip, NULL, true));
    assert_refused(platter_host_fault(NULL));
    assert_refused(platter_chip_get(NULL, "state", &byte, &one));
    assert_refused(platter_chip_get(chip, NULL, &byte, &one));
    assert_refused(platter_chip_get(chip, "state", NULL, &one));
    assert_refused(platter_chip_get(chip, "state", &byte, NULL));
    assert_refused(platter_chip_put(NULL, "bus", &byte, 1));
    assert_refused(platter_chip_put(chip, NULL, &byte, 1));
    assert_refused(platter_chip_put(chip, "bus", NULL, 1));
    assert_refused(platter_restore(NULL, &byte, 1));
    assert_refused(platter_restore(chip, NULL, 1));
    assert_refused(platter_format(NULL, 0, ""));
    assert_refused(platter_disk_read(NULL, 0, 0, &byte, 1));
    assert_refused(platter_disk_read(chip, 0, 0, NULL, 1));
    assert_refused(platter_disk_write(NULL, 0, 0, &byte, 1));
    assert_refused(platter_disk_write(chip, 0, 0, NULL, 1));
}

static void null_is_nothing_where_it_cannot_be_refused(void **state) {
    (void)state;
    platter_medium *made = NULL;
    platter_chip *other = NULL;
    uint8_t byte = 0;
    assert_int_equal(platter_medium_create(NULL, &made), PLATTER_EINVAL);
    assert_contains(platter_error(), "cylinders");
    assert_int_equal(platter_chip_create(NULL, &other), PLATTER_EINVAL);
    assert_contains(platter_error(), "the chip is missing");
    platter_chip_destroy(NULL);
    platter_medium_destroy(NULL);
    ok(platter_database_close(NULL));
    platter_write(NULL, 0, 1, 0);
    platter_on_pin(NULL, NULL, NULL);
    platter_on_memory(NULL, NULL, NULL);
    platter_on_activity(NULL, NULL, NULL);
    platter_set_instant(NULL, true);
    platter_save(NULL, &byte);
    platter_save(chip, NULL);
    assert_contains(platter_error(), "platter_save() was given NULL for `state`");
    assert_string_equal(platter_medium_remarks(NULL), "");
    assert_int_equal(platter_read(NULL, 0, 1), 0xff);
    assert_int_equal(platter_dma_read(NULL, &byte, 1) + platter_dma_read(chip, NULL, 1), 0);
    assert_int_equal(platter_dma_write(NULL, &byte, 1) + platter_dma_write(chip, NULL, 1), 0);
    assert_false(platter_pin(NULL, "irq") || platter_pin(chip, NULL));
    assert_int_equal(platter_now(NULL) + platter_advance(NULL, 1), 0);
    assert_int_equal(platter_next_event(NULL), PLATTER_NEVER);
    assert_int_equal(platter_state_size(NULL) + platter_disk_size(NULL, 0), 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(size_is_the_room_and_then_the_length),
        TEST(too_little_room_takes_nothing_from_the_chip),
        TEST(pio_gives_what_is_offered_and_not_the_whole_room),
        TEST(put_is_like_a_shells_redirection),
        TEST(bus_gives_what_the_last_script_read_however_it_was_run),
        TEST(a_path_that_leads_nowhere_says_why),
        TEST(a_disk_with_no_layout_says_so),
        TEST(the_trace_begins_when_it_is_first_asked_for),
        TEST(a_state_restores_with_the_keys_in_any_order),
        TEST(the_callback_tells_what_the_drive_does),
        TEST(every_chip_tells_and_takes_the_same_time),
        TEST(null_is_refused),
        TEST(null_is_nothing_where_it_cannot_be_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
