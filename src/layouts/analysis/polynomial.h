// Polynomials over GF(2), as long as a field.
#pragma once

#include "layouts/description.h"

enum { POLYNOMIAL_WORDS = FIELD_BYTE_LIMIT / 8 + 2 };

// Bit n of the words is the coefficient of x^n. Words beyond the degree's mean nothing.
typedef struct Polynomial {
    int degree; // -1 for 0
    uint64_t words[POLYNOMIAL_WORDS];
} Polynomial;

// x^degree + low, for a degree of up to 64.
void polynomial_set(Polynomial *to, unsigned degree, uint64_t low);
// The XOR of two fields, whose last bit is the constant term.
void polynomial_of_difference(Polynomial *to, const uint8_t *one, const uint8_t *other, size_t count);
void polynomial_copy(Polynomial *to, const Polynomial *from);
bool polynomial_equals(const Polynomial *one, const Polynomial *other);

// Leaves the remainder, and returns the last 64 terms of the quotient. The divisor is not 0.
uint64_t polynomial_divide(Polynomial *dividend, const Polynomial *divisor);
// Leaves the greatest common divisor in `one`, and spoils `other`.
void polynomial_gcd(Polynomial *one, Polynomial *other);
