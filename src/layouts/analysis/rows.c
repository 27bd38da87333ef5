#include "layouts/analysis/rows.h"

#include <stdlib.h>

size_t bytes_shared(const uint8_t *one, const uint8_t *other, size_t most) {
    size_t count = 0;
    while (count < most && one[count] == other[count])
        count++;
    return count;
}

static int compare_rows(const void *one, const void *other) {
    const Row *first = one;
    const Row *second = other;
    return memcmp(first->bytes, second->bytes, first->width);
}

void rows_read(Rows *rows, const Specimen *specimen, const Stream *stream, int offset, size_t width, size_t most) {
    enum { SEED = 3 };
    rows->width = width;
    rows->count = MIN(MIN(stream->count, most), MIN((size_t)ROW_LIMIT, ROW_BYTES / width));
    for (size_t i = 0; i < rows->count; i++) {
        // An even stride might meet only every second kind of field.
        const size_t first = i * stream->count / rows->count;
        const size_t choices = (i + 1) * stream->count / rows->count - first;
        uint8_t *bytes = rows->bytes + i * width;
        specimen_read(specimen, stream->spots[first + seeded(SEED, i) % choices], offset, bytes, width);
        rows->rows[i] = (Row){.bytes = bytes, .width = (uint32_t)width};
    }
    qsort(rows->rows, rows->count, sizeof *rows->rows, compare_rows);
    for (size_t i = 1; i < rows->count; i++)
        rows->rows[i].shared = (uint32_t)bytes_shared(rows->rows[i - 1].bytes, rows->rows[i].bytes, width);
}

void rows_sort_out(Rows *rows, size_t end) {
    rows->kind_count = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (!i || rows->rows[i].shared < end)
            rows->kinds[rows->kind_count++] = (Kind){.bytes = rows->rows[i].bytes};
        rows->kinds[rows->kind_count - 1].rows++;
    }
}

size_t rows_changes(const Rows *rows, size_t column) {
    size_t changes = 0;
    for (size_t i = 1; i < rows->count; i++)
        changes += rows->bytes[i * rows->width + column] != rows->bytes[(i - 1) * rows->width + column];
    return changes;
}
