#include "exchange/lists/label_row.h"

#include "exchange/lists/label_number.h"
#include <ctype.h>

enum { THOUSAND = 1000, THOUSANDS_DIGITS = 3, PLACE_THOUSANDS_DIGITS = 2 };

static bool reads_from(const Heading *heading, size_t first) {
    for (size_t i = first; i < heading->count; i++)
        if (column_is_read(&heading->columns[i]))
            return true;
    return false;
}

static bool has_unit(const Column *column) {
    return column->kind == COLUMN_PLACE || column->kind == COLUMN_LENGTH;
}

static bool is_unit(Span text) {
    return !span_has_any(text, DIGITS) && words_only(words_in(text), WORDS_UNIT | WORD_OTHER_UNIT | WORD_HEX);
}

// A row may end between two of its flaws, or before the length. "BITS" may be the unit of the place and no length, so
// that is not taken to be left out.
static bool may_end_before(const Heading *heading, size_t first) {
    const Column *last = NULL;
    for (size_t i = 0; i < first; i++)
        if (column_is_read(&heading->columns[i]))
            last = &heading->columns[i];
    for (size_t i = first; last && i < heading->count; i++) {
        const Column *column = &heading->columns[i];
        if (column_is_read(column) && column->flaw == last->flaw &&
            (column->kind != COLUMN_LENGTH || column->words == WORD_BITS))
            return false;
    }
    return last;
}

static int refuse_count(const Row *row, size_t values, size_t columns, Error *error) {
    return FAIL(error, EINVAL,
                "line %u has %zu value%s under %zu columns; give each column one, with no separator within a number",
                row->line, values, values == 1 ? "" : "s", columns);
}

// ---- Rows that are cut at the heading's separator ----

typedef enum Fit { FIT_CELLS, FIT_LOOSELY, FIT_NOT } Fit;

// A "#" within a remark that has values after it starts no comment.
static Span without_comment(const Heading *heading, Span line) {
    Cells cells = cells_of(line, heading->separator);
    Span cell;
    for (size_t i = 0; cells_next(&cells, &cell); i++) {
        const size_t sign = span_until(cell, "#");
        const bool is_text = i < heading->count && !column_is_read(&heading->columns[i]);
        if (sign < cell.length && !(is_text && reads_from(heading, i)) && !is_spreadsheet_error(cell))
            return span_to(line, (size_t)(cell.text + sign - line.text));
    }
    return line;
}

static Fit take_cells(Row *row, const Heading *heading, Span line, size_t *count) {
    Cells cells = cells_of(without_comment(heading, line), heading->separator);
    size_t filled = 0;
    bool gaps = false;
    bool astray = false;
    *count = 0;
    for (Span cell; cells_next(&cells, &cell); ++*count) {
        if (*count < heading->count)
            row->values[*count].text = cell;
        if (!cell.length)
            continue;
        gaps |= filled && filled < *count;
        astray |= *count && *count < heading->count && !heading->columns[*count].name.length;
        filled = *count + 1;
    }
    const bool named = heading->columns[0].name.length;
    // Tabs may only be there to line the values up.
    if (heading->separator == '\t' && (astray || (gaps && *count != heading->count)))
        return filled > heading->count || astray || !named || reads_from(heading, *count) ? FIT_LOOSELY : FIT_CELLS;
    if (*count >= heading->count && filled <= heading->count)
        return FIT_CELLS;
    if (*count < heading->count && (named || !reads_from(heading, *count)) && may_end_before(heading, *count))
        return FIT_CELLS;
    const bool shifted = !named && *count > 1 && strchr(",;", heading->separator);
    return gaps || shifted ? FIT_NOT : FIT_LOOSELY;
}

// ---- Rows of loose values ----

// A comma is a mark between thousands only where something else parts the values.
static Span next_value(Span *rest, bool thousands) {
    *rest = span_from(*rest, span_run(*rest, LOOSE_GAPS));
    Span ahead = *rest;
    const Span piece = span_trim(span_next_word(&ahead, " \t\n;/|"), ",\"");
    if (thousands && number_has_thousands(piece, ",")) {
        *rest = ahead;
        return piece;
    }
    const Span word = span_next_word(rest, LOOSE_GAPS);
    // A ditto mark stands for a value, and must not vanish as quotes do.
    return word.length == 1 ? word : span_trim(word, "\"'");
}

static bool is_spent(Span rest) {
    return span_has_only(rest, LOOSE_GAPS);
}

// A remark goes on over the words after it: up to a number, or to the end if it is the last column.
static void take_remark(Span *rest, Value *value, bool last) {
    if (span_run(value->text, DIGITS))
        return;
    while (!is_spent(*rest)) {
        Span ahead = *rest;
        const Span word = next_value(&ahead, false);
        if (!last && span_has_any(word, DIGITS))
            return;
        value->text.length = (size_t)(word.text + word.length - value->text.text);
        *rest = ahead;
    }
}

static void take_unit(Span *rest, Value *value) {
    Span ahead = *rest;
    const Span word = next_value(&ahead, false);
    if (!is_unit(word))
        return;
    value->unit = words_in(word);
    *rest = ahead;
}

static bool has_values(const Heading *heading, size_t i, bool lean) {
    const Column *column = &heading->columns[i];
    return column->name.length && !(lean && column->doubtful && !column_is_read(column) && reads_from(heading, i));
}

static int take_loose(Row *row, const Heading *heading, bool lean, Span line, Error *error) {
    Span rest = span_trim(span_to(line, span_until(line, "#")), LOOSE_GAPS);
    const bool spaced = span_has_any(rest, " \t;/|");
    size_t columns = 0;
    size_t values = 0;
    size_t next = 0;
    bool only_read = true;
    for (size_t i = 0; i < heading->count; i++) {
        const Column *column = &heading->columns[i];
        if (!has_values(heading, i, lean))
            continue;
        columns++;
        if (is_spent(rest))
            continue;
        Value *value = &row->values[i];
        value->text = next_value(&rest, spaced && column_is_read(column) && column->kind != COLUMN_HEAD);
        if (has_unit(column))
            take_unit(&rest, value);
        if (!column_is_read(column))
            take_remark(&rest, value, !reads_from(heading, i));
        only_read &= column_is_read(column);
        values++;
        next = i + 1;
    }
    row->lacks_length = next && next < heading->count && heading->columns[next].kind == COLUMN_LENGTH &&
                        heading->columns[next].flaw == heading->columns[next - 1].flaw;
    if (is_spent(rest) && may_end_before(heading, next) && (only_read || !row->lacks_length))
        return 0;
    for (; !is_spent(rest); values++)
        next_value(&rest, false);
    return refuse_count(row, values, columns, error);
}

// ---- Their numbers ----

// As in "2 bytes" or "11bits".
static void split_unit(Value *value) {
    size_t length = value->text.length;
    while (length && isalpha((uint8_t)value->text.text[length - 1]))
        length--;
    const Words unit = words_in(span_from(value->text, length));
    if (!length || !words_only(unit, WORDS_UNIT))
        return;
    value->unit = unit;
    value->text = span_trim(span_to(value->text, length), BLANKS);
}

static int read_value(Row *row, const Heading *heading, size_t i, Error *error) {
    const Column *column = &heading->columns[i];
    Value *value = &row->values[i];
    if (span_has_only(value->text, "-"))
        value->text.length = 0;
    if (!value->text.length)
        return 0;
    if (is_spreadsheet_error(value->text))
        return refuse_spreadsheet_error(row->line, value->text, error);
    if (has_unit(column))
        split_unit(value);
    if (has_unit(column) && i + 1 < heading->count && !column_is_read(column + 1) && is_unit(value[1].text))
        value->unit = words_in(value[1].text);
    if (value->unit && !words_only(value->unit, WORDS_BYTE) && !words_only(value->unit, WORDS_BIT))
        return FAIL(error, EINVAL, "line %u gives '%.*s' a unit that cannot be used; write bytes or bits", row->line,
                    SHOWN(value->text));
    const NumberStyle style = {.hex = column_words(column) & WORD_HEX, .decimal_comma = heading->separator == ';'};
    const Spelling spelling = number_read(value->text, style, &value->number);
    if (spelling == SPELLING_TWO_WAYS)
        return FAIL(error, EINVAL, "line %u has '%.*s', which could be %u or %u; write the digits alone", row->line,
                    SHOWN(value->text), value->number, value->number / THOUSAND);
    if (spelling == SPELLING_NONE)
        return FAIL(error, EINVAL, "line %u has '%.*s' where a %s number belongs, under '%.*s'", row->line,
                    SHOWN(value->text), style.hex ? "hex" : "whole decimal", SHOWN(column->name));
    return 0;
}

// Whether a place and the value after it look like the halves of "5,015": the second has a leading zero that the first
// lacks, or theirs is the only comma with no blank after it.
static bool looks_cut(const Value *place, Span line) {
    const Span next = place[1].text;
    if (!place->text.length || place->text.length > PLACE_THOUSANDS_DIGITS || next.length != THOUSANDS_DIGITS)
        return false;
    const Span both = {place->text.text, (size_t)(next.text + next.length - place->text.text)};
    if (next.text[0] == '0')
        return number_has_thousands(both, ", ");
    return number_has_thousands(both, ",") && both.text > line.text && both.text[-1] == ' ';
}

static int read_values(Row *row, const Heading *heading, Span line, Error *error) {
    for (size_t i = 0; i < heading->count; i++) {
        const Value *value = &row->values[i];
        if (column_is_read(&heading->columns[i]))
            TRY(read_value(row, heading, i, error));
        if (heading->columns[i].kind != COLUMN_PLACE || i + 1 == heading->count)
            continue;
        const ColumnKind next = heading->columns[i + 1].kind;
        if (next != COLUMN_CYLINDER && next != COLUMN_ROW_NUMBER && looks_cut(value, line))
            return FAIL(error, EINVAL,
                        "line %u has '%.*s' and '%.*s', which could be one number or two; write %.*s%.*s for one, or "
                        "put two blanks before the second",
                        row->line, SHOWN(value->text), SHOWN(value[1].text), SHOWN(value->text), SHOWN(value[1].text));
    }
    return 0;
}

static void clear_values(Row *row, const Heading *heading, Span line) {
    for (size_t i = 0; i < heading->count; i++)
        row->values[i] = (Value){.text = span_to(line, 0)};
}

// As a comment, it would take the rest of its row away.
static int check_comment(const ListLine *line, Error *error) {
    Span comment = span_from(line->text, span_until(line->text, "#"));
    const Span word = span_next_word(&comment, GAPS);
    return is_spreadsheet_error(word) ? refuse_spreadsheet_error(line->number, word, error) : 0;
}

int row_read(Row *row, const Heading *heading, bool lean, const ListLine *line, Error *error) {
    row->line = line->number;
    row->lacks_length = false;
    clear_values(row, heading, line->text);
    size_t cells = 0;
    const Fit fit = heading->separator ? take_cells(row, heading, line->text, &cells) : FIT_LOOSELY;
    if (fit == FIT_NOT)
        return refuse_count(row, cells, heading->count, error);
    if (fit == FIT_LOOSELY) {
        clear_values(row, heading, line->text);
        TRY(check_comment(line, error));
        TRY(take_loose(row, heading, lean, line->text, error));
    }
    return read_values(row, heading, line->text, error);
}
