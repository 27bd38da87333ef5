// The names of a chip's registers, bits, commands and pins: from text to numbers, and back.
#pragma once

#include "base/text.h"
#include "machine/shape.h"

// "", "local/" or "indirect/".
const char *space_prefix(Space space);

// Whether this is its name, prefix and all, in either letter case. `name` may be NULL.
bool register_is_named(const Register *reg, const char *name);

// Each gives NULL if there is none.
const Register *shape_register(const Shape *shape, const char *name);
const Register *shape_register_at(const Shape *shape, Cycle cycle, Access access);
const Pin *shape_pin(const Shape *shape, const char *name);
const Pin *shape_pin_with(const Shape *shape, uint32_t bit);
const Buffer *shape_buffer(const Shape *shape, const char *name);

// A register's name or a bus address, which may end with :8 or :16. The word is overwritten.
int names_parse_place(const Shape *shape, char *word, Access access, Cycle *cycle, Error *error);

// Numbers and names, joined by "|", as the value of such a cycle. The word is overwritten.
int names_parse_value(const Shape *shape, Cycle cycle, Access access, char *word, uint16_t *value, Error *error);

// "str", "local/5a"; or the address, with ":8" or ":16", where no register is just that.
void names_print_place(const Shape *shape, Cycle cycle, Access access, Text *out);

// The names of the bits that are set, each after a blank. `bits` is as in a Register, for so many bytes, or NULL.
void names_print_bits(const char *bits, unsigned width, uint32_t value, Text *out);

// What the value means in such a cycle, after a blank: a command's name, or those of its bits. It may be nothing.
void names_print_meaning(const Shape *shape, const Register *reg, Access access, uint16_t value, Text *out);

// Steps through the named bits of such a list, from the top.
typedef struct BitWalk {
    const char *rest;
    uint32_t bit;
    const char *name;
    int length;
} BitWalk;

BitWalk bit_walk_begin(const char *bits, unsigned width);
bool bit_walk_next(BitWalk *walk);

// NULL if no term has that value.
const Term *term_for(const Term *terms, uint16_t value);
