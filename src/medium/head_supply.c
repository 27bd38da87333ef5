// Counts the sectors that a head writes, and finds the cell at which a cut of the power falls.
#include "medium/head.h"

void head_lose_power(Head *head) {
    head->supply->off = true;
    head->can_write = false;
}

void head_open_gate(Head *head) {
    const Supply *supply = head->supply;
    if (!supply->in_sector && !supply->after && !supply->byte)
        head_lose_power(head);
}

static void begin_sector(Head *head, Cell start) {
    Supply *supply = head->supply;
    // The one before it was the last, and was left unfinished.
    if (supply->is_last) {
        head_lose_power(head);
        return;
    }
    supply->counted = start;
    supply->in_sector = true;
    supply->is_last = !supply->after;
    if (supply->after)
        supply->after--;
}

void head_count_data(Head *head, uint32_t lead, uint32_t done, uint32_t count) {
    Supply *supply = head->supply;
    const Cell start = head_ahead(head, lead);
    if (start > head->stop)
        return;
    // A chip may record a field in part, and then again whole.
    if (!done && start != supply->counted)
        begin_sector(head, start);
    if (supply->is_last && supply->byte >= done && supply->byte - done <= count && !supply->limit) {
        supply->limit = start + (Cell)(supply->byte - done) * head_byte_cells(head);
        head->stop = MIN(head->stop, supply->limit);
    }
}

void head_end_sector(Head *head) {
    Supply *supply = head->supply;
    if (!supply || !head->can_write)
        return;
    supply->in_sector = false;
    // It was shorter than the cut expected.
    if (supply->is_last)
        head_lose_power(head);
    else if (!supply->lapsed)
        supply->sectors++;
}
