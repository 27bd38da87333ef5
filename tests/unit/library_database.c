// libplatter with a database, on a host that crashes, fills its disk or damages a row.
#include "tests/support/public.h"

#include "tests/support/folder.h"
#include <signal.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHIP "chip=hd63463"
#define SMALL "cylinders=2 heads=1"

enum { SECTOR = 256, TRACK_BYTES = 20832 };

// A medium of a database, in drive 0 of a chip.
typedef struct Bench {
    platter_database *database;
    platter_medium *medium;
    platter_chip *chip;
} Bench;

static Bench open_bench(platter_mode mode, const char *medium_keys) {
    Bench bench = {0};
    ok(platter_database_open(database, mode, &bench.database));
    ok(platter_database_medium(bench.database, "m", medium_keys, &bench.medium));
    bench.chip = chip_with(CHIP, bench.medium);
    return bench;
}

static void close_bench(Bench *bench) {
    platter_chip_destroy(bench->chip);
    platter_medium_destroy(bench->medium);
    ok(platter_database_close(bench->database));
}

static void make_formatted(const char *medium_keys) {
    Bench bench = open_bench(PLATTER_WRITE, medium_keys);
    ok(platter_format(bench.chip, 0, ""));
    close_bench(&bench);
}

static void run_sql(const char *statements) {
    sqlite3 *db = NULL;
    assert_int_equal(sqlite3_open(database, &db), SQLITE_OK);
    assert_int_equal(sqlite3_exec(db, statements, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(db);
}

// Runs `work` in a process that must end by being killed.
static void crash_in(void (*work)(void)) {
    const pid_t child = fork();
    if (child == 0) {
        setenv("CMOCKA_TEST_ABORT", "1", 1);
        work();
        _exit(EXIT_FAILURE);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
}

static void write_sync_and_crash(void) {
    Bench bench = open_bench(PLATTER_WRITE, NULL);
    ok(platter_disk_write(bench.chip, 0, 0, "synced", 7));
    ok(platter_medium_add_defects(bench.medium, "lba=1"));
    ok(platter_database_sync(bench.database));
    raise(SIGKILL);
}

static void what_was_synced_survives_a_crash(void **state) {
    (void)state;
    char got[7] = "";
    make_formatted(SMALL);
    crash_in(write_sync_and_crash);
    Bench bench = open_bench(PLATTER_WRITE, NULL);
    ok(platter_disk_read(bench.chip, 0, 0, got, sizeof got));
    assert_string_equal(got, "synced");
    assert_int_equal(platter_disk_read(bench.chip, 0, SECTOR, got, 1), EIO);
    close_bench(&bench);
}

static void a_damaged_row_is_a_host_fault(void **state) {
    (void)state;
    make_formatted(SMALL);
    run_sql("UPDATE recordings SET checksum = checksum + 1"
            " WHERE id = (SELECT recording FROM tracks WHERE cylinder = 0)");
    Bench bench = open_bench(PLATTER_READ_ONLY, NULL);
    ok(platter_host_fault(bench.chip));
    platter_set_instant(bench.chip, true);
    // Specify, then Read Data of sector 0. The chip sees a blank track, and ends with SSB 58: no such ID.
    ok(platter_script(bench.chip, "w dtr 0x1f 0x02 0x12 0x01 0xfc 0x01 0x00 0x1f 0x21 0x0a 0x0d 0x0c 0 0 0 0\n"
                                  "w cmr 0xe8\nw cmr 0x08\nw dtr 0 0 0 0 0 0 0 1\nw cmr 0x40\nr dtr\nr dtr =0x58"));
    assert_int_equal(platter_host_fault(bench.chip), EUCLEAN);
    assert_non_null(strstr(platter_error(), "cylinder 0 head 0"));
    ok(platter_host_fault(bench.chip));
    close_bench(&bench);
}

static void a_medium_that_a_mount_left_in_a_drive_can_be_used(void **state) {
    (void)state;
    char got = 0;
    // Format 1 has no sums, so a medium there can be given another name.
    sqlite3 *kept = NULL;
    char *path = sqlite3_mprintf("file:%s/tests/data/format1.db?immutable=1", getenv("SOURCE"));
    char *copying = sqlite3_mprintf("VACUUM INTO %Q", database);
    assert_int_equal(sqlite3_open_v2(path, &kept, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_exec(kept, copying, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(kept);
    sqlite3_free(path);
    sqlite3_free(copying);
    run_sql("UPDATE media SET name = 'm' WHERE name = 'acorn' AND id IN (SELECT medium FROM attachments)");
    Bench bench = open_bench(PLATTER_WRITE, NULL);
    ok(platter_disk_write(bench.chip, 0, 0, "x", 1));
    ok(platter_disk_read(bench.chip, 0, 0, &got, 1));
    assert_int_equal(got, 'x');
    close_bench(&bench);
}

static void crash_after_some_tracks(void *requests, const char *name, bool level) {
    enum { SOME = 20 };
    unsigned *count = requests;
    *count += level && strcmp(name, "dreq") == 0;
    if (*count == SOME)
        raise(SIGKILL);
}

static const char *format_keys;

static void format_and_crash(void) {
    unsigned requests = 0;
    Bench bench = open_bench(PLATTER_WRITE, NULL);
    platter_on_pin(bench.chip, crash_after_some_tracks, &requests);
    platter_format(bench.chip, 0, format_keys);
}

static void a_format_that_is_cut_short_leaves_no_layout(void **state) {
    (void)state;
    static const char *const keys[] = {"sector_size=512", "" /* as it was */};
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++) {
        make_formatted("cylinders=100 heads=2");
        format_keys = keys[i];
        crash_in(format_and_crash);
        Bench bench = open_bench(PLATTER_WRITE, NULL);
        assert_int_equal(platter_disk_size(bench.chip, 0), 0);
        close_bench(&bench);
    }
}

static void no_change_is_taken_while_the_hosts_disk_is_full(void **state) {
    (void)state;
    static uint8_t cells[TRACK_BYTES];
    struct rlimit usual;
    memset(cells, 0x92, sizeof cells);
    make_formatted(SMALL);
    Bench bench = open_bench(PLATTER_WRITE, NULL);
    ok(platter_disk_write(bench.chip, 0, 0, "kept", 5));
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){.rlim_cur = 1, .rlim_max = usual.rlim_max}), 0);
    // The limit holds for this program's output too, so nothing is asserted under it.
    int codes[5];
    codes[0] = platter_database_sync(bench.database);
    codes[1] = platter_medium_write_cells(bench.medium, 0, 0, cells, 8 * sizeof cells);
    codes[2] = platter_disk_write(bench.chip, 0, 0, "lost", 5);
    codes[3] = platter_medium_add_defects(bench.medium, "lba=0");
    codes[4] = platter_format(bench.chip, 0, "");
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    for (size_t i = 0; i < sizeof codes / sizeof codes[0]; i++)
        assert_int_equal(codes[i], ENOSPC);
    ok(platter_medium_write_cells(bench.medium, 1, 0, cells, 8 * sizeof cells));
    close_bench(&bench);

    char got[5] = "";
    bench = open_bench(PLATTER_READ_ONLY, NULL);
    ok(platter_disk_read(bench.chip, 0, 0, got, sizeof got));
    assert_string_equal(got, "kept");
    close_bench(&bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(what_was_synced_survives_a_crash, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_damaged_row_is_a_host_fault, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_medium_that_a_mount_left_in_a_drive_can_be_used, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_format_that_is_cut_short_leaves_no_layout, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(no_change_is_taken_while_the_hosts_disk_is_full, make_folder, remove_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
