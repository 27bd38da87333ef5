// QEMU's command line: the user's words, and ours after them.
#pragma once

#include "base/text.h"

// On the i440FX its interrupt is then one that none of QEMU's default devices has.
enum { CARD_SLOT = 0x15 };

typedef struct Arguments {
    char **words; // ends with NULL
    size_t count;
    bool is_q35;
    Text ours; // the words that we made, each ending with a NUL
} Arguments;

// `given` ends with NULL. It refuses a QEMU without the proxy device, which it runs to find out. The two sockets are
// QEMU's ends. Free them whatever happens.
int arguments_make(Arguments *arguments, char *const given[], int proxy_socket, int qtest_socket, Error *error);
void arguments_free(Arguments *arguments);
