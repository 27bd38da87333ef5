// The datasheet's tables of STR1: each bit, from each format command that can set it, through its cause on the track
// or at the computer. CRFLT is with the ECC's tests, and TOA, TOD and BUSINT are in computer.c.
#include "tests/chips/hd64950/support.h"

// Up to the ID or the data of sector 1; or writes that ID again, with an ECC, and comes round to it.
#define TO_ID "A80004 "
#define TO_DATA "A80024 "
#define TO_ID_WITH_ECC "180012 B80006 280004 A80004 "

// The last of the words is the one that fails.
typedef struct Row {
    const char *name, *words;
    uint8_t str1, str2;
    uint32_t flaw; // the byte of the track whose last bit reads wrong
    const char *registers;
    enum { FORMATTED, BLANK_SOFT, NO_MEDIUM } drive;
} Row;

#define OWN_ZEROS .registers = "2E=01"
#define OTHER_FLAG .registers = "05=80"
#define NO_COMPUTER .registers = "2E=04 45=03"

static const Row ROWS[] = {
    {"IBSNF from RIDB", TO_ID "D00007", STR1_IBSNF, .flaw = 18},
    {"IBSNF from RIDS", TO_ID "D80007", STR1_IBSNF, .flaw = 18},
    {"IBSNF from VID", TO_ID "580006", STR1_IBSNF, .flaw = 18},
    {"DBSNF from RDTB", TO_DATA "E00202", STR1_DBSNF, .flaw = 41},
    {"DBSNF from RDTS", TO_DATA "E80202", STR1_DBSNF, .flaw = 41},
    {"DBSNF from VDTB", TO_DATA "A00201", STR1_DBSNF, .flaw = 41},

    {"VER from VID", TO_ID "580006", STR1_VER, .flaw = 21},
    {"VER from VDTB", TO_DATA "A00201", STR1_VER, .flaw = 551, OWN_ZEROS},
    {"VER from VCRC", TO_ID "580006 680004", STR1_VER, .flaw = 22},
    {"VER from VCRCR", TO_ID "580006 700004", STR1_VER, .flaw = 22},
    {"VER from VCRCW", TO_ID "580006 780004", STR1_VER, .flaw = 22},
    {"VER from VECC", TO_DATA "A00201 880004", STR1_VER, .flaw = 552, OWN_ZEROS},
    {"VER from VECCR", TO_DATA "A00201 900004", STR1_VER, .flaw = 553, OWN_ZEROS},
    {"VER from VECCW", TO_DATA "A00201 980004", STR1_VER, .flaw = 553, OWN_ZEROS},

    {"CCE from CCRC", TO_ID "D80007 600004", STR1_CCE, .flaw = 19},
    {"CCE from VCRC", TO_ID "580006 680004", STR1_CCE, .flaw = 24},
    {"CCE from VCRCR", TO_ID "580006 700004", STR1_CCE, .flaw = 25},
    {"CCE from VCRCW", TO_ID "580006 780004", STR1_CCE, .flaw = 25},
    {"CCE, not FLG, from a flawed flag", TO_ID "580006 680004", STR1_CCE, .flaw = 23},
    {"CCE from CECC", TO_DATA "E80202 800005", STR1_CCE, .flaw = 42},
    {"CCE from VECC", TO_DATA "A00201 880004", STR1_CCE, .flaw = 554, OWN_ZEROS},
    {"CCE from VECCR", TO_DATA "A00201 900004", STR1_CCE, .flaw = 555, OWN_ZEROS},
    {"CCE from VECCW", TO_DATA "A00201 980004", STR1_CCE, .flaw = 557, OWN_ZEROS},

    {"FLG from VCRC", TO_ID "580006 680004", STR1_FLG, OTHER_FLAG},
    {"FLG from VCRCR", TO_ID "580006 700004", STR1_FLG, OTHER_FLAG},
    {"FLG from VCRCW", TO_ID "580006 780004", STR1_FLG, OTHER_FLAG},
    {"FLG from VECC", TO_ID_WITH_ECC "580006 880004", STR1_FLG, OTHER_FLAG},
    {"FLG from VECCR", TO_ID_WITH_ECC "580006 900004", STR1_FLG, OTHER_FLAG},
    {"FLG from VECCW", TO_ID_WITH_ECC "580006 980004", STR1_FLG, OTHER_FLAG},

    {"no buffer for WIDB", "500004 B80006", STR1_NO_BUFFER, NO_COMPUTER},
    {"no buffer for WDTB", "500004 C00201", STR1_NO_BUFFER, NO_COMPUTER},
    {"no buffer for VDTB", "500004 " TO_DATA "A00201", STR1_NO_BUFFER, NO_COMPUTER},
    {"no buffer for RIDB", TO_ID "D00007 B00004 D00007 B00004 D00007", STR1_NO_BUFFER, NO_COMPUTER},
    {"no buffer for RDTB", TO_DATA "E00202 B00024 E00202 B00024 E00202", STR1_NO_BUFFER, NO_COMPUTER},

    {"no sector pulse for WABSC", "380004", STR1_SNF, STR2_TOB, .drive = BLANK_SOFT},
    {"no address mark for WTISA", "B00004", STR1_SNF, STR2_TOB, .registers = "44=04", BLANK_SOFT},
    {"no ID for RIDB", "D00007", STR1_SNF | STR1_IBSNF, STR2_TOB, .registers = "44=04", BLANK_SOFT},
    {"no ID for RIDS", "D80007", STR1_SNF | STR1_IBSNF, STR2_TOB, .registers = "44=04", BLANK_SOFT},
    {"no ID for VID", "580006", STR1_SNF | STR1_IBSNF, STR2_TOB, .registers = "44=04", BLANK_SOFT},
    {"TOB alone outside a search", TO_ID TO_ID "A80004", 0, STR2_TOB, .drive = FORMATTED},
    {"no index for WPUIS", "100004", STR1_SNF, STR2_TOC, .drive = NO_MEDIUM},
    {"no index for WTISA", "B00004", STR1_SNF, STR2_TOC, .drive = NO_MEDIUM},
    {"TOC alone outside a search", "A80004", 0, STR2_TOC, .drive = NO_MEDIUM},
};

static void check_row(void **state) {
    const Row *row = *state;
    void *fixture = NULL;
    with_sheet(&fixture);
    Rig *rig = fixture;
    set(rig, "2E=00");
    set(rig, row->registers ? row->registers : "");
    if (row->flaw)
        rig_add_flaw(rig->media[0], 0, 0, row->flaw, 7, 1, FLAW_FLIP);
    if (row->drive == BLANK_SOFT)
        rig_attach(rig, 0, SMALL_SOFT);
    if (row->drive == NO_MEDIUM)
        rig_eject(rig, 0);
    rig_run(rig, "mode manual");
    assert_true(run(rig, row->words) & CEND_BSY);
    rig_run(rig, "advance 1s");
    assert_int_equal(get(rig, REG_STR1), row->str1);
    assert_int_equal(get(rig, REG_STR2) & ~(STR2_DR | STR2_CC), row->str2);
    assert_int_equal(get(rig, REG_FBP), (strlen(row->words) + 1) / 7 - 1);
    assert_int_equal(cend(rig), CEND_ERR | CEND_INT);
    assert_int_equal(rig->machine->pins, PIN_IRQ);
    rig_destroy(rig);
}

int main(void) {
    struct CMUnitTest tests[COUNT(ROWS)];
    for (size_t i = 0; i < COUNT(ROWS); i++)
        tests[i] = (struct CMUnitTest){.name = ROWS[i].name, .test_func = check_row, .initial_state = (void *)&ROWS[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
