// Flaws with no chip: timed ones against plain ones, writes cell by cell, and edits of the map.
#include "tests/support/rig.h"

#include "inspect/decode.h"
#include "inspect/defects.h"
#include <stdio.h>

static const char *const MEDIA[] = {"encoding=mfm", "encoding=fm", "encoding=rll27", "encoding=rll27 table=ibm",
                                    "encoding=nrz"};

enum { TRACK_BYTES = 300, TRACK_BITS = 8 * TRACK_BYTES, MARK = 0x4489, FIELDS = 6, FIELD = 40 };

static Geometry small(const char *keys) {
    char line[96];
    Geometry geometry;
    Error error;
    snprintf(line, sizeof line, "cylinders=2 heads=1 rate=%d %s", 60 * TRACK_BITS, keys);
    assert_ok(geometry_parse(&geometry, line, &error), &error);
    return geometry;
}

static Head head_on(Medium *medium, Cell at, HeadMode mode) {
    Head head = {.at = at, .can_write = mode == HEAD_CHIP};
    head_open(&head, medium, 0, 0, mode);
    return head;
}

// One write of nearly a turn: marks, zeros and noise, in pieces.
static void write_fields(Head *head, uint64_t seed) {
    for (uint64_t i = 0; i < FIELDS; i++) {
        uint8_t data[FIELD];
        const size_t piece = 1 + seeded(seed, i) % (FIELD - 1);
        rig_random(seed + i, data, sizeof data);
        if (head->encoding == ENCODING_NRZ)
            head_write_address_mark(head, 0, 2);
        else
            head_write_mark(head, MARK);
        head_fill(head, 0, 3);
        head_write(head, data, piece);
        head_write(head, data + piece, FIELD - piece);
    }
    head_close_run(head);
    head_erase_to(head, head->at + 20);
}

static Medium *recorded(uint64_t seed) {
    const Geometry geometry = small(MEDIA[seed % COUNT(MEDIA)]);
    Medium *medium = medium_create(&geometry, NULL);
    Head head = head_on(medium, seeded(seed, 100) % TRACK_BITS, HEAD_CHIP);
    write_fields(&head, seed);
    return medium;
}

static void add(Medium *medium, Flaw flaw) {
    Error error;
    assert_ok(medium_add_flaw(medium, 0, &flaw, &error), &error);
}

static Flaw somewhere(uint64_t seed, FlawKind kind) {
    return (Flaw){
        .bit = seeded(seed, 200) % TRACK_BITS, .bits = 1 + seeded(seed, 201) % (seed % 3 ? 500 : 20), .kind = kind};
}

static uint64_t mix(uint64_t hash, const uint8_t *data, size_t count) {
    for (size_t i = 0; i < count; i++)
        hash = seeded(hash, data[i]);
    return hash;
}

// All that a head finds and reads in a turn from `from`, in every way that it has.
static uint64_t reading(Medium *medium, Cell from, HeadMode mode) {
    uint8_t data[TRACK_BYTES];
    Head head = head_on(medium, from, mode);
    const Cell end = from + head.length - 16 * head_byte_cells(&head);
    const bool nrz = head.encoding == ENCODING_NRZ;
    uint64_t hash = 0;
    while (nrz ? head_find_address_mark(&head, end) && head_find_one(&head, end)
               : head_find(&head, MARK, 0xffff, end)) {
        hash = seeded(hash, head.at - from);
        hash = seeded(hash, head_peek(&head));
        hash = seeded(hash, head_read_byte(&head));
    }
    // A dropout makes this one, at its end.
    for (head_move(&head, from); head_find(&head, 1, 0xffff, end);)
        hash = seeded(hash, head.at - from);
    head_move(&head, from);
    head_read(&head, data, TRACK_BYTES - 8);
    return mix(hash, data, TRACK_BYTES - 8);
}

static uint64_t exported(Medium *medium) {
    Track track = {0};
    Error error;
    assert_ok(decode_flawed_cells(medium, &NO_LAYOUT, 0, 0, &track, &error), &error);
    const uint64_t hash = mix(track.mark_count, track.cells, track.length / 8);
    track_free(&track);
    return hash;
}

static void a_timed_flaw_reads_as_a_plain_one_or_as_none(void **state) {
    (void)state;
    static const FlawKind kinds[] = {FLAW_DROPOUT, FLAW_FLIP, FLAW_DROPOUT, FLAW_SOFT};
    unsigned noticed = 0;
    for (uint64_t seed = 0; seed < 600; seed++) {
        Medium *twins[] = {recorded(seed), recorded(seed)};
        Medium *timed = recorded(seed);
        Flaw flaw = somewhere(seed, kinds[seed % COUNT(kinds)]);
        add(twins[1], flaw);
        flaw.after = seeded(seed, 1) % 3;
        flaw.times = 1 + seeded(seed, 2) % 2;
        add(timed, flaw);
        // Each reading begins in a turn of its own, well before the flaw.
        const uint32_t length = timed->blank.length;
        const Cell start = length + medium_flaw_cells(timed, &flaw, length).cell - length / 4;
        for (uint32_t n = 0; n < 6; n++) {
            Medium *twin = twins[n >= flaw.after && n < flaw.after + flaw.times];
            const Cell from = start + (Cell)2 * n * length;
            const uint64_t wanted = reading(twin, from, HEAD_CHIP);
            assert_int_equal(reading(timed, from, HEAD_LOOK), wanted);
            assert_int_equal(exported(timed), exported(twin));
            assert_int_equal(reading(timed, from, HEAD_CHIP), wanted);
        }
        noticed += reading(twins[0], start, HEAD_LOOK) != reading(twins[1], start, HEAD_LOOK);
        medium_destroy(twins[0]);
        medium_destroy(twins[1]);
        medium_destroy(timed);
    }
    assert_true(noticed > 400);
}

static void one_search_outlasts_a_dropout_on_its_mark(void **state) {
    (void)state;
    for (size_t i = 0; i < COUNT(MEDIA); i++) {
        const Geometry geometry = small(MEDIA[i]);
        Medium *medium = medium_create(&geometry, NULL);
        const bool nrz = geometry.encoding == ENCODING_NRZ;
        Head head = head_on(medium, 800, HEAD_CHIP);
        if (nrz)
            head_write_address_mark(&head, 0, 2);
        else
            head_write_mark(&head, MARK);
        add(medium, (Flaw){.bit = 300, .bits = 600, .kind = FLAW_DROPOUT, .times = 3});
        head = head_on(medium, 0, HEAD_CHIP);
        const Cell limit = (Cell)9 * head.length;
        assert_true(nrz ? head_find_address_mark(&head, limit) : head_find(&head, MARK, 0xffff, limit));
        assert_int_equal(head.at, 3 * head.length + 816);
        medium_destroy(medium);
    }
}

static bool cell_of(const Medium *medium, uint32_t cell) {
    return cells_get(medium->cache[0]->track.cells, cell, 1);
}

// Next to cells that were not written, MFM has another clock, and RLL another end of a word.
enum { EDGE = 16 };

static void a_write_leaves_stuck_cells_and_stops_at_a_write_fault(void **state) {
    (void)state;
    unsigned faults = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        Medium *old = recorded(seed);
        Medium *sound = recorded(seed);
        Medium *flawed = recorded(seed);
        const Flaw flaw = somewhere(seed, seed % 2 ? FLAW_STUCK : FLAW_WRITE_FAULT);
        add(flawed, flaw);
        assert_int_equal(reading(flawed, 0, HEAD_CHIP), reading(sound, 0, HEAD_CHIP));
        const uint32_t length = old->blank.length;
        const uint32_t per_bit = length / TRACK_BITS;
        const uint32_t start = seeded(seed, 3) % length;
        bool fault = false;
        Head plain = head_on(sound, start, HEAD_CHIP);
        Head head = head_on(flawed, start, HEAD_CHIP);
        head.fault = &fault;
        write_fields(&plain, ~seed);
        write_fields(&head, ~seed);
        assert_int_equal(head.at, plain.at);
        bool stopped = false;
        for (uint32_t n = 0; n < length; n++) {
            const uint32_t cell = (start + n) % length;
            const uint32_t into = (cell + length - flaw.bit * per_bit) % length;
            const bool under = into < flaw.bits * per_bit;
            stopped |= under && flaw.kind == FLAW_WRITE_FAULT && start + n < plain.at;
            const bool at_edge = flaw.kind == FLAW_STUCK ? into == flaw.bits * per_bit : into >= length - EDGE;
            if (under || stopped || !at_edge)
                assert_int_equal(cell_of(flawed, cell), cell_of(under || stopped ? old : sound, cell));
        }
        assert_int_equal(fault, stopped);
        faults += fault;
        medium_destroy(old);
        medium_destroy(sound);
        medium_destroy(flawed);
    }
    assert_true(faults > 150);
}

static void a_soft_flaw_is_not_healed_before_its_time_nor_by_a_lost_write(void **state) {
    (void)state;
    Medium *medium = recorded(0);
    add(medium, (Flaw){.bit = 80, .bits = 8, .kind = FLAW_SOFT, .after = 1});
    add(medium, (Flaw){.bit = 160, .bits = 8, .kind = FLAW_SOFT});
    add(medium, (Flaw){.bit = 164, .bits = 8, .kind = FLAW_STUCK, .times = 2});
    static const uint32_t left[] = {3, 2, 1};
    for (Cell turn = 0; turn < COUNT(left); turn++) {
        Head head = head_on(medium, turn * medium->blank.length, HEAD_CHIP);
        head_fill(&head, 0, FIELD);
        assert_int_equal(medium->flaw_count, left[turn]);
        head_move(&head, turn * head.length);
        head_read(&head, (uint8_t[FIELD]){0}, FIELD);
    }
    medium_destroy(medium);
}

// ---- The map ----

// A backing that keeps which bytes of track 0 have a flaw.
typedef struct Kept {
    bool bytes[TRACK_BYTES];
    uint64_t rows; // flaws that it has been handed
} Kept;

static int keep(void *self, uint32_t place, const Track *track, const FlawList *flaws, Error *error) {
    (void)place, (void)track, (void)error;
    Kept *kept = self;
    if (!flaws->saved)
        memset(kept->bytes, 0, sizeof kept->bytes);
    for (uint32_t i = flaws->saved; i < flaws->count; i++, kept->rows++)
        kept->bytes[flaws->items[i].bit / 8] = true;
    return 0;
}

static Disk *kept_disk(Kept *kept) {
    const Geometry geometry = small("");
    Disk *disk = NULL;
    Error error;
    assert_ok(disk_create(&geometry, &(DiskKeeper){.backing = &(Backing){.save = keep, .self = kept}}, &disk, &error),
              &error);
    return disk;
}

static void say(DefectEdit *edit, Disk *disk, const char *verb, unsigned byte, unsigned bits) {
    char line[64];
    Error error;
    snprintf(line, sizeof line, "%scyl=0 head=0 byte=%u bits=%u", verb, byte, bits);
    assert_ok(defects_add(edit, disk, line, &error), &error);
}

// As `stat` and then `cat` would see it.
static void assert_shown(Disk *disk, Survey **survey, const bool bytes[TRACK_BYTES], bool read) {
    Text wanted = {0};
    Text got = {0};
    Sight size;
    Sight whole;
    Error error;
    for (unsigned byte = 0; byte < TRACK_BYTES; byte++)
        if (bytes[byte])
            text_printf(&wanted, "cyl=0 head=0 byte=%u bit=0 bits=8 kind=flip # no sectors here\n", byte);
    assert_ok(defects_print(&(Looker){.disk = disk}, survey, &size, NULL, &error), &error);
    assert_int_equal(size.size, wanted.length);
    if (read) {
        assert_ok(defects_print(&(Looker){.disk = disk}, survey, &whole, &got, &error), &error);
        assert_string_equal(text_string(&got), text_string(&wanted));
        assert_memory_equal(&whole, &size, sizeof size);
    }
    text_free(&wanted);
    text_free(&got);
}

static void edits_are_kept_or_taken_back_whole(void **state) {
    (void)state;
    Kept kept = {0};
    bool now[TRACK_BYTES] = {0};
    bool before[TRACK_BYTES] = {0};
    Disk *disk = kept_disk(&kept);
    Survey *survey = NULL;
    DefectEdit edit = {0};
    Error error;
    for (uint64_t step = 0; step < 6000; step++) {
        const unsigned what = seeded(1, step) % 200;
        const unsigned byte = seeded(2, step) % TRACK_BYTES;
        if (what == 0) {
            assert_ok(defects_clear(&edit, disk, &error), &error);
            memset(now, 0, sizeof now);
        } else if (what < 5) {
            defects_undo(&edit, disk);
            memcpy(now, before, sizeof now);
        } else if (what < 9) {
            defects_keep(&edit);
            memcpy(before, now, sizeof now);
        } else if (what < 30) {
            say(&edit, disk, "remove ", byte, 9);
            now[byte] = now[(byte + 1) % TRACK_BYTES] = false;
        } else {
            say(&edit, disk, "", byte, 8);
            now[byte] = true;
        }
        if (seeded(3, step) % 3 == 0)
            assert_shown(disk, &survey, now, seeded(4, step) % 4 == 0);
        if (seeded(5, step) % 5 == 0) {
            assert_ok(disk_flush(disk, &error), &error);
            assert_memory_equal(kept.bytes, now, sizeof now);
        }
    }
    defects_keep(&edit);
    survey_free(survey);
    disk_destroy(disk);
}

static int count_step(void *steps, uint64_t done, uint64_t total, Error *error) {
    (void)done, (void)total, (void)error;
    ++*(unsigned *)steps;
    return 0;
}

// As a shell's loop with >> does it: the size, a line, and the close.
static void appending_hands_on_only_the_new_flaw(void **state) {
    (void)state;
    enum { LINES = 2000 };
    Kept kept = {0};
    Disk *disk = kept_disk(&kept);
    Survey *survey = NULL;
    Error error;
    unsigned steps = 0;
    const Looker looker = {.disk = disk, .progress = &(Progress){.step = count_step, .context = &steps}};
    for (unsigned n = 0; n < LINES; n++) {
        DefectEdit edit = {0};
        assert_ok(defects_print(&looker, &survey, &(Sight){0}, NULL, &error), &error);
        // Only the first look goes through the tracks.
        assert_int_equal(steps != 0, n == 0);
        steps = 0;
        say(&edit, disk, "", n % TRACK_BYTES, 1 + n / TRACK_BYTES);
        defects_keep(&edit);
        assert_ok(disk_flush(disk, &error), &error);
    }
    assert_int_equal(kept.rows, LINES);
    survey_free(survey);
    disk_destroy(disk);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_timed_flaw_reads_as_a_plain_one_or_as_none),
        cmocka_unit_test(one_search_outlasts_a_dropout_on_its_mark),
        cmocka_unit_test(a_write_leaves_stuck_cells_and_stops_at_a_write_fault),
        cmocka_unit_test(a_soft_flaw_is_not_healed_before_its_time_nor_by_a_lost_write),
        cmocka_unit_test(edits_are_kept_or_taken_back_whole),
        cmocka_unit_test(appending_hands_on_only_the_new_flaw),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
