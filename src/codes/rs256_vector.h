// For rs256.c: the same codes on a sector of 512 bytes, with CPU_VECTOR.
#pragma once

#include "codes/rs256.h"

enum { RS256_VECTOR_SIZE = 512 };

void rs256_encode_vector(Rs256 code, const uint8_t *data, uint8_t *check);
// Whether these are the data's check bytes. If so, it clears the syndromes.
bool rs256_confirm_vector(Rs256 code, const uint8_t *data, const uint8_t *check, uint8_t *syndromes);
