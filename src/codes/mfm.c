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

// By the data bit before a byte, and the byte.
static uint8_t mfm_cells[512][2];

AT_LOAD static void build_table(void) {
    for (unsigned bits = 0; bits < COUNT(mfm_cells); bits++)
        put_byte(mfm_cells[bits], bits & 255, ~(bits | bits >> 1));
}

void mfm_encode_portable(uint8_t *cells, const uint8_t *data, size_t count, bool previous) {
    unsigned before = previous;
    for (size_t i = 0; i < count; i++) {
        const unsigned byte = data[i];
        memcpy(cells + 2 * i, mfm_cells[before << 8 | byte], 2);
        before = byte & 1;
    }
}

static uint32_t second_cells(uint64_t x) {
    x &= UINT64_C(0x5555555555555555);
    x = (x | x >> 1) & UINT64_C(0x3333333333333333);
    x = (x | x >> 2) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    x = (x | x >> 4) & UINT64_C(0x00ff00ff00ff00ff);
    x = (x | x >> 8) & UINT64_C(0x0000ffff0000ffff);
    return (uint32_t)(x | x >> 16);
}

void mfm_decode_portable(uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    size_t i = 0;
    for (; i + 3 <= count; i += 3) {
        const uint32_t bytes = second_cells(cells_get(cells, at + 16 * i, 48));
        data[i] = (uint8_t)(bytes >> 16);
        data[i + 1] = (uint8_t)(bytes >> 8);
        data[i + 2] = (uint8_t)bytes;
    }
    for (; i < count; i++)
        data[i] = mfm_data_bits((uint16_t)cells_get(cells, at + 16 * i, 16));
}

#if CPU_X86
enum { LANES = 32 };

// Encodes data[0..31]; data[-1] must exist.
CPU_VECTOR static inline void encode_block(uint8_t *cells, const uint8_t *data) {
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

// 32 bytes of cells, from so many cells into the first.
CPU_VECTOR static inline __m256i load_cells(const uint8_t *from, unsigned shift) {
    const __m256i here = _mm256_loadu_si256((const __m256i *)from);
    if (!shift)
        return here;
    const __m256i next = _mm256_loadu_si256((const __m256i *)(from + 1));
    const __m256i own = _mm256_set1_epi8((char)(0xff << shift));
    return (_mm256_sll_epi16(here, _mm_cvtsi32_si128((int)shift)) & own) |
           (_mm256_srl_epi16(next, _mm_cvtsi32_si128((int)(8 - shift))) & ~own);
}

// The second cells of 64 bytes. Each byte's four are slid between those of the next, and a table puts them in order.
CPU_VECTOR static inline __m256i gather_second_cells(__m256i early, __m256i late) {
    static const uint8_t UNMIXED[16] = {0x00, 0x01, 0x10, 0x11, 0x02, 0x03, 0x12, 0x13,
                                        0x20, 0x21, 0x30, 0x31, 0x22, 0x23, 0x32, 0x33};
    const __m256i lower = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)UNMIXED));
    const __m256i upper = _mm256_slli_epi16(lower, 2);
    const __m256i seconds = _mm256_set1_epi8(0x55), weights = _mm256_set1_epi16(0x0102), low = _mm256_set1_epi8(15);
    const __m256i mixed = _mm256_packus_epi16(_mm256_maddubs_epi16(early & seconds, weights),
                                              _mm256_maddubs_epi16(late & seconds, weights));
    const __m256i bytes =
        _mm256_shuffle_epi8(lower, mixed & low) | _mm256_shuffle_epi8(upper, _mm256_srli_epi16(mixed, 4) & low);
    return _mm256_permute4x64_epi64(bytes, 0xd8);
}

// A track that another core has loaded is far away, and the next field is soon wanted.
static inline void fetch_ahead(const uint8_t *cells) {
    enum { DISTANCE = 1536 };
    __builtin_prefetch(
        (const void *)((uintptr_t)cells + DISTANCE)); // NOLINT(performance-no-int-to-ptr): it may lie outside
}

CPU_VECTOR static inline void decode_shifted(uint8_t *data, const uint8_t *cells, unsigned shift, size_t count) {
    for (size_t i = 0; i < count; i += LANES) {
        i = MIN(i, count - LANES);
        const uint8_t *from = cells + 2 * i;
        fetch_ahead(from);
        _mm256_storeu_si256((__m256i *)(data + i),
                            gather_second_cells(load_cells(from, shift), load_cells(from + LANES, shift)));
    }
}

// The common case, with no shift, gets a loop of its own.
CPU_VECTOR static void decode_vector(uint8_t *data, const uint8_t *cells, size_t at, size_t count) {
    if (at % 8)
        decode_shifted(data, cells + at / 8, at % 8, count);
    else
        decode_shifted(data, cells + at / 8, 0, count);
}

CPU_VECTOR static inline void split_shifted(uint8_t *first, uint8_t *second, const uint8_t *cells, unsigned shift,
                                            size_t count) {
    for (size_t i = 0; i < count; i += LANES) {
        fetch_ahead(cells + 2 * i);
        const __m256i early = load_cells(cells + 2 * i, shift), late = load_cells(cells + 2 * i + LANES, shift);
        _mm256_storeu_si256((__m256i *)(first + i),
                            gather_second_cells(_mm256_srli_epi16(early, 1), _mm256_srli_epi16(late, 1)));
        _mm256_storeu_si256((__m256i *)(second + i), gather_second_cells(early, late));
    }
}

CPU_VECTOR static void split_vector(uint8_t *first, uint8_t *second, const uint8_t *cells, size_t at, size_t count) {
    if (at % 8)
        split_shifted(first, second, cells + at / 8, at % 8, count);
    else
        split_shifted(first, second, cells + at / 8, 0, count);
}

// It may stop up to 31 bytes before `size`. at > 0.
CPU_VECTOR static size_t first_irregular_vector(const uint8_t *cells, size_t at, size_t size) {
    const __m256i seconds = _mm256_set1_epi8(0x55), firsts = _mm256_set1_epi8((char)0xaa), last = _mm256_set1_epi8(1);
    for (; at + LANES <= size; at += LANES) {
        const __m256i here = _mm256_loadu_si256((const __m256i *)(cells + at)), bits = here & seconds;
        const __m256i before = _mm256_slli_epi16(_mm256_loadu_si256((const __m256i *)(cells + at - 1)) & last, 7);
        const __m256i beside = _mm256_add_epi8(bits, bits) | _mm256_srli_epi16(bits & ~last, 1) | before;
        const uint32_t wrong = ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8((here ^ beside) & firsts, firsts));
        if (wrong)
            return at + (size_t)__builtin_ctz(wrong);
    }
    return at;
}
#endif

size_t mfm_first_irregular(const uint8_t *cells, size_t at, size_t size) {
    for (; at < size; at++) {
#if CPU_X86
        if (at && cpu_has_vector())
            at = first_irregular_vector(cells, at, size);
#endif
        if (at == size || mfm_regular_cells(cells, at) != cells[at])
            break;
    }
    return at;
}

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

void mfm_split(uint8_t *first, uint8_t *second, const uint8_t *cells, size_t at, size_t count) {
#if CPU_X86
    if (cpu_has_vector()) {
        split_vector(first, second, cells, at, count);
        return;
    }
#endif
    for (size_t i = 0; i < count; i += 3) {
        const uint64_t pairs = cells_get(cells, at + 16 * i, 48);
        const unsigned bytes = (unsigned)MIN(count - i, 3U);
        store_be(first + i, bytes, second_cells(pairs >> 1) >> 8 * (3 - bytes));
        store_be(second + i, bytes, second_cells(pairs) >> 8 * (3 - bytes));
    }
}
