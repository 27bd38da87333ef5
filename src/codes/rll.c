#include "codes/rll.h"

#include "codes/cpu.h"
#include "codes/mfm.h"
#if CPU_X86
#include <immintrin.h>
#endif

typedef struct Word {
    uint8_t length, bits, cells[2]; // cells by RllTable
} Word;

static const Word WORDS[] = {
    {2, 0x2, {0x04, 0x04}}, {2, 0x3, {0x08, 0x08}}, {3, 0x0, {0x24, 0x04}}, {3, 0x2, {0x04, 0x24}},
    {3, 0x3, {0x08, 0x08}}, {4, 0x2, {0x24, 0x24}}, {4, 0x3, {0x08, 0x08}},
};

// The beginnings of words, by state. An RllState is eight times the index, so that it can serve as a shift.
static const Word BEGUN[RLL_STATES] = {{0, 0, {0}}, {1, 0, {0}}, {1, 1, {0}}, {2, 0, {0}}, {2, 1, {0}}, {3, 1, {0}}};

// The cells of a byte depend on the state and on the next two bits.
static uint16_t encoded[2][COUNT(BEGUN) * 1024];
static uint64_t next_states[256];
// The word at the top of eight cells; length 0 if there is none.
static Word decoded[2][256];

static const Word *word_at(uint32_t bits) {
    const Word *word = WORDS;
    while (bits >> (32 - word->length) != word->bits)
        word++;
    return word;
}

static void tabulate(unsigned state, unsigned ten_bits) {
    const unsigned begun = BEGUN[state].length, end = begun + 8;
    const uint32_t bits = (uint32_t)(BEGUN[state].bits << 10 | ten_bits) << (22 - begun);
    uint32_t cells[2] = {0, 0};
    unsigned at = 0, last = 0;
    while (at < end) {
        const Word *word = word_at(bits << at);
        for (unsigned table = 0; table < 2; table++)
            cells[table] = cells[table] << 2 * word->length | word->cells[table];
        last = at;
        at += word->length;
    }
    for (unsigned table = 0; table < 2; table++)
        encoded[table][state * 1024 + ten_bits] = (uint16_t)(cells[table] >> 2 * (at - end));
    for (uint64_t next = 1; at > end && next < COUNT(BEGUN); next++)
        if (BEGUN[next].length == end - last && BEGUN[next].bits == bits << last >> (32 - BEGUN[next].length))
            next_states[ten_bits >> 2] |= 8 * next << 8 * state;
}

AT_LOAD static void build_tables(void) {
    for (unsigned state = 0; state < COUNT(BEGUN); state++)
        for (unsigned ten_bits = 0; ten_bits < 1024; ten_bits++)
            tabulate(state, ten_bits);
    for (unsigned table = 0; table < 2; table++)
        for (unsigned cells = 0; cells < 256; cells++)
            for (const Word *word = WORDS; word < WORDS + COUNT(WORDS); word++)
                if (cells >> (8 - 2 * word->length) == word->cells[table])
                    decoded[table][cells] = *word;
}

uint16_t rll_encode_byte(RllTable table, RllState state, uint8_t byte, uint8_t next) {
    return encoded[table][state * 128 + byte * 4 + (next >> 6)];
}

RllState rll_encode_portable(RllTable table, uint8_t *cells, const uint8_t *data, size_t count, RllState state) {
    const uint16_t *const rows = encoded[table];
    uint64_t now = state;
    size_t i = 0;
    for (; i + 8 <= count; i += 4) {
        const uint64_t bits = load_be64(data + i);
        uint64_t four = 0;
#pragma GCC unroll 4
        for (unsigned k = 0; k < 4; k++) {
            four = four << 16 | rows[(now & 63) * 128 + (bits >> (54 - 8 * k) & 1023)];
            now = next_states[data[i + k]] >> (now & 63);
        }
        store_be64(cells + 2 * i, four);
    }
    for (; i + 1 < count; i++) {
        store_be(cells + 2 * i, 2, rows[(now & 63) * 128 + data[i] * 4 + (data[i + 1] >> 6)]);
        now = next_states[data[i]] >> (now & 63);
    }
    store_be(cells + 2 * i, 2, rows[(now & 63) * 128 + data[i] * 4]);
    return now & 63;
}

#if CPU_X86
enum { LANE_BYTES = 6, VECTOR_BYTES = 4 * LANE_BYTES };
typedef uint64_t Lanes __attribute__((vector_size(32)));

CPU_VECTOR static __m256i look_up(const uint8_t table[16], __m256i nibbles) {
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table)),
                               nibbles & _mm256_set1_epi8(15));
}

// Four words that start six bytes apart. The earliest bit is bit 0, as carries run upwards.
CPU_VECTOR static Lanes load_reversed(const uint8_t *data) {
    static const uint8_t REVERSED[16] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
    const __m128i order = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 6, 7, 8, 9, 10, 11, 12, 13);
    const __m256i bytes = _mm256_shuffle_epi8(_mm256_loadu2_m128i((const __m128i *)(data + 12), (const __m128i *)data),
                                              _mm256_broadcastsi128_si256(order));
    return (Lanes)look_up(REVERSED, bytes) << 4 | (Lanes)look_up(REVERSED, _mm256_srli_epi16(bytes, 4));
}

// Those of `places` that lie in a run of 1s which begins on one of them. A carry picks out such runs.
CPU_VECTOR static Lanes from_run_start(Lanes runs, uint64_t places) {
    return runs & ~(runs + (runs & ~(runs << 1) & places)) & places;
}

// Interleaves the first and the second cells of 24 bytes. It writes 4 bytes past their 48.
CPU_VECTOR static void store_pairs(uint8_t *cells, Lanes first, Lanes second) {
    static const uint8_t SPREAD[16] = {0x00, 0x40, 0x10, 0x50, 0x04, 0x44, 0x14, 0x54,
                                       0x01, 0x41, 0x11, 0x51, 0x05, 0x45, 0x15, 0x55};
    const __m256i early =
        (__m256i)((Lanes)look_up(SPREAD, (__m256i)(first >> 8)) << 1) | look_up(SPREAD, (__m256i)(second >> 8));
    const __m256i late =
        (__m256i)((Lanes)look_up(SPREAD, (__m256i)(first >> 12)) << 1) | look_up(SPREAD, (__m256i)(second >> 12));
    const __m256i even = _mm256_unpacklo_epi8(early, late), odd = _mm256_unpackhi_epi8(early, late);
    _mm_storeu_si128((__m128i *)cells, _mm256_castsi256_si128(even));
    _mm_storeu_si128((__m128i *)(cells + 12), _mm256_castsi256_si128(odd));
    _mm_storeu_si128((__m128i *)(cells + 24), _mm256_extracti128_si256(even, 1));
    _mm_storeu_si128((__m128i *)(cells + 36), _mm256_extracti128_si256(odd, 1));
}

CPU_VECTOR static inline uint64_t state_after(const uint8_t *data, size_t count, uint64_t state) {
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++)
        state = next_states[data[i]] >> (state & 63);
    return state;
}

// For each lane, a byte of whole words and then the beginning of one that its state stands for. *state moves past them.
CPU_VECTOR static Lanes lead_ins(const uint8_t *data, uint64_t *state) {
    uint64_t states[5] = {*state};
#pragma GCC unroll 4
    for (size_t lane = 0; lane < 4; lane++)
        states[lane + 1] = state_after(data + LANE_BYTES * lane, LANE_BYTES, states[lane]);
    *state = states[4];
    return UINT64_C(0x889515a82855) >> ((Lanes){states[0], states[1], states[2], states[3]} & 63) & 255;
}

// The 1 of 01 always leads a word's last two bits, so where the byte before a lane has that, no state is needed. Other
// lanes get a byte that stands for their state. *state holds at *known.
CPU_VECTOR static inline Lanes load_in_phase(const uint8_t *data, const uint8_t **known, uint64_t *state) {
    const Lanes bits = load_reversed(data - 1);
    if (!_mm256_movemask_epi8((__m256i)((bits & ~(bits << 1) & 0x1fe) == 0)))
        return bits;
    if (*known != data)
        *state = state_after(data - LANE_BYTES - 1, LANE_BYTES + 1, 0);
    *known = data + VECTOR_BYTES;
    return (bits & ~UINT64_C(255)) | lead_ins(data, state);
}

// A word is 000, or up to two 0s, a leading 1, and a last bit. So in a run of 1s every other one leads, and the other
// 0s go in threes. Turns the bits into the first cells of their pairs, and returns the second ones.
CPU_VECTOR static inline Lanes to_pairs(Lanes *lanes, uint64_t western) {
    const uint64_t odd = UINT64_C(0xaaaaaaaaaaaaaaaa), thirds = UINT64_C(0x9249249249249249);
    // The borrow runs through each run of 1s, and marks every other one and the bit after the last of those.
    const Lanes bits = *lanes, marked = (((bits << 1) | odd) - bits) ^ odd;
    const Lanes next = bits >> 1, leading = marked & bits, zeros = ~(marked | bits);
    const Lanes opening =
        from_run_start(zeros, thirds) | from_run_start(zeros, thirds << 1) | from_run_start(zeros, thirds << 2);
    const Lanes middle = opening << 1 & zeros, early = (opening & (next ^ western)) | (middle & next);
    *lanes = (leading & next) | (early & ~(bits >> 2));
    return (leading | middle) & ~next;
}

// A lane is six bytes with one on either side. count is a multiple of VECTOR_BYTES; one byte must lie before it, and
// four after. Three short loops overlap better than one long one.
CPU_VECTOR static RllState encode_vector(RllTable table, uint8_t *cells, const uint8_t *data, size_t count,
                                         uint64_t state) {
    const uint8_t *known = data, *const end = data + count;
    while (data < end) {
        Lanes first[32], second[COUNT(first)];
        const size_t vectors = MIN(COUNT(first), (size_t)(end - data) / VECTOR_BYTES);
        for (size_t i = 0; i < vectors; i++, data += VECTOR_BYTES)
            first[i] = load_in_phase(data, &known, &state);
        for (size_t i = 0; i < vectors; i++)
            second[i] = to_pairs(&first[i], table == RLL_WD ? UINT64_MAX : 0);
        for (size_t i = 0; i < vectors; i++, cells += 2 * VECTOR_BYTES)
            store_pairs(cells, first[i], second[i]);
    }
    return (known == end ? state : state_after(end - LANE_BYTES - 1, LANE_BYTES + 1, 0)) & 63;
}
#endif

RllState rll_encode(RllTable table, uint8_t *cells, const uint8_t *data, size_t count, RllState state) {
    size_t done = 0;
#if CPU_X86
    if (count >= VECTOR_BYTES + 5 && cpu_has_vector()) {
        state = rll_encode_portable(table, cells, data, 2, state);
        done = 1 + (count - 5) / VECTOR_BYTES * VECTOR_BYTES;
        state = encode_vector(table, cells + 2, data + 1, done - 1, state);
    }
#endif
    return rll_encode_portable(table, cells + 2 * done, data + done, count - done, state);
}

// Within a run of one bit the states repeat every three bytes. Returns a smaller count that ends in the same state.
static size_t without_whole_periods(const uint8_t *data, size_t count) {
    enum { STEP = 24 };
    const uint8_t last = count ? data[count - 1] : 1;
    if (last != 0 && last != UINT8_MAX)
        return count;
    const uint64_t run = last ? UINT64_MAX : 0;
    while (count >= STEP + 8 && load_be64(data + count - 8) == run && load_be64(data + count - 16) == run &&
           load_be64(data + count - STEP) == run && load_be64(data + count - STEP - 8) == run)
        count -= STEP;
    return count;
}

// The 1 of 01 always leads a word's last two bits. So after a byte that has all three, the state is the same whatever
// it was before.
RllState rll_state_after(const uint8_t *data, size_t count, RllState state) {
    count = without_whole_periods(data, count);
    size_t from = count;
    while (from && !(data[from - 1] & ~(data[from - 1] >> 1) & 0x7e))
        from--;
    uint64_t now = from ? next_states[data[from - 1]] : state;
    for (size_t i = from; i < count; i++)
        now = next_states[data[i]] >> (now & 63);
    return now & 63;
}

uint8_t rll_phase_of(RllState state) {
    return BEGUN[state / 8].length;
}

void rll_decode_plain(RllTable table, uint8_t *data, const uint8_t *cells, size_t at, size_t count, uint8_t *phase) {
    at -= 2 * (size_t)*phase;
    int held = -*phase; // bits decoded and not yet stored
    unsigned bits = 0, length = 0;
    for (size_t i = 0; i < count; i++) {
        while (held < 8) {
            const Word *word = &decoded[table][cells_get(cells, at, 8)];
            length = word->length ? word->length : 1;
            bits = bits << length | word->bits;
            held += (int)length;
            at += 2 * (size_t)length;
        }
        held -= 8;
        data[i] = (uint8_t)(bits >> held);
        *phase = (uint8_t)(held ? length - (unsigned)held : 0);
    }
}

enum { BLOCK = 1020 };

// The first and the second cell of each pair, from one byte before a block to one byte after it.
typedef struct Planes {
    uint8_t first[BLOCK + 16 + MFM_SPLIT_STEP], second[BLOCK + 16 + MFM_SPLIT_STEP];
} Planes;

// Every word ends with the pairs 01 00 (last bit 0) or 10 00 (last bit 1), and no word has those elsewhere. The bit
// before the last is 1, but in 000; all other bits are 0. So a bit follows from the pairs around it, 48 at a time.
// a and b are the planes, z the pairs without flux, and `three` those after three such.
#define BITS_OF(table, a, b, z)                                                                                        \
    (((z) & (a) >> 1) |                                                                                                \
     (~(z) & (z) << 1 & ~((table) == RLL_WD ? (b) & (a) >> 1 & ~(z) >> 3 : (b) & (z) >> 1 & (z) >> 2)))
#define WRONG_IN(a, b, z, three)                                                                                       \
    (((a) & (b)) | ((b) >> 1 & ~(z)) | ((a) >> 1 & (a)) | ((three) & ~(a)) | (((three) & (a)) >> 1 & (b)))

#if CPU_X86
// Four big-endian words that start six bytes apart.
CPU_VECTOR static Lanes load_lanes(const uint8_t *from) {
    const __m128i order = _mm_setr_epi8(7, 6, 5, 4, 3, 2, 1, 0, 13, 12, 11, 10, 9, 8, 7, 6);
    return (Lanes)_mm256_shuffle_epi8(_mm256_loadu2_m128i((const __m128i *)(from + 12), (const __m128i *)from),
                                      _mm256_broadcastsi128_si256(order));
}

// The last vector may overlap the one before. count >= VECTOR_BYTES.
CPU_VECTOR static inline bool decode_planes_vector(RllTable table, uint8_t *data, const Planes *planes, size_t count) {
    const __m256i middles =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(6, 5, 4, 3, 2, 1, 14, 13, 12, 11, 10, 9, 0, 0, 0, 0));
    Lanes broken = {0};
    for (size_t i = 0; i < count; i += VECTOR_BYTES) {
        i = MIN(i, count - VECTOR_BYTES);
        const Lanes a = load_lanes(planes->first + i), b = load_lanes(planes->second + i), z = ~(a | b);
        const __m256i bits = _mm256_shuffle_epi8((__m256i)BITS_OF(table, a, b, z), middles);
        _mm_storeu_si128((__m128i *)(data + i), _mm256_castsi256_si128(bits));
        _mm_storeu_si128((__m128i *)(data + i + 12), _mm256_extracti128_si256(bits, 1));
        const Lanes three = z >> 1 & z >> 2 & z >> 3;
        broken |= WRONG_IN(a, b, z, three);
    }
    return (broken[0] | broken[1] | broken[2] | broken[3]) << 8 >> 16 == 0;
}

// Each table gets a loop of its own.
CPU_VECTOR static bool decode_planes_by_table(RllTable table, uint8_t *data, const Planes *planes, size_t count) {
    return table == RLL_WD ? decode_planes_vector(RLL_WD, data, planes, count)
                           : decode_planes_vector(RLL_IBM, data, planes, count);
}
#endif

// Returns whether the cells keep the code. Writes up to 7 bytes past count.
static bool decode_planes(RllTable table, uint8_t *data, const Planes *planes, size_t count) {
#if CPU_X86
    // The byte after the last is checked too.
    if (count >= VECTOR_BYTES && cpu_has_vector())
        return decode_planes_by_table(table, data, planes, count + 1);
#endif
    uint64_t broken = 0;
    for (size_t i = 0; i <= count; i += 6) {
        const uint64_t a = load_be64(planes->first + i), b = load_be64(planes->second + i), z = ~(a | b);
        store_be64(data + i, BITS_OF(table, a, b, z) << 8);
        const uint64_t three = z >> 1 & z >> 2 & z >> 3;
        broken |= WRONG_IN(a, b, z, three) << 8 >> (64 - 8 * MIN(count + 1 - i, 6U));
    }
    return !broken;
}

static void split(Planes *planes, const uint8_t *cells, size_t at, size_t count) {
    mfm_split(planes->first, planes->second, cells, at, count);
    memset(planes->first + count, 0, 8);
    memset(planes->second + count, 0, 8);
}

// It is not if the cells have been written over since the decoder passed them.
static bool is_within_word(RllTable table, const uint8_t *cells, size_t at, uint8_t phase) {
    return !phase || decoded[table][cells_get(cells, at - 2 * (size_t)phase, 8)].length > phase;
}

void rll_decode(RllTable table, uint8_t *data, const uint8_t *cells, size_t at, size_t count, uint8_t *phase) {
    for (size_t part; count; data += part, at += 16 * part, count -= part) {
        part = MIN(count, (size_t)BLOCK);
        if (part < 4 || at <= RLL_BEHIND || !is_within_word(table, cells, at, *phase)) {
            rll_decode_plain(table, data, cells, at, part, phase);
            continue;
        }
        Planes planes;
        uint8_t bits[BLOCK + 16];
        split(&planes, cells, at - 16, part + 2);
        // What lies before the present word counts as whole words, 01 00 each.
        const unsigned begun = (1U << *phase) - 1;
        planes.first[0] &= begun;
        planes.second[0] = (uint8_t)((planes.second[0] & begun) | 0xaaU << *phase);
        if (decode_planes(table, bits, &planes, part)) {
            const unsigned flux = planes.first[part] | planes.second[part];
            *phase = (uint8_t)__builtin_ctz(~flux & flux >> 1);
            memcpy(data, bits, part);
        } else {
            rll_decode_plain(table, data, cells, at, part, phase);
        }
    }
}

void rll_decode_roughly(RllTable table, uint8_t *data, const uint8_t *cells, size_t first, size_t end) {
    uint8_t phase = 0;
    size_t done = first ? first : MIN(end, 2U);
    if (!first)
        rll_decode_plain(table, data, cells, 0, done, &phase);
    for (size_t part; done < end; done += part) {
        part = MIN(end - done, (size_t)BLOCK);
        Planes planes;
        uint8_t bits[BLOCK + 16];
        split(&planes, cells, 16 * (done - 1), part + 2);
        decode_planes(table, bits, &planes, part);
        memcpy(data + done, bits, part);
    }
}
