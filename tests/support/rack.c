#include "tests/support/rack.h"

#include "os/path.h"
#include "tests/support/rig.h"
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

// A few tracks are long enough to fill pages of their own.
enum { SHORT_TRACK = TRACK_BYTES_MIN, LONG_TRACK = 9000, LONG_EVERY = 97 };

static const char GEOMETRY[] = "cylinders=48 heads=4 encoding=nrz rate=250000";

static Geometry geometry(void) {
    Geometry parsed;
    Error error;
    assert_ok(geometry_parse(&parsed, GEOMETRY, &error), &error);
    return parsed;
}

typedef struct Name {
    char text[16];
} Name;

static Name name_of(unsigned medium) {
    Name name;
    snprintf(name.text, sizeof name.text, "m%u", medium);
    return name;
}

static void make_track(Track *track, uint32_t place, uint32_t version) {
    const uint32_t bytes = (place + version) % LONG_EVERY ? SHORT_TRACK : LONG_TRACK;
    Error error;
    assert_ok(track_resize(track, 8 * bytes, &error), &error);
    rig_random((uint64_t)version << 32 | place, track->cells, bytes);
}

static Flaw make_flaw(uint32_t place, uint32_t number, bool timed) {
    return (Flaw){.bit = 9 * number + 2, .bits = 2 + place, .kind = FLAW_DROPOUT, .after = timed ? number % 2 * 5 : 0};
}

int rack_add(Rack *rack, unsigned medium) {
    Error error;
    int64_t id = 0;
    TRY(store_add_medium(rack->store, name_of(medium).text, GEOMETRY, &id, &error));
    rack->media[medium] = (Shown){.id = id};
    return 0;
}

static StoredMedium *open_medium(const Rack *rack, unsigned medium) {
    const Geometry shape = geometry();
    StoredMedium *stored = store_open_medium(rack->store, rack->media[medium].id, &shape);
    assert_non_null(stored);
    return stored;
}

static int commit_and_close(Rack *rack, StoredMedium *stored) {
    Error error;
    const int code = store_commit(rack->store, &error);
    store_close_medium(stored);
    return code;
}

int rack_write(Rack *rack, unsigned medium, uint32_t first, uint32_t count) {
    StoredMedium *stored = open_medium(rack, medium);
    const Backing backing = store_backing(stored);
    const uint32_t version = ++rack->version;
    Track track = {0};
    Error error;
    for (uint32_t place = first; place < first + count; place++) {
        make_track(&track, place, version);
        assert_ok(backing.save(backing.self, place, &track, NULL, &error), &error);
    }
    track_free(&track);
    TRY(commit_and_close(rack, stored));
    for (uint32_t place = first; place < first + count; place++)
        rack->media[medium].versions[place] = version;
    return 0;
}

int rack_set_flaws(Rack *rack, unsigned medium, uint32_t place, uint32_t count, bool timed) {
    StoredMedium *stored = open_medium(rack, medium);
    const Backing backing = store_backing(stored);
    FlawList list = {0};
    Error error;
    for (uint32_t number = 0; number < count; number++) {
        const Flaw flaw = make_flaw(place, number, timed);
        assert_ok(flaws_add(&list, &flaw, &error), &error);
    }
    assert_ok(backing.save(backing.self, place, NULL, &list, &error), &error);
    flaws_free(&list);
    TRY(commit_and_close(rack, stored));
    rack->media[medium].flaws[place] = 2 * count + timed;
    return 0;
}

static void copy_shown(Rack *rack, unsigned to, unsigned from, int64_t id) {
    rack->media[to] = rack->media[from];
    rack->media[to].id = id;
}

int rack_clone(Rack *rack, unsigned from, unsigned to) {
    Error error;
    int64_t id = 0;
    TRY(store_clone_medium(rack->store, rack->media[from].id, name_of(to).text, &id, &error));
    copy_shown(rack, to, from, id);
    return 0;
}

int rack_revert(Rack *rack, unsigned medium, unsigned from) {
    Error error;
    TRY(store_revert_medium(rack->store, rack->media[medium].id, rack->media[from].id, &error));
    copy_shown(rack, medium, from, rack->media[medium].id);
    return 0;
}

int rack_remove(Rack *rack, unsigned medium) {
    Error error;
    TRY(store_remove_medium(rack->store, rack->media[medium].id, &error));
    rack->media[medium].id = 0;
    return 0;
}

static bool is_refused(int code, const Error *error, Comparison *comparison) {
    if (code && code != EUCLEAN)
        fail_msg("refused, but not as EUCLEAN: %s", error->text);
    comparison->refused += code != 0;
    return code;
}

static void compare_tracks(const Shown *shown, const Backing *backing, Comparison *comparison) {
    Track got = {0};
    Track wanted = {0};
    Error error;
    for (uint32_t place = 0; place < RACK_TRACKS; place++) {
        if (is_refused(backing->load(backing->self, place, &got, &error), &error, comparison))
            continue;
        make_track(&wanted, place, shown->versions[place]);
        const bool is_same = got.length == wanted.length && memcmp(got.cells, wanted.cells, got.length / 8) == 0;
        comparison->wrong_tracks += shown->versions[place] ? !is_same : track_has_flux(&got);
    }
    track_free(&got);
    track_free(&wanted);
}

static void compare_flaws(const Shown *shown, const Backing *backing, Comparison *comparison) {
    const Geometry shape = geometry();
    Medium *medium = medium_create(&shape, backing);
    Error error;
    const bool refused = is_refused(medium_load_flaws(medium, &error), &error, comparison);
    for (uint32_t place = 0; !refused && place < RACK_TRACKS; place++) {
        FlawList *list = medium_flaws(medium, place);
        bool is_same = list->count == shown->flaws[place] / 2;
        for (uint32_t number = 0; is_same && number < list->count; number++) {
            const Flaw flaw = make_flaw(place, number, shown->flaws[place] % 2);
            is_same = flaws_find(list, &flaw) != NULL;
        }
        comparison->wrong_flaws += !is_same;
    }
    medium_destroy(medium);
}

void rack_compare(const Rack *rack, unsigned medium, Comparison *comparison) {
    StoredMedium *stored = open_medium(rack, medium);
    const Backing backing = store_backing(stored);
    compare_tracks(&rack->media[medium], &backing, comparison);
    compare_flaws(&rack->media[medium], &backing, comparison);
    store_close_medium(stored);
}

Comparison rack_compare_all(const Rack *rack) {
    Comparison comparison = {0};
    for (unsigned medium = 0; medium < RACK_MEDIA; medium++)
        if (rack->media[medium].id)
            rack_compare(rack, medium, &comparison);
    return comparison;
}

static int note_answer(void *answer, int columns, char **values, char **names) {
    (void)columns, (void)names;
    *(int64_t *)answer = values[0] ? strtoll(values[0], NULL, 10) : 0;
    return 0;
}

int64_t rack_ask(const char *path, const char *statements) {
    sqlite3 *db = NULL;
    int64_t answer = 0;
    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    if (sqlite3_exec(db, statements, note_answer, &answer, NULL) != SQLITE_OK)
        fail_msg("%s", sqlite3_errmsg(db));
    sqlite3_close(db);
    return answer;
}

void rack_make_format_1(const char *from, const char *to) {
    remove(to);
    char *copying = sqlite3_mprintf("ATTACH 'file:%q/tests/data/format1.db?immutable=1' AS kept; VACUUM kept INTO %Q",
                                    getenv("SOURCE"), to);
    char *filling = sqlite3_mprintf(
        "PRAGMA journal_mode = WAL; ATTACH %Q AS new; BEGIN; DELETE FROM layers; DELETE FROM media; DELETE FROM "
        "layouts;"
        "DELETE FROM recordings; DELETE FROM tracks; DELETE FROM defects; DELETE FROM controllers;"
        "DELETE FROM attachments; DELETE FROM sqlite_sequence;"
        "INSERT INTO layers SELECT id, parent FROM new.layers; INSERT INTO media SELECT * FROM new.media;"
        "INSERT INTO layouts SELECT * FROM new.layouts; INSERT INTO recordings SELECT * FROM new.recordings;"
        "INSERT INTO tracks SELECT layer, cylinder, head, recording FROM new.tracks;"
        "INSERT INTO defects SELECT * FROM new.defects; INSERT INTO controllers SELECT * FROM new.controllers;"
        "INSERT INTO attachments SELECT * FROM new.attachments; COMMIT; DETACH new; VACUUM",
        from);
    sqlite3 *db = NULL;
    assert_int_equal(
        sqlite3_open_v2(":memory:", &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI, NULL),
        SQLITE_OK);
    assert_int_equal(sqlite3_exec(db, copying, NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(db);
    rack_ask(to, filling);
    sqlite3_free(copying);
    sqlite3_free(filling);
}
