// `program`: the datasheets' words in mnemonics, the round trip of any contents, and refusals.
#include "tests/support/rig.h"

#include "machine/program.h"

enum { STORE_LIMIT = PROGRAM_WORD_LIMIT * PROGRAM_WORD_BYTES_LIMIT };

static const char FDP[] = "chip=hd64950";
static const char CIRRUS[] = "chip=clsh366 firmware=none";

// On both chips it is the last buffer.
static const Buffer *store_of(const Rig *rig) {
    const Shape *shape = machine_shape(rig->machine);
    return &shape->buffers[shape->buffer_count - 1];
}

static void assemble(Rig *rig, const char *text) {
    assert_ok(program_assemble(rig->machine, &(ProgramEdit){0}, text, &rig->error), &rig->error);
}

static void assert_assembles(const char *keys, const char *text, const uint8_t *wanted, size_t size) {
    Rig *rig = rig_create(keys, NULL);
    uint8_t got[STORE_LIMIT];
    assemble(rig, text);
    machine_read_buffer(rig->machine, store_of(rig), 0, got, size);
    assert_memory_equal(got, wanted, size);
    rig_destroy(rig);
}

static void table_21_assembles_to_its_bytes(void **state) {
    (void)state;
    static const uint8_t table[] = {0x50, 0x00, 0x04, 0xb3, 0x00, 0x04, 0x5e, 0x00, 0x06, 0x7e, 0x00, 0x0c,
                                    0xc6, 0x02, 0x01, 0x28, 0x4e, 0x06, 0xfd, 0x00, 0x04, 0x00, 0x00, 0x00};
    assert_assembles(FDP,
                     "\xef\xbb\xbf# Table 21, with a pattern\r\n"
                     "00: DMAW + NOP length=$04\r\n\r\n"
                     "wtisa+jrs  LENGTH = 4 # a comment: with a colon\r\n"
                     "\tVID|RTY,length=6\rVCRCW RTY length=0Ch\n"
                     "0x06 : IDINC+JMP length=4\nEND\n"
                     "4:WDTB+RTY length=513\nWECC pattern=0x4e length=6",
                     table, sizeof table);
}

// The bits are those of sections 6.1 to 6.4.
static void each_mnemonic_of_the_control_store_has_its_bits(void **state) {
    (void)state;
    static const struct {
        const char *text;
        uint8_t word[4];
    } words[] = {
        {"WRT_GATE_ON PREFETCH CRC_SELECT count=12", {0x01, 0x21, 0x4c, 0}},
        {"READ_GATE_ON SYNC_TIMER BRANCH_ON_SYNC_TIMEOUT data=9 next=3", {0x83, 0x40, 0x20, 9}},
        {"WRT_GATE_OFF OUTPUT next=stop", {0x1f, 0x64, 0, 0}},
        {"DATA_XFER count=255 INHIBIT_CARRY", {0x81, 0x01, 0xff, 0}},
        {"COMP_EN AM data=0xa1 STOP_ON_NOT_EQUAL", {0x61, 0x02, 0x80, 0xa1}},
        {"STACK_EN SEC_TARGET BRANCH_ON_NOT_EQUAL", {0xe1, 0x10, 0x10, 0}},
        {"SPLIT_FLAG TWO_INDEX STOP_ON_INPUT1", {0x21, 0x08, 0x20, 0}},
        {"EXT_CNT count=100 STOP_ON_INDEX", {0x41, 0, 0xe4, 0}},
        {"BRANCH_ON_INPUT1", {0xa1, 0, 0, 0}},
        {"BRANCH_ON_INDEX", {0xc1, 0, 0, 0}},
        {"DATA_XFER BRANCH_ON_NONE_REMAINING", {0x21, 0x81, 0, 0}},
        {"BRANCH_ON_SECTOR_COUNT", {0x41, 0x80, 0, 0}},
        {"BRANCH_ON_INPUT2", {0xc1, 0x80, 0, 0}},
        {"PROCESS_ECC STOP_ON_ECC_ERROR", {0x21, 0, 0x40, 0}},
        {"PROCESS_ECC STOP_ON_NOT_EQUAL", {0x41, 0, 0x40, 0}},
        {"PROCESS_ECC STOP_ON_NOT_EQUAL_OR_ECC_ERROR", {0x61, 0, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_GOOD_ECC_AND_EQUAL", {0x81, 0, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_ECC_ERROR", {0xa1, 0, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_NOT_EQUAL", {0xc1, 0, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_NOT_EQUAL_OR_ECC_ERROR", {0xe1, 0, 0x40, 0}},
        {"PROCESS_ECC RETRY_ON_NOT_EQUAL", {0x21, 0x80, 0x40, 0}},
        {"PROCESS_ECC RETRY_ON_NOT_EQUAL_REACT_ON_DEFECT", {0x41, 0x80, 0x40, 0}},
        {"PROCESS_ECC RETRY_ON_BAD_ID", {0x61, 0x80, 0x40, 0}},
        {"PROCESS_ECC RETRY_ON_BAD_ID_REACT_ON_DEFECT", {0x81, 0x80, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_SECTOR_COUNT_OR_STOP", {0xa1, 0x80, 0x40, 0}},
        {"PROCESS_ECC BRANCH_ON_SECTOR_COUNT", {0x41, 0x80, 0x40, 0}},
        {"ALT_BRANCH branch=7", {0xe1, 0x80, 0, 0}},
    };
    for (size_t i = 0; i < COUNT(words); i++)
        assert_assembles(CIRRUS, words[i].text, words[i].word, sizeof words[i].word);
}

static void any_contents_survive_the_round_trip(void **state) {
    (void)state;
    const char *const chips[] = {FDP, CIRRUS};
    for (size_t chip = 0; chip < COUNT(chips); chip++) {
        Rig *rig = rig_create(chips[chip], NULL);
        const Buffer *store = store_of(rig);
        for (uint64_t seed = 0; seed < 1500; seed++) {
            uint8_t wanted[STORE_LIMIT];
            uint8_t other[STORE_LIMIT];
            Text listing = {0};
            rig_random(2 * seed, wanted, store->size);
            rig_random(2 * seed + 1, other, store->size);
            // Real words have few bits set.
            for (size_t i = 0; i < store->size && seed % 2; i++)
                wanted[i] &= other[i];
            machine_write_buffer(rig->machine, store, 0, wanted, store->size);
            program_print(rig->machine, &listing);
            for (size_t i = 0; i < store->size; i++)
                other[i] = (uint8_t)~wanted[i];
            machine_write_buffer(rig->machine, store, 0, other, store->size);
            assemble(rig, listing.data);
            machine_read_buffer(rig->machine, store, 0, other, store->size);
            assert_memory_equal(other, wanted, store->size);
            text_free(&listing);
        }
        rig_destroy(rig);
    }
}

static void a_bad_line_names_its_cause_and_stores_nothing(void **state) {
    (void)state;
    static const struct {
        const char *keys, *line, *cause;
    } cases[] = {
        {FDP, "WPTM length=4", "'WPTM' is no mnemonic"},
        {FDP, "WPTN", "has no length"},
        {FDP, "WPTN length=256", "0 to 255"},
        {FDP, "WDTB length=2048", "0 to 2047"},
        {FDP, "WDTB length=9 pattern=1", "has no pattern="},
        {FDP, "WPTN length=4 length=5", "given twice"},
        {FDP, "WPTN length=", "not a number"},
        {FDP, "WPTN length=4 pattern=4e", "write 0x4e"},
        {FDP, "WPTN count=4", "no key 'count'"},
        {FDP, "VID+JRS+RTY length=6", "second supplementary"},
        {FDP, "SKIP length=4 END", "second format"},
        {FDP, "JMP length=4", "no format command"},
        {FDP, "0x20: END", "0 to 31"},
        {FDP, "0: END", "given on line 1"},
        {FDP, "5:", "no mnemonic"},
        {FDP, "01 WPTN + JRS $0B $00 $0B", "no colon"},
        {CIRRUS, "0x1f: count=0", "0 to 30"},
        {CIRRUS, "count=16", "or more with DATA_XFER"},
        {CIRRUS, "next=0x20", "0 to 31"},
        {CIRRUS, "WRT_GATE_ON READ_GATE_ON", "second gate"},
        {CIRRUS, "WRT_GATE_ON DATA_XFER", "PREFETCH"},
        {CIRRUS, "DATA_XFER AM", "without DATA_XFER"},
        {CIRRUS, "SYNC_TIMER", "with READ_GATE_ON"},
        {CIRRUS, "READ_GATE_ON PROCESS_ECC", "turns no gate on"},
        {CIRRUS, "EXT_CNT TWO_INDEX", "whole count field"},
        {CIRRUS, "STOP_ON_ECC_ERROR", "with PROCESS_ECC"},
        {CIRRUS, "INHIBIT_CARRY", "with DATA_XFER"},
        {CIRRUS, "DATA_XFER BRANCH_ON_SYNC_TIMEOUT", "without DATA_XFER"},
        {CIRRUS, "STOP_ON_INDEX BRANCH_ON_INDEX", "second branch"},
        {CIRRUS, "STOP_ON_INDEX ALT_BRANCH", "whole branch"},
        {CIRRUS, "GATE", "'GATE' is no mnemonic"},
    };
    static const uint8_t blank[STORE_LIMIT];
    for (size_t i = 0; i < COUNT(cases); i++) {
        Rig *rig = rig_create(cases[i].keys, NULL);
        Text text = {0};
        uint8_t got[STORE_LIMIT];
        text_printf(&text, "%s\r\n%s\n", cases[i].keys == FDP ? "SKIP length=4" : "OUTPUT", cases[i].line);
        assert_int_not_equal(program_assemble(rig->machine, &(ProgramEdit){0}, text.data, &rig->error), 0);
        if (strncmp(rig->error.text, "line 2: ", 8) != 0 || !strstr(rig->error.text, cases[i].cause))
            fail_msg("%s: %s", cases[i].line, rig->error.text);
        machine_read_buffer(rig->machine, store_of(rig), 0, got, store_of(rig)->size);
        assert_memory_equal(got, blank, store_of(rig)->size);
        text_free(&text);
        rig_destroy(rig);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(table_21_assembles_to_its_bytes),
        cmocka_unit_test(each_mnemonic_of_the_control_store_has_its_bits),
        cmocka_unit_test(any_contents_survive_the_round_trip),
        cmocka_unit_test(a_bad_line_names_its_cause_and_stores_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
