// The bare chip's registers, buffer manager and PC side, with the test as its microcontroller. The sections are the
// datasheet's.
#include "tests/chips/clsh366/support.h"

#include <stdio.h>

static int set_up(void **state) {
    Rig *rig = *state = rig_create("chip=clsh366 firmware=none ram=256k iochrdy=open", RLL_MEDIUM);
    rig_run(rig, "w local/59 0; w local/71 0; w local/77 0x0e; w local/48 2; w local/53 0; w local/48 1");
    rig_run(rig, "w local/55 0; w local/56 5");
    return 0;
}

// 3.6, 5.15, 5.18, 5.44
static void reset_values_and_holds(void **state) {
    static const uint8_t values[][2] = {
        {0x9f, 0},    {0xbf, 0}, {0xdf, 0xff}, {0xff, 0xff}, {0x53, 0},    {0x54, 0xff}, {0x59, 1},
        {0x5a, 0},    {0x5e, 1}, {0x5f, 0xff}, {0x55, 0x80}, {0x58, 0x58}, {0x71, 0x20}, {0x79, 0},
        {0x49, 0x1f}, {0x69, 8}, {0x6f, 0},    {0x21, 0xff}, {0x46, 0xff},
    };
    Rig *rig = *state;
    rig_run(rig, "w local/80 0x5a; reset; w local/5a 7; w local/74 7; r local/74 =0; r local/80 =0x5a");
    for (size_t i = 0; i < COUNT(values); i++)
        assert_int_equal(local_in(rig, values[i][0]), values[i][1]);
    rig_run(rig, "w local/48 0x42; r local/48 =0x82; r local/53 =3; r local/71 =0");
}

// 5.15, 5.52
static void registers_move_about(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/a1 0x11; w local/5a 0x22; r local/21 =0x22; w local/20 0xff; r local/20 =0x3f");
    rig_run(rig, "w local/48 2; w local/53 1; r local/a1 =0x22; r local/21 =0xff; w local/53 3; r local/a1 =0x11");
    rig_run(rig, "w cyl_low 0x34; w cyl_high 0x12; r local/44 =0x12; r local/45 =0x34; r local/64 =0xff");
    rig_run(rig, "w local/77 2; r local/64 =0x12; r local/44 =0xff; r 0x1f4:16 =0x1234");
}

static uint32_t after(Rig *rig, uint32_t pointer) {
    rig_run(rig, "w local/20 %u; w local/21 %u; w local/22 %u; r local/70", pointer >> 16, pointer >> 8 & 255,
            pointer & 255);
    return (uint32_t)local_in(rig, 0x20) << 16 | local_in(rig, 0x21) << 8 | local_in(rig, 0x22);
}

// 4.3.2, 4.3.6, 5.16, 5.30
static void segments_wrap(void **state) {
    static const uint32_t cases[][4] = {
        {0, 0x0f, 0x1fff, 0x1000},     {0, 0xff, 0xffff, 0},          {4, 0x00, 0xffff, 0x10000},
        {4, 0x00, 0x1ffff, 0},         {3, 0x00, 0x3fff, 0x2000},     {3, 0x03, 0x1ffff, 0x18000},
        {7, 0x7f, 0x1fffff, 0x100000}, {7, 0xff, 0x1fffff, 0x200000},
    };
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        rig_run(rig, "w local/27 %u; w local/54 %u", cases[i][0], cases[i][1]);
        assert_int_equal(after(rig, cases[i][2]), cases[i][3]);
    }
    rig_run(rig, "w local/9f 2; w local/bf 0x10; w local/34 0; w local/df 5; w local/ff 0x7f");
    assert_int_equal(after(rig, 0x57f), 0x210);
    rig_run(rig, "w local/70 0x11; w local/20 1; w local/22 0x10; w local/70 0x22");
    rig_run(rig, "w local/22 0x10; r local/70 =0x22; w local/27 0; w local/22 0x10; r local/70 =0x11");
}

// 4.2.1.4, 5.33, 5.43
static void scheduled_reads_lag(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/68 1 2 3; w local/5b 0; r local/68 =3; r local/4d =1; r local/68 =1; r local/68 =2");
    rig_run(rig, "w local/48 0; w local/5b 1; r local/70 =2; r local/70 =2; w local/52 1; r local/70 =0x60");
    rig_run(rig,
            "w local/e0 5; w local/e1 6; w local/7a 0x40; r local/7a =0x50; r local/e0; r local/e1 =5; r local/e1 =6");
}

// 4.4.1, 5.11, 5.26, 7.2.9
static void the_stop_pointer_ends_a_transfer(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/70 1 2 3 4 5 6; w local/51 1; w count 1; w command 0x20; r status =0xd0; r local/50 =4");
    rig_run(rig, "w local/5f 3; w local/5e 0; w local/53 0x0a");
    assert_true(bus_irq(rig->machine));
    rig_run(rig, "r status =0x58; r data =0x0201; r data =0x0403; r local/53 =0x0e; r local/5d =4");
    assert_true(pin(rig, "int"));
    rig_run(rig, "w local/77 0x0f");
    assert_true(!pin(rig, "int") && pin(rig, "hostint"));
    rig_run(rig, "r status =0x50; r data =0xffff; r local/50 =0x09; r local/50 =0");
    rig_run(rig, "w local/58 8; w local/5f 5; w local/5e 0; r data:8 =5; r data:8 =6; r status =0x50");
}

// Table 4-3, 5.7
static void dma_may_be_gated_by_the_pc(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/52 0x10; w local/58 0x50; w local/53 2");
    assert_false(bus_dreq(rig->machine) || bus_irq(rig->machine));
    rig_run(rig, "w control 1; r local/52 =0x30; dw 0a0b0c; w local/48 0x11 1; r local/70 =0x0a; r local/5d =3");
    assert_false(bus_dreq(rig->machine));
}

// 4.4.3, 4.4.4, 5.13
static void auto_commands_need_no_firmware(void **state) {
    static const uint8_t tails[][2] = {{0x00, 4}, {0x08, 7}, {0x04, 11}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(tails); i++) {
        rig_run(rig, "w local/2d 0x10; w local/71 %u; w command 0x32; w local/5c 0; r local/5c =0x10; r local/5e =0x11",
                tails[i][0]);
        rig_run(rig, "r local/7a =4; r local/70 =0xff");
        pio_write(rig, pattern(0), SECTOR_LENGTH);
        for (unsigned byte = 0; byte < tails[i][1]; byte++)
            rig_run(rig, "r status =0x58; w data:8 %u", byte);
        rig_run(rig, "r status =0xd0; r local/5d =%u; w local/73 0; r local/7a =0; w local/55 0", tails[i][1]);
    }
    rig_run(rig, "w local/5a 0x12; w local/5b 10; r local/70 =10");
    rig_run(rig, "w local/52 0x40; w command 0xe8");
    pio_write(rig, pattern(0), SECTOR_LENGTH);
    rig_run(rig, "r status =0x58; w local/73 0; w local/5f 1; w local/5e 0x12; w data 0; r status =0xd0");
    rig_run(rig, "w local/55 0; w local/58 0x78; w command 0x30; r status =0xd0");
}

// 4.4.5, 8.2.14
static void a_slave_answers_only_as_drive_1(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/52 6; w local/57 5; w count 9; r status =0xff; w command 0x20; r local/50 =0");
    rig_run(rig, "w drive_head 0xb5; r count =9; r status =0x50; r digital_input =0xe9; w command 0x20; r local/50 =4");
    rig_run(rig, "w local/55 0; w drive_head 0xa0; w command 0x90; r local/50 =4");
}

// 7.1.1, 7.1.3
static void the_xt_borrows_the_register_file(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/58 0x80; w local/56 0x12; r 0x322 =0x12; w local/52 2; r 0x322 =0xf2");
    rig_run(rig, "w 0x322 0; r local/50 =4; w local/55 0xcd; w 0x320 1 2 3 4 5; r local/40 =0xff; w 0x320 6");
    rig_run(rig, "r local/55 =0xc5; r local/40 =1; r local/45 =5; r local/44 =6; r local/50 =1");
}

// 4.1.2, 5.7
static void resets_wake_the_chip(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/4f 0x20; w command 0x10; r local/4f =0; w local/4f 0x20; r local/4f =0");
    rig_run(rig,
            "w local/73 0; w local/55 0; r local/50; w local/4f 0x60; r local/4f =0x60; w command 0x10; r local/50 =0");
    rig_run(rig, "w control 4; r local/4f =0; r local/50 =0x10; r local/50 =0x10; w local/55 0; r local/55 =0x84");
    rig_run(rig, "w control 0; r local/48 =0xa1; w local/48 0x81; r local/48 =0x81; r local/50 =0x10; r local/50 =0");
    rig_run(rig, "w local/4f 0x80; w control 4; r local/4f =0x80");
    set_pin(rig, "hrst", true);
    rig_run(rig, "r local/4f =0; r local/69 =0x0c; r local/50 =0x10");
}

// 5.56, 5.59, 8.2.10
static void index_is_latched(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/7e 1; advance 16660us; r status =0x52; r local/7a =0; advance 10us; r status =0x50");
    assert_true(pin(rig, "int"));
    rig_run(rig, "r local/7d =1; r local/7d =0; r local/7a =1; r local/7a =0; w local/77 0x2e; r local/7d =1");
    rig_attach(rig, 0, "cylinders=1 heads=1 sector_bytes=625");
    rig_run(rig, "w local/77 0x8e; w local/7e 2; advance 990us; r local/7d =0; advance 10us");
    assert_true(pin(rig, "int"));
    rig_run(rig, "r local/7d =2");
}

// 4.3.2: "DFH-FFH or 34H-36H"
static void two_bytes_bound_a_small_buffer(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/54 0x0f");
    assert_int_equal(after(rig, 0xffff), 0xf000);
    rig_run(rig, "w local/54 0xff; w local/9f 2; w local/bf 0x10; w local/df 5; w local/ff 0x7f");
    assert_int_equal(after(rig, 0x57f), 0x210);
}

// 7.2.9
static void only_the_last_sectors_interrupt_outlasts_it(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w count 2; w command 0x20; w local/5f 1; w local/5e 0; w local/53 0x0a; r local/55 =0xd0");
    rig_run(rig, "r data; r local/55 =0x80; w local/42 1; w local/5f 3; w local/5e 0; r data; r local/55 =0x10");
    rig_run(rig, "w count 2; w command 0x20; w local/55 0x81; w local/5f 5; w local/5e 0; r data; r local/55 =0x11");
}

// 5.10, 5.13, 5.14, 5.56, 7.1.3
static void what_is_cleared_and_what_is_kept(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/48 0; w local/70 7; w local/27 1; w local/52 1; w local/68 9; w local/52 0; r local/70 =7");
    rig_run(rig, "w command 0xe8; r local/7a =4; w local/71 0x20 0; r local/7a =0; r local/70 =0xff");
    pio_write(rig, pattern(0), SECTOR_LENGTH);
    rig_run(rig, "r local/53 =6; w local/59 1; r local/53 =0");
    rig_run(rig, "w local/58 0x80; w local/56 0xa5; reset; r local/56 =0; w local/58 0x80; r 0x322 =0xa5");
    rig_run(rig, "w local/59 0; w local/4f 8; w local/55 0xe8; r 0x320; r local/55 =0x60");
}

// 4.3.1, 4.3.5, 5.30: a byte comes round again where the fitted RAM, or the address lines, end.
static void every_size_of_ram_is_addressed(void **state) {
    static const struct {
        const char *fitted;
        uint8_t mode;
        uint32_t size;
    } cases[] = {{"8k", 0, 8 << 10},  {"32k", 0, 32 << 10},   {"128k", 0, 64 << 10},  {"128k", 4, 128 << 10},
                 {"4m", 1, 64 << 10}, {"256k", 3, 256 << 10}, {"512k", 3, 512 << 10}, {"1m", 5, 1 << 20},
                 {"4m", 5, 1 << 20},  {"4m", 7, 4 << 20}};
    char keys[64];
    for (size_t i = 0; i < COUNT(cases); i++) {
        snprintf(keys, sizeof keys, "chip=clsh366 firmware=none ram=%s", cases[i].fitted);
        Rig *rig = rig_create(keys, NULL);
        rig_run(rig, "w local/59 0; w local/48 2; w local/53 0; w local/27 %u; w local/70 0x5a", cases[i].mode);
        for (uint32_t at = 0x1000; at <= cases[i].size; at *= 2)
            rig_run(rig, "w local/20 %u; w local/21 %u; r local/70 =%u", at >> 16, at >> 8 & 255,
                    at == cases[i].size ? 0x5a : 0);
        rig_destroy(rig);
    }
    Controller *controller = NULL;
    assert_int_equal(controller_create("chip=clsh366 ram=32k", &controller, &((Rig *)*state)->error), EINVAL);
}

// 4.3.9, 5.11, 5.30
static void dram_has_parity(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/27 1; w local/51 0x40; w local/48 3; w local/53 4; w local/48 1; w local/68 1 3");
    rig_run(rig, "w local/5d 2; w local/5f 3; w local/5e 0; w local/53 2; w data 0x0703; w local/53 0; w local/5b 0");
    rig_run(rig, "r local/68; r local/68; r local/68; r local/68; r local/27 =1; r local/50 =1");
    machine_write_buffer(rig->machine, &rig->machine->shape->buffers[0], 3, (const uint8_t[]){6}, 1);
    rig_run(rig, "w local/5b 3; r local/68");
    assert_true(pin(rig, "int"));
    rig_run(rig, "r local/27 =0x11; r local/27 =1; r local/50 =0x40; w local/5d 0; w local/53 0x0a");
    rig_run(rig, "r data =0x0301; r local/27 =1; r data =0x0603; r local/27 =0x21; r local/50 =0x41");
    rig_run(rig, "w local/27 0; w local/5b 3; r local/68; r local/27 =0; r local/50 =0");
}

// 4.4.2, 5.11
static void a_pc_that_cannot_wait_overruns(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/51 2; w local/53 2; w data 0; r local/50 =0; w local/58 0x59; r status; r local/50 =8");
    rig_run(rig, "w data 0");
    assert_true(pin(rig, "int"));
    rig_run(rig, "w command 0x10; r local/50 =4; w local/58 0x51; w local/5e 1; dw 0102; r local/50 =0");
    rig = rig_create("chip=clsh366 firmware=none", NULL);
    rig_run(rig, "w local/59 0; w local/58 0x5b; w local/53 2; w data 0; r local/5d =2; r local/50 =0");
    rig_destroy(rig);
}

// 2.1, 5.10
static void pins_are_shared(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/4f 4; r local/4f =4");
    assert_true(pin(rig, "dasp") && !pin(rig, "pdiag"));
    set_pin(rig, "pdiag", true);
    rig_run(rig, "r local/4f =6; w local/7f 0x80; r local/4f =2; w local/4f 0; r local/4f =2");
    set_pin(rig, "pdiag", false);
    rig_run(rig, "r local/4f =0; w local/4f 2; w local/77 0x0f; w local/51 4; w command 0x10");
    assert_true(pin(rig, "pdiag") && pin(rig, "hostint"));
    rig_run(rig, "w local/27 4");
    assert_false(pin(rig, "hostint"));
}

// 8.1.1 to 8.1.3
static void the_xt_has_dma_in_the_data_phase(void **state) {
    Rig *rig = *state;
    uint8_t bytes[4];
    rig_run(rig, "w local/58 0x80; w 0x323 1; w local/55 0xca; r 0x321 =0x0d; w local/55 0x8a; r 0x321 =0x19");
    rig_run(rig, "dw 0a0b0c; r 0x321 =8; r local/42 =0x0c; r local/50 =1; w local/55 0xa9");
    assert_int_equal(bus_dma_read(rig->machine, bytes, sizeof bytes), 2);
    assert_memory_equal(bytes, "\x0a\x0b", 2);
    rig_run(rig, "w local/55 0xc0; w local/53 2; r 0x321 =0x0d; w local/55 0x80; r 0x321 =0x19");
}

// 4.4.1.1
static void single_transfer_dma_drops_dreq(void **state) {
    Rig *rig = *state;
    uint8_t bytes[8];
    rig_run(rig, "w local/70 1 2 3 4 5 6 7 8; mode manual; w local/58 0x50; w local/53 0x0a");
    assert_int_equal(dreq_falls_in_read(rig, bytes, 3), 1);
    assert_int_equal(dreq_falls_in_read(rig, bytes + 3, 5), 3);
    assert_memory_equal(bytes, "\1\2\3\4\5\6\7\10", 8);
    rig_run(rig, "w local/58 0x10");
    assert_int_equal(dreq_falls_in_read(rig, bytes, 8), 8);
    rig_run(rig, "w local/53 0x8a");
    assert_int_equal(dreq_falls_in_read(rig, bytes, 8), 0);
}

// 4.1, 4.4, 5.13, 5.34
static void switches_and_straps_show_without_moe(void **state) {
    Rig *rig = rig_create("chip=clsh366 firmware=none switches=0x95", NULL);
    (void)state;
    rig_run(rig, "r local/69 =0; w local/59 0; w local/70 7; w local/52 1; r local/70 =0x95; r local/4d =0x95");
    rig_run(rig, "r local/68; r local/68 =0x95; w local/53 0x0a; r data =0x9595; r local/5d =2");
    rig_run(rig, "w local/52 0; r local/70 =7; w local/6f 1; r local/69 =8; reset; r local/69 =0");
    rig_destroy(rig);
}

// 5.7, 5.11, 5.17, 5.61
static void the_buffer_stops_with_its_clock(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/7f 0xa8; w local/68 9; r local/48 =0x01; r local/5b =0; w local/7f 0x88; r local/48 =0x81");
    rig_run(rig, "w local/7f 0xa8; w local/53 0x0a; r data =0xffff; r local/5d =0; r local/50 =0; w local/58 0x5c");
    rig_run(rig, "r data =0xffff; r local/50 =2");
    assert_true(pin(rig, "iochrdy"));
    rig_run(rig, "w local/58 0x54");
    assert_false(bus_dreq(rig->machine));
    rig_run(rig, "w local/7f 0x88; dr 2 =0900");
}

static void assert_cycle(Rig *rig, const char *cycle, bool iocs16, bool iochrdy) {
    rig_run(rig, "%s", cycle);
    assert_int_equal(pin(rig, "iocs16"), iocs16);
    assert_int_equal(pin(rig, "iochrdy"), iochrdy);
}

// 2.1, 4.4.2, 8.2.1
static void each_cycle_has_its_iocs16_and_iochrdy(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/70 1 2 3 4; w local/40 0x77; w count 1; w command 0x22; w local/5f 1; w local/5e 0");
    assert_cycle(rig, "r data:8 =0xd0", false, false);
    assert_cycle(rig, "w local/53 0x0a; r data =0x0201", true, false);
    // Check bytes are 8 bits wide, so the PC fetches the high half from the next port.
    assert_cycle(rig, "r data =0x7703", false, false);
    assert_cycle(rig, "w local/58 0x5a; r data:8 =4", false, true);
    assert_cycle(rig, "r 0x1e0", false, false);
    assert_cycle(rig, "r status", false, true);
    assert_cycle(rig, "w local/58 0x52; dr 1", false, false);
    assert_cycle(rig, "w local/58 0x5c; w command 0xe8; w data 0", true, false);
    assert_cycle(rig, "w local/58 0x18; w data 0x3344; r local/41 =0x33; r local/5d =3", false, false);
}

// 7.2.9, 7.2.10
static void a_drive_may_force_hd3en(void **state) {
    Rig *rig = *state;
    rig_run(rig, "r local/55 =0; w local/56 0x15; r local/55 =8; w drive_head 0x10; r local/55 =0");
}

// 3.6.2, 8.1.4, 8.1.6
static void the_xt_changes_phase_by_itself(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w local/58 0x80; w 0x322 0; r 0x321 =0x0c; w 0x321 0; r 0x321 =0; r local/50 =0x10");
    set_pin(rig, "hrst", true);
    rig_run(rig, "r 0x321 =8");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(reset_values_and_holds),
        TEST(registers_move_about),
        TEST(segments_wrap),
        TEST(scheduled_reads_lag),
        TEST(the_stop_pointer_ends_a_transfer),
        TEST(dma_may_be_gated_by_the_pc),
        TEST(auto_commands_need_no_firmware),
        TEST(a_slave_answers_only_as_drive_1),
        TEST(resets_wake_the_chip),
        TEST(index_is_latched),
        TEST(two_bytes_bound_a_small_buffer),
        TEST(only_the_last_sectors_interrupt_outlasts_it),
        TEST(what_is_cleared_and_what_is_kept),
        TEST(every_size_of_ram_is_addressed),
        TEST(dram_has_parity),
        TEST(a_pc_that_cannot_wait_overruns),
        TEST(pins_are_shared),
        TEST(the_xt_has_dma_in_the_data_phase),
        TEST(the_xt_borrows_the_register_file),
        TEST(single_transfer_dma_drops_dreq),
        TEST(switches_and_straps_show_without_moe),
        TEST(the_buffer_stops_with_its_clock),
        TEST(each_cycle_has_its_iocs16_and_iochrdy),
        TEST(a_drive_may_force_hd3en),
        TEST(the_xt_changes_phase_by_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
