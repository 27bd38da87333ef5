// The fast paths against their twins: the steps one by one, and the bus cycle by cycle.
#include "tests/chips/um83c001/support.h"

#include "tests/support/tandem.h"

static const struct {
    const char *medium, *format;
} CASES[] = {
    {RLL, ""},
    {RLL, "interleave=3"},
    {RLL, "style=wd1003"},
    {RLL, "sector_size=37 check=ecc32"},
    {RLL, "sector_size=2048"},
    {RLL, "sector_size=2049"},
    {RLL " sector_bytes=600", ""},
    {MFM, ""},
    {MFM, "style=wd1003 sector_size=256 interleave=2"},
    {MFM, "first_sector=239 check=crc16"},
    {MFM, "style=ibm"},
    {FM, ""},
    {ESDI, ""},
};

static void begin(Tandem *tandem, unsigned round) {
    tandem_begin(tandem, round, "chip=um83c001", CASES[round % COUNT(CASES)].medium,
                 CASES[round % COUNT(CASES)].format);
    if (!tandem_draw(tandem, 3))
        tandem_rotate(tandem, (Chs){0}, 1 + tandem_draw(tandem, 20000));
}

static void the_driver_meets_the_same(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 0; round < 2 * COUNT(CASES); round++) {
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

static void set(Tandem *tandem, unsigned number, unsigned value) {
    tandem_write(tandem, PORT_ADDRESS, (uint8_t)number);
    tandem_write(tandem, PORT_DATA, (uint8_t)value);
}

static uint8_t written(const Tandem *tandem, unsigned number) {
    const Machine *machine = tandem->rigs[PLAIN]->machine;
    const Register reg = {.space = SPACE_INDIRECT, .address = (uint16_t)number};
    return (uint8_t)machine->type->peek(machine->chip, &machine->board, &reg);
}

// Changes a bit of a register that describes the track or the ID, or asserts STOP.
static void meddle(Tandem *tandem) {
    enum { ID_REGISTERS = TRANSFER_COUNT + 1 - CYLINDER_HI };
    const unsigned choice = tandem_draw(tandem, LAYOUT_REGISTERS + ID_REGISTERS + 1);
    const unsigned number = choice < LAYOUT_REGISTERS ? choice : CYLINDER_HI + choice - LAYOUT_REGISTERS;
    if (number <= TRANSFER_COUNT) {
        set(tandem, number, written(tandem, number) ^ 1U << tandem_draw(tandem, 3));
        return;
    }
    for (unsigned side = 0; side < SIDES; side++)
        bus_set_pin(tandem->rigs[side]->machine, PIN_STOP, true);
}

// Returns CONTROLLER_STATUS.
static uint8_t run_own_command(Tandem *tandem) {
    static const uint8_t ops[] = {OP_READ_DATA,   OP_READ_DATA,  OP_READ_DATA,        OP_WRITE_DATA,
                                  OP_WRITE_DATA,  OP_READ_ID,    OP_READ_LONG,        OP_READ_DATA_IMMEDIATE,
                                  OP_VERIFY_DATA, OP_WRITE_LONG, OP_WRITE_NEXT_SECTOR};
    const Layout *layout = rig_layout(tandem->rigs[FAST], 0);
    const uint8_t op = ops[tandem_draw(tandem, COUNT(ops))];
    set(tandem, SECTOR, layout->first_sector + tandem_draw(tandem, layout->sectors + 1));
    set(tandem, TRANSFER_COUNT, tandem_draw(tandem, 8));
    for (unsigned left = tandem_draw(tandem, 3); left; left--)
        meddle(tandem);
    // Some fast paths are only for a driver.
    const bool drives = tandem_draw(tandem, 4);
    for (unsigned side = 0; drives && side < SIDES; side++)
        machine_begin_driver(tandem->rigs[side]->machine);
    set(tandem, DISK_OP, op);
    const bool writing = tandem_read(tandem, PORT_ADDRESS) & STATUS_DATA_REQUESTED;
    for (unsigned left = 8; left && tandem_dma(tandem, writing, 1 + tandem_draw(tandem, 5 * layout->sector_size));
         left--)
        if (!tandem_draw(tandem, 8))
            meddle(tandem);
    tandem_write(tandem, PORT_ADDRESS, CONTROLLER_STATUS);
    const uint8_t errors = tandem_read(tandem, PORT_DATA);
    set(tandem, DISK_OP, OP_ABORT);
    for (unsigned side = 0; drives && side < SIDES; side++)
        machine_end_driver(tandem->rigs[side]->machine);
    // The driver is to set the chip up anew.
    tandem_read(tandem, PORT_ADDRESS);
    return errors;
}

static void so_do_other_commands_and_registers(void **state) {
    (void)state;
    unsigned good = 0, failed = 0;
    for (unsigned round = 100; round < 100 + 5 * COUNT(CASES); round++) {
        Tandem tandem;
        begin(&tandem, round);
        for (unsigned step = 0; step < 25; step++) {
            if (!tandem_draw(&tandem, 6))
                tandem_damage(&tandem);
            tandem_transfer(&tandem);
            *(run_own_command(&tandem) ? &failed : &good) += 1;
        }
        tandem_end(&tandem);
    }
    assert_true(good > 300 && failed > 300);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_driver_meets_the_same),
        cmocka_unit_test(so_do_other_commands_and_registers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
