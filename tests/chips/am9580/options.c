// The option bits of the datasheet's Table 4, on each command that has them.
#include "tests/chips/am9580/support.h"

#include <stdio.h>

#define SMALL "cylinders=4 heads=2"
#define ESDI SMALL " rate=10000000 encoding=nrz"
enum { FW = 0x10, DME = 8, AS = 8, LD = 8, TV = 8, DM = 4, RWL = 2, RD = 1, TB = 1, HP = 1 };

static uint8_t data[1024], got[sizeof data];

// DATA, and sectors 0 and 1, hold `data`.
static Rig *written(const char *medium) {
    Rig *rig = formatted("chip=am9590", medium, "");
    rig_random(3, data, sizeof data);
    poke(rig, DATA, data, sizeof data);
    EXPECT(rig, 0x8000, "", {0x0d, .count = 2, .address = DATA});
    return rig;
}

static void assert_holds(Rig *rig, uint32_t address, size_t from, size_t count) {
    peek(rig, address, got, count);
    assert_memory_equal(got, data + from, count);
}

// In this order each one succeeds.
static const Iopb EVERY[18] = {
    {0x03, .address = SCRATCH},
    {0x00, .address = SCRATCH},
    {0x10, .track = 0x5000},
    {.code = 0x08},
    {0x0e, .track = 1},
    {0x07, .track = 1, .count = 1, .address = DATA},
    {0x0b, .track = 2, .count = 3},
    {0x0d, .count = 1, .address = DATA},
    {0x0f, .count = 1, .address = DATA},
    {0x0c, .count = 1, .address = COPY},
    {0x0a, .address = COPY},
    {0x09, .address = COPY},
    {0x05, .address = COPY},
    {0x04, .address = COPY},
    {.code = 0x06},
    {0x01, .address = DATA},
    {0x02, .address = COPY},
    {0x11, .track = 1, .mark = 1, .address = DATA},
};

static Iopb with(Iopb iopb, uint8_t options) {
    iopb.options = options;
    return iopb;
}

static void every_command_can_wait(void **state) {
    (void)state;
    Rig *rig = written(ESDI);
    for (size_t i = 0; i < COUNT(EVERY); i++) {
        EXPECT(rig, 0x8000, "", with(EVERY[i], SE | SSRB), {.code = 0x0e});
        EXPECT(rig, 0x8300, "", with(EVERY[i], W), {.code = 0x0e});
        rig_run(rig, "r nbp_lo =0x1000; w command 2; r status =0x8000; r nbp_lo =0x1020");
    }
    rig_destroy(rig);
}

static void assert_stops_on_error(Rig *rig, Iopb iopb, uint8_t options, const char *srb) {
    const Iopb next = {0x05, .address = COPY};
    EXPECT(rig, 0x8000, srb, with(iopb, options), next);
    EXPECT(rig, 0x8300, srb, with(iopb, options | W), next);
    EXPECT(rig, 0x8500, srb, with(iopb, options | SE), next);
    rig_run(rig, "r nbp_lo =0x1000; w command 2; r status =0x8e00");
    EXPECT(rig, 0x8700, srb, with(iopb, options | SSRB), next);
    rig_run(rig, "r nbp_lo =0x1000; w command 2; r status =0x8e00");
}

// The four that move a parameter block or the syndromes can fail only by a time-out, which always stops.
static void every_command_can_stop_on_an_error(void **state) {
    (void)state;
    Rig *rig = written(ESDI);
    rig_eject(rig, 0);
    for (size_t i = 2; i < 12; i++)
        assert_stops_on_error(rig, EVERY[i], 0, "01001100000000000000");
    poke_hex(rig, SCRATCH, "01");
    EXPECT(rig, 0x8000, "", {0x04, .address = SCRATCH});
    assert_stops_on_error(rig, EVERY[14], 0, "01001d00000000000000");
    for (size_t i = 15; i < 18; i++) {
        Iopb iopb = EVERY[i];
        iopb.address = SCRATCH + 0x100; // a map of one empty entry
        assert_stops_on_error(rig, iopb, DME, "01001500000000000000");
    }
    rig_destroy(rig);

    rig = formatted("chip=am9580 memory=0x10000", SMALL, "");
    for (uint8_t code = 0; code < 6; code++) {
        static const char *const srbs[] = {"01000c00170000000100", "01000c00ff0100000100", "01000c00ff0100000100",
                                           "01000c00170000000100", "01000c000f0000000100", "01000c000f0000000100"};
        EXPECT(rig, 0x8800, srbs[code], {code, SE | SSRB, .address = 0xffff}, {.code = 0x0e});
    }
    rig_destroy(rig);
}

// Read, Write and Verify are in chain.c.
static void dme_maps_the_other_commands(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    // Gathers 5 bytes from DATA + 507, then those from DATA; scatters likewise at COPY.
    const uint32_t gather = SCRATCH, scatter = SCRATCH + 0x20;
    poke_hex(rig, gather, "0a300000 0580 fb410000  00000000 fb81 00400000");
    poke_hex(rig, scatter, "2a300000 0580 fb010200  00000000 fb81 00000200");
    EXPECT(rig, 0x8000, "", {0x0a, DME, .sector = 1, .address = scatter});
    assert_holds(rig, COPY + 507, 512, 5);
    assert_holds(rig, COPY, 517, 507);
    EXPECT(rig, 0x8000, "", {0x01, DME, .address = gather}, {0x02, .address = 0x30000}, {0x02, DME, .address = scatter},
           {0x11, DME, .track = 1, .count = 4, .address = gather});
    assert_holds(rig, COPY, 0, 512);
    for (uint32_t at = 0x30000; at <= 0x40000; at += 0x10000) {
        assert_holds(rig, at, 507, 5);
        assert_holds(rig, at + 5, 0, 507);
    }
    poke_hex(rig, DATA, "0102030405060708090a0b0c");
    poke_hex(rig, DATA + 507, "0d0e0f1000");
    EXPECT(rig, 0x8000, "", {0x07, DME, .count = 1, .address = gather}, {0x09, .address = COPY},
           {0x09, .sector = 5, .address = COPY + 10});
    assert_memory_hex(rig, COPY, "fe000000000000000d00fe000000000000000100");
    // Load Drive Parameter Block and the syndromes have no such bit.
    EXPECT(rig, 0x8000, "", {0x04, DME, .address = gather}, {0x05, .address = COPY});
    assert_memory_hex(rig, COPY, "0a3000000580");
    rig_destroy(rig);
}

static void dm_takes_any_mark(void **state) {
    (void)state;
    static const struct {
        const char *medium;
        unsigned usual, lowest, highest;
    } cases[] = {{SMALL, 0xf8, 0, 0xff},
                 {ESDI, 0xf8, 0, 0xff},
                 {SMALL " interface=smd rate=9677000", 0xf8, 0, 0xff},
                 {SMALL " interface=floppy rate=250000 rpm=300", 0xfb, 0, 0xff},
                 {SMALL " interface=floppy rate=250000 rpm=360 encoding=fm", 0xfb, 0, 0xff}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        Rig *rig = formatted("chip=am9590", cases[i].medium, "sector_size=128 first_sector=0");
        EXPECT(rig, 0x8000, "", {0x0c, DM, .count = 1, .mark = cases[i].usual, .address = COPY});
        for (unsigned mark = cases[i].lowest; mark <= cases[i].highest; mark++) {
            rig_random(mark, data, 128);
            poke(rig, DATA, data, 128);
            EXPECT(rig, 0x8000, "", {0x0d, DM, .count = 1, .mark = mark, .address = DATA},
                   {0x0f, DM, .count = 1, .mark = mark, .address = DATA},
                   {0x0c, DM, .count = 1, .mark = mark, .address = COPY},
                   {0x0a, DM, .mark = mark, .address = COPY + 128});
            assert_holds(rig, COPY, 0, 128);
            assert_holds(rig, COPY + 128, 0, 128);
        }
        char srbs[42];
        snprintf(srbs, sizeof srbs, "01000e%02x000000000000 02000e%02x000000000000", cases[i].highest,
                 cases[i].highest);
        EXPECT(rig, 0x8000, srbs, {0x0a, .mark = cases[i].highest}, {0x0f, .count = 1, .mark = cases[i].highest});
        rig_destroy(rig);
    }
}

// "The HDC cannot ignore data marks." On NRZ, 7C and 3E are F8 a bit or two late.
static void no_mark_passes_for_another(void **state) {
    (void)state;
    Rig *rig = written(ESDI);
    poke_hex(rig, DATA, "0001");
    for (unsigned mark = 0; mark <= 0xff; mark++) {
        char srb[21];
        snprintf(srb, sizeof srb, "02000e%02x000000000000", mark);
        const Iopb write = {0x0d, DM, .count = 1, .mark = mark, .address = DATA};
        EXPECT(rig, 0x8000, mark == 0xf8 ? "" : srb, write, {0x0c, RWL, .count = 1, .address = COPY});
        EXPECT(rig, 0x8000, mark == 0x00 ? "" : srb, write, {0x0c, DM | RWL, .count = 1, .address = COPY});
    }
    rig_destroy(rig);
}

// The block's gap 3 is 0 or 60 where the track has 20, so the last sector is more than half a sector from its place.
static void physical_sectors_are_counted_whatever_the_gaps(void **state) {
    (void)state;
    static const char *const media[] = {SMALL, ESDI};
    for (size_t i = 0; i < COUNT(media); i++) {
        Rig *rig = formatted("chip=am9590", media[i], "sectors=17");
        for (uint8_t sector = 0; sector < 17; sector++) {
            poke(rig, DATA, &sector, 1);
            EXPECT(rig, 0x8000, "", {0x0d, .sector = sector, .count = 1, .address = DATA});
        }
        // One ID on the way has lost its mark, and another names a wrong sector.
        const Chs lost = {0, 0, 4};
        const Chs renamed = {0, 0, 16};
        flaw_at(rig, lost, locate(rig, lost).id_mark, 0, 8, FLAW_FLIP);
        flaw_at(rig, renamed, locate(rig, renamed).id_start, 31, 1, FLAW_FLIP);
        for (uint8_t gap3 = 0; gap3 <= 60; gap3 += 60) {
            amend_dpb(rig, 0, 21, gap3);
            for (uint8_t sector = 5; sector < 17; sector++) {
                EXPECT(rig, 0x8000, "", {0x0a, .sector = sector, .address = COPY});
                peek(rig, COPY, got, 1);
                assert_int_equal(got[0], sector);
            }
            EXPECT(rig, 0x8000, "", {0x09, .sector = 15, .address = COPY});
            assert_memory_hex(rig, COPY, "fe000000000000000f00");
        }
        amend_dpb(rig, 0, 21, 20);
        EXPECT(rig, 0x8000, "", {0x0a, .sector = 4, .address = COPY});
        assert_memory_hex(rig, COPY, "04");
        rig_destroy(rig);
    }
}

// Figure 7-2: a block without LE is masked out, so the buffer keeps what it has. That lets a program amend a sector.
static void masked_blocks_leave_the_buffer_alone(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    const Iopb read = {0x0c, .count = 1, .address = COPY};
    const Iopb fills[] = {{0x01, DME, .address = SCRATCH},
                          {0x11, DME, .track = 1, .count = 3, .address = SCRATCH},
                          {0x0d, DME, .sector = 2, .count = 1, .address = SCRATCH}};
    poke_hex(rig, SCRATCH, "0a300000 0280 14300000  00000000 fe01 00000000  c0de");
    for (size_t i = 0; i < COUNT(fills); i++) {
        EXPECT(rig, 0x8000, "", read, fills[i], {0x02, .address = COPY});
        assert_memory_hex(rig, COPY, "c0de");
        assert_holds(rig, COPY + 2, 2, 510);
    }
    EXPECT(rig, 0x8000, "", {0x0f, .sector = 2, .count = 1, .address = COPY});
    rig_destroy(rig);
}

static void rwl_moves_check_bytes_after_each_sector(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)i;
    poke(rig, DATA, data, sizeof data);
    EXPECT(rig, 0x8000, "", {0x0d, .count = 2, .address = DATA}, {0x0c, RWL, .count = 2, .address = COPY},
           {0x0f, RWL, .count = 2, .address = DATA});
    assert_memory_hex(rig, COPY + 512, "93a957ad45c3ff443208ac80c9ae730001");
    assert_memory_hex(rig, COPY + 527 + 512, "93a957ad45c3ff443208ac80c9ae730000");
    poke_hex(rig, COPY + 527 + 512, "0123456789abcdef0123456789abcd");
    EXPECT(rig, 0x8000, "03001700000000000100 03001800000000000100", {0x0d, RWL, .count = 2, .address = COPY},
           {0x0c, RWL, .count = 2, .address = DATA}, {0x0c, .count = 2, .address = COPY});
    assert_memory_hex(rig, DATA + 527 + 512, "0123456789abcdef0123456789abcd");
    rig_destroy(rig);
}

static void rd_shortens_the_skew_to_one(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    const Drive *drive = &rig->machine->board.drives[0];
    static const uint8_t codes[] = {0x0d, 0x0c, 0x0f};
    for (size_t i = 0; i < COUNT(codes); i++)
        for (unsigned rd = 0; rd <= RD; rd++)
            for (uint8_t sector = 0; sector < 4; sector++) {
                // In the gap before index, so that the first ID to come is sector 0's.
                machine_advance(rig->machine,
                                drive_index_from(drive, rig->machine->board.now) + drive->period - 300 * MICROSECOND);
                const Time taken = duration(rig, (Iopb){codes[i], rd, .sector = sector, .count = 1, .address = DATA});
                assert_int_equal(taken / drive->period, sector < (rd ? 1 : 2));
            }
    rig_destroy(rig);

    // The two turns of a search begin after those.
    rig = formatted("chip=am9580", SMALL, "sectors=1");
    EXPECT(rig, 0x8000, "", {0x0c, .count = 8, .address = COPY});
    rig_destroy(rig);
}

static void rd_is_blind_to_relocation(void **state) {
    (void)state;
    static const char *const media[] = {SMALL, ESDI, ESDI " sector_bytes=595",
                                        SMALL " interface=floppy rate=250000 rpm=360 encoding=fm"};
    rig_random(4, data, sizeof data);
    for (size_t i = 0; i < COUNT(media); i++) {
        Rig *rig = formatted("chip=am9590", media[i], "sector_size=512 first_sector=0");
        EXPECT(rig, 0x8000, "", {0x03, .address = COPY});
        peek(rig, COPY, got, 1);
        amend_dpb(rig, 0, 0, got[0] | 0x80);
        poke(rig, DATA, data, sizeof data);
        EXPECT(rig, 0x8000, "", {0x0b, .track = 1, .count = 3, .address = 0x0100},
               {0x0d, .track = 1, .count = 2, .address = DATA},
               {0x0c, RD, .track = 3, .head = 1, .count = 2, .address = COPY});
        assert_holds(rig, COPY, 0, sizeof data);
        EXPECT(rig, 0x8000, "01000100010000000000 02000100010000000000", {0x0d, RD, .track = 1, .count = 1},
               {0x0f, RD, .track = 1, .count = 1});
        rig_destroy(rig);
    }
}

// Sector 5 is the last of 1 6 2 7 3 8 4 9 5. One step takes 18 ms.
static void fw_waits_after_the_last_physical_sector(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", "model=floppy720", "cylinders=2 interleave=2");
    for (unsigned options = 0; options <= FW; options += FW)
        for (uint8_t sector = 1; sector <= 9; sector++) {
            EXPECT(rig, 0x8000, "", {0x0d, options, .sector = sector, .count = 1, .address = DATA});
            assert_int_equal(duration(rig, (Iopb){0x0e, .track = 1}) / MILLISECOND, 18 + (options && sector == 5));
        }
    rig_destroy(rig);
}

static void as_takes_the_next_id(void **state) {
    (void)state;
    static const char *const media[] = {SMALL, ESDI, ESDI " sector_bytes=595"};
    for (size_t i = 0; i < COUNT(media); i++) {
        Rig *rig = formatted("chip=am9590", media[i], "cylinders=3");
        amend_dpb(rig, 0, 2, 4);
        EXPECT(rig, 0x8000, "", {0x09, .track = 2, .head = 1, .sector = 6, .address = COPY},
               {0x09, AS, .track = 2, .head = 1, .sector = 3, .address = COPY + 10});
        assert_memory_hex(rig, COPY, "fe000000020001000600fe000000020001000700");
        EXPECT(rig, 0x8000, "01000100030000000000 02000900030000000200 03000900000000006300 04000900000000006300",
               {0x09, AS, .track = 3}, {0x09, .track = 3, .sector = 2}, {0x09, .sector = 99}, {0x0a, .sector = 99});
        rig_destroy(rig);
    }
}

static void tb_toggles_after_each_sector_moved(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    EXPECT(rig, 0x8000, "", {0x11, TB, .track = 2, .count = 3, .address = DATA}, {0x02, TB, .address = COPY},
           {0x02, .address = COPY + 512});
    assert_holds(rig, 0x30000, 0, 1024);
    assert_holds(rig, COPY, 0, 1024);
    EXPECT(rig, 0x8000, "", {0x11, .track = 2, .count = 3, .address = DATA}, {0x02, TB, .address = COPY},
           {0x02, .address = COPY + 512});
    assert_holds(rig, COPY, 512, 512);
    assert_holds(rig, COPY + 512, 0, 512);
    rig_destroy(rig);
}

static void only_ld_dumps_locators(void **state) {
    (void)state;
    Rig *rig = written(SMALL);
    const Chs at = {0, 0, 0};
    flaw_at(rig, at, locate(rig, at).data_start, 8 * 3, 4, FLAW_FLIP);
    for (unsigned options = 0; options <= LD; options += LD) {
        EXPECT(rig, 0x8000, "01001700000000000000", {0x0a, .address = COPY}, {0x06, options, .address = SCRATCH},
               {0x02, .address = COPY});
        assert_holds(rig, COPY, 0, 512);
        assert_memory_hex(rig, SCRATCH, options ? "0300f000ffff" : "000000000000");
    }
    rig_destroy(rig);
}

static void only_tv_reads_an_id(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "cylinders=3");
    amend_dpb(rig, 0, 2, 4);
    EXPECT(rig, 0x8000, "02000100030000000000", {0x0e, .track = 3}, {0x0e, TV, .track = 3}, {0x08, .options = TV});
    // An ID with a bad CRC is passed over, whatever track it names.
    const Chs at = {0, 0, 1};
    flaw_at(rig, at, locate(rig, at).id_start, 8, 1, FLAW_FLIP);
    EXPECT(rig, 0x8000, "", {0x09, .address = COPY}, {0x0e, .options = TV});
    copy_track(rig, 2, 0, 0);
    EXPECT(rig, 0x8000, "02000200020000000000", {.code = 0x08}, {0x08, .options = SE | TV});
    rig_destroy(rig);
}

static void hp_steps_in_five_tracks(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", "cylinders=20 heads=1", "");
    for (unsigned options = 0; options <= HP; options++) {
        EXPECT(rig, 0x8000, "", {0x0e, .track = 3});
        machine_set_mode(rig->machine, CLOCK_MANUAL);
        assert_int_equal(RUN(rig, {0x08, .options = options}), 3);
        uint32_t furthest = 0;
        for (; machine_is_running(rig->machine); next_event(rig))
            furthest = MAX(furthest, drive_state(rig, 0)->cylinder);
        assert_int_equal(furthest, options ? 8 : 3);
        assert_int_equal(drive_state(rig, 0)->cylinder, 0);
        machine_set_mode(rig->machine, CLOCK_INSTANT);
    }
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command_can_wait),
        cmocka_unit_test(every_command_can_stop_on_an_error),
        cmocka_unit_test(dme_maps_the_other_commands),
        cmocka_unit_test(dm_takes_any_mark),
        cmocka_unit_test(no_mark_passes_for_another),
        cmocka_unit_test(physical_sectors_are_counted_whatever_the_gaps),
        cmocka_unit_test(masked_blocks_leave_the_buffer_alone),
        cmocka_unit_test(rwl_moves_check_bytes_after_each_sector),
        cmocka_unit_test(rd_shortens_the_skew_to_one),
        cmocka_unit_test(rd_is_blind_to_relocation),
        cmocka_unit_test(fw_waits_after_the_last_physical_sector),
        cmocka_unit_test(as_takes_the_next_id),
        cmocka_unit_test(tb_toggles_after_each_sector_moved),
        cmocka_unit_test(only_ld_dumps_locators),
        cmocka_unit_test(only_tv_reads_an_id),
        cmocka_unit_test(hp_steps_in_five_tracks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
