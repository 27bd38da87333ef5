#include "layouts/analysis/recipe.h"

#include "layouts/reader/checks.h"

static uint64_t sum_of(const uint8_t *bytes, size_t count, bool low_bit_first) {
    uint8_t chunk[256];
    uint64_t sum = 0;
    for (size_t part = 0; count; bytes += part, count -= part) {
        part = MIN(count, sizeof chunk);
        memcpy(chunk, bytes, part);
        if (low_bit_first)
            reverse_bits(chunk, part);
        for (size_t i = 0; i < part; i++)
            sum += chunk[i];
    }
    return sum;
}

uint64_t recipe_residue(const FieldRule *rule, const Crc *tables, const uint8_t *bytes, size_t length) {
    const CheckRule *check = &rule->check;
    const unsigned count = check->width / 8U;
    if (check->kind == CHECK_KIND_PARITY) {
        uint8_t all = 0;
        for (size_t i = 0; i < length + count; i++)
            all ^= bytes[i];
        return (uint64_t)__builtin_parity(all);
    }
    uint8_t stored[sizeof(uint64_t)];
    memcpy(stored, bytes + length, count);
    if (check->kind == CHECK_KIND_SUM && rule->low_bit_first)
        reverse_bits(stored, count);
    const uint64_t recorded = check->low_first ? load_le(stored, count) : load_be(stored, count);
    if (check->kind != CHECK_KIND_SUM)
        return recorded ^ crc_update(tables, 0, bytes, length);
    return ((recorded ^ check->final) - sum_of(bytes, length, rule->low_bit_first)) & check_mask(check);
}

// ---- Simple ones ----

static bool try_presets(FieldRule *rule, const Example *example) {
    CheckRule *check = &rule->check;
    const bool has_like = example->like && example->like->width == check->width;
    const uint64_t presets[] = {0, check_mask(check), has_like ? example->like->preset & check_mask(check) : 0};
    for (size_t i = 0; i < COUNT(presets) - !has_like; i++) {
        check->preset = presets[i];
        if (check_agrees(rule, example->tables, example->bytes, example->length))
            return true;
    }
    return false;
}

static bool try_lead(FieldRule *rule, const Example *example, const uint8_t *lead, size_t count) {
    rule->check.cover = 0;
    rule->check.lead_count = (uint8_t)count;
    memcpy(rule->check.lead, lead, count);
    return try_presets(rule, example);
}

static bool try_starts(FieldRule *rule, const Example *example) {
    enum { COVER_LIMIT = 8 };
    static const uint8_t usual_lead[] = {0xa1};
    for (size_t count = 0; count <= MIN(example->marks, (size_t)LEAD_LIMIT); count++)
        if (try_lead(rule, example, example->bytes - count, count))
            return true;
    // A controller may count its mark as a byte that the cells do not decode to.
    for (size_t leads = 0; leads <= 1; leads++) {
        rule->check.lead_count = (uint8_t)leads;
        memcpy(rule->check.lead, usual_lead, sizeof usual_lead);
        for (size_t cover = 0; cover <= MIN(example->constant, (size_t)COVER_LIMIT); cover++) {
            rule->check.cover = (uint8_t)cover;
            if (try_presets(rule, example))
                return true;
        }
    }
    return false;
}

bool recipe_find_simple(FieldRule *rule, const Example *example) {
    FieldRule tried = *rule;
    // A sum's final XOR is part of its kind, since it turns adding into taking away.
    const bool is_cyclic = check_is_cyclic(&rule->check);
    if (is_cyclic)
        tried.check.final = 0;
    bool found = try_starts(&tried, example);
    if (!found && is_cyclic) {
        tried.check.final = check_mask(&rule->check);
        found = try_starts(&tried, example);
    }
    if (found)
        *rule = tried;
    return found;
}

// ---- Fitted ones ----

// The preset that so many 0 bits turn into this residue. An even polynomial clears the lowest bits, so the rest of it
// is run backwards alone.
static uint64_t run_backwards(const CheckRule *check, uint64_t residue, size_t bits) {
    const unsigned cleared = (unsigned)__builtin_ctzll(check->polynomial);
    const uint64_t odd = check->polynomial >> cleared;
    const uint64_t top = UINT64_C(1) << (check->width - cleared - 1);
    uint64_t value = residue >> cleared;
    for (size_t i = cleared; i < bits; i++)
        value = value & 1 ? (value ^ odd) >> 1 | top : value >> 1;
    return value;
}

void recipe_fit(FieldRule *rule, const Example *example) {
    CheckRule *check = &rule->check;
    check->lead_count = 0;
    check->cover = 0;
    const uint64_t residue = recipe_residue(rule, example->tables, example->bytes, example->length);
    if (check->kind == CHECK_KIND_SUM || check->kind == CHECK_KIND_PARITY) {
        check->preset = residue;
        return;
    }
    check->final = 0;
    check->preset = run_backwards(check, residue, 8 * example->length);
    if (check_agrees(rule, example->tables, example->bytes, example->length))
        return;
    check->preset = 0;
    check->final = residue;
}

// ---- Correction ----

// Whether no two bursts of up to `span` bits within `bits` have one syndrome.
static bool tells_bursts_apart(const CheckRule *check, unsigned span, size_t bits) {
    const unsigned spare = 64U - check->width;
    const uint64_t polynomial = check->polynomial << spare;
    for (uint64_t burst = 1; burst >> span == 0; burst += 2) {
        uint64_t value = burst << spare;
        for (size_t shift = 1; shift < bits; shift++) {
            value = value << 1 ^ (polynomial & -(value >> 63));
            if (shift >= span && value >> spare >> span == 0)
                return false;
        }
    }
    return true;
}

// A Fire code has a factor x^n + 1, and takes many pairs of bursts for one.
static bool is_fire_code(const CheckRule *check) {
    for (unsigned n = 8; n < check->width; n++) {
        uint64_t folded = UINT64_C(1) << check->width % n;
        for (uint64_t rest = check->polynomial; rest; rest >>= n)
            folded ^= rest & ((UINT64_C(1) << n) - 1);
        if (!folded)
            return true;
    }
    return false;
}

uint8_t recipe_safe_span(const CheckRule *check, size_t length) {
    // Worse damage passes for a burst once in 2^ODDS times at most. With few terms, a few wrong bits pass for others.
    enum { ODDS = 15, SPAN_MOST = 8, FIRE_SPAN_MOST = 2, TERMS_LEAST = 4 };
    const size_t bits = 8 * length + check->width;
    if (check->kind != CHECK_KIND_CRC || !(check->polynomial & 1) || check->low_first ||
        __builtin_popcountll(check->polynomial) < TERMS_LEAST)
        return 0;
    const int place_bits = 64 - __builtin_clzll(bits);
    int span = MIN(check->width + 1 - ODDS - place_bits, is_fire_code(check) ? FIRE_SPAN_MOST : SPAN_MOST);
    while (span > 0 && !tells_bursts_apart(check, (unsigned)span, bits))
        span--;
    return (uint8_t)MAX(span, 0);
}
