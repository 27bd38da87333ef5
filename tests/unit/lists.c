// Defect lists as people type and save them. Each is read rightly, refused with its cause, or read with a remark.
#include "tests/support/rig.h"

#include "exchange/lists.h"
#include "inspect/defect_lines.h"

// What most of the tables mean: cylinder/head/byte.bit+bits of each flaw.
#define ONE "12/3/5015.0+8"
#define TWO "7/0/89.0+8 12/3/5015.0+8"
#define LONG "12/3/5015.0+16"
#define SHORT "12/3/5015.0+2"
// 5,000,000 bits a second for a sixtieth of one, in whole bytes.
#define WHOLE "12/3/0.0+83328"

typedef struct Case {
    const char *text;
    const char *flaws; // NULL if it is refused
    const char *words; // of the refusal or of a remark; NULL if there must be no remark
} Case;

static const DefectList NO_KEYS = {.type = LIST_UNKNOWN, .kind = UNSET, .block_size = UNSET, .label_rate = UNSET};

static int set_up(void **state) {
    Rig *rig = rig_create("chip=am9580", "cylinders=20 heads=4");
    rig_format(rig, 0, "sectors=17 sector_size=512");
    *state = rig;
    return 0;
}

static int tear_down(void **state) {
    rig_destroy(*state);
    return 0;
}

static void print_flaws(Rig *rig, const DefectList *list, Text *out) {
    DefectEdit edit = {0};
    Medium *medium = rig->media[0];
    uint32_t count = 0;
    assert_ok(defect_lines_apply(&list->lines, &edit, rig->disks[0], &rig->error), &rig->error);
    for (uint32_t place = 0; place < geometry_tracks(&medium->geometry); place++) {
        FlawList *flaws = medium_flaws(medium, place);
        flaws_sort(flaws);
        for (uint32_t i = 0; i < flaws->count; i++) {
            const Flaw *flaw = &flaws->items[i];
            text_printf(out, "%s%u/%u/%u.%u+%u", count++ ? " " : "", place / medium->geometry.heads,
                        place % medium->geometry.heads, flaw->bit / 8, flaw->bit % 8, flaw->bits);
        }
    }
    defects_undo(&edit, rig->disks[0]);
    assert_int_equal(list->flaws, count);
}

static bool holds(Rig *rig, DefectList list, const Case *wanted) {
    Text flaws = {0};
    Text said = {0};
    const int code =
        lists_convert(&list, rig->disks[0], (const uint8_t *)wanted->text, strlen(wanted->text), &rig->error);
    if (code) {
        text_printf(&said, "%s", rig->error.text);
    } else {
        print_flaws(rig, &list, &flaws);
        remarks_print(&list.remarks, "", &said);
    }
    const bool right_flaws = wanted->flaws ? !code && strcmp(text_string(&flaws), wanted->flaws) == 0 : code != 0;
    const bool right_words = wanted->words ? strstr(text_string(&said), wanted->words) != NULL : !said.length;
    if (!right_flaws || !right_words)
        print_error("%s\n  gave '%s', saying: %s\n", wanted->text, text_string(&flaws), text_string(&said));
    text_free(&flaws);
    text_free(&said);
    lists_free(&list);
    return right_flaws && right_words;
}

static void check_all(Rig *rig, DefectList keys, const Case *cases, size_t count) {
    size_t wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += !holds(rig, keys, &cases[i]);
    assert_int_equal(wrong, 0);
}

static void columns_go_by_their_names(void **state) {
    static const Case cases[] = {
        {"Cylinder,Head,Offset,Length\n12,3,5015,2", SHORT, NULL},
        {"Cylinder Head Offset Length\n12 3 5015 2", SHORT, NULL},
        {"Cyl,Hd,ByteOffset,Defect length\n12,3,5015,2", SHORT, NULL},
        {"CYL NO HEAD NO BYTES FROM INDEX DEFECT LENGTH\n12 3 5015 2", SHORT, NULL},
        {"CYL HD BYTE LENGTH\n12 3 5015 2", SHORT, NULL},
        {"CYL HD LEN BYTE\n12 3 2 5015", SHORT, NULL},
        {"CYL HD START LENGTH\n12 3 5015 2", SHORT, NULL},
        {"CYL HD BYTE OFFSET\n12 3 5015", ONE, NULL},
        {"CYL HD BYTE COUNT\n12 3 5015", ONE, NULL},
        {"CYL HD BFI* LEN\xc2\xb9\n12 3 5015 2", SHORT, NULL},
        {"# HD CYL # B.F.I.\n1 3 12 5015", ONE, NULL},
        {"NO HD CYL NO BYTE NO LEN FOUND ON\n1 3 12 5015 2 1989-03-01", SHORT, NULL},
        {"Hd,Cyl #,BFI,Who saw it\n3,12,5015,Ann", ONE, NULL},
        {"CYL HD LEN BYTE OFFSET\n12 3 2 5015", SHORT, NULL},
        {"CYL HD LEN BYTES BYTES FROM INDEX\n12 3 2 5015", LONG, NULL},
        {"DEFECT BYTE OFFSET CYL HD NO. OF BITS\n1 5015 12 3 2", SHORT, NULL},
        {"CYL HD DEFECT BYTE OFFSET\n12 3 5015", ONE, NULL},
        {"CYL# HD# BFI\n12 3 5015", ONE, NULL},
        {"Track;Side;Position\n12;3;5015", ONE, NULL},
        {"Cyl (0-19),Head(s),BFI\n12,3,5015", ONE, NULL},
        {"Cyl,Hd,Location,BFI\n12,3,outer,5015", ONE, NULL},
        {"Cyl,Hd,Byte,Bit,Bits\n12,3,5015,5,2", "12/3/5015.5+2", NULL},
        {",Cyl,Hd,BFI\n0,12,3,5015", ONE, NULL},
        {"#,Cyl,Hd,BFI\n1,12,3,5015", ONE, NULL},
        {"# CYL HD BFI\n1 12 3 5015", ONE, NULL},
        {"# HD CYL BFI\n3 2 5015", "2/3/5015.0+8", NULL},
        {"HD CYL BFI # as on the lid\n3 2 5015", "2/3/5015.0+8", NULL},
        {"NO CYL HD BFI NO CYL HD BFI\n1 12 3 5015 2 7 0 89", TWO, NULL},
        {"CYL1 HD1 BFI1 CYL2 HD2 BFI2\n12 3 5015\n7 0 89 - - -", TWO, NULL},
        {"BYTES CYL HD BYTES CYL HD\n5015 12 3 89 7 0", TWO, NULL},
        {"CYL HD BFI REMARK\n12 3 5015 new in 1989\n7 0 89", TWO, NULL},
        {"Cyl,Hd\n12,3", WHOLE, NULL},
        {"Cyl,Hd,BFI\n12,3,", WHOLE, "line 2: no place is given"},
        {"Cyl,Hd,BFI,Heat\n12,3,5015,40\n7,0,89,41", TWO, "line 2 and 1 more: the value in column 4, 'Heat'"},
        {"Cyl,Hd,BFI,Size\n12,3,5015,2", ONE, "'Size', was not used"},
        {"Cyl,Hd,BFI,Sector\n12,3,5015,8", ONE, "'Sector', was not used"},
        {"Cyl,Hd,BFI,\n12,3,5015,2", ONE, "column 4"},
        {"Cyl,Hd,Abstand\n12,3,5015", NULL, "'Abstand', which is no known column"},
        {"CYL HD ABSTAND\n12 3 5015", NULL, "'ABSTAND', which is no known column"},
        {"Cyl,Hd,Bits\n12,3,40120", NULL, "but no place"},
        {"Cyl,Hd,Sector\n12,3,5", NULL, "has sectors"},
        {"Cyl,Hd,Sector,Offset\n12,3,5,100", NULL, "from the start of the sector"},
        {"Cyl,Hd,BFI,Bit\n12,3,5015,11", NULL, "use 0 to 7"},
        {"Piste Tete Sector\n12 3 17", NULL, "looks like a heading"},
    };
    check_all(*state, NO_KEYS, cases, COUNT(cases));
}

static void units_are_used_or_refused(void **state) {
    static const Case cases[] = {
        {"CYL,HD,BFI,Length in bytes\n12,3,5015,2", LONG, NULL},
        {"CYL HD BFI LENGTH IN BYTES\n12 3 5015 2", LONG, NULL},
        {"CYL HD BFI LEN [bytes]\n12 3 5015 2", LONG, NULL},
        {"CYL HD BFI LEN/BYTES\n12 3 5015 2", LONG, NULL},
        {"CYL HD BFI BYTES\n12 3 5015 2", LONG, NULL},
        {"cyl,hd,bfi,len_bytes\n12,3,5015,2", LONG, NULL},
        {"Cyl,Hd,Byte length,Offset\n12,3,2,5015", LONG, NULL},
        {"Cyl,Hd,BFI,Size (bytes)\n12,3,5015,2", LONG, NULL},
        {"Cyl,Hd,BFI,\"Length\n(bytes)\"\n12,3,5015,2", LONG, NULL},
        {"Cyl,Hd,BFI,Length\n,,,bytes\n12,3,5015,2", LONG, NULL},
        {"CYL HD BFI  LENGTH\n            (bytes)\n12 3 5015 2", LONG, NULL},
        {"Cyl,Hd,BFI,Length,Unit\n12,3,5015,2,bytes", LONG, NULL},
        {"Cyl,Hd,BFI,Length\n12,3,5015,2 bytes", LONG, NULL},
        {"CYL HD BFI LEN NOTE\n12 3 5015 2 bytes", LONG, NULL},
        {"CYL HD POS (BYTES) LEN (BITS)\n12 3 5015 2", SHORT, NULL},
        {"CYL HD OFFSET BYTES LENGTH BITS\n12 3 5015 2", SHORT, NULL},
        {"CYL HD BFI BIT LENGTH\n12 3 5015 2", SHORT, NULL},
        {"CYL HD BITS FROM INDEX\n12 3 40125", "12/3/5015.5+8", NULL},
        {"Cyl,Hd,Position (bits)\n12,3,8", "12/3/1.0+8", NULL},
        {"Cyl,Hd,Bit offset\n12,3,8", "12/3/1.0+8", NULL},
        {"Cyl,Hd,BFI (hex)\n12,3,1397", ONE, NULL},
        {"Cyl (hex),Hd (hex),BFI (hex)\nC,3,AB", "12/3/171.0+8", NULL},
        {"CYL HD BFI (HEX)\n12 3 1397", ONE, "only the columns that say so"},
        {"Lengths in bytes\nCYL HD BFI LEN\n12 3 5015 2", SHORT, "line 1: it speaks of units"},
        {"CYL HD BFI\n12 3 5015\n# all in hex", ONE, "line 3: it speaks of units"},
        {"Cyl,Hd,BFI,Length in furlongs\n12,3,5015,2", SHORT, "taken for a length in bits"},
        {"Cyl,Hd,BFI,Length (\xc2\xb5s)\n12,3,5015,2", NULL, "a unit that cannot be used"},
        {"Cyl,Hd,BFI,Length (sectors)\n12,3,5015,2", NULL, "a unit that cannot be used"},
        {"CYL HD POSITION IN DEGREES\n12 3 90", NULL, "a unit that cannot be used"},
        {"CYL HD BFI LEN NOTE\n12 3 5015 2 us", NULL, "a unit that cannot be used"},
        {"CYL HD BFI LENGTH\n(bytes)\n12 3 5015 2", NULL, "under no one column"},
        {"CYL HD OFFSET BITS\n12 3 800", NULL, "3 values under 4 columns"},
    };
    check_all(*state, NO_KEYS, cases, COUNT(cases));
}

static void numbers_are_read_whole(void **state) {
    static const Case cases[] = {
        {"CYL HD BFI\n12 3 5,015", ONE, NULL},
        {"CYL HD BFI LEN\n12 3 5,015 2", SHORT, NULL},
        {"CYL HD BFI LEN\n12 3 5,015", ONE, "taken to be the length"},
        {"CYL, HD, BFI\n12, 3, 5,015", ONE, NULL},
        {"Cyl,Hd,BFI\n12,3,\"5,015\"", ONE, NULL},
        {"Cyl,Hd,BFI\n12.00,3.00,\"5,015.00\"", ONE, NULL},
        {"Cyl;Hd;BFI\n12,0;3,0;5.015", ONE, NULL},
        {"Cyl\tHd\tBFI\n12\t3\t5\xe2\x80\xaf"
         "015",
         ONE, NULL},
        {"CYL HD BFI\n012 03 5'015", ONE, NULL},
        {"CYL HD BFI\n0xC 3h $1397", ONE, NULL},
        {"Cyl,Hd,BFI\n=\"012\",'3,5015", ONE, NULL},
        {"HD CYL BFI\n3,012 5015", ONE, NULL},
        {"Cyl,Hd,BFI,Len\n12,3,5,115", "12/3/5.0+115", NULL},
        {"Cyl,Hd,BFI\n12,3,5,015", NULL, "4 values under 3 columns"},
        {"Cyl,Hd,BFI,Len\n12,3,5,015", NULL, "one number or two"},
        {"Cyl,Hd,BFI,Note\n12,3,5,015", NULL, "one number or two"},
        {"CYL, HD, BFI, LEN\n12, 3, 5,115", NULL, "one number or two"},
        {"CYL HD BFI LEN\n12 3 5 015", NULL, "one number or two"},
        {"CYL HD BFI\n12 3 5.000", NULL, "could be 5000 or 5"},
        {"CYL HD BFI\n12 3 50.15", NULL, "'50.15' where"},
        {"CYL HD BFI\n12-14 3 5015", NULL, "'12-14' where"},
        {"CYL HD BFI\n12 3 -5", NULL, "'-5' where"},
        {"CYL HD BFI\n12 3 4294972311", NULL, "beyond the track"},
        {"CYL HD BFI LEN\n1 1 1 1\n\" 3 2 8", NULL, "line 3 has '\"' where"},
    };
    check_all(*state, NO_KEYS, cases, COUNT(cases));
}

static void no_row_is_lost_or_made_up(void **state) {
    static const Case cases[] = {
        {"ListRemark,CYL,HD,BFI\ntotal loss,12,3,5015\nminor,7,0,89", TWO, NULL},
        {"REMARK CYL HD BFI\ntotal loss 12 3 5015\nminor 7 0 89", TWO, NULL},
        {"ListRemark,CYL,HD,BFI\nsee #4,12,3,5015\n\"5\"\", bent\",7,0,89", TWO, NULL},
        {"CYL,HD,BFI,Note\n12,3,5015,\"was\n1,1,1,x\"\n7,0,89,#N/A", TWO, "'Note', was not used"},
        {"ListRemark,CYL,HD,BFI\nminor,7,0,89\nTotal,12,3,5015", TWO, "line 3: it was read as a flaw"},
        {"ListRemark,CYL,HD,BFI\na,12,3,5015\nb,7,0,89\nTotal,19,3,5104", TWO, "line 4: it was passed over as a total"},
        {"CYL HD BFI\n12 3 5015\nTotal defects: 1", ONE, NULL},
        {"CYL HD BFI\n12 3 5015\nTotal: 2", ONE, "its total is 2, and the rows above it name 1"},
        {"CYL HD BFI\n12 3 5015\nPage 1 of 2\nHD CYL BFI\n0 7 89", TWO, "line 3: it is no row"},
        {"Defects by head and cylinder\nCYL HD BFI\n---\n12 3 5015 # new\n# 7 0 89", ONE, NULL},
        {"CYL HD BFI\nsorted by head, then cylinder\n2 3 5015", "2/3/5015.0+8", "line 2: it has no number"},
        {"CYL,HD\nlisted by head, cylinder\n2,3", "2/3/0.0+83328", "line 2: it has no number"},
        {"CYL HD BFI NOTE\n12 3 5015 also 13 1 20", ONE, "'NOTE', was not used"},
        {"CYL HD BFI\n# HD CYL BFI\n2 3 5015", "2/3/5015.0+8", "line 2: it looks like a heading"},
        {"CYL HD\nH = head, C = cylinder\n2 3", "2/3/0.0+83328", "line 2: it has no number"},
        {"No,CYL,HD,BFI\n#1,7,0,89\n2,12,3,5015", ONE, "line 2: it starts with #"},
        {"CYL,HD,BFI\n?,?,?\n12,3,5015", ONE, "line 2: it has no number"},
        {"CYLINDER\tHEAD\t\tBFI\n12\t\t3\t5015\n7\t0\t89", TWO, NULL},
        {"Cyl\tHd\tBFI\tLen\tNote\n12\t3\t5015\t\tnew\n7\t0\t89", TWO, NULL},
        {"12 3 5015\n7 0 89", TWO, "was read as 'cyl hd bfi'"},
        {"l2 x3 5015\n12 3 5015", ONE, "line 1: it was passed over"},
        {"{\\rtf1\nCYL HD BFI\n12 3 5015", NULL, "save the list as CSV"},
        {"CYL HD BFI\ntotal loss 12 3 5015", NULL, "line 2"},
        {"7 0 89\nCYL HD BFI\n12 3 5015", NULL, "line 1 looks like a row"},
        {"CYL HD BFI\n7 0 89\n12/03/1989", NULL, "a date or a row"},
        {"CYL HD BFI\nHead 3\n12 5015", NULL, "line 2"},
        {"Cyl,Hd,BFI\n12,3,5015\n,3,89", NULL, "line 3 lacks a cylinder"},
        {"Cyl,Hd,BFI,Len\n12,3,,8,9", NULL, "5 values under 4 columns"},
        {"NO CYL HD BFI LEN\n12 3 2 8", NULL, "4 values under 5 columns"},
        {"CYL HD BFI LEN\n12 3 5015 #REF!", NULL, "the spreadsheet's error #REF!"},
    };
    check_all(*state, NO_KEYS, cases, COUNT(cases));
}

static void our_own_lines_are_taken(void **state) {
    static const Case cases[] = {
        {"cyl=7 head=0 byte=89 bit=0 bits=8 kind=note # gap\r\nCYL = 12 HEAD = 3 BYTE = 5015\r\n", TWO, NULL},
        {"\xef\xbb\xbf# kept\nscratch cyl=1-2 head=3 byte=9 bits=2", "1/3/9.0+2 2/3/9.0+2", NULL},
        {"cyl=12 head=3 byte=5015\ncyl=12 head=3 byte=5015", ONE, NULL},
        {"cyl=12 head=3 byte=5015\n\ncyl=20 head=0 byte=1", NULL, "line 3: cyl: 20 is out of range"},
        {"cyl=12 head=3 bfi=5015", NULL, "line 1: the key 'bfi'"},
    };
    check_all(*state, NO_KEYS, cases, COUNT(cases));
}

static void keys_apply_or_draw_a_remark(void **state) {
    static const Case cases[] = {
        {"CYL HD BFI LEN\n12 3 2507 1", "12/3/5014.0+2", "block_size= was not used"},
        {"cyl=12 head=3 byte=5015", ONE, "label_rate= was not used"},
    };
    DefectList keys = NO_KEYS;
    keys.block_size = 512;
    keys.label_rate = 2500000;
    check_all(*state, keys, cases, COUNT(cases));
}

static void a_mapfile_takes_any_comment(void **state) {
    static const char *const comments[] = {
        "#", "#N/A", "# a #REF! b", "#,cyl,hd", "#;", "#|", "#\"", "# 0x0 0x200 -", "# lba=1", "# \xff\xf0\x9f\x92\xbe",
    };
    Rig *rig = *state;
    for (size_t i = 0; i < COUNT(comments); i++) {
        const char *comment = comments[i];
        Text text = {0};
        DefectList list = NO_KEYS;
        text_printf(&text, "%s\n0 F%s\n0 0x400 + %s\n%s\n0x400 0x400 -%s\n", comment, comment, comment, comment,
                    comment);
        assert_ok(lists_convert(&list, rig->disks[0], (const uint8_t *)text.data, text.length, &rig->error),
                  &rig->error);
        assert_string_equal(list.lines.data, "5 lba=2 count=2 kind=dropout\n");
        lists_free(&list);
        text_free(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(columns_go_by_their_names),   cmocka_unit_test(units_are_used_or_refused),
        cmocka_unit_test(numbers_are_read_whole),      cmocka_unit_test(no_row_is_lost_or_made_up),
        cmocka_unit_test(our_own_lines_are_taken),     cmocka_unit_test(keys_apply_or_draw_a_remark),
        cmocka_unit_test(a_mapfile_takes_any_comment),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
