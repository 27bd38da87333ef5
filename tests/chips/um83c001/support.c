#include "support.h"

Rig *formatted(const char *medium, const char *keys) {
    Rig *rig = rig_create("chip=um83c001", medium);
    rig_format(rig, 0, keys);
    Board *board = &rig->machine->board;
    drive_recalibrate(&board->drives[0], board->now);
    status(rig);
    machine_advance(rig->machine, drive_index_from(&board->drives[0], board->now));
    return rig;
}

void put(Rig *rig, uint8_t number, uint8_t value) {
    bus_write8(rig->machine, PORT_ADDRESS, number);
    bus_write8(rig->machine, PORT_DATA, value);
}

uint8_t get(Rig *rig, uint8_t number) {
    bus_write8(rig->machine, PORT_ADDRESS, number);
    return bus_read8(rig->machine, PORT_DATA);
}

uint8_t status(Rig *rig) {
    return bus_read8(rig->machine, PORT_ADDRESS);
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

Sector find_sector(Rig *rig, uint32_t cylinder, uint32_t head, uint32_t number) {
    const Scheme scheme = rig_scheme(rig, 0);
    Scan scan;
    assert_ok(scan_begin(&scan, rig->media[0], &scheme, cylinder, head, HEAD_LOOK, &rig->error), &rig->error);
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
