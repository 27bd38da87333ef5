// The ATA firmware, through the task file.
#include "tests/chips/clsh366/computer.h"

static uint8_t data[256 * SECTOR_LENGTH];

static int set_up(void **state) {
    *state = filled_rig("chip=clsh366");
    return 0;
}

// Reads a block that was announced by an interrupt, with this status.
static void take_block(Rig *rig, uint8_t status, uint32_t sectors) {
    assert_true(bus_irq(rig->machine));
    rig_run(rig, "r status =%u", status);
    pio_read(rig, data, sectors * SECTOR_LENGTH);
}

static unsigned word(unsigned number) {
    return (unsigned)load_le(data + 2 * number, 2);
}

static void identify_follows_the_settings(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w command 0xec");
    take_block(rig, 0x58, 1);
    static const unsigned words[][2] = {{1, 12}, {3, 2},      {5, 512}, {6, 26},
                                        {48, 0}, {49, 0x300}, {59, 0},  {60, RLL_TOTAL}};
    for (size_t i = 0; i < COUNT(words); i++)
        assert_int_equal(word(words[i][0]), words[i][1]);
    assert_memory_equal(data + 54, "LPTAETFR", 8);
    rig_run(rig,
            "r status =0x50; w count 8; w command 0xc6; w count 17; w drive_head 0xa4; w command 0x91; w command 0xec");
    take_block(rig, 0x58, 1);
    static const unsigned later[][2] = {{3, 2}, {54, 7}, {55, 5}, {56, 17}, {57, 7 * 5 * 17}, {59, 0x108}};
    for (size_t i = 0; i < COUNT(later); i++)
        assert_int_equal(word(later[i][0]), later[i][1]);
}

static void keys_name_the_drive(void **state) {
    static const struct {
        const char *keys;
        int code;
    } refused[] = {
        {"chip=clsh366 ata_serial=123456789012345678901", ERANGE},
        {"chip=clsh366 ata_model=12345678901234567890123456789012345678901", ERANGE},
        {"chip=clsh366 ata_model=caf\xc3\xa9", EINVAL},
        {"chip=clsh366 ata_model=x host=xt", EINVAL},
        {"chip=clsh366 ata_serial=x firmware=none", EINVAL},
        {"chip=clsh366 drive_type=1", EINVAL},
        {"chip=clsh366 drive_type=256 host=xt", ERANGE},
    };
    Rig *rig = rig_create("chip=clsh366 ata_model=Conner_CP3044 ata_serial=_1234567890123456789", RLL_MEDIUM);
    (void)state;
    rig_run(rig, "reset; w control 4 0; w command 0xec");
    take_block(rig, 0x58, 1);
    assert_memory_equal(data + 20, "1 325476981032547698", 20);
    assert_memory_equal(data + 54, "oCnnreC 3P40 4                          ", 40);
    for (size_t i = 0; i < COUNT(refused); i++) {
        Controller *controller = NULL;
        assert_int_equal(controller_create(refused[i].keys, &controller, &rig->error), refused[i].code);
    }
    rig_destroy(rig);
}

static void chs_is_translated(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w count 17; w drive_head 0xa4; w command 0x91; r status =0x50");
    rig_run(rig, "w count 2; w sector 17; w cyl_low 2; w cyl_high 0; w command 0x20");
    for (uint32_t lba = 254; lba < 256; lba++) {
        take_block(rig, 0x58, 1);
        assert_sectors(data, lba, 1);
    }
    assert_false(bus_irq(rig->machine));
    rig_run(rig, "r status =0x50; r count =0; r sector =1; r cyl_low =3; r drive_head =0xa0");
    rig_run(rig, "w count 1; w sector 18; w command 0x40; r status =0x51; r error =0x10; r sector =18");
    rig_run(rig, "w sector 0; w command 0x30; r status =0x51; r error =0x10");
}

static void a_translation_outlasts_its_medium(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w count 17; w drive_head 0xa4; w command 0x91");
    rig_eject(rig, 0);
    rig_insert(rig, 0);
    rig_run(rig, "w count 1; w sector 1; w cyl_low 1; w cyl_high 0; w drive_head 0xa0; w command 0x20");
    take_block(rig, 0x58, 1);
    assert_sectors(data, 5 * 17, 1);
    rig_run(rig, "w count 0; w command 0x91; w command 0x70; r status =0x51; r error =0x10");
}

// Formats cylinder 2, head 1 of a geometry of 5 heads, or else the track of LBA 286. Returns the status.
static uint8_t format_translated(Rig *rig, uint8_t sectors, bool by_lba) {
    uint8_t table[SECTOR_LENGTH] = {0};
    for (uint8_t slot = 0; slot < sectors; slot++)
        table[2 * slot + 1] = slot + 1;
    rig_run(rig, "w count %u; w drive_head 0xa4; w command 0x91", sectors);
    if (by_lba)
        ata_command(rig, ATA_FORMAT_TRACK, 286, sectors);
    else
        rig_run(rig, "w cyl_low 2; w cyl_high 0; w drive_head 0xa1; w command 0x50");
    pio_write(rig, table, sizeof table);
    return bus_read8(rig->machine, AT_STATUS);
}

static void format_track_follows_the_translation_or_aborts(void **state) {
    Rig *rig = *state;
    uint8_t fill[SECTOR_LENGTH];
    memset(fill, 0xe5, sizeof fill);
    for (unsigned by_lba = 0; by_lba < 2; by_lba++) {
        assert_int_equal(format_translated(rig, 17, by_lba), 0x51);
        rig_run(rig, "r error =4");
    }
    assert_int_equal(format_translated(rig, RLL_SECTORS, false), 0x50);
    for (uint32_t lba = 0; lba < RLL_TOTAL; lba++)
        assert_true(is_recorded(rig, lba, lba / RLL_SECTORS == 2 * 5 + 1 ? fill : pattern(lba)));
}

static void a_count_of_0_is_256(void **state) {
    Rig *rig = *state;
    ata_command(rig, ATA_WRITE, 300, 0);
    for (uint32_t i = 0; i < 256; i++) {
        assert_int_equal(bus_irq(rig->machine), i > 0);
        rig_run(rig, "r status =0x58");
        pio_write(rig, pattern(i), SECTOR_LENGTH);
    }
    rig_run(rig, "r status =0x50; r count =0; r sector =%u", 555 % 256);
    ata_command(rig, ATA_READ_DMA, 300, 0);
    assert_true(bus_dreq(rig->machine) && !bus_irq(rig->machine));
    assert_int_equal(bus_dma_read(rig->machine, data, 333), 333);
    assert_int_equal(bus_dma_read(rig->machine, data + 333, sizeof data), sizeof data - 333);
    assert_true(!bus_dreq(rig->machine) && bus_irq(rig->machine));
    assert_sectors(data, 0, 256);
}

// A multiword mode has the chip hold DREQ, and a single-word mode drop it for each word.
static void the_dma_mode_decides_dreq(void **state) {
    static const unsigned cases[][2] = {{0x12, 256}, {0x20, 1}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(cases); i++) {
        rig_run(rig, "w features 3; w count %u; w command 0xef", cases[i][0]);
        ata_command(rig, ATA_READ_DMA, 9, 1);
        assert_int_equal(dreq_falls_in_read(rig, data, SECTOR_LENGTH), cases[i][1]);
        assert_sectors(data, 9, 1);
    }
}

static void multiple_moves_blocks(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w command 0xc4; r status =0x51; r error =4; w count 3; w command 0xc6; r status =0x51");
    rig_run(rig, "w count 4; w command 0xc6; r status =0x50");
    ata_command(rig, ATA_WRITE_MULTIPLE, 24, 6);
    for (uint32_t i = 0; i < 6; i++) {
        assert_int_equal(bus_irq(rig->machine), i == 4);
        rig_run(rig, "r status =0x58");
        pio_write(rig, pattern(100 + i), SECTOR_LENGTH);
    }
    ata_command(rig, ATA_READ_MULTIPLE, 24, 6);
    take_block(rig, 0x58, 4);
    assert_sectors(data, 100, 4);
    take_block(rig, 0x58, 2);
    assert_sectors(data, 104, 2);
    flip(rig, 29, FIRST_DATA, 0, 80);
    ata_command(rig, ATA_READ_MULTIPLE, 28, 8);
    take_block(rig, 0x59, 4);
    assert_sectors(data, 104, 1);
    rig_run(rig, "r status =0x51; r error =0x40; r sector =29; r count =7");
}

static void each_sector_has_its_own_status(void **state) {
    static const uint8_t statuses[] = {0x58, 0x5c, 0x58, 0x5c, 0x5c, 0x58, 0x59};
    Rig *rig = *state;
    flip(rig, 1, FIRST_DATA + 100, 0, 11);
    flip(rig, 3, FIRST_DATA + 100, 0, 12);
    flip(rig, 4, FIRST_DATA + 511, 5, 22);
    flip(rig, 6, FIRST_DATA + 100, 0, 23);
    for (unsigned command = ATA_READ; command <= (ATA_READ | ATA_NO_RETRY); command++) {
        ata_command(rig, command, 0, 10);
        for (uint32_t lba = 0; lba < sizeof statuses; lba++) {
            take_block(rig, statuses[lba], 1);
            if (lba < 6)
                assert_sectors(data, lba, 1);
        }
        assert_int_equal(data[100], pattern(6)[100] ^ 0xff);
        rig_run(rig, "r status =0x51; r error =0x40; r sector =6; r count =4");
    }
    ata_command(rig, ATA_VERIFY, 0, 6);
    rig_run(rig, "r status =0x54; r count =0");
    ata_command(rig, ATA_READ_DMA, 0, 10);
    assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), 6 * SECTOR_LENGTH);
    assert_sectors(data, 0, 6);
    rig_run(rig, "r error =0x40; r count =4");
}

static void errors_come_from_the_track(void **state) {
    Rig *rig = *state;
    flip(rig, 2, ID_MARK + 7, 0, 1);
    flip(rig, 12, DATA_MARK, 0, 1);
    flip(rig, 22, DATA_MARK + 1, 0, 1);
    static const uint32_t cases[][2] = {{2, ATA_IDNF}, {12, ATA_AMNF}, {22, ATA_AMNF}, {RLL_TOTAL, ATA_IDNF}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        ata_command(rig, ATA_VERIFY, cases[i][0] - 2, 5);
        rig_run(rig, "r status =0x51; r error =%u; r count =3; r sector =%u", cases[i][1], cases[i][0] & 255);
    }
    // A new command may come while a bad sector is on offer.
    ata_command(rig, ATA_READ, 2, 1);
    rig_run(rig, "r status =0x59");
    ata_command(rig, ATA_READ, 3, 1);
    take_block(rig, 0x58, 1);
    assert_sectors(data, 3, 1);
}

static void format_track_marks_bad_sectors(void **state) {
    Rig *rig = *state;
    uint8_t table[SECTOR_LENGTH] = {0, 1, 0x80, 3, 0, 2};
    rig_run(rig, "w count 3; w cyl_low 1; w cyl_high 0; w drive_head 0xa1; w command 0x50; r status =0x58");
    pio_write(rig, table, sizeof table);
    rig_run(rig, "r status =0x50");
    ata_command(rig, ATA_READ, 78, 3);
    take_block(rig, 0x58, 1);
    take_block(rig, 0x58, 1);
    assert_int_equal(word(255), 0xe5e5);
    rig_run(rig, "r status =0x59; r error =0x80");
    ata_command(rig, ATA_WRITE, 80, 1);
    pio_write(rig, table, sizeof table);
    rig_run(rig, "r status =0x51; r error =0x80");
    ata_command(rig, ATA_VERIFY, 81, 1);
    rig_run(rig, "r error =0x10; w count 27; w command 0x50");
    pio_write(rig, table, sizeof table);
    rig_run(rig, "r status =0x51; r error =4");
}

static void the_buffer_and_the_small_commands(void **state) {
    Rig *rig = *state;
    const DriveState *drive = &rig->machine->board.drives[0].state;
    rig_run(rig, "w command 0xe8");
    pio_write(rig, pattern(7), SECTOR_LENGTH);
    rig_run(rig, "r status =0x50; w command 0xe4");
    take_block(rig, 0x58, 1);
    assert_sectors(data, 7, 1);
    rig_run(rig, "w drive_head 0xa0; w cyl_low 9; w cyl_high 0; w command 0x70; r status =0x50");
    assert_int_equal(drive->cylinder, 9);
    rig_run(rig, "w cyl_low 12; w command 0x7f; r error =0x10; w command 0x10; r status =0x50");
    assert_int_equal(drive->cylinder, 0);
    rig_run(rig, "w drive_head 0xb3; w command 0x90; r status =0x50; r error =1; r drive_head =0");
    rig_run(rig, "w command 0xe0; w command 0xe5; r count =0; w command 0x10; w command 0x98; r count =0xff");
    rig_run(rig, "w command 0xe6; r status =0x50; w command 0xec; r status =0x50");
    rig_run(rig, "w control 4; r status =0x80; w control 0; r status =0x50; w command 0xec; r status =0x58");
    static const uint8_t unknown[] = {0x00, 0x24, 0x34, 0x51, 0xa1, 0xe7, 0xff};
    for (size_t i = 0; i < sizeof unknown; i++) {
        rig_run(rig, "w command %u", unknown[i]);
        assert_true(bus_irq(rig->machine));
        rig_run(rig, "r status =0x51; r error =4");
    }
}

static void each_power_opcode_has_its_effect(void **state) {
    static const uint8_t modes[][2] = {{0xe0, 0}, {0xe1, 0xff}, {0xe2, 0}, {0xe3, 0xff},
                                       {0x94, 0}, {0x95, 0xff}, {0x96, 0}, {0x97, 0xff}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(modes); i++) {
        rig_run(rig, "w count 0x55; w command %u", modes[i][0]);
        assert_true(bus_irq(rig->machine));
        rig_run(rig, "r status =0x50; w command 0xe5; r count =%u", modes[i][1]);
    }
    rig_run(rig, "w command 0x99; r status =0x50; w command 0xec; r status =0x50");
    set_pin(rig, "hrst", true);
    set_pin(rig, "hrst", false);
    rig_run(rig, "w command 0xec; r status =0x58");
}

// The counts are those of hdparm -S, and the time runs from the last use of the disk.
static void the_standby_timer_runs_out(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w count 12; w command 0xe3; advance 59s; w command 0xe5; r count =0xff");
    rig_run(rig, "w command 0x10; advance 59s; w command 0xe5; r count =0xff; advance 2s; w command 0xe5; r count =0");
    rig_run(rig, "w command 0xe1; w command 0xe5; r count =0xff; advance 60s; w command 0xe5; r count =0");
    rig_run(rig, "w count 241; w command 0xe2; w command 0x10; advance 1799s; w command 0xe5; r count =0xff");
    rig_run(rig,
            "advance 1s; w command 0xe5; r count =0; w command 0xe3; advance 9999s; w command 0xe5; r count =0xff");
}

static void features_and_a_lost_track_0(void **state) {
    Rig *rig = *state;
    rig_run(rig, "w features 0x55; w command 0xef; r status =0x50; w features 0x77; w command 0xef; r error =4");
    rig->machine->board.drives[0].state.seek_error = true;
    machine_drive_changed(rig->machine, 0);
    rig_run(rig, "w command 0x10; r status =0x41; r error =2");
}

static void an_absent_drive_is_silent(void **state) {
    Rig *rig = *state;
    rig_run(
        rig,
        "w drive_head 0xb0; r status =0; w command 0x30; r status =0; w count 0x55; w drive_head 0xa0; r count =0x55");
    assert_false(bus_irq(rig->machine));
    set_pin(rig, "hrst", true);
    rig_run(rig, "r status =0x80; r count =0x80");
    set_pin(rig, "hrst", false);
    rig_run(rig, "r status =0x50; r error =1; r count =1; r sector =1; r cyl_low =0");
}

static void time_is_the_drives(void **state) {
    Rig *rig = *state;
    Machine *machine = rig->machine;
    const Time turn = machine->board.drives[0].period;
    rig_run(rig, "w command 0x10");
    machine_set_mode(machine, CLOCK_MANUAL);
    const Time index = (machine->board.now / turn + 1) * turn;
    machine_advance(machine, index);
    ata_command(rig, ATA_VERIFY, 0, 2 * RLL_SECTORS);
    const Time end = index + turn + slot_byte(25, FIRST_DATA + SECTOR_LENGTH + 11) * turn / 15625;
    machine_advance(machine, end - 2);
    rig_run(rig, "r status =0xd0; r count =0xd0; advance 4ns; r status =0x50");
    ata_command(rig, ATA_READ, 0, 1);
    machine_advance(machine, index + 2 * turn + slot_byte(0, FIRST_DATA + 100) * turn / 15625 + 500);
    rig_run(rig, "r local/5b =100; r alt_status =0xd0");
    rig_eject(rig, 0);
    rig_run(rig, "r status =0x01; r error =4");
}

static void run_in(Rig *rig, ClockMode mode) {
    Machine *machine = rig->machine;
    static const uint8_t commands[] = {ATA_WRITE_DMA, ATA_READ_DMA, ATA_READ_DMA | ATA_NO_RETRY};
    machine_set_mode(machine, mode);
    flip(rig, 60, FIRST_DATA + 9, 0, 15);
    flip(rig, 70, ID_MARK, 0, 1);
    for (size_t i = 0; i < sizeof commands; i++) {
        rig_random(5, data, 60 * SECTOR_LENGTH);
        ata_command(rig, commands[i], 20, 60);
        for (size_t done = 0; !bus_irq(machine);) {
            done += i ? bus_dma_read(machine, data + done, sizeof data - done)
                      : bus_dma_write(machine, data + done, sizeof data - done);
            if (bus_irq(machine))
                break;
            // Looking makes the sequencer carry out part of a word.
            const Time next = machine_next_event(machine);
            machine_advance(machine, (machine->board.now + next) / 2);
            local_in(rig, R_DAP);
            machine_advance(machine, next);
        }
    }
}

static void instant_time_takes_no_short_cut_that_shows(void **state) {
    static uint8_t first[50 * SECTOR_LENGTH];
    Rig *rigs[] = {*state, filled_rig("chip=clsh366")};
    run_in(rigs[0], CLOCK_INSTANT);
    memcpy(first, data, sizeof first);
    run_in(rigs[1], CLOCK_MANUAL);
    assert_memory_equal(first, data, sizeof first);
    assert_int_equal(rigs[0]->machine->board.now, rigs[1]->machine->board.now);
    for (unsigned address = 0x40; address < 0x80; address++)
        assert_int_equal(local_in(rigs[0], address), local_in(rigs[1], address));
    for (uint32_t track = 0; track < 4; track++) {
        Head heads[2] = {0};
        for (size_t i = 0; i < 2; i++)
            head_open(&heads[i], rigs[i]->media[0], track / 2, track % 2, HEAD_RECORDED);
        assert_memory_equal(heads[0].cached->track.cells, heads[1].cached->track.cells, heads[0].length / 8);
    }
    rig_destroy(rigs[1]);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(identify_follows_the_settings),
        TEST(keys_name_the_drive),
        TEST(chs_is_translated),
        TEST(a_translation_outlasts_its_medium),
        TEST(format_track_follows_the_translation_or_aborts),
        TEST(the_standby_timer_runs_out),
        TEST(a_count_of_0_is_256),
        TEST(the_dma_mode_decides_dreq),
        TEST(multiple_moves_blocks),
        TEST(each_sector_has_its_own_status),
        TEST(errors_come_from_the_track),
        TEST(format_track_marks_bad_sectors),
        TEST(the_buffer_and_the_small_commands),
        TEST(each_power_opcode_has_its_effect),
        TEST(features_and_a_lost_track_0),
        TEST(an_absent_drive_is_silent),
        TEST(time_is_the_drives),
        TEST(instant_time_takes_no_short_cut_that_shows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
