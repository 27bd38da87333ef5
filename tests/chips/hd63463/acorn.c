// What the Archimedes' two drivers rely on: mfmhd.c of Linux 2.4, and RISC OS's ADFS. Both use the 16-bit bus, DMA,
// parallel seeks, and units 1 and 2.
#include "tests/chips/hd63463/support.h"

#define LINUX_SPECIFY "1F C3 00 02 FE 66 03 1F 21 0A 0D 0C 00 00 00 00"
#define ADFS_SPECIFY "1F C3 16 02 FF FF 07 1F A9 0A 0D 0C 00 80 03 FF"

static uint8_t data[1 << 15];

static void boot(const char *parameters) {
    power_on(16, ST506, NULL);
    rig_attach(rig, 1, ST506);
    rig_format(rig, 1, "");
    rig_random(310, pattern, sizeof pattern);
    assert_ok(controller_write(rig->controller, 1, 0, pattern, sizeof pattern, &rig->error), &rig->error);
    if (!parameters) {
        machine_reset(rig->machine);
        return;
    }
    run(OP_ABORT, "", 0x64, "00 04");
    run(OP_SPECIFY, parameters, 0x40, "00 00");
    issue(OP_RECALIBRATE, "01 00");
    issue(OP_POLLING, "");
    issue(OP_RECALL, "");
}

static void status_is_in_the_high_byte_and_the_earlier_byte_too(void **state) {
    (void)state;
    boot(LINUX_SPECIFY);
    bus_write16(rig->machine, 2, 0x0100);
    bus_write16(rig->machine, 0, 0x0028);
    assert_int_equal(bus_read16(rig->machine, 0), 0x4000);
    assert_int_equal(bus_read16(rig->machine, 2), 0x0000);
    assert_int_equal(bus_read16(rig->machine, 2), 0x0100);
    assert_int_equal(bus_read16(rig->machine, 2), 0xe000);
}

static void both_specifications_read_the_disk(void **state) {
    (void)state;
    for (unsigned adfs = 0; adfs < 2; adfs++) {
        boot(adfs ? ADFS_SPECIFY : LINUX_SPECIFY);
        issue(OP_READ_DATA, "01 01 00 00 01 02 00 01");
        assert_int_equal(bus_dma_read(rig->machine, data, 512), 256);
        expect(0x60, "00 00");
        assert_memory_equal(data, pattern + 8704, 256);
    }
}

static void irq_waits_for_the_last_byte_and_dreq_asks_for_no_more(void **state) {
    (void)state;
    boot(LINUX_SPECIFY);
    rig_add_flaw(rig->media[1], 0, 0, 2 * SECTOR_PITCH + DATA_AT, 0, 3, FLAW_FLIP);
    manual();
    issue(OP_READ_DATA, "01 00 00 00 00 00 00 03");
    for (size_t done = 0; done < 768; done += 2) {
        if (done % 256 == 0)
            advance(2 * TURN);
        assert_true(bus_dreq(rig->machine));
        assert_false(bus_irq(rig->machine));
        assert_int_equal(status(), 0xc0);
        assert_int_equal(bus_dma_read(rig->machine, data + done, 2), 2);
    }
    assert_false(bus_dreq(rig->machine));
    assert_true(bus_irq(rig->machine));
    expect(0x64, "00 48");
    issue(OP_WRITE_DATA, "01 00 00 00 00 00 00 01");
    advance(MILLISECOND);
    assert_int_equal(bus_dma_write(rig->machine, data, 512), 256);
    assert_false(bus_dreq(rig->machine));
}

static void one_command_runs_to_the_end_of_the_cylinder(void **state) {
    (void)state;
    boot(LINUX_SPECIFY);
    issue(OP_READ_DATA, "01 00 00 00 00 00 00 80");
    assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), sizeof data);
    expect(0x60, "00 00 01 04 00 00 04 00 00 00");
    assert_memory_equal(data, pattern, sizeof data);
    issue(OP_WRITE_DATA, "01 00 00 00 00 00 00 80");
    assert_int_equal(bus_dma_write(rig->machine, pattern + 99, sizeof data + 2), sizeof data);
    expect(0x60, "00 00 01 04 00 00 04 00 00 00");
    assert_ok(controller_read(rig->controller, 1, 0, data, sizeof data, &rig->error), &rig->error);
    assert_memory_equal(data, pattern + 99, sizeof data);
}

// One line carries IRQ and DREQ, so the handler tells them apart by BSY.
static void a_write_is_served_256_bytes_a_request(void **state) {
    (void)state;
    boot(ADFS_SPECIFY);
    manual();
    issue(OP_WRITE_DATA, "01 00 00 00 00 1E 00 05");
    const Time deadline = now() + 4 * TURN;
    size_t sent = 0;
    while (status() & STR_BSY) {
        assert_int_equal(status(), 0xc0);
        assert_false(bus_irq(rig->machine));
        for (size_t end = sent + (bus_dreq(rig->machine) ? 256 : 0); sent < end; sent += 2)
            assert_int_equal(bus_dma_write(rig->machine, pattern + sent, 2), 2);
        advance(100 * MICROSECOND);
        assert_true(now() < deadline);
    }
    assert_int_equal(sent, 1280);
    assert_true(bus_irq(rig->machine) && !bus_dreq(rig->machine));
    expect(0x60, "00 00 01 01 00 00 01 03 00 00");
}

static void units_1_and_2_seek_together(void **state) {
    (void)state;
    boot(NULL);
    rig_attach(rig, 2, ST506);
    rig_format(rig, 2, "");
    run(OP_ABORT, "", 0x64, "00 04");
    run(OP_SPECIFY, "1F C3 00 06 FE 66 03 1F 21 0A 0D 0C 00 00 00 00", 0x40, "00 00");
    run(OP_RECALIBRATE, "01 00", 0x60, "00 00 01 04");
    run(OP_POLLING, "", 0x50, "00 00 01 06");
    run(OP_RECALIBRATE, "02 00", 0x60, "00 00 02 02");
    run(OP_POLLING, "", 0x50, "00 00 02 06");
    run(OP_SEEK, "01 00 00 13", 0x60, "00 00 01 04");
    run(OP_SEEK, "02 00 00 01", 0x60, "00 00 02 00");
    run(OP_POLLING, "", 0x50, "00 00 02 04");
    run(OP_POLLING, "", 0x50, "00 00 01 06");
    run(OP_CHECK_DATA, "01 00 00 13 00 00 00 01", 0x60, "00 00");
    run(OP_CHECK_DATA, "02 00 00 01 00 00 00 01", 0x60, "00 00");
}

static void turning_the_lamps_off_does_not_interrupt(void **state) {
    (void)state;
    boot(LINUX_SPECIFY);
    issue(OP_CHECK_DRIVE, "00 00");
    assert_false(bus_irq(rig->machine));
    expect(0x44, "00 18");
}

static void linux_seeks(void **state) {
    (void)state;
    boot(LINUX_SPECIFY);
    issue(OP_SEEK, "01 00 00 09");
    assert_true(bus_irq(rig->machine));
    expect(0x60, "00 00");
    issue(OP_POLLING, "");
    assert_true(bus_irq(rig->machine));
    expect(0x50, "00 00 01 02");
    issue(OP_POLLING_DISABLE, "");
    assert_false(bus_irq(rig->machine));
    expect(0x40, "00 00");
}

static void adfs_polls_without_recall_and_resumes_after_a_correction(void **state) {
    (void)state;
    boot(ADFS_SPECIFY);
    rig_add_flaw(rig->media[1], 1, 0, SECTOR_PITCH + DATA_AT, 0, 3, FLAW_FLIP);
    issue(OP_SEEK, "01 00 00 01 FF FF FF FF FF FF FF FF FF FF FF FF");
    run(OP_POLLING, "", 0x70, "00 00 01 02");
    issue(OP_READ_DATA, "01 00 00 01 00 00 00 04 FF FF FF FF FF FF FF FF");
    assert_int_equal(bus_dma_read(rig->machine, data, 1024), 512);
    expect(0x64, "00 48 01 00 00 01 00 02 00 02");
    issue(OP_READ_DATA, "01 00 00 01 00 02 00 02 FF FF FF FF FF FF FF FF");
    assert_int_equal(bus_dma_read(rig->machine, data + 512, 512), 512);
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern + (1 << 15), 1024);
}

static void compare_sector(const char *parameters, uint8_t str, const char *results) {
    issue(OP_COMPARE_DATA, parameters);
    assert_true(bus_irq(rig->machine));
    expect(str, results);
}

static void linux_probes_and_finds_the_geometry(void **state) {
    (void)state;
    boot(NULL);
    run(OP_SEEK, "", 0x64, "00 10");
    run(OP_SPECIFY, "1F 42 00 02 FF FF 07 1F 21 0A 0D 0C 00 00 00 00", 0x40, "00 00");
    run(OP_RECALIBRATE, "01 00", 0x70, "00 00");
    compare_sector("01 03 00 00 03 00 00 01", 0x64, "00 50");
    fill_buffers(pattern, 256);
    compare_sector("01 00 00 00 00 00 00 01", 0x60, "00 00");
    compare_sector("01 00 00 00 00 20 00 01", 0x64, "00 58");
    compare_sector("01 04 00 00 04 00 00 01", 0x64, "00 58");
    run(OP_SEEK, "01 00 00 13", 0x70, "00 00");
    issue(OP_SEEK, "01 00 00 14");
    assert_true(bus_irq(rig->machine));
    expect(0x64, "00 24");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(status_is_in_the_high_byte_and_the_earlier_byte_too),
        TEST(both_specifications_read_the_disk),
        TEST(irq_waits_for_the_last_byte_and_dreq_asks_for_no_more),
        TEST(one_command_runs_to_the_end_of_the_cylinder),
        TEST(a_write_is_served_256_bytes_a_request),
        TEST(units_1_and_2_seek_together),
        TEST(turning_the_lamps_off_does_not_interrupt),
        TEST(linux_seeks),
        TEST(adfs_polls_without_recall_and_resumes_after_a_correction),
        TEST(linux_probes_and_finds_the_geometry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
