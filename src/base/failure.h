// A refusal: an errno, and a sentence of the form "cause; mend".
// A function that takes an Error returns 0, or that errno (positive) with the Error filled in.
#pragma once

#include "base/errors.h"
#include "base/util.h"

typedef struct Error {
    int code;
    char text[508];
} Error;

void error_set(Error *error, int code, const char *format, ...) PRINTF_LIKE(3, 4);

// Put words before the present text, or after it.
void error_prefix(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_append(Error *error, const char *format, ...) PRINTF_LIKE(2, 3);

// `return FAIL(...)`. A macro, so that static analysis sees which code is returned.
#define FAIL(error, code, ...) (error_set(error, code, __VA_ARGS__), code)
#define FAIL_MEMORY(error) FAIL(error, ENOMEM, "the host is out of memory")

// Passes a refusal on to the caller.
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        const int refused_ = (call);                                                                                   \
        if (refused_)                                                                                                  \
            return refused_;                                                                                           \
    } while (0)
