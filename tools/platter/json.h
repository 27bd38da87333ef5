// JSON, as `ls` and `check` write it.
#pragma once

#include "base/text.h"

// With its quotes. Bytes that are not UTF-8 become U+FFFD.
void json_string(Text *out, const char *text, size_t length);

// Each of these begins with a comma.
void json_add_string(Text *out, const char *key, const char *value);
void json_add_number(Text *out, const char *key, uint64_t value);
// From key=value pairs between separators. A value that is a plain decimal is a number, unless it is a name.
void json_add_pairs(Text *out, const char *pairs, char separator);
