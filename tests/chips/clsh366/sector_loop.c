// The sector loop against its twin, the words one by one.
#include "tests/chips/clsh366/support.h"

#include "chips/clsh366/model.h"
#include "codes/crc.h"
#include "tests/support/tandem.h"
#include <stdlib.h>

// Where the firmware keeps its words.
enum { SEARCH = 0x0a, CYL_HIGH = 0x0e, ID_CRC = 0x13, READ = 0x14, WRITE = 0x16, ECC = 0x1b, LAST = 0x1d };

static const char *const PCS[] = {"chip=clsh366", "chip=clsh366 host=xt", "chip=clsh366 bus=8 ram=128k"};
static const char *const MEDIA[] = {
    "cylinders=2 heads=2 rate=3000000 encoding=rll27",
    "cylinders=2 heads=2 rate=2499999",
    "cylinders=2 heads=2 rate=2000000 encoding=rll27 table=ibm",
    "cylinders=2 heads=2 rate=2500000 encoding=nrz",
    "cylinders=2 heads=2 rate=1250000 encoding=fm",
    "cylinders=2 heads=2 rate=300000 encoding=rll27",
    "cylinders=2 heads=2 rate=7500000 encoding=rll27",
};

// Clears bytes that were read ahead, what the chip will not read again, and the time from which it would give up on an
// endless program.
static void clear_leftovers(void *state) {
    Sequencer *s = &((Clsh366 *)state)->sequencer;
    memset(&s->ahead, 0, sizeof s->ahead);
    for (unsigned i = s->splits_in + s->split_half; i < SPLIT_DEPTH; i++)
        s->splits[i] = 0;
    s->last_data = 0;
    if (s->running)
        return;
    s->role = ROLE_PLAIN;
    s->phase = PHASE_COUNT;
    s->length = s->done = 0;
}

static Clsh366 *chip_of(const Tandem *tandem, unsigned side) {
    return tandem->rigs[side]->machine->chip;
}

static void begin(Tandem *tandem, unsigned round) {
    const unsigned medium = round % COUNT(MEDIA);
    tandem_begin(tandem, round, PCS[round % COUNT(PCS)], MEDIA[medium], round % 2 && medium < 3 ? "interleave=3" : "");
    if (!tandem_draw(tandem, 3))
        tandem_rotate(tandem, (Chs){0}, 1 + tandem_draw(tandem, 16 * SECTOR_PITCH));
}

static void the_driver_meets_the_same(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 0; round < 21; round++) {
        Tandem tandem;
        begin(&tandem, round);
        for (unsigned step = 0; step < 30; step++) {
            if (step > 10 && !tandem_draw(&tandem, 3))
                tandem_damage(&tandem);
            *(tandem_transfer(&tandem) ? &good : &failed) += 1;
        }
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 50);
}

// With retries, the firmware wants an interrupt at every sector's data.
static void an_interrupt_comes_in_its_time(void **state) {
    Tandem tandem;
    (void)state;
    tandem_begin(&tandem, 0, PCS[0], MEDIA[0], "");
    for (unsigned side = 0; side < SIDES; side++)
        ata_command(tandem.rigs[side], ATA_READ_DMA, 2, 6);
    tandem_compare(&tandem);
    for (unsigned sector = 0; sector < 6; sector++)
        assert_int_equal(tandem_dma(&tandem, false, SECTOR_LENGTH), SECTOR_LENGTH);
    tandem_end(&tandem);
}

// A search after data that lies across index has its two turns, wherever instant time's events happen to end. The flaw,
// which is in a gap, has the words run one by one.
static void a_search_is_not_given_up_early(void **state) {
    static uint8_t data[SECTOR_LENGTH];
    (void)state;
    Rig *rig = rig_create(PCS[0], "cylinders=1 heads=1 rate=600000");
    rig_format(rig, 0, "sectors=1");
    copy_turned(rig, 0, 16 * (FIRST_DATA + 20));
    rig_add_flaw(rig->media[0], 0, 0, 700, 0, 1, FLAW_FLIP);
    assert_ok(controller_read(rig->controller, 0, 0, data, sizeof data, &rig->error), &rig->error);
    local_out(rig, R_MODE, 0);
    for (Time delay = 0; delay < 17 * MILLISECOND; delay += 100 * MICROSECOND) {
        machine_advance(rig->machine, machine_now(rig->machine) + delay);
        local_out(rig, R_TARGET, 1);
        local_out(rig, R_SECTORS, 2);
        local_out(rig, R_SEQUENCER, SEARCH);
        assert_int_equal(machine_waiting(rig->machine), WAIT_NONE);
        assert_int_equal(local_in(rig, R_SECTORS), 1);
    }
    rig_destroy(rig);
}

// The words read ahead at every sync byte, and the loop does not.
static void good_sectors_take_the_loop(void **state) {
    static const Lookahead unused;
    static uint8_t data[60 * SECTOR_LENGTH];
    (void)state;
    Rig *rig = filled_rig(PCS[0]);
    Lookahead *ahead = &((Clsh366 *)rig->machine->chip)->sequencer.ahead;
    *ahead = unused;
    assert_ok(controller_read(rig->controller, 0, 3 * SECTOR_LENGTH, data, sizeof data, &rig->error), &rig->error);
    assert_sectors(data, 3, 60);
    assert_ok(controller_write(rig->controller, 0, 0, data, sizeof data, &rig->error), &rig->error);
    assert_memory_equal(ahead, &unused, sizeof unused);
    copy_turned(rig, 1, 0);
    assert_int_equal(controller_read(rig->controller, 0, 0, data, sizeof data, &rig->error), EIO);
    assert_memory_not_equal(ahead, &unused, sizeof unused);
    rig_destroy(rig);
}

static void put(Tandem *tandem, unsigned address, unsigned value) {
    for (unsigned side = 0; side < SIDES; side++)
        local_out(tandem->rigs[side], (uint8_t)address, (uint8_t)value);
}

static void set_mode(Tandem *tandem, ClockMode mode) {
    for (unsigned side = 0; side < SIDES; side++)
        machine_set_mode(tandem->rigs[side]->machine, mode);
}

// Gives the first ID of track 0/0 a flag, and a good CRC.
static void flag_an_id(Tandem *tandem) {
    uint8_t id[2 + ID_LENGTH + 2] = {SYNC_BYTE, ID_BYTE, 0, 0, 0, 1, (uint8_t)(0x10 << tandem_draw(tandem, 4))};
    store_be(id + 2 + ID_LENGTH, 2, crc_update(crc_named(CRC_CCITT), 0xffff, id, 2 + ID_LENGTH));
    for (unsigned side = 0; side < SIDES; side++) {
        Head head = {0};
        head_open(&head, tandem->rigs[side]->media[0], 0, 0, HEAD_RECORDED);
        head.can_write = true;
        head_skip(&head, ID_MARK + 1);
        head_write(&head, id + 1, sizeof id - 1);
        head_fill(&head, 0, 2);
    }
}

// Changes a register that bears on the loop, or a bit of its words.
static void meddle(Tandem *tandem) {
    static const uint8_t changes[][2] = {
        {R_AUX0, R48_TWO_INDEX_ENABLE},
        {R_AUX1, R4F_MULTISECTOR},
        {R_MISC, R52_NO_MOE},
        {R_TRANSFER, R53_FROM_DISK},
        {R_SEGMENT, 0xf0},
        {R_BUFFER_RESET, 1},
        {R_LENGTH, 3},
        {R_LENGTH + 1, 7},
        {R_ECC, R71_CORRECT},
        {R_ECC, R71_SECTOR_BRANCH},
        {R_SYNC_LIMIT, 0x2c},
        {R_SYNC_LIMIT, 0x2d},
        {R_SYNC_LIMIT, 0xc0},
        {R_MODE, R77_HARD_SECTOR},
        {R_MODE, R77_OUTPUT},
        {R_BRANCH, 4},
        {R_OPERATION, R7A_SUPPRESS},
        {R_OPERATION, R7A_INHIBIT_CARRY},
        {R_WAM, SYNC_WAM},
        {R_SYNC, 1},
        {R_DISK_ENABLE, R7D_TRANSFER},
        {R_DISK_ENABLE, R7D_SECTOR},
        {R_DISK_ENABLE, R7D_INDEX},
        {R_CLOCK, 4},
        {R_CLOCK, R7F_NO_BUFFER_CLOCK},
    };
    const Clsh366 *chip = chip_of(tandem, FAST);
    const unsigned kind = tandem_draw(tandem, 16);
    if (kind < 7) {
        const uint8_t *change = changes[tandem_draw(tandem, COUNT(changes))];
        put(tandem, change[0], chip->reg[change[0]] ^ change[1]);
    } else if (kind == 7) {
        // DRAM, with parity.
        put(tandem, R_AUX0, chip->reg[R_AUX0] | R48_SHADOW);
        put(tandem, R_TRANSFER, S53_PARITY);
        put(tandem, R_AUX0, chip->reg[R_AUX0] & ~R48_SHADOW);
        put(tandem, R_BUFFER_MODE, R27_DRAM);
    } else {
        const unsigned word = SEARCH + tandem_draw(tandem, LAST - SEARCH + 1);
        const unsigned field = tandem_draw(tandem, sizeof(Word));
        put(tandem, WCS_NEXT + 0x20 * field + word,
            ((const uint8_t *)&chip->wcs[word])[field] ^ 1U << tandem_draw(tandem, 8));
    }
}

// With the firmware's words, but without the firmware.
static void run_as_microcontroller(Tandem *tandem) {
    const unsigned sectors = rig_layout(tandem->rigs[FAST], 0)->sectors;
    const unsigned first = tandem_draw(tandem, sectors);
    const unsigned head = tandem_draw(tandem, 2);
    const bool writes = tandem_draw(tandem, 2);
    put(tandem, R_MODE, 0);
    put(tandem, PORT_SELECT, head);
    put(tandem, PORT_CYL_LOW, 0);
    put(tandem, WCS_DATA + CYL_HIGH + 1, 0);
    put(tandem, WCS_DATA + CYL_HIGH + 2, head);
    put(tandem, WCS_NEXT + ID_CRC, RETRY_ON_BAD_ID | (writes ? WRITE : READ));
    put(tandem, R_BRANCH, ECC);
    put(tandem, R_TRANSFER, writes ? 0 : R53_FROM_DISK);
    put(tandem, R_LENGTH, SECTOR_LENGTH >> 8);
    put(tandem, R_DAP, tandem_draw(tandem, 2) ? 0xfc : tandem_draw(tandem, 256));
    put(tandem, R_DAP + 1, tandem_draw(tandem, 256));
    put(tandem, R_TARGET, 1 + first);
    put(tandem, R_SECTORS, tandem_draw(tandem, sectors - first + 2));
    for (unsigned left = tandem_draw(tandem, 3); left; left--)
        meddle(tandem);
    const bool pauses = !tandem_draw(tandem, 3);
    if (pauses) {
        set_mode(tandem, CLOCK_MANUAL);
        put(tandem, WCS_COUNT + SEARCH, COUNT_TIMER | tandem_draw(tandem, 16));
    }
    put(tandem, R_SEQUENCER, SEARCH);
    if (!pauses)
        return;
    // Before the first byte, within the first word, or later.
    static const uint32_t longest[] = {1, 40 * MICROSECOND, 30 * MILLISECOND};
    const Time pause = tandem_draw(tandem, longest[tandem_draw(tandem, COUNT(longest))]);
    for (unsigned side = 0; side < SIDES; side++)
        machine_advance(tandem->rigs[side]->machine, machine_now(tandem->rigs[side]->machine) + pause);
    if (tandem_draw(tandem, 2))
        meddle(tandem);
    // An index from the microcontroller leaves the search less than a turn.
    if (tandem_draw(tandem, 2)) {
        put(tandem, R_MODE, R77_INDEX);
        put(tandem, R_MODE, 0);
    }
    if (!tandem_draw(tandem, 3))
        put(tandem, R_SEQUENCER, SEARCH);
    set_mode(tandem, CLOCK_INSTANT);
}

// The driver resets the chip before each of its transfers, as someone else has used it.
static void play_round(unsigned round, unsigned *good, unsigned *failed) {
    Tandem tandem;
    begin(&tandem, round);
    const Clsh366 *chip = chip_of(&tandem, FAST);
    if (round % 4 == 0)
        flag_an_id(&tandem);
    for (unsigned step = 0; step < 20; step++) {
        if (!tandem_draw(&tandem, 8))
            tandem_damage(&tandem);
        if (tandem_draw(&tandem, 4))
            tandem_transfer(&tandem);
        run_as_microcontroller(&tandem);
        // Instant time leaves an endless program after some event, and those end elsewhere under a trace.
        if (chip->sequencer.running && chip_of(&tandem, PLAIN)->sequencer.running)
            break;
        tandem_compare(&tandem);
        tandem_compare_cells(&tandem);
        *(chip->reg[R_SECTORS] ? failed : good) += 1;
    }
    for (unsigned side = 0; side < SIDES; side++)
        rig_destroy(tandem.rigs[side]);
}

// $FUZZ_SEEDS asks for more rounds.
static void so_do_other_programs_and_modes(void **state) {
    const char *more = getenv("FUZZ_SEEDS");
    unsigned good = 0, failed = 0;
    (void)state;
    for (unsigned round = 0; round < (more ? strtoul(more, NULL, 10) : 84); round++)
        play_round(100 + round, &good, &failed);
    assert_true(good > 200 && failed > 200);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_driver_meets_the_same),      cmocka_unit_test(an_interrupt_comes_in_its_time),
        cmocka_unit_test(a_search_is_not_given_up_early), cmocka_unit_test(good_sectors_take_the_loop),
        cmocka_unit_test(so_do_other_programs_and_modes),
    };
    tandem_overlook(clear_leftovers);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
