// What format 2 adds, and the migration to it under a failing host.
#include "tests/support/rig.h"

#include "lab/bundle.h"
#include "os/path.h"
#include "store/store.h"
#include "tests/support/files.h"
#include "tests/support/flaky.h"
#include "tests/support/folder.h"
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

enum { FORMAT_1_TABLES = 9, FORMAT_2_TABLES = 14, FORMAT_1_MEDIA = 14 };

static const char ORIGIN[] = "start_ns=312000\nnote=it's \"caf\xe9\"; a=b\nempty=\n";
static const char GEOMETRY[] = "cylinders=2 heads=1";

static Lab *open_lab(const char *path, LabMode mode) {
    Lab *lab = NULL;
    Error error;
    assert_ok(lab_open(&(LabConfig){.database = path, .mode = mode, .empty = true}, &lab, &error), &error);
    return lab;
}

static void close_lab(Lab *lab) {
    Error error;
    assert_ok(lab_close(lab, &error), &error);
}

// By SQLite alone.
static int64_t ask(const char *path, const char *query) {
    sqlite3 *db = NULL;
    sqlite3_stmt *row = NULL;
    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    assert_int_equal(sqlite3_prepare_v2(db, query, -1, &row, NULL), SQLITE_OK);
    const int64_t answer = sqlite3_step(row) == SQLITE_ROW ? sqlite3_column_int64(row, 0) : 0;
    assert_int_equal(sqlite3_finalize(row), SQLITE_OK);
    sqlite3_close(db);
    return answer;
}

// ---- Descriptions ----

typedef struct Expected {
    const char *name, *chip, *description;
    bool seen;
} Expected;

static void assert_same_text(const char *got, const char *wanted) {
    assert_int_equal(got != NULL, wanted != NULL);
    if (got && wanted)
        assert_string_equal(got, wanted);
}

static int compare_row(void *context, const MediumRow *row, Error *error) {
    (void)error;
    Expected *expected = context;
    if (strcmp(row->name, expected->name) != 0)
        return 0;
    assert_same_text(row->chip, expected->chip);
    assert_same_text(row->description, expected->description);
    expected->seen = true;
    return 0;
}

static void assert_row(Store *store, const char *name, const char *chip, const char *description) {
    Expected expected = {.name = name, .chip = chip, .description = description};
    Error error;
    assert_ok(store_list(store, &(StoreVisitor){.medium = compare_row}, &expected, &error), &error);
    assert_true(expected.seen);
}

static void a_description_goes_wherever_the_layout_does(void **state) {
    (void)state;
    static char longest[STORE_DESCRIPTION_LIMIT + 2];
    static const char brief[] = "track 0\n  sector 'one'\n";
    static const StoreMode modes[] = {STORE_READ, STORE_SNAPSHOT, STORE_WRITE};
    Store *store = NULL;
    Error error;
    int64_t alone = 0;
    int64_t both = 0;
    int64_t other = 0;
    close_lab(open_lab(database, LAB_WRITE));
    assert_ok(store_open(database, STORE_WRITE, &store, &error), &error);
    assert_ok(store_add_medium(store, "alone", GEOMETRY, &alone, &error), &error);
    assert_ok(store_add_medium(store, "both", GEOMETRY, &both, &error), &error);
    MediumRow row = {.id = both, .name = "both", .chip = "hd63463", .layout = "sectors=32", .description = brief};
    assert_ok(store_update_medium(store, &row, &error), &error);
    row = (MediumRow){.id = alone, .name = "alone", .description = memset(longest, '\n', sizeof longest - 1)};
    assert_int_equal(store_update_medium(store, &row, &error), EFBIG);
    longest[STORE_DESCRIPTION_LIMIT] = 0;
    assert_ok(store_update_medium(store, &row, &error), &error);
    assert_ok(store_clone_medium(store, alone, "clone", &other, &error), &error);
    assert_ok(store_clone_medium(store, both, "reverted", &other, &error), &error);
    assert_ok(store_revert_medium(store, other, alone, &error), &error);
    assert_ok(store_clone_medium(store, both, "cleared", &other, &error), &error);
    assert_ok(store_update_medium(store, &(MediumRow){.id = other, .name = "cleared"}, &error), &error);
    assert_ok(store_remove_medium(store, alone, &error), &error);
    assert_ok(store_close(store, &error), &error);

    const Path copy = path_with(database, ".copy");
    assert_ok(store_open(database, STORE_READ, &store, &error), &error);
    assert_ok(store_backup(store, copy.text, NULL, &error), &error);
    assert_ok(store_close(store, &error), &error);
    for (size_t i = 0; i < COUNT(modes); i++) {
        assert_ok(store_open(copy.text, modes[i], &store, &error), &error);
        assert_row(store, "both", "hd63463", brief);
        assert_row(store, "clone", NULL, longest);
        assert_row(store, "reverted", NULL, longest);
        assert_row(store, "cleared", NULL, NULL);
        assert_ok(store_close(store, &error), &error);
    }
    ask(database, "UPDATE descriptions SET text = text || 'x'");
    Lab *lab = NULL;
    assert_int_equal(lab_open(&(LabConfig){.database = database, .mode = LAB_READ_ONLY}, &lab, &error), EUCLEAN);
}

// ---- Origins ----

static int set_origin(Lab *lab, const char *name, const char *text) {
    Error error;
    LabObject *medium = lab_find(lab, LAB_MEDIUM, name);
    assert_ok(lab_enter_with_drive(medium, &error), &error);
    const int code = disk_set_origin(lab_disk(medium), text, &error);
    lab_leave_with_drive(medium);
    lab_put(medium);
    return code;
}

static void assert_origin(Lab *lab, const char *name, const char *text) {
    LabObject *medium = lab_find(lab, LAB_MEDIUM, name);
    assert_non_null(medium);
    assert_string_equal(disk_origin(lab_disk(medium)), text);
    lab_put(medium);
}

typedef struct Arrival {
    Lab *lab;
    BundleReader reader;
} Arrival;

static int arrive(void *context, const uint8_t *data, size_t count, Error *error) {
    Arrival *arrival = context;
    return bundle_receive(&arrival->reader, arrival->lab, data, count, error);
}

static void import(Lab *lab, const char *name, const char *origin) {
    Arrival arrival = {.lab = lab};
    Geometry geometry;
    Disk *disk = NULL;
    Error error;
    assert_ok(geometry_parse(&geometry, GEOMETRY, &error), &error);
    assert_ok(disk_create(&geometry, NULL, &disk, &error), &error);
    assert_ok(disk_set_origin(disk, origin, &error), &error);
    assert_ok(bundle_send(disk, name, NULL, arrive, &arrival, &error), &error);
    bundle_close(&arrival.reader);
    disk_destroy(disk);
}

static void assert_origins(Lab *lab) {
    assert_origin(lab, "m", ORIGIN);
    assert_origin(lab, "clone", ORIGIN);
    assert_origin(lab, "gains", ORIGIN);
    assert_origin(lab, "loses", "");
    assert_origin(lab, "cleared", "");
    assert_origin(lab, "plain", "");
}

static void an_origin_goes_wherever_the_medium_does(void **state) {
    (void)state;
    static const LabMode modes[] = {LAB_READ_ONLY, LAB_SNAPSHOT, LAB_WRITE};
    Lab *lab = open_lab(database, LAB_WRITE);
    import(lab, "m", ORIGIN);
    import(lab, "plain", "");
    assert_int_equal(files_say(lab, "ctl",
                               "clone m clone\nclone plain gains\nrevert gains m\nclone m loses\nrevert loses plain\n"
                               "clone m cleared\nclone m gone\nremove gone\n"),
                     0);
    assert_int_equal(set_origin(lab, "cleared", ""), 0);
    assert_int_equal(files_say(lab, "media/clone/info", "write_protect=1\n"), 0);
    assert_origins(lab);
    close_lab(lab);
    for (size_t i = 0; i < COUNT(modes); i++) {
        lab = open_lab(database, modes[i]);
        assert_origins(lab);
        assert_int_equal(set_origin(lab, "m", "a=1"), modes[i] == LAB_READ_ONLY ? EROFS : 0);
        assert_origin(lab, "m", modes[i] == LAB_READ_ONLY ? ORIGIN : "a=1");
        close_lab(lab);
    }
    assert_int_equal(ask(database, "SELECT count(*) FROM origins"), 3);
}

static void a_bad_origin_is_refused(void **state) {
    (void)state;
    static char longest[ORIGIN_LIMIT + 2];
    Lab *lab = open_lab(database, LAB_WRITE);
    import(lab, "m", ORIGIN);
    memset(longest, '=', ORIGIN_LIMIT + 1);
    longest[0] = 'k';
    assert_int_equal(set_origin(lab, "m", longest), EFBIG);
    assert_int_equal(set_origin(lab, "m", "a=1\nb\nc=3\n"), EINVAL);
    assert_int_equal(set_origin(lab, "m", "=1"), EINVAL);
    assert_origin(lab, "m", ORIGIN);
    longest[ORIGIN_LIMIT] = 0;
    assert_int_equal(set_origin(lab, "m", longest), 0);
    close_lab(lab);
    lab = open_lab(database, LAB_READ_ONLY);
    assert_origin(lab, "m", longest);
    close_lab(lab);
    ask(database, "UPDATE origins SET text = text || 'x'");
    Error error;
    assert_int_equal(lab_open(&(LabConfig){.database = database, .mode = LAB_READ_ONLY}, &lab, &error), EUCLEAN);
}

// ---- Migrating ----

static void put_format_1(void) {
    static uint8_t data[1 << 18];
    FILE *from = fopen(path_with(getenv("SOURCE"), "/tests/data/format1.db").text, "rb");
    FILE *to = fopen(database, "wb");
    assert_true(from && to);
    const size_t size = fread(data, 1, sizeof data, from);
    assert_int_equal(fwrite(data, 1, size, to), size);
    fclose(from);
    fclose(to);
    remove(path_with(database, "-wal").text);
}

static void assert_usable(const char *path, LabMode mode) {
    char start[8] = "";
    Error error;
    Lab *lab = open_lab(path, mode);
    assert_ok(lab_check(lab, &error), &error);
    assert_int_equal(files_read(lab, "acorn/drive1/disk.img", 0, start, &(size_t){sizeof start - 1}), 0);
    assert_string_equal(start, "changed");
    if (mode != LAB_READ_ONLY)
        assert_int_equal(set_origin(lab, "acorn", ORIGIN), 0);
    close_lab(lab);
}

// Returns the format in which it was found.
static int64_t assert_whole(const char *path) {
    assert_usable(path, LAB_READ_ONLY);
    const int64_t version = ask(path, "PRAGMA user_version");
    assert_int_equal(ask(path, "SELECT count(*) FROM sqlite_schema WHERE type = 'table'"),
                     version == 1 ? FORMAT_1_TABLES : FORMAT_2_TABLES);
    assert_usable(path, LAB_WRITE);
    assert_int_equal(ask(path, "PRAGMA user_version"), 2);
    assert_int_equal(ask(path, "SELECT count(*) FROM media"), FORMAT_1_MEDIA);
    return version;
}

static unsigned cut_count;

static Path cut_path(unsigned n) {
    char suffix[16];
    snprintf(suffix, sizeof suffix, ".%u", n);
    return path_with(database, suffix);
}

static void cut_power(void) {
    enum { WAYS = 4 }; // of flaky_cut_power()
    for (unsigned way = 0; way < WAYS; way++, cut_count++)
        flaky_cut_power(cut_path(cut_count).text, cut_count);
}

static void a_power_cut_leaves_one_format_or_the_other(void **state) {
    (void)state;
    bool seen[3] = {false};
    put_format_1();
    flaky_on_change(cut_power);
    close_lab(open_lab(database, LAB_WRITE));
    flaky_on_change(NULL);
    for (unsigned n = 0; n < cut_count; n++)
        seen[assert_whole(cut_path(n).text)] = true;
    assert_true(seen[1] && seen[2]);
}

// Returns whether the call was reached.
static bool migrate_under_failure(Flaky what, long nth, bool for_good, unsigned *left_alone) {
    Store *store = NULL;
    Error error;
    put_format_1();
    flaky_arm(what, nth, for_good);
    const int code = store_open(database, STORE_WRITE, &store, &error);
    const bool failed = flaky_disarm();
    if (code && what != FLAKY_IO)
        assert_int_equal(code, what == FLAKY_FULL ? ENOSPC : ENOMEM);
    if (!code)
        assert_ok(store_close(store, &error), &error);
    const int64_t version = assert_whole(database);
    assert_true(code || version == 2);
    *left_alone += version == 1;
    return failed;
}

static void any_call_may_fail_in_a_migration(void **state) {
    (void)state;
    static const Flaky kinds[] = {FLAKY_MEMORY, FLAKY_IO, FLAKY_FULL};
    const char *is_long = getenv("PLATTER_LONG");
    for (size_t i = 0; i < COUNT(kinds); i++) {
        const long stride = is_long && *is_long == '1' ? 1
                            : kinds[i] == FLAKY_MEMORY ? 499
                            : kinds[i] == FLAKY_IO     ? 3
                                                       : 1;
        unsigned left_alone = 0;
        for (long nth = 1; migrate_under_failure(kinds[i], nth, false, &left_alone); nth += stride)
            migrate_under_failure(kinds[i], nth, true, &left_alone);
        assert_true(left_alone);
    }
}

int main(void) {
    flaky_install();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_description_goes_wherever_the_layout_does, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(an_origin_goes_wherever_the_medium_does, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_bad_origin_is_refused, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_power_cut_leaves_one_format_or_the_other, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(any_call_may_fail_in_a_migration, make_folder, remove_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
