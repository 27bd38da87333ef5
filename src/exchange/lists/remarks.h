// What the user should know of a list that was taken: what was passed over, and what had to be assumed.
#pragma once

#include "base/text.h"

enum { REMARK_LIMIT = 24, REMARK_LENGTH = 128 };

typedef struct ListRemark {
    char text[REMARK_LENGTH];
    uint32_t line;  // the first that it is about, or 0
    uint32_t times; // how many lines it is about
} ListRemark;

// Start from {0}.
typedef struct Remarks {
    ListRemark items[REMARK_LIMIT];
    size_t count;
    uint32_t unlisted; // for which there was no room
} Remarks;

// The same words about another line are only counted, so that a long list cannot bury one remark under another.
void remarks_add(Remarks *remarks, uint32_t line, const char *format, ...) PRINTF_LIKE(3, 4);
// A line for each, after `prefix`.
void remarks_print(const Remarks *remarks, const char *prefix, Text *out);
