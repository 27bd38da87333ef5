#include "tools/platter/json.h"

#include <inttypes.h>

// The length of the UTF-8 sequence of two bytes or more that begins here, or 0.
static size_t sequence_length(const uint8_t *at, size_t left) {
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const size_t length = at[0] >= 0xf8 ? 0 : at[0] >= 0xf0 ? 4 : at[0] >= 0xe0 ? 3 : at[0] >= 0xc0 ? 2 : 0;
    if (!length || length > left)
        return 0;
    uint32_t point = at[0] & 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return 0;
        point = point << 6 | (at[i] & 0x3fU);
    }
    const bool is_surrogate = point >= 0xd800 && point <= 0xdfff;
    return point >= least[length] && point <= 0x10ffff && !is_surrogate ? length : 0;
}

void json_string(Text *out, const char *text, size_t length) {
    const uint8_t *bytes = (const uint8_t *)text;
    text_append(out, "\"", 1);
    for (size_t at = 0; at < length;) {
        const uint8_t byte = bytes[at];
        const size_t size = byte < 0x80 ? 1 : sequence_length(bytes + at, length - at);
        if (byte == '"' || byte == '\\')
            text_printf(out, "\\%c", byte);
        else if (byte < ' ')
            text_printf(out, "\\u%04x", byte);
        else if (!size)
            text_printf(out, "\\ufffd");
        else
            text_append(out, bytes + at, size);
        at += MAX(size, (size_t)1);
    }
    text_append(out, "\"", 1);
}

static void add_key(Text *out, const char *key, size_t length) {
    text_printf(out, ", ");
    json_string(out, key, length);
    text_printf(out, ": ");
}

void json_add_string(Text *out, const char *key, const char *value) {
    add_key(out, key, strlen(key));
    json_string(out, value, strlen(value));
}

void json_add_number(Text *out, const char *key, uint64_t value) {
    add_key(out, key, strlen(key));
    text_printf(out, "%" PRIu64, value);
}

static bool is_number(const char *pair, const char *value, size_t length) {
    static const char name_key[] = "layout=";
    if (strncmp(pair, name_key, strlen(name_key)) == 0)
        return false;
    return length && strspn(value, "0123456789") >= length && (value[0] != '0' || length == 1);
}

void json_add_pairs(Text *out, const char *pairs, char separator) {
    while (*pairs) {
        const char *end = strchrnul(pairs, separator);
        const char *equals = memchr(pairs, '=', (size_t)(end - pairs));
        if (equals) {
            const char *value = equals + 1;
            const size_t length = (size_t)(end - value);
            add_key(out, pairs, (size_t)(equals - pairs));
            if (is_number(pairs, value, length))
                text_append(out, value, length);
            else
                json_string(out, value, length);
        }
        pairs = *end ? end + 1 : end;
    }
}
