#include "base/failure.h"

#include <stdarg.h>
#include <stdio.h>

// Messages quote what users wrote, and must stay one printable line.
static void make_printable(char *text) {
    for (; *text; text++)
        if ((uint8_t)*text < ' ' || *text == 0x7f)
            *text = '?';
}

void error_set(Error *error, int code, const char *format, ...) {
    va_list args;
    va_start(args, format);
    vsnprintf(error->text, sizeof error->text, format, args);
    va_end(args);
    make_printable(error->text);
    error->code = code;
}

void error_prefix(Error *error, const char *format, ...) {
    const Error old = *error;
    char prefix[sizeof old.text];
    va_list args;
    va_start(args, format);
    vsnprintf(prefix, sizeof prefix, format, args);
    va_end(args);
    error_set(error, old.code, "%s%s", prefix, old.text);
}

void error_append(Error *error, const char *format, ...) {
    const size_t length = strlen(error->text);
    va_list args;
    va_start(args, format);
    vsnprintf(error->text + length, sizeof error->text - length, format, args);
    va_end(args);
    make_printable(error->text);
}
