// Seeks, Restore, the drives' faults, and ESDI.
#include "support.h"

#define SMALL "cylinders=40 heads=2"
#define ESDI SMALL " rate=10000000 encoding=nrz"

static DriveState *drive(Rig *rig, unsigned unit) {
    return &rig->machine->board.drives[unit].state;
}

static void seek_errors(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    EXPECT(rig, 0x8000, "", {0x0e, 0x08, .track = 5});
    drive_step(&rig->machine->board.drives[0], rig->machine->board.now, true, 2, 1000);
    EXPECT(rig, 0x8000, "01000200080006000101", {0x0e, SE | 0x08, .track = 6, .head = 1});
    assert_int_equal(drive(rig, 0)->cylinder, 8);
    EXPECT(rig, 0x8000, "01000200080006000000", {0x0c, .track = 6, .count = 1, .address = DATA});
    assert_int_equal(drive(rig, 0)->cylinder, 6);
    EXPECT(rig, 0x8000, "01000800060028000000", {0x0e, .track = 40});
    rig_run(rig, "w mode 0x983");
    EXPECT(rig, 0x8000, "01000800060009000000", {0x0c, .track = 9, .count = 1}, {0x0e, .track = 9},
           {0x0c, .track = 9, .count = 1, .address = DATA}, {0x08, .options = 0x08});
    const uint64_t seeks = drive(rig, 0)->seeks;
    EXPECT(rig, 0x8000, "", {0x08, .options = 0x01});
    assert_int_equal(drive(rig, 0)->seeks, seeks + 2);
    assert_int_equal(drive(rig, 0)->cylinder, 0);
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
    assert_int_equal(drive(rig, 2)->cylinder, 0);
    rig_destroy(rig);
}

static Time duration(Rig *rig, Iopb iopb) {
    const Time start = rig->machine->board.now;
    EXPECT(rig, 0x8000, "", iopb);
    return (rig->machine->board.now - start) / MILLISECOND;
}

static void floppy_delays(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", "model=floppy720", "cylinders=2");
    EXPECT(rig, 0x8000, "", {0x0d, 0x10, .sector = 9, .count = 1, .address = DATA});
    assert_int_equal(duration(rig, (Iopb){0x0e, .track = 1}), 1 + 18);
    amend_dpb(rig, 0, 14, 7);
    assert_int_equal(duration(rig, (Iopb){.code = 0x0e}), 18 + 7);
    rig_run(rig, "w command 1");
    EXPECT(rig, 0x8000, "", {0x00, .address = SCRATCH});
    assert_int_equal(duration(rig, (Iopb){.code = 0x0e}), 500);
    rig_destroy(rig);
}

// Runs an IOPB event by event, with a fault from the nth on. Gives its SRB's code, or 0 if it ended too soon.
static unsigned fault_after(Rig *rig, Iopb iopb, unsigned events, bool eject) {
    Machine *machine = rig->machine;
    machine_set_mode(machine, CLOCK_MANUAL);
    assert_int_equal(RUN(rig, iopb), 3);
    while (events-- && machine_is_running(machine))
        machine_advance(machine, machine_next_event(machine));
    drive(rig, 0)->write_fault = !eject;
    if (eject)
        drive_load(&machine->board.drives[0], NULL);
    machine_drive_changed(machine, 0);
    machine_set_mode(machine, CLOCK_INSTANT);
    uint8_t srb[10] = {0};
    if (*results(rig))
        peek(rig, RESULTS, srb, sizeof srb);
    assert_int_equal(srb[3] & 3, srb[2] && !eject ? 3 : 0);
    drive(rig, 0)->write_fault = false;
    drive_load(&machine->board.drives[0], rig->media[0]);
    EXPECT(rig, 0x8000, "", {.code = 0x08});
    return srb[2];
}

static void a_fault_names_its_step(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9580", SMALL, "");
    for (unsigned eject = 0; eject < 2; eject++) {
        uint32_t in_read = 0, in_restore = 0;
        for (unsigned events = 0; events < 14; events++) {
            in_read |= 1U << fault_after(rig, (Iopb){0x0c, .track = 9, .count = 1, .address = DATA}, events, eject);
            in_restore |= 1U << fault_after(rig, (Iopb){.code = 0x08}, events, eject);
        }
        assert_int_equal(in_read, 1 | 1 << 0x11 | 1 << 0x12 | 1 << 0x13 | 1 << 0x14 | 1 << 0x1e);
        assert_int_equal(in_restore, 1 | 1 << 0x11 | 1 << 0x16 | 1 << 0x13 | 1 << 0x1e);
    }
    rig->media[0]->write_protect = true;
    EXPECT(rig, 0x8000, "0100141d000000000000", {0x0d, .count = 1}, {0x0c, .count = 1, .address = DATA});
    drive(rig, 0)->seek_error = true;
    EXPECT(rig, 0x8000, "01001205030000000000 02001605000000000000", {0x0e, .track = 3}, {.code = 0x08});
    rig_destroy(rig);
}

static void esdi_channel_and_flags(void **state) {
    (void)state;
    Rig *rig = formatted("chip=am9590", ESDI, "");
    EXPECT(rig, 0x8000, "", {0x10, 0x02, .track = 0x3100, .address = DATA}, {.code = 0x08});
    assert_memory_hex(rig, DATA, "2800");
    EXPECT(rig, 0x8000, "01001a19110000000000", {0x10, 0x02, .track = 0x5000, .address = DATA});
    assert_int_equal(duration(rig, (Iopb){0x10, 0x01, .track = 39}), 50);
    assert_int_equal(duration(rig, (Iopb){0x10, .track = 0}), 0);

    // A word that the drive does not know raises ATT, until its status is cleared.
    EXPECT(rig, 0x8000, "02001205000000000000", {0x10, .track = 0xf000}, {0x0c, .count = 1},
           {0x10, 0x02, .track = 0x2000, .address = DATA}, {0x10, .track = 0x5000}, {.code = 0x08});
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
        assert_int_equal(drive(rig, 0)->head, heads[i]);
        assert_int_equal(drive(rig, 0)->cylinder, i);
    }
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
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
