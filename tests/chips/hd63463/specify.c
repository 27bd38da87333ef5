// What each parameter of Specify does to the track and to the pins.
#include "tests/chips/hd63463/support.h"

static const uint8_t *after_run(const uint8_t *at, uint8_t byte, unsigned count) {
    for (unsigned i = 0; i < count; i++)
        assert_int_equal(at[i], byte);
    return at + count;
}

// A field from its mark: `count` bytes, their check and the pad.
static const uint8_t *after_field(const uint8_t *mark, size_t count, bool ecc) {
    const bool amex = spec[OM1] & OM1_AMEX;
    const uint32_t crc = spec[OM0] & OM0_CRCP ? 0x1021 : 0x0001, preset = spec[OM0] & OM0_CRCI ? 0xffff : 0;
    const unsigned bytes = ecc ? 4 : 2;
    assert_int_equal(mark[0], spec[OM0] & OM0_SECT ? 0x19 : 0xa1);
    assert_int_equal(load_be(mark + 1 + count, bytes),
                     reference_check(8 * bytes, ecc ? 0x00a00805 : crc, ecc ? 0 : preset, mark + amex, count + !amex));
    return after_run(mark + 1 + count + bytes, spec[OM0] & OM0_PADP ? 0x4e : 0, amex ? 2 : 3);
}

static void draw_recording(unsigned n) {
    spec[OM0] = (spec[OM0] & OM0_SMD) | (n & 15) << 1;
    spec[OM1] = (spec[OM1] & OM1_PSK) | (n & 16 ? OM1_AMEX : 0) | OM1_DTM | OM1_BRST;
    spec[SH_RL] = 1 + n % 5;
    spec[GPL1] = seeded(n, 0);
    spec[GPL2] = 8 + seeded(n, 1) % 248;
    spec[GPL3] = spec[OM0] & OM0_SECT ? spec[GPL1] : 9 + seeded(n, 2) % 247;
    spec[NS] = 1;
}

// Formats two sectors, writes the second, and walks the track.
static void record_and_walk(bool hard) {
    static const uint8_t ids[2][512] = {{1, 2, 3, 0, 1, 2, 3, 1}, {7, 1, 2, 3, 0, 7, 1, 2, 3, 1}};
    const char *second = hard ? "00 00 00 07 01 02 03 01 00 01" : "00 00 01 02 03 01 00 01";
    const size_t size = 128U << spec[SH_RL], id_size = hard ? 5 : 4;
    uint8_t data[4096];
    specify();
    issue(OP_WRITE_FORMAT, hard ? "00 00 00 00 00 02" : "00 00 00 02");
    assert_int_equal(bus_dma_write(rig->machine, ids[hard], 512), 512);
    expect(0x60, "00 00");
    rig_random(size, pattern, size);
    issue(OP_WRITE_DATA, second);
    assert_int_equal(bus_dma_write(rig->machine, pattern, 4096), size);
    expect(0x60, "00 00");
    issue(OP_READ_DATA, second);
    assert_int_equal(bus_dma_read(rig->machine, data, 4096), size);
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern, size);

    const uint8_t *const index = track(), *at = index;
    for (size_t sector = 0; sector < 2; sector++) {
        if (hard || sector == 0)
            at = after_run(at, hard ? 0 : 0x4e, spec[GPL1] + 6);
        at = after_run(at, 0, spec[GPL2] + 3);
        assert_memory_equal(at + 1, ids[hard] + sector * id_size, id_size);
        at = after_run(after_field(at, id_size, false), 0, spec[GPL2] + 3);
        after_run(at + 1, 0xf8, !hard);
        if (sector)
            assert_memory_equal(at + 1 + !hard, pattern, size);
        else
            after_run(at + 1 + !hard, 0x4e, size);
        at = after_field(at, size + !hard, spec[OM0] & OM0_ECD);
        at = hard ? after_run(at, 0, index + 5000 * (sector + 1) - at) : after_run(at, 0x4e, spec[GPL3] + 3);
    }
    if (!hard)
        after_run(at, 0x4e, index + 10416 - at);
}

static void every_soft_recording(void **state) {
    (void)state;
    for (unsigned n = 0; n < 160; n++) {
        power_on(8, ST506, NULL);
        draw_recording(n);
        record_and_walk(false);
    }
}

static void every_hard_recording(void **state) {
    (void)state;
    for (unsigned n = 0; n < 160; n++) {
        power_on(16, "cylinders=2 heads=1 interface=smd sector_bytes=5000", NULL);
        draw_recording(n);
        spec[OM0] &= ~OM0_PADP;
        record_and_walk(true);
    }
}

// These two values were read from a disk that a real HD63463 formatted.
static void checks_of_a_real_chip(void **state) {
    (void)state;
    power_on(8, ST506, "");
    assert_hex(track() + ID_AT, "A1 00 00 00 00 84 C0");
    assert_hex(track() + DATA_AT + 256, "BC C1 E7 85");
}

static void a_track_does_not_read_with_other_checks(void **state) {
    (void)state;
    static const uint8_t changes[][2] = {{OM0_CRCP, 0}, {OM0_CRCI, 0}, {0, OM1_AMEX}};
    for (size_t i = 0; i < COUNT(changes); i++) {
        power_on(8, ST506, "");
        spec[OM0] ^= changes[i][0];
        spec[OM1] ^= changes[i][1];
        specify();
        run(OP_CHECK_DATA, "00 00 00 00 00 05 00 01", 0x64, "00 58");
    }
}

static void sect_and_mod_each_act_alone(void **state) {
    (void)state;
    power_on(8, ST506, "");
    spec[OM0] |= OM0_MOD;
    specify();
    run(OP_CHECK_DATA, "00 00 00 00 00 05 00 01", 0x64, "00 58");
    // An ST506 drive gives index alone, and so has one hard sector.
    spec[OM0] ^= OM0_MOD | OM0_SECT;
    specify();
    fill_buffers((const uint8_t[]){1, 2, 3, 4, 5}, 5);
    run(OP_WRITE_FORMAT, "00 00 00 01", 0x60, "00 00");
    assert_hex(track() + ID_AT - 1, "00 19 01 02 03 04 05");
}

static void a_late_read_gate_misses_the_id(void **state) {
    (void)state;
    power_on(8, SMD, "");
    spec[GPL3] = 14; // the gate opens at SYNCPAT
    specify();
    run(OP_READ_ID, "00 00 00 01 00 01", 0x60, "00 00");
    spec[GPL3] = 15;
    specify();
    run(OP_READ_ID, "00 00 00 01 00 01", 0x64, "00 5C");
}

static bool interrupts(unsigned opcode, const char *parameters, uint8_t str) {
    issue(opcode, parameters);
    const bool irq = bus_irq(rig->machine);
    expect(str, "");
    assert_false(bus_irq(rig->machine));
    return irq;
}

static void each_mask_holds_back_its_own_interrupt(void **state) {
    (void)state;
    for (unsigned masks = 0; masks < 8; masks++) {
        prepare(ST506, NULL, 0, OM1_PSK | masks << 3);
        assert_int_equal(interrupts(OP_SEEK, "00 00 00 01", 0x60), !(spec[OM1] & OM1_CEDM));
        assert_int_equal(interrupts(OP_POLLING, "", 0x50), !(spec[OM1] & OM1_SEDM));
        drive(0)->state.write_fault = true;
        assert_int_equal(interrupts(OP_CHECK_DRIVE, "00 00", 0x48), !(spec[OM1] & OM1_DERM));
    }
}

static void st506_has_four_units(void **state) {
    (void)state;
    power_on(8, ST506, NULL);
    rig_attach(rig, 3, ST506);
    spec[CUL] = 0xf9;
    specify();
    run(OP_SEEK, "03 00 00 04", 0x70, "00 00 03 09");
    assert_int_equal(drive(3)->state.cylinder, 4);
    assert_int_equal(drive(0)->state.cylinder, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(every_soft_recording),           TEST(every_hard_recording),
        TEST(checks_of_a_real_chip),          TEST(a_track_does_not_read_with_other_checks),
        TEST(a_late_read_gate_misses_the_id), TEST(each_mask_holds_back_its_own_interrupt),
        TEST(st506_has_four_units),           TEST(sect_and_mod_each_act_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
