#include "codes/mfm.h"

#include "codes/cpu.h"
#if CPU_X86
#include <immintrin.h>
#endif

// Each bit of a nibble, moved to the second cell of its pair.
static const uint8_t SPREAD[16] = {0x00, 0x01, 0x04, 0x05, 0x10, 0x11, 0x14, 0x15,
                                   0x40, 0x41, 0x44, 0x45, 0x50, 0x51, 0x54, 0x55};

static void put_byte(uint8_t *cells, unsigned data, unsigned clock) {
    cells[0] = (uint8_t)(SPREAD[data >> 4] | SPREAD[clock >> 4 & 15] << 1);
    cells[1] = (uint8_t)(SPREAD[data & 15] | SPREAD[clock & 15] << 1);
}

void fm_encode(uint8_t *cells, const uint8_t *data, size_t count) {
    for (size_t i = 0; i < count; i++)
        put_byte(cells + 2 * i, data[i], 0xff);
}

void mfm_encode_portable(uint8_t *cells, const uint8_t *data, size_t count, bool previous) {
    for (size_t i = 0; i < count; previous = data[i++] & 1)
        put_byte(cells + 2 * i, data[i], ~(data[i] | data[i] >> 1 | (unsigned)previous << 7));
}

static uint32_t second_cells(uint64_t x) {
    x &= UINT64_C(0x5555555555555555);
    x = (x | x >> 1) & UINT64_C(0x3333333333333333);
    x = (x | x >> 2) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    x = (x | x >> 4) & UINT64_C(0x00ff00ff00ff00ff);
    x = (x | x >> 8) & UINT64_C(0x0000ffff0000ffff);
    return (uint32_t)(x | x >> 16);
}

uint8_t mfm_data_bits(uint16_t cells) {
    return (uint8_t)second_cells(cells);
}

void mfm_decode_portable(uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    size_t i = 0;
    for (; i + 3 <= count; i += 3)
        store_be(data + i, 3, second_cells(cells_get(cells, at + 16 * i, 48)));
    for (; i < count; i++)
        data[i] = mfm_data_bits((uint16_t)cells_get(cells, at + 16 * i, 16));
}

#if CPU_X86
enum { LANES = 32 };

// Encodes data[0..31]; data[-1] must exist.
CPU_VECTOR static void encode_block(uint8_t *cells, const uint8_t *data) {
    const __m256i spread = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)SPREAD));
    const __m256i doubled = _mm256_add_epi8(spread, spread), low = _mm256_set1_epi8(15), top = _mm256_set1_epi8(-128);
    const __m256i bits = _mm256_loadu_si256((const __m256i *)data);
    const __m256i before = _mm256_loadu_si256((const __m256i *)(data - 1));
    const __m256i clock = ~(bits | (_mm256_srli_epi16(bits, 1) & ~top) | (_mm256_slli_epi16(before, 7) & top));
    const __m256i first = _mm256_shuffle_epi8(spread, _mm256_srli_epi16(bits, 4) & low) |
                          _mm256_shuffle_epi8(doubled, _mm256_srli_epi16(clock, 4) & low);
    const __m256i second = _mm256_shuffle_epi8(spread, bits & low) | _mm256_shuffle_epi8(doubled, clock & low);
    const __m256i a = _mm256_unpacklo_epi8(first, second), b = _mm256_unpackhi_epi8(first, second);
    _mm256_storeu_si256((__m256i *)cells, _mm256_permute2x128_si256(a, b, 0x20));
    _mm256_storeu_si256((__m256i *)(cells + 32), _mm256_permute2x128_si256(a, b, 0x31));
}

CPU_VECTOR static void encode_vector(uint8_t *cells, const uint8_t *data, size_t count, bool previous) {
    mfm_encode_portable(cells, data, 1, previous);
    for (size_t i = 1; i + LANES < count; i += LANES)
        encode_block(cells + 2 * i, data + i);
    encode_block(cells + 2 * (count - LANES), data + count - LANES);
}

// Sixteen data bytes, one in each 16-bit lane.
CPU_VECTOR static __m256i decode_half(const uint8_t *cells, __m128i left, __m128i right) {
    const __m256i swap =
        _mm256_broadcastsi128_si256(_mm_set_epi8(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1));
    __m256i x = _mm256_sll_epi16(_mm256_shuffle_epi8(_mm256_loadu_si256((const __m256i *)cells), swap), left) |
                _mm256_srl_epi16(_mm256_loadu_si256((const __m256i *)(cells + 1)), right);
    x &= _mm256_set1_epi16(0x5555);
    x = (x | _mm256_srli_epi16(x, 1)) & _mm256_set1_epi16(0x3333);
    x = (x | _mm256_srli_epi16(x, 2)) & _mm256_set1_epi16(0x0f0f);
    return _mm256_maddubs_epi16(x, _mm256_set1_epi16(0x1001));
}

CPU_VECTOR static void decode_vector(uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    const __m128i left = _mm_cvtsi32_si128((int)(at % 8)), right = _mm_cvtsi32_si128((int)(16 - at % 8));
    for (size_t i = 0; i < count; i += LANES) {
        i = MIN(i, count - LANES);
        const uint8_t *from = cells + at / 8 + 2 * i;
        const __m256i both = _mm256_packus_epi16(decode_half(from, left, right), decode_half(from + 32, left, right));
        _mm256_storeu_si256((__m256i *)(data + i), _mm256_permute4x64_epi64(both, 0xd8));
    }
}
#endif

void mfm_encode(uint8_t *cells, const uint8_t *data, size_t count, bool previous) {
#if CPU_X86
    if (count > LANES && cpu_has_vector()) {
        encode_vector(cells, data, count, previous);
        return;
    }
#endif
    mfm_encode_portable(cells, data, count, previous);
}

void mfm_decode(uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
#if CPU_X86
    if (count >= LANES && cpu_has_vector()) {
        decode_vector(data, cells, at, count);
        return;
    }
#endif
    mfm_decode_portable(data, cells, at, count);
}
