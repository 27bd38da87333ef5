#include "layouts/analysis/extent.h"

enum { LEAD_MOST = 3, RLL_LEAD_MOST = 5, TRAILER_MOST = 32, HEADER_MOST = 16, USUAL_LEAST = 32 };

// The greatest that is at most n, which is not 0.
static size_t power_within(size_t n) {
    return (size_t)1 << (63 - __builtin_clzll(n));
}

bool extent_is_dense(const Field *field, size_t start) {
    size_t varying = 0;
    for (size_t byte = start; byte < field->solution.length; byte++)
        varying += field->varies[byte];
    return 10 * varying >= 9 * (field->solution.length - start);
}

// Lead bytes never change, but that one may have a few values, as for deleted data.
static bool could_be_lead(const Field *field, size_t end) {
    unsigned changing = 0;
    for (size_t byte = field->marks; byte < end; byte++) {
        uint8_t usual = 0;
        const unsigned values = field_values(field, byte, &usual);
        changing += values > 1;
        if (values > ALTERNATIVE_LIMIT + 1 || 2U * field->tallies[byte][usual] < field->good)
            return false;
    }
    return changing <= 1;
}

static size_t count_constant_tail(const Field *field) {
    size_t count = 0;
    while (count < field->solution.length && !field->varies[field->solution.length - 1 - count])
        count++;
    return count;
}

// A power of two that ends just where the bytes stop changing.
static bool find_trailer(const Field *field, size_t least, size_t most, Extent *extent) {
    const size_t trailer = count_constant_tail(field);
    const size_t end = field->solution.length - trailer;
    if (!trailer || trailer > TRAILER_MOST || end < most + USUAL_LEAST)
        return false;
    const size_t size = power_within(end - least);
    if (end - size > most)
        return false;
    *extent = (Extent){.start = end - size, .size = size, .trailer = trailer, .is_settled = true, .is_choice = true};
    return true;
}

// With no power of two to go by, the bytes that never change must leave little choice.
static Extent odd_extent(const Field *field, size_t least, size_t most) {
    const size_t length = field->solution.length;
    const size_t constant = field_constant(field);
    const bool is_dense = extent_is_dense(field, most);
    Extent extent = {.start = MIN(most, MAX(least, field->sync + 1))};
    if (most == least || (most == field->sync + 1 && (is_dense || (length - most) % 4 == 0))) {
        extent.is_settled = true;
    } else {
        // Sectors are whole words. A number at the start of the data may have high bytes that are always 0.
        for (size_t start = least; start <= most && !extent.is_settled; start++) {
            const bool is_likely = start <= field->sync + 1 || (is_dense && start == constant);
            extent.is_settled = extent.is_choice = is_likely && (length - start) % 4 == 0;
            extent.start = extent.is_settled ? start : extent.start;
        }
    }
    extent.size = length - extent.start;
    return extent;
}

// A code that is not cyclic may keep the XOR of its bytes at 0, and its other check bytes then look like data.
static bool may_hide_check_bytes(const Field *field, size_t size) {
    enum { CHECK_BYTES_MOST = 16 };
    return field->solution.rule.check.kind == CHECK_KIND_XOR && size - power_within(size) <= CHECK_BYTES_MOST;
}

// The true mark may be further on, after zeros.
static bool may_hide_preamble(const Field *field, size_t start) {
    enum { ZEROS = 4 };
    const size_t constant = field_constant(field);
    size_t zeros = 0;
    size_t byte = start;
    for (; byte < constant && zeros < ZEROS; byte++)
        zeros = field->example[byte] ? 0 : zeros + 1;
    while (byte < constant && !field->example[byte])
        byte++;
    return byte < constant;
}

Extent extent_of_data(const Field *field, const Specimen *specimen, bool needs_lead) {
    const size_t length = field->solution.length;
    const size_t least = MIN(field->sync + needs_lead, length - 1);
    const size_t limit =
        MIN(field->sync + (encoding_is_rll(specimen->encoding) ? RLL_LEAD_MOST : LEAD_MOST), length - 1);
    size_t most = least;
    // With data that changes throughout, all that does not is a lead.
    const size_t constant = field_constant(field);
    if (constant > limit && constant < TEMPLATE_LIMIT && constant < length && is_power_of_two(length - constant) &&
        extent_is_dense(field, constant) && (constant - field->sync - 1) % 4)
        return (Extent){.start = constant, .size = length - constant, .is_settled = true, .is_choice = true};
    while (most < limit && could_be_lead(field, most + 1))
        most++;
    const size_t size = power_within(length - least);
    if (length - size <= most) {
        const size_t start = length - size;
        // A first byte that never changes, before data that always does, is likelier a lead.
        const bool has_rival = start == field->sync && constant == start + 1 && field->example[start] &&
                               extent_is_dense(field, constant) && field->breaks_code;
        return (Extent){.start = start, .size = size, .is_settled = !has_rival, .is_choice = constant > start};
    }
    // Few fields have few values in any byte.
    most = MAX(least, MIN(most, MAX(constant, field->sync + (field->good > 4 * ALTERNATIVE_LIMIT && needs_lead))));
    Extent extent;
    if (find_trailer(field, least, most, &extent))
        return extent;
    extent = odd_extent(field, least, most);
    extent.is_settled &= !may_hide_check_bytes(field, extent.size) && !may_hide_preamble(field, extent.start);
    return extent;
}

Extent extent_of_sector(const Field *field) {
    const size_t length = field->solution.length;
    if (length < field->sync + USUAL_LEAST + 1)
        return (Extent){0};
    const size_t size = power_within(length - field->sync - 1);
    if (length - size > field->sync + HEADER_MOST)
        return (Extent){0};
    return (Extent){.start = length - size, .size = size, .is_settled = true, .is_choice = true};
}
