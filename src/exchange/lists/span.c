#include "exchange/lists/span.h"

#include <strings.h>

Span span_of(const char *text) {
    return (Span){text, strlen(text)};
}

Span span_from(Span span, size_t start) {
    start = MIN(start, span.length);
    return (Span){span.text + start, span.length - start};
}

Span span_to(Span span, size_t end) {
    return (Span){span.text, MIN(end, span.length)};
}

size_t span_run(Span span, const char *set) {
    size_t count = 0;
    while (count < span.length && strchr(set, span.text[count]))
        count++;
    return count;
}

size_t span_until(Span span, const char *set) {
    size_t count = 0;
    while (count < span.length && !strchr(set, span.text[count]))
        count++;
    return count;
}

bool span_has_any(Span span, const char *set) {
    return span_until(span, set) < span.length;
}

bool span_has_only(Span span, const char *set) {
    return span_run(span, set) == span.length;
}

Span span_trim(Span span, const char *set) {
    span = span_from(span, span_run(span, set));
    while (span.length && strchr(set, span.text[span.length - 1]))
        span.length--;
    return span;
}

bool span_is_one_of(Span span, const char *words) {
    while (*words) {
        const size_t length = strcspn(words, " ");
        if (length == span.length && strncasecmp(words, span.text, length) == 0)
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

bool span_equals(Span one, Span other) {
    return one.length == other.length && strncasecmp(one.text, other.text, one.length) == 0;
}

bool span_contains(Span span, const char *word) {
    const Span wanted = span_of(word);
    for (; span.length >= wanted.length; span = span_from(span, 1))
        if (span_equals(span_to(span, wanted.length), wanted))
            return true;
    return false;
}

Span span_next_word(Span *rest, const char *gaps) {
    *rest = span_from(*rest, span_run(*rest, gaps));
    const Span word = span_to(*rest, span_until(*rest, gaps));
    *rest = span_from(*rest, word.length);
    return word;
}

// How far a cell that starts with a quote goes before a separator counts. A quote that is never closed hides none.
static size_t quoted_length(Span cell) {
    const size_t start = span_run(cell, " ");
    if (!span_run(span_from(cell, start), "\""))
        return 0;
    bool open = false;
    for (size_t i = start; i < cell.length; i++) {
        open ^= cell.text[i] == '"';
        if (!open && !span_run(span_to(span_from(cell, i + 1), 1), "\""))
            return i;
    }
    return 0;
}

bool cells_next(Cells *cells, Span *cell) {
    if (cells->spent)
        return false;
    const size_t quoted = quoted_length(cells->rest);
    const size_t length = quoted + span_until(span_from(cells->rest, quoted), (char[]){cells->separator, 0});
    *cell = span_trim(span_to(cells->rest, length), BLANKS "\n");
    // A spreadsheet keeps leading zeros by writing ="012". A quote alone is a ditto mark, and stays.
    if (span_is_one_of(span_to(*cell, 2), "=\""))
        *cell = span_from(*cell, 1);
    if (cell->length > 1)
        *cell = span_trim(*cell, BLANKS "\n\"'");
    cells->spent = length == cells->rest.length;
    cells->rest = span_from(cells->rest, length + 1);
    return true;
}
