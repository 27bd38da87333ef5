// Lists that name bytes of a formatted disk: ddrescue's mapfiles, and the output of badblocks.
#include "exchange/lists/types.h"

#include "inspect/defect_lines.h"
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

enum { NUMBER_LENGTH_LIMIT = 23, C_BASE = 0, DECIMAL = 10 };

static bool read_number(Span word, int base, uint64_t *value) {
    char text[NUMBER_LENGTH_LIMIT + 1] = "";
    if (!word.length || word.length > NUMBER_LENGTH_LIMIT || !isdigit((uint8_t)word.text[0]))
        return false;
    memcpy(text, word.text, word.length);
    char *end = NULL;
    *value = strtoull(text, &end, base);
    return !*end && *value <= INT64_MAX;
}

static bool is_sign(Span word, const char *signs) {
    return word.length == 1 && span_has_only(word, signs);
}

// Sectors from `first` up to `end`, and the line that named the first.
typedef struct Run {
    uint64_t first, end;
    uint32_t line;
} Run;

// Adds a Run of every sector that these bytes touch.
static int add_bytes(const DefectList *list, const Layout *layout, Text *runs, uint64_t start, uint64_t size,
                     uint32_t line, Error *error) {
    const uint64_t disk = layout_bytes(layout);
    // The last block of badblocks may hang over the end of the disk.
    if (start >= disk || (list->type == LIST_DDRESCUE && start + size > disk))
        return FAIL(error, ERANGE, "line %u is beyond the disk's %" PRIu64 " bytes; check %s", line, disk,
                    list->type == LIST_BADBLOCKS ? "block_size=" : "that the mapfile is this medium's");
    if (!size)
        return 0;
    const Run run = {layout_lba_at(layout, start), layout_lba_at(layout, MIN(start + size, disk) - 1) + 1, line};
    text_append(runs, &run, sizeof run);
    return text_check(runs, error);
}

static int compare_runs(const void *left, const void *right) {
    const Run *a = left;
    const Run *b = right;
    return (a->first > b->first) - (a->first < b->first);
}

// Each sector once, in whatever order and however often the list names it.
static int write_runs(DefectList *list, Run *runs, size_t count, Error *error) {
    uint64_t done = 0;
    uint64_t flaws = 0;
    if (count)
        qsort(runs, count, sizeof *runs, compare_runs);
    for (size_t i = 0; i < count; i++) {
        const uint64_t first = MAX(runs[i].first, done);
        if (first >= runs[i].end)
            continue;
        done = runs[i].end;
        flaws += done - first;
        if (flaws <= FLAW_LIMIT)
            defect_lines_append(&list->lines, runs[i].line, "lba=%" PRIu64 " count=%" PRIu64 " kind=%s", first,
                                done - first, FLAW_KINDS[or_default(list->kind, FLAW_DROPOUT)]);
    }
    if (flaws > FLAW_LIMIT)
        return FAIL(error, ERANGE, "the list makes %" PRIu64 " flaws; a medium holds %d", flaws, FLAW_LIMIT);
    list->flaws = (uint32_t)flaws;
    return 0;
}

typedef int (*RunReader)(DefectList *list, const Layout *layout, ListLines lines, Text *runs, Error *error);

static int convert(RunReader read_runs, DefectList *list, const Layout *layout, ListLines lines, Error *error) {
    Text runs = {0};
    int code = read_runs(list, layout, lines, &runs, error);
    if (!code)
        code = write_runs(list, (Run *)runs.data, runs.length / sizeof(Run), error);
    text_free(&runs);
    return code;
}

static int need_layout(const Layout *layout, Error *error) {
    if (layout->sectors)
        return 0;
    return FAIL(error, EMEDIUMTYPE, "the list names sectors, and the medium has no layout; format or adopt it first");
}

// ---- ddrescue. Its numbers are as in C, so 01000 is octal. ----

typedef struct Block {
    uint64_t start, size;
    char state;
} Block;

// A position, a phase and perhaps a pass.
bool mapfile_is_status(Span line) {
    uint64_t position = 0;
    if (!read_number(span_next_word(&line, GAPS), C_BASE, &position))
        return false;
    if (!is_sign(span_next_word(&line, GAPS), "?*/-FG+"))
        return false;
    span_next_word(&line, GAPS);
    return !line.length;
}

static bool read_block(Span line, Block *block) {
    if (!read_number(span_next_word(&line, GAPS), C_BASE, &block->start))
        return false;
    if (!read_number(span_next_word(&line, GAPS), C_BASE, &block->size))
        return false;
    const Span state = span_next_word(&line, GAPS);
    if (!is_sign(state, "+-*/?"))
        return false;
    block->state = state.text[0];
    return !line.length;
}

// "12 3 -" could as well be a label's row.
bool mapfile_is_block(Span line) {
    Block block;
    return read_block(line, &block) && (block.state != '-' || span_has_any(line, "xX"));
}

static int read_mapfile(DefectList *list, const Layout *layout, ListLines lines, Text *runs, Error *error) {
    bool any_line = false;
    bool any_block = false;
    uint64_t expected = 0;
    uint64_t untried = 0;
    for (size_t i = 0; i < lines.count; i++) {
        const Span line = list_content(lines.items[i].text);
        const uint32_t number = lines.items[i].number;
        if (!line.length)
            continue;
        const bool status = !any_line && mapfile_is_status(line);
        any_line = true;
        if (status)
            continue;
        Block block;
        if (!read_block(line, &block))
            return FAIL(error, EINVAL,
                        "line %u is not a mapfile's block: '%.*s'; write a start, a size and one of + - * / ?", number,
                        SHOWN(line));
        if (any_block && block.start != expected)
            return FAIL(error, EINVAL,
                        "line %u does not start where the block before it ends, at 0x%" PRIX64
                        "; a line is lost or out of order",
                        number, expected);
        any_block = true;
        expected = block.start + block.size;
        if (block.state == '?')
            untried += block.size;
        else if (block.state != '+' && block.size)
            TRY(add_bytes(list, layout, runs, block.start, block.size, number, error));
    }
    list->untried = untried / layout->sector_size + (untried % layout->sector_size != 0);
    return 0;
}

int mapfile_convert(DefectList *list, const Layout *layout, ListLines lines, Error *error) {
    TRY(need_layout(layout, error));
    return convert(read_mapfile, list, layout, lines, error);
}

// ---- badblocks ----

bool badblocks_is_line(Span line) {
    uint64_t block = 0;
    return read_number(line, DECIMAL, &block);
}

static int read_badblocks(DefectList *list, const Layout *layout, ListLines lines, Text *runs, Error *error) {
    for (size_t i = 0; i < lines.count; i++) {
        const Span whole = span_trim(lines.items[i].text, GAPS);
        const Span line = list_content(whole);
        const uint32_t number = lines.items[i].number;
        // Alone on its line it stands where a block's number was. Within a comment it is just words.
        if (is_spreadsheet_error(whole))
            return refuse_spreadsheet_error(number, whole, error);
        if (!line.length)
            continue;
        uint64_t block = 0;
        if (!read_number(line, DECIMAL, &block))
            return FAIL(error, EINVAL,
                        "line %u is not a block number: '%.*s'; a badblocks list has one decimal number a line", number,
                        SHOWN(line));
        TRY(need_layout(layout, error));
        const uint64_t start = MIN(block, UINT32_MAX) * list->block_size;
        TRY(add_bytes(list, layout, runs, start, list->block_size, number, error));
    }
    return 0;
}

int badblocks_convert(DefectList *list, const Layout *layout, ListLines lines, Error *error) {
    return convert(read_badblocks, list, layout, lines, error);
}
