// A stream of large commits, whose syncs go on beside the writer, and the fold of its log: under power cuts, and syncs
// that fail.
#include "tests/support/rig.h"

#include "os/clock.h"
#include "os/thread.h"
#include "store/store.h"
#include "tests/support/flaky.h"
#include "tests/support/folder.h"
#include <stdio.h>

enum { TRACK_BYTES = 20000, NOTHING_UNSYNCED = 0 };
// Half of the first make a commit that is large enough. The second are more than one slice of a fold.
enum { FEW_TRACKS = 64, MANY_TRACKS = 2048 };
#define KEYS "cylinders=2048 heads=1 rate=9600000 encoding=nrz"

static uint32_t tracks; // that are used

typedef struct Stream {
    Store *store;
    StoredMedium *medium;
    Backing backing;
    Error error;
} Stream;

static Stream open_stream(const char *path) {
    Stream stream = {0};
    Geometry geometry;
    assert_ok(geometry_parse(&geometry, KEYS, &stream.error), &stream.error);
    assert_ok(store_open(path, STORE_WRITE, &stream.store, &stream.error), &stream.error);
    stream.medium = store_open_medium(stream.store, 1, &geometry);
    stream.backing = store_backing(stream.medium);
    return stream;
}

static void close_stream(Stream *stream) {
    assert_ok(store_check(stream->store, &stream->error), &stream->error);
    store_close_medium(stream->medium);
    assert_ok(store_close(stream->store, &stream->error), &stream->error);
}

static uint32_t tracks_of(uint64_t version) {
    return version < 2 ? tracks : FEW_TRACKS;
}

// Odd versions go to the odd tracks, and even ones to the even.
static void save_version(Stream *stream, uint64_t version) {
    Track track = {0};
    assert_ok(track_resize(&track, 8 * TRACK_BYTES, &stream->error), &stream->error);
    for (uint32_t place = version % 2; place < tracks_of(version); place += 2) {
        rig_random(version * tracks + place, track.cells, TRACK_BYTES);
        assert_ok(stream->backing.save(stream->backing.self, place, &track, NULL, &stream->error), &stream->error);
    }
    track_free(&track);
}

// The store chooses by the time when to fold, and for how long. So its clock stands still unless a test moves it.
static _Atomic(Time) now = SECOND;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's name
Time __wrap_wall_clock(void);

Time __wrap_wall_clock(void) {
    return now;
}
// NOLINTEND(bugprone-reserved-identifier)

// Writes and syncs, of which the next may be made to take longer than a slice.
static atomic_uint changes;
static atomic_bool is_next_slow;

static void note_change(void) {
    changes++;
    if (atomic_exchange(&is_next_slow, false))
        now += SECOND;
}

// It has versions 0 and 1.
static Stream make_stream(uint32_t used) {
    tracks = used;
    Store *store = NULL;
    Error error;
    int64_t id = 0;
    flaky_on_change(NULL);
    remove(database);
    assert_ok(store_open(database, STORE_BUILD, &store, &error), &error);
    assert_ok(store_add_medium(store, "m", KEYS, &id, &error), &error);
    assert_ok(store_finish_build(store, &error), &error);
    flaky_on_change(note_change);
    Stream stream = open_stream(database);
    save_version(&stream, 0);
    save_version(&stream, 1);
    assert_ok(store_commit(stream.store, &stream.error), &stream.error);
    return stream;
}

static bool has_version(Stream *stream, uint32_t place, uint64_t version) {
    static uint8_t wanted[TRACK_BYTES];
    Track track = {0};
    assert_ok(stream->backing.load(stream->backing.self, place, &track, &stream->error), &stream->error);
    rig_random(version * tracks + place, wanted, sizeof wanted);
    const bool is_same = memcmp(track.cells, wanted, sizeof wanted) == 0;
    track_free(&track);
    return is_same;
}

// A power cut, and the versions that must have been committed before it, and that can have been.
typedef struct Cut {
    char path[96];
    uint64_t oldest, newest;
} Cut;

static Cut cut_power(unsigned number, uint64_t seed, uint64_t oldest, uint64_t newest) {
    Cut cut = {.oldest = oldest, .newest = newest};
    snprintf(cut.path, sizeof cut.path, "%s/cut%u.db", folder, number);
    flaky_cut_power(cut.path, seed);
    return cut;
}

static void assert_survives(const Cut *cut) {
    flaky_on_change(NULL);
    Stream stream = open_stream(cut->path);
    uint64_t version = cut->newest;
    while (version > cut->oldest && !has_version(&stream, version % 2, version))
        version--;
    for (uint32_t place = 0; place < tracks; place++) {
        const uint64_t latest = place % 2 == version % 2 ? version : version - 1;
        assert_true(has_version(&stream, place, place < tracks_of(latest) ? latest : place % 2));
    }
    close_stream(&stream);
    remove(cut->path);
}

static void a_power_cut_leaves_whole_commits_and_all_that_was_waited_for(void **state) {
    (void)state;
    enum { LAST = 9 };
    Cut cuts[LAST];
    Stream stream = make_stream(FEW_TRACKS);
    const unsigned late_before = flaky_late_syncs();
    for (unsigned version = 2; version <= LAST; version++) {
        save_version(&stream, version);
        assert_ok(store_start_commit(stream.store, &stream.error), &stream.error);
        cuts[version - 2] = cut_power(version, version, 1, version);
    }
    assert_ok(store_commit(stream.store, &stream.error), &stream.error);
    assert_in_range(flaky_late_syncs() - late_before, 1, LAST - 1);
    cuts[LAST - 1] = cut_power(0, NOTHING_UNSYNCED, LAST, LAST);
    close_stream(&stream);
    for (size_t i = 0; i < COUNT(cuts); i++)
        assert_survives(&cuts[i]);
}

static int wait_for_commit(Stream *stream, unsigned way) {
    int64_t id = 0;
    if (way == 0)
        return store_commit(stream->store, &stream->error);
    if (way == 1)
        return store_clone_medium(stream->store, 1, "clone", &id, &stream->error);
    save_version(stream, 3);
    // This may or may not come in time to queue behind the sync that fails.
    if (way == 3)
        TRY(store_start_commit(stream->store, &stream->error));
    return store_commit(stream->store, &stream->error);
}

static void a_sync_that_fails_is_reported_and_then_made_good(void **state) {
    (void)state;
    for (unsigned round = 0; round < 8; round++) {
        const bool for_good = round % 2;
        const unsigned way = round / 2;
        Stream stream = make_stream(FEW_TRACKS);
        save_version(&stream, 2);
        flaky_arm(FLAKY_SYNC, 1, for_good);
        assert_ok(store_start_commit(stream.store, &stream.error), &stream.error);
        assert_int_equal(wait_for_commit(&stream, way), EREMOTEIO);
        if (for_good) {
            assert_int_equal(store_start_commit(stream.store, &stream.error), EREMOTEIO);
            assert_int_equal(store_admit(stream.store, &stream.error), EREMOTEIO);
        }
        assert_true(flaky_disarm());
        assert_ok(store_admit(stream.store, &stream.error), &stream.error);
        const uint64_t version = way >= 2 ? 3 : 2;
        const Cut cut = cut_power(0, NOTHING_UNSYNCED, version, version);
        close_stream(&stream);
        assert_survives(&cut);
    }
}

// Returns whether the log is then empty.
static bool rest(Stream *stream) {
    now += SECOND;
    changes = 0;
    return store_rest(stream->store) == NEVER;
}

static void a_long_fold_lets_commits_through_and_goes_on_where_it_was(void **state) {
    (void)state;
    for (unsigned failing = 0; failing < 2; failing++) {
        Stream stream = make_stream(MANY_TRACKS);
        is_next_slow = true;
        // The log's own sync comes first, and then two of the file.
        flaky_arm(failing ? FLAKY_SYNC : FLAKY_NOTHING, 3, false);
        assert_false(rest(&stream));
        assert_int_equal(flaky_disarm(), failing);
        const unsigned first_slice = changes;
        const Cut between = cut_power(1, 2, 1, 1);
        // Its pages lie among those that have been folded.
        save_version(&stream, 2);
        assert_ok(store_commit(stream.store, &stream.error), &stream.error);
        assert_true(rest(&stream));
        assert_true(failing || changes < first_slice / 2);
        // Only a new log takes the old one off the disk.
        save_version(&stream, 3);
        assert_ok(store_commit(stream.store, &stream.error), &stream.error);
        const Cut after = cut_power(2, NOTHING_UNSYNCED, 3, 3);
        close_stream(&stream);
        assert_survives(&between);
        assert_survives(&after);
    }
}

// Another thread, which saves many tracks while a commit is held up.
static struct {
    Stream stream;
    Thread thread;
    size_t backlog; // when it had had the time to save them all
} saver;

static void *save_many(void *unused) {
    (void)unused;
    save_version(&saver.stream, 1);
    return NULL;
}

static void hold_up_commit(void) {
    enum { SURELY_SAVED = 2 << 20 };
    if (saver.backlog)
        return;
    Error error;
    assert_ok(thread_start(&saver.thread, save_many, NULL, &error), &error);
    while (store_backlog(saver.stream.store) < SURELY_SAVED)
        wall_sleep(MILLISECOND);
    wall_sleep(200 * MILLISECOND);
    saver.backlog = store_backlog(saver.stream.store);
}

static void saving_keeps_pace_with_a_commit_however_that_ends(void **state) {
    (void)state;
    for (unsigned failing = 0; failing < 2; failing++) {
        Stream stream = make_stream(MANY_TRACKS);
        saver.stream = stream;
        saver.backlog = 0;
        save_version(&stream, 2);
        flaky_on_change(hold_up_commit);
        flaky_arm(failing ? FLAKY_SYNC : FLAKY_NOTHING, 1, false);
        assert_int_equal(store_commit(stream.store, &stream.error), failing ? EREMOTEIO : 0);
        thread_join(&saver.thread);
        assert_int_equal(flaky_disarm(), failing);
        assert_in_range(saver.backlog, 1, 4 << 20);
        assert_ok(store_commit(stream.store, &stream.error), &stream.error);
        for (uint32_t place = 0; place < FEW_TRACKS; place++)
            assert_true(has_version(&stream, place, 2 - place % 2));
        close_stream(&stream);
    }
}

int main(void) {
    flaky_install();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_power_cut_leaves_whole_commits_and_all_that_was_waited_for),
        cmocka_unit_test(a_sync_that_fails_is_reported_and_then_made_good),
        cmocka_unit_test(a_long_fold_lets_commits_through_and_goes_on_where_it_was),
        cmocka_unit_test(saving_keeps_pace_with_a_commit_however_that_ends),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
