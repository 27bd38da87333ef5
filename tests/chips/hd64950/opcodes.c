// Table 8, a row at a time: each of the 32 format commands, with its gates, its length and its bytes. On the track that
// with_sheet() formats, sector 1 has its ID's sync byte at 18 and its CRC at 24, its data's at 41 and its ECC at 554.
#include "tests/chips/hd64950/support.h"

#include <stdlib.h>

#define TO_DATA "F00020 "
#define TO_LAST_SECTOR "B00004 B00004 "

// Places are bytes from index. Each program starts at 4, with buffer 0 full of 5A, buffer 1 of 00, and DPAT = 6B.
typedef struct Row {
    const char *name, *words; // the last word is the one named
    const char *gates;
    uint32_t end;
    const char *written; // from where write gate opens
    const char *stored;  // the start of buffer 0, if it changes
    const char *registers;
} Row;

static const Row ROWS[] = {
    {"END", "000000", "", .end = 4},
    {"WPTN", "08EE05", "w4-9", 9, .written = "eeeeeeeeee00"},
    {"WPUIS", TO_LAST_SECTOR "10EE05", "w1204-1805", 1805, .written = "eeee"},
    {"WPAI", "18EE05", "w1800-1805", 1805, .written = "eeeeeeeeee00"},
    {"WCRC", "20EE05", "w4-9", 9, .written = "ffffeeeeee00"},
    {"WECC", "28EE05", "w4-9", 9, .written = "ffffffffee00"},
    {"WSP", "30EE05", "w5-9", 9, .written = "eeeeeeee00"},
    {"WABSC", TO_LAST_SECTOR "38EE05", "w1204-2405", 2405, .written = "eeee"},
    {"WAFSA", "40EE05", "w600-605", 605, .written = "eeeeeeeeee00"},
    {"SKIRG", "480005", "r4-9", .end = 9},
    {"DMAW", "500005", "", .end = 9},
    {"VID", "580006", "r18-24", .end = 24},
    {"CCRC", "D80007 600005", "r18-26", .end = 30},
    {"VCRC", "580006 680005", "r18-26", .end = 29},
    {"VCRCR", "580006 700005", "r18-29", .end = 29},
    {"VCRCW", "580006 78EE05", "r18-26 w26-29", 29, .written = "eeeeee00"},
    {"CECC", TO_DATA "E80202 800006", "r41-558", .end = 561},
    {"VECC", TO_DATA "A00201 880006", "r41-558", 560, .registers = "2E=31"},
    {"VECCR", TO_DATA "A00201 900006", "r41-560", 560, .registers = "2E=31"},
    {"VECCW", TO_DATA "A00201 98EE06", "r41-558 w558-560", 560, "eeee00", .registers = "2E=31"},
    {"VDTB", TO_DATA "A00201", "r41-554", 554, .registers = "2E=31"},
    {"WAITI", "A80005", "", .end = 1805},
    {"WTISA", "B00005", "", .end = 605},
    {"WIDB", "B80005", "w4-9", 9, .written = "a05a5a5a5a00"},
    {"WDTB", "C00005", "w4-9", 9, .written = "a15a5a5a5a00"},
    {"WDTP", "C80005", "w4-9", 9, .written = "a16b6b6b6b00"},
    {"RIDB", "D00007", "r18-24", 24, .stored = "\0\1\1\1\0\x5a"},
    {"RIDS", "D80007", "r18-24", .end = 24},
    {"RDTB", TO_DATA "E00006", "r41-46", 46, .stored = "\0\0\0\0\x5a\x5a"},
    {"RDTS", TO_DATA "E80006", "r41-46", .end = 46},
    {"SKIP", "F00005", "", .end = 9},
    {"IDINC", "F80005", "", .end = 9},
};
_Static_assert(COUNT(ROWS) == 32, "a row for each code");

typedef struct Gates {
    Time index;
    unsigned count;
    struct Gate {
        char kind;
        uint32_t from, to;
    } list[4];
} Gates;

static uint32_t byte_at(const Gates *gates, Time at) {
    return (uint32_t)((at - gates->index) * 1800 / 16666667);
}

static void note_gate(void *context, const Drive *drive, DriveEvent event, Time from, Time to, uint32_t value) {
    (void)drive, (void)value;
    Gates *gates = context;
    const struct Gate gate = {event == DRIVE_WRITE ? 'w' : 'r', byte_at(gates, from), byte_at(gates, to)};
    struct Gate *last = gates->count ? &gates->list[gates->count - 1] : NULL;
    if (last && last->kind == gate.kind && last->to == gate.from)
        last->to = gate.to;
    else if (gates->count < COUNT(gates->list))
        gates->list[gates->count++] = gate;
}

static void assert_gates(const Gates *gates, const char *wanted) {
    Text text = {0};
    for (const struct Gate *gate = gates->list; gate < gates->list + gates->count; gate++)
        text_printf(&text, "%s%c%u-%u", gate > gates->list ? " " : "", gate->kind, gate->from, gate->to);
    assert_string_equal(text_string(&text), wanted);
    text_free(&text);
}

static void check_row(void **state) {
    const Row *row = *state;
    void *fixture = NULL;
    with_sheet(&fixture);
    Rig *rig = fixture;
    Board *board = &rig->machine->board;
    assert_int_equal(strtoul(row->words + strlen(row->words) - 6, NULL, 16) >> 19, row - ROWS);
    memset(ram(rig, "buf0"), 0x5a, BUFFER_BYTES);
    set(rig, "3B=6B");
    set(rig, row->registers ? row->registers : "");
    Gates gates = {.index = drive_index_from(board->drives, board->now)};
    board->drives->on_event = note_gate;
    board->drives->context = &gates;
    Text program = {0};
    text_printf(&program, "A80004 %s 000000", row->words);
    assert_int_equal(run(rig, text_string(&program)), 0);
    assert_gates(&gates, row->gates);
    assert_int_equal(byte_at(&gates, board->now), row->end);
    if (row->written)
        assert_track(rig, gates.list[MAX(gates.count, 1U) - 1].from % 1800, row->written);
    assert_memory_equal(ram(rig, "buf0"), row->stored ? row->stored : "ZZZZZZ", 6);
    assert_int_equal(get(rig, REG_IDR0 + 4), strcmp(row->name, "IDINC") == 0 ? 2 : 1);
    text_free(&program);
    rig_destroy(rig);
}

int main(void) {
    struct CMUnitTest tests[COUNT(ROWS)];
    for (size_t i = 0; i < COUNT(ROWS); i++)
        tests[i] = (struct CMUnitTest){.name = ROWS[i].name, .test_func = check_row, .initial_state = (void *)&ROWS[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
