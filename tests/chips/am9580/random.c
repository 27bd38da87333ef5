// Random chains and parameter blocks, while media come and go: the chip can always be stopped, and then serves its
// disk.
#include "tests/chips/am9580/support.h"

static uint64_t draws;

static uint32_t below(uint32_t limit) {
    return seeded(7, draws++) % limit;
}

static uint8_t mostly_small(void) {
    return (uint8_t)below(below(8) ? 3 : 256);
}

static void place_random_chain(Rig *rig) {
    Iopb iopbs[6];
    uint8_t bytes[24];
    for (uint8_t unit = 0; unit < 4; unit++) {
        const uint8_t *dpbs = (uint8_t *)rig->machine->chip + rig->machine->shape->buffers[3].offset;
        memcpy(bytes, dpbs + 24 * unit, sizeof bytes);
        bytes[below(24)] = (uint8_t)below(256);
        if (!below(3))
            machine_write_buffer(rig->machine, &rig->machine->shape->buffers[3], 24 * unit, bytes, sizeof bytes);
    }
    for (size_t i = 0; i < COUNT(iopbs); i++) {
        iopbs[i] = (Iopb){.code = 1 + below(17)};
        iopbs[i].options = below(below(4) ? 8 : 256);
        iopbs[i].drive = below(4);
        iopbs[i].track = mostly_small();
        iopbs[i].sector = mostly_small();
        iopbs[i].head = mostly_small();
        iopbs[i].count = mostly_small();
        iopbs[i].address = below(2) ? DATA : below(0x11000);
    }
    place_chain(rig, iopbs, COUNT(iopbs));
}

static void disturb(Rig *rig) {
    Machine *machine = rig->machine;
    const unsigned unit = below(4), other = below(4), what = below(12);
    if (what == 0)
        (below(3) ? rig_insert : rig_eject)(rig, unit);
    else if (what == 1)
        bus_write16(machine, 2, (uint16_t)below(0x10000));
    else if (what == 2)
        command(rig, other == 1 ? 2 : other);
    machine_advance(machine, machine->board.now + below(below(2) ? 100000 : 300000000));
}

static void random_chains(void **state) {
    (void)state;
    static const char *const media[] = {
        "cylinders=3 heads=2", "cylinders=3 heads=2 interface=floppy encoding=fm rate=250000 rpm=360",
        "cylinders=3 heads=2 encoding=nrz", "cylinders=3 heads=2 encoding=nrz sector_bytes=300"};
    uint8_t sector[128];
    Rig *rig = rig_create("chip=am9590 memory=0x10000", NULL);
    for (unsigned unit = 0; unit < 4; unit++)
        rig_attach(rig, unit, media[unit]);
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    for (unsigned round = 0; round < 600; round++) {
        for (unsigned unit = 0; unit < 4; unit++) {
            rig_insert(rig, unit);
            rig_format(rig, unit, "");
            assert_ok(controller_read(rig->controller, unit, 0, sector, sizeof sector, &rig->error), &rig->error);
        }
        place_random_chain(rig);
        command(rig, 3);
        for (unsigned i = 0; i < 12; i++)
            disturb(rig);
        rig_run(rig, "w command 0; advance 100s");
        assert_true(bus_read16(rig->machine, 0) & 0x8000);
    }
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_chains)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
