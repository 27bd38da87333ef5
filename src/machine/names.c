#include "machine/names.h"

#include "base/parse.h"
#include <ctype.h>
#include <strings.h>

const char *space_prefix(Space space) {
    static const char *const prefixes[] = {[SPACE_BUS] = "", [SPACE_LOCAL] = "local/", [SPACE_INDIRECT] = "indirect/"};
    return prefixes[space];
}

bool register_is_named(const Register *reg, const char *name) {
    const char *prefix = space_prefix(reg->space);
    const size_t length = strlen(prefix);
    return name && strncasecmp(name, prefix, length) == 0 && strcasecmp(name + length, reg->name) == 0;
}

const Register *shape_register(const Shape *shape, const char *name) {
    for (size_t i = 0; i < shape->register_count; i++)
        if (register_is_named(&shape->registers[i], name))
            return &shape->registers[i];
    return NULL;
}

const Register *shape_register_at(const Shape *shape, Cycle cycle, Access access) {
    for (const Register *reg = shape->registers; reg < shape->registers + shape->register_count; reg++)
        if (reg->space == cycle.space && reg->address == cycle.address && reg->access & access)
            return reg;
    return NULL;
}

const Pin *shape_pin(const Shape *shape, const char *name) {
    for (size_t i = 0; i < shape->pin_count; i++)
        if (strcasecmp(shape->pins[i].name, name) == 0)
            return &shape->pins[i];
    return NULL;
}

const Pin *shape_pin_with(const Shape *shape, uint32_t bit) {
    for (size_t i = 0; i < shape->pin_count; i++)
        if (shape->pins[i].bit == bit)
            return &shape->pins[i];
    return NULL;
}

const Buffer *shape_buffer(const Shape *shape, const char *name) {
    for (size_t i = 0; i < shape->buffer_count; i++)
        if (strcasecmp(shape->buffers[i].name, name) == 0)
            return &shape->buffers[i];
    return NULL;
}

BitWalk bit_walk_begin(const char *bits, unsigned width) {
    return (BitWalk){.rest = bits ? bits : "", .bit = UINT32_C(1) << 8 * width};
}

bool bit_walk_next(BitWalk *walk) {
    while (*walk->rest && walk->bit > 1) {
        walk->bit >>= 1;
        walk->name = walk->rest;
        walk->length = (int)strcspn(walk->rest, " ");
        walk->rest += walk->length;
        walk->rest += strspn(walk->rest, " ");
        if (*walk->name != '-')
            return true;
    }
    return false;
}

const Term *term_for(const Term *terms, uint16_t value) {
    for (const Term *term = terms; term && term->name; term++)
        if ((value & ~term->loose) == term->value)
            return term;
    return NULL;
}

// The terms that are written to a register, or NULL.
static const Term *terms_of(const Shape *shape, const Register *reg) {
    for (const Vocabulary *vocabulary = shape->guide->vocabularies; vocabulary->title; vocabulary++)
        if (register_is_named(reg, vocabulary->reg))
            return vocabulary->terms;
    return NULL;
}

// ---- From text ----

static int refuse_register(const Shape *shape, const char *name, Error *error) {
    for (const Register *reg = shape->registers; reg < shape->registers + shape->register_count; reg++)
        if (strcasecmp(reg->name, name) == 0)
            return FAIL(error, ENOENT, "there is no register '%s' on the bus; write %s%s", reg->name,
                        space_prefix(reg->space), reg->name);
    return FAIL(error, ENOENT, "there is no register '%.40s'; use a name from regs/, or an address", name);
}

int names_parse_place(const Shape *shape, char *word, Access access, Cycle *cycle, Error *error) {
    char *colon = strchr(word, ':');
    if (colon)
        *colon = '\0';
    const Register *reg = shape_register(shape, word);
    if (reg && !(reg->access & access))
        return FAIL(error, EINVAL, "%s cannot be %s; see the modes in regs/", reg->name,
                    access == ACCESS_READ ? "read" : "written");
    if (reg) {
        *cycle = (Cycle){reg->space, reg->address, reg->width};
    } else if (isdigit((uint8_t)word[0]) || word[0] == '$') {
        uint64_t address = 0;
        TRY(parse_register_value(word, "address", shape->port_span - 1, &address, error));
        *cycle = (Cycle){SPACE_BUS, (uint16_t)address, 1};
        reg = shape_register_at(shape, *cycle, access);
        if (reg)
            cycle->width = MIN(reg->width, shape->bus_width);
    } else {
        return refuse_register(shape, word, error);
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

// A look through all the names that a cycle may use.
typedef struct Lookup {
    const char *wanted;
    bool is_found, is_ambiguous;
    uint16_t value;
    Text *list; // gets them all, for a refusal; or NULL
} Lookup;

static void offer(Lookup *lookup, const char *name, size_t length, uint16_t value) {
    if (lookup->list)
        text_printf(lookup->list, " %.*s", (int)length, name);
    if (strlen(lookup->wanted) != length || strncasecmp(lookup->wanted, name, length) != 0)
        return;
    lookup->is_ambiguous |= lookup->is_found && value != lookup->value;
    lookup->is_found = true;
    lookup->value = value;
}

// Where a register takes commands, its bits are those of what is read there.
static void offer_own(Lookup *lookup, const Shape *shape, const Register *reg, Access access) {
    const Term *terms = terms_of(shape, reg);
    if (terms && (access == ACCESS_WRITE || !reg->bits))
        for (const Term *term = terms; term->name; term++)
            offer(lookup, term->name, strlen(term->name), term->value);
    else
        for (BitWalk walk = bit_walk_begin(reg->bits, reg->width); bit_walk_next(&walk);)
            offer(lookup, walk.name, (size_t)walk.length, (uint16_t)walk.bit);
}

static void offer_all(Lookup *lookup, const Shape *shape, const Register *reg, Access access) {
    const bool is_pointer = access == ACCESS_WRITE && register_is_named(reg, shape->guide->pointer);
    const bool is_window = register_is_named(reg, shape->guide->window);
    offer_own(lookup, shape, reg, access);
    for (const Register *other = shape->registers; other < shape->registers + shape->register_count; other++) {
        if (other->space != SPACE_INDIRECT)
            continue;
        if (is_pointer)
            offer(lookup, other->name, strlen(other->name), (uint8_t)other->address);
        if (is_window && other->access & access)
            offer_own(lookup, shape, other, access);
    }
}

// ffh and 1f are numbers too, the second of them a mistaken one.
static bool looks_like_number(const char *word) {
    const size_t digits = strspn(word, "0123456789abcdefABCDEF");
    const bool ends_there = !word[digits] || (tolower((uint8_t)word[digits]) == 'h' && !word[digits + 1]);
    return !isalpha((uint8_t)word[0]) || (digits && ends_there);
}

static int refuse_name(const Shape *shape, const Register *reg, Access access, const char *word, Error *error) {
    enum { LONGEST_LIST = 360 };
    Text list = {0};
    Lookup lookup = {.wanted = word, .list = &list};
    offer_all(&lookup, shape, reg, access);
    if (!list.length)
        error_set(error, EINVAL, "%s: '%.40s' is not a number, and nothing here has a name; write it like 31 or 0x1f",
                  reg->name, word);
    else if (list.length <= LONGEST_LIST)
        error_set(error, EINVAL, "%s: '%.40s' is not a number or one of its names; use%s", reg->name, word, list.data);
    else
        error_set(error, EINVAL, "%s: '%.40s' is not a number or one of its names; README lists them", reg->name, word);
    text_free(&list);
    return EINVAL;
}

static int parse_part(const Shape *shape, Cycle cycle, Access access, const char *word, uint16_t *value, Error *error) {
    const uint64_t largest = cycle.width == 1 ? UINT8_MAX : UINT16_MAX;
    uint64_t number = 0;
    // Most values are plain numbers, and need no look for their register.
    const bool is_plain = isdigit((uint8_t)word[0]) && !parse_register_value(word, "value", largest, &number, error);
    *value = (uint16_t)number;
    if (is_plain)
        return 0;
    const Register *reg = shape_register_at(shape, cycle, access);
    Lookup lookup = {.wanted = word};
    if (reg && isalpha((uint8_t)word[0]))
        offer_all(&lookup, shape, reg, access);
    if (lookup.is_ambiguous)
        return FAIL(error, EINVAL, "%s: %s means several things here; write a number, or use regs/indirect", reg->name,
                    word);
    if (lookup.is_found && cycle.width != reg->width)
        return FAIL(error, EINVAL, "%s: %s is for a cycle of %d bits; write a number", reg->name, word, 8 * reg->width);
    *value = lookup.value;
    if (lookup.is_found)
        return 0;
    if (reg && !looks_like_number(word))
        return refuse_name(shape, reg, access, word, error);
    TRY(parse_register_value(word, reg ? reg->name : "value", largest, &number, error));
    *value = (uint16_t)number;
    return 0;
}

int names_parse_value(const Shape *shape, Cycle cycle, Access access, char *word, uint16_t *value, Error *error) {
    *value = 0;
    for (char *next; word; word = next) {
        uint16_t part = 0;
        next = strchr(word, '|');
        if (next)
            *next++ = '\0';
        if (!*word)
            return FAIL(error, EINVAL, "a | lacks a value on one side; write it like DMA|NIMK");
        TRY(parse_part(shape, cycle, access, word, &part, error));
        *value |= part;
    }
    return 0;
}

// ---- To text ----

void names_print_place(const Shape *shape, Cycle cycle, Access access, Text *out) {
    const Register *named = shape_register_at(shape, cycle, access);
    if (named) {
        const char *prefix = space_prefix(named->space);
        text_append(out, prefix, strlen(prefix));
        text_append(out, named->name, strlen(named->name));
    } else {
        text_printf(out, "0x%x", cycle.address);
    }
    if (cycle.width != (named ? named->width : 1))
        text_printf(out, ":%d", 8 * cycle.width);
}

void names_print_bits(const char *bits, unsigned width, uint32_t value, Text *out) {
    for (BitWalk walk = bit_walk_begin(bits, width); bit_walk_next(&walk);)
        if (value & walk.bit)
            text_printf(out, " %.*s", walk.length, walk.name);
}

// The indirect register that a pointer chooses, and the terms that go with that.
static void print_choice(const Shape *shape, const Term *terms, uint16_t value, Text *out) {
    for (const Term *term = terms; term && term->name; term++) {
        if (term->value > INT8_MAX && value & term->value) {
            text_printf(out, " %s", term->name);
            value &= (uint16_t)~term->value;
        }
    }
    const char *separator = " ";
    for (const Register *reg = shape->registers; reg < shape->registers + shape->register_count; reg++) {
        if (reg->space == SPACE_INDIRECT && (uint8_t)reg->address == value) {
            text_printf(out, "%s%s", separator, reg->name);
            separator = " or ";
        }
    }
}

void names_print_meaning(const Shape *shape, const Register *reg, Access access, uint16_t value, Text *out) {
    const Term *terms = terms_of(shape, reg);
    if (access == ACCESS_WRITE && register_is_named(reg, shape->guide->pointer)) {
        print_choice(shape, terms, value, out);
        return;
    }
    if (!terms || (access == ACCESS_READ && reg->bits)) {
        names_print_bits(reg->bits, reg->width, value, out);
        return;
    }
    const Term *term = term_for(terms, value);
    if (term)
        text_printf(out, " %s", term->name);
}
