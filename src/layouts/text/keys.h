// What each key of a description sets. A key belongs to the whole, to the present zone, or to the present field.
#pragma once

#include "layouts/description.h"

typedef enum Scope { SCOPE_WHOLE, SCOPE_ZONE, SCOPE_FIELD, SCOPES } Scope;

// Where a key's value goes.
typedef struct Target {
    Description *description;
    Zone *zone;
    FieldRule *field; // NULL before the zone's first
} Target;

typedef struct DescriptionKey {
    const char *name;
    Scope scope;
    int (*set)(const Target *target, const struct DescriptionKey *key, char *word, Error *error);
    size_t offset, size;  // for a plain number: its member in the scope's struct
    uint32_t least, most; // and its range
    uint8_t given;        // what it settles, of Given
    uint8_t kinds;        // for a field's key: a bit for each FieldKind that has it
} DescriptionKey;

// Fewer than 64, so that a word can hold a bit for each.
extern const DescriptionKey DESCRIPTION_KEYS[];

// In either letter case. The refusal lists the keys of that scope.
int description_find_key(const char *name, Scope present, const DescriptionKey **key, Error *error);
