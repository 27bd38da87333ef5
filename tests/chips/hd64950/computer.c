// What the file manager and the computer see: registers, timers, interrupts and DMA.
#include "tests/chips/hd64950/support.h"

static uint8_t data[3 * 1024], got[sizeof data];

static void registers_keep_their_bits(void **state) {
    Rig *rig = *state;
    static const uint8_t masks[][2] = {{0x05, 0xff}, {0x06, 0},    {0x08, 0x3f}, {0x09, 0}, {0x0a, 0},
                                       {0x11, 0},    {0x12, 0},    {0x13, 0x1f}, {0x14, 0}, {0x15, 0x0a},
                                       {0x18, 0xf3}, {0x1d, 0x02}, {0x1f, 0},    {0x27, 0}, {0x2e, 0xf7},
                                       {0x2f, 0xff}, {0x44, 0x16}, {0x45, 0xff}, {0x46, 0}, {0xff, 0}};
    memset(ram(rig, "program"), 0, WORD_BYTES);
    rig_run(rig, "reset; r ar =0; r cend =0; r cmr =0");
    for (unsigned reg = 0; reg < 256; reg++)
        assert_int_equal(get(rig, reg), reg == REG_STR2 ? STR2_DR | STR2_CC : 0);
    for (size_t i = 0; i < COUNT(masks); i++)
        rig_run(rig, "w ar %u; w dtr 0xff; r dtr =%u; r ar =%u", masks[i][0], masks[i][1], masks[i][0]);
}

static void buffer_pointers_step(void **state) {
    Rig *rig = *state;
    set(rig, "2C=5F 2D=02");
    rig_run(rig, "w buf1 7 8; r indirect/b1pl =1; r indirect/b1ph =0; r indirect/b0pl =0");
    assert_int_equal(ram(rig, "buf1")[607], 7);
    assert_int_equal(ram(rig, "buf1")[0], 8);
}

static void a_word_needs_all_three_bytes(void **state) {
    Rig *rig = *state;
    set(rig, "13=1F 3C=11 3D=22 13=1F 3E=33");
    assert_memory_equal(ram(rig, "program") + 93, "\0\0\0", 3);
    set(rig, "3D=55 3C=44");
    assert_memory_equal(ram(rig, "program") + 93, "\x44\x55\x33", 3);
    rig_run(rig, "r indirect/fbp =0; r indirect/fmtb3 =7; r indirect/fmtb1 =0x18; r indirect/fmtb1 =0x18;"
                 "r indirect/fbp =0; r indirect/fmtb2 =0; r indirect/fbp =1");
}

static void commands_bar_registers(void **state) {
    Rig *rig = *state;
    rig_run(rig, "mode manual");
    run(rig, SHEET_READ);
    rig_run(rig, "r ar =0; w ar 0; w dtr 1; w indirect/idr0 1; r indirect/idr0 =0; w buf0 9; w cmr 4; r cend =0x80;"
                 "w cmr 0; r ar =0x13; r indirect/idr0 =0xa0; r indirect/b0pl =0");
    set(rig, "2E=04 45=01");
    rig_run(rig, "w cmr 4; r cend =0x20; r indirect/scnt =0; w indirect/srlh 1; w buf0 9; r indirect/idr0 =0xa0;"
                 "w cmr 1; r cend =0x20; w cmr 0; r indirect/srlh =2; r indirect/b0pl =0");
}

static void each_end_has_its_mask(void **state) {
    Rig *rig = *state;
    for (unsigned masks = 0; masks < 4; masks++) {
        rig_run(rig, "w indirect/mdr1 %u", masks << 4);
        assert_int_equal(run(rig, "000000"), masks & 2 ? 0 : CEND_INT);
        assert_int_equal(bus_irq(rig->machine), !(masks & 2));
        assert_int_equal(run(rig, "A80004 E80202"), CEND_ERR | (masks & 1 ? 0 : CEND_INT));
        rig_run(rig, "w cmr 0; r cend =0x40; w indirect/str1 0xff; r indirect/str1 =0x20; w indirect/str1 0xdf;"
                     "r cend =0x40; w cmr 0; r cend =0");
        assert_false(bus_irq(rig->machine));
    }
}

// Three ticks of 2^7 clocks take 32 us, and three of 2^11 take 512.
static void general_timers_count_down(void **state) {
    Rig *rig = *state;
    set(rig, "18=40 19=03 1C=03");
    rig_run(rig, "advance 11us; r indirect/tma =2; advance 20us; r indirect/tma =1; r cend =0; advance 1us;"
                 "r indirect/tma =0; r indirect/str2 =0x8a; r cend =0x40; r indirect/tmd =3; advance 480us;"
                 "r indirect/str2 =0x9a; w indirect/str2 0x7f; r indirect/str2 =0x1a");
}

// Four ticks of 2^7 clocks take 43 us, and twelve of 2^11 take 2048.
static void a_running_timer_follows_tcr(void **state) {
    Rig *rig = *state;
    set(rig, "18=00 19=10 1C=10");
    rig_run(rig, "advance 43us; w indirect/tcr 0x01; advance 127us; r indirect/tma =12; r indirect/tmd =1;"
                 "advance 1us; r indirect/str2 =0x1a; advance 1919us; r indirect/tma =1; r indirect/str2 =0x1a;"
                 "advance 1us; r indirect/str2 =0x9a");
    set(rig, "15=00 18=C0 1C=03 18=00");
    rig_run(rig, "advance 31us; r indirect/str2 =0x0a; advance 1us; r indirect/str2 =0x1a");
}

static void a_timer_interrupts_a_command_and_stops_nothing(void **state) {
    Rig *rig = *state;
    for (unsigned n = 0; n < 4; n++) {
        const bool masked = n & 2;
        set(rig, masked ? "15=00 18=00 45=01 2E=14" : "15=00 18=00 45=01 2E=24");
        rig_run(rig, "w cmr 4; w indirect/%s 3; advance 31us; r cend =0x20; advance 1us", n % 2 ? "tmd" : "tma");
        assert_int_equal(cend(rig), CEND_ERR | CEND_HBSY | (masked ? 0 : CEND_INT));
        assert_int_equal(bus_irq(rig->machine), !masked);
        assert_int_equal(machine_dma_read(rig->machine, got, sizeof got), 512);
    }
    rig_run(rig, "w indirect/mdr1 0; w indirect/str2 0; w cmr 0; w indirect/tma 3; advance 32us; r cend =0x40");
}

static void count_requests(void *context, uint32_t pins, uint32_t changed) {
    *(unsigned *)context += (pins & changed & PIN_DREQ) != 0;
}

static void every_dma_mode_moves_the_same_bytes(void **state) {
    Rig *rig = *state;
    static const struct {
        const char *mode;
        unsigned requests;
    } cases[] = {{"2E=34 44=14", 3}, {"2E=75 44=14", 3}, {"2E=34 44=10", 768}, {"2E=74 44=10", 1536}, {"2E=F4", 0}};
    unsigned requests = 0;
    rig->machine->on_pins = count_requests;
    rig->machine->context = &requests;
    for (size_t i = 0; i < COUNT(cases); i++) {
        rig_random(i, data, 1536);
        set(rig, cases[i].mode);
        set(rig, "04=01 10=02 45=03");
        requests = 0;
        assert_int_equal(run(rig, SHEET_WRITE), CEND_BSY | CEND_HBSY);
        assert_int_equal(machine_dma_read(rig->machine, got, 1), 0);
        assert_int_equal(machine_dma_write(rig->machine, data, 7), 7);
        assert_int_equal(!!(rig->machine->pins & HD64950_PIN_DACK), !cases[i].requests);
        assert_int_equal(machine_dma_write(rig->machine, data + 7, 2000), 1529);
        assert_int_equal(requests, cases[i].requests);
        assert_int_equal(cend(rig), 0);
        set(rig, "04=01 10=02 45=03");
        assert_int_equal(run(rig, SHEET_READ), CEND_BSY | CEND_HBSY);
        assert_int_equal(machine_dma_read(rig->machine, got, sizeof got), 1536);
        assert_memory_equal(got, data, 1536);
        assert_int_equal(rig->machine->pins, 0);
    }
    rig->machine->on_pins = NULL;
}

// The datasheet's example: of three sectors the last two stay.
static void load_and_store_go_round_the_buffers(void **state) {
    Rig *rig = *state;
    rig_random(1, data, sizeof data);
    rig_run(rig, "w cmr 6; r cend =0");
    set(rig, "2E=04 45=03 2C=08");
    rig_run(rig, "w cmr 6");
    assert_int_equal(machine_dma_write(rig->machine, data, sizeof data), 1536);
    assert_memory_equal(ram(rig, "buf0"), data + 1024, 512);
    assert_memory_equal(ram(rig, "buf1") + 8, data + 512, 512);
    set(rig, "2E=05 45=03");
    rig_run(rig, "r cend =0; w cmr 4");
    assert_int_equal(machine_dma_read(rig->machine, got, 1100), 1100);
    assert_memory_equal(got, data + 512, 1024);
    assert_memory_equal(got + 1024, data + 512, 76);
    rig_run(rig, "w cmr 0; r indirect/scnt =1; r indirect/tcntl =0xb4; r indirect/tcnth =1");
    set(rig, "2E=04 44=16 0D=04 2C=00");
    rig_run(rig, "w cmr 6");
    assert_int_equal(machine_dma_write(rig->machine, data, sizeof data), 1024);
    assert_memory_equal(ram(rig, "buf0"), data, 544);
    assert_memory_equal(ram(rig, "buf1"), data + 544, 480);
}

// Figure 3, for two sectors of 1024 bytes.
static void dreq_drops_at_each_change_of_buffer(void **state) {
    Rig *rig = *state;
    unsigned requests = 0;
    rig->machine->on_pins = count_requests;
    rig->machine->context = &requests;
    set(rig, "2E=04 44=16 0D=04 45=02");
    rig_run(rig, "w cmr 4; dr 543");
    assert_int_equal(requests, 1);
    rig_run(rig, "dr 1");
    assert_int_equal(requests, 2);
    assert_int_equal(machine_dma_read(rig->machine, got, sizeof got), 2048 - 544);
    assert_int_equal(requests, 4);
    rig->machine->on_pins = NULL;
}

static void formatting_runs_on_from_byte_543(void **state) {
    Rig *rig = *state;
    memcpy(ram(rig, "buf0") + 539, "\1\2\3\4\5\xff", 6);
    memcpy(ram(rig, "buf1"), "\6\7\10\11", 4);
    set(rig, "2E=32 2A=1B 2B=02");
    assert_int_equal(run(rig, "180004 B80004 B80004 B80004 000000"), 0);
    assert_track(rig, 4, "a0010203a0040506a0070809");
}

static void without_dmaw_the_disk_has_the_buffers_first(void **state) {
    Rig *rig = *state;
    memset(ram(rig, "buf0"), 0x11, 512);
    memset(ram(rig, "buf1"), 0x22, 512);
    memset(data, 0x33, 512);
    set(rig, "2E=34 10=02 45=01");
    run(rig, "B30004 5E0006 7E000C C60201 280006 FD0004 000000");
    assert_int_equal(machine_dma_write(rig->machine, data, sizeof data), 512);
    assert_int_equal(cend(rig), 0);
    for (uint32_t n = 0; n < 3; n++)
        assert_run(rig, 600 * n + 37, 0x11 * (n + 1), 512);
}

static void a_late_computer_is_an_error_or_costs_a_turn(void **state) {
    Rig *rig = *state;
    rig_run(rig, "mode manual");
    set(rig, "2E=34 10=02 45=03");
    run(rig, "B30004 5E0006 6E0004 E00202 800005 FD0004 000000");
    rig_run(rig, "advance 40ms; r cend =0x40; r indirect/str1 =0xe0; r indirect/idr4 =3");
    set(rig, "04=01 10=02 45=03");
    run(rig, SHEET_READ);
    rig_run(rig, "advance 40ms; r cend =0xa0");
    assert_int_equal(machine_dma_read(rig->machine, got, sizeof got), 1024);
    rig_run(rig, "advance 20ms; r cend =0x20; dr 512; r cend =0");
    set(rig, "04=01 10=00 45=01");
    run(rig, "500004 B30004 5E0006 7E000C C00201 280006 000000");
    rig_run(rig, "dw 00; advance 20ms; r cend =0x40; r indirect/str1 =0xe0");
}

static void a_bad_sector_is_kept_and_not_sent(void **state) {
    Rig *rig = *state;
    rig_add_flaw(rig->media[0], 0, 0, 600 + 42, 0, 8, FLAW_FLIP);
    set(rig, "2E=F4 10=02 45=03");
    run(rig, SHEET_READ);
    assert_int_equal(machine_dma_read(rig->machine, got, sizeof got), 512);
    assert_int_equal(cend(rig), CEND_ERR);
    assert_int_equal(ram(rig, "buf1")[0], 0xff);
    // A master holds DACK until it is aborted.
    assert_int_equal(rig->machine->pins, HD64950_PIN_DACK);
    rig_run(rig, "w cmr 4");
    assert_int_equal(rig->machine->pins, HD64950_PIN_DACK);
    rig_run(rig, "w cmr 0");
    assert_int_equal(rig->machine->pins, 0);
}

static void done_ends_a_transfer(void **state) {
    Rig *rig = *state;
    set(rig, "2E=04 45=01");
    rig_run(rig, "w cmr 4; dr 512; pin done 1; r cend =0; w cmr 4; dr 5; pin done 1; r cend =0x52; w cmr 0; r cend =0");
    run(rig, SHEET_WRITE);
    rig_run(rig, "pin done 1; r cend =0x52; w cmr 0; w indirect/mdr1 0xc0; pin done 1; r cend =0x42");
}

static void a_slave_ignores_done_until_its_transfer_starts(void **state) {
    Rig *rig = *state;
    machine_advance(rig->machine, drive_index_from(rig->machine->board.drives, rig->machine->board.now));
    rig_run(rig, "mode manual");
    set(rig, "2E=04 45=01");
    run(rig, SHEET_READ);
    // The hunt for the data's sync byte lasts from 260 to 380 us.
    rig_run(rig, "advance 300us; pin done 1; r cend =0x80; advance 100us; r cend =0xa8; pin done 1; r cend =0x52");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SHEET_TEST(registers_keep_their_bits),
        SHEET_TEST(buffer_pointers_step),
        SHEET_TEST(a_word_needs_all_three_bytes),
        SHEET_TEST(commands_bar_registers),
        SHEET_TEST(each_end_has_its_mask),
        SHEET_TEST(general_timers_count_down),
        SHEET_TEST(a_running_timer_follows_tcr),
        SHEET_TEST(a_timer_interrupts_a_command_and_stops_nothing),
        SHEET_TEST(every_dma_mode_moves_the_same_bytes),
        SHEET_TEST(load_and_store_go_round_the_buffers),
        SHEET_TEST(dreq_drops_at_each_change_of_buffer),
        SHEET_TEST(formatting_runs_on_from_byte_543),
        SHEET_TEST(without_dmaw_the_disk_has_the_buffers_first),
        SHEET_TEST(a_late_computer_is_an_error_or_costs_a_turn),
        SHEET_TEST(a_bad_sector_is_kept_and_not_sent),
        SHEET_TEST(done_ends_a_transfer),
        SHEET_TEST(a_slave_ignores_done_until_its_transfer_starts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
