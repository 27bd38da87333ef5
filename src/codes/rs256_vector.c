// Evaluates the three codewords at the generator's roots, and interpolates their remainders from those values.
//
// A vector holds a block of 30 bytes, ten of each codeword, so a sector is a polynomial in y = x^10 with 18 blocks for
// coefficients. At the root a^j, y is b^j, where b = a^10. The binary polynomial that has the root b also has b^2 and
// b^4, and dividing by it takes only XORs. So does dividing by that of b^3. Eight blocks are then left to multiply.
#include "codes/rs256_vector.h"

#include "codes/cpu.h"

#if CPU_X86
#include <immintrin.h>

enum { WAYS = 3, SYMBOLS = 10, BLOCK = WAYS * SYMBOLS, BLOCKS = RS256_VECTOR_SIZE / BLOCK + 1, ORDER = 255 };

// The least binary polynomials of b and b^3, and a multiple of each that has fewer terms.
enum { KEPT = 8, LEAST_OF_B = 0x1f3, SPARSE_OF_B = 0x215, LEAST_OF_B3 = 0x1d7, SPARSE_OF_B3 = 0x20001 };

// A block's ten symbols become one, as the earlier are multiplied and added so many places on.
enum { HALVINGS = 4 };
static const unsigned DISTANCES[HALVINGS] = {5, 4, 2, 1};

// The products of each nibble with a constant: one for each half of a vector.
typedef struct Factor {
    _Alignas(32) uint8_t low[2][16];
    uint8_t high[2][16];
} Factor;

static Factor block_weights[RS256_DOUBLE][KEPT];          // b^(jk) for root j and block k from the end
static Factor symbol_weights[RS256_DOUBLE / 2][HALVINGS]; // for the roots a^1 and a^2, and for a^3 and a^4
// For each code, what a codeword's value at each root adds to its remainder. That has its highest power lowest.
static uint64_t shares[2][RS256_DOUBLE][256];

// ---- The tables ----

static uint8_t times(uint8_t a, uint8_t b) {
    unsigned product = 0;
    for (unsigned bit = 8; bit-- > 0;)
        product = product << 1 ^ (product & 0x80 ? RS256_FIELD : 0) ^ (b >> bit & 1 ? a : 0);
    return (uint8_t)product;
}

static uint8_t to_the(uint8_t base, unsigned exponent) {
    uint8_t power = 1;
    for (; exponent; exponent >>= 1, base = times(base, base))
        if (exponent & 1)
            power = times(power, base);
    return power;
}

static uint8_t root_of(unsigned number) {
    return (uint8_t)(1U << number);
}

static void set_factor(Factor *factor, unsigned half, uint8_t constant) {
    for (uint8_t nibble = 0; nibble < 16; nibble++) {
        factor->low[half][nibble] = times(constant, nibble);
        factor->high[half][nibble] = times(constant, nibble << 4);
    }
}

// Lagrange's polynomial for this root, which is 0 at the others; times root^r, as r check bytes follow the data.
static void build_shares(uint64_t table[256], Rs256 code, unsigned number) {
    const uint8_t root = root_of(number);
    uint8_t terms[RS256_DOUBLE] = {to_the(root, code)};
    for (unsigned other = 0; other < code; other++) {
        if (other == number)
            continue;
        const uint8_t inverse = to_the(root ^ root_of(other), ORDER - 1);
        for (unsigned i = code; i-- > 0;)
            terms[i] = times(terms[i] ^ (i ? times(terms[i - 1], root_of(other)) : 0), inverse);
    }
    for (unsigned bit = 1; bit < 256; bit <<= 1) {
        uint64_t share = 0;
        for (unsigned i = 0; i < code; i++)
            share |= (uint64_t)times(terms[i], (uint8_t)bit) << 8 * i;
        for (unsigned rest = 0; rest < bit; rest++)
            table[bit + rest] = share ^ table[rest];
    }
}

AT_LOAD static void build_tables(void) {
    for (unsigned number = 1; number < RS256_DOUBLE; number++) {
        const uint8_t root = root_of(number);
        for (unsigned block = 1; block < KEPT; block++)
            for (unsigned half = 0; half < 2; half++)
                set_factor(&block_weights[number][block], half, to_the(root, SYMBOLS * block));
        for (unsigned step = 0; step < HALVINGS; step++)
            set_factor(&symbol_weights[(number - 1) / 2][step], (number - 1) % 2, to_the(root, DISTANCES[step]));
    }
    for (unsigned number = 0; number < RS256_SINGLE; number++)
        build_shares(shares[0][number], RS256_SINGLE, number);
    for (unsigned number = 0; number < RS256_DOUBLE; number++)
        build_shares(shares[1][number], RS256_DOUBLE, number);
}

// ---- Evaluating. All this is inlined and unrolled, so that the blocks stay in registers. ----

#define UNROLLED __attribute__((always_inline)) CPU_VECTOR static inline

// Has a value computed here and now. gcc would put each sum off to its last use, and spill all the terms meanwhile. It
// would also keep the blocks from one pass for the next, where loading them again is free.
UNROLLED __m256i settled(__m256i value) {
    __asm__ volatile("" : "+x"(value));
    return value;
}

UNROLLED const uint8_t *afresh(const uint8_t *data) {
    __asm__ volatile("" : "+r"(data));
    return data;
}

// A block lies in a vector's last 30 bytes. The first has only the sector's first two.
UNROLLED __m256i load_block(const uint8_t *data, size_t block) {
    if (block)
        return _mm256_loadu_si256((const __m256i *)(data + (block - 1) * BLOCK));
    const __m256i first = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)data));
    return _mm256_slli_si256(_mm256_blend_epi32(first, _mm256_setzero_si256(), 0x0f), 14);
}

UNROLLED __m256i multiply(__m256i bytes, const Factor *factor) {
    const __m256i mask = _mm256_set1_epi8(15);
    const __m256i low = bytes & mask;
    const __m256i high = _mm256_srli_epi16(bytes, 4) & mask;
    return _mm256_shuffle_epi8(_mm256_load_si256((const __m256i *)factor->low), low) ^
           _mm256_shuffle_epi8(_mm256_load_si256((const __m256i *)factor->high), high);
}

UNROLLED size_t degree_of(unsigned modulus) {
    return 31U - (unsigned)__builtin_clz(modulus);
}

// Long division by a binary polynomial and, for as long as it can be used, by its sparse multiple. The remainder is in
// the last KEPT blocks.
UNROLLED void divide(const uint8_t *data, unsigned sparse, unsigned least, __m256i blocks[BLOCKS]) {
#pragma GCC unroll 18
    for (size_t block = 0; block < BLOCKS; block++) {
        blocks[block] = load_block(data, block);
#pragma GCC unroll 10
        for (size_t earlier = 0; earlier < BLOCKS - KEPT; earlier++) {
            const unsigned modulus = earlier + degree_of(sparse) < BLOCKS ? sparse : least;
            const size_t last = earlier + degree_of(modulus);
            if (earlier < block && block <= last && modulus >> (last - block) & 1)
                blocks[block] = settled(blocks[block] ^ blocks[earlier]);
        }
    }
}

// Sets values[j] for each root a^j that has a bit in `roots`.
UNROLLED void weigh_blocks(const __m256i blocks[BLOCKS], unsigned roots, __m256i values[RS256_DOUBLE]) {
#pragma GCC unroll 8
    for (size_t from_end = 0; from_end < KEPT; from_end++) {
        const __m256i block = blocks[BLOCKS - 1 - from_end];
#pragma GCC unroll 5
        for (unsigned root = 1; root < RS256_DOUBLE; root++)
            if (roots >> root & 1)
                values[root] =
                    from_end ? settled(values[root] ^ multiply(block, &block_weights[root][from_end])) : block;
    }
}

UNROLLED __m256i add_blocks(const uint8_t *data) {
    __m256i sum = load_block(data, 0);
#pragma GCC unroll 18
    for (size_t block = 1; block < BLOCKS; block++)
        sum ^= load_block(data, block);
    return sum;
}

// With no factors it only adds, as at the root 1.
UNROLLED __m256i weigh(__m256i bytes, const Factor *factors, unsigned step) {
    return factors ? multiply(bytes, &factors[step]) : bytes;
}

// Takes a block for each of two roots, and gives the codewords' values there: in the last three bytes of each half.
UNROLLED __m256i weigh_symbols(__m256i one, __m256i other, const Factor *factors) {
    const __m256i fronts = _mm256_permute2x128_si256(one, other, 0x20);
    const __m256i backs = _mm256_permute2x128_si256(one, other, 0x31);
    const __m256i five_symbols = _mm256_set_epi64x(-1, ~0xffLL, -1, ~0xffLL);
    __m256i sum = (weigh(_mm256_alignr_epi8(backs, fronts, 1), factors, 0) ^ backs) & five_symbols;
    sum ^= _mm256_slli_si256(weigh(sum, factors, 1), 4 * WAYS);
    sum ^= _mm256_slli_si256(weigh(sum, factors, 2), 2 * WAYS);
    return sum ^ _mm256_slli_si256(weigh(sum, factors, 3), WAYS);
}

// `values` are a vector's last four bytes.
UNROLLED void add_shares(uint64_t remainders[WAYS], const uint64_t table[256], int values) {
#pragma GCC unroll 3
    for (unsigned way = 0; way < WAYS; way++)
        remainders[way] ^= table[(uint8_t)((unsigned)values >> 8 * (way + 1))];
}

UNROLLED void add_pair(uint64_t remainders[WAYS], Rs256 code, unsigned root, __m256i one, __m256i other) {
    const __m256i values = weigh_symbols(one, other, symbol_weights[root / 2]);
    add_shares(remainders, shares[code == RS256_DOUBLE][root], _mm256_extract_epi32(values, 3));
    add_shares(remainders, shares[code == RS256_DOUBLE][root + 1], _mm256_extract_epi32(values, 7));
}

// The check bytes, in the order of the track.
UNROLLED __m128i check_of(Rs256 code, const uint8_t *data) {
    uint64_t remainders[WAYS] = {0};
    __m256i blocks[BLOCKS];
    __m256i values[RS256_DOUBLE];
    divide(afresh(data), SPARSE_OF_B, LEAST_OF_B, blocks);
    weigh_blocks(blocks, code == RS256_DOUBLE ? 1 << 1 | 1 << 2 | 1 << 4 : 1 << 1 | 1 << 2, values);
    add_pair(remainders, code, 1, values[1], values[2]);
    if (code == RS256_DOUBLE) {
        divide(afresh(data), SPARSE_OF_B3, LEAST_OF_B3, blocks);
        weigh_blocks(blocks, 1 << 3, values);
        add_pair(remainders, code, 3, values[3], values[4]);
    }
    const __m256i sum = add_blocks(afresh(data));
    add_shares(remainders, shares[code == RS256_DOUBLE][0], _mm256_extract_epi32(weigh_symbols(sum, sum, NULL), 3));

    const __m128i two_ways = _mm_set_epi64x((long long)remainders[1], (long long)remainders[0]);
    const __m128i third_way = _mm_cvtsi64_si128((long long)remainders[2]);
    return ~(_mm_shuffle_epi8(two_ways, _mm_setr_epi8(0, 8, -1, 1, 9, -1, 2, 10, -1, 3, 11, -1, 4, 12, -1, -1)) |
             _mm_shuffle_epi8(third_way, _mm_setr_epi8(-1, -1, 0, -1, -1, 1, -1, -1, 2, -1, -1, 3, -1, -1, 4, -1)));
}

// Each by itself, or gcc loads the tables that they share ahead of both, and spills them.
__attribute__((noinline)) CPU_VECTOR static __m128i single_check(const uint8_t *data) {
    return check_of(RS256_SINGLE, data);
}

__attribute__((noinline)) CPU_VECTOR static __m128i double_check(const uint8_t *data) {
    return check_of(RS256_DOUBLE, data);
}

// Both codes' check bytes are their first eight and their last eight.
enum { SINGLE_REST = WAYS * RS256_SINGLE - 8, DOUBLE_REST = WAYS * RS256_DOUBLE - 8 };

UNROLLED __m128i ends_of_check(Rs256 code, const uint8_t *data) {
    const __m128i check = code == RS256_DOUBLE ? double_check(data) : single_check(data);
    return _mm_unpacklo_epi64(check, code == RS256_DOUBLE ? _mm_srli_si128(check, DOUBLE_REST)
                                                          : _mm_srli_si128(check, SINGLE_REST));
}

UNROLLED void store_ends(Rs256 code, uint8_t *to, __m128i ends) {
    _mm_storel_epi64((__m128i *)to, ends);
    _mm_storel_epi64((__m128i *)(to + (size_t)WAYS * code - 8), _mm_srli_si128(ends, 8));
}

CPU_VECTOR void rs256_encode_vector(Rs256 code, const uint8_t *data, uint8_t *check) {
    store_ends(code, check, ends_of_check(code, data));
}

CPU_VECTOR bool rs256_confirm_vector(Rs256 code, const uint8_t *data, const uint8_t *check, uint8_t *syndromes) {
    const __m128i computed = ends_of_check(code, data);
    const __m128i recorded = _mm_unpacklo_epi64(_mm_loadl_epi64((const __m128i *)check),
                                                _mm_loadl_epi64((const __m128i *)(check + (size_t)WAYS * code - 8)));
    const __m128i difference = computed ^ recorded;
    if (!_mm_testz_si128(difference, difference))
        return false;
    store_ends(code, syndromes, _mm_setzero_si128());
    return true;
}
#endif
