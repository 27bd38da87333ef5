#include "machine/script.h"

#include "base/parse.h"
#include "machine/internal.h"
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

enum { SCRIPT_DMA_LIMIT = 1 << 20 };

static int missing(const char *syntax, Error *error) {
    return FAIL(error, EINVAL, "the line does not fit its verb; write %s", syntax);
}

static const Register *register_named(const Shape *shape, const char *name) {
    for (const Register *reg = shape->registers; reg < shape->registers + shape->register_count; reg++) {
        const char *prefix = space_prefix(reg->space);
        if (strncasecmp(name, prefix, strlen(prefix)) == 0 && strcasecmp(name + strlen(prefix), reg->name) == 0)
            return reg;
    }
    return NULL;
}

// REG is a name or a bus address, and may end with :8 or :16.
static int parse_place(const Shape *shape, char *word, Access access, Cycle *cycle, Error *error) {
    char *colon = strchr(word, ':');
    if (colon)
        *colon = '\0';
    const Register *reg = register_named(shape, word);
    uint64_t number = 0;
    if (reg && !(reg->access & access))
        return FAIL(error, EINVAL, "%s cannot be %s; see the modes in regs/", reg->name,
                    access == ACCESS_READ ? "read" : "written");
    if (reg) {
        *cycle = (Cycle){reg->space, reg->address, reg->width};
    } else if (isdigit((uint8_t)word[0]) || word[0] == '$') {
        TRY(parse_register_value(word, "address", shape->port_span - 1, &number, error));
        *cycle = (Cycle){SPACE_BUS, (uint16_t)number, 1};
        for (reg = shape->registers; reg < shape->registers + shape->register_count; reg++)
            if (reg->space == SPACE_BUS && reg->address == number && reg->access & access)
                cycle->width = MIN(reg->width, shape->bus_width);
    } else {
        return FAIL(error, ENOENT, "there is no register '%.40s'; use a name from regs/, or an address", word);
    }
    if (colon) {
        static const char *const widths[] = {"8", "16", NULL};
        unsigned wide = 0;
        TRY(parse_choice(colon + 1, "width", widths, &wide, error));
        if (wide && (shape->bus_width < 2 || cycle->space != SPACE_BUS))
            return FAIL(error, ERANGE, "that bus is 8 bits wide; leave out :16");
        cycle->width = (uint8_t)(wide + 1);
    }
    return 0;
}

static uint64_t largest(Cycle cycle) {
    return cycle.width == 1 ? 0xff : 0xffff;
}

static int write_values(Machine *machine, Cycle cycle, const char *what, char *rest, Error *error) {
    uint16_t *values = malloc((strlen(rest) / 2 + 1) * sizeof *values);
    if (!values)
        return FAIL_MEMORY(error);
    size_t count = 0;
    int code = 0;
    for (const char *word; !code && (word = parse_word(&rest));) {
        uint64_t value = 0;
        code = parse_register_value(word, what, largest(cycle), &value, error);
        values[count++] = (uint16_t)value;
    }
    if (!count)
        code = missing("w REG VALUE...", error);
    for (size_t i = 0; !code && i < count; i++)
        machine_write(machine, cycle, values[i]);
    free(values);
    return code;
}

int script_write_register(Machine *machine, const Register *reg, char *values, Error *error) {
    return write_values(machine, (Cycle){reg->space, reg->address, reg->width}, reg->name, values, error);
}

// Cuts "=VALUE" off the end of a line, however it is spaced. *expected is NULL if there is none.
static int cut_expected(char *rest, const char *syntax, char **expected, Error *error) {
    char *sign = strchr(rest, '=');
    *expected = NULL;
    if (!sign)
        return 0;
    *sign++ = '\0';
    *expected = parse_word(&sign);
    return *expected && !parse_word(&sign) ? 0 : missing(syntax, error);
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
    TRY(parse_place(machine->shape, name, ACCESS_WRITE, &cycle, error));
    return write_values(machine, cycle, name, rest, error);
}

static int run_read(Machine *machine, char *rest, Text *out, Error *error) {
    static const char syntax[] = "r REG [=VALUE]";
    char *name = NULL, *expected = NULL;
    Cycle cycle;
    uint64_t wanted = 0;
    TRY(cut_expected(rest, syntax, &expected, error));
    TRY(take_words(rest, &name, 1, syntax, error));
    TRY(parse_place(machine->shape, name, ACCESS_READ, &cycle, error));
    if (expected)
        TRY(parse_register_value(expected, name, largest(cycle), &wanted, error));
    const uint16_t value = machine_read(machine, cycle);
    script_print_place(machine->shape, cycle, ACCESS_READ, out);
    text_printf(out, "=0x%0*x\n", 2 * cycle.width, value);
    if (expected && value != wanted)
        return FAIL(error, EBADMSG, "%s read 0x%0*x, not 0x%0*x; see state", name, 2 * cycle.width, value,
                    2 * cycle.width, (unsigned)wanted);
    return 0;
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

static int run_dma_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    TRY(take_hex(rest, "dw HEX", &data, &length, error));
    const size_t moved = machine_dma_write(machine, data, length);
    if (moved < length)
        return FAIL(error, EAGAIN, "the chip took %zu of %zu bytes; see state", moved, length);
    return 0;
}

static int compare_dma(const uint8_t *got, size_t moved, const uint8_t *wanted, size_t length, Error *error) {
    for (size_t i = 0; i < MIN(moved, length); i++)
        if (got[i] != wanted[i])
            return FAIL(error, EBADMSG, "DMA byte %zu read 0x%02x, not 0x%02x; see state", i, got[i], wanted[i]);
    return moved == length ? 0 : FAIL(error, EBADMSG, "DMA gave %zu bytes, not %zu; see state", moved, length);
}

static int run_dma_read(Machine *machine, char *rest, Text *out, Error *error) {
    static const char syntax[] = "dr COUNT [=HEX]";
    char *word = NULL, *sign = strchr(rest, '=');
    uint8_t *wanted = NULL;
    uint64_t count = 0;
    size_t length = 0;
    TRY(need(machine->shape->has_dma, "DMA channel", error));
    if (sign) {
        *sign = '\0';
        TRY(take_hex(sign + 1, syntax, &wanted, &length, error));
    }
    TRY(take_words(rest, &word, 1, syntax, error));
    TRY(parse_number(word, "count", 1, SCRIPT_DMA_LIMIT, &count, error));
    uint8_t *data = malloc(count);
    if (!data)
        return FAIL_MEMORY(error);
    const size_t moved = machine_dma_read(machine, data, count);
    text_printf(out, "dma=");
    text_hex(out, data, moved);
    text_printf(out, "\n");
    const int code = wanted ? compare_dma(data, moved, wanted, length, error) : 0;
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

static int run_buffer_write(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    const char *name = parse_word(&rest), *word = parse_word(&rest);
    const Shape *shape = machine->shape;
    uint64_t offset = 0;
    uint8_t *data = NULL;
    size_t length = 0;
    TRY(take_hex(rest, "bw BUFFER OFFSET HEX", &data, &length, error));
    for (size_t i = 0; i < shape->buffer_count; i++) {
        const Buffer *buffer = &shape->buffers[i];
        if (strcasecmp(buffer->name, name) != 0)
            continue;
        TRY(parse_number(word, "offset", 0, buffer->size - 1, &offset, error));
        if (offset + length > buffer->size)
            return FAIL(error, ERANGE, "the data runs past the end; %s has %zu bytes", name, buffer->size);
        machine_write_buffer(machine, buffer, offset, data, length);
        return 0;
    }
    return FAIL(error, ENOENT, "there is no buffer '%.40s'; use a name from buffers/", name);
}

static int run_pin(Machine *machine, char *rest, Text *out, Error *error) {
    (void)out;
    char *words[2];
    uint64_t level = 0;
    TRY(take_words(rest, words, 2, "pin NAME 0|1", error));
    TRY(parse_number(words[1], "level", 0, 1, &level, error));
    return script_set_pin(machine, words[0], level, error);
}

const Pin *shape_pin(const Shape *shape, const char *name) {
    for (const Pin *pin = shape->pins; pin < shape->pins + shape->pin_count; pin++)
        if (strcasecmp(pin->name, name) == 0)
            return pin;
    return NULL;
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
    if (until > TIME_LIMIT)
        return FAIL(error, ERANGE, "the clock has run for over a century; remount to set it back");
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
    static const char *const verbs[] = {"w", "r", "dw", "dr", "advance", "reset", "mw", "bw", "pin", "mode", NULL};
    static int (*const runs[])(Machine *, char *, Text *, Error *) = {
        run_write, run_read,         run_dma_write,    run_dma_read, run_advance,
        run_reset, run_memory_write, run_buffer_write, run_pin,      run_mode,
    };
    const char *verb = parse_word(&line);
    unsigned index = 0;
    if (!verb)
        return 0;
    TRY(parse_choice(verb, "verb", verbs, &index, error));
    return runs[index](machine, line, out, error);
}
