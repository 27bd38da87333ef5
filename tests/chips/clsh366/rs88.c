// The 88-bit code, against known answers and long division a bit at a time.
#include "tests/chips/clsh366/support.h"

#include "codes/cpu.h"
#include "codes/rs88.h"
#include <stdlib.h>

enum { FIELD = 514, WHOLE = FIELD + RS88_CHECK_BYTES };

static unsigned multiply(unsigned a, unsigned b) {
    unsigned product = 0;
    for (; b; b >>= 1, a = a << 1 ^ (a & 0x200 ? 0x409 : 0))
        product ^= b & 1 ? a : 0;
    return product;
}

static void invert(uint8_t *data, size_t bit, size_t count) {
    for (; count--; bit++)
        data[bit / 8] ^= 0x80 >> bit % 8;
}

static void reference(const uint8_t *data, size_t size, uint8_t check[RS88_CHECK_BYTES]) {
    static const unsigned generator[] = {0x019, 0x2d3, 0x292, 0x235, 0x292, 0x2d3, 0x019, 0x001};
    unsigned remainder[9] = {0};
    size_t bit = 0;
    while (bit < 8 * size) {
        unsigned symbol = 0;
        for (unsigned i = 0; i < 10; i++, bit++)
            symbol = symbol << 1 | (bit < 8 * size && data[bit / 8] << bit % 8 & 0x80);
        symbol ^= remainder[0];
        for (unsigned i = 0; i < 8; i++)
            remainder[i] = remainder[i + 1] ^ multiply(symbol, generator[i]);
    }
    memset(check, 0, RS88_CHECK_BYTES);
    for (unsigned i = 0; i < 80; i++)
        invert(check, bit - 8 * size + i, remainder[i / 10] >> (9 - i % 10) & 1);
}

static Rs88 code_of(const uint8_t *data, size_t size) {
    Rs88 code = {0};
    rs88_update(&code, data, size);
    return code;
}

// The data fills its allocation, so that a sanitizer sees any read beyond it.
static void check_length(size_t size, size_t cut) {
    uint8_t got[RS88_CHECK_BYTES], wanted[RS88_CHECK_BYTES], syndrome[RS88_SYNDROME_BYTES];
    uint8_t *data = malloc(MAX(size, 1U));
    assert_non_null(data);
    rig_random(size, data, size);
    Rs88 code = code_of(data, cut);
    rs88_update(&code, data + cut, size - cut);
    rs88_check_bytes(&code, got);
    reference(data, size, wanted);
    free(data);
    assert_memory_equal(got, wanted, sizeof wanted);
    assert_false(rs88_syndrome(&code, wanted, syndrome));
    // The padding and the remainder count, and the bits after them do not.
    const size_t bit = seeded(2, size + cut) % (8 * sizeof wanted);
    invert(wanted, bit, 1);
    assert_int_equal(rs88_syndrome(&code, wanted, syndrome), bit < (10 - 8 * size % 10) % 10 + 80);
}

// With each kind of division that this processor has.
static void any_length_in_any_pieces(void **state) {
    const Cpu found = cpu_found;
    (void)state;
    for (unsigned kind = 0; kind < 3; kind++) {
        cpu_found.vector = found.vector && kind >= 1;
        cpu_found.wide_products = found.wide_products && kind >= 2;
        for (size_t size = 0; size < 1400; size += size < 700 ? 1 : 37) {
            check_length(size, seeded(1, size) % (size + 1));
            check_length(size, seeded(3, size) % MIN(size + 1, 11U));
        }
    }
}

static void known_answers(void **state) {
    static const uint8_t check[] = {0x00, 0x85, 0xc7, 0x34, 0xa2, 0x26, 0xa9, 0x84, 0xb4, 0x6b, 0x0d};
    static const uint8_t of_22_bits[] = {0x3d, 0x9d, 0x4a, 0xc5, 0x45, 0xc5, 0x81, 0xc1, 0x6d, 0xc6};
    uint8_t field[FIELD] = {0xa1, 0xf8}, got[RS88_CHECK_BYTES];
    (void)state;
    Rs88 code = code_of(field, FIELD);
    rs88_check_bytes(&code, got);
    assert_memory_equal(got, check, sizeof check);
    invert(field, 8 * 102, 22);
    code = code_of(field, FIELD);
    assert_true(rs88_syndrome(&code, check, got));
    assert_memory_equal(got, of_22_bits, sizeof of_22_bits);
}

// Lays random bursts of exactly `bits` bits, and returns whether they are mended. A wrong mend fails the test.
static bool mends(uint64_t seed, unsigned bursts, unsigned bits, Rs88Span span) {
    uint8_t good[WHOLE], field[WHOLE], syndrome[RS88_SYNDROME_BYTES];
    rig_random(seed, good, FIELD);
    reference(good, FIELD, good + FIELD);
    memcpy(field, good, WHOLE);
    const size_t share = (8 * WHOLE - 16) / bursts;
    for (unsigned burst = 0; burst < bursts; burst++) {
        const uint64_t r = seeded(seed, burst);
        const size_t at = 16 + burst * share + r % (share - bits - (bursts > 1 ? 22 : 0) + 1);
        for (unsigned i = 0; i < bits; i++)
            invert(field, at + i, i == 0 || i == bits - 1 || bits > 22 || r >> (12 + i) & 1);
    }
    const Rs88 code = code_of(field, FIELD);
    Rs88Errors errors;
    assert_true(rs88_syndrome(&code, field + FIELD, syndrome));
    if (!rs88_locate(syndrome, FIELD, 8 * 512, span, &errors))
        return false;
    for (unsigned i = 0; i < errors.count; i++)
        field[errors.bytes[i].offset] ^= errors.bytes[i].mask;
    assert_memory_equal(field, good, FIELD);
    assert_int_equal(errors.burst, bits);
    return true;
}

// Section 4.2 of the datasheet.
static void the_spans_are_the_sheets(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < 400; seed++) {
        assert_true(mends(seed, 1, 1 + seed % 11, RS88_ON_THE_FLY));
        assert_false(mends(seed, 1, 12 + seed % 40, RS88_ON_THE_FLY));
        assert_false(mends(seed, 2 + seed % 2, 11, RS88_ON_THE_FLY));
        assert_true(mends(seed, 1, 1 + seed % 22, RS88_EXTENDED));
        assert_true(mends(seed, 2, 1 + seed % 11, RS88_EXTENDED));
        assert_false(mends(seed, 1, 23 + seed % 29, RS88_EXTENDED));
        assert_false(mends(seed, 3, 1 + seed % 11, RS88_EXTENDED));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(any_length_in_any_pieces), cmocka_unit_test(known_answers),
                                       cmocka_unit_test(the_spans_are_the_sheets)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
