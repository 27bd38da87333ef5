#include "machine/script.h"

#include "base/parse.h"
#include "machine/internal.h"
#include "machine/wait.h"
#include <stdlib.h>
#include <strings.h>

enum { SCRIPT_READ_LIMIT = 1 << 20 };

static int missing(const char *syntax, Error *error) {
    return FAIL(error, EINVAL, "the line does not fit its verb; write %s", syntax);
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
        code = missing("w REG VALUE...", error);
    for (size_t i = 0; !code && i < count; i++)
        machine_write(machine, cycle, values[i]);
    free(values);
    return code;
}

int script_write_register(Machine *machine, const Register *reg, char *values, Error *error) {
    return write_values(machine, (Cycle){reg->space, reg->address, reg->width}, values, error);
}

// Takes exactly `count` words.
static int take_words(char *rest, char **words, size_t count, const char *syntax, Error *error) {
    for (size_t i = 0; i < count; i++)
        if (!(words[i] = parse_word(&rest)))
            return missing(syntax, error);
    return parse_word(&rest) ? missing(syntax, error) : 0;
}

static int run_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *name = parse_word(&rest);
    Cycle cycle;
    if (!name)
        return missing("w REG VALUE...", error);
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

// Returns what follows the sign, or NULL.
static char *cut_at(char *word, char sign) {
    char *at = strchr(word, sign);
    if (!at)
        return NULL;
    *at = '\0';
    return at + 1;
}

// The word has no blanks.
static int parse_test(const Shape *shape, char *word, const char *syntax, Test *test, Error *error) {
    char *value = cut_at(word, '=');
    char *mask = cut_at(word, '&');
    if (!*word || (value && !*value) || (mask && (!*mask || !value)))
        return missing(syntax, error);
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
    TRY(take_words(rest, &word, 1, syntax, error));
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
        return missing(syntax, error);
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
        return missing(syntax, error);
    Test test;
    TRY(parse_test(machine->shape, word, syntax, &test, error));
    const Register *reg = shape_register_at(machine->shape, test.cycle, ACCESS_READ);
    if (!test.has_value)
        return missing(syntax, error);
    if (!reg || reg->width != test.cycle.width)
        return FAIL(error, EINVAL, "wait looks at one whole register; use a name from regs/, with no width");
    return machine_wait_for_register(machine, reg, test.mask, test.value, limit, error);
}

static int need(bool present, const char *what, Error *error) {
    return present ? 0 : FAIL(error, EINVAL, "this chip has no %s; leave the line out", what);
}

// Hex data may be broken by blanks, as xxd and od print it.
static int take_hex(char *rest, const char *syntax, uint8_t **data, size_t *length, Error *error) {
    *data = (uint8_t *)rest;
    *length = 0;
    for (char *word; (word = parse_word(&rest));) {
        size_t part = 0;
        TRY(parse_hex(word, &part, error));
        memmove(*data + *length, word, part);
        *length += part;
    }
    return *length ? 0 : missing(syntax, error);
}

// Reads into `data`, or else writes it. A channel that `waits` lets time pass for each request, and serves it at once.
static int move_dma(Machine *machine, uint8_t *data, size_t count, bool reads, bool waits, size_t *moved,
                    Error *error) {
    const Pin *dreq = shape_pin(machine->shape, "dreq");
    size_t part = 0;
    *moved = 0;
    do {
        if (waits)
            TRY(machine_wait_for_pin(machine, dreq, true, WAIT_LIMIT, error));
        part = reads ? machine_dma_read(machine, data + *moved, count - *moved)
                     : machine_dma_write(machine, data + *moved, count - *moved);
        *moved += part;
    } while (waits && part && *moved < count);
    return 0;
}

static int write_dma(Machine *machine, char *rest, bool waits, Error *error) {
    uint8_t *data = NULL;
    size_t length = 0;
    size_t moved = 0;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    TRY(take_hex(rest, "dw HEX", &data, &length, error));
    TRY(move_dma(machine, data, length, false, waits, &moved, error));
    if (moved < length)
        return FAIL(error, EAGAIN, "the chip took %zu of %zu bytes; see state", moved, length);
    return 0;
}

static int run_dma_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    return write_dma(machine, rest, false, error);
}

// COUNT [=HEX], which ends a line that reads bytes.
typedef struct Reading {
    uint64_t count;
    uint8_t *wanted; // or NULL
    size_t wanted_length;
} Reading;

// `words` gets those before the count, and then that.
static int parse_reading(char *rest, char **words, size_t count, const char *syntax, Reading *reading, Error *error) {
    char *hex = cut_at(rest, '=');
    *reading = (Reading){0};
    if (hex)
        TRY(take_hex(hex, syntax, &reading->wanted, &reading->wanted_length, error));
    TRY(take_words(rest, words, count, syntax, error));
    return parse_number(words[count - 1], "count", 1, SCRIPT_READ_LIMIT, &reading->count, error);
}

// Shows the bytes under that key, and compares them.
static int end_reading(const Reading *reading, const char *key, const uint8_t *got, size_t length, Text *out,
                       Error *error) {
    text_printf(out, "%s=", key);
    text_hex(out, got, length);
    text_printf(out, "\n");
    if (!reading->wanted)
        return 0;
    const char *source = strcmp(key, "dma") == 0 ? "DMA" : key;
    for (size_t i = 0; i < MIN(length, reading->wanted_length); i++)
        if (got[i] != reading->wanted[i])
            return FAIL(error, EBADMSG, "%s byte %zu read 0x%02x, not 0x%02x; see state", source, i, got[i],
                        reading->wanted[i]);
    if (length != reading->wanted_length)
        return FAIL(error, EBADMSG, "%s gave %zu bytes, not %zu; see state", source, length, reading->wanted_length);
    return 0;
}

static int read_dma(Machine *machine, char *rest, bool waits, Text *out, Error *error) {
    char *word = NULL;
    Reading reading;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    TRY(parse_reading(rest, &word, 1, "dr COUNT [=HEX]", &reading, error));
    uint8_t *data = malloc(reading.count);
    if (!data)
        return FAIL_MEMORY(error);
    size_t moved = 0;
    int code = move_dma(machine, data, reading.count, true, waits, &moved, error);
    if (!code)
        code = end_reading(&reading, "dma", data, moved, out, error);
    free(data);
    return code;
}

static int run_dma_read(Machine *machine, char *rest, Text *out, Error *error) {
    return read_dma(machine, rest, false, out, error);
}

// What follows that word, if the line starts with it; or NULL.
static char *after_word(char *line, const char *word) {
    line += strspn(line, " \t");
    const size_t length = strcspn(line, " \t");
    return length == strlen(word) && strncasecmp(line, word, length) == 0 ? line + length : NULL;
}

static int run_wait(Machine *machine, char *rest, Text *out, Error *error) {
    if (after_word(rest, "dw"))
        return write_dma(machine, after_word(rest, "dw"), true, error);
    if (after_word(rest, "dr"))
        return read_dma(machine, after_word(rest, "dr"), true, out, error);
    return wait_for_test(machine, rest, error);
}

// It does no more than one long line could.
static int run_repeat(Machine *machine, char *rest, Text *out, Error *error) {
    const char *word = parse_word(&rest);
    char *waited = after_word(rest, "wait");
    if (!word || !(after_word(rest, "w") || after_word(waited ? waited : rest, "dw")))
        return missing("repeat COUNT and then a line of w, dw or wait dw", error);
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

static int run_memory_read(Machine *machine, char *rest, Text *out, Error *error) {
    char *words[2];
    Reading reading;
    uint64_t address = 0;
    TRY(need(machine->shape->has_memory, "access to the computer's memory", error));
    TRY(parse_reading(rest, words, 2, "mr ADDRESS COUNT [=HEX]", &reading, error));
    const uint64_t size = machine_memory_size(machine);
    TRY(parse_register_value(words[0], "address", size - 1, &address, error));
    if (address + reading.count > size)
        return FAIL(error, ERANGE, "that runs past the end; memory has %llu bytes", (unsigned long long)size);
    uint8_t *data = malloc(reading.count);
    if (!data)
        return FAIL_MEMORY(error);
    machine_read_memory(machine, (uint32_t)address, data, reading.count);
    const int code = end_reading(&reading, "memory", data, reading.count, out, error);
    free(data);
    return code;
}

static int run_memory_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    static const char syntax[] = "mw ADDRESS HEX";
    const char *word = parse_word(&rest);
    uint64_t address = 0;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(need(machine->shape->has_memory, "access to the computer's memory", error));
    TRY(take_hex(rest, syntax, &data, &length, error));
    TRY(parse_register_value(word, "address", UINT32_MAX - (length - 1), &address, error));
    return machine_write_memory(machine, (uint32_t)address, data, length, error);
}

// So many bytes from that offset, which must lie within the buffer.
static int parse_buffer_place(const Shape *shape, const char *name, const char *word, size_t length,
                              const Buffer **buffer, uint64_t *offset, Error *error) {
    *buffer = shape_buffer(shape, name);
    if (!*buffer)
        return FAIL(error, ENOENT, "there is no buffer '%.40s'; use a name from buffers/", name);
    TRY(parse_number(word, "offset", 0, (*buffer)->size - 1, offset, error));
    if (*offset + length > (*buffer)->size)
        return FAIL(error, ERANGE, "the data runs past the end; %s has %zu bytes", name, (*buffer)->size);
    return 0;
}

static int run_buffer_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    const char *name = parse_word(&rest);
    const char *word = parse_word(&rest);
    const Buffer *buffer = NULL;
    uint64_t offset = 0;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(take_hex(rest, "bw BUFFER OFFSET HEX", &data, &length, error));
    TRY(parse_buffer_place(machine->shape, name, word, length, &buffer, &offset, error));
    machine_write_buffer(machine, buffer, offset, data, length);
    return 0;
}

static int run_buffer_read(Machine *machine, char *rest, Text *out, Error *error) {
    char *words[3];
    Reading reading;
    const Buffer *buffer = NULL;
    uint64_t offset = 0;
    TRY(parse_reading(rest, words, 3, "br BUFFER OFFSET COUNT [=HEX]", &reading, error));
    TRY(parse_buffer_place(machine->shape, words[0], words[1], reading.count, &buffer, &offset, error));
    const uint8_t *data = (const uint8_t *)machine->chip + buffer->offset + offset;
    return end_reading(&reading, buffer->name, data, reading.count, out, error);
}

static int run_pin(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *words[2];
    uint64_t level = 0;
    TRY(take_words(rest, words, 2, "pin NAME 0|1", error));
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
    TRY(take_words(rest, &word, 1, "advance 10ms", error));
    return script_advance(machine, word, error);
}

static int run_mode(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *word = NULL;
    unsigned mode = 0;
    TRY(take_words(rest, &word, 1, "mode instant|manual|real", error));
    TRY(parse_choice(word, "mode", CLOCK_MODES, &mode, error));
    machine_set_mode(machine, (ClockMode)mode);
    return 0;
}

static int run_reset(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    TRY(take_words(rest, NULL, 0, "reset", error));
    machine_reset(machine);
    return 0;
}

int script_run_line(Machine *machine, char *line, Text *out, Error *error) {
    static const char *const verbs[] = {"w",  "r",  "dw",  "dr",   "advance", "reset",  "mw", "mr",
                                        "bw", "br", "pin", "mode", "wait",    "repeat", NULL};
    static int (*const runs[])(Machine *, char *, Text *, Error *) = {
        run_write,       run_read,         run_dma_write,   run_dma_read, run_advance, run_reset, run_memory_write,
        run_memory_read, run_buffer_write, run_buffer_read, run_pin,      run_mode,    run_wait,  run_repeat,
    };
    const char *verb = parse_word(&line);
    unsigned index = 0;
    if (!verb)
        return 0;
    TRY(parse_choice(verb, "verb", verbs, &index, error));
    return runs[index](machine, line, out, error);
}
