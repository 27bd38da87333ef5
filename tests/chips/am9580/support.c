#include "tests/chips/am9580/support.h"

#include <stdio.h>
#include <stdlib.h>

void poke(Rig *rig, uint32_t address, const void *data, size_t count) {
    assert_ok(machine_write_memory(rig->machine, address, data, count, &rig->error), &rig->error);
}

void poke_hex(Rig *rig, uint32_t address, const char *hex) {
    while (*(hex += strspn(hex, " "))) {
        const uint8_t byte = (uint8_t)strtoul((const char[]){hex[0], hex[1], 0}, NULL, 16);
        poke(rig, address++, &byte, 1);
        hex += 2;
    }
}

void peek(Rig *rig, uint32_t address, void *data, size_t count) {
    memory_read(&rig->machine->memory, address, data, count);
}

const char *peek_hex(Rig *rig, uint32_t address, size_t count) {
    static char text[129];
    uint8_t bytes[64];
    assert_in_range(count, 1, sizeof bytes);
    peek(rig, address, bytes, count);
    for (size_t i = 0; i < count; i++)
        snprintf(text + 2 * i, 3, "%02x", bytes[i]);
    return text;
}

void place_chain(Rig *rig, const Iopb *iopbs, size_t count) {
    for (uint32_t i = 0; i < count; i++) {
        const Iopb *p = &iopbs[i];
        uint8_t bytes[20] = {
            [4] = i + 1, [6] = p->options, p->code, p->drive, p->flag, [12] = p->sector, p->head, p->count, p->mark};
        store_le(bytes, 4, i + 1 < count ? CHAIN + LINK * (i + 1) : 0);
        store_le(bytes + 10, 2, p->track);
        store_le(bytes + 16, 4, p->address);
        poke(rig, CHAIN + LINK * i, bytes, sizeof bytes);
    }
    bus_write16(rig->machine, 4, CHAIN);
    bus_write16(rig->machine, 8, RESULTS);
    bus_write16(rig->machine, 12, 8);
}

uint16_t command(Rig *rig, uint16_t value) {
    bus_write16(rig->machine, 0, value);
    return bus_read16(rig->machine, 0);
}

const char *results(Rig *rig) {
    static char text[8 * 21 + 1];
    size_t length = 0;
    text[0] = 0;
    for (uint32_t at = RESULTS; at < bus_read16(rig->machine, 8) && length + 21 < sizeof text; at += 10)
        length += (size_t)snprintf(text + length, sizeof text - length, length ? " %s" : "%s", peek_hex(rig, at, 10));
    return text;
}

Rig *formatted(const char *controller, const char *medium, const char *format) {
    Rig *rig = rig_create(controller, medium);
    rig_format(rig, 0, format);
    return rig;
}

void amend_dpb(Rig *rig, uint8_t drive, unsigned offset, uint8_t value) {
    EXPECT(rig, 0x8000, "", {0x03, .drive = drive, .address = SCRATCH});
    poke(rig, SCRATCH + offset, &value, 1);
    EXPECT(rig, 0x8000, "", {0x00, .drive = drive, .address = SCRATCH});
}

Sector locate(Rig *rig, Chs at) {
    static Scan scan;
    static Layout layout;
    layout = *rig_layout(rig, 0);
    assert_ok(scan_begin(&scan, rig->media[0], &layout, at.cylinder, at.head, HEAD_LOOK, &rig->error), &rig->error);
    while (scan_next(&scan))
        if (scan_id_belongs(&scan) && scan.sector.id.sector == at.sector) {
            scan_data(&scan);
            return scan.sector;
        }
    return (Sector){.data = DATA_MISSING};
}

void flaw_at(Rig *rig, Chs at, Cell cell, uint32_t bit, uint32_t bits, FlawKind kind) {
    const Geometry *geometry = &rig->media[0]->geometry;
    bit += (uint32_t)(cell % geometry_track_cells(geometry)) / encoding_cells_per_bit(geometry->encoding);
    rig_add_flaw(rig->media[0], at.cylinder, at.head, bit / 8, bit % 8, bits, kind);
}

void copy_track(Rig *rig, uint32_t from, uint32_t to, uint32_t turn) {
    static uint8_t cells[21000];
    Medium *medium = rig->media[0];
    CachedTrack *cached = NULL;
    assert_ok(medium_track(medium, medium_place(medium, from, 0), &cached, &rig->error), &rig->error);
    ring_get(cells, cached->track.cells, cached->track.length, turn, cached->track.length);
    rig_put_cells(medium, to, 0, cells, cached->track.length);
}

Time duration(Rig *rig, Iopb iopb) {
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, "", iopb);
    return rig->machine->board.now - start;
}

void next_event(Rig *rig) {
    machine_advance(rig->machine, machine_next_event(rig->machine));
}

DriveState *drive_state(Rig *rig, unsigned unit) {
    return &rig->machine->board.drives[unit].state;
}
