// The Reed-Solomon codes, against known answers and a bit-by-bit reference.
#include "tests/support/rig.h"

#include "codes/rs256.h"
#include <stdio.h>

static const struct Case {
    Rs256 code;
    uint32_t size, corrects, detects;
    const char *check; // of the data 00 01 02 ...; libfec gives their inverse
} CASES[] = {
    {RS256_SINGLE, 128, 9, 25, "d2cb07e52ad1"},          {RS256_SINGLE, 256, 9, 25, "ecc8db01c836"},
    {RS256_SINGLE, 512, 17, 41, "35d38c37996702e0be"},   {RS256_DOUBLE, 128, 25, 41, "81c007b924adeb9bb6b0"},
    {RS256_DOUBLE, 256, 25, 41, "172a5089ce573314451f"}, {RS256_DOUBLE, 512, 41, 65, "93a957ad45c3ff443208ac80c9ae73"},
};

static void known_check_bytes(void **state) {
    (void)state;
    uint8_t data[512], check[15];
    char text[31];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)i;
    for (const struct Case *c = CASES; c < CASES + COUNT(CASES); c++) {
        rs256_encode(c->code, data, c->size, check);
        for (size_t i = 0; i < rs256_check_size(c->code, c->size); i++)
            snprintf(text + 2 * i, 3, "%02x", check[i]);
        assert_string_equal(text, c->check);
        assert_int_equal(rs256_span(c->code, c->size), c->corrects);
    }
}

static void syndromes_are_values_at_the_roots(void **state) {
    (void)state;
    uint8_t field[527], syndromes[15];
    for (size_t seed = 0; seed < 60; seed++) {
        const struct Case *c = &CASES[seed % COUNT(CASES)];
        const unsigned ways = c->size == 512 ? 3 : 2;
        rig_random(seed, field, sizeof field);
        assert_true(rs256_syndromes(c->code, field, c->size, field + c->size, syndromes));
        for (unsigned n = 0; n < ways * c->code; n++) {
            unsigned value = 0;
            for (unsigned i = n / c->code; i < c->size + ways * c->code; i += ways) {
                for (unsigned k = 0; k < n % c->code; k++)
                    value = value << 1 ^ (value & 0x80 ? 0x11d : 0);
                value ^= field[i] ^ (i < c->size ? 0 : 0xff);
            }
            assert_int_equal(syndromes[n], value);
        }
    }
}

static void vector_code_equals_its_twin(void **state) {
    (void)state;
    uint8_t data[512], fast[15], plain[15];
    for (uint64_t seed = 0; seed < 500; seed++) {
        const Rs256 code = seed & 1 ? RS256_DOUBLE : RS256_SINGLE;
        rig_random(seed, data, sizeof data);
        rs256_encode(code, data, sizeof data, fast);
        rs256_encode_portable(code, data, sizeof data, plain);
        const unsigned count = rs256_check_size(code, sizeof data);
        assert_memory_equal(fast, plain, count);
        memset(fast, 0xff, sizeof fast);
        assert_false(rs256_syndromes(code, data, sizeof data, plain, fast));
        for (unsigned i = 0; i < sizeof fast; i++)
            assert_int_equal(fast[i], i < count ? 0 : 0xff);
        plain[seed / 2 % count] ^= 1U << seed / 32 % 8;
        assert_true(rs256_syndromes(code, data, sizeof data, plain, fast));
    }
}

static void add_burst(uint8_t *field, uint32_t field_bits, uint32_t bits, uint64_t seed) {
    const uint32_t start = seeded(seed, 0) % (field_bits - bits + 1);
    for (uint32_t i = 0; i < bits; i++)
        if (i == 0 || i == bits - 1 || seeded(seed, i + 1) & 1)
            field[(start + i) / 8] ^= 0x80 >> (start + i) % 8;
}

static void bursts_are_corrected_or_refused(void **state) {
    (void)state;
    uint8_t data[512], field[527], before[512], syndromes[15];
    Rs256Errors errors;
    for (uint64_t seed = 0; seed < 18000; seed++) {
        const struct Case *c = &CASES[seed % COUNT(CASES)];
        const uint32_t bits = 8 * (c->size + rs256_check_size(c->code, c->size));
        const uint32_t length = 1 + seeded(seed, 99) % c->detects;
        const bool twice = c->code == RS256_DOUBLE && length <= (c->size == 512 ? 17 : 9);
        rig_random(seed, data, c->size);
        memcpy(field, data, c->size);
        rs256_encode(c->code, field, c->size, field + c->size);
        add_burst(field, bits, length, seed);
        if (twice)
            add_burst(field, bits, length, ~seed);
        memcpy(before, field, c->size);
        rs256_syndromes(c->code, field, c->size, field + c->size, syndromes);
        const bool mended = rs256_correct(c->code, syndromes, field, c->size, &errors);
        assert_true(mended || length > c->corrects);
        assert_memory_equal(field, mended ? data : before, c->size);
    }
}

// Codeword 0 of a 512-byte field has the powers 0 to 173. A 1 at power p gives the syndromes 1, a^p and a^2p.
static void an_error_must_lie_in_the_field(void **state) {
    (void)state;
    for (unsigned power = 173; power <= 174; power++) {
        uint8_t data[512] = {0}, syndromes[9] = {1, 1, 1};
        Rs256Errors errors;
        for (unsigned j = 1; j < 3; j++)
            for (unsigned k = 0; k < j * power; k++)
                syndromes[j] = syndromes[j] << 1 ^ (syndromes[j] & 0x80 ? 0x1d : 0);
        assert_int_equal(rs256_correct(RS256_SINGLE, syndromes, data, sizeof data, &errors), power == 173);
        assert_int_equal(data[0], power == 173);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_check_bytes), cmocka_unit_test(an_error_must_lie_in_the_field),
        cmocka_unit_test(vector_code_equals_its_twin), cmocka_unit_test(syndromes_are_values_at_the_roots),
        cmocka_unit_test(bursts_are_corrected_or_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
