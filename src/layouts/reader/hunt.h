// Finding a described field's mark among the cells, and decoding what follows it.
#pragma once

#include "layouts/description.h"
#include "medium/head.h"

enum { HUNT_PIECE_LIMIT = 2 * MARK_CELL_LIMIT / 16 };

// A mark as the medium's cells, in the pieces of sixteen that a head takes. The first is the one to search for.
typedef struct MarkHunt {
    uint32_t cells; // 0 for a field that has no mark
    uint32_t piece_count;
    struct {
        uint16_t at, cells, mask;
    } pieces[HUNT_PIECE_LIMIT];
} MarkHunt;

MarkHunt hunt_prepare(const Scheme *scheme, const FieldRule *field);

// The first cell of the first such mark that starts in [from, limit), or NO_CELL. The head is left anywhere.
Cell hunt_find(const MarkHunt *hunt, Head *head, Cell from, Cell limit);

// head_read(), for FM whose cells are stretched too.
void hunt_read(Head *head, unsigned stretch, uint8_t *data, size_t count);

// The sixteen cells from this one on. The head is left there.
static inline uint16_t hunt_peek(Head *head, Cell cell) {
    head_move(head, cell);
    return head_peek(head);
}
