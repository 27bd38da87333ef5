// What a line of a label looks like, whatever the heading: a row, a total, or words.
#pragma once

#include "exchange/lists/label_words.h"

typedef struct LineShape {
    size_t values;     // words and numbers
    size_t numbers;    // of those
    uint32_t number;   // the last one
    bool numbers_meet; // two stand side by side, as in a row
    Words opening;     // the words before the first digit
    Words words;       // all of them
    bool starts_total; // its first word is "total" or the like
    bool starts_word;  // its first value has three letters or more, and no digit
} LineShape;

LineShape line_shape(Span line);

bool line_is_comment(Span line);
// It reads as a sentence or a legend, though it may name cylinders and heads.
bool line_is_prose(Span line);
// Like 12/03/1989.
bool line_is_date(Span line);

// A spreadsheet writes a cell with a line break in quotes. This fills `joined` with ListLines in which each such cell
// is whole.
int lines_join_quoted(ListLines lines, Text *joined, Error *error);
