#include "machine/assembly.h"

#include "base/parse.h"
#include <strings.h>

bool assembly_next(char **cursor, Token *token) {
    char *word = parse_word(cursor);
    if (!word)
        return false;
    char *sign = strchr(word, '=');
    if (sign)
        *sign = '\0';
    *token = (Token){word, sign ? sign + 1 : NULL};
    return true;
}

int assembly_take(Token token, Operand *operands, size_t count, Error *error) {
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(token.name, operands[i].key) != 0)
            continue;
        if (operands[i].value)
            return FAIL(error, EINVAL, "%s= is given twice; keep one", operands[i].key);
        operands[i].value = token.value;
        return 0;
    }
    error_set(error, EINVAL, "a word has no key '%.40s'; use", token.name);
    for (size_t i = 0; i < count; i++)
        error_append(error, "%s %s=", !i ? "" : i + 1 < count ? "," : " or", operands[i].key);
    return EINVAL;
}

int assembly_number(const Operand *operand, unsigned max, unsigned *value, Error *error) {
    uint64_t number = *value;
    if (operand->value)
        TRY(parse_register_value(operand->value, operand->key, max, &number, error));
    *value = (unsigned)number;
    return 0;
}
