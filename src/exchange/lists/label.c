// A table typed from a drive's label: which line is its heading, and which are its rows. A line that could be a row is
// read, refused, or passed over with a remark.
#include "exchange/lists/types.h"

#include "exchange/lists/label_flaws.h"
#include "exchange/lists/label_lines.h"

// Whether the heading's doubtful columns have values. The first row settles it for all.
typedef enum Reading { READING_OPEN, READING_FULL, READING_LEAN } Reading;

typedef struct Table {
    DefectList *list;
    const Geometry *geometry;
    Heading heading;
    uint32_t heading_line; // 0 if the heading is not from the file
    Reading reading;
    uint32_t flaws;
    bool has_rows;               // under this heading
    bool last_had_slash;         // the row before
    uint64_t sums[COLUMN_LIMIT]; // of each column's numbers
} Table;

static void remark(Table *table, const ListLine *line, const char *text) {
    remarks_add(&table->list->remarks, line->number, "%s", text);
}

// ---- Headings ----

static void set_heading(Table *table, const Heading *heading, uint32_t line) {
    table->heading = *heading;
    table->heading_line = line;
    table->reading = READING_OPEN;
    table->has_rows = false;
    memset(table->sums, 0, sizeof table->sums);
}

// The "#" of "CYL # HD #" starts no comment.
static bool starts_comment(Span line, size_t at) {
    if (line.text[at] != '#' || line.text[at - 1] != ' ')
        return false;
    const Span rest = span_trim(span_from(line, at + 1), " ");
    const Words words = words_in(rest);
    if (span_run(rest, LOOSE_GAPS))
        return false;
    return (words & WORD_PROSE) || ((words & WORD_UNKNOWN) && !(words & WORDS_OF_FLAWS));
}

static bool read_heading_line(Heading *heading, Span line) {
    // Nor does that of "#,CYL,HD".
    if (line_is_comment(line))
        return heading_read(heading, line) && heading->separator && span_is_one_of(heading->columns[0].name, "#");
    const size_t sign = span_until(line, "#");
    if (sign && sign < line.length && starts_comment(line, sign) && heading_read(heading, span_to(line, sign)))
        return true;
    return heading_read(heading, line);
}

// It is no sentence and no legend. Among cells, only a name that we read could show that.
static bool is_plain_heading(Heading *heading, Span line) {
    if (!read_heading_line(heading, line))
        return false;
    return !line_is_prose(heading->separator ? heading_find(heading, COLUMN_CYLINDER)->name : heading->line);
}

static bool is_commented_heading(Heading *heading, Span line) {
    return line_is_comment(line) && !(words_in(line) & WORD_UNKNOWN) && !line_is_prose(line) &&
           heading_read(heading, line);
}

static bool is_mostly_numbers(const LineShape *shape) {
    return shape->values > 1 && 2 * shape->numbers > shape->values;
}

static size_t first_row_of_numbers(ListLines lines) {
    size_t first = 0;
    for (; first < lines.count; first++) {
        const LineShape shape = line_shape(list_content(lines.items[first].text));
        if (is_mostly_numbers(&shape))
            break;
    }
    return first;
}

// Returns its index, or the count of lines. A comment or a sentence serves only where nothing better does.
static size_t find_heading(Heading *heading, ListLines lines, bool any_will_do) {
    for (size_t i = 0; i < lines.count; i++)
        if (is_plain_heading(heading, lines.items[i].text))
            return i;
    for (size_t i = any_will_do ? first_row_of_numbers(lines) : 0; i-- > 0;)
        if (is_commented_heading(heading, lines.items[i].text) || read_heading_line(heading, lines.items[i].text))
            return i;
    return lines.count;
}

static void remark_on_column(Table *table, const Column *column, bool last) {
    Remarks *remarks = &table->list->remarks;
    const Heading *heading = &table->heading;
    const uint32_t line = table->heading_line;
    const Words words = column_words(column);
    if (column->kind == COLUMN_PLACE && (words & WORD_UNKNOWN))
        remarks_add(remarks, line, "'%.*s' was taken for %s from index", SHOWN(column->name),
                    words & WORDS_BIT ? "bits" : "bytes");
    if (column->kind == COLUMN_LENGTH && (words & WORD_UNKNOWN))
        remarks_add(remarks, line, "'%.*s' was taken for a length in %s", SHOWN(column->name),
                    words & WORDS_BYTE ? "bytes" : "bits");
    if (column->kind == COLUMN_UNKNOWN && table->reading == READING_LEAN && !last)
        remarks_add(remarks, line, "'%.*s' was taken for no column", SHOWN(column->name));
    // At the end of loose words, it may be meant for all of them.
    if ((words & WORD_HEX) && last && !heading->separator && !(column_words(heading->columns) & WORD_HEX))
        remarks_add(remarks, line, "only the columns that say so were read as hex");
}

// This waits for the first row, since until then the heading may turn out to be a title.
static int accept_heading(Table *table, Error *error) {
    const Heading *heading = &table->heading;
    for (size_t i = 0; i < heading->count; i++)
        remark_on_column(table, &heading->columns[i], i + 1 == heading->count);
    const int code = heading_check(heading, error);
    if (code && table->heading_line)
        error_prefix(error, "line %u: ", table->heading_line);
    return code;
}

// ---- Lines that are no rows ----

// Only a heading sets a unit, so words that seem to set another one must not go unnoticed.
static void check_units(Table *table, const ListLine *line) {
    const Words words = words_in(line->text);
    const bool alone = words_only(words, WORDS_UNIT | WORD_LINK);
    const bool of_length = (words & WORD_LENGTH) && (words & WORDS_BYTE);
    const bool of_place = (words & (WORDS_PLACE | WORD_INDEX)) && (words & (WORDS_BIT | WORD_OTHER_UNIT));
    if (alone || of_length || of_place || (words & WORD_HEX) || span_contains(line->text, "octal"))
        remark(table, line, "it speaks of units, but only those in the heading were used");
}

static bool could_be_row(const Table *table, const ListLine *line) {
    Row row;
    Error ignored;
    DefectList scratch = {.kind = UNSET, .label_rate = table->list->label_rate};
    uint32_t flaws = 0;
    const bool fits = !row_read(&row, &table->heading, false, line, &ignored) &&
                      !row_add_flaws(&scratch, table->geometry, &table->heading, &row, &flaws, &ignored);
    lists_free(&scratch);
    return fits && flaws;
}

static void pass_comment(Table *table, const ListLine *line) {
    const ListLine rest = {span_from(line->text, span_until(line->text, "#") + 1), line->number};
    check_units(table, line);
    Heading other;
    if (is_commented_heading(&other, line->text) && !span_equals(other.line, table->heading.line))
        remark(table, line, "it looks like a heading, but was passed over as a comment");
    // "#1" may be the number of a row.
    if (!column_is_read(table->heading.columns) && span_run(rest.text, DIGITS) && could_be_row(table, &rest))
        remark(table, line, "it starts with #, so it was passed over as a comment");
}

static int pass_title(Table *table, const ListLine *line, Error *error) {
    check_units(table, line);
    const LineShape shape = line_shape(list_content(line->text));
    // With no heading to mark the first row, a title may be a row with slips in it.
    if (table->heading_line ? !shape.numbers_meet : !shape.numbers)
        return 0;
    if (table->heading_line && !span_has_any(line->text, "/") && could_be_row(table, line))
        return FAIL(error, EINVAL,
                    "line %u looks like a row, but the heading is below it, on line %u; move it, or start it with #",
                    line->number, table->heading_line);
    if (is_mostly_numbers(&shape) || !table->heading_line)
        remark(table, line, "it was passed over as a title");
    return 0;
}

static bool is_line_of_units(const LineShape *shape) {
    const Words units = WORDS_UNIT | WORD_HEX | WORD_OTHER_UNIT;
    const Words others = WORD_DECIMAL | WORD_LINK | WORD_INDEX | WORD_NUMBER | WORD_COUNT;
    return (shape->words & (units | WORD_INDEX)) && words_only(shape->words, units | others);
}

static int pass_words(Table *table, const ListLine *line, Error *error) {
    const LineShape shape = line_shape(line->text);
    if (!table->has_rows && table->heading_line && is_line_of_units(&shape)) {
        if (heading_add_units(&table->heading, line->text))
            return 0;
        return FAIL(error, EINVAL,
                    "line %u has units that stand under no one column; put each in the heading, as in LEN (bytes)",
                    line->number);
    }
    check_units(table, line);
    if (shape.words || span_has_any(line->text, "?"))
        remark(table, line, "it has no number, and was passed over");
    return 0;
}

static bool is_only_total(const LineShape *shape) {
    return shape->starts_total &&
           words_only(shape->opening, WORD_TOTAL | WORD_COUNT | WORD_FLAW | WORD_NUMBER | WORD_LINK);
}

static void pass_total(Table *table, const ListLine *line, const LineShape *shape) {
    if (shape->numbers != 1)
        remark(table, line, "it was passed over as a total");
    else if (shape->number != table->flaws)
        remarks_add(&table->list->remarks, line->number, "its total is %u, and the rows above it name %u",
                    shape->number, table->flaws);
}

// Takes a line that has digits and is no row, if it is plainly something else.
static bool pass_other(Table *table, const ListLine *line) {
    const LineShape shape = line_shape(list_content(line->text));
    if (is_only_total(&shape) || (shape.starts_total && !shape.numbers_meet)) {
        pass_total(table, line, &shape);
        return true;
    }
    const char separator[] = {table->heading.separator, 0};
    const bool has_cells = span_has_any(span_trim(line->text, GAPS), separator);
    // Words over more than a number are a footnote. A word and a number alone may be a row with a slip in it.
    const bool is_footnote = shape.values > 2 || !shape.numbers || span_has_any(line->text, ":");
    if (!shape.starts_word || shape.numbers_meet || (shape.opening & WORDS_OF_FLAWS) || has_cells || !is_footnote)
        return false;
    check_units(table, line);
    remark(table, line, "it is no row, and was passed over");
    return true;
}

// ---- Rows ----

static int read_row(Table *table, const ListLine *line, Row *row, Reading *reading, Error *error) {
    *reading = table->reading == READING_OPEN ? READING_FULL : table->reading;
    const int code = row_read(row, &table->heading, *reading == READING_LEAN, line, error);
    if (!code || table->reading != READING_OPEN)
        return code;
    Error ignored;
    *reading = READING_LEAN;
    return row_read(row, &table->heading, true, line, &ignored) ? code : 0;
}

// "Total" in a column of remarks may mean a total loss. Over sums, or in place of a row's number, it does not.
static bool is_row_of_totals(const Table *table, const Row *row) {
    if (table->heading.columns[0].kind == COLUMN_ROW_NUMBER)
        return true;
    for (size_t i = 0; i < table->heading.count; i++)
        if (column_is_read(&table->heading.columns[i]) && row->values[i].text.length &&
            row->values[i].number != table->sums[i])
            return false;
    return true;
}

static int add_row(Table *table, const ListLine *line, const Row *row, Error *error) {
    if (table->has_rows && !table->last_had_slash && span_has_any(line->text, "/") && line_is_date(line->text))
        return FAIL(error, EINVAL, "line %u could be a date or a row; start it with #, or write it like the other rows",
                    line->number);
    if (!table->has_rows)
        TRY(accept_heading(table, error));
    const uint32_t before = table->flaws;
    TRY(row_add_flaws(table->list, table->geometry, &table->heading, row, &table->flaws, error));
    if (table->flaws == before)
        remark(table, line, "it names no flaw, and was passed over");
    table->has_rows = true;
    table->last_had_slash = span_has_any(line->text, "/");
    for (size_t i = 0; i < table->heading.count; i++)
        table->sums[i] += row->values[i].number;
    return 0;
}

static bool has_digits(const Table *table, Span line) {
    if (span_has_any(line, DIGITS))
        return true;
    const Column *cylinder = heading_find(&table->heading, COLUMN_CYLINDER);
    return (column_words(cylinder) & WORD_HEX) && span_has_only(line, "abcdefABCDEF\"" LOOSE_GAPS);
}

// As "listed by head, cylinder" is.
static bool is_wordy(const Heading *heading) {
    for (size_t i = 0; i < heading->count; i++) {
        const Column *column = &heading->columns[i];
        if ((column_is_read(column) || !heading->separator) &&
            (column->words & (WORD_UNKNOWN | WORD_TAIL | WORD_PROSE)))
            return true;
    }
    return !heading->separator && span_has_any(heading->line, ":");
}

static size_t count_read(const Heading *heading) {
    size_t count = 0;
    for (size_t i = 0; i < heading->count; i++)
        count += column_is_read(&heading->columns[i]);
    return count;
}

// A heading that comes again, or another one.
static bool take_heading(Table *table, const ListLine *line) {
    Heading heading;
    const Heading *old = &table->heading;
    if (!is_plain_heading(&heading, line->text))
        return false;
    if (span_equals(heading.line, old->line))
        return true;
    // Until there are rows, the heading so far may have been a title.
    const bool was_title = !table->has_rows && is_wordy(old) && count_read(&heading) >= count_read(old);
    if (is_wordy(&heading) && !was_title && count_read(&heading) <= count_read(old))
        return false;
    set_heading(table, &heading, line->number);
    return true;
}

static int take_line(Table *table, const ListLine *line, Error *error) {
    if (line_is_comment(line->text)) {
        if (!take_heading(table, line))
            pass_comment(table, line);
        return 0;
    }
    // A "#" may be that of a spreadsheet's error, or lie in a remark with the values after it.
    if (!has_digits(table, line->text) && !has_spreadsheet_error(line->text))
        return take_heading(table, line) ? 0 : pass_words(table, line, error);
    Row row;
    Reading reading;
    const int code = read_row(table, line, &row, &reading, error);
    if (code && (take_heading(table, line) || pass_other(table, line)))
        return 0;
    // A heading that cannot be used is the deeper cause.
    if (code && !table->has_rows)
        TRY(accept_heading(table, error));
    TRY(code);
    if (!column_is_read(table->heading.columns) && (words_in(row.values[0].text) & WORD_TOTAL)) {
        const LineShape shape = line_shape(list_content(line->text));
        if (is_only_total(&shape) && (shape.numbers < 2 || is_row_of_totals(table, &row))) {
            pass_total(table, line, &shape);
            return 0;
        }
        if (is_only_total(&shape))
            remark(table, line, "it was read as a flaw, since its numbers are not the sums of those above");
    }
    table->reading = reading;
    return add_row(table, line, &row, error);
}

// The lines before `titles` are titles, and the rows start at `first`.
static int read_table(Table *table, ListLines lines, size_t titles, size_t first, Error *error) {
    for (size_t i = 0; i < titles; i++)
        TRY(pass_title(table, &lines.items[i], error));
    for (size_t i = first; i < lines.count; i++)
        TRY(take_line(table, &lines.items[i], error));
    return 0;
}

// ---- Tables with no heading ----

static int read_in_order(DefectList *list, const Geometry *geometry, const char *order, ListLines lines, size_t first,
                         Error *error) {
    Table table = {.list = list, .geometry = geometry};
    heading_read(&table.heading, span_of(order));
    return read_table(&table, lines, first, first, error);
}

static int try_order(const DefectList *list, const Geometry *geometry, const char *order, ListLines lines, size_t first,
                     Error *error) {
    DefectList scratch = {.kind = UNSET, .label_rate = list->label_rate};
    const int code = read_in_order(&scratch, geometry, order, lines, first, error);
    lists_free(&scratch);
    return code;
}

// A line of names that lacks a cylinder or a head is a heading that we cannot read, and no title.
static int check_last_title(const ListLine *line, Error *error) {
    const LineShape shape = line_shape(list_content(line->text));
    if (span_has_any(line->text, DIGITS) || !(shape.words & (WORD_SECTOR | WORD_LENGTH | WORDS_BIT | WORD_HEX)))
        return 0;
    return FAIL(error, EINVAL, "line %u looks like a heading, but lacks a cylinder or a head; call those CYL and HD",
                line->number);
}

// An order is taken only if no other fits the medium.
static int guess_order(DefectList *list, const Geometry *geometry, ListLines lines, size_t first, Error *error) {
    static const char *const orders[] = {"cyl hd bfi", "hd cyl bfi", "cyl bfi hd", "hd bfi cyl",
                                         "bfi cyl hd", "bfi hd cyl", "cyl hd",     "hd cyl"};
    if (first)
        TRY(check_last_title(&lines.items[first - 1], error));
    const char *fit = NULL;
    for (size_t i = 0; i < COUNT(orders); i++) {
        if (try_order(list, geometry, orders[i], lines, first, error))
            continue;
        if (fit)
            return FAIL(error, EINVAL,
                        "the table has no heading, and fits the medium both as '%s' and as '%s'; add a heading", fit,
                        orders[i]);
        fit = orders[i];
    }
    if (fit) {
        remarks_add(&list->remarks, 0, "the table has no heading, and was read as '%s'", fit);
        return read_in_order(list, geometry, fit, lines, first, error);
    }
    const char *usual = line_shape(list_content(lines.items[first].text)).values == 2 ? "cyl hd" : orders[0];
    const int code = try_order(list, geometry, usual, lines, first, error);
    error_prefix(error,
                 "the table has no heading, and no order of its columns fits the medium; add a heading such as CYL HD "
                 "BFI LEN. As '%s', ",
                 usual);
    return code;
}

static int convert(DefectList *list, const Geometry *geometry, ListLines lines, Error *error) {
    Table table = {.list = list, .geometry = geometry};
    const size_t at = find_heading(&table.heading, lines, !list->columns);
    if (at < lines.count && list->columns)
        return FAIL(error, EINVAL, "line %u is a heading already; leave out columns=", lines.items[at].number);
    if (at < lines.count) {
        table.heading_line = lines.items[at].number;
        return read_table(&table, lines, at, at + 1, error);
    }
    const size_t first = first_row_of_numbers(lines);
    if (first == lines.count)
        return FAIL(error, EINVAL,
                    "it is no ddrescue mapfile, badblocks list, defects file or table of cylinders and heads; see "
                    "platter defects --help");
    if (!list->columns)
        return guess_order(list, geometry, lines, first, error);
    if (!heading_read(&table.heading, span_of(list->columns)))
        return FAIL(error, EINVAL, "columns= lacks a cylinder or a head; write it like columns=cyl,hd,bfi");
    return read_table(&table, lines, first, first, error);
}

int label_convert(DefectList *list, const Geometry *geometry, ListLines lines, Error *error) {
    Text joined = {0};
    int code = lines_join_quoted(lines, &joined, error);
    if (!code)
        code = convert(list, geometry, (ListLines){(const ListLine *)joined.data, joined.length / sizeof(ListLine)},
                       error);
    text_free(&joined);
    return code;
}
