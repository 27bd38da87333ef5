#include "tests/support/tandem.h"

#include <stdlib.h>

enum { TRANSFER_LIMIT = 1 << 15 };

// Each side has a copy of the chip's type, which counts events.
static const ChipType *real;
static ChipType counting[SIDES];
static uint64_t events[SIDES];

static void fast_event(void *chip, Board *board) {
    events[FAST]++;
    real->event(chip, board);
}

static void plain_event(void *chip, Board *board) {
    events[PLAIN]++;
    real->event(chip, board);
}

uint64_t tandem_events(unsigned side) {
    return events[side];
}

uint32_t tandem_draw(Tandem *tandem, uint32_t limit) {
    return (uint32_t)(seeded(tandem->seed, tandem->draws++) % limit);
}

static void fill(Rig *rig, uint64_t seed) {
    static uint8_t data[TRANSFER_LIMIT];
    const uint64_t size = controller_size(rig->controller, 0);
    for (uint64_t at = 0; at < size; at += sizeof data) {
        rig_random(seed + at, data, sizeof data);
        assert_ok(controller_write(rig->controller, 0, at, data, MIN(sizeof data, size - at), &rig->error),
                  &rig->error);
    }
}

void tandem_begin(Tandem *tandem, unsigned round, const char *controller, const char *medium, const char *format) {
    *tandem = (Tandem){.seed = seeded(1, round), .round = round};
    for (unsigned side = 0; side < SIDES; side++) {
        Rig *rig = tandem->rigs[side] = rig_create(controller, medium);
        if (side == PLAIN) {
            assert_ok(machine_start_trace(rig->machine, &rig->error), &rig->error);
            machine_trace_driver(rig->machine, true);
        }
        rig_format(rig, 0, format);
        real = rig->machine->type;
        counting[side] = *real;
        counting[side].event = side == FAST ? fast_event : plain_event;
        rig->machine->type = &counting[side];
        fill(rig, tandem->seed);
    }
    tandem_compare(tandem);
    tandem_compare_cells(tandem);
}

void tandem_end(Tandem *tandem) {
    tandem_compare(tandem);
    tandem_compare_cells(tandem);
    for (unsigned side = 0; side < SIDES; side++)
        rig_destroy(tandem->rigs[side]);
}

// ---- Comparing ----

static void expect_same(const Tandem *tandem, const char *what, const void *fast, const void *plain, size_t size) {
    if (memcmp(fast, plain, size) == 0)
        return;
    print_error("round %u, after %u draws: the two sides differ in %s\n", tandem->round, (unsigned)tandem->draws, what);
    assert_memory_equal(fast, plain, size);
}

#define EXPECT_SAME(what, fast, plain) expect_same(tandem, what, &(fast), &(plain), sizeof(fast))

static void (*clear_scraps)(void *state);

void tandem_overlook(void (*clear)(void *state)) {
    clear_scraps = clear;
}

static void compare_chips(const Tandem *tandem) {
    const size_t size = machine_chip_size(tandem->rigs[FAST]->machine);
    void *copies[SIDES];
    for (unsigned side = 0; side < SIDES; side++) {
        copies[side] = malloc(size);
        assert_non_null(copies[side]);
        memcpy(copies[side], tandem->rigs[side]->machine->chip, size);
        if (clear_scraps)
            clear_scraps(copies[side]);
    }
    expect_same(tandem, "the chip's state", copies[FAST], copies[PLAIN], size);
    for (unsigned side = 0; side < SIDES; side++)
        free(copies[side]);
}

void tandem_compare(const Tandem *tandem) {
    const Machine *fast = tandem->rigs[FAST]->machine;
    const Machine *plain = tandem->rigs[PLAIN]->machine;
    EXPECT_SAME("time", fast->board.now, plain->board.now);
    EXPECT_SAME("pins", fast->pins, plain->pins);
    compare_chips(tandem);
    EXPECT_SAME("the drive's state", fast->board.drives[0].state, plain->board.drives[0].state);
    EXPECT_SAME("statistics", *rig_stats(tandem->rigs[FAST], 0), *rig_stats(tandem->rigs[PLAIN], 0));
}

static void compare_draws(const Tandem *tandem, uint32_t place) {
    const FlawList *fast = medium_flaws(tandem->rigs[FAST]->media[0], place);
    const FlawList *plain = medium_flaws(tandem->rigs[PLAIN]->media[0], place);
    EXPECT_SAME("the number of flaws", fast->count, plain->count);
    for (uint32_t i = 0; i < fast->count; i++)
        EXPECT_SAME("a flaw's draws", fast->items[i].draws, plain->items[i].draws);
}

static const Track *track_of(Rig *rig, uint32_t place) {
    CachedTrack *cached = NULL;
    assert_ok(medium_track(rig->media[0], place, &cached, &rig->error), &rig->error);
    return &cached->track;
}

void tandem_compare_cells(const Tandem *tandem) {
    const Geometry *geometry = &tandem->rigs[FAST]->media[0]->geometry;
    for (uint32_t place = 0; place < geometry->cylinders * geometry->heads; place++) {
        const Track *fast = track_of(tandem->rigs[FAST], place);
        const Track *plain = track_of(tandem->rigs[PLAIN], place);
        EXPECT_SAME("a track's length", fast->length, plain->length);
        expect_same(tandem, "cells", fast->cells, plain->cells, cells_bytes(fast->length));
        compare_draws(tandem, place);
        EXPECT_SAME("the number of marks", fast->mark_count, plain->mark_count);
        if (fast->mark_count)
            expect_same(tandem, "marks", fast->marks, plain->marks, fast->mark_count * sizeof *fast->marks);
    }
}

// ---- Work ----

void tandem_write(Tandem *tandem, uint16_t address, uint8_t value) {
    for (unsigned side = 0; side < SIDES; side++)
        bus_write8(tandem->rigs[side]->machine, address, value);
    tandem_compare(tandem);
}

uint8_t tandem_read(Tandem *tandem, uint16_t address) {
    uint8_t values[SIDES];
    for (unsigned side = 0; side < SIDES; side++)
        values[side] = bus_read8(tandem->rigs[side]->machine, address);
    EXPECT_SAME("a register", values[FAST], values[PLAIN]);
    tandem_compare(tandem);
    return values[FAST];
}

static uint8_t moving[SIDES][TRANSFER_LIMIT];

static void prepare_data(Tandem *tandem, size_t count) {
    assert_true(count <= TRANSFER_LIMIT);
    rig_random(tandem_draw(tandem, UINT32_MAX), moving[FAST], count);
    memcpy(moving[PLAIN], moving[FAST], count);
}

size_t tandem_dma(Tandem *tandem, bool writing, size_t count) {
    size_t moved[SIDES];
    prepare_data(tandem, count);
    for (unsigned side = 0; side < SIDES; side++) {
        Machine *bus = tandem->rigs[side]->machine;
        moved[side] = writing ? bus_dma_write(bus, moving[side], count) : bus_dma_read(bus, moving[side], count);
    }
    EXPECT_SAME("how much DMA moves", moved[FAST], moved[PLAIN]);
    expect_same(tandem, "what DMA moves", moving[FAST], moving[PLAIN], count);
    tandem_compare(tandem);
    return moved[FAST];
}

bool tandem_transfer(Tandem *tandem) {
    const uint32_t size = (uint32_t)controller_size(tandem->rigs[FAST]->controller, 0);
    const uint32_t offset = tandem_draw(tandem, size);
    const size_t count = 1 + tandem_draw(tandem, MIN(size - offset, (uint32_t)TRANSFER_LIMIT));
    const bool writing = tandem_draw(tandem, 2);
    int codes[SIDES];
    prepare_data(tandem, count);
    for (unsigned side = 0; side < SIDES; side++) {
        Rig *rig = tandem->rigs[side];
        codes[side] = writing ? controller_write(rig->controller, 0, offset, moving[side], count, &rig->error)
                              : controller_read(rig->controller, 0, offset, moving[side], count, &rig->error);
    }
    EXPECT_SAME("how a transfer ends", codes[FAST], codes[PLAIN]);
    if (codes[FAST])
        assert_string_equal(tandem->rigs[FAST]->error.text, tandem->rigs[PLAIN]->error.text);
    expect_same(tandem, "what a transfer moves", moving[FAST], moving[PLAIN], count);
    tandem_compare(tandem);
    return !codes[FAST];
}

void tandem_expect_fewer_events(Tandem *tandem) {
    const size_t count = (size_t)MIN(controller_size(tandem->rigs[FAST]->controller, 0), TRANSFER_LIMIT);
    for (unsigned writing = 0; writing < 2; writing++) {
        uint64_t needed[SIDES];
        for (unsigned side = 0; side < SIDES; side++) {
            Rig *rig = tandem->rigs[side];
            const uint64_t before = events[side];
            assert_ok(writing ? controller_write(rig->controller, 0, 0, moving[side], count, &rig->error)
                              : controller_read(rig->controller, 0, 0, moving[side], count, &rig->error),
                      &rig->error);
            needed[side] = events[side] - before;
        }
        assert_true(2 * needed[FAST] < needed[PLAIN]);
    }
}

// ---- Damage ----

// Moves a track's cells on by `shift`, and then inverts some.
static void alter(Tandem *tandem, Chs at, uint32_t shift, uint32_t cell, uint32_t cells) {
    for (unsigned side = 0; side < SIDES; side++) {
        Rig *rig = tandem->rigs[side];
        const uint32_t place = medium_place(rig->media[0], at.cylinder, at.head);
        const Track *old = track_of(rig, place);
        Track track = {0};
        assert_ok(track_copy(&track, old, &rig->error), &rig->error);
        ring_put(track.cells, track.length, shift, old->cells, track.length);
        for (uint32_t i = 0; i < cells; i++) {
            const uint32_t spot = (cell + i) % track.length;
            cells_put(track.cells, spot, 1, !cells_get(track.cells, spot, 1));
        }
        assert_ok(medium_put_track(rig->media[0], place, &track, &rig->error), &rig->error);
        track_free(&track);
    }
}

void tandem_spoil(Tandem *tandem, Chs track, uint32_t cell, uint32_t cells) {
    alter(tandem, track, 0, cell, cells);
}

void tandem_plant(Tandem *tandem, Chs track, uint32_t cell, uint16_t cells) {
    Rig *rig = tandem->rigs[PLAIN];
    for (uint32_t i = 0; i < 16; i++) {
        const Track *present = track_of(rig, medium_place(rig->media[0], track.cylinder, track.head));
        if (cells_get(present->cells, (cell + i) % present->length, 1) != (cells >> (15 - i) & 1U))
            tandem_spoil(tandem, track, cell + i, 1);
    }
}

void tandem_rotate(Tandem *tandem, Chs track, uint32_t cells) {
    alter(tandem, track, cells, 0, 0);
}

void tandem_damage(Tandem *tandem) {
    enum { MARGIN = 48, RARELY = 4 };
    static const FlawKind kinds[] = {FLAW_FLIP, FLAW_WEAK, FLAW_DROPOUT};
    static Scan scan;
    Rig *rig = tandem->rigs[PLAIN];
    const Layout *layout = rig_layout(rig, 0);
    const Chs at = layout_locate(layout, tandem_draw(tandem, (uint32_t)(layout_bytes(layout) / layout->sector_size)));
    if (scan_find(&scan, rig->media[0], layout, at, HEAD_RECORDED, &rig->error) || scan.sector.data == DATA_MISSING)
        return;
    const Sector *sector = &scan.sector;
    const Cell places[][2] = {{sector->id_mark, sector->id_end},
                              {sector->id_mark + scan.head.length - MARGIN, sector->data_start + scan.head.length},
                              {sector->data_mark, sector->data_start},
                              {sector->data_start, sector->data_start + MARGIN},
                              {sector->data_start, sector->data_end}};
    const Cell *place = places[tandem_draw(tandem, COUNT(places))];
    const uint32_t cell =
        (uint32_t)((place[0] + tandem_draw(tandem, (uint32_t)(place[1] - place[0]))) % scan.head.length);
    const uint32_t cells = 1 + tandem_draw(tandem, tandem_draw(tandem, 2) ? 3 : 40);
    if (tandem_draw(tandem, RARELY)) {
        tandem_spoil(tandem, at, cell, cells);
        return;
    }
    const FlawKind kind = kinds[tandem_draw(tandem, COUNT(kinds))];
    const uint32_t bit = cell / encoding_cells_per_bit(scan.head.encoding);
    for (unsigned side = 0; side < SIDES; side++)
        rig_add_flaw(tandem->rigs[side]->media[0], at.cylinder, at.head, 0, bit, cells, kind);
}
