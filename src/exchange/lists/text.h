// The text of a defect list, however it was saved: lines, and pieces of them.
#pragma once

#include "base/text.h"

// A piece of a line. It does not end with a NUL.
typedef struct Span {
    const char *text;
    size_t length;
} Span;

// For "%.*s" in a message, which a long piece must not fill.
enum { SHOWN_LENGTH = 40 };
#define SHOWN(span) (int)MIN((span).length, (size_t)SHOWN_LENGTH), (span).text

#define BLANKS " \t"
#define DIGITS "0123456789"
// What spreadsheets and people put around and between values.
#define GAPS " \t,;|\""

Span span_of(const char *text);
// From `start` on, and up to `end`.
Span span_from(Span span, size_t start);
Span span_to(Span span, size_t end);
// How many characters at its start are in the set; and how many are not.
size_t span_run(Span span, const char *set);
size_t span_until(Span span, const char *set);
bool span_has_any(Span span, const char *set);
// An empty one has only these too.
bool span_has_only(Span span, const char *set);
Span span_trim(Span span, const char *set);
// Whether it is one of these words, in either letter case. They are in lower case, with one blank between two.
bool span_is_one_of(Span span, const char *words);
// These two ignore letter case as well.
bool span_equals(Span one, Span other);
bool span_contains(Span span, const char *word);
// Cuts off the next word between characters of `gaps`. It is empty at the end.
Span span_next_word(Span *rest, const char *gaps);

// A line being cut at one separator, as a spreadsheet's is.
typedef struct Cells {
    Span rest;
    char separator;
    bool spent;
} Cells;

static inline Cells cells_of(Span line, char separator) {
    return (Cells){line, separator, false};
}

// The next cell, without its blanks and quotes. False when there is none.
bool cells_next(Cells *cells, Span *cell);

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
