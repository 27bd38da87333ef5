#include "layouts/analysis/field.h"

#include "layouts/reader/checks.h"
#include "layouts/text/values.h"

void field_sift(Field *field, const Specimen *specimen) {
    const Solution *solution = &field->solution;
    const size_t length = solution->length;
    uint8_t bytes[FIELD_BYTE_LIMIT];
    Crc tables;
    const bool has_tables = check_make_tables(&solution->rule.check, &tables);
    field->good = 0;
    memset(field->varies, 0, length);
    memset(field->tallies, 0, sizeof field->tallies);
    for (size_t i = 0; i < field->stream.count; i++) {
        const size_t count = length + check_bytes(&solution->rule.check);
        specimen_read(specimen, field->stream.spots[i], solution->offset, bytes, count);
        field->is_good[i] = check_agrees(&solution->rule, has_tables ? &tables : NULL, bytes, length);
        if (!field->is_good[i])
            continue;
        if (!field->good++)
            memcpy(field->example, bytes, count);
        for (size_t byte = 0; byte < length; byte++)
            field->varies[byte] |= bytes[byte] != field->example[byte];
        for (size_t byte = 0; byte < MIN(length, (size_t)HEAD_BYTES); byte++)
            field->tallies[byte][bytes[byte]]++;
    }
}

void field_try_inverted_copy(Field *field, const Specimen *specimen) {
    CheckRule *check = &field->solution.rule.check;
    const size_t good = field->good;
    if ((field->solution.length + 2 * check_bytes(check)) * (uint32_t)specimen_byte_cells(specimen) > specimen->longest)
        return;
    check->inverted_copy = true;
    field_sift(field, specimen);
    if (8 * field->good > 7 * good)
        return;
    check->inverted_copy = false;
    field_sift(field, specimen);
}

size_t field_constant(const Field *field) {
    size_t count = 0;
    while (count < field->solution.length && !field->varies[count])
        count++;
    return count;
}

unsigned field_values(const Field *field, size_t byte, uint8_t *commonest) {
    unsigned values = 0;
    *commonest = 0;
    for (unsigned value = 0; value <= UINT8_MAX; value++) {
        values += field->tallies[byte][value] != 0;
        if (field->tallies[byte][value] > field->tallies[byte][*commonest])
            *commonest = (uint8_t)value;
    }
    return values;
}

int field_end(const Field *field, const Specimen *specimen) {
    const uint32_t bytes = field->solution.length + check_bytes(&field->solution.rule.check);
    return field->solution.offset + (int)bytes * specimen_byte_cells(specimen);
}

// ---- Its mark ----

static bool mostly_breaks_code(const Field *field, const Specimen *specimen, size_t byte) {
    size_t count = 0;
    for (size_t i = 0; i < field->stream.count; i++)
        count += field->is_good[i] &&
                 specimen_breaks_code(specimen, field->stream.spots[i], field->solution.offset + 16 * (int)byte);
    return 2 * count > field->good;
}

// The cells that the good ones have in common, from so many after their first byte begins. `strays` may differ.
static void take_common_cells(Field *field, const Specimen *specimen, int from, unsigned count, size_t strays) {
    CellMark *mark = &field->rule.mark;
    *mark = (CellMark){.count = (uint8_t)count};
    field->mark_offset = field->solution.offset + from;
    for (unsigned cell = 0; cell < count; cell++) {
        size_t ones = 0;
        for (size_t i = 0; i < field->stream.count; i++)
            if (field->is_good[i])
                ones += specimen_cells(specimen, field->stream.spots[i], field->mark_offset + (int)cell, 1);
        const bool is_one = field->good - ones <= strays;
        mark->cells = mark->cells << 1 | is_one;
        mark->mask = mark->mask << 1 | (is_one || ones <= strays);
    }
}

// Whole bytes of MFM with wrong clocks.
static bool find_broken_bytes(Field *field, const Specimen *specimen, uint32_t room) {
    enum { SOUGHT = 8, MOST = MARK_CELL_LIMIT / 16, STRAY_SHARE = 8 };
    int first = -1;
    int end = 0;
    for (int byte = 0; byte < SOUGHT && byte + 1 < (int)field->solution.length; byte++) {
        if (!mostly_breaks_code(field, specimen, (size_t)byte))
            continue;
        first = first < 0 ? byte : first;
        end = byte + 1;
    }
    if (first < 0)
        return false;
    first = MAX(first, end - MOST);
    take_common_cells(field, specimen, 16 * first, 16U * (unsigned)(end - first), field->good / STRAY_SHARE);
    // Data may have the same cells with clocks and bits exchanged, but seldom with the preamble too.
    const bool has_room = (int)room + field->mark_offset >= 16 && end - first < MOST;
    if (!cells_break_mfm(field->rule.mark.cells) && has_room)
        take_common_cells(field, specimen, 16 * (first - 1), 16U * (unsigned)(end - first + 1),
                          field->good / STRAY_SHARE);
    field->marks = field->sync = (size_t)end;
    field->breaks_code = true;
    return true;
}

static bool find_zeros_and_one(Field *field, const Specimen *specimen, uint32_t room) {
    enum { ZEROS_LEAST = 8, ZEROS_MOST = 31 };
    const int bit_cells = specimen_byte_cells(specimen) / 8;
    uint32_t run = UINT32_MAX;
    uint8_t first = 0;
    uint8_t before = 0;
    for (size_t i = 0; i < field->stream.count; i++) {
        if (!field->is_good[i])
            continue;
        run = MIN(run, field->stream.spots[i].run);
        specimen_read(specimen, field->stream.spots[i], field->solution.offset - 8 * bit_cells, &before, 1);
    }
    field_values(field, 0, &first);
    // Other preambles may be a little shorter than these.
    const uint32_t zeros = MIN(MIN(run, room / (uint32_t)bit_cells) * 3 / 4, (uint32_t)ZEROS_MOST);
    if (before || !first || zeros < ZEROS_LEAST)
        return false;
    const int bits = __builtin_clz(first) - 24 + 1; // of the first byte, up to and with its 1
    field->rule.zeros = (uint8_t)zeros;
    field->rule.skip = (int16_t)(bits == 8 ? 0 : -bits * bit_cells);
    field->mark_offset = field->solution.offset + (bits - 1 - (int)zeros) * bit_cells;
    field->marks = bits == 8;
    field->sync = 1;
    return true;
}

// Whatever cells recur, with the first byte among them.
static void find_common_cells(Field *field, const Specimen *specimen, uint32_t room) {
    enum { BEFORE = 32, RLL_BEFORE = 4, RLL_MARK_CELLS = 8, STRAY_SHARE = 8 };
    const bool is_rll = encoding_is_rll(specimen->encoding);
    const int inside = is_rll ? RLL_MARK_CELLS - field->solution.offset : specimen_byte_cells(specimen);
    const int wanted = field->breaks_code ? 0 : is_rll ? RLL_BEFORE : BEFORE;
    const int before = MAX(MIN(wanted, (int)room + field->solution.offset), 0);
    // FM's data marks differ in their cells, and RLL's in those before them.
    const size_t strays = field->breaks_code || is_rll ? 0 : field->good / STRAY_SHARE;
    take_common_cells(field, specimen, -before, (unsigned)(before + inside), strays);
    field->rule.skip = (int16_t)-inside;
    field->sync = field->breaks_code ? 0 : 1;
}

void field_find_mark(Field *field, const Specimen *specimen, FieldKind kind, uint32_t room) {
    field->rule = (FieldRule){.kind = kind, .gap_most = USUAL_GAP, .has_check = true};
    field->marks = field->sync = 0;
    field->mark_offset = 0;
    field->breaks_code = specimen->encoding == ENCODING_FM && mostly_breaks_code(field, specimen, 0);
    if (!room || (specimen->encoding == ENCODING_MFM && find_broken_bytes(field, specimen, room)))
        return;
    if (field->breaks_code || encoding_is_rll(specimen->encoding) || !find_zeros_and_one(field, specimen, room))
        find_common_cells(field, specimen, room);
}

// ---- Its bytes and its check ----

void field_take_lead(Field *field, size_t end) {
    FieldRule *rule = &field->rule;
    for (size_t byte = field->marks; byte < end; byte++) {
        uint8_t usual = 0;
        const unsigned values = field_values(field, byte, &usual);
        const bool has_alternatives = values > 1 && values <= ALTERNATIVE_LIMIT + 1 && !rule->alternative_count;
        for (unsigned value = 0; has_alternatives && value <= UINT8_MAX; value++) {
            rule->alternative_at = rule->byte_count;
            if (value != usual && field->tallies[byte][value])
                rule->alternatives[rule->alternative_count++] = (uint8_t)value;
        }
        rule->fixed[rule->byte_count] = values == 1 || has_alternatives ? UINT8_MAX : 0;
        rule->bytes[rule->byte_count++] = usual;
    }
    if (rule->low_bit_first) {
        reverse_bits(rule->bytes, rule->byte_count);
        reverse_bits(rule->alternatives, rule->alternative_count);
    }
}

void field_take_check(Field *field, const CheckRule *like) {
    FieldRule *rule = &field->rule;
    Crc tables;
    rule->check = field->solution.rule.check;
    if (rule->check.kind == CHECK_KIND_NONE)
        return;
    size_t constant = 0;
    while (constant < rule->byte_count && !field->varies[field->marks + constant])
        constant++;
    const Example example = {.bytes = field->example + field->marks,
                             .length = field->solution.length - field->marks,
                             .marks = field->marks,
                             .constant = constant,
                             .tables = check_make_tables(&rule->check, &tables) ? &tables : NULL,
                             .like = like};
    field->solution.is_simple = recipe_find_simple(rule, &example);
    if (!field->solution.is_simple)
        recipe_fit(rule, &example);
}

void field_print_evidence(const Field *field, Text *out) {
    const Solution *solution = &field->solution;
    const FieldRule *rule = &field->rule;
    const char *name = FIELD_KIND_NAMES[rule->kind];
    const char *found = field->breaks_code ? "cells that break the code"
                        : rule->zeros      ? "zeros and a one"
                        : rule->mark.count ? "cells that recur"
                                           : "the end of the field before";
    if (!solution->basis) {
        text_printf(out, "# %s: %zu are found by %s\n", name, field->good, found);
        return;
    }
    text_printf(out, "# %s: found by %s; the check agrees in %zu of %zu\n", name, found, field->good,
                field->stream.count);
    if (solution->basis == BASIS_DIVISOR)
        text_printf(out, "#   its polynomial %s the XORs of %u that differ\n",
                    solution->is_exact ? "is the greatest common divisor of" : "is the likeliest that divides",
                    solution->kinds);
    else if (solution->basis == BASIS_SUM)
        text_printf(out, "#   its %s leaves the same in %u that differ\n", CHECK_KIND_NAMES[rule->check.kind],
                    solution->kinds);
    else
        text_printf(out, "#   too few differ to give a polynomial; this is %s, and their check bytes bear it out\n",
                    solution->is_like ? "another field's" : "a well-known one");
    text_printf(out, "#   %s\n",
                solution->is_simple ? "its preset, lead and cover are the simplest that fit; others would do the same"
                                    : "its preset is fitted, and stands for any lead, cover and final XOR too");
}
