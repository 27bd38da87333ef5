// The two ports, the pointer, and the pins.
#include "machine/script.h"
#include "tests/chips/um83c001/support.h"

static const Register *named(const Rig *rig, const char *name) {
    const Shape *shape = rig->machine->shape;
    size_t i = 0;
    while (i + 1 < shape->register_count && strcmp(shape->registers[i].name, name) != 0)
        i++;
    assert_string_equal(shape->registers[i].name, name);
    return &shape->registers[i];
}

static unsigned held(const Rig *rig, const char *name) {
    return rig->machine->type->peek(rig->machine->chip, &rig->machine->board, named(rig, name));
}

static bool pin(const Rig *rig, const char *name) {
    return rig->machine->pins & shape_pin(rig->machine->shape, name)->bit;
}

static const char *const WRITE_REGISTERS[0x41] = {
    "post_index_gap",
    "id_plo",
    "pre_id",
    "id_am",
    "fe_length",
    "id_length",
    "id_ecc",
    "post_id",
    "data_skew",
    "data_plo",
    "pre_data",
    "data_am",
    "f8_length",
    "data_low",
    "data_high",
    "data_ecc",
    "post_data",
    "inter_record_gap",
    "sectors_per_track",
    "id_start",
    "am_first",
    "am_last",
    "recording_code",
    "clock_divider",
    "fe",
    "f8",
    "sector_size",
    "sector_options",
    [0x1e] = "direction",
    "step",
    [0x38] = "cylinder_hi",
    "cylinder_lo",
    "head",
    "sector",
    "transfer_count",
    "head_select",
    "drive_select",
    "disk_op",
    "disk_data",
};

static void each_write_register_has_its_address_and_reset_clears_it(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001", NULL);
    for (uint8_t number = 0; number <= 0x40; number++)
        put(rig, number, number + 1);
    for (unsigned number = 0; number <= 0x40; number++)
        if (WRITE_REGISTERS[number])
            assert_int_equal(held(rig, WRITE_REGISTERS[number]), number + 1);
    // Nothing else can be read back.
    for (uint8_t number = 0; number <= 0x40; number++)
        assert_int_equal(get(rig, number), number == 0x06 ? 0x3d : number == 0x07 ? 0x3c : number == 0x40 ? 0x41 : 0);
    rig_run(rig, "reset; r address =0");
    for (unsigned number = 0; number <= 0x40; number++)
        if (WRITE_REGISTERS[number])
            assert_int_equal(held(rig, WRITE_REGISTERS[number]), 0);
    rig_run(rig, "w data 7 9");
    assert_int_equal(held(rig, "post_index_gap"), 9);
    rig_destroy(rig);
}

static void the_pointer_increments_only_with_bit_7(void **state) {
    (void)state;
    Rig *rig = rig_create("chip=um83c001", NULL);
    rig_run(rig, "w address 0x3b; w data 1 2; w address 0x06; r data =0; r data =0; w address 0x07; r data =2");
    rig_run(rig, "w address 0xbb; w data 3 4; w address 0x86; r data =4; r address; r data =3; r data =0");
    rig_destroy(rig);
}

static void the_pointer_stays_at_step_and_at_the_data_latch(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    rig_run(rig, "w address 0x9e; w data 0x80 1 0 1 0");
    assert_int_equal(rig->machine->board.drives[0].state.cylinder, 2);
    rig_run(rig, "w address 0xbf; w data 0x80 0x11 0x22; r data =0x22; r data =0x22");
    rig_run(rig, "w address 0xc0; w data 0x33 0x44; r data =0x44; r data =0x44; w address 0x7b; r data =0x44");
    rig_destroy(rig);
}

static void indirect_registers_leave_the_pointer_alone(void **state) {
    (void)state;
    Rig *rig = formatted(RLL);
    rig_add_flaw(rig->media[0], 0, 0, 3116, 0, 5, FLAW_FLIP);
    rig_run(rig, "w address 0x85; w indirect/sector 5; w indirect/transfer_count 2; w indirect/disk_op 0x82");
    rig_run(rig,
            "r indirect/disk_data =0xe5; r indirect/disk_status =0xed; dr 511; r indirect/controller_status =0x10");
    rig_run(rig, "r indirect/sector =5; r indirect/transfer_count =2; r data =0x10; r data =2; r data =5; r data =0");
    static const uint8_t bytes[] = {0xeb, 0xe5, 0x88, 0xd2, 0xe0, 0xe9, 0x60};
    for (unsigned i = 0; i < COUNT(bytes); i++)
        rig_run(rig, "r indirect/syndrome%u =%u; r data =%u", i, bytes[i], bytes[i]);
    rig_destroy(rig);
}

static void the_computer_can_move_data_without_dma(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    uint8_t data[1024];
    rig_random(1, data, sizeof data);
    start(rig, 0x81, 7, 2);
    for (size_t i = 0; i < sizeof data; i++)
        rig_run(rig, "r address =0xf6; w data %u", data[i]);
    assert_ended(rig, 0, 0, 8);
    start(rig, 0x82, 7, 2);
    for (size_t i = 0; i < sizeof data; i++)
        rig_run(rig, "r address =0xce; r data =%u", data[i]);
    assert_ended(rig, 0, 0, 8);
    rig_destroy(rig);
}

static void a_cycle_in_the_wrong_direction_serves_no_request(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    uint8_t data[512] = {0};
    assert_int_equal(bus_dma_read(rig->machine, data, 1) + bus_dma_write(rig->machine, data, 1), 0);
    start(rig, 0x81, 0, 1);
    get(rig, 0x40);
    assert_int_equal(bus_dma_read(rig->machine, data, 1), 0);
    send(rig, data, 512);
    start(rig, 0x82, 0, 1);
    assert_int_equal(bus_dma_write(rig->machine, data, 1), 0);
    put(rig, 0x40, 0x55);
    receive_filled(rig, 0x55, 1);
    receive_filled(rig, 0, 511);
    assert_ended(rig, 0, 0, 0);
    rig_destroy(rig);
}

static void assert_pins(const Rig *rig, bool busy, bool dreq, bool write_gate, bool irq) {
    assert_int_equal(pin(rig, "busy"), busy);
    assert_int_equal(pin(rig, "dreq"), dreq);
    assert_int_equal(pin(rig, "write_gate"), write_gate);
    assert_int_equal(pin(rig, "irq"), irq);
}

static void the_pins_follow_a_command(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    uint8_t data[512] = {0};
    assert_pins(rig, false, false, false, true);
    start(rig, 0x81, 0, 1);
    assert_pins(rig, true, true, true, false);
    send(rig, data, 512);
    get(rig, 0x05);
    assert_pins(rig, false, false, false, true);
    status(rig);
    assert_pins(rig, false, false, false, false);
    put(rig, 0x3f, 0x80);
    assert_pins(rig, false, false, false, false);
    put(rig, 0x3f, 0x82);
    assert_pins(rig, true, true, false, false);
    put(rig, 0x3f, 0x00);
    assert_pins(rig, false, false, false, true);
    rig_run(rig, "w data 0x81; pin stop 1; reset");
    assert_pins(rig, false, false, false, false);
    assert_false(pin(rig, "stop"));
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_write_register_has_its_address_and_reset_clears_it),
        cmocka_unit_test(the_pointer_increments_only_with_bit_7),
        cmocka_unit_test(the_pointer_stays_at_step_and_at_the_data_latch),
        cmocka_unit_test(indirect_registers_leave_the_pointer_alone),
        cmocka_unit_test(the_computer_can_move_data_without_dma),
        cmocka_unit_test(a_cycle_in_the_wrong_direction_serves_no_request),
        cmocka_unit_test(the_pins_follow_a_command),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
