#include "base/options.h"

#include "base/parse.h"
#include "base/text.h"
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

void options_refuse(Options *options, int code, const char *format, ...) {
    if (options->code)
        return;
    char text[sizeof options->error->text];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    options->code = FAIL(options->error, code, "%s", text);
}

static int find(const Options *options, const char *key) {
    for (unsigned i = 0; i < options->count; i++)
        if (strcasecmp(options->pairs[i].key, key) == 0)
            return (int)i;
    return -1;
}

void options_add(Options *options, const char *key, const char *value) {
    if (find(options, key) >= 0)
        options_refuse(options, EINVAL, "the key '%.40s' is repeated; give it once", key);
    if (options->count == OPTIONS_LIMIT) {
        options_refuse(options, EINVAL, "too many pairs; a line takes %d", OPTIONS_LIMIT);
        return;
    }
    options->pairs[options->count].key = key;
    options->pairs[options->count].value = value;
    options->pairs[options->count++].used = false;
}

void options_parse(Options *options, const char *line, Error *error) {
    options->count = options->known_count = 0;
    options->error = error;
    options->code = 0;
    const int length = snprintf(options->text, sizeof options->text, "%s", line);
    parse_tighten(options->text);
    if ((size_t)length >= sizeof options->text)
        options_refuse(options, EINVAL, "the line is too long; keep it under %zu characters", sizeof options->text);
    char *cursor = options->text;
    for (char *word; !options->code && (word = parse_word(&cursor));) {
        char *sign = strchr(word, '=');
        if (!sign || sign == word || !sign[1]) {
            options_refuse(options, EINVAL, "'%.40s' is not a pair; write key=value", word);
            return;
        }
        *sign = '\0';
        options_add(options, word, sign + 1);
    }
}

bool options_has(const Options *options, const char *key) {
    return find(options, key) >= 0;
}

const char *options_text(Options *options, const char *key) {
    unsigned asked = 0;
    while (asked < options->known_count && strcmp(options->known[asked], key) != 0)
        asked++;
    if (asked == options->known_count && asked < OPTIONS_LIMIT)
        options->known[options->known_count++] = key;
    const int i = find(options, key);
    if (i < 0)
        return NULL;
    options->pairs[i].used = true;
    return options->code ? NULL : options->pairs[i].value;
}

uint64_t options_number(Options *options, const char *key, uint64_t min, uint64_t max, uint64_t fallback) {
    const char *word = options_text(options, key);
    uint64_t value = 0;
    if (!word)
        return fallback;
    options->code = parse_number(word, key, min, max, &value, options->error);
    return options->code ? fallback : value;
}

unsigned options_choice(Options *options, const char *key, const char *const choices[], unsigned fallback) {
    const char *word = options_text(options, key);
    unsigned index = 0;
    if (!word)
        return fallback;
    options->code = parse_choice(word, key, choices, &index, options->error);
    return options->code ? fallback : index;
}

static bool is_same_value(const char *given, const char *shown) {
    uint64_t given_number = 0;
    uint64_t shown_number = 0;
    Error not_a_number;
    if (parse_number(shown, "", 0, UINT64_MAX, &shown_number, &not_a_number))
        return strcasecmp(given, shown) == 0;
    return !parse_number(given, "", 0, UINT64_MAX, &given_number, &not_a_number) && given_number == shown_number;
}

bool options_match(Options *options, const char *shown) {
    Options present;
    Error never;
    bool any = false;
    options_parse(&present, shown, &never);
    for (unsigned i = 0; i < options->count; i++) {
        const int at = find(&present, options->pairs[i].key);
        if (options->pairs[i].used || at < 0)
            continue;
        options->pairs[i].used = true;
        any = true;
        if (!is_same_value(options->pairs[i].value, present.pairs[at].value))
            options_refuse(options, EINVAL, "%s is %s, and cannot be set here; leave it out", present.pairs[at].key,
                           present.pairs[at].value);
    }
    return any;
}

int options_end(Options *options) {
    for (unsigned i = 0; !options->code && i < options->count; i++) {
        if (options->pairs[i].used)
            continue;
        Text known = {0};
        for (unsigned k = 0; k < options->known_count; k++)
            text_printf(&known, "%s%s", k ? ", " : "use ", options->known[k]);
        options_refuse(options, EINVAL, "the key '%.40s' is not known here; %s", options->pairs[i].key,
                       known.length ? known.data : "leave it out");
        text_free(&known);
    }
    return options->code;
}
