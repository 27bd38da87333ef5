#include "exchange/lists/label_lines.h"

#include "exchange/lists/label_heading.h"
#include "exchange/lists/label_number.h"
#include <ctype.h>

enum { SHORTEST_WORD = 3, FIRST_YEAR = 1970, LAST_YEAR = 2099, DATE_VALUES = 3, CELL_LINES_LIMIT = 8 };

#define SEPARATORS ",;\t|"

LineShape line_shape(Span line) {
    LineShape shape = {.opening = words_in(span_to(line, span_until(line, DIGITS))), .words = words_in(line)};
    bool after_number = false;
    for (Span word; (word = span_next_word(&line, LOOSE_GAPS "\"':=*")).length; shape.values++) {
        if (!shape.values) {
            shape.starts_total = words_in(word) & (WORD_TOTAL | WORD_COUNT) || span_contains(word, "total");
            shape.starts_word = word.length >= SHORTEST_WORD && !span_has_any(word, DIGITS);
        }
        uint32_t value = 0;
        const bool number = number_read(word, (NumberStyle){0}, &value) != SPELLING_NONE;
        shape.numbers_meet |= number && after_number;
        shape.numbers += number;
        shape.number = number ? value : shape.number;
        after_number = number;
    }
    return shape;
}

bool line_is_comment(Span line) {
    line = span_from(line, span_run(line, BLANKS));
    return span_run(line, "#") && !is_spreadsheet_error(span_next_word(&line, GAPS));
}

bool line_is_prose(Span line) {
    return (words_in(line) & WORD_PROSE) || span_has_any(line, "=");
}

bool line_is_date(Span line) {
    line = span_trim(line, GAPS);
    const LineShape shape = line_shape(line);
    return span_has_only(line, DIGITS "/") && shape.numbers == DATE_VALUES && shape.number >= FIRST_YEAR &&
           shape.number <= LAST_YEAR;
}

static bool has_odd_quotes(Span line) {
    bool odd = false;
    for (size_t i = 0; i < line.length; i++)
        odd ^= line.text[i] == '"';
    return odd;
}

// A ditto mark or a sign for inches opens no cell.
static bool opens_cell(Span line) {
    if (!has_odd_quotes(line) || line_is_comment(line))
        return false;
    for (size_t i = 0; i + 1 < line.length; i++)
        if (line.text[i] == '"' && (!i || strchr(SEPARATORS, line.text[i - 1])) && isalpha((uint8_t)line.text[i + 1]))
            return true;
    return false;
}

// The index of the line that closes the cell, or `first` if none does.
static size_t closing_line(ListLines lines, size_t first) {
    for (size_t i = first + 1; i < lines.count && i < first + CELL_LINES_LIMIT; i++) {
        const Span line = lines.items[i].text;
        if (!has_odd_quotes(line))
            continue;
        const size_t quote = span_until(line, "\"");
        const bool ends_cell = quote + 1 == line.length || strchr(SEPARATORS "\"", line.text[quote + 1]);
        return ends_cell ? i : first;
    }
    return first;
}

int lines_join_quoted(ListLines lines, Text *joined, Error *error) {
    for (size_t i = 0; i < lines.count; i++) {
        ListLine line = lines.items[i];
        if (opens_cell(line.text))
            i = closing_line(lines, i);
        const Span last = lines.items[i].text;
        line.text.length = (size_t)(last.text + last.length - line.text.text);
        text_append(joined, &line, sizeof line);
    }
    return text_check(joined, error);
}
