// DREQ in burst and cycle steal, and DONE.
#include "tests/chips/hd63463/support.h"

enum { BURST = OM1_DTM | OM1_BRST };
static uint8_t data[1 << 15];

static void count_requests(void *context, uint32_t pins, uint32_t changed) {
    *(unsigned *)context += (pins & changed & PIN_DREQ) != 0;
}

static void dreq_comes_once_a_buffer_or_once_a_cycle(void **state) {
    (void)state;
    for (unsigned n = 0; n < 4; n++) {
        const unsigned width = 1 + n % 2, burst = n / 2;
        unsigned requests = 0;
        power_on(8 * width, ST506, "");
        write_pattern(1024);
        spec[OM1] |= burst ? BURST : OM1_DTM;
        specify();
        rig->machine->on_pins = count_requests;
        rig->machine->context = &requests;
        issue(OP_READ_DATA, "00 00 00 00 00 00 00 03");
        assert_int_equal(bus_dma_read(rig->machine, data, 1024), 768);
        expect(0x60, "00 00");
        assert_int_equal(requests, burst ? 3 : 768 / width);
        assert_memory_equal(data, pattern, 768);
        rig->machine->on_pins = NULL;
    }
}

static void splitting_a_transfer_changes_neither_data_nor_time(void **state) {
    (void)state;
    static const size_t pieces[] = {1 << 14, 1, 3, 255, 777};
    Time took[COUNT(pieces)];
    for (size_t i = 0; i < COUNT(pieces); i++) {
        power_on(16, ST506, "sector_size=1024");
        spec[OM1] |= i % 2 ? OM1_DTM : BURST;
        specify();
        rig_random(i, pattern, 1 << 14);
        issue(OP_WRITE_DATA, "00 00 00 00 00 02 00 10");
        for (size_t done = 0, moved; done < 1 << 14; done += moved)
            assert_true((moved = bus_dma_write(rig->machine, pattern + done, pieces[i])));
        expect(0x60, "00 00 00 02 00 00 02 00 00 00");
        issue(OP_READ_DATA, "00 00 00 00 00 02 00 10");
        for (size_t done = 0, moved; done < 1 << 14; done += moved)
            assert_true((moved = bus_dma_read(rig->machine, data + done, pieces[i])));
        expect(0x60, "00 00");
        assert_memory_equal(data, pattern, 1 << 14);
        took[i] = now();
        assert_int_equal(took[i], took[0]);
    }
}

static void buffer_commands_run_to_the_end_of_the_buffer_or_done(void **state) {
    (void)state;
    prepare(ST506, "", 0, 0);
    issue(OP_MEMORY_TO_BUFFER, "80 10");
    assert_int_equal(bus_dma_write(rig->machine, pattern, 512), 240);
    expect(0x60, "00 00");
    issue(OP_BUFFER_TO_MEMORY, "80 20");
    assert_int_equal(bus_dma_read(rig->machine, data, 10), 10);
    assert_int_equal(status(), 0xc0);
    pulse_done();
    assert_false(bus_dreq(rig->machine));
    expect(0x60, "00 00");
    assert_memory_equal(data, pattern + 16, 10);
}

static void done_lets_a_read_finish_its_sector(void **state) {
    (void)state;
    prepare(ST506, "sector_size=1024", 0, BURST);
    issue(OP_READ_DATA, "00 00 00 00 00 00 00 04");
    assert_int_equal(bus_dma_read(rig->machine, data, 1100), 1100);
    pulse_done();
    assert_int_equal(bus_dma_read(rig->machine, data, 1), 0);
    expect(0x60, "00 00 00 00 00 00 00 02 00 02");
}

static void done_lets_a_write_fill_up_with_old_data(void **state) {
    (void)state;
    prepare(ST506, "", 0, BURST);
    fill_buffers(pattern + 9000, 512);
    issue(OP_WRITE_DATA, "00 00 00 00 00 00 00 04");
    assert_int_equal(bus_dma_write(rig->machine, pattern + 5000, 300), 300);
    pulse_done();
    expect(0x60, "00 00 00 00 00 00 00 02 00 02");
    assert_memory_equal(track() + DATA_AT, pattern + 5000, 256);
    assert_memory_equal(track() + SECTOR_PITCH + DATA_AT, pattern + 5256, 44);
    assert_memory_equal(track() + SECTOR_PITCH + DATA_AT + 44, pattern + 9300, 212);
    assert_memory_equal(track() + 2 * SECTOR_PITCH + DATA_AT, pattern + 512, 256);
}

static void done_makes_a_comparison_miss(void **state) {
    (void)state;
    prepare(ST506, "", 0, BURST);
    issue(OP_COMPARE_DATA, "00 00 00 00 00 00 00 03");
    assert_int_equal(bus_dma_write(rig->machine, pattern, 1024), 768);
    expect(0x60, "00 00");
    issue(OP_COMPARE_DATA, "00 00 00 00 00 00 00 03");
    assert_int_equal(bus_dma_write(rig->machine, pattern, 100), 100);
    pulse_done();
    expect(0x64, "00 50");
}

static void ids_move_as_512_bytes_unless_done_comes(void **state) {
    (void)state;
    static const uint8_t ids[] = {0, 0, 0, 9, 0, 0, 0, 8};
    prepare(ST506, NULL, 0, BURST);
    issue(OP_WRITE_FORMAT, "00 00 00 02");
    assert_int_equal(bus_dma_write(rig->machine, ids, 8), 8);
    assert_int_equal(status(), 0xc0);
    pulse_done();
    expect(0x60, "00 00");
    issue(OP_READ_ID, "00 00 00 00 00 80");
    assert_int_equal(bus_dma_read(rig->machine, data, 1024), 512);
    expect(0x60, "00 00");
    assert_memory_equal(data + 504, ids, 8);
    issue(OP_FIND_ID, "00 00 00 01 00 01");
    assert_int_equal(bus_dma_read(rig->machine, data, 4), 4);
    pulse_done();
    expect(0x60, "00 00");
    assert_memory_equal(data, ids + 4, 4);
}

static void a_fatal_error_is_sent_only_without_acor(void **state) {
    (void)state;
    for (unsigned acor = 0; acor <= OM0_ACOR; acor++) {
        prepare(ST506, "", acor, BURST);
        flip(SECTOR_PITCH + DATA_AT + 100, 0, 12);
        issue(OP_READ_DATA, "00 00 00 00 00 00 00 03");
        assert_int_equal(bus_dma_read(rig->machine, data, 768), acor ? 256 : 512);
        expect(0x64, "00 4C 00 00 00 00 00 02 00 01");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST(dreq_comes_once_a_buffer_or_once_a_cycle),
        TEST(splitting_a_transfer_changes_neither_data_nor_time),
        TEST(buffer_commands_run_to_the_end_of_the_buffer_or_done),
        TEST(done_lets_a_read_finish_its_sector),
        TEST(done_lets_a_write_fill_up_with_old_data),
        TEST(done_makes_a_comparison_miss),
        TEST(ids_move_as_512_bytes_unless_done_comes),
        TEST(a_fatal_error_is_sent_only_without_acor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
