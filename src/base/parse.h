// The one parser behind every text file: words, numbers, durations and names.
#pragma once

#include "base/failure.h"

enum { NAME_LIMIT = 64, LINE_LIMIT = 1 << 18 };

// Strips a byte-order mark, a comment and the blanks at both ends, in place. Returns what is left.
char *parse_trim(char *line);

// Takes out the blanks that people type around "=", in place.
void parse_tighten(char *line);

// Cuts the next blank-separated word out of *cursor, in place. NULL at the end.
char *parse_word(char **cursor);

// A place or a count: 31, 031, 0x1f, 1Fh, $1F or 0b11111. `what` names it in a refusal.
int parse_number(const char *word, const char *what, uint64_t min, uint64_t max, uint64_t *value, Error *error);

// The same for a register, where a spelling that could be hex or octal (1f, 010) is refused.
int parse_register_value(const char *word, const char *what, uint64_t max, uint64_t *value, Error *error);

// Bytes: a number, or 64K, 1.5G, 2GiB. K, M, G and T are powers of 1024, and part of a byte counts as a whole one.
int parse_size(const char *word, const char *what, uint64_t *size, Error *error);

// 2, 0.25 or .5, times `scale`, which is a power of ten. Finer digits are dropped, and a huge number stays huge.
// Returns whether the word is such a number. Unlike strtod(), it does not follow the locale of a program that embeds
// us.
bool parse_decimal(const char *word, uint32_t scale, uint64_t *value);

// 10ms, 1.5s; the unit is ns, us, ms or s.
int parse_duration(const char *word, Time *duration, Error *error);

// Pairs of hex digits. The bytes replace the word's first characters.
int parse_hex(char *word, size_t *length, Error *error);

// Finds a word, in either letter case, in a list that ends with NULL.
int parse_choice(const char *word, const char *what, const char *const choices[], unsigned *index, Error *error);

// Checks the name of a medium or a controller.
int parse_name(const char *word, Error *error);
