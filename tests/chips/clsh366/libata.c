// What Linux's libata asks of a drive behind a bus master: the probe, transfer modes, DMA, and its errors.
#include "tests/chips/clsh366/computer.h"

enum { FRESH = 1000, SET_MODE = 0x03, FLUSH_CACHE = 0xe7, IDENTIFY_PACKET = 0xa1, MOST = 256 };

static uint8_t data[MOST * SECTOR_LENGTH];

static unsigned word(unsigned number) {
    return (unsigned)load_le(data + 2 * number, 2);
}

static uint8_t status_of(const Computer *pc) {
    return port_in(pc, AT_STATUS) & ~ATA_IDX;
}

static void issue(const Computer *pc, uint8_t command, uint8_t features, uint32_t lba, uint32_t count) {
    port_out(pc, AT_FEATURES, features);
    port_out(pc, AT_COUNT, count);
    port_out(pc, AT_SECTOR, lba);
    port_out(pc, AT_CYL_LOW, lba >> 8);
    port_out(pc, AT_CYL_HIGH, lba >> 16);
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE | ATA_LBA);
    port_out(pc, AT_COMMAND, command);
}

// The probe polls, with the interrupt masked.
static uint8_t polled_status(const Computer *pc) {
    await_port(pc, AT_ALT_STATUS, ATA_BSY, 0);
    assert_false(bus_irq(pc->rig->machine));
    return status_of(pc);
}

static void identify(const Computer *pc) {
    issue(pc, ATA_IDENTIFY, 0, 0, 0);
    assert_int_equal(polled_status(pc), 0x58);
    sector_in(pc, data);
    assert_int_equal(polled_status(pc), 0x50);
}

static uint8_t set_mode(const Computer *pc, uint8_t mode) {
    issue(pc, ATA_SET_FEATURES, SET_MODE, 0, mode);
    return polled_status(pc);
}

static void assert_signature(const Computer *pc) {
    static const uint8_t signature[] = {1, 1, 1, 0, 0};
    for (size_t i = 0; i < sizeof signature; i++)
        assert_int_equal(port_in(pc, (uint16_t)(AT_ERROR + i)), signature[i]);
}

static void reset(const Computer *pc) {
    port_out(pc, AT_CONTROL, ATA_HD3EN | ATA_NIEN | ATA_SRST);
    assert_int_equal(status_of(pc), ATA_BSY);
    assert_false(bus_dreq(pc->rig->machine));
    port_out(pc, AT_CONTROL, ATA_HD3EN | ATA_NIEN);
    await_port(pc, AT_STATUS, (uint8_t)~ATA_IDX, 0x50);
    assert_signature(pc);
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE | ATA_DRV);
    assert_int_equal(status_of(pc), 0);
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE);
}

static void probe(const Computer *pc) {
    reset(pc);
    issue(pc, IDENTIFY_PACKET, 0, 0, 0);
    assert_int_equal(polled_status(pc), 0x51);
    identify(pc);
    port_out(pc, AT_COUNT, word(6));
    port_out(pc, AT_DRIVE_HEAD, ATA_OBSOLETE | (word(3) - 1));
    port_out(pc, AT_COMMAND, ATA_INITIALIZE);
    assert_int_equal(polled_status(pc), 0x50);
    assert_int_equal(set_mode(pc, ATA_MODE_MULTIWORD + 1), 0x50);
    identify(pc);
    assert_int_equal(word(63), 0x0203);
    assert_int_equal(word(60), RLL_TOTAL);
    port_out(pc, AT_CONTROL, ATA_HD3EN);
    assert_false(bus_irq(pc->rig->machine));
}

static size_t read_dma(const Computer *pc, uint32_t lba, uint32_t count) {
    issue(pc, ATA_READ_DMA, 0, lba, count);
    return serve_dma(pc, data, NULL, count * SECTOR_LENGTH) / SECTOR_LENGTH;
}

static void fill_data(uint32_t lba, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        memcpy(data + i * SECTOR_LENGTH, pattern(FRESH + lba + i), SECTOR_LENGTH);
}

static void write_dma(const Computer *pc, uint32_t lba, uint32_t count) {
    fill_data(lba, count);
    issue(pc, ATA_WRITE_DMA, 0, lba, count);
    serve_dma(pc, NULL, data, count * SECTOR_LENGTH);
}

static void assert_failure(const Computer *pc, uint8_t status, uint8_t error, uint32_t lba, uint32_t left) {
    assert_false(bus_dreq(pc->rig->machine));
    assert_int_equal(status_of(pc) & ~ATA_CORR, status);
    rig_run(pc->rig, "r error =%u; r count =%u; r sector =%u; r cyl_low =%u; r cyl_high =0; r drive_head =0xe0", error,
            left, lba & 255, lba >> 8);
}

static void move_by_dma(const Computer *pc) {
    probe(pc);
    write_dma(pc, 100, MOST);
    assert_true(is_recorded(pc->rig, 100 + MOST - 1, pattern(FRESH + 100 + MOST - 1)));
    assert_int_equal(status_of(pc), 0x50);
    flip(pc->rig, 300, FIRST_DATA + 7, 0, 9);
    assert_int_equal(read_dma(pc, 100, MOST), MOST);
    assert_sectors(data, FRESH + 100, MOST);
    assert_int_equal(status_of(pc), 0x54);
    assert_int_equal(read_dma(pc, 0, 8), 8);
    assert_int_equal(status_of(pc), 0x50);
    issue(pc, FLUSH_CACHE, 0, 0, 0);
    await_interrupt(pc);
    rig_run(pc->rig, "r error =4");
    assert_int_equal(status_of(pc), 0x51);
    port_out(pc, AT_COMMAND, ATA_DIAGNOSTIC);
    await_interrupt(pc);
    assert_int_equal(status_of(pc), 0x50);
    assert_signature(pc);
}

static void meet_errors(const Computer *pc) {
    probe(pc);
    flip(pc->rig, 290, FIRST_DATA, 0, 80);
    flip(pc->rig, 500, ID_MARK + 7, 0, 1);
    assert_int_equal(read_dma(pc, 100, 200), 190);
    assert_sectors(data, 100, 190);
    assert_failure(pc, 0x51, ATA_UNC, 290, 10);
    write_dma(pc, 490, 200);
    assert_failure(pc, 0x51, ATA_IDNF, 500, 190);
    assert_true(is_recorded(pc->rig, 499, pattern(FRESH + 499)));
    assert_true(is_recorded(pc->rig, 501, pattern(501)));
    assert_int_equal(read_dma(pc, RLL_TOTAL - 2, 4), 2);
    assert_failure(pc, 0x51, ATA_IDNF, RLL_TOTAL, 2);
    // A time-out is answered with a reset in mid-command.
    issue(pc, ATA_READ_DMA, 0, 0, 100);
    await_port(pc, AT_ALT_STATUS, ATA_DRQ, ATA_DRQ);
    probe(pc);
    assert_int_equal(read_dma(pc, 0, 100), 100);
    assert_sectors(data, 0, 100);
}

static void write_blocks_into_a_lost_id(const Computer *pc) {
    enum { BLOCK = 4 };
    probe(pc);
    flip(pc->rig, 29, ID_MARK + 7, 0, 1);
    issue(pc, ATA_SET_MULTIPLE, 0, 0, BLOCK);
    issue(pc, ATA_WRITE_MULTIPLE, 0, 23, 16);
    for (uint32_t lba = 23; lba < 23 + 2 * BLOCK; lba += BLOCK) {
        assert_int_equal(status_of(pc), 0x58);
        for (uint32_t i = 0; i < BLOCK; i++)
            sector_out(pc, pattern(FRESH + lba + i));
        await_interrupt(pc);
        assert_true(is_recorded(pc->rig, 26, pattern(FRESH + 26)));
    }
    assert_failure(pc, 0x51, ATA_IDNF, 29, 10);
}

// Tables 9-10 to 9-12 allow PIO and single-word DMA up to mode 2, and multiword DMA up to 1.
static void try_every_mode(const Computer *pc) {
    static const uint16_t modes[][3] = {{0x00, 7, 0x103}, {0x01, 7, 0x103}, {0x08, 7, 0x103}, {0x09, 7, 0x103},
                                        {0x0a, 7, 0x103}, {0x10, 0x107, 3}, {0x11, 0x207, 3}, {0x12, 0x407, 3},
                                        {0x20, 7, 0x103}, {0x21, 7, 0x203}};
    size_t next = 0;
    reset(pc);
    for (unsigned mode = 0; mode <= UINT8_MAX; mode++) {
        const bool is_listed = next < COUNT(modes) && modes[next][0] == mode;
        assert_int_equal(set_mode(pc, (uint8_t)mode), is_listed ? 0x50 : 0x51);
        if (!is_listed)
            continue;
        identify(pc);
        assert_int_equal(word(62), modes[next][1]);
        assert_int_equal(word(63), modes[next][2]);
        next++;
    }
}

static void dma_moves_sectors(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", move_by_dma);
}

static void an_error_names_its_sector(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", meet_errors);
}

static void a_block_fails_at_its_own_interrupt(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", write_blocks_into_a_lost_id);
}

static void only_listed_modes_are_taken(void **state) {
    (void)state;
    on_each_computer("chip=clsh366", try_every_mode);
}

// Starts a write of one track at index, and lets it run into the data of its sixth sector.
static Computer in_mid_write(void) {
    const Computer pc = {filled_rig("chip=clsh366"), CLOCK_MANUAL, 0, 0};
    const Time turn = pc.rig->machine->board.drives[0].period;
    rig_run(pc.rig, "w command 0x10; mode manual");
    idle_for(&pc, turn - machine_now(pc.rig->machine) % turn);
    fill_data(0, RLL_SECTORS);
    issue(&pc, ATA_WRITE_DMA, 0, 0, RLL_SECTORS);
    bus_dma_write(pc.rig->machine, data, RLL_SECTORS * SECTOR_LENGTH);
    idle_for(&pc, slot_byte(5, FIRST_DATA + 100) * turn / 15625);
    return pc;
}

static void a_fault_in_mid_write_names_its_sector(void **state) {
    const Computer pc = in_mid_write();
    (void)state;
    assert_ok(machine_set_drive_faults(pc.rig->machine, 0, "write_fault=1", &pc.rig->error), &pc.rig->error);
    assert_failure(&pc, 0x71, ATA_ABRT, 5, RLL_SECTORS - 5);
    assert_true(is_recorded(pc.rig, 4, pattern(FRESH + 4)));
    rig_destroy(pc.rig);
}

static void a_write_does_not_go_on_to_another_medium(void **state) {
    const Computer pc = in_mid_write();
    Rig *other = filled_rig("chip=clsh366");
    (void)state;
    rig_eject(other, 0);
    controller_seat(pc.rig->controller, 0, other->disks[0]);
    await_interrupt(&pc);
    assert_failure(&pc, 0x51, ATA_ABRT, 5, RLL_SECTORS - 5);
    rig_destroy(pc.rig);
    rig_destroy(other);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dma_moves_sectors),
        cmocka_unit_test(an_error_names_its_sector),
        cmocka_unit_test(a_block_fails_at_its_own_interrupt),
        cmocka_unit_test(only_listed_modes_are_taken),
        cmocka_unit_test(a_fault_in_mid_write_names_its_sector),
        cmocka_unit_test(a_write_does_not_go_on_to_another_medium),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
