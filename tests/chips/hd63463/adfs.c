// What RISC OS's ADFS does from mounting a disc to mounting it again, in manual time. Its processor takes time for each
// cycle, and learns of the chip only through STR, DTR and the one line that carries both IRQ and DREQ.
#include "tests/chips/hd63463/support.h"

// ADFS writes all 16 bytes for any command.
#define SPECIFY "1F C3 16 02 FF FF 07 1F A9 0A 0D 0C 00 80 03 FF"
#define REST_OF_8 " FF FF FF FF FF FF FF FF"
#define REST_OF_4 " FF FF FF FF" REST_OF_8

enum { CYLINDER_BYTES = 4 * 32 * DBUF_SIZE, ANY_END = STR_CED | STR_SED | STR_DER | STR_ABN };

// Between two of the processor's looks at the chip.
static Time cycle;
static uint8_t data[CYLINDER_BYTES];

static void let_time_pass(Time since) {
    advance(cycle);
    assert_true(now() - since < 2 * SECOND);
}

// Reads STR at once, and then until the bits of `mask` are, or are not, all clear.
static void poll_status(uint8_t mask, bool clear) {
    for (const Time start = now(); !(status() & mask) != clear;)
        let_time_pass(start);
}

static void await_interrupt(void) {
    for (const Time start = now(); !bus_irq(rig->machine) && !bus_dreq(rig->machine);)
        let_time_pass(start);
}

static uint8_t sense(void) {
    uint8_t results[2];
    get_bytes(results, sizeof results);
    return results[1];
}

static void command(Opcode opcode, const char *parameters) {
    issue(OP_RECALL, "");
    poll_status(STR_BSY | STR_CPR, true);
    issue(opcode, parameters);
}

// No Recall comes first. Any SSB but 04 means that there is no controller.
static void mount(void) {
    issue(OP_ABORT, "");
    poll_status(ANY_END, false);
    assert_int_equal(sense(), 0x04);
    command(OP_SPECIFY, SPECIFY);
    poll_status(STR_BSY, true);
    assert_int_equal(sense(), 0x00);
}

// Polling follows with no Recall, so CED still stands.
static void position(Opcode opcode, const char *parameters) {
    command(opcode, parameters);
    await_interrupt();
    assert_int_equal(status(), 0x60);
    issue(OP_POLLING, "");
    poll_status(STR_SED | STR_DER, false);
    assert_int_equal(status(), 0x70);
    assert_int_equal(sense(), 0x00);
}

// Moves 256 bytes for each interrupt that comes with BSY, and returns how many there were.
static size_t transfer(Opcode opcode, const char *parameters, uint8_t *bytes) {
    size_t done = 0;
    command(opcode, parameters);
    for (await_interrupt(); status() & STR_BSY; await_interrupt()) {
        assert_int_equal(status(), 0xc0);
        assert_true(done < CYLINDER_BYTES);
        for (const size_t end = done + DBUF_SIZE; done < end; done += 2) {
            const size_t moved = opcode == OP_READ_DATA ? bus_dma_read(rig->machine, bytes + done, 2)
                                                        : bus_dma_write(rig->machine, bytes + done, 2);
            assert_int_equal(moved, 2);
        }
        advance(cycle);
    }
    return done;
}

// Check Drive on a unit that is not there, whose result nobody fetches.
static void turn_the_lamps_off(void) {
    command(OP_CHECK_DRIVE, "00 00 00 00" REST_OF_4);
    advance(MILLISECOND);
    assert_int_equal(status(), 0x44);
    assert_false(bus_irq(rig->machine));
}

static void switch_on(void) {
    power_on(16, ST506, NULL);
    rig_attach(rig, 1, ST506);
    rig_format(rig, 1, "");
    rig_random(310, pattern, sizeof pattern);
    assert_ok(controller_write(rig->controller, 1, 0, pattern, sizeof pattern, &rig->error), &rig->error);
    rig_add_flaw(rig->media[1], 1, 0, 2 * SECTOR_PITCH + DATA_AT, 0, 3, FLAW_FLIP);
    manual();
    machine_reset(rig->machine);
}

static void work_and_mount_again(void) {
    switch_on();
    mount();
    position(OP_RECALIBRATE, "01 00 00 00" REST_OF_4);
    assert_int_equal(transfer(OP_READ_DATA, "01 00 00 00 00 00 00 80" REST_OF_8, data), CYLINDER_BYTES);
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern, CYLINDER_BYTES);
    turn_the_lamps_off();

    // After a correction it goes on at the next sector.
    mount();
    position(OP_SEEK, "01 00 00 01" REST_OF_4);
    assert_int_equal(transfer(OP_READ_DATA, "01 00 00 01 00 00 00 08" REST_OF_8, data), 768);
    expect(0x64, "00 48 01 00 00 01 00 03 00 05");
    assert_int_equal(transfer(OP_READ_DATA, "01 00 00 01 00 03 00 05" REST_OF_8, data + 768), 1280);
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern + CYLINDER_BYTES, 2048);
    turn_the_lamps_off();

    mount();
    position(OP_SEEK, "01 00 00 02" REST_OF_4);
    assert_int_equal(transfer(OP_WRITE_DATA, "01 00 00 02 00 00 00 80" REST_OF_8, pattern + 99), CYLINDER_BYTES);
    expect(0x60, "00 00");
    turn_the_lamps_off();
    assert_ok(controller_read(rig->controller, 1, 2 * sizeof data, data, sizeof data, &rig->error), &rig->error);
    assert_memory_equal(data, pattern + 99, sizeof data);
}

static void a_fast_processor(void **state) {
    (void)state;
    cycle = MICROSECOND;
    work_and_mount_again();
}

// It needs as long for one sector as the disk for six.
static void a_slow_processor(void **state) {
    (void)state;
    cycle = 3 * MILLISECOND;
    work_and_mount_again();
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(a_fast_processor), TEST(a_slow_processor)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
