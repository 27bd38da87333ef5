// A table typed from a drive's label. The heading decides what the columns are; nothing is inferred from the maker.
#include "exchange/lists.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum { CELL_LIMIT = 64, CELL_LENGTH = 40 };

typedef enum Column { CYLINDER, HEAD, BYTE, LENGTH, NUMBER, SECTOR, OTHER } Column;

static const char *const NAMES[] = {
    [CYLINDER] = " cyl cyls cylinder cylinders trk track c ",
    [HEAD] = " hd hds head heads h ",
    [BYTE] = " bfi byte bytes pos position ",
    [LENGTH] = " len length bits ",
    [NUMBER] = " no n nr num number ",
    [SECTOR] = " sec sect sector sectors s lba block ",
};

static const char SEPARATORS[] = " \t,;/|";

typedef struct Cells {
    char text[CELL_LIMIT][CELL_LENGTH];
    size_t count; // CELL_LIMIT means too many
} Cells;

typedef struct Columns {
    Column kinds[CELL_LIMIT];
    size_t count;
} Columns;

// A heading is read twice: as cells between one separator, which may be empty or unknown, and as loose words.
typedef struct Heading {
    char separator; // or 0
    Columns cells, words;
    bool length_in_bytes;
} Heading;

static void add_cell(Cells *cells, const char *text, size_t length) {
    for (; length && strchr(" \t\"'", *text); length--)
        text++;
    while (length && strchr(" \t\"'", text[length - 1]))
        length--;
    if (cells->count < CELL_LIMIT)
        snprintf(cells->text[cells->count++], CELL_LENGTH, length < CELL_LENGTH ? "%.*s" : "?%.*s", (int)length, text);
}

static void split_words(const char *line, Cells *cells) {
    cells->count = 0;
    for (size_t length; *(line += strspn(line, SEPARATORS)); line += length) {
        add_cell(cells, line, length = strcspn(line, SEPARATORS));
        if (cells->count < CELL_LIMIT && !cells->text[cells->count - 1][0])
            cells->count--;
    }
}

static void split_cells(const char *line, char separator, Cells *cells) {
    cells->count = 0;
    bool quoted = false;
    for (const char *start = line;; line++) {
        quoted ^= *line == '"';
        if (*line && (*line != separator || quoted))
            continue;
        add_cell(cells, start, (size_t)(line - start));
        start = line + 1;
        if (!*line)
            return;
    }
}

// By the cell's first word.
static Column column_named(const char *cell) {
    char word[CELL_LENGTH + 2] = " ";
    size_t length = 1;
    for (; isalpha((uint8_t)*cell); cell++)
        word[length++] = (char)tolower((uint8_t)*cell);
    word[length] = ' ';
    for (Column column = CYLINDER; length > 1 && !isdigit((uint8_t)*cell) && column < OTHER; column++)
        if (strstr(NAMES[column], word))
            return column;
    return OTHER;
}

static bool has(const Columns *columns, Column kind) {
    for (size_t i = 0; i < columns->count; i++)
        if (columns->kinds[i] == kind)
            return true;
    return false;
}

static bool read_heading(const char *line, Heading *heading) {
    Cells cells;
    *heading = (Heading){0};
    split_words(line, &cells);
    Column previous = OTHER;
    for (size_t i = 0; i < cells.count; i++) {
        const Column kind = column_named(cells.text[i]);
        heading->length_in_bytes |= previous == LENGTH && strncasecmp(cells.text[i], "(byte", 5) == 0;
        if (kind != OTHER && kind != previous) // "LENGTH BITS" is one column
            heading->words.kinds[heading->words.count++] = kind;
        previous = kind;
    }
    const char *separator = strpbrk(line, ";|\t");
    if (separator || (separator = strchr(line, ','))) {
        split_cells(line, *separator, &cells);
        for (; heading->cells.count < cells.count; heading->cells.count++)
            heading->cells.kinds[heading->cells.count] = column_named(cells.text[heading->cells.count]);
        bool whole = true; // not "CYL HD, BFI"
        for (Column kind = CYLINDER; kind < NUMBER; kind++)
            whole &=
                has(&heading->cells, kind) || !has(&heading->words, kind) || kind == LENGTH || heading->length_in_bytes;
        heading->separator = (char)(whole ? *separator : 0);
    }
    return has(&heading->words, CYLINDER) && has(&heading->words, HEAD);
}

// Decimal whatever its leading zeros. A spreadsheet may add ".0", and a numbered row "." or ")".
static bool read_number(const char *cell, uint32_t *value) {
    const size_t digits = strspn(cell, "0123456789");
    const char *rest = cell + digits;
    *value = (uint32_t)MIN(strtoull(cell, NULL, 10), UINT32_MAX - 1);
    return digits &&
           (!*rest || strcmp(rest, ".0") == 0 || strcmp(rest, ".00") == 0 || (strchr(".)", *rest) && !rest[1]));
}

static size_t count_numbers(const Cells *cells) {
    size_t count = 0;
    uint32_t value = 0;
    for (size_t i = 0; i < cells->count; i++)
        count += read_number(cells->text[i], &value);
    return count;
}

// A rule, a repeated heading, a remark or a total.
static bool is_decoration(const char *line) {
    return !strpbrk(line, "0123456789") || strncasecmp(line + strspn(line, "\"\t"), "total", 5) == 0;
}

static int add_flaw(DefectList *list, const uint32_t *values, bool in_bytes, uint32_t line, bool keep, Error *error) {
    const Geometry *geometry = list->geometry;
    const uint64_t track = geometry_track_bytes(geometry), rate = list->label_rate;
    if (values[CYLINDER] == UNSET || values[HEAD] == UNSET)
        return FAIL(error, EINVAL, "line %u lacks a cylinder or a head", line);
    if (values[CYLINDER] >= geometry->cylinders || values[HEAD] >= geometry->heads)
        return FAIL(error, ERANGE,
                    "line %u has cylinder %u head %u, and the medium has %u cylinders and %u heads; check the heading",
                    line, values[CYLINDER], values[HEAD], geometry->cylinders, geometry->heads);
    const uint64_t byte = or_default(values[BYTE], 0) * (uint64_t)geometry->rate / rate;
    uint64_t bits = values[LENGTH] == UNSET
                        ? 8
                        : (values[LENGTH] * (uint64_t)geometry->rate * (in_bytes ? 8 : 1) + rate - 1) / rate;
    if (values[BYTE] == UNSET)
        bits = 8 * track;
    if (byte >= track)
        return FAIL(error, ERANGE,
                    "line %u has %u bytes from index, beyond the track's %u; if the label counts bits, divide by 8",
                    line, values[BYTE], (unsigned)(track * rate / geometry->rate));
    if (!bits || bits > 8 * track)
        return FAIL(error, ERANGE, "line %u has a length of %u; use 1 to %u bits", line, values[LENGTH],
                    (unsigned)(8 * track));
    if (keep) {
        text_printf(&list->lines, "cyl=%u head=%u byte=%u bits=%u kind=%s\n", values[CYLINDER], values[HEAD],
                    (unsigned)byte, (unsigned)bits, FLAW_KINDS[or_default(list->kind, FLAW_NOTE)]);
        list->flaws++;
    }
    return 0;
}

// Whether column i begins the next flaw of a row.
static bool starts_group(const Columns *columns, size_t start, size_t i) {
    for (size_t k = start; k < i && i < columns->count; k++)
        if (columns->kinds[k] == columns->kinds[i] && columns->kinds[i] != OTHER)
            return true;
    return i == columns->count;
}

static int read_row(DefectList *list, const Heading *heading, const ListLine *line, bool keep, Error *error) {
    Cells cells = {.count = 0};
    const Columns *columns = &heading->cells;
    if (heading->separator)
        split_cells(line->text, heading->separator, &cells);
    // Trimming takes the empty cells off the end of a line of tabs.
    const bool short_row =
        heading->separator == '\t' && cells.count > 2 && cells.count < columns->count && !strstr(line->text, "\t\t");
    if (!heading->separator || (cells.count != columns->count && !short_row)) {
        columns = &heading->words;
        split_words(line->text, &cells);
    }
    bool whole = short_row;
    uint32_t values[NUMBER] = {UNSET, UNSET, UNSET, UNSET};
    for (size_t i = 0, start = 0; i < cells.count && cells.count <= columns->count; i++) {
        const Column kind = columns->kinds[i];
        if (kind < NUMBER && cells.text[i][0] && !read_number(cells.text[i], &values[kind]))
            return FAIL(error, EINVAL, "line %u has '%s' where a decimal number belongs", line->number, cells.text[i]);
        if (!(whole = starts_group(columns, start, i + 1) || (short_row && i + 1 == cells.count)))
            continue;
        if (values[CYLINDER] != UNSET || values[HEAD] != UNSET || values[BYTE] != UNSET)
            TRY(add_flaw(list, values, heading->length_in_bytes, line->number, keep, error));
        memset(values, 0xff, sizeof values);
        start = i + 1;
    }
    if (!whole || cells.count > columns->count)
        return FAIL(error, EINVAL,
                    "line %u has %zu values under %zu columns; give each column one, with no separator within a number",
                    line->number, cells.count, columns->count);
    return 0;
}

static int read_rows(DefectList *list, Heading heading, const ListLine *lines, size_t count, bool keep, Error *error) {
    for (size_t i = 0; i < count; i++) {
        Heading next;
        if (has(&heading.words, SECTOR) && !has(&heading.words, BYTE))
            return FAIL(error, EINVAL,
                        "the table has sectors, not bytes from index; write its rows to defects as cyl= head= sector=");
        if (!is_decoration(lines[i].text))
            TRY(read_row(list, &heading, &lines[i], keep, error));
        else if (read_heading(lines[i].text, &next) && !strchr(lines[i].text, ':'))
            heading = next;
    }
    return 0;
}

// With no heading, an order is taken only if no other fits the medium.
static int guess_order(DefectList *list, const ListLine *lines, size_t count, size_t columns, Error *error) {
    static const char *const orders[] = {"cyl hd",     "hd cyl",     "cyl hd bfi", "hd cyl bfi",
                                         "cyl bfi hd", "hd bfi cyl", "bfi cyl hd", "bfi hd cyl"};
    const char *fits[2] = {NULL, NULL};
    Heading heading;
    Error first = {0}, other;
    for (size_t i = 0; i < COUNT(orders); i++) {
        read_heading(orders[i], &heading);
        if (heading.words.count == columns &&
            !read_rows(list, heading, lines, count, false, first.code ? &other : &first))
            fits[fits[0] != NULL] = orders[i];
    }
    if (fits[1])
        return FAIL(error, EINVAL,
                    "the table has no heading, and fits the medium both as '%s' and as '%s'; add a heading", fits[0],
                    fits[1]);
    if (!fits[0])
        return FAIL(error, EINVAL,
                    "the table has no heading, and no order of its columns fits the medium; add a heading such as CYL "
                    "HD BFI LEN%s%.300s",
                    first.code ? ". In that order, " : "", first.text);
    read_heading(fits[0], &heading);
    return read_rows(list, heading, lines, count, true, error);
}

int label_convert(DefectList *list, const ListLine *lines, size_t count, Error *error) {
    Heading heading;
    Cells cells = {.count = 0};
    size_t first = 0;
    // A title such as "615 cyl, 4 heads" is no heading: a heading has no numbers.
    while (first < count && !(read_heading(lines[first].text, &heading) && !strpbrk(lines[first].text, "0123456789")))
        first++;
    if (first < count && !list->columns)
        return read_rows(list, heading, lines + first + 1, count - first - 1, true, error);
    if (first < count)
        return FAIL(error, EINVAL, "line %u is a heading already; leave out columns=", lines[first].number);
    // Titles end at the first line that is mostly numbers.
    for (first = 0; first < count; first++) {
        split_words(lines[first].text, &cells);
        if (cells.count > 1 && 2 * count_numbers(&cells) > cells.count)
            break;
    }
    if (first == count)
        return FAIL(
            error, EINVAL,
            "it is no ddrescue mapfile, badblocks list or table of cylinders and heads; see platter defects --help");
    if (!list->columns)
        return guess_order(list, lines + first, count - first, cells.count, error);
    if (!read_heading(list->columns, &heading))
        return FAIL(error, EINVAL, "columns= lacks a cylinder or a head; write it like columns=cyl,hd,bfi");
    return read_rows(list, heading, lines + first, count - first, true, error);
}
