// The text of a defect list, however it was saved, as lines.
#pragma once

#include "base/text.h"
#include "exchange/lists/span.h"

typedef struct ListLine {
    Span text; // with its comment, and the blanks at its ends
    uint32_t number;
} ListLine;

typedef struct ListLines {
    const ListLine *items;
    size_t count;
} ListLines;

// Start from {0}.
typedef struct ListText {
    Text characters, index;
    ListLines lines; // those that have more than gaps
} ListText;

// The lines are UTF-8, in which a character that only looks like one of ASCII has become that.
int list_text_read(ListText *text, const uint8_t *bytes, size_t size, Error *error);
void list_text_free(ListText *text);

// A line without its comment, and without gaps at its ends.
Span list_content(Span line);

// What a spreadsheet puts in a cell that it cannot work out. It must not be taken for a comment.
bool is_spreadsheet_error(Span cell);
// Whether the first "#" of a line begins one.
bool has_spreadsheet_error(Span line);
int refuse_spreadsheet_error(uint32_t line, Span cell, Error *error);
