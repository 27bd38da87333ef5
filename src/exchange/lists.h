// Defect lists as people have them: ddrescue mapfiles, badblocks lists, and tables typed from a drive's label.
#pragma once

#include "layouts/layout.h"
#include "medium/flaw.h"
#include "medium/geometry.h"

enum { LIST_SIZE_LIMIT = 64 << 20 };

typedef enum ListType { LIST_DDRESCUE, LIST_BADBLOCKS, LIST_LABEL, LIST_UNKNOWN } ListType;
extern const char *const LIST_TYPES[]; // ends with NULL

typedef struct DefectList {
    const Geometry *geometry;
    const Layout *layout; // sectors is 0 if there is none
    ListType type;        // LIST_UNKNOWN is replaced by what the text is
    uint32_t kind;        // a FlawKind, or UNSET
    uint32_t block_size;  // badblocks
    uint32_t label_rate;  // the data rate at which a label's bytes were counted
    const char *columns;  // a heading for a label that has none; or NULL

    Text lines;       // for `defects`
    uint64_t flaws;   // how many they make
    uint64_t untried; // ddrescue: sectors that it never read
} DefectList;

// The text may be UTF-8, Latin-1 or UTF-16, with any line ends.
int lists_convert(DefectList *list, const uint8_t *text, size_t size, Error *error);

// ---- For lists.c and label.c ----

typedef struct ListLine {
    const char *text; // trimmed, and not empty
    uint32_t number;
} ListLine;

int label_convert(DefectList *list, const ListLine *lines, size_t count, Error *error);
