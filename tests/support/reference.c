#include "tests/support/reference.h"

#include "codes/cells.h"
#include <stdlib.h>

static const char *const RLL_WORDS[][3] = {
    // bits, Western Digital, IBM
    {"10", "0100", "0100"},           {"11", "1000", "1000"},      {"000", "100100", "000100"},
    {"010", "000100", "100100"},      {"011", "001000", "001000"}, {"0010", "00100100", "00100100"},
    {"0011", "00001000", "00001000"},
};

static char *zeros(size_t count) {
    char *text = calloc(count + 1, 1);
    if (!text)
        abort();
    return text;
}

char *reference_bits(const uint8_t *data, size_t bits) {
    char *text = zeros(bits);
    for (size_t i = 0; i < bits; i++)
        text[i] = data[i / 8] & 0x80 >> i % 8 ? '1' : '0';
    return text;
}

uint8_t *reference_pack(const char *bits) {
    uint8_t *data = (uint8_t *)zeros(strlen(bits) / 8 + CELLS_SLACK);
    for (size_t i = 0; bits[i]; i++)
        data[i / 8] |= (bits[i] == '1') << (7 - i % 8);
    return data;
}

// Replaces words of one column by those of another; past its end the input is zeros.
static char *translate(const char *from, size_t column, size_t to_column, size_t wanted) {
    char *padded = zeros(strlen(from) + 16), *out = zeros(wanted + 16);
    memset(padded, '0', strlen(from) + 16);
    memcpy(padded, from, strlen(from));
    for (size_t at = 0, made = 0; made < wanted;) {
        size_t row = 0;
        while (row < COUNT(RLL_WORDS) &&
               strncmp(padded + at, RLL_WORDS[row][column], strlen(RLL_WORDS[row][column])) != 0)
            row++;
        at += row < COUNT(RLL_WORDS) ? strlen(RLL_WORDS[row][column]) : 2;
        for (const char *word = row < COUNT(RLL_WORDS) ? RLL_WORDS[row][to_column] : "0"; *word; word++)
            out[made++] = *word;
    }
    out[wanted] = '\0';
    free(padded);
    return out;
}

char *reference_encode(Encoding encoding, const char *bits) {
    if (encoding_is_rll(encoding))
        return translate(bits, 0, encoding == ENCODING_RLL_WD ? 1 : 2, 2 * strlen(bits));
    char *cells = zeros(2 * strlen(bits)), *to = cells;
    for (size_t i = 0; bits[i]; i++) {
        if (encoding != ENCODING_NRZ)
            *to++ = encoding == ENCODING_FM || (bits[i] == '0' && (!i || bits[i - 1] == '0')) ? '1' : '0';
        *to++ = bits[i];
    }
    return cells;
}

char *reference_decode_rll(Encoding encoding, const char *cells) {
    return translate(cells, encoding == ENCODING_RLL_WD ? 1 : 2, 0, strlen(cells) / 2);
}

uint64_t reference_crc(unsigned width, uint64_t polynomial, uint64_t preset, const uint8_t *data, size_t count) {
    for (size_t i = 0; i < 8 * count; i++) {
        const bool feedback = (preset >> (width - 1) ^ data[i / 8] >> (7 - i % 8)) & 1;
        preset = (preset << 1 ^ (feedback ? polynomial : 0)) & UINT64_MAX >> (64 - width);
    }
    return preset;
}
