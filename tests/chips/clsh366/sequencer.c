// A user's own sequencer programs.
#include "tests/chips/clsh366/support.h"

#include <stdlib.h>

// One field after index: 10 bytes of preamble, a mark, 532 bytes (the sheet's example of a long count), and ECC.
static void write_long_field(Rig *rig) {
    rig_random(1, ram(rig), 532);
    LOAD(rig, 0, 0xc0000001, 0x02200900, 0x030080a1, 0x84011300, 0x05004a00, 0x1f600200);
    LOAD(rig, 8, 0xc8000009, 0x0a402000, 0x0b0280a1, 0x8c031300, 0x1f004a00);
    rig_run(rig, "w local/4e 1; w local/53 0");
    assert_int_equal(run_from(rig, 0), R79_STOPPED | R79_EQUAL);
}

static void a_program_makes_its_own_layout(void **state) {
    Rig *rig = *state;
    uint8_t track[543];
    write_long_field(rig);
    rig_run(rig, "r local/5a =2; r local/5b =20; r local/7d =0x29");
    rig_track_bytes(rig->media[0], 0, 0, 0, track, sizeof track);
    assert_int_equal(track[10], 0xa1);
    assert_memory_equal(track + 11, ram(rig), 532);
    // Reading towards the disk compares with the buffer.
    assert_int_equal(run_from(rig, 8), R79_STOPPED | R79_EQUAL);
    ram(rig)[400] ^= 1;
    assert_int_equal(run_from(rig, 8), R79_STOPPED);
    rig_run(rig, "w local/53 0x10; w local/ab 1");
    assert_int_equal(run_from(rig, 8), R79_STOPPED | R79_EQUAL);
    assert_memory_equal(track + 11, ram(rig), 532);
}

static void the_corrector_follows_the_buffers_wrap(void **state) {
    Rig *rig = *state;
    uint8_t data[532];
    write_long_field(rig);
    memcpy(data, ram(rig), sizeof data);
    rig_add_flaw(rig->media[0], 0, 0, 11 + 255, 2, 11, FLAW_FLIP);
    rig_run(rig, "w local/53 0x10; w local/ab 1; w local/71 1; w local/74 8; w local/75 0x4d");
    rig_run(rig, "w local/54 0x0f; w local/5a 0x1f; w local/5b 0; w local/79 8; r local/79 =0x75");
    assert_memory_equal(ram(rig) + 0x1f00, data, 256);
    assert_memory_equal(ram(rig) + 0x1000, data + 256, 276);
    rig_run(rig, "w local/72 0; r local/79 =0x25; w local/74 1");
    assert_int_equal(run_from(rig, 8), R79_STOPPED | R79_UNCORRECTABLE | R79_ECC_ERROR | R79_EQUAL);
    assert_true(local_in(rig, R_DISK_EVENTS) & R7D_ECC);
}

// The firmware's program, left in the control store, with the test driving it.
static void multisector_stops_a_sector_late(void **state) {
    static const uint8_t syndrome[] = {0x63, 0x48, 0xc4, 0x44, 0xb0, 0x44, 0x9e, 0x02, 0x15, 0x8f};
    Rig *rig = filled_rig("chip=clsh366");
    (void)state;
    flip(rig, 2, FIRST_DATA + 100, 0, 12);
    ata_command(rig, ATA_VERIFY, 0, 1);
    rig_run(rig, "w local/77 6; w local/7a 0; w local/53 0x10; w local/6a 1; w local/6b 9");
    assert_true(run_from(rig, 0x0a) & R79_UNCORRECTABLE);
    rig_run(rig, "r local/6a =5; r local/6b =5; w local/69 0; r local/6b =6; w local/71 0; w local/6a 1");
    assert_true(run_from(rig, 0x0a) & R79_ECC_ERROR);
    rig_run(rig, "r local/6a =4; r local/7f =0; r local/7f =3");
    for (size_t i = 0; i < sizeof syndrome; i++)
        rig_run(rig, "r local/72 =%u; w local/71 2", syndrome[i]);
    rig_destroy(rig);
}

static void splits_by_flag_freeze_the_check(void **state) {
    Rig *rig = *state;
    uint8_t data[60];
    rig_random(2, data, sizeof data);
    memcpy(ram(rig), data, sizeof data);
    LOAD(rig, 0, 0xc0000001, 0x02200900, 0x030080a1, 0x04091300, 0x05600100, 0x06009f00, 0x07200900, 0x080080a1,
         0x09012700, 0x1f004b00);
    LOAD(rig, 16, 0xd0000011, 0x12402000, 0x130280a1, 0x14091300, 0x15009f00, 0x16402000, 0x170280a1, 0x18012700,
         0x1f004a00);
    run_from(rig, 0);
    memset(ram(rig), 0, sizeof data);
    rig_run(rig, "w local/53 0x10");
    assert_int_equal(run_from(rig, 16), R79_STOPPED | R79_EQUAL);
    assert_memory_equal(ram(rig), data, sizeof data);
    rig_add_flaw(rig->media[0], 0, 0, 20, 0, 1, FLAW_FLIP);
    assert_true(run_from(rig, 16) & R79_ECC_ERROR);
}

// Where a check word leads, as the stack or the branch word shows: 'n'ext, 'd'ata, 'r'eact or 's'top.
static char way_taken(Rig *rig, bool alternate, unsigned code, bool bad, bool unequal, bool defect) {
    rig_attach(rig, 0, "cylinders=1 heads=1");
    LOAD(rig, 0, 0xc0000001, 0x02204900, 0x030080a1, 0x04000000 | (defect ? FLAG_DEFECT : 0), 0x05004100, 0x1f600000);
    run_from(rig, 0);
    if (bad)
        rig_add_flaw(rig->media[0], 0, 0, 12, 0, 1, FLAW_FLIP);
    LOAD(rig, 8, 0x09404000, 0x0a0280a1 ^ unequal, 0x0b080000,
         0x10004111 | code << 29 | (alternate ? CONTROL_ALT << 16 : 0));
    LOAD(rig, 16, 0x1000006e, 0x11000064, 0x12000072);
    rig_run(rig, "w local/4f 1; w local/6c 0x12");
    const bool stopped = run_from(rig, 8) & R79_STOPPED;
    const char way = (char)(stopped ? 's' : local_in(rig, R_CURRENT_WORD + 3));
    rig_run(rig, "w local/79 0x1f");
    return way;
}

// Section 6.1.1. The columns: all good, bad CRC, unequal, defect.
static void check_words_branch_by_the_tables(void **state) {
    static const char *const plain[] = {"nnnn", "nsnn", "nnsn", "nssn", "dnnd", "ndnn", "nndn", "nddn"};
    static const char *const alternate[] = {"nnnn", "nsds", "nsdr", "ndds", "nddr", "ssss", "nnnn", "nnnn"};
    for (unsigned code = 0; code < 8; code++) {
        for (unsigned column = 0; column < 4; column++) {
            assert_int_equal(way_taken(*state, false, code, column == 1, column == 2, column == 3),
                             plain[code][column]);
            assert_int_equal(way_taken(*state, true, code, column == 1, column == 2, column == 3),
                             alternate[code][column]);
        }
    }
}

static void timers_end_a_search(void **state) {
    Rig *rig = *state;
    const Board *board = &rig->machine->board;
    LOAD(rig, 0, 0x1f402000, 0x9f402002, 0x1f040000, 0x04002000, 0x1f400000);
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    rig_run(rig, "w local/79 0; advance 16100ns; r local/76 =30; r local/48 =0xc1");
    machine_set_mode(rig->machine, CLOCK_INSTANT);
    assert_in_range(board->now, 40 * 1600, 40 * 1601);
    rig_run(rig, "r local/48 =0xc5; r local/76 =40; r local/7d =8; w local/79 1; r local/7d =0x48; w local/79 3");
    assert_int_equal(board->now, 2 * board->drives[0].period);
    rig_run(rig, "r local/48 =0xc9; w local/48 1; r local/48 =0x81");
    // Without them it hunts for ever, and instant time leaves it running.
    rig_run(rig, "w local/79 3");
    assert_int_equal(machine_waiting(rig->machine), WAIT_DISK);
    assert_in_range(board->now / board->drives[0].period, 5, 7);
    rig_run(rig, "w local/71 0x20; r local/49 =0x1f");
    assert_int_equal(machine_waiting(rig->machine), WAIT_NONE);
}

static void pins_steer_it(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0xa0000001, 0xc1840002, 0x22000000);
    assert_false(run_from(rig, 0) & R79_STOPPED);
    set_pin(rig, "input1", true);
    set_pin(rig, "input1", false);
    rig_run(rig, "r local/49 =0xc1; w local/77 0x40");
    assert_true(pin(rig, "output"));
    // The pin has other uses.
    rig_run(rig, "w local/77 0x41");
    set_pin(rig, "input2", true);
    set_pin(rig, "input2", false);
    rig_run(rig, "w local/77 0x40");
    set_pin(rig, "input2", true);
    assert_true(pin(rig, "output"));
    set_pin(rig, "input2", false);
    rig_run(rig, "r local/49 =0x22; w local/77 0");
    set_pin(rig, "input1", true);
    assert_true(local_in(rig, R_SEQUENCER) & R79_STOPPED);
}

static void the_stack_keeps_the_last_eight(void **state) {
    Rig *rig = *state;
    write_long_field(rig);
    LOAD(rig, 0, 0x01400000, 0x1f100a00);
    run_from(rig, 0);
    for (unsigned i = 0; i < 12; i++)
        assert_int_equal(local_in(rig, R_STACK), ram(rig)[9 - i % 8]);
}

// Western Digital's IDs have the same CRC, so the chip can find sectors on their tracks.
static void it_finds_the_ids_of_real_tracks(void **state) {
    static const struct {
        const char *file, *medium;
        unsigned sectors;
    } tracks[] = {{"tracks/wd1003_mfm.cells", "cylinders=1 heads=1", 17}, {"tracks/wd1003_rll.cells", RLL_MEDIUM, 26}};
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(tracks); i++) {
        size_t size = 0;
        uint8_t *cells = rig_vector(tracks[i].file, &size);
        rig_put_cells(rig_attach(rig, 0, tracks[i].medium), 0, 0, cells, (uint32_t)(8 * size));
        free(cells);
        LOAD(rig, 0, 0x01002000, 0x02404000, 0x030280a1, 0x04000200, 0x05021000, 0x7f804101);
        for (unsigned sector = 1; sector <= tracks[i].sectors + 1; sector++) {
            local_out(rig, R_TARGET, (uint8_t)sector);
            run_from(rig, 0);
            assert_int_equal((local_in(rig, R_AUX0) & R48_TWO_INDEX) != 0, sector > tracks[i].sectors);
        }
    }
}

// Sections 4.2.3 and 5.52.
static void the_two_index_counter_outlasts_a_stop(void **state) {
    Rig *rig = *state;
    const Board *board = &rig->machine->board;
    LOAD(rig, 0, 0x1f002000, 0x1f400000, 0x01002000);
    rig_run(rig, "w local/79 0; r local/48 =0xc1; w local/79 1; r local/48 =0xc9");
    assert_int_equal(board->now, 2 * board->drives[0].period);
    rig_run(rig, "w local/79 0; advance 17ms; r local/48 =0xc1; advance 17ms; r local/48 =0xc9");
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    rig_run(rig, "w local/79 2; advance 20us; w local/77 0x20 0; advance 20us; r local/48 =0xc1");
    rig_run(rig, "w local/77 0x20 0; advance 2us; r local/48 =0xc9; r local/49 =0x1f");
}

// Section 6.1.1. Index comes 10416 bytes on, within a pass of 100 bytes.
static void a_loop_branches_as_its_count_ends(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0x4000e300);
    run_from(rig, 0);
    assert_in_range(rig->machine->board.now, 10499 * 1600, 10501 * 1600);
}

// Sections 5.54 and 6.4.1.
static void data_is_compared_on_its_way_to_the_buffer(void **state) {
    Rig *rig = *state;
    write_long_field(rig);
    LOAD(rig, 0, 0x01400000, 0x020080a1, 0x1f030000U | ram(rig)[0]);
    rig_run(rig, "w local/53 0x10");
    assert_int_equal(run_from(rig, 0), R79_STOPPED | R79_EQUAL);
    local_out(rig, WCS_DATA + 2, ram(rig)[0] ^ 1);
    assert_int_equal(run_from(rig, 0), R79_STOPPED);
}

// Figure 4-1: an ID that is read into the buffer still gives its flags.
static void a_transferred_id_has_flags(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0xc0000001, 0x02204900, 0x030080a1, 0x04000050, 0x1f004100);
    LOAD(rig, 8, 0x09404000, 0x0a0080a1, 0x1f090000);
    run_from(rig, 0);
    rig_run(rig, "w local/4f 1; w local/53 0x10; w local/79 8; r local/69 =0x0b");
}

// Section 5.59.
static void input1_and_output_are_one_pin(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0x1f040000);
    rig_run(rig, "w local/77 0x40");
    set_pin(rig, "input1", true);
    rig_run(rig, "r local/7d =0; w local/79 0; r local/7d =0x4c");
}

// Section 4.2.2.3: each byte goes into the buffer as it passes.
static void the_pc_sees_half_a_field(void **state) {
    Rig *rig = *state;
    write_long_field(rig);
    const uint16_t first = (uint16_t)load_le(ram(rig), 2);
    memset(ram(rig), 0, 2);
    machine_set_mode(rig->machine, CLOCK_MANUAL);
    rig_run(rig, "w local/5a 0; w local/5b 0; w local/53 0x1a; w local/79 8; advance 16200us; r data =%u", first);
}

// Sections 4.2, 5.7 and 5.54.
static void an_error_is_held_until_79_is_written(void **state) {
    Rig *rig = filled_rig("chip=clsh366");
    (void)state;
    flip(rig, 0, FIRST_DATA, 0, 1);
    flip(rig, 2, FIRST_DATA + 100, 0, 12);
    ata_command(rig, ATA_VERIFY, 1, 1);
    rig_run(rig, "w local/77 6; w local/6a 1; w local/6b 1");
    assert_true(run_from(rig, 0x0a) & R79_CORRECTED);
    // The program is made to go on past the bad sector, to a good one.
    rig_run(rig, "w local/9b 0x1d; w local/71 0; w local/6a 3; w local/6b 2");
    assert_int_equal(run_from(rig, 0x0a), R79_STOPPED | R79_UNCORRECTABLE | R79_EQUAL);
    rig_run(rig, "r local/6a =5; r local/72 =0x63; w local/79 0x1f; r local/79 =0x21");
    rig_run(rig, "w local/76 0; w local/79 0x15; r local/48 =0xc5; w local/79 0x1f; r local/48 =0xc1");
    rig_destroy(rig);
}

// Section 4.2.1.3.1, with the firmware's program.
static void a_track_is_read_from_any_sector(void **state) {
    static const uint8_t ids[][ID_LENGTH] = {{0, 0, 0, 0, 0}, {0, 0, 0, 1, 0}, {0, 0, 0, 2, FLAG_END_OF_TRACK}};
    Rig *rig = filled_rig("chip=clsh366");
    (void)state;
    ata_command(rig, ATA_VERIFY, 0, 1);
    memcpy(ram(rig), ids, sizeof ids);
    rig_run(rig, "w local/77 6; w local/93 0x76; w local/53 0; w local/78 5; w local/6b 3");
    run_from(rig, 0x08);
    for (uint32_t sector = 0; sector < 3; sector++)
        memcpy(ram(rig) + sector * SECTOR_LENGTH, pattern(sector), SECTOR_LENGTH);
    rig_run(rig, "w local/7a 0; w local/78 0x1b; w local/6a 0; w local/6b 3");
    run_from(rig, 0x0a);
    memset(ram(rig), 0, 3 * SECTOR_LENGTH);
    rig_run(rig, "r local/6a =3; w local/93 0x74; w local/53 0x10; w local/df 5; w local/ff 0xff");
    rig_run(rig,
            "w local/5a 4; w local/5b 0; w local/6a 2; w local/6b 3; w local/79 0x0a; r local/6a =2; r local/5a =4");
    assert_sectors(ram(rig), 0, 3);
    rig_destroy(rig);
}

// Sections 4.3.9 and 6.1.1. The program writes sectors of two bytes.
static void a_parity_error_stops_a_write(void **state) {
    Rig *rig = *state;
    LOAD(rig, 0, 0x01200000, 0x02010100, 0x03004a00, 0x5f800000);
    rig_run(rig, "w local/4f 1; w local/48 3; w local/53 4; w local/48 1; w local/27 1; w local/6b 5");
    ram(rig)[3] = 0x10;
    run_from(rig, 0);
    rig_run(rig, "r local/6b =3; r local/27 =0x41; r local/50 =0x40");
    // What the disk and the corrector store has good parity.
    write_long_field(rig);
    rig_add_flaw(rig->media[0], 0, 0, 100, 0, 3, FLAW_FLIP);
    rig_run(rig, "r local/27; w local/53 0x10; w local/71 1; w local/74 8; w local/75 0x4d");
    assert_true(run_from(rig, 8) & R79_CORRECTED);
    rig_run(rig, "w local/53 0");
    run_from(rig, 0);
    rig_run(rig, "r local/27 =1");
}

// Section 4.2.2.3: with 53H's bit 4 set, nothing comes out of the buffer.
static void the_direction_bit_holds_for_a_write(void **state) {
    Rig *rig = *state;
    uint8_t track[4];
    memset(ram(rig), 0x11, 4);
    LOAD(rig, 0, 0xc0000001, 0x02200000, 0x1f010277);
    rig_run(rig, "w local/53 0x10");
    run_from(rig, 0);
    rig_track_bytes(rig->media[0], 0, 0, 0, track, sizeof track);
    assert_memory_equal(track, "\x00\x77\x77\x77", 4);
    assert_memory_equal(ram(rig), "\x77\x77\x77\x11", 4);
}

// Sections 5.13 and 5.61.
static void the_disk_needs_moe_and_the_buffers_clock(void **state) {
    Rig *rig = *state;
    uint8_t track[3];
    memset(ram(rig), 0x11, 2);
    LOAD(rig, 0, 0xc0000001, 0x02200000, 0x1f010177);
    rig_run(rig, "w local/52 1");
    run_from(rig, 0);
    rig_track_bytes(rig->media[0], 0, 0, 0, track, sizeof track);
    assert_memory_equal(track, "\x00\x60\x60", 3);
    rig_run(rig, "r local/5b =2; w local/52 0");
    write_long_field(rig);
    memset(ram(rig), 0, 532);
    rig_run(rig, "w local/53 0x10; w local/7f 0xaf");
    run_from(rig, 8);
    rig_run(rig, "r local/5b =0; r local/70 =0");
}

typedef struct Witness {
    const Board *board;
    uint64_t digest;
} Witness;

static void witness_pins(void *context, uint32_t pins, uint32_t changed) {
    Witness *witness = context;
    (void)changed;
    witness->digest = seeded(seeded(witness->digest, witness->board->now), pins);
}

// A search that the two-index counter ends at the latest, with random words between its sync byte and its check.
static void load_random_search(Rig *rig, uint64_t seed) {
    const uint32_t r = (uint32_t)seeded(seed, 0), last = 3 + r % 9;
    LOAD(rig, 0, 0x01002000, 0x02400000 | (r & 0x00044000));
    for (uint32_t at = 2; at < last; at++) {
        const uint64_t bits = seeded(seed, at);
        const uint32_t rare = bits >> 32 & 7 ? 0 : 0xe0042100, data = bits >> 35 & 1 ? 0xff : 0x01;
        LOAD(rig, at, (at + 1) << 24 | ((uint32_t)bits & (0x009a9000 | rare | data) & ~(rare ? 0xfeU : 0)));
    }
    LOAD(rig, last, 0x01004101 | (r & 0xe0800000));
    rig_run(rig, "w local/77 0x48; w local/7e %u; w local/4f %u; w local/78 1; w local/6c 1; w local/6a %u",
            r >> 8 & (R7D_SECTOR | R7D_OUTPUT), r >> 10 & 1, r >> 11 & 3);
}

// Manual time steps every word; instant time reads ahead, and takes the words of a header together.
static void headers_are_read_alike_in_either_time(void **state) {
    Rig *disk = filled_rig("chip=clsh366");
    (void)state;
    copy_turned(disk, 0, 16 * (ID_MARK + 2)); // so that the second index comes within a header
    for (uint64_t seed = 0; seed < 300; seed++) {
        Witness seen[2];
        for (unsigned manual = 0; manual < 2; manual++) {
            Rig *rig = NULL;
            set_up_bare_chip((void **)&rig);
            Machine *machine = rig->machine;
            Witness *witness = &seen[manual];
            *witness = (Witness){&machine->board, 0};
            rig_insert(disk, 0);
            machine->on_pins = witness_pins;
            machine->context = witness;
            load_random_search(rig, seed);
            machine_set_mode(machine, manual ? CLOCK_MANUAL : CLOCK_INSTANT);
            local_out(rig, R_SEQUENCER, 0);
            while (machine_waiting(machine) == WAIT_DISK)
                machine_advance(machine, machine_next_event(machine));
            for (unsigned address = R_AUX0; address < R_STACK + 8; address++)
                witness_pins(witness, local_in(rig, MIN(address, (unsigned)R_STACK)), 0);
            rig_destroy(rig);
        }
        assert_int_equal(seen[0].digest, seen[1].digest);
    }
    rig_destroy(disk);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up_bare_chip, tear_down_rig)

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(a_program_makes_its_own_layout),
        TEST(the_corrector_follows_the_buffers_wrap),
        TEST(multisector_stops_a_sector_late),
        TEST(splits_by_flag_freeze_the_check),
        TEST(check_words_branch_by_the_tables),
        TEST(timers_end_a_search),
        TEST(pins_steer_it),
        TEST(the_two_index_counter_outlasts_a_stop),
        TEST(a_loop_branches_as_its_count_ends),
        TEST(data_is_compared_on_its_way_to_the_buffer),
        TEST(a_transferred_id_has_flags),
        TEST(input1_and_output_are_one_pin),
        TEST(the_pc_sees_half_a_field),
        TEST(an_error_is_held_until_79_is_written),
        TEST(a_track_is_read_from_any_sector),
        TEST(a_parity_error_stops_a_write),
        TEST(the_direction_bit_holds_for_a_write),
        TEST(the_disk_needs_moe_and_the_buffers_clock),
        TEST(headers_are_read_alike_in_either_time),
        TEST(the_stack_keeps_the_last_eight),
        TEST(it_finds_the_ids_of_real_tracks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
