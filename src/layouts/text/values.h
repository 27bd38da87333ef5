// The values in a description that are more than a number or a word: how each is read, and printed again.
// A parser may change its word.
#pragma once

#include "layouts/description.h"

extern const char *const FIELD_KIND_NAMES[], *const CHECK_KIND_NAMES[], *const VALUE_NAMES[];

// Always hex, with or without 0x.
int value_parse_hex(const char *word, const char *what, uint64_t *value, Error *error);
int value_parse_signed(const char *word, const char *what, int32_t most, int32_t *value, Error *error);
// A, or A-B.
int value_parse_range(char *word, const char *what, uint32_t most, uint32_t *first, uint32_t *last, Error *error);
// Numbers with commas between them.
int value_parse_list(char *word, const char *what, uint32_t least, uint32_t most, uint32_t *values, size_t room,
                     size_t *count, Error *error);

// 0x4489, or 0b100000001001. An x stands for any cells.
int value_parse_mark(const char *word, CellMark *mark, Error *error);
void value_print_mark(CellMark mark, Text *out);

// fe,xx,0x or fb/f8.
int value_parse_bytes(char *word, const char *what, FieldRule *field, Error *error);
void value_print_bytes(const FieldRule *field, Text *out);

// 0.3,0.1-0,1: bit 3 of byte 0, then its bits 1 to 0, then all of byte 1.
int value_parse_bits(char *word, const char *what, BitList *list, Error *error);
void value_print_bits(const BitList *list, Text *out);

// 512, or 5x1024,512.
int value_parse_sizes(char *word, Zone *zone, Error *error);
void value_print_sizes(const Zone *zone, Text *out);

// 0, 0-1/0 or */1: cylinders, and a head.
int value_parse_tracks(char *word, TrackRange *range, Error *error);
void value_print_tracks(TrackRange range, Text *out);
