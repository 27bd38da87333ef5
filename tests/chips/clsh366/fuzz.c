// Random cycles, programs and mishaps. Afterwards a reset must give a working drive. $FUZZ_SEEDS asks for more rounds.
#include "tests/chips/clsh366/support.h"

#include <stdlib.h>

static const char *const CONTROLLERS[] = {"chip=clsh366", "chip=clsh366 host=xt", "chip=clsh366 bus=8 ram=256k"};
static const char *const MEDIA[] = {
    "cylinders=2 heads=2 rate=1500000 encoding=rll27", "cylinders=2 heads=2 rate=1000000 sector_bytes=600",
    "cylinders=2 heads=1 rate=1000000 encoding=nrz", "cylinders=1 heads=1 rate=30720 encoding=rll27"};

static void issue_command(Rig *rig, uint64_t r) {
    static const uint8_t ata[] = {0x20, 0x21, 0x22, 0x30, 0x32, 0x40, 0x50, 0x70,
                                  0x91, 0xc4, 0xc5, 0xc6, 0xc8, 0xca, 0xec, 0x10};
    static const uint8_t xt[] = {3, 4, 5, 6, 7, 8, 10, 11, 12, 14, 0xe5, 0xe6};
    const unsigned count = r >> 8 & 3, sector = r >> 10 & 3, drive = r >> 12 & 7 ? 0 : 1;
    if (rig->machine->shape->pio_address == XT_DATA)
        rig_run(rig, "w select 0; w data %u %u %u 0 %u 0; w enable 1", xt[r % sizeof xt], drive << 5, sector, count);
    else
        rig_run(rig, "w drive_head %u; w cyl_high 0; w cyl_low 0; w count %u; w sector %u; w command %u",
                drive << 4 | (unsigned)(r >> 16 & ATA_LBA), count, sector, ata[r % sizeof ata]);
}

static void upset_drive(Rig *rig, uint64_t r) {
    Machine *machine = rig->machine;
    const unsigned unit = r & 1;
    DriveState *drive = &machine->board.drives[unit].state;
    if (r >> 1 & 3) {
        drive->not_ready = (r >> 3 & 7) == 0;
        drive->write_fault = (r >> 6 & 7) == 0;
        drive->seek_error = (r >> 9 & 7) == 0;
        machine_drive_changed(machine, unit);
    } else if (r >> 3 & 3) {
        rig_attach(rig, unit, MEDIA[(r >> 5) % COUNT(MEDIA)]);
    } else {
        rig_eject(rig, unit);
    }
}

static void act(Rig *rig, uint64_t r, bool local_too) {
    static uint8_t data[2048];
    Machine *machine = rig->machine;
    const unsigned kind = r % 32;
    r /= 32;
    const uint16_t ports[] = {AT_DATA + r % 8, AT_CONTROL + r % 2, XT_DATA + r % 4, r % 0x400};
    const Cycle cycle = {SPACE_BUS, ports[r >> 10 & 3], 1 + (r >> 12 & 1)};
    if (kind < 3) {
        machine_write(machine, cycle, (uint16_t)(r >> 16));
    } else if (kind < 6) {
        machine_read(machine, cycle);
    } else if (kind < 9) {
        issue_command(rig, r);
    } else if (kind < 11) {
        bus_dma_read(machine, data, r % sizeof data);
        bus_dma_write(machine, data, r % sizeof data);
    } else if (kind < 13) {
        for (unsigned i = 0; i < 520; i++)
            r & 1 ? machine_read(machine, (Cycle){SPACE_BUS, machine->shape->pio_address, 1})
                  : (machine_write(machine, (Cycle){SPACE_BUS, machine->shape->pio_address, 1}, 0), 0);
    } else if (kind < 17) {
        machine_advance(machine, machine->board.now + r % (r >> 40 & 1 ? 20 * MILLISECOND : 200 * MICROSECOND));
    } else if (kind == 17) {
        upset_drive(rig, r);
    } else if (kind == 18) {
        machine_set_mode(machine, r & 1 ? CLOCK_MANUAL : CLOCK_INSTANT);
        set_pin(rig, r & 2 ? "input1" : r & 4 ? "input2" : r & 8 ? "reset" : "hrst", (r >> 4 & 3) == 0);
    } else if (!local_too) {
        bus_write8(machine, AT_CONTROL, 0);
    } else if (kind == 19) {
        rig_random(r, data, 32);
        machine_write_buffer(machine, &machine->shape->buffers[1], r % 92, data, 32);
    } else if (kind < 23) {
        local_out(rig, R_SEQUENCER, (uint8_t)r);
    } else if (kind < 26) {
        local_in(rig, (uint8_t)r);
    } else {
        local_out(rig, (uint8_t)(r & 0x7f), (uint8_t)(r >> 8));
    }
}

static void nothing_is_beyond_a_reset(void **state) {
    const char *more = getenv("FUZZ_SEEDS");
    (void)state;
    for (uint64_t seed = 0; seed < (more ? strtoul(more, NULL, 10) : 60); seed++) {
        Rig *rig = rig_create(CONTROLLERS[seed % COUNT(CONTROLLERS)], MEDIA[seed / 6 % 3]);
        uint8_t data[3 * SECTOR_LENGTH];
        rig_format(rig, 0, "");
        for (uint64_t n = 0; n < 400; n++)
            act(rig, seeded(seed, n), seed % 2);
        rig->machine->board.drives[0].state = (DriveState){0};
        rig_attach(rig, 0, MEDIA[0]);
        machine_reset(rig->machine);
        rig_format(rig, 0, "");
        fill_disk(rig, 0);
        assert_ok(controller_read(rig->controller, 0, 4 * SECTOR_LENGTH, data, sizeof data, &rig->error), &rig->error);
        assert_sectors(data, 4, 3);
        rig_destroy(rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(nothing_is_beyond_a_reset)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
