// One kind of field, on its way from a solved check to a rule of a description.
#pragma once

#include "base/text.h"
#include "layouts/analysis/solve.h"

// With its mark, which may be long.
enum { HEAD_BYTES = TEMPLATE_LIMIT + 8 };

typedef struct Field {
    Stream stream;
    Solution solution;

    // Of those whose check agrees. Their bytes are counted from the solution's offset.
    bool is_good[SPOT_LIMIT];
    size_t good;
    uint8_t example[FIELD_BYTE_LIMIT];
    bool varies[FIELD_BYTE_LIMIT];
    uint16_t tallies[HEAD_BYTES][UINT8_MAX + 1];

    FieldRule rule;
    int mark_offset;  // cells from a spot to the start of the rule's mark
    size_t marks;     // bytes that come before the rule's first
    size_t sync;      // and with those of its own that have a part of the mark
    bool breaks_code; // so data cannot imitate the mark
} Field;

// Tries the solution on every spot of the stream.
void field_sift(Field *field, const Specimen *specimen);

// A check may be stored twice. The next field, if it has no mark, then begins after both.
void field_try_inverted_copy(Field *field, const Specimen *specimen);

// Starts the rule with how it is found. `room` is how many cells lie between the field before and a spot.
void field_find_mark(Field *field, const Specimen *specimen, FieldKind kind, uint32_t room);

// How many bytes all the good ones begin with.
size_t field_constant(const Field *field);
// How many values a byte near the start has, and the commonest.
unsigned field_values(const Field *field, size_t byte, uint8_t *commonest);

// Gives the rule the bytes that come before `end`, with their alternatives.
void field_take_lead(Field *field, size_t end);
// Gives the rule its check, once it has its bytes and their order.
void field_take_check(Field *field, const CheckRule *like);

// Cells from a spot to the end of its check.
int field_end(const Field *field, const Specimen *specimen);

// Comment lines on its mark and its check.
void field_print_evidence(const Field *field, Text *out);
