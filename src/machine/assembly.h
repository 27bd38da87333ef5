// The tokens of a word of `program`, for the chips' assemblers: mnemonics, and KEY=VALUE.
#pragma once

#include "base/failure.h"

typedef struct Token {
    const char *name;
    const char *value; // NULL for a mnemonic
} Token;

// Cuts the next token out of *cursor, in place. False at the end.
bool assembly_next(char **cursor, Token *token);

// What one key of a word was given.
typedef struct Operand {
    const char *key;
    const char *value; // NULL if nothing
} Operand;

// Files a KEY=VALUE under its key, which must be one of these and come only once.
int assembly_take(Token token, Operand *operands, size_t count, Error *error);
// Its number; or if it was not given, *value stays.
int assembly_number(const Operand *operand, unsigned max, unsigned *value, Error *error);
