#include "exchange/lists.h"

#include "base/parse.h"
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

const char *const LIST_TYPES[] = {"ddrescue", "badblocks", "label", NULL};

// What spreadsheets put around and between values.
static const char GAPS[] = " \t,;\"";

// One byte a character, with every line ending in a NUL. Only ASCII has a meaning here.
static void narrow(const uint8_t *text, size_t size, Text *out) {
    const bool big = size >= 2 && (load_be(text, 2) == 0xfeff || (!text[0] && text[1]));
    const bool wide = big || (size >= 2 && (load_le(text, 2) == 0xfeff || (text[0] && !text[1])));
    unsigned previous = 0;
    for (size_t at = 0; at + wide < size; at += 1 + wide) {
        const unsigned unit = wide ? (unsigned)(big ? load_be : load_le)(text + at, 2) : text[at];
        const bool lone_space = unit == 0xa0 && (wide || previous < 0x80);
        const char c = (char)(unit == '\r' || unit == '\n'                   ? 0
                              : unit == 0xfeff || unit == 0x1a || lone_space ? ' '
                              : !unit || unit > 0xff                         ? '?'
                                                                             : unit);
        if (unit != '\n' || previous != '\r')
            text_append(out, &c, 1);
        previous = unit;
    }
    text_append(out, "", 1);
}

// What a spreadsheet puts in a cell that it cannot work out. As a comment it would take the rest of its row away.
static const char *spreadsheet_error(const char *sign) {
    static const char *const errors[] = {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"};
    for (size_t i = 0; sign && i < COUNT(errors); i++)
        if (strncmp(sign, errors[i], strlen(errors[i])) == 0)
            return errors[i];
    return NULL;
}

static int split_lines(Text *text, Text *lines, Error *error) {
    uint32_t number = 1;
    for (char *at = text->data, *next; at < text->data + text->length; at = next, number++) {
        next = at + strlen(at) + 1;
        // As a heading, "#" and "CYL#" are no comments.
        for (char *sign = strchr(at, '#'); sign; sign = strchr(sign + 1, '#')) {
            if (sign > at ? isalpha((uint8_t)sign[-1]) : strchr(",;|", sign[1]) && sign[1])
                *sign = sign > at ? '.' : 'n';
            else
                break;
        }
        const char *failed = spreadsheet_error(strchr(at, '#'));
        if (failed)
            return FAIL(error, EINVAL, "line %u has the spreadsheet's error %s; put the value there", number, failed);
        char *tabs = at + strspn(at, "\t");
        const char *line = parse_trim(at);
        if (line[strspn(line, GAPS)])
            text_append(lines, &(ListLine){line == tabs ? at : line, number}, sizeof(ListLine));
    }
    return text_check(lines, error);
}

// Up to `most` words; more than that gives most + 1.
static size_t split_words(const char *line, char words[][24], size_t most) {
    size_t count = 0;
    for (line += strspn(line, GAPS); *line && count <= most; line += strspn(line, GAPS), count++) {
        const size_t length = strcspn(line, GAPS);
        if (count < most)
            snprintf(words[count], sizeof words[count], "%.*s", length < sizeof words[count] ? (int)length : 0, line);
        line += length;
    }
    return count;
}

// As in C, so 01000 is octal.
static bool c_number(const char *word, uint64_t *value) {
    char *end = NULL;
    errno = 0;
    *value = strtoull(word, &end, 0);
    return isdigit((uint8_t)*word) && !*end && !errno && *value <= INT64_MAX;
}

static bool is_sign(const char *word, const char *signs) {
    return *word && !word[1] && strchr(signs, *word);
}

static bool is_status_line(const char *line) {
    char words[3][24];
    uint64_t value = 0;
    const size_t count = split_words(line, words, 3);
    return (count == 2 || count == 3) && c_number(words[0], &value) && is_sign(words[1], "?*/-FG+");
}

static bool read_block(const char *line, uint64_t *start, uint64_t *size, char *state) {
    char words[3][24];
    if (split_words(line, words, 3) != 3 || !c_number(words[0], start) || !c_number(words[1], size))
        return false;
    *state = words[2][0];
    return is_sign(words[2], "+-*/?");
}

// Sectors that are yet to be written as one line.
typedef struct Run {
    uint64_t first, end;
} Run;

static void end_run(DefectList *list, Run *run) {
    if (run->end > run->first)
        text_printf(&list->lines, "lba=%" PRIu64 " count=%" PRIu64 " kind=%s\n", run->first, run->end - run->first,
                    FLAW_KINDS[or_default(list->kind, FLAW_DROPOUT)]);
    list->flaws += run->end - run->first;
}

// Every sector that these bytes touch.
static int add_bytes(DefectList *list, Run *run, uint64_t start, uint64_t size, uint32_t line, Error *error) {
    const uint32_t sector = list->layout->sector_size;
    const uint64_t disk = layout_total(list->layout) * sector;
    // A last block may hang over the end of the disk.
    if (start >= disk || (list->type == LIST_DDRESCUE && start + size > disk))
        return FAIL(error, ERANGE, "line %u is beyond the disk's %" PRIu64 " bytes; check %s", line, disk,
                    list->type == LIST_BADBLOCKS ? "block_size=" : "that the mapfile is this medium's");
    const Run next = {start / sector, (MIN(start + size, disk) + sector - 1) / sector};
    if (next.first < run->first || next.first > run->end) {
        end_run(list, run);
        *run = next;
    }
    run->end = MAX(run->end, next.end);
    return 0;
}

static int convert_mapfile(DefectList *list, const ListLine *lines, size_t count, Error *error) {
    Run run = {0};
    uint64_t expected = 0, untried = 0;
    const size_t first = count && is_status_line(lines[0].text);
    for (size_t i = first; i < count; i++) {
        uint64_t start = 0, size = 0;
        char state = 0;
        if (!read_block(lines[i].text, &start, &size, &state))
            return FAIL(error, EINVAL, "line %u is not a mapfile's block; write a start, a size and one of + - * / ?",
                        lines[i].number);
        if (i > first && start != expected)
            return FAIL(error, EINVAL,
                        "line %u does not start where the block before it ends, at 0x%" PRIX64
                        "; a line is lost or out of order",
                        lines[i].number, expected);
        expected = start + size;
        if (state == '?')
            untried += size;
        else if (state != '+' && size)
            TRY(add_bytes(list, &run, start, size, lines[i].number, error));
    }
    end_run(list, &run);
    list->untried = untried / list->layout->sector_size + (untried % list->layout->sector_size != 0);
    return 0;
}

static bool read_block_number(const char *line, uint64_t *block) {
    char word[1][24];
    if (split_words(line, word, 1) != 1 || !word[0][0] || word[0][strspn(word[0], "0123456789")])
        return false;
    *block = MIN(strtoull(word[0], NULL, 10), UINT32_MAX);
    return true;
}

static int convert_blocks(DefectList *list, const ListLine *lines, size_t count, Error *error) {
    Run run = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t block = 0;
        if (!read_block_number(lines[i].text, &block))
            return FAIL(error, EINVAL, "line %u is not a block number; a badblocks list has one decimal number a line",
                        lines[i].number);
        TRY(add_bytes(list, &run, block * list->block_size, list->block_size, lines[i].number, error));
    }
    end_run(list, &run);
    return 0;
}

// By what most lines are, so that one bad line is refused as that.
static ListType recognise(const ListLine *lines, size_t count) {
    size_t blocks = 0, numbers = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t start = 0, size = 0;
        char state = 0;
        blocks += read_block(lines[i].text, &start, &size, &state) && (state != '-' || strcasestr(lines[i].text, "0x"));
        numbers += read_block_number(lines[i].text, &start);
    }
    if (count && (is_status_line(lines[0].text) || 2 * blocks > count))
        return LIST_DDRESCUE;
    return 2 * numbers >= count ? LIST_BADBLOCKS : LIST_LABEL;
}

static int convert(DefectList *list, const ListLine *lines, size_t count, Error *error) {
    if (list->type == LIST_UNKNOWN)
        list->type = list->columns ? LIST_LABEL : recognise(lines, count);
    if (list->type == LIST_LABEL)
        return label_convert(list, lines, count, error);
    if (!list->layout->sectors)
        return FAIL(error, EMEDIUMTYPE,
                    "the list names sectors, and the medium has no layout; format or adopt it first");
    return (list->type == LIST_DDRESCUE ? convert_mapfile : convert_blocks)(list, lines, count, error);
}

int lists_convert(DefectList *list, const uint8_t *text, size_t size, Error *error) {
    Text plain = {0}, lines = {0};
    narrow(text, size, &plain);
    int code = plain.failed ? FAIL_MEMORY(error) : split_lines(&plain, &lines, error);
    if (!code)
        code = convert(list, (const ListLine *)lines.data, lines.length / sizeof(ListLine), error);
    if (!code && list->flaws > FLAW_LIMIT)
        code = FAIL(error, ERANGE, "the list makes %" PRIu64 " flaws; a medium holds %d", list->flaws, FLAW_LIMIT);
    text_free(&plain);
    text_free(&lines);
    return code ? code : text_check(&list->lines, error);
}
