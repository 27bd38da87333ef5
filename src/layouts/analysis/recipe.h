// How a check begins and ends. Fields of one length show only what its preset, its lead, its cover and its final XOR
// do together, so the simplest that do the same are chosen.
#pragma once

#include "codes/crc.h"
#include "layouts/description.h"

// One good field.
typedef struct Example {
    const uint8_t *bytes;
    size_t length;         // without its check
    size_t marks;          // so many bytes before `bytes` are those of its mark
    size_t constant;       // so many at its start are the same in every good field
    const Crc *tables;     // or NULL
    const CheckRule *like; // another field's, whose preset counts as a simple one; or NULL
} Example;

// The rule has its check's kind, width and polynomial. False if no preset of 0s or 1s, or the like one, will do.
bool recipe_find_simple(FieldRule *rule, const Example *example);
// Gives it whatever preset, or else final XOR, makes this field good.
void recipe_fit(FieldRule *rule, const Example *example);

// What is left of a field's check bytes when the check of its bytes from a preset of 0 is taken away. It is the same
// in all good fields of one length.
uint64_t recipe_residue(const FieldRule *rule, const Crc *tables, const uint8_t *bytes, size_t length);

// The longest burst that this check can safely correct in a field of so many bytes.
uint8_t recipe_safe_span(const CheckRule *check, size_t length);
