// The heading of a label's table: what each column is, and in which unit.
#pragma once

#include "exchange/lists/label_words.h"

enum { COLUMN_LIMIT = 64 };

// What may stand between the values of a row that is not cut at one separator.
#define LOOSE_GAPS " \t\n,;/|"

typedef enum ColumnKind {
    COLUMN_CYLINDER,
    COLUMN_HEAD,
    COLUMN_PLACE,
    COLUMN_BIT, // within the place's byte
    COLUMN_LENGTH,
    COLUMNS_READ, // those above are read, and those below are not
    COLUMN_ROW_NUMBER = COLUMNS_READ,
    COLUMN_SECTOR,
    COLUMN_REMARK,
    COLUMN_UNKNOWN,
} ColumnKind;

typedef struct Column {
    Span name;
    Words words;  // of its name, outside brackets
    Words asides; // within brackets, or on the line below
    ColumnKind kind;
    unsigned flaw; // which of a row's flaws it belongs to
    bool doubtful; // among loose words, it may be a part of another name and have no values
} Column;

typedef struct Heading {
    Span line;
    char separator; // between its cells, which may then be empty; 0 if it is loose words
    Column columns[COLUMN_LIMIT];
    size_t count;
    bool too_wide;
} Heading;

// Returns whether the line names a cylinder and a head, and has no number as a title would.
bool heading_read(Heading *heading, Span line);
// Takes in a line such as "(bytes)" that follows the heading. False if its words stand under no one column each.
bool heading_add_units(Heading *heading, Span line);
// Refuses a heading whose rows would be misread.
int heading_check(const Heading *heading, Error *error);
// The first column of that kind, or NULL.
const Column *heading_find(const Heading *heading, ColumnKind kind);

static inline bool column_is_read(const Column *column) {
    return column->kind < COLUMNS_READ;
}

static inline Words column_words(const Column *column) {
    return column->words | column->asides;
}

// ---- label_names.c: cutting a line into names. These set each column's name, words, asides and doubt. ----

void names_from_cells(Heading *heading);
void names_from_words(Heading *heading);
