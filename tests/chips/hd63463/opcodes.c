// The datasheet's tables 3, 5 and 9, row by row: each of the 24 opcodes with its parameters, results, interrupt and
// DMA, on both interfaces, both buses, and with and without DTM.
#include "tests/chips/hd63463/support.h"

typedef struct Row {
    uint8_t opcode, str;
    int dma; // bytes: to the computer if positive, from it if negative
    bool without_dtm;
    const char *parameters[2], *results[2]; // on ST506, where NULL is no such command; on SMD
} Row;

#define BOTH(bytes)                                                                                                    \
    { bytes, bytes }
#define BY_ID                                                                                                          \
    { "00 01 00 00 01 1F 00 02", "00 01 00 00 00 00 01 1F 00 02" }
#define BY_ID_DONE                                                                                                     \
    { "00 00 00 02 00 00 02 01 00 00", "00 00 00 02 00 00 00 00 02 01 00 00" }

// In an order in which each finds what it needs. Sectors have 256 bytes, and a track has 32.
static const Row ROWS[] = {
    {0xc8, 0x60, 0, false, BOTH("00 00"), BOTH("00 00 00 00")},
    {0x10, 0x50, 0, false, BOTH(""), BOTH("00 00 00 01")},
    {0x18, 0x40, 0, false, BOTH(""), BOTH("00 00 00 01")},
    {0x28, 0x40, 0, false, BOTH("00 00"), {"00 00 00 00 E0 00", "00 00 00 00 03 00"}},
    {0x87, 0x60, -512, false, BY_ID, BY_ID_DONE},
    {0x88, 0x60, -512, false, BY_ID, BY_ID_DONE},
    {0x40, 0x60, 512, false, BY_ID, BY_ID_DONE},
    {0x48, 0x60, 0, false, BY_ID, BY_ID_DONE},
    {0x70, 0x60, 512, false, {"00 01 00 02", "00 01 00 04 00 02"}, {"00 00 00 01 00 00", "00 00 00 01 00 06 00 00"}},
    {0x60, 0x60, 512, false, BOTH("00 01 00 04 00 02"), {"00 00 00 01 00 00", "00 00 00 01 00 06 00 00"}},
    {0x61, 0x60, 512, false, BOTH("00 01 00 04 00 02"), {"00 00 00 01 00 00", "00 00 00 01 00 06 00 00"}},
    {0xa3, 0x60, -512, false, {"00 01 00 02", "00 01 00 04 00 02"}, {"00 00 00 01 00 00", "00 00 00 01 00 06 00 00"}},
    {0xab, 0x60, -512, false, {NULL, "00 01 00 04 00 02"}, {NULL, "00 00 00 01 00 06 00 00"}},
    {0x68, 0x60, 512, false, {NULL, "00 01 00 04 00 02"}, {NULL, "00 00 00 01 00 06 00 00"}},
    {0x90, 0x60, -240, true, BOTH("80 10"), BOTH("00 00")},
    {0x50, 0x60, 240, true, BOTH("80 10"), BOTH("00 00")},
    {0x38, 0x40, 0, false, BOTH("80 10"), BOTH("")},
    {0x30, 0x40, 0, false, BOTH("80 10"), BOTH("10 11 12 13")},
    {0x20, 0x40, 0, false, BOTH(""), BOTH("00 00 00 00 00 00 00 00")},
    {0xc0, 0x60, 0, false, BOTH("00 00 00 07"), BOTH("00 00 00 00")},
    {0x08, 0x00, 0, false, BOTH(""), BOTH("")},
    {0xf0, 0x64, 0, false, BOTH(""), BOTH("00 04")},
    {0xe0, 0x44, 0, false, BOTH(""), BOTH("00 14")},
    {0xe8,
     0x40,
     0,
     false,
     {"1E 02 00 01 10 13 03 1F 01 0A 0D 0C 00 13 00 13", "EE 01 00 01 10 13 03 1F 01 02 08 03"},
     BOTH("00 00")},
};
_Static_assert(COUNT(ROWS) == 24, "every opcode has a row");

static void check_row(const Row *row, bool smd, bool dtm) {
    uint8_t data[1024];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)(i + 0x10);
    const int dma = dtm || row->without_dtm ? row->dma : 0;
    issue(row->opcode, row->parameters[smd]);
    assert_int_equal(bus_dreq(rig->machine), dma != 0);
    assert_int_equal(bus_dma_write(rig->machine, data, sizeof data), MAX(-dma, 0));
    assert_int_equal(bus_dma_read(rig->machine, data, sizeof data), MAX(dma, 0));
    assert_int_equal(bus_irq(rig->machine), (row->str & 0x38) != 0);
    expect(row->str, row->results[smd]);
}

static void every_opcode(void **state) {
    (void)state;
    for (unsigned n = 0; n < 8; n++) {
        const bool smd = n & 1, dtm = n & 2;
        power_on(n & 4 ? 16 : 8, smd ? SMD : ST506, "sector_size=256 sectors=32");
        spec[OM1] |= OM1_PSK | (dtm ? OM1_DTM : 0);
        specify();
        for (size_t i = 0; i < COUNT(ROWS); i++)
            if (ROWS[i].parameters[smd])
                check_row(&ROWS[i], smd, dtm);
    }
}

static void commands_that_touch_no_drive_end_in_time(void **state) {
    (void)state;
    static const struct {
        uint8_t opcode;
        Time clks;
    } limits[] = {
        {OP_TEST, 60}, {OP_SPECIFY, 250}, {OP_OPEN_BUFFER_READ, 100}, {OP_OPEN_BUFFER_WRITE, 100}, {OP_ABORT, 300}};
    power_on(8, ST506, NULL);
    manual();
    for (size_t i = 0; i < COUNT(limits); i++) {
        put_bytes(spec, PB_SIZE);
        issue(limits[i].opcode, "");
        assert_int_equal(status(), 0xc0);
        assert_in_range(await_end(), 1, limits[i].clks * 125);
        expect(limits[i].opcode == OP_ABORT ? 0x64 : 0x40, "");
    }
    issue(OP_BUFFER_TO_MEMORY, "00 00");
    advance((Time)150 * 125);
    assert_true(bus_dreq(rig->machine));
}

int main(void) {
    const struct CMUnitTest tests[] = {TEST(every_opcode), TEST(commands_that_touch_no_drive_end_in_time)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
