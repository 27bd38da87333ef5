#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

uint8_t *text_extend(Text *text, size_t length) {
    if (text->failed)
        return NULL;
    const size_t needed = text->length + length + 1;
    if (!text->data || needed > text->capacity) {
        const size_t capacity = MAX(needed + 64, text->capacity * 2);
        char *data = realloc(text->data, capacity);
        if (!data) {
            text->failed = true;
            return NULL;
        }
        text->data = data;
        text->capacity = capacity;
    }
    uint8_t *room = (uint8_t *)text->data + text->length;
    text->length += length;
    text->data[text->length] = '\0';
    return room;
}

void text_append(Text *text, const void *data, size_t length) {
    uint8_t *room = text_extend(text, length);
    if (room && length)
        memcpy(room, data, length);
}

void text_printf(Text *text, const char *format, ...) {
    char line[256];
    va_list args;
    va_start(args, format);
    const size_t length = (size_t)vsnprintf(line, sizeof line, format, args);
    va_end(args);
    if (length < sizeof line) {
        text_append(text, line, length);
        return;
    }
    char *room = (char *)text_extend(text, length);
    if (room) {
        va_start(args, format);
        vsnprintf(room, length + 1, format, args);
        va_end(args);
    }
}

void text_hex(Text *text, const uint8_t *data, size_t length) {
    static const char digits[] = "0123456789abcdef";
    uint8_t *room = text_extend(text, 2 * length);
    for (size_t i = 0; room && i < length; i++) {
        room[2 * i] = (uint8_t)digits[data[i] >> 4];
        room[2 * i + 1] = (uint8_t)digits[data[i] & 15];
    }
}

void text_decimal(Text *text, uint64_t value, uint32_t scale) {
    uint64_t rest = value % scale;
    text_printf(text, "%llu%s", (unsigned long long)(value / scale), rest ? "." : "");
    while (rest) {
        scale /= 10;
        text_printf(text, "%u", (unsigned)(rest / scale));
        rest %= scale;
    }
}

void text_drop_last(Text *text) {
    if (text->length)
        text->data[--text->length] = '\0';
}

void text_clear(Text *text) {
    text->length = 0;
    text->failed = false;
    if (text->data)
        text->data[0] = '\0';
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}
