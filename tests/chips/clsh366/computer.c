#include "tests/chips/clsh366/computer.h"

#define PATIENCE (6 * SECOND)
enum { DMA_BURST = 200 };

void on_each_computer(const char *controller_keys, void (*test)(const Computer *pc)) {
    static const Computer computers[] = {
        {NULL, CLOCK_INSTANT, 0, 0},
        {NULL, CLOCK_MANUAL, 50, MICROSECOND},
        {NULL, CLOCK_MANUAL, 10 * MICROSECOND, 25 * MILLISECOND},
    };
    for (size_t i = 0; i < COUNT(computers); i++) {
        Computer pc = computers[i];
        pc.rig = filled_rig(controller_keys);
        machine_set_mode(pc.rig->machine, pc.mode);
        test(&pc);
        rig_destroy(pc.rig);
    }
}

static Time now(const Computer *pc) {
    return machine_now(pc->rig->machine);
}

void idle_for(const Computer *pc, Time duration) {
    machine_advance(pc->rig->machine, now(pc) + duration);
}

uint8_t port_in(const Computer *pc, uint16_t port) {
    idle_for(pc, pc->cycle);
    return bus_read8(pc->rig->machine, port);
}

void port_out(const Computer *pc, uint16_t port, unsigned value) {
    idle_for(pc, pc->cycle);
    bus_write8(pc->rig->machine, port, (uint8_t)value);
}

void sector_in(const Computer *pc, uint8_t *data) {
    for (size_t i = 0; i < SECTOR_LENGTH; i += 2) {
        idle_for(pc, pc->cycle);
        pio_read(pc->rig, data + i, 2);
    }
}

void sector_out(const Computer *pc, const uint8_t *data) {
    for (size_t i = 0; i < SECTOR_LENGTH; i += 2) {
        idle_for(pc, pc->cycle);
        pio_write(pc->rig, data + i, 2);
    }
}

static void await_event(const Computer *pc, Time since) {
    const Time next = machine_next_event(pc->rig->machine);
    assert_true(next <= since + PATIENCE);
    machine_advance(pc->rig->machine, next);
}

uint8_t await_port(const Computer *pc, uint16_t port, uint8_t mask, uint8_t wanted) {
    const Time since = now(pc);
    for (;;) {
        const uint8_t value = port_in(pc, port);
        if ((value & mask) == wanted)
            return value;
        await_event(pc, since);
    }
}

void await_interrupt(const Computer *pc) {
    const Time since = now(pc);
    while (!bus_irq(pc->rig->machine))
        await_event(pc, since);
    idle_for(pc, pc->latency);
}

size_t serve_dma(const Computer *pc, uint8_t *to, const uint8_t *from, size_t count) {
    Machine *machine = pc->rig->machine;
    size_t done = 0;
    for (Time since = now(pc); !bus_irq(machine);) {
        if (!bus_dreq(machine)) {
            await_event(pc, since);
            continue;
        }
        assert_true(done < count);
        const size_t part = MIN(count - done, (size_t)DMA_BURST);
        done += to ? bus_dma_read(machine, to + done, part) : bus_dma_write(machine, from + done, part);
        idle_for(pc, part * pc->cycle);
        since = now(pc);
    }
    await_interrupt(pc);
    return done;
}

bool is_recorded(Rig *rig, uint32_t lba, const uint8_t *data) {
    static Scan scan;
    const Layout layout = *rig_layout(rig, 0);
    const Chs at = layout_locate(&layout, lba);
    assert_ok(scan_begin(&scan, rig->media[0], &layout, at.cylinder, at.head, HEAD_RECORDED, &rig->error), &rig->error);
    while (scan_next(&scan)) {
        if (scan_id_belongs(&scan) && scan.sector.id.sector == at.sector) {
            scan_data(&scan);
            return scan.sector.data == DATA_OK && memcmp(scan.mended, data, SECTOR_LENGTH) == 0;
        }
    }
    return false;
}
