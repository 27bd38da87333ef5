// Clones, reverts and removals in any order, beside a plain model; and costs that must not grow with them.
#include "tests/support/rig.h"

#include "os/path.h"
#include "tests/support/flaky.h"
#include "tests/support/folder.h"
#include "tests/support/rack.h"
#include <sqlite3.h>
#include <stdio.h>

static Rack rack;

static void open_rack(const char *path, StoreMode mode) {
    Error error;
    assert_ok(store_open(path, mode, &rack.store, &error), &error);
}

static void close_rack(void) {
    Error error;
    assert_ok(store_close(rack.store, &error), &error);
}

static void begin(void) {
    Error error;
    rack = (Rack){0};
    open_rack(database, STORE_BUILD);
    assert_ok(store_finish_build(rack.store, &error), &error);
    open_rack(database, STORE_WRITE);
    assert_int_equal(rack_add(&rack, 0) || rack_write(&rack, 0, 0, RACK_TRACKS - 3), 0);
}

static void assert_as_modelled(void) {
    const Comparison found = rack_compare_all(&rack);
    assert_int_equal(found.refused + found.wrong_tracks + found.wrong_flaws, 0);
}

static void assert_sound(const char *path) {
    Error error;
    open_rack(path, STORE_READ);
    assert_as_modelled();
    assert_ok(store_check(rack.store, &error), &error);
    assert_ok(store_check_tracks(rack.store, NULL, &error), &error);
    close_rack();
    assert_int_equal(rack_ask(path, "SELECT (SELECT count(*) FROM recordings) - (SELECT count(*) FROM tracks)"), 0);
}

// Medium 0 stays, and is the one most written and cloned, so that its chain grows long.
static void change_at_random(uint64_t seed, unsigned steps, bool timed) {
    enum { MEDIA = 14 };
    for (unsigned step = 0; step < steps; step++) {
        const uint64_t draw = seeded(seed, step);
        const unsigned other = 1 + (draw >> 8) % (MEDIA - 1);
        const unsigned any = (draw >> 16) % (2 * MEDIA);
        const unsigned medium = any < MEDIA && rack.media[any].id ? any : 0;
        const uint32_t first = (draw >> 24) % RACK_TRACKS;
        if (!rack.media[other].id)
            assert_int_equal(rack_clone(&rack, medium, other), 0);
        else if (draw % 8 == 0)
            assert_int_equal(rack_remove(&rack, other), 0);
        else if (draw % 8 == 1 && medium != other)
            assert_int_equal(rack_revert(&rack, other, medium), 0);
        else if (draw % 8 == 2)
            assert_int_equal(rack_set_flaws(&rack, medium, first % 5, (draw >> 40) % 4, timed), 0);
        if (rack.media[medium].id && draw % 3)
            assert_int_equal(rack_write(&rack, medium, first, 1 + (draw >> 48) % (RACK_TRACKS - first)), 0);
    }
}

static void summaries_show_what_the_layers_do(void **state) {
    (void)state;
    const Path plain = path_with(database, ".plain");
    int64_t summaries = 0;
    begin();
    close_rack();
    for (uint64_t round = 0; round < 8; round++) {
        open_rack(database, STORE_SNAPSHOT);
        static Rack kept;
        kept = rack;
        change_at_random(100 + round, 15, true);
        assert_as_modelled();
        close_rack();
        rack = kept;
        open_rack(database, STORE_WRITE);
        change_at_random(round, 40, false);
        assert_as_modelled();
        close_rack();
        assert_sound(database);
        summaries += rack_ask(database, "SELECT count(*) FROM summaries");
        // Format 1 has the layers alone, and is held to the shape in which the first release left them.
        rack_make_format_1(database, plain.text);
        assert_sound(plain.text);
    }
    assert_true(summaries > 8);
    open_rack(plain.text, STORE_WRITE);
    change_at_random(9, 60, true);
    close_rack();
    assert_sound(plain.text);
}

// ---- Costs, in steps of SQLite's own machine, which do not depend on the host ----

static uint64_t steps;

static int count_step(void *context) {
    (void)context;
    steps++;
    return 0;
}

static int watch_connection(sqlite3 *db, char **message, const void *api) {
    (void)message, (void)api;
    sqlite3_progress_handler(db, 1, count_step, NULL);
    return SQLITE_OK;
}

typedef struct Costs {
    uint64_t reading, cloning, reverting, removing;
} Costs;

static uint64_t steps_since(uint64_t *mark) {
    const uint64_t taken = steps - *mark;
    *mark = steps;
    return taken;
}

static uint64_t cost_of_reading(void) {
    Comparison found = {0};
    uint64_t mark = steps;
    rack_compare(&rack, 0, &found);
    assert_int_equal(found.refused + found.wrong_tracks, 0);
    return steps_since(&mark);
}

// The sums over so many rounds, each of which leaves one more clone.
static Costs grow_chain(unsigned first, unsigned count) {
    enum { BRIEF = RACK_MEDIA - 1 };
    Costs costs = {0};
    for (unsigned clone = first; clone < first + count; clone++) {
        assert_int_equal(rack_write(&rack, 0, clone % 7, 1), 0);
        uint64_t mark = steps;
        assert_int_equal(rack_clone(&rack, 0, clone) || rack_clone(&rack, 0, BRIEF), 0);
        costs.cloning += steps_since(&mark);
        assert_int_equal(rack_revert(&rack, BRIEF, clone), 0);
        costs.reverting += steps_since(&mark);
        assert_int_equal(rack_remove(&rack, BRIEF), 0);
        costs.removing += steps_since(&mark);
        costs.reading += cost_of_reading();
    }
    return costs;
}

static void assert_no_growth(uint64_t before, uint64_t after) {
    assert_in_range(after, 1, before + before / 4);
}

static void no_cost_grows_with_a_chain(void **state) {
    (void)state;
    enum { ROUNDS = 50 };
    assert_int_equal(sqlite3_auto_extension((void (*)(void))watch_connection), SQLITE_OK);
    begin();
    const Costs early = grow_chain(1, ROUNDS);
    grow_chain(1 + ROUNDS, ROUNDS);
    const Costs late = grow_chain(1 + 2 * ROUNDS, ROUNDS);
    close_rack();
    assert_no_growth(early.reading, late.reading);
    assert_no_growth(early.cloning, late.cloning);
    assert_no_growth(early.reverting, late.reverting);
    assert_no_growth(early.removing, late.removing);

    // A migration gives a chain its summaries.
    const Path old = path_with(database, ".old");
    rack_make_format_1(database, old.text);
    open_rack(old.text, STORE_WRITE);
    assert_no_growth(early.reading / ROUNDS, cost_of_reading());
    close_rack();
    sqlite3_reset_auto_extension();
}

// ---- Flaws ----

typedef struct Opened {
    StoredMedium *stored;
    Medium *medium;
} Opened;

static Opened open_medium(int64_t id, const Geometry *geometry) {
    Error error;
    Opened opened = {.stored = store_open_medium(rack.store, id, geometry)};
    const Backing backing = store_backing(opened.stored);
    opened.medium = medium_create(geometry, &backing);
    assert_ok(medium_load_flaws(opened.medium, &error), &error);
    return opened;
}

static void close_medium(Opened opened) {
    medium_destroy(opened.medium);
    store_close_medium(opened.stored);
}

static void clones_share_flaws_until_one_draws_heals_or_adds(void **state) {
    (void)state;
    static const char keys[] = "cylinders=4 heads=1";
    static const Flaw flaws[] = {{.bit = 80, .bits = 4, .kind = FLAW_FLIP},
                                 {.bit = 80, .bits = 4, .kind = FLAW_WEAK, .chance = CERTAIN},
                                 {.bit = 80, .bits = 4, .kind = FLAW_SOFT},
                                 {.bit = 80, .bits = 4, .kind = FLAW_NOTE}};
    enum { FIXED, DRAWN, HEALED, ADDED_TO };
    Geometry geometry;
    Error error;
    int64_t ids[3] = {0};
    open_rack(NULL, STORE_SNAPSHOT);
    assert_ok(geometry_parse(&geometry, keys, &error), &error);
    assert_ok(store_add_medium(rack.store, "source", keys, &ids[0], &error), &error);
    const Opened source = open_medium(ids[0], &geometry);
    for (uint32_t place = 0; place < COUNT(flaws); place++)
        assert_ok(medium_add_flaw(source.medium, place, &flaws[place], &error), &error);
    assert_ok(medium_flush(source.medium, &error), &error);
    assert_ok(store_clone_medium(rack.store, ids[0], "busy", &ids[1], &error), &error);
    assert_ok(store_clone_medium(rack.store, ids[0], "idle", &ids[2], &error), &error);
    close_medium(source);
    Opened busy = open_medium(ids[1], &geometry);
    const Opened idle = open_medium(ids[2], &geometry);
    for (uint32_t place = FIXED; place <= HEALED; place++) {
        uint8_t data[64] = {0};
        Head head = {.can_write = true};
        head_open(&head, busy.medium, place, 0, HEAD_CHIP);
        head_read(&head, data, sizeof data);
        head_move(&head, 0);
        head_write(&head, data, sizeof data);
    }
    assert_ok(medium_add_flaw(busy.medium, ADDED_TO, &flaws[FIXED], &error), &error);
    assert_ptr_equal(medium_flaws(busy.medium, FIXED)->items, medium_flaws(idle.medium, FIXED)->items);
    assert_int_equal(medium_flaws(busy.medium, DRAWN)->items->draws, 1);
    assert_ok(medium_flush(busy.medium, &error), &error);
    assert_ok(store_commit(rack.store, &error), &error);
    close_medium(busy);
    busy = open_medium(ids[1], &geometry);
    assert_int_equal(medium_flaws(busy.medium, HEALED)->count, 0);
    assert_int_equal(medium_flaws(busy.medium, ADDED_TO)->count, 2);
    for (uint32_t place = 0; place < COUNT(flaws); place++) {
        const FlawList *list = medium_flaws(idle.medium, place);
        assert_true(list->count == 1 && list->items->kind == flaws[place].kind && !list->items->draws);
    }
    close_medium(busy);
    close_medium(idle);
    close_rack();
}

static void a_medium_at_rest_comes_back_as_it_was(void **state) {
    (void)state;
    static const char keys[] = "cylinders=4 heads=1";
    static const uint8_t written[] = "kept";
    Geometry geometry;
    Error error;
    int64_t id = 0;
    open_rack(NULL, STORE_SNAPSHOT);
    assert_ok(geometry_parse(&geometry, keys, &error), &error);
    assert_ok(store_add_medium(rack.store, "m", keys, &id, &error), &error);
    const Opened opened = open_medium(id, &geometry);
    Medium *medium = opened.medium;
    Head head = {.can_write = true};
    medium->date = 7;
    head_open(&head, medium, 2, 0, HEAD_CHIP);
    head_write(&head, written, sizeof written);
    medium_rest(medium);
    assert_int_equal(medium->cached, 1);
    assert_ok(medium_flush(medium, &error), &error);
    medium_rest(medium);
    store_rest_medium(opened.stored);
    assert_true(!medium->cached && !medium->flaws);
    assert_int_equal(medium_history(medium, 2).dates[CHANGE_CELLS], 7);
    assert_int_equal(medium_history(medium, 1).dates[CHANGE_CELLS], 0);
    uint8_t got[sizeof written];
    head_open(&head, medium, 2, 0, HEAD_CHIP);
    head_move(&head, 0);
    head_read(&head, got, sizeof got);
    assert_memory_equal(got, written, sizeof got);
    // A flaw that waits in the queue would not be loaded again.
    assert_ok(medium_add_flaw(medium, 1, &(Flaw){.bits = 1, .kind = FLAW_NOTE}, &error), &error);
    assert_ok(medium_flush(medium, &error), &error);
    medium_rest(medium);
    assert_true(!medium->cached && medium->flaw_count == 1);
    close_medium(opened);
    close_rack();
}

typedef struct Saves {
    bool is_held;
    unsigned flaws_alone, flaws_together;
} Saves;

static int count_save(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    (void)place, (void)track, (void)error;
    Saves *saves = self;
    if (flaws)
        ++*(saves->is_held ? &saves->flaws_together : &saves->flaws_alone);
    return 0;
}

static void toggle_hold(void *self) {
    ((Saves *)self)->is_held ^= true;
}

static void a_track_that_leaves_the_cache_takes_no_part_of_a_change_to_the_flaws_alone(void **state) {
    (void)state;
    Geometry geometry;
    Error error;
    Saves saves = {0};
    CachedTrack *cached = NULL;
    assert_ok(geometry_parse(&geometry, "cylinders=100 heads=1", &error), &error);
    Medium *medium = medium_create(
        &geometry, &(Backing){.save = count_save, .hold = toggle_hold, .release = toggle_hold, .self = &saves});
    assert_ok(medium_track(medium, 0, &cached, &error), &error);
    medium_changed(medium, cached);
    for (uint32_t place = 0; place < 2; place++)
        assert_ok(medium_add_flaw(medium, 99 * place, &(Flaw){.bits = 1, .kind = FLAW_NOTE}, &error), &error);
    for (uint32_t place = 1; place < 99; place++)
        assert_ok(medium_track(medium, place, &cached, &error), &error);
    assert_true(saves.flaws_together == 2 && !saves.flaws_alone);
    medium_destroy(medium);
}

static void closing_gives_back_every_free_page(void **state) {
    (void)state;
    begin();
    close_rack();
    const uint64_t size = path_facts(database).size;
    rack_ask(database, "PRAGMA synchronous = OFF; PRAGMA secure_delete = OFF;"
                       "CREATE TABLE t AS SELECT zeroblob(80000000)");
    // These tracks lie beyond it, and have to move.
    open_rack(database, STORE_WRITE);
    assert_int_equal(rack_clone(&rack, 0, 1) || rack_write(&rack, 1, 0, RACK_TRACKS), 0);
    close_rack();
    rack_ask(database, "PRAGMA secure_delete = OFF; DROP TABLE t");
    assert_true(path_facts(database).size > 80000000);
    open_rack(database, STORE_WRITE);
    close_rack();
    assert_in_range(path_facts(database).size, size, 2 * size);
    assert_int_equal(rack_ask(database, "PRAGMA freelist_count"), 0);
    assert_int_equal(rack_ask(database, "PRAGMA auto_vacuum"), 2);
    assert_sound(database);
}

int main(void) {
    flaky_install(); // which leaves out the syncs
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(summaries_show_what_the_layers_do, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(no_cost_grows_with_a_chain, make_folder, remove_folder),
        cmocka_unit_test(clones_share_flaws_until_one_draws_heals_or_adds),
        cmocka_unit_test(a_medium_at_rest_comes_back_as_it_was),
        cmocka_unit_test(a_track_that_leaves_the_cache_takes_no_part_of_a_change_to_the_flaws_alone),
        cmocka_unit_test_setup_teardown(closing_gives_back_every_free_page, make_folder, remove_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
