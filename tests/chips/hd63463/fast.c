// The fast paths against their twins: every ID by itself, an event for each buffer, and a cycle for each parameter.
#include "chips/hd63463/model.h"
#include "codes/mfm.h"
#include "controller/pins.h"
#include "tests/support/tandem.h"

#define SOFT "cylinders=2 heads=2"
#define HARD "cylinders=2 heads=2 interface=smd rate=9677000 sector_bytes=600"

static const char *const DISKS[][2] = {
    {SOFT, "default"},
    {SOFT, "sector_size=512"},
    {SOFT, "check=crc16 interleave=23 amex=0 padp=0"},
    {SOFT " rate=4999999", "sector_size=1024 first_sector=7 crcp=0 crci=0"},
    {SOFT, "sector_size=4096"},
    {HARD, "default"},
    {HARD, "sector_size=256 check=crc16 first_sector=200"},
};

static void begin(Tandem *tandem, unsigned round, const char *controller) {
    const char *const *disk = DISKS[round % COUNT(DISKS)];
    tandem_begin(tandem, round, controller, disk[0], disk[1]);
    if (!tandem_draw(tandem, 4) && !strstr(disk[0], "smd"))
        tandem_rotate(tandem, (Chs){0}, 1 + tandem_draw(tandem, 2000));
}

// A mark too many, or another byte, close to a sector's own marks.
static void forge(Tandem *tandem) {
    enum { CELLS_OF_4E = 0x9254, CELLS_OF_F8 = 0x554a, CELLS_OF_FF = 0x5555 };
    static const uint16_t patterns[] = {MFM_MARK_A1, MFM_MARK_A1, CELLS_OF_4E, CELLS_OF_F8, CELLS_OF_FF};
    static Scan scan;
    Rig *rig = tandem->rigs[PLAIN];
    const Layout *layout = rig_layout(rig, 0);
    const Chs at = layout_locate(layout, tandem_draw(tandem, 2 * layout->sectors));
    if (scan_find(&scan, rig->media[0], layout, at, HEAD_RECORDED, &rig->error) || scan.sector.data == DATA_MISSING)
        return;
    const Cell mark = tandem_draw(tandem, 2) ? scan.sector.id_mark : scan.sector.data_mark;
    const Cell cell = mark + scan.head.length - (Cell)16 * tandem_draw(tandem, tandem_draw(tandem, 2) ? 3 : 9) + 16;
    tandem_plant(tandem, at, (uint32_t)(cell % scan.head.length), patterns[tandem_draw(tandem, COUNT(patterns))]);
}

static void harm(Tandem *tandem) {
    (tandem_draw(tandem, 2) ? tandem_damage : forge)(tandem);
}

static void the_fast_paths_are_taken(void **state) {
    (void)state;
    for (unsigned round = 0; round < COUNT(DISKS); round++) {
        Tandem tandem;
        tandem_begin(&tandem, round, "chip=hd63463", DISKS[round][0], DISKS[round][1]);
        tandem_expect_fewer_events(&tandem);
        tandem_end(&tandem);
    }
}

static void the_driver_meets_the_same(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 0; round < 42; round++) {
        Tandem tandem;
        begin(&tandem, round, round % 2 ? "chip=hd63463" : "chip=hd63463 bus=16");
        for (unsigned step = 0; step < 40; step++) {
            if (step > 10 && !tandem_draw(&tandem, 3))
                harm(&tandem);
            *(tandem_transfer(&tandem) ? &good : &failed) += 1;
        }
        tandem_end(&tandem);
    }
    assert_true(good > 500 && failed > 100);
}

static void issue(Tandem *tandem, uint8_t opcode, const uint8_t *parameters, size_t count) {
    tandem_write(tandem, RS_CONTROL, OP_ABORT);
    if (tandem_draw(tandem, 30))
        tandem_write(tandem, RS_CONTROL, OP_RECALL);
    for (unsigned side = 0; side < SIDES; side++)
        bus_write_run(tandem->rigs[side]->machine, RS_DATA, parameters, count);
    tandem_write(tandem, RS_CONTROL, opcode);
}

// The driver's Specify, often with something changed.
static void specify_otherwise(Tandem *tandem, const uint8_t *drivers) {
    static const uint8_t changes[][2] = {{OM0, OM0_MOD},  {OM0, OM0_ACOR}, {OM0, OM0_ECD},  {OM0, OM0_CRCI},
                                         {OM1, OM1_BRST}, {OM1, OM1_DTM},  {OM1, OM1_AMEX}, {OM1, OM1_CEDM},
                                         {NH, 1},         {NS, 0x1c},      {NS, 0x20},      {SH_RL, 3}};
    uint8_t pb[PB_SIZE + 1] = {0};
    memcpy(pb, drivers, PB_SIZE);
    if (tandem_draw(tandem, 2)) {
        const uint8_t *change = changes[tandem_draw(tandem, COUNT(changes))];
        pb[change[0]] ^= change[1];
    }
    // Less than a turn, and just more.
    if (!tandem_draw(tandem, 4))
        pb[TO_NCH] = (uint8_t)((1 + tandem_draw(tandem, 2)) << TO_SHIFT);
    issue(tandem, OP_SPECIFY, pb, PB_SIZE + !tandem_draw(tandem, 10));
}

// Returns its SSB.
static uint8_t run_own_transfer(Tandem *tandem, bool smd) {
    static const uint8_t opcodes[] = {OP_READ_DATA,  OP_READ_DATA,    OP_READ_DATA,          OP_WRITE_DATA,
                                      OP_WRITE_DATA, OP_COMPARE_DATA, OP_READ_ERRONEOUS_DATA};
    const Layout *layout = rig_layout(tandem->rigs[FAST], 0);
    const uint8_t opcode = opcodes[tandem_draw(tandem, COUNT(opcodes))];
    const uint8_t cylinder = (uint8_t)tandem->rigs[FAST]->machine->board.drives[0].state.cylinder;
    const uint8_t head = (uint8_t)tandem_draw(tandem, 2);
    const uint8_t sector = (uint8_t)(layout->first_sector + tandem_draw(tandem, layout->sectors));
    const uint8_t count = (uint8_t)(1 + tandem_draw(tandem, layout->sectors));
    const uint8_t soft[] = {0, head, 0, cylinder, head, sector, 0, count};
    const uint8_t hard[] = {0, head, 0, 0, 0, cylinder, head, sector, 0, count};
    const uint8_t by_place[] = {0, head, 0, count, 0, count};
    if (opcode == OP_READ_ERRONEOUS_DATA)
        issue(tandem, opcode, by_place, sizeof by_place);
    else
        issue(tandem, opcode, smd ? hard : soft, smd ? sizeof hard : sizeof soft);
    const bool writing = opcode == OP_WRITE_DATA || opcode == OP_COMPARE_DATA;
    for (size_t moved = 1; moved;) {
        const uint32_t blocks = tandem_draw(tandem, 20);
        moved = tandem_dma(tandem, writing, blocks * DBUF_SIZE + (blocks % 2 ? 0 : 1 + tandem_draw(tandem, DBUF_SIZE)));
        const bool is_done = !tandem_draw(tandem, 20);
        for (unsigned side = 0; is_done && side < SIDES; side++)
            bus_set_pin(tandem->rigs[side]->machine, HD63463_DONE, true);
    }
    tandem_read(tandem, RS_DATA);
    return tandem_read(tandem, RS_DATA);
}

static void so_do_other_commands_and_settings(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 100; round < 170; round++) {
        Tandem tandem;
        begin(&tandem, round, "chip=hd63463");
        const Hdc drivers = *(const Hdc *)tandem.rigs[FAST]->machine->chip;
        for (unsigned side = 0; side < SIDES; side++)
            machine_begin_driver(tandem.rigs[side]->machine);
        const uint8_t seek[] = {0, 0, 0, 0};
        issue(&tandem, OP_SEEK, seek, sizeof seek);
        issue(&tandem, OP_POLLING, seek, 0);
        for (unsigned step = 0; step < 25; step++) {
            if (!tandem_draw(&tandem, 5))
                harm(&tandem);
            specify_otherwise(&tandem, drivers.specify);
            *(run_own_transfer(&tandem, on_smd(&drivers)) == SSB_OK ? &good : &failed) += 1;
            tandem_compare_cells(&tandem);
        }
        for (unsigned side = 0; side < SIDES; side++)
            machine_end_driver(tandem.rigs[side]->machine);
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 300);
}

static void count_requests(void *context, const char *name, bool level) {
    *(unsigned *)context += level && strcmp(name, "dreq") == 0;
}

static void whoever_follows_dreq_sees_every_request(void **state) {
    (void)state;
    static uint8_t data[40 * DBUF_SIZE];
    unsigned requests = 0;
    Rig *rig = rig_create("chip=hd63463", SOFT);
    rig_format(rig, 0, "default");
    controller_on_pin(rig->controller, count_requests, &requests);
    assert_ok(controller_write(rig->controller, 0, 0, data, sizeof data, &rig->error), &rig->error);
    assert_ok(controller_read(rig->controller, 0, 0, data, sizeof data, &rig->error), &rig->error);
    assert_int_equal(requests, 2 * sizeof data / DBUF_SIZE);
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fast_paths_are_taken),
        cmocka_unit_test(the_driver_meets_the_same),
        cmocka_unit_test(so_do_other_commands_and_settings),
        cmocka_unit_test(whoever_follows_dreq_sees_every_request),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
