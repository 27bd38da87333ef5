// The codes a bit at a time, straight from their definitions, to hold the fast ones against.
// Cells and bits are strings of '0' and '1'; the caller frees what is returned.
#pragma once

#include "medium/geometry.h"

char *reference_bits(const uint8_t *data, size_t bits);
// For cells_get() and the decoders: with CELLS_SLACK.
uint8_t *reference_pack(const char *bits);
// As if 0 bits came before and after.
char *reference_encode(Encoding encoding, const char *bits);
char *reference_decode_rll(Encoding encoding, const char *cells);
uint64_t reference_crc(unsigned width, uint64_t polynomial, uint64_t preset, const uint8_t *data, size_t count);
