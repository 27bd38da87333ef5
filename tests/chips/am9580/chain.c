// The registers, the chain, every controller fault type, data maps, and the commands that use no drive.
#include "tests/chips/am9580/support.h"

#define SMALL "cylinders=4 heads=2"

static void registers_on_both_buses(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=am9580", NULL);
    assert_true(bus_irq(rig->machine));
    rig_run(rig, "r status =0x8f00; r mode =0x80; w nbp_hi 0x1234; w srl 0xabcd; r nbp_hi =0x1234; r nbp_lo =0");
    assert_false(bus_irq(rig->machine));
    assert_int_equal(bus_read8(rig->machine, 13), 0xab);
    rig_run(rig, "w command 1; r nbp_hi =0; r srl =0; w command 3; r status =0x8100; w command 2; r status =0x8e00");
    rig_destroy(rig);
    rig = rig_create("chip=am9590 bus=8", NULL);
    rig_run(rig, "r status =0; r status_high =0x8f; w 7 0x12; w 6 0x34; r nbp_hi_high =0x12; r nbp_hi =0x34");
    poke_hex(rig, 0x12340000, "00000000 0000 80 05 0000 0000 0000 0000 00010000");
    rig_run(rig, "w 1 3; r 1 =0x8f; w command 3; r 1 =0x83; w command 2; r 1 =0x80");
    rig_destroy(rig);
}

static void stops_and_resumes(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    const Iopb good = {0x05, .address = DATA};
    EXPECT(rig, 0x8300, "", {0x05, W, .address = DATA}, good);
    rig_run(rig, "r nbp_lo =0x1000; w command 2; r status =0x8000; r nbp_lo =0x1020; w command 2; r status =0x8e00");
    EXPECT(rig, 0x8000, "01000900000000006300", {0x0c, .sector = 99, .count = 1}, good);
    EXPECT(rig, 0x8500, "01000900000000006300", {0x0c, SE | W, .sector = 99, .count = 1}, good);
    assert_int_equal(command(rig, 2), 0x8e00);
    EXPECT(rig, 0x8700, "01000900000000006300", {0x0c, SE | SSRB, .sector = 99, .count = 2}, good);
    assert_int_equal(command(rig, 2), 0x8e00);

    PLACE(rig, {0x0c, .sector = 99, .count = 2}, good);
    rig_run(rig, "w srl 1; w command 3; r status =0x8200; w srl 1; w command 2; r status =0x8000; r srl =0");
    assert_string_equal(results(rig), "01000900000000006300 01001800000000006300");

    EXPECT(rig, 0x8600, "", {.code = 0x12});
    EXPECT(rig, 0x8600, "", {0x0e, .drive = 1});
    EXPECT(rig, 0x8600, "", {.code = 0x10});
    EXPECT(rig, 0x8600, "", {0x00, .address = COPY});
    poke_hex(rig, COPY, "02 22 0100 01 01");
    EXPECT(rig, 0x8600, "", {0x00, .address = COPY});
    rig_destroy(rig);
}

static void lockout_and_interrupt_masks(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    PLACE(rig, {.code = 0x0e}, {.code = 0x0e});
    rig_run(rig, "w mode 0x40; w command 3; r status =3; r nbp_lo =0x1000; w mode 0xc0; r nbp_lo =0x1020");
    assert_false(bus_irq(rig->machine));
    rig_run(rig, "r status =0x8000; w nbp_lo 0x1000; w mode 0; w command 3; w command 0; r status =0x8400");

    machine_set_mode(rig->machine, CLOCK_MANUAL);
    for (unsigned each = 0; each < 2; each++) {
        PLACE(rig, {0x0c, .count = 5, .address = DATA});
        rig_run(rig, "w mode %u; w command 3", each ? 0x9d0 : 0x980);
        unsigned interrupts = 0;
        for (bool busy = true; busy;) {
            machine_advance(rig->machine, rig->machine->board.now + 100 * MICROSECOND);
            interrupts += bus_irq(rig->machine);
            busy = bus_read16(rig->machine, 0) == 3;
        }
        assert_in_range(interrupts, each ? 5 : 1, each ? 6 : 1);
    }
    rig_destroy(rig);
}

static void no_old_interrupt_stands_during_a_chain(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=am9580", NULL);
    rig_run(rig, "mode manual; reset");
    PLACE(rig, {0x05, W, .address = DATA}, {0x05, .address = DATA});
    for (unsigned value = 3; value >= 2; value--) {
        assert_true(bus_irq(rig->machine));
        rig_run(rig, "w command %u", value);
        assert_false(bus_irq(rig->machine));
        rig_run(rig, "advance 1ms");
    }
    assert_true(bus_irq(rig->machine));
    rig_run(rig, "w mode 0xc0");
    assert_false(bus_irq(rig->machine));
    rig_run(rig, "r status =0x8000; r nbp_lo =0x1020");
    rig_destroy(rig);
}

static void memory_time_outs(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580 memory=0x10000", SMALL, "");
    EXPECT(rig, 0x8800, "01000c00000100000100", {0x0c, .count = 2, .address = 0xff00});
    EXPECT(rig, 0x8a00, "", {0x0c, 0x08, .count = 1, .address = 0xfffc});
    rig_run(rig, "w nbp_lo 0xfff0; w command 3; r status =0x8900; w command 2; r status =0x8e00");
    PLACE(rig, {0x0c, .sector = 99, .count = 1});
    rig_run(rig, "w srp_lo 0xfffa; w command 3; r status =0x8b00");
    rig_run(rig, "w mode 0xa0; w nbp_lo 0xfff0; w command 3; advance 1s; r status =3; w mode 0x80; r status =0x8900");
    rig_run(rig, "w mode 0xa0; w command 3; r status =3; w command 0; r status =0x8400");
    rig_destroy(rig);
}

static void data_maps(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    uint8_t data[1024], wanted[1024], got[1024];
    rig_random(1, data, sizeof data);
    poke(rig, DATA, data, sizeof data);
    // 3 bytes from DATA + 1021, 600 masked, an empty entry, and 421 from DATA.
    poke_hex(rig, SCRATCH, "0a300000 0380 fd430000  14300000 5802 00000000  1e300000 0080 00000000");
    poke_hex(rig, SCRATCH + 30, "00000000 a581 00400000");
    memset(wanted, 0, sizeof wanted);
    memcpy(wanted, data + 1021, 3);
    memcpy(wanted + 603, data, 421);
    EXPECT(rig, 0x8000, "", {0x0d, 0x08, .count = 2, .address = SCRATCH}, {0x0c, .count = 2, .address = COPY});
    peek(rig, COPY, got, sizeof got);
    assert_memory_equal(got, wanted, sizeof got);

    // Masked bytes are neither stored nor compared.
    EXPECT(rig, 0x8000, "", {0x0d, .count = 2, .address = DATA}, {0x0c, 0x08, .count = 2, .address = SCRATCH},
           {0x0f, 0x08, .count = 2, .address = SCRATCH});
    peek(rig, DATA, got, sizeof got);
    assert_memory_equal(got, data + 603, 421);
    assert_memory_equal(got + 421, data + 421, 600);
    assert_memory_equal(got + 1021, data, 3);
    assert_memory_hex(rig, 0, "00000000");
    EXPECT(rig, 0x8000, "01001500000000000000 01001800000000000200", {0x0c, 0x08, .count = 3, .address = SCRATCH});
    rig_destroy(rig);
}

static void buffers_and_move_data(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "sector_size=256");
    uint8_t data[768], got[768];
    rig_random(2, data, sizeof data);
    poke(rig, DATA, data, sizeof data);
    EXPECT(rig, 0x8000, "", {0x01, 1, .address = DATA}, {0x01, .address = DATA + 256}, {0x02, 1, .address = COPY},
           {0x02, .address = COPY + 256});
    peek(rig, COPY, got, 512);
    assert_memory_equal(got, data + 256, 256);
    assert_memory_equal(got + 256, data, 256);

    // Bytes 12 to 15 are the destination: 0x80000000, and then a map at SCRATCH.
    EXPECT(rig, 0x8000, "", {0x11, .track = 3, .mark = 0x80, .address = DATA});
    peek(rig, 0x80000000, got, sizeof got);
    assert_memory_equal(got, data, sizeof got);
    poke_hex(rig, SCRATCH, "0a300000 0100 00000000  00000000 ffbf 01000300");
    EXPECT(rig, 0x8000, "", {0x11, 0x04, .track = 3, .head = SCRATCH >> 8, .address = DATA});
    peek(rig, 0x30001, got, sizeof got);
    assert_memory_equal(got, data + 1, sizeof got - 1);
    rig_destroy(rig);
}

// Four clocks and the wait states for each cycle, and the dwell for each burst.
static void the_bus_is_throttled(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    rig_run(rig, "w mode 0x248c");
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, "", {0x01, .address = DATA});
    assert_int_equal(rig->machine->board.now - start, 100 * ((10 + 256) * 7 + (2 + 32) * 32));
    rig_run(rig, "w mode 0x1f80");
    assert_int_equal(duration(rig, (Iopb){0x01, .address = DATA}), 100 * ((10 + 256) * 4 + (1 + 1) * 16));
    rig_destroy(rig);
    rig = formatted("chip=am9580 bus=8", SMALL, "");
    assert_int_equal(duration(rig, (Iopb){0x01, .address = DATA}), 100 * (20 + 512) * 4);
    rig_destroy(rig);
}

static void the_reset_pin_ends_a_command(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x0c, .count = 40, .address = DATA}), 3);
    // Start and Resume do nothing while the chip is busy, and address 14 is reserved.
    rig_run(rig, "w mode 0xc0; advance 5ms; w command 3; w command 2; r status =3; w 14 0xff; r 14 =0; r srl =8");
    bus_reset(rig->machine);
    assert_true(bus_irq(rig->machine));
    rig_run(rig, "advance 1s; r status =0x8f00; r mode =0x80; r nbp_lo =0; r srp_lo =0; w command 0; r status =0x8f00");
    machine_set_mode(rig->machine, CLOCK_INSTANT);
    EXPECT(rig, 0x8600, "", {.code = 0x0e});
    rig_destroy(rig);
}

static void an_srb_waits_for_the_lock(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    PLACE(rig, {0x0c, .sector = 99, .count = 1});
    rig_run(rig, "w mode 0; w command 3; r status =3; r srl =8; w srp_lo 0x2100; w mode 0x80; r status =0x8000");
    rig_run(rig, "r srl =7; r srp_lo =0x210a");
    assert_memory_hex(rig, 0x2100, "01000900000000006300");
    rig_destroy(rig);
}

static void addresses_carry_into_the_upper_word(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    poke_hex(rig, 0x1234fff7, "00000000 efbe 00 0c 0000 0000 6300 0100 00000000");
    rig_run(rig, "w nbp_lo 0xfff7; w nbp_hi 0x1234; w srp_lo 0xfffd; w srp_hi 0xabcd; w srl 1; w command 3");
    rig_run(rig, "r status =0x8000; r srp_lo =7; r srp_hi =0xabce; w nbp_hi 0; w srp_hi 0");
    assert_memory_hex(rig, 0xabcdfffd, "efbe0900000000006300");
    poke_hex(rig, 0x7ffffffe, "01020304");
    EXPECT(rig, 0x8000, "", {0x01, .address = 0x7ffffffe}, {0x02, .address = 0xfffffffe});
    assert_memory_hex(rig, 0xfffffffe, "0102");
    assert_memory_hex(rig, 0, "0304");
    rig_destroy(rig);
}

static void the_am9580a_refuses_what_the_am9590_adds(void **state) {
    (void)state;
    static const char *const blocks[] = {"02 22 0100 01 01", "03 22 0100 01 01", "04 22 0100 01 01"};
    for (unsigned is_9590 = 0; is_9590 < 2; is_9590++) {
        Rig *rig = rig_create(is_9590 ? "chip=am9590" : "chip=am9580", NULL);
        for (size_t i = 0; i < COUNT(blocks); i++) {
            poke_hex(rig, DATA, blocks[i]);
            EXPECT(rig, is_9590 ? 0x8000 : 0x8600, "", {0x00, .drive = 3, .address = DATA});
        }
        rig_destroy(rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(registers_on_both_buses),
        cmocka_unit_test(stops_and_resumes),
        cmocka_unit_test(lockout_and_interrupt_masks),
        cmocka_unit_test(no_old_interrupt_stands_during_a_chain),
        cmocka_unit_test(memory_time_outs),
        cmocka_unit_test(data_maps),
        cmocka_unit_test(buffers_and_move_data),
        cmocka_unit_test(the_bus_is_throttled),
        cmocka_unit_test(the_reset_pin_ends_a_command),
        cmocka_unit_test(an_srb_waits_for_the_lock),
        cmocka_unit_test(addresses_carry_into_the_upper_word),
        cmocka_unit_test(the_am9580a_refuses_what_the_am9590_adds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
