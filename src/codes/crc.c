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

void crc_init(Crc *crc, unsigned width, uint64_t polynomial) {
    crc->width = width;
    crc->polynomial = polynomial & crc_ones(crc);
    const uint64_t top_polynomial = polynomial << (64 - width);
    uint64_t power = top_polynomial;
    for (unsigned slice = 0; slice < 8; slice++) {
        crc->table[slice][0] = 0;
        for (unsigned bit = 1; bit < 256; bit <<= 1, power = times_x(power, top_polynomial))
            for (unsigned rest = 0; rest < bit; rest++)
                crc->table[slice][bit + rest] = power ^ crc->table[slice][rest];
    }
    uint64_t powers[10] = {1}; // of x^64
    for (size_t i = 1; i < COUNT(powers); i++)
        powers[i] = eight_bytes(crc, powers[i - 1]);
    memcpy(crc->fold[0], powers + 2, sizeof crc->fold[0]);
    memcpy(crc->fold[1], powers + 8, sizeof crc->fold[1]);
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
    // The last bytes too are looked up side by side, so that none waits for the one before.
    uint64_t rest = value << 8 * count;
    for (size_t i = 0; i < count; i++, value <<= 8)
        rest ^= crc->table[count - 1 - i][value >> 56 ^ data[i]];
    return rest >> (64 - crc->width);
}

#if CPU_X86
CPU_VECTOR static __m128i load_block(const uint8_t *data) {
    return _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)data),
                            _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
}

CPU_VECTOR static __m128i fold(__m128i x, const uint64_t powers[2]) {
    const __m128i by = _mm_loadu_si128((const __m128i *)powers);
    return _mm_clmulepi64_si128(x, by, 0x00) ^ _mm_clmulepi64_si128(x, by, 0x11);
}

// From the four blocks that stand for all so far, and the less than 64 bytes that follow them.
CPU_VECTOR static inline uint64_t finish_folding(const Crc *crc, const __m128i blocks[4], const uint8_t *data,
                                                 size_t count) {
    __m128i all = blocks[0];
    for (size_t i = 1; i < 4; i++)
        all = fold(all, crc->fold[0]) ^ blocks[i];
    for (; count >= 16; data += 16, count -= 16)
        all = fold(all, crc->fold[0]) ^ load_block(data);
    const uint64_t first = eight_bytes(crc, (uint64_t)_mm_extract_epi64(all, 1));
    const uint64_t value = eight_bytes(crc, first ^ (uint64_t)_mm_cvtsi128_si64(all)) >> (64 - crc->width);
    return count ? crc_update_portable(crc, value, data, count) : value;
}

// Carry-less multiplication folds the data into 16 bytes with the same remainder. count >= 64.
CPU_VECTOR static uint64_t update_vector(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    value <<= 64 - crc->width;
    __m128i a = load_block(data) ^ _mm_set_epi64x((long long)value, 0);
    __m128i b = load_block(data + 16), c = load_block(data + 32), d = load_block(data + 48);
    for (data += 64, count -= 64; count >= 64; data += 64, count -= 64) {
        a = fold(a, crc->fold[1]) ^ load_block(data);
        b = fold(b, crc->fold[1]) ^ load_block(data + 16);
        c = fold(c, crc->fold[1]) ^ load_block(data + 32);
        d = fold(d, crc->fold[1]) ^ load_block(data + 48);
    }
    return finish_folding(crc, (const __m128i[]){a, b, c, d}, data, count);
}

CPU_WIDE_PRODUCTS static __m256i load_two_blocks(const uint8_t *data) {
    const __m128i order = _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    return _mm256_shuffle_epi8(_mm256_loadu_si256((const __m256i *)data), _mm256_broadcastsi128_si256(order));
}

CPU_WIDE_PRODUCTS static __m256i fold_two(__m256i x, __m256i by) {
    return _mm256_clmulepi64_epi128(x, by, 0x00) ^ _mm256_clmulepi64_epi128(x, by, 0x11);
}

// The same, two blocks at a time.
CPU_WIDE_PRODUCTS static uint64_t update_wide(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
    const __m256i by = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)crc->fold[1]));
    value <<= 64 - crc->width;
    __m256i ab = load_two_blocks(data) ^ _mm256_set_epi64x(0, 0, (long long)value, 0);
    __m256i cd = load_two_blocks(data + 32);
    for (data += 64, count -= 64; count >= 64; data += 64, count -= 64) {
        ab = fold_two(ab, by) ^ load_two_blocks(data);
        cd = fold_two(cd, by) ^ load_two_blocks(data + 32);
    }
    const __m128i blocks[] = {_mm256_castsi256_si128(ab), _mm256_extracti128_si256(ab, 1), _mm256_castsi256_si128(cd),
                              _mm256_extracti128_si256(cd, 1)};
    return finish_folding(crc, blocks, data, count);
}
#endif

uint64_t crc_update(const Crc *crc, uint64_t value, const uint8_t *data, size_t count) {
#if CPU_X86
    // Shorter stretches keep the narrow routine in use, and so under test, on every processor.
    if (count >= 192 && cpu_has_wide_products())
        return update_wide(crc, value, data, count);
    if (count >= 64 && cpu_has_vector())
        return update_vector(crc, value, data, count);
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
