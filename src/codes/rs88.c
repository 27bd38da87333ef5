#include "codes/rs88.h"

#include "codes/rs88_planes.h"

enum { ORDER = 1023, FIELD_POLYNOMIAL = 0x409, FIRST_ROOT = 508, DEGREE = 8, SOLVES = DEGREE / 2 };
enum { SYMBOL_BITS = 10, BLOCK = RS88_BLOCK, HALF_BLOCK = BLOCK / 2 };

static uint16_t powers[2 * ORDER], logs[ORDER + 1];

// What each byte of the register leaves when the register is multiplied by a power of x.
typedef struct Leap {
    uint64_t high[BLOCK][256];
    uint16_t low[BLOCK][256];
} Leap;

static Leap one_block, two_blocks; // x^8, x^16

static uint16_t times(uint16_t a, uint16_t b) {
    return a && b ? powers[logs[a] + logs[b]] : 0;
}

static uint16_t over(uint16_t a, uint16_t b) {
    return a ? powers[logs[a] + ORDER - logs[b]] : 0;
}

// A polynomial, lowest term first, at a^power.
static uint16_t evaluate(const uint16_t *terms, unsigned count, unsigned power) {
    uint16_t sum = 0;
    while (count--)
        sum = times(sum, powers[power % ORDER]) ^ terms[count];
    return sum;
}

// Moves the register up by a symbol, and returns the one that leaves.
static inline uint16_t shift_in(Rs88 *code, uint16_t symbol) {
    const uint16_t top = (uint16_t)(code->high >> (64 - SYMBOL_BITS));
    code->high = code->high << SYMBOL_BITS | code->low >> (16 - SYMBOL_BITS);
    code->low = (uint16_t)(code->low << SYMBOL_BITS | symbol);
    return top;
}

static inline void add_byte(Rs88 *code, unsigned place, uint8_t byte) {
    if (place < 8)
        code->high ^= (uint64_t)byte << (56 - 8 * place);
    else
        code->low ^= (uint16_t)(byte << (72 - 8 * place));
}

static void tabulate_bit(Leap *leap, unsigned power, const uint16_t *generator, unsigned place, unsigned bit) {
    Rs88 code = {0};
    add_byte(&code, place, (uint8_t)bit);
    for (unsigned step = 0; step < power; step++) {
        const uint16_t top = shift_in(&code, 0);
        Rs88 product = {0};
        for (unsigned term = DEGREE; term-- > 0;)
            shift_in(&product, times(top, generator[term]));
        code.high ^= product.high;
        code.low ^= product.low;
    }
    // These must stay two loops. Given one, gcc 12 may address one array from the other's pointer and a null base. It
    // then believes that the stores are never reached, and drops every call of this function.
    for (unsigned rest = 0; rest < bit; rest++)
        leap->high[place][bit + rest] = code.high ^ leap->high[place][rest];
    for (unsigned rest = 0; rest < bit; rest++)
        leap->low[place][bit + rest] = code.low ^ leap->low[place][rest];
}

static inline Rs88 divide(const Leap *leap, uint64_t high, uint16_t low) {
    Rs88 left = {leap->high[8][low >> 8] ^ leap->high[9][low & 255], leap->low[8][low >> 8] ^ leap->low[9][low & 255],
                 0};
#pragma GCC unroll 8
    for (unsigned place = 0; place < 8; place++) {
        const uint8_t byte = (uint8_t)(high >> (56 - 8 * place));
        left.high ^= leap->high[place][byte];
        left.low ^= leap->low[place][byte];
    }
    return left;
}

static void put_bytes(uint8_t bytes[BLOCK], Rs88 code) {
    store_be64(bytes, code.high);
    store_be(bytes + 8, 2, code.low);
}

AT_LOAD static void build_tables(void) {
    for (unsigned i = 0, value = 1; i < ORDER; i++, value = value << 1 ^ (value >> 9 ? FIELD_POLYNOMIAL : 0)) {
        powers[i] = powers[i + ORDER] = (uint16_t)value;
        logs[value] = (uint16_t)i;
    }
    uint16_t generator[DEGREE + 1] = {1};
    for (unsigned root = 0; root < DEGREE; root++)
        for (unsigned term = root + 2; term-- > 0;)
            generator[term] = times(generator[term], powers[FIRST_ROOT + root]) ^ (term ? generator[term - 1] : 0);
    for (unsigned place = 0; place < BLOCK; place++)
        for (unsigned bit = 1; bit < 256; bit <<= 1) {
            tabulate_bit(&one_block, DEGREE, generator, place, bit);
            tabulate_bit(&two_blocks, 2 * DEGREE, generator, place, bit);
        }
#if CPU_X86
    Rs88 leaps[RS88_PLANES_POWERS] = {{.low = 1}};
    for (unsigned i = 1; i < RS88_PLANES_POWERS; i++)
        leaps[i] = divide(&one_block, leaps[i - 1].high, leaps[i - 1].low);
    rs88_planes_prepare(leaps);
#endif
}

static inline Rs88 take_block(const Leap *leap, Rs88 code, const uint8_t *data) {
    return divide(leap, code.high ^ load_be64(data), code.low ^ (uint16_t)load_be(data + 8, 2));
}

// Each block must wait for the one before, so the even and the odd ones have a register each until the last pair.
static Rs88 take_pairs(Rs88 even, const uint8_t *data, size_t pairs) {
    Rs88 odd = {0};
    for (; --pairs; data += 2 * BLOCK) {
        even = take_block(&two_blocks, even, data);
        odd = take_block(&two_blocks, odd, data + BLOCK);
    }
    even = take_block(&one_block, even, data);
    return take_block(&one_block, (Rs88){even.high ^ odd.high, even.low ^ odd.low, 0}, data + BLOCK);
}

// Takes whole blocks into a register that holds no bytes, and returns how many bytes those were.
static size_t take_blocks(Rs88 *code, const uint8_t *data, size_t count) {
    const size_t blocks = count / BLOCK;
    if (blocks >= 2)
        *code = take_pairs(*code, data, blocks / 2);
    if (blocks % 2)
        *code = take_block(&one_block, *code, data + (blocks - 1) * BLOCK);
    return blocks * BLOCK;
}

// Up to the end of the block. Returns how many.
static inline size_t hold_bytes(Rs88 *code, const uint8_t *data, size_t count) {
    const unsigned taken = (unsigned)MIN(count, (size_t)(BLOCK - code->held));
    Rs88 now = {code->high, code->low, code->held};
    for (unsigned i = 0; i < taken; i++)
        add_byte(&now, now.held + i, data[i]);
    now.held += taken;
    if (now.held == BLOCK)
        now = divide(&one_block, now.high, now.low);
    // Field by field: a processor stalls when it loads as a whole what it has just stored in parts.
    code->high = now.high;
    code->low = now.low;
    code->held = now.held;
    return taken;
}

// Takes whole blocks for as long as that pays, and returns how many bytes those were.
static inline size_t take_planes(Rs88 *code, const uint8_t *data, size_t count) {
    size_t done = 0;
#if CPU_X86
    while (count - done >= (size_t)RS88_PLANES_FEWEST * BLOCK && cpu_has_vector()) {
        const size_t blocks = MIN((count - done + code->held) / BLOCK, (size_t)RS88_PLANES_MOST);
        const size_t taken = blocks * BLOCK - code->held;
        rs88_planes_take(code, data + done, blocks);
        done += taken;
    }
#else
    (void)code, (void)data, (void)count;
#endif
    return done;
}

void rs88_update(Rs88 *code, const uint8_t *data, size_t count) {
    size_t done = take_planes(code, data, count);
    const size_t left = count - done;
    // The last few bytes of a long piece are held in one step.
    if (done && left && left < sizeof code->high) {
        code->high ^= load_be64(data + count - sizeof code->high) << (64 - 8 * left);
        code->held = (uint8_t)left;
        return;
    }
    if (code->held)
        done += hold_bytes(code, data + done, count - done);
    if (count - done >= BLOCK)
        done += take_blocks(code, data + done, count - done);
    if (done < count)
        hold_bytes(code, data + done, count - done);
}

static unsigned padding(size_t size) {
    return (unsigned)(2 * size % SYMBOL_BITS);
}

// The remainder, with the top bits of `pad` as the padding. The symbols that are held leave the register, and are
// divided as a block that has only those.
static inline Rs88 finish(const Rs88 *from, uint8_t pad) {
    Rs88 code = {from->high, from->low, 0};
    const unsigned bits = padding(from->held);
    const unsigned held_bits = 8 * from->held + bits;
    add_byte(&code, from->held, pad & (uint8_t)(0xff00 >> bits));
    // A sector leaves three or four symbols. Those move in one shift, and need only half of the tables.
    if (held_bits >= 16 && held_bits <= 8 * HALF_BLOCK) {
        const uint64_t leaving = code.high >> (64 - held_bits);
        code = (Rs88){code.high << held_bits | (uint64_t)code.low << (held_bits - 16), 0, 0};
#pragma GCC unroll 5
        for (unsigned i = 0; i < HALF_BLOCK; i++) {
            code.high ^= one_block.high[BLOCK - 1 - i][(uint8_t)(leaving >> 8 * i)];
            code.low ^= one_block.low[BLOCK - 1 - i][(uint8_t)(leaving >> 8 * i)];
        }
        return code;
    }
    Rs88 leaving = {0};
    for (unsigned left = held_bits; left; left -= SYMBOL_BITS)
        shift_in(&leaving, shift_in(&code, 0));
    const Rs88 rest = divide(&one_block, leaving.high, leaving.low);
    return (Rs88){code.high ^ rest.high, code.low ^ rest.low, 0};
}

void rs88_check_bytes(const Rs88 *code, uint8_t check[RS88_CHECK_BYTES]) {
    const Rs88 remainder = finish(code, 0);
    const unsigned bits = padding(code->held);
    store_be64(check, remainder.high >> bits);
    store_be(check + 8, 3, (remainder.high << 16 | remainder.low) << (8 - bits));
}

bool rs88_syndrome(const Rs88 *code, const uint8_t check[RS88_CHECK_BYTES], uint8_t syndrome[RS88_SYNDROME_BYTES]) {
    Rs88 remainder = finish(code, check[0]);
    const unsigned bits = padding(code->held);
    const uint64_t last = load_be64(check + RS88_CHECK_BYTES - 8) >> (8 - bits); // ends with the remainder
    remainder.high ^= load_be64(check) << bits | (uint8_t)(last >> 16);
    remainder.low ^= (uint16_t)last;
    put_bytes(syndrome, remainder);
    return remainder.high || remainder.low;
}

// Berlekamp and Massey's method. Returns the number of errors that the locator stands for.
static unsigned find_locator(const uint16_t sums[DEGREE], uint16_t locator[DEGREE + 1]) {
    uint16_t earlier[DEGREE + 1] = {1}, earlier_miss = 1;
    unsigned errors = 0;
    for (unsigned n = 0, gap = 1; n < DEGREE; n++, gap++) {
        uint16_t miss = 0, before[DEGREE + 1];
        for (unsigned i = 0; i <= errors; i++)
            miss ^= times(locator[i], sums[n - i]);
        memcpy(before, locator, sizeof before);
        for (unsigned i = gap; i <= DEGREE; i++)
            locator[i] ^= times(over(miss, earlier_miss), earlier[i - gap]);
        if (miss && 2 * errors <= n) {
            errors = n + 1 - errors;
            memcpy(earlier, before, sizeof earlier);
            earlier_miss = miss;
            gap = 0;
        }
    }
    return errors;
}

// Lists the wrong bits of a codeword in order, by Chien's search and Forney's formula. 0 if there is no solution.
static unsigned solve(const uint8_t *syndrome, unsigned symbols, unsigned bits[SOLVES * SYMBOL_BITS]) {
    Rs88 held = {load_be64(syndrome), (uint16_t)load_be(syndrome + 8, 2), 0};
    uint16_t remainder[DEGREE], sums[DEGREE], locator[DEGREE + 1] = {1}, evaluator[DEGREE] = {0};
    for (unsigned term = DEGREE; term-- > 0;)
        remainder[term] = shift_in(&held, 0);
    for (unsigned root = 0; root < DEGREE; root++)
        sums[root] = evaluate(remainder, DEGREE, FIRST_ROOT + root);
    const unsigned errors = find_locator(sums, locator);
    if (errors > SOLVES)
        return 0;
    for (unsigned term = 0; term < DEGREE; term++)
        for (unsigned i = 0; i <= term; i++)
            evaluator[term] ^= times(locator[i], sums[term - i]);
    const uint16_t derivative[] = {locator[1], 0, locator[3]};
    unsigned found = 0, count = 0;
    for (unsigned symbol = 0; symbol < symbols && found < errors; symbol++) {
        const unsigned inverse = ORDER - (symbols - 1 - symbol);
        if (evaluate(locator, errors + 1, inverse))
            continue;
        const uint16_t slope = evaluate(derivative, COUNT(derivative), inverse);
        if (!slope)
            return 0;
        const uint16_t value =
            times(over(evaluate(evaluator, DEGREE, inverse), slope), powers[inverse * (FIRST_ROOT - 1) % ORDER]);
        for (unsigned bit = 0; bit < SYMBOL_BITS; bit++)
            if (value << bit & 0x200)
                bits[count++] = symbol * SYMBOL_BITS + bit;
        found++;
    }
    return found == errors ? count : 0;
}

// The longest burst, if at most `bursts` of `span` bits cover all the bits; else 0.
static unsigned covered_by(const unsigned *bits, unsigned count, unsigned bursts, unsigned span) {
    unsigned longest = 0, i = 0;
    for (; bursts && i < count; bursts--)
        for (const unsigned first = bits[i]; i < count && bits[i] - first < span; i++)
            longest = MAX(longest, bits[i] - first + 1);
    return i == count ? longest : 0;
}

bool rs88_locate(const uint8_t syndrome[RS88_SYNDROME_BYTES], size_t size, size_t reach, Rs88Span span,
                 Rs88Errors *errors) {
    const size_t symbols = (8 * size + padding(size)) / SYMBOL_BITS + DEGREE;
    unsigned bits[SOLVES * SYMBOL_BITS];
    const unsigned count = symbols <= ORDER ? solve(syndrome, (unsigned)symbols, bits) : 0;
    *errors = (Rs88Errors){.burst = covered_by(bits, count, 1, span == RS88_EXTENDED ? 22 : 11)};
    if (!errors->burst && span == RS88_EXTENDED)
        errors->burst = covered_by(bits, count, 2, 11);
    if (!count || !errors->burst || bits[0] + reach < 8 * size)
        return false;
    for (unsigned i = 0; i < count && bits[i] < 8 * size; i++) {
        if (!i || bits[i] / 8 != bits[i - 1] / 8)
            errors->bytes[errors->count++].offset = (uint16_t)(bits[i] / 8);
        errors->bytes[errors->count - 1].mask |= 0x80 >> bits[i] % 8;
    }
    return true;
}
