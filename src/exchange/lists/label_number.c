#include "exchange/lists/label_number.h"

#include <ctype.h>

enum { GROUP = 3, DECIMAL = 10, HEX = 16 };

#define HEX_DIGITS DIGITS "abcdefABCDEF"
#define THOUSANDS_MARKS ",.' _"

// It steps over a mark between thousands.
static uint32_t value_of(Span digits, unsigned base) {
    uint64_t value = 0;
    for (size_t i = 0; i < digits.length; i++) {
        const int digit = tolower((uint8_t)digits.text[i]);
        if (isxdigit(digit))
            value = MIN(value * base + (unsigned)(isdigit(digit) ? digit - '0' : digit - 'a' + DECIMAL), UINT32_MAX);
    }
    return (uint32_t)value;
}

bool number_has_thousands(Span text, const char *marks) {
    const size_t lead = span_run(text, DIGITS);
    return lead && lead <= GROUP && text.text[0] != '0' && text.length == lead + 1 + GROUP &&
           strchr(marks, text.text[lead]) && span_has_only(span_from(text, lead + 1), DIGITS);
}

// The text itself if it has no sign of hex.
static Span without_hex_sign(Span text) {
    if (span_is_one_of(span_to(text, 2), "0x"))
        return span_from(text, 2);
    if (span_run(text, "$"))
        return span_from(text, 1);
    if (span_run(text, DIGITS) && span_is_one_of(span_from(text, text.length - 1), "h"))
        return span_to(text, text.length - 1);
    return text;
}

// A spreadsheet may add ".0", and a numbered list "." or ")".
static bool adds_nothing(Span tail) {
    if (!tail.length || span_is_one_of(tail, ". )"))
        return true;
    const Span decimals = span_from(tail, 1);
    return strchr(".,", tail.text[0]) && decimals.length && span_has_only(decimals, "0");
}

Spelling number_read(Span text, NumberStyle style, uint32_t *value) {
    const Span hex = without_hex_sign(text);
    if (style.hex || hex.length != text.length) {
        *value = value_of(hex, HEX);
        return hex.length && span_has_only(hex, HEX_DIGITS) ? SPELLING_NUMBER : SPELLING_NONE;
    }
    if (span_run(text, "+"))
        text = span_from(text, 1);
    const Span digits = span_to(text, span_run(text, DIGITS));
    const Span tail = span_from(text, digits.length);
    if (number_has_thousands(text, THOUSANDS_MARKS)) {
        *value = value_of(text, DECIMAL);
        const bool may_be_decimals = tail.text[0] == '.' || style.decimal_comma;
        return may_be_decimals && adds_nothing(tail) ? SPELLING_TWO_WAYS : SPELLING_NUMBER;
    }
    // As in "5,015.00".
    const Span grouped = span_to(text, digits.length + 1 + GROUP);
    const Span decimals = span_from(text, grouped.length);
    if (number_has_thousands(grouped, THOUSANDS_MARKS) && adds_nothing(decimals) && decimals.text[0] != tail.text[0]) {
        *value = value_of(grouped, DECIMAL);
        return SPELLING_NUMBER;
    }
    *value = value_of(digits, DECIMAL);
    return digits.length && adds_nothing(tail) ? SPELLING_NUMBER : SPELLING_NONE;
}
