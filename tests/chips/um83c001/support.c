#include "tests/chips/um83c001/support.h"

Setup usual_setup(Encoding encoding) {
    Setup setup = {{15, 9, 3, 0, 0, 3, 1, 1, 1, 7, 3, 0, 0, 0xff, 1, 3, 2, 29, 16, 1, 0x44, 0x89, 0xa4, 0, 0xfe, 0xf8}};
    if (encoding == ENCODING_FM)
        memcpy(setup.reg + 0x14, (const uint8_t[]){0xf5, 0x7e, 0xa2}, 3);
    if (encoding_is_rll(encoding))
        memcpy(setup.reg + 0x0f, (const uint8_t[]){6, 2, 29, 25, 1, 0x10, 0x08, 0xa6}, 8);
    if (encoding == ENCODING_NRZ) {
        memcpy(setup.reg + 0x01, (const uint8_t[]){0, 12}, 2);
        memcpy(setup.reg + 0x0f, (const uint8_t[]){6, 2, 29, 25, 1, 0x00, 0xa1, 0x00}, 8);
        setup.reg[0x1b] = 2;
    }
    return setup;
}

void load(Rig *rig, const Setup *setup) {
    bus_write8(rig->machine, 0, 0x80);
    for (size_t i = 0; i < sizeof setup->reg; i++)
        bus_write8(rig->machine, 1, setup->reg[i]);
}

Rig *blank(const char *medium) {
    Rig *rig = rig_create("chip=um83c001", medium);
    const Setup setup = usual_setup(rig->media[0]->geometry.encoding);
    load(rig, &setup);
    put(rig, 0x40, 0xe5);
    return rig;
}

Rig *formatted(const char *medium) {
    Rig *rig = blank(medium);
    start(rig, 0x87, 0, 1);
    return rig;
}

void put(Rig *rig, uint8_t number, uint8_t value) {
    bus_write8(rig->machine, 0, number);
    bus_write8(rig->machine, 1, value);
}

uint8_t get(Rig *rig, uint8_t number) {
    bus_write8(rig->machine, 0, number);
    return bus_read8(rig->machine, 1);
}

uint8_t status(Rig *rig) {
    return bus_read8(rig->machine, 0);
}

uint64_t syndrome(Rig *rig) {
    uint64_t value = 0;
    for (uint8_t number = 0x09; number <= 0x0f; number++)
        value = value << 8 | get(rig, number);
    return value;
}

void start(Rig *rig, uint8_t op, uint8_t sector, unsigned count) {
    rig_run(rig, "w address 0xb8; w data 0 0 0 %u %u 0 0 %u", sector, count - 1, op);
}

void receive_filled(Rig *rig, uint8_t byte, size_t count) {
    for (uint8_t got = 0; count; count--) {
        receive(rig, &got, 1);
        assert_int_equal(got, byte);
    }
}

Time now(const Rig *rig) {
    return rig->machine->board.now;
}

Time byte_time(const Rig *rig, uint64_t byte) {
    const Geometry *geometry = &rig->media[0]->geometry;
    return (byte * geometry_period(geometry) + geometry_track_bytes(geometry) - 1) / geometry_track_bytes(geometry);
}

uint64_t byte_now(const Rig *rig) {
    const Geometry *geometry = &rig->media[0]->geometry;
    return now(rig) * geometry_track_bytes(geometry) / geometry_period(geometry);
}

void run_to(Rig *rig, uint64_t byte) {
    const Time until = (byte_time(rig, byte) + byte_time(rig, byte + 1)) / 2;
    assert_true(until >= now(rig));
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_true(machine_advance(rig->machine, until));
}

Sector find_sector(Rig *rig, uint32_t cylinder, uint32_t head, uint32_t number) {
    const Layout layout = *rig_layout(rig, 0);
    Scan scan;
    assert_ok(scan_begin(&scan, rig->media[0], &layout, cylinder, head, HEAD_LOOK, &rig->error), &rig->error);
    while (scan_next(&scan) && !(scan.sector.id_ok && scan.sector.id.sector == number))
        continue;
    assert_true(scan.sector.id_ok && scan.sector.id.sector == number);
    scan_data(&scan);
    return scan.sector;
}

const Track *track_of(Rig *rig, uint32_t cylinder, uint32_t head) {
    CachedTrack *cached = NULL;
    assert_ok(medium_track(rig->media[0], medium_place(rig->media[0], cylinder, head), &cached, &rig->error),
              &rig->error);
    return &cached->track;
}
