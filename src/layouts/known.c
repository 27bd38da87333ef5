#include "layouts/known.h"

#include <strings.h>

typedef const char *const *Line;

static const char NAME_KEY[] = "name=";

// The first line of the next description, at or after this line. *line is NULL at the end.
static Line next_start(Line line) {
    while (*line && strncmp(*line, NAME_KEY, strlen(NAME_KEY)) != 0)
        line++;
    return line;
}

static Line nth_start(size_t n) {
    Line line = next_start(KNOWN_LINES);
    for (; n; n--)
        line = next_start(line + 1);
    return line;
}

static Line named_start(const char *name) {
    const size_t length = strlen(name);
    Line line = next_start(KNOWN_LINES);
    for (; *line; line = next_start(line + 1)) {
        const char *own = *line + strlen(NAME_KEY);
        if (strcspn(own, " ") == length && strncasecmp(own, name, length) == 0)
            break;
    }
    return line;
}

static int parse_from(Line line, Description *description, Error *error) {
    Text text = {0};
    for (const Line end = next_start(line + 1); line < end; line++) {
        text_append(&text, *line, strlen(*line));
        text_append(&text, "\n", 1);
    }
    int code = text_check(&text, error);
    if (!code)
        code = description_parse(description, text_string(&text), error);
    text_free(&text);
    return code;
}

size_t known_count(void) {
    size_t count = 0;
    for (Line line = next_start(KNOWN_LINES); *line; line = next_start(line + 1))
        count++;
    return count;
}

int known_get(size_t n, Description *description, Error *error) {
    return parse_from(nth_start(n), description, error);
}

int known_find(const char *name, Description *description, Error *error) {
    const Line line = named_start(name);
    if (!*line)
        return FAIL(error, EINVAL, "no layout is called '%.60s'; see platter layouts, or give a description", name);
    return parse_from(line, description, error);
}

const char *known_title(const char *name) {
    const Line line = named_start(name);
    const char *comment = *line ? strstr(*line, "# ") : NULL;
    return comment ? comment + 2 : NULL;
}
