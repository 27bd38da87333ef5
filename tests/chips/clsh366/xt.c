// The XT firmware, through its four ports.
#include "tests/chips/clsh366/support.h"

static uint8_t data[4 * SECTOR_LENGTH];

static void issue(Rig *rig, uint8_t opcode, uint32_t cylinder, uint32_t head, uint32_t sector, uint32_t count) {
    rig_run(rig, "r status =0; w select 0; r status =0x0d; w data %u %u %u %u %u 0", opcode, head, sector, cylinder,
            count);
}

static void ends_with(Rig *rig, uint8_t sense) {
    rig_run(rig, "r status =0x0f; r data =%u", sense ? XT_FAILED : 0);
    issue(rig, XT_SENSE, 0, 0, 0, 0);
    rig_run(rig, "r status =0x0b");
    for (size_t i = 0; i < 4; i++)
        data[i] = bus_read8(rig->machine, XT_DATA);
    assert_int_equal(data[0] & ~XT_ADDRESS_VALID, sense);
    rig_run(rig, "r data =0");
}

static void take(Rig *rig, uint8_t *to, size_t count) {
    rig_run(rig, "r status =0x0b");
    for (size_t i = 0; i < count; i++)
        to[i] = bus_read8(rig->machine, XT_DATA);
}

static void give(Rig *rig, const uint8_t *from, size_t count) {
    rig_run(rig, "r status =0x09");
    for (size_t i = 0; i < count; i++)
        bus_write8(rig->machine, XT_DATA, from[i]);
}

static void phases_dma_and_the_interrupt(void **state) {
    Rig *rig = filled_rig("chip=clsh366 host=xt");
    (void)state;
    issue(rig, XT_READ, 1, 1, 25, 2);
    rig_run(rig, "r status =0x0b; w enable 3; r status =0x1b; w select 0");
    assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), 2 * SECTOR_LENGTH);
    assert_sectors(data, 103, 2);
    rig_run(rig, "r status =0x2f; r data =0; r status =0x20; w enable 0");
    issue(rig, XT_WRITE, 0, 0, 0, 1);
    rig_run(rig, "w reset 0");
    issue(rig, XT_INITIALIZE, 0, 0, 0, 0);
    give(rig, data, 8);
    ends_with(rig, 0);
    rig_destroy(rig);
}

static void long_commands_and_corrections(void **state) {
    Rig *rig = filled_rig("chip=clsh366 host=xt");
    uint8_t field[SECTOR_LENGTH + 4];
    (void)state;
    issue(rig, XT_READ_LONG, 2, 0, 5, 1);
    take(rig, field, sizeof field);
    ends_with(rig, 0);
    field[40] ^= 0x12;
    issue(rig, XT_WRITE_LONG, 2, 0, 5, 1);
    give(rig, field, sizeof field);
    ends_with(rig, 0);
    issue(rig, XT_READ, 2, 0, 4, 4);
    take(rig, data, 2 * SECTOR_LENGTH);
    assert_sectors(data, 108, 2);
    ends_with(rig, SENSE_CORRECTED);
    assert_memory_equal(data, "\x98\x00\x05\x02", 4);
    issue(rig, XT_BURST_LENGTH, 0, 0, 0, 0);
    rig_run(rig, "r data =4; r data =0");
    rig_destroy(rig);
}

static void formats_and_errors(void **state) {
    static const uint8_t cases[][5] = {
        {XT_FORMAT_BAD, 1, 0, 0, 0},
        {XT_VERIFY, 1, 0, 3, SENSE_BAD_TRACK},
        {XT_FORMAT_DRIVE, 1, 0, 0, 0},
        {XT_VERIFY, 1, 0, 3, 0},
        {XT_READ, 12, 0, 0, SENSE_ILLEGAL_ADDRESS},
        {XT_READ, 0, 0, 26, SENSE_ILLEGAL_ADDRESS},
        {XT_SEEK, 7, 0, 0, 0},
        {XT_RECALIBRATE, 0, 0, 0, 0},
        {XT_TEST_READY, 0, 0, 0, 0},
        {XT_TEST_RAM, 0, 0, 0, 0},
        {XT_TEST_DRIVE, 0, 0, 0, 0},
        {XT_TEST_CONTROLLER, 0, 0, 0, 0},
        {XT_FORMAT_BAD, 2, 1, 0, 0},
        {XT_FORMAT_TRACK, 2, 1, 0, 0},
        {XT_VERIFY, 2, 1, 3, 0},
        {0x02, 0, 0, 0, SENSE_INVALID_COMMAND},
    };
    Rig *rig = filled_rig("chip=clsh366 host=xt");
    (void)state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        issue(rig, cases[i][0], cases[i][1], cases[i][2], cases[i][3], 3);
        ends_with(rig, cases[i][4]);
    }
    issue(rig, XT_TEST_READY, 0, XT_DRIVE_1, 0, 0);
    rig_run(rig, "r data =0x22");
    issue(rig, XT_WRITE_BUFFER, 0, 0, 0, 0);
    give(rig, pattern(3), SECTOR_LENGTH);
    ends_with(rig, 0);
    issue(rig, XT_READ_BUFFER, 0, 0, 0, 0);
    take(rig, data, SECTOR_LENGTH);
    assert_sectors(data, 3, 1);
    ends_with(rig, 0);
    assert_ok(controller_read(rig->controller, 0, 51 * SECTOR_LENGTH, data, 2 * SECTOR_LENGTH, &rig->error),
              &rig->error);
    assert_sectors(data, 51, 1);
    assert_int_equal(data[SECTOR_LENGTH], 0xe5);
    assert_ok(controller_read(rig->controller, 0, RLL_TOTAL * SECTOR_LENGTH - 2, data, 2, &rig->error), &rig->error);
    assert_int_equal(load_be(data, 2), 0xe5e5);
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(phases_dma_and_the_interrupt),
                                       cmocka_unit_test(long_commands_and_corrections),
                                       cmocka_unit_test(formats_and_errors)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
