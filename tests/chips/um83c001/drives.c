// The board and the drives: stepping, the latches, ESDI, sectoring, the clock, and running without index as on tape.
#include "tests/chips/um83c001/paper.h"

static uint8_t data[1024];

static DriveState *drive(Rig *rig, unsigned unit) {
    return &rig->machine->board.drives[unit].state;
}

static void set_ready(Rig *rig, bool ready) {
    drive(rig, 0)->not_ready = !ready;
    machine_drive_changed(rig->machine, 0);
}

static bool has_flux(Rig *rig, size_t from, size_t to) {
    const uint8_t *cells = track_of(rig, 0, 0)->cells;
    while (from < to && !load_be(cells + 2 * from, 2))
        from++;
    return from < to;
}

static void the_heads_step_on_the_rise_of_bit_0(void **state) {
    (void)state;
    for (unsigned floppy = 0; floppy < 2; floppy++) {
        Rig *rig = blank(floppy ? "model=floppy360" : MFM);
        rig_run(rig, "mode manual; advance 1us; r address =0x06; w address 0x9e; w data 0x80 0xfe");
        assert_int_equal(drive(rig, 0)->cylinder, 0);
        rig_run(rig, "w data 1 1 0 1 0; advance 1ms; r address =0x00; advance 200ms; r address =0x04");
        assert_int_equal(drive(rig, 0)->cylinder, 2);
        rig_run(rig, "mode instant; w address 0x9e; w data 0x7f 1 0; r address =0x04; w data 1 0; r address =0x06");
        rig_destroy(rig);
    }
}

// A full stroke of this drive takes 150 ms, and its last track 20.
static void track_0_waits_for_the_heads(void **state) {
    (void)state;
    Rig *rig = blank("model=st225");
    for (unsigned direction = 0; direction < 2; direction++) {
        rig_run(rig, "r address; mode %s; w address 0x9e; w data %u", direction ? "manual" : "instant",
                direction ? 0 : 0x80);
        for (unsigned i = 0; i < 614; i++)
            rig_run(rig, "w data 1 0");
    }
    rig_run(rig, "advance 129ms; r address =0x00; advance 2ms; r address =0x02; advance 20ms; r address =0x06");
    rig_destroy(rig);
}

static void the_latches_select_head_and_drive(void **state) {
    (void)state;
    Rig *rig = blank("cylinders=1 heads=16");
    for (unsigned unit = 1; unit < 4; unit++)
        rig_attach(rig, unit, "cylinders=1 heads=16");
    for (unsigned i = 0; i < 64; i++)
        rig_run(rig, "w address 0xb8; w data 0 %u 0 0 0 %u %u 0x87", i, 0xf0 | i % 16, 0xfc | i / 16);
    for (unsigned i = 0; i < 64; i++) {
        rig_track_bytes(rig->media[i / 16], 0, i % 16, MFM_ID_MARK + 3, data, 1);
        assert_int_equal(data[0], i);
    }
    rig_destroy(rig);
}

static void the_spare_pins_show_the_drive(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    assert_int_equal(get(rig, 0x04) & 0xc0, 0xc0);
    set_ready(rig, false);
    assert_int_equal(get(rig, 0x04) & 0xc0, 0x80);
    set_ready(rig, true);
    put(rig, 0x3e, 1);
    assert_int_equal(get(rig, 0x04) & 0xc0, 0);
    assert_int_equal(status(rig), 0);

    // The chip does not act on them: in a write fault it writes as ever, and the drive records nothing.
    drive(rig, 0)->write_fault = true;
    start(rig, 0x81, 0, 1);
    send(rig, data, 512);
    assert_ended(rig, 0, 0, 0);
    assert_int_equal(get(rig, 0x04) & 0xc0, 0x40);
    start(rig, 0x82, 0, 1);
    receive_filled(rig, 0xe5, 512);
    rig_destroy(rig);
}

static void the_chip_does_not_wait_for_seek_complete(void **state) {
    (void)state;
    Rig *rig = blank("model=st225");
    for (unsigned pass = 0; pass < 2; pass++) {
        // A long seek, and a command at once. In instant time the seek ends first; in manual time two turns pass.
        rig_run(rig, "mode %s; w address 0x9e; w data 0x80", pass ? "manual" : "instant");
        for (unsigned i = 0; i < 600; i++)
            rig_run(rig, "w data 1 0");
        if (pass)
            rig_run(rig, "w address 0x3f; w data 0x83; advance 34ms; r address =0x01; mode instant; w data 0x83");
        else
            start(rig, 0x87, 0, 1);
        assert_int_equal(status(rig), pass ? 0xcc : 0x04);
        rig_run(rig, "w address 0x3f; w data 0; w address 0x9e; w data 0");
        for (unsigned i = 0; i < 600; i++)
            rig_run(rig, "w data 1 0");
        rig_run(rig, "r address =0x06");
    }
    rig_destroy(rig);
}

// Sends 16 bits and odd parity on DIRECTION, with STEP as TRANSFER REQ and TRACK 0 as TRANSFER ACK.
static void esdi_send(Rig *rig, unsigned word) {
    const unsigned frame = word << 1 | !__builtin_parity(word);
    for (unsigned bit = 17; bit--;) {
        rig_run(rig, "w address 0x9e; w data %u 1", (frame >> bit & 1) << 7);
        assert_int_equal(status(rig) & 0x02, 0x02);
        rig_run(rig, "w data 0");
        assert_int_equal(status(rig) & 0x02, 0);
    }
}

static unsigned esdi_receive(Rig *rig) {
    unsigned frame = 0;
    for (unsigned bit = 0; bit < 17; bit++) {
        put(rig, 0x1f, 1);
        frame = frame << 1 | (status(rig) >> 2 & 1);
        put(rig, 0x1f, 0);
    }
    assert_true(__builtin_parity(frame));
    return frame >> 1;
}

static void esdi_commands_and_status_go_bit_by_bit(void **state) {
    (void)state;
    Rig *rig = blank("cylinders=777 heads=2 rate=10000000 encoding=nrz");
    esdi_send(rig, 0x3100);
    assert_int_equal(get(rig, 0x04), 0x80);
    rig_run(rig, "w address 0x1f");
    assert_int_equal(esdi_receive(rig), 777);
    rig_run(rig, "mode manual");
    esdi_send(rig, 500);
    assert_int_equal(get(rig, 0x04), 0x80);
    rig_run(rig, "advance 50ms");
    assert_int_equal(get(rig, 0x04), 0xc0);
    assert_int_equal(drive(rig, 0)->cylinder, 500);
    esdi_send(rig, 777);
    assert_int_equal(get(rig, 0x04), 0x40);
    esdi_send(rig, 0x2000);
    assert_int_equal(esdi_receive(rig) & 0x0010, 0x0010);
    rig_destroy(rig);
}

static void an_esdi_drive_in_step_mode_takes_pulses(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001 esdi=step", ESDI);
    const Setup setup = usual_setup(ENCODING_NRZ);
    rig_run(rig, "reset; r address =0x06");
    load(rig, &setup);
    rig_run(rig, "mode manual; w address 0x9e; w data 0x80 1 0 1 0; advance 1ms; r address =0x00");
    assert_int_equal(get(rig, 0x04), 0xc0);
    rig_run(rig, "advance 50ms; r address =0x04; mode instant");
    assert_int_equal(drive(rig, 0)->cylinder, 2);
    // Its address marks are those of serial mode.
    start(rig, 0x87, 0, 1);
    assert_int_equal(track_of(rig, 2, 0)->mark_count, 25);
    rig_destroy(rig);
}

static void the_driver_starts_a_stopped_motor_from_any_place_in_a_word(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001", ESDI);
    rig_format(rig, 0, "");
    for (unsigned stray = 0; stray < 17; stray++) {
        esdi_send(rig, 0x5200);
        assert_int_equal(get(rig, 0x04) & 0x40, 0);
        rig_run(rig, "w address 0x9e; w data 0x80");
        for (unsigned bit = 0; bit < stray; bit++)
            rig_run(rig, "w data 1 0");
        assert_ok(controller_write(rig->controller, 0, 51200, data, 512, &rig->error), &rig->error);
    }
    rig_destroy(rig);
}

static void esdi_marks_are_three_bytes_before_every_sector_but_the_first(void **state) {
    (void)state;
    Rig *rig = formatted(ESDI);
    const Track *track = track_of(rig, 0, 0);
    assert_int_equal(track->mark_count, 25);
    for (unsigned i = 0; i < 25; i++) {
        assert_int_equal(track->marks[i].cell, 8 * (578 + 595 * i));
        assert_int_equal(track->marks[i].cells, 24);
    }
    rig_add_flaw(rig->media[0], 0, 0, 578 + 595, 0, 24, FLAW_DROPOUT);
    start(rig, 0x82, 0, 3);
    receive_filled(rig, 0xe5, 1024);
    assert_ended(rig, 0x80, 0, 2);

    // For these marks the datasheet wants register 01 at zero.
    uint8_t reg[LAYOUT_REGISTERS];
    rig_format(rig, 0, "");
    um83c001_program(&rig->media[0]->geometry, rig_layout(rig, 0), reg);
    assert_int_equal(reg[0x01], 0);
    assert_int_equal(find_sector(rig, 0, 0, 0).id_mark % track_of(rig, 0, 0)->length, 8 * 30);
    rig_destroy(rig);
}

// Unencoded data can hold a whole ID. Only soft sectoring takes it for one.
static void pulses_keep_a_search_out_of_the_data(void **state) {
    (void)state;
    for (uint8_t options = 0; options < 4; options++) {
        Rig *rig = blank(options & 1 ? ESDI " sector_bytes=600" : ESDI);
        const Setup setup = usual_setup(ENCODING_NRZ);
        uint8_t sector[512] = {0xa1, 0xfe, 0, 0, 0, 99};
        store_be(sector + 6, 2, paper_check(&setup, 1, sector + 1, 5, 16));
        put(rig, 0x1b, options);
        start(rig, 0x84, 0, 1);
        send(rig, sector, 512);
        for (unsigned damaged = 0; damaged < 2; damaged++) {
            if (damaged)
                rig_add_flaw(rig->media[0], 0, 0, 31, 0, 1, FLAW_FLIP); // the true ID's FE
            start(rig, 0x82, 99, 1);
            assert_int_equal(get(rig, 0x05), options ? 0x80 : 0x40);
        }
        rig_destroy(rig);
    }
}

static void a_hard_sector_is_searched_from_its_pre_id_field(void **state) {
    (void)state;
    // The marks lie 30 bytes behind index, and 44 behind a pulse.
    static const uint8_t cases[][3] = {{0, 13, 0}, {0, 14, 0x80}, {1, 13, 0}, {1, 14, 0x80}};
    Rig *rig = blank(MFM " sector_bytes=612");
    put(rig, 0x1b, 1);
    start(rig, 0x87, 0, 1);
    for (size_t i = 0; i < COUNT(cases); i++) {
        put(rig, 0x01, cases[i][1]);
        start(rig, 0x82, cases[i][0], 1);
        assert_int_equal(get(rig, 0x05), cases[i][2]);
    }
    // Nor does a search run on past a pulse, into the next sector's mark.
    start(rig, 0x83, 0, 1);
    assert_ended(rig, 0x80, 0, 0);
    rig_destroy(rig);
}

static void a_hard_sector_at_index_has_the_post_index_gap(void **state) {
    (void)state;
    Rig *rig = blank(MFM " sector_bytes=612");
    put(rig, 0x1b, 1);
    start(rig, 0x87, 0, 1);
    start(rig, 0x85, 16, 1);
    send(rig, data, 512);
    rig_track_bytes(rig->media[0], 0, 0, MFM_ID_MARK, data, 6);
    assert_int_equal(load_be(data, 6), 0xa1fe00000011);
    rig_destroy(rig);
}

// The datasheet's example: one clock of 15 MHz serves an RLL disk, and divided by 30 a floppy.
static void the_divider_brings_the_crystal_to_each_drive(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001 xtal=15000000", RLL);
    rig_attach(rig, 1, "model=floppy360");
    for (unsigned unit = 0; unit < 2; unit++) {
        Setup setup = usual_setup(unit ? ENCODING_MFM : ENCODING_RLL_WD);
        setup.reg[0x17] = unit ? 29 : 0;
        load(rig, &setup);
        rig_run(rig, "w address 0xbb; w data 0 0 0 %u 0x84", unit);
        rig_random(unit, data, 512);
        send(rig, data, 512);
        put(rig, 0x3f, 0x8b);
        send(rig, data, 512);
        assert_ended(rig, 0, 0, 0);
        put(rig, 0x17, setup.reg[0x17] + 1);
        put(rig, 0x3f, 0x82);
        assert_ended(rig, 0x80, 0, 0);
    }
    rig_destroy(rig);
}

static void a_write_at_the_wrong_rate_erases(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    put(rig, 0x17, 1);
    start(rig, 0x84, 0, 1);
    send(rig, data, 512);
    assert_ended(rig, 0, 0, 0);
    assert_false(has_flux(rig, 0, 2 * MFM_SECTOR_END - 1));
    assert_true(has_flux(rig, 2 * MFM_SECTOR_END, 2 * MFM_SECTOR_END + 1));
    rig_destroy(rig);
}

static void without_index_a_command_waits_until_the_disk_turns(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x82, 0x83, 0x84, 0x87, 0x88};
    for (size_t i = 0; i < COUNT(ops); i++) {
        Rig *rig = formatted(MFM);
        set_ready(rig, false);
        start(rig, ops[i], 3, 1);
        rig_run(rig, "advance 10s; r address =0xc6");
        set_ready(rig, true);
        assert_int_equal(status(rig), ops[i] == 0x87 ? 0x06 : ops[i] == 0x84 ? 0xf6 : 0xce);
        rig_destroy(rig);
    }
}

// As on a tape, which has no index: 15 MHz divided by 15 gives 16 us for a byte of MFM.
static void immediate_writes_need_no_index(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001 xtal=15000000", NULL);
    Setup setup = usual_setup(ENCODING_MFM);
    setup.reg[0x17] = 14;
    load(rig, &setup);
    start(rig, 0x8a, 0, 1);
    rig_run(rig, "r address =0xe0; advance 10s; r address =0xe0");
    start(rig, 0x89, 0, 2);
    send(rig, data, 1024);
    assert_ended(rig, 0, 0, 2);
    assert_int_equal(now(rig), 10 * SECOND + 16 * MICROSECOND * (MFM_PITCH + MFM_SECTOR_END));

    // Ended by the count of sectors on a track, it writes a trailer until it is stopped.
    put(rig, 0x12, 0);
    start(rig, 0x89, 0, 2);
    send(rig, data, 512);
    rig_run(rig, "advance 10s; r address =0xe0; w address 4; r data =0x1f; w address 0x3f; w data 0; r address =0");
    rig_destroy(rig);
}

static void a_gap_is_recorded_only_while_the_disk_turns(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    set_ready(rig, false);
    start(rig, 0x8a, 0, 1);
    run_to(rig, 3 * MFM_TRACK + 5000);
    set_ready(rig, true);
    run_to(rig, 4 * MFM_TRACK - 1);
    assert_int_equal(status(rig), 0xe6);
    run_to(rig, 4 * MFM_TRACK);
    assert_int_equal(status(rig), 0x06);
    assert_false(has_flux(rig, 0, 5000));
    assert_true(has_flux(rig, 5001, 5002));
    rig_destroy(rig);
}

static void a_format_outlasts_a_stopped_drive(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    run_to(rig, 0);
    start(rig, 0x87, 0, 1);
    run_to(rig, MFM_TRACK + 5000);
    set_ready(rig, false);
    run_to(rig, 5 * MFM_TRACK + 9000);
    assert_int_equal(status(rig), 0xe6);
    set_ready(rig, true);
    run_to(rig, 6 * MFM_TRACK);
    assert_ended(rig, 0, 0, 17);
    assert_true(has_flux(rig, 4000, 4001));
    assert_false(has_flux(rig, 5001, 9000));
    rig_destroy(rig);
}

static void another_head_does_not_restart_the_count_of_index_pulses(void **state) {
    (void)state;
    for (unsigned turn = 0; turn < 2; turn++) {
        Rig *rig = blank(MFM);
        run_to(rig, 100);
        start(rig, 0x82, 0, 1);
        run_to(rig, turn * MFM_TRACK + 5000);
        put(rig, 0x3d, 1);
        run_to(rig, 2 * MFM_TRACK - 1);
        assert_int_equal(status(rig), 0xc6);
        run_to(rig, 2 * MFM_TRACK);
        assert_ended(rig, 0x80, 0, 0);
        rig_destroy(rig);
    }
}

static void a_search_sees_the_track_that_is_under_the_head(void **state) {
    (void)state;
    for (uint8_t op = 0x82; op <= 0x83; op++) {
        Rig *rig = formatted(MFM);
        run_to(rig, MFM_TRACK + 100);
        start(rig, op, 1, 1);
        run_to(rig, MFM_TRACK + 200);
        put(rig, 0x3d, 1);
        machine_set_mode(rig->machine, CLOCK_INSTANT);
        assert_ended(rig, 0x80, 0, 1);
        rig_destroy(rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heads_step_on_the_rise_of_bit_0),
        cmocka_unit_test(track_0_waits_for_the_heads),
        cmocka_unit_test(the_latches_select_head_and_drive),
        cmocka_unit_test(the_spare_pins_show_the_drive),
        cmocka_unit_test(the_chip_does_not_wait_for_seek_complete),
        cmocka_unit_test(esdi_commands_and_status_go_bit_by_bit),
        cmocka_unit_test(an_esdi_drive_in_step_mode_takes_pulses),
        cmocka_unit_test(the_driver_starts_a_stopped_motor_from_any_place_in_a_word),
        cmocka_unit_test(esdi_marks_are_three_bytes_before_every_sector_but_the_first),
        cmocka_unit_test(pulses_keep_a_search_out_of_the_data),
        cmocka_unit_test(a_hard_sector_is_searched_from_its_pre_id_field),
        cmocka_unit_test(a_hard_sector_at_index_has_the_post_index_gap),
        cmocka_unit_test(the_divider_brings_the_crystal_to_each_drive),
        cmocka_unit_test(a_write_at_the_wrong_rate_erases),
        cmocka_unit_test(without_index_a_command_waits_until_the_disk_turns),
        cmocka_unit_test(immediate_writes_need_no_index),
        cmocka_unit_test(a_gap_is_recorded_only_while_the_disk_turns),
        cmocka_unit_test(a_format_outlasts_a_stopped_drive),
        cmocka_unit_test(another_head_does_not_restart_the_count_of_index_pulses),
        cmocka_unit_test(a_search_sees_the_track_that_is_under_the_head),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
