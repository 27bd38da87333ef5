#include "tests/support/rig.h"

#include "base/parse.h"
#include "machine/script.h"
#include <stdio.h>
#include <stdlib.h>

// cmocka's assertions do not return, but do not say so to static analysis.
static void *must(void *pointer) {
    if (!pointer)
        abort();
    return pointer;
}

Rig *rig_create(const char *controller_keys, const char *medium_keys) {
    Rig *rig = must(calloc(1, sizeof *rig));
    assert_ok(controller_create(controller_keys, &rig->controller, &rig->error), &rig->error);
    rig->machine = controller_machine(rig->controller);
    if (medium_keys)
        rig_attach(rig, 0, medium_keys);
    return rig;
}

void rig_destroy(Rig *rig) {
    controller_destroy(rig->controller);
    for (unsigned unit = 0; unit < DRIVE_LIMIT; unit++)
        disk_destroy(rig->disks[unit]);
    free(rig);
}

Medium *rig_attach(Rig *rig, unsigned unit, const char *medium_keys) {
    Geometry geometry;
    assert_ok(geometry_parse(&geometry, medium_keys, &rig->error), &rig->error);
    Disk *old = rig->disks[unit];
    assert_ok(disk_create(&geometry, NULL, &rig->disks[unit], &rig->error), &rig->error);
    assert_ok(controller_attach(rig->controller, unit, rig->disks[unit], &rig->error), &rig->error);
    disk_destroy(old);
    rig->media[unit] = disk_medium(rig->disks[unit]);
    return rig->media[unit];
}

void rig_format(Rig *rig, unsigned unit, const char *keys) {
    assert_ok(controller_format(rig->controller, unit, keys, &rig->error), &rig->error);
}

void rig_run_at(Rig *rig, const char *file, int line, const char *format, ...) {
    char *script = NULL, *rest = NULL;
    va_list args;
    va_start(args, format);
    if (vasprintf(&script, format, args) < 0)
        abort();
    va_end(args);
    Text out = {0};
    int code = 0, number = 0;
    for (char *next = strtok_r(script, ";\n", &rest); next && !code; next = strtok_r(NULL, ";\n", &rest), number++)
        code = script_run_line(rig->machine, parse_trim(next), &out, &rig->error);
    text_free(&out);
    free(script);
    if (code) {
        print_error("step %d of the script: %s\n", number, rig->error.text);
        _fail(file, line);
    }
}

void rig_track_bytes(Medium *medium, uint32_t cylinder, uint32_t head, uint32_t byte, uint8_t *data, size_t count) {
    Head look = {0};
    head_open(&look, medium, cylinder, head, HEAD_RECORDED);
    head_skip(&look, byte);
    head_read(&look, data, count);
}

void rig_add_flaw(Medium *medium, uint32_t cylinder, uint32_t head, uint32_t byte, uint32_t bit, uint32_t bits,
                  FlawKind kind) {
    const Flaw flaw = {.bit = 8 * byte + bit, .bits = bits, .kind = kind, .chance = CERTAIN / 2};
    Error error;
    assert_ok(medium_load_flaws(medium, &error), &error);
    assert_ok(medium_add_flaw(medium, medium_place(medium, cylinder, head), &flaw, &error), &error);
}

void rig_put_cells(Medium *medium, uint32_t cylinder, uint32_t head, const uint8_t *cells, uint32_t length) {
    Track track = {0};
    Error error;
    assert_ok(track_resize(&track, length, &error), &error);
    memcpy(track.cells, cells, cells_bytes(length));
    assert_ok(medium_put_track(medium, medium_place(medium, cylinder, head), &track, &error), &error);
    track_free(&track);
}

void rig_random(uint64_t seed, uint8_t *data, size_t count) {
    for (size_t i = 0; i < count; i += 8)
        store_le(data + i, (unsigned)MIN(count - i, 8U), seeded(seed, i));
}

uint8_t *rig_vector(const char *name, size_t *size) {
    const char *folder = getenv("PLATTER_VECTORS");
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", folder ? folder : "", name);
    FILE *file = folder ? fopen(path, "rb") : NULL;
    if (!file) {
        print_message("SKIP: %s is not under $PLATTER_VECTORS\n", name);
        skip();
        abort();
    }
    fseek(file, 0, SEEK_END);
    *size = (size_t)ftell(file);
    rewind(file);
    uint8_t *data = must(calloc(1, *size + 1 + CELLS_SLACK));
    assert_int_equal(fread(data, 1, *size, file), *size);
    fclose(file);
    return data;
}
