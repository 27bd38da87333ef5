// One row of a label's table: which of its values stands under which column.
#pragma once

#include "exchange/lists/label_heading.h"

typedef struct Value {
    Span text;       // empty if the row gives none
    uint32_t number; // under a column that is read
    Words unit;      // written after it
} Value;

typedef struct Row {
    uint32_t line;
    Value values[COLUMN_LIMIT]; // one for each column of the heading
    bool lacks_length;          // it ends early, and nothing but its order shows which value is missing
} Row;

// With `lean`, the heading's doubtful columns have no values, save those at its end.
int row_read(Row *row, const Heading *heading, bool lean, const ListLine *line, Error *error);
