// Bits flipped in every page of a database. PLATTER_LONG=1 flips forty times as many.
#include "tests/support/rig.h"

#include "os/path.h"
#include "tests/support/flaky.h"
#include "tests/support/folder.h"
#include "tests/support/rack.h"
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

enum { PAGE = 4096, FILE_HEADER = 100 };
enum { TOP, OLDEST, MIDDLE, LATER, YOUNGEST, SPARSE, SPARE };

static Rack pristine;

static Store *open_store(const char *path, StoreMode mode) {
    Store *store = NULL;
    Error error;
    assert_ok(store_open(path, mode, &store, &error), &error);
    return store;
}

static void close_store(Store *store) {
    Error ignored;
    store_close(store, &ignored);
}

// Every table has rows, `tracks` and `defects` have several pages, and each medium's tracks lie over older ones.
static void make_database(bool with_format_2) {
    Error error;
    int64_t controller = 0;
    assert_ok(store_finish_build(open_store(database, STORE_BUILD), &error), &error);
    Rack *rack = &pristine;
    *rack = (Rack){.store = open_store(database, STORE_WRITE)};
    assert_int_equal(rack_add(rack, TOP) || rack_write(rack, TOP, 0, RACK_TRACKS), 0);
    for (uint32_t place = 0; place < RACK_TRACKS; place += 11)
        assert_int_equal(rack_set_flaws(rack, TOP, place, 12, with_format_2), 0);
    assert_int_equal(rack_clone(rack, TOP, OLDEST) || rack_write(rack, TOP, 0, RACK_TRACKS - 2), 0);
    assert_int_equal(rack_clone(rack, TOP, MIDDLE) || rack_write(rack, TOP, 2, RACK_TRACKS - 2), 0);
    assert_int_equal(rack_write(rack, MIDDLE, 77, 1) || rack_write(rack, MIDDLE, 102, 1), 0);
    assert_int_equal(rack_set_flaws(rack, MIDDLE, 1, 3, with_format_2), 0);
    assert_int_equal(rack_clone(rack, TOP, LATER), 0);
    assert_int_equal(rack_write(rack, TOP, 0, 9) || rack_clone(rack, TOP, YOUNGEST), 0);
    assert_int_equal(rack_write(rack, TOP, 40, 30) || rack_write(rack, YOUNGEST, 50, 30), 0);
    assert_int_equal(rack_add(rack, SPARSE) || rack_write(rack, SPARSE, 9, 5), 0);
    const MediumRow row = {.id = rack->media[SPARSE].id,
                           .name = "sparse",
                           .chip = "hd63463",
                           .layout = "sectors=32",
                           .description = with_format_2 ? "span=3" : NULL,
                           .origin = with_format_2 ? "note=kept" : NULL};
    assert_ok(store_update_medium(rack->store, &row, &error), &error);
    assert_ok(store_add_controller(rack->store, "c", "chip=hd63463", &controller, &error), &error);
    assert_ok(store_attach(rack->store, controller, 1, row.id, &error), &error);
    close_store(rack->store);
    assert_true(rack_ask(database, "SELECT count(*) FROM summaries"));
}

// ---- What is there, as SQLite and as the store see it ----

static Text read_file(const char *path) {
    Text whole = {0};
    const size_t size = path_facts(path).size;
    FILE *file = fopen(path, "rb");
    assert_int_equal(fread(text_extend(&whole, size), 1, size, file), size);
    fclose(file);
    return whole;
}

static void put_file(const Text *whole) {
    remove(path_with(database, "-wal").text);
    remove(path_with(database, "-shm").text);
    remove(database);
    FILE *file = fopen(database, "wb");
    assert_int_equal(fwrite(whole->data, 1, whole->length, file), whole->length);
    fclose(file);
}

static uint64_t mix_bytes(uint64_t sum, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++)
        sum = sum * 1000003 + bytes[i] + 1;
    return seeded(sum, count);
}

static uint64_t mix_rows(uint64_t sum, sqlite3 *db, const char *query) {
    sqlite3_stmt *row = NULL;
    sqlite3_prepare_v2(db, query, -1, &row, NULL);
    while (sqlite3_step(row) == SQLITE_ROW) {
        for (int column = 0; column < sqlite3_column_count(row); column++) {
            const uint8_t *bytes = sqlite3_column_blob(row, column);
            sum = mix_bytes(sum, bytes, (size_t)sqlite3_column_bytes(row, column));
        }
    }
    sqlite3_finalize(row);
    return sum;
}

// Of every row that SQLite finds.
static uint64_t sum_of_tables(void) {
    static const char *const tables[] = {"sqlite_schema", "sqlite_sequence", "layers",       "media",
                                         "layouts",       "recordings",      "tracks",       "defects",
                                         "controllers",   "attachments",     "descriptions", "origins",
                                         "timed_defects", "summaries",       "sums"};
    char text[128];
    sqlite3 *db = NULL;
    uint64_t sum = 0;
    snprintf(text, sizeof text, "file:%s?immutable=1", database);
    sqlite3_open_v2(text, &db, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
    for (size_t i = 0; i < COUNT(tables); i++) {
        snprintf(text, sizeof text, "SELECT * FROM %s", tables[i]);
        sum = mix_rows(sum, db, text);
    }
    sqlite3_close(db);
    return sum;
}

static void mix_text(void *sum, const char *text) {
    *(uint64_t *)sum = mix_bytes(*(uint64_t *)sum, (const uint8_t *)text, text ? strlen(text) + 1 : 0);
}

static void mix_number(void *sum, int64_t number) {
    *(uint64_t *)sum = seeded(*(uint64_t *)sum, (uint64_t)number);
}

static int list_medium(void *sum, const MediumRow *row, Error *error) {
    (void)error;
    const char *const texts[] = {row->name, row->geometry, row->chip, row->layout, row->description, row->origin};
    for (size_t i = 0; i < COUNT(texts); i++)
        mix_text(sum, texts[i]);
    mix_number(sum, 2 * row->id + row->write_protect);
    return 0;
}

static int list_controller(void *sum, int64_t id, const char *name, const char *keys, Error *error) {
    (void)error;
    mix_number(sum, id);
    mix_text(sum, name);
    mix_text(sum, keys);
    return 0;
}

static int list_attachment(void *sum, int64_t controller, int64_t drive, int64_t medium, Error *error) {
    (void)error;
    mix_number(sum, controller);
    mix_number(sum, drive);
    mix_number(sum, medium);
    return 0;
}

typedef struct Sight {
    bool is_open;
    uint64_t catalogue;
    Comparison media;
    bool check_fails; // if that was asked for
} Sight;

// A flip in the file's header may make it another program's, a later release's, or one that SQLite will not write.
static Store *try_open(StoreMode mode, size_t at) {
    Store *store = NULL;
    Error error;
    const int code = store_open(database, mode, &store, &error);
    if (code && code != EUCLEAN && at >= FILE_HEADER)
        fail_msg("byte %zu: refused, but not as EUCLEAN: %s", at, error.text);
    return store;
}

static Sight look(Rack *rack, StoreMode mode, size_t at) {
    static const StoreVisitor visitor = {list_medium, list_controller, list_attachment};
    Sight sight = {.check_fails = true};
    Error error;
    rack->store = try_open(mode, at);
    if (!rack->store)
        return sight;
    sight.is_open = store_list(rack->store, &visitor, &sight.catalogue, &error) == 0;
    if (sight.is_open)
        sight.media = rack_compare_all(rack);
    if (mode == STORE_READ)
        sight.check_fails = store_check(rack->store, &error) || store_check_tracks(rack->store, NULL, &error);
    close_store(rack->store);
    return sight;
}

static bool refuses(Sight sight) {
    return !sight.is_open || sight.media.refused;
}

// ---- Flipping ----

// The places of a page that matter most are few: its header, the pointers to its cells, and the cells.
static size_t place_in_page(const uint8_t *page, size_t header, uint64_t draw) {
    enum { PAGE_HEADER = 12, CELL_COUNT_AT = 3, CELLS_AT = 5 };
    const size_t pointers = MIN(2 * load_be(page + header + CELL_COUNT_AT, 2), PAGE / 2U);
    const size_t cells = load_be(page + header + CELLS_AT, 2) % PAGE;
    if (draw % 4 == 0)
        return draw / 4 % (header + PAGE_HEADER);
    return draw % 4 == 1 ? header + draw / 4 % (PAGE_HEADER + pointers) : cells + draw / 4 % (PAGE - cells);
}

typedef struct Trial {
    Sight sound;
    uint64_t tables;
    unsigned flips, found, unseen;
} Trial;

static Trial flip_bits(void (*judge)(Trial *trial, size_t at)) {
    const char *is_long = getenv("PLATTER_LONG");
    const unsigned per_page = is_long && *is_long == '1' ? 160 : 4;
    Text whole = read_file(database);
    uint8_t *bytes = (uint8_t *)whole.data;
    Trial trial = {.sound = look(&pristine, STORE_READ, 0), .tables = sum_of_tables()};
    assert_false(refuses(trial.sound) || trial.sound.check_fails);
    for (size_t page = 0; page < whole.length; page += PAGE) {
        for (unsigned n = 0; n < per_page; n++, trial.flips++) {
            const uint64_t draw = seeded(page, n) >> 8 << 2 | n % 4;
            const size_t at = page + place_in_page(bytes + page, page ? 0 : FILE_HEADER, draw);
            const uint8_t bit = (uint8_t)(1U << seeded(page + 1, n) % 8);
            bytes[at] ^= bit;
            put_file(&whole);
            bytes[at] ^= bit;
            judge(&trial, at);
        }
    }
    text_free(&whole);
    print_message("%u flips: check found %u; %u changed what was served, unseen\n", trial.flips, trial.found,
                  trial.unseen);
    assert_true(trial.found > trial.flips / 2);
    return trial;
}

static void assert_no_wrong_media(Sight sight, size_t at, const char *when) {
    if (sight.media.wrong_tracks || sight.media.wrong_flaws)
        fail_msg("byte %zu: wrong tracks or flaws were served %s", at, when);
}

static void assert_honest(const Trial *trial, Sight sight, size_t at, const char *when) {
    assert_no_wrong_media(sight, at, when);
    if (sight.is_open && sight.catalogue != trial->sound.catalogue)
        fail_msg("byte %zu: a wrong catalogue was served %s", at, when);
    if (refuses(sight) && !sight.check_fails)
        fail_msg("byte %zu: check missed what reading found %s", at, when);
}

// Joins, frees and branches layers, and copies a defect map. Any of it may be refused.
static void change_much(Rack *rack, size_t at) {
    rack->store = try_open(STORE_WRITE, at);
    if (!rack->store)
        return;
    rack_remove(rack, OLDEST);
    rack_clone(rack, MIDDLE, SPARE);
    rack_write(rack, MIDDLE, 75, 4);
    rack_set_flaws(rack, YOUNGEST, 11, 2, false);
    rack_revert(rack, TOP, YOUNGEST);
    close_store(rack->store);
}

static void judge_format_2(Trial *trial, size_t at) {
    static Rack changed;
    const Sight sight = look(&pristine, STORE_READ, at);
    assert_honest(trial, sight, at, "to a reader");
    if (!sight.check_fails && sum_of_tables() != trial->tables)
        fail_msg("byte %zu: check missed a change to a table", at);
    trial->found += sight.check_fails;
    if (!sight.is_open)
        return;
    assert_honest(trial, look(&pristine, STORE_SNAPSHOT, at), at, "to a snapshot");
    changed = pristine;
    change_much(&changed, at);
    const Sight after = look(&changed, STORE_READ, at);
    assert_no_wrong_media(after, at, "after changes");
    if (refuses(after) && !after.check_fails)
        fail_msg("byte %zu: check missed what reading found after changes", at);
}

static void damage_is_never_served_and_always_found(void **state) {
    (void)state;
    make_database(true);
    flip_bits(judge_format_2);
}

static bool is_wrong(const Trial *trial, Sight sight) {
    return sight.media.wrong_tracks || sight.media.wrong_flaws ||
           (sight.is_open && sight.catalogue != trial->sound.catalogue);
}

// Format 1 has no checksum on a name, a key or a flaw, so another value that is as good cannot be told.
static void judge_format_1(Trial *trial, size_t at) {
    const Sight sight = look(&pristine, STORE_READ, at);
    const bool has_other_catalogue = sight.is_open && sight.catalogue != trial->sound.catalogue;
    if (sight.media.wrong_tracks && !has_other_catalogue)
        fail_msg("byte %zu: wrong tracks were served", at);
    if (refuses(sight) && !sight.check_fails)
        fail_msg("byte %zu: check missed what reading found", at);
    trial->found += sight.check_fails;
    trial->unseen += is_wrong(trial, sight);
    const Sight snapshot = look(&pristine, STORE_SNAPSHOT, at);
    const Sight writer = look(&pristine, STORE_WRITE, at);
    if (!is_wrong(trial, sight) && (is_wrong(trial, snapshot) || is_wrong(trial, writer)))
        fail_msg("byte %zu: format 2 served what format 1 refused", at);
    const Sight after = look(&pristine, STORE_READ, at);
    if (refuses(after) && !after.check_fails)
        fail_msg("byte %zu: check missed what reading found after the migration", at);
}

static void become_format_1(void) {
    const Path old = path_with(database, ".old");
    rack_make_format_1(database, old.text);
    assert_int_equal(rename(old.text, database), 0);
}

static void format_1_serves_no_wrong_track_and_a_migration_hides_nothing(void **state) {
    (void)state;
    make_database(false);
    become_format_1();
    flip_bits(judge_format_1);
}

// What one flip can do to a row of `tracks`, and SQLite not notice.
static const char *const SLIPS[] = {
    "DELETE FROM tracks WHERE layer = (SELECT layer FROM media WHERE name = 'm2') AND cylinder = 19",
    "UPDATE tracks SET head = 3 WHERE layer = (SELECT layer FROM media WHERE name = 'm2') AND cylinder = 19",
    "UPDATE tracks SET cylinder = 23 WHERE layer = (SELECT layer FROM media WHERE name = 'm2') AND cylinder = 19",
    "UPDATE tracks SET recording = 78 WHERE layer = (SELECT layer FROM media WHERE name = 'm2') AND cylinder = 19",
    "UPDATE layers SET parent = 1 WHERE id = (SELECT layer FROM media WHERE name = 'm2')",
};

static void a_slip_in_format_1_is_refused_and_not_migrated(void **state) {
    (void)state;
    make_database(false);
    become_format_1();
    Text whole = read_file(database);
    for (size_t i = 0; i < COUNT(SLIPS); i++) {
        put_file(&whole);
        rack_ask(database, SLIPS[i]);
        const Sight sight = look(&pristine, STORE_READ, PAGE);
        assert_true(refuses(sight) && sight.check_fails && !sight.media.wrong_tracks);
        assert_null(try_open(STORE_SNAPSHOT, PAGE));
        assert_null(try_open(STORE_WRITE, PAGE));
        assert_int_equal(rack_ask(database, "PRAGMA user_version"), 1);
    }
    text_free(&whole);
}

static void a_lost_row_stays_lost_and_costs_only_what_lies_below_it(void **state) {
    (void)state;
    Rack *rack = &pristine;
    make_database(true);
    rack_ask(database, SLIPS[0]);
    rack->store = open_store(database, STORE_WRITE);
    // Of its own two tracks it still has one.
    assert_int_equal(rack_compare_all(rack).refused, RACK_TRACKS - 1);
    assert_int_equal(rack_clone(rack, MIDDLE, SPARE) || rack_remove(rack, MIDDLE), 0);
    assert_int_equal(rack_remove(rack, LATER), 0);
    assert_int_equal(rack_remove(rack, TOP) || rack_remove(rack, YOUNGEST) || rack_remove(rack, OLDEST), 0);
    assert_int_equal(rack_compare_all(rack).refused, RACK_TRACKS - 1);
    assert_int_equal(rack_write(rack, SPARE, 0, RACK_TRACKS), 0);
    const Comparison mended = rack_compare_all(rack);
    assert_int_equal(mended.refused + mended.wrong_tracks, 0);
    assert_int_equal(rack_remove(rack, SPARE), 0);
    close_store(rack->store);
    assert_false(look(rack, STORE_READ, PAGE).check_fails);
}

int main(void) {
    flaky_install(); // which leaves out the syncs
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(damage_is_never_served_and_always_found, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(format_1_serves_no_wrong_track_and_a_migration_hides_nothing, make_folder,
                                        remove_folder),
        cmocka_unit_test_setup_teardown(a_slip_in_format_1_is_refused_and_not_migrated, make_folder, remove_folder),
        cmocka_unit_test_setup_teardown(a_lost_row_stays_lost_and_costs_only_what_lies_below_it, make_folder,
                                        remove_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
