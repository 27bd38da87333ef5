#include "tests/fuzz/fuzz.h"

#include "layouts/keys.h"

// Fast spindles give short tracks, and so many tries a second.
#define MFM "rpm=14400"
#define RLL "rpm=20000 rate=7500000 encoding=rll27"
#define SOFT "rpm=20000 rate=7000000 encoding=nrz"
#define HARD SOFT " sector_bytes=612"

static const char *const KINDS[][3] = {
    {"chip=hd63463", MFM, ""},
    {"chip=hd63463 bus=16", HARD " interface=smd", ""},
    {"chip=hd64950", HARD, ""},
    {"chip=hd64950", SOFT, "check=ecc32"},
    {"chip=um83c001", RLL, ""},
    {"chip=um83c001", HARD, ""},
    {"chip=um83c001", "rpm=900 rate=250000 encoding=fm interface=floppy", "sectors=8"},
    {"chip=clsh366", RLL, ""},
    {"chip=clsh366 host=xt", MFM, ""},
    {"chip=clsh366 firmware=none", RLL, ""},
    {"chip=am9580", MFM, ""},
    {"chip=am9580 bus=8", "rpm=900 rate=250000 interface=floppy", "sectors=2"},
    {"chip=am9590", HARD, ""},
};
const unsigned BENCH_KINDS = COUNT(KINDS);

Bench bench_create(unsigned kind) {
    const char *const *keys = KINDS[kind % COUNT(KINDS)];
    Bench bench = {0};
    Geometry geometry;
    Error error;
    char line[128];
    snprintf(line, sizeof line, "cylinders=2 heads=2 %s", keys[1]);
    REQUIRE(!geometry_parse(&geometry, line, &error) && !controller_create(keys[0], &bench.controller, &error));
    REQUIRE(!disk_create(&geometry, NULL, &bench.disk, &error));
    REQUIRE(!controller_attach(bench.controller, 0, bench.disk, &error));
    bench.machine = controller_machine(bench.controller);
    bench.medium = disk_medium(bench.disk);
    REQUIRE(!layout_parse(&bench.layout, bench.machine->type->layouts, &geometry, keys[2], false, &error));
    REQUIRE(!controller_format_as(bench.controller, 0, &bench.layout, &error) || strstr(keys[0], "firmware=none"));
    return bench;
}

void bench_destroy(Bench *bench) {
    controller_destroy(bench->controller);
    disk_destroy(bench->disk);
}
