// Pieces of a line of text, and the cells of a spreadsheet's line.
#pragma once

#include "base/util.h"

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
