// Defect lists as people have them: ddrescue mapfiles, badblocks lists, tables typed from a drive's label, and the text
// of our own `defects`.
#pragma once

#include "controller/disk.h"
#include "exchange/lists/remarks.h"
#include "medium/flaw.h"
#include <stdio.h>

enum { LIST_SIZE_LIMIT = 64 << 20 };

typedef enum ListType { LIST_DDRESCUE, LIST_BADBLOCKS, LIST_LABEL, LIST_DEFECTS, LIST_UNKNOWN } ListType;
extern const char *const LIST_TYPES[]; // ends with NULL

typedef struct DefectList {
    ListType type;       // LIST_UNKNOWN is replaced by what the text is
    uint32_t kind;       // a FlawKind, or UNSET
    uint32_t block_size; // of a badblocks list, for which UNSET is replaced by the usual one
    uint32_t label_rate; // the data rate at which a label's bytes were counted, or UNSET
    const char *columns; // a heading for a label that has none; or NULL

    Text lines;        // as in inspect/defect_lines.h
    uint32_t flaws;    // how many different ones they make
    uint32_t removals; // lines `remove`
    uint64_t untried;  // ddrescue: sectors that it never read
    Remarks remarks;
} DefectList;

// All of a file, within the limit. `name` is for a refusal.
int lists_read(FILE *file, const char *name, Text *text, Error *error);
// The text may be UTF-8, Latin-1 or UTF-16, with any line ends. The Disk is left as it is.
int lists_convert(DefectList *list, Disk *disk, const uint8_t *text, size_t size, Error *error);
void lists_free(DefectList *list);
