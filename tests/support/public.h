// For tests that see libplatter through its public header alone.
#pragma once

#include <errno.h>
#include <platter/platter.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define ok(call)                                                                                                       \
    do {                                                                                                               \
        if ((call) != 0)                                                                                               \
            fail_msg("%s: %s", #call, platter_error());                                                                \
    } while (0)

#define assert_contains(text, part)                                                                                    \
    do {                                                                                                               \
        const char *whole_ = (text);                                                                                   \
        if (!strstr(whole_, part))                                                                                     \
            fail_msg("'%s' is missing from: %s", part, whole_);                                                        \
    } while (0)

// `medium` goes into drive 0, and may be NULL.
static inline platter_chip *chip_with(const char *keys, platter_medium *medium) {
    platter_chip *chip = NULL;
    ok(platter_chip_create(keys, &chip));
    ok(platter_attach(chip, 0, medium));
    return chip;
}
