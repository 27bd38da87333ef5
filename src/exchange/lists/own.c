// The text of our own `defects`. Its lines are passed on, and inspect/defects.c alone says what they mean.
#include "exchange/lists/types.h"

#include "inspect/defect_lines.h"

bool own_is_line(Span line) {
    const Span first = span_next_word(&line, BLANKS "=");
    if (span_is_one_of(first, "scatter scratch remove"))
        return span_has_any(line, "=");
    const Span rest = span_trim(line, BLANKS);
    return rest.length && rest.text[0] == '=' &&
           span_is_one_of(first, "cyl head byte bit bits lba sector count field offset kind p seed after times");
}

// Empty if the line gives none.
static Span kind_given(Span line) {
    while (line.length)
        if (span_is_one_of(span_next_word(&line, BLANKS "="), "kind"))
            return span_next_word(&line, BLANKS "=");
    return line;
}

// The key kind= is for lines that add flaws and have none. It overrules no line, as that could not be done for a weak
// flaw.
static int convert_line(DefectList *list, Span line, uint32_t number, Error *error) {
    Span rest = line;
    const bool removes = span_is_one_of(span_next_word(&rest, BLANKS), "remove");
    list->removals += removes;
    const char *wanted = list->kind == UNSET || removes ? NULL : FLAW_KINDS[list->kind];
    const Span given = kind_given(line);
    if (wanted && given.length && !span_is_one_of(given, wanted))
        return FAIL(error, EINVAL, "line %u has kind=%.*s, against the key kind=%s; leave out the one or the other",
                    number, SHOWN(given), wanted);
    if (wanted && !given.length)
        defect_lines_append(&list->lines, number, "%.*s kind=%s", (int)line.length, line.text, wanted);
    else
        defect_lines_append(&list->lines, number, "%.*s", (int)line.length, line.text);
    return 0;
}

int own_convert(DefectList *list, ListLines lines, Error *error) {
    for (size_t i = 0; i < lines.count; i++) {
        const Span line = list_content(lines.items[i].text);
        if (line.length)
            TRY(convert_line(list, line, lines.items[i].number, error));
    }
    return 0;
}
