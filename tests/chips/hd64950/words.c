// The format commands and the supplementary ones. On SHEET_TEST's track, sector s starts at 600 x (s - 1), its ID's
// sync byte is 18 bytes on, and its data's 41.
#include "tests/chips/hd64950/support.h"

static Time time_of(uint64_t byte) {
    return (byte * 16666667 + 1799) / 1800;
}

// Where the disk is, in bytes from index.
static uint64_t place(const Rig *rig) {
    return rig->machine->board.now % 16666667 * 1800 / 16666667;
}

// Stops the clock, at index.
static Time stop_at_index(Rig *rig) {
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    machine_advance(rig->machine, drive_index_from(rig->machine->board.drives, rig->machine->board.now));
    return rig->machine->board.now;
}

static void patterns_and_waits(void **state) {
    Rig *rig = *state;
    assert_int_equal(run(rig, "181105 082201 303305 F00004 480004 084404 105506 406604 000000"), 0);
    assert_track(rig, 0, "111111111122222222003333333300000000a000010144444444");
    assert_run(rig, 26, 0x55, 580);
    assert_track(rig, 606, "00");
    assert_track(rig, 1199, "006666666600");
    // Index is not a sector pulse, so WABSC goes on to the second sector.
    assert_int_equal(run(rig, "387704 000000"), 0);
    assert_run(rig, 1204, 0x77, 1200);
    assert_track(rig, 604, "555500");
    assert_int_equal(run(rig, "B00007 000000"), 0);
    assert_int_equal(place(rig), 1207);
    assert_int_equal(run(rig, "B00007 B00004 A80009 000000"), 0);
    assert_int_equal(place(rig), 9);
}

static void ids_are_read_or_passed(void **state) {
    Rig *rig = *state;
    set(rig, "10=00 2A=10 2C=00");
    assert_int_equal(run(rig, "A80004 D80007 600004 E80202 800005 B00004 D00007 600004 B00004 D00007 600004 000000"),
                     0);
    assert_memory_equal(ram(rig, "buf0") + 16, "\0\1\1\2\0", 5);
    assert_memory_equal(ram(rig, "buf1"), "\0\1\1\3\0", 5);
    assert_int_equal(get(rig, 0x2a), 0x10);
    assert_int_equal(place(rig), 1200 + 26 + 3);
}

static void a_wrong_or_missing_sync_byte_stops_the_program(void **state) {
    Rig *rig = *state;
    assert_int_equal(run(rig, "A80004 E80202 000000"), CEND_ERR);
    assert_int_equal(get(rig, REG_STR1), STR1_DBSNF);
    assert_int_equal(get(rig, REG_CMP), 0xa0);
    assert_int_equal(get(rig, REG_FBP), 1);
    assert_int_equal(run(rig, "A800FF F000FF F00040 D80007 000000"), CEND_ERR);
    assert_int_equal(get(rig, REG_STR1), STR1_IBSNF);
    assert_int_equal(place(rig), 600);
}

static void the_last_two_bytes_are_judged_by_the_check(void **state) {
    Rig *rig = *state;
    static const struct {
        const char *id;
        uint8_t str1, fbp;
    } cases[] = {
        {"03=07", STR1_VER, 1}, {"03=01 04=02", STR1_VER, 2}, {"04=01 05=80", STR1_FLG, 2}, {"1D=00", STR1_VER, 2},
        {"05=00", 0, 3},        {"2F=2D", STR1_CCE, 2},       {"1D=02 05=80", STR1_CCE, 2}, {"04=02", STR1_VER, 2},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        set(rig, cases[i].id);
        run(rig, i % 2 ? "A80004 580006 680004 000000" : "A80004 580006 700004 000000");
        assert_int_equal(get(rig, REG_STR1), cases[i].str1);
        assert_int_equal(get(rig, REG_FBP), cases[i].fbp);
    }
}

static void a_flag_is_not_retried(void **state) {
    Rig *rig = *state;
    set(rig, "04=02 05=01");
    assert_int_equal(run(rig, SHEET_READ), CEND_ERR);
    assert_int_equal(get(rig, REG_STR1), STR1_FLG);
    assert_int_equal(get(rig, REG_STR2), STR2_DR | STR2_CC);
}

static void data_is_verified(void **state) {
    Rig *rig = *state;
    static const char *const programs[] = {"A8001C A00201 880004 000000", "A8001C A00201 900004 000000",
                                           "A8001C A00201 98EE06 000000"};
    for (size_t i = 0; i < COUNT(programs); i++) {
        memset(ram(rig, "buf0"), 0, BUFFER_BYTES);
        ram(rig, "buf0")[509 + i] = 1;
        assert_int_equal(run(rig, programs[i]), CEND_ERR);
        assert_int_equal(get(rig, REG_STR1), STR1_VER);
        assert_int_equal(get(rig, REG_FBP), i ? 2 : 1);
        assert_track(rig, 554, "1c3ff0e0000000");
        ram(rig, "buf0")[509 + i] = 0;
        assert_int_equal(run(rig, programs[i]), 0);
    }
    assert_track(rig, 554, "1c3ff0e0eeee00");
}

static void jumps_and_retries(void **state) {
    Rig *rig = *state;
    set(rig, "08=21 00=FE 05=00 10=04");
    assert_int_equal(run(rig, "F70004 F10004 F20004 FD0004 000000"), 0);
    assert_int_equal(get(rig, REG_IDR0), 3);
    assert_int_equal(get(rig, REG_IDR0 + 1), 0);
    assert_int_equal(get(rig, REG_IDR0 + 5), 5);
    assert_int_equal(get(rig, REG_LPCNT), 0);
    assert_int_equal(get(rig, REG_JMPP), 1);
    assert_int_equal(get(rig, REG_RTYP), 2);
    // JRSR sends a word back to itself: this VID tries every 1 on the track.
    set(rig, "00=A0 04=03 05=00 2F=3D");
    assert_int_equal(run(rig, "A80004 5C0006 6E0004 000000"), 0);
    assert_int_equal(place(rig), 1200 + 28);
    assert_int_equal(get(rig, REG_STR1), 0);
    assert_int_equal(get(rig, REG_JMPP), 1);
}

static void tmb_counts_index_pulses(void **state) {
    Rig *rig = *state;
    for (unsigned tmb = 0; tmb < 3; tmb++) {
        rig_run(rig, "w indirect/tmb %u; w indirect/idr4 9", tmb);
        const Time start = stop_at_index(rig);
        machine_set_mode(rig->machine, CLOCK_INSTANT);
        assert_int_equal(run(rig, SHEET_READ), CEND_ERR);
        assert_int_equal(rig->machine->board.now - start, (tmb ? tmb : 256) * UINT64_C(16666667));
        assert_int_equal(get(rig, REG_STR1), STR1_SNF | STR1_VER);
        assert_int_equal(get(rig, REG_STR2), STR2_TOB | STR2_DR | STR2_CC);
        assert_int_equal(get(rig, REG_TMB), tmb);
    }
}

static void tmc_watches_for_index(void **state) {
    Rig *rig = *state;
    Machine *machine = rig->machine;
    // Three ticks of 2^15 clocks are half a turn.
    const Time start = stop_at_index(rig);
    set(rig, "1B=03 04=09");
    run(rig, SHEET_READ);
    rig_run(rig, "advance 8191us; r cend =0x80; advance 1us; r cend =0x40; r indirect/str2 =0x2a");
    // Thirty outlast a turn, until the disk stops.
    set(rig, "1B=1E");
    run(rig, SHEET_READ);
    machine_advance(machine, start + time_of(2000));
    rig_eject(rig, 0);
    machine_set_mode(machine, CLOCK_INSTANT);
    assert_int_equal(machine->board.now, start + time_of(1800) + 81920 * MICROSECOND);
    assert_int_equal(get(rig, REG_STR1), STR1_SNF);
    assert_int_equal(get(rig, REG_STR2), STR2_TOC);
}

static void nothing_shows_before_its_time(void **state) {
    Rig *rig = *state;
    Machine *machine = rig->machine;
    const Time start = stop_at_index(rig);
    set(rig, "10=00 45=01 2E=04");
    static const struct {
        uint32_t byte;
        uint8_t cend;
    } steps[] = {{40, 0x80}, {43, 0xa8}, {553, 0xa8}, {555, 0xa0}, {563, 0xa0}, {564, 0x30}};
    assert_int_equal(run(rig, SHEET_READ), CEND_BSY);
    for (size_t i = 0; i < COUNT(steps); i++) {
        machine_advance(machine, start + time_of(steps[i].byte));
        assert_int_equal(cend(rig), steps[i].cend);
        assert_int_equal(bus_dreq(machine), steps[i].byte > 560);
    }
}

static void abort_cuts_a_write_short(void **state) {
    Rig *rig = *state;
    const Time start = stop_at_index(rig);
    set(rig, "3B=E5");
    run(rig, "A80029 C80201 280006 000000");
    machine_advance(rig->machine, start + time_of(142));
    rig_run(rig, "w cmr 0; r cend =0; advance 1s");
    assert_run(rig, 42, 0xe5, 100);
    assert_run(rig, 142, 0, 412);
}

static void abort_cuts_a_read_short(void **state) {
    Rig *rig = *state;
    const Time start = stop_at_index(rig);
    memset(ram(rig, "buf0"), 0xee, BUFFER_BYTES);
    run(rig, "A80024 E00202 800005 000000");
    machine_advance(rig->machine, start + time_of(142));
    rig_run(rig, "w cmr 0; r cend =0; advance 1s");
    assert_memory_equal(ram(rig, "buf0") + 98, "\0\0\xee\xee", 4);
}

// The word at FBP + 1 is the other kind of check, or none.
static void a_field_can_jump_to_its_check(void **state) {
    Rig *rig = *state;
    memcpy(ram(rig, "buf0"), "123456789", 9);
    memcpy(ram(rig, "buf1"), "123456789", 9);
    set(rig, "10=01");
    assert_int_equal(run(rig, "180004 210004 C5000A 280004 000000"), 0);
    assert_track(rig, 18, "29b1");
    // The third ID is bad, so its buffer is never offered to the computer.
    rig_add_flaw(rig->media[0], 0, 0, 1200 + 19, 0, 1, FLAW_FLIP);
    set(rig, "10=01 0C=05 0D=00 45=02 2E=34");
    assert_int_equal(run(rig, "A80004 B00004 D80007 610004 B00004 D50007 000000"), CEND_ERR);
    assert_int_equal(get(rig, REG_STR1), STR1_CCE);
}

static void address_marks_are_written_found_and_erased(void **state) {
    Rig *rig = *state;
    rig_attach(rig, 0, SMALL_SOFT);
    set(rig, "44=04");
    assert_int_equal(run(rig, "A80064 400005 F00064 400004 A80004 B00004 000000"), 0);
    assert_int_equal(place(rig), 109);
    assert_int_equal(run(rig, "A80068 080004 A80004 B00004 000000"), 0);
    assert_int_equal(place(rig), 213);
    assert_int_equal(run(rig, "100004 100004 B00004 000000"), CEND_ERR);
    assert_int_equal(get(rig, REG_STR1), STR1_SNF);
}

static void the_longest_program_ends(void **state) {
    Rig *rig = *state;
    const Time start = stop_at_index(rig);
    set(rig, "04=02 10=FF 1A=00");
    run(rig, "AB0004 F80004 5E0006 6E0004 FD0004 000000");
    for (unsigned n = 0; n < 1100 && cend(rig) & CEND_BSY; n++)
        rig_run(rig, "advance 1s");
    assert_int_equal(cend(rig), 0);
    assert_int_equal((rig->machine->board.now - start) / SECOND, 256 * 255 / 60);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SHEET_TEST(patterns_and_waits),
        SHEET_TEST(ids_are_read_or_passed),
        SHEET_TEST(a_wrong_or_missing_sync_byte_stops_the_program),
        SHEET_TEST(the_last_two_bytes_are_judged_by_the_check),
        SHEET_TEST(a_flag_is_not_retried),
        SHEET_TEST(data_is_verified),
        SHEET_TEST(jumps_and_retries),
        SHEET_TEST(tmb_counts_index_pulses),
        SHEET_TEST(tmc_watches_for_index),
        SHEET_TEST(nothing_shows_before_its_time),
        SHEET_TEST(abort_cuts_a_write_short),
        SHEET_TEST(abort_cuts_a_read_short),
        SHEET_TEST(a_field_can_jump_to_its_check),
        SHEET_TEST(address_marks_are_written_found_and_erased),
        SHEET_TEST(the_longest_program_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
