// The commands that read and write tracks, and their status codes.
#include "tests/chips/am9580/support.h"

#define SMALL "cylinders=4 heads=2"
enum { DPB_DRIVE = 0, DPB_RECORD = 1, DPB_SECTORS = 5, DPB_POLICY = 7, DPB_EXTERNAL = 22 };

static uint8_t data[40 * 512], got[sizeof data];

// Sector 0 and the next 39 hold `data`.
static Rig *written(const char *format) {
    Rig *rig = formatted("chip=am9580", SMALL, format);
    rig_random(1, data, sizeof data);
    poke(rig, DATA, data, sizeof data);
    EXPECT(rig, 0x8000, "", {0x0d, .count = 40, .address = DATA});
    return rig;
}

static void assert_copied(Rig *rig, size_t from, size_t count) {
    peek(rig, COPY, got, count);
    assert_memory_equal(got, data + from, count);
}

static void flip(Rig *rig, uint32_t sector, uint32_t byte, uint32_t bits) {
    const Chs at = {0, 0, sector};
    flaw_at(rig, at, locate(rig, at).data_start, 8 * byte, bits, FLAW_FLIP);
}

static void transfers_cross_heads_and_tracks(void **state) {
    (void)state;
    Rig *rig = written("");
    assert_int_equal(controller_read(rig->controller, 0, 0, got, sizeof got, &rig->error), 0);
    assert_memory_equal(got, data, sizeof got);
    EXPECT(rig, 0x8000, "", {0x0f, .count = 40, .address = DATA}, {0x0c, .sector = 99, .count = 0});
    poke(rig, DATA + 35 * 512, &(uint8_t){~data[35 * 512]}, 1);
    EXPECT(rig, 0x8000, "01000b00010000000100 01001800010000000100", {0x0f, .count = 40, .address = DATA});
    EXPECT(rig, 0x8000, "01000d00030001001000 01001800040000000000",
           {0x0c, .track = 3, .head = 1, .sector = 15, .count = 3, .address = COPY});
    rig_destroy(rig);
}

static void two_bursts_need_the_double_code(void **state) {
    (void)state;
    for (unsigned twice = 0; twice < 2; twice++) {
        Rig *rig = written(twice ? "check=rs_double" : "check=rs_single");
        flip(rig, 1, 30, 17);
        EXPECT(rig, 0x8000, "01000300000000000100", {0x0c, .count = 3, .address = COPY});
        assert_copied(rig, 0, 1536);
        flip(rig, 1, 400, 17);
        poke_hex(rig, COPY, "0000");
        EXPECT(rig, 0x8000, twice ? "01000300000000000100" : "01001700000000000100",
               {0x0c, .sector = 1, .count = 1, .address = COPY});
        if (twice)
            assert_copied(rig, 512, 512);
        else
            assert_memory_hex(rig, COPY, "0000");
        rig_destroy(rig);
    }
}

static Time turns_to_read(Rig *rig, uint8_t policy, const char *srbs) {
    amend_dpb(rig, 0, DPB_POLICY, policy);
    EXPECT(rig, 0x8000, "", {0x0c, .count = 1, .address = COPY});
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, srbs, {0x0c, .sector = 5, .count = 1, .address = COPY});
    return (rig->machine->board.now - start) / rig->machine->board.drives[0].period;
}

static void retry_policies(void **state) {
    (void)state;
    Rig *rig = written("");
    flip(rig, 5, 7, 8);
    assert_int_equal(turns_to_read(rig, 0x83, "01000300000000000500"), 3);
    assert_int_equal(turns_to_read(rig, 0xc3, "01000300000000000500"), 0);
    assert_int_equal(turns_to_read(rig, 0x02, "01001700000000000500"), 2);

    // The flaw goes while the chip waits for its second re-read; SSRB then stops in mid-command.
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x0c, SSRB, .sector = 5, .count = 2, .address = COPY}), 3);
    rig_run(rig, "advance 40ms");
    rig->media[0]->flaws[0].items[0].kind = FLAW_NOTE;
    rig_run(rig, "advance 40ms; r status =0x8700; w command 2; advance 40ms; r status =0x8000");
    assert_string_equal(results(rig), "01000a02000000000500");
    assert_copied(rig, 2560, 1024);
    rig_destroy(rig);
}

static void correction_by_hand(void **state) {
    (void)state;
    Rig *rig = written("");
    amend_dpb(rig, 0, DPB_POLICY, 0);
    flip(rig, 0, 258, 12);
    EXPECT(rig, 0x8000, "01001700000000000000", {0x0c, .count = 1}, {0x05, .address = SCRATCH});
    poke_hex(rig, SCRATCH + 16, "01");
    EXPECT(rig, 0x8000, "02001d00000000000000", {0x04, .address = SCRATCH + 16}, {.code = 0x06},
           {0x04, .address = SCRATCH}, {0x06, 0x08, .address = SCRATCH + 32}, {0x02, .address = COPY});
    assert_memory_hex(rig, SCRATCH + 32, "0201ff000301f000ffff");
    assert_copied(rig, 0, 512);
    amend_dpb(rig, 0, DPB_RECORD, 0x02);
    EXPECT(rig, 0x8000, "01001000000000000000", {.code = 0x06});
    rig_destroy(rig);
}

static void long_transfers_and_data_marks(void **state) {
    (void)state;
    Rig *rig = written("");
    EXPECT(rig, 0x8000, "", {0x0c, 0x02, .count = 1, .address = COPY});
    poke(rig, COPY + 9, &(uint8_t){~data[9]}, 1);
    EXPECT(rig, 0x8000, "02000300000000000300", {0x0d, 0x02, .sector = 3, .count = 1, .address = COPY},
           {0x0c, .sector = 3, .count = 1, .address = COPY});
    assert_copied(rig, 0, 512);
    EXPECT(rig, 0x8000, "02000ef9000000000400", {0x0d, 0x04, .sector = 4, .count = 1, .mark = 0xf9, .address = DATA},
           {0x0c, .sector = 4, .count = 1}, {0x0f, 0x04, .sector = 4, .count = 1, .mark = 0xf9, .address = DATA});
    amend_dpb(rig, 0, DPB_RECORD, 0x32);
    amend_dpb(rig, 0, DPB_EXTERNAL, 4);
    poke_hex(rig, COPY + 512, "1111111111");
    EXPECT(rig, 0x8000, "", {0x0d, .count = 1, .address = DATA}, {0x0c, 0x02, .count = 1, .address = COPY});
    assert_memory_hex(rig, COPY + 512, "0000000011");
    rig_destroy(rig);
}

static void lost_ids_and_marks(void **state) {
    (void)state;
    Rig *rig = written("interleave=2");
    const Chs at = {0, 0, 1};
    flip(rig, 1, 511, 1);
    flaw_at(rig, at, locate(rig, at).id_start, 16, 1, FLAW_FLIP);
    EXPECT(rig, 0x8000, "01000700000000000100", {0x0c, .sector = 1, .count = 1});
    EXPECT(rig, 0x8000, "01001900000000000000", {0x09, .sector = 2, .address = SCRATCH});
    assert_memory_hex(rig, SCRATCH, "fe000000000080000100");
    EXPECT(rig, 0x8000, "01001700000000000200", {0x0a, .sector = 2, .address = COPY});
    assert_copied(rig, 512, 511);
    EXPECT(rig, 0x8000, "", {0x0a, .sector = 4, .address = COPY}, {0x09, 0x08, .address = SCRATCH});
    assert_copied(rig, 1024, 512);
    assert_memory_hex(rig, SCRATCH, "fe00000000000000");
    flaw_at(rig, at, locate(rig, (Chs){0, 0, 2}).data_mark, 0, 8, FLAW_DROPOUT);
    EXPECT(rig, 0x8000, "01000400000000000200", {0x0c, .sector = 2, .count = 1});
    rig_destroy(rig);
}

static void a_search_gives_up_after_two_turns(void **state) {
    (void)state;
    Rig *rig = written("");
    const Time turn = geometry_period(&rig->media[0]->geometry);
    const Chs lost = {0, 0, 3};
    flaw_at(rig, lost, locate(rig, lost).id_mark, 0, 8, FLAW_DROPOUT);
    EXPECT(rig, 0x8000, "", {0x0c, .count = 1, .address = COPY}); // brings the heads to that track
    const Time start = rig->machine->board.now;
    RUN(rig, {0x0c, .sector = 3, .count = 1, .address = COPY});
    assert_memory_hex(rig, RESULTS, "010009");
    // Before the search, two sectors pass while the track is verified.
    assert_in_range(rig->machine->board.now - start, 2 * turn, 2 * turn + turn / 4);
    rig_destroy(rig);
}

static void format_and_its_errors(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "cylinders=3");
    amend_dpb(rig, 0, 2, 4);
    EXPECT(rig, 0x8000, "02000100030001000000", {0x07, .track = 3, .head = 1, .count = 0},
           {0x0c, .track = 3, .head = 1, .count = 1});
    poke_hex(rig, DATA, "100f0e0d0c0b0a09080706050403020100");
    EXPECT(rig, 0x8000, "01000d00030001000000",
           {0x07, .track = 2, .head = 1, .sector = 0x6d, .count = 4, .address = DATA},
           {0x09, .track = 3, .head = 1, .sector = 1, .address = SCRATCH},
           {0x0c, .track = 3, .count = 1, .address = COPY});
    assert_memory_hex(rig, SCRATCH, "fe000000030001000f00");
    assert_memory_hex(rig, COPY + 510, "6d6d00");
    amend_dpb(rig, 0, DPB_SECTORS, 18);
    EXPECT(rig, 0x8000, "01000000010000000000", {0x07, .track = 1, .count = 1, .address = DATA});
    rig_destroy(rig);

    rig = formatted("chip=am9580", "model=floppy360", "cylinders=1 sector_size=256");
    EXPECT(rig, 0x8000, "", {0x09, .head = 1, .sector = 2, .address = SCRATCH});
    assert_memory_hex(rig, SCRATCH, "fe000000010003000100");
    amend_dpb(rig, 0, DPB_RECORD, 0x02);
    EXPECT(rig, 0x8000, "01000f01000000000100", {0x0c, .sector = 1, .count = 1});
    rig_destroy(rig);
}

static void relocation(void **state) {
    (void)state;
    Rig *rig = written("");
    EXPECT(rig, 0x8000, "", {0x0b, .head = 1, .count = 3, .address = 0x0100}, {0x0d, .count = 40, .address = DATA},
           {0x0f, .count = 40, .address = DATA}, {0x0c, .track = 3, .head = 1, .count = 17, .address = COPY},
           {0x0a, .head = 1, .address = SCRATCH});
    assert_copied(rig, 17 * 512, 17 * 512);
    assert_memory_hex(rig, SCRATCH, "0300010003000100");
    assert_true(locate(rig, (Chs){0, 1, 0}).flagged);
    EXPECT(rig, 0x8000, "01000100000001000000", {0x0c, 0x01, .head = 1, .count = 1});
    EXPECT(rig, 0x8000, "02000500030000000100", {0x0b, .track = 3, .head = 1, .address = 0x0100},
           {0x0c, .head = 1, .count = 1});
    amend_dpb(rig, 0, DPB_DRIVE, 0x40);
    EXPECT(rig, 0x8000, "01000500000003000100", {0x0c, .head = 1, .count = 1});
    for (Chs at = {0, 1, 0}; at.sector < 17; at.sector++)
        flaw_at(rig, at, locate(rig, at).data_start, 0, 800, FLAW_FLIP);
    EXPECT(rig, 0x8000, "01000600000001000000", {0x0c, .head = 1, .count = 1});
    rig_destroy(rig);
}

// From the end of sector 0 to the end of 16.
static Time track_time(Rig *rig, uint8_t code, unsigned mode) {
    rig_run(rig, "w mode %u", mode);
    EXPECT(rig, 0x8000, "", {code, .count = 1, .address = DATA});
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, "", {code, .count = 17, .address = DATA});
    return rig->machine->board.now - start - rig->machine->board.drives[0].period;
}

// Two buffers keep up with the disk for as long as the bus takes less than a sector's 942 us.
static void a_track_takes_one_turn(void **state) {
    (void)state;
    Rig *rig = written("");
    for (uint8_t code = 0x0c; code <= 0x0d; code++) {
        assert_in_range(track_time(rig, code, 0x0980), 15070 * MICROSECOND, 15090 * MICROSECOND);
        assert_in_range(track_time(rig, code, 0x1180), 15070 * MICROSECOND, 15090 * MICROSECOND);
        assert_true(track_time(rig, code, 0x3180) > 100 * MILLISECOND);
    }
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    rig_run(rig, "w mode 0x980");
    machine_advance(rig->machine, drive_index_from(&rig->machine->board.drives[0], rig->machine->board.now));
    assert_int_equal(RUN(rig, {0x0c, .sector = 2, .count = 15, .address = COPY}), 3);
    rig_run(rig, "advance 1884us; advance 1ms");
    assert_memory_hex(rig, COPY, "00000000");
    rig_run(rig, "advance 500us; w command 0; r status =3; advance 1ms; r status =0x8400");
    assert_copied(rig, 1024, 1024);
    assert_memory_hex(rig, COPY + 1024, "00000000");
    rig_destroy(rig);
}

static void an_external_code_speaks_through_eccerr(void **state) {
    (void)state;
    Rig *rig = written("");
    rig_run(rig, "pin eccerr 1");
    EXPECT(rig, 0x8000, "", {0x0c, .count = 1, .address = COPY});
    amend_dpb(rig, 0, DPB_RECORD, 0x32);
    EXPECT(rig, 0x8000, "02001700000000000100", {0x0d, .count = 1, .address = DATA},
           {0x0c, .sector = 1, .count = 1, .address = COPY}, {0x02, .address = COPY});
    assert_copied(rig, 512, 512);
    rig_run(rig, "pin eccerr 0");
    EXPECT(rig, 0x8000, "", {0x0f, .count = 2, .address = DATA});
    rig_destroy(rig);
}

// Sector 2 starts at byte 16 + 2 * 574. Its data ends 551 bytes on, and 3 of postamble 2 follow. A byte takes 1.6 us.
static void eccerr_is_sampled_at_the_end_of_postamble_2(void **state) {
    (void)state;
    Rig *rig = written("");
    Machine *machine = rig->machine;
    amend_dpb(rig, 0, DPB_RECORD, 0x32);
    poke_hex(rig, SCRATCH, "000102030405060708090a0b0c0d0e0f10");
    EXPECT(rig, 0x8000, "", {0x07, .count = 1, .address = SCRATCH});
    for (unsigned byte = 1717; byte <= 1719; byte += 2) {
        machine_set_mode(machine, CLOCK_MANUAL);
        machine_advance(machine, drive_index_from(&machine->board.drives[0], machine->board.now));
        assert_int_equal(RUN(rig, {0x0c, 0x01, .sector = 2, .count = 1, .address = COPY}), 3);
        rig_run(rig, "advance %uns; pin eccerr 1; mode instant; pin eccerr 0", byte * 1600);
        // With ECCERR the driver's block has no re-reads to try.
        assert_string_equal(results(rig), byte < 1718 ? "01001700000000000200" : "");
    }

    // It judges a relocated track's vector too.
    EXPECT(rig, 0x8000, "", {0x0b, .track = 1, .count = 3});
    rig_run(rig, "pin eccerr 1");
    EXPECT(rig, 0x8000, "01000600010000000000", {0x0d, .track = 1, .count = 1, .address = DATA});
    rig_destroy(rig);

    // Table 1 gives the pin no function on a floppy.
    rig = formatted("chip=am9580", "model=floppy360", "cylinders=1");
    amend_dpb(rig, 0, DPB_RECORD, 0x32);
    rig_run(rig, "pin eccerr 1");
    EXPECT(rig, 0x8000, "", {0x0c, .sector = 1, .count = 1, .address = COPY});
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(transfers_cross_heads_and_tracks),
        cmocka_unit_test(two_bursts_need_the_double_code),
        cmocka_unit_test(retry_policies),
        cmocka_unit_test(correction_by_hand),
        cmocka_unit_test(long_transfers_and_data_marks),
        cmocka_unit_test(lost_ids_and_marks),
        cmocka_unit_test(a_search_gives_up_after_two_turns),
        cmocka_unit_test(format_and_its_errors),
        cmocka_unit_test(relocation),
        cmocka_unit_test(a_track_takes_one_turn),
        cmocka_unit_test(an_external_code_speaks_through_eccerr),
        cmocka_unit_test(eccerr_is_sampled_at_the_end_of_postamble_2),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
