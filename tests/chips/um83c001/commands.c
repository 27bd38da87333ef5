// Each disk operation, when nothing goes wrong.
#include "tests/chips/um83c001/paper.h"

static const char *const MEDIA[] = {MFM, RLL, FM, ESDI};
static uint8_t data[256 * 512], back[sizeof data];

static int draw_data(void **state) {
    (void)state;
    rig_random(1, data, sizeof data);
    return 0;
}

static Paper *usual_paper(const Rig *rig) {
    const Setup setup = usual_setup(rig->media[0]->geometry.encoding);
    return paper_begin(rig, &setup);
}

// Sectors from `first` to before `end`, with these contents or else E5.
static void lay_sectors(Paper *paper, unsigned first, unsigned end, const uint8_t *contents) {
    for (unsigned i = first; i < end; i++)
        paper_sector(paper, (const uint8_t[]){0, 0, 0, (uint8_t)i}, contents ? contents + 512 * (i - first) : NULL,
                     0xe5);
}

static void compare_whole(Paper *paper, Rig *rig) {
    paper_zeros_to(paper, paper->track);
    paper_compare(paper, rig);
}

static void write_read_and_verify_several_sectors(void **state) {
    (void)state;
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        Rig *rig = formatted(MEDIA[m]);
        start(rig, 0x81, 4, 3);
        assert_int_equal(bus_dma_write(rig->machine, data, 4 * 512), 3 * 512);
        assert_ended(rig, 0, 0, 6);
        Paper *paper = usual_paper(rig);
        lay_sectors(paper, 0, 4, NULL);
        lay_sectors(paper, 4, 7, data);
        lay_sectors(paper, 7, paper->setup.reg[0x12] + 1U, NULL);
        compare_whole(paper, rig);

        start(rig, 0x82, 3, 4);
        receive_filled(rig, 0xe5, 512);
        assert_int_equal(get(rig, 0x06), 2);
        assert_int_equal(get(rig, 0x07), 4);
        assert_int_equal(bus_dma_read(rig->machine, back, 4 * 512), 3 * 512);
        assert_memory_equal(back, data, 3 * 512);
        assert_ended(rig, 0, 0, 6);

        start(rig, 0x8b, 4, 3);
        assert_int_equal(status(rig) & 0x38, 0x10);
        send(rig, data, 3 * 512);
        assert_ended(rig, 0, 0, 6);
        paper_compare(paper, rig);
        rig_destroy(rig);
    }
}

static void a_write_records_from_the_skew_to_the_post_data_field(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    uint8_t cells[2 * MFM_TRACK];
    memset(cells, 0xff, sizeof cells);
    memcpy(cells + 2 * MFM_ID_MARK, track_of(rig, 0, 0)->cells + 2 * MFM_ID_MARK, 2 * 8);
    rig_put_cells(rig->media[0], 0, 0, cells, 8 * sizeof cells);
    start(rig, 0x81, 0, 1);
    send(rig, data, 512);
    for (size_t byte = MFM_ID_MARK + 8; byte < MFM_TRACK; byte++)
        assert_int_equal(load_be(track_of(rig, 0, 0)->cells + 2 * byte, 2) != 0xffff,
                         byte >= MFM_ID_MARK + 10 && byte < MFM_SECTOR_END);
    rig_destroy(rig);
}

static void a_transfer_ends_with_the_track(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x81, 0x82, 0x8b};
    Rig *rig = formatted(MFM);
    for (size_t i = 0; i < COUNT(ops); i++) {
        start(rig, ops[i], 15, 5);
        for (unsigned sector = 15; sector <= 16; sector++) {
            assert_int_equal(get(rig, 0x04) & 0x30, sector == 16 ? 0x30 : 0x20);
            if (ops[i] == 0x82)
                receive(rig, back, 512);
            else
                send(rig, data, 512);
        }
        assert_ended(rig, 0, 2, 17);
    }
    rig_destroy(rig);
}

static void one_command_moves_256_sectors(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x84, 0x81, 0x8b};
    Rig *rig = blank(MFM);
    rig_run(rig, "w address 0x8d; w data 3 0 1 0 0 255; w address 0x80; w data 0 0 0; w address 0x88; w data 0 0 0");
    for (size_t i = 0; i < COUNT(ops); i++) {
        start(rig, ops[i], 0, 256);
        send(rig, data + (i > 0), 1024);
        assert_ended(rig, 0, 0, 255);
    }
    start(rig, 0x82, 0, 256);
    receive(rig, back, 1024);
    assert_memory_equal(back, data + 1, 1024);
    assert_ended(rig, 0, 0, 255);
    rig_destroy(rig);
}

static void read_id_gives_the_next_id_and_its_check(void **state) {
    (void)state;
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        Rig *rig = formatted(MEDIA[m]);
        const Setup setup = usual_setup(rig->media[0]->geometry.encoding);
        for (unsigned i = 0; i < 30; i++) {
            const uint8_t id[] = {0xfe, 0, 0, 0, (uint8_t)(i % (setup.reg[0x12] + 1U))};
            start(rig, 0x83, 99, 8);
            assert_int_equal(bus_dma_read(rig->machine, back, 100), 6);
            assert_memory_equal(back, id + 1, 4);
            assert_int_equal(load_be(back + 4, 2), paper_check(&setup, 1, id, 5, 16));
            assert_ended(rig, 0, 7, 99);
        }
        rig_destroy(rig);
    }
}

static void write_first_sector_ends_by_count_or_by_track(void **state) {
    (void)state;
    for (size_t i = 0; i < 3 * COUNT(MEDIA); i++) {
        Rig *rig = blank(MEDIA[i / 3]);
        Paper *paper = usual_paper(rig);
        const unsigned sectors = paper->setup.reg[0x12] + 1U, counts[] = {3, sectors, sectors + 5};
        const unsigned count = counts[i % 3], written = MIN(count, sectors);
        rig_run(rig, "advance 1ms");
        start(rig, 0x84, 0, count);
        assert_int_equal(bus_dma_write(rig->machine, data, sizeof data), 512 * written);
        assert_ended(rig, 0, count - written, written - 1);
        lay_sectors(paper, 0, written, data);
        if (written == sectors)
            paper_zeros_to(paper, paper->track);
        paper_compare(paper, rig);
        assert_int_equal(byte_now(rig), paper->track + paper->bytes);
        rig_destroy(rig);
    }
}

static void write_next_sector_goes_on_behind_the_addressed_one(void **state) {
    (void)state;
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        Rig *rig = blank(MEDIA[m]);
        start(rig, 0x84, 0, 2);
        send(rig, data, 2 * 512);
        start(rig, 0x85, 1, 3);
        send(rig, data + 2 * 512, 3 * 512);
        assert_ended(rig, 0, 0, 4);
        Paper *paper = usual_paper(rig);
        lay_sectors(paper, 0, 5, data);
        paper_compare(paper, rig);
        rig_destroy(rig);
    }
}

static void write_next_sector_repairs_an_id(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    rig_add_flaw(rig->media[0], 0, 0, 6 * MFM_PITCH + MFM_ID_MARK, 0, 40, FLAW_SOFT);
    start(rig, 0x82, 6, 1);
    assert_ended(rig, 0x80, 0, 6);
    start(rig, 0x85, 5, 1);
    send(rig, data, 512);
    start(rig, 0x82, 6, 2);
    receive(rig, back, 512);
    assert_memory_equal(back, data, 512);
    receive_filled(rig, 0xe5, 512);
    assert_ended(rig, 0, 0, 7);
    rig_destroy(rig);
}

// The datasheet's example: 26 sectors take 130 bytes.
static void format_interleaved_takes_each_id_and_a_filler(void **state) {
    (void)state;
    Rig *rig = blank(RLL);
    start(rig, 0x86, 0, 1);
    assert_int_equal(bus_dma_write(rig->machine, data, 1000), 130);
    assert_ended(rig, 0, 0, 26);
    Paper *paper = usual_paper(rig);
    for (unsigned slot = 0; slot < 26; slot++)
        paper_sector(paper, data + 5 * slot, NULL, data[5 * slot + 4]);
    compare_whole(paper, rig);
    rig_destroy(rig);
}

static void format_sequential_runs_from_index_to_index(void **state) {
    (void)state;
    Rig *rig = blank(MFM);
    rig_run(rig, "advance 3ms");
    for (unsigned turn = 2; turn <= 3; turn++) {
        start(rig, 0x87, 1, 5);
        assert_ended(rig, 0, 4, 18);
        assert_int_equal(byte_now(rig), turn * MFM_TRACK);
        Paper *paper = usual_paper(rig);
        lay_sectors(paper, 1, 18, NULL);
        compare_whole(paper, rig);
    }
    rig_destroy(rig);
}

static void index_cuts_a_format_short(void **state) {
    (void)state;
    static const uint8_t ops[] = {0x84, 0x86, 0x87};
    for (size_t i = 0; i < COUNT(ops); i++) {
        Rig *rig = blank(MFM);
        uint8_t table[20 * 5] = {0};
        for (uint8_t slot = 0; slot < 20; slot++)
            memcpy(table + 5 * slot + 3, (const uint8_t[]){slot, 0xe5}, 2);
        put(rig, 0x12, 19);
        start(rig, ops[i], 0, 20);
        bus_dma_write(rig->machine, ops[i] == 0x86 ? table : data, ops[i] == 0x86 ? sizeof table : sizeof data);
        assert_ended(rig, 0, ops[i] == 0x84 ? 2 : 19, 17);
        assert_int_equal(byte_now(rig), MFM_TRACK);
        Paper *paper = usual_paper(rig);
        lay_sectors(paper, 0, 18, ops[i] == 0x84 ? data : NULL);
        paper_compare(paper, rig);
        rig_destroy(rig);
    }
}

static void read_data_immediate_skips_the_post_index_gap_from_now(void **state) {
    (void)state;
    // The search opens 26 bytes on: for a mark that is 25 bytes away, a turn too late.
    for (unsigned away = 25; away <= 27; away += 2) {
        Rig *rig = formatted(MFM);
        machine_advance(rig->machine, byte_time(rig, MFM_TRACK + 3 * MFM_PITCH + MFM_ID_MARK - away));
        start(rig, 0x88, 3, 2);
        receive_filled(rig, 0xe5, 1024);
        assert_ended(rig, 0, 0, 4);
        assert_int_equal(byte_now(rig), (away == 25 ? 2 : 1) * MFM_TRACK + 4 * MFM_PITCH + MFM_SECTOR_END);
        rig_destroy(rig);
    }
}

static void write_immediate_starts_where_the_head_is(void **state) {
    (void)state;
    for (unsigned sectors = 2; sectors <= 17; sectors += 15) {
        Rig *rig = blank(MFM);
        put(rig, 0x12, (uint8_t)(sectors - 1));
        machine_advance(rig->machine, byte_time(rig, 1000));
        start(rig, 0x89, 0, 3);
        const unsigned written = MIN(sectors, 3U);
        assert_int_equal(bus_dma_write(rig->machine, data, sizeof data), 512 * written);
        assert_ended(rig, 0, 3 - written, written);
        assert_int_equal(byte_now(rig), sectors == 2 ? MFM_TRACK : 1000 + 2 * MFM_PITCH + MFM_SECTOR_END);

        Paper *paper = usual_paper(rig);
        paper->setup.reg[0x11] = 15;
        paper_zeros_to(paper, 1000);
        memset(paper->cells, '0', 16 * 1000);
        lay_sectors(paper, 0, 1, data);
        paper->setup.reg[0x11] = 29;
        lay_sectors(paper, 1, written, data + 512);
        paper_zeros_to(paper, byte_now(rig));
        paper_compare(paper, rig);
        rig_destroy(rig);
    }
}

static void write_gap_immediate_runs_to_index_or_the_next_command(void **state) {
    (void)state;
    static const uint8_t next[] = {0x00, 0x80, 0x82, 0x8a};
    for (size_t i = 0; i < COUNT(next); i++) {
        Rig *rig = blank(MFM);
        machine_set_mode(rig->machine, CLOCK_MANUAL);
        machine_advance(rig->machine, byte_time(rig, 100));
        put(rig, 0x3f, 0x8a);
        assert_int_equal(status(rig) & 0x78, 0x60);
        machine_advance(rig->machine, byte_time(rig, 300));
        put(rig, 0x3f, next[i]);
        run_to(rig, MFM_TRACK);
        assert_int_equal(status(rig) & 0x20, 0);
        Paper *paper = usual_paper(rig);
        paper_zeros_to(paper, next[i] == 0x8a ? MFM_TRACK : 300);
        memset(paper->cells, '0', 16 * 100);
        paper_compare(paper, rig);
        rig_destroy(rig);
    }
}

static void long_commands_move_the_check_bytes_too(void **state) {
    (void)state;
    for (size_t m = 0; m < COUNT(MEDIA); m++) {
        Rig *rig = formatted(MEDIA[m]);
        const Setup setup = usual_setup(rig->media[0]->geometry.encoding);
        const unsigned check_bytes = setup.reg[0x0f] + 1U, size = 512 + check_bytes;
        uint8_t field[1 + 2 * 519] = {0xf8};
        memcpy(field + 1, data, 2 * size);
        const uint64_t good = paper_check(&setup, 1, field, 513, 8 * check_bytes);
        store_be(field + 513, check_bytes, good);
        start(rig, 0x8d, 2, 2);
        assert_int_equal(bus_dma_write(rig->machine, field + 1, sizeof field - 1), 2 * size);
        assert_ended(rig, 0, 0, 3);

        // The syndrome registers then hold the bytes as read. The second sector's are wrong, and end the command.
        start(rig, 0x8c, 2, 1);
        receive(rig, back, size);
        assert_ended(rig, 0, 0, 2);
        assert_int_equal(syndrome(rig), good);
        start(rig, 0x8c, 2, 3);
        assert_int_equal(bus_dma_read(rig->machine, back, sizeof back), 2 * size);
        assert_memory_equal(back, field + 1, 2 * size);
        assert_ended(rig, 0x10, 1, 3);
        assert_int_equal(syndrome(rig), load_be(data + size + 512, check_bytes));
        rig_destroy(rig);
    }
}

static void abort_and_reset_stop_a_write_in_mid_field(void **state) {
    (void)state;
    for (unsigned reset = 0; reset < 2; reset++) {
        Rig *rig = formatted(MFM);
        memset(back, 0x41, 100);
        start(rig, 0x81, 0, 2);
        send(rig, back, 100);
        rig_run(rig, reset ? "reset" : "w address 0x3f; w data 0");
        assert_ended(rig, 0, !reset, 0);
        // The hundredth byte was still in the latch.
        rig_track_bytes(rig->media[0], 0, 0, MFM_DATA, back, 512);
        for (size_t i = 0; i < 512; i++)
            assert_int_equal(back[i], i < 99 ? 0x41 : 0xe5);
        rig_destroy(rig);
    }
}

static void other_codes_start_nothing(void **state) {
    (void)state;
    Rig *rig = formatted(MFM);
    for (unsigned op = 0; op < 256; op++) {
        if (op & 0x80 && (op & 15) >= 1 && (op & 15) <= 13)
            continue;
        start(rig, (uint8_t)op, 3, 2);
        assert_ended(rig, 0, 1, 3);
        assert_int_equal(byte_now(rig), MFM_TRACK);
    }
    start(rig, 0xf2, 3, 1);
    receive_filled(rig, 0xe5, 512);
    rig_destroy(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(write_read_and_verify_several_sectors),
        cmocka_unit_test(a_write_records_from_the_skew_to_the_post_data_field),
        cmocka_unit_test(a_transfer_ends_with_the_track),
        cmocka_unit_test(one_command_moves_256_sectors),
        cmocka_unit_test(read_id_gives_the_next_id_and_its_check),
        cmocka_unit_test(write_first_sector_ends_by_count_or_by_track),
        cmocka_unit_test(write_next_sector_goes_on_behind_the_addressed_one),
        cmocka_unit_test(write_next_sector_repairs_an_id),
        cmocka_unit_test(format_interleaved_takes_each_id_and_a_filler),
        cmocka_unit_test(format_sequential_runs_from_index_to_index),
        cmocka_unit_test(index_cuts_a_format_short),
        cmocka_unit_test(read_data_immediate_skips_the_post_index_gap_from_now),
        cmocka_unit_test(write_immediate_starts_where_the_head_is),
        cmocka_unit_test(write_gap_immediate_runs_to_index_or_the_next_command),
        cmocka_unit_test(long_commands_move_the_check_bytes_too),
        cmocka_unit_test(abort_and_reset_stop_a_write_in_mid_field),
        cmocka_unit_test(other_codes_start_nothing),
    };
    return cmocka_run_group_tests(tests, draw_data, NULL);
}
