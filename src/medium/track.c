#include "medium/track.h"

#include <assert.h>
#include <stdlib.h>

int track_resize(Track *track, uint32_t length, Error *error) {
    const size_t bytes = cells_bytes(length);
    if (!track->cells || bytes > track->capacity) {
        uint8_t *cells = malloc(bytes + CELLS_SLACK);
        if (!cells)
            return FAIL_MEMORY(error);
        free(track->cells);
        track->cells = cells;
        track->capacity = bytes;
    }
    memset(track->cells + length / 8, 0, bytes - length / 8 + CELLS_SLACK);
    track->length = length;
    track->mark_count = 0;
    free(track->folds);
    track->folds = NULL;
    return 0;
}

int track_erase(Track *track, uint32_t length, Error *error) {
    TRY(track_resize(track, length, error));
    memset(track->cells, 0, length / 8);
    return 0;
}

int track_copy(Track *to, const Track *from, Error *error) {
    assert(!from->folds);
    TRY(track_resize(to, from->length, error));
    memcpy(to->cells, from->cells, cells_bytes(from->length));
    for (uint32_t i = 0; i < from->mark_count; i++)
        TRY(track_add_mark(to, from->marks[i], error));
    return 0;
}

void track_free(Track *track) {
    free(track->cells);
    free(track->marks);
    free(track->folds);
    *track = (Track){0};
}

bool track_has_flux(const Track *track) {
    // All bytes are equal if each is equal to the next.
    return track->cells[0] || memcmp(track->cells, track->cells + 1, track->length / 8 - 1) != 0;
}

// Marks never overlap, so their ends are in order too.
uint32_t track_marks_before(const Track *track, uint32_t cell) {
    uint32_t low = 0;
    for (uint32_t high = track->mark_count; low < high;) {
        const uint32_t middle = (low + high) / 2;
        if (track->marks[middle].cell + track->marks[middle].cells <= cell)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void erase_marks_between(Track *track, uint32_t from, uint32_t to) {
    const uint32_t first = track_marks_before(track, from);
    uint32_t end = first;
    while (end < track->mark_count && track->marks[end].cell < to)
        end++;
    if (end > first)
        memmove(track->marks + first, track->marks + end, (track->mark_count - end) * sizeof *track->marks);
    track->mark_count -= end - first;
}

void track_erase_marks(Track *track, uint32_t cell, uint32_t cells) {
    erase_marks_between(track, cell, cell + cells);
    if (cell + cells > track->length)
        erase_marks_between(track, 0, cell + cells - track->length);
    // The last mark may reach past index, into the stretch.
    if (track->mark_count && track_marks_before(track, track->length + cell) < track->mark_count)
        track->mark_count--;
}

int track_add_mark(Track *track, Mark mark, Error *error) {
    track_erase_marks(track, mark.cell, mark.cells);
    if (track->mark_count == MARK_LIMIT)
        return FAIL(error, ERANGE, "too many address marks; a track holds %d", MARK_LIMIT);
    if (track->mark_count == track->mark_capacity) {
        const uint32_t capacity = track->mark_capacity * 2 + 64;
        Mark *marks = realloc(track->marks, capacity * sizeof *marks);
        if (!marks)
            return FAIL_MEMORY(error);
        track->marks = marks;
        track->mark_capacity = capacity;
    }
    uint32_t at = track->mark_count++;
    for (; at && track->marks[at - 1].cell > mark.cell; at--)
        track->marks[at] = track->marks[at - 1];
    track->marks[at] = mark;
    return 0;
}
