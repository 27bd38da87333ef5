// Divides a whole sector at once, by carry-less multiplication.
//
// Each block multiplies the register by X = x^8. No two roots of the generator are conjugate, so 1, X, ... X^79 are
// independent over GF(2), and every register is a binary polynomial in X. That of a register with one bit set is the
// bit's WEIGHT. The same bit of every block, its PLANE, is a binary polynomial in X too. So the remainder is the sum of
// 80 products of a plane and its weight, which a small table turns back into a register.
#include "codes/rs88_planes.h"

#if CPU_X86
#include <assert.h>
#include <immintrin.h>

enum { BITS = 8 * RS88_BLOCK, SUM_BYTES = (RS88_PLANES_MOST + BITS) / 8 };
// A row of eight blocks gives one byte of every plane.
enum { ROW_BLOCKS = 8, ROW = ROW_BLOCKS * RS88_BLOCK, ROWS = RS88_PLANES_MOST / ROW_BLOCKS };
// A vector has four planes: two neighbouring bits of two neighbouring bytes.
enum { BYTE_PAIRS = RS88_BLOCK / 2, BIT_PAIRS = 4, VECTORS = BYTE_PAIRS * BIT_PAIRS };

#define VECTOR_INLINE CPU_VECTOR static inline __attribute__((always_inline))

// A register or a weight, as a number.
__extension__ typedef unsigned __int128 Wide;

// Those of one vector's planes, in two parts.
typedef struct Weights {
    _Alignas(32) uint64_t low[4];
    uint64_t high[4];
} Weights;

static Weights weights[BYTE_PAIRS][BIT_PAIRS];
// What each four bits of the sum add to the register: its `high`, and its `low`.
static _Alignas(16) uint64_t shares[2 * SUM_BYTES][16][2];

// ---- The tables ----

// By Gauss and Jordan's elimination.
static void find_weights(const Rs88 *powers, Wide found[BITS]) {
    Wide registers[BITS];
    for (unsigned i = 0; i < BITS; i++) {
        registers[i] = (Wide)powers[i].high << 16 | powers[i].low;
        found[i] = (Wide)1 << i;
    }
    for (unsigned bit = 0; bit < BITS; bit++) {
        const Wide mask = (Wide)1 << bit;
        for (unsigned i = bit + 1; i < BITS && !(registers[bit] & mask); i++) {
            registers[bit] ^= registers[i];
            found[bit] ^= found[i];
        }
        assert(registers[bit] & mask);
        for (unsigned i = 0; i < BITS; i++) {
            if (i != bit && registers[i] & mask) {
                registers[i] ^= registers[bit];
                found[i] ^= found[bit];
            }
        }
    }
}

void rs88_planes_prepare(const Rs88 powers[RS88_PLANES_POWERS]) {
    Wide found[BITS];
    find_weights(powers, found);
    for (unsigned plane = 0; plane < BITS; plane++) {
        const unsigned byte = RS88_BLOCK - 1 - plane / 8;
        const unsigned bit = plane % 8;
        const unsigned word = bit % 2 * 2 + byte % 2;
        weights[byte / 2][bit / 2].low[word] = (uint64_t)found[plane];
        weights[byte / 2][bit / 2].high[word] = (uint64_t)(found[plane] >> 64);
    }
    // Even the last block is multiplied by X once.
    for (unsigned term = 0; term < 8 * SUM_BYTES; term++) {
        for (unsigned value = 0; value < 16; value++) {
            if (value >> term % 4 & 1) {
                shares[term / 4][value][0] ^= powers[term + 1].high;
                shares[term / 4][value][1] ^= powers[term + 1].low;
            }
        }
    }
}

// ---- From blocks to planes ----

// Turns sixteen bytes of each half of every row into 64-bit words, each of which has one of those bytes from all rows.
// The rows' later halves go to the vectors' low halves.
VECTOR_INLINE void gather_columns(const uint8_t *const rows[ROWS], unsigned offset, __m256i columns[8]) {
    __m256i bytes[8] = {{0}};
    __m256i pairs[8];
    __m256i fours[8];
#pragma GCC unroll 8
    for (unsigned row = 0; row < ROWS; row++)
        bytes[row] =
            _mm256_loadu2_m128i((const __m128i *)(rows[row] + offset), (const __m128i *)(rows[row] + offset + ROW / 2));
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        pairs[i] = _mm256_unpacklo_epi8(bytes[2 * i], bytes[2 * i + 1]);
        pairs[i + 4] = _mm256_unpackhi_epi8(bytes[2 * i], bytes[2 * i + 1]);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        fours[i / 2 * 4 + i % 2] = _mm256_unpacklo_epi16(pairs[2 * i], pairs[2 * i + 1]);
        fours[i / 2 * 4 + i % 2 + 2] = _mm256_unpackhi_epi16(pairs[2 * i], pairs[2 * i + 1]);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        columns[2 * i] = _mm256_unpacklo_epi32(fours[2 * i], fours[2 * i + 1]);
        columns[2 * i + 1] = _mm256_unpackhi_epi32(fours[2 * i], fours[2 * i + 1]);
    }
}

// In every byte, the bits of `b` under the mask change places with those of `a` that lie `distance` higher.
VECTOR_INLINE void trade_bits(__m256i *a, __m256i *b, int distance, char mask) {
    const __m256i differing = (_mm256_srli_epi64(*a, distance) ^ *b) & _mm256_set1_epi8(mask);
    *a ^= _mm256_slli_epi64(differing, distance);
    *b ^= differing;
}

// The planes of one pair of bytes: bit n of a row's eight blocks, the last lowest, becomes a byte of plane n.
VECTOR_INLINE void split_planes(const __m256i columns[VECTORS], unsigned pair, __m256i planes[BIT_PAIRS]) {
    __m256i blocks[4];
#pragma GCC unroll 4
    for (unsigned i = 0; i < 4; i++)
        blocks[i] = columns[(3 - i) * BYTE_PAIRS + pair];
    trade_bits(&blocks[0], &blocks[1], 1, 0x55);
    trade_bits(&blocks[2], &blocks[3], 1, 0x55);
    trade_bits(&blocks[0], &blocks[2], 2, 0x33);
    trade_bits(&blocks[1], &blocks[3], 2, 0x33);
#pragma GCC unroll 2
    for (size_t i = 0; i < 2; i++) {
        planes[i] = _mm256_inserti128_si256(blocks[2 * i], _mm256_castsi256_si128(blocks[2 * i + 1]), 1);
        planes[i + 2] = _mm256_permute2x128_si256(blocks[2 * i], blocks[2 * i + 1], 0x31);
        trade_bits(&planes[i], &planes[i + 2], 4, 0x0f);
    }
}

// ---- From planes to the register ----

// In each half of the vector, the sum of its two words' products with their factors.
typedef __m256i Multiply(__m256i planes, const uint64_t factors[4]);

CPU_WIDE_PRODUCTS static inline __m256i multiply_wide(__m256i planes, const uint64_t factors[4]) {
    const __m256i by = _mm256_load_si256((const __m256i *)factors);
    return _mm256_clmulepi64_epi128(planes, by, 0x00) ^ _mm256_clmulepi64_epi128(planes, by, 0x11);
}

CPU_VECTOR static inline __m128i multiply_half(__m128i planes, const uint64_t factors[2]) {
    const __m128i by = _mm_load_si128((const __m128i *)factors);
    return _mm_clmulepi64_si128(planes, by, 0x00) ^ _mm_clmulepi64_si128(planes, by, 0x11);
}

CPU_VECTOR static inline __m256i multiply_halves(__m256i planes, const uint64_t factors[4]) {
    return _mm256_set_m128i(multiply_half(_mm256_extracti128_si256(planes, 1), factors + 2),
                            multiply_half(_mm256_castsi256_si128(planes), factors));
}

VECTOR_INLINE __m128i sum_of_halves(__m256i both) {
    return _mm256_castsi256_si128(both) ^ _mm256_extracti128_si256(both, 1);
}

// Of so many bytes of the sum, from the byte `first`.
VECTOR_INLINE __m128i share_of(uint64_t bits, size_t first, size_t bytes) {
    __m128i share = _mm_setzero_si128();
#pragma GCC unroll 16
    for (size_t i = 0; i < 2 * bytes; i++)
        share ^= _mm_load_si128((const __m128i *)shares[2 * first + i][bits >> 4 * i & 15]);
    return share;
}

// The last row is rows[0].
VECTOR_INLINE void divide_rows(Rs88 *code, const uint8_t *const rows[ROWS], Multiply *multiply) {
    __m256i columns[VECTORS];
    // Half a row has 40 bytes, so the first two gatherings overlap.
    gather_columns(rows, 0, columns);
    gather_columns(rows, 8, columns + 4);
    gather_columns(rows, 24, columns + 12);
    __m256i low = _mm256_setzero_si256();
    __m256i high = _mm256_setzero_si256();
    for (unsigned pair = 0; pair < BYTE_PAIRS; pair++) {
        __m256i planes[BIT_PAIRS];
        split_planes(columns, pair, planes);
#pragma GCC unroll 4
        for (unsigned i = 0; i < BIT_PAIRS; i++) {
            low ^= multiply(planes[i], weights[pair][i].low);
            high ^= multiply(planes[i], weights[pair][i].high);
        }
    }
    const __m128i bottom = sum_of_halves(low);
    const __m128i top = sum_of_halves(high) ^ _mm_srli_si128(bottom, 8);
    const __m128i remainder = share_of((uint64_t)bottom[0], 0, 8) ^ share_of((uint64_t)top[0], 8, 8) ^
                              share_of((uint64_t)top[1], 16, SUM_BYTES - 16);
    code->high = (uint64_t)remainder[0];
    code->low = (uint16_t)remainder[1];
    code->held = 0;
}

CPU_WIDE_PRODUCTS static void divide_wide(Rs88 *code, const uint8_t *const rows[ROWS]) {
    divide_rows(code, rows, multiply_wide);
}

CPU_VECTOR static void divide_in_halves(Rs88 *code, const uint8_t *const rows[ROWS]) {
    divide_rows(code, rows, multiply_halves);
}

// The rows are counted back from the end. The earliest is a copy, since it may be short, and takes the register in.
void rs88_planes_take(Rs88 *code, const uint8_t *data, size_t blocks) {
    static const uint8_t empty[ROW];
    assert(blocks >= RS88_PLANES_FEWEST && blocks <= RS88_PLANES_MOST);
    const size_t whole = (blocks - 1) / ROW_BLOCKS;
    const size_t copied = (blocks - whole * ROW_BLOCKS) * RS88_BLOCK - code->held;
    // A copy of a fixed size is the quicker, and so there is room for it to run over.
    uint8_t earliest[2 * ROW];
    memset(earliest, 0, ROW);
    uint8_t *first_block = earliest + ROW - copied - code->held;
    memcpy(first_block + code->held, data, ROW);
    store_be64(first_block, load_be64(first_block) ^ code->high);
    first_block[8] ^= code->low >> 8;
    first_block[9] ^= (uint8_t)code->low;
    const uint8_t *rows[ROWS];
#pragma GCC unroll 8
    for (size_t row = 0; row < ROWS; row++)
        rows[row] = row < whole ? data + copied + (whole - 1 - row) * ROW : row == whole ? earliest : empty;
    if (cpu_has_wide_products())
        divide_wide(code, rows);
    else
        divide_in_halves(code, rows);
}
#endif
