// What a chip says of itself in words: for its README, for the names that scripts take, and for `trace.txt`.
#pragma once

#include "base/util.h"

typedef enum Access { ACCESS_READ = 1, ACCESS_WRITE = 2, ACCESS_BOTH = 3 } Access;

// A value with a name, such as a command.
typedef struct Term {
    const char *name; // NULL ends a list
    uint16_t value;
    const char *meaning;
    uint16_t loose; // bits that may be anything
} Term;

typedef struct Vocabulary {
    const char *title; // NULL ends a list
    const char *reg;   // the register that they are written to, as scripts name it; or NULL
    const Term *terms;
} Vocabulary;

// What a register is for. One that has no Purpose and no named bits shares that of the register before it.
typedef struct Purpose {
    const char *reg; // NULL ends a list
    const char *text;
} Purpose;

typedef struct Guide {
    const char *title;
    const char *page;     // of our manual
    const char *overview; // how a command is given, in a few sentences
    const Purpose *purposes;
    const Vocabulary *vocabularies;
    // If it has indirect registers: the register that chooses one, and the one through which that is reached.
    const char *pointer, *window;
    // If it has local registers, which go by their addresses: a word for each.
    const char *(*local_name)(uint8_t address, Access access);
    uint32_t handshake_pins; // those that change with every byte or cycle, which `trace.txt` leaves out
} Guide;
