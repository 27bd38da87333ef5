// All parts of the library, in plain C. It checks what it can, and prints a digest of the rest, which must be the same
// on every platform. It works in the present folder. Its arguments name what the build lacks: store, zlib, png.
#include <inttypes.h>
#include <locale.h>
#include <platter/platter.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = 1 << 22, PATH_ROOM = 200, FEW = 2 };

static uint8_t buffer[ROOM], image[ROOM];

#define GIVES(code, call) expect((call), code, #call)
#define OK(call) GIVES(0, call)
#define TRUE(claim) expect(!(claim), 0, #claim)

static void expect(int got, int wanted, const char *call) {
    if (got == wanted)
        return;
    fprintf(stderr, "%s gave %d, not %d: %s\n", call, got, wanted, platter_error());
    exit(EXIT_FAILURE);
}

static bool said(const char *words) {
    return strstr(platter_error(), words) != NULL;
}

// FNV-1a.
static uint32_t digest(const uint8_t *data, size_t size) {
    uint32_t hash = 0x811c9dc5;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ data[i]) * 0x01000193;
    return hash;
}

static size_t read_file(const char *path) {
    FILE *file = fopen(path, "rb");
    TRUE(file);
    const size_t size = fread(buffer, 1, sizeof buffer, file);
    fclose(file);
    return size;
}

static void write_file(const char *path, const uint8_t *data, size_t size) {
    FILE *file = fopen(path, "wb");
    TRUE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

// One of the two is NULL.
typedef struct Owner {
    platter_chip *chip;
    platter_medium *medium;
} Owner;

static int get(Owner owner, const char *path, void *data, size_t *size) {
    if (owner.chip)
        return platter_chip_get(owner.chip, path, data, size);
    return platter_medium_get(owner.medium, path, data, size);
}

static bool is_folder(Owner owner, const char *path) {
    char inside[PATH_ROOM + 8];
    size_t size = 0;
    snprintf(inside, sizeof inside, "%s/.none", path);
    return get(owner, inside, NULL, &size) != PLATTER_ENOTDIR;
}

// Every file, but of numbered ones and of drives only the first few.
static void walk(Owner owner, const char *path) {
    size_t size = sizeof buffer;
    // How tightly a PNG is packed is zlib's choice, and a bus master's memory is more than some platforms can address.
    if (strcmp(path, "/surface.png") == 0 || strcmp(path, "/memory") == 0)
        return;
    const int code = get(owner, path, buffer, &size);
    // This one names the folder that the manual is installed in.
    const size_t shown = strcmp(path, "/README") == 0 ? 0 : size;
    printf("%s %d %zu %08" PRIx32 "\n", path, code, shown, digest(buffer, code ? 0 : shown));
    if (code || !is_folder(owner, path))
        return;
    char *names = strdup((const char *)buffer);
    if (!names)
        abort();
    unsigned numbered = 0;
    for (char *name = names, *end; (end = strchr(name, '\n')); name = end + 1) {
        char child[PATH_ROOM];
        *end = '\0';
        const bool is_numbered = (*name >= '0' && *name <= '9') || strncmp(name, "drive", strlen("drive")) == 0;
        snprintf(child, sizeof child, "%s/%s", path, name);
        if (!is_numbered || numbered++ < FEW)
            walk(owner, child);
    }
    free(names);
}

static void assert_holds_image(platter_medium *medium, size_t length) {
    size_t size = sizeof buffer;
    OK(platter_medium_get(medium, "sectors.img", buffer, &size));
    TRUE(size == length && memcmp(buffer, image, length) == 0);
}

static void visit_chip(const char *keys, const char *medium_keys) {
    platter_chip *chip = NULL;
    platter_medium *medium = NULL;
    platter_medium *clone = NULL;
    size_t size = sizeof buffer;
    printf("== %s\n", keys);
    OK(platter_chip_create(keys, &chip));
    OK(platter_medium_create(medium_keys, &medium));
    GIVES(PLATTER_ENOMEDIUM, platter_disk_read(chip, 0, 0, buffer, 1));
    OK(platter_attach(chip, 0, medium));
    GIVES(PLATTER_EMEDIUMTYPE, platter_disk_read(chip, 0, 0, buffer, 1));
    OK(platter_format(chip, 0, NULL));
    const size_t length = (size_t)platter_disk_size(chip, 0);
    OK(platter_disk_write(chip, 0, 0, image, length));
    OK(platter_medium_clone(medium, &clone));

    OK(platter_medium_add_defects(medium, "lba=1 offset=9 bits=300\nlba=3 bits=2 kind=weak"));
    OK(platter_chip_put(chip, "trace", "driver=1", strlen("driver=1")));
    GIVES(PLATTER_EIO, platter_chip_get(chip, "drive0/disk.img", buffer, &size));
    walk((Owner){.medium = medium}, "");
    walk((Owner){.chip = chip}, "");

    OK(platter_medium_revert(medium, clone));
    assert_holds_image(medium, length);
    platter_medium_destroy(clone);
    platter_medium_destroy(medium);
    platter_chip_destroy(chip);
}

// The bytes include LF, CR and Ctrl-Z, which a file in text mode would spoil.
static void exchange_files(void) {
    static const char keys[] = "chip=hd63463 cylinders=3 heads=2 sectors=32 sector_size=256";
    const size_t length = (size_t)3 * 2 * 32 * 256;
    platter_medium *medium = NULL;
    platter_medium *captured = NULL;
    write_file("in.img", image, length);
    OK(platter_medium_import("in.img", keys, &medium));
    assert_holds_image(medium, length);
    write_file("out.emu", image, 1);
    OK(platter_medium_export(medium, "out.emu", NULL));
    const size_t size = read_file("out.emu");
    printf("out.emu %08" PRIx32 "\n", digest(buffer, size));
    OK(platter_medium_import("out.emu", NULL, &captured));
    OK(platter_medium_export(captured, "out.img", NULL));
    TRUE(read_file("out.img") == length && memcmp(buffer, image, length) == 0);
    platter_medium_destroy(captured);
    GIVES(PLATTER_EREMOTEIO, platter_medium_export(medium, "no/folder.img", NULL));
    GIVES(PLATTER_ENOENT, platter_medium_import("none.img", NULL, &captured));
    platter_medium_destroy(medium);
}

static void ask_for_4_gib(void) {
    platter_chip *chip = NULL;
    size_t size = sizeof buffer;
    OK(platter_chip_create("chip=am9580", &chip));
    GIVES(SIZE_MAX > UINT32_MAX ? PLATTER_ERANGE : PLATTER_EFBIG, platter_chip_get(chip, "memory", buffer, &size));
    platter_chip_destroy(chip);
}

static void try_what_is_missing(const char *part) {
    static const uint8_t gzip[20] = {0x1f, 0x8b, 0x08};
    platter_database *database = NULL;
    platter_medium *medium = NULL;
    size_t size = sizeof buffer;
    if (strcmp(part, "store") == 0) {
        GIVES(PLATTER_EOPNOTSUPP, platter_database_open("lab.db", PLATTER_WRITE, &database));
        TRUE(said("SQLite") && !database);
        OK(platter_database_close(database));
    } else if (strcmp(part, "zlib") == 0) {
        write_file("in.gz", gzip, sizeof gzip);
        GIVES(PLATTER_EOPNOTSUPP, platter_medium_import("in.gz", NULL, &medium));
        TRUE(said("gzip") && said("zlib"));
    } else {
        TRUE(strcmp(part, "png") == 0);
        OK(platter_medium_create("cylinders=1 heads=1", &medium));
        GIVES(PLATTER_EOPNOTSUPP, platter_medium_get(medium, "surface.png", buffer, &size));
        TRUE(said("PNG") && said("libpng"));
        GIVES(PLATTER_EOPNOTSUPP, platter_medium_export(medium, "out.png", NULL));
        TRUE(said("PNG") && !fopen("out.png", "rb"));
    }
    platter_medium_destroy(medium);
}

int main(int count, char **words) {
    setlocale(LC_NUMERIC, "");
    for (size_t i = 0; i < sizeof image; i++)
        image[i] = (uint8_t)(i * 7 + i / 251);
    visit_chip("chip=hd63463 bus=16", "cylinders=3 heads=2");
    visit_chip("chip=hd64950", "cylinders=3 heads=2 rate=10000000 encoding=nrz sector_bytes=612");
    visit_chip("chip=um83c001", "cylinders=3 heads=2 rate=7500000 encoding=rll27");
    visit_chip("chip=clsh366", "cylinders=3 heads=2 rate=7500000 encoding=rll27");
    visit_chip("chip=am9580", "cylinders=3 heads=2");
    exchange_files();
    ask_for_4_gib();
    for (int i = 1; i < count; i++)
        try_what_is_missing(words[i]);
    puts("done");
    return 0;
}
