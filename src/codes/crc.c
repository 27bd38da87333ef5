#include "codes/crc.h"

#include "codes/cpu.h"
#if CPU_X86
#include <immintrin.h>
#endif

static uint64_t times_x(uint64_t value, uint64_t top_polynomial) {
    return value << 1 ^ (value >> 63 ? top_polynomial : 0);
}

static inline uint64_t eight_bytes(const Crc *crc, uint64_t x) {
    return crc->table[7][x >> 56] ^ crc->table[6][x >> 48 & 255] ^ crc->table[5][x >> 40 & 255] ^
           crc->table[4][x >> 32 & 255] ^ crc->table[3][x >> 24 & 255] ^ crc->table[2][x >> 16 & 255] ^
           crc->table[1][x >> 8 & 255] ^ crc->table[0][x & 255];
}

// The quotient has a 1 wherever the remainder of a power of x overflows.
static uint64_t reciprocal(uint64_t top_polynomial) {
    uint64_t quotient = 0;
    uint64_t remainder = top_polynomial;
    for (unsigned bit = 0; bit < 64; bit++) {
        quotient = quotient << 1 | remainder >> 63;
        remainder = times_x(remainder, top_polynomial);
    }
    return quotient;
}

void crc_init(Crc *crc, unsigned width, uint64_t polynomial) {
    crc->width = width;
    crc->polynomial = polynomial & crc_ones(crc);
    const uint64_t top_polynomial = polynomial << (64 - width);
    uint64_t power = top_polynomial;
    for (unsigned slice = 0; slice < CRC_SLICES; slice++) {
        crc->table[slice][0] = 0;
        for (unsigned bit = 1; bit < 256; bit <<= 1, power = times_x(power, top_polynomial))
            for (unsigned rest = 0; rest < bit; rest++)
                crc->table[slice][bit + rest] = power ^ crc->table[slice][rest];
    }
    uint64_t weight = 1;
    for (size_t block = CRC_FOLDS; block-- > 0;)
        for (size_t half = 0; half < 2; half++) {
            weight = eight_bytes(crc, weight);
            crc->fold[block][half] = weight;
        }
    crc->barrett[0] = reciprocal(top_polynomial);
    crc->barrett[1] = top_polynomial;
}

static Crc named[CRC_NAMES];

AT_LOAD static void build_named(void) {
    crc_init(&named[CRC_CCITT], 16, 0x1021);
    crc_init(&named[CRC_X16], 16, 0x0001);
    crc_init(&named[CRC_FIRE32], 32, 0x00a00805);
    crc_init(&named[CRC_WD32], 32, 0x140a0445);
    crc_init(&named[CRC_WD56], 56, 0x140a0445000101);
    crc_init(&named[CRC_HITACHI48], 48, 0x001800a0a105);
    crc_init(&named[CRC_HITACHI56], 56, 0x8222f0804bda23);
}

const Crc *crc_named(CrcName name) {
    return &named[name];
}

uint64_t crc_update_portable(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    value <<= 64 - crc->width;
    for (; count >= 8; data += 8, count -= 8)
        value = eight_bytes(crc, value ^ load_be64(data));
    return crc_update_short(crc, value >> (64 - crc->width), data, count);
}

#if CPU_X86
// Each eight bytes of a piece are multiplied, without carries, by what their place weighs. No product waits for
// another, and their sum has the piece's remainder. Between pieces the register is in the high half of a vector.
enum { BLOCK = 16, PIECE = BLOCK * CRC_FOLDS };

CPU_VECTOR static inline __m128i reversal(void) {
    return _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

CPU_VECTOR static inline __m128i load_register(const Crc *crc, uint64_t value) {
    value <<= 64 - crc->width;
    return _mm_set_epi64x((long long)value, 0);
}

CPU_VECTOR static inline uint64_t value_of(const Crc *crc, __m128i reg) {
    return (uint64_t)_mm_extract_epi64(reg, 1) >> (64 - crc->width);
}

// Barrett's reduction.
CPU_VECTOR static inline __m128i reduce(const Crc *crc, __m128i sum) {
    const __m128i barrett = _mm_loadu_si128((const __m128i *)crc->barrett);
    const __m128i quotient = _mm_clmulepi64_si128(sum, barrett, 0x01) ^ sum;
    return _mm_slli_si128(_mm_clmulepi64_si128(quotient, barrett, 0x11) ^ sum, 8);
}

CPU_VECTOR static inline __m128i weigh(const uint8_t *data, __m128i reg, const uint64_t weights[2]) {
    const __m128i block = _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)data), reversal()) ^ reg;
    const __m128i by = _mm_loadu_si128((const __m128i *)weights);
    return _mm_clmulepi64_si128(block, by, 0x00) ^ _mm_clmulepi64_si128(block, by, 0x11);
}

// For whole blocks. Only the first piece may be short.
CPU_VECTOR static uint64_t update_vector(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    __m128i reg = load_register(crc, value);
    for (size_t size; count; data += size, count -= size) {
        size = (count - 1) % PIECE + 1;
        const size_t first = CRC_FOLDS - size / BLOCK;
        __m128i sum = _mm_setzero_si128();
        for (size_t block = 1; block < size / BLOCK; block++)
            sum ^= weigh(data + block * BLOCK, _mm_setzero_si128(), crc->fold[first + block]);
        reg = reduce(crc, sum ^ weigh(data, reg, crc->fold[first]));
    }
    return value_of(crc, reg);
}

CPU_WIDE_PRODUCTS static inline __m256i weigh_two(const Crc *crc, const uint8_t *piece, size_t block, __m256i reg) {
    const __m256i bytes = _mm256_loadu_si256((const __m256i *)(piece + block * BLOCK));
    const __m256i blocks = _mm256_shuffle_epi8(bytes, _mm256_broadcastsi128_si256(reversal())) ^ reg;
    const __m256i by = _mm256_loadu_si256((const __m256i *)((const uint8_t *)crc->fold + block * BLOCK));
    return _mm256_clmulepi64_epi128(blocks, by, 0x00) ^ _mm256_clmulepi64_epi128(blocks, by, 0x11);
}

// For whole pieces, two blocks at a time.
CPU_WIDE_PRODUCTS static uint64_t update_wide(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    __m128i reg = load_register(crc, value);
    for (; count; data += PIECE, count -= PIECE) {
        __m256i sum = _mm256_setzero_si256();
#pragma GCC unroll 8
        for (size_t block = 2; block < CRC_FOLDS; block += 2)
            sum ^= weigh_two(crc, data, block, _mm256_setzero_si256());
        sum ^= weigh_two(crc, data, 0, _mm256_zextsi128_si256(reg));
        reg = reduce(crc, _mm256_castsi256_si128(sum) ^ _mm256_extracti128_si256(sum, 1));
    }
    return value_of(crc, reg);
}

// The odd bytes come first, so that the products of the rest need not wait for them.
__attribute__((noinline)) static uint64_t update_in_parts(const Crc *crc, uint64_t value, const uint8_t *data,
                                                          size_t count) {
    const size_t odd = count % BLOCK;
    const size_t wide = cpu_has_wide_products() ? count - count % PIECE : 0;
    const size_t narrow = count - odd - wide;
    if (odd)
        value = crc_update_portable(crc, value, data, odd);
    if (narrow)
        value = update_vector(crc, value, data + odd, narrow);
    return wide ? update_wide(crc, value, data + odd + narrow, wide) : value;
}
#endif

uint64_t crc_update(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    if (count <= CRC_SLICES)
        return crc_update_short(crc, value, data, count);
#if CPU_X86
    if (count % PIECE == 0 && cpu_has_wide_products())
        return update_wide(crc, value, data, count);
    if (count >= BLOCK && cpu_has_vector())
        return update_in_parts(crc, value, data, count);
#endif
    return crc_update_portable(crc, value, data, count);
}

bool crc_locate(const Crc *crc, uint64_t syndrome, unsigned span, uint32_t bits, Burst *burst) {
    const uint64_t over_x = crc->polynomial >> 1 | UINT64_C(1) << (crc->width - 1);
    for (uint32_t distance = 0; syndrome && distance < bits; distance++) {
        if (syndrome >> span == 0) {
            const unsigned zeros = (unsigned)__builtin_ctzll(syndrome);
            *burst = (Burst){syndrome >> zeros, distance + zeros};
            return distance + 64 - (unsigned)__builtin_clzll(syndrome) <= bits;
        }
        syndrome = syndrome >> 1 ^ (syndrome & 1 ? over_x : 0);
    }
    return false;
}

void crc_mend(const Crc *crc, Burst burst, uint8_t *data, size_t size) {
    for (uint64_t place = burst.distance; burst.pattern; burst.pattern >>= 1, place++) {
        const uint64_t in_data = place - crc->width;
        if (burst.pattern & 1 && place >= crc->width && in_data / 8 < size)
            data[size - 1 - in_data / 8] ^= (uint8_t)(1U << in_data % 8);
    }
}
