#include "layouts/text/values.h"

#include "base/parse.h"
#include <ctype.h>
#include <inttypes.h>

const char *const FIELD_KIND_NAMES[] = {"mark", "id", "tag", "data", "sector", NULL};
const char *const CHECK_KIND_NAMES[] = {"none", "crc", "sum", "xor", "parity", NULL};
const char *const VALUE_NAMES[] = {"cylinder", "head", "sector", "block", "size", "bad", "spare", NULL};

enum { ANY_DIGIT = 16, NO_DIGIT = 17 };

// Cuts the word at the first `separator`, and returns what follows that; or NULL if there is none.
static char *cut_at(char *word, char separator) {
    char *rest = strchr(word, separator);
    if (rest)
        *rest++ = '\0';
    return rest;
}

static unsigned digit_of(char letter) {
    static const char digits[] = "0123456789abcdefx";
    const char *found = letter ? strchr(digits, tolower((unsigned char)letter)) : NULL;
    return found ? (unsigned)(found - digits) : NO_DIGIT;
}

static bool has_prefix(const char *word, char letter) {
    return word[0] == '0' && tolower((unsigned char)word[1]) == letter && word[2];
}

int value_parse_hex(const char *word, const char *what, uint64_t *value, Error *error) {
    const char *digit = word + (has_prefix(word, 'x') ? 2 : 0);
    *value = 0;
    for (; digit_of(*digit) < ANY_DIGIT && *value >> 60 == 0; digit++)
        *value = *value << 4 | digit_of(*digit);
    if (*digit)
        return FAIL(error, EINVAL, "%s=%.40s is not a hex number of up to 64 bits; write it as 0x1021", what, word);
    return 0;
}

static int parse_small(const char *word, const char *what, uint32_t least, uint32_t most, uint32_t *value,
                       Error *error) {
    uint64_t number = 0;
    TRY(parse_number(word, what, least, most, &number, error));
    *value = (uint32_t)number;
    return 0;
}

int value_parse_signed(const char *word, const char *what, int32_t most, int32_t *value, Error *error) {
    const bool negative = word[0] == '-';
    uint32_t size = 0;
    TRY(parse_small(word + (negative || word[0] == '+'), what, 0, (uint32_t)most, &size, error));
    *value = negative ? -(int32_t)size : (int32_t)size;
    return 0;
}

int value_parse_range(char *word, const char *what, uint32_t most, uint32_t *first, uint32_t *last, Error *error) {
    const char *end = cut_at(word, '-');
    TRY(parse_small(word, what, 0, most, first, error));
    return parse_small(end ? end : word, what, *first, most, last, error);
}

int value_parse_list(char *word, const char *what, uint32_t least, uint32_t most, uint32_t *values, size_t room,
                     size_t *count, Error *error) {
    for (*count = 0; word; ++*count) {
        char *rest = cut_at(word, ',');
        if (*count == room)
            return FAIL(error, ERANGE, "%s is too long; it takes %zu numbers", what, room);
        TRY(parse_small(word, what, least, most, &values[*count], error));
        word = rest;
    }
    return 0;
}

// ---- Marks ----

int value_parse_mark(const char *word, CellMark *mark, Error *error) {
    const bool has_base = has_prefix(word, 'x') || has_prefix(word, 'b');
    // No mark in hex is made of 0s and 1s alone.
    const bool looks_binary = strlen(word) > 4 && !word[strspn(word, "01")];
    const unsigned per_digit = has_prefix(word, 'b') || looks_binary ? 1 : 4;
    const unsigned all = (1U << per_digit) - 1;
    *mark = (CellMark){0};
    for (const char *letter = word + (has_base ? 2 : 0); *letter; letter++) {
        const unsigned digit = digit_of(*letter);
        if (digit != ANY_DIGIT && digit > all)
            return FAIL(error, EINVAL, "mark=%.70s is not cells; write them as 0x4489 or 0b0100010010001001", word);
        if (mark->count + per_digit > MARK_CELL_LIMIT)
            return FAIL(error, ERANGE, "the mark is too long; give its last %d cells", MARK_CELL_LIMIT);
        mark->cells = mark->cells << per_digit | (digit == ANY_DIGIT ? 0 : digit);
        mark->mask = mark->mask << per_digit | (digit == ANY_DIGIT ? 0 : all);
        mark->count += per_digit;
    }
    if (!mark->cells)
        return FAIL(error, EINVAL, "mark=%.70s has no reversal in it; give at least one 1", word);
    return 0;
}

void value_print_mark(CellMark mark, Text *out) {
    const bool all_count = mark.mask == UINT64_MAX >> (64 - mark.count);
    if (all_count && mark.count % 16 == 0) {
        text_printf(out, "0x%0*" PRIx64, mark.count / 4, mark.cells);
        return;
    }
    text_printf(out, "0b");
    for (unsigned cell = mark.count; cell-- > 0;)
        text_printf(out, "%c", !(mark.mask >> cell & 1) ? 'x' : mark.cells >> cell & 1 ? '1' : '0');
}

// ---- Bytes ----

static bool take_byte(char **cursor, uint8_t *byte, uint8_t *fixed) {
    *byte = 0;
    *fixed = 0;
    for (int half = 0; half < 2; half++) {
        const unsigned digit = digit_of(**cursor);
        if (digit == NO_DIGIT)
            return false;
        *byte = (uint8_t)(*byte << 4 | (digit == ANY_DIGIT ? 0 : digit));
        *fixed = (uint8_t)(*fixed << 4 | (digit == ANY_DIGIT ? 0 : 15));
        ++*cursor;
    }
    return true;
}

static bool take_alternatives(char **cursor, FieldRule *field) {
    if (**cursor == '/' && field->alternative_count)
        return false;
    while (**cursor == '/') {
        uint8_t fixed = 0;
        ++*cursor;
        if (field->alternative_count == ALTERNATIVE_LIMIT)
            return false;
        field->alternative_at = field->byte_count;
        if (!take_byte(cursor, &field->alternatives[field->alternative_count++], &fixed) || fixed != UINT8_MAX)
            return false;
    }
    return true;
}

int value_parse_bytes(char *word, const char *what, FieldRule *field, Error *error) {
    field->byte_count = 0;
    field->alternative_count = 0;
    memset(field->bytes, 0, sizeof field->bytes);
    memset(field->fixed, 0, sizeof field->fixed);
    if (strcmp(word, "none") == 0)
        return 0;
    // 0x is a byte here too, so "0xfe" would be two.
    for (char *cursor = word; *cursor; field->byte_count++) {
        if (field->byte_count == TEMPLATE_LIMIT)
            return FAIL(error, ERANGE, "%s is too long; it takes %d", what, TEMPLATE_LIMIT);
        if (has_prefix(cursor, 'x') && strcspn(cursor, ",/") == 4)
            cursor += 2;
        if (!take_byte(&cursor, &field->bytes[field->byte_count], &field->fixed[field->byte_count]))
            return FAIL(error, EINVAL, "%s=%.70s is not bytes; write two hex digits or xx for each, as fe,xx,xx", what,
                        word);
        if (!take_alternatives(&cursor, field))
            return FAIL(error, EINVAL, "%s=%.70s has wrong alternatives; one byte may have up to %d, as fb/f8", what,
                        word, ALTERNATIVE_LIMIT);
        cursor += *cursor == ',';
    }
    return 0;
}

void value_print_bytes(const FieldRule *field, Text *out) {
    for (unsigned i = 0; i < field->byte_count; i++) {
        text_printf(out, "%s", i ? "," : "");
        for (int shift = 4; shift >= 0; shift -= 4) {
            if (field->fixed[i] >> shift & 15)
                text_printf(out, "%x", field->bytes[i] >> shift & 15);
            else
                text_printf(out, "x");
        }
        for (unsigned other = 0; i == field->alternative_at && other < field->alternative_count; other++)
            text_printf(out, "/%02x", field->alternatives[other]);
    }
}

// ---- Bits ----

static int add_bits(char *piece, const char *what, BitList *list, Error *error) {
    char *bits = cut_at(piece, '.');
    const char *end = bits ? cut_at(bits, '-') : NULL;
    uint32_t byte = 0;
    uint32_t first = 7;
    uint32_t last = 0;
    TRY(parse_small(piece, "byte", 0, TEMPLATE_LIMIT - 1, &byte, error));
    if (bits) {
        TRY(parse_small(bits, "bit", 0, 7, &first, error));
        TRY(parse_small(end ? end : bits, "bit", 0, 7, &last, error));
    }
    for (uint32_t bit = first;; bit = bit < last ? bit + 1 : bit - 1) {
        if (list->count == VALUE_BIT_LIMIT)
            return FAIL(error, ERANGE, "it has too many bits; %s takes %d", what, VALUE_BIT_LIMIT);
        list->bits[list->count++] = (uint8_t)(8 * byte + bit);
        if (bit == last)
            return 0;
    }
}

int value_parse_bits(char *word, const char *what, BitList *list, Error *error) {
    *list = (BitList){0};
    if (strcmp(word, "none") == 0)
        return 0;
    while (word) {
        char *rest = cut_at(word, ',');
        const int code = add_bits(word, what, list, error);
        if (code) {
            error_prefix(error, "%s takes places such as 1 or 2.3-0: ", what);
            return code;
        }
        word = rest;
    }
    return 0;
}

void value_print_bits(const BitList *list, Text *out) {
    for (unsigned at = 0, run = 0; at < list->count; at += run) {
        const unsigned first = list->bits[at];
        run = 1;
        while (at + run < list->count && run <= first % 8 && list->bits[at + run] == first - run)
            run++;
        text_printf(out, "%s%u", at ? "," : "", first / 8);
        if (run < 8)
            text_printf(out, ".%u", first % 8);
        if (run > 1 && run < 8)
            text_printf(out, "-%u", first % 8 - (run - 1));
    }
}

// ---- Sizes and tracks ----

int value_parse_sizes(char *word, Zone *zone, Error *error) {
    for (zone->size_run_count = 0; word; zone->size_run_count++) {
        char *rest = cut_at(word, ',');
        const char *after = has_prefix(word, 'x') ? NULL : cut_at(word, 'x');
        uint32_t count = 1;
        uint32_t size = 0;
        if (zone->size_run_count == SIZE_RUN_LIMIT)
            return FAIL(error, ERANGE, "sector_size has too many parts; it takes %d", SIZE_RUN_LIMIT);
        if (after)
            TRY(parse_small(word, "a count in sector_size", 1, UINT8_MAX, &count, error));
        TRY(parse_small(after ? after : word, "sector_size", 1, DESCRIBED_SIZE_LIMIT, &size, error));
        zone->size_runs[zone->size_run_count] = (SizeRun){.count = (uint16_t)count, .size = (uint16_t)size};
        word = rest;
    }
    return 0;
}

void value_print_sizes(const Zone *zone, Text *out) {
    for (unsigned i = 0; i < zone->size_run_count; i++) {
        const SizeRun run = zone->size_runs[i];
        text_printf(out, "%s", i ? "," : "");
        if (run.count > 1 && zone->size_run_count > 1)
            text_printf(out, "%ux", run.count);
        text_printf(out, "%u", run.size);
    }
}

int value_parse_tracks(char *word, TrackRange *range, Error *error) {
    const char *head_word = cut_at(word, '/');
    uint32_t first = 0;
    uint32_t last = CYLINDER_LIMIT - 1;
    uint32_t head = EVERY_HEAD;
    if (strcmp(word, "*") != 0)
        TRY(value_parse_range(word, "a cylinder in tracks", CYLINDER_LIMIT - 1, &first, &last, error));
    if (head_word && strcmp(head_word, "*") != 0)
        TRY(parse_small(head_word, "the head in tracks", 0, HEAD_LIMIT - 1, &head, error));
    *range = (TrackRange){.first_cylinder = (uint16_t)first, .last_cylinder = (uint16_t)last, .head = (uint8_t)head};
    return 0;
}

void value_print_tracks(TrackRange range, Text *out) {
    if (range.first_cylinder == 0 && range.last_cylinder == CYLINDER_LIMIT - 1)
        text_printf(out, "*");
    else if (range.first_cylinder == range.last_cylinder)
        text_printf(out, "%u", range.first_cylinder);
    else
        text_printf(out, "%u-%u", range.first_cylinder, range.last_cylinder);
    if (range.head != EVERY_HEAD)
        text_printf(out, "/%u", range.head);
}
