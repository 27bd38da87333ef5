// What the names of a heading mean. Nothing is inferred from the drive's maker.
#include "exchange/lists/label_heading.h"

// A title or a row may be megabytes long, and no heading is.
enum { HEADING_LENGTH_LIMIT = 4096 };

const Column *heading_find(const Heading *heading, ColumnKind kind) {
    for (size_t i = 0; i < heading->count; i++)
        if (heading->columns[i].kind == kind)
            return &heading->columns[i];
    return NULL;
}

// As "CYL/HD" does, in a line that is otherwise cut at tabs.
static bool names_several(Words words) {
    if (words & (WORD_REMARK | WORD_LINK))
        return false;
    if (words & WORD_HEAD)
        return words & (WORD_CYLINDER | WORDS_PLACE | WORDS_BYTE | WORD_LENGTH);
    return (words & WORD_BFI) && (words & (WORD_CYLINDER | WORD_LENGTH));
}

static ColumnKind kind_by_name(const Column *column) {
    const Words words = column->words;
    const Words all = column_words(column);
    if (words & WORD_REMARK)
        return COLUMN_REMARK;
    if ((words & WORD_END) || names_several(words))
        return COLUMN_UNKNOWN;
    if ((words & WORD_LENGTH) || ((words & WORD_SIZE) && (all & WORDS_UNIT) && !(words & WORD_SECTOR)))
        return COLUMN_LENGTH;
    if ((words & WORDS_PLACE) || (all & WORD_BFI) || ((all & WORD_INDEX) && (all & (WORDS_UNIT | WORD_LINK))))
        return COLUMN_PLACE;
    if ((words & WORDS_BYTE) && !((words & WORD_SECTOR) && (words & WORD_BYTES)))
        return COLUMN_PLACE;
    if (words & WORDS_BIT)
        return words & (WORD_BITS | WORD_COUNT) ? COLUMN_LENGTH : COLUMN_BIT;
    if (words & WORD_CYLINDER)
        return COLUMN_CYLINDER;
    if (words & WORDS_HEAD)
        return COLUMN_HEAD;
    if (words & WORD_SECTOR)
        return COLUMN_SECTOR;
    if (words_only(words, WORD_NUMBER | WORD_INDEX | WORD_FLAW) && words != WORD_FLAW)
        return COLUMN_ROW_NUMBER;
    return words_only(words, WORD_FLAW | WORD_COUNT | WORD_TOTAL) ? COLUMN_REMARK : COLUMN_UNKNOWN;
}

// "Bytes" and "Byte count" are a place, unless the place has a column of its own.
static bool is_amount_of_bytes(const Column *column) {
    return column->kind == COLUMN_PLACE && (column->words & (WORD_BYTES | WORD_COUNT)) &&
           !(column_words(column) & (WORDS_PLACE | WORD_INDEX));
}

static bool is_place_in_bytes(const Column *column) {
    return column->kind == COLUMN_PLACE && !(column_words(column) & WORDS_BIT);
}

static bool is_plain_place(const Column *column) {
    return is_place_in_bytes(column) && !is_amount_of_bytes(column);
}

// Its name has other uses, so it yields to a column whose name has none.
static bool is_second_choice(const Column *column) {
    const Words firm = WORD_HEAD | WORD_BFI | WORD_POSITION | WORD_INDEX | WORDS_UNIT | WORD_LENGTH;
    return (column->words & (WORD_SIDE | WORD_OFFSET)) && !(column_words(column) & firm);
}

static bool any_column(const Heading *heading, bool (*is)(const Column *)) {
    for (size_t i = 0; i < heading->count; i++)
        if (is(&heading->columns[i]))
            return true;
    return false;
}

static bool has_first_choice(const Heading *heading, ColumnKind kind) {
    for (size_t i = 0; i < heading->count; i++)
        if (heading->columns[i].kind == kind && !is_second_choice(&heading->columns[i]))
            return true;
    return false;
}

// A column that comes again begins the row's next flaw. A second length alone is no flaw.
static void number_flaws(Heading *heading) {
    bool seen[COLUMNS_READ] = {false};
    unsigned flaw = 0;
    for (size_t i = 0; i < heading->count; i++) {
        Column *column = &heading->columns[i];
        if (column->kind == COLUMN_LENGTH && seen[COLUMN_LENGTH] &&
            !span_equals(column->name, heading->columns[0].name))
            column->kind = COLUMN_UNKNOWN;
        if (column_is_read(column) && seen[column->kind]) {
            memset(seen, 0, sizeof seen);
            flaw++;
        }
        if (column_is_read(column))
            seen[column->kind] = true;
        column->flaw = flaw;
    }
}

static void settle_kinds(Heading *heading) {
    Column *const end = heading->columns + heading->count;
    for (Column *column = heading->columns; column < end; column++)
        column->kind = kind_by_name(column);
    // Programs that number their rows leave that column with no name, and people call it "Defect".
    if (heading->count && (!heading->columns[0].name.length || heading->columns[0].words == WORD_FLAW))
        heading->columns[0].kind = COLUMN_ROW_NUMBER;
    const bool has_place = any_column(heading, is_plain_place);
    for (Column *column = heading->columns; has_place && column < end; column++) {
        if (is_amount_of_bytes(column))
            column->kind = COLUMN_LENGTH;
        else if (column->kind == COLUMN_PLACE && (column->words & WORD_BIT) && !(column->words & WORD_INDEX))
            column->kind = COLUMN_BIT;
    }
    for (Column *column = heading->columns; column < end; column++)
        if (column_is_read(column) && is_second_choice(column) && has_first_choice(heading, column->kind))
            column->kind = COLUMN_UNKNOWN;
    number_flaws(heading);
}

static bool is_complete(const Heading *heading) {
    return heading_find(heading, COLUMN_CYLINDER) && heading_find(heading, COLUMN_HEAD);
}

static bool column_names_several(const Column *column) {
    return names_several(column->words);
}

// As in "615 cyl, 4 heads". The digits of "CYL2" and of "Cyl (0-614)" are no number.
static bool has_number(Span line) {
    while (line.length) {
        Span plain = span_to(line, span_until(line, "(["));
        line = span_from(line, plain.length);
        line = span_from(line, span_until(line, ")]"));
        while (plain.length)
            if (span_run(span_next_word(&plain, LOOSE_GAPS "\"':="), DIGITS))
                return true;
    }
    return false;
}

static bool read_cells(Heading *heading, Span line, char separator) {
    *heading = (Heading){.line = line, .separator = separator};
    names_from_cells(heading);
    settle_kinds(heading);
    return is_complete(heading) && !any_column(heading, column_names_several);
}

bool heading_read(Heading *heading, Span line) {
    if (line.length > HEADING_LENGTH_LIMIT || !words_name_a_track(words_in(line)))
        return false;
    // A spreadsheet's export may call a column "Unnamed: 0", so among cells only one that starts with a digit counts.
    for (const char *separator = ";|\t,"; *separator; separator++) {
        if (!read_cells(heading, line, *separator))
            continue;
        bool numbers = false;
        for (size_t i = 0; i < heading->count; i++) {
            const Column *column = &heading->columns[i];
            numbers |= column_is_read(column) ? has_number(column->name) : span_run(column->name, DIGITS) > 0;
        }
        return !numbers;
    }
    *heading = (Heading){.line = line};
    names_from_words(heading);
    settle_kinds(heading);
    return is_complete(heading) && !has_number(line);
}

static Column *column_above(Heading *heading, size_t start, size_t end) {
    Column *found = NULL;
    for (size_t i = 0; i < heading->count; i++) {
        Column *column = &heading->columns[i];
        const size_t at = (size_t)(column->name.text - heading->line.text);
        if (at >= end || at + column->name.length <= start)
            continue;
        if (found)
            return NULL;
        found = column;
    }
    return found;
}

static bool add_units_by_cell(Heading *heading, Span line) {
    Cells cells = cells_of(line, heading->separator);
    size_t count = 0;
    for (Span cell; cells_next(&cells, &cell); count++) {
        if (count < heading->count)
            heading->columns[count].asides |= words_in(cell);
        else if (cell.length)
            return false;
    }
    return count > 1;
}

static bool add_units_by_place(Heading *heading, Span line) {
    if (span_has_any(line, "\t") || span_has_any(heading->line, "\t"))
        return false;
    for (Span rest = line; rest.length;) {
        const Span word = span_next_word(&rest, LOOSE_GAPS);
        const size_t start = (size_t)(word.text - line.text);
        const Words words = words_in(word);
        Column *column = column_above(heading, start, start + word.length);
        const bool has_no_unit = column && (column->kind == COLUMN_CYLINDER || column->kind == COLUMN_HEAD);
        if (column && !(has_no_unit && (words & (WORDS_UNIT | WORD_OTHER_UNIT))))
            column->asides |= words;
        else if (words & (WORDS_UNIT | WORD_HEX | WORD_OTHER_UNIT))
            return false;
    }
    return true;
}

bool heading_add_units(Heading *heading, Span line) {
    const bool added = heading->separator ? add_units_by_cell(heading, line) : add_units_by_place(heading, line);
    settle_kinds(heading);
    return added;
}

static bool has_usable_unit(const Column *column) {
    const Words words = column_words(column);
    if (column->kind == COLUMN_CYLINDER || column->kind == COLUMN_HEAD)
        return !(words & WORD_OTHER_UNIT);
    if ((words & WORDS_BYTE) && (words & WORDS_BIT))
        return false;
    if (column->kind == COLUMN_LENGTH && (words & WORD_CYLINDER))
        return false;
    return !(words & (WORD_OTHER_UNIT | WORD_SECTOR));
}

int heading_check(const Heading *heading, Error *error) {
    if (heading->too_wide)
        return FAIL(error, EINVAL, "the heading has over %d columns; leave out those that are not needed",
                    COLUMN_LIMIT);
    const Column *place = heading_find(heading, COLUMN_PLACE);
    const Column *sector = heading_find(heading, COLUMN_SECTOR);
    if (sector && !place)
        return FAIL(error, EINVAL,
                    "the table has sectors, not bytes from index; write its rows as cyl=N head=N sector=N");
    if (sector && (place->words & WORD_OFFSET) && !(column_words(place) & (WORD_BFI | WORD_INDEX)))
        return FAIL(error, EINVAL,
                    "'%.*s' could count from index or from the start of the sector; call it BFI, or write the rows as "
                    "cyl=N head=N sector=N offset=N",
                    SHOWN(place->name));
    for (size_t i = 0; i < heading->count; i++) {
        const Column *column = &heading->columns[i];
        if (column_is_read(column) && !has_usable_unit(column))
            return FAIL(error, EINVAL,
                        "the column '%.*s' has a unit that cannot be used; give places from index and lengths in bytes "
                        "or in bits, in decimal or hex",
                        SHOWN(column->name));
    }
    return 0;
}
