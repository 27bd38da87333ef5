// What Linux's hd.c asks of a drive, in its order. It takes each good interrupt of a write for a sector on the disk.
#include "tests/chips/clsh366/computer.h"

// The geometry that its BIOS gave it, which is not the drive's.
enum { HEADS = 5, SECTORS = 17, CYLINDERS = 7, PRECOMPENSATION = 0xff };
enum { FRESH = 1000 }; // added to an LBA, for a pattern that the disk does not have

typedef struct Result {
    uint32_t done; // the sectors that it takes for good
    uint8_t status, error;
    uint32_t named; // by the task file, after an error
} Result;

static bool is_good(uint8_t status) {
    return (status & (ATA_BSY | ATA_DRDY | ATA_DWF | ATA_DSC | ATA_ERR)) == (ATA_DRDY | ATA_DSC);
}

static void issue(const Computer *pc, uint8_t command, uint32_t count, Chs at) {
    assert_false(port_in(pc, AT_STATUS) & ATA_BSY);
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE | at.head);
    assert_int_equal(port_in(pc, AT_STATUS) & (ATA_DRDY | ATA_DWF | ATA_DSC), ATA_DRDY | ATA_DSC);
    port_out(pc, AT_CONTROL, 0);
    port_out(pc, AT_FEATURES, PRECOMPENSATION);
    port_out(pc, AT_COUNT, count);
    port_out(pc, AT_SECTOR, at.sector);
    port_out(pc, AT_CYL_LOW, at.cylinder);
    port_out(pc, AT_CYL_HIGH, at.cylinder >> 8);
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE | at.head);
    port_out(pc, AT_COMMAND, command);
}

static uint8_t interrupt_status(const Computer *pc) {
    await_interrupt(pc);
    return port_in(pc, AT_STATUS) & ~ATA_IDX;
}

static void start_up(const Computer *pc) {
    port_out(pc, AT_CONTROL, ATA_SRST);
    port_out(pc, AT_CONTROL, 0);
    await_port(pc, AT_STATUS, ATA_BSY | ATA_DRDY | ATA_DSC, ATA_DRDY | ATA_DSC);
    assert_int_equal(port_in(pc, AT_ERROR), 1);
    assert_false(bus_irq(pc->rig->machine));
    issue(pc, ATA_INITIALIZE, SECTORS, (Chs){CYLINDERS, HEADS - 1, SECTORS});
    assert_true(is_good(interrupt_status(pc)));
    issue(pc, ATA_RECALIBRATE, SECTORS, (Chs){0});
    assert_true(is_good(interrupt_status(pc)));
}

static Chs address_of(uint32_t lba) {
    return (Chs){lba / SECTORS / HEADS, lba / SECTORS % HEADS, lba % SECTORS + 1};
}

static uint32_t named_in_file(const Computer *pc) {
    const uint32_t high = port_in(pc, AT_CYL_HIGH);
    const uint32_t cylinder = high << 8 | port_in(pc, AT_CYL_LOW);
    const uint32_t track = cylinder * HEADS + (port_in(pc, AT_DRIVE_HEAD) & ATA_HEAD);
    return track * SECTORS + port_in(pc, AT_SECTOR) - 1;
}

static Result failure(const Computer *pc, uint32_t done, uint8_t status) {
    const uint8_t error = port_in(pc, AT_ERROR);
    return (Result){done, status, error, named_in_file(pc)};
}

static Result read_sectors(const Computer *pc, uint32_t lba, uint32_t count, uint32_t patterns) {
    uint8_t data[SECTOR_LENGTH];
    issue(pc, ATA_READ, count, address_of(lba));
    for (uint32_t done = 0; done < count; done++) {
        const uint8_t status = interrupt_status(pc);
        if (!is_good(status))
            return failure(pc, done, status);
        assert_true(status & ATA_DRQ);
        sector_in(pc, data);
        assert_sectors(data, patterns + lba + done, 1);
    }
    assert_false(bus_irq(pc->rig->machine));
    return (Result){.done = count};
}

static Result write_sectors(const Computer *pc, uint32_t lba, uint32_t count) {
    issue(pc, ATA_WRITE, count, address_of(lba));
    assert_true(port_in(pc, AT_STATUS) & ATA_DRQ);
    for (uint32_t done = 0; done < count; done++) {
        assert_int_equal(named_in_file(pc), lba + done);
        assert_int_equal(port_in(pc, AT_COUNT), count - done);
        sector_out(pc, pattern(FRESH + lba + done));
        const uint8_t status = interrupt_status(pc);
        if (!is_good(status))
            return failure(pc, done, status);
        assert_int_equal(status & ATA_DRQ, done + 1 < count ? ATA_DRQ : 0);
        assert_true(is_recorded(pc->rig, lba + done, pattern(FRESH + lba + done)));
    }
    return (Result){.done = count};
}

static void assert_failure(Result result, uint32_t lba, uint32_t done, uint8_t status, uint8_t error) {
    assert_int_equal(result.done, done);
    assert_int_equal(result.status, status);
    assert_int_equal(result.error, error);
    assert_int_equal(result.named, lba + done);
}

static void write_and_read_back(const Computer *pc) {
    start_up(pc);
    assert_int_equal(write_sectors(pc, 40, 30).done, 30);
    assert_int_equal(read_sectors(pc, 40, 30, FRESH).done, 30);
    flip(pc->rig, 200, FIRST_DATA + 7, 0, 9);
    assert_int_equal(read_sectors(pc, 70, 255, 0).done, 255);
}

static void write_into_a_lost_id(const Computer *pc) {
    start_up(pc);
    flip(pc->rig, 102, ID_MARK + 7, 0, 1);
    assert_failure(write_sectors(pc, 100, 16), 100, 2, 0x51, ATA_IDNF);
    assert_failure(write_sectors(pc, 102, 14), 102, 0, 0x51, ATA_IDNF);
    start_up(pc);
    assert_int_equal(read_sectors(pc, 103, 13, 0).done, 13);
    assert_int_equal(write_sectors(pc, 103, 13).done, 13);
}

// It leaves the bad sector's data where it is, and gives the next command.
static void read_into_a_bad_sector(const Computer *pc) {
    start_up(pc);
    flip(pc->rig, 53, FIRST_DATA, 0, 80);
    assert_failure(read_sectors(pc, 50, 8, 0), 50, 3, 0x59, ATA_UNC);
    assert_failure(read_sectors(pc, 53, 5, 0), 53, 0, 0x59, ATA_UNC);
    assert_int_equal(read_sectors(pc, 54, 4, 0).done, 4);
}

static void what_is_written_reads_back(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", write_and_read_back);
}

static void a_write_fails_at_its_own_sector(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", write_into_a_lost_id);
}

static void a_read_fails_at_its_own_sector(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", read_into_a_bad_sector);
}

// The last sector of cylinder 0 is on offer while the heads move on, and the drive's signals are looked at again.
static void a_seek_in_mid_read_does_not_show(void **state) {
    const Computer pc = {filled_rig("chip=clsh366"), CLOCK_MANUAL, 0, 0};
    (void)state;
    machine_set_mode(pc.rig->machine, pc.mode);
    start_up(&pc);
    issue(&pc, ATA_READ, 2, address_of(2 * RLL_SECTORS - 1));
    await_interrupt(&pc);
    assert_false(drive_seek_complete(&pc.rig->machine->board.drives[0], machine_now(pc.rig->machine)));
    rig_attach(pc.rig, 1, RLL_MEDIUM);
    assert_int_equal(interrupt_status(&pc), 0x58);
    rig_destroy(pc.rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_written_reads_back),
        cmocka_unit_test(a_write_fails_at_its_own_sector),
        cmocka_unit_test(a_read_fails_at_its_own_sector),
        cmocka_unit_test(a_seek_in_mid_read_does_not_show),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
