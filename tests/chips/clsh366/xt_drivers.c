// What IBM's fixed disk BIOS and Linux's xd.c ask of an XT's controller.
#include "tests/chips/clsh366/computer.h"

enum { PHASE = XT_BUSY | XT_CD | XT_IO | XT_REQ, COMMAND_PHASE = XT_BUSY | XT_CD | XT_REQ };
enum { LONG_SECTOR = SECTOR_LENGTH + 4 };
// The last byte of a command, as Linux gives it for some of Xebec's drive types.
enum { XEBEC_OPTIONS = 0x17 };

static uint8_t data[30 * LONG_SECTOR];
static uint8_t sense[4];

static void issue(const Computer *pc, uint8_t opcode, Chs at, uint32_t count, uint8_t enable) {
    const uint32_t block[] = {opcode,      at.head, (at.cylinder >> 2 & 0xc0) | at.sector,
                              at.cylinder, count,   XEBEC_OPTIONS};
    port_out(pc, XT_SELECT, 0);
    port_out(pc, XT_ENABLE, enable);
    await_port(pc, XT_STATUS, PHASE, COMMAND_PHASE);
    for (size_t i = 0; i < COUNT(block); i++)
        port_out(pc, XT_DATA, block[i]);
    // The BIOS of 1982 gives up if it finds REQ here.
    if (pc->mode != CLOCK_INSTANT)
        assert_int_equal(port_in(pc, XT_STATUS) & (XT_BUSY | XT_REQ), XT_BUSY);
}

// Moves bytes by PIO, whichever way is asked, until the status byte. Returns whether that tells of an error.
static bool has_failed(const Computer *pc, uint8_t *bytes, size_t expected) {
    size_t done = 0;
    for (uint8_t status; !((status = await_port(pc, XT_STATUS, XT_REQ, XT_REQ)) & XT_CD); done++) {
        assert_true(done < expected);
        if (status & XT_IO)
            bytes[done] = port_in(pc, XT_DATA);
        else
            port_out(pc, XT_DATA, bytes[done]);
    }
    assert_int_equal(done, expected);
    const bool failed = port_in(pc, XT_DATA) & XT_FAILED;
    assert_false(port_in(pc, XT_STATUS) & XT_BUSY);
    return failed;
}

// Returns the first sense byte, or 0 after success.
static uint8_t outcome(const Computer *pc, size_t expected) {
    if (!has_failed(pc, data, expected))
        return 0;
    issue(pc, XT_SENSE, (Chs){0}, 0, 0);
    assert_false(has_failed(pc, sense, sizeof sense));
    return sense[0];
}

static uint8_t run(const Computer *pc, uint8_t opcode, Chs at, uint32_t count, size_t expected) {
    issue(pc, opcode, at, count, 0);
    return outcome(pc, expected);
}

static uint8_t read_by_dma(const Computer *pc, Chs at, uint32_t count, uint32_t expected) {
    issue(pc, XT_READ, at, count, XT_INTEN | XT_DMAEN);
    assert_int_equal(serve_dma(pc, data, NULL, sizeof data), expected * SECTOR_LENGTH);
    port_out(pc, XT_ENABLE, 0);
    return outcome(pc, 0);
}

static void declare(const Computer *pc, uint32_t cylinders, uint8_t heads, uint8_t span) {
    const uint8_t parameters[] = {(uint8_t)(cylinders >> 8), (uint8_t)cylinders, heads, 0, 128, 0, 64, span};
    memcpy(data, parameters, sizeof parameters);
    assert_int_equal(run(pc, XT_INITIALIZE, (Chs){0}, 0, sizeof parameters), 0);
}

static void assert_illegal(uint8_t code, Chs at) {
    assert_int_equal(code, XT_ADDRESS_VALID | SENSE_ILLEGAL_ADDRESS);
    assert_int_equal(sense[1], at.head);
    assert_int_equal(sense[2], (at.cylinder >> 2 & 0xc0) | at.sector);
    assert_int_equal(sense[3], at.cylinder & 0xff);
}

static void power_on_test(const Computer *pc) {
    static const uint8_t tests[] = {XT_TEST_RAM, XT_TEST_CONTROLLER, XT_TEST_READY, XT_RECALIBRATE, XT_TEST_DRIVE};
    assert_int_equal(port_in(pc, XT_DRIVE_TYPE), 0x0a);
    port_out(pc, XT_RESET, 0);
    assert_int_equal(port_in(pc, XT_DRIVE_TYPE), 0x0a);
    for (size_t i = 0; i < sizeof tests; i++)
        assert_int_equal(run(pc, tests[i], (Chs){0}, 1, 0), 0);
    // A reset ends a command that has not begun.
    issue(pc, XT_READ, (Chs){0}, 1, 0);
    set_pin(pc->rig, "hrst", true);
    idle_for(pc, SECOND);
    assert_int_equal(port_in(pc, XT_DRIVE_TYPE), 0x0a);
    set_pin(pc->rig, "hrst", false);
    assert_int_equal(port_in(pc, XT_STATUS), 0);
    rig_run(pc->rig, "reset; r drive_type =0x0a");
    assert_int_equal(read_by_dma(pc, (Chs){0, 1, 20}, 30, 30), 0);
    assert_sectors(data, 46, 30);
}

// Linux finds the geometry of an unknown drive by which seeks fail.
static void seek_to_the_edges(const Computer *pc) {
    static const Chs beyond[] = {{12, 0, 0}, {0, 2, 0}, {0, 0, RLL_SECTORS}, {512, 1, 32}};
    assert_int_equal(run(pc, XT_SEEK, (Chs){11, 1, RLL_SECTORS - 1}, 0, 0), 0);
    for (size_t i = 0; i < COUNT(beyond); i++) {
        assert_illegal(run(pc, XT_SEEK, beyond[i], 0, 0), beyond[i]);
        assert_illegal(run(pc, XT_READ, beyond[i], 1, 0), beyond[i]);
    }
    assert_illegal(run(pc, XT_FORMAT_TRACK, beyond[0], 1, 0), beyond[0]);
}

static void use_a_declared_geometry(const Computer *pc) {
    const Chs last = {0, 0, RLL_SECTORS - 1};
    declare(pc, 3, 1, 11);
    assert_int_equal(read_by_dma(pc, last, 2, 2), 0);
    assert_sectors(data + SECTOR_LENGTH, 2 * RLL_SECTORS, 1);
    assert_illegal(run(pc, XT_SEEK, (Chs){0, 1, 0}, 0, 0), (Chs){0, 1, 0});
    assert_illegal(read_by_dma(pc, (Chs){2, 0, RLL_SECTORS - 1}, 2, 1), (Chs){3, 0, 0});
    assert_int_equal(run(pc, XT_FORMAT_DRIVE, (Chs){1, 0, 0}, 1, 0), 0);
    for (uint32_t track = 0; track < 8; track++)
        assert_int_equal(is_recorded(pc->rig, track * RLL_SECTORS, pattern(track * RLL_SECTORS)),
                         track != 2 && track != 4);
    // A head that the drive lacks is not passed over.
    declare(pc, 306, 4, 11);
    assert_illegal(read_by_dma(pc, (Chs){0, 1, RLL_SECTORS - 1}, 2, 1), (Chs){0, 2, 0});
    port_out(pc, XT_RESET, 0);
    assert_int_equal(read_by_dma(pc, (Chs){0, 1, RLL_SECTORS - 1}, 2, 2), 0);
}

static void limit_the_span(const Computer *pc) {
    flip(pc->rig, 1, FIRST_DATA + 9, 0, 11);
    flip(pc->rig, 2, FIRST_DATA + 9, 0, 12);
    declare(pc, 12, 2, 11);
    assert_int_equal(read_by_dma(pc, (Chs){0, 0, 1}, 1, 1), XT_ADDRESS_VALID | SENSE_CORRECTED);
    assert_int_equal(read_by_dma(pc, (Chs){0, 0, 2}, 1, 0), XT_ADDRESS_VALID | SENSE_UNCORRECTABLE);
    declare(pc, 12, 2, 12);
    assert_int_equal(read_by_dma(pc, (Chs){0, 0, 2}, 1, 1), XT_ADDRESS_VALID | SENSE_CORRECTED);
    assert_sectors(data, 2, 1);
}

static void move_long_sectors(const Computer *pc) {
    const Chs at = {0, 0, RLL_SECTORS - 2};
    assert_int_equal(run(pc, XT_READ_LONG, at, 3, 3 * LONG_SECTOR), 0);
    for (uint32_t i = 0; i < 3; i++)
        assert_sectors(data + i * LONG_SECTOR, at.sector + i, 1);
    data[2 * LONG_SECTOR + 40] ^= 0x12;
    assert_int_equal(run(pc, XT_WRITE_LONG, at, 3, 3 * LONG_SECTOR), 0);
    assert_int_equal(read_by_dma(pc, at, 4, 3), XT_ADDRESS_VALID | SENSE_CORRECTED);
    assert_memory_equal(sense + 1, "\x01\x00\x00", 3);
    assert_sectors(data, at.sector, 3);
    flip(pc->rig, at.sector + 1, ID_MARK + 7, 0, 1);
    assert_int_equal(run(pc, XT_WRITE_LONG, at, 3, 2 * LONG_SECTOR), XT_ADDRESS_VALID | SENSE_NOT_FOUND);
    assert_int_equal(sense[2], at.sector + 1);
}

static void the_bios_starts_the_drive(void **state) {
    (void)state;
    on_each_computer("chip=clsh366 host=xt drive_type=0x0a", power_on_test);
}

static void an_illegal_address_is_named(void **state) {
    (void)state;
    on_each_computer("chip=clsh366 host=xt", seek_to_the_edges);
}

static void the_declared_geometry_holds(void **state) {
    (void)state;
    on_each_computer("chip=clsh366 host=xt", use_a_declared_geometry);
}

static void the_declared_span_holds(void **state) {
    (void)state;
    on_each_computer("chip=clsh366 host=xt", limit_the_span);
}

static void long_commands_take_several_sectors(void **state) {
    (void)state;
    on_each_computer("chip=clsh366 host=xt", move_long_sectors);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bios_starts_the_drive),          cmocka_unit_test(an_illegal_address_is_named),
        cmocka_unit_test(the_declared_geometry_holds),        cmocka_unit_test(the_declared_span_holds),
        cmocka_unit_test(long_commands_take_several_sectors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
