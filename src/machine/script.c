#include "machine/script.h"

#include "base/parse.h"
#include "machine/internal.h"
#include "machine/script_parts.h"
#include "machine/wait.h"
#include <stdlib.h>
#include <strings.h>

int script_missing(const char *syntax, Error *error) {
    return FAIL(error, EINVAL, "the line does not fit its verb; write %s", syntax);
}

int script_take_words(char *rest, char **words, size_t count, const char *syntax, Error *error) {
    for (size_t i = 0; i < count; i++)
        if (!(words[i] = parse_word(&rest)))
            return script_missing(syntax, error);
    return parse_word(&rest) ? script_missing(syntax, error) : 0;
}

char *script_cut_at(char *word, char sign) {
    char *at = strchr(word, sign);
    if (!at)
        return NULL;
    *at = '\0';
    return at + 1;
}

// Takes out the blanks on both sides of these signs, in place.
static void close_up(char *line, const char *signs) {
    char *to = line;
    for (const char *from = line; *from;) {
        const size_t blanks = strspn(from, " \t");
        const bool at_sign = (from[blanks] && strchr(signs, from[blanks])) || (to > line && strchr(signs, to[-1]));
        if (!blanks || !at_sign)
            *to++ = *from;
        from += MAX(blanks, 1U);
    }
    *to = '\0';
}

static int write_values(Machine *machine, Cycle cycle, char *rest, Error *error) {
    uint16_t *values = malloc((strlen(rest) / 2 + 1) * sizeof *values);
    if (!values)
        return FAIL_MEMORY(error);
    size_t count = 0;
    int code = 0;
    close_up(rest, "|");
    for (char *word; !code && (word = parse_word(&rest));)
        code = names_parse_value(machine->shape, cycle, ACCESS_WRITE, word, &values[count++], error);
    if (!count)
        code = script_missing("w REG VALUE...", error);
    for (size_t i = 0; !code && i < count; i++)
        machine_write(machine, cycle, values[i]);
    free(values);
    return code;
}

int script_write_register(Machine *machine, const Register *reg, char *values, Error *error) {
    return write_values(machine, (Cycle){reg->space, reg->address, reg->width}, values, error);
}

static int run_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *name = parse_word(&rest);
    Cycle cycle;
    if (!name)
        return script_missing("w REG VALUE...", error);
    TRY(names_parse_place(machine->shape, name, ACCESS_WRITE, &cycle, error));
    return write_values(machine, cycle, rest, error);
}

// REG [&MASK][=VALUE]
typedef struct Test {
    const char *name;
    Cycle cycle;
    bool has_mask, has_value;
    uint16_t mask, value;
} Test;

// The word has no blanks.
static int parse_test(const Shape *shape, char *word, const char *syntax, Test *test, Error *error) {
    char *value = script_cut_at(word, '=');
    char *mask = script_cut_at(word, '&');
    if (!*word || (value && !*value) || (mask && (!*mask || !value)))
        return script_missing(syntax, error);
    *test = (Test){.name = word, .has_mask = mask != NULL, .has_value = value != NULL};
    TRY(names_parse_place(shape, word, ACCESS_READ, &test->cycle, error));
    test->mask = test->cycle.width == 1 ? UINT8_MAX : UINT16_MAX;
    if (mask)
        TRY(names_parse_value(shape, test->cycle, ACCESS_READ, mask, &test->mask, error));
    if (value)
        TRY(names_parse_value(shape, test->cycle, ACCESS_READ, value, &test->value, error));
    if (test->value & ~test->mask)
        return FAIL(error, EINVAL, "0x%x has bits that the mask 0x%x lacks, so that can never hold; write &0x%x=0x%x",
                    test->value, test->mask, test->mask, test->mask);
    return 0;
}

static int run_read(Machine *machine, char *rest, Text *out, Error *error) {
    static const char syntax[] = "r REG [&MASK][=VALUE]";
    char *word = NULL;
    Test test;
    close_up(rest, "&=|");
    TRY(script_take_words(rest, &word, 1, syntax, error));
    TRY(parse_test(machine->shape, word, syntax, &test, error));
    const uint16_t value = machine_read(machine, test.cycle);
    const int digits = 2 * test.cycle.width;
    names_print_place(machine->shape, test.cycle, ACCESS_READ, out);
    text_printf(out, "=0x%0*x\n", digits, value);
    if (!test.has_value || (value & test.mask) == test.value)
        return 0;
    if (test.has_mask)
        return FAIL(error, EBADMSG, "%s read 0x%0*x, which under the mask 0x%0*x is not 0x%0*x; see state", test.name,
                    digits, value, digits, test.mask, digits, test.value);
    return FAIL(error, EBADMSG, "%s read 0x%0*x, not 0x%0*x; see state", test.name, digits, value, digits, test.value);
}

// PIN[=LEVEL], if the word is that. *pin stays NULL if it is not.
static int parse_pin_test(const Shape *shape, char *word, const Pin **pin, uint64_t *level, Error *error) {
    char *sign = strchr(word, '=');
    if (sign)
        *sign = '\0';
    *pin = shape_pin(shape, word);
    if (sign)
        *sign = '=';
    return *pin && sign ? parse_number(sign + 1, "level", 0, 1, level, error) : 0;
}

static int wait_for_test(Machine *machine, char *rest, Error *error) {
    static const char syntax[] = "wait PIN[=0] or wait REG [&MASK]=VALUE, and perhaps limit=60s";
    static const char key[] = "limit=";
    close_up(rest, "&=|");
    char *word = parse_word(&rest);
    const char *typed_limit = parse_word(&rest);
    Time limit = WAIT_LIMIT;
    if (!word || parse_word(&rest))
        return script_missing(syntax, error);
    if (typed_limit && strncasecmp(typed_limit, key, strlen(key)) == 0)
        typed_limit += strlen(key);
    if (typed_limit)
        TRY(wait_parse_limit(typed_limit, &limit, error));
    const Pin *pin = NULL;
    uint64_t level = 1;
    TRY(parse_pin_test(machine->shape, word, &pin, &level, error));
    if (pin)
        return machine_wait_for_pin(machine, pin, level, limit, error);
    if (!strchr(word, '=') && !shape_register(machine->shape, word))
        return script_missing(syntax, error);
    Test test;
    TRY(parse_test(machine->shape, word, syntax, &test, error));
    const Register *reg = shape_register_at(machine->shape, test.cycle, ACCESS_READ);
    if (!test.has_value)
        return script_missing(syntax, error);
    if (!reg || reg->width != test.cycle.width)
        return FAIL(error, EINVAL, "wait looks at one whole register; use a name from regs/, with no width");
    return machine_wait_for_register(machine, reg, test.mask, test.value, limit, error);
}

static int run_dma_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    return script_write_dma(machine, rest, false, error);
}

static int run_dma_read(Machine *machine, char *rest, Text *out, Error *error) {
    return script_read_dma(machine, rest, false, out, error);
}

// What follows that word, if the line starts with it; or NULL.
static char *after_word(char *line, const char *word) {
    line += strspn(line, " \t");
    const size_t length = strcspn(line, " \t");
    return length == strlen(word) && strncasecmp(line, word, length) == 0 ? line + length : NULL;
}

static int run_wait(Machine *machine, char *rest, Text *out, Error *error) {
    if (after_word(rest, "dw"))
        return script_write_dma(machine, after_word(rest, "dw"), true, error);
    if (after_word(rest, "dr"))
        return script_read_dma(machine, after_word(rest, "dr"), true, out, error);
    return wait_for_test(machine, rest, error);
}

// It does no more than one long line could.
static int run_repeat(Machine *machine, char *rest, Text *out, Error *error) {
    const char *word = parse_word(&rest);
    char *waited = after_word(rest, "wait");
    if (!word || !(after_word(rest, "w") || after_word(waited ? waited : rest, "dw")))
        return script_missing("repeat COUNT and then a line of w, dw or wait dw", error);
    const size_t size = strlen(rest) + 1;
    uint64_t count = 0;
    TRY(parse_number(word, "count", 1, MAX(LINE_LIMIT / size, 1U), &count, error));
    char *copy = malloc(size);
    int code = copy ? 0 : FAIL_MEMORY(error);
    for (uint64_t done = 0; !code && done < count; done++)
        code = script_run_line(machine, memcpy(copy, rest, size), out, error);
    free(copy);
    return code;
}

static int run_pin(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *words[2];
    uint64_t level = 0;
    TRY(script_take_words(rest, words, 2, "pin NAME 0|1", error));
    TRY(parse_number(words[1], "level", 0, 1, &level, error));
    return script_set_pin(machine, words[0], level, error);
}

int script_set_pin(Machine *machine, const char *name, bool level, Error *error) {
    const Pin *pin = shape_pin(machine->shape, name);
    if (!pin || !pin->input)
        return FAIL(error, ENOENT, "there is no input pin '%.40s'; use a writable one from pins/", name);
    machine_set_pin(machine, pin->bit, level);
    return 0;
}

int script_advance(Machine *machine, const char *word, Error *error) {
    Time until = 0;
    if (strcasecmp(word, "next") == 0) {
        until = machine_next_event(machine);
        if (until == NEVER)
            return 0;
    } else {
        TRY(parse_duration(word, &until, error));
        until += machine->board.now;
    }
    TRY(machine_check_time(until, error));
    if (!machine_advance(machine, until))
        return FAIL(error, EAGAIN,
                    "the chip was busy throughout, and time stopped short; see clock, and advance again");
    return 0;
}

static int run_advance(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *word = NULL;
    TRY(script_take_words(rest, &word, 1, "advance 10ms", error));
    return script_advance(machine, word, error);
}

static int run_mode(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *word = NULL;
    unsigned mode = 0;
    TRY(script_take_words(rest, &word, 1, "mode instant|manual|real", error));
    TRY(parse_choice(word, "mode", CLOCK_MODES, &mode, error));
    machine_set_mode(machine, (ClockMode)mode);
    return 0;
}

static int run_reset(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    TRY(script_take_words(rest, NULL, 0, "reset", error));
    machine_reset(machine);
    return 0;
}

int script_run_line(Machine *machine, char *line, Text *out, Error *error) {
    static const char *const verbs[] = {"w",  "r",  "dw",  "dr",   "advance", "reset",  "mw", "mr",
                                        "bw", "br", "pin", "mode", "wait",    "repeat", NULL};
    static int (*const runs[])(Machine *, char *, Text *, Error *) = {
        run_write,
        run_read,
        run_dma_write,
        run_dma_read,
        run_advance,
        run_reset,
        script_write_memory,
        script_read_memory,
        script_write_buffer,
        script_read_buffer,
        run_pin,
        run_mode,
        run_wait,
        run_repeat,
    };
    const char *verb = parse_word(&line);
    unsigned index = 0;
    if (!verb)
        return 0;
    TRY(parse_choice(verb, "verb", verbs, &index, error));
    return runs[index](machine, line, out, error);
}
