// The store under a failing host: power cuts, I/O errors, a full disk, and no memory.
#include "tests/support/rig.h"

#include "medium/folds.h"
#include "os/errno_name.h"
#include "os/path.h"
#include "store/pack.h"
#include "store/store.h"
#include "tests/support/files.h"
#include "tests/support/flaky.h"
#include "tests/support/folder.h"
#include <fcntl.h>
#include <spawn.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { TRACKS = 8, TRACK = 8192, CUT_LIMIT = 2000 };

static bool is_long(void) {
    const char *value = getenv("PLATTER_LONG");
    return value && *value == '1';
}

static Lab *open_lab(const char *path) {
    Lab *lab = NULL;
    Error error;
    assert_ok(lab_open(&(LabConfig){.database = path, .mode = LAB_WRITE, .empty = true}, &lab, &error), &error);
    return lab;
}

static void close_lab(Lab *lab) {
    Error error;
    assert_ok(lab_check(lab, &error), &error);
    assert_ok(lab_close(lab, &error), &error);
}

static int write_track(Lab *lab, unsigned track, uint64_t version) {
    uint8_t data[TRACK];
    rig_random(version * TRACKS + track, data, sizeof data);
    return files_write(lab, "c/drive0/disk.img", 0, (uint64_t)track * TRACK, data, sizeof data);
}

// Which version the track is, wholly, from `oldest` to `newest`.
static uint64_t version_of(Lab *lab, unsigned track, uint64_t oldest, uint64_t newest) {
    uint8_t got[TRACK], wanted[TRACK];
    size_t count = sizeof got;
    assert_int_equal(files_read(lab, "c/drive0/disk.img", (uint64_t)track * TRACK, got, &count), 0);
    for (uint64_t version = oldest; version <= newest; version++) {
        rig_random(version * TRACKS + track, wanted, sizeof wanted);
        if (memcmp(got, wanted, sizeof got) == 0)
            return version;
    }
    fail_msg("track %u is none of the versions that it may be", track);
    return 0;
}

static void make_database(void) {
    remove(database);
    Lab *lab = open_lab(database);
    assert_int_equal(files_say(lab, "ctl", "controller c chip=hd63463\nmedium m cylinders=4 heads=2\n"), 0);
    assert_int_equal(files_say(lab, "c/drive0/medium", "m"), 0);
    assert_int_equal(files_say(lab, "c/drive0/format", "default"), 0);
    for (unsigned track = 0; track < TRACKS; track++)
        assert_int_equal(write_track(lab, track, 0), 0);
    close_lab(lab);
}

static void any_cells_survive_packing(void **state) {
    (void)state;
    Text scratch[2] = {0};
    Error error;
    for (uint64_t seed = 0; seed < 200; seed++) {
        // Legal cells, ever more overwritten with noise, on a track of any length.
        const Geometry geometry = {1, 1, 3600, 5000000, (Encoding)(seed % 5), INTERFACE_ST506, 0, 0, 0, 0};
        Medium *medium = medium_create(&geometry, NULL);
        static uint8_t data[70000];
        rig_random(seed, data, sizeof data);
        rig_put_cells(medium, 0, 0, (uint8_t[sizeof data]){0},
                      1024 + (uint32_t)(seeded(seed, 0) % (seed % 7 ? 200000 : 550000)));
        Head head = {.can_write = true};
        head_open(&head, medium, 0, 0, HEAD_CHIP);
        head_write(&head, data, head.length / 16);
        Track *track = &head.cached->track, back = {0};
        for (uint64_t i = 0; i < seed * seed / 20; i++)
            ring_put(track->cells, track->length, seeded(seed, i) % track->length, data + i, 1 + i % 200);
        head_write_address_mark(&head, 0, seed % 4);
        Row row;
        uint8_t *room = malloc(pack_room(track));
        assert_ok(pack_track(room, track, geometry.encoding, 7, &scratch[0], &row, &error), &error);
        assert_ok(unpack_track(&row, 7, &scratch[1], &back, &error), &error);
        assert_ok(folds_open(&back, &error), &error);
        assert_int_equal(back.length, track->length);
        assert_memory_equal(back.cells, track->cells, cells_bytes(track->length));
        assert_int_equal(back.mark_count, seed % 4 != 0);
        assert_memory_equal(back.marks, track->marks, back.mark_count * sizeof(Mark));
        assert_int_equal(unpack_track(&row, 8, &scratch[1], &back, &error), EUCLEAN);
        room[seeded(seed, 1) % row.size] ^= 1U << seed % 8;
        assert_int_equal(unpack_track(&row, 7, &scratch[1], &back, &error), EUCLEAN);
        free(room);
        track_free(&back);
        medium_destroy(medium);
    }
    text_free(&scratch[0]);
    text_free(&scratch[1]);
}

// What has been acknowledged, and what has been begun.
typedef struct Promise {
    uint64_t synced[TRACKS], begun[TRACKS];
    bool cloned;
} Promise;

static Promise promise, cuts[CUT_LIMIT];
static unsigned cut_count;

static void cut_path(char path[96], unsigned n) {
    snprintf(path, 96, "%s/cut%u.db", folder, n);
}

static void maybe_cut_power(void) {
    char path[96];
    for (unsigned ways = is_long() ? 8 : 1; ways-- && cut_count < CUT_LIMIT;) {
        cut_path(path, cut_count);
        flaky_cut_power(path, seeded(2, cut_count));
        cuts[cut_count++] = promise;
    }
}

static void a_power_cut_loses_nothing_that_was_acknowledged(void **state) {
    (void)state;
    make_database();
    flaky_on_change(maybe_cut_power);
    Lab *lab = open_lab(database);
    for (uint64_t version = 1; version <= 40; version++) {
        const unsigned track = seeded(3, version) % TRACKS;
        promise.begun[track] = version;
        assert_int_equal(write_track(lab, track, version), 0);
        promise.synced[track] = version;
        if (version == 10)
            promise.cloned = files_say(lab, "ctl", "clone m kept\n") == 0;
        if (version % 10 == 5)
            assert_int_equal(files_say(lab, "ctl", "clone m brief\nrevert m brief\nremove brief\n"), 0);
    }
    close_lab(lab);
    flaky_on_change(NULL);
    assert_true(cut_count > 100);
    for (unsigned n = 0; n < cut_count; n++) {
        char path[96];
        cut_path(path, n);
        lab = open_lab(path);
        for (unsigned track = 0; track < TRACKS; track++)
            version_of(lab, track, cuts[n].synced[track], cuts[n].begun[track]);
        if (cuts[n].cloned)
            assert_int_equal(files_read(lab, "media/kept/info", 0, NULL, &(size_t){0}), 0);
        close_lab(lab);
        remove(path);
    }
}

static bool succeeded(int code, Flaky what) {
    // A name that an earlier step failed to make is missing.
    const int expected = what == FLAKY_MEMORY ? ENOMEM : what == FLAKY_FULL ? ENOSPC : EREMOTEIO;
    if (code && code != expected && code != ENOENT && !(what == FLAKY_IO && code == EUCLEAN))
        fail_msg("the host's failure came as %s", errno_name(code));
    return code == 0;
}

static bool try_under_failure(Flaky what, long nth, bool for_good) {
    static uint8_t data[1 << 16];
    static const char *const shown[] = {"c/drive0/disk.img", "media/m/defects", "media/m/tracks/0/1/map",
                                        "c/drive0/setup", "c/trace.vcd"};
    make_database();
    Lab *lab = NULL;
    Error error;
    flaky_arm(what, nth, for_good);
    bool written = false;
    if (succeeded(lab_open(&(LabConfig){.database = database, .mode = LAB_WRITE, .empty = true}, &lab, &error), what)) {
        written = succeeded(write_track(lab, 1, 1), what);
        for (unsigned again = 0; again < 12; again++) // to and fro, so that each is a commit
            succeeded(write_track(lab, 3 + again % 4, again / 4 != 1), what);
        succeeded(files_say(lab, "ctl", "clone m n\ncontroller d chip=hd63463\n"), what);
        succeeded(files_say(lab, "media/m/defects", "lba=3 offset=0 bits=4\n"), what);
        succeeded(files_say(lab, "d/drive1/medium", "n"), what);
        succeeded(files_say(lab, "ctl", "revert n m\nremove d\nremove n\n"), what);
        for (size_t i = 0, count = sizeof data; i < COUNT(shown); i++, count = sizeof data)
            succeeded(files_read(lab, shown[i], 0, data, &count), what);
    }
    const bool failed = flaky_disarm();
    // Once the host is well, the same lab carries on.
    if (lab) {
        if (write_track(lab, 2, 1)) {
            Text log = {0};
            lab_print_log(lab, &log);
            fail_msg("after call %ld failed:\n%s", nth, text_string(&log));
        }
        close_lab(lab);
    }
    const bool carried_on = lab;
    lab = open_lab(database);
    for (unsigned track = 0; track < TRACKS; track++)
        version_of(lab, track, track == 1 ? written : track == 2 && carried_on, 1);
    close_lab(lab);
    return failed;
}

static void try_each_call(Flaky what, long stride) {
    long nth = 1;
    for (; try_under_failure(what, nth, false) && try_under_failure(what, nth, true); nth += is_long() ? 1 : stride)
        continue;
    assert_true(nth > 20);
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    try_each_call(FLAKY_MEMORY, 131);
}

static void any_read_write_or_sync_may_fail(void **state) {
    (void)state;
    try_each_call(FLAKY_IO, 3);
}

static void the_disk_may_fill_at_any_write(void **state) {
    (void)state;
    try_each_call(FLAKY_FULL, 1);
}

static void save_filled(const Backing *backing, uint32_t place, uint8_t fill) {
    Track track = {0};
    Error error;
    assert_ok(track_resize(&track, 8 * TRACK, &error), &error);
    memset(track.cells, fill, TRACK);
    assert_ok(backing->save(backing->self, place, &track, NULL, &error), &error);
    track_free(&track);
}

static uint8_t load_fill(const Backing *backing, uint32_t place) {
    Track track = {0};
    Error error;
    assert_ok(backing->load(backing->self, place, &track, &error), &error);
    assert_ok(folds_open(&track, &error), &error);
    const uint8_t fill = track.cells[0];
    track_free(&track);
    return fill;
}

static void a_track_that_was_read_ahead_and_then_saved_is_not_served_stale(void **state) {
    (void)state;
    enum { PLACES = 400, STRIDE = 10, OLD = 0x11, NEW = 0x22, PAUSE_US = 5000 };
    Store *store = NULL;
    Geometry geometry;
    Error error;
    int64_t id = 0;
    assert_ok(geometry_parse(&geometry, "cylinders=400 heads=1", &error), &error);
    assert_ok(store_open(NULL, STORE_SNAPSHOT, &store, &error), &error);
    assert_ok(store_add_medium(store, "m", "cylinders=400 heads=1", &id, &error), &error);
    assert_ok(store_read_ahead(store, &error), &error);
    StoredMedium *medium = store_open_medium(store, id, &geometry);
    const Backing backing = store_backing(medium);
    for (uint32_t place = 0; place < PLACES; place++)
        save_filled(&backing, place, OLD);
    for (uint32_t place = 0; place < PLACES; place++) {
        const bool replaced = place % STRIDE == STRIDE - 1;
        if (replaced) {
            usleep(PAUSE_US); // lets the other thread get here first; the test holds whether it does or not
            save_filled(&backing, place, NEW);
        }
        assert_int_equal(load_fill(&backing, place), replaced ? NEW : OLD);
    }
    store_close_medium(medium);
    assert_ok(store_close(store, &error), &error);
}

static void shrinking_ends_where_it_cannot_work(void **state) {
    (void)state;
    make_database();
    sqlite3 *db = NULL;
    assert_int_equal(sqlite3_open(database, &db), SQLITE_OK);
    assert_int_equal(
        sqlite3_exec(db, "PRAGMA auto_vacuum = NONE; VACUUM; CREATE TABLE t AS SELECT zeroblob(9000000); DROP TABLE t",
                     NULL, NULL, NULL),
        SQLITE_OK);
    sqlite3_close(db);
    Store *store = NULL;
    Error error;
    assert_ok(store_open(database, STORE_WRITE, &store, &error), &error);
    assert_false(store_shrink(store));
    assert_ok(store_close(store, &error), &error);
}

static void *refuse_mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
    (void)address, (void)length, (void)protection, (void)flags, (void)fd, (void)offset;
    errno = ENODEV;
    return MAP_FAILED;
}

static void a_filesystem_with_no_shared_mmap_is_named_and_can_be_read(void **state) {
    (void)state;
    make_database();
    sqlite3_vfs *vfs = sqlite3_vfs_find("unix");
    Lab *writer = NULL;
    Lab *reader = NULL;
    Error refusal;
    Error error;
    assert_int_equal(vfs->xSetSystemCall(vfs, "mmap", (sqlite3_syscall_ptr)refuse_mmap), SQLITE_OK);
    const int writing = lab_open(&(LabConfig){.database = database, .mode = LAB_WRITE}, &writer, &refusal);
    const int reading = lab_open(&(LabConfig){.database = database, .mode = LAB_READ_ONLY}, &reader, &error);
    vfs->xSetSystemCall(vfs, "mmap", NULL);
    assert_int_equal(writing, EREMOTEIO);
    assert_non_null(strstr(refusal.text, "no shared mmap"));
    assert_ok(reading, &error);
    version_of(reader, 0, 0, 0);
    close_lab(reader);
    assert_false(path_exists(path_with(database, "-shm").text));
}

static Lab *open_reader(void) {
    Lab *lab = NULL;
    Error error;
    assert_ok(lab_open(&(LabConfig){.database = database, .mode = LAB_READ_ONLY}, &lab, &error), &error);
    return lab;
}

// As the last to close, it would fold the log and remove it.
static void visit_from_another_process(void) {
    static char script[] = "import sqlite3, sys\n"
                           "database = sqlite3.connect(sys.argv[1])\n"
                           "database.execute('SELECT * FROM media').fetchall()\n"
                           "database.close()";
    char *const words[] = {"python3", "-c", script, database, NULL};
    pid_t child = 0;
    int status = 0;
    assert_int_equal(posix_spawnp(&child, words[0], NULL, NULL, words, environ), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void closing_one_store_leaves_anothers_locks(void **state) {
    (void)state;
    make_database();
    Lab *reader = open_reader();
    Lab *writer = open_lab(database);
    for (unsigned track = 0; track < TRACKS; track++)
        assert_int_equal(write_track(writer, track, 1), 0);
    close_lab(writer);
    visit_from_another_process();
    for (unsigned track = 0; track < TRACKS; track++)
        version_of(reader, track, 0, 0);
    assert_true(path_exists(path_with(database, "-wal").text));
    close_lab(reader);
    assert_false(path_exists(path_with(database, "-wal").text));
    reader = open_reader();
    version_of(reader, 0, 1, 1);
    close_lab(reader);
}

static int stop_at(void *steps, uint64_t done, uint64_t total, Error *error) {
    assert_true(done <= total);
    return --*(int *)steps ? 0 : FAIL(error, EINTR, "interrupted");
}

// The copy's track 0 is version 1 before, and version 0 after.
static bool try_backup(Flaky what, long nth, int steps) {
    const Path copy = path_with(database, ".copy");
    Error error;
    Lab *lab = open_lab(copy.text);
    assert_int_equal(write_track(lab, 0, 1), 0);
    close_lab(lab);
    flaky_arm(what, nth, true);
    const int code = lab_backup(database, NULL, copy.text, &(Progress){.step = stop_at, .context = &steps}, &error);
    const bool failed = flaky_disarm();
    assert_false(path_exists(path_with(copy.text, "-new").text));
    lab = open_lab(copy.text);
    version_of(lab, 0, code != 0, code != 0);
    close_lab(lab);
    return failed || code;
}

static void a_backup_that_fails_leaves_the_old_copy(void **state) {
    (void)state;
    static const Flaky kinds[] = {FLAKY_MEMORY, FLAKY_IO, FLAKY_FULL};
    Error error;
    make_database();
    assert_ok(lab_backup(database, NULL, path_with(database, ".copy").text, NULL, &error), &error);
    assert_true(try_backup(FLAKY_NOTHING, 0, TRACKS / 2));
    for (size_t i = 0; i < COUNT(kinds); i++) {
        const long stride = is_long() ? 1 : kinds[i] == FLAKY_MEMORY ? 701 : 7;
        long nth = 1;
        while (try_backup(kinds[i], nth, INT_MAX))
            nth += stride;
        assert_true(nth > 1);
    }
}

int main(void) {
    flaky_install();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_cells_survive_packing),
        cmocka_unit_test(a_power_cut_loses_nothing_that_was_acknowledged),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(any_read_write_or_sync_may_fail),
        cmocka_unit_test(the_disk_may_fill_at_any_write),
        cmocka_unit_test(a_track_that_was_read_ahead_and_then_saved_is_not_served_stale),
        cmocka_unit_test(shrinking_ends_where_it_cannot_work),
        cmocka_unit_test(a_filesystem_with_no_shared_mmap_is_named_and_can_be_read),
        cmocka_unit_test(closing_one_store_leaves_anothers_locks),
        cmocka_unit_test(a_backup_that_fails_leaves_the_old_copy),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
