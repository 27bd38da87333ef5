// A whole number, as people and spreadsheets write one in a table.
#pragma once

#include "exchange/lists/label_words.h"

typedef enum Spelling {
    SPELLING_NUMBER,
    SPELLING_TWO_WAYS, // "5.000" is five or five thousand
    SPELLING_NONE,
} Spelling;

typedef struct NumberStyle {
    bool hex;           // with no sign of it
    bool decimal_comma; // is likely, as where cells end with a semicolon
} NumberStyle;

// Decimal whatever its leading zeros. One that is too large for any medium comes out as UINT32_MAX.
Spelling number_read(Span text, NumberStyle style, uint32_t *value);

static inline bool is_number(Span text) {
    uint32_t value = 0;
    return number_read(text, (NumberStyle){0}, &value) != SPELLING_NONE;
}

// Like "5,015": up to three digits with no leading zero, one of `marks`, and three digits.
bool number_has_thousands(Span text, const char *marks);
