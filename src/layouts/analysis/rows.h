// The bytes that follow each spot of a stream, as a table. It is sorted, so that rows that are alike lie together
// wherever their field may end.
#pragma once

#include "layouts/analysis/anchors.h"

enum { ROW_LIMIT = 1024, ROW_BYTES = 1 << 20 };

typedef struct Row {
    const uint8_t *bytes;
    uint32_t width;
    uint32_t shared; // how many bytes it begins with that the row before does too
} Row;

// Rows that are alike up to some end.
typedef struct Kind {
    const uint8_t *bytes;
    uint32_t rows;
} Kind;

typedef struct Rows {
    size_t count, width;
    Row rows[ROW_LIMIT];
    size_t kind_count;
    Kind kinds[ROW_LIMIT];
    uint8_t bytes[ROW_BYTES]; // in the stream's order
} Rows;

// At most `most` of them, from all over the stream.
void rows_read(Rows *rows, const Specimen *specimen, const Stream *stream, int offset, size_t width, size_t most);

// Fills in the kinds by the first `end` bytes.
void rows_sort_out(Rows *rows, size_t end);

// How many rows differ in this byte from the one before them on the track.
size_t rows_changes(const Rows *rows, size_t column);

// How many bytes two rows begin alike with, up to `most`.
size_t bytes_shared(const uint8_t *one, const uint8_t *other, size_t most);
