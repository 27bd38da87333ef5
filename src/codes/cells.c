#include "codes/cells.h"

#include "codes/cpu.h"
#if CPU_X86
#include <immintrin.h>
#endif

void cells_copy(uint8_t *to, size_t to_at, const uint8_t *from, size_t from_at, size_t count) {
    const unsigned lead = (unsigned)MIN(count, (8 - to_at % 8) % 8);
    cells_put(to, to_at, lead, cells_get(from, from_at, lead));
    to += (to_at + lead) / 8;
    from_at += lead;
    count -= lead;
    size_t done = 0;
    if (from_at % 8 == 0) {
        memcpy(to, from + from_at / 8, count / 8);
        done = count / 8 * 8;
    }
    for (; count - done >= 64; done += 56)
        store_be64(to + done / 8, cells_get(from, from_at + done, 56) << 8);
    while (done < count) {
        const unsigned part = (unsigned)MIN(count - done, 56U);
        cells_put(to, done, part, cells_get(from, from_at + done, part));
        done += part;
    }
}

void cells_fill(uint8_t *cells, size_t at, size_t count, bool value) {
    const uint64_t bits = value ? UINT64_MAX : 0;
    const unsigned lead = (unsigned)MIN(count, (8 - at % 8) % 8);
    cells_put(cells, at, lead, bits);
    at += lead;
    count -= lead;
    memset(cells + at / 8, (uint8_t)bits, count / 8);
    cells_put(cells, at + count / 8 * 8, count % 8, bits);
}

void ring_get(uint8_t *to, const uint8_t *ring, size_t length, size_t at, size_t count) {
    for (size_t done = 0; done < count; at = 0) {
        const size_t part = MIN(count - done, length - at);
        cells_copy(to, done, ring, at, part);
        done += part;
    }
}

void ring_put(uint8_t *ring, size_t length, size_t at, const uint8_t *from, size_t count) {
    for (size_t done = 0; done < count; at = 0) {
        const size_t part = MIN(count - done, length - at);
        cells_copy(ring, at, from, done, part);
        done += part;
    }
}

void ring_clear(uint8_t *ring, size_t length, size_t at, size_t count) {
    count = MIN(count, length);
    const size_t part = MIN(count, length - at);
    cells_fill(ring, at, part, false);
    cells_fill(ring, 0, count - part, false);
}

void pattern_init(Pattern *pattern, uint16_t cells, uint16_t mask) {
    *pattern = (Pattern){.cells = cells, .mask = mask};
    for (unsigned start = 0; start < 8; start++) {
        const uint32_t wanted = (uint32_t)cells << (8 - start), counted = (uint32_t)mask << (8 - start);
        for (unsigned n = 0; n < 6; n++)
            for (unsigned value = 0; value < 16; value++)
                if (((value ^ wanted >> (20 - 4 * n)) & counted >> (20 - 4 * n) & 15) == 0)
                    pattern->nibble[n][value] |= 0x80U >> start;
    }
}

static size_t first_start(size_t byte, unsigned starts, size_t to) {
    const size_t at = byte * 8 + (size_t)__builtin_clz(starts << 24);
    return MIN(at, to);
}

size_t pattern_find_portable(const Pattern *pattern, const uint8_t *cells, size_t from, size_t to) {
    unsigned allowed = 0xffU >> from % 8;
    for (size_t byte = from / 8; byte * 8 < to; byte++, allowed = 0xff) {
        const unsigned starts = pattern_starts_in(pattern, cells + byte) & allowed;
        if (starts)
            return first_start(byte, starts, to);
    }
    return to;
}

#if CPU_X86
CPU_VECTOR static inline __m256i starts_allowed(const uint8_t nibble[2][16], const uint8_t *bytes) {
    const __m256i low = _mm256_set1_epi8(15), value = _mm256_loadu_si256((const __m256i *)bytes);
    const __m256i tops = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)nibble[0]));
    const __m256i bottoms = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)nibble[1]));
    return _mm256_shuffle_epi8(tops, _mm256_srli_epi16(value, 4) & low) & _mm256_shuffle_epi8(bottoms, value & low);
}

CPU_VECTOR static size_t pattern_find_vector(const Pattern *pattern, const uint8_t *cells, size_t from, size_t to) {
    __m256i too_early = _mm256_zextsi128_si256(_mm_cvtsi32_si128(0xff00 >> from % 8 & 0xff));
    for (size_t byte = from / 8; byte * 8 < to; byte += 32, too_early = _mm256_setzero_si256()) {
        const __m256i starts = ~too_early & starts_allowed(pattern->nibble, cells + byte) &
                               starts_allowed(pattern->nibble + 2, cells + byte + 1) &
                               starts_allowed(pattern->nibble + 4, cells + byte + 2);
        const uint32_t hits = ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(starts, _mm256_setzero_si256()));
        if (hits) {
            uint8_t by_byte[sizeof starts];
            _mm256_storeu_si256((__m256i *)by_byte, starts);
            return first_start(byte + (size_t)__builtin_ctz(hits), by_byte[__builtin_ctz(hits)], to);
        }
    }
    return to;
}
#endif

size_t pattern_find(const Pattern *pattern, const uint8_t *cells, size_t from, size_t to) {
#if CPU_X86
    if (cpu_has_vector())
        return pattern_find_vector(pattern, cells, from, to);
#endif
    return pattern_find_portable(pattern, cells, from, to);
}

#if CPU_X86
// It may stop up to 31 bytes before `size`.
CPU_VECTOR static size_t first_difference_vector(const uint8_t *a, const uint8_t *b, size_t at, size_t size) {
    for (; at + sizeof(__m256i) <= size; at += sizeof(__m256i)) {
        const __m256i equal = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)(a + at)),
                                                _mm256_loadu_si256((const __m256i *)(b + at)));
        const uint32_t differing = ~(uint32_t)_mm256_movemask_epi8(equal);
        if (differing)
            return at + (size_t)__builtin_ctz(differing);
    }
    return at;
}
#endif

size_t cells_first_difference(const uint8_t *a, const uint8_t *b, size_t at, size_t size) {
#if CPU_X86
    if (cpu_has_vector())
        at = first_difference_vector(a, b, at, size);
#endif
    while (at + 8 <= size && memcmp(a + at, b + at, 8) == 0)
        at += 8;
    while (at < size && a[at] == b[at])
        at++;
    return at;
}
