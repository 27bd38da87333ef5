// Clones, imports and exports, through the public header alone.
#include "tests/support/public.h"

#include "tests/support/folder.h"
#include <stdint.h>
#include <sys/resource.h>
#include <unistd.h>
#include <zlib.h>

#define CHIP "chip=hd63463"
#define GEOMETRY "cylinders=40 heads=2" // more tracks than a medium caches
#define IMAGE_KEYS CHIP " " GEOMETRY " sectors=32 sector_size=256"

enum { SECTOR = 256, TRACK = 32 * SECTOR, TRACKS = 80, DISK = TRACKS * TRACK };

static uint8_t pattern[DISK], got[4 * DISK];

static uint32_t random_below(uint32_t limit) {
    static uint64_t seed = 22;
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(seed >> 33) % limit;
}

static const char *in_folder(const char *name) {
    static char path[100];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

static void write_file(const char *name, const void *data, size_t size) {
    FILE *file = fopen(in_folder(name), "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static size_t read_file(const char *name) {
    FILE *file = fopen(in_folder(name), "rb");
    assert_non_null(file);
    const size_t size = fread(got, 1, sizeof got - 1, file);
    got[size] = 0;
    fclose(file);
    return size;
}

static const char *contents(platter_medium *medium, const char *path) {
    size_t size = sizeof got;
    ok(platter_medium_get(medium, path, got, &size));
    return (const char *)got;
}

static platter_medium *imported(const char *keys) {
    platter_medium *medium = NULL;
    for (size_t i = 0; i < sizeof pattern; i++)
        pattern[i] = (uint8_t)(i * 7 + i / SECTOR);
    write_file("in.img", pattern, sizeof pattern);
    ok(platter_medium_import(in_folder("in.img"), keys, &medium));
    return medium;
}

// ---- Clones ----

// A medium, and what it should hold: a byte for the first sector of each track, and a set of tracks with a flaw.
typedef struct Modelled {
    platter_medium *medium;
    struct {
        uint8_t bytes[TRACKS];
        bool flaws[TRACKS];
    } model;
} Modelled;

static void assert_as_modelled(const Modelled *one) {
    char line[40];
    contents(one->medium, "sectors.img");
    for (size_t track = 0; track < TRACKS; track++)
        assert_int_equal(got[track * TRACK], one->model.bytes[track]);
    contents(one->medium, "defects");
    for (unsigned track = 0; track < TRACKS; track++) {
        snprintf(line, sizeof line, "cyl=%u head=%u byte=1 ", track / 2, track % 2);
        assert_int_equal(strstr((const char *)got, line) != NULL, one->model.flaws[track]);
    }
}

static void change_at_random(platter_chip *chip, Modelled *one) {
    char line[60];
    ok(platter_attach(chip, 0, one->medium));
    for (unsigned left = 1U << random_below(7); left; left--) {
        const uint32_t track = random_below(TRACKS);
        one->model.bytes[track] = (uint8_t)random_below(256);
        ok(platter_disk_write(chip, 0, (uint64_t)track * TRACK, &one->model.bytes[track], 1));
    }
    const uint32_t track = random_below(TRACKS);
    snprintf(line, sizeof line, "%scyl=%u head=%u byte=1 bits=1", one->model.flaws[track] ? "remove " : "", track / 2,
             track % 2);
    ok(platter_medium_add_defects(one->medium, line));
    one->model.flaws[track] = !one->model.flaws[track];
}

// The first medium is the one given, and is never replaced.
static void shuffle(Modelled *media, size_t count, unsigned steps) {
    platter_chip *chip = chip_with(CHIP, NULL);
    for (; steps; steps--) {
        Modelled *one = &media[random_below((uint32_t)count)];
        Modelled *other = &media[random_below((uint32_t)count)];
        if (!one->medium)
            continue;
        if (one == other) {
            change_at_random(chip, one);
        } else if (other->medium && (other == media || random_below(2))) {
            ok(platter_medium_revert(other->medium, one->medium));
            other->model = one->model;
        } else {
            platter_medium_destroy(other->medium);
            *other = (Modelled){.model = one->model};
            if (random_below(2))
                ok(platter_medium_clone(one->medium, &other->medium));
        }
        if (other->medium)
            assert_as_modelled(other);
    }
    platter_chip_destroy(chip);
}

// Destroys the first before the rest.
static void shuffle_and_end(Modelled *first) {
    Modelled media[3] = {*first};
    for (size_t track = 0; track < TRACKS; track++)
        media[0].model.bytes[track] = pattern[track * TRACK];
    shuffle(media, 3, 250);
    platter_medium_destroy(media[2].medium);
    media[2].model = media[0].model;
    ok(platter_medium_clone(media[0].medium, &media[2].medium));
    *first = media[0];
    for (size_t i = 0; i < 3; i++) {
        if (media[i].medium)
            assert_as_modelled(&media[i]);
        platter_medium_destroy(media[i].medium);
    }
}

static void clones_in_memory_keep_to_a_model(void **state) {
    (void)state;
    shuffle_and_end(&(Modelled){.medium = imported(IMAGE_KEYS)});
}

static void so_do_those_of_a_database_and_it_keeps_the_result(void **state) {
    (void)state;
    platter_database *opened = NULL;
    platter_medium *image = imported(IMAGE_KEYS);
    Modelled stored = {0};
    ok(platter_database_open(database, PLATTER_WRITE, &opened));
    ok(platter_database_medium(opened, "m", GEOMETRY, &stored.medium));
    ok(platter_medium_revert(stored.medium, image));
    shuffle_and_end(&stored);
    ok(platter_database_close(opened));

    platter_medium *clone = NULL;
    ok(platter_database_open(database, PLATTER_READ_ONLY, &opened));
    ok(platter_database_medium(opened, "m", NULL, &stored.medium));
    assert_as_modelled(&stored);
    assert_int_equal(platter_medium_revert(stored.medium, image), PLATTER_EROFS);
    ok(platter_medium_clone(stored.medium, &clone));
    platter_medium_destroy(stored.medium);
    ok(platter_database_close(opened));
    stored.medium = clone;
    assert_as_modelled(&stored);
    platter_medium_destroy(clone);
    platter_medium_destroy(image);
}

static void a_revert_is_refused_where_ctl_refuses_it(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_medium *other = NULL;
    platter_medium *clone = NULL;
    ok(platter_medium_create("cylinders=40 heads=1", &other));
    assert_int_equal(platter_medium_revert(medium, medium), PLATTER_EINVAL);
    assert_int_equal(platter_medium_revert(medium, other), PLATTER_EMEDIUMTYPE);
    ok(platter_medium_put(medium, "info", "write_protect=1", strlen("write_protect=1")));
    ok(platter_medium_clone(medium, &clone));
    assert_contains(contents(clone, "info"), "write_protect=0");
    assert_int_equal(platter_medium_revert(medium, clone), PLATTER_EROFS);
    platter_medium_destroy(medium);
    platter_medium_destroy(other);
    platter_medium_destroy(clone);
}

static long peak_kib(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

static void a_clone_takes_far_less_memory_than_its_disk(void **state) {
    (void)state;
    enum { CLONES = 200, DISK_KIB = 2460 * 20 };
    platter_medium *medium = NULL;
    platter_medium *clones[CLONES];
    ok(platter_medium_create("model=st225", &medium));
    platter_chip *chip = chip_with(CHIP, medium);
    ok(platter_format(chip, 0, NULL));
    const long before = peak_kib();
    for (size_t i = 0; i < CLONES; i++) {
        ok(platter_disk_write(chip, 0, i * 10 * TRACK, "x", 1));
        ok(platter_medium_clone(medium, &clones[i]));
    }
    assert_in_range(peak_kib() - before, 0, DISK_KIB);
    for (size_t i = 0; i < CLONES; i++)
        platter_medium_destroy(clones[i]);
    platter_chip_destroy(chip);
    platter_medium_destroy(medium);
}

// A bit for each of 32 readings of sector 1 that failed.
static uint32_t failures(platter_chip *chip) {
    uint32_t bits = 0;
    for (unsigned i = 0; i < 32; i++)
        bits |= (uint32_t)(platter_disk_read(chip, 0, SECTOR, got, 1) != 0) << i;
    return bits;
}

static void a_rewind_repeats_what_a_weak_flaw_does(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_medium *clone = NULL;
    platter_chip *chip = chip_with(CHIP, medium);
    uint8_t *saved = test_malloc(platter_state_size(chip));
    ok(platter_medium_add_defects(medium, "lba=1 bits=40 kind=weak"));
    const uint32_t first = failures(chip);
    platter_save(chip, saved);
    ok(platter_medium_clone(medium, &clone));
    const uint32_t second = failures(chip);
    assert_int_not_equal(second, first);
    ok(platter_medium_revert(medium, clone));
    ok(platter_restore(chip, saved, platter_state_size(chip)));
    assert_int_equal(failures(chip), second);
    test_free(saved);
    platter_chip_destroy(chip);
    platter_medium_destroy(medium);
    platter_medium_destroy(clone);
}

// ---- Files ----

static void swap_exchanges_the_bytes_of_each_pair(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS " swap=1");
    contents(medium, "sectors.img");
    for (size_t i = 0; i < DISK; i++)
        assert_int_equal(got[i], pattern[i ^ 1]);
    ok(platter_medium_export(medium, in_folder("out.hdf"), "swap=1"));
    assert_int_equal(read_file("out.hdf"), DISK);
    assert_memory_equal(got, pattern, DISK);
    platter_medium_destroy(medium);
}

static void gzip_is_unpacked(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_medium_destroy(medium);
    gzFile packed = gzopen(in_folder("in.img.gz"), "wb");
    assert_int_equal(gzwrite(packed, pattern, DISK), DISK);
    assert_int_equal(gzclose(packed), Z_OK);
    ok(platter_medium_import(in_folder("in.img.gz"), IMAGE_KEYS, &medium));
    assert_memory_equal(contents(medium, "sectors.img"), pattern, DISK);
    platter_medium_destroy(medium);
}

static void the_path_of_a_layout_may_have_blanks_within_quotes(void **state) {
    (void)state;
    static const char layout[] = CHIP " sectors=32 sector_size=256 span=3\n";
    char keys[200];
    platter_medium *medium = imported(IMAGE_KEYS);
    ok(platter_medium_export(medium, in_folder("out.emu"), NULL));
    platter_medium_destroy(medium);
    write_file("my = disk.txt", layout, strlen(layout));
    for (const char *quote = "'\""; *quote; quote++) {
        snprintf(keys, sizeof keys, "layout=%c%s%c", *quote, in_folder("my = disk.txt"), *quote);
        ok(platter_medium_import(in_folder("out.emu"), keys, &medium));
        assert_contains(contents(medium, "layout"), "span=3");
        assert_memory_equal(contents(medium, "sectors.img"), pattern, DISK);
        platter_medium_destroy(medium);
    }
    assert_int_equal(platter_medium_import(in_folder("out.emu"), "layout='my disk", &medium), PLATTER_EINVAL);
    assert_contains(platter_error(), "closing quote");
    assert_int_equal(platter_medium_import(in_folder("out.emu"), "a=1 layout='a b' a=2", &medium), PLATTER_EINVAL);
    assert_contains(platter_error(), "'a' is repeated");
}

static void an_export_disturbs_no_chip_in_mid_command(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_chip *chip = chip_with(CHIP, medium);
    const size_t size = platter_state_size(chip);
    uint8_t *before = test_malloc(size);
    ok(platter_disk_read(chip, 0, 0, got, 1));
    ok(platter_script(chip, "w dtr 0 0 0 0 0 5 0 1\nw cmr 0x40\nadvance 300us"));
    platter_save(chip, before);
    ok(platter_medium_export(medium, in_folder("out.img"), NULL));
    ok(platter_medium_export(medium, in_folder("out.emu"), NULL));
    ok(platter_medium_export(medium, in_folder("out.png"), NULL));
    platter_save(chip, got);
    assert_memory_equal(got, before, size);
    assert_true(read_file("out.png") > 4 && memcmp(got, "\x89PNG", 4) == 0);
    test_free(before);
    platter_chip_destroy(chip);
    platter_medium_destroy(medium);
}

static void what_the_tool_ends_with_status_1_is_eio(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_medium *part = NULL;
    ok(platter_medium_export(medium, in_folder("out.emu"), NULL));
    assert_int_equal(truncate(in_folder("out.emu"), (off_t)read_file("out.emu") / 2), 0);
    assert_int_equal(platter_medium_import(in_folder("out.emu"), NULL, &part), PLATTER_EIO);
    assert_contains(platter_medium_remarks(part), "cut short");
    assert_memory_equal(contents(part, "tracks/0/0/data/0"), pattern, SECTOR);

    ok(platter_medium_add_defects(medium, "lba=1"));
    assert_int_equal(platter_medium_export(medium, in_folder("out.img"), NULL), PLATTER_EIO);
    assert_contains(platter_error(), "unreadable=1");
    assert_int_equal(read_file("out.img"), DISK);
    read_file("out.img.map");
    assert_contains((const char *)got, "# Mapfile");
    platter_medium_destroy(medium);
    platter_medium_destroy(part);
}

static void a_refusal_makes_nothing_and_spoils_nothing(void **state) {
    (void)state;
    platter_medium *medium = imported(IMAGE_KEYS);
    platter_medium *none = medium;
    assert_int_equal(platter_medium_import(in_folder("in.img"), IMAGE_KEYS " colour=red", &none), PLATTER_EINVAL);
    assert_null(none);
    assert_int_equal(platter_medium_import(folder, NULL, &none), PLATTER_EISDIR);
    assert_int_equal(platter_medium_export(medium, in_folder("in.img"), "colour=red"), PLATTER_EINVAL);
    assert_int_equal(platter_medium_export(medium, in_folder("out.zip"), NULL), PLATTER_EINVAL);
    assert_int_equal(read_file("in.img"), DISK);
    platter_medium_destroy(medium);

    platter_database *opened = NULL;
    ok(platter_database_open(in_folder("lab.emu"), PLATTER_WRITE, &opened));
    ok(platter_database_medium(opened, "m", GEOMETRY, &medium));
    assert_int_equal(platter_medium_export(medium, in_folder("lab.emu"), NULL), PLATTER_EINVAL);
    assert_contains(platter_error(), "the database itself");
    assert_int_equal(platter_database_medium(opened, NULL, NULL, &none), PLATTER_EINVAL);
    assert_int_equal(platter_database_medium(opened, "n", NULL, NULL), PLATTER_EINVAL);
    platter_medium_destroy(medium);
    ok(platter_database_close(opened));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_folder, remove_folder)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(a_clone_takes_far_less_memory_than_its_disk),
        TEST(clones_in_memory_keep_to_a_model),
        TEST(so_do_those_of_a_database_and_it_keeps_the_result),
        TEST(a_revert_is_refused_where_ctl_refuses_it),
        TEST(a_rewind_repeats_what_a_weak_flaw_does),
        TEST(swap_exchanges_the_bytes_of_each_pair),
        TEST(gzip_is_unpacked),
        TEST(the_path_of_a_layout_may_have_blanks_within_quotes),
        TEST(an_export_disturbs_no_chip_in_mid_command),
        TEST(what_the_tool_ends_with_status_1_is_eio),
        TEST(a_refusal_makes_nothing_and_spoils_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
