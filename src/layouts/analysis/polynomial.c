#include "layouts/analysis/polynomial.h"

static size_t words_of(const Polynomial *polynomial) {
    return (size_t)(polynomial->degree + 64) / 64;
}

static void find_degree(Polynomial *polynomial, size_t words) {
    while (words && !polynomial->words[words - 1])
        words--;
    polynomial->degree = words ? 64 * (int)words - 1 - __builtin_clzll(polynomial->words[words - 1]) : -1;
}

void polynomial_set(Polynomial *to, unsigned degree, uint64_t low) {
    to->degree = (int)degree;
    to->words[0] = low;
    to->words[1] = 0;
    to->words[degree / 64] |= UINT64_C(1) << degree % 64;
}

void polynomial_of_difference(Polynomial *to, const uint8_t *one, const uint8_t *other, size_t count) {
    size_t words = 0;
    for (; count >= 8; count -= 8)
        to->words[words++] = load_be64(one + count - 8) ^ load_be64(other + count - 8);
    to->words[words++] = load_be(one, (unsigned)count) ^ load_be(other, (unsigned)count);
    find_degree(to, words);
}

void polynomial_copy(Polynomial *to, const Polynomial *from) {
    to->degree = from->degree;
    memcpy(to->words, from->words, words_of(from) * sizeof *from->words);
}

bool polynomial_equals(const Polynomial *one, const Polynomial *other) {
    return one->degree == other->degree && memcmp(one->words, other->words, words_of(one) * sizeof *one->words) == 0;
}

// Adds `term` x^shift, which has the degree of the sum.
static void cancel_top(Polynomial *sum, const Polynomial *term, unsigned shift) {
    uint64_t *restrict to = sum->words + shift / 64;
    const uint64_t *restrict from = term->words;
    const size_t count = words_of(term);
    const unsigned bits = shift % 64;
    to[0] ^= from[0] << bits;
    for (size_t i = 1; i < count; i++)
        to[i] ^= from[i] << bits | from[i - 1] >> 1 >> (63 - bits);
    if (shift / 64 + count < words_of(sum))
        to[count] ^= from[count - 1] >> 1 >> (63 - bits);
    find_degree(sum, words_of(sum));
}

static uint64_t divide_word(Polynomial *dividend, const Polynomial *divisor) {
    uint64_t word = dividend->words[0];
    uint64_t quotient = 0;
    while (word >> divisor->degree) {
        const int shift = 63 - __builtin_clzll(word) - divisor->degree;
        quotient |= UINT64_C(1) << shift;
        word ^= divisor->words[0] << shift;
    }
    dividend->words[0] = word;
    find_degree(dividend, 1);
    return quotient;
}

uint64_t polynomial_divide(Polynomial *dividend, const Polynomial *divisor) {
    uint64_t quotient = 0;
    while (dividend->degree >= divisor->degree) {
        if (dividend->degree < 64)
            return quotient | divide_word(dividend, divisor);
        const unsigned shift = (unsigned)(dividend->degree - divisor->degree);
        quotient |= shift < 64 ? UINT64_C(1) << shift : 0;
        cancel_top(dividend, divisor, shift);
    }
    return quotient;
}

void polynomial_gcd(Polynomial *one, Polynomial *other) {
    while (other->degree >= 0) {
        polynomial_divide(one, other);
        if (one->degree < 0) {
            polynomial_copy(one, other);
            return;
        }
        polynomial_divide(other, one);
    }
}
