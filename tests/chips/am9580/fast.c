// The fast paths against their twins: every ID by itself, and an event for each step.
#include "chips/am9580/model.h"
#include "codes/mfm.h"
#include "tests/support/tandem.h"

#define SMALL "cylinders=2 heads=2 "

static const char *const DISKS[][3] = {
    {"chip=am9580", SMALL, "default"},
    {"chip=am9580 bus=8", SMALL "rate=4999999", "check=rs_single interleave=3 first_sector=239"},
    {"chip=am9580 memory=8000", SMALL, "check=crc16 sector_size=256"},
    {"chip=am9590", SMALL, "sector_size=128"},
    {"chip=am9590", SMALL "interface=esdi encoding=nrz rate=5000000", "default"},
    {"chip=am9590", SMALL "interface=smd rate=9677000 sector_bytes=600", "default"},
    {"chip=am9580", SMALL "interface=floppy rate=250000 rpm=300", "default"},
    {"chip=am9580", SMALL "interface=floppy encoding=fm rate=250000 rpm=360", "default"},
};

static void begin(Tandem *tandem, unsigned round) {
    const char *const *disk = DISKS[round % COUNT(DISKS)];
    tandem_begin(tandem, round, disk[0], disk[1], disk[2]);
    if (!tandem_draw(tandem, 4) && tandem->rigs[FAST]->media[0]->geometry.encoding != ENCODING_NRZ)
        tandem_rotate(tandem, (Chs){0}, 1 + tandem_draw(tandem, 2000));
}

// A mark too many, or another byte, close to a sector's own marks.
static void forge(Tandem *tandem) {
    enum { CELLS_OF_FE = 0x5554, CELLS_OF_FD = 0x5551, CELLS_OF_F8 = 0x554a };
    static const uint16_t patterns[] = {MFM_MARK_A1, MFM_MARK_A1, CELLS_OF_FE, CELLS_OF_FD, CELLS_OF_F8};
    static Scan scan;
    Rig *rig = tandem->rigs[PLAIN];
    const Layout *layout = rig_layout(rig, 0);
    const Chs at = layout_locate(layout, tandem_draw(tandem, 2 * layout->sectors));
    if (scan_find(&scan, rig->media[0], layout, at, HEAD_RECORDED, &rig->error) || scan.sector.data == DATA_MISSING)
        return;
    const Cell mark = tandem_draw(tandem, 2) ? scan.sector.id_mark : scan.sector.data_mark;
    const Cell cell = mark + scan.head.length - (Cell)16 * tandem_draw(tandem, tandem_draw(tandem, 2) ? 1 : 9) + 16;
    tandem_plant(tandem, at, (uint32_t)(cell % scan.head.length), patterns[tandem_draw(tandem, COUNT(patterns))]);
}

static void harm(Tandem *tandem) {
    (tandem_draw(tandem, 2) ? tandem_damage : forge)(tandem);
}

static void the_fast_paths_are_taken(void **state) {
    (void)state;
    for (unsigned round = 0; round < COUNT(DISKS); round++) {
        Tandem tandem;
        tandem_begin(&tandem, round, DISKS[round][0], DISKS[round][1], DISKS[round][2]);
        tandem_expect_fewer_events(&tandem);
        tandem_end(&tandem);
    }
}

static void the_driver_meets_the_same(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 0; round < 40; round++) {
        Tandem tandem;
        begin(&tandem, round);
        for (unsigned step = 0; step < 40; step++) {
            if (step > 10 && !tandem_draw(&tandem, 3))
                harm(&tandem);
            *(tandem_transfer(&tandem) ? &good : &failed) += 1;
        }
        tandem_end(&tandem);
    }
    assert_true(good > 500 && failed > 100);
}

enum { IOPB_AT = 0x10, MAP_AT = 0x30, SRBS_AT = 0x40, SRBS = 40, DATA_AT = 0x400, DATA_SIZE = 0x8000 };

static void put(Tandem *tandem, uint16_t address, unsigned value) {
    tandem_write(tandem, address + 1, (uint8_t)(value >> 8));
    tandem_write(tandem, address, (uint8_t)value);
}

static void poke(Tandem *tandem, uint32_t address, const uint8_t *bytes, size_t count) {
    for (unsigned side = 0; side < SIDES; side++)
        bus_memory_write(tandem->rigs[side]->machine, address, bytes, count);
}

// Returns whether it gave no SRB.
static bool run_iopb(Tandem *tandem, const uint8_t iopb[IOPB_SIZE]) {
    poke(tandem, IOPB_AT, iopb, IOPB_SIZE);
    put(tandem, REG_NBP_LO, IOPB_AT);
    put(tandem, REG_SRP_LO, SRBS_AT);
    put(tandem, REG_SRL, SRBS);
    put(tandem, REG_COMMAND, CMD_START);
    assert_memory_equal(tandem->rigs[FAST]->machine->driver_memory, tandem->rigs[PLAIN]->machine->driver_memory,
                        DATA_AT + DATA_SIZE);
    return tandem_read(tandem, REG_SRL) == SRBS;
}

// The driver's parameter block and mode, often with something changed. A slow bus loses turns.
static void set_up_otherwise(Tandem *tandem, const uint8_t *drivers) {
    static const uint8_t changes[][2] = {
        {DPB_RECORD, 0x10}, {DPB_RECORD, 0x30}, {DPB_SECTORS, 8},     {DPB_SECTORS, 0x20},
        {DPB_POLICY, 0x02}, {DPB_POLICY, 0x43}, {DPB_POSTAMBLE1, 16}, {DPB_POSTAMBLE2, 64},
    };
    uint8_t dpb[DPB_SIZE];
    uint8_t iopb[IOPB_SIZE] = {[IOPB_CODE] = OP_LOAD_DPB};
    memcpy(dpb, drivers, DPB_SIZE);
    dpb[DPB_DRIVE] |= DRIVE_AUTO_RELOCATE;
    if (!tandem_draw(tandem, 3)) {
        const uint8_t *change = changes[tandem_draw(tandem, COUNT(changes))];
        dpb[change[0]] ^= change[1];
    }
    const unsigned speed = tandem_draw(tandem, 2) ? 9 : tandem_draw(tandem, 256);
    const unsigned rest = tandem_draw(tandem, 256) & (MODE_IM1 | MODE_IM0 | 3 << MODE_WAITS_SHIFT);
    put(tandem, REG_MODE, speed << MODE_BURST_SHIFT | MODE_UNLOCKED | rest);
    poke(tandem, DATA_AT, dpb, DPB_SIZE);
    store_le(iopb + IOPB_ADDRESS, 4, DATA_AT);
    assert_true(run_iopb(tandem, iopb));
}

static bool run_own_transfer(Tandem *tandem) {
    static const uint8_t opcodes[] = {OP_READ, OP_READ, OP_READ, OP_WRITE, OP_WRITE, OP_VERIFY};
    static const uint8_t options[] = {OPT_FW, OPT_DME, OPT_DM, OPT_RWL, OPT_SSRB};
    static uint8_t data[DATA_SIZE];
    const Layout *layout = rig_layout(tandem->rigs[FAST], 0);
    uint8_t iopb[IOPB_SIZE] = {[IOPB_MARK] = 0x5a};
    uint8_t map[MAP_SIZE] = {0};
    iopb[IOPB_CODE] = opcodes[tandem_draw(tandem, COUNT(opcodes))];
    iopb[IOPB_OPTIONS] = tandem_draw(tandem, 2) ? OPT_RD : 0;
    if (!tandem_draw(tandem, 3))
        iopb[IOPB_OPTIONS] |= options[tandem_draw(tandem, COUNT(options))];
    iopb[IOPB_FLAG] = !tandem_draw(tandem, 10);
    iopb[IOPB_HEAD] = (uint8_t)tandem_draw(tandem, 2);
    iopb[IOPB_SECTOR] = (uint8_t)(layout->first_sector + tandem_draw(tandem, layout->sectors));
    iopb[IOPB_COUNT] = (uint8_t)(1 + tandem_draw(tandem, MIN(2 * layout->sectors, 60U)));
    store_le(iopb + IOPB_ADDRESS, 4, iopb[IOPB_OPTIONS] & OPT_DME ? MAP_AT : DATA_AT);
    store_le(map + MAP_COUNT, 2, MAP_LE | tandem_draw(tandem, MAP_COUNT_MASK));
    store_le(map + MAP_ADDRESS, 4, DATA_AT);
    poke(tandem, MAP_AT, map, MAP_SIZE);
    rig_random(tandem_draw(tandem, UINT32_MAX), data, sizeof data);
    poke(tandem, DATA_AT, data, sizeof data);
    return run_iopb(tandem, iopb);
}

static void so_do_other_commands_and_settings(void **state) {
    (void)state;
    const uint8_t relocate[IOPB_SIZE] = {[IOPB_CODE] = OP_RELOCATE, [IOPB_HEAD] = 1, [IOPB_ALTERNATE] = 1};
    unsigned good = 0, failed = 0;
    for (unsigned round = 100; round < 164; round++) {
        Tandem tandem;
        begin(&tandem, round);
        const Hdc drivers = *(const Hdc *)tandem.rigs[FAST]->machine->chip;
        for (unsigned side = 0; side < SIDES; side++)
            machine_begin_driver(tandem.rigs[side]->machine);
        if (!tandem_draw(&tandem, 3))
            assert_true(run_iopb(&tandem, relocate));
        for (unsigned step = 0; step < 25; step++) {
            if (!tandem_draw(&tandem, 5))
                harm(&tandem);
            set_up_otherwise(&tandem, drivers.dpbs[0]);
            *(run_own_transfer(&tandem) ? &good : &failed) += 1;
            tandem_compare_cells(&tandem);
        }
        for (unsigned side = 0; side < SIDES; side++)
            machine_end_driver(tandem.rigs[side]->machine);
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 300);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fast_paths_are_taken),
        cmocka_unit_test(the_driver_meets_the_same),
        cmocka_unit_test(so_do_other_commands_and_settings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
