#include "codes/rs256.h"

#include "codes/cpu.h"
#include "codes/rs256_vector.h"

enum { ORDER = 255, SLICES = 8, WAYS_LIMIT = 3 };

// A remainder has its highest power in its lowest byte. Slice m holds b x^(r+m) modulo the generator, for each byte b.
typedef struct Divider {
    uint64_t slices[SLICES][256];
} Divider;

static uint8_t powers[2 * ORDER], logs[256];
static Divider dividers[2];

static uint8_t times(uint8_t a, uint8_t b) {
    return a && b ? powers[logs[a] + logs[b]] : 0;
}

static uint8_t over(uint8_t a, uint8_t b) {
    return a ? powers[logs[a] + ORDER - logs[b]] : 0;
}

static uint64_t shift_in(const Divider *divider, uint64_t remainder, uint8_t byte) {
    return remainder >> 8 ^ divider->slices[0][(uint8_t)remainder ^ byte];
}

// The polynomial with the roots a^0 to a^(roots - 1), highest power first.
static void multiply_out(uint8_t *generator, unsigned roots) {
    memset(generator, 0, roots + 1);
    generator[0] = 1;
    for (unsigned root = 0; root < roots; root++)
        for (unsigned i = root + 1; i > 0; i--)
            generator[i] ^= times(generator[i - 1], powers[root]);
}

static void build_divider(Divider *divider, unsigned roots) {
    uint8_t generator[RS256_DOUBLE + 1];
    multiply_out(generator, roots);
    for (unsigned byte = 0; byte < 256; byte++)
        for (unsigned i = 0; i < roots; i++)
            divider->slices[0][byte] |= (uint64_t)times((uint8_t)byte, generator[i + 1]) << 8 * i;
    for (unsigned m = 1; m < SLICES; m++)
        for (unsigned byte = 0; byte < 256; byte++)
            divider->slices[m][byte] = shift_in(divider, divider->slices[m - 1][byte], 0);
}

AT_LOAD static void build_tables(void) {
    for (unsigned i = 0, value = 1; i < ORDER; i++, value = value << 1 ^ (value & 0x80 ? RS256_FIELD : 0)) {
        powers[i] = powers[i + ORDER] = (uint8_t)value;
        logs[value] = (uint8_t)i;
    }
    build_divider(&dividers[0], RS256_SINGLE);
    build_divider(&dividers[1], RS256_DOUBLE);
}

// Inlined with a constant number of ways, so that the codewords' look-ups run side by side.
__attribute__((always_inline)) static inline void encode(Rs256 code, size_t ways, const uint8_t *data, size_t size,
                                                         uint8_t *check) {
    const Divider *divider = &dividers[code == RS256_DOUBLE];
    uint64_t remainders[WAYS_LIMIT] = {0};
    size_t at = 0;
    for (; at + SLICES * ways <= size; at += SLICES * ways) {
#pragma GCC unroll 3
        for (size_t way = 0; way < ways; way++) {
            uint64_t sum = 0;
#pragma GCC unroll 8
            for (size_t k = 0; k < SLICES; k++) {
                const uint8_t carried = k < RS256_DOUBLE ? (uint8_t)(remainders[way] >> 8 * k) : 0;
                sum ^= divider->slices[SLICES - 1 - k][data[at + k * ways + way] ^ carried];
            }
            remainders[way] = sum;
        }
    }
#pragma GCC unroll 3
    for (size_t way = 0; way < ways; way++) {
        uint64_t remainder = remainders[way];
        size_t i = at + way;
        for (; i < size; i += ways)
            remainder = shift_in(divider, remainder, data[i]);
        for (unsigned k = 0; k < code; k++, i += ways, remainder >>= 8)
            check[i - size] = (uint8_t)~remainder;
    }
}

void rs256_encode_portable(Rs256 code, const uint8_t *data, size_t size, uint8_t *check) {
    if (rs256_ways(size) == 3)
        encode(code, 3, data, size, check);
    else
        encode(code, 2, data, size, check);
}

void rs256_encode(Rs256 code, const uint8_t *data, size_t size, uint8_t *check) {
#if CPU_X86
    if (size == RS256_VECTOR_SIZE && cpu_has_vector()) {
        rs256_encode_vector(code, data, check);
        return;
    }
#endif
    rs256_encode_portable(code, data, size, check);
}

// At the generator's roots, a codeword has the value of its remainder.
__attribute__((noinline)) static bool find_syndromes(Rs256 code, const uint8_t *data, size_t size, const uint8_t *check,
                                                     uint8_t *syndromes) {
    const unsigned ways = rs256_ways(size), count = ways * code;
    uint8_t computed[RS256_CHECK_LIMIT] = {0};
    rs256_encode(code, data, size, computed);
    memset(syndromes, 0, count);
    if (memcmp(computed, check, count) == 0)
        return false;
    for (unsigned i = 0; i < count; i++) {
        uint8_t *own = syndromes + (size + i) % ways * code;
        for (unsigned root = 0; root < code; root++)
            own[root] = times(own[root], powers[root]) ^ computed[i] ^ check[i];
    }
    return true;
}

bool rs256_syndromes(Rs256 code, const uint8_t *data, size_t size, const uint8_t *check, uint8_t *syndromes) {
#if CPU_X86
    if (size == RS256_VECTOR_SIZE && cpu_has_vector() && rs256_confirm_vector(code, data, check, syndromes))
        return false;
#endif
    return find_syndromes(code, data, size, check, syndromes);
}

// ---- Decoding one codeword. An error of value e at power p adds e (a^p)^j to syndrome j. ----

typedef struct Guess {
    uint8_t places[2], values[2]; // a^p and e; a value of 0 is no error
} Guess;

static bool explains(Guess guess, const uint8_t *syndromes, unsigned roots) {
    for (unsigned j = 0; j < roots; j++) {
        if ((guess.values[0] ^ guess.values[1]) != syndromes[j])
            return false;
        for (unsigned i = 0; i < 2; i++)
            guess.values[i] = times(guess.values[i], guess.places[i]);
    }
    return true;
}

static Guess guess_one(const uint8_t *s) {
    return s[0] && s[1] ? (Guess){{over(s[1], s[0])}, {s[0]}} : (Guess){0};
}

// Peterson's method: the two places are the roots of x^2 + sum x + product.
static Guess guess_two(const uint8_t *s) {
    const uint8_t determinant = times(s[1], s[1]) ^ times(s[0], s[2]);
    if (!determinant)
        return (Guess){0};
    const uint8_t sum = over(times(s[1], s[2]) ^ times(s[0], s[3]), determinant);
    const uint8_t product = over(times(s[2], s[2]) ^ times(s[1], s[3]), determinant);
    for (unsigned power = 0; sum && product && power < ORDER; power++) {
        const uint8_t one = powers[power], other = one ^ sum;
        if (times(one, other) == product) {
            const uint8_t value = over(s[1] ^ times(s[0], other), sum);
            return (Guess){{one, other}, {value, value ^ s[0]}};
        }
    }
    return (Guess){0};
}

static void insert(Rs256Errors *errors, size_t offset, uint8_t pattern) {
    unsigned i = errors->count++;
    for (; i > 0 && errors->at[i - 1].offset > offset; i--)
        errors->at[i] = errors->at[i - 1];
    errors->at[i] = (struct Rs256Error){(uint16_t)offset, pattern};
}

bool rs256_correct(Rs256 code, const uint8_t *syndromes, uint8_t *data, size_t size, Rs256Errors *errors) {
    const size_t ways = rs256_ways(size), field = size + ways * code;
    *errors = (Rs256Errors){0};
    for (size_t way = 0; way < ways; way++, syndromes += code) {
        const size_t highest = (field - 1 - way) / ways;
        Guess guess = guess_one(syndromes);
        if (code == RS256_DOUBLE && !explains(guess, syndromes, code))
            guess = guess_two(syndromes);
        if (!explains(guess, syndromes, code))
            return false;
        for (unsigned i = 0; i < 2 && guess.values[i]; i++) {
            if (logs[guess.places[i]] > highest)
                return false;
            insert(errors, way + (highest - logs[guess.places[i]]) * ways, guess.values[i]);
        }
    }
    for (unsigned i = 0; i < errors->count && errors->at[i].offset < size; i++)
        data[errors->at[i].offset] ^= errors->at[i].pattern;
    return true;
}
