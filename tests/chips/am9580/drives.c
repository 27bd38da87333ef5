// Seeks, Restore, the drives' faults, and ESDI.
#include "tests/chips/am9580/support.h"

#include <stdio.h>

#define SMALL "cylinders=40 heads=2"
#define ESDI SMALL " rate=10000000 encoding=nrz"

static void seek_errors(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    EXPECT(rig, 0x8000, "", {0x0e, 0x08, .track = 5});
    drive_step(&rig->machine->board.drives[0], rig->machine->board.now, true, 2, 1000);
    EXPECT(rig, 0x8000, "01000200080006000101", {0x0e, SE | 0x08, .track = 6, .head = 1});
    assert_int_equal(drive_state(rig, 0)->cylinder, 8);
    EXPECT(rig, 0x8000, "01000200080006000000", {0x0c, .track = 6, .count = 1, .address = DATA});
    assert_int_equal(drive_state(rig, 0)->cylinder, 6);
    EXPECT(rig, 0x8000, "01000800060028000000", {0x0e, .track = 40});
    rig_run(rig, "w mode 0x983");
    EXPECT(rig, 0x8000, "01000800060009000000", {0x0c, .track = 9, .count = 1}, {0x0e, .track = 9},
           {0x0c, .track = 9, .count = 1, .address = DATA}, {0x08, .options = 0x08});
    const uint64_t seeks = drive_state(rig, 0)->seeks;
    EXPECT(rig, 0x8000, "", {0x08, .options = 0x01});
    assert_int_equal(drive_state(rig, 0)->seeks, seeks + 2);
    assert_int_equal(drive_state(rig, 0)->cylinder, 0);
    rig_destroy(rig);
}

static Time time_of_four_seeks(Rig *rig, unsigned mode, uint8_t options) {
    rig_run(rig, "w mode %u", mode);
    EXPECT(rig, 0x8000, "", {0x08, .drive = 0}, {0x08, .drive = 1}, {0x08, .drive = 2}, {0x08, .drive = 3});
    const Time start = rig->machine->board.now;
    EXPECT(rig, options ? 0x8300 : 0x8000, "", {0x0e, .track = 39}, {0x0e, options, 1, .track = 39},
           {0x0e, .drive = 2, .track = 39}, {0x0e, .drive = 3, .track = 39});
    return (rig->machine->board.now - start) / MILLISECOND;
}

// A full stroke takes 95 ms.
static void seeks_overlap(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    for (unsigned unit = 1; unit < 4; unit++) {
        rig_attach(rig, unit, SMALL);
        rig_format(rig, unit, "heads=1");
    }
    assert_int_equal(time_of_four_seeks(rig, 0x981, 0), 380);
    assert_in_range(time_of_four_seeks(rig, 0x980, 0), 95, 110);
    assert_in_range(time_of_four_seeks(rig, 0x980, W), 95, 100);
    assert_int_equal(drive_state(rig, 2)->cylinder, 0);
    rig_destroy(rig);
}

static void floppy_delays(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", "model=floppy720", "cylinders=2");
    EXPECT(rig, 0x8000, "", {.code = 0x08});
    assert_int_equal(duration(rig, (Iopb){0x0e, .track = 1}) / MILLISECOND, 18);
    amend_dpb(rig, 0, 14, 7);
    assert_int_equal(duration(rig, (Iopb){.code = 0x0e}) / MILLISECOND, 18 + 7);
    rig_run(rig, "w command 1");
    EXPECT(rig, 0x8000, "", {0x00, .address = SCRATCH});
    assert_int_equal(duration(rig, (Iopb){.code = 0x0e}) / MILLISECOND, 500);
    rig_destroy(rig);
}

// Runs an IOPB with a fault from its first event on, then from its second, and so on. Gives the different SRBs.
static const char *faults_in(Rig *rig, Iopb iopb, bool eject) {
    static char all[8 * 21];
    Machine *machine = rig->machine;
    size_t length = 0;
    all[0] = 0;
    for (unsigned events = 0; events < 14; events++) {
        machine_set_mode(machine, CLOCK_MANUAL);
        assert_int_equal(RUN(rig, iopb), 3);
        for (unsigned i = 0; i < events && machine_is_running(machine); i++)
            next_event(rig);
        drive_state(rig, 0)->write_fault = !eject;
        if (eject)
            drive_load(&machine->board.drives[0], NULL);
        machine_drive_changed(machine, 0);
        machine_set_mode(machine, CLOCK_INSTANT);
        if (!strstr(all, results(rig)))
            length += (size_t)snprintf(all + length, sizeof all - length, length ? " %s" : "%s", results(rig));
        assert_true(length < sizeof all);
        drive_state(rig, 0)->write_fault = false;
        drive_load(&machine->board.drives[0], rig->media[0]);
        EXPECT(rig, 0x8000, "", {.code = 0x08});
    }
    return all;
}

static void a_fault_names_its_step(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    EXPECT(rig, 0x8000, "", {.code = 0x08});
    const Iopb read = {0x0c, .track = 9, .head = 1, .count = 1, .address = DATA}, restore = {.code = 0x08};
    assert_string_equal(faults_in(rig, read, false), "0100111b000000000000 01001203090000000000 "
                                                     "0100130b000001000000 0100140b000000000000 01001e0b000000000000");
    assert_string_equal(faults_in(rig, read, true), "01001100000000000000 01001200090000000000 "
                                                    "01001300000001000000 01001400000000000000 01001e00000000000000");
    assert_string_equal(faults_in(rig, restore, false),
                        "0100111b000000000000 0100161b000000000000 0100131b000000000000 01001e1b000000000000");
    rig->media[0]->write_protect = true;
    EXPECT(rig, 0x8000, "0100141d000000000000", {0x0d, .count = 1}, {0x0c, .count = 1, .address = DATA});
    drive_state(rig, 0)->seek_error = true;
    EXPECT(rig, 0x8000, "01001205030000000000 02001605000000000000", {0x0e, .track = 3}, {.code = 0x08});
    rig_destroy(rig);
}

static void esdi_channel_and_flags(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", ESDI, "");
    EXPECT(rig, 0x8000, "", {0x10, 0x02, .track = 0x3100, .address = DATA}, {.code = 0x08});
    assert_memory_hex(rig, DATA, "2800");
    EXPECT(rig, 0x8000, "01001a19110000000000", {0x10, 0x02, .track = 0x5000, .address = DATA});
    assert_int_equal(duration(rig, (Iopb){0x10, 0x01, .track = 39}) / MILLISECOND, 50);
    assert_int_equal(duration(rig, (Iopb){0x10, .track = 0}) / MILLISECOND, 0);

    // A word that the drive does not know raises ATT, until its status is cleared. It stops no seek.
    EXPECT(rig, 0x8000, "0400141d000000000000", {0x10, .track = 0xf000}, {0x0e, .track = 2}, {.code = 0x08},
           {0x0c, .count = 1}, {0x10, 0x02, .track = 0x2000, .address = DATA}, {0x10, .track = 0x5000}, {.code = 0x08});
    assert_memory_hex(rig, DATA, "2000");
    poke_hex(rig, COPY, "0900 0742");
    EXPECT(rig, 0x8000, "02001b42000000000700", {0x07, .count = 1, .address = COPY}, {0x0c, .sector = 7, .count = 1},
           {0x0c, .flag = 0x42, .sector = 7, .count = 1, .address = DATA});
    rig_destroy(rig);
}

static void head_lines(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", "cylinders=4 heads=40", "heads=16");
    amend_dpb(rig, 0, 4, 40);
    static const uint8_t drives[] = {0x00, 0x40, 0x03}, heads[] = {3, 11, 27};
    for (size_t i = 0; i < COUNT(drives); i++) {
        amend_dpb(rig, 0, 0, drives[i]);
        EXPECT(rig, 0x8000, "", {0x0e, .track = i, .head = 27});
        assert_int_equal(drive_state(rig, 0)->head, heads[i]);
        assert_int_equal(drive_state(rig, 0)->cylinder, i);
    }
    rig_destroy(rig);
}

static void the_special_interface_takes_smd(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=am9590", "cylinders=300 heads=40 interface=smd rate=9677000 sector_bytes=600");
    // Special, hard sectors; 2 sectors of 512 bytes, with a CRC.
    poke_hex(rig, SCRATCH, "0702 2c01 28 02 00 00 ffff ffff 0a01 0000 100d030d0314 0000  0100");
    EXPECT(rig, 0x8000, "", {0x00, .address = SCRATCH}, {.code = 0x08},
           {0x07, .track = 258, .head = 33, .sector = 0x6d, .count = 1, .address = SCRATCH + 24},
           {0x0c, .track = 258, .head = 33, .count = 2, .address = DATA});
    assert_memory_hex(rig, DATA + 1022, "6d6d00");
    // The second ID follows its pulse by gap 1 and preamble 1, and has no flag before its CRC.
    uint8_t id[7];
    rig_track_bytes(rig->media[0], 258, 33, 600 + 16 + 13, id, sizeof id);
    assert_int_equal(load_be(id, sizeof id), 0xfe01022100ccf1);

    // This interface has no TRK0, and ST506's lines reach no SMD drive.
    rig->media[0]->write_protect = true;
    EXPECT(rig, 0x8000, "0200140d000000000000", {.code = 0x08}, {0x0d, .count = 1});
    amend_dpb(rig, 0, 0, 0x00);
    EXPECT(rig, 0x8000, "01001100000000000000", {.code = 0x08});
    rig_destroy(rig);
}

// "The HDC will immediately abort the current IOPB": the search would have taken two turns.
static void a_fault_cuts_a_vain_search_short(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "cylinders=1");
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x0c, .sector = 99, .count = 1, .address = DATA}), 3);
    rig_run(rig, "advance 5ms");
    drive_state(rig, 0)->write_fault = true;
    machine_drive_changed(rig->machine, 0);
    rig_run(rig, "advance 10us; r status =0x8000");
    assert_string_equal(results(rig), "0100141b000000000000");
    rig_destroy(rig);
}

static void an_esdi_motor_stops_and_starts(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", ESDI, "");
    const Iopb status = {0x10, 0x02, .track = 0x2000, .address = DATA};
    EXPECT(rig, 0x8000, "", {0x10, .track = 0x5300}, status);
    assert_memory_hex(rig, DATA, "0000");
    assert_int_equal(drive_state(rig, 0)->cylinder, 39);
    EXPECT(rig, 0x8000, "03001108000000000000", {0x10, .track = 0x5200}, status, {.code = 0x08});
    assert_memory_hex(rig, DATA, "0002");
    assert_int_equal(duration(rig, (Iopb){0x10, 0x01, .track = 0x5300}) / MILLISECOND, 50);
    assert_int_equal(drive_state(rig, 0)->cylinder, 0);
    EXPECT(rig, 0x8000, "", status, {.code = 0x08}, {0x0c, .count = 1, .address = COPY});
    assert_memory_hex(rig, DATA, "0000");

    // The user can start it, and so does our driver.
    EXPECT(rig, 0x8000, "", {0x10, .track = 0x5200});
    // A copy of `status` changes nothing.
    Text shown = {0};
    machine_print_drive(rig->machine, 0, &shown);
    assert_ok(machine_set_drive_faults(rig->machine, 0, text_string(&shown), &rig->error), &rig->error);
    text_free(&shown);
    assert_true(drive_state(rig, 0)->esdi.stopped);
    assert_ok(machine_set_drive_faults(rig->machine, 0, "ready=1", &rig->error), &rig->error);
    EXPECT(rig, 0x8000, "", {.code = 0x08}, {0x10, .track = 0x5200});
    uint8_t sector[512];
    assert_ok(controller_read(rig->controller, 0, 0, sector, sizeof sector, &rig->error), &rig->error);
    rig_destroy(rig);
}

// The figures are our choice, as the manual gives them.
static void an_esdi_drive_tells_its_gaps(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", ESDI, "cylinders=1");
    poke_hex(rig, DATA, "ffffffffffffffff");
    EXPECT(rig, 0x8000, "", {0x10, 0x02, .track = 0x3700, .address = DATA},
           {0x10, 0x02, .track = 0x3800, .address = DATA + 2}, {0x10, 0x02, .track = 0x3900, .address = DATA + 4},
           {0x10, 0x02, .track = 0x2000, .address = DATA + 6});
    assert_memory_hex(rig, DATA, "100c0b0000000000");
    rig_destroy(rig);
}

static void a_transfer_seeks_again_only_once(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    copy_track(rig, 7, 3, 0);
    const uint64_t seeks = drive_state(rig, 0)->seeks;
    EXPECT(rig, 0x8500, "01000200070003000000 01000800070003000000", {0x0d, SE, .track = 3, .count = 1});
    assert_int_equal(drive_state(rig, 0)->seeks, seeks + 3);

    // Reset makes the chip forget where the heads are.
    EXPECT(rig, 0x8000, "", {0x03, .address = SCRATCH});
    rig_run(rig, "w command 1");
    EXPECT(rig, 0x8000, "02000200080005000000", {0x00, .address = SCRATCH}, {0x0e, 0x08, .track = 5}, {.code = 0x08},
           {0x0e, 0x08, .track = 5});
    rig_destroy(rig);
}

// Its steps are 10.01 ms apart; the drive itself needs 95 ms for the stroke.
static void restricted_seeks_send_the_track_number(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    amend_dpb(rig, 0, 13, 100);
    EXPECT(rig, 0x8000, "", {.code = 0x08});
    assert_in_range(duration(rig, (Iopb){0x0e, .track = 39}) / MILLISECOND, 390, 410);
    rig_run(rig, "w mode 0x982");
    assert_int_equal(duration(rig, (Iopb){.code = 0x0e}) / MILLISECOND, 95);
    drive_step(&rig->machine->board.drives[0], rig->machine->board.now, true, 2, 1000);
    EXPECT(rig, 0x8000, "", {0x0c, .track = 6, .count = 1, .address = DATA}, {0x08, .options = 0x09});
    rig_destroy(rig);
}

static void restore_steps_until_track_0(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", "model=floppy720", "cylinders=8");
    uint64_t seeks = drive_state(rig, 0)->seeks;
    EXPECT(rig, 0x8000, "", {0x08, .options = 0x08});
    assert_int_equal(drive_state(rig, 0)->seeks, seeks + 7);
    rig_destroy(rig);

    // The heads are knocked while they obey RTZ.
    rig = formatted("chip=am9580", SMALL, "");
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x08, .options = 0x08}), 3);
    rig_run(rig, "advance 5ms");
    drive_step(&rig->machine->board.drives[0], rig->machine->board.now, true, 4, 1000);
    seeks = drive_state(rig, 0)->seeks;
    rig_run(rig, "advance 1s; r status =0x8000; r srl =8");
    assert_int_equal(drive_state(rig, 0)->seeks, seeks + 4);
    rig_destroy(rig);
}

static void look_ahead_reads_six_words(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580 memory=0x10000", SMALL, "");
    rig_attach(rig, 1, SMALL);
    rig_format(rig, 1, "cylinders=40");
    PLACE(rig, {0x0e, .track = 1});
    poke_hex(rig, CHAIN, "f4ff0000");
    poke_hex(rig, 0xfff4, "00000000 0200 00 0c 0100 0700");
    assert_int_equal(command(rig, 3), 0x8900);
    assert_int_equal(drive_state(rig, 1)->cylinder, 7);
    // It goes no further than an illegal IOPB.
    EXPECT(rig, 0x8600, "", {0x0e, .track = 20}, {.code = 0x12}, {0x0e, .drive = 1, .track = 9});
    assert_int_equal(drive_state(rig, 1)->cylinder, 7);
    rig_destroy(rig);
}

static Time time_to_fail(Rig *rig, const char *srb) {
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, srb, {.code = 0x0e});
    return (rig->machine->board.now - start) / MILLISECOND;
}

// DREADY has 100,000 clocks to come. FAULT, which is the drive's READY, aborts at once.
static void only_an_absent_drive_is_waited_for(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", ESDI, "cylinders=1");
    drive_state(rig, 0)->not_ready = true;
    assert_int_equal(time_to_fail(rig, "01001118000000000000"), 0);
    EXPECT(rig, 0x8000, "", {0x10, 0x02, .track = 0x2000, .address = DATA});
    assert_memory_hex(rig, DATA, "0002");
    rig_eject(rig, 0);
    assert_int_equal(time_to_fail(rig, "01001100000000000000"), 10);
    rig_destroy(rig);
}

static void a_new_medium_aborts_the_command(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    Machine *machine = rig->machine;
    machine_set_mode(machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x07, .track = 9, .count = 1, .address = DATA}), 3);
    rig_run(rig, "advance 5ms");
    rig_insert(rig, 0);
    rig_run(rig, "advance 1s");
    assert_string_equal(results(rig), "01001200090000000000");

    // While the chip is stopped in mid-command too.
    machine_set_mode(machine, CLOCK_INSTANT);
    rig_add_flaw(rig->media[0], 0, 0, 100, 0, 1, FLAW_FLIP);
    EXPECT(rig, 0x8700, "02000300000000000000", {.code = 0x08}, {0x0c, SSRB, .count = 2, .address = DATA});
    rig_insert(rig, 0);
    assert_int_equal(command(rig, 2), 0x8700);
    assert_string_equal(results(rig), "02000300000000000000 02001400000000000000");
    rig_destroy(rig);
}

static void a_restored_state_is_no_new_medium(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    Drive *drive = &rig->machine->board.drives[0];
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, {0x0d, .count = 40, .address = DATA}, {0x0f, .count = 40, .address = DATA}), 3);
    for (; machine_is_running(rig->machine); next_event(rig))
        drive_restore(drive, &drive->state, &drive->head.memory);
    assert_string_equal(results(rig), "");
    rig_run(rig, "r status =0x8000; r nbp_lo =0x1020");
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(seek_errors),
        cmocka_unit_test(seeks_overlap),
        cmocka_unit_test(floppy_delays),
        cmocka_unit_test(a_fault_names_its_step),
        cmocka_unit_test(esdi_channel_and_flags),
        cmocka_unit_test(head_lines),
        cmocka_unit_test(the_special_interface_takes_smd),
        cmocka_unit_test(a_fault_cuts_a_vain_search_short),
        cmocka_unit_test(an_esdi_motor_stops_and_starts),
        cmocka_unit_test(an_esdi_drive_tells_its_gaps),
        cmocka_unit_test(a_transfer_seeks_again_only_once),
        cmocka_unit_test(restricted_seeks_send_the_track_number),
        cmocka_unit_test(restore_steps_until_track_0),
        cmocka_unit_test(look_ahead_reads_six_words),
        cmocka_unit_test(only_an_absent_drive_is_waited_for),
        cmocka_unit_test(a_new_medium_aborts_the_command),
        cmocka_unit_test(a_restored_state_is_no_new_medium),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
