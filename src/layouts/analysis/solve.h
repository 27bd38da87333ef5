// Finds the check that ends the fields of a stream, and with it where they end and where their bytes begin.
#pragma once

#include "layouts/analysis/polynomial.h"
#include "layouts/analysis/recipe.h"
#include "layouts/analysis/rows.h"

typedef enum Basis {
    BASIS_NONE,
    BASIS_DIVISOR,  // the polynomial divides the XOR of any two fields
    BASIS_SUM,      // the same is left of every field
    BASIS_BORROWED, // too few fields differ, but another field's check or a textbook's agrees
} Basis;

typedef struct Solution {
    Basis basis;
    FieldRule rule;  // its check and bit order, for bytes that begin at `offset`
    int offset;      // cells from each spot to its first byte
    uint32_t length; // bytes before the check
    uint32_t good, rows;
    uint32_t kinds; // how many of the good ones differ
    bool is_simple; // see recipe.h
    bool is_exact;  // the divisor had no factor to spare
    bool is_like;   // it was borrowed from the other field
    int score;      // higher is likelier
} Solution;

typedef struct Problem {
    const Stream *stream;
    size_t width;     // the field lies within so many bytes
    size_t most_rows; // to look at
    bool is_long;     // it holds data
    bool is_quick;    // the rarer checks are tried only if there is a sign of one
    bool has_offset;  // `offset` is certain, and not only the likeliest
    int offset;
    const CheckRule *like; // another field's, or NULL
} Problem;

// Room to work in.
typedef struct Solver {
    const Specimen *specimen;
    int64_t effort; // how much is left, so that tracks of garbage take a bounded time
    Rows rows;
    Polynomial divisor, last_divisor, pending, one, other;
    Crc tables;
    uint8_t swapped[2][FIELD_BYTE_LIMIT];
} Solver;

// By algebra. It needs fields that differ.
Solution solve(Solver *solver, const Problem *problem);
// By trying checks that are known already, where the field would be expected to end.
Solution solve_by_borrowing(Solver *solver, const Problem *problem);

// Where the run of like bytes ends that begins near the start of the commonest row, or 0 if there is none.
size_t solver_fill_end(Solver *solver, const Problem *problem, int offset);
