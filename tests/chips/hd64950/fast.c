// The fast paths against their twins: the words one by one, and the bus cycle by cycle.
#include "tests/chips/hd64950/support.h"

#include "tests/support/tandem.h"

// Where the driver keeps the first word of each search.
enum { READ_LOOP = 0, WRITE_LOOP = 8, LOOP_WORDS = 6 };

static const char *const MEDIA[] = {
    "cylinders=2 heads=2 rate=5000000 encoding=nrz sector_bytes=612",
    "cylinders=2 heads=2 rate=5000000 encoding=nrz",
    "cylinders=2 heads=2 rate=4999999 encoding=nrz sector_bytes=1201",
};
static const char *const FORMATS[] = {
    "check=ecc56",
    "check=crc16 interleave=3",
    "check=ecc32 sector_size=37 first_sector=0",
    "check=ecc48 sector_size=544",
    "sector_size=1024", // not on the first medium
};

static void begin(Tandem *tandem, unsigned round) {
    const unsigned medium = round % COUNT(MEDIA);
    const unsigned format = round / COUNT(MEDIA) % (COUNT(FORMATS) - !medium);
    tandem_begin(tandem, round, round % 2 ? "chip=hd64950" : "chip=hd64950 bus=8", MEDIA[medium], FORMATS[format]);
    if (!tandem_draw(tandem, 4))
        tandem_rotate(tandem, (Chs){0}, 1 + tandem_draw(tandem, 40));
}

static void the_driver_meets_the_same(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 0; round < 30; round++) {
        Tandem tandem;
        begin(&tandem, round);
        for (unsigned step = 0; step < 40; step++) {
            if (step > 10 && !tandem_draw(&tandem, 3))
                tandem_damage(&tandem);
            *(tandem_transfer(&tandem) ? &good : &failed) += 1;
        }
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 100);
    assert_true(2 * tandem_events(FAST) < tandem_events(PLAIN));
}

static void put(Tandem *tandem, unsigned reg, unsigned value) {
    tandem_write(tandem, BUS_AR, (uint8_t)reg);
    tandem_write(tandem, BUS_DTR, (uint8_t)value);
}

static void toggle(Tandem *tandem, unsigned reg, unsigned bits) {
    tandem_write(tandem, BUS_AR, (uint8_t)reg);
    tandem_write(tandem, BUS_DTR, (uint8_t)(tandem_read(tandem, BUS_DTR) ^ bits));
}

// Changes a register that bears on the loop, or a byte of the program.
static void meddle(Tandem *tandem, unsigned loop) {
    static const uint8_t changes[][2] = {
        {REG_MDR1, MDR1_DMA},  {REG_MDR1, MDR1_DMAM}, {REG_MDR1, MDR1_DRBF}, {REG_MDR1, MDR1_MST},
        {REG_MDR1, MDR1_NIMK}, {REG_MDR2, MDR2_BSEX}, {REG_MDR2, MDR2_ECCI}, {REG_MDR2, MDR2_CRCI},
        {REG_MDR2, 0x40},      {REG_MDR3, MDR3_FLEN}, {REG_MDR4, MDR4_HS},   {REG_MDR4, MDR4_BURST},
        {REG_MDR4, MDR4_BFM},  {REG_IDR0, 0xa0},      {REG_IDR0 + 3, 1},     {REG_IDR0 + 5, 1},
        {REG_DAM0, 0xa1},      {REG_DAM0, 0x80},      {REG_INCR, 0x10},      {REG_INCR, 0x08},
        {REG_B0PL, 0x55},      {REG_B1PL, 0x21},      {REG_SRLL, 3},         {REG_SCNT, 1},
        {REG_TMB, 2},          {REG_TMA, 0xc0},       {REG_TCR, 1},          {REG_TCR, 0x30},
        {REG_TCR, 0x20},       {REG_PLY0 + 1, 4},
    };
    if (tandem_draw(tandem, 2)) {
        const uint8_t *change = changes[tandem_draw(tandem, COUNT(changes))];
        toggle(tandem, change[0], change[1]);
        return;
    }
    // Long gaps and pads reach into the next sector.
    const bool lengthens = !tandem_draw(tandem, 3);
    const unsigned word = loop + tandem_draw(tandem, LOOP_WORDS);
    const size_t place = WORD_BYTES * word + (lengthens ? WORD_BYTES - 1 : tandem_draw(tandem, WORD_BYTES));
    const uint8_t bit = (uint8_t)(lengthens ? 0xc0 : 1U << tandem_draw(tandem, 8));
    for (unsigned side = 0; side < SIDES; side++)
        ram(tandem->rigs[side], "program")[place] ^= bit;
}

// Returns CEND.
static uint8_t run_own_transfer(Tandem *tandem) {
    const Layout *layout = rig_layout(tandem->rigs[FAST], 0);
    const bool writing = tandem_draw(tandem, 2);
    const unsigned loop = writing ? WRITE_LOOP : READ_LOOP;
    const unsigned first = tandem_draw(tandem, layout->sectors);
    const unsigned count = 1 + tandem_draw(tandem, MIN(6U, layout->sectors - first + 1));
    put(tandem, REG_IDR0 + 4, layout->first_sector + first);
    put(tandem, REG_SCNT, count);
    put(tandem, REG_LPCNT, count - 1);
    for (unsigned left = tandem_draw(tandem, 4); left; left--)
        meddle(tandem, loop);
    put(tandem, REG_FBP, loop - (writing && tandem_draw(tandem, 8)));
    // Some fast paths are only for a driver.
    const bool drives = tandem_draw(tandem, 2);
    for (unsigned side = 0; drives && side < SIDES; side++)
        machine_begin_driver(tandem->rigs[side]->machine);
    tandem_write(tandem, BUS_CMR, CMR_START);
    while (tandem_dma(tandem, writing, 1 + tandem_draw(tandem, 4 * layout->sector_size)))
        if (!tandem_draw(tandem, 30))
            meddle(tandem, loop);
    const uint8_t end = tandem_read(tandem, BUS_CEND);
    tandem_write(tandem, BUS_CMR, CMR_ABORT);
    for (unsigned side = 0; drives && side < SIDES; side++)
        machine_end_driver(tandem->rigs[side]->machine);
    // The driver is to set the chip up anew.
    tandem_read(tandem, BUS_CEND);
    return end;
}

static void so_do_other_programs_and_modes(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 100; round < 190; round++) {
        Tandem tandem;
        begin(&tandem, round);
        for (unsigned step = 0; step < 25; step++) {
            if (!tandem_draw(&tandem, 6))
                tandem_damage(&tandem);
            tandem_transfer(&tandem);
            *(run_own_transfer(&tandem) & CEND_ERR ? &failed : &good) += 1;
            tandem_compare_cells(&tandem);
        }
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 300);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_driver_meets_the_same),
        cmocka_unit_test(so_do_other_programs_and_modes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
